package verdicts

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/observe"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/testenv"
)

func (tr trial) events(t testing.TB, cases ...*script.Case) (events []event.Event) {
	tr.watch = func(e event.Event) { events = append(events, e) }
	tr.run(t, cases...)
	return events
}

func written(t testing.TB, events []event.Event) []byte {
	var file bytes.Buffer
	w := capture.NewWriter(&file)
	for _, e := range events {
		if err := w.Write(e); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// onTheWire leaves what a capture beside any core would hold.
func onTheWire(events []event.Event) []event.Event {
	return slices.DeleteFunc(slices.Clone(events), func(e event.Event) bool { return e.Kind != event.NGAP && e.Kind != event.S1AP })
}

func observed(t testing.TB, file []byte, options observe.Options) (r *observe.Result, findings []observe.Finding) {
	r, err := observe.Check(t.Context(), bytes.NewReader(file), options)
	if err != nil {
		t.Fatal(err)
	}
	for _, u := range r.UEs {
		findings = append(findings, u.Findings...)
	}
	return r, findings
}

func simulatedKeys(t testing.TB) observe.Options {
	b, err := bench.Simulated(1)
	if err != nil {
		t.Fatal(err)
	}
	keys, err := b.Devices[0].USIM.Keys()
	if err != nil {
		t.Fatal(err)
	}
	return observe.Options{USIMs: map[string]security.USIM{b.Devices[0].IMSI: keys}}
}

func TestACaptureShowsAFaultWithoutItsCase(t *testing.T) {
	for fault, id := range map[string]string{"ignore-t3585": "10.1.8.1", "ignore-t3396": "10.1.3.2", "ignore-t3346": "congestion", "ignore-forbidden-area": "9.1.5.1.11"} {
		events := quirks(fault).events(t, load(t, id)...)
		if _, findings := observed(t, written(t, events), observe.Options{}); len(findings) == 0 {
			t.Errorf("%s goes unnoticed in uebench's own capture", fault)
		}
		if _, findings := observed(t, written(t, onTheWire(events)), simulatedKeys(t)); len(findings) == 0 {
			t.Errorf("%s goes unnoticed with the keys", fault)
		}
	}
}

// lawfulTrials yields the plain handset, and then those of some seeds. UEBENCH_TEST_SEEDS asks for more.
func lawfulTrials(count uint64) iter.Seq[trial] {
	if asked, err := strconv.ParseUint(os.Getenv("UEBENCH_TEST_SEEDS"), 10, 64); err == nil {
		count = asked
	}
	return func(yield func(trial) bool) {
		more := yield(trial{})
		for seed := uint64(1); more && seed < count; seed++ {
			more = yield(trial{Simulation: bench.Simulation{Seed: new(seed)}})
		}
	}
}

func (tr trial) String() string {
	if tr.Seed == nil {
		return "no seed"
	}
	return fmt.Sprint("seed ", *tr.Seed)
}

func TestNoCaptureOfALawfulRunHasAFinding(t *testing.T) {
	t.Parallel()
	for tr := range lawfulTrials(4) {
		for _, c := range load(t, "all") {
			events := tr.events(t, c)
			wire := onTheWire(events)
			for name, trial := range map[string]struct {
				events []event.Event
				observe.Options
			}{
				"whole": {events: events}, "without keys": {events: wire}, "with keys": {wire, simulatedKeys(t)},
				"from its middle": {events: events[len(events)/2:]}, "from its middle, with keys": {wire[len(wire)/2:], simulatedKeys(t)},
			} {
				if _, findings := observed(t, written(t, trial.events), trial.Options); len(findings) > 0 {
					t.Errorf("%s, %s, %s: %s: %s", c.ID, tr, name, findings[0].Rule, findings[0].Text)
				}
			}
		}
	}
}

func TestWhatTheRadioLosesOrDelaysIsNoFinding(t *testing.T) {
	for _, c := range []struct {
		id   string
		seed uint64
		what string
	}{
		{"congestion", 33, "a reject is lost, and the UE heeds the next under a concealed name"},
		{"congestion", 124, "the same, after T3511"},
		{"10.1.8.2", 882, "a reject is lost, and the UE gives up its request and makes another"},
		{"10.1.4.1", 548, "a retransmission is delayed, so the next seems early"},
	} {
		events := trial{Simulation: bench.Simulation{Seed: &c.seed}}.events(t, load(t, c.id)...)
		for _, from := range []int{0, len(events) / 2} {
			if _, findings := observed(t, written(t, events[from:]), observe.Options{}); len(findings) > 0 {
				t.Errorf("%s: %+v", c.what, findings)
			}
		}
	}
}

// The radio loses a later request of the UE, which takes nothing from the proof.
func TestAFindingOutlastsALostUplink(t *testing.T) {
	tr := quirks("ignore-t3396")
	tr.Seed = new(uint64(9))
	if _, findings := observed(t, written(t, tr.events(t, load(t, "10.1.3.2")...)), observe.Options{}); len(findings) == 0 {
		t.Error("no finding")
	}
}

func TestKeysOpenACapture(t *testing.T) {
	for _, c := range load(t, "smoke", "smoke-4g", "9.1.1.1") {
		file := written(t, onTheWire(trial{}.events(t, c)))
		if sealed, _ := observed(t, file, observe.Options{}); sealed.Ciphered == 0 {
			t.Errorf("%s: nothing is ciphered", c.ID)
		}
		if open, _ := observed(t, file, simulatedKeys(t)); open.Skipped > 0 || len(open.UEs) != 1 || open.UEs[0].Verified == 0 {
			t.Errorf("%s: %d messages are not read, of %+v", c.ID, open.Skipped, open.UEs[0])
		}
	}
}

func TestOtherPeoplesCaptures(t *testing.T) {
	// srsUE leaves its DETACH REQUEST unciphered, against TS 24.301 4.4.5.
	for name, want := range map[string]int{"5g-registration.pcap": 0, "4g-service-request.pcap": 0, "4g-nsa-connection.pcap": 0, "4g-attach-xor.pcap": 1} {
		file, err := os.ReadFile(testenv.Input(t, name))
		if err != nil {
			t.Fatal(err)
		}
		if r, findings := observed(t, file, observe.Options{}); len(r.UEs) == 0 || len(findings) != want {
			t.Errorf("%s: %d UEs, %+v", name, len(r.UEs), findings)
		}
	}
}

func FuzzCheck(f *testing.F) {
	for _, c := range load(f, "smoke", "smoke-4g") {
		f.Add(written(f, onTheWire(trial{}.events(f, c))))
	}
	keys := simulatedKeys(f)
	f.Fuzz(func(t *testing.T, file []byte) {
		if r, _ := observe.Check(t.Context(), bytes.NewReader(file), keys); len(r.UEs) > len(file) {
			t.Errorf("%d UEs", len(r.UEs))
		}
	})
}

// logOf gives what a module's diagnostic port shows as GSMTAP: each plain message, so many times.
func logOf(t *testing.T, events []event.Event, times int) []byte {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	err := w.WriteFileHeader(1<<16, layers.LinkTypeRaw)
	for _, e := range events {
		header := []byte{3, 0, 0, 2, 5, 4, 0, 0}
		if e.Kind == event.NAS && e.Bytes[0]&0x0f != 0x0e {
			header = []byte{2, 4, 0x12, 0, map[bool]byte{true: 0x40}[e.Uplink], 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0}
		}
		for i := 0; i < times && e.Kind == event.NAS; i++ {
			err = errors.Join(err, put(w, e, &layers.IPv4{Version: 4, Protocol: layers.IPProtocolUDP, SrcIP: make([]byte, 4), DstIP: make([]byte, 4)},
				&layers.UDP{DstPort: 4729}, gopacket.Payload(append(header, e.Bytes...))))
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// A module may log a message twice, with its security header and without.
func TestAModulesOwnLog(t *testing.T) {
	for times := 1; times <= 2; times++ {
		for tr := range lawfulTrials(2) {
			for _, c := range load(t, "all") {
				if r, findings := observed(t, logOf(t, tr.events(t, c), times), observe.Options{}); len(findings) > 0 || len(r.UEs) != 1 {
					t.Errorf("%s, %s, %d times: %d UEs, %+v", c.ID, tr, times, len(r.UEs), findings)
				}
			}
		}
		for fault, id := range map[string]string{"ignore-t3585": "10.1.8.1", "ignore-t3396": "10.1.3.2"} {
			if _, findings := observed(t, logOf(t, quirks(fault).events(t, load(t, id)...), times), observe.Options{}); len(findings) == 0 {
				t.Errorf("%s, %d times: no finding", fault, times)
			}
		}
	}
}
