package ss

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/record"
)

// Uplink is something that came from a UE: a NAS message, an answer to a ping, or the end of its connection.
type Uplink struct {
	*record.Entry
	// Release is set if the node has ended the connection.
	Release *Release
	// Breach says which rule of NAS security the message breaks.
	Breach string

	conn    *conn
	session *session
	crossed bool // it may have left the UE before our DEREGISTRATION REQUEST arrived
}

// receivers apply an uplink message to the UE's context.
var receivers = map[nas.Type]func(*UE, *Uplink){}

// mayBePlain lists what the network takes without a valid MAC until secure exchange
// is established (TS 24.501 4.4.4.3, TS 24.301 4.4.4.3).
var mayBePlain = []nas.Type{
	nas.RegistrationRequest, nas.IdentityResponse, nas.AuthenticationResponse, nas.AuthenticationFailure,
	nas.SecurityModeReject, nas.DeregistrationRequestUE, nas.DeregistrationAcceptNetwork,
	nas.AttachRequest, nas.EPSIdentityResponse, nas.EPSAuthenticationResponse, nas.EPSAuthenticationFailure,
	nas.EPSSecurityModeReject, nas.DetachRequestUE, nas.DetachAcceptNetwork, nas.TrackingAreaUpdateRequest,
}

// receive checks a NAS PDU, applies it and hands it on.
func (u *UE) receive(c *conn, pdu []byte, initial bool) {
	if u.flooded {
		return
	}
	in := &Uplink{Entry: u.entry(record.Uplink, c), crossed: u.dismissed == c, conn: c}
	if in.Initial = initial; initial {
		c.opened = in.At
		if u.latest != nil && u.latest.unanswered {
			in.Waited = c.opened.Sub(u.latest.opened)
		}
		u.latest = c
		if c.cell != nil && c.cell.off() {
			u.breakDown(fmt.Errorf("the UE came through cell %s, which is switched off; the cell control does not take enough power away", c.cell.Name))
		}
	}
	name := "undecodable message"
	if err := u.open(in, pdu); err != nil {
		in.Msg, in.Unreadable = nil, err.Error()
	}
	if in.Msg != nil {
		name = in.Name()
		u.reveal(in)
	}
	c.log(event.Event{Kind: event.NAS, Uplink: true, Text: name, Bytes: in.Plain})
	if in.Msg != nil && (in.Breach == "" || in.Breach == NotCiphered) {
		u.inEPS = c.node.eps()
		c.unanswered = c.unanswered || in.Is(record.Openers...)
		if apply := receivers[in.Msg.Type]; apply != nil {
			apply(u, in)
		} else if p := in.Msg.Type.Protocol(); p == nas.SM || p == nas.ESM {
			u.sessionMessage(in)
		}
	}
	u.post(in)
}

// open fills in the messages and the outcome of the security checks.
func (u *UE) open(in *Uplink, pdu []byte) error {
	if len(pdu) > MaxNASBytes {
		return fmt.Errorf("it is longer than %d octets", MaxNASBytes)
	}
	in.PDU, in.Plain = pdu, pdu
	e, err := nas.ParseEnvelope(pdu)
	if err != nil {
		return err
	}
	in.Header = e.Header
	plain, sec, macErr := u.unprotect(in, e, pdu)
	var decipher func([]byte) ([]byte, error)
	if sec != nil {
		decipher = func(b []byte) ([]byte, error) { return sec.Cipher(b, in.Count, nas.Uplink) }
	}
	in.Read(plain, nas.Uplink, decipher)
	if sec != nil && e.Header.IsCiphered() && u.garbled(sec, plain, in.Outer) {
		in.Outer, in.Garbled = nil, true
		in.Breach = fmt.Sprintf("it does not decipher with 5G-EA%d, although its MAC is right", sec.Ciphering)
		// Kept, the context would make the first message of every later case unreadable too.
		u.contexts[fiveGS] = nil
		return errors.New(in.Breach)
	}
	if in.Outer == nil {
		in.Sealed = e.Header.IsCiphered() && sec == nil
		if macErr != nil && in.conn.secured {
			in.Breach = macErr.Error()
		}
		return nil
	}
	msg := in.Msg
	in.Msg = in.Outer
	if in.Breach = u.breach(in, macErr); in.Breach == "" && sec != nil {
		if !in.conn.verified {
			in.conn.keyCount = in.Count
		}
		in.conn.verified, u.trusted = true, true
		in.conn.ciphering = in.conn.ciphering || e.Header.IsCiphered()
	}
	in.Msg = msg
	if p := in.Outer.Type.Protocol(); msg != nil && (p == nas.EMM || p == nas.ESM) != in.conn.node.eps() && p != nas.Test {
		return fmt.Errorf("%s does not belong on %s", in.Outer.Type, in.conn.node.protocol)
	}
	return nil
}

// reveal finds the IMSI behind the SUCI of a message, if it has one.
func (u *UE) reveal(in *Uplink) {
	if id := identityIn(in.Msg); id.Kind == nas.IdentitySUCI {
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

var errNoContext = errors.New("it is protected with a security context that the network does not have")

// unprotect returns the plain message and, if its MAC is right, the context that says so.
func (u *UE) unprotect(in *Uplink, e nas.Envelope, pdu []byte) (plain []byte, sec *security.Context, err error) {
	if e.Header == nas.Plain {
		return e.Payload, nil, nil
	}
	sec = u.context(in.conn)
	switch n1 := u.contexts[fiveGS]; {
	case e.Header == nas.CipheredNew && u.offer != nil:
		sec = u.offer.context()
	case in.conn.node.eps() && e.Header == nas.Integrity && n1 != nil:
		// A UE that comes from N1 mode uses the 5G context, for a retransmission too (TS 33.501 8.5.2).
		trial := *n1
		if _, _, err := trial.Open(e, nas.Uplink); err == nil {
			sec = n1
		}
	}
	if in.Count = uint32(e.Sequence); sec == nil {
		in.MAC = record.NoContext
		return e.Payload, nil, errNoContext
	}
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
		return plain, nil, fmt.Errorf("it uses the NAS COUNT %d again", in.Count)
	case err != nil:
		in.MAC, in.Count = record.Failed, uint32(e.Sequence)
		return plain, nil, errors.New("its message authentication code is wrong")
	case e.Header == nas.CipheredNew && u.offer != nil:
		u.contexts[system(sec.EPS)] = sec
	case in.conn.node.eps() && !sec.EPS && u.epsAlgorithms == nil:
		return plain, nil, nil // no mapped context can follow, so the MME must authenticate
	case in.conn.node.eps() && !sec.EPS:
		u.mapToEPS(in.Count)
	}
	return plain, sec, nil
}

// NotCiphered is the [Uplink.Breach] of a message that lacks nothing but ciphering.
const NotCiphered = "it is not ciphered, although secure exchange of NAS messages is established"

// breach applies the rules for the security header, the MAC and the COUNT.
func (u *UE) breach(in *Uplink, macErr error) string {
	c, header := in.conn, in.Header
	completes := in.Is(nas.SecurityModeComplete, nas.EPSSecurityModeComplete)
	switch {
	case completes && header != nas.CipheredNew, !completes && (header == nas.CipheredNew || header == nas.IntegrityNew):
		return fmt.Sprintf("its security header type is %q", header)
	case in.Initial && header.IsCiphered():
		return "it is ciphered, which an initial message must not be"
	case macErr != nil:
		// A UE may hold a context that the network has lost, but not once it has used ours.
		lawful := !c.verified && (!in.Initial || !u.trusted || !u.namesOurKeys(in))
		if lawful && (in.Is(mayBePlain...) || in.Is(record.Openers...)) {
			return ""
		}
		return macErr.Error()
	case header == nas.Plain && (c.secured || !in.Is(mayBePlain...)):
		return "it is not integrity protected"
	case header == nas.Integrity && c.secured && !in.Is(nas.AttachRequest, nas.TrackingAreaUpdateRequest) &&
		(c.ciphering || !in.Is(record.Openers...)):
		return NotCiphered
	}
	return ""
}

// namesOurKeys reports whether an initial message claims the context that the network holds.
func (u *UE) namesOurKeys(in *Uplink) bool {
	if in.Is(nas.TrackingAreaUpdateRequest) && !u.inEPS {
		return u.registered // TS 33.501 8.5.2
	}
	sec := u.context(in.conn)
	return sec != nil && (!in.Outer.Type.HasField("ngksi") || in.Outer.Int("ngksi.value") == int(sec.KSI)) &&
		in.conn.node.eps() == u.inEPS
}
