package web

import (
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/report"
	"github.com/uebench/uebench/internal/runner"
)

// MaxExecutions is the most that one run from the page may plan: cases, times devices, times repeats.
const MaxExecutions = 5000

// run is a run that was started from the page. The server's lock guards what changes.
type run struct {
	id       int64
	devices  []string
	estimate float64 // seconds
	progress

	stop     func()
	stopping bool
	result   // set at the end
}

func (r *run) active() bool { return r != nil && r.verdict == "" }

func (r *run) end(with result) {
	r.result = with
	for _, x := range r.executions {
		if x.Verdict == "" {
			x.Verdict = event.NotRun
		}
	}
}

// order is a request for a run.
type order struct {
	Edition string `json:"edition"`
	// Cases are built in, Folder names files of the user's folder, and Files come from the browser.
	Cases   []string   `json:"cases"`
	Folder  []string   `json:"folder"`
	Files   []sentFile `json:"files"`
	Devices []string   `json:"devices"`
	Repeat  int        `json:"repeat"`
	Shard   bool       `json:"shard"`
}

// plan returns the executions of an order, and its devices in the order of the bench.
func (s *Server) plan(o order) ([]runner.Job, []*device, error) {
	cases, err := s.catalogue.choose(o.Edition, o.Cases)
	if err != nil {
		return nil, nil, err
	}
	own, err := s.ownCases(o)
	if err != nil {
		return nil, nil, err
	}
	if cases = append(own, cases...); len(cases) == 0 {
		return nil, nil, invalid("no case is chosen; tick at least one")
	}
	for _, name := range o.Devices {
		if _, err := s.device(name); err != nil {
			return nil, nil, err
		}
	}
	devices := slices.DeleteFunc(slices.Clone(s.devices), func(d *device) bool { return !slices.Contains(o.Devices, d.Name) })
	if len(devices) == 0 {
		return nil, nil, invalid("no device is chosen; tick at least one")
	}
	each := len(cases)
	if !o.Shard {
		each *= len(devices)
	}
	if o.Repeat < 1 || o.Repeat > MaxExecutions/each {
		return nil, nil, invalid("a run from the page holds 1 to %d executions; choose fewer cases, devices or repeats, or use uebench run", MaxExecutions)
	}
	plan, err := bench.Plan(cases, names(devices), o.Repeat, o.Shard)
	return plan, devices, err
}

func (s *Server) postRun(_ http.ResponseWriter, req *http.Request) error {
	var o order
	if err := readJSON(req, &o); err != nil {
		return err
	}
	plan, devices, err := s.plan(o)
	if err != nil {
		return err
	}
	// The page shows one run, so it has one at a time, whichever the devices.
	if !s.pageRun.TryLock() {
		return busy("a run is under way; wait for it, or stop it")
	}
	j, err := s.claim(req.Context(), want{holder: "a run from the page", devices: devices})
	if err != nil {
		s.pageRun.Unlock()
		return err
	}
	r := &run{devices: names(devices), progress: newProgress(plan), stop: j.stop}
	r.estimate = r.left(time.Time{}, len(devices))
	s.change(func() { r.id, s.run = s.version, r })
	s.start(j, j.execute(plan), func(e event.Event) { s.change(func() { r.add(e) }) }, func(results *report.Results) {
		if results != nil {
			_ = report.PrintSummary(s.cfg.Log, results, j.dir)
		}
		if results == nil || j.problem != results.CutShort {
			fmt.Fprintln(s.cfg.Log, j.problem)
		}
		s.change(func() {
			r.end(j.result)
			s.pageRun.Unlock()
		})
	})
	return nil
}

// postStop takes the run's id, so that a page which has fallen behind stops no later one.
func (s *Server) postStop(_ http.ResponseWriter, req *http.Request) error {
	var which struct {
		Run int64 `json:"run"`
	}
	if err := readJSON(req, &which); err != nil {
		return err
	}
	return s.try(func() error {
		if !s.run.active() || s.run.id != which.Run {
			return busy("that run has already ended")
		}
		s.run.stopping = true
		s.run.stop()
		return nil
	})
}
