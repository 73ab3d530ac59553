package handset

import (
	"net/netip"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	containerDNSv4 = 0x000d // TS 24.008 10.5.6.3
	containerMTU   = 0x0010
	containerIPCP  = 0x8021

	causeIPv4Only = 50

	firstEBI = 5

	unstructuredSession, ethernetSession = 4, 5 // 9.11.4.11
)

// pdpTypes gives the PDU session type (9.11.4.11), which is also the PDN type, of each type of +CGDCONT.
var pdpTypes = map[string]int{"IP": 1, "IPV6": 2, "IPV4V6": 3}

var establishment = &operation{timer5GS: t3580, timerEPS: t3482, subjectToBackOff: true}

func init() {
	establishment.send5GS, establishment.abandon = (*UE).requestEstablishment, (*UE).fail
	handleSession(nas.PDUSessionEstablishmentAccept, (*UE).onEstablishmentAccept)
	handleSession(nas.PDUSessionEstablishmentReject, (*UE).onEstablishmentReject)
}

func (u *UE) sessionType(s *session) int {
	if s.pdpType != "IPV6" && (u.has(quirk.IPv4v6) || u.has(quirk.IPv6AfterIPv4)) || s.pdpType == "" {
		return pdpTypes["IPV4V6"]
	}
	return pdpTypes[s.pdpType]
}

// requestEstablishment follows 6.4.1.2.
func (u *UE) requestEstablishment(s *session) {
	if u.has(quirk.SwallowsSessionRequest) {
		return
	}
	request := newSessionMessage(nas.PDUSessionEstablishmentRequest, s.id, s.task.pti).
		Set("integrity-protection-maximum-data-rate", []byte{0xff, 0xff}).
		Set("pdu-session-type", u.sessionType(s)).
		Set("extended-protocol-configuration-options", u.wantedOptions())
	if s.sscMode != 0 {
		request.Set("ssc-mode", s.sscMode)
	}
	m := carrier(request).Set("request-type", initialRequest)
	if s.emergency {
		m.Set("request-type", emergencyRequest)
	}
	if s.hasSlice {
		m.Set("s-nssai", s.slice)
	}
	if s.dnn != "" && (s.task.expired == 0 || !u.has(quirk.RetransmitWithoutDNN)) {
		m.Set("dnn", s.dnn)
	}
	u.send(m)
}

// onEstablishmentAccept follows 6.4.1.3 and 7.5.3 a.
func (u *UE) onEstablishmentAccept(m sessionMessage) {
	if kind := m.Int("selected-pdu-session-type"); kind == unstructuredSession || kind == ethernetSession {
		u.send(carrier(m.status(causeSemanticError))) // 7.8: the handset asks for IP only
		return
	}
	s, change := m.session, qosChange{release: causeInvalidMandatory}
	if m.sound {
		change = establishQoS(qosOf(m.Bytes(rulesField), m.Bytes(flowsField)))
	}
	s.active, s.granted, s.address, s.qos = true, s.slice, ipv4Of(m.Bytes("pdu-address")), change.qos
	if granted, ok := nas.Get[nas.SNSSAI](m.Message, "s-nssai"); ok {
		s.granted = granted
	}
	s.takeMappedBearer(m)
	u.finish(s, !change.refused())
	change.followUp(u, s)
	if s.peer = nil; m.Has(eapField) && u.has(quirk.DropSessionAfterEAPSuccess) {
		u.dropSession(s)
	}
	if p := s.profile; m.Int("5gsm-cause") == causeIPv4Only && u.has(quirk.IPv6AfterIPv4) {
		p.pdpType = "IPV6"
		u.sessions = append(u.sessions, &session{profile: p, cid: -s.cid, task: &transaction{op: establishment, due: true}})
	}
}

func (u *UE) wantedOptions() nas.PCO {
	if u.has(quirk.IPCPDNS) {
		// An IPCP Configure-Request for both DNS servers (RFC 1877).
		return nas.PCO{{ID: containerIPCP, Data: []byte{1, 0, 0, 16, 129, 6, 0, 0, 0, 0, 131, 6, 0, 0, 0, 0}}}
	}
	return nas.PCO{{ID: containerDNSv4}, {ID: containerMTU}}
}

// ipv4Of reads the IPv4 part of a PDU address (9.11.4.10) or a PDN address (TS 24.301 9.9.4.9).
func ipv4Of(value []byte) netip.Addr {
	switch {
	case len(value) >= 5 && value[0]&7 == 1:
		return netip.AddrFrom4([4]byte(value[1:5]))
	case len(value) >= 13 && value[0]&7 == 3:
		return netip.AddrFrom4([4]byte(value[9:13]))
	}
	return netip.Addr{}
}

// takeMappedBearer takes the first of the mapped EPS bearer contexts (9.11.4.8) for the default one.
func (s *session) takeMappedBearer(m sessionMessage) {
	bearers, _ := nas.Get[nas.MappedBearers](m.Message, "mapped-eps-bearer-contexts")
	switch {
	case len(bearers) == 0:
	case bearers[0].Operation == nas.BearerCreate && s.ebi == 0 && bearers[0].EBI >= firstEBI:
		s.ebi = bearers[0].EBI
	case bearers[0].Operation == nas.BearerDelete && s.ebi == bearers[0].EBI:
		s.ebi = 0
	}
}

// onEstablishmentReject follows 6.4.1.4.
func (u *UE) onEstablishmentReject(m sessionMessage) {
	u.backOff(m.session, m.downlink, m.Int("5gsm-cause"))
	u.fail(m.session)
}
