package atcmd

import (
	"fmt"
	"strconv"
	"strings"
)

// SNSSAI identifies a network slice. Its text form is that of TS 27.007 10.1.1:
// sst[.sd][;mapped_sst[.mapped_sd]] in hex, such as "01" or "01.00000b".
type SNSSAI struct {
	SST          uint8
	SD           uint32
	HasSD        bool
	MappedSST    uint8
	HasMappedSST bool
	MappedSD     uint32
	HasMappedSD  bool
}

// noSD is the reserved value that stands for no slice differentiator (TS 23.003 28.4.2).
const noSD = 0xffffff

// ParseSNSSAI reads the text form, in either case.
func ParseSNSSAI(text string) (SNSSAI, error) {
	var s SNSSAI
	serving, mapped, hasMapped := strings.Cut(text, ";")
	ok := parseSlicePart(serving, &s.SST, &s.SD, &s.HasSD)
	if s.HasMappedSST = hasMapped; hasMapped {
		ok = ok && parseSlicePart(mapped, &s.MappedSST, &s.MappedSD, &s.HasMappedSD)
	}
	if !ok {
		return SNSSAI{}, fmt.Errorf("%.40q is not an S-NSSAI; write two hex digits of SST and optionally six of SD, as in 01 or 01.00000b", text)
	}
	return s, nil
}

func parseSlicePart(text string, sst *uint8, sd *uint32, hasSD *bool) bool {
	first, second, dotted := strings.Cut(text, ".")
	n, err := strconv.ParseUint(first, 16, 8)
	if err != nil || len(first) > 2 {
		return false
	}
	*sst, *hasSD = uint8(n), dotted
	if !dotted {
		return true
	}
	// A shorter SD could be decimal as well as hex.
	n, err = strconv.ParseUint(second, 16, 24)
	*sd = uint32(n)
	return err == nil && len(second) == 6
}

// String returns the text form, in lower case.
func (s SNSSAI) String() string {
	text := fmt.Sprintf("%02x", s.SST)
	if s.HasSD {
		text += fmt.Sprintf(".%06x", s.SD)
	}
	if s.HasMappedSST {
		text += fmt.Sprintf(";%02x", s.MappedSST)
		if s.HasMappedSD {
			text += fmt.Sprintf(".%06x", s.MappedSD)
		}
	}
	return text
}

// Equal compares by meaning: an SD of ffffff equals none.
func (s SNSSAI) Equal(other SNSSAI) bool { return s.normal() == other.normal() }

func (s SNSSAI) normal() SNSSAI {
	if !s.HasSD || s.SD == noSD {
		s.SD, s.HasSD = 0, false
	}
	if !s.HasMappedSD || s.MappedSD == noSD {
		s.MappedSD, s.HasMappedSD = 0, false
	}
	return s
}

// MarshalText returns the text form.
func (s SNSSAI) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads the text form.
func (s *SNSSAI) UnmarshalText(text []byte) (err error) {
	*s, err = ParseSNSSAI(string(text))
	return err
}

// RejectedSNSSAI is a slice that the network has refused. Its text form is "01.000001#3".
type RejectedSNSSAI struct {
	SNSSAI
	// Cause is that of TS 24.501 9.11.3.46 and 9.11.3.75: 0 not in this PLMN, 1 not in this
	// registration area, 2 slice-specific authentication failed, 3 maximum number of UEs reached.
	Cause uint8
}

// String returns the text form.
func (r RejectedSNSSAI) String() string { return fmt.Sprintf("%s#%d", r.SNSSAI, r.Cause) }

// MarshalText returns the text form.
func (r RejectedSNSSAI) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads the text form.
func (r *RejectedSNSSAI) UnmarshalText(text []byte) (err error) {
	*r, err = parseRejected(string(text))
	return err
}

func parseRejected(text string) (RejectedSNSSAI, error) {
	slice, causeText, _ := strings.Cut(text, "#")
	s, err := ParseSNSSAI(slice)
	if err != nil {
		return RejectedSNSSAI{}, err
	}
	cause, err := strconv.ParseUint(causeText, 10, 4)
	if err != nil {
		return RejectedSNSSAI{}, fmt.Errorf("rejected S-NSSAI %.40q does not end in # and a cause from 0 to 15", text)
	}
	return RejectedSNSSAI{s, uint8(cause)}, nil
}

// ParseSlices reads S-NSSAIs that are joined with ":". An empty text is an empty list.
func ParseSlices(text string) ([]SNSSAI, error) { return parseList(text, ParseSNSSAI) }

func parseList[T any](text string, parse func(string) (T, error)) ([]T, error) {
	list := []T{}
	if text == "" {
		return list, nil
	}
	for item := range strings.SplitSeq(strings.TrimSuffix(text, ":"), ":") {
		v, err := parse(strings.TrimSpace(item))
		if err != nil {
			return nil, err
		}
		list = append(list, v)
	}
	return list, nil
}
