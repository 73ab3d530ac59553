package nas

import "fmt"

// serviceRequestOctet starts an EPS SERVICE REQUEST, which has no message type.
const serviceRequestOctet = byte(ServiceRequestHeader)<<4 | discriminatorEMM

// Encode gives the plain message. It fails if a Set failed or a mandatory IE is
// missing. A decoded message gives the very bytes that it came from.
func (m *Message) Encode() ([]byte, error) {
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
	b, err := m.appendMandatory(m.appendHeader(make([]byte, 0, size), t), t)
	if err != nil {
		return nil, err
	}
	for _, e := range m.elements {
		switch {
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

func (m *Message) appendMandatory(b []byte, t *table) ([]byte, error) {
	upper := false
	for i := range t.rows {
		r := &t.rows[i]
		if r.format.optional() {
			break
		}
		switch at := m.find(i); {
		case r.format == inHeader, !r.calledFor(m.elements):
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
