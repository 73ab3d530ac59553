package web

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"sync"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/runner"
)

// benchState says whether the bench can be used. With neither field set, it is on its way up.
type benchState struct {
	up      *standingRig
	problem string
}

// standingRig is the bench that stays up with the server. The AT terminal uses it, and so does
// every job if the bench is real.
type standingRig struct {
	*bench.Rig
	ctx   context.Context // carries the bench's clock
	users sync.WaitGroup  // added to under the server's lock, while the rig is up
}

func (s *Server) simulated() bool { return s.cfg.Options.Simulation != nil }

// Run keeps the bench up. When ctx ends it stops every run and session, and returns
// once their devices are clean, for which prompts can still be answered.
func (s *Server) Run(ctx context.Context) {
	defer context.AfterFunc(ctx, s.close)()
	for ctx.Err() == nil {
		s.announce(func() { s.bench, s.restarts = benchState{}, false })
		if err := s.use(ctx, nil, s.devices, s.stand); err != nil {
			fmt.Fprintln(s.cfg.Log, "The bench is down:", err)
			s.announce(func() { s.bench.problem = err.Error() })
			_ = s.await(ctx, func() bool { return s.restarts })
		}
	}
	s.close()
	s.jobs.Wait()
}

func (s *Server) close() {
	s.announce(func() {
		s.closing = true
		for _, d := range s.devices {
			if d.job != nil {
				d.job.stop()
			}
		}
	})
}

// use brings up a rig with these devices: a job's own, or with a nil owner the standing one.
func (s *Server) use(ctx context.Context, owner *job, devices []*device, f func(context.Context, *bench.Rig) error) error {
	// A simulation changes the bench that it is given.
	b := *s.cfg.Bench
	b.Cells, b.Devices = slices.Clone(b.Cells), nil
	for _, d := range devices {
		described := s.cfg.Bench.Devices[d.index]
		described.Capabilities = maps.Clone(described.Capabilities)
		b.Devices = append(b.Devices, described)
	}
	options := s.cfg.Options
	options.Prompt, options.Sink = s, func(e event.Event) { s.emit(owner, e) }
	return bench.Use(ctx, &b, options, f)
}

// stand offers a rig until it is to restart or ctx ends, and then waits for its users.
func (s *Server) stand(ctx context.Context, rig *bench.Rig) error {
	clock.Outside(ctx, func(wall context.Context) {
		up := &standingRig{Rig: rig, ctx: ctx}
		s.announce(func() { s.bench.up = up })
		s.survey(s.devices)
		_ = s.await(wall, func() bool { return s.restarts })
		s.change(func() { s.bench.up = nil })
		up.users.Wait()
	})
	return nil
}

var errStopped = errors.New("it was stopped before the bench was ready")

// onBench does a job's work, or says why it could not begin. A real bench is shared, with its
// associations and ports. A simulated one is built for each job, so that its clock starts at the
// present and waits for no other job, and a run goes as it would from the command line.
func (s *Server) onBench(j *job, do work) error {
	// The terminal takes no device that a job holds, but may still be waiting for an answer.
	if s.await(j.ctx, func() bool { return !slices.ContainsFunc(j.devices, func(d *device) bool { return d.Busy }) }) != nil {
		return errStopped
	}
	if s.simulated() {
		return s.use(j.ctx, j, j.devices, func(ctx context.Context, rig *bench.Rig) error {
			do(ctx, rig, rig.Stations)
			return nil
		})
	}
	up, err := s.joinRig(j.ctx)
	if err != nil {
		return err
	}
	defer up.users.Done()
	var stations []*runner.Station
	for _, d := range j.devices {
		stations = append(stations, up.Stations[d.index])
	}
	do(j.ctx, up.Rig, stations)
	return nil
}

// joinRig makes the caller a user of the standing rig. A bench that is down is tried once more.
func (s *Server) joinRig(ctx context.Context) (up *standingRig, down error) {
	s.announce(func() { s.restarts = s.restarts || s.bench.problem != "" })
	_ = s.await(ctx, func() bool {
		switch {
		case s.restarts || up != nil:
		case s.bench.problem != "":
			down = errors.New(s.bench.problem)
		case s.bench.up != nil:
			up = s.bench.up
			up.users.Add(1)
		}
		return up != nil || down != nil
	})
	if up == nil && down == nil {
		down = errStopped
	}
	return up, down
}

func (s *Server) postRestart(http.ResponseWriter, *http.Request) (err error) {
	s.announce(func() {
		if i := slices.IndexFunc(s.devices, func(d *device) bool { return d.job != nil }); i >= 0 {
			err = busy("%s is held by %s; end that first", s.devices[i].Name, s.devices[i].job.holder)
			return
		}
		s.restarts = true
	})
	return err
}
