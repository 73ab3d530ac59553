package alter

import (
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/nas"
)

func apply(t *testing.T, m *nas.Message, place Place, text string) *nas.Message {
	t.Helper()
	c, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return Apply([]Change{c}, m, place)
}

func TestAChangeFindsItsMessage(t *testing.T) {
	request := nas.New(nas.PDUSessionReleaseRequest).Set("pdu-session-id", 1).Set("pti", 7)
	carrier := nas.New(nas.ULNASTransport).Set("payload-container-type", 1).Set("payload-container", request).Set("pdu-session-id", 1)
	for text, want := range map[string][2]int{
		"pdu session release request: pdu-session-id=5":        {1, 5},
		"PDU SESSION RELEASE REQUEST: outer.pdu-session-id=5":  {5, 1},
		"UL NAS TRANSPORT: pdu-session-id=5":                   {5, 1},
		"PDU SESSION RELEASE COMPLETE: outer.pdu-session-id=5": {1, 1},
	} {
		m := apply(t, carrier, Alone, text)
		if got := [2]int{m.Int("pdu-session-id"), Inner(m).Int("pdu-session-id")}; got != want {
			t.Errorf("%s: the outer and inner identities are %v, not %v", text, got, want)
		}
	}
	if m := apply(t, carrier, Alone, "PDU SESSION RELEASE REQUEST: dnn=ims"); m.Text("dnn") != "ims" || carrier.Has("dnn") {
		t.Error("an IE that only the carrier has must be set there, in a copy")
	}
}

func TestOnlyOuterPutsAnIEInClear(t *testing.T) {
	m := nas.New(nas.RegistrationRequest).Set("ngksi", 1)
	for _, c := range []struct {
		text  string
		place Place
		want  bool
	}{
		{"requested-nssai=01", Cleartext, false}, {"requested-nssai=01", Contained, true}, {"requested-nssai=01", Alone, true},
		{"outer.requested-nssai=01", Cleartext, true}, {"outer.requested-nssai=01", Contained, false},
	} {
		if got := apply(t, m, c.place, "REGISTRATION REQUEST: "+c.text).Has("requested-nssai"); got != c.want {
			t.Errorf("%s in place %d: present is %v", c.text, c.place, got)
		}
	}
	if apply(t, m, Cleartext, "REGISTRATION REQUEST: ngksi=3").Int("ngksi") != 3 {
		t.Error("a cleartext IE must change in the cleartext part too")
	}
}

func TestParseSaysWhatIsWrong(t *testing.T) {
	for text, want := range map[string]string{
		"SERVICE REQUEST":               "write MESSAGE: ie=value",
		"SERVICE REQEST: ngksi=1":       `did you mean "SERVICE REQUEST"`,
		"SERVICE ACCEPT: ngksi=1":       "only the network sends",
		"SERVICE REQUEST: ngski=1":      `did you mean "ngksi"`,
		"SERVICE REQUEST: ngksi=99":     "a number from 0 to 15",
		"SERVICE REQUEST: ngksi=absent": "give it a wrong value instead",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v; want %q", text, err, want)
		}
	}
}
