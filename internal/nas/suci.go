package nas

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/uebench/uebench/internal/notation"
)

// SUCI is a concealed IMSI (TS 24.501 figure 9.11.3.4.3). Under the null
// scheme, 0, Output is the MSIN in BCD.
type SUCI struct {
	PLMN             PLMN
	RoutingIndicator string // one to four digits; "" is sent as "0"
	Scheme, KeyID    uint8
	Output           []byte
}

// ParseSUCI reads plmn-routing-scheme-key-output. The output is the MSIN under
// the null scheme and hex under any other: "00101-0-0-0-0123456789".
func ParseSUCI(text string) (SUCI, error) {
	if parts := strings.SplitN(strings.TrimSpace(text), "-", 5); len(parts) == 5 {
		plmn, errPLMN := ParsePLMN(parts[0])
		scheme, errScheme := strconv.ParseUint(parts[2], 10, 4)
		key, errKey := strconv.ParseUint(parts[3], 10, 8)
		output, errOutput := notation.Octets(parts[4])
		if scheme == 0 && strings.Trim(parts[4], hexDigits) == "" {
			output, errOutput = appendBCD(nil, parts[4]), nil
		}
		if cmp.Or(errPLMN, errScheme, errKey, errOutput) == nil && isDigits(parts[1], 1, 4) {
			return SUCI{plmn, parts[1], uint8(scheme), uint8(key), output}, nil
		}
	}
	return SUCI{}, fmt.Errorf("%.60q is not a SUCI: write plmn-routing-scheme-key-output, as in 00101-0-0-0-0123456789", text)
}

func (s SUCI) String() string {
	output := hex.EncodeToString(s.Output)
	if s.Scheme == 0 {
		output = unpackBCD(s.Output)
	}
	return fmt.Sprintf("%s-%s-%d-%d-%s", s.PLMN, cmp.Or(s.RoutingIndicator, "0"), s.Scheme, s.KeyID, output)
}

// MarshalText gives the form of String.
func (s SUCI) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads the form of ParseSUCI.
func (s *SUCI) UnmarshalText(text []byte) error { return unmarshal(s, text, ParseSUCI) }

func (s SUCI) appendTo(b []byte) ([]byte, error) {
	routing := cmp.Or(s.RoutingIndicator, "0")
	if !isDigits(routing, 1, 4) {
		return nil, fmt.Errorf("routing indicator %q is not one to four digits", routing)
	}
	b = appendBCD(s.PLMN.appendTo(b), (routing + "fff")[:4])
	return append(append(b, s.Scheme&0xf, s.KeyID), s.Output...), s.PLMN.check()
}

func decodeSUCI(b []byte) (SUCI, error) {
	if len(b) < 7 {
		return SUCI{}, errShort("a SUCI", 7, len(b))
	}
	// A USIM with no routing indicator leads some handsets to send fillers only.
	routing := strings.TrimRight(unpackBCD(b[3:5]), "f")
	if !isDigits(routing, 0, 4) {
		return SUCI{}, fmt.Errorf("routing indicator %x has a digit above 9", b[3:5])
	}
	plmn, err := PLMNFromBytes(b)
	return SUCI{plmn, routing, b[5] & 0xf, b[6], slices.Clone(b[7:])}, err
}
