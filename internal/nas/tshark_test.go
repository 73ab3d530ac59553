package nas

import (
	"bytes"
	"encoding/binary"
	"encoding/xml"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/testenv"
)

// dissected is a node of tshark's PDML output.
type dissected struct {
	Name     string      `xml:"name,attr"`
	Show     string      `xml:"show,attr"`
	ShowName string      `xml:"showname,attr"`
	Pos      int         `xml:"pos,attr"`
	Size     int         `xml:"size,attr"`
	Children []dissected `xml:",any"`
}

func (d dissected) find(match func(dissected) bool) (dissected, bool) {
	if match(d) {
		return d, true
	}
	for _, c := range d.Children {
		if found, ok := c.find(match); ok {
			return found, true
		}
	}
	return dissected{}, false
}

// dissect has tshark read the messages as exported PDUs.
func dissect(t *testing.T, messages []*Message) []dissected {
	t.Helper()
	file := unhex(t, "a1b2c3d4 0002 0004 00000000 00000000 00040000 000000fc")
	for _, m := range messages {
		var name [16]byte
		copy(name[:], map[Protocol]string{MM: "nas-5gs", SM: "nas-5gs", EMM: "nas-eps_plain", ESM: "nas-eps_plain", Test: "gsm_a_dtap", SMS: "gsm_a_dtap"}[m.Type.Protocol()])
		frame := slices.Concat([]byte{0, 12, 0, 16}, name[:], make([]byte, 4), mustEncode(t, m))
		size := binary.BigEndian.AppendUint32(nil, uint32(len(frame)))
		file = slices.Concat(file, make([]byte, 8), size, size, frame)
	}
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "tshark"), "-n", "-r", "-", "-T", "pdml")
	cmd.Stdin = bytes.NewReader(file)
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	var pdml dissected
	if err := xml.Unmarshal(out, &pdml); err != nil || len(pdml.Children) != len(messages) {
		t.Fatalf("tshark gave %d packets for %d messages: %v", len(pdml.Children), len(messages), err)
	}
	return pdml.Children
}

func (d dissected) complaint() string {
	found, _ := d.find(func(d dissected) bool { return d.Name == "_ws.expert" || d.Name == "_ws.malformed" })
	return found.ShowName
}

// nas gives the layer of a packet that holds the message.
func (d dissected) nas() dissected {
	found, _ := d.find(func(d dissected) bool { return d.Name == "nas-5gs" || d.Name == "nas-eps" || d.Name == "gsm_a.dtap" })
	return found
}

func shareAWord(a, b string) bool {
	words := strings.Split(hyphenate(b), "-")
	return slices.ContainsFunc(strings.Split(hyphenate(a), "-"), func(word string) bool { return slices.Contains(words, word) })
}

// Each optional IE goes to tshark in a message of its own, since tshark stops at
// the first IE that is newer than itself.
func TestTsharkFramesEveryIEAsWeDo(t *testing.T) {
	type probe struct {
		row    *row // nil: the mandatory IEs alone
		offset int
	}
	var messages []*Message
	var probes []probe
	for _, tab := range tables {
		bare := filled(t, tab.ready(), func(string) bool { return false })
		messages, probes = append(messages, bare), append(probes, probe{})
		for i, r := range tab.rows {
			if r.format.optional() {
				messages = append(messages, filled(t, tab, func(name string) bool { return name == tab.names[i] }))
				probes = append(probes, probe{&r, len(mustEncode(t, bare))})
			}
		}
	}
	// tshark names these IEs by their type, where the tables name their use.
	byType := []string{"5G-GUTI", "IMEISV", "non-IMEISV PEI", "Equivalent PLMNs", "TFT"}
	knownMessages, knownIEs, known := 0, 0, false
	for i, packet := range dissect(t, messages) {
		m, p, layer := messages[i], probes[i], packet.nas()
		if p.row == nil {
			name, _, _ := strings.Cut(strings.TrimPrefix(string(m.Type), "EPS "), " (")
			_, unknown := layer.find(func(d dissected) bool {
				return strings.Contains(d.ShowName, "Unknown") && strings.Contains(d.ShowName, "Message Type")
			})
			_, named := layer.find(func(d dissected) bool { return strings.Contains(strings.ToUpper(d.ShowName), name) })
			if known = !unknown; known {
				if knownMessages++; !named || packet.complaint() != "" {
					t.Errorf("%s: tshark finds its name: %t, and says %q", m.Type, named, packet.complaint())
				}
			}
			continue
		}
		if !known || strings.Contains(packet.complaint(), "Extraneous") {
			continue
		}
		ie, found := layer.find(func(d dissected) bool { return d.Pos == layer.Pos+p.offset })
		if !found && (p.row.kind.codec == nil || m.Type == DetachRequestNetwork) {
			continue // tshark has no dissector for the IE, or takes a long DETACH REQUEST for the UE's
		}
		knownIEs++
		switch size := len(mustEncode(t, m)) - p.offset; {
		case ie.Size != size, !shareAWord(ie.Show, p.row.title) && !slices.Contains(byType, p.row.title):
			t.Errorf("%s: %s of %d octets is %q of %d to tshark", m.Type, p.row.title, size, ie.Show, ie.Size)
		case p.row.kind != opaque && packet.complaint() != "": // the contents of an opaque sample are arbitrary
			t.Errorf("%s: %s: %s", m.Type, p.row.title, packet.complaint())
		}
	}
	t.Logf("tshark knows %d of %d messages and %d of %d optional IEs", knownMessages, len(tables), knownIEs, len(probes)-len(tables))
	if knownMessages < 121 || knownIEs < 503 {
		t.Error("that is fewer than tshark 4.0 knows, so a message type or an IEI is wrong")
	}
}

func TestTsharkReadsOurValues(t *testing.T) {
	cases := []struct {
		typ         Type
		field, text string
		want        []string // each is in a line of tshark's output
	}{
		{RegistrationRequest, "5gs-mobile-identity", "suci:310410-12-0-0-123456789", []string{"United States (310)", "(410)", "Routing indicator: 12", "MSIN: 123456789"}},
		{RegistrationRequest, "5gs-registration-type", "periodic", []string{"periodic registration updating"}},
		{RegistrationRequest, "ngksi", "no-key", []string{"NAS key set identifier: 7"}},
		{RegistrationRequest, "5gmm-capability.s1-mode", "1", []string{"(S1 mode): Supported"}},
		{RegistrationRequest, "requested-nssai", "01.00000b;02", []string{"(SD): 11", "Mapped HPLMN SST: 2"}},
		{RegistrationRequest, "uplink-data-status", "9", []string{"PSI(9): uplink data are pending"}},
		{RegistrationAccept, "5g-guti", "00101-254-513-33-c2345678", []string{"AMF Region ID: 254", "AMF Set ID: 513", "AMF Pointer: 33", "c2345678"}},
		{RegistrationAccept, "tai-list", "00101-1,00101-70000", []string{"2 elements", "TAC: 70000"}},
		{RegistrationAccept, "t3512-value", "1h", []string{"GPRS Timer: 1 hr"}},
		{RegistrationAccept, "t3502-value", "12m", []string{"GPRS Timer: 12 min"}},
		{RegistrationAccept, "service-area-list", "non-allowed:00101-9", []string{"non-allowed area", "TAC: 9"}},
		{RegistrationAccept, "rejected-nssai", "02.000003#1", []string{"current registration area", "(SD): 3"}},
		{RegistrationAccept, "extended-rejected-nssai", "01#3/2m", []string{"GPRS Timer: 2 min", "maximum number of UEs"}},
		{ConfigurationUpdateCommand, "full-name-for-network", "Test net 5G ü", []string{"Test net 5G ü"}},
		{ConfigurationUpdateCommand, "short-name-for-network", "Тест", []string{"Тест"}},
		{ConfigurationUpdateCommand, "universal-time-and-local-time-zone", "2030-12-31T08:08:52-05:30", []string{"Dec 31, 2030 13:38:52", "GMT - 5 hours 30 minutes"}},
		{DeregistrationRequestNetwork, "de-registration-type.re-registration-required", "yes", []string{"re-registration required"}},
		{ServiceRequest, "service-type", "mobile-terminated", []string{"Mobile terminated services"}},
		{ServiceRequest, "5g-s-tmsi", "s-tmsi:513-33-c2345678", []string{"AMF Set ID: 513", "AMF Pointer: 33"}},
		{SecurityModeCommand, "selected-nas-security-algorithms.ciphering", "nea2", []string{"ciphering algorithm: 128-5G-EA2"}},
		{SecurityModeComplete, "imeisv", "imeisv:3520990017614823", []string{"IMEISV: 3520990017614823"}},
		{ULNASTransport, "request-type", "existing-pdu-session", []string{"Existing PDU session"}},
		{ULNASTransport, "dnn", "ims.mnc001", []string{"DNN: ims.mnc001"}},
		{PDUSessionEstablishmentAccept, "pdu-address", "10.45.0.2,::1", []string{"IPv4v6", "10.45.0.2"}},
		{PDUSessionEstablishmentAccept, "mapped-eps-bearer-contexts", "6/create/8", []string{"EPS bearer identity: 6", "Create new EPS bearer", "QCI 8"}},
		{AttachRequest, "eps-mobile-identity", "imsi:001010123456063", []string{"IMSI: 001010123456063"}},
		{TrackingAreaUpdateRequest, "old-guti", "00101-254-1-1-c2345678", []string{"MME Group ID: 65024", "MME Code: 65"}},
		{TrackingAreaUpdateRequest, "eps-bearer-context-status", "5", []string{"EBI(5): BEARER CONTEXT-ACTIVE"}},
		{TrackingAreaUpdateAccept, "tai-list", "00101-7", []string{"(TAC): 7"}},
		{EPSIdentityResponse, "mobile-identity", "imei:352099001761481", []string{"IMEI (2)", "352099001761481"}},
		{PDNConnectivityRequest, "request-type", "handover", []string{"Request type: Handover"}},
		{PDNConnectivityRequest, "request-type", "emergency", []string{"Request type: Emergency"}},
		{CloseUETestLoop, "ip-pdu-delay", "5", []string{"Mode: B", "IP PDU delay in seconds: 5"}},
	}
	var messages []*Message
	for _, c := range cases {
		messages = append(messages, filled(t, c.typ.table(), func(string) bool { return false }).Set(c.field, c.text))
	}
	for i, packet := range dissect(t, messages) {
		var lines string
		packet.nas().find(func(d dissected) bool { lines += d.ShowName + "\n"; return false })
		for _, want := range cases[i].want {
			if !strings.Contains(strings.ToLower(lines), strings.ToLower(want)) || packet.complaint() != "" {
				t.Errorf("%s = %s: want %q in\n%s%s", cases[i].field, cases[i].text, want, lines, packet.complaint())
			}
		}
	}
}
