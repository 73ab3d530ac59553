package nas

import (
	"errors"
	"fmt"
	"slices"
)

// Limits on a message, far above what a radio bearer carries.
const (
	MaxSize    = 128 << 10 // octets
	MaxIEs     = 256       // in one message, known or not
	MaxNesting = 5         // containers within containers; the specs need 3
)

const typicalIEs = 8

// Why Decode fails, where the receiver's answer depends on it (TS 24.501 7.4, 7.5).
var (
	ErrUnknownType = errors.New("message type non-existent or not implemented") // cause #97
	ErrMandatory   = errors.New("invalid mandatory information")                // cause #96
	ErrNesting     = fmt.Errorf("NAS containers are nested more than %d deep", MaxNesting)
)

// Decode reads a plain message of any of the protocols. It fails only if
// the message type is unknown in that direction, if the message ends within its
// mandatory IEs, or past a limit. See Unknown and Malformed for the rest.
func Decode(plain []byte, dir Direction) (*Message, error) {
	return DecodeInPlace(slices.Clone(plain), dir)
}

// DecodeInPlace is Decode for octets that never change, and so need no copy.
func DecodeInPlace(plain []byte, dir Direction) (*Message, error) {
	if len(plain) > MaxSize {
		return nil, fmt.Errorf("a NAS message of %d octets is over the limit of %d", len(plain), MaxSize)
	}
	m, err := decode(plain, dir)
	if err != nil {
		return nil, err
	}
	if m.nestedDeeper(MaxNesting, dir) {
		return nil, fmt.Errorf("%s: %w", m.Type, ErrNesting)
	}
	return m, nil
}

// decode keeps b, which must not change.
func decode(b []byte, dir Direction) (*Message, error) {
	t, rest, err := tableFor(b, dir)
	if err != nil {
		return nil, err
	}
	m := &Message{Type: t.name, known: t}
	list := make([]element, 0, 2*typicalIEs) // on the stack; the message gets a copy of the right size
	switch t.protocol {
	case MM:
		m.spare = b[1]
	case EMM:
		if t.name == EPSServiceRequest {
			m.spare = b[0] &^ serviceRequestOctet
		}
	case SM:
		list = append(list, element{value: b[1:2], row: 0}, element{value: b[2:3], row: 1})
	case SMS:
		list = append(list, element{value: nibbleValue(b[0] >> 4), row: 0})
	case ESM:
		list = append(list, element{value: nibbleValue(b[0] >> 4), row: 0}, element{value: b[1:2], row: 1})
	}
	if list, rest, err = t.decodeMandatory(list, rest); err != nil {
		return nil, fmt.Errorf("%s: %w: %w", t.name, ErrMandatory, err)
	}
	for len(rest) > 0 {
		if len(list) == MaxIEs {
			return nil, fmt.Errorf("%s has more than %d IEs", t.name, MaxIEs)
		}
		e, r := t.optional(rest[0])
		value, after, err := r.cut(rest)
		if err != nil { // TS 24.501 7.7.1: such an IE counts as absent
			m.tail, m.cut = rest, fmt.Errorf("%s (IEI %02x) at octet %d: %w", r.title, rest[0], len(b)-len(rest)+1, err)
			break
		}
		e.value, rest = value, after
		list = append(list, e)
	}
	m.elements = make([]element, len(list))
	copy(m.elements, list)
	return m, nil
}

// tableFor reads the header of a plain message.
func tableFor(b []byte, dir Direction) (t *table, rest []byte, err error) {
	e, err := ParseEnvelope(b)
	switch {
	case err != nil:
		return nil, nil, err
	case e.Header == ServiceRequestHeader && dir == Uplink:
		return EPSServiceRequest.table(), b[1:], nil
	case e.Header != Plain:
		return nil, nil, fmt.Errorf("the message is not plain, but %s", e.Header)
	}
	p, size := protocolOf(b[0])
	if len(b) < size {
		return nil, nil, fmt.Errorf("a %s message has at least %d octets, not %d", p, size, len(b))
	}
	t, err = findTable(p, b[size-1], dir)
	return t, b[size:], err
}

// protocolOf reads the first octet of a plain message, and gives the size of its header too.
func protocolOf(first byte) (p Protocol, size int) {
	switch {
	case first == discriminatorMM:
		return MM, 3
	case first == discriminatorSM:
		return SM, 4
	case first == discriminatorEMM:
		return EMM, 2
	case first&0xf == discriminatorESM:
		return ESM, 3
	case first&0xf == discriminatorSMS:
		return SMS, 2
	}
	return Test, 2
}

func findTable(p Protocol, code byte, dir Direction) (*table, error) {
	if t := byCode[p][code][dir]; t != nil {
		return t.ready(), nil
	}
	if other := byCode[p][code][dir.Reverse()]; other != nil {
		return nil, fmt.Errorf("%w: %s is never sent on the %s", ErrUnknownType, other.name, dir)
	}
	return nil, fmt.Errorf("%w: %s message type %02x", ErrUnknownType, p, code)
}

func (t *table) decodeMandatory(list []element, b []byte) ([]element, []byte, error) {
	upper := false
	for i := range t.rows {
		r := &t.rows[i]
		if r.format.optional() {
			break
		}
		if r.format == inHeader || !r.calledFor(list) {
			continue
		}
		var value []byte
		var err error
		switch {
		case !r.format.halfOctet():
			value, b, err = r.cut(b)
		case len(b) == 0:
			err = errors.New("the message ends before it")
		case upper:
			value, b, upper = nibbleValue(b[0]>>4), b[1:], false
		default:
			value, upper = nibbleValue(b[0]), true
		}
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", r.title, err)
		}
		list = append(list, element{value: value, row: int16(i)})
	}
	return list, b, nil
}

// calledFor reports whether an IE without IEI belongs in a message of these IEs.
func (r *row) calledFor(list []element) bool {
	if r.kind.when == nil {
		return true
	}
	i := slices.IndexFunc(list, func(e element) bool { return e.row == 0 })
	return i >= 0 && r.kind.when(list[i].value[0])
}

var nibbles = [16]byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}

// nibbleValue gives the lower half of an octet as a value, without allocating.
func nibbleValue(octet byte) []byte { return nibbles[octet&0xf:][:1:1] }

// An IE that the table lacks is framed by its IEI alone (TS 24.007 11.2.4).
var (
	unknownTV   = row{0, tv, "Unknown IE", opaque}
	unknownTLV  = row{0, tlv, "Unknown IE", opaque}
	unknownTLVE = row{0, tlvE, "Unknown IE", opaque}
)

func (t *table) unknown(iei byte) *row {
	firstLong := byte(0x78) // EPS keeps 70 to 77 for IEs with a short length
	if t.protocol == MM || t.protocol == SM {
		firstLong = 0x70
	}
	switch {
	case iei >= 0x80:
		return &unknownTV
	case iei >= firstLong:
		return &unknownTLVE
	}
	return &unknownTLV
}

// optional identifies the IE that starts with this octet.
func (t *table) optional(iei byte) (element, *row) {
	key := iei
	if iei >= 0x80 {
		key &= 0xf0
	}
	if i := int16(t.byIEI[key]) - 1; i >= 0 {
		return element{row: i}, &t.rows[i]
	}
	return element{row: unknownRow, iei: iei}, t.unknown(iei)
}

// cut takes the IE, with its IEI if it has one, off the front of b.
func (r *row) cut(b []byte) (value, rest []byte, err error) {
	if r.format == tvHalf {
		return nibbleValue(b[0]), b[1:], nil
	}
	if r.format.optional() {
		b = b[1:]
	}
	if !r.fixedSize() {
		return cutLV(b, r.format.lengthSize())
	}
	if len(b) < r.kind.size {
		return nil, nil, errShort("the value", r.kind.size, len(b))
	}
	return b[:r.kind.size], b[r.kind.size:], nil
}

// DecodeEitherWay gives the message, and the directions in which it decodes.
// Of two errors it gives the one from the direction that has the message type.
func DecodeEitherWay(plain []byte, directions []Direction) (m *Message, fits []Direction, err error) {
	for _, dir := range directions {
		decoded, errDecode := Decode(plain, dir)
		switch {
		case errDecode != nil:
			if err == nil || errors.Is(err, ErrUnknownType) {
				err = errDecode
			}
		case m == nil:
			m, fits = decoded, []Direction{dir}
		case decoded.isClean() == m.isClean():
			fits = append(fits, dir)
		case decoded.isClean():
			m, fits = decoded, []Direction{dir}
		}
	}
	if m != nil {
		return m, fits, nil
	}
	return nil, nil, err
}

func (m *Message) isClean() bool { return m.Unknown() == nil && m.Malformed() == nil }
