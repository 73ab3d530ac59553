package handset

import (
	"cmp"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	causeRegularDeactivation   = 36
	causeReactivationRequested = 39
)

var release = &operation{timer5GS: t3582, timerEPS: t3492}

func init() {
	release.send5GS, release.abandon = (*UE).requestRelease, (*UE).abandonRelease
	handleSession(nas.PDUSessionReleaseCommand, (*UE).onReleaseCommand)
	handleSession(nas.PDUSessionReleaseReject, (*UE).onReleaseReject)
}

// requestRelease follows 6.4.3.2.
func (u *UE) requestRelease(s *session) {
	u.send(carrier(newSessionMessage(nas.PDUSessionReleaseRequest, s.id, s.task.pti).Set("5gsm-cause", cmp.Or(s.task.cause, causeRegularDeactivation))))
}

// abandonRelease follows 6.4.3.5 a: a registration tells the network of the local release.
func (u *UE) abandonRelease(s *session) {
	u.dropSession(s)
	u.update = mobilityUpdate
}

// onReleaseCommand follows 6.3.3.3, 6.4.3.5 c and 7.5.3 c.
func (u *UE) onReleaseCommand(m sessionMessage) {
	s, complete, cause := m.session, m.answer(nas.PDUSessionReleaseComplete), m.Int("5gsm-cause")
	switch {
	case !s.active: // 6.4.1.6 c: the establishment goes on
		return
	case m.heading.PTI == 0 && s.releasing() && u.has(quirk.IgnoreCrossingRelease), m.Has(eapField) && u.has(quirk.IgnoreReleaseWithEAP):
		return
	case !m.sound:
		complete.Set("5gsm-cause", causeInvalidMandatory)
	case !m.Has("back-off-timer-value") || cause == causeReactivationRequested:
		u.liftBackOffs(s, quirk.KeepBackOffAfterRelease)
	case isCongestion(cause):
		u.backOff(s, m.downlink, cause)
	}
	u.send(carrier(u.answered.keep(m.heading, complete)))
	u.dropSession(s)
	if cause == causeReactivationRequested && !u.has(quirk.NoReactivation) {
		u.openOwnSession(s.cid)
	}
}

// onReleaseReject follows 6.4.3.4.
func (u *UE) onReleaseReject(m sessionMessage) { u.dropSession(m.session) }
