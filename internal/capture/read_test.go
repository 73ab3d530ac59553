package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/uebench/uebench/internal/testenv"
)

var start = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)

func must(err error) {
	if err != nil {
		panic(err)
	}
}

func unhex(s string) []byte {
	b, err := hex.DecodeString(s)
	must(err)
	return b
}

// pcap has one frame a second.
func pcap(link layers.LinkType, frames ...[]byte) []byte {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	must(w.WriteFileHeader(1<<18, link))
	for i, f := range frames {
		must(w.WritePacket(gopacket.CaptureInfo{Timestamp: start.Add(time.Duration(i) * time.Second), CaptureLength: len(f), Length: len(f)}, f))
	}
	return file.Bytes()
}

func zipped(b []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write(b)
	must(errors.Join(err, w.Close()))
	return out.Bytes()
}

const whole = flagBegin | flagEnd

func chunk(flags byte, tsn, ppid uint32, data string) []byte {
	b := unhex(fmt.Sprintf("00%02x%04x%08x00010000%08x%x", flags, dataHeader+len(data), tsn, ppid, data))
	return append(b, make([]byte, -len(b)&3)...)
}

func sctpPacket(port uint16, chunks ...[]byte) []byte {
	return append(unhex(fmt.Sprintf("c000%04x1122334400000000", port)), slices.Concat(chunks...)...)
}

func ipv4(sctp []byte) []byte {
	return append(unhex(fmt.Sprintf("4500%04x0000400040840000c0000201c0000202", 20+len(sctp))), sctp...)
}

func ipv6(sctp []byte) []byte {
	return append(unhex(fmt.Sprintf("60000000%04x8440%032x%032x", len(sctp), 1, 2)), sctp...)
}

func summary(pdus []PDU) string {
	var parts []string
	for _, p := range pdus {
		parts = append(parts, fmt.Sprintf("%d:%s:%s", p.Frame, p.Protocol, p.Bytes))
	}
	return strings.Join(parts, " ")
}

func TestLinkTypes(t *testing.T) {
	sctp := sctpPacket(ngapPort, chunk(whole, 1, ngapPPID, "hello"))
	const macs = "020000000001020000000002"
	after := func(header string, ip []byte) []byte { return append(unhex(header), ip...) }
	for name, file := range map[string][]byte{
		"srsRAN":         pcap(linkNGAP, []byte("hello")),
		"gzip":           zipped(pcap(linkNGAP, []byte("hello"))),
		"Ethernet":       pcap(layers.LinkTypeEthernet, append(after(macs+"0800", ipv4(sctp)), 0, 0, 0, 0)),
		"VLAN and IPv6":  pcap(layers.LinkTypeEthernet, after(macs+"8100000586dd", ipv6(sctp))),
		"Linux cooked":   pcap(layers.LinkTypeLinuxSLL, after("00000304000600000000000000000800", ipv4(sctp))),
		"Linux cooked 2": pcap(layers.LinkTypeLinuxSLL2, after("0800000000000001030400060000000000000000", ipv4(sctp))),
		"BSD loopback":   pcap(layers.LinkTypeNull, after("02000000", ipv4(sctp))),
		"raw IPv4":       pcap(layers.LinkTypeRaw, ipv4(sctp)),
		"raw IPv6":       pcap(layers.LinkTypeRaw, ipv6(sctp)),
		"exported":       pcap(linkExported, exported{dissector: dissectNGAP, data: []byte("hello")}.encode()),
	} {
		pdus, err := Read(bytes.NewReader(file))
		if got := summary(pdus); err != nil || got != "1:NGAP:hello" || !pdus[0].Time.Equal(start) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestSCTP(t *testing.T) {
	sack, unknown := unhex("03000010000000010000ffff00000000"), unhex("c5000005ff000000")
	pdus, err := Read(bytes.NewReader(pcap(layers.LinkTypeRaw,
		ipv4(sctpPacket(1, sack, chunk(whole, 1, s1apPPID, "a"), unknown, chunk(whole, 2, s1apPPID<<24, "bb"))),
		ipv4(sctpPacket(1, chunk(whole, 2, s1apPPID, "bb"), chunk(whole, 3, 46, "diameter"))),
		// Out of order, sent twice, and across the wrap-around of the TSN.
		ipv4(sctpPacket(ngapPort, chunk(flagEnd, 1, 0, "ee"), chunk(flagBegin, 1<<32-1, 0, "cc"))),
		ipv4(sctpPacket(ngapPort, chunk(flagEnd, 1, 0, "ee"), chunk(0, 0, 0, "dd"))),
		// The capture missed the middle of this one.
		ipv4(sctpPacket(ngapPort, chunk(flagBegin, 2, 0, "x"), chunk(flagEnd, 4, 0, "z"), chunk(whole, 5, 0, "f"))),
		unhex("4500"),
	)))
	if got, want := summary(pdus), "1:S1AP:a 1:S1AP:bb 4:NGAP:ccddee 5:NGAP:f"; err != nil || got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestUnfinishedMessagesAreForgotten(t *testing.T) {
	var r reassembler
	for tsn := range uint32(3 * maxFragments) {
		size := 1
		if tsn < 100 {
			size = 60000
		}
		r.add(chunkID{tsn: 2 * tsn}, fragment{flagBegin, make([]byte, size)})
		if len(r.fragments) > maxFragments || r.octets > maxFragmentOctets {
			t.Fatalf("%d fragments of %d octets", len(r.fragments), r.octets)
		}
	}
}

// endless repeats a block for ever.
type endless struct {
	block []byte
	at    int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.block[e.at:])
	e.at = (e.at + n) % len(e.block)
	return n, nil
}

func TestBadFiles(t *testing.T) {
	const header, record = 24, 16
	two := pcap(linkS1AP, []byte("one"), []byte("two"))
	full := ipv4(sctpPacket(1, chunk(whole, 1, ngapPPID, "a long message")))
	snapped := pcap(layers.LinkTypeRaw, full[:len(full)-8])
	binary.LittleEndian.PutUint32(snapped[header+12:], uint32(len(full)))
	giant := pcap(linkS1AP, nil)
	for _, at := range []int{16, header + 8, header + 12} {
		binary.LittleEndian.PutUint32(giant[at:], 1<<31-1)
	}
	then := func(head, block []byte) io.Reader {
		return io.MultiReader(bytes.NewReader(head), &endless{block: block})
	}
	empty := written(t)
	oneInterface := unhex("0100000014000000fc0000000000000014000000")
	packet := unhex("06000000200000000000000000000000000000000000000000000000" + "20000000")

	for _, c := range []struct {
		file io.Reader
		pdus int
		want string
	}{
		{strings.NewReader(""), 0, "not a pcap"},
		{strings.NewReader("7e004179000d0100f110f0ff000019325476992e02e0e0"), 0, "not a pcap"},
		{bytes.NewReader(zipped(zipped(two))), 0, "not a pcap"},
		{bytes.NewReader(empty[:10]), 0, "header is damaged"},
		{bytes.NewReader(two[:len(two)-1]), 1, "cut short after frame 1"},
		{bytes.NewReader(two[:len(two)-3]), 1, "cut short after frame 1"},
		{bytes.NewReader(two[:len(two)-record]), 1, "cut short after frame 1"},
		{bytes.NewReader(pcap(149, []byte("MAC"))), 0, "link type 149"},
		{bytes.NewReader(snapped), 0, "snap length cut off signalling, first in frame 1"},
		{then(giant, make([]byte, 4096)), 0, "likely damaged"},
		{then(empty, append(oneInterface, packet...)), 0, "interfaces and host names"},
		{then(empty, append(nameBlock(), packet...)), 0, "interfaces and host names"},
	} {
		if pdus, err := Read(c.file); len(pdus) != c.pdus || err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %d messages, %v; want %d and %q", len(pdus), err, c.pdus, c.want)
		}
	}
}

// tshark says which frames hold a message, and when; a message is right if the file holds its octets.
func TestOutsideCaptures(t *testing.T) {
	for name, protocol := range map[string]string{"5g-registration.pcap": NGAP, "4g-attach-xor.pcap": S1AP, "4g-service-request.pcap": S1AP} {
		t.Run(name, func(t *testing.T) {
			file, err := os.ReadFile(testenv.Input(t, name))
			must(err)
			pdus, err := Read(bytes.NewReader(file))
			if err != nil {
				t.Fatal(err)
			}
			var got []string
			for _, p := range pdus {
				got = append(got, fmt.Sprintf("%d|%d.%09d", p.Frame, p.Time.Unix(), p.Time.Nanosecond()))
				if p.Protocol != protocol || !bytes.Contains(file, p.Bytes) || p.Bytes[0]&0x9f != 0 {
					t.Errorf("frame %d: %s %x", p.Frame, p.Protocol, p.Bytes)
				}
			}
			want := tshark(t, file, "-Y", "ngap || s1ap", "-e", "frame.number", "-e", "frame.time_epoch",
				"-o", `uat:user_dlts:"User 5 (DLT=152)","ngap","0","","0",""`, "-o", `uat:user_dlts:"User 3 (DLT=150)","s1ap","0","","0",""`)
			if len(want) == 0 || !slices.Equal(got, want) {
				t.Errorf("got %q, and tshark %q", got, want)
			}
		})
	}
}

func FuzzRead(f *testing.F) {
	f.Add(pcap(layers.LinkTypeRaw, ipv4(sctpPacket(1, chunk(flagBegin, 1, s1apPPID, "a"), chunk(flagEnd, 2, s1apPPID, "b")))))
	f.Add(pcap(linkNGAP, []byte("hello")))
	f.Add(written(f, sample()[:6]...))
	f.Fuzz(func(t *testing.T, file []byte) {
		pdus, _ := Read(bytes.NewReader(file))
		last := 1
		for _, p := range pdus {
			if p.Frame < last || len(p.Bytes) == 0 || p.Protocol == "" {
				t.Errorf("after frame %d: %+v", last, p)
			}
			last = p.Frame
		}
	})
}

func TestIPFragments(t *testing.T) {
	sctp := sctpPacket(ngapPort, chunk(whole, 1, ngapPPID, "a message in three parts"))
	v4 := func(from, to, more int) []byte {
		return append(unhex(fmt.Sprintf("4500%04x0007%04x40840000c0000201c0000202", 20+to-from, more<<13|from/8)), sctp[from:to]...)
	}
	v6 := func(from, to, more int) []byte {
		return append(unhex(fmt.Sprintf("60000000%04x2c40%032x%032x8400%04x00000007", 8+to-from, 1, 2, from|more)), sctp[from:to]...)
	}
	for name, part := range map[string]func(from, to, more int) []byte{"IPv4": v4, "IPv6": v6} {
		// Out of order, and one seen on two interfaces.
		pdus, err := Read(bytes.NewReader(pcap(layers.LinkTypeRaw, part(32, len(sctp), 0), part(0, 16, 1), part(0, 16, 1), part(16, 32, 1))))
		if got := summary(pdus); err != nil || got != "4:NGAP:a message in three parts" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestAMissedPacketIsAGap(t *testing.T) {
	var frames [][]byte
	for _, tsn := range []uint32{7, 8, 8, 10, 11} {
		frames = append(frames, ipv4(sctpPacket(ngapPort, chunk(whole, tsn, ngapPPID, "m"))))
	}
	pdus, err := Read(bytes.NewReader(pcap(layers.LinkTypeRaw, frames...)))
	if err != nil || len(pdus) != 4 || pdus[0].Gap || pdus[1].Gap || !pdus[2].Gap || pdus[3].Gap {
		t.Errorf("got %+v, %v", pdus, err)
	}
}

func TestGSMTAP(t *testing.T) {
	for header, message := range map[string]string{
		"02041200400000000000000000000000": "074a",
		"0300000205040000":                 "7e0043",
		"0300000305040000fffe":             "7e0043",
	} {
		payload := unhex(header + message)
		frame := append(unhex(fmt.Sprintf("4500%04x0000400040110000c0000201c0000202c0001279%04x0000", 28+len(payload), 8+len(payload))), payload...)
		if pdus, err := Read(bytes.NewReader(pcap(layers.LinkTypeRaw, frame))); err != nil || len(pdus) != 1 || hex.EncodeToString(pdus[0].Bytes) != message || !pdus[0].Logged {
			t.Errorf("%s: got %+v, %v", header, pdus, err)
		}
	}
}

func TestAMACCaptureIsNamed(t *testing.T) {
	if _, err := Read(bytes.NewReader(pcap(linkMACNR, []byte("x")))); err == nil || !strings.Contains(err.Error(), "MAC-NR") || !strings.Contains(err.Error(), "capture NGAP") {
		t.Error(err)
	}
}

// A set of the TSNs seen is the reference. Past maxHoles a chunk may be taken twice, but none is ever lost.
func TestOnlyARetransmissionIsLeftOut(t *testing.T) {
	for seed := range uint64(200) {
		random, seen := rand.New(rand.NewPCG(seed, 0)), map[uint32]bool{}
		var w way
		overflowed := false
		for tsn := range uint32(500) {
			tsn = tsn/2 - 100 - random.Uint32N(uint32(1+seed)) // across the wrap-around
			overflowed = overflowed || len(w.holes) == maxHoles
			if fresh := w.follow(tsn); fresh == seen[tsn] && (!fresh || !overflowed) || len(w.holes) > maxHoles {
				t.Fatalf("seed %d: TSN %d is fresh: %v, with %d holes", seed, tsn, fresh, len(w.holes))
			}
			seen[tsn] = true
		}
	}
}

func TestAnAssociationThatCountsAnewIsAGap(t *testing.T) {
	var w way
	if !w.follow(1<<20) || w.gap || !w.follow(1) || !w.gap || w.follow(1) {
		t.Errorf("got %+v", w)
	}
}
