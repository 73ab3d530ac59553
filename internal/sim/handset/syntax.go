package handset

import (
	"slices"

	"github.com/uebench/uebench/internal/nas"
)

// The checks of a message's coding. TS 24.501 and TS 24.301 number them alike.

// reading is a downlink message as far as it can be used.
type reading struct {
	nas.Heading
	// message lacks the IEs that are to be ignored. If it is not sound it has only its header; if its type is unknown it is nil.
	message *nas.Message
	sound   bool // it has none of the errors of 7.5.1
}

// reservedValues are those that make a mandatory IE syntactically incorrect (TS 24.007 11.4.2).
var reservedValues = map[nas.Type]map[string][]int{
	nas.RegistrationAccept:            {"5gs-registration-result.value": {7}},                          // 9.11.3.6
	nas.DeregistrationRequestNetwork:  {"de-registration-type.access-type": {0}},                       // 9.11.3.20
	nas.AuthenticationRequest:         {"ngksi.value": {noKey}},                                        // 9.11.3.32
	nas.EPSAuthenticationRequest:      {"nas-key-set-identifier.value": {noKey}},                       // TS 24.301 9.9.3.21
	nas.DLNASTransport:                {"payload-container-type": {0, 13, 14}},                         // 9.11.3.40
	nas.PDUSessionEstablishmentAccept: {"selected-pdu-session-type": {7}, "selected-ssc-mode": {0, 7}}, // 9.11.4.11, 9.11.4.16
}

// shortestValues is for the IEs of which only the length is checked here, since a procedure or another protocol reads the rest.
var shortestValues = map[string]int{
	rulesField: 4, flowsField: 3, // 6.3.2.4, 6.4.1.3
	"payload-container": 1, eapField: 4,
	"esm-message-container": 3, // TS 24.301 7.5.2
}

// read gives false for a message that is to be ignored because it is too short (7.2), or of no known protocol.
func read(plain []byte) (reading, bool) {
	heading, ok := nas.ReadHeading(plain, nas.Downlink)
	r := reading{Heading: heading}
	if r.Type == "" {
		return r, ok
	}
	m, err := nas.Decode(plain, nas.Downlink)
	switch r.sound = err == nil && sift(m) && !holdsReservedValue(m); {
	case r.sound:
		r.message = m
	case r.Protocol == nas.SM:
		r.message = newSessionMessage(r.Type, r.ID, r.PTI)
	case r.Protocol == nas.ESM:
		r.message = newBearerMessage(r.Type, r.ID, r.PTI)
	default:
		r.message = nas.New(r.Type)
	}
	return r, true
}

// sift takes out the optional IEs that are out of sequence (7.6.2) or incorrect (7.7.1). Nothing reads the
// unknown (7.6.1) and the repeated ones (7.6.3). It gives false for an IE that is an error of 7.5.1.
func sift(m *nas.Message) bool {
	ies, furthest := m.IEs(), -1
	for i, ie := range ies {
		if ie.Name != "" && slices.ContainsFunc(ies[:i], func(earlier nas.IE) bool { return earlier.Name == ie.Name }) {
			continue
		}
		faulty, misplaced := ie.Fault != nil, ie.Name == "" || ie.Order < furthest
		if least, ok := shortestValues[ie.Name]; ok {
			faulty = len(m.Bytes(ie.Name)) < least
		}
		switch {
		case !ie.Optional && faulty, ie.Optional && misplaced && comprehensionRequired(ie.IEI):
			return false
		case ie.Name != "" && (faulty || misplaced):
			m.Delete(ie.Name)
		}
		furthest = max(furthest, ie.Order)
	}
	return true
}

// comprehensionRequired follows TS 24.007 11.2.5: the lowest IEIs of the TLV format, and the highest of TLV-E.
func comprehensionRequired(iei byte) bool { return iei <= 0x0f || iei >= 0x7c && iei <= 0x7f }

func holdsReservedValue(m *nas.Message) bool {
	for field, reserved := range reservedValues[m.Type] {
		if slices.Contains(reserved, m.Int(field)) {
			return true
		}
	}
	return false
}
