package ran_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/pdu"
	"github.com/uebench/uebench/internal/ran/s1ap"
)

// What other people's nodes may send: later releases, and mistakes.

type edit func([]pdu.Field) []pdu.Field

func add(id uint16, c pdu.Criticality, value string) edit {
	return func(list []pdu.Field) []pdu.Field {
		return slices.Insert(list, 0, pdu.Field{ID: id, Criticality: c, Raw: unhex(value)})
	}
}

func remove(id uint16) edit {
	return func(list []pdu.Field) []pdu.Field {
		return slices.DeleteFunc(list, func(f pdu.Field) bool { return f.ID == id })
	}
}

func replace(id uint16, value string) edit {
	return func(list []pdu.Field) []pdu.Field {
		list[slices.IndexFunc(list, func(f pdu.Field) bool { return f.ID == id })].Raw = unhex(value)
		return list
	}
}

// edited returns the PDU of a sample after an edit to its IEs.
func (c codec) edited(t testing.TB, kind ran.Kind, e edit) []byte {
	t.Helper()
	h, list, err := pdu.Split(c.mustEncode(t, c.sample(kind)))
	if err != nil {
		t.Fatal(err)
	}
	b, err := pdu.Join(h, e(list))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

const (
	extension = "0000 03e7 40 02 abcd" // iE-Extensions that hold IE 999
	addition  = "01 02 abcd"           // one extension addition to a SEQUENCE

	// extendedLocation is that of the NGAP sample, with a time stamp and an extension.
	extendedLocation = "58 00f110 0000000010 00f110 010203 e0e1e2e3" + extension
)

var tolerated = []struct {
	name string
	codec
	kind ran.Kind
	edit edit
	want func(*ran.Message) // nil: the sample as it is
}{
	{"unknown IE to ignore", ng, ran.UplinkNAS, add(999, pdu.Ignore, "ab"), nil},
	{"unknown IE to ignore", s1, ran.UplinkNAS, add(999, pdu.Ignore, "ab"), nil},
	{"unknown IE to notify", s1, ran.UplinkNAS, add(999, 2, "ab"), nil},
	{"unknown IE of criticality reject", ng, ran.UplinkNAS, add(999, pdu.Reject, "ab"), nil},
	{"unknown IE of criticality reject", s1, ran.UplinkNAS, add(999, pdu.Reject, "ab"), nil},
	{"Release 18 IE of criticality reject", ng, ran.InitialUEMessage, add(402, pdu.Reject, "00"), nil},
	{"Release 19 IE of criticality reject", ng, ran.SetupRequest, add(475, pdu.Reject, "00"), nil},
	{"closed subscriber group", s1, ran.InitialUEMessage, add(127, pdu.Reject, "00000020"), nil},
	{"extension of the location", ng, ran.UplinkNAS, replace(121, extendedLocation), nil},
	{"E-UTRA location", ng, ran.UplinkNAS, replace(121, "00 00f110 00000010 00f110 010203"), nil},
	{"extension in the midst of a list", ng, ran.BearerReleaseResponse, replace(70, "01 40 05 0100"+extension+"00 06 0100"),
		func(m *ran.Message) { m.Bearers = []ran.Bearer{{ID: 5}, {ID: 6}} }},
	{"addition in the midst of a list", s1, ran.ConfigurationUpdate, replace(64, "01 804080 00f110"+addition+"0001c0 00f110"),
		func(m *ran.Message) { m.Areas = []ran.Area{{TAI: s1TAI}, {TAI: s1TAI}}; m.Areas[1].TAI.TAC = 7 }},
	{"ng-eNB", ng, ran.SetupRequest, replace(27, "40 00f110 00 0019b0"), nil},
	{"long macro eNB", s1, ran.SetupRequest, replace(59, "00 00f110 81 03 000cd8"), nil},
	{"cause of a later release", ng, ran.SetupFailure, replace(15, "13f0"), func(m *ran.Message) { m.Cause = "radioNetwork/value-76" }},
	{"group of causes of a later release", ng, ran.SetupFailure, replace(15, "a0 03e7 40 01 00"), func(m *ran.Message) { m.Cause = ran.CauseMisc }},
	{"group of causes of a later release", s1, ran.SetupFailure, replace(2, "80 01 00"), func(m *ran.Message) { m.Cause = ran.CauseMisc }},
	{"unknown MME identity", s1, ran.ErrorIndication, replace(2, "01a0"), nil},
	{"address of both families", s1, ran.BearerSetupResponse, replace(28, "00 0027 40 1a 0a9f c0000201"+strings.Repeat("20", 16)+"01020304"), nil},
	{"control characters in a name", s1, ran.SetupRequest, replace(60, "0100 611b0a"), func(m *ran.Message) { m.NodeName = "a??" }},
	{"uplink before the AMF has named the UE", ng, ran.UplinkNAS, remove(10), func(m *ran.Message) { m.UE.Core, m.UE.HasCore = 0, false }},
	{"release before the AMF has named the UE", ng, ran.ContextReleaseRequest, remove(10), func(m *ran.Message) { m.UE.Core, m.UE.HasCore = 0, false }},
	{"missing IE of criticality ignore", s1, ran.ContextReleaseRequest, remove(2), func(m *ran.Message) { m.Cause = "" }},
}

func TestDecodeTolerates(t *testing.T) {
	for _, test := range tolerated {
		t.Run(test.codec.name+"/"+test.name, func(t *testing.T) {
			got, err := test.decode(test.edited(t, test.kind, test.edit))
			if err != nil {
				t.Fatal(err)
			}
			want := test.sample(test.kind)
			if test.want != nil {
				want = test.changed(test.kind, test.want)
			}
			wantSame(t, got, want)
		})
	}
}

// needed lists, for each message from a node, the IEs that the SS cannot do without, beside those that name the UE.
var needed = map[string]map[ran.Kind][]uint16{
	ng.name: {
		ran.InitialUEMessage: {38, 121}, ran.UplinkNAS: {38}, ran.NASNonDelivery: nil, ran.ContextSetupResponse: {72, 55}, ran.ContextSetupFailure: nil,
		ran.CapabilityIndication: nil, ran.ContextReleaseRequest: nil, ran.ContextReleaseComplete: nil, ran.BearerSetupResponse: {75, 58},
		ran.BearerModifyResponse: {65, 54}, ran.BearerReleaseResponse: nil, ran.SetupRequest: {27, 102}, ran.ConfigurationUpdate: {102},
		ran.Reset: {88}, ran.ErrorIndication: nil,
	},
	s1.name: {
		ran.InitialUEMessage: {26, 67}, ran.UplinkNAS: {26}, ran.NASNonDelivery: nil, ran.ContextSetupResponse: {51, 48}, ran.ContextSetupFailure: nil,
		ran.CapabilityIndication: nil, ran.ContextReleaseRequest: nil, ran.ContextReleaseComplete: nil, ran.BearerSetupResponse: {28, 29},
		ran.BearerReleaseResponse: nil, ran.SetupRequest: {59, 64}, ran.ConfigurationUpdate: {64}, ran.Reset: {92}, ran.ErrorIndication: nil,
	},
}

func TestAnUnusedIEMayHoldAnything(t *testing.T) {
	identities := map[string][]uint16{ng.name: {10, 85}, s1.name: {0, 8}}
	for _, c := range codecs {
		for kind, ids := range needed[c.name] {
			_, list, _ := pdu.Split(c.mustEncode(t, c.sample(kind)))
			for _, f := range list {
				if slices.Contains(ids, f.ID) || slices.Contains(identities[c.name], f.ID) {
					continue
				}
				for _, e := range []edit{replace(f.ID, "ff"), replace(f.ID, "7fffffff"), remove(f.ID), add(f.ID, pdu.Reject, "ff")} {
					if got, err := c.decode(c.edited(t, kind, e)); err != nil || got.UE != c.sample(kind).UE {
						t.Errorf("%s %s, IE %d: %v", c.name, kind, f.ID, err)
					}
				}
			}
		}
	}
}

// These two are as OpenAirInterface's gNB sent them.
func TestAnswersOfOAI(t *testing.T) {
	released, err := ng.decode(unhex("201c0017000003000a400200010055400200010046400400000200"))
	if err != nil || released.Kind != ran.BearerReleaseResponse || len(released.Bearers) != 1 || released.Bearers[0].ID != 2 {
		t.Errorf("the release response is %+v, %v", released, err)
	}
	setUp, err := ng.decode(unhex("201d002e000004000a40020008005540020002004b40110000020d0003e07f00010123fa831e0001003a40060000000200d0"))
	if err != nil || len(setUp.Bearers) != 1 || setUp.Bearers[0].Tunnel.TEID != 0x23fa831e || len(setUp.Failed) != 1 || setUp.Failed[0].ID != 0 {
		t.Errorf("the setup response is %+v, %v", setUp, err)
	}
}

// The octets are those of PacketRusher for NGAP, and of srsRAN's s1ap_mccmnc_to_plmn for S1AP.
func TestAThreeDigitMNCRunsOn(t *testing.T) {
	for _, c := range codecs {
		for plmn, octets := range map[nas.PLMN]string{{MCC: "315", MNC: "010"}: "130501", {MCC: "310", MNC: "456"}: "134065", {MCC: "208", MNC: "93"}: "02f839"} {
			b := c.mustEncode(t, c.changed(ran.SetupRequest, func(m *ran.Message) { m.PLMN = plmn }))
			if m, err := c.decode(b); err != nil || m.PLMN != plmn || !bytes.Contains(b, unhex(octets)) {
				t.Errorf("%s has %v as %x, and reads %v, %v", c.name, plmn, b, m, err)
			}
		}
	}
}

func TestDecodeRefusesWithAnAnswer(t *testing.T) {
	indication := func(ue ran.UEIDs, c ran.Cause) *ran.Message {
		return &ran.Message{Kind: ran.ErrorIndication, UE: ue, Cause: c}
	}
	for _, test := range []struct {
		codec
		kind   ran.Kind
		edit   edit
		text   string
		answer *ran.Message
	}{
		{ng, ran.UplinkNAS, remove(38), "NAS-PDU is missing", indication(ngUE, ran.CauseRejectedIE)},
		{ng, ran.UplinkNAS, add(38, pdu.Reject, "01 7e"), "NAS-PDU comes twice", indication(ngUE, ran.CauseRepeatedIE)},
		{ng, ran.InitialUEMessage, replace(121, "40 00f110"), "UserLocationInformation: cut short", indication(ng.sample(ran.InitialUEMessage).UE, ran.CauseSyntax)},
		{s1, ran.ConfigurationUpdate, add(64, pdu.Reject, "00 004080 00f110"), "SupportedTAs comes twice", &ran.Message{Kind: ran.ConfigurationFailure, Cause: ran.CauseRepeatedIE}},
		{s1, ran.ErrorIndication, replace(0, "ff"), "MME-UE-S1AP-ID", nil},
		{s1, ran.SetupRequest, remove(64), "SupportedTAs is missing", &ran.Message{Kind: ran.SetupFailure, Cause: ran.CauseRejectedIE}},
	} {
		_, err := test.decode(test.edited(t, test.kind, test.edit))
		syntax, ok := errors.AsType[*ran.SyntaxError](err)
		if !ok || !strings.Contains(err.Error(), test.text) {
			t.Errorf("got %v, want a syntax error with %q", err, test.text)
			continue
		}
		if wantSame(t, syntax.Answer(), test.answer); test.answer != nil {
			test.mustEncode(t, syntax.Answer())
		}
	}
}

func TestDecodeRefusesEveryTruncation(t *testing.T) {
	for _, c := range codecs {
		for _, s := range c.samples {
			b := c.mustEncode(t, &s.Message)
			for n := range b {
				if _, err := c.decode(b[:n]); err == nil {
					t.Errorf("%s %s cut to %d octets was accepted", c.name, s.Name, n)
				}
			}
		}
	}
}

func TestDecodeLimits(t *testing.T) {
	for want, b := range map[string][]byte{
		"more than 256 IEs":   unhex("00 2e 40 85df 00 012c" + strings.Repeat("03e7 40 01 00", 300)),
		"more than the limit": make([]byte, ran.MaxPDU+1),
	} {
		if _, err := ng.decode(b); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOtherProcedures(t *testing.T) {
	for _, test := range []struct {
		codec
		pdu, name string
	}{
		{ng, "00 0c 00 03 000000", "HandoverRequired"},
		{ng, "40 0c 00 03 000000", "HandoverPreparationFailure"},
		{ng, "00 fe 00 01 00", "procedure 254"},
		{ng, "20 2e 40 03 000000", "procedure 46"}, // uplink NAS transport has no outcome
		{s1, "20 06 00 03 000000", "E-RABModifyResponse"},
	} {
		got, err := test.decode(unhex(test.pdu))
		if err != nil {
			t.Fatal(err)
		}
		wantSame(t, got, &ran.Message{Kind: ran.Other, Name: test.name})
	}
}

// TestParseKeepsOnlyUnknownIEsRaw changes a value between Parse and Encode, which octets that were kept would not show.
func TestParseKeepsOnlyUnknownIEsRaw(t *testing.T) {
	unknown := add(999, pdu.Ignore, "abcd")
	u, err := s1ap.Parse(s1.edited(t, ran.UplinkNAS, unknown))
	if err != nil {
		t.Fatal(err)
	}
	u.Values.TAI.TAC = 7
	got, err := u.Encode()
	want := s1.edited(t, ran.UplinkNAS, func(list []pdu.Field) []pdu.Field { return replace(67, "00 00f110 0007")(unknown(list)) })
	if err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %x, %v; want %x", got, err, want)
	}
}
