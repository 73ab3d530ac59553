package nas

import (
	"encoding"
	"flag"
	"fmt"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func digits(least, most int) *rapid.Generator[string] {
	return rapid.StringOfN(rapid.RuneFrom([]rune("0123456789")), least, most, -1)
}

var (
	anyPLMN = rapid.Custom(func(t *rapid.T) PLMN { return PLMN{digits(3, 3).Draw(t, "mcc"), digits(2, 3).Draw(t, "mnc")} })
	anyTAI  = rapid.Custom(func(t *rapid.T) TAI {
		return TAI{rapid.OneOf(rapid.Just(testGUTI.PLMN), anyPLMN).Draw(t, "plmn"), rapid.Uint32Max(0xffff).Draw(t, "tac")}
	})
	anySNSSAI = rapid.Custom(func(t *rapid.T) SNSSAI {
		size := rapid.SampledFrom([]int{1, 2, 4, 5, 8}).Draw(t, "size")
		s, _ := SNSSAIFromBytes(rapid.SliceOfN(rapid.Byte(), size, size).Draw(t, "octets"))
		return s
	})
	anyRejected = rapid.Custom(func(t *rapid.T) RejectedSNSSAI {
		backOff := rapid.SampledFrom([]Timer3{0, 0xa2, 0xa3, 0xe0}).Draw(t, "back-off")
		return RejectedSNSSAI{anySNSSAI.Draw(t, "slice"), rapid.Uint8Max(15).Draw(t, "cause"), backOff, backOff != 0}
	})
	anyGUTI = rapid.Custom(func(t *rapid.T) GUTI {
		return GUTIFromEPS(anyPLMN.Draw(t, "plmn"), rapid.Uint16().Draw(t, "group"), rapid.Uint8().Draw(t, "code"), rapid.Uint32().Draw(t, "tmsi"))
	})
	anyContainer = rapid.Custom(func(t *rapid.T) Container {
		return Container{rapid.Uint16Range(2, 0x60).Draw(t, "id"), rapid.SliceOfN(rapid.Byte(), 1, 8).Draw(t, "data")}
	})
)

// survives checks that a value comes back the same from a message and from text.
func survives[T encoding.TextMarshaler](t *rapid.T, typ Type, field string, want T) {
	m := New(typ).Set(field, want)
	if got, ok := Get[T](m, field); !ok || !reflect.DeepEqual(got, want) {
		t.Fatalf("%s: %v came back as %v (%v)", field, want, got, m.err)
	}
	text, _ := want.MarshalText()
	var parsed T
	if err := any(&parsed).(encoding.TextUnmarshaler).UnmarshalText(text); err != nil || !reflect.DeepEqual(parsed, want) {
		t.Fatalf("%s parses as %v, %v", text, parsed, err)
	}
}

func TestValuesSurvive(t *testing.T) {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		survives(t, RegistrationRequest, "ue-determined-plmn-with-disaster-condition", anyPLMN.Draw(t, "plmn"))
		survives(t, RegistrationRequest, "last-visited-registered-tai", anyTAI.Draw(t, "tai"))
		survives(t, ULNASTransport, "s-nssai", anySNSSAI.Draw(t, "s-nssai"))
		survives(t, RegistrationAccept, "allowed-nssai", NSSAI(rapid.SliceOfN(anySNSSAI, 1, 8).Draw(t, "nssai")))
		survives(t, RegistrationAccept, "extended-rejected-nssai", RejectedNSSAI(rapid.SliceOfN(anyRejected, 1, 8).Draw(t, "rejected")))
		survives(t, RegistrationAccept, "pdu-session-status", Sessions(rapid.Uint16().Draw(t, "sessions")))

		tais := TAIList(rapid.SliceOfN(anyTAI, 1, 16).Draw(t, "tais"))
		survives(t, RegistrationAccept, "tai-list", tais)
		survives(t, AttachAccept, "tai-list", tais)
		survives(t, RegistrationAccept, "service-area-list", ServiceArea{rapid.Bool().Draw(t, "non-allowed"), tais})

		guti := anyGUTI.Draw(t, "guti")
		survives(t, RegistrationAccept, "5g-guti", guti)
		survives(t, AttachAccept, "guti", Identity{Kind: IdentityGUTI, GUTI: guti})
		survives(t, AttachRequest, "eps-mobile-identity", Identity{Kind: IdentityIMSI, Digits: digits(6, 15).Draw(t, "imsi")})
		survives(t, IdentityResponse, "mobile-identity", SUCI{
			guti.PLMN, digits(1, 4).Draw(t, "routing"), rapid.Uint8Max(2).Draw(t, "scheme"), rapid.Uint8().Draw(t, "key"),
			rapid.SliceOfN(rapid.Byte(), 1, 50).Draw(t, "output"),
		})

		options := rapid.SliceOfN(anyContainer, 1, 6).Draw(t, "options")
		survives(t, PDUSessionReleaseRequest, "extended-protocol-configuration-options", PCO(options))
		survives(t, PDUSessionReleaseCommand, "extended-protocol-configuration-options", PCO(options))
		survives(t, PDUSessionModificationCommand, "mapped-eps-bearer-contexts", MappedBearers{
			{rapid.Uint8Max(15).Draw(t, "ebi"), rapid.Uint8Range(1, 4).Draw(t, "operation"), rapid.Uint8().Draw(t, "qci"), options},
			{EBI: 6, Operation: BearerDelete},
		})

		name := rapid.StringMatching(`[A-Z@ü][a-z €0-9]{0,20}[A-Z@]`).Draw(t, "name")
		if got, _ := Get[string](New(EMMInformation).Set("full-name-for-network", name), "full-name-for-network"); got != name {
			t.Fatalf("%q came back as %q", name, got)
		}
	})
}

func TestTimers(t *testing.T) {
	for text, want := range map[string]Timer3{"120s": 0xa2, "3m": 0xa3, "3 min": 0xa3, "0": 0xa0, "0s": 0xa0, "deactivated": 0xe0, "10s": 0x65, "90s": 0x83, "50m": 0x05, "2h": 0x22} {
		if got, err := ParseTimer3(text); got != want || err != nil {
			t.Errorf("%s is %#x, %v; want %#x", text, uint8(got), err, uint8(want))
		}
	}
	for _, text := range []string{"", "3", "1s", "-2s", "33m", "99999h", "never"} {
		if got, err := ParseTimer3(text); err == nil {
			t.Errorf("%q parses as %v", text, got)
		}
	}
	if got := Timer2(0x49).Duration(); got != 54*time.Minute {
		t.Errorf("nine decihours are %v", got)
	}
	for octet := range 256 {
		t3, err3 := ParseTimer3(Timer3(octet).String())
		t2, err2 := ParseTimer2(Timer2(octet).String())
		if err3 != nil || t3.Duration() != Timer3(octet).Duration() || t3.Deactivated() != Timer3(octet).Deactivated() ||
			err2 != nil || t2.Duration() != Timer2(octet).Duration() || t2.Deactivated() != Timer2(octet).Deactivated() {
			t.Errorf("%#x comes back as %v (%v) and %v (%v)", octet, t3, err3, t2, err2)
		}
	}
}

func TestPLMN(t *testing.T) {
	for text, want := range map[string]string{"00101": "00f110", "001/01": "00f110", "001-001": "001100", "310410": "130014"} {
		if p, err := ParsePLMN(text); err != nil || fmt.Sprintf("%x", p.Bytes()) != want {
			t.Errorf("%s is %x, %v", text, p.Bytes(), err)
		}
	}
	for _, text := range []string{"", "0010", "0010101", "01/001", "00a01", "001/"} {
		if p, err := ParsePLMN(text); err == nil {
			t.Errorf("%q parses as %v", text, p)
		}
	}
}

// The encoder writes only lists of type 00.
func TestTAIListTypes(t *testing.T) {
	for octets, want := range map[string]string{
		"22 00f110 000005": "00101-5,00101-6,00101-7",
		"41 00f110 000001 00f120 000002 00 00f130000003": "00101-1,00102-2,00103-3",
		"21 00f110 ffffff":    "hex:2100f110ffffff",
		"60 00f110 000001":    "hex:6000f110000001",
		"01 00f110 000001 00": "hex:0100f11000000100",
	} {
		if got := New(RegistrationAccept).Set("tai-list", unhex(t, octets)).Text("tai-list"); got != want {
			t.Errorf("%s is %s, want %s", octets, got, want)
		}
	}
}
