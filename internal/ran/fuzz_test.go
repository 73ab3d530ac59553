package ran_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/ran/pdu"

	"github.com/uebench/uebench/internal/ran"
)

func FuzzNGAP(f *testing.F) { fuzz(f, ng) }

func FuzzS1AP(f *testing.F) { fuzz(f, s1) }

func fuzz(f *testing.F, c codec) {
	for _, b := range c.seeds(f) {
		f.Add(b)
	}
	f.Fuzz(c.checkAnyInput)
}

func TestEveryFlippedBit(t *testing.T) {
	for _, c := range codecs {
		for _, b := range c.seeds(t) {
			for bit := range 8 * len(b) {
				b[bit/8] ^= 1 << (bit % 8)
				c.checkAnyInput(t, b)
				b[bit/8] ^= 1 << (bit % 8)
			}
		}
	}
}

func (c codec) seeds(t testing.TB) (seeds [][]byte) {
	for _, s := range c.samples {
		seeds = append(seeds, c.mustEncode(t, &s.Message))
	}
	for _, test := range tolerated {
		if test.codec.name == c.name {
			seeds = append(seeds, c.edited(t, test.kind, test.edit))
		}
	}
	return seeds
}

// onlooker serves for every input, as it does for every message of a capture.
var onlooker pdu.PDU

func carried(m *ran.Message) (all string) {
	for b, dir := range capture.Carried(m) {
		all += fmt.Sprintf("%v %x\n", dir, b)
	}
	return all
}

// checkAnyInput demands an answer that can be sent for whatever is refused, and that
// what is accepted comes out the same after a trip through the encoder.
func (c codec) checkAnyInput(t *testing.T, b []byte) {
	hidden := c.hideKey(b)
	m, err := c.decode(b)
	heard, errHeard := c.overhear(&onlooker, b)
	if err != nil {
		syntax, ok := errors.AsType[*ran.SyntaxError](err)
		if !ok || strings.Contains(err.Error(), "gave up") || strings.Contains(err.Error(), "\n") {
			t.Fatalf("not a syntax error of one line, or a panic: %v", err)
		}
		if answer := syntax.Answer(); answer != nil {
			c.mustEncode(t, answer)
		}
		return
	}
	if errHeard != nil || heard.Kind != m.Kind || heard.UE != m.UE || len(heard.Failed) != len(m.Failed) || carried(heard) != carried(m) {
		t.Fatalf("an onlooker reads %+v, %v; want %+v", heard, errHeard, m)
	}
	if h, err := c.decode(hidden); m.Kind == ran.ContextSetupRequest && (err != nil || h.Key != [32]byte{}) {
		t.Fatalf("with its key hidden: %+v, %v", h, err)
	}
	// The encoder refuses a message that lacks a mandatory IE, and fills in others; after that it must be steady.
	if b, err = c.encode(m); err != nil {
		return
	}
	if m, err = c.decode(b); err != nil {
		t.Fatalf("the encoder's own %x: %v", b, err)
	}
	if m.Kind != ran.Paging { // S1AP cannot page again without the IMSI
		again, _ := c.decode(c.mustEncode(t, m))
		wantSame(t, again, m)
	}
}
