package nas

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/uebench/uebench/internal/notation"
)

// NSSRG is the value of the NSSRG information: for each slice, the groups within which it may be used (TS 24.501 9.11.3.82).
type NSSRG struct{ octets []byte }

// SliceGroups is one entry of an [NSSRG].
type SliceGroups struct {
	SNSSAI
	Groups []byte
}

var nssrg = &kind{form: "S-NSSAIs with their groups, as in 01#1:02#2+3", codec: &typed[NSSRG]{
	decode: func(b []byte) (NSSRG, error) {
		_, err := NSSRG{b}.Entries()
		return NSSRG{b}, err
	},
	encode: func(n NSSRG) ([]byte, error) { return n.octets, nil }, parse: parseNSSRG, format: NSSRG.String,
}}

// Entries lists the slices.
func (n NSSRG) Entries() (entries []SliceGroups, err error) {
	for rest := n.octets; len(rest) > 0; {
		var entry, slice []byte
		var e SliceGroups
		if entry, rest, err = cutLV(rest, 1); err != nil {
			return nil, err
		}
		if slice, e.Groups, err = cutLV(entry, 1); err != nil {
			return nil, err
		}
		if e.SNSSAI, err = SNSSAIFromBytes(slice); err != nil {
			return nil, err
		}
		if len(e.Groups) == 0 {
			return nil, fmt.Errorf("the slice %v has no group", e.SNSSAI)
		}
		entries = append(entries, e)
	}
	return entries, nil
}

func (n NSSRG) String() string {
	entries, _ := n.Entries()
	var texts []string
	for _, e := range entries {
		texts = append(texts, fmt.Sprintf("%v#%s", e.SNSSAI, strings.ReplaceAll(strings.Trim(fmt.Sprintf("%d", e.Groups), "[]"), " ", "+")))
	}
	return strings.Join(texts, ":")
}

// parseNSSRG takes the value octets in hex as well.
func parseNSSRG(text string) (n NSSRG, err error) {
	if !strings.Contains(text, "#") {
		n.octets, err = notation.Octets(text)
		return n, err
	}
	const maxGroups = 16
	for entry := range strings.SplitSeq(text, ":") {
		name, groups, _ := strings.Cut(entry, "#")
		slice, err := ParseSNSSAI(name)
		if err != nil {
			return n, err
		}
		value := append([]byte{byte(len(slice.Bytes()))}, slice.Bytes()...)
		for i, group := range strings.Split(groups, "+") {
			number, err := strconv.ParseUint(strings.TrimSpace(group), 10, 8)
			if err != nil || i == maxGroups {
				return n, fmt.Errorf("%.40q is not 1 to %d groups: write numbers up to 255, as in 02#2+3", groups, maxGroups)
			}
			value = append(value, byte(number))
		}
		n.octets = append(append(n.octets, byte(len(value))), value...)
	}
	return n, nil
}
