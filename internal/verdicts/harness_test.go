package verdicts

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
)

// A trial is one run on the simulated bench.
type trial struct {
	bench.Simulation
	devices int
	shard   bool
	edit    func(*bench.Bench)
	options func(*bench.Options)
	// started is called with the rig before the first case; watch with every event.
	started func(context.Context, *bench.Rig)
	watch   func(event.Event)
}

func quirks(names ...string) trial { return trial{Simulation: bench.Simulation{Traits: names}} }

func (tr trial) run(t testing.TB, cases ...*script.Case) []event.Case {
	t.Helper()
	return tr.runIn(t.Context(), t, cases...)
}

func (tr trial) runIn(ctx context.Context, t testing.TB, cases ...*script.Case) (results []event.Case) {
	t.Helper()
	b, err := bench.Simulated(max(tr.devices, 1))
	if err != nil {
		t.Fatal(err)
	}
	if tr.edit != nil {
		tr.edit(b)
	}
	jobs, err := b.Plan(cases, 1, tr.shard)
	if err != nil {
		t.Fatal(err)
	}
	var mu sync.Mutex
	options := bench.Options{Simulation: &tr.Simulation, Sink: func(e event.Event) {
		if e.Kind == event.CaseEnd {
			mu.Lock()
			results = append(results, *e.Case)
			mu.Unlock()
		}
		if tr.watch != nil {
			tr.watch(e)
		}
	}}
	if tr.options != nil {
		tr.options(&options)
	}
	err = bench.Use(ctx, b, options, func(ctx context.Context, rig *bench.Rig) error {
		if tr.started != nil {
			tr.started(ctx, rig)
		}
		rig.Execute(ctx, jobs)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func load(t testing.TB, names ...string) []*script.Case {
	t.Helper()
	cases, err := script.Select(names, script.Draft)
	if err != nil {
		t.Fatal(err)
	}
	return cases
}

// defaults returns the five default cases in both editions.
func defaults(t testing.TB) []*script.Case { return slices.Concat(load(t, "@draft"), load(t, "@v18")) }

func inline(t testing.TB, text string) *script.Case {
	t.Helper()
	f, err := script.Parse("test.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	c, err := f.Compile(script.Draft)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func nameOf(c *script.Case) string { return c.ID + "@" + c.Edition }

func purpose(c event.Case, tp int) event.Verdict { return c.Purposes[strconv.Itoa(tp)] }

func wantPass(t testing.TB, what string, results ...event.Case) {
	t.Helper()
	if len(results) == 0 {
		t.Errorf("%s: no case ran", what)
	}
	for _, r := range results {
		if r.Verdict != event.Pass {
			t.Errorf("%s: %s@%s on %s is %s: %s", what, r.ID, r.Edition, r.Device, r.Verdict, r.Reason)
		}
	}
}

// wantSecondTry holds that a try ended at a step without blame, for a reason with these words, and that a later one passed.
func wantSecondTry(t testing.TB, what string, r event.Case, step string, words string) {
	t.Helper()
	wantPass(t, what, r)
	if !slices.ContainsFunc(r.Notes, func(n string) bool {
		return strings.Contains(n, "did not count: step "+step) && strings.Contains(n, words)
	}) {
		t.Errorf("%s: no try ended at step %s with %q: %q", what, step, words, r.Notes)
	}
}
