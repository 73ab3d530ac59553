package handset

import (
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	// Request types (9.11.3.47).
	initialRequest      = 1
	emergencyRequest    = 3
	modificationRequest = 5

	reservedPTI = 255

	causeInvalidSession = 43
	causePTIMismatch    = 47
	causeInvalidPTI     = 81
)

// sessionMessage is a 5GSM message that has passed the checks of 7.3.
type sessionMessage struct {
	downlink
	id, pti uint8
	session *session // nil if it is inactive
}

// answer starts a reply with the identity and the PTI of the message.
func (m sessionMessage) answer(t nas.Type) *nas.Message { return newSessionMessage(t, m.id, m.pti) }

func newSessionMessage(t nas.Type, id, pti uint8) *nas.Message {
	return nas.New(t).Set("pdu-session-id", id).Set("pti", pti)
}

var sessionHandlers = map[nas.Type]func(*UE, sessionMessage){}

// handleSession names the handler of a 5GSM message. It is for init functions.
func handleSession(t nas.Type, h func(*UE, sessionMessage)) { sessionHandlers[t] = h }

func init() {
	handle(nas.DLNASTransport, (*UE).onTransport)
	handleSession(nas.SMStatus, (*UE).onSessionStatus)
}

// carrier wraps a 5GSM message as 5.4.5.2.2 asks.
func carrier(sm *nas.Message) *nas.Message {
	return nas.New(nas.ULNASTransport).
		Set("payload-container-type", nas.SM.PayloadType()).
		Set("payload-container", encode(sm)).
		Set("pdu-session-id", sm.Int("pdu-session-id"))
}

func (u *UE) sendSessionStatus(m sessionMessage, cause int) {
	u.send(carrier(m.answer(nas.SMStatus).Set("5gsm-cause", cause)))
}

// onTransport follows 5.4.5.3.3.
func (u *UE) onTransport(m downlink) {
	if m.Int("payload-container-type") != nas.SM.PayloadType() {
		if sms, err := m.Inner("payload-container", nas.Downlink); err == nil {
			u.onShortMessage(sms)
		}
		return
	}
	if m.Has("5gmm-cause") {
		u.onNotForwarded(m)
		return
	}
	inner, err := m.Inner("payload-container", nas.Downlink)
	if err != nil || inner.Type.Protocol() != nas.SM {
		// 7.5.1, if there is a header to answer.
		if b := m.Bytes("payload-container"); len(b) >= 4 && b[1] >= 1 && b[1] <= maxSessions && b[2] != reservedPTI {
			u.sendSessionStatus(sessionMessage{id: b[1], pti: b[2]}, causeInvalidMandatory)
		}
		return
	}
	sm := sessionMessage{downlink: downlink{Message: inner, verified: true}, id: uint8(inner.Int("pdu-session-id")), pti: uint8(inner.Int("pti"))}
	if sm.id == 0 || sm.id > maxSessions || sm.pti == reservedPTI {
		return // 7.3.1 f, 7.3.2 a
	}
	sm.session = u.findSession(func(s *session) bool { return s.id == sm.id })
	h := sessionHandlers[inner.Type]
	if h == nil {
		u.sendSessionStatus(sm, causeNotImplemented)
		return
	}
	u.run(func(u *UE, _ downlink) { h(u, sm) }, sm.downlink)
}

// answers reports whether a message is the network's answer to the session's request.
func (m sessionMessage) answers(op *operation) bool {
	return m.session != nil && m.session.task != nil && m.session.task.op == op && m.pti != 0 && m.session.task.pti == m.pti
}

// awaits is answers for a message that can be nothing else. It deals with a stray one as 7.3.1 says.
func (u *UE) awaits(m sessionMessage, op *operation) bool {
	if !m.answers(op) && m.pti != 0 {
		u.sendSessionStatus(m, causePTIMismatch)
	}
	return m.answers(op)
}

// onNotForwarded takes back a request that the AMF has returned (6.4.1.4.2, 6.4.1.6, 6.4.2.5, 6.4.3.5 d).
func (u *UE) onNotForwarded(m downlink) {
	id := uint8(m.Int("pdu-session-id"))
	s := u.findSession(func(s *session) bool { return s.id == id && s.task != nil && s.task.pti != 0 })
	if s == nil || u.has(quirk.IgnoreReturnedRequest) {
		return
	}
	cause := m.Int("5gmm-cause")
	switch cause {
	case causeCongestion:
		u.backOff(s, m, causeNoResources)
	case causeNoResourcesForSliceAndDNN, causeNoResourcesForSlice, causeDNNNotInSlice:
		u.backOff(s, m, cause)
	case causeRestrictedArea:
		u.restricted, u.update, u.updateWhenIdle = true, mobilityUpdate, true
	}
	s.task.op.abandon(u, s)
}

// onSessionStatus follows 6.5.2.
func (u *UE) onSessionStatus(m sessionMessage) {
	s := m.session
	if s == nil {
		return
	}
	switch m.Int("5gsm-cause") {
	case causeInvalidSession:
		u.dropSession(s)
	case causePTIMismatch, causeInvalidPTI, causeInvalidMandatory, causeNotImplemented:
		if s == u.sessionWithPTI(m.pti) {
			u.fail(s)
		}
	}
}
