package per

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/free5gc/ngap/aper"
)

// A primitive is one type with a random value. code reads or writes v, and theirs is the library's reader.
type primitive struct {
	value  any
	code   func(c *Coder, v any) any
	theirs func(*aper.PerBitData) (any, error)
}

func coding[T any](value T, code func(*Coder, *T), theirs func(*aper.PerBitData) (T, error)) primitive {
	return primitive{value, func(c *Coder, v any) any {
		given, _ := v.(T)
		code(c, &given)
		return given
	}, func(d *aper.PerBitData) (any, error) { return theirs(d) }}
}

func randomPrimitive(r *rand.Rand) primitive {
	octets := func(n uint64) []byte {
		b := make([]byte, n)
		for i := range b {
			b[i] = byte(r.Uint32())
		}
		return b
	}
	lo := r.Uint64N(3)
	hi := lo + []uint64{0, 1, 2, 15, 63, 254, 255, 256, 65535 - lo, 65536, 1<<32 - 1, 1<<40 - 1, 4e12}[r.IntN(13)]
	size, most := lo+1+r.Uint64N(4), lo+1+3*r.Uint64N(2)
	size = min(size, most)
	switch least := lo + 1; r.IntN(6) {
	case 0:
		return coding(r.IntN(2) == 0, (*Coder).Bool, (*aper.PerBitData).ReadBool)
	case 1:
		return coding(lo+r.Uint64N(hi-lo+1)>>r.IntN(32), func(c *Coder, v *uint64) { Int(c, v, lo, hi) }, func(d *aper.PerBitData) (uint64, error) {
			n, err := d.ReadInteger(false, new(int64(lo)), new(int64(hi)))
			return uint64(n), err
		})
	case 2:
		n := []uint64{1, 127, 128, 16383, 16384, 16385, 65536, 70000, 5, 5, 5, 5}[r.IntN(12)]
		return coding(octets(n), (*Coder).Bytes, func(d *aper.PerBitData) ([]byte, error) { return d.ReadOctetString(false, nil, nil) })
	case 3:
		return coding(octets(size), func(c *Coder, v *[]byte) { c.SizedBytes(v, least, most) }, func(d *aper.PerBitData) ([]byte, error) {
			return d.ReadOctetString(false, &least, &most)
		})
	case 4:
		return coding(string(octets(size)), func(c *Coder, v *string) { c.Text(v, 1, 150) }, func(d *aper.PerBitData) (string, error) {
			b, err := d.ReadOctetString(true, new(uint64(1)), new(uint64(150)))
			return string(b), err
		})
	}
	bits := 1 + r.Uint64N(40)
	from, to := bits-r.Uint64N(2)*(bits/2), bits
	return coding(r.Uint64()>>(64-bits), func(c *Coder, v *uint64) { SizedBits(c, v, new(bits), from, to) }, func(d *aper.PerBitData) (n uint64, err error) {
		s, err := d.ReadBitString(false, &from, &to)
		for _, octet := range s.Bytes {
			n = n<<8 | uint64(octet)
		}
		return n >> (-s.BitLength % 8), err
	})
}

// The library writes each sequence, and its reader is the second opinion on a damaged one.
func TestReadingAgreesWithTheLibrary(t *testing.T) {
	for seed := range uint64(3000) {
		r := rand.New(rand.NewPCG(seed, 0))
		list := make([]primitive, 1+r.IntN(6))
		for i := range list {
			list[i] = randomPrimitive(r)
		}
		b, err := Write(func(c *Coder) {
			for _, p := range list {
				p.code(c, p.value)
			}
		})
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		damaged := bytes.Clone(b)
		if at := r.IntN(max(len(b), 1)); len(b) > 0 && seed%2 == 0 {
			damaged[at%16%len(b)] ^= 1 << r.IntN(8)
		} else {
			damaged = damaged[:min(at, len(b))]
		}
		err = new(Coder).Read(b, func(c *Coder) {
			for i, p := range list {
				if got := p.code(c, nil); !reflect.DeepEqual(got, p.value) {
					t.Fatalf("seed %d, value %d: got %.60s, want %.60s", seed, i, fmt.Sprint(got), fmt.Sprint(p.value))
				}
			}
		})
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		library := aper.NewPerBitData(damaged)
		err = new(Coder).Read(damaged, func(c *Coder) {
			for i, p := range list {
				got := p.code(c, nil)
				if !c.Got() || got == "" { // the library cannot read an empty text
					return
				}
				if want, err := p.theirs(library); err != nil || !reflect.DeepEqual(got, want) {
					t.Fatalf("seed %d, damaged value %d: got %.60s, and the library %.60s, %v", seed, i, fmt.Sprint(got), fmt.Sprint(want), err)
				}
			}
		})
		if err != nil && strings.Contains(err.Error(), "gave up") {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
}

func TestValuesOfALaterRelease(t *testing.T) {
	var n uint64
	var index int
	var text string
	var b []byte
	// By X.691: 300 as INTEGER (0..255, ...), the 70th extension of an ENUMERATED, and two strings of a size outside the root.
	err := new(Coder).Read([]byte{0x80, 2, 1, 0x2c, 0xc0, 1, 69, 0x80, 3, 'a', 'b', 'c', 0x80, 12, 0xab, 0xc0}, func(c *Coder) {
		ExtensibleInt(c, &n, 0, 255)
		c.Index(&index, 4)
		c.Text(&text, 1, 2)
		c.ExtensibleBitString(&b, new(uint64), 8, 8)
	})
	if err != nil || n != 300 || index != 4+69 || text != "abc" || !bytes.Equal(b, []byte{0xab, 0xc0}) {
		t.Errorf("got %d, %d, %q, %x, %v", n, index, text, b, err)
	}
}
