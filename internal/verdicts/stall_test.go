package verdicts

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
)

// stalling has the bench stand still for 8 s, some time after a step has ended, in the first so many tries.
func stalling(tr trial, step string, after time.Duration, tries int) trial {
	var stall func()
	tr.started = func(ctx context.Context, rig *bench.Rig) {
		stall = func() {
			clock.AfterFunc(ctx, after, func() { rig.Watch.Took("", clock.Now(ctx).Add(-8*time.Second), "the test says so") })
		}
	}
	tr.watch = func(e event.Event) {
		if e.Kind == event.StepEnd && e.Step.Phase == event.Body && e.Step.Step == step && e.Step.Part == "" && tries > 0 {
			tries--
			stall()
		}
	}
	return tr
}

func TestATryInWhichTheBenchStoodStillDoesNotCount(t *testing.T) {
	for _, row := range []struct {
		handset, id, step string
		after             time.Duration
		stalls            int
		want              event.Verdict
	}{
		{"", "9.1.5.1.5", "3-5", 24 * time.Second, 1, event.Pass},
		{"T3512=75%", "9.1.5.2.7", "1", 21 * time.Second, 1, event.Fail},
		{"T3512=75%", "9.1.5.2.7", "1", 21 * time.Second, 3, event.Fail}, // the fail still gets the try that confirms it
		{"", "9.1.5.2.7", "1", 21 * time.Second, 99, event.Error},
	} {
		r := stalling(habits(row.handset), row.step, row.after, row.stalls).run(t, load(t, row.id)...)[0]
		if r.Verdict != row.want || !strings.Contains(strings.Join(r.Notes, " "), "Try 1 did not count") || !strings.Contains(strings.Join(r.Notes, " "), "stood still for 8 s") {
			t.Errorf("%+v: %s after %d tries (%s): %q", row, r.Verdict, r.Tries, r.Reason, r.Notes)
		}
		if row.want == event.Error && (r.Doubt != "stood-still" || purpose(r, 1) == event.Pass) {
			t.Errorf("%+v: doubt %q, purposes %v", row, r.Doubt, r.Purposes)
		}
	}
}
