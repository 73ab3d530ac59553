package web

import (
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/event"
)

func TestWhatIsKeptOfARunIsBounded(t *testing.T) {
	p := newProgress(nil)
	babble := event.Event{Kind: event.AT, Device: "ue", Text: strings.Repeat("x", maxTraceBytes/8)}
	for attempt := 1; attempt <= 2*maxKeptBytes/maxTraceBytes; attempt++ {
		p.executions = append(p.executions, &execution{Attempt: attempt})
		c := &event.Case{Device: "ue", Attempt: attempt}
		p.add(event.Event{Kind: event.CaseStart, Device: "ue", Case: c})
		for range 20 {
			p.add(babble)
		}
		if c.Verdict = event.Pass; attempt == 1 {
			c.Verdict = event.Fail
		}
		p.add(event.Event{Kind: event.CaseEnd, Device: "ue", Case: c})
	}
	kept := 0
	for _, x := range p.executions {
		kept += len(x.trace)
	}
	if kept > maxKeptBytes || len(p.executions[1].trace) > 0 {
		t.Errorf("%d bytes are kept, %d of them of the first pass", kept, len(p.executions[1].trace))
	}
	events, err := p.executions[0].trace.events()
	if n := len(events); err != nil || n != 10 || events[n-1].Case.Verdict != event.Fail || !strings.Contains(events[n-2].Text, "draws no more") {
		t.Errorf("the failed case has %d events: %v", n, err)
	}

	var d device
	for range 2 * maxTerminalLines {
		d.observe(babble)
	}
	if len(d.lines) != maxTerminalLines || len(d.lines[0].Text) > maxLineBytes+len("…") {
		t.Errorf("the terminal has %d lines of %d bytes", len(d.lines), len(d.lines[0].Text))
	}
}

func TestCountdowns(t *testing.T) {
	at := func(seconds int64) time.Time { return time.Unix(seconds, 0) }
	r := &run{devices: []string{"a", "b"}, progress: newProgress(nil)}
	r.executions = []*execution{{ID: "1", Device: "a", estimate: 100}, {ID: "2", Device: "a", estimate: 30}, {ID: "1", Device: "b", estimate: 100}}
	r.add(event.Event{Time: at(0), Kind: event.CaseStart, Device: "a", Case: &event.Case{ID: "1", Device: "a"}})
	r.add(event.Event{Time: at(5), Kind: event.StepStart, Device: "a", Step: &event.Step{Step: "4", Phase: event.Body, Text: "no request"}})
	r.add(event.Event{Time: at(5), Kind: event.Wait, Device: "a", Text: "silence", Seconds: 60})
	r.add(event.Event{Time: at(25), Kind: event.AT, Device: "a"})
	v := r.view(false)
	if want := (stepView{event.Body, "4", "no request", "silence", 60, 40}); v.Steps["a"] != want || v.Left != 105 {
		t.Errorf("got %+v, with %v s left", v.Steps, v.Left)
	}
	r.add(event.Event{Time: at(65), Kind: event.Window, Device: "a"})
	if step := r.view(false).Steps["a"]; step.Wait != "" {
		t.Errorf("after the window: %+v", step)
	}
}
