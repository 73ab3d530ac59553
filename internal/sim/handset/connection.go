package handset

import (
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/alter"
	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/sim/quirk"
	"github.com/uebench/uebench/internal/sim/radio"
)

const noKey = 7 // the key set identifier for "no key is available"

// signalling is the state of the NAS signalling connection and of the procedure that uses it.
type signalling struct {
	conn      *connection // nil when idle
	procedure *procedure
	t3540     *loop.Event
	// lingering tells that T3540 runs only because nothing is left to do (5.3.1.3 b and f).
	lingering bool
	pause     *loop.Event // while it runs, the handset starts nothing
}

type connection struct {
	*radio.Link
	answered bool   // the network has sent something on it
	secure   bool   // secure exchange of NAS messages is established (4.4.2.5)
	keyCount uint32 // the uplink NAS COUNT that makes the radio key fresh (TS 33.501 6.8.1.2)
}

// procedure is the one registration, de-registration or service request under way.
type procedure struct {
	request  *nas.Message // the whole of it, non-cleartext IEs included
	fromIdle bool
	withheld bool // only its cleartext IEs went, for want of a security context

	timeout timer
	guard   *loop.Event
	expired func()
	cut     func() // the connection has ended first
}

// begin starts a procedure. The caller sends its request.
func (u *UE) begin(request *nas.Message, timeout timer, expired, cut func()) {
	u.endProcedure()
	u.procedure = &procedure{request: request, fromIdle: u.conn == nil, timeout: timeout, expired: expired, cut: cut}
	u.startGuard()
}

func (u *UE) startGuard() {
	if p := u.procedure; p != nil {
		u.start(&p.guard, p.timeout, p.expired)
	}
}

func (u *UE) endProcedure() {
	if u.procedure != nil {
		u.procedure.guard.Stop()
		u.procedure = nil
	}
}

// running reports whether a procedure with one of these requests is under way.
func (u *UE) running(requests ...nas.Type) bool {
	return u.procedure != nil && slices.Contains(requests, u.procedure.request.Type)
}

// encode panics on a message that cannot be encoded: the handset builds its own, so that is a mistake in this package.
func encode(m *nas.Message) []byte {
	b, err := m.Encode()
	if err != nil {
		panic("the simulated handset built a bad " + string(m.Type) + ": " + err.Error())
	}
	return b
}

// outgoing gives the octets of a message that is about to be protected. Every uplink message passes through here.
func (u *UE) outgoing(m *nas.Message, place alter.Place) []byte {
	if u.cfg.Watch.Message != nil {
		u.cfg.Watch.Message(m, place)
	}
	if pdu, err := alter.Apply(u.changes, m, place).Encode(); err == nil {
		return pdu
	}
	return encode(m) // an alteration has called for an IE that the message lacks
}

// send protects a message as far as the connection allows (4.4.4.1, 4.4.5), and sends it.
func (u *UE) send(m *nas.Message) {
	header := nas.Integrity
	if u.conn != nil && u.conn.secure {
		header = nas.Ciphered
	}
	u.sendWith(m, header)
}

func (u *UE) sendWith(m *nas.Message, header nas.Header) {
	place := alter.Alone
	if p := u.procedure; p != nil && p.request.Type == m.Type && p.request != m {
		place = alter.Cleartext
	}
	pdu := u.outgoing(m, place)
	sec := u.credentials().security
	if sec == nil {
		u.transmit(pdu, 0)
		return
	}
	count := sec.UL
	pdu, err := sec.Protect(pdu, header, nas.Uplink)
	if err != nil {
		u.discardExhaustedContext()
		return
	}
	if header == nas.Ciphered && u.has(quirk.BadUplinkMAC) {
		e, _ := nas.ParseEnvelope(pdu) // it was built just above
		e.MAC[0] ^= 0xff
		pdu = e.Bytes()
	}
	u.transmit(pdu, count)
}

// discardExhaustedContext follows 4.4.3.5: a context that can protect no more is deleted.
func (u *UE) discardExhaustedContext() {
	u.credentials().security = nil
	u.releaseLocally()
}

// transmit sends a PDU, as the initial message of a new connection if the handset is idle in a procedure.
func (u *UE) transmit(pdu []byte, count uint32) {
	if u.conn != nil {
		u.conn.Send(pdu)
		return
	}
	if u.cell == nil || u.procedure == nil {
		return
	}
	var stmsi *nas.GUTI
	if u.registered && u.inEPS == u.eutra && (slices.Contains(u.taiList, u.tai) || u.tai.PLMN == u.wholePLMN) {
		stmsi = u.credentials().guti // 5.3.1.1
	}
	u.periodic.Stop()
	u.conn = &connection{Link: u.cell.Connect(terminal{u}, u.accessCause(), stmsi, pdu), keyCount: count}
}

// sendInitial sends the request of the procedure by the rules of 4.4.6. cleartext is
// the same request with its cleartext IEs only.
func (u *UE) sendInitial(cleartext *nas.Message) {
	p, sec := u.procedure, u.store.n1.security
	switch {
	case u.registered && p.request.Type == nas.RegistrationRequest && u.has(quirk.PlainUpdate):
		u.transmit(u.outgoing(cleartext, alter.Cleartext), 0)
	case sec == nil:
		if p.withheld = true; u.has(quirk.WholeRequestInClear) {
			cleartext = p.request
		}
		u.send(cleartext)
	case u.conn != nil && u.conn.secure:
		u.send(p.request)
	default:
		container, err := sec.Cipher(u.outgoing(p.request, alter.Contained), sec.UL, nas.Uplink)
		if err != nil {
			u.discardExhaustedContext()
			return
		}
		u.send(cleartext.Set("nas-message-container", container))
	}
}

// keySet gives the four bits of the key set identifier of the current context.
func (c *credentials) keySet() int {
	if c.security == nil {
		return noKey
	}
	return int(c.security.KSI) | bit(c.security.Mapped)<<3
}

// secureRadio stands for the AS security mode procedure.
func (u *UE) secureRadio(key [32]byte) bool {
	sec := u.credentials().security
	if sec == nil || sec.RadioKey(u.conn.keyCount) != key {
		return false
	}
	u.conn.answered = true
	if u.running(nas.EPSServiceRequest) {
		// TS 24.301 5.6.1.4.1: there is no SERVICE ACCEPT.
		u.conn.secure = true
		u.serviceGranted()
		u.after(0, nil)
	}
	return true
}

// awaitRelease gives the network T3540 to release the connection, and starts nothing until then (5.3.1.3).
func (u *UE) awaitRelease() {
	if u.conn != nil {
		u.lingering = false
		u.start(&u.t3540, t3540, u.releaseLocally)
	}
}

// linger is awaitRelease for a connection that has served its purpose. The network may still put it to use.
func (u *UE) linger() {
	if u.conn != nil && !u.conn.HasBearers() {
		u.awaitRelease()
		u.lingering = true
	}
}

func (u *UE) keepConnection() {
	if u.lingering {
		u.t3540.Stop()
	}
}

func (u *UE) dropConnection() {
	if u.conn != nil {
		u.conn.Abandon()
		u.conn = nil
	}
}

func (u *UE) releaseLocally() {
	u.dropConnection()
	u.released()
}

// released enters idle mode.
func (u *UE) released() {
	u.conn = nil
	u.t3540.Stop()
	u.endAuthentication()
	u.repeatLostRequests()
	if p := u.procedure; p != nil {
		p.cut()
	}
	u.startPeriodicTimer()
	if u.updateAtRelease {
		u.updateAtRelease = false
		u.changeDRX()
	}
}
