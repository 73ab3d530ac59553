// Package runner drives devices and emits the events. A [Session] acts and waits, one step at a time:
// what it sees goes into a record, and the verdicts are the judge's. A case is one client of a session.
package runner

import (
	"context"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
)

// Limits say how long the runner waits where a case does not.
type Limits struct {
	Reply time.Duration `yaml:"reply" doc:"For a message from the UE; 30s unless given."`
	Boot  time.Duration `yaml:"boot" doc:"For the first message after switch-on or a change of cells; 3m unless given."`
	Radio time.Duration `yaml:"radio" doc:"For a gNB or eNB to set up; 60s unless given."`
}

// Job is one execution of a case.
type Job struct {
	Case *script.Case
	// Device is empty if any device may take the job.
	Device  string
	Attempt int
}

// Runner runs jobs on the stations of one bench.
type Runner struct {
	Network  *access.Network
	Stations []*Station
	Limits   Limits
	Sink     event.Sink
	// Watch, unless it is nil, tells when the bench has stood still.
	Watch *clock.Watch
	Pause Pause

	cells cellLocks
}

// Run executes the jobs on some stations, each its own in order and all at once. When
// ctx ends, the cases under way are inconclusive, their postambles run, and no other starts.
func (r *Runner) Run(ctx context.Context, stations []*Station, jobs []Job) {
	q := queue{jobs: map[string][]Job{}}
	for _, job := range jobs {
		q.jobs[job.Device] = append(q.jobs[job.Device], job)
	}
	var devices clock.Group
	for _, st := range stations {
		st.Unattended()
		devices.Go(ctx, func() { r.work(ctx, st, &q, len(stations) == 1) })
	}
	devices.Wait(ctx)
}

func (r *Runner) work(ctx context.Context, st *Station, q *queue, alone bool) {
	// A device that is lost takes no time over a case, and would use up those meant for any device.
	shares := true
	for ctx.Err() == nil {
		job, ok := q.take(st, shares)
		if !ok {
			return
		}
		verdict, err := r.RunOne(ctx, st, job)
		if err != nil {
			return
		}
		shares = verdict != event.Error || alone || job.Device != "" || st.answers(ctx)
	}
}

type queue struct {
	mu   sync.Mutex
	jobs map[string][]Job // by device
}

func (q *queue) take(st *Station, shared bool) (Job, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	name := st.UE.Name
	if len(q.jobs[name]) == 0 && shared {
		name = ""
	}
	if len(q.jobs[name]) == 0 {
		return Job{}, false
	}
	job := q.jobs[name][0]
	q.jobs[name] = q.jobs[name][1:]
	return job, true
}
