package ran_test

import (
	"bytes"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
)

func wantSame(t testing.TB, got, want *ran.Message) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("\n got %+v\nwant %+v", got, want)
	}
}

func TestRoundTrip(t *testing.T) {
	for _, c := range codecs {
		for _, s := range c.samples {
			t.Run(c.name+"/"+s.Name, func(t *testing.T) {
				got, err := c.decode(c.mustEncode(t, &s.Message))
				if err != nil {
					t.Fatal(err)
				}
				if s.Kind == ran.Paging && s.HasTMSI {
					s.IMSI = "" // only its remainder travels
				}
				wantSame(t, got, &s.Message)
			})
		}
	}
}

// TestSamplesCoverEveryKind keeps the other tests complete: what a protocol can encode has a sample.
func TestSamplesCoverEveryKind(t *testing.T) {
	source, err := os.ReadFile("message.go")
	if err != nil {
		t.Fatal(err)
	}
	kinds := regexp.MustCompile(`Kind = "(.+?)"`).FindAllSubmatch(source, -1)
	if len(kinds) == 0 {
		t.Fatal("message.go declares no kinds")
	}
	for _, match := range kinds {
		kind := ran.Kind(match[1])
		for _, c := range codecs {
			lacks := kind == ran.Other || c.name == "s1ap" && (kind == ran.BearerModifyRequest || kind == ran.BearerModifyResponse)
			if !lacks {
				c.sample(kind)
			} else if _, err := c.encode(&ran.Message{Kind: kind}); err == nil {
				t.Errorf("%s encoded a %s", c.name, kind)
			}
		}
	}
}

// changed returns a copy of a sample, with bearers of its own, after a change.
func (c codec) changed(kind ran.Kind, change func(*ran.Message)) *ran.Message {
	m := *c.sample(kind)
	m.Bearers = slices.Clone(m.Bearers)
	change(&m)
	return &m
}

func TestEncodeSuppliesWhatIsLeftOpen(t *testing.T) {
	same := func(*ran.Message) {}
	toTop := func(m *ran.Message) { m.NAS, m.Bearers[0].NAS = m.Bearers[0].NAS, nil }
	toBearer := func(m *ran.Message) { m.NAS, m.Bearers[0].NAS = nil, m.NAS }
	for _, test := range []struct {
		codec
		kind       ran.Kind
		sent, want func(*ran.Message)
	}{
		{ng, ran.ContextSetupRequest, func(m *ran.Message) { m.Slices, m.Bearers[0].Type = nil, 0 }, same},
		{ng, ran.SetupResponse, func(m *ran.Message) { m.NodeName = "" }, func(m *ran.Message) { m.NodeName = "uebench" }},
		{ng, ran.SetupRequest, func(m *ran.Message) { m.NodeName = "a_é" }, func(m *ran.Message) { m.NodeName = "a--" }},
		{ng, ran.BearerReleaseCommand, func(m *ran.Message) { m.Bearers[0].Cause = "" }, same},
		{ng, ran.BearerReleaseCommand, toBearer, same},
		{ng, ran.BearerModifyRequest, toTop, same},
		{s1, ran.BearerReleaseCommand, toBearer, same},
		{s1, ran.ContextSetupRequest, toTop, same},
		{s1, ran.BearerSetupRequest, toTop, same},
		{s1, ran.Paging, func(m *ran.Message) { m.HasTMSI = false }, func(m *ran.Message) { m.IMSI = "" }},
		{s1, ran.SetupFailure, func(m *ran.Message) { m.Cause = ran.CauseSliceUnknown }, func(m *ran.Message) { m.Cause = ran.CauseUnspecified }},
	} {
		t.Run(test.name+"/"+string(test.kind), func(t *testing.T) {
			sent := test.changed(test.kind, test.sent)
			got, err := test.decode(test.mustEncode(t, sent))
			if err != nil {
				t.Fatal(err)
			}
			wantSame(t, got, test.changed(test.kind, test.want))
			wantSame(t, sent, test.changed(test.kind, test.sent))
		})
	}
}

func TestEncodeRefuses(t *testing.T) {
	for _, test := range []struct {
		codec
		kind   ran.Kind
		change func(*ran.Message)
		want   string
	}{
		{ng, ran.DownlinkNAS, func(m *ran.Message) { m.UE.Core++ }, "NGAP DownlinkNASTransport: AMF-UE-NGAP-ID: 1099511627776 is not within"},
		{ng, ran.DownlinkNAS, func(m *ran.Message) { m.NAS = make([]byte, ran.MaxPDU) }, "more than the limit"},
		{ng, ran.UplinkNAS, func(m *ran.Message) { m.TAI = nas.TAI{} }, "the PLMN is not set"},
		{ng, ran.SetupResponse, func(m *ran.Message) { m.Slices = nil }, "PLMNSupportList: a list of 0 items"},
		{ng, ran.SetupFailure, func(m *ran.Message) { m.Cause = "nas/detach" }, `no value "detach"`},
		{ng, ran.SetupFailure, func(m *ran.Message) { m.Cause = "unspecified" }, "starts with none of radioNetwork"},
		{ng, ran.BearerSetupRequest, func(m *ran.Message) { m.Bearers[0].Tunnel = ran.Tunnel{} }, "the tunnel has no address"},
		{ng, ran.BearerSetupRequest, func(m *ran.Message) { m.Bearers[0].Type = 7 }, "PDUSessionType"},
		{ng, ran.BearerReleaseCommand, func(m *ran.Message) { m.Bearers[0].NAS = ngNAS }, "one NAS message only"},
		{s1, ran.UplinkNAS, func(m *ran.Message) { m.TAI = ngTAI }, "TAI: 66051 does not fit in 16 bits"},
		{s1, ran.ContextSetupRequest, func(m *ran.Message) { m.NAS = s1NAS }, "NAS travels only with a bearer"},
		{s1, ran.BearerSetupRequest, func(m *ran.Message) { m.Bearers[0].Flows = nil }, "E-RAB 5 has no flow"},
		{s1, ran.BearerSetupRequest, func(m *ran.Message) { m.Bearers[0].NAS = nil }, "E-RAB 5 needs a NAS message"},
		{s1, ran.Paging, func(m *ran.Message) { m.IMSI = "" }, "follows from the IMSI"},
	} {
		if _, err := test.encode(test.changed(test.kind, test.change)); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s %s: got %v, want %q", test.name, test.kind, err, test.want)
		}
	}
}

// TestLongMessages crosses the sizes at which PER changes the form of a length, or cuts a value into fragments.
func TestLongMessages(t *testing.T) {
	for _, c := range codecs {
		for _, size := range []int{127, 128, 16350, 16381, 16382, 16383, 16384, 16385, 32768, 65535, 65536, 65537, 81920, 200000} {
			m := c.changed(ran.DownlinkNAS, func(m *ran.Message) { m.NAS = bytes.Repeat(key[1:], size/31+1)[:size] })
			if got, err := c.decode(c.mustEncode(t, m)); err != nil || !bytes.Equal(got.NAS, m.NAS) {
				t.Errorf("%s with %d octets of NAS: %v", c.name, size, err)
			}
		}
	}
}

func TestHideKey(t *testing.T) {
	for _, c := range codecs {
		b := c.mustEncode(t, c.sample(ran.ContextSetupRequest))
		want := c.mustEncode(t, c.changed(ran.ContextSetupRequest, func(m *ran.Message) { m.Key = [32]byte{} }))
		if got := c.hideKey(b); !bytes.Equal(got, want) || !bytes.Contains(b, key[:]) {
			t.Errorf("%s: hiding the key of %x gave %x", c.name, b, got)
		}
		for n := range b {
			if got := c.hideKey(b[:n]); len(got) != n || bytes.Contains(got, key[4:8]) {
				t.Errorf("%s: the key shows in a message cut to %d octets: %x", c.name, n, got)
			}
		}
		if b = c.mustEncode(t, c.sample(ran.UplinkNAS)); !bytes.Equal(c.hideKey(b), b) {
			t.Errorf("%s: a message without a key was changed", c.name)
		}
	}
}

// BenchmarkTurnaround is the codec's share of the SS's time from an uplink to a downlink NAS message.
func BenchmarkTurnaround(b *testing.B) {
	for _, c := range codecs {
		b.Run(c.name, func(b *testing.B) {
			uplink := c.mustEncode(b, c.changed(ran.UplinkNAS, func(m *ran.Message) { m.NAS = make([]byte, 64) }))
			b.ReportAllocs()
			for b.Loop() {
				m, err := c.decode(uplink)
				if err == nil {
					_, err = c.encode(&ran.Message{Kind: ran.DownlinkNAS, UE: m.UE, NAS: m.NAS})
				}
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkContextSetup is the dearest message that the SS sends, with the copy for the log.
func BenchmarkContextSetup(b *testing.B) {
	for _, c := range codecs {
		b.Run(c.name, func(b *testing.B) {
			m := c.sample(ran.ContextSetupRequest)
			b.ReportAllocs()
			for b.Loop() {
				c.hideKey(c.mustEncode(b, m))
			}
		})
	}
}
