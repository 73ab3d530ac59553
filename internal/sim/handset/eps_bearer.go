package handset

import "github.com/uebench/uebench/internal/nas"

// Containers of TS 24.008 10.5.6.3 that tie a PDN connection to a PDU session.
const (
	containerSessionID = 0x001a
	containerSlice     = 0x001b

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

// requester returns the session whose request for op has the PTI of m, or nil.
func (u *UE) requester(m downlink, op *operation) *session {
	if s := u.sessionWithPTI(uint8(m.Int("pti"))); s != nil && s.task.op == op {
		return s
	}
	return nil
}

// connectivityRequest follows 6.5.1.2. During an attach the APN waits for ciphering.
func (u *UE) connectivityRequest(s *session) *nas.Message {
	m := newBearerMessage(nas.PDNConnectivityRequest, 0, s.task.pti).
		Set("request-type", initialRequest).
		Set("pdn-type", u.sessionType(s)).
		Set("protocol-configuration-options", nas.PCO{{ID: containerDNSv4}, {ID: containerMTU}, {ID: containerSessionID, Data: []byte{s.id}}})
	switch {
	case s.dnn == "":
	case u.registered:
		m.Set("access-point-name", s.dnn)
	default:
		m.Set("esm-information-transfer-flag", 1)
	}
	return m
}

// onInformationRequest follows 6.6.1.2.3.
func (u *UE) onInformationRequest(m downlink) {
	s := u.requester(m, establishment)
	if s == nil {
		u.send(newBearerMessage(nas.ESMStatus, 0, uint8(m.Int("pti"))).Set("esm-cause", causeInvalidPTI))
		return
	}
	response := newBearerMessage(nas.ESMInformationResponse, 0, s.task.pti)
	if s.dnn != "" {
		response.Set("access-point-name", s.dnn)
	}
	u.send(response)
}

// activateDefaultBearer follows 6.4.1.3 and 7.3, and returns the answer.
func (u *UE) activateDefaultBearer(m downlink) *nas.Message {
	s, ebi := u.requester(m, establishment), uint8(m.Int("eps-bearer-identity"))
	switch {
	case ebi < firstEBI:
		return newBearerMessage(nas.ActivateDefaultEPSBearerContextReject, ebi, 0).Set("esm-cause", causeInvalidBearer)
	case s == nil:
		return newBearerMessage(nas.ActivateDefaultEPSBearerContextReject, ebi, 0).Set("esm-cause", causePTIMismatch)
	}
	u.dropSessions(func(o *session) bool { return o.ebi == ebi }) // 6.4.1.5
	s.active, s.ebi, s.address = true, ebi, ipv4Of(m.Bytes("pdn-address"))
	for _, field := range []string{"protocol-configuration-options", "extended-protocol-configuration-options"} {
		options, _ := nas.Get[nas.PCO](m.Message, field)
		if data, ok := options.Find(containerSlice); ok {
			u.takeSliceContainer(s, data)
		}
	}
	u.finish(s, true)
	return newBearerMessage(nas.ActivateDefaultEPSBearerContextAccept, ebi, 0)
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
	if s := u.requester(m, establishment); s != nil {
		if m.Int("esm-cause") == causeNoResources {
			u.backOff(s, m, causeNoResources)
		}
		u.fail(s)
	}
}

// requestDisconnect follows 6.5.2.2.
func (u *UE) requestDisconnect(s *session) {
	u.send(newBearerMessage(nas.PDNDisconnectRequest, 0, s.task.pti).Set("linked-eps-bearer-identity", s.ebi))
}

// onDisconnectReject follows 6.5.2.4.
func (u *UE) onDisconnectReject(m downlink) {
	switch s := u.requester(m, release); {
	case s == nil:
	case m.Int("esm-cause") == causeInvalidBearer:
		u.dropSession(s)
	default:
		u.fail(s)
	}
}

// onDeactivateBearer follows 6.4.4.3. A bearer that is not there is accepted as gone (7.3.2).
func (u *UE) onDeactivateBearer(m downlink) {
	ebi := uint8(m.Int("eps-bearer-identity"))
	u.send(newBearerMessage(nas.DeactivateEPSBearerContextAccept, ebi, 0))
	if s := u.findSession(func(s *session) bool { return s.active && s.ebi == ebi }); s != nil {
		u.dropSession(s)
		if m.Int("esm-cause") == causeReactivationRequested {
			u.openOwnSession(s.cid)
		}
	}
}

// onBearerStatus follows 6.7.
func (u *UE) onBearerStatus(m downlink) {
	if m.Int("esm-cause") == causeInvalidBearer {
		u.dropSessions(func(s *session) bool { return s.active && int(s.ebi) == m.Int("eps-bearer-identity") })
	} else if s := u.sessionWithPTI(uint8(m.Int("pti"))); s != nil {
		u.fail(s)
	}
}
