package verdicts

import (
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
)

// habits reads words such as "no-s1-mode", "mobility-update@2s" and "T3526=60%".
func habits(text string) (tr trial) {
	for word := range strings.FieldsSeq(text) {
		switch {
		case strings.Contains(word, "@"):
			tr.Events = append(tr.Events, word)
		case strings.Contains(word, "="):
			tr.Timers = append(tr.Timers, word)
		case word[0] == '!':
			tr.Faults = append(tr.Faults, word[1:])
		default:
			tr.Traits = append(tr.Traits, word)
		}
	}
	return tr
}

// Each handset here is of a kind that is easy to misjudge. A fault starts with "!".
func TestHandsetsThatAreEasyToMisjudge(t *testing.T) {
	const pass, fail, unsure = event.Pass, event.Fail, event.Inconclusive
	for _, c := range []struct {
		handset, cases string
		want           event.Verdict
		words          string
	}{
		// These show in every preamble. TestCatalogue has the case whose body fails each.
		{"!request-in-clear", "9.1.5.2.1", unsure, "rule cleartext"},
		{"!existing-session-type", "10.1.8.1", unsure, "6.4.1.2"},
		{"!wrong-outer-session", "10.1.8.1", unsure, "5.4.5.2.2"},
		{"!wrong-service-ngksi", "9.1.7.1", unsure, "rule key-set"},
		{"!wrong-modification-pti", "10.1.2.1", fail, "PTI"},
		{"!other-suci", "9.1.3.1", fail, "rule permanent-identity"},
		{"!lose-configured-nssai", "9.1.5.1.3", fail, "not configured"},
		{"!half-t3585", "10.1.8.1 10.1.8.4", fail, "T3585"},
		{"!t3585-per-dnn", "10.1.8.1 10.1.8.4", fail, "T3585"},
		{"!slow-t3580", "10.1.4.1", fail, "T3580"},
		{"!early-t3525", "9.1.7.1", fail, "SERVICE REQUEST"},
		{"!no-keys-over-switch-off", "9.1.5.1.6 9.1.5.1.11", fail, "4.4.2.1"},
		{"!plain-update", "9.1.5.2.1 9.1.5.2.2", fail, "4.4.4.1"},
		{"!one-t3526", "9.1.12.1", fail, "step 22"},
		{"T3526=60%", "9.1.12.5", fail, "step 5"},
		{"!ignore-new-guti", "9.1.5.2.1", fail, "step 5"},
		{"!forget-t3585-on-restart releases-before-off", "10.1.8.1", fail, "T3585"},

		{"updates-after-registration no-s1-mode", "9.1.1.3 9.1.1.6 9.1.6.2.2 9.1.5.2.1", pass, ""},
		{"mobility-update@3.9s", "9.1.1.3 9.1.1.6 9.1.6.2.2", pass, ""},
		{"mobility-update@13.7s", "9.1.5.2.1", pass, ""},
		{"slice-on-every-session", "10.1.8.1 10.1.8.4", unsure, "slice"},
		{"high-priority", "9.1.7.1", event.NotApplicable, "high priority"},
		{"ipv6-after-ipv4", "10.1.3.2", pass, ""},
		{"combined-attach", "smoke-4g 9.3.1.4", pass, ""},
		{"ocudu-silent-loss", "10.1.8.1 9.1.7.1 configuration-update", pass, ""},
		{"no-nsac", "10.1.8.1 10.1.8.2 10.1.8.3 10.1.8.4", pass, ""},
		{"oai-no-paging", "10.1.8.1", unsure, "the gNB can page"},
	} {
		for _, r := range habits(c.handset).run(t, load(t, strings.Fields(strings.ReplaceAll(c.cases+" ", " ", "@v18 "))...)...) {
			if r.Verdict != c.want || !strings.Contains(r.Reason, c.words) {
				t.Errorf("%s, %s: %s (%s); want %s with %q", c.handset, r.ID, r.Verdict, r.Reason, c.want, c.words)
			}
		}
	}
}

func TestAWaivedRuleIsReportedAndFailsNothing(t *testing.T) {
	tr := habits("!wrong-service-ngksi")
	tr.edit = func(b *bench.Bench) { b.Devices[0].Waive = []string{"key-set"} }
	r := tr.run(t, load(t, "9.1.7.1")...)[0]
	if wantPass(t, "waived", r); len(r.Findings) == 0 || !r.Findings[0].Waived {
		t.Errorf("findings: %+v", r.Findings)
	}
}

func TestAStuckDeviceDoesNotBurnTheBench(t *testing.T) {
	var end event.Event
	tr := habits("never-camps")
	tr.watch = func(e event.Event) { end = e }
	if results := tr.run(t, load(t, "all")...); len(results) > 2 || !strings.Contains(end.Text, "--resume") {
		t.Errorf("%d cases ran, and the run ends with %q", len(results), end.Text)
	}
	wantPass(t, "after a bar that outlives radio-off", habits("keeps-bars-at-radio-off").run(t, load(t, "9.1.5.1.11", "smoke")...)[1])
}
