package security

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"testing"

	"github.com/uebench/uebench/internal/nas"
)

func envelope(t *testing.T, pdu []byte, err error) nas.Envelope {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	e, err := nas.ParseEnvelope(pdu)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func protect(t *testing.T, c *Context, plain []byte, h nas.Header, dir nas.Direction) nas.Envelope {
	t.Helper()
	pdu, err := c.Protect(plain, h, dir)
	return envelope(t, pdu, err)
}

var complete = unhex("7e0043")

func TestEveryAlgorithmAcrossAnOverflow(t *testing.T) {
	for i := range uint8(32) {
		sender := *NewContext(i&16 != 0, 1, [32]byte{1}, i&3, i>>2&3)
		sender.DL = 254
		receiver := sender
		t.Run(fmt.Sprint(sender), func(t *testing.T) {
			for n, h := range []nas.Header{nas.IntegrityNew, nas.CipheredNew, nas.Integrity, nas.Ciphered} {
				e := protect(t, &sender, complete, h, nas.Downlink)
				if changed := !bytes.Equal(e.Payload, complete); changed != (n%2 == 1 && sender.Ciphering != 0) || e.EPS != sender.EPS {
					t.Errorf("%v: sent as %x", h, e.Bytes())
				}
				plain, count, err := receiver.Open(e, nas.Downlink)
				if err != nil || !bytes.Equal(plain, complete) || count != uint32(254+n) || receiver != sender {
					t.Errorf("%v: got %x with COUNT %d, %v", h, plain, count, err)
				}
			}
		})
	}
}

func TestOpenRefuses(t *testing.T) {
	ue := *NewContext(false, 1, [32]byte{1}, 2, 2)
	ue.UL = 250
	amf := ue
	first := protect(t, &ue, complete, nas.Ciphered, nas.Uplink)
	ue.UL += 20 // messages that were lost
	second := protect(t, &ue, complete, nas.Ciphered, nas.Uplink)
	if _, count, err := amf.Open(second, nas.Uplink); err != nil || count != 271 {
		t.Fatalf("after a gap: COUNT %d, %v", count, err)
	}
	forged := protect(t, &ue, complete, nas.Ciphered, nas.Uplink)
	forged.MAC[3] ^= 1
	for name, c := range map[string]struct {
		e     nas.Envelope
		count uint32
		err   error
	}{
		"repeated":  {second, 271, ErrReplay},
		"overtaken": {first, 250, ErrReplay},
		"forged":    {forged, 272, ErrMAC},
		"plain":     {nas.Envelope{Payload: complete}, 0, ErrMAC},
	} {
		before := amf
		plain, count, err := amf.Open(c.e, nas.Uplink)
		if !errors.Is(err, c.err) || count != c.count || !bytes.Equal(plain, complete) || amf != before {
			t.Errorf("%s: got %x with COUNT %d, %v; context %v", name, plain, count, err, amf)
		}
	}
	reflected := protect(t, &amf, complete, nas.Integrity, nas.Downlink)
	amf.UL = 0
	if _, _, err := amf.Open(reflected, nas.Uplink); !errors.Is(err, ErrMAC) {
		t.Errorf("a downlink message sent back: %v", err)
	}
}

func TestNullIntegrity(t *testing.T) {
	c := NewContext(false, 0, [32]byte{}, 0, 0)
	c.UL = countLimit
	e := protect(t, c, complete, nas.Ciphered, nas.Uplink)
	same(t, "message", e.Bytes(), "7e0200000000007e0043")
	e.MAC[0] = 1
	if _, _, err := c.Open(e, nas.Uplink); err != nil {
		t.Errorf("NIA0 checks neither MAC nor replay, but: %v", err)
	}
}

func TestProtectRefuses(t *testing.T) {
	for name, c := range map[string]Context{
		"unknown ciphering": {Ciphering: 4, Integrity: 2},
		"unknown integrity": {Integrity: 7},
		"COUNT used up":     {Integrity: 2, UL: countLimit},
	} {
		before := c
		if _, err := c.Protect(complete, nas.Ciphered, nas.Uplink); err == nil || c != before {
			t.Errorf("%s: %v; context %v", name, err, c)
		}
	}
	c := Context{Integrity: 2}
	if _, err := c.Protect(make([]byte, maxMessage+1), nas.Integrity, nas.Uplink); err == nil {
		t.Error("a message over the limit was protected")
	}
	if _, err := c.Protect(complete, nas.ServiceRequestHeader, nas.Uplink); err == nil {
		t.Error("the header of a SERVICE REQUEST wrapped a message")
	}
}

func TestServiceRequest(t *testing.T) {
	ue := *NewContext(true, 3, [32]byte{1}, 2, 2)
	ue.UL = 0x11e
	mme := ue
	ue.UL = 0x121 // the 5 bits have wrapped around
	pdu, err := ue.ServiceRequest()
	e := envelope(t, pdu, err)
	// The same two octets as the start of an ordinary message give the long MAC.
	long, err := mme.mac(0xc7, []byte{0x61}, 0x121, nas.Uplink)
	must(err)
	same(t, "message", pdu, fmt.Sprintf("c761%x", long[2:]))
	for i := range pdu {
		wrong := bytes.Clone(pdu)
		wrong[i] ^= 0x20
		if _, err := mme.OpenServiceRequest(wrong); err == nil {
			t.Errorf("wrong in octet %d, and accepted", i)
		}
	}
	if _, count, err := mme.Open(e, nas.Uplink); err != nil || count != 0x121 || mme != ue {
		t.Errorf("COUNT %#x, %v", count, err)
	}
	if _, err := mme.OpenServiceRequest(pdu); !errors.Is(err, ErrReplay) {
		t.Errorf("repeated: %v", err)
	}
}

// No outside vector was at hand, so the input strings are spelt out from TS 33.501 A.14.1 and TS 33.401 A.3.
func TestMoveToEPS(t *testing.T) {
	derive := func(key [32]byte, s string) [32]byte {
		h := hmac.New(sha256.New, key[:])
		h.Write(unhex(s))
		return [32]byte(h.Sum(nil))
	}
	ue := Context{KSI: 2, Key: [32]byte{7}, Ciphering: 2, Integrity: 2, UL: 0x105, DL: 9}
	amf, twin := ue, ue
	request := unhex("0748200bf600f110fe0041c2345678")
	pdu, err := ue.ProtectTAU(request)
	e := envelope(t, pdu, err)
	as5G := protect(t, &twin, request, nas.Integrity, nas.Uplink)
	same(t, "TAU REQUEST", pdu, fmt.Sprintf("17%x05%x", as5G.MAC, request))

	_, count, err := amf.Open(e, nas.Uplink)
	if err != nil {
		t.Fatal(err)
	}
	want := Context{EPS: true, KSI: 2, Mapped: true, Key: derive(ue.Key, "73"+"00000105"+"0004"), Ciphering: 1, Integrity: 3, UL: 0x106, DL: 9}
	if got := amf.MapToEPS(count, 1, 3); *got != want || *ue.MapToEPS(0x105, 1, 3) != want {
		t.Errorf("mapped context is %v, want %v with its key", got, want)
	}
	if want.RadioKey(count) != derive(want.Key, "11"+"00000105"+"0004") {
		t.Error("wrong KeNB")
	}
	// TS 33.501 A.15.1
	if back := want.MapTo5GS(0x107); back.Key != derive(want.Key, "75"+"00000107"+"0004") || !back.Mapped || back.EPS || back.KSI != 2 || back.UL+back.DL != 0 {
		t.Errorf("the context mapped back is %v", back)
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(unhex("7e02aabbccdd017e0043"), uint8(0x0a), uint32(0))
	f.Add(unhex("27aabbccdd01"), uint8(0x15), uint32(300))
	f.Add(unhex("c7011234"), uint8(0x1f), uint32(countLimit-1))
	f.Fuzz(func(t *testing.T, pdu []byte, settings uint8, next uint32) {
		e, err := nas.ParseEnvelope(pdu)
		if err != nil {
			return
		}
		c := Context{EPS: settings&16 != 0, Ciphering: settings & 3, Integrity: settings >> 2 & 3, UL: next}
		before := c
		if _, count, err := c.Open(e, nas.Uplink); err != nil && c != before || err == nil && c.UL != count+1 {
			t.Errorf("COUNT %d, %v: context went from %v to %v", count, err, before, c)
		}
	})
}
