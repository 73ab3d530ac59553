package access

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/record"
)

// nodeLimit is how long a node may take over a procedure.
const nodeLimit = 15 * time.Second

// ErrSuperseded is in the error of a request during which the UE opened a new connection.
var ErrSuperseded = errors.New("the UE opened a new connection")

// A Bearer is the node's part of a PDU session or an EPS bearer, with its one QoS flow.
type Bearer struct {
	ID       uint8
	Slice    nas.SNSSAI
	QFI, QoS uint8  // the second is the 5QI or QCI
	TEID     uint32 // of the core's end
	// Background is true of a session that the traffic policy could refuse instead.
	Background bool
}

// Change is what a [Request] does to its bearers.
type Change uint8

// The changes.
const (
	SetUp Change = iota + 1
	Modify
	Remove
)

// A Request asks the node to change bearers, and may carry a NAS message.
type Request struct {
	Change  Change
	Bearers []Bearer
	NAS     []byte
	// InBearer is true if the NAS message is to reach the UE only with the first bearer.
	InBearer bool
}

// Security is what a node needs to set up a UE context.
type Security struct {
	Key     [32]byte // KgNB or KeNB
	Allowed nas.NSSAI
	// NR and EUTRA are the UE's algorithms as NAS has them: an octet for ciphering, and one for integrity.
	NR, EUTRA []byte
}

// exchanges gives the request for each change, and its response.
var exchanges = map[Change][2]ran.Kind{
	SetUp:  {ran.BearerSetupRequest, ran.BearerSetupResponse},
	Modify: {ran.BearerModifyRequest, ran.BearerModifyResponse},
	Remove: {ran.BearerReleaseCommand, ran.BearerReleaseResponse},
}

// A request is one that waits for its response.
type request struct {
	Request
	response ran.Kind
}

// HasContext reports whether the node has been given a UE context, and so AS security.
func (c *Conn) HasContext() bool { return c.hasContext }

// Secure sets up the UE context, with the bearers and the NAS message of r, and waits for the node. The link is unlocked meanwhile.
func (c *Conn) Secure(ctx context.Context, s Security, r Request) error {
	// The algorithm bits move up by one, past the null algorithm (TS 38.413 9.3.1.86).
	bits := func(b []byte, i int) uint16 {
		if i >= len(b) {
			return 0
		}
		return uint16(b[i]&0x70) << 9
	}
	m := c.message(ran.ContextSetupRequest, r)
	m.Core, m.PLMN, m.Slices, m.Key = GUAMI(c.TAI.PLMN), c.TAI.PLMN, s.Allowed, s.Key
	m.Security = ran.SecurityCapabilities{NRCiphering: bits(s.NR, 0), NRIntegrity: bits(s.NR, 1), EUTRACiphering: bits(s.EUTRA, 0), EUTRAIntegrity: bits(s.EUTRA, 1)}
	c.hasContext, r.Change = true, SetUp
	return c.ask(ctx, m, &request{r, ran.ContextSetupResponse})
}

// Change has the node change the bearers of a UE that has a context, and waits for it. The link is unlocked meanwhile.
func (c *Conn) Change(ctx context.Context, r Request) error {
	return c.ask(ctx, c.message(exchanges[r.Change][0], r), &request{r, exchanges[r.Change][1]})
}

// Abandon has the node remove a bearer that the UE has given up by itself, and does not wait.
func (c *Conn) Abandon(b Bearer) {
	_ = c.write(c.message(ran.BearerReleaseCommand, Request{Bearers: []Bearer{b}}))
}

func (c *Conn) message(kind ran.Kind, r Request) *ran.Message {
	m := &ran.Message{Kind: kind, NAS: r.NAS}
	for _, b := range r.Bearers {
		m.Bearers = append(m.Bearers, ran.Bearer{
			ID: b.ID, Slice: b.Slice, Cause: ran.CauseNormalRelease,
			Tunnel: ran.Tunnel{Addr: c.node.n.cfg.UserPlane, TEID: b.TEID}, Flows: []ran.Flow{{ID: b.QFI, QoS: b.QoS}},
		})
	}
	if r.InBearer && len(m.Bearers) > 0 {
		m.NAS, m.Bearers[0].NAS = nil, r.NAS
	}
	if kind == ran.BearerReleaseCommand {
		m.Cause = ran.CauseNormalRelease
	}
	return m
}

func (c *Conn) ask(ctx context.Context, m *ran.Message, r *request) error {
	c.awaited, c.failure = r, nil
	defer func() { c.awaited = nil }()
	if err := c.write(m); err != nil {
		return err
	}
	answered, err := c.link.Await(ctx, clock.Now(ctx).Add(nodeLimit), func() bool { return c.awaited == nil || c.failure != nil || c.releasing || c.gone })
	switch {
	case err != nil:
		return err
	case c.failure != nil:
		return c.failure
	case !answered:
		return fmt.Errorf("%v did not answer the %s within %v; see its log", c.node, m.Kind, nodeLimit)
	case c.awaited != nil:
		return transientf("%w during the %s", ErrSuperseded, m.Kind)
	}
	return nil
}

// answered takes the node's response to a request.
func (c *Conn) answered(m *ran.Message, at time.Time) {
	if c.handler == nil {
		return
	}
	if m.Kind == ran.ContextSetupResponse {
		c.link.owner.Record(c.entry(record.Secured, at))
	}
	r := c.awaited
	if r == nil || r.response != m.Kind {
		return
	}
	// Only what was asked for counts: OAI lists a slot that it has freed as a session that failed.
	for _, asked := range r.Bearers {
		same := func(b ran.Bearer) bool { return b.ID == asked.ID }
		switch done, failed := slices.IndexFunc(m.Bearers, same), slices.IndexFunc(m.Failed, same); {
		case r.Change == Remove:
		case done < 0 && failed >= 0:
			c.fail(c.refusedBearer(asked, m.Failed[failed].Cause))
		case done >= 0 && r.Change == SetUp && !c.releasing:
			c.hadBearer = true
			c.handler.BearerUp(asked.ID, m.Bearers[done].Tunnel.Addr, m.Bearers[done].Tunnel.TEID)
		}
	}
	c.awaited = nil
	c.link.Notify()
}

const stillThere = "it still had a bearer of that session, whose accept the UE may have missed"

// bearerTroubles gives the advice for the causes, or the starts of causes, that say nothing against the bearer itself.
var bearerTroubles = []struct{ cause, advice string }{
	{"radio-connection-with-ue-lost", "check the radio link"},
	{"failure-in-radio-interface-procedure", "check the radio link"},
	{"release-due-to-", "it was releasing the UE, as it does after a failure on the radio; check the radio link"},
	{"multiple-pdu-session", stillThere},
	{"multiple-e-rab", stillThere},
	{"interaction-with-other-procedure", "it was busy with another procedure for the UE"},
	{"message-not-compatible-with-receiver-state", "OCUDU and srsRAN say so when one of their own parts does not answer in time; see its log, and give its host less to do"},
}

func (c *Conn) refusedBearer(b Bearer, cause ran.Cause) error {
	return c.advise(fmt.Sprintf("%v refused the bearer of session %d, cause %s", c.node, b.ID, cause), &b, cause)
}

// refusedContext is always worth another try, as the UE has a part in it.
func (c *Conn) refusedContext(cause ran.Cause) error {
	refusal := fmt.Sprintf("%v could not set up the UE context, cause %s", c.node, cause)
	if cause == ran.CauseUnspecified || cause == ran.CauseRadioProcedure { // which is what a failure of AS security gives
		return transientf("%s; see its log, and check the radio link and %s", refusal, algorithms)
	}
	var first *Bearer
	if c.awaited != nil && len(c.awaited.Bearers) > 0 {
		first = &c.awaited.Bearers[0]
	}
	return Transient{c.advise(refusal, first, cause)}
}

const algorithms = "that it allows an integrity algorithm of the UE"

// advise adds the fix that goes with a node's cause. b is the bearer in question, or nil.
func (c *Conn) advise(refusal string, b *Bearer, cause ran.Cause) error {
	group, value, _ := strings.Cut(strings.ToLower(string(cause)), "/")
	for _, t := range bearerTroubles {
		if strings.HasPrefix(value, t.cause) {
			return transientf("%s; %s", refusal, t.advice)
		}
	}
	fix, supported := "see its log", c.Slices()
	switch {
	case group == "transport":
		fix = "check that it can reach network.user-plane on UDP port 2152"
	case strings.HasPrefix(value, "encryption-and-or-integrity"):
		fix = "check " + algorithms
	case b == nil && strings.Contains(value, "slice"):
		fix = fmt.Sprintf("let its cell admit the slices that it announces, which are %v", supported)
	case b == nil:
	case strings.HasPrefix(value, "not-supported-5qi"), strings.HasPrefix(value, "not-supported-qci"), value == "invalid-qos-combination":
		fix = qosAdvice(b)
	case !c.EPS && !supported.Contains(b.Slice):
		fix = fmt.Sprintf("add the slice %v to its slices, which are %v", b.Slice, supported)
	case strings.Contains(value, "slice"):
		fix = fmt.Sprintf("let its cell admit the slice %v, and not only announce it", b.Slice)
	case value == "radio-resources-not-available", value == "unspecified", strings.HasPrefix(value, "abstract-syntax-error"):
		fix += "; some nodes give this cause for a QoS that they lack: " + qosAdvice(b)
	}
	return fmt.Errorf("%s; %s", refusal, fix)
}

func qosAdvice(b *Bearer) string {
	advice := fmt.Sprintf("give it a QoS entry for 5QI or QCI %d", b.QoS)
	if b.Background {
		advice += ", or set traffic.ims to reject in the bench file"
	}
	return advice
}
