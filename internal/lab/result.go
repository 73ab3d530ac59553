package lab

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/uebench/uebench/internal/event"
)

// A stored result is JSON lines: the end of the case, so that a reader knows the verdict at once, and then the events before it.

// maxJournal leaves a parcel room for the end of its case.
const maxJournal = maxParcel - 64<<20

// A journal gathers the events of a case as it runs.
type journal struct {
	// stopping reports whether the bench is being stopped.
	stopping func() bool
	decided  chan struct{}

	mu    sync.Mutex
	lines []byte
	full  bool
	steps []event.Step
	// end is the end of the case or, during the postamble, stands in for it.
	end *event.Event
	// cut says that the verdict only tells of the bench being stopped.
	cut bool
}

func (j *journal) add(e event.Event) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.end == nil && (e.Kind == event.Decided || e.Kind == event.CaseEnd) {
		j.cut = j.stopping() && (e.Case.Verdict == event.Inconclusive || e.Case.Verdict == event.Error)
	}
	switch e.Kind {
	case event.CaseEnd:
		j.end = &e
		return
	case event.Decided:
		c := *e.Case
		c.Steps, c.Notes = slices.Clone(j.steps), append(slices.Clone(c.Notes), "The bench was lost during the postamble.")
		// The runner goes on with its maps.
		text, _ := json.Marshal(event.Event{Time: e.Time, Kind: event.CaseEnd, Device: e.Device, Case: &c})
		j.end = &event.Event{}
		_ = json.Unmarshal(text, j.end)
		nudge(j.decided)
	case event.StepEnd:
		j.steps = append(j.steps, *e.Step)
	}
	if j.full {
		return
	}
	if j.full = len(j.lines) > maxJournal; j.full {
		e = event.Event{Time: e.Time, Kind: event.Note, Device: e.Device, Text: fmt.Sprintf("the events beyond %d MiB are left out", maxJournal>>20)}
	}
	if line, err := json.Marshal(e); err == nil {
		j.lines = append(append(j.lines, line...), '\n')
	}
}

// parcel returns the result as it stands, or nil if there is no verdict on the device.
func (j *journal) parcel(bench, unit string) ([]byte, event.Verdict) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.end == nil || j.cut {
		return nil, ""
	}
	end := *j.end
	end.Case = new(*end.Case)
	end.Case.Bench, end.Case.Unit = bench, unit
	head, _ := json.Marshal(end)
	return slices.Concat(head, []byte{'\n'}, j.lines), end.Case.Verdict
}

// take judges a stored result. The first that ends a job stands, with one exception: a job has
// run twice if its bench was cut off for long, and a fail is then never lost to another verdict.
func (r *Run) take(ctx context.Context, j job, stage string, msg *jetstream.RawStreamMsg) error {
	if r.failed[j] {
		return nil
	}
	end, rest, err := r.unpack(ctx, j, msg)
	if err != nil {
		return err
	}
	c := end.Case
	switch {
	case !r.left[j] && c.Verdict != event.Fail:
		return nil
	case !r.left[j]:
		c.Notes = append(c.Notes, "This bench was cut off from the lab, so the job ran on another too. Both verdicts are kept.")
	case stage == decided:
		if c.Verdict == event.Fail && r.verdicts[j] == nil {
			r.verdicts[j] = msg
			r.note("%s fails on %s/%s: %s", c.ID, c.Bench, c.Unit, c.Reason)
		}
		return nil
	case c.Verdict != event.Fail && r.verdicts[j] != nil:
		if end, rest, err = r.unpack(ctx, j, r.verdicts[j]); err != nil {
			return err
		}
	}
	for rest != nil {
		var e event.Event
		if rest.Decode(&e) != nil {
			break
		}
		if r.adopt(j, &e, end.Case) && e.Kind != event.CaseEnd {
			r.sink(e)
		}
	}
	r.sink(end)
	delete(r.left, j)
	delete(r.verdicts, j)
	if end.Case.Verdict == event.Fail {
		r.failed[j] = true
	}
	return nil
}

// unpack returns the end of a case, and the events before it. A result that cannot be read is an error of the bench.
func (r *Run) unpack(ctx context.Context, j job, msg *jetstream.RawStreamMsg) (end event.Event, rest *json.Decoder, err error) {
	if rest, err = r.lab.open(ctx, msg); err != nil && !errors.Is(err, errDamaged) {
		return end, nil, err
	}
	if err != nil || rest.Decode(&end) != nil || end.Kind != event.CaseEnd || end.Case == nil || end.Case.Verdict == event.NotRun {
		end, rest = event.Event{Time: time.Now(), Kind: event.CaseEnd, Case: unrun(&r.c.Cases[j.sent], event.Error, "the result that the bench stored cannot be read")}, nil
	}
	r.adopt(j, &end, end.Case)
	return end, rest, nil
}

// adopt makes an event one of the job's, whatever the bench has called things, and reports whether a case can have it.
func (r *Run) adopt(j job, e *event.Event, end *event.Case) bool {
	p := r.c.planned(j)
	if e.Device != "" || e.Case != nil || e.Kind == event.Note {
		e.Device = p.Device
	}
	if c := e.Case; c != nil {
		c.ID, c.Edition, c.Path, c.Device, c.Attempt = p.ID, p.Edition, p.Path, p.Device, p.Attempt
		c.Bench, c.Unit, c.Pcap = end.Bench, end.Unit, ""
	}
	return e.Whole() && e.Kind != event.RunStart && e.Kind != event.RunEnd
}
