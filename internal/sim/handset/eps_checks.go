package handset

import (
	"cmp"

	"github.com/uebench/uebench/internal/nas"
)

// objection is what the handset does with an ESM message in place of acting on it.
type objection struct {
	answer nas.Type // empty: it ignores the message
	cause  int
}

var ignored = &objection{}

func esmStatus(cause int) *objection { return &objection{nas.ESMStatus, cause} }

// bearerIdentities is a set of the kinds of EPS bearer identity.
type bearerIdentities uint8

const (
	unassignedBearer bearerIdentities = 1 << iota
	reservedBearer
	freeBearer
	activeBearer
)

// bearerChecks is what 7.3 and 7.5.3 say of one ESM message. Where an objection is nil, the message passes.
type bearerChecks struct {
	noPTI, reservedPTI, strangePTI *objection
	takes                          bearerIdentities
	otherBearer                    *objection
	unsound                        *objection
}

var (
	// 7.3.1 n, 7.3.2 l
	anyBearerMessage = bearerChecks{nil, ignored, ignored, activeBearer, ignored, esmStatus(causeInvalidMandatory)}
	// 7.3.1 a to d, 7.3.2 a to d
	requestReject = bearerChecks{ignored, ignored, ignored, unassignedBearer, ignored, esmStatus(causeInvalidMandatory)}
)

// bearerCommand is for a command that has a reject of its own (7.3.1 g to l, 7.3.2 g to i, 7.5.3 a to c).
func bearerCommand(reject nas.Type, needsPTI bool, takes bearerIdentities) bearerChecks {
	c := bearerChecks{
		reservedPTI: &objection{reject, causeInvalidPTI}, strangePTI: &objection{reject, causePTIMismatch},
		takes: takes, otherBearer: &objection{reject, causeInvalidBearer}, unsound: &objection{reject, causeInvalidMandatory},
	}
	if needsPTI {
		c.noPTI = c.reservedPTI
	}
	return c
}

var bearerChecksOf = map[nas.Type]bearerChecks{
	nas.PDNConnectivityReject:                    requestReject,
	nas.PDNDisconnectReject:                      requestReject,
	nas.BearerResourceAllocationReject:           requestReject,
	nas.BearerResourceModificationReject:         requestReject,
	nas.ActivateDefaultEPSBearerContextRequest:   bearerCommand(nas.ActivateDefaultEPSBearerContextReject, true, freeBearer|activeBearer),
	nas.ActivateDedicatedEPSBearerContextRequest: bearerCommand(nas.ActivateDedicatedEPSBearerContextReject, false, freeBearer|activeBearer),
	nas.ModifyEPSBearerContextRequest:            bearerCommand(nas.ModifyEPSBearerContextReject, false, activeBearer),
	// 7.3.1 m. It is accepted for any bearer (7.3.2 j), sound or not (7.5.3 d).
	nas.DeactivateEPSBearerContextRequest: {reservedPTI: esmStatus(causePTIMismatch), strangePTI: esmStatus(causePTIMismatch)},
	nas.ESMInformationRequest: { // 7.3.1 e, 7.3.2 e
		ignored, ignored, esmStatus(causePTIMismatch), unassignedBearer, esmStatus(causeInvalidBearer), esmStatus(causeInvalidMandatory),
	},
	nas.EPSNotification: { // 7.3.1 f, 7.3.2 f
		reservedPTI: esmStatus(causeInvalidPTI), strangePTI: esmStatus(causePTIMismatch), takes: unassignedBearer | activeBearer, otherBearer: esmStatus(causeInvalidBearer),
	},
	nas.ESMDataTransport: { // 7.3.2 k
		reservedPTI: ignored, strangePTI: ignored, takes: unassignedBearer | activeBearer, otherBearer: esmStatus(causeInvalidBearer),
	},
	// A status about a request has no bearer to name (6.7).
	nas.ESMStatus: {nil, ignored, ignored, unassignedBearer | activeBearer, ignored, esmStatus(causeInvalidMandatory)},
}

func (u *UE) sessionOnBearer(ebi uint8) *session {
	return u.findSession(func(s *session) bool { return ebi != 0 && s.active && s.ebi == ebi })
}

// screenBearerMessage applies 7.3 to 7.5 in their order. If the message does not pass, it gives the answer, or nil to ignore it.
func screenBearerMessage(u *UE, r reading) (answer *nas.Message, passes bool) {
	checks, listed := bearerChecksOf[r.Type]
	if !listed {
		checks = anyBearerMessage
	}
	if again := u.answered.repeat(r.Heading); again != nil && r.PTI != 0 && u.sessionWithPTI(r.PTI) == nil {
		return again, false // 7.3.1 g and m
	}
	o := cmp.Or(checks.ofPTI(u, r), checks.ofBearer(u, r), checks.ofContents(u, r))
	switch {
	case o == nil, o == ignored:
		return nil, o == nil
	case o.answer == nas.ESMStatus:
		return newBearerMessage(o.answer, r.ID, r.PTI).Set("esm-cause", o.cause), false
	}
	return newBearerMessage(o.answer, r.ID, 0).Set("esm-cause", o.cause), false
}

func (c bearerChecks) ofPTI(u *UE, r reading) *objection {
	switch s := u.sessionWithPTI(r.PTI); {
	case r.PTI == 0:
		return c.noPTI
	case r.PTI == reservedPTI:
		return c.reservedPTI
	case s == nil, r.Type == nas.ESMInformationRequest && !s.withholdsAPN:
		return c.strangePTI
	}
	return nil
}

func (c bearerChecks) ofBearer(u *UE, r reading) *objection {
	kind := freeBearer
	switch {
	case r.ID == 0 && r.PTI == 0 && r.Type == nas.EPSNotification: // 7.3.2 f: it names nothing
		return c.otherBearer
	case r.ID == 0:
		kind = unassignedBearer
	case r.ID < firstEBI:
		kind = reservedBearer
	case u.sessionOnBearer(r.ID) != nil:
		kind = activeBearer
	}
	if c.takes&kind == 0 {
		return c.otherBearer
	}
	return nil
}

// bearerAnswers names the request that a message can only be the answer to.
var bearerAnswers = map[nas.Type]*operation{
	nas.ActivateDefaultEPSBearerContextRequest: establishment, nas.PDNConnectivityReject: establishment, nas.PDNDisconnectReject: release,
}

func (c bearerChecks) ofContents(u *UE, r reading) *objection {
	switch s, op := u.sessionWithPTI(r.PTI), bearerAnswers[r.Type]; {
	case handlers[r.Type] == nil: // 7.4
		return esmStatus(causeNotImplemented)
	case s != nil && op != nil && s.task.op != op:
		return esmStatus(causeWrongState)
	case !r.sound:
		return c.unsound
	}
	return nil
}
