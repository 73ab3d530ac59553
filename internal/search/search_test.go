package search

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/sim"
	"github.com/uebench/uebench/internal/testenv"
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
	mutated, err := Mutate(t.Context(), cases(t, "all"))
	if err != nil {
		t.Fatal(err)
	}
	if unlawful := mutated.Mutants - mutated.Lawful; unlawful < 300 || mutated.Caught*100 < unlawful*95 {
		t.Errorf("%d of %d are caught; these are not: %v", mutated.Caught, unlawful, mutated.Survivors)
	}
	testenv.Generated(t, "survivors.md", survivorsPage(t, mutated))
}

// needs says what would catch a mutant. The first pattern that matches counts.
var needs = [][2]string{
	{`^T35(17|20)=130`, "Sight of RRC. At expiry the UE only leaves its connection, and no limit binds its next request."},
	{`^T3510=130`, "Sight of RRC. NAS shows only the sum with T3511, which stays within the tolerance of both and the time for access."},
	{`^T3511=`, "A step that times the retry. No purpose of these cases is about it; 9.1.5.1.5 does it."},
	{`^T3526=70`, "A wait of 10 minutes for the default value, which no purpose names."},
	{`^T3585=130`, "A request after the expiry, which no purpose of this case is about; 10.1.8.1 makes it."},
	{`^PDU SESSION AUTHENTICATION.*eap-message`, "A way to tell a wrong answer from other credentials for the data network; the case is inconclusive."},
	{`eap-message`, "A check of the EAP contents of an answer that the case's network does not go on from."},
	{`^(ATTACH|DETACH|TRACKING|PDN|ACTIVATE)|ue-status|pdu-session-status`, "Standing rules for what a UE carries between 5GS and EPS (TS 24.301 5.5, 6.5.1)."},
	{`last-visited`, "A record of whether the last visited TAI is still valid after this de-registration."},
	{`nssai|network-slicing`, "A record of the slices that the UE has stored, from which its request follows (TS 24.501 5.5.1.2.2)."},
	{`radio-capability-id`, "Knowledge of the UE's radio configuration, and of the IDs that it has for it."},
	{`^5GSM STATUS: pti|request-type`, "A rule for this IE in a message that starts no procedure of the network."},
}

func survivorsPage(t *testing.T, mutated Mutated) string {
	var p testenv.Page
	unlawful := mutated.Mutants - mutated.Lawful
	fmt.Fprintf(&p, "# Faults that go unnoticed\n\nGenerated from `uebench sim mutate all`, which also gives the command that replays each. "+
		"Of %d mutants, %d are lawful. Of the other %d, %d are caught (%.1f %%), and these survive.\n",
		mutated.Mutants, mutated.Lawful, unlawful, mutated.Caught, 100*float64(mutated.Caught)/float64(unlawful))
	where := map[string][]string{}
	for _, s := range mutated.Survivors {
		mutant, _, changed := strings.Cut(s.Mutant, "=hex:")
		if changed {
			mutant += " changed"
		}
		where[mutant] = append(where[mutant], s.Case)
	}
	p.Table("Survivors", "Mutant", "In", "Catching it needs")
	for _, mutant := range slices.Sorted(maps.Keys(where)) {
		i := slices.IndexFunc(needs, func(need [2]string) bool { return regexp.MustCompile(need[0]).MatchString(mutant) })
		if i < 0 {
			t.Errorf("%s survives in %v; catch it, or say what that needs", mutant, where[mutant])
			continue
		}
		p.Row(testenv.Code(mutant), strings.Join(slices.Compact(slices.Sorted(slices.Values(where[mutant]))), ", "), needs[i][1])
	}
	return p.String()
}

func TestTimersWithinToleranceFailNoCase(t *testing.T) {
	timers := regexp.MustCompile(`T3\d{3}`)
	for _, c := range cases(t, "all") {
		for _, timer := range slices.Compact(slices.Sorted(slices.Values(timers.FindAllString(fmt.Sprint(c.Purposes), -1)))) {
			for _, share := range []string{"=92%", "=108%"} {
				if r, err := Run(t.Context(), c, bench.Simulation{Timers: []string{timer + share}}, func(event.Event) {}); err != nil || r.Verdict != event.Pass {
					t.Errorf("%s with %s%s: %v, %s %s", c.ID, timer, share, err, r.Verdict, r.Reason)
				}
			}
		}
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

// TestEachEventAlone tries each at one instant in each case, or at UEBENCH_TEST_SEEDS of them.
func TestEachEventAlone(t *testing.T) {
	instants, _ := strconv.Atoi(os.Getenv("UEBENCH_TEST_SEEDS"))
	for i, e := range sim.Events() {
		t.Run(e.Name, func(t *testing.T) {
			t.Parallel()
			random, runs, passes := rand.New(rand.NewPCG(uint64(i), 0)), 0, 0
			for _, c := range slices.Repeat(cases(t, "all"), max(instants, 1)) {
				// Most cases are over long before 200 s, so early instants are the likelier.
				planned := fmt.Sprintf("%s@%.2fs", e.Name, 200*math.Pow(random.Float64(), 3))
				r, err := Run(t.Context(), c, bench.Simulation{Events: []string{planned}}, func(event.Event) {})
				if runs++; err != nil || r.Verdict == event.Fail || r.Verdict == event.Error {
					t.Errorf("run %s@%s --sim-event %s: %v, %s: %s", c.ID, c.Edition, planned, err, r.Verdict, r.Reason)
				} else if r.Verdict == event.Pass {
					passes++
				}
			}
			if passes*100 < runs*95 {
				t.Errorf("only %d of %d pass", passes, runs)
			}
		})
	}
}
