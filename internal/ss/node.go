package ss

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/ran/s1ap"
)

// A node is a gNB or eNB, for as long as its association lasts.
type node struct {
	*dialect
	link  ran.Conn
	name  string
	id    uint32
	areas []ran.Area
	cells []*cell          // of the bench, once it has set up
	conns map[uint64]*conn // by our identity
	byRAN map[uint64]*conn // by the node's
	// logged counts the events that concern no UE under test.
	logged int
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
	return strings.Join(strings.Fields(fmt.Sprintf("the %s %s at %s", nd.noun, nd.name, nd.link.Peer())), " ")
}

func (n *Network) accept(p ran.Protocol, l ran.Listener) {
	defer l.Close()
	for {
		link, err := l.Accept(n.ctx)
		if err != nil {
			if n.ctx.Err() == nil {
				n.note(nil, "no more %s associations can be accepted: %v", p, err)
			}
			return
		}
		nd := &node{dialect: dialects[p], link: link, conns: map[uint64]*conn{}, byRAN: map[uint64]*conn{}}
		n.mu.Lock()
		if len(n.nodes) < MaxNodes {
			n.nodes = append(n.nodes, nd)
			n.tasks.Go(n.ctx, func() { n.serveNode(nd) })
		} else {
			n.noteRefusal(nd, fmt.Sprintf("%d nodes are connected, which is the limit", MaxNodes))
			_ = link.Close()
		}
		n.mu.Unlock()
	}
}

func (n *Network) serveNode(nd *node) {
	defer nd.link.Close()
	for {
		pdu, err := nd.link.Read(n.ctx)
		if err != nil {
			break
		}
		m, err := nd.decode(pdu)
		n.mu.Lock()
		if err != nil {
			n.undecodable(nd, pdu, err)
		} else {
			n.handle(nd, m, event.Event{Kind: nd.kind, Uplink: true, Text: m.Name, Bytes: pdu})
		}
		n.mu.Unlock()
		// In a burst, let this UE be answered before the next is read, so that they do not all wait for the last.
		runtime.Gosched()
	}
	how := "closed its association"
	if death := n.deathOf(nd); death != nil {
		how += ": " + death.Error()
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.nodes = slices.DeleteFunc(n.nodes, func(other *node) bool { return other == nd })
	if n.ctx.Err() == nil {
		n.loseNode(nd, how)
	}
}

// undecodable ends the case of the UE that the message names or, as it may have been any UE's, every case behind the node.
func (n *Network) undecodable(nd *node, pdu []byte, err error) {
	const shown = 256 // octets; the capture has them all
	e := event.Event{Kind: nd.kind, Uplink: true, Text: "undecodable", Bytes: pdu}
	failure := fmt.Errorf("%v sent a message that cannot be decoded: %w; its %d octets begin %x", nd, err, len(pdu), pdu[:min(len(pdu), shown)])
	syntax, _ := errors.AsType[*ran.SyntaxError](err)
	if syntax == nil {
		syntax = &ran.SyntaxError{Kind: ran.ErrorIndication}
	}
	if c := nd.find(syntax.UE); c != nil && c.ue != nil {
		c.log(e)
		c.fail(failure)
	} else {
		n.logNode(nd, e)
		n.breakCases(nd, failure)
	}
	if answer := syntax.Answer(); answer != nil {
		_ = n.write(nd, nil, answer)
	}
}

func (n *Network) logNode(nd *node, e event.Event) {
	if nd.logged++; nd.logged <= maxNodeEvents {
		n.emit(nil, e)
	}
}

func (n *Network) noteNode(nd *node, text string) {
	n.logNode(nd, event.Event{Kind: event.Note, Text: text})
}

// handle acts on one message from a node. e is its event, not yet emitted.
func (n *Network) handle(nd *node, m *ran.Message, e event.Event) {
	if m.Kind == ran.InitialUEMessage && nd.cells != nil {
		n.openConn(nd, m, e)
		return
	}
	if c := nd.find(m.UE); c != nil {
		c.log(e)
		c.handle(m)
		return
	}
	n.logNode(nd, e)
	switch m.Kind {
	case ran.SetupRequest:
		n.setUp(nd, m)
	case ran.ConfigurationUpdate:
		n.reconfigure(nd, m)
	case ran.Reset:
		n.reset(nd, m)
	case ran.ErrorIndication:
		n.noteNode(nd, fmt.Sprintf("%v reports an error, cause %s", nd, cmp.Or(m.Cause, "not given")))
	case ran.ContextReleaseRequest:
		// A context of an earlier run, or one that we have already dropped.
		_ = n.write(nd, nil, &ran.Message{Kind: ran.ContextReleaseCommand, UE: m.UE, Cause: cmp.Or(m.Cause, ran.CauseUnspecified)})
	case ran.UplinkNAS, ran.InitialUEMessage:
		_ = n.write(nd, nil, &ran.Message{Kind: ran.ErrorIndication, UE: m.UE, Cause: ran.CauseUnknownUE})
	}
}

func (nd *node) find(ids ran.UEIDs) *conn {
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

func (nd *node) sortedConns() []*conn {
	return slices.SortedFunc(maps.Values(nd.conns), func(a, b *conn) int { return cmp.Compare(a.ids.Core, b.ids.Core) })
}

// write sends a message. Those of a UE's connection go on stream 1, and all else,
// paging included, on stream 0 (TS 38.412 7). log receives the event, unless it is nil.
func (n *Network) write(nd *node, log func(event.Event), m *ran.Message) error {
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
	if log != nil {
		log(e)
	} else {
		n.logNode(nd, e)
	}
	if err := nd.link.Write(stream, pdu); err != nil {
		_ = nd.link.Close()
		return fmt.Errorf("%v is gone: %w", nd, err)
	}
	return nil
}

func (n *Network) setUp(nd *node, m *ran.Message) {
	n.loseNode(nd, "set up anew")
	nd.name, nd.id = m.NodeName, m.NodeID
	cells, cause, why := n.cellsOf(nd, m.Areas)
	if why != "" {
		n.refuse(nd, ran.SetupFailure, cause, why)
		return
	}
	// A node that restarts can be back before its old association has timed out.
	for _, old := range n.nodes {
		if old != nd && old.cells != nil && old.dialect == nd.dialect && old.id == nd.id && slices.Equal(old.cells, cells) {
			n.loseNode(old, "restarted")
			_ = old.link.Close()
		}
	}
	nd.areas = m.Areas
	n.seat(nd, cells)
	n.refusals = slices.DeleteFunc(n.refusals, func(r refusal) bool { return r.dialect == nd.dialect && r.id == nd.id })
	_ = n.write(nd, nil, &ran.Message{Kind: ran.SetupResponse, NodeName: "uebench", PLMN: cells[0].TAI.PLMN, Core: core(cells[0].TAI.PLMN), Slices: n.cfg.Slices})
	n.nodesChanged.Notify()
}

func (n *Network) refuse(nd *node, kind ran.Kind, cause ran.Cause, why string) {
	n.noteRefusal(nd, why)
	_ = n.write(nd, nil, &ran.Message{Kind: kind, Cause: cause})
	n.nodesChanged.Notify()
}

func (n *Network) reconfigure(nd *node, m *ran.Message) {
	if len(m.Areas) > 0 {
		cells, cause, why := n.cellsOf(nd, m.Areas)
		if why != "" {
			n.refuse(nd, ran.ConfigurationFailure, cause, why)
			return
		}
		nd.areas = m.Areas
		n.seat(nd, cells)
		n.nodesChanged.Notify()
	}
	nd.name = cmp.Or(m.NodeName, nd.name)
	_ = n.write(nd, nil, &ran.Message{Kind: ran.ConfigurationAck})
}

// cellsOf finds the bench's cells among a node's areas, or says with both sides' values why there is none.
func (n *Network) cellsOf(nd *node, areas []ran.Area) (cells []*cell, cause ran.Cause, why string) {
	var theirs, ours []string
	for _, a := range areas {
		theirs = append(theirs, fmt.Sprintf("PLMN %v with TAC %d", a.TAI.PLMN, a.TAI.TAC))
	}
	for _, c := range n.cells {
		if c.EUTRA != nd.eps() {
			continue
		}
		ours = append(ours, c.describe())
		i := slices.IndexFunc(areas, func(a ran.Area) bool { return a.TAI == c.TAI })
		if i < 0 || c.NodeID != nil && *c.NodeID != nd.id {
			continue
		}
		if !nd.eps() && !slices.ContainsFunc(areas[i].Slices, n.cfg.Slices.Contains) {
			return nil, ran.CauseSliceUnknown, fmt.Sprintf("it has the slices %v and the bench has %v (both in hex); change the gNB, or network.slices in the bench file",
				areas[i].Slices, n.cfg.Slices)
		}
		cells = append(cells, c)
	}
	if cells == nil {
		why = fmt.Sprintf("it has %s (node id %d) and the bench has %s; change the %s, or network.plmn and cells in the bench file",
			strings.Join(theirs, ", "), nd.id, cmp.Or(strings.Join(ours, ", "), "no such cell"), nd.noun)
	}
	return cells, ran.CauseUnknownPLMN, why
}

func (n *Network) reset(nd *node, m *ran.Message) {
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
		n.breakCases(nd, err)
	}
	for _, c := range conns {
		c.fail(err)
		c.drop()
	}
	_ = n.write(nd, nil, &ran.Message{Kind: ran.ResetAck, ResetUEs: m.ResetUEs})
}

// loseNode forgets all that a node held.
func (n *Network) loseNode(nd *node, how string) {
	if nd.cells == nil {
		return
	}
	err := fmt.Errorf("%v %s", nd, how)
	for _, c := range nd.cells {
		if c.wanted {
			c.loss = err
		}
	}
	if slices.ContainsFunc(nd.cells, func(c *cell) bool { return !c.Stops || c.wanted }) {
		n.noteNode(nd, err.Error())
	}
	n.breakCases(nd, err)
	for _, c := range nd.sortedConns() {
		c.failure = err
		c.drop()
	}
	nd.cells = nil
	n.nodesChanged.Notify()
}

// breakCases tells every UE whose case counts on a serving cell of the node.
func (n *Network) breakCases(nd *node, err error) {
	for _, u := range n.ues {
		if slices.ContainsFunc(nd.cells, func(c *cell) bool { return c.wanted && slices.Contains(u.caseCells, c) }) {
			u.breakDown(err)
			if c := u.conn; c != nil && c.node == nd && c.awaited != nil {
				c.failure = err
			}
		}
	}
}

// slicesIn returns the slices that the node supports in a tracking area.
func (nd *node) slicesIn(tai nas.TAI) nas.NSSAI {
	if i := slices.IndexFunc(nd.areas, func(a ran.Area) bool { return a.TAI == tai }); i >= 0 {
		return nd.areas[i].Slices
	}
	return nil
}
