package bench_test

import (
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
)

// The tests of this file repeat on the simulated bench what other people's stacks have shown.

func TestOnlyTheSmokeCaseForgivesAnUncipheredDetach(t *testing.T) {
	r := quirks("unciphered-detach").run(t, load(t, "smoke-4g")...)[0]
	if wantPass(t, "smoke-4g", r); !strings.Contains(strings.Join(r.Notes, " "), "not ciphered") {
		t.Errorf("the notes do not tell of it: %q", r.Notes)
	}
	strict := inline(t, `
format: 1
id: strict
title: Detach
serving: eutra-a
purposes: {1: The UE detaches.}
preamble: [ue: switch-on, call: attach]
steps:
  - {step: 1, ue: switch-off}
  - {step: 2, expect: DETACH REQUEST, tp: 1}
`)
	if r := quirks("unciphered-detach").run(t, strict)[0]; r.Verdict != event.Fail || !strings.Contains(r.Reason, "not ciphered") {
		t.Errorf("a case without the key gives %s: %s", r.Verdict, r.Reason)
	}
}

func TestABenchWithNoWayBackFromIdle(t *testing.T) {
	paged := false
	tr := trial{
		Simulation: bench.Simulation{Faults: []string{"ignore-t3585"}}, edit: declare("returns-from-idle", false),
		watch: func(e event.Event) { paged = paged || e.Text == "paging" },
	}
	if want(t, "a connected case", tr.run(t, load(t, "10.1.8.1")...)[0], event.Fail, "4"); paged {
		t.Error("the preamble went through idle mode")
	}
	for _, check := range []string{"forbid: connection, for: 10s", "expect: SERVICE REQUEST"} {
		c := inline(t, `
format: 1
id: idle
title: Idle
purposes: {1: The UE does as it must.}
preamble: [call: state-1N-A]
steps: [{step: 1, tp: 1, `+check+`}]
`)
		want(t, check, tr.run(t, c)[0], event.Inconclusive, "1", "idle mode")
	}
}
