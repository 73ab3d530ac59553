package ss

import "slices"

// Each session has one QoS flow. OCUDU keys flows by their QFI alone, so no two sessions of a UE
// share one. A case cannot know which a session gets: in its octets, QFI 1 stands for the session's own.
const firstQFI = 1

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

// renumberFlows exchanges QFI 1 and that of the session in the QoS rules and flow descriptions of a message.
func (d *draft) renumberFlows(own uint8) {
	if own > firstQFI {
		d.SwapQFIs(firstQFI, own)
	}
}
