package nas

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/uebench/uebench/internal/notation"
)

// noSD stands for "no SD value associated with the SST" (TS 23.003 28.4.2).
const noSD = 0xffffff

// SNSSAI names a network slice (TS 24.501 9.11.2.8). The mapped parts name it
// in the home network. Compare with Equal: == tells SD ffffff from no SD.
type SNSSAI struct {
	SST          uint8
	SD           uint32
	HasSD        bool
	MappedSST    uint8
	HasMappedSST bool
	MappedSD     uint32
	HasMappedSD  bool
}

// ParseSNSSAI reads the hex form of TS 27.007: sst[.sd][;mapped_sst[.mapped_sd]].
func ParseSNSSAI(text string) (SNSSAI, error) {
	var s SNSSAI
	own, mapped, hasMapped := strings.Cut(strings.TrimSpace(text), ";")
	ok := parseSlice(own, &s.SST, &s.SD, &s.HasSD)
	if s.HasMappedSST = hasMapped; ok && hasMapped {
		ok = parseSlice(mapped, &s.MappedSST, &s.MappedSD, &s.HasMappedSD)
	}
	if !ok {
		return SNSSAI{}, fmt.Errorf("%.40q is not an S-NSSAI: write two hex digits of SST and, if it has one, six of SD, as in 01 or 01.00000b", text)
	}
	return s, nil
}

func parseSlice(text string, sst *uint8, sd *uint32, hasSD *bool) bool {
	first, second, found := strings.Cut(text, ".")
	if strings.ContainsAny(text, notation.Quotes+"xX") {
		first, second = notation.Hex(first), notation.Hex(second)
	}
	n, err := strconv.ParseUint(first, 16, 8)
	if *sst, *hasSD = uint8(n), found; err != nil || !found {
		return err == nil && len(first) <= 2
	}
	n, err = strconv.ParseUint(second, 16, 24)
	*sd = uint32(n)
	return err == nil && len(first) <= 2 && len(second) == 6
}

// SNSSAIFromBytes reads the value octets of an S-NSSAI, without their length.
func SNSSAIFromBytes(b []byte) (SNSSAI, error) {
	var s SNSSAI
	switch len(b) {
	case 1:
	case 2:
		s.MappedSST, s.HasMappedSST = b[1], true
	case 8:
		s.MappedSD, s.HasMappedSD = bigEndian(b[5:]), true
		fallthrough
	case 5:
		s.MappedSST, s.HasMappedSST = b[4], true
		fallthrough
	case 4:
		s.SD, s.HasSD = bigEndian(b[1:4]), true
	default:
		return s, fmt.Errorf("an S-NSSAI has 1, 2, 4, 5 or 8 octets, not %d", len(b))
	}
	s.SST = b[0]
	return s, nil
}

// Bytes gives the value octets, without their length.
func (s SNSSAI) Bytes() []byte {
	b := append(make([]byte, 0, 8), s.SST)
	mappedSD := s.HasMappedSST && s.HasMappedSD
	if s.HasSD || mappedSD {
		b = appendBigEndian(b, sdOf(s.SD, s.HasSD), 3)
	}
	if s.HasMappedSST {
		b = append(b, s.MappedSST)
	}
	if mappedSD {
		b = appendBigEndian(b, s.MappedSD, 3)
	}
	return b
}

func sdOf(sd uint32, has bool) uint32 {
	if !has {
		return noSD
	}
	return sd
}

// Equal reports whether both name the same slice, with the same mapping. SD
// ffffff equals no SD.
func (s SNSSAI) Equal(o SNSSAI) bool {
	if s.SST != o.SST || sdOf(s.SD, s.HasSD) != sdOf(o.SD, o.HasSD) || s.HasMappedSST != o.HasMappedSST {
		return false
	}
	return !s.HasMappedSST ||
		s.MappedSST == o.MappedSST && sdOf(s.MappedSD, s.HasMappedSD) == sdOf(o.MappedSD, o.HasMappedSD)
}

// Unmapped gives the slice without its name in the home network.
func (s SNSSAI) Unmapped() SNSSAI { return SNSSAI{SST: s.SST, SD: s.SD, HasSD: s.HasSD} }

func (s SNSSAI) String() string {
	b := fmt.Appendf(nil, "%02x", s.SST)
	if s.HasSD {
		b = fmt.Appendf(b, ".%06x", s.SD)
	}
	if s.HasMappedSST {
		b = fmt.Appendf(b, ";%02x", s.MappedSST)
		if s.HasMappedSD {
			b = fmt.Appendf(b, ".%06x", s.MappedSD)
		}
	}
	return string(b)
}

// MarshalText gives the form of String.
func (s SNSSAI) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads the form of ParseSNSSAI.
func (s *SNSSAI) UnmarshalText(text []byte) error { return unmarshal(s, text, ParseSNSSAI) }

// NSSAI is a list of slices (TS 24.501 9.11.3.37).
type NSSAI []SNSSAI

// ParseNSSAI reads S-NSSAIs joined by colons or commas. "" and "none" are the empty list.
func ParseNSSAI(text string) (NSSAI, error) { return parseList(text, ":,", ParseSNSSAI) }

// Contains reports whether an entry is Equal to s.
func (n NSSAI) Contains(s SNSSAI) bool { return slices.ContainsFunc(n, s.Equal) }

func (n NSSAI) String() string { return joinList(n, ":") }

// MarshalText gives the form of String.
func (n NSSAI) MarshalText() ([]byte, error) { return []byte(n.String()), nil }

// UnmarshalText reads the forms of ParseNSSAI.
func (n *NSSAI) UnmarshalText(text []byte) error { return unmarshal(n, text, ParseNSSAI) }

func encodeNSSAI(n NSSAI) ([]byte, error) {
	var b []byte
	for _, s := range n {
		value := s.Bytes()
		b = append(append(b, byte(len(value))), value...)
	}
	return b, nil
}

func decodeNSSAI(b []byte) (NSSAI, error) {
	var n NSSAI
	for len(b) > 0 {
		s, rest, err := cutSNSSAI(b[1:], int(b[0]))
		if err != nil {
			return nil, err
		}
		n, b = append(n, s), rest
	}
	return n, nil
}

func cutSNSSAI(b []byte, size int) (s SNSSAI, rest []byte, err error) {
	if size > len(b) {
		return s, nil, errShort("an S-NSSAI", size, len(b))
	}
	s, err = SNSSAIFromBytes(b[:size])
	return s, b[size:], err
}
