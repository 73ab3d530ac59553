package web

import (
	"net/http"
	"strconv"
	"time"

	"github.com/uebench/uebench/internal/event"
)

// state is all that a page shows, but for charts, terminals and results. assets/api.js mirrors it.
type state struct {
	Version   int64 `json:"version"`
	Simulated bool  `json:"simulated"`
	// WallClock is false where time jumps, so that nothing counts down.
	WallClock bool `json:"wall_clock"`
	// Ready says that the bench is up. Problem says why it is down.
	Ready    bool          `json:"ready"`
	Problem  string        `json:"problem"`
	Devices  []deviceView  `json:"devices"`
	Prompts  []promptView  `json:"prompts"`
	Run      *runView      `json:"run"`
	Sessions []sessionBody `json:"sessions"`
}

type runView struct {
	ID         int64         `json:"id"`
	Stopping   bool          `json:"stopping"`
	Verdict    event.Verdict `json:"verdict"`
	Problem    string        `json:"problem"`
	Folder     string        `json:"folder"`
	Estimate   float64       `json:"estimate"`
	Left       float64       `json:"left"`
	Executions []execution   `json:"executions"`
	// Steps go by device.
	Steps map[string]stepView `json:"steps"`
}

// stepView is what a device is doing. A wait takes at most Seconds, of which Left remain.
type stepView struct {
	Phase   event.Phase `json:"phase"`
	Step    string      `json:"step"`
	Text    string      `json:"text"`
	Wait    string      `json:"wait"`
	Seconds float64     `json:"seconds"`
	Left    float64     `json:"left"`
}

// getState answers with no content while the state is still of the version that the page has.
func (s *Server) getState(w http.ResponseWriter, r *http.Request) error {
	if st := s.stateAfter(r.FormValue("after")); st != nil {
		return writeJSON(w, st)
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

func (s *Server) stateAfter(version string) *state {
	s.mu.Lock()
	defer s.mu.Unlock()
	if version == strconv.FormatInt(s.version, 10) {
		return nil
	}
	simulation := s.cfg.Options.Simulation
	st := &state{
		Version: s.version, Simulated: s.cfg.Bench.Simulated, WallClock: simulation == nil || simulation.RealTime,
		Ready: s.checkUp() == nil, Problem: s.bench.problem, Prompts: []promptView{}, Sessions: s.openSessions(),
	}
	for _, d := range s.devices {
		view := d.deviceView
		view.Holder = d.holder()
		st.Devices = append(st.Devices, view)
	}
	for _, p := range s.prompts {
		st.Prompts = append(st.Prompts, p.view())
	}
	if s.run != nil {
		st.Run = s.run.view(st.WallClock)
		st.Run.Stopping = st.Run.Stopping || s.closing
	}
	return st
}

func (r *run) view(wallClock bool) *runView {
	now := r.benchTime
	if wallClock {
		now = now.Add(time.Since(r.wallTime))
	}
	v := &runView{
		ID: r.id, Stopping: r.stopping, Verdict: r.verdict, Problem: r.problem, Folder: r.folder(),
		Estimate: r.estimate, Left: r.left(now, len(r.devices)), Steps: map[string]stepView{},
	}
	for _, x := range r.executions {
		v.Executions = append(v.Executions, *x)
	}
	for name, x := range r.running {
		v.Steps[name] = stepView{x.step.Phase, x.step.Step, x.step.Text, x.wait.Text, x.wait.Seconds, x.waitLeft(now)}
	}
	return v
}
