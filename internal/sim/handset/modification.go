package handset

import "github.com/uebench/uebench/internal/nas"

var modification = &operation{subjectToBackOff: true}

func init() {
	modification.send5GS, modification.abandon = (*UE).requestModification, (*UE).fail
	handleSession(nas.PDUSessionModificationCommand, (*UE).onModificationCommand)
	handleSession(nas.PDUSessionModificationReject, (*UE).onModificationReject)
}

// requestModification follows 6.4.2.2.
func (u *UE) requestModification(s *session) {
	request := newSessionMessage(nas.PDUSessionModificationRequest, s.id, s.task.pti)
	u.send(carrier(request).Set("request-type", modificationRequest))
}

// onModificationCommand follows 6.3.2.3 and 6.3.2.6.
func (u *UE) onModificationCommand(m sessionMessage) {
	s := m.session
	switch {
	case s == nil:
		u.sendSessionStatus(m, causeInvalidSession)
	case !s.active:
		u.sendSessionStatus(m, causeWrongState)
	case s.task != nil && s.task.op == release && s.task.pti != 0:
		// 6.4.3.5 b: the release goes on.
	case m.pti != 0 && !m.answers(modification) && m.pti != u.completed[m.id]:
		u.sendSessionStatus(m, causePTIMismatch)
	default:
		u.liftBackOffs(s)
		s.takeMappedBearer(m)
		u.completed[m.id] = m.pti
		u.send(carrier(m.answer(nas.PDUSessionModificationComplete)))
		if m.answers(modification) || m.pti == 0 && s.task != nil && s.task.op == modification {
			u.finish(s, m.pti != 0) // 6.3.2.6 b: the network's own command aborts ours
		}
	}
}

// onModificationReject follows 6.4.2.4.
func (u *UE) onModificationReject(m sessionMessage) {
	if !u.awaits(m, modification) {
		return
	}
	cause := m.Int("5gsm-cause")
	u.backOff(m.session, m.downlink, cause)
	u.fail(m.session)
	if cause == causeInvalidSession {
		u.dropSession(m.session)
	}
}
