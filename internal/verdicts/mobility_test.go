package verdicts

import (
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
)

func TestReportAfterItsTimerIsNoFail(t *testing.T) {
	const text = `
id: late-report
title: A report of a slice whose back-off may be over
purposes: {1: The slice is rejected.}
preamble: [{call: state-3N-A}]
steps:
  - {step: 1, send: CONFIGURATION UPDATE COMMAND, with: {extended-rejected-nssai: "02#3/60s"}, start: T3526}
  - {step: 2, wait: WAIT}
  - {step: 3, reports: {rejected: "02#3"}, during: T3526, tp: 1}
`
	for _, c := range []struct {
		wait, quirk string
		want        event.Verdict
	}{
		{"50s", "timers-fast", event.Pass},
		{"56s", "timers-fast", event.Inconclusive},
		{"50s", "ignore-extended-rejection", event.Fail},
	} {
		if r := quirks(c.quirk).run(t, inline(t, strings.Replace(text, "WAIT", c.wait, 1)))[0]; r.Verdict != c.want {
			t.Errorf("%s after %s: got %s, want %s: %s", c.quirk, c.wait, r.Verdict, c.want, r.Reason)
		}
	}
}

// withTACs gives cells of the simulated bench other tracking area codes.
func withTACs(codes map[string]uint32) trial {
	return trial{edit: func(b *bench.Bench) {
		for i, c := range b.Cells {
			if code, ok := codes[c.Role]; ok {
				b.Cells[i].TAC = code
			}
		}
	}}
}

func TestTAIListsFollowTheBench(t *testing.T) {
	tr := withTACs(map[string]uint32{"nr-a": 70, "nr-b": 9, "nr-c": 0x10000, "nr-d": 8})
	wantPass(t, "other tracking area codes", tr.run(t, load(t, "9.1.5.2.1", "9.1.5.1.3")...)...)
}

func TestCellsOfOneAreaDrawNoUpdate(t *testing.T) {
	r := withTACs(map[string]uint32{"nr-b": 1}).run(t, load(t, "9.1.5.2.1")...)[0]
	if r.Verdict != event.NotApplicable || !strings.Contains(r.Reason, "nr-a and nr-b in different tracking areas") {
		t.Errorf("got %s: %s", r.Verdict, r.Reason)
	}
}

func TestUpdateWithinTheAreaKeepsItsRejections(t *testing.T) {
	c := inline(t, `
id: same-area
title: A periodic update in the second tracking area of the list
needs: [cell nr-b]
purposes: {1: The TAI list stays.}
preamble:
  - call: state-1N-A
    using: {REGISTRATION ACCEPT: {tai-list: [$tai-nr-a, $tai-nr-b], rejected-nssai: "05#1", t3512-value: 30s}}
steps:
  - {step: 1, cells: {nr-a: off, nr-b: serving}}
  - {step: 2, expect: REGISTRATION REQUEST, with: {5gs-registration-type.value: periodic}}
  - {step: 3, call: mobility-update, from: 4}
  - {step: 4, cells: {nr-a: serving, nr-b: off}}
  - {step: 5, forbid: REGISTRATION REQUEST, for: 20s, tp: 1}
  - {step: 6, reports: {rejected: "05#1"}, tp: 1}
`)
	wantPass(t, "the plain handset", trial{}.run(t, c)...)
}

func TestUpdateDoesNotAllowARejectedSlice(t *testing.T) {
	c := inline(t, `
id: stays-rejected
title: An update after a slice was rejected
purposes: {1: The slice stays rejected.}
preamble: [{call: state-3N-A}]
steps:
  - step: 1
    send: CONFIGURATION UPDATE COMMAND
    with: {configuration-update-indication.red: 1, extended-rejected-nssai: "02#3/1h"}
  - {step: 2, radio: release}
  - {step: 3, call: mobility-update}
  - {step: 4, reports: {rejected: "02#3", allowed: "01:03:04"}, tp: 1}
`)
	wantPass(t, "the plain handset", trial{}.run(t, c)...)
}

// Traffic of the UE's own stops T3512, so the missing update is not its fault.
func TestOwnTrafficExcusesThePeriodicUpdate(t *testing.T) {
	tr := quirks("ims-session")
	tr.edit = func(b *bench.Bench) { b.Traffic.IMS = "reject" }
	for _, r := range tr.run(t, load(t, "9.1.5.2.2", "9.1.5.2.7")...) {
		if r.Verdict != event.Inconclusive || !strings.Contains(r.Reason, "bears on T3512") {
			t.Errorf("%s is %s: %s", r.ID, r.Verdict, r.Reason)
		}
	}
}

// A UE that keeps connecting for a refused ims session has not used a rejected slice, nor updated its registration.
func TestOwnTrafficFailsNoWindow(t *testing.T) {
	tr := quirks("ims-session")
	tr.edit = func(b *bench.Bench) { b.Traffic.IMS = "reject" }
	wantPass(t, "a refused ims session", tr.run(t, load(t, "9.1.12", "9.1.5.1", "9.1.5.2.1", "9.1.6")...)...)
}
