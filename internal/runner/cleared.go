package runner

import (
	"fmt"
	"slices"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// TS 24.501 ends a deactivated back-off, a rejected NSSAI, a forbidden area and an invalid
// USIM at switch-off. It says nothing of a radio that goes off, so a UE may keep them through that.

// mayHaveKept explains why the UE may lawfully still hold some state, or returns "" if it may not.
func (x *execution) mayHaveKept(state string) string {
	if clears, _ := x.capability("radio-off-clears"); clears || !x.st.radioOnly {
		return ""
	}
	return fmt.Sprintf("the last switch-off only turned the radio off, so the UE may lawfully have kept %s; "+
		"give the device a real power switch in the bench file, or the capability radio-off-clears if that is true of it", state)
}

// unfounded explains why a lawful UE could miss a check on this bench, or returns "" if none could.
// A message that does come shows that nothing barred it, so an expect is excused by kept state only if it is absent.
func (x *execution) unfounded(s *script.Step, absent bool) string {
	if has, _ := x.capability(s.Assumes); !has && s.Assumes != "" {
		return fmt.Sprintf("that breaks a rule only in a device with the capability %s (%s); declare it if that is true of this one",
			s.Assumes, script.Capabilities[s.Assumes])
	}
	if s.Cleared != "" && (absent || s.Verb != script.Expect) {
		return x.mayHaveKept(s.Cleared)
	}
	return ""
}

// excuseUnfounded takes the blame off a UE for a check that rests on something which the bench cannot vouch for.
func (x *execution) excuseUnfounded(o *outcome) {
	if o.verdict != event.Fail || o.step == nil {
		return
	}
	if why := x.unfounded(o.step, false); why != "" {
		o.verdict, o.reason = event.Inconclusive, o.reason+"; but "+why
	}
}

// A sessionKey is the slice and DNN that a trigger names.
type sessionKey struct{ slice, dnn string }

// requestLog tracks which sessions the UE has asked for in this case. Until it has asked for
// one, a back-off from any earlier case may bar it, even from a run that this process never saw.
type requestLog struct {
	pending *sessionKey // named by the last trigger, and never yet asked for
	made    []sessionKey
	// own holds the latest requests that the policy has answered since a step last took one.
	own []*ss.Uplink
}

// maxOwnRequests is more than the sessions that a UE can have at once.
const maxOwnRequests = 16

func (f *requestLog) served(in *ss.Uplink) {
	f.own = append(f.own[max(len(f.own)+1-maxOwnRequests, 0):], in)
}

func (f *requestLog) triggered(req drivers.Request) {
	f.pending = nil
	if key := (sessionKey{req.SNSSAI, req.DNN}); req.Action == drivers.RequestSession && !slices.Contains(f.made, key) {
		f.pending = &key
	}
}

func (f *requestLog) taken(in *ss.Uplink) {
	if !in.Is(nas.PDUSessionEstablishmentRequest, nas.PDNConnectivityRequest) {
		return
	}
	if f.own = nil; f.pending != nil {
		f.made, f.pending = append(f.made, *f.pending), nil
	}
}

// inheritedBar explains how an earlier case may have kept the message of a step from coming, or returns "".
func (x *execution) inheritedBar(s *script.Step) string {
	// An idle UE that may not ask for the session has no cause to connect.
	barred := []nas.Type{nas.PDUSessionEstablishmentRequest, nas.PDNConnectivityRequest, nas.ServiceRequest, nas.EPSServiceRequest}
	if x.requests.pending == nil || !slices.ContainsFunc(s.Types, func(t nas.Type) bool { return slices.Contains(barred, t) }) {
		return ""
	}
	return x.mayHaveKept("a back-off or a rejected slice from an earlier case")
}

// askedAlready reports whether the UE had made the request of a step by itself, before the step was due.
func (x *execution) askedAlready(s *script.Step) bool {
	return isSessionCheck(s) && slices.ContainsFunc(x.requests.own, func(in *ss.Uplink) bool { return x.addresses(s, in) })
}
