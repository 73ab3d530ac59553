package nas

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// IdentityKind says what an Identity holds.
type IdentityKind uint8

// The kinds of identity. The first six have the values that 5GS gives them.
const (
	NoIdentity IdentityKind = iota
	IdentitySUCI
	IdentityGUTI
	IdentityIMEI
	IdentitySTMSI // GUTI holds Set, Pointer and TMSI
	IdentityIMEISV
	IdentityIMSI
	IdentityTMSI // of the circuit-switched domain; GUTI holds TMSI
)

var identityNames = []string{none, "suci", "guti", "imei", "s-tmsi", "imeisv", "imsi", "tmsi"}

func (k IdentityKind) String() string {
	if int(k) < len(identityNames) {
		return identityNames[k]
	}
	return "identity kind " + strconv.Itoa(int(k))
}

// Identity is a mobile identity of 5GS (TS 24.501 9.11.3.4) or of EPS
// (TS 24.301 9.9.3.12, 9.9.2.3). Kind says which other field counts.
type Identity struct {
	Kind   IdentityKind
	GUTI   GUTI
	SUCI   SUCI
	Digits string // of an IMSI, IMEI or IMEISV
}

// ParseIdentity reads "none", or a kind and a value: "imsi:001010123456063",
// "guti:00101-254-1-1-c2345678", "s-tmsi:1-1-c2345678". A GUTI may go without its kind.
func ParseIdentity(text string) (id Identity, err error) {
	text = strings.ToLower(strings.TrimSpace(text))
	name, value, found := strings.Cut(text, ":")
	if !found && strings.Contains(text, "-") {
		name, value = IdentityGUTI.String(), text
	}
	kind := slices.Index(identityNames, name)
	if kind < 0 || name == none && found {
		return id, fmt.Errorf("%.60q is not an identity: write none, or kind:value with a kind of %s", text, strings.Join(identityNames[1:], ", "))
	}
	switch id.Kind = IdentityKind(kind); id.Kind {
	case NoIdentity:
	case IdentitySUCI:
		id.SUCI, err = ParseSUCI(value)
	case IdentityGUTI:
		id.GUTI, err = ParseGUTI(value)
	case IdentitySTMSI:
		id.GUTI, err = parseSTMSI(value)
	case IdentityTMSI:
		tmsi, errNumber := strconv.ParseUint(value, 16, 32)
		if id.GUTI.TMSI = uint32(tmsi); errNumber != nil {
			err = fmt.Errorf("%.40q is not a TMSI: write eight hex digits", value)
		}
	default:
		id.Digits, err = value, checkIdentityDigits(value)
	}
	return id, err
}

func checkIdentityDigits(digits string) error {
	if !isDigits(digits, 1, 16) {
		return fmt.Errorf("%.40q is not an identity of up to 16 decimal digits", digits)
	}
	return nil
}

func (id Identity) String() string {
	value := id.Digits
	switch id.Kind {
	case NoIdentity:
		return none
	case IdentitySUCI:
		value = id.SUCI.String()
	case IdentityGUTI:
		value = id.GUTI.String()
	case IdentitySTMSI:
		value = id.GUTI.stmsi()
	case IdentityTMSI:
		value = fmt.Sprintf("%08x", id.GUTI.TMSI)
	}
	return id.Kind.String() + ":" + value
}

// MarshalText gives the form of String.
func (id Identity) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads the forms of ParseIdentity.
func (id *Identity) UnmarshalText(text []byte) error { return unmarshal(id, text, ParseIdentity) }

// errOpaque marks a lawful value that has no text form other than hex.
var errOpaque = errors.New("the value has no text form")

// identityCodes lists the kinds that an IE can carry, by their "type of identity".
// The three IEs differ in little else.
type identityCodes []IdentityKind

const notCarried IdentityKind = 0xff

var (
	identities5GS    = identityCodes{NoIdentity, IdentitySUCI, IdentityGUTI, IdentityIMEI, IdentitySTMSI, IdentityIMEISV}
	identitiesEPS    = identityCodes{notCarried, IdentityIMSI, notCarried, IdentityIMEI, notCarried, notCarried, IdentityGUTI}
	identitiesLegacy = identityCodes{NoIdentity, IdentityIMSI, IdentityIMEI, IdentityIMEISV, IdentityTMSI} // TS 24.008 10.5.1.4
)

func (codes identityCodes) encode(id Identity) ([]byte, error) {
	code := byte(slices.Index(codes, id.Kind))
	if int(code) >= len(codes) || id.Kind == notCarried {
		return nil, fmt.Errorf("this IE cannot carry an identity of kind %s", id.Kind)
	}
	switch b := make([]byte, 0, 16); id.Kind {
	case NoIdentity:
		return append(b, code), nil
	case IdentitySUCI:
		return id.SUCI.appendTo(append(b, code))
	case IdentityGUTI:
		return id.GUTI.appendTo(append(b, 0xf0|code))
	case IdentitySTMSI:
		return id.GUTI.appendSTMSI(append(b, 0xf0|code))
	case IdentityTMSI:
		return appendBigEndian(append(b, 0xf0|code), id.GUTI.TMSI, 4), nil
	default:
		if err := checkIdentityDigits(id.Digits); err != nil {
			return nil, err
		}
		odd := byte(len(id.Digits) % 2)
		return appendBCD(append(b, nibble(id.Digits, 0)<<4|odd<<3|code), id.Digits[1:]), nil
	}
}

func (codes identityCodes) decode(b []byte) (id Identity, err error) {
	if len(b) == 0 {
		return id, errShort("an identity", 1, 0)
	}
	code := int(b[0] & 7)
	if code >= len(codes) || codes[code] == notCarried {
		return id, errOpaque
	}
	switch id.Kind = codes[code]; id.Kind {
	case NoIdentity:
	case IdentitySUCI:
		if format := b[0] >> 4 & 7; format >= 1 && format <= 3 { // a network access identifier
			return id, errOpaque
		}
		id.SUCI, err = decodeSUCI(b[1:])
	case IdentityGUTI:
		id.GUTI, err = decodeGUTI(b[1:])
	case IdentitySTMSI:
		id.GUTI, err = decodeSTMSI(b[1:])
	case IdentityTMSI:
		if len(b) < 5 {
			return id, errShort("a TMSI", 4, len(b)-1)
		}
		id.GUTI.TMSI = bigEndian(b[1:5])
	default:
		id.Digits = string(hexDigits[b[0]>>4]) + unpackBCD(b[1:])
		err = checkIdentityDigits(id.Digits)
	}
	return id, err
}
