package nas

import (
	"errors"
	"fmt"
	"strings"
)

// ServiceArea is a service area list (TS 24.501 9.11.3.49): the tracking areas
// in which the UE may ask for service, or those in which it may not. A list that
// covers a whole PLMN has no such value, and is read and written as hex.
type ServiceArea struct {
	NonAllowed bool
	TAIs       TAIList
}

const nonAllowedBit = 0x80

// ParseServiceArea reads "allowed:00101-1,00101-2" or "non-allowed:00101-1".
func ParseServiceArea(text string) (ServiceArea, error) {
	kind, list, _ := strings.Cut(strings.TrimSpace(text), ":")
	if kind != "allowed" && kind != "non-allowed" {
		return ServiceArea{}, fmt.Errorf("%.40q is not a service area: write allowed:TAIS or non-allowed:TAIS", text)
	}
	tais, err := ParseTAIList(list)
	return ServiceArea{kind != "allowed", tais}, err
}

func (a ServiceArea) String() string {
	if a.NonAllowed {
		return "non-allowed:" + a.TAIs.String()
	}
	return "allowed:" + a.TAIs.String()
}

// MarshalText gives the form of String.
func (a ServiceArea) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText reads the forms of ParseServiceArea.
func (a *ServiceArea) UnmarshalText(text []byte) error { return unmarshal(a, text, ParseServiceArea) }

// The partial lists are those of a TAI list, with the spare bit put to use.
func encodeServiceArea(a ServiceArea) ([]byte, error) {
	b, err := tac5GS.encodeList(a.TAIs)
	for head := 0; a.NonAllowed && head < len(b); head += 4 + 3*int(b[head]&0x1f+1) {
		b[head] |= nonAllowedBit
	}
	return b, err
}

func decodeServiceArea(b []byte) (ServiceArea, error) {
	tais, err := tac5GS.decodeList(b)
	if errors.Is(err, errListType) {
		err = errOpaque
	}
	return ServiceArea{len(b) > 0 && b[0]&nonAllowedBit != 0, tais}, err
}
