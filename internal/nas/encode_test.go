package nas

import (
	"bytes"
	"slices"
	"strings"
	"testing"
)

func TestEncodeWithout(t *testing.T) {
	const (
		accept   = "2e0102c2 11 0009 01000631310101ff01 06 050004050004 5932 81"
		security = "7e005d 22 01 02f070 e1"
	)
	for _, c := range []struct{ message, omit, want string }{
		{accept, "", accept},
		{accept, "session-ambr", "2e0102c2 11 0009 01000631310101ff01 5932 81"},
		{accept, "authorized-qos-rules session-ambr 5gsm-cause", "2e0102c2 11 81"},
		{accept, "always-on-pdu-session-indication dnn", "2e0102c2 11 0009 01000631310101ff01 06 050004050004 5932"},
		{accept, "selected-ssc-mode selected-pdu-session-type authorized-qos-rules", "2e0102c2 06 050004050004 5932 81"},
		{security, "ngksi", "7e005d 22 02f070 e1"},
		{"7e0044 16 5f0121 4f01aa 5f0122", "t3346-value 5gmm-cause 5gmm-cause", "7e0044 4f01aa"},
	} {
		m, err := Decode(unhex(t, c.message), Downlink)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := m.EncodeWithout(strings.Fields(c.omit)...); err != nil || !bytes.Equal(got, unhex(t, c.want)) {
			t.Errorf("without %s: got %x (%v), want %s", c.omit, got, err, c.want)
		}
		if !bytes.Equal(mustEncode(t, m), unhex(t, c.message)) {
			t.Errorf("leaving out %s changes the message", c.omit)
		}
	}
	if got, err := New(IdentityRequest).EncodeWithout("identity-type"); err != nil || !bytes.Equal(got, unhex(t, "7e005b")) {
		t.Errorf("without an IE that was never set: got %x (%v)", got, err)
	}
}

func TestEncodeWithoutRefuses(t *testing.T) {
	for omit, want := range map[string]string{
		"selected-ssc-mode":         "shares an octet with selected-pdu-session-type: leave out both",
		"selected-pdu-session-type": "shares an octet with selected-ssc-mode: leave out both",
		"pdu-address.type":          "name pdu-address",
		"pti":                       "is in the header",
		"nothing":                   `has no IE "nothing"`,
		"session-ambr":              "lacks its mandatory IE selected-pdu-session-type",
	} {
		if _, err := New(PDUSessionEstablishmentAccept).EncodeWithout(omit); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", omit, err, want)
		}
	}
}

func TestEveryMessageCanBeCutToItsHeader(t *testing.T) {
	for _, tab := range tables {
		m := filled(t, tab.ready(), everyIE)
		if got, err := m.EncodeWithout(m.Present()...); err != nil || !bytes.Equal(got, m.appendHeader(nil, tab)) {
			t.Errorf("%s: got %x (%v)", tab.name, got, err)
		}
	}
}

func TestReadHeading(t *testing.T) {
	for octets, want := range map[string]Heading{
		"7e0044": {MM, RegistrationReject, 0, 0}, "7e0041": {Protocol: MM}, "2e0507c2": {SM, PDUSessionEstablishmentAccept, 5, 7},
		"6209ff": {ESM, "", 6, 9}, "0755": {EMM, EPSIdentityRequest, 0, 0}, "0fff": {Protocol: Test},
		"": {}, "7e00": {}, "2e0507": {}, "ff0044": {}, "7e0200000000007e0044": {},
	} {
		if got, ok := ReadHeading(unhex(t, octets), Downlink); got != want || ok != (want != Heading{}) {
			t.Errorf("%s: got %+v, %t", octets, got, ok)
		}
	}
}

func TestIEs(t *testing.T) {
	m, err := Decode(unhex(t, "2e0101c3 1a 610101 0500 3700 7800"), Downlink)
	if err != nil {
		t.Fatal(err)
	}
	type summary struct {
		name             string
		iei              byte
		optional, faulty bool
	}
	var got []summary
	ies := m.IEs()
	for _, ie := range ies {
		got = append(got, summary{ie.Name, ie.IEI, ie.Optional, ie.Fault != nil})
	}
	want := []summary{
		{"5gsm-cause", 0, false, false}, {"5gsm-congestion-re-attempt-indicator", 0x61, true, false}, {"", 5, true, false},
		{"back-off-timer-value", 0x37, true, true}, {"eap-message", 0x78, true, true},
	}
	if !slices.Equal(got, want) || ies[3].Order >= ies[1].Order {
		t.Errorf("got %+v", ies)
	}
}
