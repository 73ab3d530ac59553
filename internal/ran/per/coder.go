// Package per describes an ASN.1 type once, as a function that reads a value or
// writes it in aligned PER (X.691), depending on the [Coder] that it is given.
//
// The primitives of free5gc/ngap's aper do the writing. Reading has its own, as those
// of aper allocate for every field, which is too slow for checking a capture.
// Reading checks ranges, and skips whatever a later release has added to a type.
// Writing never changes the value, and no input makes the package panic or allocate
// out of proportion to its length.
package per

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/free5gc/ngap/aper"
)

// Coder reads or writes one encoding. After the first error it does nothing,
// so that the description of a type has no error handling.
type Coder struct {
	out     *aper.PerBitData
	in      []byte
	at      uint64 // the bits of in that have been read
	reading bool
	// Skimming is set by a reader that needs no more than an onlooker does.
	Skimming bool
	err      error
}

var (
	errEnough    = errors.New("the rest is not needed")
	errMalformed = errors.New("cut short or not valid aligned PER")
)

// Read runs code to read from b, whose memory the strings that it reads may share.
// It leaves c as it was, so it serves a zero Coder as well as one that is in the midst of another encoding.
func (c *Coder) Read(b []byte, code func(*Coder)) (err error) {
	in, at, within, stopped := c.in, c.at, c.reading, c.err
	c.in, c.at, c.reading, c.err = b, 0, true, nil
	if within {
		code(c)
	} else {
		c.run(code)
	}
	if c.err != nil && !errors.Is(c.err, errEnough) {
		err = c.err
	}
	c.in, c.at, c.reading, c.err = in, at, within, stopped
	return err
}

// Write runs code and returns what it wrote.
func Write(code func(*Coder)) ([]byte, error) {
	c := Coder{out: aper.NewPerBitData(make([]byte, 0, 64))}
	if c.run(code); c.err != nil {
		return nil, c.err
	}
	return c.out.Bytes(), nil
}

func (c *Coder) run(code func(*Coder)) {
	defer func() {
		if p := recover(); p != nil {
			c.err = fmt.Errorf("the PER codec gave up: %v", p)
		}
	}()
	code(c)
}

// Reading reports whether values are read rather than written.
func (c *Coder) Reading() bool { return c.reading }

// Got reports whether values are read, and all so far were read well.
func (c *Coder) Got() bool { return c.reading && c.err == nil }

// Fail records err, unless that is nil or the coder has stopped already.
func (c *Coder) Fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

// Enough stops reading the enclosing open type, whose length is known, without an error.
func (c *Coder) Enough() {
	if c.reading {
		c.Fail(errEnough)
	}
}

// Spare codes the rest of the enclosing open type, which the reader can do without:
// what is wrong in it ends the reading, and is no error.
func (c *Coder) Spare(code func()) {
	good := c.Got()
	if code(); good && c.err != nil {
		c.err = errEnough
	}
}

// Open codes an open type, or an OCTET STRING (CONTAINING ...), which looks the same.
func (c *Coder) Open(code func(*Coder)) {
	var b []byte
	if !c.reading && c.err == nil {
		b, c.err = Write(code)
	}
	c.Bytes(&b)
	if c.Got() {
		c.err = c.Read(b, code)
	}
}

// Detail is [Coder.Open] for what a skimming reader passes over.
func (c *Coder) Detail(code func(*Coder)) {
	if c.Skimming {
		c.Skip()
	} else {
		c.Open(code)
	}
}

// Skip passes over an open type when reading.
func (c *Coder) Skip() { c.Bytes(new([]byte)) }

// Extensible codes a SEQUENCE that has an extension marker. Each optional
// component has a flag, which is valid once body runs. Extension additions are skipped.
func (c *Coder) Extensible(body func(), optional ...*bool) {
	var extended bool
	c.Bool(&extended)
	for _, present := range optional {
		c.Bool(present)
	}
	body()
	if extended {
		c.skipAdditions()
	}
}

// skipAdditions passes over a bit map and the open types that it announces (X.691 19.7 to 19.9).
func (c *Coder) skipAdditions() {
	var last uint64
	c.smallNumber(&last)
	additions := 0
	for i := uint64(0); i <= last && c.err == nil; i++ {
		var present bool
		if c.Bool(&present); present {
			additions++
		}
	}
	for range additions {
		c.Skip()
	}
}

// Sequence codes the usual SEQUENCE of NGAP and S1AP: it is [Coder.Extensible],
// and ends with an optional iE-Extensions, which is skipped and never written.
func (c *Coder) Sequence(body func(), optional ...*bool) {
	var extensions bool
	c.Extensible(func() {
		c.Bool(&extensions)
		body()
		if extensions {
			List(c, new([]struct{}), 1, 65535, func(c *Coder, _ *struct{}) { c.SkipField() })
		}
	}, optional...)
}

// Field codes an identity, a criticality and an open type: an IE, an
// extension, or the choice-Extensions alternative of an NGAP CHOICE.
func (c *Coder) Field(id *uint16, criticality *uint8, value *[]byte) {
	// Nearly every field is short, and is then read at one go.
	if b := c.in[c.at/8:]; c.Got() && c.at%8 == 0 && len(b) >= 4 && b[2]&0x3f == 0 && b[2] < 0xc0 && b[3] < 0x80 && len(b) >= 4+int(b[3]) {
		end := 4 + int(b[3])
		*id, *criticality, *value = binary.BigEndian.Uint16(b), b[2]>>6, b[4:end:end]
		c.at += 8 * uint64(end)
		return
	}
	Int(c, id, 0, 65535)
	Int(c, criticality, 0, 2)
	c.Bytes(value)
}

// SkipField passes over a [Coder.Field].
func (c *Coder) SkipField() { c.Field(new(uint16), new(uint8), new([]byte)) }

// Choice codes the index of a CHOICE of n alternatives with no extension marker.
func (c *Coder) Choice(index *int, n int) { Int(c, index, 0, uint64(n-1)) }

// List codes a SEQUENCE (SIZE(lo..hi)) OF. Reading appends to the list.
func List[T any](c *Coder, list *[]T, lo, hi uint64, item func(*Coder, *T)) {
	if c.err != nil {
		return
	}
	n := uint64(len(*list))
	if c.reading {
		n = c.takeCount(lo, hi)
	}
	if n < lo || n > hi {
		c.Fail(fmt.Errorf("a list of %d items, where %d to %d are allowed", n, lo, hi))
		return
	}
	if !c.reading {
		c.Fail(c.out.WriteSequenceOfPreambleBitMap(n, false, new(lo), new(hi)))
		for i := range *list {
			item(c, &(*list)[i])
		}
		return
	}
	for ; n > 0 && c.err == nil; n-- {
		var zero T
		*list = append(*list, zero)
		item(c, &(*list)[len(*list)-1])
	}
}

// First codes a list of which only the first item matters. It writes a list of one.
func First[T any](c *Coder, v *T, hi uint64, item func(*Coder, *T)) {
	var list []T
	if !c.reading {
		list = []T{*v}
	}
	if List(c, &list, 1, hi, item); c.Got() {
		*v = list[0]
	}
}
