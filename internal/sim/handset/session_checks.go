package handset

import (
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	reservedPTI = 255

	causeInvalidSession = 43
	causePTIMismatch    = 47
	causeInvalidPTI     = 81
)

// sessionRoles says which PTI a 5GSM message may bear (7.3.1).
var sessionRoles = map[nas.Type]struct {
	answers *operation // it may bear the PTI of this request
	unasked bool       // it may bear none
}{
	nas.PDUSessionEstablishmentAccept:     {answers: establishment},
	nas.PDUSessionEstablishmentReject:     {answers: establishment},
	nas.PDUSessionModificationReject:      {answers: modification},
	nas.PDUSessionReleaseReject:           {answers: release},
	nas.PDUSessionModificationCommand:     {answers: modification, unasked: true},
	nas.PDUSessionReleaseCommand:          {answers: release, unasked: true},
	nas.PDUSessionAuthenticationCommand:   {unasked: true},
	nas.PDUSessionAuthenticationResult:    {unasked: true},
	nas.ServiceLevelAuthenticationCommand: {unasked: true},
}

// lastAnswers keeps, by the identity of a session or a bearer, the answer to the last command,
// to give it again if the network repeats that command (7.3.1, TS 24.301 7.3.1).
type lastAnswers [maxSessions + 1]struct {
	to     nas.Heading
	answer *nas.Message
}

func (l *lastAnswers) keep(to nas.Heading, answer *nas.Message) *nas.Message {
	l[to.ID].to, l[to.ID].answer = to, answer
	return answer
}

// repeat gives nil unless the command is a retransmission.
func (l *lastAnswers) repeat(command nas.Heading) *nas.Message {
	if l[command.ID].to != command {
		return nil
	}
	return l[command.ID].answer
}

// screenSessionMessage applies 7.3 to 7.5 in their order. If the message does not pass, it gives the answer, or nil to ignore it.
func screenSessionMessage(u *UE, m sessionMessage) (answer *nas.Message, passes bool) {
	role, hasRole := sessionRoles[m.heading.Type]
	switch pti := m.heading.PTI; {
	case pti == reservedPTI, m.heading.ID == 0, m.heading.ID > maxSessions: // 7.3.1 f, 7.3.2 a
		return nil, false
	case !hasRole, pti == 0 && role.unasked:
	case pti == 0: // 7.3.1 e
		return nil, false
	case role.answers == nil: // 7.3.1 d
		return m.status(causeInvalidPTI), false
	case u.sessionWithPTI(pti) == nil: // 7.3.1 a to c
		if again := u.answered.repeat(m.heading); again != nil {
			return again, false
		}
		return m.status(causePTIMismatch), false
	}
	switch t := m.heading.Type; {
	case m.session == nil:
		return answerForInactive(u, m), false
	case sessionHandlers[t] == nil: // 7.4
		return m.status(causeNotImplemented), false
	case hasRole && m.heading.PTI != 0 && !m.answers(role.answers), t == nas.PDUSessionModificationCommand && !m.session.active:
		return m.status(causeWrongState), false
	case !m.sound && t != nas.PDUSessionEstablishmentAccept && t != nas.PDUSessionReleaseCommand: // their handlers follow 7.5.3
		return m.status(causeInvalidMandatory), false
	}
	return nil, true
}

// answerForInactive follows 7.3.2 b. The drafts of the cases quote an older 6.3.3.6 a, which had another answer to a release.
func answerForInactive(u *UE, m sessionMessage) *nas.Message {
	switch t := m.heading.Type; {
	case t == nas.PDUSessionModificationCommand && u.has(quirk.ModifyInactiveSession):
		return m.answer(nas.PDUSessionModificationComplete)
	case t == nas.PDUSessionReleaseCommand && u.has(quirk.NoCause43):
		return m.answer(nas.PDUSessionReleaseComplete)
	case t == nas.PDUSessionReleaseCommand && !u.v18:
		return m.answer(nas.PDUSessionReleaseComplete).Set("5gsm-cause", causeInvalidSession)
	}
	return m.status(causeInvalidSession)
}
