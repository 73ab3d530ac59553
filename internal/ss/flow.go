package ss

import "slices"

// Each session has one QoS flow. OCUDU keys flows by their QFI alone, so no two sessions of a UE
// share one. A case cannot know which a session gets: in its octets, QFI 1 stands for the session's own.
const (
	firstQFI = 1
	qfiBits  = 0x3f
)

// qfiFor returns the QFI that a new session is to have.
func (c *conn) qfiFor(s *session) uint8 {
	if spare := c.spareFor(s); spare != nil {
		return spare.qfi
	}
	qfi := uint8(firstQFI)
	for c.spare != nil && c.spare.qfi == qfi || slices.ContainsFunc(c.ue.sessions, func(other *session) bool { return other.active && other.qfi == qfi }) {
		qfi++
	}
	return qfi
}

// renumberFlows exchanges QFI 1 and that of the session in the QoS rules (TS 24.501 9.11.4.13) and
// flow descriptions (9.11.4.12) of a message. It stops where a case has made them malformed.
func (d *draft) renumberFlows(own uint8) {
	const rulesField, flowsField = "authorized-qos-rules", "authorized-qos-flow-descriptions"
	if own <= firstQFI {
		return
	}
	exchange := func(octet *byte) {
		if qfi := *octet & qfiBits; qfi == firstQFI || qfi == own {
			*octet ^= firstQFI ^ own
		}
	}
	if rules := slices.Clone(d.Bytes(rulesField)); len(rules) > 0 {
		const header, deleteRule = 3, 2
		for rest := rules; len(rest) > header; {
			end := header + int(rest[1])<<8 + int(rest[2])
			if end > len(rest) {
				break
			}
			if end > header+2 && rest[header]>>5 != deleteRule {
				exchange(&rest[end-1])
			}
			rest = rest[end:]
		}
		d.Set(rulesField, rules)
	}
	if flows := slices.Clone(d.Bytes(flowsField)); len(flows) > 0 {
		for at := 0; at+2 < len(flows); {
			exchange(&flows[at])
			parameters := flows[at+2] & qfiBits
			for at += 3; parameters > 0 && at+1 < len(flows); parameters-- {
				at += 2 + int(flows[at+1])
			}
		}
		d.Set(flowsField, flows)
	}
}
