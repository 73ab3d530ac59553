package ss

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/record"
)

// Sent is a message as it was sent.
type Sent struct {
	*nas.Message
	// Irregular says how it was sent, if that was so that the UE need not act on it. It has then changed nothing in the network.
	Irregular string
}

// Send sends a message, by the NGAP or S1AP procedure that it calls for. A 5GSM or ESM
// message concerns the session that the steps last dealt with, unless it names another.
// One that cannot be built leaves the UE's context as it was.
func (u *UE) Send(ctx context.Context, m Downlink) (Sent, error) {
	u.link.Lock()
	defer u.link.Unlock()
	m.author = record.Step
	return u.send(ctx, m, nil)
}

// send is Send with the link locked. s is the session of a message from the traffic policy.
func (u *UE) send(ctx context.Context, m Downlink, s *session) (Sent, error) {
	c, err := u.connection()
	if err != nil {
		return Sent{}, err
	}
	if p := m.Type.Protocol(); m.Octets == nil && p != nas.Test && (p == nas.EMM || p == nas.ESM) != c.EPS {
		return Sent{}, stepErrorf("%s cannot be sent, as the UE is connected through %v; to send it all the same, give it as octets", m.Type, c.Node())
	}
	d := &draft{Downlink: m, Message: &nas.Message{Type: m.Type}, procedure: procedures[m.Type], ue: u, conn: c, session: s}
	if err := d.fill(); err != nil {
		return Sent{}, err
	}
	plain, err := d.encode()
	if err == nil {
		d.checkOctets(plain)
		_, _, err = d.protection()
	}
	if err != nil {
		return Sent{}, err
	}
	if d.apply(); d.note != "" {
		u.link.Log(event.Event{Kind: event.Note, Text: d.note})
	}
	if d.change == access.SetUp && d.session != nil && !c.HasContext() && !c.EPS {
		// OAI stops at a bearer that comes before AS security.
		if err := c.secure(ctx, access.Request{}); err != nil {
			return Sent{}, err
		}
	}
	if d.author == record.Step {
		if u.expectAnswer(d, plain); d.irregular == "" {
			u.admission = admission{}
		}
	}
	return Sent{d.Message, d.irregular}, d.transmit(ctx, plain)
}

// transmit protects a message, records it and hands it to the node.
func (d *draft) transmit(ctx context.Context, plain []byte) (err error) {
	e := d.ue.entry(record.Downlink, d.conn)
	if e.PDU, err = d.protect(plain, &e.Message); err != nil {
		return err
	}
	e.Read(plain, nas.Downlink, nil)
	if e.Author, e.Irregular = d.author, d.irregular != ""; d.session != nil {
		e.Origin = d.session.origin
	}
	d.ue.record.Add(*e)
	d.conn.Log(event.Event{Kind: event.NAS, Text: cmp.Or(string(d.Downlink.Type), e.Name()), Bytes: plain})
	if d.author != record.Repeater {
		d.conn.noteSent(d)
	}
	if d.change == 0 {
		return d.conn.Send(e.PDU)
	}
	r := access.Request{Change: d.change, Bearers: d.conn.bearers(d.bearers), NAS: e.PDU}
	r.InBearer = d.change != access.Remove && (d.session != nil || d.conn.EPS)
	if !d.conn.HasContext() {
		return d.conn.secure(ctx, r)
	}
	if err := d.conn.Change(ctx, r); err != nil {
		return blameless(err)
	}
	return d.conn.removeSpare(ctx)
}

// blameless makes a [StepError] of a request that has failed through no fault of the bench.
func blameless(err error) error {
	if errors.Is(err, access.ErrSuperseded) {
		return transientf("%v", err)
	}
	return err
}

// protection returns the security header of the message, and the context for it.
func (d *draft) protection() (nas.Header, *security.Context, error) {
	c, sec, header := d.conn, d.sec, d.header
	if sec == nil {
		sec = c.context()
		if c.secured || c.verified && !d.early {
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
	if header != nas.Plain && sec == nil {
		return 0, nil, stepErrorf("%s cannot be protected, as there is no security context", d.name())
	}
	return header, sec, nil
}

// protect returns the PDU of the message, and tells seen how it is protected.
func (d *draft) protect(plain []byte, seen *record.Message) ([]byte, error) {
	if old := d.original; old != nil {
		if seen.Header, seen.Count, seen.MAC = old.Header, old.Count, old.MAC; old.MAC == record.Verified {
			seen.MAC = record.Replayed
		}
		return old.PDU, nil
	}
	header, sec, err := d.protection()
	if header == nas.Plain {
		return plain, err
	}
	seen.Header, seen.Count, seen.MAC = header, sec.DL, record.Verified
	pdu, err := sec.Protect(plain, header, nas.Downlink)
	if err != nil {
		return nil, fmt.Errorf("protecting %s: %w", d.name(), err)
	}
	if d.Protection == "bad-mac" {
		e, err := nas.ParseEnvelope(pdu)
		e.MAC[0] ^= 0xff
		seen.MAC = record.Failed
		return e.Bytes(), err
	}
	d.conn.secured = d.conn.secured || header == nas.Ciphered && d.conn.verified
	return pdu, nil
}
