package handset

import (
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

var modification = &operation{timer5GS: t3581, subjectToBackOff: true}

func init() {
	modification.send5GS, modification.abandon = (*UE).requestModification, (*UE).fail
	handleSession(nas.PDUSessionModificationCommand, (*UE).onModificationCommand)
	handleSession(nas.PDUSessionModificationReject, (*UE).onModificationReject)
}

// requestModification follows 6.4.2.2.
func (u *UE) requestModification(s *session) {
	request := newSessionMessage(nas.PDUSessionModificationRequest, s.id, s.task.pti)
	if s.cid > 0 && s.cid <= lastCID && u.wanted5QI[s.cid] != 0 {
		// Modify the default flow, and replace its parameters by this 5QI (9.11.4.12).
		request.Set("requested-qos-flow-descriptions", []byte{s.qfi, 0x60, 0x41, 1, 1, u.wanted5QI[s.cid]})
	}
	u.send(carrier(request).Set("request-type", modificationRequest))
}

// onModificationCommand follows 6.3.2.3 and 6.3.2.6.
func (u *UE) onModificationCommand(m sessionMessage) {
	s := m.session
	switch {
	case u.has(quirk.NoModificationComplete):
	case s == nil && u.has(quirk.ModifyInactiveSession):
		u.send(carrier(m.answer(nas.PDUSessionModificationComplete)))
	case s == nil:
		u.sendSessionStatus(m, causeInvalidSession)
	case !s.active:
		u.sendSessionStatus(m, causeWrongState)
	case s.releasing() && !u.has(quirk.ModifyDuringRelease):
		// 6.4.3.5 b: the release goes on.
	case m.pti != 0 && !m.answers(modification) && m.pti != u.completed[m.id]:
		u.sendSessionStatus(m, causePTIMismatch)
	default:
		u.liftBackOffs(s, quirk.KeepBackOffAfterModification)
		s.stalled = s.stalled || m.Has("authorized-qos-rules") && u.has(quirk.NoUplinkAfterModification)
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
