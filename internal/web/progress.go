package web

import (
	"bytes"
	"encoding/json"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/runner"
)

const (
	// maxTraceBytes bounds the events that are kept of one execution, beside its end.
	maxTraceBytes = 1 << 20
	// maxKeptBytes bounds those of a whole run. The files of the run lose nothing by either.
	maxKeptBytes = 32 << 20
)

// trace is events as lines of JSON, which share nothing with their sender and have a known size.
// It only grows, so a copy of the slice may be read without a lock.
type trace []byte

func (t trace) events() ([]event.Event, error) {
	var events []event.Event
	for line := range bytes.Lines(t) {
		var e event.Event
		if err := json.Unmarshal(line, &e); err != nil {
			return nil, err
		}
		events = append(events, e)
	}
	return events, nil
}

// execution is one case on one device.
type execution struct {
	ID      string `json:"id"`
	Edition string `json:"edition"`
	Title   string `json:"title"`
	// Path is the case's file, if it is one of the user's own.
	Path string `json:"path"`
	// Device is empty until one takes a case that is open to any.
	Device     string        `json:"device"`
	Attempt    int           `json:"attempt"`
	Running    bool          `json:"running"`
	Verdict    event.Verdict `json:"verdict"`
	FailedStep string        `json:"failed_step"`
	// Revision changes with the chart.
	Revision int `json:"revision"`

	estimate float64
	started  time.Time
	step     event.Step
	wait     event.Event // the last, until its step ends
	trace    trace
	cut      bool // the trace lacks events
}

// progress follows the executions of a run.
type progress struct {
	executions []*execution
	running    map[string]*execution // by device
	kept       int                   // bytes of all traces
	// The bench's time of the last event, and the wall time at which it came.
	benchTime, wallTime time.Time
}

func newProgress(jobs []runner.Job) progress {
	p := progress{running: map[string]*execution{}}
	for _, job := range jobs {
		p.executions = append(p.executions, &execution{
			ID: job.Case.ID, Edition: job.Case.Edition, Title: job.Case.Title, Path: job.Case.Path,
			Device: job.Device, Attempt: job.Attempt, estimate: job.Case.Estimate().Seconds(),
		})
	}
	return p
}

func (p *progress) add(e event.Event) {
	p.benchTime, p.wallTime = e.Time, time.Now()
	if e.Kind == event.CaseStart {
		p.begin(e)
	}
	if e.Device == "" && e.Run == nil {
		for _, x := range p.running {
			p.keep(x, e)
		}
	}
	x := p.running[e.Device]
	if x == nil {
		return
	}
	p.keep(x, e)
	switch e.Kind {
	case event.StepStart:
		x.step, x.wait = *e.Step, event.Event{}
	case event.StepEnd, event.Window:
		x.step, x.wait = event.Step{}, event.Event{}
	case event.Wait:
		x.wait = e
	case event.CaseEnd:
		x.Running, x.Verdict, x.FailedStep = false, e.Case.Verdict, e.Case.FailedStep
		delete(p.running, e.Device)
	}
}

func (p *progress) begin(e event.Event) {
	c := e.Case
	if i := slices.IndexFunc(p.executions, func(x *execution) bool {
		return !x.Running && x.Verdict == "" && x.ID == c.ID && x.Path == c.Path && x.Attempt == c.Attempt && (x.Device == "" || x.Device == c.Device)
	}); i >= 0 {
		x := p.executions[i]
		x.Device, x.Running, x.started, p.running[c.Device] = c.Device, true, e.Time, x
	}
}

func (p *progress) keep(x *execution, e event.Event) {
	if x.cut && e.Case == nil {
		return
	}
	line, err := json.Marshal(e)
	if err != nil {
		return // the writer of the results reports this
	}
	if fits := len(x.trace)+len(line) <= maxTraceBytes && p.makeRoom(len(line)); !fits && e.Case == nil {
		x.cut = true
		line, _ = json.Marshal(event.Event{Time: e.Time, Kind: event.Note, Text: "The console draws no more of this case; events.jsonl and the capture hold the rest."})
	}
	x.trace = append(append(x.trace, line...), '\n')
	x.Revision++
	p.kept += len(line) + 1
}

// makeRoom drops the traces of ended executions, oldest first, and those that passed before any other.
func (p *progress) makeRoom(need int) bool {
	for _, passedOnly := range []bool{true, false} {
		for _, x := range p.executions {
			if p.kept+need <= maxKeptBytes {
				return true
			}
			if x.Verdict == event.Pass || !passedOnly && x.Verdict != "" {
				p.kept -= len(x.trace)
				x.trace = nil
			}
		}
	}
	return p.kept+need <= maxKeptBytes
}

func (x *execution) waitLeft(now time.Time) float64 {
	if x.wait.Kind == "" {
		return 0
	}
	return max(0, x.wait.Seconds-now.Sub(x.wait.Time).Seconds())
}

// left estimates the seconds until the last of so many devices is done.
func (p *progress) left(now time.Time, devices int) float64 {
	own, sum := map[string]float64{}, 0.0
	for _, x := range p.executions {
		rest := x.estimate
		if x.Running {
			rest = max(rest-now.Sub(x.started).Seconds(), x.waitLeft(now))
		} else if x.Verdict != "" {
			continue
		}
		own[x.Device] += rest
		sum += rest
	}
	delete(own, "")
	longest := sum / float64(devices)
	for _, seconds := range own {
		longest = max(longest, seconds)
	}
	return longest
}
