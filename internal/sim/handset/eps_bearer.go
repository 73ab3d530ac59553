package handset

import "github.com/uebench/uebench/internal/nas"

// Containers of TS 24.008 10.5.6.3 that tie a PDN connection to a PDU session.
const (
	containerSessionID = 0x001a
	containerSlice     = 0x001b
	containerQoSRules  = 0x001c
	containerQoSFlows  = 0x001f

	causeInvalidBearer = 43
)

func init() {
	establishment.sendEPS = func(u *UE, s *session) { u.send(u.connectivityRequest(s)) }
	release.sendEPS = (*UE).requestDisconnect
	handle(nas.ActivateDefaultEPSBearerContextRequest, func(u *UE, m downlink) { u.send(u.activateDefaultBearer(m)) })
	handle(nas.DeactivateEPSBearerContextRequest, (*UE).onDeactivateBearer)
	handle(nas.PDNConnectivityReject, (*UE).onConnectivityReject)
	handle(nas.PDNDisconnectReject, (*UE).onDisconnectReject)
	handle(nas.ESMInformationRequest, (*UE).onInformationRequest)
	handle(nas.ESMStatus, (*UE).onBearerStatus)
}

func newBearerMessage(t nas.Type, ebi, pti uint8) *nas.Message {
	return nas.New(t).Set("eps-bearer-identity", ebi).Set("pti", pti)
}

// connectivityRequest follows 6.5.1.2. During an attach the APN waits for ciphering.
func (u *UE) connectivityRequest(s *session) *nas.Message {
	m := newBearerMessage(nas.PDNConnectivityRequest, 0, s.task.pti).
		Set("request-type", initialRequest).
		Set("pdn-type", u.sessionType(s)).
		Set("protocol-configuration-options", nas.PCO{{ID: containerDNSv4}, {ID: containerMTU}, {ID: containerSessionID, Data: []byte{s.id}}})
	if s.withholdsAPN = s.dnn != "" && !u.registered; s.withholdsAPN {
		m.Set("esm-information-transfer-flag", 1)
	} else if s.dnn != "" {
		m.Set("access-point-name", s.dnn)
	}
	return m
}

// onInformationRequest follows 6.6.1.2.3.
func (u *UE) onInformationRequest(m downlink) {
	s := u.sessionWithPTI(m.heading.PTI)
	u.send(newBearerMessage(nas.ESMInformationResponse, 0, s.task.pti).Set("access-point-name", s.dnn))
}

// activateDefaultBearer follows 6.4.1.3, and returns the answer.
func (u *UE) activateDefaultBearer(m downlink) *nas.Message {
	s, ebi := u.sessionWithPTI(m.heading.PTI), m.heading.ID
	u.dropSessions(func(o *session) bool { return o != s && o.ebi == ebi }) // 6.4.1.5
	s.active, s.ebi, s.address = true, ebi, ipv4Of(m.Bytes("pdn-address"))
	for _, field := range []string{"protocol-configuration-options", "extended-protocol-configuration-options"} {
		options, _ := nas.Get[nas.PCO](m.Message, field)
		if data, ok := options.Find(containerSlice); ok {
			u.takeSliceContainer(s, data)
		}
		if rules, ok := options.Find(containerQoSRules); ok {
			flows, _ := options.Find(containerQoSFlows)
			s.qos = establishQoS(qosOf(rules, flows)).qos // for when it moves to 5GS
		}
	}
	u.finish(s, true)
	return u.answered.keep(m.heading, newBearerMessage(nas.ActivateDefaultEPSBearerContextAccept, ebi, 0))
}

// takeSliceContainer reads an S-NSSAI and the PLMN that it belongs to.
func (u *UE) takeSliceContainer(s *session, data []byte) {
	split := max(0, len(data)-3)
	slice, err := nas.SNSSAIFromBytes(data[:split])
	if err != nil {
		return
	}
	if plmn, err := nas.PLMNFromBytes(data[split:]); err == nil {
		s.granted = slice
		u.sliceGrantedInEPS(plmn, slice)
	}
}

// onConnectivityReject follows 6.5.1.4.
func (u *UE) onConnectivityReject(m downlink) {
	s := u.sessionWithPTI(m.heading.PTI)
	if m.Int("esm-cause") == causeNoResources {
		u.backOff(s, m, causeNoResources)
	}
	u.fail(s)
}

// requestDisconnect follows 6.5.2.2.
func (u *UE) requestDisconnect(s *session) {
	u.send(newBearerMessage(nas.PDNDisconnectRequest, 0, s.task.pti).Set("linked-eps-bearer-identity", s.ebi))
}

// onDisconnectReject follows 6.5.2.4.
func (u *UE) onDisconnectReject(m downlink) {
	if s := u.sessionWithPTI(m.heading.PTI); m.Int("esm-cause") == causeInvalidBearer {
		u.dropSession(s)
	} else {
		u.fail(s)
	}
}

// onDeactivateBearer follows 6.4.4.3. A bearer that is not there is accepted as gone (7.3.2 j).
func (u *UE) onDeactivateBearer(m downlink) {
	u.send(u.answered.keep(m.heading, newBearerMessage(nas.DeactivateEPSBearerContextAccept, m.heading.ID, 0)))
	if s := u.sessionOnBearer(m.heading.ID); s != nil {
		u.dropSession(s)
		if m.Int("esm-cause") == causeReactivationRequested {
			u.openOwnSession(s.cid)
		}
	}
}

// onBearerStatus follows 6.7.
func (u *UE) onBearerStatus(m downlink) {
	asking, named := u.sessionWithPTI(m.heading.PTI), u.sessionOnBearer(m.heading.ID)
	switch cause := m.Int("esm-cause"); {
	case cause == causeInvalidBearer && named != nil:
		u.dropSession(named)
	case (cause == causeInvalidPTI || cause == causeNotImplemented) && asking != nil:
		u.fail(asking)
	case cause == causeNotImplemented && named != nil:
		u.fail(named)
	}
}
