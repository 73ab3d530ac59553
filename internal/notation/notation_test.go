package notation

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestNumbers(t *testing.T) {
	for _, text := range []string{"69", "069", "0x45", "0X45", "45H", "'45'H", "’45’h", "0b1000101", "0100 0101B", "'0100 0101'B", "‘01000101’B", `"0100 0101"B`, "'0100 0101' B"} {
		if n, ok := Number(text); !ok || n != 69 {
			t.Errorf("%s gives %d, %v", text, n, ok)
		}
	}
	for _, text := range []string{"", "h", "b", "each", "'012'B", "‘00000001’B0100’B", "6 9", "1.5"} {
		if n, ok := Number(text); ok {
			t.Errorf("%q gives %d", text, n)
		}
	}
}

func TestOctetsThatCouldBeBits(t *testing.T) {
	for _, c := range []struct {
		text string
		size int // 0 for any
		want string
	}{
		{"0A:1B", 0, "0a1b"}, {"0x0a 0x1b", 0, "0a1b"}, {"001BH", 0, "001b"}, {"001B", 0, "001b"}, {"’FFFFFF’H", 0, "ffffff"},
		{"'0000 0000 0000 0001'B", 0, "0001"}, {"0001", 0, "0001"}, {"00 01 01 00", 0, "00010100"},
		{"0000 0001", 1, "01"}, {"0000 0001", 4, "00000001"},
		{"0000 0001", 0, "write '0000 0001'B for 8 bits, or '0000 0001'H for 4 octets"},
		{"'010'B", 0, "3 bits"}, {"0a1", 0, "not hex"},
	} {
		b, err := OctetsOrBits(c.text, func(n int) bool { return c.size == 0 || n == c.size })
		if err == nil && fmt.Sprintf("%x", b) != c.want || err != nil && !strings.Contains(err.Error(), " "+c.want) {
			t.Errorf("%s: got %x, %v; want %s", c.text, b, err, c.want)
		}
	}
}

func TestDurations(t *testing.T) {
	for _, text := range []string{"3m", "3 mins", "3 Minutes", "3 min.", "three minutes", "180 SECONDS", "2 minutes and 60 s", "0.05 hours"} {
		if d, err := Duration(text); err != nil || d != 3*time.Minute {
			t.Errorf("%s gives %v, %v", text, d, err)
		}
	}
	for _, text := range []string{"3", "1 5s", "one two minutes", "1,5 s", "-3s", "3 months"} {
		if d, err := Duration(text); err == nil {
			t.Errorf("%s gives %v", text, d)
		}
	}
}

func FuzzNotation(f *testing.F) {
	f.Add("‘0100 0101’B")
	f.Fuzz(func(t *testing.T, text string) {
		Number(text)
		_, _ = Duration(text)
		if b, err := OctetsOrBits(text, func(int) bool { return true }); err == nil && 2*len(b) > len(text) {
			t.Errorf("%q gives %d octets", text, len(b))
		}
	})
}
