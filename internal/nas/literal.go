package nas

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/notation"
)

// parseNumber reads a number for a field, and gives the field that it is meant for.
// A part's name, or as many bits as the part Value has, given for the whole IE, is meant for that part.
func (f field) parseNumber(text string) (field, uint32, error) {
	bits, isBits := notation.Marked(text)
	if !isBits {
		bits, isBits = notation.Unmarked(text)
	}
	if i := slices.IndexFunc(f.kind.parts, func(p part) bool { return p.title == "Value" }); isBits && f.part == nil && i >= 0 && len(bits) == int(f.kind.parts[i].width) {
		f.part = &f.kind.parts[i]
	}
	n, err := f.number().parse(text)
	if err == nil || f.part != nil {
		return f, n, err
	}
	if p, n, ok := f.kind.mainPart(text); ok {
		f.part = p
		return f, n, nil
	}
	return f, 0, err
}

// parse reads a number, a name or, for one bit, a truth value.
func (p *part) parse(text string) (uint32, error) {
	if n, ok, err := p.parseDigits(text); ok || err != nil {
		return n, err
	}
	if n, ok := p.byName(text); ok {
		return n, nil
	}
	// The tables, and our own reports, put a cause's words after its number.
	if digits, words, ok := strings.Cut(text, " "); ok && p.cause {
		n, isNumber, _ := p.parseDigits(digits)
		if named, ok := p.byName(words); ok && isNumber && named == n {
			return n, nil
		}
	}
	if on, ok := notation.Bool(text); ok && p.width == 1 {
		if on {
			return 1, nil
		}
		return 0, nil
	}
	var names string
	if !p.cause {
		for _, value := range p.values() {
			names += value.Name + ", "
		}
	}
	if names != "" {
		names += "or "
	}
	return 0, fmt.Errorf("%.40q is not valid: use %sa number from 0 to %d", text, names, p.limit())
}

// parseDigits reads a number that fits the part. Digits that look like a table's bits, but lack
// the B, go by the one reading that fits; if two do, and differ, they are refused.
func (p *part) parseDigits(text string) (n uint32, ok bool, err error) {
	digits, hashed := strings.CutPrefix(text, "#")
	if _, marked := notation.Marked(digits); !marked {
		digits = notation.Unquote(digits)
	}
	number, ok := notation.Number(digits)
	ok = ok && number >= 0 && number <= int64(p.limit())
	bits, isBits := notation.Unmarked(digits)
	asBits, fits := bits.Number(int(p.width))
	switch {
	case hashed || !isBits || !fits, len(bits) != int(p.width) && (len(bits) < 4 || bits[0] != '0'):
		return uint32(number), ok, nil
	case ok && uint64(number) != asBits:
		return 0, false, fmt.Errorf("%.40s could be bits or a decimal number: write '%.40[1]s'B for %d, or %d", digits, asBits, number)
	}
	return uint32(asBits), true, nil
}

// isTyped reports whether text is for the kind's codec to read.
func (k *kind) isTyped(text string) bool {
	return k.codec != nil && (!k.phrased || strings.Contains(text, "="))
}

// parseOctets reads the value of an IE from its octets.
func (f field) parseOctets(text string) ([]byte, error) {
	value, err := notation.OctetsOrBits(text, func(n int) bool { return n == f.kind.size || n > f.kind.size && !f.fixedSize() })
	if err != nil && f.kind.phrased {
		err = fmt.Errorf("%w. This IE takes %s", err, f.kind.form)
	}
	return value, err
}

// parseTyped reads the value of an IE that has a value type: in that type's form, or as the tables print its octets.
func (f field) parseTyped(text string) ([]byte, error) {
	if _, marked := notation.Marked(text); marked {
		value, err := notation.Octets(text)
		if err == nil && f.kind.size == 1 && len(value) != 1 {
			err = fmt.Errorf("%.40s is not the one octet that this IE holds", text)
		}
		if err == nil {
			err = f.kind.fault(value)
		}
		if err == nil || f.kind != nssai { // of which the tables print the one SST
			return value, err
		}
	}
	return inAnyCase(text, f.kind.codec.fromText)
}

// inAnyCase gives a value that is not valid as it stands a second try, in lower case.
func inAnyCase[T any](text string, parse func(string) (T, error)) (T, error) {
	v, err := parse(text)
	if err != nil {
		if v, err := parse(strings.ToLower(text)); err == nil {
			return v, nil
		}
	}
	return v, err
}

// cutWord takes a keyword, in any letter case, off the front of text.
func cutWord(text, word string) (rest string, found bool) {
	if len(text) >= len(word) && strings.EqualFold(text[:len(word)], word) {
		return strings.TrimSpace(text[len(word):]), true
	}
	return text, false
}

// Spell gives a value or a pattern, which Check accepts, in the one spelling that Text has for it.
// A value whose octets that spelling would not give again is spelt in hex.
func (t Type) Spell(field, text string) string {
	if word := notation.Presence(text); word != "" {
		return word
	}
	f, m, again := t.field(field), New(t), New(t)
	if _, negated := cutWord(text, notPrefix); negated || orInfix.MatchString(text) || m.setText(f, text) != nil {
		return text
	}
	if _, raw := cutWord(text, rawPrefix); !raw && f.number() != nil {
		if meant, n, _ := f.parseNumber(text); meant.part != f.part {
			return cmp.Or(meant.part.name(n), text)
		}
	}
	value, _ := m.value(f)
	if short := m.Text(field); again.setText(f, short) == nil && bytes.Equal(again.Bytes(field), value) {
		return short
	}
	return rawPrefix + hex.EncodeToString(value)
}
