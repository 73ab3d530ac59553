package search

import (
	"testing"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
)

func cases(t testing.TB, names ...string) []*script.Case {
	t.Helper()
	list, err := script.Select(names, script.Draft)
	if err != nil {
		t.Fatal(err)
	}
	return list
}

// hardSeeds have each led to a wrong verdict.
var hardSeeds = []uint64{1070, 5, 29, 40, 51, 111, 187, 394, 529, 674, 772}

func TestNoLawfulHandsetFails(t *testing.T) {
	slices := map[uint64]int{1000: 20}
	for _, seed := range hardSeeds {
		slices[seed] = 1
	}
	runs, passes := 0, 0
	for from, seeds := range slices {
		soaked, err := Soak(t.Context(), cases(t, "all"), from, seeds)
		if err != nil {
			t.Fatal(err)
		}
		for _, wrong := range soaked.Wrong {
			t.Errorf("%s: %s: %s", wrong.Replay, wrong.Verdict, wrong.Reason)
		}
		runs, passes = runs+soaked.Runs, passes+soaked.Verdicts[event.Pass]
	}
	if passes*100 < runs*95 {
		t.Errorf("%d of %d runs pass", passes, runs)
	}
}

func TestMutantsAreCaught(t *testing.T) {
	mutated, err := Mutate(t.Context(), cases(t, "10.1.8.1", "10.1.3.2", "9.1.7.1", "9.1.12.5", "9.1.5.2.1", "9.1.3.1"))
	if err != nil {
		t.Fatal(err)
	}
	if unlawful := mutated.Mutants - mutated.Lawful; unlawful < 300 || mutated.Caught*100 < unlawful*95 {
		t.Errorf("%d of %d are caught; these are not: %v", mutated.Caught, unlawful, mutated.Survivors)
	}
}

func BenchmarkSoak(b *testing.B) {
	all, runs := cases(b, "all"), 0
	b.ReportAllocs()
	for seed := uint64(0); b.Loop(); seed += 4 {
		soaked, err := Soak(b.Context(), all, seed, 4)
		if err != nil {
			b.Fatal(err)
		}
		runs += soaked.Runs
	}
	b.ReportMetric(float64(runs)/b.Elapsed().Seconds(), "cases/s")
}
