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
	wanted := s.task.deletions
	if s.task.cause != 0 {
		request.Set("5gsm-cause", s.task.cause)
	} else if s.cid > 0 && s.cid <= lastCID && u.wanted5QI[s.cid] != 0 {
		rule, _ := s.qos.defaultRule()
		wanted.putFlow(nas.QoSFlow{QFI: rule.QFI, Operation: nas.FlowReplace, Parameters: nas.QoSParameters{{ID: nas.Flow5QI, Value: []byte{u.wanted5QI[s.cid]}}}})
	}
	if len(wanted.rules) > 0 {
		request.Set("requested-qos-rules", wanted.rules)
	}
	if len(wanted.flows) > 0 {
		request.Set("requested-qos-flow-descriptions", wanted.flows)
	}
	u.send(carrier(request).Set("request-type", modificationRequest))
}

// onModificationCommand follows 6.3.2.3, 6.3.2.4 and 6.3.2.6.
func (u *UE) onModificationCommand(m sessionMessage) {
	s := m.session
	if u.has(quirk.NoModificationComplete) || s.releasing() && !u.has(quirk.ModifyDuringRelease) {
		return // 6.4.3.5 b: the release goes on
	}
	change := modifyQoS(s.qos, qosOf(m.Bytes(rulesField), m.Bytes(flowsField)))
	u.liftBackOffs(s, quirk.KeepBackOffAfterModification)
	switch {
	case change.reject != 0:
		u.send(carrier(u.answered.keep(m.heading, m.answer(nas.PDUSessionModificationCommandReject).Set("5gsm-cause", change.reject))))
	case change.release == 0:
		s.qos = change.qos
		s.stalled = s.stalled || m.Has(rulesField) && u.has(quirk.NoUplinkAfterModification)
		s.takeMappedBearer(m)
		u.send(carrier(u.answered.keep(m.heading, m.answer(nas.PDUSessionModificationComplete))))
	}
	if s.task != nil && s.task.op == modification {
		u.finish(s, m.answers(modification) && !change.refused()) // 6.3.2.6 b: the network's own command aborts ours
	}
	if change.reject == 0 {
		change.followUp(u, s)
	}
}

// onModificationReject follows 6.4.2.4.
func (u *UE) onModificationReject(m sessionMessage) {
	cause := m.Int("5gsm-cause")
	u.backOff(m.session, m.downlink, cause)
	u.fail(m.session)
	if cause == causeInvalidSession {
		u.dropSession(m.session)
	}
}
