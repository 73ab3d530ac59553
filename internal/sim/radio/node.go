package radio

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/ran/s1ap"
	"github.com/uebench/uebench/internal/sim/loop"
)

const (
	redialAfter  = time.Second
	setupTimeout = 5 * time.Second // until an unanswered or refused setup is repeated

	commonStream = 0 // TS 38.412 7: one stream for what concerns no UE
	ueStream     = 1
)

// Dialer opens an association to the core.
type Dialer func(ctx context.Context, p ran.Protocol) (ran.Conn, error)

// Node is a gNB or eNB with one cell.
type Node struct {
	Cell
	air    *Air
	loop   *loop.Loop
	number uint32 // the gNB or eNB identity

	protocol ran.Protocol
	encode   func(*ran.Message) ([]byte, error)
	decode   func([]byte) (*ran.Message, error)

	associations int  // so far
	dialled      bool // since it was started
	// While it is slow, what it sends waits in turn.
	lag                time.Duration
	slowUntil, lastOut time.Time
	revived            clock.Signal
	conn               ran.Conn // nil without an association
	ready              bool     // the core has accepted the setup
	setup              *loop.Event

	lastID  uint64
	links   map[uint64]*Link // by RAN UE identity
	byCore  map[uint64]*Link
	plane   ran.PacketConn
	tunnels map[uint32]*bearer // by downlink TEID
	lastTE  uint32
}

// AddNode adds a node. plane carries its GTP-U, and may be nil.
func (a *Air) AddNode(c Cell, plane ran.PacketConn) *Node {
	n := &Node{
		Cell: c, air: a, loop: a.loop, number: uint32(len(a.nodes) + 1), plane: plane,
		protocol: ran.NGAP, encode: ngap.Encode, decode: ngap.Decode,
		links: map[uint64]*Link{}, byCore: map[uint64]*Link{}, tunnels: map[uint32]*bearer{},
	}
	if c.EUTRA {
		n.protocol, n.encode, n.decode = ran.S1AP, s1ap.Encode, s1ap.Decode
	} else if len(c.Slices) == 0 {
		n.Slices = nas.NSSAI{{SST: 1}}
	}
	a.nodes = append(a.nodes, n)
	return n
}

// Serving reports whether a terminal can camp on the cell. As real nodes do, it
// bars the cell while it has no core.
func (n *Node) Serving() bool { return n.On && n.ready }

// SetOn switches the cell's transmitter. The association stays.
func (n *Node) SetOn(on bool) {
	if n.On == on {
		return
	}
	n.On = on
	n.air.cellsChanged()
	if !on {
		for _, l := range n.allLinks() {
			l.tellReleased()
			l.missTerminal()
		}
	}
}

// SetUp starts the node, or stops it as if its process were killed.
func (n *Node) SetUp(up bool) {
	n.Down, n.dialled = !up, n.dialled && up
	if up {
		n.revived.Notify()
	} else {
		n.hangUp()
	}
}

// Close stops the node for good.
func (n *Node) Close() {
	n.SetUp(false)
	if n.plane != nil {
		_ = n.plane.Close() // nothing is left to flush
	}
}

// ServeCore keeps an association with the core until ctx ends. It runs as a task, off the loop.
func (n *Node) ServeCore(ctx context.Context, dial Dialer) {
	isUp := func() (up bool) {
		n.loop.Do(func() { up = !n.Down && (!n.dialled || !n.DialsOnce) })
		return up
	}
	for n.revived.Wait(ctx, isUp) == nil {
		var starting bool
		n.loop.Do(func() { starting, n.dialled = !n.dialled, true })
		if starting && n.StartTakes > 0 && clock.Sleep(ctx, n.StartTakes) != nil {
			return
		}
		if conn, err := dial(ctx, n.protocol); err == nil {
			n.serve(ctx, conn)
		}
		if clock.Sleep(ctx, redialAfter) != nil {
			return
		}
	}
}

func (n *Node) serve(ctx context.Context, conn ran.Conn) {
	n.loop.Do(func() {
		n.conn, n.associations = conn, n.associations+1
		if n.Down {
			n.hangUp()
			return
		}
		n.requestSetup()
	})
	defer n.loop.Do(n.hangUp)
	for {
		pdu, err := conn.Read(ctx)
		if err != nil {
			return
		}
		m, err := n.decode(pdu)
		n.loop.Do(func() {
			switch {
			case n.conn == nil:
			case err != nil:
				n.send(&ran.Message{Kind: ran.ErrorIndication, Cause: ran.CauseSyntax})
			default:
				n.receive(m)
			}
		})
	}
}

func (n *Node) hangUp() {
	if n.conn == nil {
		return
	}
	_ = n.conn.Close() // the association is given up either way
	n.conn, n.ready = nil, false
	n.setup.Stop()
	n.air.cellsChanged()
	for _, l := range n.allLinks() {
		l.drop()
	}
}

func (n *Node) allLinks() []*Link {
	var links []*Link
	for _, id := range slices.Sorted(maps.Keys(n.links)) {
		links = append(links, n.links[id])
	}
	return links
}

func (n *Node) requestSetup() {
	n.send(&ran.Message{
		Kind: ran.SetupRequest, NodeName: "uebench-sim", NodeID: n.number, PLMN: n.TAI.PLMN,
		Areas: []ran.Area{{TAI: n.TAI, Slices: n.Slices}},
	})
	n.setup = n.loop.After(setupTimeout, n.requestSetup)
}

// send gives up the association if the message cannot go, since the core's view and the node's then differ.
func (n *Node) send(m *ran.Message) {
	now := n.loop.Now()
	if now.Before(n.slowUntil) {
		n.lastOut = now.Add(n.lag)
	}
	if association := n.associations; n.lastOut.After(now) {
		n.loop.After(n.lastOut.Sub(now), func() { n.write(association, m) })
	} else {
		n.write(association, m)
	}
}

func (n *Node) write(association int, m *ran.Message) {
	if n.conn == nil || n.associations != association {
		return
	}
	stream := uint16(commonStream)
	if m.UE.HasRAN || m.UE.HasCore {
		stream = ueStream
	}
	pdu, err := n.encode(m)
	if n.OAIAnswers && !n.EUTRA && m.Kind == ran.BearerReleaseResponse {
		pdu = emptyTransfer(pdu)
	}
	if err == nil {
		err = n.conn.Write(stream, pdu)
	}
	if err != nil {
		_ = n.conn.Close() // ends the Read in serve, which cleans up
	}
}

func (n *Node) receive(m *ran.Message) {
	switch m.Kind {
	case ran.SetupResponse:
		n.setup.Stop()
		n.ready = true
		n.air.cellsChanged()
	case ran.Paging:
		if n.Serving() && !n.NoPaging && slices.ContainsFunc(m.Areas, func(a ran.Area) bool { return a.TAI == n.TAI }) {
			n.air.page(n, m.Core)
		}
	case ran.Reset:
		n.reset(m)
	default:
		if handle, ok := linkHandlers[m.Kind]; ok {
			n.receiveForLink(m, handle)
		}
	}
}

// reset follows TS 38.413 8.7.4.2.1.
func (n *Node) reset(m *ran.Message) {
	if len(m.ResetUEs) == 0 {
		for _, l := range n.allLinks() {
			l.drop()
		}
	}
	for _, ids := range m.ResetUEs {
		if l := n.find(ids); l != nil {
			l.drop()
		}
	}
	n.send(&ran.Message{Kind: ran.ResetAck, ResetUEs: m.ResetUEs})
}

func (n *Node) find(ids ran.UEIDs) *Link {
	if ids.HasRAN {
		return n.links[ids.RAN]
	}
	return n.byCore[ids.Core]
}

// receiveForLink checks the identities as TS 38.413 10.6 asks.
func (n *Node) receiveForLink(m *ran.Message, handle func(*Link, *ran.Message)) {
	l := n.find(m.UE)
	if l == nil || l.ids.HasCore && l.ids.Core != m.UE.Core {
		n.send(&ran.Message{Kind: ran.ErrorIndication, UE: m.UE, Cause: ran.CauseUnknownUE})
		return
	}
	if l.releasing {
		return
	}
	l.ids.Core, l.ids.HasCore = m.UE.Core, true
	n.byCore[m.UE.Core] = l
	l.noteActivity()
	handle(l, m)
}
