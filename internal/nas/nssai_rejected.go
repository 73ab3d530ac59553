package nas

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Why a slice is rejected (TS 24.501 table 9.11.3.75.1).
const (
	RejectedInPLMN    uint8 = 0 // not available in the current PLMN
	RejectedInArea    uint8 = 1 // not available in the current registration area
	RejectedByNSSAA   uint8 = 2 // slice authentication failed or was revoked
	RejectedForMaxUEs uint8 = 3 // the maximum number of UEs is reached
)

// maxRejected is what a UE stores of a rejected NSSAI IE; it ignores the rest.
const maxRejected = 8

// RejectedSNSSAI is a slice that the network refused. Only the Extended
// rejected NSSAI IE can carry a back-off or a mapped S-NSSAI.
type RejectedSNSSAI struct {
	SNSSAI
	Cause      uint8
	BackOff    Timer3
	HasBackOff bool
}

// ParseRejectedSNSSAI reads s-nssai#cause[/back-off]: "01#3", "01.ffffff#3/2m".
func ParseRejectedSNSSAI(text string) (r RejectedSNSSAI, err error) {
	slice, rest, _ := strings.Cut(strings.TrimSpace(text), "#")
	if r.SNSSAI, err = ParseSNSSAI(slice); err != nil {
		return RejectedSNSSAI{}, err
	}
	cause, backOff, timed := strings.Cut(rest, "/")
	n, ok, err := halfOctet.number.parseDigits(strings.TrimSpace(cause))
	if err != nil {
		return RejectedSNSSAI{}, err
	} else if !ok {
		return RejectedSNSSAI{}, fmt.Errorf("%.40q is not a rejected S-NSSAI: add a cause from 0 to 15, as in 01#3", text)
	}
	if r.Cause, r.HasBackOff = uint8(n), timed; timed {
		r.BackOff, err = ParseTimer3(backOff)
	}
	return r, err
}

func (r RejectedSNSSAI) String() string {
	text := r.SNSSAI.String() + "#" + strconv.Itoa(int(r.Cause))
	if r.HasBackOff {
		text += "/" + r.BackOff.String()
	}
	return text
}

// MarshalText gives the form of String.
func (r RejectedSNSSAI) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads the form of ParseRejectedSNSSAI.
func (r *RejectedSNSSAI) UnmarshalText(text []byte) error {
	return unmarshal(r, text, ParseRejectedSNSSAI)
}

func (r RejectedSNSSAI) sameBackOff(o RejectedSNSSAI) bool {
	return r.HasBackOff == o.HasBackOff && (!r.HasBackOff || r.BackOff.String() == o.BackOff.String())
}

func (r RejectedSNSSAI) same(o RejectedSNSSAI) bool {
	return r.Equal(o.SNSSAI) && r.Cause == o.Cause && r.sameBackOff(o)
}

func (r RejectedSNSSAI) appendTo(b []byte) []byte {
	value := r.Bytes()
	return append(append(b, byte(len(value))<<4|r.Cause&0xf), value...)
}

// RejectedNSSAI is the value of the Rejected NSSAI IE (TS 24.501 9.11.3.46) and
// of the Extended rejected NSSAI IE (9.11.3.75).
type RejectedNSSAI []RejectedSNSSAI

// ParseRejectedNSSAI reads rejected S-NSSAIs joined by colons or commas.
func ParseRejectedNSSAI(text string) (RejectedNSSAI, error) {
	return parseList(text, ":,", ParseRejectedSNSSAI)
}

func (n RejectedNSSAI) String() string { return joinList(n, ":") }

// MarshalText gives the form of String.
func (n RejectedNSSAI) MarshalText() ([]byte, error) { return []byte(n.String()), nil }

// UnmarshalText reads the forms of ParseRejectedNSSAI.
func (n *RejectedNSSAI) UnmarshalText(text []byte) error {
	return unmarshal(n, text, ParseRejectedNSSAI)
}

func (n RejectedNSSAI) check() error {
	if len(n) > maxRejected {
		return fmt.Errorf("a rejected NSSAI holds at most %d S-NSSAIs, not %d", maxRejected, len(n))
	}
	return nil
}

func encodeRejected(n RejectedNSSAI) ([]byte, error) {
	var b []byte
	for _, r := range n {
		if r.HasBackOff || r.HasMappedSST {
			return nil, errors.New("only extended-rejected-nssai carries a back-off or a mapped S-NSSAI")
		}
		b = r.appendTo(b)
	}
	return b, n.check()
}

func decodeRejected(b []byte) (RejectedNSSAI, error) {
	var n RejectedNSSAI
	for len(b) > 0 && len(n) < maxRejected {
		s, rest, err := cutSNSSAI(b[1:], int(b[0]>>4))
		if err != nil {
			return nil, err
		}
		if s.HasMappedSST {
			return nil, fmt.Errorf("a rejected S-NSSAI has 1 or 4 octets, not %d", b[0]>>4)
		}
		n, b = append(n, RejectedSNSSAI{SNSSAI: s, Cause: b[0] & 0xf}), rest
	}
	return n, nil
}

// encodeExtendedRejected puts neighbours with the same back-off in one partial list.
func encodeExtendedRejected(n RejectedNSSAI) ([]byte, error) {
	var b []byte
	head := 0
	for i, r := range n {
		switch {
		case i > 0 && r.sameBackOff(n[i-1]):
			b[head]++
		case r.HasBackOff:
			head, b = len(b), append(b, 1<<4, byte(r.BackOff))
		default:
			head, b = len(b), append(b, 0)
		}
		b = r.appendTo(b)
	}
	return b, n.check()
}

func decodeExtendedRejected(b []byte) (RejectedNSSAI, error) {
	var n RejectedNSSAI
	for len(b) > 0 && len(n) < maxRejected {
		kind, count := b[0]>>4&7, min(int(b[0]&0xf)+1, maxRejected-len(n))
		if kind > 1 {
			return nil, fmt.Errorf("type of list %d is reserved", kind)
		}
		var r RejectedSNSSAI
		if b = b[1:]; kind == 1 && len(b) > 0 {
			r.BackOff, r.HasBackOff, b = Timer3(b[0]), true, b[1:]
		}
		for range count {
			if len(b) == 0 {
				return nil, errShort("a rejected S-NSSAI", 2, 0)
			}
			var err error
			r.Cause = b[0] & 0xf
			if r.SNSSAI, b, err = cutSNSSAI(b[1:], int(b[0]>>4)); err != nil {
				return nil, err
			}
			n = append(n, r)
		}
	}
	return n, nil
}
