package nas_test

import (
	"bytes"
	"encoding/hex"
	"os"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/ran/s1ap"
	"github.com/uebench/uebench/internal/testenv"
)

// open5GSQoS is what tshark finds in the one session accept among the inputs.
var open5GSQoS = map[string]string{
	"authorized-qos-rules":             "id=1 create default precedence=255 qfi=1 filter(id=1 bidirectional match-all)",
	"authorized-qos-flow-descriptions": "qfi=1 create 5qi=9",
	"session-ambr":                     "downlink=1Gbps uplink=1Gbps",
}

// checkPDU takes a PDU under null ciphering apart, down through its containers,
// and gives the names of the messages in it.
func checkPDU(t *testing.T, pdu []byte, dir nas.Direction) []string {
	t.Helper()
	e, err := nas.ParseEnvelope(pdu)
	if err != nil || !bytes.Equal(e.Bytes(), pdu) {
		t.Fatalf("%x: the envelope gives %x, %v", pdu, e.Bytes(), err)
	}
	m, err := nas.Decode(e.Payload, dir)
	if err != nil {
		t.Fatalf("%x: %v", pdu, err)
	}
	if m.Unknown() != nil || m.Malformed() != nil {
		t.Errorf("%s: unknown IEIs %x, malformed %v", m.Type, m.Unknown(), m.Malformed())
	}
	// Encode keeps the sender's octets, so it proves little about the text forms.
	// A message that is built anew from them does.
	rebuilt := nas.New(m.Type)
	for _, f := range m.Type.Describe() {
		if f.Presence != "part" && m.Has(f.Name) {
			rebuilt.Set(f.Name, m.Text(f.Name))
		}
	}
	names := []string{string(m.Type)}
	for _, field := range m.Present() {
		switch field {
		case "nas-message-container", "payload-container", "esm-message-container", "eps-nas-message-container":
			names = append(names, checkPDU(t, m.Bytes(field), dir)...)
		case "authorized-qos-rules", "authorized-qos-flow-descriptions", "session-ambr":
			if m.Text(field) != open5GSQoS[field] {
				t.Errorf("%s is %s, want %s", field, m.Text(field), open5GSQoS[field])
			}
		case "full-name-for-network", "short-name-for-network", "t3412-value", "t3512-value", "t3423-value", "tai-list":
			rebuilt.Set(field, m.Bytes(field)) // the sender has a choice of coding
		}
	}
	for _, again := range []*nas.Message{m, rebuilt} {
		if b, err := again.Encode(); err != nil || !bytes.Equal(b, e.Payload) {
			t.Errorf("%s came as\n%x and is encoded as\n%x (%v)", m.Type, e.Payload, b, err)
		}
	}
	return names
}

func TestMessagesOfRealPhones(t *testing.T) {
	data, err := os.ReadFile(testenv.Input(t, "phones-nas.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimSpace(string(data)), "\n")[1:]
	if len(lines) != 18 {
		t.Fatalf("%d messages, want 18", len(lines))
	}
	for _, line := range lines {
		columns := strings.Split(line, "\t")
		want := strings.ToUpper(strings.TrimSuffix(columns[1], " (Regular deactivation)"))
		outer, _, _ := strings.Cut(want, ", ")
		dir := nas.Downlink
		if nas.Type(outer).Sent(nas.Uplink) {
			dir = nas.Uplink
		}
		pdu, err := hex.DecodeString(columns[2])
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(checkPDU(t, pdu, dir), ", "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestMessagesOfCaptures(t *testing.T) {
	// The counts are tshark's.
	for name, want := range map[string]int{"5g-registration.pcap": 10, "4g-attach-xor.pcap": 9, "4g-service-request.pcap": 15} {
		t.Run(name, func(t *testing.T) {
			data, err := os.ReadFile(testenv.Input(t, name))
			if err != nil {
				t.Fatal(err)
			}
			pdus, err := capture.Read(bytes.NewReader(data))
			if err != nil {
				t.Fatal(err)
			}
			count := 0
			for _, p := range pdus {
				decode := s1ap.Decode
				if ran.Protocol(p.Protocol) == ran.NGAP {
					decode = ngap.Decode
				}
				m, err := decode(p.Bytes)
				if err != nil {
					t.Fatalf("frame %d: %v", p.Frame, err)
				}
				dir := nas.Downlink
				if m.Kind == ran.InitialUEMessage || m.Kind == ran.UplinkNAS {
					dir = nas.Uplink
				}
				for _, b := range append(m.Bearers, ran.Bearer{NAS: m.NAS}) {
					if len(b.NAS) > 0 {
						checkPDU(t, b.NAS, dir)
						count++
					}
				}
			}
			if count != want {
				t.Errorf("%d NAS messages, want %d", count, want)
			}
		})
	}
}
