package atcmd

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// splitter cuts a byte stream into lines. CR, LF and any mixture of them end a line.
type splitter struct{ partial []byte }

func (s *splitter) feed(b []byte, line func(string) error) error {
	for _, octet := range b {
		switch {
		case octet != '\r' && octet != '\n':
			if len(s.partial) == maxLineBytes {
				return fmt.Errorf("%w: it sent over %d bytes with no line end", ErrNotAT, maxLineBytes)
			}
			s.partial = append(s.partial, octet)
		case len(s.partial) > 0:
			text := clean(string(s.partial))
			s.partial = s.partial[:0]
			if text == "" {
				continue
			}
			if err := line(text); err != nil {
				return err
			}
		}
	}
	return nil
}

// clean drops the noise that a port makes as it starts, and any control
// character, so that a line is safe to print. Damage inside a line stays visible.
func clean(line string) string {
	line = strings.Map(func(r rune) rune {
		switch {
		case r == '\t':
			return ' '
		case unicode.IsControl(r):
			return -1
		}
		return r
	}, line)
	return strings.TrimSpace(strings.TrimLeft(line, " "+string(utf8.RuneError)))
}

// CheckCommand returns an error that wraps [ErrSyntax] unless command is a single AT command line.
func CheckCommand(command string) error {
	if len(command) > maxCommandBytes {
		return fmt.Errorf("a line of %d bytes is %w; the limit is %d", len(command), ErrSyntax, maxCommandBytes)
	}
	if i := strings.IndexFunc(command, func(r rune) bool { return r < ' ' || r > '~' }); i >= 0 {
		r, _ := utf8.DecodeRuneInString(command[i:])
		return fmt.Errorf("character %q is %w; give one line of printable ASCII", r, ErrSyntax)
	}
	if !hasPrefixFold(command, "AT") {
		return fmt.Errorf("%q is %w; begin it with AT", Redact(command), ErrSyntax)
	}
	return nil
}

// secret finds the commands that carry a PIN or a password.
var secret = regexp.MustCompile(`(?i)[+^#!$](CPIN2?|CLCK|CPWD|CGAUTH|CSIM|CGLA|QICSGP|QCPDPP|AUTHDATA|ENTERCND|PDPAUTH) *= *[^?]`)

// Redact returns a command line without the PINs and passwords in it.
func Redact(line string) string {
	if !strings.Contains(line, "=") {
		return line
	}
	at := secret.FindStringIndex(line)
	if at == nil {
		return line
	}
	return line[:at[0]+strings.IndexByte(line[at[0]:], '=')+1] + "****"
}

func hasPrefixFold(s, prefix string) bool {
	return len(s) >= len(prefix) && strings.EqualFold(s[:len(prefix)], prefix)
}

// isFinal knows the result codes of V.250 5.7.1 and TS 27.007 9.2, and two that are only met in the field.
func isFinal(line string) bool {
	switch line {
	case "OK", "ERROR", "NO CARRIER", "NO ANSWER", "NO DIALTONE", "BUSY", "CONNECT", "ABORTED",
		"COMMAND NOT SUPPORT", "TOO MANY PARAMETERS":
		return true
	}
	return strings.HasPrefix(line, "+CME ERROR") || strings.HasPrefix(line, "+CMS ERROR") || strings.HasPrefix(line, "CONNECT ")
}

// isFilterRefusal knows the refusal of a phone's command filter, which is no final result: OK may follow it.
func isFilterRefusal(line string) bool {
	return (hasPrefixFold(line, "+CME ERROR") || hasPrefixFold(line, "PACM(")) && !isFinal(line)
}

// bareReports are unsolicited lines that have no prefix.
var bareReports = []string{
	"RING", "RDY", "Call Ready", "SMS Ready", "SMS DONE", "PB DONE", "POWERED DOWN", "NORMAL POWER DOWN",
}

// reports are the prefixes that TS 27.007 and 27.005 use for unsolicited lines.
var reports = []string{
	"+CREG", "+CGREG", "+CEREG", "+C5GREG", "+CGEV", "+CPIN", "+CFUN", "+CTZV", "+CTZE", "+CIEV", "+CIREPI", "+CIREGU",
	"+CMT", "+CMTI", "+CRING", "+CLIP", "+CUSD", "+CSCON", "+CSBTSRI", "+CSDBTSRI", "+CABTSRI",
}

// prefixOf returns "+CREG" for "+CREG: 1", and "" for a line of plain text.
func prefixOf(line string) string {
	if !strings.ContainsRune("+^#$%*", rune(line[0])) {
		return ""
	}
	name, _, _ := strings.Cut(line, ":")
	if strings.Contains(name, " ") {
		return ""
	}
	return name
}

// answers reports whether line can be part of the reply to command.
func answers(command, line string, unsolicited []string) bool {
	if isFilterRefusal(line) {
		return true
	}
	prefix := prefixOf(line)
	if rest, asked := afterName(command, prefix); asked {
		// Setting a value that is also reported has no reply of its own, but may cause a report.
		sets := strings.HasPrefix(rest, "=") && !strings.HasPrefix(rest, "=?")
		return !sets || !slices.Contains(reports, prefix)
	}
	if slices.Contains(bareReports, line) || slices.Contains(reports, prefix) ||
		slices.ContainsFunc(unsolicited, func(u string) bool { return strings.HasPrefix(line, u) }) {
		return false
	}
	// The PDU of a +CMT has a line of its own, longer than any number that a command gives in that way.
	const shortestPDU = 32
	if len(line) >= shortestPDU && strings.Trim(line, "0123456789ABCDEF") == "" && hasPrefixFold(command, "AT+C") && !hasPrefixFold(command, "AT+CMG") && !hasPrefixFold(command, "AT+CGM") {
		return false
	}
	// A standard command answers under its own name, except for the one that lists
	// commands. What ATI and the vendors' commands put before their lines is up to them.
	standard := hasPrefixFold(command, "AT+C") && !hasPrefixFold(command, "AT+CLAC")
	return len(command) > len("AT") && (prefix == "" || !standard)
}

// afterName finds the command called name in a command line, and returns what follows the name.
func afterName(command, name string) (rest string, found bool) {
	for i := 0; name != "" && i < len(command); i++ {
		if hasPrefixFold(command[i:], name) {
			if rest = command[i+len(name):]; rest == "" || strings.ContainsRune("=?; ", rune(rest[0])) {
				return rest, true
			}
		}
	}
	return "", false
}

// separateReports tells the answer to +CREG? and its kin from a report with the
// same prefix (TS 27.007 7.2): only the answer has a status as its second field.
// A lone value is a report, unless nothing else could be the answer.
func separateReports(lines []heard) {
	for _, prefix := range []string{"+CREG:", "+CGREG:", "+CEREG:", "+C5GREG:"} {
		answer, sure := -1, false
		for i, l := range lines {
			rest, ok := strings.CutPrefix(l.text, prefix)
			if !ok || !l.own {
				continue
			}
			lines[i].own = false
			f, _ := splitFields(rest)
			if len(f) > 1 && !f[1].quoted && len(f[1].text) <= 2 && isDigits(f[1].text) {
				answer, sure = i, true
			} else if !sure && (len(f) == 1 || answer < 0) {
				answer = i
			}
		}
		if answer >= 0 {
			lines[answer].own = true
		}
	}
}
