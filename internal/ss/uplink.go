package ss

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
)

// Uplink is something that came from a UE: a NAS message, an answer to a ping, or the end of its connection.
type Uplink struct {
	At      time.Time
	Release *Release
	Pong    bool

	// Msg is the innermost message: the 5GSM message of a transport, the whole
	// message of a NAS message container. It is nil if it could not be decoded.
	Msg *nas.Message
	// Outer is the message that was sent, which may be Msg.
	Outer *nas.Message
	// Origin is the UL NAS TRANSPORT that asked for the session that Msg concerns.
	Origin *nas.Message
	// Whole is the request that a SECURITY MODE COMPLETE carries.
	Whole *nas.Message

	Header  nas.Header
	Initial bool   // it opened a connection
	Cell    string // the role of the cell
	// Partial is true of a request whose IEs, other than the cleartext ones, are still to come.
	Partial bool
	// Waited is, for an initial message, how long ago the UE opened a connection on which it never got its answer.
	Waited time.Duration
	// WasRegistered is the UE's state before the message.
	WasRegistered bool
	// Repeat marks a retransmission of a request that has had no answer.
	Repeat bool
	// Aside marks a message of a background session, or the answer to something that no step sent.
	Aside bool
	// Breach says which rule of NAS security the message breaks.
	Breach string
	// Unreadable says why the message could not be decoded.
	Unreadable string

	conn    *conn
	session *session
	count   uint32
	crossed bool // it may have left the UE before our DEREGISTRATION REQUEST arrived
}

// Is reports whether in is a message of one of the types.
func (in *Uplink) Is(types ...nas.Type) bool {
	return in.Msg != nil && slices.Contains(types, in.Msg.Type)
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

// opensConnections lists the messages that a UE may send before it knows of a secure exchange.
var opensConnections = []nas.Type{
	nas.RegistrationRequest, nas.ServiceRequest, nas.DeregistrationRequestUE,
	nas.AttachRequest, nas.TrackingAreaUpdateRequest, nas.EPSServiceRequest, nas.DetachRequestUE,
}

// receive checks a NAS PDU, applies it and hands it on.
func (u *UE) receive(c *conn, pdu []byte, initial bool) {
	if u.flooded {
		return
	}
	in := &Uplink{Initial: initial, WasRegistered: u.registered, crossed: u.dismissed == c, conn: c}
	if initial {
		c.opened = clock.Now(u.n.ctx)
		if u.latest != nil && u.latest.unanswered {
			in.Waited = c.opened.Sub(u.latest.opened)
		}
		u.latest = c
	}
	if c.cell != nil {
		in.Cell = c.cell.Role
		if c.cell.off() && initial {
			u.breakDown(fmt.Errorf("the UE came through cell %s, which is switched off; the cell control does not take enough power away", c.cell.Name))
		}
	}
	plain, err := u.open(in, pdu)
	name := "undecodable message"
	if err != nil {
		in.Msg, in.Unreadable = nil, err.Error()
	} else {
		name = string(in.Msg.Type)
	}
	c.log(event.Event{Kind: event.NAS, Uplink: true, Text: name, Bytes: plain})
	if in.Msg != nil && in.Breach == "" {
		u.inEPS = c.node.eps()
		c.unanswered = c.unanswered || in.Is(opensConnections...)
		if apply := receivers[in.Msg.Type]; apply != nil {
			apply(u, in)
		} else if p := in.Msg.Type.Protocol(); p == nas.SM || p == nas.ESM {
			u.sessionMessage(in)
		}
	}
	u.post(in)
}

// open fills in the messages and the outcome of the security checks, and returns the plain bytes.
func (u *UE) open(in *Uplink, pdu []byte) ([]byte, error) {
	if len(pdu) > MaxNASBytes {
		return nil, fmt.Errorf("it is longer than %d octets", MaxNASBytes)
	}
	e, err := nas.ParseEnvelope(pdu)
	if err != nil {
		return pdu, err
	}
	in.Header = e.Header
	plain, sec, macErr := u.unprotect(in, e, pdu)
	in.Outer, err = nas.Decode(plain, nas.Uplink)
	if sec != nil && e.Header.IsCiphered() && u.garbled(sec, plain, in.Outer) {
		in.Breach = fmt.Sprintf("it does not decipher with 5G-EA%d, although its MAC is right", sec.Ciphering)
		// Kept, the context would make the first message of every later case unreadable too.
		u.contexts[fiveGS] = nil
		return plain, errors.New(in.Breach)
	}
	if err != nil {
		if macErr != nil && in.conn.secured {
			in.Breach = macErr.Error()
		}
		return plain, err
	}
	in.Msg = in.Outer
	if in.Breach = u.breach(in, macErr); in.Breach == "" && sec != nil {
		if !in.conn.verified {
			in.conn.keyCount = in.count
		}
		in.conn.verified, u.trusted = true, true
		in.conn.ciphering = in.conn.ciphering || e.Header.IsCiphered()
	}
	switch t := in.Outer.Type; {
	case t == nas.ULNASTransport && in.Outer.Int("payload-container-type") == n1SMInformation:
		in.Msg, err = in.Outer.Inner("payload-container", nas.Uplink)
		if err == nil && in.Msg.Type.Protocol() != nas.SM {
			err = fmt.Errorf("its N1 SM information is a %s", in.Msg.Type)
		}
	case t == nas.RegistrationRequest || t == nas.ServiceRequest || t == nas.DeregistrationRequestUE:
		err = openContainer(in, sec)
	case t.Protocol() == nas.SM:
		err = errors.New("a 5GSM message came with no UL NAS TRANSPORT around it")
	case (t.Protocol() == nas.EMM || t.Protocol() == nas.ESM) != in.conn.node.eps() && t.Protocol() != nas.Test:
		err = fmt.Errorf("%s does not belong on %s", t, in.conn.node.protocol)
	}
	return plain, err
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
	if sec == nil {
		return e.Payload, nil, errNoContext
	}
	if e.Header == nas.ServiceRequestHeader {
		plain = e.Payload
		in.count, err = sec.OpenServiceRequest(pdu)
	} else {
		plain, in.count, err = sec.Open(e, nas.Uplink)
	}
	switch {
	case errors.Is(err, security.ErrReplay):
		return plain, nil, fmt.Errorf("it uses the NAS COUNT %d again", in.count)
	case err != nil:
		return plain, nil, errors.New("its message authentication code is wrong")
	case e.Header == nas.CipheredNew && u.offer != nil:
		u.contexts[system(sec.EPS)] = sec
	case in.conn.node.eps() && !sec.EPS && u.epsAlgorithms == nil:
		return plain, nil, nil // no mapped context can follow, so the MME must authenticate
	case in.conn.node.eps() && !sec.EPS:
		u.mapToEPS(in.count)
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
		if lawful && (in.Is(mayBePlain...) || in.Is(opensConnections...)) {
			return ""
		}
		return macErr.Error()
	case header == nas.Plain && (c.secured || !in.Is(mayBePlain...)):
		return "it is not integrity protected"
	case header == nas.Integrity && c.secured && !in.Is(nas.AttachRequest, nas.TrackingAreaUpdateRequest) &&
		(c.ciphering || !in.Is(opensConnections...)):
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

// openContainer replaces the cleartext part of an initial message by the whole (TS 24.501 4.4.6).
func openContainer(in *Uplink, sec *security.Context) error {
	const field = "nas-message-container"
	has := in.Outer.Type.HasField(field) && in.Outer.Has(field)
	if !has || sec == nil {
		in.Partial = has || in.Header == nas.Plain && in.Is(nas.RegistrationRequest)
		return nil
	}
	plain, err := sec.Cipher(in.Outer.Bytes(field), in.count, nas.Uplink)
	if err != nil {
		return err
	}
	whole, err := nas.Decode(plain, nas.Uplink)
	if (err != nil || whole.Type != in.Outer.Type) && in.Header.IsCiphered() {
		// Within a ciphered message the container need not be ciphered again.
		plain = in.Outer.Bytes(field)
		whole, err = nas.Decode(plain, nas.Uplink)
	}
	if err != nil || whole.Type != in.Outer.Type {
		return fmt.Errorf("the NAS message container of %s does not decipher to that message", in.Outer.Type)
	}
	in.Msg = whole
	return nil
}
