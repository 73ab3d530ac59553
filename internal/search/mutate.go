package search

import (
	"cmp"
	"context"
	"fmt"
	"hash/maphash"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/sim"
	"github.com/uebench/uebench/internal/sim/alter"
	"github.com/uebench/uebench/internal/sim/handset"
)

// Mutated is the outcome of a mutation run. Each mutant is caught, lawful or a survivor.
type Mutated struct {
	Mutants   int        `json:"mutants"`
	Caught    int        `json:"caught"`
	Lawful    int        `json:"lawful"`
	Survivors []Survivor `json:"survivors"`
}

// Survivor is an unlawful mutant that a case neither failed nor found in breach of a rule.
type Survivor struct {
	Case    string        `json:"case"`
	Edition string        `json:"edition"`
	Mutant  string        `json:"mutant"`
	Verdict event.Verdict `json:"verdict"`
	// Replay is the command that repeats the run.
	Replay string `json:"replay"`
}

// A trace sums up what the handset sent, and when, in the part of a case that is judged.
type trace struct {
	judged  atomic.Bool
	over    bool
	started time.Time
	sum     maphash.Hash
}

var traceSeed = maphash.MakeSeed()

func newTrace() *trace {
	t := &trace{}
	t.sum.SetSeed(traceSeed)
	return t
}

func (t *trace) watch(e event.Event) {
	switch {
	case e.Kind == event.CaseStart:
		t.started = e.Time
	case e.Kind == event.Decided:
		t.over = true
		t.judged.Store(false)
	case e.Kind == event.StepStart && !t.over:
		t.judged.Store(true)
	case (e.Kind == event.NAS || e.Kind == event.NGAP || e.Kind == event.S1AP) && e.Uplink && t.judged.Load():
		fmt.Fprint(&t.sum, e.Time.Sub(t.started), e.Text)
	}
}

// A baseline is a case with the plain handset.
type baseline struct {
	c       *script.Case
	sum     uint64
	mutants []mutant
}

// survey runs a case, and derives the mutants from the messages that the handset sends in it and the timers that it starts.
func survey(ctx context.Context, c *script.Case) (baseline, error) {
	t, found := newTrace(), map[string]mutant{}
	watch := handset.Watch{
		Message: func(m *nas.Message, place alter.Place) {
			if t.judged.Load() {
				addChanges(found, m, place)
			}
		},
		Timer: func(name string, value time.Duration) {
			if t.judged.Load() && value > 0 {
				addShares(found, name)
			}
		},
	}
	r, err := Run(ctx, c, bench.Simulation{Adjust: func(cfg *sim.Config) { cfg.Handsets[0].Watch = watch }}, t.watch)
	if err == nil && r.Verdict != event.Pass && ctx.Err() == nil {
		err = fmt.Errorf("%s is %s with the plain handset, so no mutant can be told from that: %s", c.ID, r.Verdict, r.Reason)
	}
	b := baseline{c: c, sum: t.sum.Sum64()}
	for _, key := range slices.Sorted(maps.Keys(found)) {
		b.mutants = append(b.mutants, found[key])
	}
	return b, err
}

// starts reports whether a step of the case starts a timer of that name.
func starts(c *script.Case, timer string) (named bool) {
	script.Walk(c.Body, func(s *script.Step) {
		named = named || slices.ContainsFunc(s.Start, func(t script.Start) bool { return t.Name == timer })
	})
	return named
}

// Mutate runs each case under each change of an uplink IE or of a timer.
func Mutate(ctx context.Context, cases []*script.Case) (Mutated, error) {
	result := Mutated{Survivors: []Survivor{}}
	allowed, err := Allowances()
	if err != nil {
		return result, err
	}
	type job struct {
		*baseline
		mutant
	}
	var jobs []job
	for _, c := range cases {
		b, err := survey(ctx, c)
		if err != nil {
			return result, err
		}
		for _, m := range b.mutants {
			if slices.ContainsFunc(allowed, func(a Allowance) bool { return a.covers(c.ID, m) }) {
				result.Lawful++
			} else {
				jobs = append(jobs, job{&b, m})
			}
		}
	}
	var mu sync.Mutex
	err = each(ctx, slices.Values(jobs), func(ctx context.Context, j job) error {
		t, flag, s := newTrace(), "alter", bench.Simulation{Alters: []string{j.text}}
		if j.message == timers {
			flag, s = "timer", bench.Simulation{Timers: s.Alters}
		}
		r, err := Run(ctx, j.c, s, t.watch)
		mu.Lock()
		defer mu.Unlock()
		switch {
		case err != nil:
			return fmt.Errorf("%s with %s: %w", j.c.ID, j.text, err)
		case r.Verdict == event.Fail, slices.ContainsFunc(r.Findings, func(f event.Finding) bool { return !f.Waived }):
			result.Caught++
		case j.message == timers && t.sum.Sum64() == j.sum && !starts(j.c, j.field):
			// The timer was stopped long before it could expire, so this is the plain handset.
		default:
			result.Survivors = append(result.Survivors, Survivor{
				r.ID, r.Edition, j.text, r.Verdict, fmt.Sprintf("uebench run %s@%s --sim-%s '%s'", nameOf(j.c), r.Edition, flag, j.text),
			})
		}
		return nil
	})
	slices.SortFunc(result.Survivors, func(a, b Survivor) int {
		return cmp.Or(cmp.Compare(a.Mutant, b.Mutant), cmp.Compare(a.Replay, b.Replay))
	})
	result.Mutants = result.Caught + result.Lawful + len(result.Survivors)
	return result, err
}
