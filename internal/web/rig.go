package web

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/report"
	"github.com/uebench/uebench/internal/runner"
)

// benchState says whether the bench can be used. With neither field set, it is on its way up.
type benchState struct {
	idle    *idleRig
	problem string
}

// idleRig is a bench that is up and runs no case, so that requests may visit its devices.
type idleRig struct {
	ctx      context.Context // carries the bench's clock
	stations []*runner.Station
}

// Run keeps the bench up and executes what the page asks for. When ctx ends it
// stops any run, and returns after the postamble, for which prompts can still be answered.
func (s *Server) Run(ctx context.Context) {
	defer context.AfterFunc(ctx, s.close)()
	for ctx.Err() == nil {
		s.change(func() { s.bench, s.restarts = benchState{}, false })
		if err := bench.Use(ctx, s.cfg.Bench, s.cfg.Options, s.operate); err != nil {
			fmt.Fprintln(s.cfg.Log, "The bench is down:", err)
			s.change(func() { s.bench.problem = err.Error() })
			s.abandon(err.Error())
			s.await(ctx)
		}
	}
	s.close()
	s.abandon("the console was closed")
}

func (s *Server) close() {
	s.change(func() {
		s.closing = true
		if s.run.active() {
			s.run.interrupt()
		}
	})
}

// await returns when there is a run to execute, the bench is to restart, or ctx has ended.
func (s *Server) await(ctx context.Context) {
	for {
		s.mu.Lock()
		wanted := s.run.active() || s.restarts
		s.mu.Unlock()
		if wanted {
			return
		}
		select {
		case <-s.wake:
		case <-ctx.Done():
			return
		}
	}
}

func (s *Server) nudge() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// operate is the task that owns the rig. A real one stays up from run to run, with its
// associations and ports. A simulated one is built anew, so that its clock starts
// at the present and each run goes exactly as it would from the command line.
func (s *Server) operate(ctx context.Context, rig *bench.Rig) error {
	for ctx.Err() == nil {
		s.mu.Lock()
		next, restarts := s.run, s.restarts
		due := next.active()
		s.mu.Unlock()
		if restarts {
			break
		}
		if due {
			s.execute(ctx, rig, next)
		}
		clock.Outside(ctx, func(wall context.Context) {
			s.change(func() { s.bench.idle = &idleRig{ctx, rig.Stations} })
			s.surveyDevices()
			s.await(wall)
			s.change(func() { s.bench.idle = nil })
			s.visits.Wait()
		})
		if s.cfg.Options.Simulation != nil {
			break
		}
	}
	return nil
}

func (s *Server) execute(ctx context.Context, rig *bench.Rig, r *run) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	s.change(func() {
		if r.cancel = stop; r.stopping {
			stop()
		}
	})
	all := rig.Stations
	rig.Stations = slices.DeleteFunc(slices.Clone(all), func(st *runner.Station) bool { return !slices.Contains(r.devices, st.UE.Name) })
	rig.Execute(ctx, r.jobs)
	rig.Stations = all

	clock.Outside(ctx, func(context.Context) {
		results, err := r.files.Close()
		_ = report.PrintSummary(s.cfg.Log, results, r.dir)
		problem := results.CutShort
		if err != nil {
			problem = err.Error()
			fmt.Fprintln(s.cfg.Log, problem)
		}
		verdict := results.Verdict
		if err != nil && verdict != event.Fail {
			verdict = event.Error
		}
		s.change(func() { r.end(verdict, problem) })
	})
}

// emit is the bench's sink. Between runs, only the terminals listen.
func (s *Server) emit(e event.Event) {
	var r *run
	s.change(func() {
		if d := s.byName[e.Device]; d != nil {
			d.observe(e)
		}
		if s.run.active() && s.run.cancel != nil {
			r = s.run
			r.add(e)
		}
	})
	if r == nil {
		return
	}
	r.files.Emit(e)
	if e.Kind == event.CaseEnd && r.files.Err() != nil {
		s.change(r.interrupt) // no use in verdicts that cannot be stored
	}
}

func (s *Server) postRestart(http.ResponseWriter, *http.Request) error {
	defer s.nudge()
	return s.try(func() error {
		if s.run.active() {
			return busy("a run holds the bench; stop it first")
		}
		s.restarts = true
		return nil
	})
}
