package ss

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/record"
)

// nodeLimit is how long a node may take over a procedure.
const nodeLimit = 15 * time.Second

// A conn is the signalling connection of one UE.
type conn struct {
	n    *Network
	node *node
	ids  ran.UEIDs
	tai  nas.TAI
	ue   *UE // nil until the UE is identified
	cell *cell
	seen record.Connection // what the record tells of it

	// While the UE is being identified.
	first   []byte
	backlog []event.Event

	verified   bool // the UE has proved its identity with a MAC
	secured    bool // secure exchange of NAS messages is established (TS 24.501 4.4.2.5)
	hasContext bool // the node has a UE context, and so AS security
	hadBearer  bool
	keyCount   uint32 // the uplink COUNT from which KgNB or KeNB comes
	// unanswered is true while the UE waits on a 5GMM or EMM request. When its timer
	// runs out it lets go of the connection, which the node takes for a radio failure.
	unanswered bool
	// answerDue is when the UE's answer to our last message is overdue; zero if none is owed.
	answerDue time.Time
	// refused is true while the UE's last answer to a challenge is a failure, after which it may leave without
	// a word (TS 24.501 5.4.1.3.7 g). sought is true if our last message asks whether it has.
	refused, sought bool

	awaited   *ran.Message // the request that the node has yet to answer
	failure   error
	releasing bool
	gone      bool
	recorded  bool // the record has its end
	reused    bool // the node has given its identity for this connection to a new one
	expiry    *clock.Timer
	opened    time.Time
}

func (n *Network) openConn(nd *node, m *ran.Message, e event.Event) {
	if len(nd.conns) >= MaxConnections {
		n.breakCases(nd, fmt.Errorf("%v has opened %d UE contexts, which is the limit", nd, MaxConnections))
		return
	}
	// srsRAN drops an unanswered context without a word. To release that one now would hit the new one.
	if old := nd.byRAN[m.UE.RAN]; old != nil {
		old.reused = true
		defer old.drop()
	}
	n.lastID++
	c := &conn{n: n, node: nd, tai: m.TAI, first: m.NAS, ids: ran.UEIDs{Core: uint64(n.lastID), RAN: m.UE.RAN, HasCore: true, HasRAN: true}}
	c.seen = record.Connection{EPS: nd.eps(), TAI: m.TAI, Establishment: m.Establishment, STMSI: m.Core, HasSTMSI: m.HasTMSI}
	nd.conns[c.ids.Core], nd.byRAN[c.ids.RAN] = c, c
	c.log(e)
	c.identify(m)
}

// log emits an event of the connection, or holds it until the UE is known.
func (c *conn) log(e event.Event) {
	const held = 16
	switch {
	case c.ue != nil:
		if !c.ue.flooded {
			c.n.emit(c.ue, e)
		}
	case c.releasing || len(c.backlog) >= held:
		c.n.logNode(c.node, e)
	default:
		e.Time = clock.Now(c.n.ctx)
		c.backlog = append(c.backlog, e)
	}
}

// bind makes c the connection of u, in place of any earlier one, and delivers its first message.
func (c *conn) bind(u *UE) {
	c.expiry.Stop()
	c.ue = u
	for _, e := range c.backlog {
		c.log(e)
	}
	// A message can be on its way for some time after its cell has gone.
	const underWay = 3 * time.Second
	if slices.ContainsFunc(c.node.cells, func(cl *cell) bool { return cl.TAI == c.tai && cl.off() && clock.Since(c.n.ctx, cl.offAt) < underWay }) {
		c.recorded = true
		c.release(ran.CauseNormalRelease)
		return
	}
	if old := u.conn; old != nil {
		old.ended(record.Superseded, "")
		old.release(ran.CauseNormalRelease)
	}
	if i := slices.IndexFunc(c.node.cells, func(cl *cell) bool { return cl.TAI == c.tai && slices.Contains(u.cells, cl) }); i >= 0 {
		c.cell = c.node.cells[i]
		c.seen.Cell = c.cell.Role
	} else {
		u.breakDown(fmt.Errorf("the UE came through %v with TAC %d, which is none of its cells; switch that cell off, or list it in the bench file", c.node, c.tai.TAC))
	}
	u.conn, u.lost, u.tai = c, nil, c.tai
	u.paging.Stop()
	first := c.first
	c.first, c.backlog = nil, nil
	u.receive(c, first, true)
}

func (c *conn) write(m *ran.Message) error {
	m.UE = c.ids
	return c.n.write(c.node, c.log, m)
}

// handle acts on a message from the node about this connection.
func (c *conn) handle(m *ran.Message) {
	switch m.Kind {
	case ran.UplinkNAS:
		c.answerDue = time.Time{}
		if c.cell != nil && c.cell.off() {
			c.fail(Surprise{fmt.Errorf("the UE is still heard in cell %s, which is switched off; the cell control does not take enough power away", c.cell.Name)})
		}
		if c.ue != nil {
			c.ue.receive(c, m.NAS, false)
		} else if !c.releasing {
			c.identified(m.NAS)
		}
	case ran.ContextSetupResponse, ran.BearerSetupResponse, ran.BearerModifyResponse, ran.BearerReleaseResponse:
		c.bearersDone(m)
	case ran.ContextSetupFailure:
		c.fail(Surprise{fmt.Errorf("%v could not set up the UE context, cause %s; see its log, and check that it allows an integrity algorithm of the UE", c.node, m.Cause)})
	case ran.NASNonDelivery:
		if c.ue != nil {
			gap := c.ue.entry(record.Gap, c)
			gap.Text = "the node could not deliver a message"
			c.ue.record.Add(*gap)
		}
		if c.sought || c.cell != nil && !c.cell.wanted {
			c.releasedByNode(m.Cause)
			return
		}
		c.fail(Surprise{fmt.Errorf("%v could not deliver a NAS message, cause %s; check the radio link", c.node, m.Cause)})
	case ran.ErrorIndication:
		if c.releasing { // the node has forgotten it already
			c.drop()
		}
		c.fail(fmt.Errorf("%v reports an error for the UE, cause %s; see its log", c.node, cmp.Or(m.Cause, "not given")))
	case ran.ContextReleaseRequest:
		c.releasedByNode(m.Cause)
	case ran.ContextReleaseComplete:
		c.drop()
	}
}

// fail reports a failure of the node to whoever waits on this connection or, with nobody waiting, to the case.
func (c *conn) fail(err error) {
	if c.ue == nil || c.releasing {
		return
	}
	c.failure = err
	if c.awaited != nil {
		c.ue.changed.Notify()
	} else {
		c.ue.breakDown(err)
	}
}

func (c *conn) bearersDone(m *ran.Message) {
	if c.ue == nil {
		return
	}
	if m.Kind == ran.ContextSetupResponse {
		c.ue.record.Add(*c.ue.entry(record.Secured, c))
	}
	request := c.awaited
	if request == nil || responses[request.Kind] != m.Kind {
		return
	}
	// Only what was asked for counts: OAI lists a slot that it has freed as a session that failed.
	for _, asked := range request.Bearers {
		same := func(b ran.Bearer) bool { return b.ID == asked.ID }
		done, failed := slices.IndexFunc(m.Bearers, same), slices.IndexFunc(m.Failed, same)
		switch s := c.ue.sessionOf(asked.ID, c.node.eps()); {
		case m.Kind == ran.BearerReleaseResponse:
		case done < 0 && failed >= 0:
			c.fail(c.refusedBearer(m.Failed[failed]))
		case done >= 0 && m.Kind != ran.BearerModifyResponse && s != nil && !c.releasing:
			s.tunnel, c.hadBearer = m.Bearers[done].Tunnel, true
		}
	}
	c.awaited = nil
	c.ue.changed.Notify()
}

// responses says what answers each request.
var responses = map[ran.Kind]ran.Kind{
	ran.ContextSetupRequest: ran.ContextSetupResponse, ran.BearerSetupRequest: ran.BearerSetupResponse,
	ran.BearerModifyRequest: ran.BearerModifyResponse, ran.BearerReleaseCommand: ran.BearerReleaseResponse,
}

func (c *conn) refusedBearer(b ran.Bearer) error {
	if b.Cause == ran.CauseRadioLost {
		return Surprise{fmt.Errorf("%v lost the UE as it set up the bearer of session %d; check the radio link", c.node, b.ID)}
	}
	if strings.Contains(string(b.Cause), "multiple-") { // the UE has asked again for one whose accept it did not get
		return Surprise{fmt.Errorf("%v still had the bearer of session %d, cause %s", c.node, b.ID, b.Cause)}
	}
	fix := "see its log"
	if s := c.ue.sessionOf(b.ID, c.node.eps()); s != nil {
		fix = fmt.Sprintf("give it a QoS entry for 5QI or QCI %d", s.qos)
		if s.background {
			fix += ", or set traffic.ims to reject in the bench file"
		}
		if supported := c.node.slicesIn(c.tai); !c.node.eps() && !supported.Contains(s.slice) {
			fix = fmt.Sprintf("add the slice %v to its slices, which are %v", s.slice, supported)
		}
	}
	return fmt.Errorf("%v refused the bearer of session %d, cause %s; %s", c.node, b.ID, b.Cause, fix)
}

// answerLimit is the network's timer for an answer from the UE: T3522, T3550, T3560 and T3570.
const answerLimit = 6 * time.Second

// demandAnswers lists the messages that a UE must answer before it may leave, registered or not.
var demandAnswers = []nas.Type{
	nas.AuthenticationRequest, nas.SecurityModeCommand, nas.IdentityRequest, nas.DeregistrationRequestNetwork,
	nas.EPSAuthenticationRequest, nas.EPSSecurityModeCommand, nas.EPSIdentityRequest, nas.DetachRequestNetwork,
}

// noteSent keeps a radio failure that swallows the answer to m from being taken for the UE's own leaving.
func (c *conn) noteSent(m Downlink) {
	c.sought = (c.refused || m.author == record.Prober) && m.Type == nas.IdentityRequest
	if m.Protection == "" && slices.Contains(demandAnswers, m.Type) {
		c.answerDue = clock.Now(c.n.ctx).Add(answerLimit)
	}
}

func (c *conn) releasedByNode(cause ran.Cause) {
	if u := c.ue; u != nil && !c.releasing {
		e := u.entry(record.Released, c)
		mayLeave := (c.unanswered || !u.registered) && e.At.After(c.answerDue)
		e.End, e.Text, e.Leaving = record.RadioLost, string(cause), mayLeave || c.cell != nil && !c.cell.wanted
		fix := "check the radio link and the device"
		switch {
		case cause == ran.CauseInactivity:
			e.End, fix = record.Inactive, "raise its inactivity timer (srsRAN and OCUDU: cu_cp.inactivity_timer; srsENB: expert.rrc_inactivity_timer)"
		case cause == ran.CauseUnspecified && !c.node.eps() && c.hadBearer: // so its session timer is not the cause
		case cause == ran.CauseUnspecified && !c.node.eps():
			// srsRAN and OCUDU give this cause for their session timer, and for a failed re-establishment too.
			e.End, fix = record.Unclear, "check the radio link, or raise the time that it allows a UE without a session (srsRAN and OCUDU: cu_cp.request_pdu_session_timeout)"
		case cause != ran.CauseRadioLost && c.hasContext && u.registered && len(u.activeSessions()) == 0:
			fix = "some gNBs, such as OAI, do so when the last session is gone: have the device keep a session of its own"
		}
		err := fmt.Errorf("%v released the UE's connection, cause %s; %s", c.node, cause, fix)
		if e.End != record.Inactive {
			err = Surprise{err}
		}
		u.lost, c.failure, c.recorded, e.Advice = err, err, true, err.Error()
		u.post(&Uplink{Entry: e})
	}
	c.releasing = false // answer even if a command of ours has crossed the request
	c.release(cmp.Or(cause, ran.CauseUnspecified))
}

// ended puts the end of the connection into the record, unless that has it.
func (c *conn) ended(how record.End, cause ran.Cause) {
	if c.ue != nil && !c.recorded {
		e := c.ue.entry(record.Released, c)
		e.End, e.Text, c.recorded = how, string(cause), true
		c.ue.record.Add(*e)
	}
}

// release ends the connection for the UE at once, and at the node as soon as that answers.
func (c *conn) release(cause ran.Cause) {
	if c.releasing || c.gone || c.reused {
		return
	}
	c.ended(record.Commanded, cause)
	c.releasing = true
	c.detach()
	_ = c.write(&ran.Message{Kind: ran.ContextReleaseCommand, Cause: cause})
	c.expireAfter(nodeLimit, c.drop)
}

func (c *conn) expireAfter(d time.Duration, f func()) {
	c.expiry.Stop()
	c.expiry = clock.AfterFunc(c.n.ctx, d, func() {
		c.n.mu.Lock()
		defer c.n.mu.Unlock()
		f()
	})
}

func (c *conn) detach() {
	u := c.ue
	if u == nil {
		return
	}
	if u.conn == c {
		u.conn = nil
		for _, s := range u.sessions {
			s.tunnel = ran.Tunnel{}
		}
	}
	u.changed.Notify()
}

func (c *conn) drop() {
	c.ended(record.NodeLost, "")
	c.gone = true
	c.expiry.Stop()
	delete(c.node.conns, c.ids.Core)
	if c.node.byRAN[c.ids.RAN] == c {
		delete(c.node.byRAN, c.ids.RAN)
	}
	c.detach()
}

// ask sends a request to the node and waits for its answer. It is called with
// the network locked, and unlocks it meanwhile.
func (c *conn) ask(ctx context.Context, m *ran.Message) error {
	c.awaited, c.failure = m, nil
	defer func() { c.awaited = nil }()
	if err := c.write(m); err != nil {
		return err
	}
	answered, err := c.ue.await(ctx, nodeLimit, func() bool { return c.awaited == nil || c.failure != nil || c.releasing || c.gone })
	switch {
	case err != nil:
		return err
	case c.failure != nil:
		return c.failure
	case !answered:
		return fmt.Errorf("%v did not answer the %s within %v; see its log", c.node, m.Kind, nodeLimit)
	case c.awaited != nil:
		return Surprise{stepErrorf("the UE opened a new connection during the %s", m.Kind)}
	}
	return nil
}
