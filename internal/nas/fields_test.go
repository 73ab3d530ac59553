package nas

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"
)

var testGUTI = GUTI{PLMN{"001", "01"}, 254, 1, 1, 0xc2345678}

func TestSetTakesGoValues(t *testing.T) {
	for _, c := range []struct {
		typ   Type
		field string
		value any
		want  string // the value octets, or after "!" a part of the error
	}{
		{RegistrationAccept, "5g-guti", testGUTI, "f200f110fe0041c2345678"},
		{ServiceRequest, "5g-s-tmsi", testGUTI, "f40041c2345678"},
		{AttachAccept, "guti", testGUTI, "f600f110fe0041c2345678"},
		{IdentityResponse, "mobile-identity", SUCI{PLMN: testGUTI.PLMN, Output: []byte{0x21}}, "0100f110f0ff000021"},
		{IdentityRequest, "identity-type", IdentityIMEISV, "05"},
		{EPSIdentityRequest, "identity-type", IdentityIMEISV, "03"},
		{RegistrationAccept, "allowed-nssai", []SNSSAI{{SST: 1}}, "0101"},
		{RegistrationAccept, "allowed-nssai", SNSSAI{SST: 1}, "0101"},
		{RegistrationAccept, "t3512-value", 3 * time.Minute, "a3"},
		{RegistrationAccept, "t3512-value", 0xe0, "e0"},
		{RegistrationAccept, "t3502-value", Timer3(0xa3), "23"},
		{RegistrationAccept, "pdu-session-status", Sessions(0).With(1).With(9), "0202"},
		{RegistrationAccept, "pdu-session-status", 1 << 5, "2000"},
		{RegistrationAccept, "5gs-network-feature-support", 0x0100, "0100"},
		{RegistrationRequest, "ue-security-capability.5g-ea0", true, "8000"},
		{AuthenticationRequest, "abba", 0, "0000"},
		{AuthenticationRequest, "authentication-parameter-rand", [16]byte{15: 1}, "00000000000000000000000000000001"},
		{PDUSessionEstablishmentAccept, "pdu-address", netip.MustParseAddr("10.45.0.2"), "010a2d0002"},
		{PDUSessionEstablishmentAccept, "mapped-eps-bearer-contexts", MappedBearers{{EBI: 5, Operation: BearerCreate, QCI: 9}}, "50000451010109"},
		{PDUSessionEstablishmentAccept, "extended-protocol-configuration-options", PCO{{0x23, []byte{1}}}, "800023000101"},
		{PDUSessionEstablishmentRequest, "extended-protocol-configuration-options", PCO{{0x23, nil}}, "80002300"},
		{ULNASTransport, "payload-container", New(SMStatus).Set("5gsm-cause", uint8(43)), "2e0000d62b"},

		{ULNASTransport, "payload-container", New(SMStatus), "!5GSM STATUS lacks its mandatory IE 5gsm-cause"},
		{ULNASTransport, "request-type", 8, "!8 is outside 0 to 7"},
		{ULNASTransport, "pdu-session-id", -1, "!outside"},
		{ULNASTransport, "dnn", 1.5, "!a float64 does not suit"},
		{ULNASTransport, "dnn", nil, "!does not suit"},
		{ULNASTransport, "dnn", "a..b", "!label"},
		{ULNASTransport, "dnn", make([]byte, 256), "!256 octets are too many"},
		{ULNASTransport, "additional-information", -1, "!at most 4 octets"},
		{AuthenticationRequest, "authentication-parameter-rand", []byte{1}, "!fixed length of 16"},
		{AuthenticationRequest, "ngksi", "hex:10", "!half an octet"},
		{AuthenticationRequest, "ngksi.value", "hex:01", "!takes a number"},
		{ESMStatus, "eps-bearer-identity", []byte{16}, "!half an octet"},
		{RegistrationAccept, "5g-guti", GUTI{}, "!not a PLMN"},
		{RegistrationAccept, "5g-guti", "imsi:00101", "!cannot carry"},
		{RegistrationAccept, "t3512-value", "54m", "!the next value below is 50m"},
		{RegistrationAccept, "rejected-nssai", "01#3/2m", "!only extended-rejected-nssai"},
		{RegistrationAccept, "allowed-nssai", "present", "!can be expected, but not sent"},
		{RegistrationReject, "5gmm-cause", "", "!empty"},
		{AttachAccept, "tai-list", "00101-70000", "!does not fit in 2 octets"},
		{ServiceRequest, "service-type", "dtaa", "!use signalling, data, mobile-terminated"},
	} {
		m := New(c.typ).Set(c.field, c.value)
		want, fails := strings.CutPrefix(c.want, "!")
		if _, err := m.Encode(); fails && (err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), c.field)) {
			t.Errorf("%s = %v: got %v, want %q", c.field, c.value, err, want)
		} else if got := fmt.Sprintf("%x", m.Bytes(c.field)); !fails && got != want {
			t.Errorf("%s = %v: got %s (%v), want %s", c.field, c.value, got, m.err, want)
		}
	}
}

func TestMatch(t *testing.T) {
	for _, c := range []struct {
		typ         Type
		field, have string
		yes, no     string // wants, joined by "|"
	}{
		{SMStatus, "5gsm-cause", "69", "69|#69|069|0x45|hex:45|present|not 26|26 or 69|insufficient-resources-for-specific-slice", "67|absent|not 69|not 26 or 69|not present"},
		{ULNASTransport, "s-nssai", "absent", "absent|not 01|not present|01 or absent", "present|01|hex:"},
		{ULNASTransport, "s-nssai", "01.ffffff", "01|1|01.FFFFFF", "01.000001|02|01;01|hex:01"},
		{ULNASTransport, "s-nssai", "hex:010203", "present|not 01", "01"},
		{ULNASTransport, "dnn", "Internet", "internet|ims or INTERNET", "internet.x|not internet"},
		{ULNASTransport, "request-type", "hex:09", "initial-request|1", "existing-pdu-session"},
		{RegistrationRequest, "5gs-registration-type", "10", "mobility|10|includes for", "initial|2"},
		{RegistrationRequest, "requested-nssai", "01:02.ffffff", "02:01|01,02|includes 02|includes 03 or 01|not includes 03", "01|01:02:03|includes 01:03|none"},
		{RegistrationRequest, "5gmm-capability", "07", "07|includes 05|includes s1-mode,lpp", "includes 08|includes er-nssai|includes 000010"},
		{RegistrationRequest, "5gmm-capability.er-nssai", "absent", "absent|not 1", "0|1"},
		{RegistrationRequest, "ue-security-capability", "f070f070", "includes eea1", "includes eea7"},
		{RegistrationRequest, "ues-usage-setting", "hex:", "present", "voice-centric"},
		{RegistrationRequest, "uplink-data-status", "1,5", "5,1|includes 5", "5|none|includes 2"},
		{RegistrationRequest, "5gs-mobile-identity", "guti:00101-254-1-1-C2345678", "00101-254-1-1-c2345678", "00101-254-1-2-c2345678|none"},
		{RegistrationAccept, "t3512-value", "hex:84", "2m|120s|2 min", "3m|deactivated|hex:a2"},
		{RegistrationAccept, "t3512-value", "hex:e5", "deactivated", "0s"},
		{RegistrationAccept, "extended-rejected-nssai", "01#3/2m:02#0", "02#0:01.ffffff#3/120s|includes 01#3", "01#3:02#0|includes 01#0|includes 01#3/3m"},
		{ESMInformationResponse, "protocol-configuration-options", "001a=05,000d=", "includes 001a|includes 001a=05", "includes 001a=06|includes 001b|001a=05"},
	} {
		m := New(c.typ)
		if err := m.SetText(c.field, c.have); err != nil {
			t.Fatal(err)
		}
		for wants, holds := range map[string]bool{c.yes: true, c.no: false} {
			for want := range strings.SplitSeq(wants, "|") {
				if err := c.typ.Check(c.field, want); err != nil || m.Match(c.field, want) != holds {
					t.Errorf("%s is %s: matches %q is %t, want %t (%v)", c.field, c.have, want, !holds, holds, err)
				}
			}
		}
	}
}

// A want that makes no sense must not turn into a match, least of all after "not".
func TestCheckRefuses(t *testing.T) {
	for field, wants := range map[string]string{
		"request-type":                "|8|not nine|1 or|includes 1|hex:0101",
		"s-nssai":                     "1.2|100|includes 01|not 01.",
		"payload-container":           "abc|hex:zz|includes 01",
		"payload-container-typ":       "1",
		"payload-container-type.bits": "1",
	} {
		for want := range strings.SplitSeq(wants, "|") {
			if ULNASTransport.Check(field, want) == nil {
				t.Errorf("%s takes %q", field, want)
			}
			if ULNASTransport.HasField(field) && New(ULNASTransport).Match(field, want) {
				t.Errorf("%s matches %q", field, want)
			}
		}
	}
}

// A case may keep a value that the UE sent, and expect it again later.
func TestTextFromTheUEIsNoKeyword(t *testing.T) {
	for _, name := range []string{"absent", "present", "hex:00"} {
		m := New(ULNASTransport).Set("dnn", append([]byte{byte(len(name))}, name...))
		if text := m.Text("dnn"); !m.Match("dnn", text) || New(ULNASTransport).Set("dnn", "x").Match("dnn", text) {
			t.Errorf("the DNN %q has the text %q", name, text)
		}
	}
	if got := New(ULNASTransport).Set("dnn", []byte("\x02\x1b[")).Show("dnn"); strings.Contains(got, "\x1b") {
		t.Errorf("shown as %q", got)
	}
}

func TestGet(t *testing.T) {
	m := New(RegistrationRequest).Set("5gs-mobile-identity", testGUTI).Set("requested-nssai", []byte{9})
	if g, ok := Get[GUTI](m, "5gs-mobile-identity"); !ok || g != testGUTI || g.MMEGroup() != 0xfe00 || g.MMECode() != 0x41 {
		t.Errorf("got %v, %t", g, ok)
	}
	_, isSUCI := Get[SUCI](m, "5gs-mobile-identity")
	_, malformed := Get[NSSAI](m, "requested-nssai")
	_, missing := Get[Sessions](m, "pdu-session-status")
	if isSUCI || malformed || missing {
		t.Errorf("another kind: %t, malformed: %t, absent: %t", isSUCI, malformed, missing)
	}
	if ip, _ := Get[netip.Addr](New(PDUSessionEstablishmentAccept).Set("pdu-address", "fe80::1,10.0.0.1"), "pdu-address"); ip.String() != "10.0.0.1" {
		t.Errorf("got %v", ip)
	}
	if got := m.Set("pdu-session-status", "1,9").Int("pdu-session-status"); got != 1<<1|1<<9 {
		t.Errorf("got %#x", got)
	}
}

func TestMistakesInTheProgramPanic(t *testing.T) {
	for want, mistake := range map[string]func(){
		`no field "dnm"`:  func() { New(ULNASTransport).Has("dnm") },
		"is no nas.NSSAI": func() { Get[NSSAI](New(ULNASTransport), "s-nssai") },
		`named "HELLO"`:   func() { New("HELLO") },
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got %s, want %s", got, want)
				}
			}()
			mistake()
		}()
	}
}

func outline(nodes []Node) string {
	var parts []string
	for _, n := range nodes {
		text := n.Name + "=" + n.Value
		if n.Children != nil {
			text += " {" + outline(n.Children) + "}"
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, "; ")
}

func TestTree(t *testing.T) {
	accept := filled(t, PDUSessionEstablishmentAccept.table(), everyIE)
	accept.Set("5gsm-cause", 69).Set("authorized-qos-rules", "01000631310101ff01 0200082121053011500035")
	accept.AppendRaw(unhex(t, "4f 01 aa 59 24 25 09"))
	m := New(DLNASTransport).Set("payload-container-type", 1).Set("payload-container", accept)
	got := outline(m.Tree())
	for _, want := range []string{
		"payload-container=PDU SESSION ESTABLISHMENT ACCEPT {pdu-session-id=1; pti=1; selected-pdu-session-type=ipv4;",
		"5gsm-cause=#69 (insufficient resources for specific slice)",
		"qos-rule=1 {operation=create; default-rule=1; packet-filter=1 {direction=bidirectional; matches=match-all}; precedence=255; qfi=1}",
		"id=2 create filter(id=1 uplink protocol=17 remote-port=53) {qos-rule=1",
		"session-ambr=downlink=4x256kbps uplink=4x256kbps {session-ambr.downlink-unit=5; session-ambr.downlink-count=4;",
		"downlink=1024 kbit/s; uplink=1024 kbit/s}",
		"qos-flow=1 {operation=create; 5qi=9; eps-bearer-identity=5}",
		"eps-bearer=5 {operation=create; qci=9; parameter-apn-ambr=fefe}",
		"pdu-address=10.45.0.2,::1 {pdu-address.type=ipv4v6}",
		"unknown-ie=hex:aa; 5gsm-cause=#36 (regular deactivation) (repeated, so ignored); trailing-octets=hex:2509 (malformed: DNN",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("want %s in\n%s", want, got)
		}
	}
	// Downlink 2 × 256 Mbit/s + 128 Mbit/s + 36 × 2 Mbit/s, uplink 576 + 15 × 64 kbit/s.
	rates := outline(New(ModifyEPSBearerContextRequest).Set("apn-ambr", "fe8fde000200").Tree())
	if !strings.Contains(rates, "downlink=712000 kbit/s; uplink=1536 kbit/s") {
		t.Error(rates)
	}
	if got := New(RegistrationRequest).Set("5gs-registration-type", 9).Show("5gs-registration-type"); got != "9 (initial, for)" {
		t.Error(got)
	}
}
