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
		*v = c.takeBit()
	default:
		c.out.WriteExtensible(*v)
	}
}

// Int codes an INTEGER (lo..hi), or an ENUMERATED with no extension marker.
func Int[T Number](c *Coder, v *T, lo, hi uint64) {
	n := uint64(*v)
	if c.reading {
		n = c.takeConstrained(lo, hi)
	}
	switch {
	case c.err != nil:
	case n < lo || n > hi:
		c.Fail(fmt.Errorf("%d is not within %d to %d", n, lo, hi))
	case c.reading:
		*v = T(n)
	default:
		c.Fail(c.out.WriteInteger(int64(n), false, new(int64(lo)), new(int64(hi))))
	}
}

// ExtensibleInt codes an INTEGER (lo..hi, ...). It writes values of the root only.
func ExtensibleInt[T Number](c *Coder, v *T, lo, hi uint64) {
	var extended bool
	if c.Bool(&extended); !extended {
		Int(c, v, lo, hi)
		return
	}
	n, negative := c.takeUnbounded()
	if negative || uint64(T(n)) != n {
		c.Fail(fmt.Errorf("a number is far outside %d to %d", lo, hi))
		return
	}
	*v = T(n)
}

// smallNumber codes a normally small non-negative whole number (X.691 11.6).
func (c *Coder) smallNumber(v *uint64) {
	switch {
	case c.err != nil:
	case !c.reading:
		c.Fail(c.out.WriteWholeNum(true, int64(*v), nil, nil))
	case !c.takeBit():
		*v = c.take(6)
	default:
		if *v, _ = c.takeUnbounded(); *v > math.MaxUint16 {
			c.Fail(errMalformed)
		}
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
func (c *Coder) Bytes(v *[]byte) {
	switch {
	case c.err != nil:
	case c.reading:
		*v, _ = c.takeUnsized(8)
	default:
		c.Fail(c.out.WriteOctetString(*v, false, nil, nil))
	}
}

// SizedBytes codes an OCTET STRING (SIZE(lo..hi)), with hi below 64K.
func (c *Coder) SizedBytes(v *[]byte, lo, hi uint64) {
	if c.Got() {
		*v = c.takeString(8 * c.takeSize(lo, hi, 8))
	}
	switch n := uint64(len(*v)); {
	case c.err != nil:
	case n < lo || n > hi:
		c.Fail(fmt.Errorf("%d octets, where %d to %d are allowed", n, lo, hi))
	case !c.reading:
		c.Fail(c.out.WriteOctetString(*v, false, new(lo), new(hi)))
	}
}

// Text codes a PrintableString (SIZE(lo..hi, ...)), whatever its characters.
func (c *Coder) Text(v *string, lo, hi uint64) {
	var b []byte
	switch {
	case c.err != nil:
	case !c.reading:
		c.Fail(c.out.WriteOctetString([]byte(*v), true, new(lo), new(hi)))
	case c.takeBit():
		b, _ = c.takeUnsized(8)
	default:
		b = c.takeString(8 * c.takeSize(lo, hi, 8))
	}
	if c.Got() {
		*v = string(b)
	}
}

// Octets codes a number as an OCTET STRING (SIZE(n)). That is a BIT STRING of as many bits, on the wire.
func Octets[T Number](c *Coder, v *T, n uint64) { Bits(c, v, 8*n) }

// Bits codes a number as a BIT STRING (SIZE(n)).
func Bits[T Number](c *Coder, v *T, n uint64) { SizedBits(c, v, &n, n, n) }

// SizedBits codes a number as a BIT STRING (SIZE(lo..hi)) of *n bits, at most 64.
func SizedBits[T Number](c *Coder, v *T, n *uint64, lo, hi uint64) {
	if c.reading {
		c.bitCount(n, lo, hi)
		if got := c.take(*n); c.err == nil {
			*v = T(got)
		}
		return
	}
	if uint64(*v)>>*n != 0 {
		c.Fail(fmt.Errorf("%d does not fit in %d bits", *v, *n))
	}
	b := binary.BigEndian.AppendUint64(nil, uint64(*v)<<(64-*n))
	c.BitString(&b, n, lo, hi)
}

// bitCount reads the size of a BIT STRING (SIZE(lo..hi)), or checks that of one to be written.
func (c *Coder) bitCount(n *uint64, lo, hi uint64) {
	if c.Got() {
		*n = c.takeSize(lo, hi, 1)
	}
	if c.err == nil && (*n < lo || *n > hi) {
		c.Fail(fmt.Errorf("%d bits, where %d to %d are allowed", *n, lo, hi))
	}
}

// BitString codes the first *n bits of b as a BIT STRING (SIZE(lo..hi)), with hi below 64K.
func (c *Coder) BitString(b *[]byte, n *uint64, lo, hi uint64) {
	switch c.bitCount(n, lo, hi); {
	case c.err != nil:
	case c.reading:
		*b = c.takeString(*n)
	default:
		s := aper.BitString{Bytes: slices.Clone((*b)[:(*n+7)/8]), BitLength: *n}
		c.Fail(c.out.WriteBitString(s, false, new(lo), new(hi)))
	}
}

// ExtensibleBitString is [Coder.BitString] for SIZE(lo..hi, ...). It writes sizes of the root only.
func (c *Coder) ExtensibleBitString(b *[]byte, n *uint64, lo, hi uint64) {
	var extended bool
	if c.Bool(&extended); !extended {
		c.BitString(b, n, lo, hi)
		return
	}
	*b, *n = c.takeUnsized(1)
}
