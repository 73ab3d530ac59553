package observe

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
)

var home = nas.PLMN{MCC: "001", MNC: "01"}

// stream is a capture of bare NGAP, written as it is read, with the messages that each round gives.
func stream(t *testing.T, rounds int, round func(n int) []*ran.Message) io.Reader {
	r, pipe := io.Pipe()
	var writer sync.WaitGroup
	t.Cleanup(func() {
		r.Close()
		writer.Wait()
	})
	writer.Go(func() {
		out := bufio.NewWriter(pipe)
		w := pcapgo.NewWriter(out)
		err := w.WriteFileHeader(1<<16, 152)
		for n := 0; n < rounds && err == nil; n++ {
			for _, m := range round(n) {
				m.TAI = nas.TAI{PLMN: home, TAC: 1}
				pdu, errEncode := ngap.Encode(m)
				err = errors.Join(err, errEncode, w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(pdu), Length: len(pdu)}, pdu))
			}
		}
		pipe.CloseWithError(cmp.Or(err, out.Flush()))
	})
	return r
}

func carry(kind ran.Kind, node, core int, m *nas.Message) *ran.Message {
	carrier := &ran.Message{Kind: kind, UE: ran.UEIDs{RAN: uint64(node), Core: uint64(core), HasRAN: true, HasCore: true}}
	if m != nil {
		carrier.NAS, _ = m.Encode() // a mistake shows as a capture without messages
	}
	return carrier
}

func suci(n int) string { return fmt.Sprintf("suci:00101-0-0-0-%010d", n) }
func guti(n int) string { return fmt.Sprintf("guti:00101-1-1-1-%08x", n+1) }

func with(m *nas.Message, field, text string) *nas.Message {
	if err := m.SetText(field, text); err != nil {
		panic(err)
	}
	return m
}

func request(identity string) *nas.Message {
	return with(nas.New(nas.RegistrationRequest).Set("5gs-registration-type", 1).Set("ngksi", 7).Set("ue-security-capability", []byte{0xe0, 0xe0}), "5gs-mobile-identity", identity)
}

func response(identity string) *nas.Message {
	return with(nas.New(nas.IdentityResponse), "mobile-identity", identity)
}

func TestWhatIsHeldDoesNotGrowWithTheFile(t *testing.T) {
	const rounds, most = 2000, 12
	for name, c := range map[string]struct {
		ues   int
		round func(n int) []*ran.Message
	}{
		"connections that are never released": {1, func(n int) []*ran.Message {
			return []*ran.Message{carry(ran.InitialUEMessage, n, n, request(suci(1))), carry(ran.ContextSetupResponse, n, n, nil)}
		}},
		"connections without NAS": {0, func(n int) []*ran.Message {
			return []*ran.Message{carry(ran.InitialUEMessage, n, n, nil), carry(ran.NASNonDelivery, n, n, response(suci(1)))}
		}},
		"new names from the core for one connection": {1, func(n int) []*ran.Message {
			if n == 0 {
				return []*ran.Message{carry(ran.InitialUEMessage, 1, 0, request(suci(1)))}
			}
			return []*ran.Message{carry(ran.ContextSetupResponse, 1, n, nil)}
		}},
		"new GUTIs": {1, func(n int) []*ran.Message {
			return []*ran.Message{carry(ran.DownlinkNAS, 1, 1, with(nas.New(nas.ConfigurationUpdateCommand), "5g-guti", guti(n)))}
		}},
		"new IMSIs on one connection, and the first again": {1, func(n int) []*ran.Message {
			return []*ran.Message{carry(ran.UplinkNAS, 1, 1, response(suci(n%(rounds-1))))}
		}},
		"two UEs that come under unknown names": {2, func(n int) []*ran.Message {
			return []*ran.Message{
				carry(ran.InitialUEMessage, 1, 0, request(guti(2*n))), carry(ran.InitialUEMessage, 2, 0, request(guti(2*n+1))),
				carry(ran.UplinkNAS, 1, 2*n, response(suci(1))), carry(ran.UplinkNAS, 2, 2*n+1, response(suci(2))),
			}
		}},
	} {
		o, held := newObserver(Options{}), 0
		err := hear(t.Context(), stream(t, rounds, c.round), func(h *heard) error {
			held = max(held, len(o.conns), len(o.byCore), len(o.byTMSI), len(o.byIMSI), len(o.result.UEs))
			return o.take(h)
		})
		o.close()
		if err != nil || held > most || len(o.result.UEs) != c.ues || c.ues > 0 && o.result.UEs[0].Messages < 1 {
			t.Errorf("%s: %d of one kind were held, and %d UEs found; %v", name, held, len(o.result.UEs), err)
		}
	}
}

func TestPastTheLimitOfUEsTheRestIsRefused(t *testing.T) {
	r, err := Check(t.Context(), stream(t, 2*MaxUEs, func(n int) []*ran.Message {
		return []*ran.Message{{Kind: ran.DownlinkNAS, UE: ran.UEIDs{RAN: uint64(n), Core: uint64(n)}, NAS: []byte{0x7e, 0, 0x58}}}
	}), Options{})
	if err == nil || !strings.Contains(err.Error(), "by frame 200001 the capture shows over 200000 UEs") || len(r.UEs) != MaxUEs+1 {
		t.Errorf("%d UEs, %v", len(r.UEs), err)
	}
}

func TestCheckEndsWithItsContext(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	r, err := Check(ctx, stream(t, math.MaxInt, func(n int) []*ran.Message {
		if n == 10_000 {
			stop()
		}
		return []*ran.Message{carry(ran.UplinkNAS, 1, 1, response(suci(1)))}
	}), Options{})
	if !errors.Is(err, context.Canceled) || len(r.UEs) != 1 {
		t.Errorf("%d UEs, %v", len(r.UEs), err)
	}
}

func TestPastTheLimitOfMemoryTheRestIsRefused(t *testing.T) {
	runtime.GC()
	o := newObserver(Options{})
	o.heapLimit -= maxHeld - 16<<20
	err := hear(t.Context(), stream(t, 20_000, func(n int) []*ran.Message {
		return []*ran.Message{{Kind: ran.DownlinkNAS, UE: ran.UEIDs{RAN: uint64(n), Core: uint64(n)}, NAS: make([]byte, 15_000)}}
	}), o.take)
	if err == nil || !strings.Contains(err.Error(), "of memory, which is the limit") {
		t.Errorf("%d UEs, %v", len(o.result.UEs), err)
	}
}

// About one EPS message in 300 is a sound message by chance, when its cipher text is taken for plain.
func TestCipherTextIsNeverJudged(t *testing.T) {
	const ues, each = 3000, 20
	random := rand.NewChaCha8([32]byte{})
	r, err := Check(t.Context(), stream(t, ues*each, func(n int) []*ran.Message {
		e := nas.Envelope{EPS: true, Header: nas.Ciphered, Sequence: uint8(n / ues), Payload: make([]byte, 3+n%5)}
		_, _ = random.Read(e.Payload)
		if n%2 == 0 {
			e.Header = nas.CipheredNew // which any message but one breaks a rule with
		}
		m := carry(ran.UplinkNAS, n%ues, n%ues, nil)
		m.NAS = e.Bytes()
		return []*ran.Message{m}
	}), Options{})
	if err != nil || len(r.UEs) != ues || r.Ciphered < ues*each-ues/100 {
		t.Errorf("%d UEs, %d ciphered messages, %v", len(r.UEs), r.Ciphered, err)
	}
	for _, u := range r.UEs {
		if len(u.Findings) > 0 {
			t.Fatalf("%+v", u.Findings[0])
		}
	}
}
