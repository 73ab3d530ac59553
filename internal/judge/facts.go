package judge

import (
	"slices"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

// This file derives from a record what the doubts and the runner ask about.

func deregisters(e *record.Entry) bool { return e.Is(nas.DeregistrationRequestUE, nas.DetachRequestUE) }

// Searching reports whether the UE has not shown up since it was switched on, or since the cells changed.
func Searching(v record.View) bool {
	from := v.Last(record.SwitchedOn, record.CellsChange)
	return from != nil && v.After(from).LastWhere(record.Uplink, func(e *record.Entry) bool { return e.Initial && !deregisters(e) }) == nil
}

// Off reports whether the UE is switched off, or on its way there.
func Off(v record.View) bool {
	last := v.Last(record.SwitchingOff, record.SwitchedOff, record.SwitchedOn)
	return last != nil && last.Kind != record.SwitchedOn
}

// LastPower is how the UE was last switched off.
func LastPower(v record.View) record.Power {
	if e := v.Last(record.SwitchedOff); e != nil {
		return e.Power
	}
	return record.PowerUnknown
}

// lostBy reports whether an entry is the end of a connection that the radio may have caused.
func lostBy(v record.View, e *record.Entry) bool {
	return (e.End == record.RadioLost || e.End == record.Unclear) && !e.Leaving && !Off(v.Before(e))
}

// Dropped returns the release by which the node has ended a connection that the UE had
// no reason to leave, unless the UE has been heard since or can be expected back.
func Dropped(v record.View) *record.Entry {
	v = v.After(v.Last(record.Uplink, record.SwitchedOn))
	e := v.LastWhere(record.Released, func(e *record.Entry) bool { return e.Advice != "" && !e.Leaving })
	if e == nil || Off(v) || e.End == record.Inactive && v.After(e).Last(record.Triggered) != nil {
		return nil
	}
	return e
}

// Connected reports whether the UE's last connection still stands.
func Connected(v record.View) bool {
	last := v.Last(record.Uplink)
	return last != nil && v.After(last).LastWhere(record.Released, func(e *record.Entry) bool { return e.Conn == last.Conn }) == nil
}

// Unanswered returns the last message of a step, unless a check has held since.
func Unanswered(v record.View) *record.Entry {
	return v.After(v.Last(record.Taken)).LastWhere(record.Downlink, func(e *record.Entry) bool { return e.Author == record.Step })
}

// served lists the messages that the traffic policy has answered.
func served(v record.View) (list []*record.Entry) {
	for _, e := range v.Of(record.Served) {
		list = append(list, e.About)
	}
	return list
}

func isOwnSession(e *record.Entry) bool {
	return !e.OutsideCase && !e.Repeat && e.Is(nas.PDUSessionEstablishmentRequest, nas.PDNConnectivityRequest)
}

// Duplicate reports whether a message answers the repetition of a command that the UE had got the first time.
func Duplicate(v record.View, e *record.Entry) bool {
	const echoesFor = 30 * time.Second
	repeat := v.Before(e).LastWhere(record.Downlink, func(d *record.Entry) bool { return d.Author == record.Repeater })
	if repeat == nil || repeat.Conn != e.Conn || e.At.Sub(repeat.At) > echoesFor {
		return false
	}
	first := v.After(repeat).Before(e).First(record.Uplink)
	return first != nil && first.Name() == e.Name() && !e.Is(sessionRequests...) || e.Is(nas.MMStatus, nas.SMStatus, nas.EMMStatus, nas.ESMStatus)
}

// Disturbance says what has happened beside the steps that a lawful UE or a radio may bring about at any time, or returns "".
func Disturbance(v record.View) string {
	const ownSessionsWithin = 6 * time.Second
	for e := range v.Backward() {
		switch about, before := e.About, v.Before(e); {
		case e.Kind == record.Released && e.Advice != "" && !e.Leaving && !Off(before):
			return "the node had ended a connection"
		case e.Kind == record.Downlink && e.Author == record.Repeater:
			return e.Name() + " had to be repeated"
		case e.Kind != record.Served || Off(before) || about.Is(nas.IdentityResponse, nas.EPSIdentityResponse) || about.Repeat:
		case about.OutsideCase && !about.Is(sessionRequests...):
		case before.Before(about).Last(record.Triggered, record.Paged, record.Uplink).IsKind(record.Triggered, record.Paged) && !record.IsUpdate(about.Msg):
			// A step has caused it.
		case about.Is(nas.PDUSessionEstablishmentRequest, nas.PDNConnectivityRequest) && slices.ContainsFunc(before.Of(record.Downlink), func(d *record.Entry) bool {
			return d.Is(nas.RegistrationAccept, nas.AttachAccept) && about.At.Sub(d.At) < ownSessionsWithin
		}):
		default:
			return "the UE had sent " + Describe(about, nil) + " outside the case"
		}
	}
	return ""
}

// LastCause returns the last thing that a step has done to the UE, or nil. An AT command may only have read something, and does not count.
func LastCause(v record.View) *record.Entry {
	sent := v.LastWhere(record.Downlink, func(e *record.Entry) bool { return e.Author == record.Step })
	trigger := v.After(sent).LastWhere(record.Triggered, func(e *record.Entry) bool { return e.Trigger.Action != "at" })
	return record.Later(record.Later(sent, trigger), v.Last(record.SwitchedOn, record.SwitchingOff, record.Paged, record.CellsChange, record.PacketSent))
}
