package web

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/runner"
)

// execute returns the work of running cases. It is [bench.Rig.Execute] for some of a rig's stations:
// that touches them all, while here the others may be in use, and must still share the locks on the cells.
func (j *job) execute(plan []runner.Job) work {
	return func(ctx context.Context, rig *bench.Rig, stations []*runner.Station) {
		header := rig.HeaderFor(ctx, stations, plan)
		j.record(event.Event{Time: clock.Now(ctx), Kind: event.RunStart, Run: header})
		rig.Network.RetryNodes()

		q := queue{waiting: slices.Clone(plan)}
		var devices clock.Group
		for _, st := range stations {
			devices.Go(ctx, func() { q.work(ctx, rig, st, len(stations) == 1) })
		}
		devices.Wait(ctx)

		var stuck []string
		for _, st := range stations {
			if err := st.Stuck(); err != nil {
				stuck = append(stuck, err.Error())
			}
		}
		end := event.Event{Time: clock.Now(ctx), Kind: event.RunEnd, Text: strings.Join(stuck, "; ")}
		if ctx.Err() != nil {
			end.Text = "the run was interrupted"
		}
		j.record(end)
	}
}

// queue holds the executions of a run that no device has taken.
type queue struct {
	mu      sync.Mutex
	waiting []runner.Job
}

func (q *queue) work(ctx context.Context, rig *bench.Rig, st *runner.Station, alone bool) {
	for ctx.Err() == nil {
		next, ok := q.take(st.UE.Name)
		if !ok {
			return
		}
		verdict, err := rig.RunOne(ctx, st, next)
		if err != nil {
			return
		}
		// A device that is lost takes no time over a case, and would use up those meant for any device.
		if verdict == event.Error && next.Device == "" && !alone {
			if _, err := bench.Identify(ctx, st); err != nil && !errors.Is(err, drivers.ErrUnsupported) {
				return
			}
		}
	}
}

func (q *queue) take(device string) (runner.Job, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	i := slices.IndexFunc(q.waiting, func(next runner.Job) bool { return next.Device == device || next.Device == "" })
	if i < 0 {
		return runner.Job{}, false
	}
	next := q.waiting[i]
	q.waiting = slices.Delete(q.waiting, i, i+1)
	return next, true
}
