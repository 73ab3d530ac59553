package web

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/report"
	"github.com/uebench/uebench/internal/runner"
)

// A job has some devices to itself, and records what they do in a results folder.
// A run from the page, a run over the API and a live session are each one job.
type job struct {
	devices []*device
	ctx     context.Context
	// stop interrupts the job, which still leaves its devices clean.
	stop context.CancelFunc
	// done is closed once the result is set and the devices are free.
	done chan struct{}
	result

	files *report.Writer
	watch event.Sink // may be nil

	// The server's lock guards these.
	holder    string // what the job is, in words that follow "held by"
	recording bool
}

// work is what a job does on the bench. It is a task of the rig's clock.
type work func(ctx context.Context, rig *bench.Rig, stations []*runner.Station)

// execute returns the work of running cases.
func (j *job) execute(plan []runner.Job) work {
	return func(ctx context.Context, rig *bench.Rig, stations []*runner.Station) {
		rig.ExecuteOn(ctx, stations, rig.HeaderFor(ctx, stations, plan), plan, j.record)
	}
}

// A want names the devices that a job needs.
type want struct {
	holder string
	// devices are all needed. If there are none, any one will do.
	devices []*device
	wait    time.Duration
}

// claim takes devices and makes a folder for a job, which the caller must then start.
func (s *Server) claim(ctx context.Context, w want) (*job, error) {
	j := &job{holder: w.holder, done: make(chan struct{})}
	j.ctx, j.stop = context.WithCancel(context.Background())
	var refused error
	_, err := s.changed.WaitUntil(ctx, time.Now().Add(w.wait), func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		if j.devices == nil {
			refused = s.take(j, w.devices)
		}
		return refused == nil || s.closing
	})
	if j.devices == nil {
		j.stop()
		return nil, cmp.Or(err, refused)
	}
	j.dir = s.cfg.NewFolder(s.cfg.Results)
	if j.files, err = report.Create(j.dir); err != nil {
		s.release(j)
		s.jobs.Done()
		return nil, errors.New(strings.ReplaceAll(err.Error(), "--out", "--results"))
	}
	return j, nil
}

// take gives j the devices, or with none the first that is free. The caller holds the lock.
func (s *Server) take(j *job, devices []*device) error {
	if s.closing {
		return busy("the server is closing; start uebench serve again")
	}
	if len(devices) == 0 {
		devices = []*device{s.anyDevice()}
		if d := devices[0]; d.job != nil && len(s.devices) > 1 {
			return busy(`all %d devices are in use; try later, or give "wait"`, len(s.devices))
		}
	}
	for _, d := range devices {
		if d.job != nil {
			return busy("%s is held by %s; wait for that, or end it", d.Name, d.job.holder)
		}
	}
	for _, d := range devices {
		d.job = j
	}
	j.devices = devices
	s.jobs.Add(1)
	s.version++
	return nil
}

// anyDevice prefers a device that is free, and of those one that answered when it was last asked.
func (s *Server) anyDevice() *device {
	rank := func(d *device) int {
		switch {
		case d.job != nil:
			return 2
		case d.Problem != "":
			return 1
		}
		return 0
	}
	return slices.MinFunc(s.devices, func(a, b *device) int { return rank(a) - rank(b) })
}

func (s *Server) release(j *job) {
	j.stop()
	s.announce(func() {
		for _, d := range j.devices {
			d.job = nil
		}
	})
}

// start does a job's work in the background. watch sees each event that is recorded, and must not
// block. ended is called when the devices are free again, with the results if there are any. Either may be nil.
func (s *Server) start(j *job, do work, watch event.Sink, ended func(*report.Results)) {
	j.watch = watch
	go func() {
		defer s.jobs.Done()
		defer close(j.done)
		err := s.onBench(j, func(ctx context.Context, rig *bench.Rig, stations []*runner.Station) {
			s.change(func() { j.recording = true })
			defer s.change(func() { j.recording = false })
			do(ctx, rig, stations)
		})
		results := j.conclude(err)
		s.release(j)
		if ended != nil {
			ended(results)
		}
		s.survey(j.devices)
	}()
}

// record stores an event of the job. The caller holds no lock, since this may wait for the disk.
func (j *job) record(e event.Event) {
	if j.watch != nil {
		j.watch(e)
	}
	j.files.Emit(e)
	if e.Kind == event.CaseEnd && j.files.Err() != nil {
		j.stop() // no use in verdicts that cannot be stored
	}
}

// emit is the sink of a rig: of one job's own, or with a nil owner of the standing rig.
// An event goes to its device's terminal and job, and one of the whole bench to every job on that rig.
func (s *Server) emit(owner *job, e event.Event) {
	name := e.Device
	switch e.Kind {
	case event.RunStart: // of a live session
		name = e.Run.Plan[0].Device
	case event.RunEnd:
		return // nothing says whose it is, so each job records its own
	}
	var jobs []*job
	offer := func(j *job) {
		if j != nil && j.recording && (j == owner || !s.simulated()) && !slices.Contains(jobs, j) {
			jobs = append(jobs, j)
		}
	}
	s.change(func() {
		if d := s.byName[name]; d != nil {
			d.observe(e)
			offer(d.job)
		} else if name == "" {
			for _, d := range s.devices {
				offer(d.job)
			}
		}
	})
	for _, j := range jobs {
		j.record(e)
	}
}
