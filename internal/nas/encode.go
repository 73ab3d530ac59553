package nas

import (
	"fmt"
	"slices"
)

// serviceRequestOctet starts an EPS SERVICE REQUEST, which has no message type.
const serviceRequestOctet = byte(ServiceRequestHeader)<<4 | discriminatorEMM

// Encode gives the plain message. It fails if a Set failed or a mandatory IE is
// missing. A decoded message gives the very bytes that it came from.
func (m *Message) Encode() ([]byte, error) { return m.encode(nil) }

// EncodeWithout is Encode with the octets of these IEs left out, whether they are
// mandatory or not, and set or not. What follows an IE moves up into its place.
//
// Half an octet cannot be left out alone. The octet goes if its other half is spare or is
// named too. If the other half stays, the error says to name both or to give a wrong value.
// A part of an IE and a field of the header are refused likewise.
func (m *Message) EncodeWithout(ies ...string) ([]byte, error) {
	omitted, err := m.table().rowsToOmit(ies)
	if err != nil {
		return nil, err
	}
	return m.encode(omitted)
}

// CanOmit says why [Message.EncodeWithout] would refuse to leave these IEs out, or returns nil.
func (t Type) CanOmit(ies ...string) error {
	_, err := t.table().rowsToOmit(ies)
	return err
}

func (t *table) rowsToOmit(ies []string) (omitted []int, err error) {
	for _, name := range ies {
		switch f := t.fields.find(name); {
		case f == nil:
			return nil, fmt.Errorf("%s has no IE %.60q to leave out", t.name, name)
		case f.part != nil:
			return nil, fmt.Errorf("%s is a part of an IE, and cannot be left out alone: name %s", name, t.names[f.index])
		case f.format == inHeader:
			return nil, fmt.Errorf("%s is in the header of %s, and cannot be left out: give the message as octets", name, t.name)
		default:
			omitted = append(omitted, f.index)
		}
	}
	return t.wholeOctets(omitted)
}

// wholeOctets adds to some rows the spare halves that share an octet with them.
func (t *table) wholeOctets(rows []int) ([]int, error) {
	for low := 0; low < len(t.rows); low++ {
		if t.rows[low].format != half && t.rows[low].format != spare {
			continue
		}
		gone, other := low, low+1
		if low++; !slices.Contains(rows, gone) {
			gone, other = other, gone
		}
		switch {
		case !slices.Contains(rows, gone), slices.Contains(rows, other):
		case t.rows[other].format == spare:
			rows = append(rows, other)
		default:
			return nil, fmt.Errorf("%s shares an octet with %s: leave out both, or give %[1]s a wrong value", t.names[gone], t.names[other])
		}
	}
	return rows, nil
}

func (m *Message) encode(omitted []int) ([]byte, error) {
	t := m.table()
	if t == &noTable {
		return nil, fmt.Errorf("no message is named %q", m.Type)
	}
	if m.err != nil {
		return nil, m.err
	}
	size := 4 + len(m.tail)
	for _, e := range m.elements {
		size += 3 + len(e.value)
	}
	b, err := m.appendMandatory(m.appendHeader(make([]byte, 0, size), t), t, omitted)
	if err != nil {
		return nil, err
	}
	for _, e := range m.elements {
		switch {
		case slices.Contains(omitted, int(e.row)):
		case e.row == unknownRow:
			b = t.unknown(e.iei).appendValue(append(b, e.iei), e.value)
		case t.rows[e.row].format == tvHalf:
			b = append(b, t.rows[e.row].iei|e.value[0])
		case t.rows[e.row].format.optional():
			b = t.rows[e.row].appendValue(append(b, t.rows[e.row].iei), e.value)
		}
	}
	return append(b, m.tail...), nil
}

// octet gives the value of a row that has one octet at most, and is zero unless set.
func (m *Message) octet(row int) byte {
	if i := m.find(row); i >= 0 {
		return m.elements[i].value[0]
	}
	return 0
}

func (m *Message) appendHeader(b []byte, t *table) []byte {
	switch {
	case t.protocol == MM:
		return append(b, discriminatorMM, m.spare, t.code)
	case t.protocol == SM:
		return append(b, discriminatorSM, m.octet(0), m.octet(1), t.code)
	case t.protocol == ESM:
		return append(b, m.octet(0)<<4|discriminatorESM, m.octet(1), t.code)
	case t.protocol == SMS:
		return append(b, m.octet(0)<<4|discriminatorSMS, t.code)
	case t.protocol == Test:
		return append(b, discriminatorTest, t.code)
	case t.name == EPSServiceRequest:
		return append(b, serviceRequestOctet|m.spare)
	}
	return append(b, discriminatorEMM, t.code)
}

func (m *Message) appendMandatory(b []byte, t *table, omitted []int) ([]byte, error) {
	upper := false
	for i := range t.rows {
		r := &t.rows[i]
		if r.format.optional() {
			break
		}
		switch at := m.find(i); {
		case r.format == inHeader, !r.calledFor(m.elements), slices.Contains(omitted, i):
		case at < 0 && r.format != spare:
			return nil, fmt.Errorf("%s lacks its mandatory IE %s", t.name, t.names[i])
		case !r.format.halfOctet():
			b = r.appendValue(b, m.elements[at].value)
		case upper:
			b[len(b)-1] |= m.octet(i) << 4
			upper = false
		default:
			b, upper = append(b, m.octet(i)), true
		}
	}
	return b, nil
}

func (r *row) appendValue(b, value []byte) []byte {
	return append(appendBigEndian(b, uint32(len(value)), r.format.lengthSize()), value...)
}
