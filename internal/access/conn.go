package access

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/record"
)

// Handler is the NAS side of one connection. It is called with the link locked.
type Handler interface {
	// Receive takes a NAS message, and the time at which it arrived.
	Receive(pdu []byte, initial bool, at time.Time)
	// BearerUp gives the node's end of a bearer's tunnel.
	BearerUp(id uint8, addr netip.Addr, teid uint32)
	// Standing tells what the node cannot know of the UE at some time.
	Standing(at time.Time) Standing
	// Lost tells that the node has ended the connection, and why.
	Lost(e record.Entry, err error)
	// Detached tells that the connection is the UE's no longer.
	Detached()
}

// Standing is what it takes to explain why a node has lost a UE.
type Standing struct {
	// MayLeave is true if the UE has a reason to let go of the connection, which the node takes for a radio failure.
	MayLeave bool
	// Sought is true if the last message only asks whether the UE is still there.
	Sought bool
}

// A Conn is the signalling connection of one UE.
type Conn struct {
	// Connection is what the record tells of it.
	record.Connection
	node *node
	ids  ran.UEIDs

	// guard is own until the UE is identified, and from then on the lock of its link. It guards what follows.
	guard   atomic.Pointer[sync.Mutex]
	own     sync.Mutex
	link    *Link
	handler Handler
	cell    *cell

	// While the UE is being identified.
	first   []byte
	opened  time.Time
	backlog []event.Event

	hasContext bool // the node has a UE context, and so AS security
	hadBearer  bool
	awaited    *request // which the node has yet to answer
	failure    error
	releasing  bool
	gone       bool
	recorded   bool // the record has its end
	reused     bool // the node has given its identity for this connection to a new one
	expiry     *clock.Timer
}

// do calls f with the connection locked.
func (c *Conn) do(f func()) {
	for {
		guard := c.guard.Load()
		if guard.Lock(); guard == c.guard.Load() {
			defer guard.Unlock()
			f()
			return
		}
		guard.Unlock()
	}
}

func (nd *node) openConn(m *ran.Message, e event.Event) {
	n := nd.n
	c := &Conn{node: nd, first: m.NAS, opened: e.Time}
	c.Connection = record.Connection{EPS: nd.eps(), TAI: m.TAI, Establishment: m.Establishment, STMSI: m.Core, HasSTMSI: m.HasTMSI}
	c.guard.Store(&c.own)
	n.mu.Lock()
	old, full := nd.byRAN[m.UE.RAN], len(nd.conns) >= MaxConnections
	if !full {
		n.lastID++
		c.ids = ran.UEIDs{Core: uint64(n.lastID), RAN: m.UE.RAN, HasCore: true, HasRAN: true}
		nd.conns[c.ids.Core], nd.byRAN[c.ids.RAN] = c, c
	}
	n.mu.Unlock()
	if full {
		nd.breakCases(fmt.Errorf("%v has opened %d UE contexts, which is the limit", nd, MaxConnections))
		return
	}
	// srsRAN drops an unanswered context without a word. To release that one now would hit the new one.
	if old != nil {
		old.do(func() { old.reused = true })
		defer old.do(old.drop)
	}
	c.do(func() {
		c.Log(e)
		n.identify(c, m.NAS, true)
	})
}

// Node names the gNB or eNB.
func (c *Conn) Node() string { return c.node.String() }

// Protocol names the protocol of the node.
func (c *Conn) Protocol() string { return string(c.node.protocol) }

// Slices returns those that the node supports in the UE's tracking area.
func (c *Conn) Slices() nas.NSSAI {
	areas := c.node.described.Load().areas
	if i := slices.IndexFunc(areas, func(a ran.Area) bool { return a.TAI == c.TAI }); i >= 0 {
		return areas[i].Slices
	}
	return nil
}

// Initial returns the NAS message that opened a connection which has no link yet.
func (c *Conn) Initial() []byte { return c.first }

// Log emits an event of the connection, or holds it until the UE is known.
func (c *Conn) Log(e event.Event) {
	const held = 16
	switch {
	case c.link != nil:
		if !c.link.Muted {
			c.link.Log(e)
		}
	case c.releasing || len(c.backlog) >= held:
		c.node.log(e)
	default:
		if e.Time.IsZero() {
			e.Time = clock.Now(c.node.n.ctx)
		}
		c.backlog = append(c.backlog, e)
	}
}

// Bind makes c the connection of a link, in place of any earlier one, and delivers its first message.
// It is the last thing that an [Identifier] does with c. The link must not be locked.
func (c *Conn) Bind(l *Link) {
	l.Lock()
	defer l.Unlock()
	c.guard.Store(&l.Mutex)
	c.expiry.Stop()
	c.link = l
	for _, e := range c.backlog {
		c.Log(e)
	}
	n := c.node.n
	// A message can be on its way for some time after its cell has gone.
	const underWay = 3 * time.Second
	n.mu.Lock()
	cells := slices.DeleteFunc(slices.Clone(c.node.cells), func(cl *cell) bool { return cl.TAI != c.TAI })
	late := slices.ContainsFunc(cells, func(cl *cell) bool { return cl.off() && clock.Since(n.ctx, cl.offAt) < underWay })
	n.mu.Unlock()
	if late {
		c.recorded = true
		c.Release()
		return
	}
	if old := l.conn; old != nil {
		old.ended(record.Superseded, "")
		old.Release()
		if l.conn == old {
			old.detach()
		}
	}
	if i := slices.IndexFunc(cells, func(cl *cell) bool { return slices.Contains(l.cells, cl) }); i >= 0 {
		c.cell = cells[i]
		c.Cell = c.cell.Role
	} else {
		l.owner.Broke(fmt.Errorf("the UE came through %v with TAC %d, which is none of its cells; switch that cell off, or list it in the bench file", c.node, c.TAI.TAC))
	}
	l.conn, c.handler = c, l.owner.Connected(c)
	l.StopPaging()
	if c.cellIsOff() {
		l.owner.Broke(transientf("the UE came through cell %s, which is switched off; the cell control does not take enough power away", c.cell.Name))
	}
	first := c.first
	c.first, c.backlog = nil, nil
	c.handler.Receive(first, true, c.opened)
}

// TurnAway releases a UE that is not under test, and stores none of its messages. why may be empty.
func (c *Conn) TurnAway(why string) {
	n := c.node.n
	if why != "" && locked(n, func() (news bool) {
		news, n.stranger = n.stranger != why, why
		return news
	}) {
		c.node.note(why + "; it is left out")
	}
	c.first, c.backlog = nil, nil
	c.Release()
}

// TurnAwayAfter does so after some time, unless the connection has a link by then.
func (c *Conn) TurnAwayAfter(d time.Duration, why string) {
	c.expireAfter(d, func() {
		if c.link == nil && !c.gone {
			c.TurnAway(why)
		}
	})
}

func (c *Conn) cellIsOff() bool { return c.cell != nil && locked(c.node.n, c.cell.off) }

// cellIsGoing reports whether the connection's cell is off, or on its way there.
func (c *Conn) cellIsGoing() bool { return c.cell != nil && !c.node.n.wanted(c.cell) }

func (c *Conn) write(m *ran.Message) error {
	m.UE = c.ids
	return c.node.write(c.Log, m)
}

// Send sends a NAS message by itself.
func (c *Conn) Send(pdu []byte) error { return c.write(&ran.Message{Kind: ran.DownlinkNAS, NAS: pdu}) }

func (c *Conn) entry(kind record.Kind, at time.Time) record.Entry {
	return record.Entry{Kind: kind, At: at, Conn: &c.Connection}
}

// handle acts on a message from the node about this connection.
func (c *Conn) handle(m *ran.Message, at time.Time) {
	switch m.Kind {
	case ran.UplinkNAS:
		if c.cellIsOff() {
			c.fail(transientf("the UE is still heard in cell %s, which is switched off; the cell control does not take enough power away", c.cell.Name))
		}
		if c.handler != nil {
			c.handler.Receive(m.NAS, false, at)
		} else if !c.releasing {
			c.node.n.identify(c, m.NAS, false)
		}
	case ran.ContextSetupResponse, ran.BearerSetupResponse, ran.BearerModifyResponse, ran.BearerReleaseResponse:
		c.answered(m, at)
	case ran.ContextSetupFailure:
		c.fail(c.refusedContext(m.Cause))
	case ran.NASNonDelivery:
		if c.handler != nil {
			gap := c.entry(record.Gap, at)
			gap.Text = "the node could not deliver a message"
			c.link.owner.Record(gap)
		}
		if c.handler != nil && c.handler.Standing(at).Sought || c.cellIsGoing() {
			c.releasedByNode(m.Cause, at)
			return
		}
		c.fail(transientf("%v could not deliver a NAS message, cause %s; check the radio link", c.node, m.Cause))
	case ran.ErrorIndication:
		if c.releasing { // the node has forgotten it already
			c.drop()
		}
		c.failUnlessGoing(fmt.Errorf("%v reports an error for the UE, cause %s; see its log", c.node, cmp.Or(m.Cause, "not given")))
	case ran.ContextReleaseRequest:
		c.releasedByNode(m.Cause, at)
	case ran.ContextReleaseComplete:
		c.drop()
	}
}

// failUnlessGoing is for what a node may rightly say as the bench takes its cell away. OCUDU resets its UEs when it is stopped.
func (c *Conn) failUnlessGoing(err error) {
	if !c.cellIsGoing() {
		c.fail(err)
	}
}

// fail reports a failure of the node to whoever waits on this connection or, with nobody waiting, to the link's owner.
func (c *Conn) fail(err error) {
	if c.link == nil || c.releasing {
		return
	}
	c.failure = err
	if c.awaited != nil {
		c.link.Notify()
	} else {
		c.link.owner.Broke(err)
	}
}
