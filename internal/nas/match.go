package nas

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/notation"
)

// The operators of Match.
const (
	notPrefix      = "not "
	includesPrefix = "includes "
)

var orInfix = regexp.MustCompile(`(?i) or `)

var errNoList = errors.New(`"includes" needs a list or a bit map, which this field is not`)

// Match reports whether a field is as wanted:
//
//	present, absent, not checked, and the tables' other words for these
//	X            equal by meaning: a name equals its number, 120s equals 2m, SD
//	             ffffff equals no SD, a DNN ignores case, a list ignores order
//	hex:0a0b     these very value octets
//	includes X   a list has the entries of X; a bit map has the flags of X, given
//	             in hex or by their names; a QoS rule or flow has the words of X
//	X or Y       either; after "includes X", a bare Y is included too
//	not ...      the opposite of all that follows
//
// An absent or malformed IE equals no value. A want that Check refuses matches nothing.
func (m *Message) Match(field, want string) bool {
	f := m.table().field(field)
	test, err := f.compile(want)
	return err == nil && test(m.value(f))
}

// Check says why text is valid neither for SetText nor for Match, or that the
// message has no such field.
func (t Type) Check(field, text string) error {
	if !t.HasField(field) {
		return fmt.Errorf("%s has no field %.60q", t, field)
	}
	if _, err := t.field(field).compile(text); err != nil {
		return fmt.Errorf("%s: %w", field, err)
	}
	return nil
}

type test func(value []byte, present bool) bool

func (f field) compile(want string) (test, error) {
	terms, negated := []string{strings.TrimSpace(want)}, false
	// The words of a cause may have a "not" or an "or" of their own.
	if strings.Contains(terms[0], " ") && !f.isCause(terms[0]) {
		if terms = orInfix.Split(terms[0], -1); notation.Presence(terms[0]) == "" {
			terms[0], negated = cutWord(terms[0], notPrefix)
		}
	}
	var tests []test
	includes := false
	for _, term := range terms {
		term, found := cutWord(strings.TrimSpace(term), includesPrefix)
		includes = includes || found
		t, err := f.compileTerm(strings.TrimSpace(term), includes)
		if err != nil {
			return nil, err
		}
		tests = append(tests, t)
	}
	return func(value []byte, present bool) bool {
		return slices.ContainsFunc(tests, func(t test) bool { return t(value, present) }) != negated
	}, nil
}

func (f field) isCause(text string) bool {
	if p := f.number(); p != nil && p.cause {
		_, err := p.parse(text)
		return err == nil
	}
	return false
}

func (f field) compileTerm(term string, includes bool) (test, error) {
	if word := notation.Presence(term); word != "" {
		return func(_ []byte, has bool) bool { return word == notation.NotChecked || has == (word == notation.Present) }, nil
	}
	if term == "" {
		return nil, errors.New(`the value is empty: write a value, "present" or "absent"`)
	}
	holds, err := f.compileValue(term, includes)
	return func(value []byte, has bool) bool { return has && holds(value) }, err
}

func (f field) compileValue(term string, includes bool) (func(value []byte) bool, error) {
	digits, raw := cutWord(term, rawPrefix)
	switch {
	case f.part == nil && f.kind.codec != nil && (includes || !raw && f.kind.isTyped(term)):
		if _, marked := notation.Marked(term); marked {
			value, err := f.parseTyped(term)
			if err != nil {
				return nil, err
			}
			if term, err = f.kind.codec.text(value); err != nil {
				return nil, err
			}
		}
		return inAnyCase(term, func(term string) (func([]byte) bool, error) { return f.kind.codec.test(term, includes) })
	case includes:
		return f.compileFlags(term)
	case f.number() != nil && !raw:
		f, n, err := f.parseNumber(term)
		// A flag that the sender left out is off, but a number must be there.
		whole := func(value []byte) bool { return f.number().isFlag() || len(value) >= f.number().end() }
		return func(value []byte) bool { return whole(value) && f.number().get(value) == n }, err
	}
	want, err := notation.Octets(digits)
	if !raw {
		want, err = f.parseOctets(term)
	}
	if err == nil {
		err = f.checkOctets(want)
	}
	return func(value []byte) bool { return bytes.Equal(value, want) }, err
}

func (f field) compileFlags(text string) (func(value []byte) bool, error) {
	if f.part != nil || len(f.kind.parts) == 0 {
		return nil, errNoList
	}
	mask, err := f.kind.flagMask(text)
	if err != nil {
		// Some names, such as eea1, are hex too, so names come first.
		digits, raw := cutWord(text, rawPrefix)
		var errHex error
		if mask, errHex = notation.Octets(digits); errHex != nil {
			return nil, err
		}
		if !raw {
			if mask, err = notation.OctetsOrBits(text, func(int) bool { return true }); err != nil {
				return nil, err
			}
		}
	}
	return func(value []byte) bool {
		for i, bits := range mask {
			if bits != 0 && (i >= len(value) || value[i]&bits != bits) {
				return false
			}
		}
		return true
	}, nil
}

func (k *kind) flagMask(names string) (mask []byte, err error) {
	for name := range strings.SplitSeq(names, ",") {
		i := slices.IndexFunc(k.parts, func(p part) bool { return p.width == 1 && hyphenate(p.title) == hyphenate(name) })
		if i < 0 {
			return nil, fmt.Errorf("%.40q is no flag of this IE", strings.TrimSpace(name))
		}
		mask = k.parts[i].put(mask, 0, 1)
	}
	return mask, nil
}
