package rules

import (
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

// Irregular reports whether a UE is free to discard a downlink message, to answer it with a STATUS, or to make
// of it what it can (TS 24.501 and TS 24.301, clause 7).
func Irregular(e *record.Entry) bool {
	misrouted := e.Msg.Protocol() == nas.SM && e.Outer.Int(psiField) != e.Msg.Int(psiField)
	return e.Irregular || e.MAC == record.Replayed || misrouted || e.Faulty()
}

// firstProtocolError is the cause from which on a STATUS says that a message was not understood.
const firstProtocolError = 95

// settles reports whether it is certain what an entry has done to the UE.
func (f *facts) settles(e *record.Entry) bool {
	switch {
	case e.Kind == record.Uplink:
		return !e.Is(record.Statuses...) || causeOf(e.Msg) < firstProtocolError
	case e.Kind != record.Downlink:
		return true
	case e.Msg != nil && !f.origin.Bench && e.MAC != record.Replayed && !e.Is(dismissals...):
		return true // a capture is long, and the UE's STATUS shows a fault in any other message
	}
	return !Irregular(e)
}

// forget keeps only the facts that hold whether or not the UE has acted on a message.
func (f *facts) forget(e *record.Entry) {
	if e.Kind == record.Uplink {
		f.learnProtection(e)
	}
	f.keys = keys{eps: f.keys.eps, unsure: f.keys.unsure || e.Kind == record.Downlink &&
		e.Headed(nas.Downlink, nas.AuthenticationRequest, nas.SecurityModeCommand, nas.EPSAuthenticationRequest, nas.EPSSecurityModeCommand)}
	f.names, f.sessions, f.orders = names{}, sessions{}, nil
	f.link.asked, f.link.challenge = nil, nil
	f.registration.area, f.registration.offered, f.registration.visited = nil, nil, nil
}
