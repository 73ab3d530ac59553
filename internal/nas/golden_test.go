package nas

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/notation"
)

func unhex(t testing.TB, text string) []byte {
	t.Helper()
	b, err := notation.Octets(text)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func mustDecode(t testing.TB, text string, dir Direction) *Message {
	t.Helper()
	m, err := Decode(unhex(t, text), dir)
	if err != nil {
		t.Fatalf("Decode(%s): %v", text, err)
	}
	return m
}

func wantBytes(t testing.TB, m *Message, want string) {
	t.Helper()
	b, err := m.Encode()
	if err != nil {
		t.Fatal(err)
	}
	if got := hex.EncodeToString(b); got != strings.ReplaceAll(want, " ", "") {
		t.Errorf("%s is\n%s, want\n%s", m.Type, got, strings.ReplaceAll(want, " ", ""))
	}
}

func directionOf(typ Type) Direction {
	if typ.Sent(Uplink) {
		return Uplink
	}
	return Downlink
}

// Each message is built from text and must give the bytes; the bytes are
// decoded and must give the text.
func TestGoldenBytes(t *testing.T) {
	for _, c := range []struct {
		typ    Type
		fields string
		bytes  string
	}{
		{PDUSessionEstablishmentReject, "back-off-timer-value=3m 5gsm-cause=69 pdu-session-id=2 pti=7", "2e 02 07 c3 45 37 01 a3"},
		{PDUSessionReleaseCommand, "5gsm-cause=26 back-off-timer-value=0s", "2e 00 00 d3 1a 37 01 a0"},
		{PDUSessionReleaseCommand, "5gsm-cause=67 back-off-timer-value=deactivated", "2e 00 00 d3 43 37 01 e0"},
		{
			DeregistrationRequestNetwork, "de-registration-type.access-type=3gpp 5gmm-cause=62 extended-rejected-nssai=01.ffffff#3/2m",
			"7e 00 47 01 58 3e 68 07 10 a2 43 01 ff ff ff",
		},
		{
			RegistrationAccept, "extended-rejected-nssai=01#3:02#0 configured-nssai=01:02 allowed-nssai=03 5gs-registration-result.value=3gpp",
			"7e 00 42 01 01 15 02 01 03 31 04 01 01 01 02 68 05 01 13 01 10 02",
		},
		{
			ActivateDefaultEPSBearerContextRequest,
			"eps-bearer-identity=6 pti=2 eps-qos.qci=9 access-point-name=ABCC pdn-address=10.45.0.2 protocol-configuration-options=001b=0200f110",
			"62 02 c1 01 09 05 04 41 42 43 43 05 01 0a 2d 00 02 27 08 80 00 1b 04 02 00 f1 10",
		},
		{ServiceRequest, "ngksi.value=2 service-type=data 5g-s-tmsi=s-tmsi:1-1-c2345678 uplink-data-status=1,9", "7e 00 4c 12 00 07 f4 00 41 c2 34 56 78 40 02 02 02"},
		{EPSServiceRequest, "ksi-and-sequence-number.ksi=1 ksi-and-sequence-number.sequence-number=5 short-mac=abcd", "c7 25 ab cd"},
		{DetachRequestNetwork, "detach-type.value=re-attach-required emm-cause=7", "07 45 01 53 07"},
		{CloseUETestLoop, "ue-test-loop-mode=b ip-pdu-delay=5", "0f 80 01 05"},
		{ActivateTestMode, "ue-test-loop-mode=b", "0f 84 01"},
		{NSSAIDeleteRequest, "delete-nssai-type=default-configured", "0f a6 00"},
		{NSSAIDeleteRequest, "delete-nssai-type=configured plmn=all", "0f a6 01 00 00 00"},
		{NSSAIDeleteRequest, "delete-nssai-type=allowed plmn=00101 access-type=both", "0f a6 02 00 f1 10 02"},
		{NSSAIDeleteResponse, "", "0f a7"},
	} {
		t.Run(string(c.typ), func(t *testing.T) {
			built, decoded := New(c.typ), mustDecode(t, c.bytes, directionOf(c.typ))
			if decoded.Type != c.typ {
				t.Fatalf("decoded as %s", decoded.Type)
			}
			for pair := range strings.FieldsSeq(c.fields) {
				field, text, _ := strings.Cut(pair, "=")
				if err := built.SetText(field, text); err != nil {
					t.Fatal(err)
				}
				if got := decoded.Text(field); got != text || !decoded.Match(field, text) {
					t.Errorf("%s decodes as %q, want %q", field, got, text)
				}
			}
			wantBytes(t, built, c.bytes)
			wantBytes(t, decoded, c.bytes)
		})
	}
}
