package nas

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"
)

// A DNN or an APN is a row of labels, each after its length (TS 23.003 9.1).
const (
	maxLabel = 63
	maxDNN   = 100
)

// checkLabel allows more than TS 23.003 does, since operators' names do too,
// but nothing that would not survive as text.
func checkLabel(label string) error {
	if label == "" || len(label) > maxLabel || strings.ContainsFunc(label, func(r rune) bool { return r <= ' ' || r > '~' || r == '.' }) {
		return fmt.Errorf("label %.70q is not 1 to %d visible ASCII characters", label, maxLabel)
	}
	return nil
}

func encodeDNN(name string) ([]byte, error) {
	if len(name) >= maxDNN {
		return nil, fmt.Errorf("a name of %d characters is over the limit of %d", len(name), maxDNN-1)
	}
	b := make([]byte, 0, len(name)+1)
	for label := range strings.SplitSeq(name, ".") {
		if err := checkLabel(label); err != nil {
			return nil, err
		}
		b = append(append(b, byte(len(label))), label...)
	}
	return b, nil
}

func decodeDNN(b []byte) (string, error) {
	if len(b) == 0 || len(b) > maxDNN {
		return "", fmt.Errorf("a name has 1 to %d octets, not %d", maxDNN, len(b))
	}
	var labels []string
	for len(b) > 0 {
		label, rest, err := cutLV(b, 1)
		if err == nil {
			err = checkLabel(string(label))
		}
		if err != nil {
			return "", err
		}
		labels, b = append(labels, string(label)), rest
	}
	return strings.Join(labels, "."), nil
}

// gsmAlphabet is the default alphabet of TS 23.038 6.2.1, by code.
var gsmAlphabet = []rune("@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
	"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà")

// Coding schemes of a network name (TS 24.008 10.5.3.5a).
const (
	nameInGSM  = 0x80
	nameInUCS2 = 0x90
)

func unprintable(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }

// encodeNetworkName uses the default alphabet if that has every character, else UCS2.
func encodeNetworkName(name string) ([]byte, error) {
	if strings.ContainsFunc(name, unprintable) {
		return nil, fmt.Errorf("network name %.40q has a character that cannot be shown", name)
	}
	runes := []rune(name)
	if slices.ContainsFunc(runes, func(r rune) bool { return !slices.Contains(gsmAlphabet, r) }) {
		b := []byte{nameInUCS2}
		for _, unit := range utf16.Encode(runes) {
			b = appendBigEndian(b, uint32(unit), 2)
		}
		return b, nil
	}
	b := make([]byte, 1+(7*len(runes)+7)/8)
	b[0] = nameInGSM | byte(-7*len(runes)&7) // the spare bits in the last octet
	for i, r := range runes {
		at, code := 1+7*i/8, slices.Index(gsmAlphabet, r)<<(7*i%8)
		if b[at] |= byte(code); code > 0xff {
			b[at+1] = byte(code >> 8)
		}
	}
	return b, nil
}

func decodeNetworkName(b []byte) (string, error) {
	if len(b) == 0 {
		return "", errShort("a network name", 1, 0)
	}
	var runes []rune
	switch text := b[1:]; b[0]&0x70 | 0x80 {
	case nameInGSM:
		for i := range (8*len(text) - int(b[0]&7)) / 7 {
			code := int(text[7*i/8])
			if 7*i/8+1 < len(text) {
				code |= int(text[7*i/8+1]) << 8
			}
			runes = append(runes, gsmAlphabet[code>>(7*i%8)&0x7f])
		}
	case nameInUCS2:
		if len(text)%2 != 0 {
			return "", errors.New("a name in UCS2 has an odd number of octets")
		}
		var units []uint16
		for pair := range slices.Chunk(text, 2) {
			units = append(units, uint16(bigEndian(pair)))
		}
		runes = utf16.Decode(units)
	default:
		return "", errOpaque
	}
	if slices.ContainsFunc(runes, unprintable) {
		return "", errOpaque
	}
	return string(runes), nil
}
