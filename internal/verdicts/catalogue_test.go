package verdicts

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/sim"
	"github.com/uebench/uebench/internal/testenv"
)

func catalogue(t testing.TB) []*script.Case {
	t.Helper()
	cases, err := script.All()
	if err != nil {
		t.Fatal(err)
	}
	return cases
}

func lawfulTraits() (traits []sim.Quirk) {
	return slices.DeleteFunc(sim.Traits(), func(q sim.Quirk) bool { return !q.Lawful })
}

// mayNotPass are the lawful traits with which a case may be inconclusive or not applicable.
var mayNotPass = []string{"slow-boot", "no-nsac"}

func wantLawful(t testing.TB, c *script.Case, traits ...string) {
	t.Helper()
	r := quirks(traits...).run(t, c)[0]
	excused := slices.ContainsFunc(traits, func(name string) bool { return slices.Contains(mayNotPass, name) })
	if !excused || r.Verdict != event.Inconclusive && r.Verdict != event.NotApplicable {
		wantPass(t, strings.Join(traits, " and "), r)
	}
}

func TestCatalogue(t *testing.T) {
	for _, c := range catalogue(t) {
		t.Run(nameOf(c), func(t *testing.T) {
			t.Parallel()
			t.Run("passes", func(t *testing.T) {
				r := trial{}.run(t, c)[0]
				wantPass(t, "the plain handset", r)
				for _, note := range r.Notes {
					if strings.Contains(note, "postamble") {
						t.Error(note)
					}
				}
			})
			t.Run("faults", func(t *testing.T) { checkFaults(t, c) })
			t.Run("traits", func(t *testing.T) {
				for _, q := range lawfulTraits() {
					wantLawful(t, c, q.Name)
				}
			})
			t.Run("tshark", func(t *testing.T) {
				if malformed := tshark(t, captureOf(t, c), "_ws.malformed", "frame.number", "_ws.col.Info"); malformed != "" && !sendsRawOctets(c) {
					t.Errorf("malformed packets:\n%s", malformed)
				}
			})
		})
	}
}

// checkFaults holds that each fault fails its step and purpose, and that every purpose has one.
func checkFaults(t *testing.T, c *script.Case) {
	tripped := map[int]bool{}
	script.Walk(c.Body, func(s *script.Step) {
		for _, fault := range slices.Sorted(maps.Keys(s.Faults)) {
			tp := s.Faults[fault]
			tripped[tp] = true
			r := trial{Simulation: bench.Simulation{Faults: []string{fault}}}.run(t, c)[0]
			if r.Verdict != event.Fail || r.FailedStep != s.Label || purpose(r, tp) != event.Fail {
				t.Errorf("%s should fail step %s and purpose %d, but gives %s at step %q with %v: %s", fault, s.Label, tp, r.Verdict, r.FailedStep, r.Purposes, r.Reason)
			}
		}
	})
	for _, tp := range c.PurposeNumbers() {
		if !tripped[tp] {
			t.Errorf("no fault trips purpose %d", tp)
		}
	}
}

// sendsRawOctets reports whether a case sends a malformed message on purpose.
func sendsRawOctets(c *script.Case) (raw bool) {
	script.Walk(c.Body, func(s *script.Step) { raw = raw || len(s.Append)+len(s.Octets)+len(s.Omit) > 0 })
	return raw
}

func captureOf(t *testing.T, c *script.Case) string {
	t.Helper()
	return trial{}.captureFile(t, c)
}

func (tr trial) captureFile(t *testing.T, cases ...*script.Case) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "case.pcapng")
	if err := os.WriteFile(path, written(t, tr.events(t, cases...)), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// tshark returns a line of fields for each frame that the filter takes.
func tshark(t *testing.T, path, filter string, fields ...string) string {
	t.Helper()
	args := []string{"-n", "-r", path, "-Y", filter, "-T", "fields"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	out, err := exec.Command(testenv.Tool(t, "tshark"), args...).Output()
	if err != nil {
		t.Fatalf("tshark %q: %v", args, err)
	}
	return strings.TrimSpace(string(out))
}

func TestTsharkFindsTheGoldenBytes(t *testing.T) {
	for _, golden := range []struct {
		id, filter string
		frames     int
	}{
		{"10.1.8.1", "nas_5gs.sm.5gsm_cause == 69 && frame contains c3:45:37:01:a3", 2},
		{"10.1.3.2", "nas_5gs.sm.5gsm_cause == 26 && frame contains d3:1a:37:01:a5", 1},
		{"9.1.12.5", "nas_5gs.mm.5gmm_cause == 62 && frame contains 7e:00:47:01:58:3e:68:07:10:a2:43:01:ff:ff:ff", 1},
		{"9.1.8.1", `gsm_sms.tp-mti == 0 && gsm_sms.sms_text contains "uebench"`, 1},
		{"9.1.8.1", `gsm_sms.tp-mti == 1 && gsm_sms.sms_text contains "uebench"`, 1},
		{"9.1.4.1", `gsm_a.dtap.text_string == "FullName12345678" && gsm_a.dtap.text_string == "SName123"`, 1},
		{"9.1.5.1.4", "nas_5gs.mm.message_type == 0x42 && nas_5gs.mm.raai_b0 == 1", 2},
		{"9.1.9.1", `nas_5gs.mm.message_type == 0x42 && nas_5gs.mm.ue_radio_cap_id == "10000000000001"`, 1},
		{"10.1.8.5", "nas_5gs.mm.req_type == 3", 1},
		{"9.1.7.1", "gsm_a.dtap.msg_tp_type == 0x80 && frame contains 0f:80:01:05", 1},
		{"9.3.1.4", "nas_5gs.mm.message_type == 0x42 && frame contains 15:02:01:03 && frame contains 31:04:01:01:01:02 && frame contains 68:05:01:13:01:10:02", 1},
		{"9.3.1.4", "nas_eps.nas_msg_esm_type == 0xc1 && gsm_a.gm.sm.pco_pid == 0x1b && frame contains 00:1b:04:02:00:f1:10", 1},
	} {
		found := strings.Fields(tshark(t, captureOf(t, load(t, golden.id)[0]), golden.filter, "frame.number"))
		if len(found) != golden.frames {
			t.Errorf("%s: %d frames match %s, want %d", golden.id, len(found), golden.filter, golden.frames)
		}
	}
}
