package per

import (
	"math"
	"math/bits"
)

// The primitives of reading. They allocate only for a value that does not stand in
// the input as whole octets, and give zero once the coder has stopped.

// fragment is the unit in which a long string is split (X.691 11.9.3.8).
const fragment = 16 << 10

// has reports whether n more bits can be read, and stops the coder if not.
func (c *Coder) has(n uint64) bool {
	if c.err == nil && n > 8*uint64(len(c.in))-c.at {
		c.err = errMalformed
	}
	return c.err == nil
}

// take reads n bits, which lie within eight octets.
func (c *Coder) take(n uint64) (v uint64) {
	if !c.has(n) || n == 0 {
		return 0
	}
	from, to := c.at/8, (c.at+n+7)/8
	v = uint64(c.in[from] & (0xff >> (c.at % 8)))
	for _, octet := range c.in[from+1 : to] {
		v = v<<8 | uint64(octet)
	}
	c.at += n
	return v >> (-c.at % 8)
}

// takeBit is take(1) without the loop.
func (c *Coder) takeBit() bool {
	if c.at/8 >= uint64(len(c.in)) {
		c.Fail(errMalformed)
		return false
	}
	c.at++
	return c.in[(c.at-1)/8]>>(-c.at%8)&1 == 1
}

// align passes over padding, which must be zero.
func (c *Coder) align() {
	if c.at%8 != 0 && c.take(8-c.at%8) != 0 {
		c.err = errMalformed
	}
}

// takeConstrained reads a constrained whole number (X.691 11.5.7). The result may be above hi.
func (c *Coder) takeConstrained(lo, hi uint64) uint64 {
	if lo == hi {
		return lo
	}
	width := uint64(bits.Len64(hi - lo))
	if hi-lo < 255 {
		return lo + c.take(width)
	}
	octets := (width + 7) / 8
	if octets > 2 {
		octets = c.takeConstrained(1, octets)
	}
	c.align()
	return lo + c.take(8*octets)
}

// takeLength reads a length that has no bound. If more is true, another length follows what this one counts.
func (c *Coder) takeLength() (n uint64, more bool) {
	c.align()
	switch first := c.take(8); {
	case first < 0x80:
		return first, false
	case first < 0xc0:
		return first&0x3f<<8 | c.take(8), false
	case first > 0xc0 && first <= 0xc4:
		return first & 0x3f * fragment, true
	}
	c.Fail(errMalformed)
	return 0, false
}

// takeCount reads the number of items in a list (X.691 20.6). It refuses so many that the list comes in parts.
func (c *Coder) takeCount(lo, hi uint64) uint64 {
	if hi <= math.MaxUint16 {
		return c.takeConstrained(lo, hi)
	}
	n, more := c.takeLength()
	if more {
		c.Fail(errMalformed)
	}
	return n
}

// takeUnbounded reads the octets of a number that has no upper bound (X.691 11.7, 11.8), and its top bit.
func (c *Coder) takeUnbounded() (v uint64, top bool) {
	n, _ := c.takeLength()
	if n > 8 {
		c.Fail(errMalformed)
	}
	v = c.take(8 * n)
	return v, n > 0 && v>>(8*n-1) == 1
}

// takeSize reads the size of a string of lo to hi units, each of so many bits, and moves to its start (X.691 16, 17).
func (c *Coder) takeSize(lo, hi, unit uint64) uint64 {
	n := c.takeConstrained(lo, hi)
	if lo == hi && n*unit > 16 || lo != hi && n > 0 {
		c.align()
	}
	return n
}

// takeString reads n bits into octets, from the top of the first.
func (c *Coder) takeString(n uint64) []byte {
	if !c.has(n) {
		return nil
	}
	if from, to := c.at/8, (c.at+n)/8; c.at%8 == 0 && n%8 == 0 {
		c.at += n
		return c.in[from:to:to]
	}
	b := make([]byte, 0, (n+7)/8)
	for ; n > 0; n -= min(n, 8) {
		b = append(b, byte(c.take(min(n, 8))<<(8-min(n, 8))))
	}
	return b
}

// takeUnsized reads a string with no bound on its size, and gives the number of its units.
func (c *Coder) takeUnsized(unit uint64) (b []byte, total uint64) {
	total, more := c.takeLength()
	b = c.takeString(total * unit)
	for more {
		var n uint64
		n, more = c.takeLength()
		b, total = append(b, c.takeString(n*unit)...), total+n
	}
	return b, total
}
