package ran_test

import (
	"bytes"
	"net/netip"
	"os"
	"testing"

	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/s1ap"
	"github.com/uebench/uebench/internal/testenv"
)

// Captures of other people's nodes and cores. The expected values are those that tshark shows.

func readCapture(t *testing.T, name string, want int) []capture.PDU {
	t.Helper()
	file, err := os.Open(testenv.Input(t, name))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	pdus, err := capture.Read(file)
	if err != nil || len(pdus) != want {
		t.Fatalf("%s has %d messages, want %d: %v", name, len(pdus), want, err)
	}
	return pdus
}

func both(core, node uint64) ran.UEIDs {
	return ran.UEIDs{Core: core, RAN: node, HasCore: true, HasRAN: true}
}

func tunnel(addr string, teid uint32) ran.Tunnel {
	return ran.Tunnel{Addr: netip.MustParseAddr(addr), TEID: teid}
}

func TestCapturesDecode(t *testing.T) {
	tac1, tac7 := nas.TAI{PLMN: home, TAC: 1}, nas.TAI{PLMN: home, TAC: 7}
	amf := nas.GUTI{PLMN: home, Region: 2, Set: 1}
	some := []byte("any NAS")
	for _, test := range []struct {
		codec
		file  string
		count int
		want  map[int]ran.Message // by position, from 1
	}{
		{ng, "5g-registration.pcap", 14, map[int]ran.Message{
			1: {Kind: ran.SetupRequest, NodeName: "srsgnb01", NodeID: 411, PLMN: home, Areas: []ran.Area{{TAI: tac1, Slices: nas.NSSAI{embb}}}},
			2: {Kind: ran.SetupResponse, NodeName: "open5gs-amf0", Core: amf, Slices: nas.NSSAI{embb}},
			3: {Kind: ran.InitialUEMessage, UE: ran.UEIDs{HasRAN: true}, NAS: some, TAI: tac1, CellID: 0x19b0, Establishment: "mo-Signalling"},
			4: {Kind: ran.DownlinkNAS, UE: both(2, 0), NAS: some},
			5: {Kind: ran.UplinkNAS, UE: both(2, 0), NAS: some, TAI: tac1, CellID: 0x19b0},
			8: {Kind: ran.ContextSetupRequest, UE: both(2, 0), NAS: some, Core: amf, Slices: nas.NSSAI{embb},
				Key:      [32]byte(unhex("409bbbd4448125c8de88d058caec5f0ac5989a4b2df9b58a1cac43fb54f5c0f9")),
				Security: ran.SecurityCapabilities{NRCiphering: 0xc000, NRIntegrity: 0xc000}},
			9: {Kind: ran.ContextSetupResponse, UE: both(2, 0)},
			13: {Kind: ran.BearerSetupRequest, UE: both(2, 0),
				Bearers: []ran.Bearer{{ID: 1, NAS: some, Slice: embb, Type: 1, Tunnel: tunnel("172.22.0.8", 0x5d87), Flows: []ran.Flow{{ID: 1, QoS: 9}}}}},
			14: {Kind: ran.BearerSetupResponse, UE: both(2, 0), Bearers: []ran.Bearer{{ID: 1, Tunnel: tunnel("172.22.0.1", 1), Flows: []ran.Flow{{ID: 1}}}}},
		}},
		{s1, "4g-attach-xor.pcap", 15, map[int]ran.Message{
			1: {Kind: ran.SetupRequest, NodeName: "srsenb01", NodeID: 411, PLMN: home, Areas: []ran.Area{{TAI: tac7}}},
			2: {Kind: ran.SetupResponse, NodeName: "srsmme01", Core: nas.GUTIFromEPS(home, 256, 26, 0)},
			3: {Kind: ran.InitialUEMessage, UE: ran.UEIDs{RAN: 1, HasRAN: true}, NAS: some, TAI: tac7, CellID: 0x19b01, Establishment: "mo-Data"},
			8: {Kind: ran.ContextSetupRequest, UE: both(1, 1),
				Key:      [32]byte(unhex("162a1613b646932363aa096f57b7796082aa48a638e42e8379e1eab4391212eb")),
				Security: ran.SecurityCapabilities{EUTRACiphering: 0xc000, EUTRAIntegrity: 0xc000},
				Bearers:  []ran.Bearer{{ID: 5, NAS: some, Tunnel: tunnel("127.0.1.100", 1), Flows: []ran.Flow{{QoS: 7}}}}},
			9:  {Kind: ran.CapabilityIndication, UE: both(1, 1)},
			10: {Kind: ran.ContextSetupResponse, UE: both(1, 1), Bearers: []ran.Bearer{{ID: 5, Tunnel: tunnel("127.0.1.1", 1)}}},
			14: {Kind: ran.ContextReleaseCommand, UE: both(1, 1), Cause: ran.CauseNormalRelease},
			15: {Kind: ran.ContextReleaseComplete, UE: both(1, 1)},
		}},
		{s1, "4g-service-request.pcap", 23, map[int]ran.Message{
			14: {Kind: ran.ContextReleaseRequest, UE: both(36, 91), Cause: ran.CauseInactivity},
			15: {Kind: ran.ContextReleaseCommand, UE: both(36, 91), Cause: "radioNetwork/release-due-to-eutran-generated-reason"},
			17: {Kind: ran.InitialUEMessage, UE: ran.UEIDs{RAN: 92, HasRAN: true}, NAS: some, TAI: tac1, CellID: 0x101, Establishment: "mo-Data",
				Core: nas.GUTIFromEPS(nas.PLMN{}, 0, 1, 1619598289), HasTMSI: true},
			19: {Kind: ran.ContextSetupResponse, UE: both(36, 92), Bearers: []ran.Bearer{{ID: 5, Tunnel: tunnel("172.16.10.4", 0x37000000)}}},
		}},
	} {
		t.Run(test.file, func(t *testing.T) {
			for i, p := range readCapture(t, test.file, test.count) {
				got, err := test.decode(p.Bytes)
				if err != nil || got.Kind == ran.Other {
					t.Fatalf("frame %d: %+v, %v", p.Frame, got, err)
				}
				mask := func(b *[]byte) {
					if *b == nil {
						return
					}
					if _, err := nas.ParseEnvelope(*b); err != nil {
						t.Errorf("frame %d: %v", p.Frame, err)
					}
					*b = some
				}
				mask(&got.NAS)
				for j := range got.Bearers {
					mask(&got.Bearers[j].NAS)
				}
				if want, ok := test.want[i+1]; ok {
					got.Name = ""
					wantSame(t, got, &want)
				}
			}
		})
	}
}

func TestS1APCapturesEncodeToTheSameBytes(t *testing.T) {
	for _, p := range append(readCapture(t, "4g-attach-xor.pcap", 15), readCapture(t, "4g-service-request.pcap", 23)...) {
		u, err := s1ap.Parse(p.Bytes)
		if err != nil {
			t.Fatal(err)
		}
		for _, f := range u.Fields {
			if f.Raw != nil {
				t.Errorf("%s: IE %d was kept as octets", u.Values.Name, f.ID)
			}
		}
		if got, err := u.Encode(); err != nil || !bytes.Equal(got, p.Bytes) {
			t.Errorf("%s: %v\n got %x\nwant %x", u.Values.Name, err, got, p.Bytes)
		}
	}
}
