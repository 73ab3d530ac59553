package radio

import (
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/sim/loop"
)

const (
	radioLostAfter = 2 * time.Second  // until a node notices that a terminal has gone
	releaseTimeout = 10 * time.Second // until it stops waiting for the core's release command
)

// Access is why a terminal connects: an RRC establishment cause.
type Access string

// The establishment causes, as NGAP and S1AP both spell them.
const (
	ForSignalling   Access = "mo-Signalling"
	ForData         Access = "mo-Data"
	ForHighPriority Access = "highPriorityAccess"
	ForEmergency    Access = "emergency"
	ForPaging       Access = "mt-Access"
)

// Link is one RRC connection, together with the node's context for it.
type Link struct {
	node     *Node
	terminal Terminal // nil once the terminal has left or been released
	ids      ran.UEIDs

	secured   bool // AS security is active
	releasing bool // the core has ordered the release, or the context is gone
	asked     bool // the node has asked for the release
	bearers   []*bearer

	troubles  Trouble
	stalled   time.Time // until when nothing of the terminal gets through
	freedSlot bool

	quiet, sessionless, forget *loop.Event
}

var linkHandlers = map[ran.Kind]func(*Link, *ran.Message){
	ran.DownlinkNAS:           (*Link).downlinkNAS,
	ran.ContextSetupRequest:   (*Link).setUpContext,
	ran.BearerSetupRequest:    (*Link).setUpBearers,
	ran.BearerModifyRequest:   (*Link).modifyBearers,
	ran.BearerReleaseCommand:  (*Link).releaseBearers,
	ran.ContextReleaseCommand: (*Link).release,
}

// Connect sets up a connection that carries the initial NAS message. stmsi may be nil.
func (n *Node) Connect(t Terminal, why Access, stmsi *nas.GUTI, pdu []byte) *Link {
	n.lastID++
	l := &Link{node: n, terminal: t, ids: ran.UEIDs{RAN: n.lastID % (1 << 24), HasRAN: true}} // S1AP has 24 bits
	m := &ran.Message{Kind: ran.InitialUEMessage, NAS: pdu, Establishment: string(why)}
	if stmsi != nil {
		m.Core, m.HasTMSI = *stmsi, true
	}
	// RRC request, setup and setup complete.
	n.loop.After(3*n.air.Delay, func() {
		if !n.Serving() || l.terminal == nil {
			l.drop()
			return
		}
		n.links[l.ids.RAN] = l
		l.send(m)
		l.noteActivity()
		if n.SessionTimeout > 0 {
			l.sessionless = n.loop.After(n.SessionTimeout, func() { l.askRelease(ran.CauseUnspecified) })
		}
	})
	return l
}

// Send carries an uplink NAS message. It is lost if the core has not yet named
// the connection, since the node then cannot address it.
func (l *Link) Send(pdu []byte) {
	if l.suffers(LoseUplink) {
		return
	}
	if l.suffers(StallUplink) {
		l.stalled = l.node.loop.Now().Add(stallTime)
	}
	l.uplink(func() {
		if l.ids.HasCore {
			l.send(&ran.Message{Kind: ran.UplinkNAS, NAS: pdu})
		}
	})
}

// Abandon is the terminal's local release: it leaves without a word.
func (l *Link) Abandon() {
	l.terminal = nil
	l.missTerminal()
}

func (l *Link) missTerminal() {
	l.node.loop.After(radioLostAfter, func() { l.askRelease(ran.CauseRadioLost) })
}

func (l *Link) send(m *ran.Message) {
	m.UE, m.TAI, m.CellID = l.ids, l.node.TAI, l.node.ID
	l.inItsWay(m)
	l.node.send(m)
}

// uplink runs arrive once a message from the terminal has crossed the air.
func (l *Link) uplink(arrive func()) {
	l.node.loop.After(max(l.node.air.Delay, l.stalled.Sub(l.node.loop.Now())), func() {
		if !l.releasing && l.node.On {
			l.noteActivity()
			arrive()
		}
	})
}

// answer sends the core a response that has waited for the terminal's own. It
// is called before the terminal gets the NAS message of the same request, so
// that the response goes ahead of the terminal's NAS answer.
func (l *Link) answer(m *ran.Message) {
	l.node.loop.After(l.node.air.Delay, func() {
		if l.node.links[l.ids.RAN] == l {
			l.send(m)
		}
	})
}

// downlink runs arrive once a message has reached the terminal. If it cannot,
// the core gets failure, which may be nil, and a request for release.
func (l *Link) downlink(failure *ran.Message, arrive func()) {
	l.node.loop.After(l.node.air.Delay, func() {
		if l.terminal != nil {
			arrive()
			return
		}
		if failure != nil && !l.releasing {
			l.send(failure)
		}
		l.askRelease(ran.CauseRadioLost)
	})
}

func (l *Link) deliver(pdu []byte) {
	if len(pdu) > 0 && l.terminal != nil && !l.suffers(LoseDownlink) {
		l.terminal.Downlink(pdu)
	}
}

func (l *Link) downlinkNAS(m *ran.Message) {
	l.downlink(&ran.Message{Kind: ran.NASNonDelivery, NAS: m.NAS, Cause: ran.CauseRadioLost}, func() { l.deliver(m.NAS) })
}

func (l *Link) noteActivity() {
	if l.node.Inactivity > 0 {
		l.quiet.Stop()
		l.quiet = l.node.loop.After(l.node.Inactivity, func() { l.askRelease(ran.CauseInactivity) })
	}
}

// askRelease follows TS 38.413 8.3.2. A connection that the core never named ends without a message.
func (l *Link) askRelease(cause ran.Cause) {
	switch {
	case l.releasing || l.asked:
	case !l.ids.HasCore:
		l.drop()
	default:
		l.asked = true
		l.send(&ran.Message{Kind: ran.ContextReleaseRequest, Cause: cause})
		l.forget = l.node.loop.After(releaseTimeout, l.drop)
	}
}

// release follows TS 38.413 8.3.3.
func (l *Link) release(*ran.Message) {
	l.releasing = true
	l.node.loop.After(l.node.air.Delay, l.tellReleased)
	l.node.loop.After(2*l.node.air.Delay, func() {
		if l.node.links[l.ids.RAN] == l {
			l.send(&ran.Message{Kind: ran.ContextReleaseComplete})
			l.drop()
		}
	})
}

func (l *Link) tellReleased() {
	if t := l.terminal; t != nil {
		l.terminal = nil
		t.Released()
	}
}

// drop forgets the context.
func (l *Link) drop() {
	n := l.node
	l.releasing = true
	l.quiet.Stop()
	l.sessionless.Stop()
	l.forget.Stop()
	for _, b := range l.bearers {
		delete(n.tunnels, b.teid)
	}
	l.bearers = nil
	delete(n.links, l.ids.RAN)
	if n.byCore[l.ids.Core] == l {
		delete(n.byCore, l.ids.Core)
	}
	l.tellReleased()
}
