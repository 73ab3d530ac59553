package nas

import "errors"

// This file gives a receiver what it needs to answer a faulty message (TS 24.501 and TS 24.301, clause 7).

// Heading is a plain message up to its message type.
type Heading struct {
	Protocol Protocol
	Type     Type  // empty if the protocol has no such message in this direction
	ID, PTI  uint8 // in 5GSM and ESM; ID is the PDU session identity or the EPS bearer identity
}

// ReadHeading works on messages that Decode refuses. It gives false for octets
// that end before the message type, or are no plain message.
func ReadHeading(plain []byte, dir Direction) (Heading, bool) {
	t, _, err := tableFor(plain, dir)
	if err != nil && !errors.Is(err, ErrUnknownType) {
		return Heading{}, false
	}
	var h Heading
	switch h.Protocol, _ = protocolOf(plain[0]); h.Protocol {
	case SM:
		h.ID, h.PTI = plain[1], plain[2]
	case ESM:
		h.ID, h.PTI = plain[0]>>4, plain[1]
	}
	if t != nil {
		h.Protocol, h.Type = t.protocol, t.name
	}
	return h, true
}

// IE is an information element as it stands in a message.
type IE struct {
	Name     string // empty if the message's table lacks it
	Optional bool   // it goes with an IEI
	IEI      byte
	Order    int   // the higher, the later the table has it
	Fault    error // how its value breaks its coding, or that the message ends within it
}

// IEs lists the message's IEs in their order, with the unknown and the repeated ones.
func (m *Message) IEs() []IE {
	t := m.table()
	list := make([]IE, 0, len(m.elements))
	add := func(e element, fault error) {
		ie := IE{Optional: true, IEI: e.iei, Order: int(e.row), Fault: fault}
		if e.row != unknownRow {
			r := &t.rows[e.row]
			ie.Name, ie.Optional, ie.IEI = t.names[e.row], r.format.optional(), r.iei
		}
		list = append(list, ie)
	}
	for _, e := range m.elements {
		if e.row == unknownRow || t.rows[e.row].format > spare {
			add(e, t.fault(e))
		}
	}
	if m.cut != nil {
		e, _ := t.optional(m.tail[0])
		add(e, m.cut)
	}
	return list
}

// fault says how the value of an IE breaks its coding.
func (t *table) fault(e element) error {
	if e.row == unknownRow {
		return nil
	}
	if err := t.rows[e.row].kind.fault(e.value); !errors.Is(err, errOpaque) {
		return err
	}
	return nil
}
