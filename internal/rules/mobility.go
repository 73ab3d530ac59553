package rules

import (
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

var mobilityRules = []*Rule{
	{"registration-type", "TS 24.501 5.5.1.2.2, 5.5.1.3.2, TS 24.301 5.5.3.2.2", "A UE that has been switched on starts with an initial registration, and a periodic update is for the registration area alone.", registrationType},
	{"registration-contents", "TS 24.501 8.2.6.3, 8.2.6.4, 8.2.6.7, TS 24.301 8.2.29.7", "Any request but a periodic update has the UE's capabilities, and with S1 mode those for EPS.", registrationContents},
	{"last-visited-area", "TS 24.501 8.2.6.6, 5.5.1.3.2", "A registration update names the last tracking area that the UE visited while it was registered there.", lastVisitedArea},
	{"deregistration-type", "TS 24.501 5.5.2.2.1, TS 24.301 5.5.2.2.1", "A de-registration is for the access that the UE uses, and has the switch-off bit if the UE is being switched off.", deregistrationType},
	{"service-type", "TS 24.501 5.6.1.2.1, 8.2.16.2", "A service request that answers paging says so, one that says so answers paging, and one for data names the sessions that have any.", serviceType},
}

// registration is where a UE stands with the network.
type registration struct {
	// fresh is true from a switch-on to the next request, and leaving from the start of a switch-off to the next switch-on.
	fresh, leaving bool
	// final is true if the switch-off is one in the sense of the specifications, and more than a radio that goes off.
	final bool
	// extendedRejection is true if the UE has announced that it reads the extended rejected NSSAI.
	extendedRejection bool
	paged             bool // and the UE has not been served since
	// unanswered is the last paging, if the UE has not been heard since.
	unanswered struct {
		at    time.Time
		index int
	}
	// asked is the index of its last request to register.
	asked int
	// area is the registration area that the UE has acknowledged, and offered one that it has yet to.
	area, offered nas.TAIList
	// visited holds the tracking areas that may be its last visited one.
	visited nas.TAIList
}

func (f *facts) learnRegistration(e *record.Entry) {
	r := &f.registration
	if m := whole(e, nas.RegistrationRequest); m.Holds("5gmm-capability") {
		r.extendedRejection = m.Int("5gmm-capability.er-nssai") == 1
	}
	switch {
	case e.Kind == record.SwitchingOff:
		r.leaving, r.final = true, e.Power == record.Shutdown
	case e.Kind == record.SwitchedOn:
		// Only a UE that was surely off is surely de-registered.
		*r = registration{fresh: r.leaving}
	case e.Kind == record.SwitchedOff:
		r.leaving = true
	case e.Kind == record.Paged:
		r.paged, r.unanswered.at, r.unanswered.index = true, e.At, e.Index
	case e.Kind == record.Downlink && (e.Is(dismissals...) || f.link.eps() || e.Msg.Holds("mico-indication") && e.Msg.Int("mico-indication.raai") == 1):
		r.area, r.offered, r.visited = nil, nil, nil
	case e.Kind == record.Downlink:
		if list, ok := get[nas.TAIList](e.Msg, "tai-list"); ok {
			r.offered = list
			if r.visited != nil {
				r.visited = append(r.visited, list...)
			}
			if len(r.visited) > 64 {
				r.visited = nil
			}
		}
	case e.Kind != record.Uplink:
	case e.Is(nas.RegistrationComplete, nas.ConfigurationUpdateComplete) && r.offered != nil:
		r.area, r.offered, r.visited = r.offered, nil, append(slices.Clone(r.offered), e.Conn.TAI)
	case e.Is(nas.RegistrationRequest, nas.AttachRequest, nas.TrackingAreaUpdateRequest):
		if r.fresh, r.asked = false, e.Index; startsAfresh(e) || f.link.eps() {
			r.area, r.offered, r.visited = nil, nil, nil
		}
	}
	if e.Kind == record.Uplink && !r.unanswered.at.IsZero() {
		r.paged, r.unanswered.at = f.pagedLately(e), time.Time{}
	}
	// Paging can cross an attempt that fails, and then be answered by the next.
	r.paged = r.paged && !e.Is(nas.ServiceAccept, nas.RegistrationComplete)
}

func registrationType(f *facts, e *record.Entry) string {
	const lastType = 7 // "disaster roaming initial registration"
	if !e.Is(nas.RegistrationRequest) {
		return ""
	}
	switch r, kind := &f.registration, e.Msg.Int("5gs-registration-type.value"); {
	case kind == 0 || kind > lastType:
		return fmt.Sprintf("its registration type, %d, is not assigned", kind)
	case r.fresh && record.IsUpdate(e.Msg):
		return "it is an update, and the UE has just been switched on"
	case kind == record.PeriodicUpdate && f.origin.Bench && r.area != nil && r.offered == nil && !r.area.Contains(e.Conn.TAI):
		return fmt.Sprintf("it is a periodic update, and %v is outside the registration area", e.Conn.TAI)
	}
	return ""
}

func registrationContents(_ *facts, e *record.Entry) string {
	m := whole(e, nas.RegistrationRequest)
	var lacks string
	switch {
	case e.Is(nas.TrackingAreaUpdateRequest) && e.Msg.Int("eps-update-type.value") != 3 && !e.Msg.Has("ue-network-capability"):
		lacks = "UE network capability"
	case e.Is(nas.RegistrationRequest) && e.Msg.Int("5gs-registration-type.value") != record.PeriodicUpdate && !e.Msg.Has("ue-security-capability"):
		lacks = "UE security capability"
	case m == nil || m.Int("5gs-registration-type.value") == record.PeriodicUpdate:
	case !m.Has("5gmm-capability"):
		lacks = "5GMM capability"
	case m.Int("5gmm-capability.s1-mode") == 1 && !m.Has("s1-ue-network-capability"):
		lacks = "S1 UE network capability, although the UE supports S1 mode"
	}
	if lacks == "" {
		return ""
	}
	return "the request lacks the " + lacks
}

func lastVisitedArea(f *facts, e *record.Entry) string {
	m, r := whole(e, nas.RegistrationRequest), &f.registration
	if m == nil || !record.IsUpdate(m) || r.visited == nil || fromOtherSystem(m) {
		return ""
	}
	tai, ok := get[nas.TAI](m, "last-visited-registered-tai")
	switch {
	case !ok:
		return "the request lacks the last visited registered TAI"
	case f.origin.Bench && !r.visited.Contains(tai):
		return fmt.Sprintf("its last visited registered TAI is %v, and the UE was registered in %v", tai, r.area)
	}
	return ""
}

func deregistrationType(f *facts, e *record.Entry) string {
	const access3GPP = 1
	bit := "de-registration-type.switch-off"
	switch {
	case e.Is(nas.DetachRequestUE):
		bit = "detach-type.switch-off"
	case !e.Is(nas.DeregistrationRequestUE):
		return ""
	case e.Msg.Int("de-registration-type.re-registration-required") == 1:
		return "it sets the bit for re-registration, which is the network's alone (TS 24.501 9.11.3.20)"
	case e.Msg.Int("de-registration-type.access-type") == 0, e.Msg.Int("de-registration-type.access-type")&access3GPP == 0 && f.origin.Bench:
		return "it does not name 3GPP access, over which the UE is registered"
	}
	if r := &f.registration; r.leaving && r.final && e.Msg.Int(bit) == 0 {
		return "it lacks the switch-off bit, although the UE is being switched off"
	}
	return ""
}

// answersPaging reports whether an initial message is known to answer paging. The node's word
// is not enough: OCUDU reports mt-Access by itself after the fallback from a re-establishment.
func (f *facts) answersPaging(e *record.Entry) bool {
	const answerTakes = 10 * time.Second
	paging := f.registration.unanswered
	return e.Initial && e.Conn.Establishment == "mt-Access" && !paging.at.IsZero() && e.At.Sub(paging.at) < answerTakes && f.triggered <= paging.index
}

// pagedLately reports whether a message may answer paging. Paging that the UE has not answered within a minute has not reached it.
func (f *facts) pagedLately(e *record.Entry) bool {
	r := &f.registration
	return r.paged && (r.unanswered.at.IsZero() || e.At.Sub(r.unanswered.at) < time.Minute)
}

func serviceType(f *facts, e *record.Entry) string {
	const data, terminated, elevated = 1, 2, 6
	if !e.Is(nas.ServiceRequest) {
		return ""
	}
	switch kind := e.Msg.Int("service-type"); {
	case kind > elevated:
		return fmt.Sprintf("its service type, %d, is not assigned", kind)
	case f.answersPaging(e) && kind != terminated:
		return fmt.Sprintf("its service type is %s, and the UE told the gNB that it answers paging", e.Msg.Show("service-type"))
	case kind == terminated && f.origin.Bench && !f.pagedLately(e):
		return "it is for mobile terminated services, and the UE has not been paged"
	case kind == data && !e.Partial && !e.Msg.Has("uplink-data-status"):
		return "it is for data, and has no uplink data status"
	}
	return ""
}
