package handset

import (
	"slices"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	maxAttempts = 5

	// settleTime is what the upper layers take to use a new registration.
	settleTime = 100 * time.Millisecond
)

// registrationType has the values of 9.11.3.7.
type registrationType int

const (
	initialRegistration registrationType = iota + 1
	mobilityUpdate
	periodicUpdate
)

// mobility is the registration state. The handset works in single-registration
// mode (4.8.2), so one state serves 5GMM and EMM.
type mobility struct {
	registered bool
	inEPS      bool // the registration is with an MME
	taiList    nas.TAIList
	wholePLMN  nas.PLMN // the registration area, if the network has made it so
	mico       bool
	update     registrationType // the update that is owed, if any
	// updateWhenIdle holds that update back until the connection has been released.
	updateWhenIdle bool
	// updateAtRelease is true until the first release, after which the handset changes its settings.
	updateAtRelease bool

	detached      bool // the user wants no registration
	switchingOff  bool
	usimInvalid   bool
	denied        bool // the last word of the network was a reject
	awaitingSlice bool // every slice that the handset could ask for is rejected

	attempts        int
	retry           *loop.Event // T3511 or T3502
	t3502           *time.Duration
	periodic        *loop.Event    // T3512 or T3412
	period          *time.Duration // zero: deactivated
	congestionAlarm *loop.Event
	t3247           *loop.Event

	attachWaiters []func(ok bool)
	attachLimit   *loop.Event
	detachWaiters []func()
}

func (u *UE) congested() bool {
	here := u.equivalentPLMNs(u.tai.PLMN, u.store.t3346In) || u.has(quirk.T3346InEveryPLMN)
	return here && !u.has(quirk.HighPriority) && u.waitsUntil(&u.congestionAlarm, u.store.t3346)
}

// mayRegister reports whether a registration is to be expected at all, now or when a timer has run out.
func (u *UE) mayRegister() bool {
	return u.functionality == fullFunctionality && !u.usimInvalid && (!u.awaitingSlice || u.eutra)
}

func (u *UE) inRegistrationArea() bool {
	return u.registered && u.inEPS == u.eutra && (slices.Contains(u.taiList, u.tai) || u.tai.PLMN == u.wholePLMN || u.has(quirk.NoUpdateInNewArea))
}

// inNormalService is the condition of 5.6.1.1 for a service request, and for session management.
func (u *UE) inNormalService() bool {
	return u.inRegistrationArea() && (u.update != mobilityUpdate || u.updateWhenIdle && u.conn != nil)
}

func (u *UE) registrationDue() bool {
	switch {
	case u.detached, !u.mayRegister(), u.retry.Pending(), u.updateWhenIdle && u.conn != nil:
		return false
	case u.inRegistrationArea() && u.update == 0:
		return false
	}
	return !u.congested()
}

// register starts the procedure that the state and the cell call for.
func (u *UE) register() {
	u.updateWhenIdle = false
	if !u.congested() {
		u.store.t3346 = time.Time{} // 5.3.9: that of another PLMN
	}
	if u.registered && u.inEPS != u.eutra && !u.canMoveToEPS() && !u.canMoveTo5GS() {
		u.deregisterLocally()
	}
	if u.registered && !u.inRegistrationArea() {
		u.update = mobilityUpdate
	}
	switch {
	case u.eutra && u.registered:
		u.updateTrackingArea()
	case u.eutra:
		u.attach()
	case u.registered:
		u.requestRegistration(u.update)
	case u.denied && u.has(quirk.UpdateInNewPLMN):
		u.requestRegistration(mobilityUpdate)
	default:
		u.requestRegistration(initialRegistration)
	}
}

func (u *UE) beginRegistration(request *nas.Message, guard timer) {
	u.begin(request, guard, func() {
		u.registrationFailed()
		u.releaseLocally()
	}, u.registrationFailed)
}

// registrationFailed follows the end of 5.5.1.2.7 and 5.5.1.3.7, and of TS 24.301 5.5.1.2.6 and 5.5.3.2.6.
func (u *UE) registrationFailed() {
	u.endProcedure()
	if !u.registered {
		u.deregisterLocally()
	}
	if u.attempts = min(u.attempts+1, maxAttempts); u.attempts < maxAttempts {
		u.start(&u.retry, t3511, nil)
		return
	}
	if u.registered {
		u.update = mobilityUpdate
	} else {
		u.forgetIdentity()
	}
	u.startT3502()
}

func (u *UE) startT3502() {
	t := t3502
	if u.t3502 != nil {
		t = t.of(*u.t3502)
	}
	u.finishAttach(false)
	u.start(&u.retry, t, u.resetAttempts)
}

// noteT3502 takes the value of a message. A deactivated one means the default (5.3.8).
func (u *UE) noteT3502(m downlink, field string) {
	if t, ok := nas.Get[nas.Timer2](m.Message, field); ok && m.verified {
		d := t.Duration()
		if u.t3502 = &d; t.Deactivated() {
			u.t3502 = nil
		}
	}
}

func (u *UE) resetAttempts() {
	u.attempts = 0
	u.retry.Stop()
}

// registrationAccepted does what the accepts of both systems have in common.
func (u *UE) registrationAccepted(m downlink, gutiField string) {
	u.endProcedure()
	u.endAuthentication()
	u.resetAttempts()
	u.serviceAttempts = 0
	u.registered, u.inEPS, u.update, u.denied, u.restricted = true, u.eutra, 0, false, false
	u.store.lastInEPS, u.wholePLMN, u.mico = u.eutra, nas.PLMN{}, false
	u.takePLMNs(m)
	old := u.credentials().guti
	if u.takeIdentity(m, gutiField); old != nil && u.has(quirk.IgnoreNewGUTI) {
		u.credentials().guti = old
	}
	if !slices.Contains(u.taiList, u.tai) && !m.Has("tai-list") {
		u.taiList = nas.TAIList{u.tai}
	}
	u.noteVisit()
	u.pause = u.after(settleTime, nil)
	u.finishAttach(true)
	u.noteRegistered()
}

// noteVisit makes the present tracking area the last visited registered TAI (3.1).
func (u *UE) noteVisit() {
	if tai := u.tai; tai.PLMN == u.cfg.Home || !u.has(quirk.KeepsFirstLastVisitedTAI) {
		u.credentials().lastTAI = &tai
	}
}

// takeIdentity stores the GUTI and the TAI list of a message, where it has them.
func (u *UE) takeIdentity(m downlink, gutiField string) {
	if id, ok := nas.Get[nas.Identity](m.Message, gutiField); ok && id.Kind == nas.IdentityGUTI {
		u.credentials().guti = &id.GUTI
		u.t3519.Stop()
	}
	if list, ok := nas.Get[nas.TAIList](m.Message, "tai-list"); ok {
		u.taiList = list
	}
}

// setPeriod takes T3512 or T3412. Zero is as good as deactivated (5.3.7).
func (u *UE) setPeriod(d time.Duration, deactivated bool) {
	if deactivated {
		d = 0
	}
	if u.period == nil || !u.has(quirk.KeepFirstT3512) {
		u.period = &d
	}
}

func (u *UE) startPeriodicTimer() {
	t := t3512
	if u.period != nil {
		t = t.of(*u.period)
	}
	if u.registered && t.value > 0 {
		u.start(&u.periodic, t, func() {
			if u.update == 0 {
				u.update = periodicUpdate
			}
		})
	}
}

// deregisterLocally enters the de-registered state. Requests that were never sent stay queued.
func (u *UE) deregisterLocally() {
	u.registered, u.update, u.updateWhenIdle, u.restricted = false, 0, false, false
	u.serviceAttempts = 0
	u.periodic.Stop()
	u.dropMappedContext()
	u.pendingSlices = nil
	u.dropSessions(func(s *session) bool { return s.id != 0 })
	u.finishDetach()
}

// forgetIdentity deletes the GUTI, the last visited TAI, the TAI list and the key set, of both systems.
func (u *UE) forgetIdentity() {
	if !u.has(quirk.KeepIdentity) {
		if u.store.n1 = (credentials{}); !u.has(quirk.KeepEPSIdentity) {
			u.store.s1 = credentials{}
		}
	}
	u.partial, u.taiList = nil, nil
}

func (u *UE) finishAttach(ok bool) {
	waiters := u.attachWaiters
	u.attachWaiters = nil
	u.attachLimit.Stop()
	for _, done := range waiters {
		done(ok)
	}
}

func (u *UE) finishDetach() {
	waiters := u.detachWaiters
	u.detachWaiters = nil
	for _, done := range waiters {
		done()
	}
}
