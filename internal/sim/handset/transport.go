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

	ciotUserData = 8 // a payload container type (9.11.3.40)
)

// sessionMessage is a 5GSM message. A handler gets one that has passed the checks of 7.3 and 7.4, and so has a session.
type sessionMessage struct {
	downlink
	sound   bool
	session *session // nil if it is inactive
}

// answer starts a reply with the identity and the PTI of the message.
func (m sessionMessage) answer(t nas.Type) *nas.Message {
	return newSessionMessage(t, m.heading.ID, m.heading.PTI)
}

func (m sessionMessage) status(cause int) *nas.Message {
	return m.answer(nas.SMStatus).Set("5gsm-cause", cause)
}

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

// onTransport follows 5.4.5.3.3. It drops a payload of a type that the handset has no use for.
func (u *UE) onTransport(m downlink) {
	r, readable := read(m.Bytes("payload-container"))
	switch payload := m.Int("payload-container-type"); {
	case wrongTransportID(m, r):
		u.sendStatus(causeConditionalIE)
	case payload == nas.SMS.PayloadType() && r.Protocol == nas.SMS && r.sound:
		u.onShortMessage(r.message)
	case payload != nas.SM.PayloadType():
	case m.Has("5gmm-cause"):
		u.onNotForwarded(m)
	case readable && r.Protocol == nas.SM:
		sm := sessionMessage{downlink{Message: r.message, heading: r.Heading, verified: true}, r.sound, u.findSession(func(s *session) bool { return s.id == r.ID })}
		if answer, passes := screenSessionMessage(u, sm); passes {
			u.run(func(u *UE, _ downlink) { sessionHandlers[r.Type](u, sm) }, sm.downlink)
		} else if answer != nil {
			u.send(carrier(answer))
		}
	}
}

// wrongTransportID finds an error of 7.7.2 in the one conditional IE that a handset receives (8.2.11.2).
// A reserved value that the payload has too is left to 7.3.2, which takes precedence.
func wrongTransportID(m downlink, payload reading) bool {
	kind, id := m.Int("payload-container-type"), m.Int("pdu-session-id")
	return m.Has("pdu-session-id") != (kind == nas.SM.PayloadType() || kind == ciotUserData) || id > maxSessions && id != int(payload.ID)
}

// answers reports whether a message is the network's answer to the session's request.
func (m sessionMessage) answers(op *operation) bool {
	t := m.session.task
	return t != nil && t.op == op && t.pti != 0 && t.pti == m.heading.PTI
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
	switch m.Int("5gsm-cause") {
	case causeInvalidSession:
		u.dropSession(s)
	case causePTIMismatch, causeInvalidPTI, causeInvalidMandatory, causeNotImplemented:
		if s == u.sessionWithPTI(m.heading.PTI) {
			u.fail(s)
		}
	}
}
