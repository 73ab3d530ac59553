package nas

import (
	"fmt"
	"strconv"
	"strings"
)

// part is a number in some bits of an IE's value.
type part struct {
	title        string
	octet        int      // the first, from 0
	shift, width uint8    // in bits; shift counts from the low end of the last octet
	names        []string // by value; other spellings follow a "|"
	cause        bool     // names are the spec's phrases, and the number is the text form
}

// bit is a flag, placed as the spec's figures do it: octets from 0, bits from 1.
func bit(title string, octet int, n uint8) part { return span(title, octet, n, n) }

// span is the number in bits high to low of an octet.
func span(title string, octet int, high, low uint8, names ...string) part {
	return part{title: title, octet: octet, shift: low - 1, width: high - low + 1, names: names}
}

// flags gives the flags of an octet in the order of the spec's figures, which
// end with bit 1. An empty title skips a bit.
func flags(octet int, titles ...string) []part {
	var parts []part
	for i, title := range titles {
		if title != "" {
			parts = append(parts, bit(title, octet, uint8(len(titles)-i)))
		}
	}
	return parts
}

// end gives the number of octets up to and including the part.
func (p *part) end() int { return p.octet + int(p.shift+p.width+7)/8 }

func (p *part) limit() uint32 { return 1<<p.width - 1 }

func (p *part) isFlag() bool { return p.width == 1 && p.names == nil }

// window reads the octets that the part lies in. Octets that the sender left
// out count as zero, which is how capabilities grow from release to release.
func (p *part) window(value []byte) (n uint32) {
	for i := p.octet; i < p.end(); i++ {
		if n <<= 8; i < len(value) {
			n |= uint32(value[i])
		}
	}
	return n
}

func (p *part) get(value []byte) uint32 { return p.window(value) >> p.shift & p.limit() }

// put gives a copy of value, of at least size octets, with the part set to n.
func (p *part) put(value []byte, size int, n uint32) []byte {
	b := make([]byte, max(len(value), size, p.end()))
	copy(b, value)
	appendBigEndian(b[:p.octet], p.window(b)&^(p.limit()<<p.shift)|n<<p.shift, p.end()-p.octet)
	return b
}

func (p *part) name(n uint32) string {
	if int64(n) >= int64(len(p.names)) {
		return ""
	}
	name, _, _ := strings.Cut(p.names[n], "|")
	return name
}

func (p *part) values() []NamedValue {
	var values []NamedValue
	for n := range p.names {
		if name := p.name(uint32(n)); name != "" {
			values = append(values, NamedValue{hyphenate(name), n})
		}
	}
	return values
}

func (p *part) text(n uint32) string {
	if name := p.name(n); name != "" && !p.cause {
		return name
	}
	return strconv.FormatUint(uint64(n), 10)
}

func (p *part) show(n uint32) string {
	switch name := p.name(n); {
	case p.cause && name == "":
		return fmt.Sprintf("#%d (unassigned cause)", n)
	case p.cause:
		return fmt.Sprintf("#%d (%s)", n, name)
	}
	return p.text(n)
}

func (p *part) byName(text string) (uint32, bool) {
	want := hyphenate(text)
	for n, spellings := range p.names {
		for name := range strings.SplitSeq(spellings, "|") {
			if name != "" && (name == want || p.cause && hyphenate(name) == want) {
				return uint32(n), true
			}
		}
	}
	return 0, false
}
