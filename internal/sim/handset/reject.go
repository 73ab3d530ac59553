package handset

import (
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

// Causes of 9.11.3.2 and TS 24.301 9.9.3.9. The two systems agree wherever both have the number.
const (
	causeIllegalUE            = 3
	causeIllegalME            = 6
	causeServicesNotAllowed   = 7
	causeNoServicesAllowed    = 8 // EPS only
	causeUnknownIdentity      = 9
	causeImplicitlyDetached   = 10
	causePLMNNotAllowed       = 11
	causeAreaNotAllowed       = 12
	causeNoRoamingInArea      = 13
	causeNoSuitableCells      = 15
	causeCongestion           = 22
	causeN1NotAllowed         = 27
	causeRestrictedArea       = 28
	causeNoBearerActive       = 40 // EPS only
	causeNoSlices             = 62
	causeNetworkNotAuthorized = 73
	causeUnknownIE            = 99
)

// believableUnprotected is the condition of 4.4.4.2 e and g.
func believableUnprotected(m *nas.Message) bool {
	return !slices.Contains([]int{76, 78, 81, 82}, m.Int("5gmm-cause"))
}

// registrationRejected serves registration, attach and tracking area updating.
func (u *UE) registrationRejected(m downlink, cause int) {
	u.endProcedure()
	u.endAuthentication()
	u.denied = true
	if !u.obeyCause(m, cause) {
		if slices.Contains([]int{95, 96, 97, causeUnknownIE, 111}, cause) {
			u.attempts = max(u.attempts, maxAttempts*bit(!u.has(quirk.CountsProtocolErrors))) // 5.5.1.2.7 d: it should
		}
		u.registrationFailed()
	}
	if !u.registered {
		u.deregisterLocally()
		u.finishAttach(false)
		if cause != causeNoSlices {
			u.forgetRejections(nas.RejectedInPLMN, nas.RejectedByNSSAA) // 4.6.2.2
		}
	}
}

// obeyCause does what a cause demands in a reject or in a de-registration by the
// network. It reports false for one that the caller must treat as an abnormal case.
func (u *UE) obeyCause(m downlink, cause int) bool {
	switch cause {
	case causeIllegalUE, causeIllegalME, causeServicesNotAllowed, causeNoServicesAllowed:
		if u.has(quirk.IgnoreIllegalUE) {
			return false
		}
		u.invalidateUSIM()
	case causeUnknownIdentity, causeImplicitlyDetached, causeNoBearerActive:
		if !u.registered || cause == causeNoBearerActive && !u.eutra {
			return false
		}
		if cause == causeUnknownIdentity || u.has(quirk.ForgetsIdentityAtCause10) {
			u.forgetIdentity()
		} else if !u.has(quirk.KeepPartialContext) {
			u.partial = nil
		}
		u.deregisterLocally()
	case causePLMNNotAllowed, causeNetworkNotAuthorized:
		u.forbidPLMN(m)
	case causeAreaNotAllowed:
		u.deregisterLocally()
		u.forbidArea()
	case causeNoRoamingInArea, causeNoSuitableCells:
		u.forbidArea()
	case causeCongestion:
		return u.startT3346(m)
	case causeN1NotAllowed:
		if u.eutra {
			return false
		}
		u.n1Disabled = true
	case causeNoSlices:
		if u.eutra || u.running(nas.ServiceRequest) {
			return false
		}
		u.loseSlices(m)
		u.awaitRelease()
		return true
	default:
		return false
	}
	u.resetAttempts()
	u.doubt(m)
	u.awaitRelease()
	return true
}

// invalidateUSIM holds until switch-off.
func (u *UE) invalidateUSIM() {
	u.usimInvalid, u.denied = true, true
	u.deregisterLocally()
	u.forgetIdentity()
	u.finishAttach(false)
}

func (u *UE) forbidArea() {
	if u.has(quirk.OneForbiddenArea) {
		u.forbiddenTAs = nil
	}
	if !u.has(quirk.IgnoreForbiddenArea) {
		u.forbiddenTAs = append(u.forbiddenTAs, u.tai)
	}
	if u.registered {
		u.update = mobilityUpdate
	} else {
		u.forgetIdentity()
	}
}

// doubt limits the harm of a reject that anyone could have sent (5.3.20.2).
func (u *UE) doubt(m downlink) {
	if !m.verified && !u.t3247.Pending() {
		u.start(&u.t3247, t3247, func() { u.usimInvalid, u.n1Disabled, u.forbiddenTAs = false, false, nil })
	}
}

// startT3346 follows 5.3.9. Without a value that can run, congestion is an abnormal case.
func (u *UE) startT3346(m downlink) bool {
	if !m.Type.HasField("t3346-value") { // a DETACH REQUEST has none
		return false
	}
	t, ok := nas.Get[nas.Timer2](m.Message, "t3346-value")
	if !ok || t.Deactivated() || t.Duration() == 0 || u.has(quirk.IgnoreT3346) {
		return false
	}
	d := t.Duration()
	if !m.verified {
		d = t3346.value
	}
	u.store.t3346, u.store.t3346In = u.loop.Now().Add(u.length(t3346.of(d))), u.tai.PLMN
	u.resetAttempts()
	u.awaitRelease()
	return true
}
