package atcmd

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

// Registration is a device's answer to +C5GREG? or +CEREG? (TS 27.007 10.1.47, 10.1.22).
type Registration struct {
	// State is "not registered", "home", "searching", "denied", "roaming" or "unknown".
	// Any other is given in words, or as the device gave it.
	State string
	// Allowed is the allowed NSSAI, where the report mode includes it.
	Allowed []SNSSAI
}

var registrationStates = map[int]string{
	0: "not registered", 1: "home", 2: "searching", 3: "denied", 4: "unknown", 5: "roaming",
	6: "home, for SMS only", 7: "roaming, for SMS only", 8: "emergency services only", 9: "home", 10: "roaming",
}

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
		r.State = cmp.Or(registrationStates[stat], fmt.Sprint("state ", stat))
		if len(f) > allowedField {
			r.Allowed, _ = ParseSlices(f[allowedField].text) // vendors spell it in many ways, and the state holds without it
		}
		return err
	}
	err := eachLineOf(lines, "+C5GREG", 2, parse)
	if r.State == "" {
		err = eachLineOf(lines, "+CEREG", 2, func(rest string, f []field) error { return parse(rest, f[:min(len(f), allowedField)]) })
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
	err := eachLineOf(lines, "+CFUN", 1, func(_ string, f []field) (err error) {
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

// ParseSignal reads a reply to +CESQ or +CSQ (TS 27.007 8.69, 8.5), and gives the level in words, or "" if none is known.
func ParseSignal(lines []string) (signal string) {
	level := func(prefix string, index, most, floor, step int, name string) {
		_ = eachLineOf(lines, prefix, index+1, func(_ string, f []field) error {
			if n, err := number(f, index); err == nil && n <= most && signal == "" {
				signal = fmt.Sprintf("%s %d dBm", name, floor+step*n)
			}
			return nil
		})
	}
	level("+CESQ", 7, 126, -157, 1, "SS-RSRP")
	level("+CESQ", 5, 97, -141, 1, "RSRP")
	level("+CSQ", 0, 31, -113, 2, "RSSI")
	return signal
}

// ParseFile reads a reply to +CRSM (TS 27.007 8.18), and reports whether the card has carried the command out.
func ParseFile(lines []string) (data []byte, done bool) {
	_ = eachLine(lines, "+CRSM", func(_ string, f []field) (err error) {
		if status, _ := number(f, 0); len(f) > 2 {
			data, err = hex.DecodeString(f[2].text)
			done = err == nil && status/2 == 0x90/2
		} else {
			done = status/2 == 0x90/2
		}
		return nil
	})
	return data, done
}
