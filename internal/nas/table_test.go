package nas

import (
	"bytes"
	"slices"
	"strings"
	"testing"
)

// samples gives a sound value for each kind that has a coding of its own.
var samples = map[*kind]string{
	snssai: "01.00000b", nssai: "01:02.00000b", rejectedNSSAI: "01#0:02.000003#1", extendedRejectedNSSAI: "01#3/2m:02#0",
	timer2: "12m", timer3: "3m", plmn: "00101", plmnList: "00102,310410", deletePLMN: "00101",
	tai: "00101-70000", epsTAI: "00101-7", taiList: "00101-1,00101-2,00102-3", epsTAIList: "00101-1,00101-2",
	serviceAreaList: "non-allowed:00101-1,00102-2",
	mobileIdentity:  "guti:00101-254-1-1-c2345678", stmsi: "s-tmsi:1-1-c2345678",
	epsIdentity: "guti:00101-254-1-1-c2345678", legacyIdentity: "imsi:001010123456063",
	sessions: "5,9", optionsFromUE: "000d=,0023=", optionsFromNetwork: "000d=08080808,001b=0200f110",
	mappedBearers: "5/create/9/04=fefe", dnn: "internet.test", networkName: "Test net",
	pduAddress: "10.45.0.2,::1", pdnAddress: "10.45.0.2", timeZone: "-05:30", timeAndZone: "2030-12-31T13:38:52+01:00",
	qosRules: "id=1 create default precedence=255 qfi=1 filter(id=1 bidirectional match-all)",
	qosFlows: "qfi=1 create 5qi=9 eps-bearer-identity=5", sessionAMBR: "downlink=4x256kbps uplink=4x256kbps", apnAMBR: "fefe",
	mmContainer: "7e0043", payloadContainer: "2e0101d62b", emmContainer: "074a", esmContainer: "5200c2",
	mmCause: "22", smCause: "26", emmCause: "22", esmCause: "26", deleteType: "allowed",
}

func sample(r row) string {
	k := r.kind
	switch text, ok := samples[k]; {
	case ok:
		return text
	case r.title == "NSSRG information":
		return "01#1:02#2+3"
	case r.title == "CP-User data":
		return "0201" // RP-ACK
	case r.title == "EAP message":
		return "03010004" // EAP-Success
	case r.title == "TFT", r.title == "Traffic flow aggregate":
		return "40" // delete the template
	case k.number != nil:
		return k.number.text(1)
	}
	return strings.Repeat("01", max(k.size, 1))
}

// filled gives the message with its mandatory IEs and the optional ones that keep takes.
func filled(t testing.TB, tab *table, keep func(name string) bool) *Message {
	t.Helper()
	m := New(tab.name)
	for i, r := range tab.rows {
		if r.format != spare && (!r.format.optional() || keep(tab.names[i])) {
			if err := m.SetText(tab.names[i], sample(r)); err != nil {
				t.Fatalf("%s: %v", tab.name, err)
			}
		}
	}
	return m
}

func everyIE(string) bool { return true }

func mustEncode(t testing.TB, m *Message) []byte {
	t.Helper()
	b, err := m.Encode()
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestTablesAreSound(t *testing.T) {
	for _, tab := range tables {
		if tab.name.table() != tab {
			t.Errorf("%s: two messages share a name", tab.name)
		}
		for dir, found := range byCode[tab.protocol][tab.code] {
			if tab.from.has(Direction(dir)) && found != tab && tab.name != EPSServiceRequest {
				t.Errorf("%s: two messages share a message type", tab.name)
			}
		}
		for i, name := range tab.ready().fields.names {
			if tab.fields.find(name) != &tab.fields.values[i] || tab.name.HasField(name+"?") {
				t.Errorf("%s: the field %s is not found by its name alone", tab.name, name)
			}
		}
		halves, optional := 0, false
		for i, r := range tab.rows {
			if r.format == half || r.format == spare {
				halves++
			} else if halves%2 != 0 {
				t.Errorf("%s: %s starts in the middle of an octet", tab.name, r.title)
			}
			if optional && !r.format.optional() {
				t.Errorf("%s: %s follows an optional IE", tab.name, r.title)
			}
			if r.fixedSize() && r.kind.size == 0 {
				t.Errorf("%s: %s has no size", tab.name, r.title)
			}
			if optional = r.format.optional(); !optional {
				continue
			}
			if e, _ := tab.optional(r.iei); int(e.row) != i {
				t.Errorf("%s: IEI %02x does not lead to %s", tab.name, r.iei, r.title)
			}
			// A receiver of an older release must be able to skip the IE.
			if skipped := tab.unknown(r.iei).format.lengthSize(); r.format != tv && skipped != r.format.lengthSize() {
				t.Errorf("%s: IEI %02x does not suit the format of %s", tab.name, r.iei, r.title)
			}
		}
		if halves%2 != 0 {
			t.Errorf("%s ends in the middle of an octet", tab.name)
		}
	}
}

func TestEveryMessageWithEveryIE(t *testing.T) {
	for _, tab := range tables {
		built := filled(t, tab.ready(), everyIE)
		b := mustEncode(t, built)
		m, err := Decode(b, directionOf(tab.name))
		if err != nil {
			t.Errorf("%s: %v", tab.name, err)
			continue
		}
		if m.Type != tab.name || m.Unknown() != nil || m.Malformed() != nil || !slices.Equal(m.Present(), built.Present()) {
			t.Errorf("%s decodes as %s with %v; unknown %x, malformed %v", tab.name, m.Type, m.Present(), m.Unknown(), m.Malformed())
		}
		for i, r := range tab.rows {
			if r.format != spare && m.Text(tab.names[i]) != sample(r) {
				t.Errorf("%s: %s is %q, want %q", tab.name, tab.names[i], m.Text(tab.names[i]), sample(r))
			}
		}
		if !bytes.Equal(mustEncode(t, m), b) {
			t.Errorf("%s changes in a round trip", tab.name)
		}
	}
}

// Setting a part must change that part and no other, so no two overlap.
func TestPartsAreIndependent(t *testing.T) {
	seen := map[*kind]bool{}
	for _, tab := range tables {
		for i, r := range tab.ready().rows {
			if seen[r.kind] {
				continue
			}
			seen[r.kind] = true
			for _, set := range r.kind.parts {
				m := New(tab.name).Set(tab.names[i]+"."+hyphenate(set.title), set.limit())
				for _, read := range r.kind.parts {
					want := 0
					if read.title == set.title {
						want = int(set.limit())
					}
					if got := m.Int(tab.names[i] + "." + hyphenate(read.title)); got != want || m.err != nil {
						t.Errorf("%s: with %s set, %s is %d, want %d (%v)", r.title, set.title, read.title, got, want, m.err)
					}
				}
			}
		}
	}
}

func TestLookup(t *testing.T) {
	for _, c := range []struct {
		name string
		dir  Direction
		want Type
	}{
		{"registration  Request", Uplink, RegistrationRequest},
		{"REGISTRATION REQUEST", Downlink, ""},
		{"DEREGISTRATION REQUEST", Uplink, DeregistrationRequestUE},
		{"DEREGISTRATION REQUEST", Downlink, DeregistrationRequestNetwork},
		{"DEREGISTRATION ACCEPT", Uplink, DeregistrationAcceptNetwork},
		{"deregistration request (UE originating)", Downlink, ""},
		{"DETACH ACCEPT", Downlink, DetachAcceptUE},
		{"SERVICE REQUEST", Uplink, ServiceRequest},
		{"EPS SERVICE REQUEST", Uplink, EPSServiceRequest},
		{"5gsm status", Downlink, SMStatus},
		{"", Uplink, ""},
	} {
		if got, ok := Lookup(c.name, c.dir); got != c.want || ok != (c.want != "") {
			t.Errorf("Lookup(%q, %s) = %q, %t; want %q", c.name, c.dir, got, ok, c.want)
		}
	}
	for _, dir := range []Direction{Uplink, Downlink} {
		for _, typ := range Types(dir) {
			if got, _ := Lookup(string(typ), dir); got != typ {
				t.Errorf("%s is listed for the %s, but found as %q", typ, dir, got)
			}
		}
	}
}

func TestDescribe(t *testing.T) {
	find := func(typ Type, name string) FieldInfo {
		return typ.Describe()[slices.Index(typ.Fields(), name)]
	}
	if f := find(PDUSessionEstablishmentReject, "back-off-timer-value"); f.IEI != "37" || f.Presence != "optional" || !strings.Contains(f.Form, "3m") {
		t.Errorf("got %+v", f)
	}
	if f := find(ULNASTransport, "request-type"); f.IEI != "8-" || f.Values[0] != (NamedValue{"initial-request", 1}) {
		t.Errorf("got %+v", f)
	}
	if f := find(RegistrationRequest, "5gmm-capability.er-nssai"); f.Title != "5GMM capability: ER-NSSAI" || f.Form != "0 or 1" {
		t.Errorf("got %+v", f)
	}
	if got := AttachRequest.Clause(); got != "TS 24.301 8.2.4" {
		t.Errorf("got %s", got)
	}
	// Every name that the reference gives must be accepted, and mean its number.
	for _, tab := range tables {
		for _, f := range tab.name.Describe() {
			if f.Form == "" {
				t.Errorf("%s: %s has no form", tab.name, f.Name)
			}
			for _, value := range f.Values {
				if m := New(tab.name); m.SetText(f.Name, value.Name) != nil || m.Int(f.Name) != value.Number {
					t.Errorf("%s: %s does not take %s for %d", tab.name, f.Name, value.Name, value.Number)
				}
			}
		}
	}
}
