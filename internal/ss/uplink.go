package ss

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/record"
)

// Uplink is something that came from a UE: a NAS message, an answer to a ping, or the end of its connection.
type Uplink struct {
	*record.Entry

	conn    *conn
	session *session
	crossed bool // it may have left the UE before our DEREGISTRATION REQUEST arrived
}

// Receive checks a NAS PDU, applies it and hands it on.
func (c *conn) Receive(pdu []byte, initial bool, at time.Time) {
	u := c.ue
	if c.answerDue = (time.Time{}); u.link.Muted {
		return
	}
	in := &Uplink{Entry: u.entry(record.Uplink, c), crossed: u.dismissed == c, conn: c}
	if in.At, in.Initial = at, initial; initial {
		c.opened = in.At
		if u.latest != nil && u.latest.unanswered {
			in.Waited = c.opened.Sub(u.latest.opened)
		}
		u.latest = c
	}
	name := "undecodable message"
	if err := in.open(pdu); err != nil {
		in.Msg, in.Unreadable = nil, err.Error()
	}
	if in.Msg != nil {
		name = in.Name()
		reveal(u, in)
	}
	c.Log(event.Event{Kind: event.NAS, Uplink: true, Text: name, Bytes: in.Plain})
	// A message that breaks a rule is acted on too, since the rule may be waived.
	if in.OutsideCase = in.Msg != nil && u.duplicates.has(in); in.Msg != nil && !in.OutsideCase {
		u.inEPS = c.EPS
		if in.Is(record.Openers...) {
			if c.unanswered = true; !in.Is(c.requests...) {
				c.requests = append(c.requests, in.Msg.Type)
			}
		}
		if apply := procedures[in.Msg.Type].received; apply != nil {
			apply(u, in)
		} else if p := in.Msg.Type.Protocol(); p == nas.SM || p == nas.ESM {
			sessionMessage(u, in)
		}
	}
	u.post(in)
}

// open fills in the messages and the outcome of the security checks.
func (in *Uplink) open(pdu []byte) error {
	u := in.conn.ue
	if len(pdu) > MaxNASBytes {
		return fmt.Errorf("it is longer than %d octets", MaxNASBytes)
	}
	in.PDU, in.Plain = pdu, pdu
	e, err := nas.ParseEnvelope(pdu)
	if err != nil {
		return err
	}
	in.Header = e.Header
	plain, sec := in.unprotect(e, pdu)
	var decipher func([]byte) ([]byte, error)
	if sec != nil {
		decipher = func(b []byte) ([]byte, error) { return sec.Cipher(b, in.Count, nas.Uplink) }
	}
	in.Read(plain, nas.Uplink, decipher)
	if sec != nil && e.Header.IsCiphered() && u.garbled(sec, plain, in.Outer) {
		in.Outer, in.Garbled = nil, true
		// Kept, the context would make the first message of every later case unreadable too.
		u.contexts[fiveGS] = nil
		return fmt.Errorf("it does not decipher with 5G-EA%d, although its MAC is right", sec.Ciphering)
	}
	if in.Outer == nil {
		in.Sealed = e.Header.IsCiphered() && sec == nil
		return nil
	}
	if sec != nil {
		if !in.conn.verified {
			in.conn.keyCount = in.Count
		}
		in.conn.verified = true
	}
	if p := in.Outer.Type.Protocol(); in.Msg != nil && (p == nas.EMM || p == nas.ESM) != in.conn.EPS && p != nas.Test {
		return fmt.Errorf("%s does not belong on %s", in.Outer.Type, in.conn.Protocol())
	}
	return nil
}

// reveal finds the IMSI behind the SUCI of a message, if it has one.
func reveal(u *UE, in *Uplink) {
	if id := record.IdentityIn(in.Msg); id.Kind == nas.IdentitySUCI {
		in.IMSI, _ = security.Reveal(id.SUCI, u.n.cfg.HomeKeys)
	}
}

// garbled reports whether deciphering gave noise, and not merely a message that the decoder does not know.
func (u *UE) garbled(sec *security.Context, plain []byte, m *nas.Message) bool {
	const plainMM, testMode = "\x7e\x00", "\x0f" // how the messages of the two protocols start
	switch {
	case sec.EPS, sec.Ciphering == 0, bytes.HasPrefix(plain, []byte(plainMM)):
		return false
	case m == nil:
		return !u.testMode || !bytes.HasPrefix(plain, []byte(testMode))
	}
	return m.Type.Protocol() == nas.EMM || m.Type.Protocol() == nas.ESM
}

// unprotect returns the plain message and, if its MAC is right, the context that says so.
func (in *Uplink) unprotect(e nas.Envelope, pdu []byte) (plain []byte, sec *security.Context) {
	u := in.conn.ue
	if e.Header == nas.Plain {
		return e.Payload, nil
	}
	sec = in.conn.context()
	switch n1 := u.contexts[fiveGS]; {
	case e.Header == nas.CipheredNew && u.offer != nil:
		sec = u.offer.context()
	case in.conn.EPS && e.Header == nas.Integrity && n1 != nil:
		// A UE that comes from N1 mode uses the 5G context, for a retransmission too (TS 33.501 8.5.2).
		trial := *n1
		if _, _, err := trial.Open(e, nas.Uplink); err == nil {
			sec = n1
		}
	}
	if in.Count = uint32(e.Sequence); sec == nil {
		in.MAC = record.NoContext
		return e.Payload, nil
	}
	var err error
	if e.Header == nas.ServiceRequestHeader {
		plain = e.Payload
		in.Count, err = sec.OpenServiceRequest(pdu)
	} else {
		plain, in.Count, err = sec.Open(e, nas.Uplink)
	}
	in.MAC = record.Verified
	switch {
	case errors.Is(err, security.ErrReplay):
		in.MAC = record.Replayed
		return plain, nil
	case err != nil:
		in.MAC, in.Count = record.Failed, uint32(e.Sequence)
		return plain, nil
	case e.Header == nas.CipheredNew && u.offer != nil:
		u.contexts[system(sec.EPS)] = sec
	case in.conn.EPS && !sec.EPS && u.epsAlgorithms == nil:
		return plain, nil // no mapped context can follow, so the MME must authenticate
	case in.conn.EPS && !sec.EPS:
		u.mapToEPS(in.Count)
	}
	return plain, sec
}
