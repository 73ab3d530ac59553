package verdicts

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/report"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/sim"
	"github.com/uebench/uebench/internal/sim/quirk"
	"github.com/uebench/uebench/internal/testenv"
)

func want(t testing.TB, what string, r event.Case, verdict event.Verdict, step string, words ...string) {
	t.Helper()
	if r.Verdict != verdict || r.FailedStep != step || slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(r.Reason, w) }) {
		t.Errorf("%s: got %s at step %q (%s); want %s at step %q with %q", what, r.Verdict, r.FailedStep, r.Reason, verdict, step, words)
	}
}

// The table is written out here, so that a change to a case file cannot move it.
func TestEachFaultFailsItsStepOfTheDrafts(t *testing.T) {
	for _, row := range []struct {
		id          string
		tp          int
		step, fault string
	}{
		{"10.1.8.1", 1, "4", "ignore-t3585"},
		{"10.1.8.1", 2, "10", "forget-t3585-on-restart"},
		{"10.1.8.1", 3, "12", "t3585-never-expires"},
		{"10.1.8.1", 4, "17", "ignore-t3585-without-slice"},
		{"10.1.3.2", 1, "7", "ignore-t3396"},
		{"10.1.3.2", 2, "11a1", "zero-t3396-blocks"},
		{"10.1.3.2", 3, "14", "ignore-deactivated-t3396"},
		{"10.1.3.2", 4, "21", "ignore-t3584"},
		{"10.1.3.2", 5, "25a1", "zero-t3584-blocks"},
		{"10.1.3.2", 6, "28", "ignore-deactivated-t3584"},
		{"10.1.3.2", 7, "30", "no-cause-43"},
		{"9.1.12.5", 1, "2", "no-deregistration-accept"},
		{"9.1.12.5", 1, "3Ba1", "request-rejected-slice"},
		{"9.1.12.5", 1, "4", "session-on-rejected-slice"},
		{"9.1.12.5", 2, "6-23a1", "t3526-never-expires"},
		{"9.1.7.1", 1, "4", "wrong-service-type"},
		{"9.1.7.1", 2, "7B", "no-registration-after-cause-28"},
		{"9.1.7.1", 3, "9", "short-t3517"},
		{"9.1.7.1", 4, "11", "no-t3525"},
		{"9.3.1.4", 1, "20", "drop-max-ues-rejection-in-eps"},
		{"9.3.1.4", 2, "33", "keep-rejected-slice-after-pco"},
	} {
		// The smoke case after it shows that the postamble has left the handset fit.
		results := quirks(row.fault).run(t, load(t, row.id, "smoke")...)
		r := results[0]
		want(t, row.fault, r, event.Fail, row.step, "step "+row.step, "expected")
		wantPass(t, "after "+row.fault, results[1])
		for tp := 1; tp <= len(r.Purposes); tp++ {
			got := purpose(r, tp)
			shares := slices.ContainsFunc(r.Steps, func(s event.Step) bool { return s.Verdict == event.Fail && slices.Contains(s.TP, tp) })
			if tp == row.tp && got != event.Fail || tp < row.tp && !shares && got != event.Pass || tp > row.tp && !shares && got != event.NotRun {
				t.Errorf("%s: purpose %d is %s", row.fault, tp, got)
			}
		}
	}
}

func TestNoPairOfLawfulTraitsFails(t *testing.T) {
	traits := lawfulTraits()
	for _, c := range defaults(t) {
		t.Run(nameOf(c), func(t *testing.T) {
			t.Parallel()
			for i, a := range traits {
				for _, b := range traits[:i] {
					if _, err := quirk.Parse(nil, []string{a.Name, b.Name}); err == nil {
						wantLawful(t, c, a.Name, b.Name)
					}
				}
			}
		})
	}
}

func TestABrokenHandsetNeverPasses(t *testing.T) {
	c := load(t, "10.1.8.1")[0]
	for _, name := range []string{"dies-after-reject", "ignores-at", "bad-uplink-mac"} {
		r := quirks(name).run(t, c)[0]
		if r.Verdict != event.Error && r.Verdict != event.Inconclusive || purpose(r, 1) == event.Pass {
			t.Errorf("%s: %s with %v: %s", name, r.Verdict, r.Purposes, r.Reason)
		}
	}
}

func TestABenchThatBreaksAtAnyStepFailsNoUE(t *testing.T) {
	breaks := map[string]func(*sim.World){
		"port closed":   func(w *sim.World) { w.UE("sim-1").Unplug() },
		"device killed": func(w *sim.World) { w.UE("sim-1").Kill() },
		"nodes dropped": func(w *sim.World) { _, _ = w.SetNode("nr-a", false), w.SetNode("eutra-a", false) },
	}
	for _, c := range defaults(t) {
		// lastCheck gives, for each purpose, how many steps have started when its last check does.
		steps, lastCheck := 0, map[int]int{}
		trial{watch: func(e event.Event) {
			if e.Kind == event.StepStart && e.Step.Phase != event.Postamble {
				steps++
				for _, tp := range e.Step.TP {
					lastCheck[tp] = steps
				}
			}
		}}.run(t, c)
		for how, breakIt := range breaks {
			t.Run(nameOf(c)+"/"+how, func(t *testing.T) {
				t.Parallel()
				for at := 1; at <= steps; at++ {
					r := runAndBreak(t, c, at, breakIt)
					if r.Verdict == event.Fail || r.Verdict == event.NotApplicable {
						t.Errorf("at the %dth step: %s: %s", at, r.Verdict, r.Reason)
					}
					for tp, last := range lastCheck {
						if got := purpose(r, tp); got == event.Fail || got == event.Pass && at <= last {
							t.Errorf("at the %dth step: purpose %d, last checked in the %dth, is %s: %s", at, tp, last, got, r.Reason)
						}
					}
				}
			})
		}
	}
}

// runAndBreak breaks the bench as the given step starts, and returns the result as the files have it.
func runAndBreak(t *testing.T, c *script.Case, at int, breakIt func(*sim.World)) event.Case {
	dir := t.TempDir()
	files, err := report.Create(dir)
	if err != nil {
		t.Fatal(err)
	}
	var world *sim.World
	started := 0
	r := trial{
		started: func(_ context.Context, rig *bench.Rig) { world = rig.World },
		watch: func(e event.Event) {
			files.Emit(e)
			if e.Kind == event.StepStart {
				if started++; started == at {
					breakIt(world)
				}
			}
		},
	}.run(t, c)[0]
	if _, err := files.Close(); err != nil {
		t.Fatal(err)
	}
	stored, err := report.Load(filepath.Join(dir, "results.json"))
	if err != nil || len(stored.Cases) != 1 || stored.Cases[0].Verdict != r.Verdict {
		t.Errorf("at the %dth step: results.json has %+v, %v", at, stored, err)
	}
	_ = os.RemoveAll(dir)
	return r
}

func TestAHandsetOfTheOtherEditionIsToldSo(t *testing.T) {
	for _, row := range []struct{ name, trait, step, other string }{
		{"10.1.3.2@draft", "spec-v18", "30", "10.1.3.2@v18"},
		{"9.3.1.4@draft", "spec-v18", "20", "9.3.1.4@v18"},
		{"10.1.3.2@v18", "spec-draft", "44", "10.1.3.2@draft"},
		{"9.3.1.4@v18", "spec-draft", "20", "9.3.1.4@draft"},
	} {
		results := quirks(row.trait).run(t, load(t, row.name, row.other)...)
		want(t, row.name, results[0], event.Fail, row.step, row.other)
		wantPass(t, row.trait, results[1])
	}
}

func permutations[T any](items []T, from int, f func([]T)) {
	if from == len(items) {
		f(items)
	}
	for i := from; i < len(items); i++ {
		items[from], items[i] = items[i], items[from]
		permutations(items, from+1, f)
		items[from], items[i] = items[i], items[from]
	}
}

func TestTheFiveCasesPassInEveryOrderOnOneHandset(t *testing.T) {
	for _, edition := range script.Editions {
		t.Run(edition, func(t *testing.T) {
			t.Parallel()
			orders := 0
			permutations(load(t, "@"+edition), 0, func(cases []*script.Case) {
				orders++
				wantPass(t, fmt.Sprint("order ", orders), quirks("no-clock-when-off").run(t, cases...)...)
			})
			if orders != 120 {
				t.Errorf("%d orders ran", orders)
			}
		})
	}
}

// Each case follows each other once, which finds whatever one leaves behind for the next.
func TestEveryCasePassesAfterEveryOther(t *testing.T) {
	all := load(t, "all@v18")
	for _, first := range all {
		t.Run(first.ID, func(t *testing.T) {
			t.Parallel()
			var order []*script.Case
			for _, second := range all {
				order = append(order, first, second)
			}
			wantPass(t, "beside "+first.ID, trial{}.run(t, order...)...)
		})
	}
}

func TestSimulatedRunsRepeatExactly(t *testing.T) {
	cases := load(t)
	first := trial{}.run(t, cases...)
	wantPass(t, "the first run", first...)
	for i := 2; i <= 50; i++ {
		if again := (trial{}).run(t, cases...); !reflect.DeepEqual(again, first) {
			t.Fatalf("run %d differs from the first", i)
		}
	}
}

func TestEveryStepOfTheDraftsAppearsUnderItsLabel(t *testing.T) {
	for _, row := range []struct{ id, trait, labels string }{
		{"10.1.8.1", "", "1 2 3 3A 4 5 6 7 8 9 10 11 12 13 14 15 16 16A 17 18"},
		{"10.1.3.2", "", "1 2-4 5 6 6A 7 8 8a1 8a2 9 10 11 11a1 11a2 12 13 13A 14 15 16-18 19 20 20A 21 22 22a1 22a2 23 24 25 25a1 25a2 26 27 27A 28 29 30"},
		{"9.1.12.5", "", "0 1 2 2A 3 3A 3Bc1 3C 4 5 5A 6-23a1 24-29"},
		{"9.1.12.5", "registers-after-deregistration", "0 1 2 2A 3 3A 3Bb1 3Bb2 3Bb3 3C 4 5 5A 6-23a1 24-29"},
		{"9.1.7.1", "", "1 2 3 4 5 7A 7B 8 8A 8C 8D 9 10 9 10 9 10 9 10 11"},
		{"9.3.1.4", "", "1 2 3-11 12 13 14a1-15 16 17 20 25 25A-25E 26 27 28 29 30 33"},
	} {
		var labels []string
		for _, s := range quirks(strings.Fields(row.trait)...).run(t, load(t, row.id)...)[0].Steps {
			if s.Phase == event.Body {
				labels = append(labels, s.Step)
			}
		}
		if got := strings.Join(slices.Compact(labels), " "); got != row.labels {
			t.Errorf("%s ran\n%s, want\n%s", row.id, got, row.labels)
		}
	}
}

func TestAnInterruptEndsTheCaseAndRunsItsPostamble(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var running context.Context
	var after []string
	results := trial{
		started: func(ctx context.Context, _ *bench.Rig) { running = ctx },
		watch: func(e event.Event) {
			if e.Kind == event.StepStart && e.Step.Step == "4" {
				interrupt()
				<-running.Done()
			} else if ctx.Err() != nil {
				after = append(after, e.Text)
			}
		},
	}.runIn(ctx, t, load(t, "10.1.8.1", "smoke")...)
	if len(results) != 1 {
		t.Fatalf("%d cases ran", len(results))
	}
	want(t, "interrupted", results[0], event.Inconclusive, "4", "interrupted")
	if log := strings.Join(after, "\n"); results[0].Seconds < 198 || !strings.Contains(log, "AT+CFUN=0") || !strings.Contains(log, "AT+CGDCONT=2\n") {
		t.Errorf("in %v s the postamble did not wait out T3585, switch off and delete the context:\n%s", results[0].Seconds, log)
	}
}

func TestTheExampleInTheManual(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "cases.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, example, _ := strings.Cut(string(manual), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	c := inline(t, example)
	wantPass(t, "plain", trial{}.run(t, c)...)
	wantPass(t, "retrying", quirks("retries-by-itself").run(t, c)...)
	want(t, "faulty", quirks("ignore-t3396").run(t, c)[0], event.Fail, "5", "T3396")

	untriggered := inline(t, strings.Replace(example, "step: 4\n    ue: {request-session: {dnn: lab}}", "step: 4\n    text: nothing", 1))
	wantPass(t, "faulty, but never triggered", quirks("ignore-t3396").run(t, untriggered)...)
}

func TestOnlyWhatIsWrongDiffersSideBySide(t *testing.T) {
	steps := quirks("short-t3517").run(t, load(t, "9.1.7.1")...)[0].Steps
	failed := steps[slices.IndexFunc(steps, func(s event.Step) bool { return s.Verdict == event.Fail })]
	received := strings.Split(failed.Received, "\n")
	differ := slices.DeleteFunc(strings.Split(failed.Expected, "\n"), func(line string) bool { return slices.Contains(received, line) })
	if !slices.Equal(differ, []string{"Time: at least 13.5 s into T3517"}) || !slices.Contains(received, "Time: 5 s into T3517") {
		t.Errorf("expected:\n%s\nreceived:\n%s", failed.Expected, failed.Received)
	}
}
