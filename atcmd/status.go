package atcmd

import (
	"errors"
	"strings"
)

// Registration is a device's answer to +C5GREG? or +CEREG? (TS 27.007 10.1.47, 10.1.22).
type Registration struct {
	// State is "not registered", "home", "searching", "denied", "roaming" or "unknown".
	State string
	// Allowed is the allowed NSSAI, where the report mode includes it.
	Allowed []SNSSAI
}

var registrationStates = map[int]string{0: "not registered", 1: "home", 2: "searching", 3: "denied", 5: "roaming"}

// ParseRegistration reads the lines of a reply to +C5GREG? or +CEREG?.
func ParseRegistration(lines []string) (Registration, error) {
	const allowedField = 6
	var r Registration
	parse := func(_ string, f []field) error {
		r.State = "unknown"
		if len(f) == 1 {
			_, err := number(f, 0) // the report mode alone
			return err
		}
		stat, err := number(f, 1)
		if state, ok := registrationStates[stat]; ok {
			r.State = state
		}
		if err == nil && len(f) > allowedField {
			r.Allowed, err = ParseSlices(f[allowedField].text)
		}
		return err
	}
	err := eachLine(lines, "+C5GREG", parse)
	if r.State == "" {
		err = eachLine(lines, "+CEREG", func(rest string, f []field) error { return parse(rest, f[:min(len(f), allowedField)]) })
	}
	if err != nil {
		return Registration{}, err
	}
	if r.State == "" {
		return r, errors.New("malformed reply: it has no +C5GREG or +CEREG line")
	}
	return r, nil
}

// ParseFunctionality reads the lines of a reply to +CFUN? (TS 27.007 8.2). Level 1 is full functionality.
func ParseFunctionality(lines []string) (int, error) {
	level := -1
	err := eachLine(lines, "+CFUN", func(_ string, f []field) (err error) {
		level, err = number(f, 0)
		return err
	})
	if err == nil && level < 0 {
		err = errors.New("malformed reply: it has no +CFUN line")
	}
	return level, err
}

// ParseText reads a reply that is one text, such as that to +CGMI, +CIMI or
// +CPIN?, with or without a prefix, a label and quotes. It returns "" if there is none.
func ParseText(lines []string) string {
	if len(lines) == 0 || lines[0] == "" {
		return ""
	}
	text := lines[0]
	label, rest, _ := strings.Cut(text, ":")
	if prefixOf(text) != "" || label == "Manufacturer" || label == "Model" || label == "Revision" {
		text = rest
	}
	return strings.Trim(text, `" `)
}
