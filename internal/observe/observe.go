// Package observe follows each UE through a capture from any core, and holds what it
// sends against the standing rules. Its memory grows with the UEs, and not with the file.
package observe

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/record"
)

// MaxUEs is the most UEs that one capture may show.
const MaxUEs = 200_000

// Options say what is known beside the capture.
type Options struct {
	// USIMs holds the keys of subscribers, by IMSI.
	USIMs    map[string]security.USIM
	HomeKeys []security.HomeKey
	// Waived names the rules whose findings are marked so, for every UE and by IMSI.
	Waived map[string][]string
	// Keep is how many messages in all are kept, for sequence charts.
	Keep int
}

// Result is what a capture shows.
type Result struct {
	UEs []*UE `json:"ues"`
	// Skipped counts the messages that could not be read, and Ciphered those of them for want of keys.
	Skipped  int `json:"skipped"`
	Ciphered int `json:"ciphered"`
	// Gaps counts the places at which the capture has missed messages.
	Gaps int `json:"gaps"`
}

// An observer reads one capture.
type observer struct {
	Options
	result   Result
	listener capture.Listener
	conns    map[connKey]*conn
	byCore   map[connKey]*conn
	byTMSI   map[tmsiKey]*UE
	byIMSI   map[string]*UE
	// holes counts the gaps of each association.
	holes map[uint64]int
	log   *conn // of a module's own log

	// uebench's own captures have each message deciphered in a frame of its own: after it if it is from the UE, and else before.
	waiting *message
	twin    []byte
}

type connKey struct {
	association, id uint64
	eps             bool
}

type tmsiKey struct {
	code uint8
	tmsi uint32
}

type conn struct {
	record.Connection
	ue          *UE
	keys        [2]connKey // by the node's identity, and by the core's
	association uint64
}

// A message is a NAS PDU on its way into a record.
type message struct {
	capture.PDU
	conn    *conn
	dir     nas.Direction
	initial bool
	plain   []byte // if the capture gives it
}

// Check reads a capture. With an error comes what was found up to there.
func Check(ctx context.Context, in io.Reader, options Options) (*Result, error) {
	o := &observer{
		Options: options, result: Result{UEs: []*UE{}},
		conns: map[connKey]*conn{}, byCore: map[connKey]*conn{}, byTMSI: map[tmsiKey]*UE{}, byIMSI: map[string]*UE{}, holes: map[uint64]int{},
	}
	var err error
	for p, errRead := range capture.Scan(in) {
		if err = errRead; err == nil && p.Frame%1024 == 0 {
			err = context.Cause(ctx)
		}
		if err == nil && len(o.result.UEs) > MaxUEs {
			err = fmt.Errorf("by frame %d the capture shows over %d UEs, which is the limit; cut it down with editcap", p.Frame, MaxUEs)
		}
		if err != nil {
			break
		}
		p.Bytes = bytes.Clone(p.Bytes)
		o.take(p)
	}
	o.flush()
	o.result.UEs = slices.DeleteFunc(o.result.UEs, func(u *UE) bool { return u.merged || u.Messages == 0 })
	for _, u := range o.result.UEs {
		u.close(o.Waived)
	}
	return &o.result, err
}

func (o *observer) flush() {
	if m := o.waiting; m != nil {
		o.waiting = nil
		o.read(*m)
	}
}

func (o *observer) take(p capture.PDU) {
	switch {
	case p.Protocol == capture.NAS && p.Own && p.Uplink:
		if o.waiting != nil {
			o.waiting.plain = p.Bytes
		}
		o.flush()
	case p.Protocol == capture.NAS && p.Own:
		o.flush()
		o.twin = p.Bytes
	case p.Protocol == capture.NAS:
		o.takeLogged(p)
	default:
		o.flush()
		o.takeCarrier(p)
	}
}

func (o *observer) takeCarrier(p capture.PDU) {
	m, err := o.listener.Overhear(&p)
	if p.Gap || m == nil {
		if o.result.Gaps++; len(o.holes) > MaxUEs {
			clear(o.holes)
		}
		o.holes[p.Association]++
	}
	if m == nil {
		o.result.Skipped++
		return
	}
	if m.Kind == ran.Paging {
		if u := o.byTMSI[keyOf(m.Core)]; u != nil {
			u.see(&record.Entry{Kind: record.Paged, At: p.Time, Frame: p.Frame, Identity: m.Core})
		}
		return
	}
	pdus, dir := capture.Carried(m)
	c := o.connOf(p, m, len(pdus) > 0)
	if c == nil {
		return
	}
	if u := c.ue; u != nil && (err != nil && len(pdus) == 0 || m.Kind == ran.NASNonDelivery) {
		u.gap(p, "a message did not get through")
	}
	if m.Kind == ran.NASNonDelivery {
		return
	}
	for _, pdu := range pdus {
		found := message{PDU: p, conn: c, dir: dir, initial: m.Kind == ran.InitialUEMessage}
		if found.Bytes = pdu; dir == nas.Downlink {
			found.plain, o.twin = o.twin, nil
		}
		if p.Own && dir == nas.Uplink {
			o.waiting = &found
		} else {
			o.read(found)
		}
	}
	if c.ue != nil {
		o.follow(c, p, m)
	}
}

// connOf finds the connection of a message. It makes one for a message with NAS, as the capture may start in its midst.
func (o *observer) connOf(p capture.PDU, m *ran.Message, hasNAS bool) *conn {
	eps := p.Protocol == capture.S1AP
	keys := [2]connKey{{p.Association, m.UE.RAN, eps}, {p.Association, m.UE.Core, eps}}
	c := o.byCore[keys[1]]
	if m.UE.HasRAN {
		c = o.conns[keys[0]]
	} else if !m.UE.HasCore {
		return nil
	}
	// A capture without addresses may hold several nodes, which use the same identities.
	if other := o.byCore[keys[1]]; m.UE.HasCore && other != nil && other.keys[0] == keys[0] {
		c = other
	}
	if m.Kind == ran.InitialUEMessage || hasNAS && (c == nil || m.UE.HasCore && c.keys[1] != keys[1] && o.byCore[c.keys[1]] == c) {
		if c != nil && (c.ue == nil || c.ue.conn != c) {
			o.forget(c)
		}
		c = &conn{association: p.Association, keys: [2]connKey{keys[0]}}
		c.Connection = record.Connection{EPS: eps, TAI: m.TAI, Establishment: m.Establishment, STMSI: m.Core, HasSTMSI: m.HasTMSI}
		o.conns[keys[0]] = c
	}
	if c != nil && m.UE.HasCore && o.byCore[c.keys[1]] != c {
		c.keys[1], o.byCore[keys[1]] = keys[1], c
	}
	return c
}

func (o *observer) forget(c *conn) {
	for i, byID := range []map[connKey]*conn{o.conns, o.byCore} {
		if byID[c.keys[i]] == c {
			delete(byID, c.keys[i])
		}
	}
}

// follow notes what a message says of a UE's connection.
func (o *observer) follow(c *conn, p capture.PDU, m *ran.Message) {
	u := c.ue
	switch m.Kind {
	case ran.ContextSetupFailure:
		u.fail(p, fmt.Sprintf("the node could not set up the UE context, cause %s", m.Cause), nil)
	case ran.ContextSetupResponse, ran.BearerSetupResponse:
		// OAI lists a slot that it has freed as session 0.
		if i := slices.IndexFunc(m.Failed, func(b ran.Bearer) bool { return b.ID != 0 }); i >= 0 {
			u.fail(p, fmt.Sprintf("the node refused the bearer of session %d, cause %s", m.Failed[i].ID, m.Failed[i].Cause), sessionAccepts)
		}
	case ran.ContextReleaseRequest:
		end := record.RadioLost
		if m.Cause == ran.CauseInactivity {
			end = record.Inactive
		}
		u.see(&record.Entry{Kind: record.Released, At: p.Time, Frame: p.Frame, Conn: &c.Connection, End: end, Text: string(m.Cause)})
	case ran.ContextReleaseComplete:
		o.forget(c)
	}
}

// takeLogged reads a message of a module's own log, which shows neither directions nor connections.
func (o *observer) takeLogged(p capture.PDU) {
	e, err := nas.ParseEnvelope(p.Bytes)
	m := message{PDU: p, dir: nas.Downlink}
	var decoded *nas.Message
	if err == nil {
		var fits []nas.Direction
		if decoded, fits, err = nas.DecodeEitherWay(e.Payload, []nas.Direction{nas.Uplink, nas.Downlink}); p.Uplink || len(fits) == 1 && fits[0] == nas.Uplink {
			m.dir = nas.Uplink
		}
	}
	if e.Header.IsCiphered() && capture.LooksCiphered(e, decoded, err) {
		return // the log has it in plain as well
	}
	if o.log == nil {
		o.log = &conn{ue: o.newUE(record.Origin{Deciphered: true})}
	}
	if decoded != nil {
		eps := decoded.Type.Protocol() == nas.EMM || decoded.Type.Protocol() == nas.ESM
		if m.initial = slices.Contains(record.Openers, decoded.Type) && m.dir == nas.Uplink; m.initial || eps != o.log.EPS {
			o.log = &conn{ue: o.log.ue, Connection: record.Connection{EPS: eps}}
		}
		m.Bytes = e.Payload
	}
	m.conn = o.log
	o.read(m)
}
