package ss

import (
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/eap"
	"github.com/uebench/uebench/internal/nas/security"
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
	// Omit names the IEs to leave out, mandatory or not. Their values do not count.
	Omit []Field
	// Octets are the plain message, in place of Type.
	Octets []byte
	// Protection is "plain", "integrity", "ciphered", "bad-mac" or [Replayed]; empty means what the connection calls for.
	Protection string
	Variants   []string
	Append     []byte

	author record.Author
}

// A draft is a downlink message in the making, with all that sending it would change.
type draft struct {
	Downlink
	*nas.Message
	procedure
	ue      *UE
	conn    *conn
	session *session
	err     error
	// irregular says why the UE need not act on the message. Sending it then changes nothing.
	irregular string
	original  *record.Entry // of a replay
	note      string

	// Set by a procedure that departs from the usual.
	sec     *security.Context
	header  nas.Header
	change  access.Change // of these bearers, if the node has a part in it
	bearers []*session

	// What build leaves for sent.
	dropped   []*session // that the UE no longer has
	returned  *session   // whose request goes back to the UE
	challenge *challenge
	offer     *offer
	eapResult eap.Code
	outside   *outsideChallenge
	concludes bool // the session's challenge
	grant     grant
	inner     *draft
}

// fill builds the message. It changes nothing of the UE's context.
func (d *draft) fill() error {
	switch {
	case d.Protection == Replayed:
		d.irregular = "sent again, octet for octet"
		return d.findOriginal()
	case d.Octets != nil:
		d.irregular = "sent as given"
		return nil
	}
	d.override(d.Message, everyField)
	if d.concernsSession() {
		if err := d.address(); err != nil {
			return err
		}
	}
	if d.build != nil && d.err == nil {
		if err := d.build(d); err != nil {
			return err
		}
	}
	if d.author == record.Step {
		d.checkTurn()
		d.checkProtection()
	}
	if len(d.Omit) > 0 {
		d.irregular = "sent with IEs left out"
	}
	if d.irregular != "" {
		d.change, d.bearers = 0, nil
	}
	d.AppendRaw(d.Append)
	return d.err
}

// apply makes the changes in the UE's context that sending the message brings about.
func (d *draft) apply() {
	u := d.ue
	if d.concernsSession() && d.session != nil {
		if d.session.byPolicy = d.byPolicy(); !d.byPolicy() {
			u.current = d.session
		}
	}
	if d.hidesSession() { // so the UE's next message of any session may be the answer
		for _, s := range u.sessions {
			s.byPolicy = false
		}
	}
	if d.irregular != "" {
		d.spend()
		return
	}
	d.conn.requests = slices.DeleteFunc(d.conn.requests, func(t nas.Type) bool { return t == d.answers })
	for _, s := range d.dropped {
		u.remove(s)
	}
	if d.concludes {
		d.session.challenge = nil
	}
	if d.sent != nil {
		d.sent(d)
	}
}

func (d *draft) concernsSession() bool { return d.Protocol() == nas.SM || d.Protocol() == nas.ESM }

func (d *draft) byPolicy() bool { return d.author == record.Policy }

// name is that of the message, for an error.
func (d *draft) name() string {
	if d.Downlink.Type == "" {
		return fmt.Sprintf("the message %.20x", d.Octets)
	}
	return string(d.Downlink.Type)
}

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
		if !d.belongs(f, m) || !chosen(f) {
			continue
		}
		if err := m.SetText(f.Name, f.Value); err != nil && d.err == nil {
			d.err = StepError(err.Error())
		}
	}
}

// belongs reports whether a field is one of m, which is the message or the transport around it.
func (d *draft) belongs(f Field, m *nas.Message) bool {
	own := d.Message.Type.HasField(f.Name) && (!f.Outer || !d.Protocol().Carried())
	return own == (m == d.Message)
}

func everyField(Field) bool { return true }

func (d *draft) encode() ([]byte, error) {
	if d.Octets != nil {
		return d.Octets, nil
	}
	plain, err := d.encodePart(d.Message)
	if p := d.Protocol(); p.Carried() && err == nil {
		m := nas.New(nas.DLNASTransport).Set("payload-container-type", p.PayloadType()).Set("payload-container", plain)
		if p == nas.SM {
			m.Set("pdu-session-id", d.Int("pdu-session-id"))
		}
		d.override(m, everyField)
		plain, err = d.encodePart(m)
	}
	if err != nil {
		return nil, stepErrorf("%v; add it under with", err)
	}
	return plain, d.err
}

// encodePart encodes the message, or the transport around it, without the IEs that the step omits.
func (d *draft) encodePart(m *nas.Message) ([]byte, error) {
	var omitted []string
	for _, f := range d.Omit {
		if d.belongs(f, m) {
			omitted = append(omitted, f.Name)
		}
	}
	return m.EncodeWithout(omitted...)
}
