package nas

import (
	"fmt"
	"strconv"
	"strings"
)

// GUTI is a 5G-GUTI or an EPS GUTI. The two map onto each other bit for bit
// (TS 23.003 2.10.2), so one value serves both.
type GUTI struct {
	PLMN    PLMN
	Region  uint8
	Set     uint16 // 10 bits
	Pointer uint8  // 6 bits
	TMSI    uint32
}

// GUTIFromEPS builds a GUTI from the parts that EPS gives it.
func GUTIFromEPS(plmn PLMN, group uint16, code uint8, tmsi uint32) GUTI {
	return GUTI{plmn, uint8(group >> 8), group&0xff<<2 | uint16(code>>6), code & 0x3f, tmsi}
}

// MMEGroup gives the MME group ID of the EPS GUTI.
func (g GUTI) MMEGroup() uint16 { return uint16(g.Region)<<8 | g.Set>>2&0xff }

// MMECode gives the MME code of the EPS GUTI.
func (g GUTI) MMECode() uint8 { return uint8(g.Set)<<6 | g.Pointer&0x3f }

// ParseGUTI reads plmn-region-set-pointer-tmsi, the TMSI in hex: "00101-254-1-1-c2345678".
func ParseGUTI(text string) (GUTI, error) {
	if parts := strings.SplitN(strings.TrimSpace(text), "-", 3); len(parts) == 3 {
		plmn, errPLMN := ParsePLMN(parts[0])
		region, errRegion := strconv.ParseUint(parts[1], 10, 8)
		g, errRest := parseSTMSI(parts[2])
		if errPLMN == nil && errRegion == nil && errRest == nil {
			g.PLMN, g.Region = plmn, uint8(region)
			return g, nil
		}
	}
	return GUTI{}, fmt.Errorf("%.60q is not a GUTI: write plmn-region-set-pointer-tmsi, as in 00101-254-1-1-c2345678", text)
}

func parseSTMSI(text string) (GUTI, error) {
	if parts := strings.SplitN(text, "-", 3); len(parts) == 3 {
		set, errSet := strconv.ParseUint(parts[0], 10, 10)
		pointer, errPointer := strconv.ParseUint(parts[1], 10, 6)
		tmsi, errTMSI := strconv.ParseUint(parts[2], 16, 32)
		if errSet == nil && errPointer == nil && errTMSI == nil {
			return GUTI{Set: uint16(set), Pointer: uint8(pointer), TMSI: uint32(tmsi)}, nil
		}
	}
	return GUTI{}, fmt.Errorf("%.40q is not a 5G-S-TMSI: write set-pointer-tmsi, as in 1-1-c2345678", text)
}

func (g GUTI) String() string { return fmt.Sprintf("%s-%d-%s", g.PLMN, g.Region, g.stmsi()) }

func (g GUTI) stmsi() string { return fmt.Sprintf("%d-%d-%08x", g.Set, g.Pointer, g.TMSI) }

// MarshalText gives the form of String.
func (g GUTI) MarshalText() ([]byte, error) { return []byte(g.String()), nil }

// UnmarshalText reads the form of ParseGUTI.
func (g *GUTI) UnmarshalText(text []byte) error { return unmarshal(g, text, ParseGUTI) }

func (g GUTI) appendTo(b []byte) ([]byte, error) {
	if err := g.PLMN.check(); err != nil {
		return nil, err
	}
	return g.appendSTMSI(append(g.PLMN.appendTo(b), g.Region))
}

func (g GUTI) appendSTMSI(b []byte) ([]byte, error) {
	if g.Set >= 1<<10 || g.Pointer >= 1<<6 {
		return nil, fmt.Errorf("AMF set %d and pointer %d do not fit in 10 and 6 bits", g.Set, g.Pointer)
	}
	return appendBigEndian(append(b, byte(g.Set>>2), g.MMECode()), g.TMSI, 4), nil
}

func decodeGUTI(b []byte) (GUTI, error) {
	if len(b) < 10 {
		return GUTI{}, errShort("a GUTI", 10, len(b))
	}
	plmn, err := PLMNFromBytes(b)
	return GUTIFromEPS(plmn, uint16(bigEndian(b[3:5])), b[5], bigEndian(b[6:10])), err
}

func decodeSTMSI(b []byte) (GUTI, error) {
	if len(b) < 6 {
		return GUTI{}, errShort("a 5G-S-TMSI", 6, len(b))
	}
	return GUTIFromEPS(PLMN{}, uint16(b[0]), b[1], bigEndian(b[2:6])), nil
}
