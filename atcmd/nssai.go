package atcmd

import (
	"errors"
	"fmt"
	"strings"
)

// NSSAI is the slice information that a device has stored (TS 27.007 10.1.62, 10.1.63).
// A list is for 3GPP access unless its name says otherwise.
//
// A reply may stop after any list. The Has fields tell a list that the device
// reported as empty from one about which it said nothing.
type NSSAI struct {
	DefaultConfigured []SNSSAI `json:"default_configured"`
	// Rejected holds the plain and the extended rejected NSSAI, in that order.
	Rejected        []RejectedSNSSAI `json:"rejected"`
	RejectedNon3GPP []RejectedSNSSAI `json:"rejected_non_3gpp,omitempty"`
	PLMNs           []PLMNSlices     `json:"plmns"`
	// HasRejected is true if the reply has the field for the rejected NSSAI, even an empty one.
	HasRejected bool `json:"has_rejected"`
	// HasExtendedRejected is the same for the extended rejected NSSAI, which follows the plain lists.
	HasExtendedRejected bool `json:"has_extended_rejected"`
	// PLMNsRefused is true if the device would not be asked for the lists of a PLMN, so that PLMNs says nothing.
	PLMNsRefused bool `json:"plmns_refused,omitempty"`
}

// PLMNSlices is what a device has stored for one PLMN.
type PLMNSlices struct {
	// PLMN is the MCC and MNC, such as "00101".
	PLMN           string   `json:"plmn"`
	Configured     []SNSSAI `json:"configured"`
	Allowed        []SNSSAI `json:"allowed"`
	AllowedNon3GPP []SNSSAI `json:"allowed_non_3gpp,omitempty"`
	HasConfigured  bool     `json:"has_configured"`
	HasAllowed     bool     `json:"has_allowed"`
}

// ReadNSSAI returns the +C5GNSSAIRDP command. Level 0 asks for the default configured NSSAI,
// 1 adds the rejected, 2 the configured and 3 the allowed one. An empty plmn is left out.
func ReadNSSAI(level int, plmn string) (string, error) {
	if plmn == "" {
		return fmt.Sprintf("AT+C5GNSSAIRDP=%d", level), nil
	}
	if !isPLMN(plmn) {
		return "", fmt.Errorf("PLMN %.40q is %w; write MCC and MNC as 5 or 6 digits, as in 00101", plmn, ErrSyntax)
	}
	return fmt.Sprintf(`AT+C5GNSSAIRDP=%d,"%s"`, level, plmn), nil
}

// SetDefaultNSSAI returns the +C5GNSSAI command that stores list as the default
// configured NSSAI. An empty list deletes it.
func SetDefaultNSSAI(list []SNSSAI) string {
	texts := make([]string, len(list))
	octets := 0
	for i, s := range list {
		texts[i] = strings.ToUpper(s.String())
		octets += len(strings.NewReplacer(".", "", ";", "").Replace(texts[i])) / 2
	}
	return fmt.Sprintf(`AT+C5GNSSAI=%d,"%s"`, octets, strings.Join(texts, ":"))
}

func isPLMN(s string) bool { return (len(s) == 5 || len(s) == 6) && isDigits(s) }

// ParseNSSAI reads the lines of a reply to +C5GNSSAIRDP or +C5GNSSAI?. No lines
// mean that nothing is stored. Vendors count the lengths differently, so they are not checked.
func ParseNSSAI(lines []string) (NSSAI, error) {
	n := NSSAI{DefaultConfigured: []SNSSAI{}, Rejected: []RejectedSNSSAI{}, PLMNs: []PLMNSlices{}}
	parsed, hasFirst := 0, false
	parse := func(_ string, f []field) error {
		parsed++
		if len(f) > 0 && isPLMN(f[0].text) {
			return n.addPLMN(f)
		}
		if hasFirst {
			return errors.New("it does not begin with a PLMN")
		}
		hasFirst = true
		return n.setFirstLine(f)
	}
	if err := errors.Join(eachLine(lines, "+C5GNSSAIRDP", parse), eachLine(lines, "+C5GNSSAI", parse)); err != nil {
		return NSSAI{}, err
	}
	if parsed < len(lines) {
		// A line without the prefix may well be the list that a check is about.
		return NSSAI{}, fmt.Errorf("malformed reply `%.200s`: a line does not begin with +C5GNSSAIRDP", strings.Join(lines, " "))
	}
	return n, nil
}

// lists takes the lengths out of a run of length,list pairs.
func lists(f []field) ([]string, error) {
	var texts []string
	for i := 0; i < len(f); i += 2 {
		length := f[i].text
		switch {
		case length != "" && (f[i].quoted || !isDigits(length)):
			return nil, fmt.Errorf("%.40q stands where a length belongs", length)
		case i+1 < len(f):
			texts = append(texts, f[i+1].text)
		case length == "0":
			texts = append(texts, "")
		case length != "":
			return nil, fmt.Errorf("no list follows the length %.40s", length)
		}
	}
	return texts, nil
}

// setFirstLine reads: default configured, rejected (3GPP, non-3GPP), extended rejected (3GPP, non-3GPP).
func (n *NSSAI) setFirstLine(f []field) error {
	texts, err := lists(f)
	if err != nil || len(texts) == 0 {
		return err
	}
	if n.DefaultConfigured, err = ParseSlices(texts[0]); err != nil {
		return err
	}
	n.HasRejected, n.HasExtendedRejected = len(texts) > 1, len(texts) > 3
	for i, text := range texts[1:min(len(texts), 5)] {
		rejected, err := parseList(text, parseRejected)
		if err != nil {
			return err
		}
		if i%2 == 0 {
			n.Rejected = append(n.Rejected, rejected...)
		} else {
			n.RejectedNon3GPP = append(n.RejectedNon3GPP, rejected...)
		}
	}
	return nil
}

// addPLMN reads: PLMN, configured, allowed (3GPP, non-3GPP).
func (n *NSSAI) addPLMN(f []field) error {
	texts, err := lists(f[1:])
	if err != nil {
		return err
	}
	p := PLMNSlices{
		PLMN: f[0].text, Configured: []SNSSAI{}, Allowed: []SNSSAI{},
		HasConfigured: len(texts) > 0, HasAllowed: len(texts) > 1,
	}
	into := []*[]SNSSAI{&p.Configured, &p.Allowed, &p.AllowedNon3GPP}
	for i, text := range texts[:min(len(texts), len(into))] {
		list, err := ParseSlices(text)
		if err != nil {
			return err
		}
		*into[i] = append(*into[i], list...)
	}
	n.PLMNs = append(n.PLMNs, p)
	return nil
}
