package access

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/ran/s1ap"
)

// A node is a gNB or eNB, for as long as its association lasts.
type node struct {
	*dialect
	n           *Network
	association ran.Conn
	arrivals    arrivals
	described   atomic.Pointer[description]
	// logged counts the events that concern no UE under test.
	logged atomic.Int64

	// Guarded by the network's lock.
	cells []*cell          // of the bench, once it has set up
	conns map[uint64]*Conn // by our identity
	byRAN map[uint64]*Conn // by the node's
}

// A description is what a node has said of itself.
type description struct {
	name  string
	id    uint32
	areas []ran.Area
}

// maxNodeEvents keeps a babbling node, or a crowd of strangers, from filling the disk.
const maxNodeEvents = 10_000

// dialect is what differs between NGAP and S1AP.
type dialect struct {
	protocol ran.Protocol
	noun     string
	kind     event.Kind
	encode   func(*ran.Message) ([]byte, error)
	decode   func([]byte) (*ran.Message, error)
	hideKey  func([]byte) []byte
}

var dialects = map[ran.Protocol]*dialect{
	ran.NGAP: {ran.NGAP, "gNB", event.NGAP, ngap.Encode, ngap.Decode, ngap.HideKey},
	ran.S1AP: {ran.S1AP, "eNB", event.S1AP, s1ap.Encode, s1ap.Decode, s1ap.HideKey},
}

func (d *dialect) eps() bool { return d.protocol == ran.S1AP }

func (nd *node) String() string {
	return strings.Join(strings.Fields(fmt.Sprintf("the %s %s at %s", nd.noun, nd.described.Load().name, nd.association.Peer())), " ")
}

func (n *Network) accept(p ran.Protocol, l ran.Listener) {
	defer l.Close()
	for {
		association, err := l.Accept(n.ctx)
		if err != nil {
			if n.ctx.Err() == nil {
				n.note("no more %s associations can be accepted: %v", p, err)
			}
			return
		}
		nd := &node{dialect: dialects[p], n: n, association: association, conns: map[uint64]*Conn{}, byRAN: map[uint64]*Conn{}}
		nd.described.Store(&description{})
		n.mu.Lock()
		room := len(n.nodes) < MaxNodes
		if room {
			n.nodes = append(n.nodes, nd)
		}
		n.mu.Unlock()
		if room {
			n.tasks.Go(n.ctx, nd.serve)
		} else {
			nd.noteRefusal(fmt.Sprintf("%d nodes are connected, which is the limit", MaxNodes))
			_ = association.Close()
		}
	}
}

func (nd *node) serve() {
	n := nd.n
	defer nd.association.Close()
	n.tasks.Go(n.ctx, func() { nd.arrivals.fill(n.ctx, nd.association.Read) })
	nd.arrivals.drain(n.ctx, func(a arrival) {
		n.cfg.Watch.Took("", a.at, "a message from the "+nd.noun+" had to wait that long")
		nd.receive(a.pdu, a.at)
		// In a burst, let this UE be answered before the next is dealt with, so that they do not all wait for the last.
		runtime.Gosched()
	})
	how := "closed its association"
	if death := n.deathOf(nd); death != nil {
		how += ": " + death.Error()
	}
	if n.ctx.Err() == nil {
		nd.lose(how)
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.nodes = slices.DeleteFunc(n.nodes, func(other *node) bool { return other == nd })
}

// receive acts on one message from the node, which arrived at that time.
func (nd *node) receive(pdu []byte, at time.Time) {
	e := event.Event{Time: at, Kind: nd.kind, Uplink: true, Text: "undecodable", Bytes: pdu}
	m, err := nd.decode(pdu)
	if err != nil {
		nd.undecodable(e, err)
		return
	}
	e.Text = m.Name
	if m.Kind == ran.InitialUEMessage && locked(nd.n, func() bool { return nd.cells != nil }) {
		nd.openConn(m, e)
		return
	}
	if c := nd.find(m.UE); c != nil {
		c.do(func() {
			c.Log(e)
			c.handle(m, at)
		})
		return
	}
	nd.log(e)
	switch m.Kind {
	case ran.SetupRequest:
		nd.setUp(m)
	case ran.ConfigurationUpdate:
		nd.reconfigure(m)
	case ran.Reset:
		nd.reset(m)
	case ran.ErrorIndication:
		nd.note(fmt.Sprintf("%v reports an error, cause %s", nd, cmp.Or(m.Cause, "not given")))
	case ran.ContextReleaseRequest:
		// A context of an earlier run, or one that we have already dropped.
		nd.tell(&ran.Message{Kind: ran.ContextReleaseCommand, UE: m.UE, Cause: cmp.Or(m.Cause, ran.CauseUnspecified)})
	case ran.UplinkNAS, ran.InitialUEMessage:
		nd.tell(&ran.Message{Kind: ran.ErrorIndication, UE: m.UE, Cause: ran.CauseUnknownUE})
	}
}

// undecodable ends the case of the UE that the message names or, as it may have been any UE's, every case behind the node.
func (nd *node) undecodable(e event.Event, err error) {
	const shown = 256 // octets; the capture has them all
	failure := fmt.Errorf("%v sent a message that cannot be decoded: %w; its %d octets begin %x", nd, err, len(e.Bytes), []byte(e.Bytes[:min(len(e.Bytes), shown)]))
	syntax, _ := errors.AsType[*ran.SyntaxError](err)
	if syntax == nil {
		syntax = &ran.SyntaxError{Kind: ran.ErrorIndication}
	}
	named := false
	if c := nd.find(syntax.UE); c != nil {
		c.do(func() {
			if named = c.link != nil; named {
				c.Log(e)
				c.fail(failure)
			}
		})
	}
	if !named {
		nd.log(e)
		nd.breakCases(failure)
	}
	if answer := syntax.Answer(); answer != nil {
		nd.tell(answer)
	}
}

func (nd *node) log(e event.Event) {
	if nd.logged.Add(1) <= maxNodeEvents {
		nd.n.emit(e)
	}
}

func (nd *node) note(text string) { nd.log(event.Event{Kind: event.Note, Text: text}) }

func (nd *node) find(ids ran.UEIDs) *Conn {
	nd.n.mu.Lock()
	defer nd.n.mu.Unlock()
	if ids.HasCore {
		if c := nd.conns[ids.Core]; c != nil && (!ids.HasRAN || c.ids.RAN == ids.RAN) {
			return c
		}
		return nil
	}
	if ids.HasRAN {
		return nd.byRAN[ids.RAN]
	}
	return nil
}

func (nd *node) sortedConns() []*Conn {
	nd.n.mu.Lock()
	defer nd.n.mu.Unlock()
	return slices.SortedFunc(maps.Values(nd.conns), func(a, b *Conn) int { return cmp.Compare(a.ids.Core, b.ids.Core) })
}

// tell sends a message that concerns no UE under test.
func (nd *node) tell(m *ran.Message) { _ = nd.write(nd.log, m) }

// write sends a message, and gives its event to log. Those of a UE's connection go
// on stream 1, and all else, paging included, on stream 0 (TS 38.412 7).
func (nd *node) write(log func(event.Event), m *ran.Message) error {
	pdu, err := nd.encode(m)
	if err != nil {
		return fmt.Errorf("encoding the %s %s: %w", nd.protocol, m.Kind, err)
	}
	var stream uint16
	if m.UE.HasCore || m.UE.HasRAN {
		stream = 1
	}
	e := event.Event{Kind: nd.kind, Text: cmp.Or(m.Name, string(m.Kind)), Bytes: pdu}
	if m.Kind == ran.ContextSetupRequest {
		e.Bytes = nd.hideKey(pdu)
	}
	log(e)
	if err := nd.association.Write(stream, pdu); err != nil {
		_ = nd.association.Close()
		return fmt.Errorf("%v is gone: %w", nd, err)
	}
	return nil
}

func (nd *node) reset(m *ran.Message) {
	err := fmt.Errorf("%v reset its UE contexts, cause %s", nd, m.Cause)
	conns := nd.sortedConns()
	if len(m.ResetUEs) > 0 {
		conns = nil
		for _, ids := range m.ResetUEs {
			if c := nd.find(ids); c != nil {
				conns = append(conns, c)
			}
		}
	} else {
		nd.breakCases(err)
	}
	for _, c := range conns {
		c.do(func() {
			c.failUnlessGoing(err)
			c.drop()
		})
	}
	nd.tell(&ran.Message{Kind: ran.ResetAck, ResetUEs: m.ResetUEs})
}

// lose forgets all that the node held.
func (nd *node) lose(how string) {
	n, err := nd.n, fmt.Errorf("%v %s", nd, how)
	n.mu.Lock()
	cells, serving, links := nd.cells, nd.serving(), n.links
	for _, c := range serving {
		c.loss = err
	}
	unforeseen := slices.ContainsFunc(cells, func(c *cell) bool { return !c.Stops || c.wanted })
	nd.cells = nil
	n.mu.Unlock()
	if cells == nil {
		return
	}
	if unforeseen {
		nd.note(err.Error())
	}
	for _, l := range links {
		l.loseCells(nd, serving, err)
	}
	for _, c := range nd.sortedConns() {
		c.do(func() {
			c.failure = err
			c.drop()
		})
	}
	n.nodesChanged.Notify()
}

// serving lists the node's cells that are to be on the air. It is called with the network locked.
func (nd *node) serving() []*cell {
	return slices.DeleteFunc(slices.Clone(nd.cells), func(c *cell) bool { return !c.wanted })
}

// breakCases tells every link that needs a serving cell of the node.
func (nd *node) breakCases(err error) {
	nd.n.mu.Lock()
	serving, links := nd.serving(), nd.n.links
	nd.n.mu.Unlock()
	for _, l := range links {
		l.loseCells(nd, serving, err)
	}
}
