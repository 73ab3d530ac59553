package web

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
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
	dir      string
	files    *report.Writer
	jobs     []runner.Job
	devices  []string
	estimate float64 // seconds
	progress

	cancel   context.CancelFunc // set once the bench has taken the run up
	stopping bool
	verdict  event.Verdict // set at the end
	problem  string
	stored   bool // dir holds results
}

func (r *run) active() bool { return r != nil && r.verdict == "" }

func (r *run) interrupt() {
	if r.stopping = true; r.cancel != nil {
		r.cancel()
	}
}

func (r *run) end(verdict event.Verdict, problem string) {
	r.verdict, r.problem, r.stored = verdict, problem, r.cancel != nil
	for _, x := range r.executions {
		if x.Verdict == "" {
			x.Verdict = event.NotRun
		}
	}
}

// folder is the run's name among the results, once it has any.
func (r *run) folder() string {
	if r.stored {
		return filepath.Base(r.dir)
	}
	return ""
}

// order is a request for a run.
type order struct {
	Edition string   `json:"edition"`
	Cases   []string `json:"cases"`
	Devices []string `json:"devices"`
	Repeat  int      `json:"repeat"`
	Shard   bool     `json:"shard"`
}

func (s *Server) plan(o order) ([]runner.Job, error) {
	cases, err := s.catalogue.choose(o.Edition, o.Cases)
	if err != nil {
		return nil, err
	}
	for _, name := range o.Devices {
		if _, err := s.device(name); err != nil {
			return nil, err
		}
	}
	chosen := *s.cfg.Bench
	chosen.Devices = slices.DeleteFunc(slices.Clone(chosen.Devices), func(d bench.Device) bool { return !slices.Contains(o.Devices, d.Name) })
	if len(chosen.Devices) == 0 {
		return nil, invalid("no device is chosen; tick at least one")
	}
	each := len(cases)
	if !o.Shard {
		each *= len(chosen.Devices)
	}
	if o.Repeat < 1 || o.Repeat > MaxExecutions/each {
		return nil, invalid("a run from the page holds 1 to %d executions; choose fewer cases, devices or repeats, or use uebench run", MaxExecutions)
	}
	return chosen.Plan(cases, o.Repeat, o.Shard)
}

func (s *Server) postRun(_ http.ResponseWriter, req *http.Request) error {
	var o order
	if err := readJSON(req, &o); err != nil {
		return err
	}
	jobs, err := s.plan(o)
	if err != nil {
		return err
	}
	r := &run{jobs: jobs, devices: slices.Compact(slices.Sorted(slices.Values(o.Devices))), progress: newProgress(jobs)}
	r.estimate = r.left(time.Time{}, len(r.devices))
	defer s.nudge()
	return s.try(func() error {
		switch {
		case s.closing:
			return busy("the console is closing; start uebench serve again")
		case s.run.active():
			return busy("a run is under way; wait for it, or stop it")
		}
		r.id, r.dir = s.version, s.cfg.NewFolder(s.cfg.Results)
		if r.files, err = report.Create(r.dir); err != nil {
			return errors.New(strings.ReplaceAll(err.Error(), "--out", "--results"))
		}
		s.run = r
		return nil
	})
}

// abandon ends a run that the bench never took up, and leaves no folder of it.
func (s *Server) abandon(why string) {
	s.change(func() {
		if r := s.run; r.active() {
			_, _ = r.files.Close()
			_ = os.Remove(r.dir)
			r.end(event.Error, "nothing was run: "+why)
		}
	})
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
		s.run.interrupt()
		return nil
	})
}

// getCase draws an execution of the latest run, as the report does.
func (s *Server) getCase(w http.ResponseWriter, req *http.Request) error {
	index, err := strconv.Atoi(req.FormValue("index"))
	var kept trace
	s.mu.Lock()
	if r := s.run; err == nil && r != nil && req.FormValue("run") == strconv.FormatInt(r.id, 10) && index >= 0 && index < len(r.executions) {
		kept = r.executions[index].trace
	}
	s.mu.Unlock()
	if len(kept) == 0 {
		return missing("the console holds no chart of this case; the run's folder under Results has its report and capture")
	}
	events, err := kept.events()
	if err != nil {
		return err
	}
	var page bytes.Buffer
	start := event.Event{Kind: event.RunStart, Run: &event.Run{Simulated: s.cfg.Bench.Simulated}}
	if err := report.RenderCase(&page, slices.Insert(events, 0, start)); err != nil {
		return err
	}
	w.Header().Set("Content-Type", contentTypes[".html"])
	_, _ = page.WriteTo(w)
	return nil
}
