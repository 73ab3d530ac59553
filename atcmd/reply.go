package atcmd

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Reply is what a device said to one command.
type Reply struct {
	// Final is the result code, such as "OK" or "+CME ERROR: 3". It is empty if none came.
	Final string `json:"final"`
	// Lines are the command's own lines.
	Lines []string `json:"lines"`
	// URCs are the unsolicited lines that came meanwhile, in order.
	URCs []string `json:"urcs"`
	// Stale are the lines that answered an earlier command late.
	Stale []string `json:"stale,omitempty"`
}

// Err returns nil if the device carried the command out, and an [*Error] if not.
func (r Reply) Err() error {
	for _, line := range r.Lines {
		if isFilterRefusal(line) {
			return newError(line)
		}
	}
	if r.Final == "OK" || strings.HasPrefix(r.Final, "CONNECT") {
		return nil
	}
	return newError(r.Final)
}

// Error is a device's refusal of a command.
type Error struct {
	// Result is the line that says so.
	Result string
	// CME is the code of TS 27.007 9.2, or -1 if the device gave none that is known. 0 is a failure too.
	CME int
}

// Error returns the device's words, with the meaning of a bare code.
func (e *Error) Error() string {
	if meaning, ok := cmeTexts[e.CME]; ok && !strings.Contains(strings.ToLower(e.Result), strings.ToLower(meaning)) {
		return fmt.Sprintf("%s (%s)", e.Result, meaning)
	}
	return e.Result
}

var cmeTexts = map[int]string{
	0: "phone failure", 1: "no connection to phone", 3: "operation not allowed", 4: "operation not supported",
	5: "PH-SIM PIN required", 10: "SIM not inserted", 11: "SIM PIN required", 12: "SIM PUK required",
	13: "SIM failure", 14: "SIM busy", 15: "SIM wrong", 16: "incorrect password", 30: "no network service",
	31: "network timeout", 50: "incorrect parameters", 100: "unknown",
}

func newError(result string) *Error {
	e := &Error{Result: result, CME: -1}
	if !hasPrefixFold(result, "+CME ERROR:") {
		return e
	}
	text := strings.TrimSpace(result[len("+CME ERROR:"):])
	if code, err := strconv.ParseUint(text, 10, 31); err == nil {
		e.CME = int(code)
	}
	for code, meaning := range cmeTexts {
		if strings.EqualFold(text, meaning) {
			e.CME = code
		}
	}
	return e
}

// field is one value of a reply line.
type field struct {
	text   string
	quoted bool
}

// splitFields cuts the text after a line's colon at the commas that are outside quotes.
// With an error come the fields before the one that cannot be read.
func splitFields(s string) ([]field, error) {
	if strings.TrimSpace(s) == "" {
		return nil, nil
	}
	var fields []field
	for more := true; more; {
		var f field
		if s, f.quoted = strings.CutPrefix(strings.TrimLeft(s, " "), `"`); f.quoted {
			var closed bool
			if f.text, s, closed = strings.Cut(s, `"`); !closed {
				return fields, errors.New("a quote is not closed")
			}
		}
		var bare string
		bare, s, more = strings.Cut(s, ",")
		if bare = strings.TrimSpace(bare); !f.quoted {
			f.text = bare
		} else if bare != "" {
			return fields, fmt.Errorf("%q follows a closing quote", bare)
		}
		fields = append(fields, f)
	}
	return fields, nil
}

// eachLine calls parse with the fields of each line that has the prefix, and adds the line to an error.
func eachLine(lines []string, prefix string, parse func(rest string, f []field) error) error {
	return eachLineOf(lines, prefix, math.MaxInt, parse)
}

// eachLineOf is eachLine for a reply that is of use if its first so many fields can be read.
func eachLineOf(lines []string, prefix string, needed int, parse func(rest string, f []field) error) error {
	for _, line := range lines {
		rest, ok := strings.CutPrefix(line, prefix+":")
		if !ok {
			continue
		}
		f, err := splitFields(rest)
		if err == nil || len(f) >= needed {
			err = parse(strings.TrimSpace(rest), f)
		}
		if err != nil {
			return fmt.Errorf("malformed reply `%.200s`: %w", line, err)
		}
	}
	return nil
}

// number reads field i, counted from 0, as a small decimal number.
func number(f []field, i int) (int, error) {
	if i >= len(f) {
		return 0, fmt.Errorf("field %d is missing", i+1)
	}
	n, err := strconv.ParseUint(f[i].text, 10, 16)
	if err != nil {
		return 0, fmt.Errorf("field %d is %.40q, not a number", i+1, f[i].text)
	}
	return int(n), nil
}

func isDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

var (
	firstRange = regexp.MustCompile(`^\+\w+: *\(([0-9, -]+)\)`)
	digitRun   = regexp.MustCompile(`[0-9]{1,4}`)
)

// ParseRange reads the values that the reply to a test form offers for the first parameter, as in (1-6) or (0,1,4).
func ParseRange(lines []string) (lowest, highest int, ok bool) {
	for _, line := range lines {
		if m := firstRange.FindStringSubmatch(line); m != nil {
			for _, digits := range digitRun.FindAllString(m[1], -1) {
				n, _ := strconv.Atoi(digits)
				if !ok {
					lowest, highest, ok = n, n, true
				}
				lowest, highest = min(lowest, n), max(highest, n)
			}
		}
	}
	return lowest, highest, ok
}
