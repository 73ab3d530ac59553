package handset

import (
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
	u.send(carrier(newSessionMessage(nas.PDUSessionReleaseRequest, s.id, s.task.pti).Set("5gsm-cause", causeRegularDeactivation)))
}

// abandonRelease follows 6.4.3.5 a: a registration tells the network of the local release.
func (u *UE) abandonRelease(s *session) {
	u.dropSession(s)
	u.update = mobilityUpdate
}

// onReleaseCommand follows 6.3.3.3, 6.3.3.6 and 6.4.3.5 c.
func (u *UE) onReleaseCommand(m sessionMessage) {
	s, complete := m.session, m.answer(nas.PDUSessionReleaseComplete)
	switch {
	case m.pti != 0 && m.pti == u.completed[m.id]:
		u.send(carrier(complete)) // 7.3.1 b 1: a retransmission
	case s == nil:
		u.releaseInactive(m, complete)
	case m.pti == 0 && s.releasing() && u.has(quirk.IgnoreCrossingRelease), m.Has("eap-message") && u.has(quirk.IgnoreReleaseWithEAP):
	case m.pti != 0 && !m.answers(release):
		u.sendSessionStatus(m, causePTIMismatch)
	default:
		cause := m.Int("5gsm-cause")
		if !m.Has("back-off-timer-value") || cause == causeReactivationRequested {
			u.liftBackOffs(s, quirk.KeepBackOffAfterRelease)
		} else if isCongestion(cause) {
			u.backOff(s, m.downlink, cause)
		}
		u.completed[m.id] = m.pti
		u.send(carrier(complete))
		u.dropSession(s)
		if cause == causeReactivationRequested && !u.has(quirk.NoReactivation) {
			u.openOwnSession(s.cid)
		}
	}
}

// releaseInactive is 6.3.3.6 a, which has changed since the drafts of the cases.
func (u *UE) releaseInactive(m sessionMessage, complete *nas.Message) {
	switch {
	case u.has(quirk.NoCause43):
		u.send(carrier(complete))
	case u.v18:
		u.sendSessionStatus(m, causeInvalidSession)
	default:
		u.send(carrier(complete.Set("5gsm-cause", causeInvalidSession)))
	}
}

// onReleaseReject follows 6.4.3.4.
func (u *UE) onReleaseReject(m sessionMessage) {
	if u.awaits(m, release) {
		u.dropSession(m.session)
	}
}
