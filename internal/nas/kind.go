package nas

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
)

// kind says how the value octets of an IE are read and written. With neither
// number nor codec, the text form is hex.
type kind struct {
	size   int    // octets in a V or TV; else the fewest that a value has, or 0
	number *part  // the IE as one number
	codec  codec  // the IE as a value type
	form   string // the codec's text form, for the reference
	parts  []part
	// phrased is for a codec whose text is phrases. Text without an "=" is then octets, sound or not.
	phrased bool

	holds   Protocol                       // a container of a message of this protocol
	details func(b []byte) ([]Node, error) // what Tree shows beneath the IE
	when    func(selector byte) bool       // an IE without IEI that only some values of the first IE call for
}

var (
	opaque    = &kind{}
	number    = named(8)
	halfOctet = named(4)
)

func octets(size int) *kind { return &kind{size: size} }

// named is an IE that is one number in its lowest bits. The bits above are
// spare, and are ignored when it is read.
func named(width uint8, names ...string) *kind {
	return &kind{size: int(width+7) / 8, number: &part{width: width, names: names}}
}

// packed is an IE of one octet or half of one, made of parts. As a whole it is a number.
func packed(width uint8, parts ...part) *kind {
	return &kind{size: 1, number: &part{width: width}, parts: parts}
}

// bitmap is an IE of at least size octets, made of parts. As a whole it is hex.
func bitmap(size int, octets ...[]part) *kind {
	return &kind{size: size, parts: slices.Concat(octets...)}
}

// mainPart gives the part that a name stands for when it is given for the whole
// IE: "mobility" for the 5GS registration type means its value, whatever the
// follow-on bit says.
func (k *kind) mainPart(name string) (*part, uint32, bool) {
	if k.number == nil {
		return nil, 0, false
	}
	for i := range k.parts {
		if n, ok := k.parts[i].byName(name); ok {
			return &k.parts[i], n, true
		}
	}
	return nil, 0, false
}

// fault says why a value is malformed, or errOpaque if it has no text form.
func (k *kind) fault(value []byte) error {
	switch {
	case k.codec != nil:
		return k.codec.check(value)
	case len(value) < k.size:
		return fmt.Errorf("it has %d octets, and needs %d", len(value), k.size)
	}
	return nil
}

// codec is a typed[T] of any T.
type codec interface {
	check(value []byte) error
	text(value []byte) (string, error)
	fromText(text string) ([]byte, error)
	fromValue(v any) (value []byte, ok bool, err error)
	// test compiles "equals want", or "includes want", into a test of value octets.
	test(want string, includes bool) (func(value []byte) bool, error)
}

// typed ties a value type to its octets and its text.
type typed[T any] struct {
	decode   func([]byte) (T, error)
	encode   func(T) ([]byte, error)
	parse    func(string) (T, error)
	format   func(T) string
	equal    func(have, want T) bool // nil: their texts are equal
	includes func(have, want T) bool // nil: T is no list
	// partial, if not nil, compiles "includes want" for a want that need be no whole T.
	partial func(want string) (func(have T) bool, error)
	exact   bool // a value has a text only if that text gives the same octets again
}

func (c *typed[T]) check(value []byte) error {
	_, err := c.decode(value)
	return err
}

func (c *typed[T]) text(value []byte) (string, error) {
	v, err := c.decode(value)
	if err != nil {
		return "", err
	}
	text := c.format(v)
	if c.exact {
		if again, err := c.fromText(text); err != nil || !bytes.Equal(again, value) {
			return "", errOpaque
		}
	}
	return text, nil
}

func (c *typed[T]) fromText(text string) ([]byte, error) {
	v, err := c.parse(text)
	if err != nil {
		return nil, err
	}
	return c.encode(v)
}

func (c *typed[T]) fromValue(v any) ([]byte, bool, error) {
	t, ok := v.(T)
	if rv, want := reflect.ValueOf(v), reflect.TypeFor[T](); !ok && rv.Kind() == reflect.Slice && rv.Type().AssignableTo(want) {
		t, ok = rv.Convert(want).Interface().(T) // a []SNSSAI for an NSSAI
	}
	if !ok {
		return nil, false, nil
	}
	value, err := c.encode(t)
	return value, true, err
}

func (c *typed[T]) test(text string, includes bool) (func([]byte) bool, error) {
	holds, err := c.compile(text, includes)
	return func(value []byte) bool {
		have, err := c.decode(value)
		return err == nil && holds(have)
	}, err
}

func (c *typed[T]) compile(text string, includes bool) (func(have T) bool, error) {
	if includes && c.partial != nil {
		return c.partial(text)
	}
	want, err := c.parse(text)
	if err == nil {
		_, err = c.encode(want) // what the IE cannot carry would never match
	}
	if err != nil {
		return nil, err
	}
	holds := c.equal
	switch {
	case includes && c.includes == nil:
		return nil, errNoList
	case includes:
		holds = c.includes
	case holds == nil:
		holds = func(have, want T) bool { return c.format(have) == c.format(want) }
	}
	return func(have T) bool { return holds(have, want) }, nil
}

// asSet makes a list compare without regard to order. covers says whether an
// entry that came is the entry that is wanted.
func asSet[L ~[]E, E any](c *typed[L], same, covers func(have, want E) bool) *typed[L] {
	c.includes = func(have, want L) bool { return coversAll(have, want, covers) }
	c.equal = func(have, want L) bool { return coversAll(have, want, same) && coversAll(want, have, same) }
	return c
}

// coversAll reports whether each entry that is wanted is matched by one that came.
func coversAll[E any](have, want []E, match func(have, want E) bool) bool {
	for _, w := range want {
		if !slices.ContainsFunc(have, func(h E) bool { return match(h, w) }) {
			return false
		}
	}
	return true
}

func identical[T comparable](a, b T) bool { return a == b }
