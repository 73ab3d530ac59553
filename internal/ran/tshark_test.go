package ran_test

import (
	"bytes"
	"net/netip"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/uebench/uebench/internal/ran/gtpu"
	"github.com/uebench/uebench/internal/testenv"
)

// exhibit is a packet for tshark, and the values that it must show.
type exhibit struct {
	name   string
	packet []byte
	fields map[string]string
}

func fieldsOf(prefix, shows string) map[string]string {
	fields := map[string]string{}
	for _, pair := range strings.Fields(shows) {
		name, value, _ := strings.Cut(pair, "=")
		fields[prefix+name] = value
	}
	return fields
}

// dissect has tshark read the packets with one dissector. None may be malformed or
// draw a remark, and each one's summary must start with its name.
func dissect(t *testing.T, dissector string, exhibits []exhibit) {
	const userLinkType = 147
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	if err := w.WriteFileHeader(1<<18, userLinkType); err != nil {
		t.Fatal(err)
	}
	columns := []string{"_ws.col.Info", "_ws.malformed", "_ws.expert.message"}
	for _, e := range exhibits {
		if err := w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(e.packet), Length: len(e.packet)}, e.packet); err != nil {
			t.Fatal(err)
		}
		for name := range e.fields {
			if !slices.Contains(columns, name) {
				columns = append(columns, name)
			}
		}
	}
	args := []string{"-r", "-", "-T", "fields", "-o", "ip.check_checksum:true", "-o", `uat:user_dlts:"User 0 (DLT=147)","` + dissector + `","0","","0",""`}
	for _, name := range columns {
		args = append(args, "-e", name)
	}
	var complaints bytes.Buffer
	tshark := exec.CommandContext(t.Context(), testenv.Tool(t, "tshark"), args...)
	tshark.Stdin, tshark.Stderr = &file, &complaints
	out, err := tshark.Output()
	rows := strings.Split(strings.TrimRight(string(out), "\r\n"), "\n")
	if err != nil || len(rows) != len(exhibits) {
		t.Fatalf("tshark gave %d rows for %d packets, %v: %s", len(rows), len(exhibits), err, &complaints)
	}
	for i, e := range exhibits {
		row := strings.Split(strings.TrimSuffix(rows[i], "\r"), "\t")
		if !strings.HasPrefix(row[0], e.name) || row[1]+row[2] != "" {
			t.Errorf("%s: tshark says %q", e.name, row[:3])
		}
		for name, want := range e.fields {
			if got := row[slices.Index(columns, name)]; got != want {
				t.Errorf("%s: %s is %q, want %q", e.name, name, got, want)
			}
		}
	}
}

func TestTsharkReadsEveryKind(t *testing.T) {
	for _, c := range codecs {
		t.Run(c.name, func(t *testing.T) {
			var exhibits []exhibit
			for _, s := range c.samples {
				exhibits = append(exhibits, exhibit{s.Name, c.mustEncode(t, &s.Message), fieldsOf(c.name+".", s.shows)})
			}
			dissect(t, c.name, exhibits)
		})
	}
}

func TestTsharkReadsGTPU(t *testing.T) {
	ping := gtpu.Echo{Src: netip.MustParseAddr("10.45.0.2"), Dst: netip.MustParseAddr("10.45.0.1"), ID: 7, Seq: 9, Data: []byte("odd")}
	pong := gtpu.Echo{Src: ping.Dst, Dst: ping.Src, Reply: true, ID: 7, Seq: 9, Data: ping.Data}
	const good, container = "ip.checksum.status=1 icmp.checksum.status=1 ", "gtp.ext_hdr.pdu_ses_con."
	var exhibits []exhibit
	for _, e := range []struct {
		name   string
		packet gtpu.Packet
		shows  string
	}{
		{"Echo (ping) request", gtpu.Packet{Type: gtpu.GPDU, TEID: 0x01020304, HasQFI: true, Uplink: true, QFI: 63, Payload: ping.Encode()},
			good + "gtp.teid=0x01020304 ip.src=10.45.0.2 ip.dst=10.45.0.1 icmp.ident=7 icmp.seq=9 " + container + "pdu_type=1 " + container + "qos_flow_id=63"},
		{"Echo (ping) reply", gtpu.Packet{Type: gtpu.GPDU, TEID: 1, HasQFI: true, QFI: 5, Payload: pong.Encode()},
			good + container + "pdu_type=0 " + container + "qos_flow_id=5"},
		{"Echo (ping) reply", gtpu.Packet{Type: gtpu.GPDU, TEID: 1, Payload: pong.Encode()}, good + "gtp.flags=0x30"},
		{"Echo request", gtpu.Packet{Type: gtpu.EchoRequest, Sequence: 0x1234}, "gtp.seq_number=0x1234"},
		{"Echo response", gtpu.Packet{Type: gtpu.EchoResponse, Sequence: 0x1234}, "gtp.seq_number=0x1234 gtp.recovery=0"},
		{"Error indication", gtpu.Packet{Type: gtpu.ErrorIndication, Payload: unhex("10 00000007 85 0004 c0000201")}, "gtp.teid_data=0x00000007"},
		{"End Marker", gtpu.Packet{Type: gtpu.EndMarker, TEID: 2}, "gtp.teid=0x00000002"},
	} {
		exhibits = append(exhibits, exhibit{e.name, e.packet.Encode(), fieldsOf("", e.shows)})
	}
	dissect(t, "gtp", exhibits)
}
