package gtpu

import (
	"bytes"
	"encoding/hex"
	"net/netip"
	"reflect"
	"strings"
	"testing"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

var packets = []struct {
	name, wire string
	Packet
	readOnly bool // a form that Encode does not choose
}{
	{"S1-U", "30ff 0001 01020304 45", Packet{Type: GPDU, TEID: 0x01020304, Payload: []byte{0x45}}, false},
	{"N3 down", "34ff 0009 00000001 000000 85 01 0009 00 45", Packet{Type: GPDU, TEID: 1, QFI: 9, HasQFI: true, Payload: []byte{0x45}}, false},
	{"N3 up", "36ff 0008 00000001 000700 85 01 1001 00", Packet{Type: GPDU, TEID: 1, Sequence: 7, HasSequence: true, QFI: 1, HasQFI: true, Uplink: true}, false},
	{"echo request", "3201 0004 00000000 1234 0000", Packet{Type: EchoRequest, Sequence: 0x1234, HasSequence: true}, false},
	{"echo response", "3202 0006 00000000 1234 0000 0e00", Packet{Type: EchoResponse, Sequence: 0x1234, HasSequence: true, Payload: []byte{14, 0}}, false},
	{"a chain of extension headers", "34ff 0015 00000001 ffff00 c0 01 0001 85 02 00c5 20000000 40 01 0868 00 45",
		Packet{Type: GPDU, TEID: 1, QFI: 5, HasQFI: true, Payload: []byte{0x45}}, true},
	{"a next header without its flag", "31ff 0005 00000001 ffff01 85 45", Packet{Type: GPDU, TEID: 1, Payload: []byte{0x45}}, true},
	{"padding after the packet", "30fe 0000 00000001 0000", Packet{Type: EndMarker, TEID: 1}, true},
}

func TestPackets(t *testing.T) {
	for _, p := range packets {
		if got, err := Decode(unhex(p.wire)); err != nil || !reflect.DeepEqual(got, p.Packet) {
			t.Errorf("%s: decoded %+v, %v", p.name, got, err)
		}
		if got := p.Encode(); !p.readOnly && !bytes.Equal(got, unhex(p.wire)) {
			t.Errorf("%s: encoded %x", p.name, got)
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	for wire, want := range map[string]string{
		"30ff 0000 000000":                        "too few for a header",
		"48ff 0000 00000001":                      "version 1",
		"30ff 0002 00000001 45":                   "announces 2 octets",
		"32ff 0001 00000001 45":                   "optional fields",
		"34ff 0004 00000001 000000 85":            "wrong length",
		"34ff 0008 00000001 000000 85 00 0000 85": "wrong length",
		"34ff 0008 00000001 000000 85 02 0000 00": "wrong length",
	} {
		if _, err := Decode(unhex(wire)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", wire, err, want)
		}
	}
}

var ping = Echo{Src: netip.MustParseAddr("10.45.0.2"), Dst: netip.MustParseAddr("10.45.0.1"), ID: 7, Seq: 9, Data: []byte("odd")}

func TestEchoNoticesAnyDamage(t *testing.T) {
	ip := ping.Encode()
	if got, ok := ParseEcho(ip); !ok || !reflect.DeepEqual(got, ping) {
		t.Fatalf("got %+v, %v", got, ok)
	}
	for i := range ip {
		damaged := bytes.Clone(ip)
		damaged[i] ^= 0x08
		if _, ok := ParseEcho(damaged); ok {
			t.Errorf("a flipped bit in octet %d went unnoticed", i)
		}
		if _, ok := ParseEcho(ip[:i]); ok {
			t.Errorf("a packet cut to %d octets was accepted", i)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, p := range packets {
		f.Add(unhex(p.wire))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		p, err := Decode(b)
		if err != nil || p.Type != GPDU || len(p.Payload) > MaxPayload {
			return
		}
		if again, err := Decode(p.Encode()); err != nil || !reflect.DeepEqual(again, p) {
			t.Errorf("%+v came back as %+v, %v", p, again, err)
		}
	})
}

func FuzzParseEcho(f *testing.F) {
	f.Add(ping.Encode())
	f.Fuzz(func(t *testing.T, ip []byte) {
		if e, ok := ParseEcho(ip); ok && len(ip) <= MaxPayload {
			if again, ok := ParseEcho(e.Encode()); !ok || !reflect.DeepEqual(again, e) {
				t.Errorf("%+v came back as %+v", e, again)
			}
		}
	})
}

func BenchmarkAnswerPing(b *testing.B) {
	datagram := Packet{Type: GPDU, TEID: 1, HasQFI: true, Uplink: true, Payload: ping.Encode()}.Encode()
	for b.Loop() {
		p, err := Decode(datagram)
		e, ok := ParseEcho(p.Payload)
		if err != nil || !ok {
			b.Fatal(err, ok)
		}
		e.Src, e.Dst, e.Reply = e.Dst, e.Src, true
		p.Payload, p.Uplink = e.Encode(), false
		p.Encode()
	}
}
