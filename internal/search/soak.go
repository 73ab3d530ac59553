package search

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
)

// Soaked is the outcome of a soak.
type Soaked struct {
	Runs     int                   `json:"runs"`
	Verdicts map[event.Verdict]int `json:"verdicts"`
	// Wrong lists the runs that ended in a fail or an error, up to [MaxListed].
	Wrong []Seeded `json:"wrong"`
	// Unsettled lists the inconclusive ones likewise.
	Unsettled []Seeded `json:"inconclusive"`
}

// MaxListed keeps the memory of a soak from growing with its seeds.
const MaxListed = 200

// Seeded is one run of a soak.
type Seeded struct {
	Case    string        `json:"case"`
	Edition string        `json:"edition"`
	Seed    uint64        `json:"seed"`
	Verdict event.Verdict `json:"verdict"`
	Reason  string        `json:"reason"`
	// Replay is the command that repeats the run.
	Replay string `json:"replay"`
}

// Soak runs each case under so many seeds. Every seed stands for a lawful handset on a working bench.
func Soak(ctx context.Context, cases []*script.Case, from uint64, seeds int) (Soaked, error) {
	type job struct {
		c    *script.Case
		seed uint64
	}
	jobs := func(yield func(job) bool) {
		for i := range uint64(seeds) {
			for _, c := range cases {
				if !yield(job{c, from + i}) {
					return
				}
			}
		}
	}
	var mu sync.Mutex
	soaked := Soaked{Verdicts: map[event.Verdict]int{}, Wrong: []Seeded{}, Unsettled: []Seeded{}}
	err := each(ctx, jobs, func(ctx context.Context, j job) error {
		r, err := Run(ctx, j.c, bench.Simulation{Seed: &j.seed}, nil)
		if err != nil || ctx.Err() != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		soaked.Runs++
		soaked.Verdicts[r.Verdict]++
		list := map[event.Verdict]*[]Seeded{event.Fail: &soaked.Wrong, event.Error: &soaked.Wrong, event.Inconclusive: &soaked.Unsettled}[r.Verdict]
		if list != nil {
			run := Seeded{r.ID, r.Edition, j.seed, r.Verdict, r.Reason, fmt.Sprintf("uebench run %s@%s --sim-seed %d", nameOf(j.c), r.Edition, j.seed)}
			// The list is kept in order, so that it does not depend on which core was first.
			at, _ := slices.BinarySearchFunc(*list, run, func(a, b Seeded) int { return cmp.Or(cmp.Compare(a.Seed, b.Seed), cmp.Compare(a.Replay, b.Replay)) })
			*list = slices.Insert(*list, at, run)
			*list = (*list)[:min(len(*list), MaxListed)]
		}
		return nil
	})
	return soaked, err
}
