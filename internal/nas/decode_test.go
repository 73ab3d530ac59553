package nas

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

const (
	registrationStart = "7e 00 41 79 000d 01 00f110 f0ff 00 00 1032547609 "
	attachStart       = "07 41 71 08 0910101032547698 02 f070 0004 0201d011 "
	requestedSlice    = " 2f 02 01 01"
)

// What handsets have sent, and cores have stumbled over.
func TestDecodeTakesWhatHandsetsSend(t *testing.T) {
	for _, c := range []struct {
		name, bytes string
		want        map[string]string
		unknown     string
		malformed   string
	}{
		{
			name:  "S1 capability of a later release",
			bytes: registrationStart + "17 09 f070c04019803000ff 18 01 00",
			want:  map[string]string{"s1-ue-network-capability.n1-mode": "1", "ues-usage-setting": "voice-centric"},
		},
		{
			name:  "over-long IEs",
			bytes: registrationStart + "50 04 2000ffff 18 02 01ff 6a 02 a3ff",
			want:  map[string]string{"pdu-session-status": "5", "ues-usage-setting": "data-centric", "t3324-value": "3m"},
		},
		{
			name: "unknown TLV whose body looks like an IE", bytes: registrationStart + "4f 04 2f020109" + requestedSlice,
			want: map[string]string{"requested-nssai": "01"}, unknown: "4f",
		},
		{
			name: "unknown 7x has two length octets in 5GS", bytes: registrationStart + "73 0002 2f02" + requestedSlice,
			want: map[string]string{"requested-nssai": "01"}, unknown: "73",
		},
		{
			name: "unknown IE of one octet", bytes: registrationStart + "f5" + requestedSlice,
			want: map[string]string{"requested-nssai": "01"}, unknown: "f5",
		},
		{
			name: "in EPS 70 to 77 have one length octet, and 78 on have two", bytes: attachStart + "73 01 ff 7d 0001 ff 6d 01 02",
			want: map[string]string{"ue-status.n1-mode-reg": "1"}, unknown: "737d",
		},
		{
			name: "additional GUTI in the first request", bytes: registrationStart + "77 000b f2 00f110 fe0041 c2345678",
			want: map[string]string{"additional-guti": "00101-254-1-1-c2345678", "additional-guti.type": "5g-guti"},
		},
		{
			name: "the first of two counts", bytes: registrationStart + requestedSlice + " 2f 02 01 02",
			want: map[string]string{"requested-nssai": "01"},
		},
		{
			name: "out of order", bytes: registrationStart + requestedSlice + " 10 01 07",
			want: map[string]string{"requested-nssai": "01", "5gmm-capability.s1-mode": "1", "5gmm-capability.er-nssai": "0"},
		},
		{
			name: "malformed optional IE", bytes: registrationStart + "2f 04 03 010203 18 01 01",
			want: map[string]string{"requested-nssai": "hex:03010203", "ues-usage-setting": "data-centric"}, malformed: "Requested NSSAI: an S-NSSAI has",
		},
		{
			name: "optional IE cut short", bytes: registrationStart + "10 01 07 2f 05 01",
			want: map[string]string{"requested-nssai": "absent", "5gmm-capability": "07"}, malformed: "Requested NSSAI (IEI 2f) at octet 23",
		},
		{
			name: "spare bits set", bytes: "7e f0 67 f1 0005 2e0101d62b 89",
			want: map[string]string{"payload-container-type": "n1-sm-information", "request-type": "initial-request"},
		},
		{
			name: "SUCI with a network access identifier", bytes: "7e 00 5c 0004 11 614062",
			want: map[string]string{"mobile-identity.type": "suci", "mobile-identity": "hex:11614062"},
		},
		{
			name: "resynchronisation", bytes: "7e 00 59 15 30 0e 000102030405060708090a0b0c0d",
			want: map[string]string{"5gmm-cause": "synch-failure", "authentication-failure-parameter": "000102030405060708090a0b0c0d"},
		},
		{
			name: "IPv4v6", bytes: "2e 01 01 c1 ff ff 93",
			want: map[string]string{"pdu-session-type": "ipv4v6", "integrity-protection-maximum-data-rate.uplink": "full"},
		},
		{
			name: "security header 13 is read as 12", bytes: "d7 25 abcd",
			want: map[string]string{"short-mac": "abcd"},
		},
		{
			name: "detach", bytes: "07 45 09 0b f6 00f110 fe00 41 c2345678",
			want: map[string]string{"detach-type.switch-off": "1", "eps-mobile-identity": "00101-254-1-1-c2345678"},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := mustDecode(t, c.bytes, Uplink)
			for field, want := range c.want {
				if !m.Match(field, want) {
					t.Errorf("%s is %s, want %s", field, m.Show(field), want)
				}
			}
			if got := fmt.Sprintf("%x", m.Unknown()); got != c.unknown {
				t.Errorf("unknown IEIs %q, want %q", got, c.unknown)
			}
			if got := m.Malformed(); (got == nil) != (c.malformed == "") || !strings.Contains(fmt.Sprint(got), c.malformed) {
				t.Errorf("malformed: %v, want %q", got, c.malformed)
			}
			wantBytes(t, m, c.bytes)
		})
	}
}

func TestDecodeRefuses(t *testing.T) {
	for _, c := range []struct {
		bytes, want string
		is          error
	}{
		{"", "at least 2 octets", nil},
		{"55 00 41", "first octet 55", nil},
		{"2e 01 01", "at least 4 octets", nil},
		{"7e 02 00000000 00 7e0043", "not plain", nil},
		{"7e 00 ff", "5GMM message type ff", ErrUnknownType},
		{"07 00 00 00 00", "EMM message type 00", ErrUnknownType},
		{"7e 00 42 01 01", "REGISTRATION ACCEPT is never sent on the uplink", ErrUnknownType},
		{"7e 00 41", "5GS registration type", ErrMandatory},
		{"7e 00 41 79 000d 01", "5GS mobile identity: the value needs 13 octets, 1 left", ErrMandatory},
		{"7e 00 43" + strings.Repeat("f0", MaxIEs+1), "more than 256 IEs", nil},
		{"7e 00 43" + strings.Repeat("00", MaxSize), "over the limit", nil},
	} {
		_, err := Decode(unhex(t, c.bytes), Uplink)
		if err == nil || !strings.Contains(err.Error(), c.want) || c.is != nil && !errors.Is(err, c.is) {
			t.Errorf("%.40s: got %v, want %q", c.bytes, err, c.want)
		}
	}
}

// nested gives a message that holds itself depth times.
func nested(t testing.TB, outer *Message, container string, depth int) []byte {
	b := unhex(t, "7e0043")
	for range depth {
		b = mustEncode(t, outer.Set(container, b))
	}
	return b
}

func TestNestingIsLimited(t *testing.T) {
	for container, outer := range map[string]*Message{
		"nas-message-container": New(SecurityModeComplete),
		"payload-container":     New(ULNASTransport).Set("payload-container-type", 1),
	} {
		if _, err := Decode(nested(t, outer, container, MaxNesting), Uplink); err != nil {
			t.Errorf("%s at the limit: %v", container, err)
		}
		for _, depth := range []int{MaxNesting + 1, 2000} {
			if _, err := Decode(nested(t, outer, container, depth), Uplink); !errors.Is(err, ErrNesting) {
				t.Errorf("%s %d deep: %v", container, depth, err)
			}
		}
	}
	// A message that was built, not decoded, has had no such check.
	m := New(SecurityModeComplete).Set("nas-message-container", nested(t, New(SecurityModeComplete), "nas-message-container", 2000))
	depth := 0
	for nodes := m.Tree(); len(nodes) > 0; nodes = nodes[0].Children {
		depth++
	}
	if depth != MaxNesting+1 {
		t.Errorf("the tree is %d deep", depth)
	}
}

func TestInner(t *testing.T) {
	protectedTAU := "17 01020304 05 07 48 00 0b f6 00f110 fe00 41 c2345678"
	m := mustDecode(t, registrationStart+"70 0015"+protectedTAU, Uplink)
	if inner, err := m.Inner("eps-nas-message-container", Uplink); err != nil || inner.Type != TrackingAreaUpdateRequest {
		t.Errorf("got %v, %v", inner, err)
	}
	for bytes, want := range map[string]string{
		"7e 00 67 02 0005 2e0101d62b": "5GSM STATUS is no SMS message",
		"7e 00 67 03 0005 2e0101d62b": "a payload of type",
		"7e 00 67 01 0003 7e0043":     "REGISTRATION COMPLETE is no 5GSM message",
		"7e 00 67 01 0004 2e0101d6":   "5GSM cause",
	} {
		if _, err := mustDecode(t, bytes, Uplink).Inner("payload-container", Uplink); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", bytes, err, want)
		}
	}
	if _, err := m.Inner("nas-message-container", Uplink); err == nil {
		t.Error("an absent container opened")
	}
}

func TestEnvelope(t *testing.T) {
	for text, want := range map[string]Envelope{
		"7e 00 43":                {Payload: []byte{0x7e, 0, 0x43}},
		"7e 04 01020304 09 0f85":  {Header: CipheredNew, MAC: [4]byte{1, 2, 3, 4}, Sequence: 9, Payload: []byte{0x0f, 0x85}},
		"27 01020304 09 074a":     {EPS: true, Header: Ciphered, MAC: [4]byte{1, 2, 3, 4}, Sequence: 9, Payload: []byte{7, 0x4a}},
		"c7 25 abcd":              {EPS: true, Header: ServiceRequestHeader, Payload: []byte{0xc7, 0x25, 0xab, 0xcd}},
		"52 00 c2":                {EPS: true, Payload: []byte{0x52, 0, 0xc2}}, // the upper half is the bearer, not a header
		"2e 02 01 d6 2b 00 00 00": {Payload: []byte{0x2e, 2, 1, 0xd6, 0x2b, 0, 0, 0}},
	} {
		got, err := ParseEnvelope(unhex(t, text))
		if err != nil || fmt.Sprint(got) != fmt.Sprint(want) || !bytes.Equal(got.Bytes(), unhex(t, text)) {
			t.Errorf("%s: got %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"7e", "7e 02 01020304 09", "7e 05 01020304 09 00", "67 01020304 09 00", "c7 25 ab", "1f 84"} {
		if e, err := ParseEnvelope(unhex(t, text)); err == nil {
			t.Errorf("%s parses as %v", text, e)
		}
	}
}

func TestMessagesShareNoMemoryWithCallers(t *testing.T) {
	const text = registrationStart + requestedSlice
	b := unhex(t, text)
	m, err := Decode(b, Uplink)
	if err != nil {
		t.Fatal(err)
	}
	clear(b)
	clear(m.Bytes("requested-nssai"))
	clear(m.Bytes("ngksi"))
	c := m.Clone().Set("ngksi.value", 1).Set("requested-nssai", "02").Set("5gs-mobile-identity.type", 3)
	c.AppendRaw([]byte{0xf0})
	c.Delete("5gs-registration-type")
	wantBytes(t, m, text)
	if want := []string{"5gs-registration-type", "ngksi", "5gs-mobile-identity", "requested-nssai"}; !slices.Equal(m.Present(), want) {
		t.Errorf("present: %v", m.Present())
	}
}
