package nas

import (
	"fmt"
	"strconv"
	"strings"
)

// Sessions is a set of PDU session or EPS bearer identities, identity n in bit
// n: the value of PDU session status (TS 24.501 9.11.3.44) and its kin.
type Sessions uint16

const maxSession = 15

// ParseSessions reads identities joined by commas, or "none".
func ParseSessions(text string) (Sessions, error) {
	ids, err := parseList(text, ",", strconv.Atoi)
	var s Sessions
	for _, id := range ids {
		if s = s.With(id); !s.Has(id) {
			err = strconv.ErrRange
		}
	}
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a set of sessions: write identities up to 15, as in 1,5, or none", text)
	}
	return s, nil
}

// Has reports whether identity n is in the set.
func (s Sessions) Has(n int) bool { return n >= 0 && n <= maxSession && s>>n&1 == 1 }

// With gives the set with identity n added. An n outside 0 to 15 adds nothing.
func (s Sessions) With(n int) Sessions {
	if n < 0 || n > maxSession {
		return s
	}
	return s | 1<<n
}

func (s Sessions) String() string {
	if s == 0 {
		return none
	}
	var ids []string
	for n := range maxSession + 1 {
		if s.Has(n) {
			ids = append(ids, strconv.Itoa(n))
		}
	}
	return strings.Join(ids, ",")
}

// MarshalText gives the form of String.
func (s Sessions) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads the forms of ParseSessions.
func (s *Sessions) UnmarshalText(text []byte) error { return unmarshal(s, text, ParseSessions) }

func encodeSessions(s Sessions) ([]byte, error) { return []byte{byte(s), byte(s >> 8)}, nil }

func decodeSessions(b []byte) (Sessions, error) {
	if len(b) < 2 {
		return 0, errShort("a set of sessions", 2, len(b))
	}
	return Sessions(b[0]) | Sessions(b[1])<<8, nil
}
