package main

import (
	"bufio"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"strconv"
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/notation"
)

// maxHexLine holds the largest message with a space after each octet, and other columns.
const maxHexLine = 4 * nas.MaxSize

var (
	errNotHex    = errors.New("is not a message in hex: give a pcap or pcapng capture, a hex dump, or one message in hex on each line")
	errOddDigits = errors.New("an odd number of hex digits: each octet takes two")

	// dumpLine is an offset, and then octets in groups of one or two.
	dumpLine = regexp.MustCompile(`^(?:0x)?([0-9A-Fa-f]{4,8})(:\s+|\s{2,}| )((?:[0-9A-Fa-f]{2}){1,2}(?:\s.*)?)$`)
	// sourceCode is what stands around the octets of a string or an array of C or Go.
	sourceCode = regexp.MustCompile(`/\*.*?\*/|^[^{]*\{|\};?$|\\x|["\\;]`)
	base64Text = regexp.MustCompile(`^[A-Za-z0-9+/]{4,}={0,2}$`)
)

// A paste gathers the messages of a text, of which a dump or an array takes several lines.
type paste struct {
	yield   func(foundNAS, error) bool
	open    *foundNAS
	inArray bool
	started bool
}

// flush reports whether more is wanted.
func (p *paste) flush() bool {
	if p.open == nil {
		return true
	}
	whole := *p.open
	p.open, p.inArray = nil, false
	for _, found := range nasInOctets(whole) {
		if !p.yield(found, nil) {
			return false
		}
	}
	return true
}

// parseDump reads a line of a dump that starts one, or goes on after so many octets.
func parseDump(line string, after int) (octets []byte, starts, ok bool) {
	if after > 0 && strings.EqualFold(line, fmt.Sprintf("%08x", after)) { // hexdump ends with the length
		return nil, false, true
	}
	m := dumpLine.FindStringSubmatch(line)
	if m == nil {
		return nil, false, false
	}
	offset, _ := strconv.ParseUint(m[1], 16, 32)
	if offset != 0 && int(offset) != after || m[2] == " " && len(strings.Fields(m[3])[0]) != 2 {
		return nil, false, false
	}
	// The text column stands three spaces or more away, or two where the octets go in pairs, or after a full line.
	digits, _, _ := strings.Cut(m[3], "   ")
	if len(strings.Fields(digits)[0]) == 4 {
		digits, _, _ = strings.Cut(digits, "  ")
	}
	for word := range strings.FieldsSeq(digits) {
		more, err := hex.DecodeString(word)
		if err != nil || len(more) > 2 || len(octets) == 16 && strings.Contains(digits, "  "+word) {
			break
		}
		octets = append(octets, more...)
	}
	return octets, offset == 0, true
}

// take reads one line. It passes over comments and a first line of column names.
func (p *paste) take(number int, line string) (more bool, err error) {
	if line == "" || line[0] == '#' || strings.HasPrefix(line, "/*") && strings.HasSuffix(line, "*/") {
		return true, nil
	}
	first, had := !p.started, 0
	if p.started = true; p.open != nil {
		had = len(p.open.pdu)
	}
	if had > maxHexLine {
		return false, fmt.Errorf("the message is longer than %d octets", maxHexLine)
	}
	octets, starts, isDump := parseDump(line, had)
	label := ""
	if !isDump {
		columns := strings.Split(line, "\t")
		last := len(columns) - 1
		label, starts = strings.Join(columns[:last], ", "), !p.inArray
		if octets, err = parseOctets(columns[last]); first && errors.Is(err, errNotHex) && (last > 0 || strings.EqualFold(line, "hex")) {
			return true, nil
		}
	}
	if starts || p.open == nil {
		if !p.flush() {
			return false, nil
		}
		p.open = &foundNAS{Line: number, Label: label}
	}
	if err != nil {
		return false, err
	}
	p.open.pdu = append(p.open.pdu, octets...)
	p.inArray = !isDump && (strings.HasSuffix(line, `\`) || (p.inArray && !strings.HasSuffix(line, `"`) || strings.Contains(line, "{")) && !strings.Contains(line, "}"))
	return isDump || p.inArray || p.flush(), nil
}

func nasInText(in io.Reader) iter.Seq2[foundNAS, error] {
	return func(yield func(foundNAS, error) bool) {
		lines, p := bufio.NewScanner(in), paste{yield: yield}
		lines.Buffer(nil, maxHexLine)
		number := 1
		for ; lines.Scan(); number++ {
			more, err := p.take(number, strings.TrimSpace(strings.TrimPrefix(lines.Text(), "\ufeff")))
			if err != nil {
				yield(foundNAS{}, fmt.Errorf("line %d: %w", number, err))
			}
			if !more {
				return
			}
		}
		switch err := lines.Err(); {
		case !p.flush():
		case errors.Is(err, bufio.ErrTooLong):
			yield(foundNAS{}, fmt.Errorf("line %d is longer than %d characters: put one message on each line", number, maxHexLine))
		case err != nil:
			yield(foundNAS{}, err)
		}
	}
}

// parseOctets reads octets as logs, tables and Wireshark's Copy menu give them.
func parseOctets(text string) ([]byte, error) {
	digits := text
	if _, marked := notation.Marked(text); !marked {
		digits = sourceCode.ReplaceAllString(text, " ")
	}
	b, err := hex.DecodeString(notation.Hex(digits))
	if errors.Is(err, hex.ErrLength) {
		return nil, fmt.Errorf("%.40q has %w", text, errOddDigits)
	}
	if err == nil {
		return b, nil
	}
	// Almost any word is Base64, so it counts only for 5GS NAS.
	if b, err = base64.StdEncoding.DecodeString(text); err == nil && base64Text.MatchString(text) && (b[0] == 0x7e || b[0] == 0x2e) {
		return b, nil
	}
	return nil, fmt.Errorf("%.40q %w", text, errNotHex)
}
