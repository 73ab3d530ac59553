// Package runner executes cases on devices, gives the verdicts and emits the events.
// It fails a UE only for what the network saw, and only once it has ruled out the bench.
package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// Limits say how long the runner waits where a case does not.
type Limits struct {
	Reply time.Duration `yaml:"reply" doc:"For a message from the UE; 30s unless given."`
	Boot  time.Duration `yaml:"boot" doc:"For the first message after switch-on or a change of cells; 3m unless given."`
	Radio time.Duration `yaml:"radio" doc:"For a gNB or eNB to set up; 60s unless given."`
}

// Station is a device with its context in the network.
type Station struct {
	Device agent.Device
	UE     *ss.UE
	// Declared holds the capabilities that the bench file states. They win over what the UE announces.
	Declared map[string]bool
	// Waived names the standing rules whose breach changes no verdict.
	Waived []string
	// BeforeCase, if set, is called as each case starts.
	BeforeCase func(*script.Case)

	// What outlasts a case.
	off       bool      // the device is known to be switched off
	offSince  time.Time // zero once it has been heard again
	radioOnly bool      // its last switch-off turned off no more than the radio
	backOffs  []*timer  // that may still run in it
}

// Observe records what a station's driver reports.
func (st *Station) Observe(ctx context.Context, sink event.Sink, e drivers.Event) {
	out := event.Event{Time: clock.Now(ctx), Kind: event.Note, Device: st.UE.Name, Text: e.Text}
	if e.Kind == drivers.EventSent || e.Kind == drivers.EventReceived {
		out.Kind, out.Uplink = event.AT, e.Kind == drivers.EventReceived
	}
	sink(out)
	if e.Kind == drivers.EventLost {
		st.UE.Break(fmt.Errorf("the device was lost: %s", e.Text))
	}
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
	Network  *ss.Network
	Stations []*Station
	Limits   Limits
	Sink     event.Sink

	cells cellLocks
}

// Run executes the jobs, each device its own in order and all devices at once. When
// ctx ends, the cases under way are inconclusive, their postambles run, and no other starts.
func (r *Runner) Run(ctx context.Context, jobs []Job) {
	q := queue{jobs: map[string][]Job{}}
	for _, job := range jobs {
		q.jobs[job.Device] = append(q.jobs[job.Device], job)
	}
	var devices clock.Group
	for _, st := range r.Stations {
		st.Unattended()
		devices.Go(ctx, func() { r.work(ctx, st, &q) })
	}
	devices.Wait(ctx)
}

func (r *Runner) work(ctx context.Context, st *Station, q *queue) {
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
		shares = verdict != event.Error || len(r.Stations) == 1 || job.Device != "" || st.answers(ctx)
	}
}

// RunOne executes one job on a station, and may run beside other stations. An error means that
// the device is stuck, so that the job was not run, and that no other can be until somebody has seen to it.
func (r *Runner) RunOne(ctx context.Context, st *Station, job Job) (event.Verdict, error) {
	x := &execution{Runner: r, st: st, ue: st.UE, c: job.Case}
	x.runCase(ctx, job)
	return x.result.Verdict, nil
}

// Unattended says that somebody may have handled the device since its last case.
func (st *Station) Unattended() { st.off = false }

// answers reports whether the device is there, as far as its drivers can tell.
func (st *Station) answers(ctx context.Context) bool {
	_, err := st.Device.Do(ctx, drivers.Request{Action: drivers.ReadStatus})
	return err == nil || errors.Is(err, drivers.ErrUnsupported)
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

// cellLocks lets cases share cells, but gives them to one case alone if that switches any.
// Claims on a cell are granted in the order in which they were made.
type cellLocks struct {
	mu     sync.Mutex
	claims []*claim
}

type claim struct {
	cells   []string
	alone   bool
	granted bool
	wake    clock.Signal
}

func (l *cellLocks) lock(ctx context.Context, cells []string, alone bool, waiting func()) (unlock func(), err error) {
	c := &claim{cells: cells, alone: alone}
	granted := func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		return c.granted
	}
	l.change(func() { l.claims = append(l.claims, c) })
	if !granted() {
		waiting()
	}
	return func() {
		l.change(func() { l.claims = slices.DeleteFunc(l.claims, func(other *claim) bool { return other == c }) })
	}, c.wake.Wait(ctx, granted)
}

// change applies f to the claims, and grants each that no earlier one stands against.
func (l *cellLocks) change(f func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	f()
	taken := map[string]bool{} // by cell: whether an earlier claim wants it alone
	for _, c := range l.claims {
		free := true
		for _, cell := range c.cells {
			alone, used := taken[cell]
			free = free && (!used || !alone && !c.alone)
			taken[cell] = alone || c.alone
		}
		if free && !c.granted {
			c.granted = true
			c.wake.Notify()
		}
	}
}
