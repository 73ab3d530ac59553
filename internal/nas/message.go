package nas

import (
	"bytes"
	"fmt"
	"math/bits"
	"net/netip"
	"reflect"
	"slices"
)

// Message is a plain NAS message. Reading it from several goroutines is safe.
type Message struct {
	Type Type // fixed by New or Decode

	known    *table // of Type
	elements []element
	tail     []byte // after the last IE
	spare    byte   // header bits that mean nothing, kept for Encode
	cut      error  // why Decode could not read tail as an IE
	err      error  // the first Set that failed
}

// element is one IE as it stands in a message. Its value is never changed in
// place, so that messages can share it.
type element struct {
	value []byte
	row   int16 // index in the table, or unknownRow
	iei   byte  // of an unknown IE
}

const unknownRow = -1

// New gives a message with no IEs. It panics if t is no Type of this package.
func New(t Type) *Message {
	known := t.table()
	if known == &noTable {
		panic(fmt.Sprintf("nas: no message is named %q", t))
	}
	return &Message{Type: t, known: known}
}

func (m *Message) table() *table {
	if m.known == nil {
		return m.Type.table()
	}
	return m.known
}

// Clone gives a copy that can be changed without changing m.
func (m *Message) Clone() *Message {
	c := *m
	c.elements, c.tail = slices.Clone(m.elements), slices.Clone(m.tail)
	return &c
}

// find gives the position of an IE, or -1. Of a repeated IE the first counts
// (TS 24.501 7.6.3).
func (m *Message) find(row int) int {
	for i := range m.elements {
		if int(m.elements[i].row) == row {
			return i
		}
	}
	return -1
}

func (m *Message) value(f field) ([]byte, bool) {
	if i := m.find(f.index); i >= 0 {
		return m.elements[i].value, true
	}
	if f.format == inHeader {
		return nibbleValue(0), true
	}
	return nil, false
}

// number gives the bits that make the field a number, or nil if it is none.
func (f field) number() *part {
	if f.part != nil {
		return f.part
	}
	return f.kind.number
}

// Has reports whether the message holds the IE. For a part it asks the same of
// the part's IE: use Int to test a flag.
func (m *Message) Has(field string) bool {
	_, ok := m.value(m.table().field(field))
	return ok
}

// Protocol is that of the message's type, or zero for nil.
func (m *Message) Protocol() Protocol {
	if m == nil {
		return 0
	}
	return m.table().protocol
}

// CauseField gives the name of the message's cause, or "" if it holds none or is nil.
func (m *Message) CauseField() string {
	if m != nil {
		for _, row := range m.table().causes {
			if m.find(row) >= 0 {
				return m.table().names[row]
			}
		}
	}
	return ""
}

// Holds is [Message.Has] for a message of any type, which may lack such a field, and for nil.
func (m *Message) Holds(field string) (ok bool) {
	if m == nil {
		return false
	}
	if f := m.table().fields.find(field); f != nil {
		_, ok = m.value(*f)
	}
	return ok
}

// Present lists the known IEs in the order in which they stand, a repeated one
// once. Header fields are not IEs.
func (m *Message) Present() []string {
	t := m.table()
	names := make([]string, 0, len(m.elements))
	for i, e := range m.elements {
		if e.row != unknownRow && t.rows[e.row].format > spare && m.find(int(e.row)) == i {
			names = append(names, t.names[e.row])
		}
	}
	return names
}

// Unknown gives the IEIs of the IEs that Decode skipped because the message's
// table lacks them. An IE of one octet is given whole.
func (m *Message) Unknown() []byte {
	var ieis []byte
	for _, e := range m.elements {
		if e.row == unknownRow {
			ieis = append(ieis, e.iei)
		}
	}
	return ieis
}

// Malformed names each IE whose value breaks its coding, or that the end of the
// message cuts short. Containers are not opened.
func (m *Message) Malformed() []error {
	t := m.table()
	var faults []error
	for _, e := range m.elements {
		if err := t.fault(e); err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", t.rows[e.row].title, err))
		}
	}
	if m.cut != nil {
		faults = append(faults, m.cut)
	}
	return faults
}

// Int gives a number, a flag or a cause, without spare bits; a set of sessions
// as Sessions has it; and of any other IE the first four octets. It gives 0 if
// the IE is absent.
func (m *Message) Int(field string) int {
	f := m.table().field(field)
	value, _ := m.value(f)
	if p := f.number(); p != nil {
		return int(p.get(value))
	}
	if f.kind == sessions {
		return int(bits.ReverseBytes16(uint16((&part{width: 16}).get(value))))
	}
	return int(bigEndian(value[:min(len(value), 4)]))
}

// Bytes gives a copy of the value octets, or nil if the IE is absent. For a
// part it gives the octets of the part's IE.
func (m *Message) Bytes(field string) []byte {
	value, ok := m.value(m.table().field(field))
	if !ok {
		return nil
	}
	return append([]byte{}, value...)
}

// Same reports whether two messages of one type have the same octets in an IE, or both lack it. The type need not have the field.
func (m *Message) Same(other *Message, field string) bool {
	f := m.table().fields.find(field)
	if f == nil {
		return true
	}
	a, inA := m.value(*f)
	b, inB := other.value(*f)
	return inA == inB && bytes.Equal(a, b)
}

// Get gives a field as its value type, or false if it is absent or malformed.
// A mobile identity can also be had as a GUTI (of a 5G-S-TMSI too) or a SUCI,
// and an address as a netip.Addr, IPv4 first; false then also means that it is
// of another kind. A T that the field can never be is a mistake, and panics.
func Get[T any](m *Message, field string) (T, bool) {
	var result, zero T
	ok := false
	switch p := any(&result).(type) {
	case *GUTI:
		id, _ := Get[Identity](m, field)
		*p, ok = id.GUTI, id.Kind == IdentityGUTI || id.Kind == IdentitySTMSI
	case *SUCI:
		id, _ := Get[Identity](m, field)
		*p, ok = id.SUCI, id.Kind == IdentitySUCI
	case *netip.Addr:
		a, _ := Get[address](m, field)
		*p = a.first()
		ok = p.IsValid()
	default:
		f := m.table().field(field)
		c, fits := f.kind.codec.(*typed[T])
		if !fits || f.part != nil {
			panic(fmt.Sprintf("nas: %s of %s is no %v", field, m.Type, reflect.TypeFor[T]()))
		}
		if value, present := m.value(f); present {
			var err error
			result, err = c.decode(value)
			ok = err == nil
		}
	}
	if !ok {
		return zero, false
	}
	return result, true
}
