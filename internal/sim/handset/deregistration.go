package handset

import (
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const access3GPP = 1 // a bit of the access type (9.11.3.20)

func init() {
	handleUnprotected(nas.DeregistrationAcceptUE, (*UE).onDeregistrationAccept, always)
	handle(nas.DeregistrationRequestNetwork, (*UE).onDeregistrationRequest)
}

func (u *UE) deregistering() bool { return u.running(nas.DeregistrationRequestUE, nas.DetachRequestUE) }

// canDeregister reports whether a network that may hold a registration is within reach.
func (u *UE) canDeregister() bool {
	return u.cell != nil && (u.registered && u.inEPS == u.eutra || u.running(nas.RegistrationRequest, nas.AttachRequest))
}

// sendSwitchOff sends the de-registration of a switch-off, if one is owed.
func (u *UE) sendSwitchOff() bool {
	if !u.canDeregister() || u.has(quirk.LeavesUnannounced) {
		return false
	}
	u.requestDeregistration(true, 1)
	return true
}

// detach de-registers at the user's wish, and stays so. It calls done at the end.
func (u *UE) detach(done func()) {
	u.detached = true
	u.finishAttach(false)
	u.dropSessions(func(s *session) bool { return !s.active })
	u.detachWaiters = append(u.detachWaiters, done)
	switch {
	case u.deregistering():
	case u.canDeregister():
		u.requestDeregistration(false, 1)
	default:
		u.deregistered()
	}
}

// requestDeregistration follows 5.5.2.2.1 and 5.5.2.2.6, and TS 24.301 5.5.2.2.
func (u *UE) requestDeregistration(switchOff bool, attempt int) {
	if attempt == 1 && u.conn != nil && !u.conn.answered {
		u.dropConnection() // the node cannot pass on a second message before the core's first
	}
	u.t3540.Stop()
	var m *nas.Message
	if u.eutra {
		m = u.detachRequest(switchOff)
	} else {
		m = nas.New(nas.DeregistrationRequestUE).
			Set("de-registration-type.switch-off", switchOff).
			Set("de-registration-type.access-type", access3GPP).
			Set("ngksi", u.store.n1.keySet()).
			Set("5gs-mobile-identity", u.ownIdentity())
	}
	u.begin(m, t3521, func() {
		if attempt < maxAttempts {
			u.requestDeregistration(switchOff, attempt+1)
			return
		}
		u.deregistered()
		u.releaseLocally()
	}, u.deregistered)
	if u.eutra && u.has(quirk.UncipheredDetach) {
		u.sendWith(m, nas.Integrity)
		return
	}
	u.send(m)
}

func (u *UE) deregistered() {
	u.endProcedure()
	u.deregisterLocally()
	u.forgetRejections(nas.RejectedInArea) // 4.6.2.2
}

// onDeregistrationAccept follows 5.5.2.2.2 and TS 24.301 5.5.2.2.2.
func (u *UE) onDeregistrationAccept(downlink) {
	u.deregistered()
	u.awaitRelease()
}

// onDeregistrationRequest follows 5.5.2.3.2.
func (u *UE) onDeregistrationRequest(m downlink) {
	if !u.registered || m.Int("de-registration-type.access-type")&access3GPP == 0 {
		return // 5.5.1.2.7 g: an initial registration goes on
	}
	if !u.has(quirk.NoDeregistrationAccept) {
		u.send(nas.New(nas.DeregistrationAcceptNetwork))
	}
	again, cause := m.Int("de-registration-type.re-registration-required") == 1, m.Int("5gmm-cause")
	u.deregisteredByNetwork(m, again, cause)
	if again || cause != causeNoSlices {
		u.takeRejections(m)
	}
}

func (u *UE) deregisteredByNetwork(m downlink, again bool, cause int) {
	u.deregistered()
	u.awaitRelease()
	switch {
	case again:
		u.store.t3346 = time.Time{}
		u.liftCongestionBackOffs()
		u.detached = u.detached || u.has(quirk.NoReregistration)
	case !u.obeyCause(m, cause):
		// 5.5.2.3.4 b
		u.forgetIdentity()
		u.startT3502()
	}
}
