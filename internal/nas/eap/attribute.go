package eap

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// AttributeType names an attribute of EAP-AKA' (RFC 4187 11, RFC 9048 3.1 and 3.2).
type AttributeType uint8

// The attributes that 5GS uses.
const (
	AtRAND            AttributeType = 1
	AtAUTN            AttributeType = 2
	AtRES             AttributeType = 3
	AtAUTS            AttributeType = 4
	AtPermanentIDReq  AttributeType = 10
	AtMAC             AttributeType = 11
	AtNotification    AttributeType = 12
	AtAnyIDReq        AttributeType = 13
	AtIdentity        AttributeType = 14
	AtFullauthIDReq   AttributeType = 17
	AtClientErrorCode AttributeType = 22
	AtKDFInput        AttributeType = 23
	AtKDF             AttributeType = 24
	AtCheckcode       AttributeType = 134
	AtResultInd       AttributeType = 135

	// firstSkippable and the types above it may be ignored by a receiver that does not know them.
	firstSkippable AttributeType = 128
)

// layout says what the first two octets of an attribute's value are.
type layout uint8

const (
	bare       layout = iota // part of the content
	reserved                 // zero
	octetCount               // the length of the content, before padding
	bitCount
)

// anySize marks an attribute whose content varies in length.
const anySize = -1

var attributes = map[AttributeType]struct {
	name   string
	layout layout
	size   int
}{
	AtRAND:            {"AT_RAND", reserved, 16},
	AtAUTN:            {"AT_AUTN", reserved, 16},
	AtRES:             {"AT_RES", bitCount, anySize},
	AtAUTS:            {"AT_AUTS", bare, 14},
	AtPermanentIDReq:  {"AT_PERMANENT_ID_REQ", reserved, 0},
	AtMAC:             {"AT_MAC", reserved, macSize},
	AtNotification:    {"AT_NOTIFICATION", bare, 2},
	AtAnyIDReq:        {"AT_ANY_ID_REQ", reserved, 0},
	AtIdentity:        {"AT_IDENTITY", octetCount, anySize},
	AtFullauthIDReq:   {"AT_FULLAUTH_ID_REQ", reserved, 0},
	AtClientErrorCode: {"AT_CLIENT_ERROR_CODE", bare, 2},
	AtKDFInput:        {"AT_KDF_INPUT", octetCount, anySize},
	AtKDF:             {"AT_KDF", bare, 2},
	AtCheckcode:       {"AT_CHECKCODE", reserved, anySize},
	AtResultInd:       {"AT_RESULT_IND", reserved, 0},
}

func (t AttributeType) String() string {
	if a, ok := attributes[t]; ok {
		return a.name
	}
	return fmt.Sprintf("attribute %d", uint8(t))
}

// The values of AT_NOTIFICATION (RFC 4187 10.19).
const (
	NotifySuccess              = 32768
	NotifyFailure              = 16384 // before authentication, so without AT_MAC
	NotifyFailureAuthenticated = 0
	notifyBeforeAuthentication = 0x4000 // the P bit
)

const (
	// DefaultKDF is the one value of AT_KDF that is defined.
	DefaultKDF = 1
	// UnableToProcess is the one value of AT_CLIENT_ERROR_CODE that EAP-AKA' has.
	UnableToProcess = 0
)

// Attribute is an attribute as it is sent. Value is all that follows its length octet.
type Attribute struct {
	Type  AttributeType
	Value []byte
}

// With makes the attribute from its content: the RAND, the RES, a name; nil for a flag.
func (t AttributeType) With(content []byte) Attribute {
	var head int
	switch attributes[t].layout {
	case bare:
		return Attribute{t, slices.Clone(content)}
	case octetCount:
		head = len(content)
	case bitCount:
		head = 8 * len(content)
	}
	return Attribute{t, append(binary.BigEndian.AppendUint16(nil, uint16(head)), content...)}
}

// WithNumber makes AT_KDF, AT_NOTIFICATION or AT_CLIENT_ERROR_CODE.
func (t AttributeType) WithNumber(n uint16) Attribute {
	return Attribute{t, binary.BigEndian.AppendUint16(nil, n)}
}

// content undoes With. It is false for a wrong length.
func (a Attribute) content() ([]byte, bool) {
	spec, known := attributes[a.Type]
	b := a.Value
	if spec.layout != bare {
		if len(b) < 2 {
			return nil, false
		}
		n := int(binary.BigEndian.Uint16(b))
		b = b[2:]
		switch spec.layout {
		case bitCount:
			if n%8 != 0 {
				return nil, false
			}
			n /= 8
		case reserved:
			n = len(b)
		}
		if n > len(b) {
			return nil, false
		}
		b = b[:n]
	}
	if known && spec.size != anySize && spec.size != len(b) {
		return nil, false
	}
	return b, true
}

// Get returns the content of the first attribute of type t. It is false if there is none, or its length is wrong.
func (p Packet) Get(t AttributeType) ([]byte, bool) {
	for _, a := range p.Attributes {
		if a.Type == t {
			return a.content()
		}
	}
	return nil, false
}

// Has reports whether [Packet.Get] finds the attribute.
func (p Packet) Has(t AttributeType) bool {
	_, ok := p.Get(t)
	return ok
}

// Numbers returns the values of every AT_KDF, AT_NOTIFICATION or AT_CLIENT_ERROR_CODE, in order.
func (p Packet) Numbers(t AttributeType) []uint16 {
	var numbers []uint16
	for _, a := range p.Attributes {
		if a.Type == t && len(a.Value) == 2 {
			numbers = append(numbers, binary.BigEndian.Uint16(a.Value))
		}
	}
	return numbers
}

// Set returns a copy in which a takes the place of the attribute of its type, or
// comes last. The copy needs [Keys.Sign] again.
func (p Packet) Set(a Attribute) Packet {
	p.Attributes = slices.Clone(p.Attributes)
	if i := slices.IndexFunc(p.Attributes, func(b Attribute) bool { return b.Type == a.Type }); i >= 0 {
		p.Attributes[i] = a
	} else {
		p.Attributes = append(p.Attributes, a)
	}
	return p
}

// Without returns a copy that has no attribute of type t.
func (p Packet) Without(t AttributeType) Packet {
	p.Attributes = slices.DeleteFunc(slices.Clone(p.Attributes), func(a Attribute) bool { return a.Type == t })
	return p
}

// wellFormed applies the rules that hold for every message (RFC 4187 6.3.1, 8.1).
func (p Packet) wellFormed() error {
	var seen [256]bool
	for _, a := range p.Attributes {
		_, known := attributes[a.Type]
		_, fits := a.content()
		switch {
		case !known && a.Type < firstSkippable:
			return fmt.Errorf("%v holds %v, which is unknown and may not be skipped", p, a.Type)
		case !fits:
			return fmt.Errorf("%v of %v has a wrong length", a.Type, p)
		case known && seen[a.Type] && a.Type != AtKDF:
			return fmt.Errorf("%v holds %v twice", p, a.Type)
		}
		seen[a.Type] = true
	}
	return nil
}
