package nas

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// PLMN is a network's country and network code (TS 23.003 12.1). MNC has two
// digits or three: 01 and 001 are different networks.
type PLMN struct{ MCC, MNC string }

// ParsePLMN reads "00101", "001/01" or "001-01".
func ParsePLMN(text string) (PLMN, error) {
	var p PLMN
	if s := strings.TrimSpace(text); len(s) > 3 {
		p = PLMN{s[:3], s[3:]}
		if s[3] == '/' || s[3] == '-' {
			p.MNC = s[4:]
		}
	}
	if p.check() != nil {
		return PLMN{}, fmt.Errorf("%.40q is not a PLMN: write three digits of MCC and two or three of MNC, as in 00101", text)
	}
	return p, nil
}

// PLMNFromBytes reads the three octets of TS 24.008 10.5.1.13.
func PLMNFromBytes(b []byte) (PLMN, error) {
	if len(b) < 3 {
		return PLMN{}, errShort("a PLMN", 3, len(b))
	}
	mcc, mnc := digitsOf(b[0]&0xf, b[0]>>4, b[1]&0xf), digitsOf(b[2]&0xf, b[2]>>4, b[1]>>4)
	if b[1]>>4 == 0xf {
		mnc = strings.TrimSuffix(digitsOf(b[2]&0xf, b[2]>>4, 0), "0")
	}
	if mcc == "" || mnc == "" {
		return PLMN{}, fmt.Errorf("PLMN %x has a digit above 9", b[:3])
	}
	return PLMN{mcc, mnc}, nil
}

// triples is "000001002" and so on to 999, from which a PLMN is cut without allocating.
var triples = func() string {
	b := make([]byte, 0, 3000)
	for n := range 1000 {
		b = append(b, hexDigits[n/100], hexDigits[n/10%10], hexDigits[n%10])
	}
	return string(b)
}()

// digitsOf gives three decimal digits, or "" if one is above 9.
func digitsOf(a, b, c byte) string {
	if max(a, b, c) > 9 {
		return ""
	}
	return triples[3*(100*int(a)+10*int(b)+int(c)):][:3]
}

func (p PLMN) check() error {
	if !isDigits(p.MCC, 3, 3) || !isDigits(p.MNC, 2, 3) {
		return fmt.Errorf("MCC %q and MNC %q are not a PLMN", p.MCC, p.MNC)
	}
	return nil
}

// Bytes gives the three octets of TS 24.008 10.5.1.13. A missing digit becomes f.
func (p PLMN) Bytes() [3]byte {
	return [3]byte{
		nibble(p.MCC, 1)<<4 | nibble(p.MCC, 0),
		nibble(p.MNC, 2)<<4 | nibble(p.MCC, 2),
		nibble(p.MNC, 1)<<4 | nibble(p.MNC, 0),
	}
}

func (p PLMN) appendTo(b []byte) []byte {
	octets := p.Bytes()
	return append(b, octets[:]...)
}

func (p PLMN) String() string { return p.MCC + p.MNC }

// MarshalText gives the form of String.
func (p PLMN) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads the forms of ParsePLMN.
func (p *PLMN) UnmarshalText(text []byte) error { return unmarshal(p, text, ParsePLMN) }

// TAI is a tracking area identity. Its code has three octets in 5GS
// (TS 24.501 9.11.3.8) and two in EPS (TS 24.301 9.9.3.32).
type TAI struct {
	PLMN PLMN
	TAC  uint32
}

// ParseTAI reads a PLMN and a decimal tracking area code: "00101-1".
func ParseTAI(text string) (TAI, error) {
	text = strings.TrimSpace(text)
	if i := strings.LastIndexByte(text, '-'); i >= 0 {
		plmn, errPLMN := ParsePLMN(text[:i])
		tac, errTAC := strconv.ParseUint(text[i+1:], 10, 24)
		if errPLMN == nil && errTAC == nil {
			return TAI{plmn, uint32(tac)}, nil
		}
	}
	return TAI{}, fmt.Errorf("%.40q is not a TAI: write the PLMN and a decimal TAC, as in 00101-1", text)
}

func (t TAI) String() string { return t.PLMN.String() + "-" + strconv.Itoa(int(t.TAC)) }

// MarshalText gives the form of String.
func (t TAI) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads the form of ParseTAI.
func (t *TAI) UnmarshalText(text []byte) error { return unmarshal(t, text, ParseTAI) }

// TAIList is a registration area (TS 24.501 9.11.3.9, TS 24.301 9.9.3.33).
type TAIList []TAI

// ParseTAIList reads TAIs joined by commas.
func ParseTAIList(text string) (TAIList, error) { return parseList(text, ",", ParseTAI) }

// Contains reports whether t is in the list.
func (l TAIList) Contains(t TAI) bool { return slices.Contains(l, t) }

func (l TAIList) String() string { return joinList(l, ",") }

// MarshalText gives the form of String.
func (l TAIList) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads the form of ParseTAIList.
func (l *TAIList) UnmarshalText(text []byte) error { return unmarshal(l, text, ParseTAIList) }

// tacSize is the number of octets in a tracking area code, which is all that
// sets the layouts of 5GS and EPS apart.
type tacSize int

const (
	tac5GS tacSize = 3
	tacEPS tacSize = 2
)

// errListType is about type of list 3, which only a service area list may have.
var errListType = errors.New("type of list 3 is reserved")

// maxTAIs is what a UE stores of a TAI list; it ignores the rest.
const maxTAIs = 16

func (size tacSize) check(t TAI) error {
	if t.TAC>>(8*size) != 0 {
		return fmt.Errorf("TAC %d does not fit in %d octets", t.TAC, size)
	}
	return t.PLMN.check()
}

func (size tacSize) encode(t TAI) ([]byte, error) {
	return appendBigEndian(t.PLMN.appendTo(nil), t.TAC, int(size)), size.check(t)
}

func (size tacSize) decode(b []byte) (TAI, error) {
	if len(b) < 3+int(size) {
		return TAI{}, errShort("a TAI", 3+int(size), len(b))
	}
	plmn, err := PLMNFromBytes(b)
	return TAI{plmn, bigEndian(b[3 : 3+size])}, err
}

// encodeList writes one partial list of type 00 for each run of one PLMN.
func (size tacSize) encodeList(l TAIList) ([]byte, error) {
	if len(l) == 0 || len(l) > maxTAIs {
		return nil, fmt.Errorf("a TAI list holds 1 to %d TAIs, not %d", maxTAIs, len(l))
	}
	var b []byte
	head := 0
	for i, t := range l {
		if err := size.check(t); err != nil {
			return nil, err
		}
		if i > 0 && t.PLMN == l[i-1].PLMN {
			b[head]++
		} else {
			head = len(b)
			b = t.PLMN.appendTo(append(b, 0))
		}
		b = appendBigEndian(b, t.TAC, int(size))
	}
	return b, nil
}

func (size tacSize) decodeList(b []byte) (TAIList, error) {
	const ofOnePLMN, consecutive, ofManyPLMNs = 0, 1, 2
	if len(b) == 0 {
		return nil, errShort("a TAI list", 4+int(size), 0)
	}
	var l TAIList
	for len(b) > 0 && len(l) < maxTAIs {
		kind, count := b[0]>>5&3, min(int(b[0]&0x1f)+1, maxTAIs-len(l))
		b = b[1:]
		var t TAI
		for i := range count {
			switch {
			case kind > ofManyPLMNs:
				return nil, errListType
			case i == 0 || kind == ofManyPLMNs:
				var err error
				if t, err = size.decode(b); err != nil {
					return nil, err
				}
				b = b[3+size:]
			case kind == consecutive:
				if t.TAC++; t.TAC>>(8*size) != 0 {
					return nil, fmt.Errorf("consecutive TACs run past %d", t.TAC-1)
				}
			case kind == ofOnePLMN && len(b) < int(size):
				return nil, errShort("a TAC", int(size), len(b))
			default:
				t.TAC, b = bigEndian(b[:size]), b[size:]
			}
			l = append(l, t)
		}
	}
	return l, nil
}
