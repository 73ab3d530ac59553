package per

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/free5gc/ngap/aper"
)

// Number is a type that holds a value that is never negative.
type Number interface {
	~int | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

// Bool codes one bit.
func (c *Coder) Bool(v *bool) {
	switch {
	case c.err != nil:
	case c.reading:
		var err error
		*v, err = c.data.ReadBool()
		c.check(err)
	default:
		c.data.WriteExtensible(*v)
	}
}

// Int codes an INTEGER (lo..hi), or an ENUMERATED with no extension marker.
func Int[T Number](c *Coder, v *T, lo, hi uint64) {
	if c.err != nil {
		return
	}
	n, lb, ub := int64(*v), int64(lo), int64(hi)
	if c.reading {
		var err error
		n, err = c.data.ReadInteger(false, &lb, &ub)
		c.check(err)
	}
	switch {
	case c.err != nil:
	case n < lb || n > ub:
		c.Fail(fmt.Errorf("%d is not within %d to %d", uint64(n), lo, hi))
	case c.reading:
		*v = T(n)
	default:
		c.check(c.data.WriteInteger(n, false, &lb, &ub))
	}
}

// ExtensibleInt codes an INTEGER (lo..hi, ...). It writes values of the root only.
func ExtensibleInt[T Number](c *Coder, v *T, lo, hi uint64) {
	var extended bool
	if c.Bool(&extended); !extended {
		Int(c, v, lo, hi)
		return
	}
	n, err := c.data.ReadInteger(false, nil, nil)
	c.check(err)
	if n < 0 || int64(T(n)) != n {
		c.Fail(fmt.Errorf("%d is far outside %d to %d", n, lo, hi))
		return
	}
	*v = T(n)
}

// smallNumber codes a normally small non-negative whole number (X.691 11.6).
func (c *Coder) smallNumber(v *uint64) {
	switch {
	case c.err != nil:
	case c.reading:
		n, err := c.data.ReadWholeNum(true, nil, nil)
		c.check(err)
		if n < 0 || n > math.MaxUint16 {
			c.Fail(errMalformed)
			return
		}
		*v = uint64(n)
	default:
		c.check(c.data.WriteWholeNum(true, int64(*v), nil, nil))
	}
}

// Index codes an ENUMERATED, or the index of a CHOICE, that has root values
// before its extension marker. Those after it count on from there; the value of
// such an alternative of a CHOICE follows as an open type.
func (c *Coder) Index(index *int, root int) {
	extended := *index >= root
	if c.Bool(&extended); !extended {
		c.Choice(index, root)
		return
	}
	n := uint64(*index - root)
	if c.smallNumber(&n); c.Got() {
		*index = root + int(n)
	}
}

// Enumeration is an ENUMERATED with an extension marker, whose values go by name.
type Enumeration struct {
	names []string
	root  int
}

// unnamed, followed by its index, names a value of a later release.
const unnamed = "value-"

// Enumerate makes an enumeration of names with white space between them, one of which is "...".
func Enumerate(names string) Enumeration {
	list := strings.Fields(names)
	root := slices.Index(list, "...")
	return Enumeration{slices.Delete(list, root, root+1), root}
}

// Code codes a value. One that has no name here is called "value-" and its index.
func (e Enumeration) Code(c *Coder, name *string) {
	var index int
	if !c.reading {
		if index = slices.Index(e.names, *name); index < 0 {
			digits, ok := strings.CutPrefix(*name, unnamed)
			n, err := strconv.ParseUint(digits, 10, 16)
			if !ok || err != nil {
				c.Fail(fmt.Errorf("there is no value %q", *name))
			}
			index = int(n)
		}
	}
	c.Index(&index, e.root)
	switch {
	case !c.Got():
	case index < len(e.names):
		*name = e.names[index]
	default:
		*name = unnamed + strconv.Itoa(index)
	}
}

// Bytes codes an OCTET STRING of any size.
func (c *Coder) Bytes(v *[]byte) { c.octets(v, false, nil, nil) }

// SizedBytes codes an OCTET STRING (SIZE(lo..hi)).
func (c *Coder) SizedBytes(v *[]byte, lo, hi uint64) {
	c.octets(v, false, &lo, &hi)
	if n := uint64(len(*v)); n < lo || n > hi {
		c.Fail(fmt.Errorf("%d octets, where %d to %d are allowed", n, lo, hi))
	}
}

// Text codes a PrintableString (SIZE(lo..hi, ...)), whatever its characters.
func (c *Coder) Text(v *string, lo, hi uint64) {
	b := []byte(*v)
	if c.octets(&b, true, &lo, &hi); c.Got() {
		*v = string(b)
	}
}

func (c *Coder) octets(v *[]byte, extensible bool, lo, hi *uint64) {
	switch {
	case c.err != nil:
	case c.reading:
		var err error
		*v, err = c.data.ReadOctetString(extensible, lo, hi)
		c.check(err)
	default:
		c.check(c.data.WriteOctetString(*v, extensible, lo, hi))
	}
}

// Octets codes a number as an OCTET STRING (SIZE(n)). That is a BIT STRING of as many bits, on the wire.
func Octets[T Number](c *Coder, v *T, n uint64) { Bits(c, v, 8*n) }

// Bits codes a number as a BIT STRING (SIZE(n)).
func Bits[T Number](c *Coder, v *T, n uint64) { SizedBits(c, v, &n, n, n) }

// SizedBits codes a number as a BIT STRING (SIZE(lo..hi)) of *n bits, at most 64.
func SizedBits[T Number](c *Coder, v *T, n *uint64, lo, hi uint64) {
	var b []byte
	if !c.reading {
		if uint64(*v)>>*n != 0 {
			c.Fail(fmt.Errorf("%d does not fit in %d bits", *v, *n))
		}
		b = binary.BigEndian.AppendUint64(nil, uint64(*v)<<(64-*n))
	}
	if c.BitString(&b, n, lo, hi); c.Got() {
		var word [8]byte
		copy(word[:], b)
		*v = T(binary.BigEndian.Uint64(word[:]) >> (64 - *n))
	}
}

// BitString codes the first *n bits of b as a BIT STRING (SIZE(lo..hi)).
func (c *Coder) BitString(b *[]byte, n *uint64, lo, hi uint64) {
	if c.Got() {
		s, err := c.data.ReadBitString(false, &lo, &hi)
		c.check(err)
		*b, *n = s.Bytes, s.BitLength
	}
	switch {
	case c.err != nil:
	case *n < lo || *n > hi:
		c.Fail(fmt.Errorf("%d bits, where %d to %d are allowed", *n, lo, hi))
	case !c.reading:
		s := aper.BitString{Bytes: slices.Clone((*b)[:(*n+7)/8]), BitLength: *n}
		c.check(c.data.WriteBitString(s, false, &lo, &hi))
	}
}

// ExtensibleBitString is [Coder.BitString] for SIZE(lo..hi, ...). It writes sizes of the root only.
func (c *Coder) ExtensibleBitString(b *[]byte, n *uint64, lo, hi uint64) {
	var extended bool
	if c.Bool(&extended); !extended {
		c.BitString(b, n, lo, hi)
		return
	}
	s, err := c.data.ReadBitString(false, nil, nil)
	c.check(err)
	*b, *n = s.Bytes, s.BitLength
}
