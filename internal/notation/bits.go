// Package notation reads values as people type them and as the tables of 3GPP print
// them. Every file and flag goes through it, so a value means the same wherever it stands.
package notation

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Quotes are the marks that a word processor or a keyboard puts around a value.
const Quotes = "'\"‘’‚‛“”„´`′"

// Quoted matches a bit string or an octet string in ASN.1's notation: '0100 0101'B, 'FFFFFF'H.
var Quoted = regexp.MustCompile(`[` + Quotes + `] *([0-9A-Fa-f][0-9A-Fa-f ]*)[` + Quotes + `] ?([BbHh])\b`)

// Bits is a string of the digits 0 and 1.
type Bits string

// Number gives the bits as a number, if that fits a field of this width.
func (b Bits) Number(width int) (uint64, bool) {
	n, err := strconv.ParseUint(string(b), 2, width)
	return n, err == nil
}

// Octets gives the bits as octets, if they fill whole ones.
func (b Bits) Octets() ([]byte, bool) {
	octets := make([]byte, len(b)/8)
	for i := range octets {
		n, _ := b[8*i : 8*i+8].Number(8)
		octets[i] = byte(n)
	}
	return octets, len(b)%8 == 0
}

// Marked reads text that says by itself what its digits are: '0100 0101'B or '45'H, in any quotes.
func Marked(text string) (Bits, bool) {
	if text = strings.TrimSpace(text); text == "" || !strings.ContainsRune("BbHh", rune(text[len(text)-1])) {
		return "", false
	}
	m := Quoted.FindStringSubmatch(text)
	if m == nil || m[0] != text {
		return "", false
	}
	if strings.EqualFold(m[2], "B") {
		return Unmarked(m[1])
	}
	var bits []byte
	for _, digit := range squeeze(m[1]) {
		n, _ := strconv.ParseUint(string(digit), 16, 4)
		bits = fmt.Appendf(bits, "%04b", n)
	}
	return Bits(bits), true
}

// Unmarked reads text that has only 0 and 1 in it, and so may be bits, a decimal number or hex.
func Unmarked(text string) (Bits, bool) {
	digits := squeeze(Unquote(text))
	return Bits(digits), digits != "" && strings.Trim(digits, "01") == ""
}

// Unquote takes off the quotation marks and the space around a value.
func Unquote(text string) string { return strings.Trim(text, Quotes+" \t\r\n") }

func squeeze(text string) string { return strings.Join(strings.Fields(text), "") }

// Number reads a whole number: 69, 0x45, 45H, 0b1000101, 01000101B, or what [Marked] reads.
// A leading zero does not mean octal.
func Number(text string) (int64, bool) {
	digits, base := strings.ToLower(strings.TrimSpace(text)), 10
	if bits, ok := Marked(text); ok {
		digits, base = string(bits), 2
	} else if rest, ok := strings.CutPrefix(digits, "0x"); ok {
		digits, base = rest, 16
	} else if rest, ok := strings.CutSuffix(digits, "h"); ok && strings.IndexAny(rest, "0123456789") == 0 {
		digits, base = rest, 16
	} else if rest, ok := strings.CutPrefix(digits, "0b"); ok && rest != "" {
		digits, base = squeeze(rest), 2
	} else if rest, ok := strings.CutSuffix(digits, "b"); ok {
		digits, base = squeeze(rest), 2
	}
	n, err := strconv.ParseInt(digits, base, 64)
	return n, err == nil
}

var octetSeparators = strings.NewReplacer(":", " ", ",", " ", "-", " ")

// Hex gives the digits of octets in hex, in lower case: 0A1B, 0a 1b, 0a:1b, 0x0a1b, 0A1BH, or what
// [Marked] reads. It leaves it to the caller to find that they are no digits, or an odd number.
func Hex(text string) string {
	if bits, ok := Marked(text); ok && len(bits)%4 == 0 {
		var digits []byte
		for ; bits != ""; bits = bits[4:] {
			n, _ := bits[:4].Number(4)
			digits = strconv.AppendUint(digits, n, 16)
		}
		return string(digits)
	}
	var digits strings.Builder
	for word := range strings.FieldsSeq(octetSeparators.Replace(strings.ToLower(Unquote(text)))) {
		digits.WriteString(strings.TrimPrefix(word, "0x"))
	}
	if digits.Len() < 2 {
		return digits.String()
	}
	return strings.TrimSuffix(digits.String(), "h")
}

// Octets reads the forms of [Hex].
func Octets(text string) ([]byte, error) {
	if bits, ok := Marked(text); ok && len(bits)%8 != 0 {
		return nil, fmt.Errorf("%.40s has %d bits, which fill no whole octets", text, len(bits))
	}
	b, err := hex.DecodeString(Hex(text))
	if err != nil {
		return nil, fmt.Errorf("%.40q is not hex: write two digits per octet, as in 0a1b", text)
	}
	return b, nil
}

// OctetsOrBits is [Octets] for a place where the tables print bits as well. Digits that are all 0 and
// 1, and not set out in pairs, go by the reading whose length fits; if both do, they are refused.
func OctetsOrBits(text string, fits func(octets int) bool) ([]byte, error) {
	bits, ok := Unmarked(text)
	octets, whole := bits.Octets()
	if !ok || !whole || !fits(len(octets)) || len(strings.Fields(Unquote(text))[0]) == 2 {
		return Octets(text)
	}
	if !fits(len(bits) / 2) {
		return octets, nil
	}
	return nil, fmt.Errorf("%.40q could be bits or hex: write '%.40[2]s'B for %[3]d bits, or '%.40[2]s'H for %[4]d octets", text, Unquote(text), len(bits), len(bits)/2)
}
