package ss

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/record"
)

// Field is an IE, or a part of one, with its value as text.
type Field struct {
	Name, Value string
	Outer       bool // of the DL NAS TRANSPORT, although the 5GSM message has such an IE too
}

// Downlink is a message to send: its type, and what differs from the defaults.
type Downlink struct {
	Type nas.Type
	With []Field
	// Protection is "plain", "integrity", "ciphered" or "bad-mac"; empty means what the connection calls for.
	Protection string
	Variants   []string
	Append     []byte

	author record.Author
}

// A draft is a downlink message in the making.
type draft struct {
	Downlink
	*nas.Message
	conn    *conn
	session *session
	err     error

	// Set by a sender that departs from the usual.
	sec     *security.Context
	header  nas.Header
	kind    ran.Kind   // of the message that carries it to the node
	bearers []*session // that this message sets up, modifies or releases
}

// senders fill in the defaults of a message, and apply it to the UE's context.
var senders = map[nas.Type]func(*UE, *draft) error{}

// give sets an IE to its default, and then to what the step says of it.
func (d *draft) give(field string, value any) {
	d.Set(field, value)
	d.override(d.Message, func(f Field) bool { return ieOf(f.Name) == ieOf(field) })
}

// given reports whether the step says anything of an IE.
func (d *draft) given(ie string) bool {
	return slices.ContainsFunc(d.With, func(f Field) bool { return ieOf(f.Name) == ie })
}

func (d *draft) variant(name string) bool { return slices.Contains(d.Variants, name) }

func ieOf(field string) string {
	ie, _, _ := strings.Cut(field, ".")
	return ie
}

// override applies to m those of the step's fields that belong to it and that chosen accepts.
func (d *draft) override(m *nas.Message, chosen func(Field) bool) {
	for _, f := range d.With {
		own := d.Message.Type.HasField(f.Name) && (!f.Outer || !d.Message.Type.Protocol().Carried())
		if own != (m == d.Message) || !chosen(f) {
			continue
		}
		if err := m.SetText(f.Name, f.Value); err != nil && d.err == nil {
			d.err = StepError(err.Error())
		}
	}
}

func everyField(Field) bool { return true }

// Send sends a message, by the NGAP or S1AP procedure that it calls for, and
// returns it as it was sent. A 5GSM or ESM message concerns the session that the
// steps last dealt with, unless it names another.
func (u *UE) Send(ctx context.Context, m Downlink) (*nas.Message, error) {
	u.n.mu.Lock()
	defer u.n.mu.Unlock()
	m.author = record.Step
	return u.send(ctx, m, nil)
}

// send is Send with the network locked. With s given, the message is the policy's, not a step's.
func (u *UE) send(ctx context.Context, m Downlink, s *session) (*nas.Message, error) {
	c, err := u.connection()
	if err != nil {
		return nil, err
	}
	if p := m.Type.Protocol(); p != nas.Test && (p == nas.EMM || p == nas.ESM) != c.node.eps() {
		return nil, stepErrorf("%s cannot be sent, as the UE is connected through %v", m.Type, c.node)
	}
	d := &draft{Downlink: m, Message: nas.New(m.Type), conn: c, session: s, kind: ran.DownlinkNAS}
	if err := u.build(d); err != nil {
		return nil, err
	}
	plain, err := d.encode()
	if err != nil {
		return nil, err
	}
	if d.kind == ran.BearerSetupRequest && !c.hasContext && !c.node.eps() {
		// OAI stops at a bearer that comes before AS security.
		if err := u.setUpContext(ctx, c, nil, nil); err != nil {
			return nil, err
		}
	}
	if d.author == record.Step {
		u.expectAnswer(d, plain)
	}
	return d.Message, u.transmit(ctx, d, plain)
}

// transmit protects a message, records it and hands it to the node.
func (u *UE) transmit(ctx context.Context, d *draft, plain []byte) (err error) {
	e := u.entry(record.Downlink, d.conn)
	if e.PDU, err = u.protect(d, plain, &e.Message); err != nil {
		return err
	}
	e.Read(plain, nas.Downlink, nil)
	if e.Author = d.author; d.session != nil {
		e.Origin = d.session.origin
	}
	u.record.Add(*e)
	d.conn.log(event.Event{Kind: event.NAS, Text: string(d.Message.Type), Bytes: plain})
	if d.author != record.Repeater {
		d.conn.noteSent(d.Downlink)
	}
	return u.deliver(ctx, d, e.PDU)
}

func (u *UE) build(d *draft) error {
	d.override(d.Message, everyField)
	if p := d.Message.Type.Protocol(); p == nas.SM || p == nas.ESM {
		if err := u.address(d); err != nil {
			return err
		}
	}
	if fill := senders[d.Message.Type]; fill != nil && d.err == nil {
		if err := fill(u, d); err != nil {
			return err
		}
	}
	d.AppendRaw(d.Append)
	return d.err
}

func (d *draft) encode() ([]byte, error) {
	m := d.Message
	if p := m.Type.Protocol(); p.Carried() {
		m = nas.New(nas.DLNASTransport).Set("payload-container-type", p.PayloadType()).Set("payload-container", m)
		if p == nas.SM {
			m.Set("pdu-session-id", d.Int("pdu-session-id"))
		}
		d.override(m, everyField)
	}
	plain, err := m.Encode()
	if err != nil {
		return nil, stepErrorf("%v; add it under with", err)
	}
	return plain, d.err
}

// beforeSecurity lists what goes plain until secure exchange is established, as the UE may have other keys.
var beforeSecurity = []nas.Type{
	nas.AuthenticationRequest, nas.AuthenticationReject, nas.AuthenticationResult, nas.IdentityRequest,
	nas.EPSAuthenticationRequest, nas.EPSAuthenticationReject, nas.EPSIdentityRequest,
}

// protect returns the PDU of a message, and tells seen how it is protected.
func (u *UE) protect(d *draft, plain []byte, seen *record.Message) ([]byte, error) {
	c, sec, header := d.conn, d.sec, d.header
	if sec == nil {
		sec = u.context(c)
		if c.secured || c.verified && !slices.Contains(beforeSecurity, d.Message.Type) {
			header = nas.Ciphered
		}
	}
	switch d.Protection {
	case "plain":
		header = nas.Plain
	case "integrity":
		header = nas.Integrity
	case "ciphered":
		header = nas.Ciphered
	case "bad-mac":
		if header == nas.Plain {
			header = nas.Ciphered
		}
	}
	if header == nas.Plain {
		return plain, nil
	}
	if sec == nil {
		return nil, stepErrorf("%s cannot be protected, as there is no security context", d.Message.Type)
	}
	seen.Header, seen.Count, seen.MAC = header, sec.DL, record.Verified
	pdu, err := sec.Protect(plain, header, nas.Downlink)
	if err != nil {
		return nil, fmt.Errorf("protecting %s: %w", d.Message.Type, err)
	}
	if d.Protection == "bad-mac" {
		e, err := nas.ParseEnvelope(pdu)
		e.MAC[0] ^= 0xff
		seen.MAC = record.Failed
		return e.Bytes(), err
	}
	c.secured = c.secured || header == nas.Ciphered && c.verified
	return pdu, nil
}

func (u *UE) deliver(ctx context.Context, d *draft, pdu []byte) error {
	c := d.conn
	bearers := u.bearers(c, d.bearers)
	m := &ran.Message{Kind: d.kind, Bearers: bearers, NAS: pdu}
	if ownsBearer := d.session != nil && d.kind != ran.BearerReleaseCommand || c.node.eps() && d.kind == ran.BearerSetupRequest; ownsBearer && len(bearers) > 0 {
		m.NAS, bearers[0].NAS = nil, pdu
	}
	switch {
	case d.kind == ran.DownlinkNAS:
		return c.write(m)
	case !c.hasContext:
		return u.setUpContext(ctx, c, m.NAS, bearers)
	case d.kind == ran.BearerReleaseCommand:
		m.Cause = ran.CauseNormalRelease
	case d.kind == ran.ContextSetupRequest:
		m.Kind = ran.BearerSetupRequest
	}
	return c.ask(ctx, m)
}
