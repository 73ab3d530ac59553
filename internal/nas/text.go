package nas

import (
	"fmt"
	"strings"
)

// none is the text form of an empty list.
const none = "none"

// unmarshal is UnmarshalText for a value type with a parser.
func unmarshal[T any](into *T, text []byte, parse func(string) (T, error)) error {
	v, err := inAnyCase(string(text), parse)
	if err == nil {
		*into = v
	}
	return err
}

// parseList parses the items between any of the separators.
func parseList[T any](text, separators string, parse func(string) (T, error)) ([]T, error) {
	if text = strings.TrimSpace(text); text == "" || strings.EqualFold(text, none) {
		return nil, nil
	}
	var list []T
	for {
		end := strings.IndexAny(text, separators)
		if end < 0 {
			end = len(text)
		}
		v, err := parse(strings.TrimSpace(text[:end]))
		if err != nil {
			return nil, err
		}
		if list = append(list, v); end == len(text) {
			return list, nil
		}
		text = text[end+1:]
	}
}

func joinList[T fmt.Stringer](list []T, separator string) string {
	if len(list) == 0 {
		return none
	}
	texts := make([]string, len(list))
	for i, v := range list {
		texts[i] = v.String()
	}
	return strings.Join(texts, separator)
}

// isDigits reports whether s has from least to most decimal digits, and nothing else.
func isDigits(s string, least, most int) bool {
	return len(s) >= least && len(s) <= most && strings.Trim(s, "0123456789") == ""
}

const hexDigits = "0123456789abcdef"

// nibble gives the value of the hex digit s[i], or the filler f if there is none.
func nibble(s string, i int) byte {
	if i >= len(s) {
		return 0xf
	}
	return byte(strings.IndexByte(hexDigits, s[i])) & 0xf
}

// appendBCD packs digits two to an octet, the first in the lower half.
func appendBCD(b []byte, digits string) []byte {
	for i := 0; i < len(digits); i += 2 {
		b = append(b, nibble(digits, i+1)<<4|nibble(digits, i))
	}
	return b
}

// unpackBCD undoes appendBCD. A half octet above 9 comes out as a hex digit.
func unpackBCD(b []byte) string {
	digits := make([]byte, 0, 2*len(b))
	for _, octet := range b {
		digits = append(digits, hexDigits[octet&0xf], hexDigits[octet>>4])
	}
	return strings.TrimSuffix(string(digits), "f")
}

// bigEndian reads up to four octets as one number.
func bigEndian(b []byte) (n uint32) {
	for _, octet := range b {
		n = n<<8 | uint32(octet)
	}
	return n
}

// appendBigEndian appends the lowest size octets of n.
func appendBigEndian(b []byte, n uint32, size int) []byte {
	for i := size - 1; i >= 0; i-- {
		b = append(b, byte(n>>(8*i)))
	}
	return b
}

// errShort says that a value ends before what it has announced.
func errShort(what string, need, have int) error {
	return fmt.Errorf("%s needs %d octets, %d left", what, need, have)
}

// cutLV takes a value that follows its length off the front of b.
func cutLV(b []byte, lengthSize int) (value, rest []byte, err error) {
	if len(b) < lengthSize {
		return nil, nil, errShort("the length", lengthSize, len(b))
	}
	size := int(bigEndian(b[:lengthSize]))
	if b = b[lengthSize:]; size > len(b) {
		return nil, nil, errShort("the value", size, len(b))
	}
	return b[:size:size], b[size:], nil
}
