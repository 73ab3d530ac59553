package verdicts

import (
	"slices"
	"testing"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/script"
)

// An impostor follows the keys of the simulated handset, so that it can protect any message as that would.
type impostor struct {
	bench    *bench.Bench
	vector   security.Vector
	contexts map[bool]*security.Context // by whether it is for EPS
}

func (i *impostor) watch(e event.Event) {
	if e.Kind != event.NAS || e.Uplink {
		return
	}
	m, err := nas.Decode(e.Bytes, nas.Downlink)
	if err != nil {
		return
	}
	n, device := i.bench.Network, i.bench.Devices[0]
	switch m.Type {
	case nas.AuthenticationRequest, nas.EPSAuthenticationRequest:
		usim, _ := device.USIM.Keys()
		i.vector, _, _ = usim.Verify([16]byte(m.Bytes("authentication-parameter-rand")), [16]byte(m.Bytes("authentication-parameter-autn")))
	case nas.SecurityModeCommand:
		key := security.KAMF(i.vector.KAUSF(n.PLMN), n.PLMN, device.IMSI, []byte{0, 0})
		i.contexts[false] = security.NewContext(false, 0, key, uint8(n.Ciphering), uint8(n.Integrity))
	case nas.EPSSecurityModeCommand:
		i.contexts[true] = security.NewContext(true, 0, i.vector.KASME(n.PLMN), uint8(n.Ciphering), uint8(n.Integrity))
	}
}

// protect gives plain the security header and the COUNT of a message that the handset has sent.
func (i *impostor) protect(plain, like []byte, eps bool) []byte {
	e, err := nas.ParseEnvelope(like)
	if err != nil || i.contexts[eps] == nil {
		return plain
	}
	sec := *i.contexts[eps]
	sec.UL = uint32(e.Sequence)
	if pdu, err := sec.Protect(plain, e.Header, nas.Uplink); err == nil {
		return pdu
	}
	return plain
}

// The ways in which the fuzzer's octets reach the SS.
const (
	asProtectedNAS = iota
	asBareNAS
	asNodeMessage
	forgeries
)

// runForged runs a case in which the node's nth message is replaced, or followed, by the octets.
func runForged(t testing.TB, c *script.Case, nth, how int, octets []byte, watch func(event.Event)) []event.Case {
	i, seen := &impostor{contexts: map[bool]*security.Context{}}, 0
	w := &wiretap{up: func(l *tappedLink, m *ran.Message) bool {
		if m.Kind == ran.SetupRequest {
			return true
		}
		if seen++; seen != nth {
			return true
		}
		switch {
		case how == asNodeMessage:
			l.tell(m)
			_ = l.Conn.Write(1, octets)
			return false
		case m.NAS == nil:
			seen-- // the next one that has a NAS message
			return true
		case how == asProtectedNAS:
			m.NAS = i.protect(octets, m.NAS, l.eps)
		default:
			m.NAS = octets
		}
		l.tell(m)
		return false
	}}
	tr := trial{edit: func(b *bench.Bench) { i.bench = b }, watch: func(e event.Event) { i.watch(e); watch(e) }}
	return w.on(tr).run(t, c)
}

func fuzzedCases(t testing.TB) []*script.Case { return load(t, "@draft", "smoke-4g") }

// uplinks returns a sample of each message that the handset and the nodes send in the cases.
func uplinks(t testing.TB, cases []*script.Case) (plain, fromNodes [][]byte) {
	var names []string
	trial{watch: func(e event.Event) {
		if !e.Uplink || len(e.Bytes) == 0 || e.Kind == event.GTPU || slices.Contains(names, e.Text) {
			return
		}
		if names = append(names, e.Text); e.Kind == event.NAS {
			plain = append(plain, e.Bytes)
		} else {
			fromNodes = append(fromNodes, e.Bytes)
		}
	}}.run(t, cases...)
	return plain, fromNodes
}

// FuzzUplink holds that a case comes to a verdict whatever the UE or its node sends, and whenever.
func FuzzUplink(f *testing.F) {
	cases := fuzzedCases(f)
	plain, fromNodes := uplinks(f, cases)
	for i, octets := range plain {
		f.Add(uint8(i), uint8(3+i), uint8(i%2), octets)
	}
	for i, octets := range fromNodes {
		f.Add(uint8(i), uint8(2+i), uint8(asNodeMessage), octets)
	}
	f.Fuzz(func(t *testing.T, which, nth, how uint8, octets []byte) {
		const longestCase = 48 // messages
		results := runForged(t, cases[int(which)%len(cases)], 1+int(nth)%longestCase, int(how)%forgeries, octets, func(event.Event) {})
		if len(results) != 1 || results[0].Verdict == "" {
			t.Fatalf("the case gave %v", results)
		}
	})
}

func TestTheImpostorIsBelieved(t *testing.T) {
	// Otherwise the fuzzer would not get past the integrity check.
	status, err := nas.New(nas.MMStatus).Set("5gmm-cause", 111).Encode()
	if err != nil {
		t.Fatal(err)
	}
	const registrationComplete = 4
	r := runForged(t, load(t, "smoke")[0], registrationComplete, asProtectedNAS, status, func(event.Event) {})[0]
	wantSecondTry(t, "forged", r, "2", "5GMM STATUS")
}
