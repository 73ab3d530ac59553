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

// excuseKept takes the blame off a UE for a check that rests on a switch-off which it never had.
func (x *execution) excuseKept(o *outcome) {
	if o.verdict != event.Fail || o.step == nil || o.step.Cleared == "" {
		return
	}
	if why := x.mayHaveKept(o.step.Cleared); why != "" {
		o.verdict, o.reason = event.Inconclusive, o.reason+"; but "+why
	}
}

// A sessionKey is the slice and DNN that a trigger names.
type sessionKey struct{ slice, dnn string }

// firstRequests tracks which sessions the UE has asked for in this case. Until it has asked for
// one, a back-off from any earlier case may bar it, even from a run that this process never saw.
type firstRequests struct {
	pending *sessionKey // named by the last trigger, and never yet asked for
	made    []sessionKey
}

func (f *firstRequests) triggered(req drivers.Request) {
	f.pending = nil
	if key := (sessionKey{req.SNSSAI, req.DNN}); req.Action == drivers.RequestSession && !slices.Contains(f.made, key) {
		f.pending = &key
	}
}

func (f *firstRequests) taken(in *ss.Uplink) {
	if f.pending != nil && in.Is(nas.PDUSessionEstablishmentRequest, nas.PDNConnectivityRequest) {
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
