package runner

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/rules"
)

func now(ctx context.Context) time.Time { return clock.Now(ctx) }

// A log emits the events of one job, and builds up its result.
type log struct {
	sink    event.Sink
	started time.Time
	result  event.Case
	// tell, while it is set, gets the events too, and the result gets no step or finding.
	tell event.Sink
}

func (l *log) since(t time.Time) float64 { return t.Sub(l.started).Round(time.Millisecond).Seconds() }

func (l *log) emit(ctx context.Context, e event.Event) {
	e.Time, e.Device = now(ctx), l.result.Device
	if l.sink(e); l.tell != nil {
		l.tell(e)
	}
}

func (l *log) emitCase(ctx context.Context, kind event.Kind) {
	result := l.result
	switch result.Seconds = l.since(now(ctx)); kind {
	case event.CaseStart:
		result.Purposes = nil
	case event.Decided:
		result.Steps = []event.Step{}
	}
	l.emit(ctx, event.Event{Kind: kind, Case: &result})
}

func (l *log) note(ctx context.Context, format string, args ...any) {
	l.emit(ctx, event.Event{Kind: event.Note, Text: fmt.Sprintf(format, args...)})
}

func (l *log) announceWait(ctx context.Context, what string, until time.Time) {
	l.emit(ctx, event.Event{Kind: event.Wait, Text: what, Seconds: max(0, until.Sub(now(ctx)).Seconds())})
}

// maxNotes is far more than any case has.
const maxNotes = 200

// remark adds a limit of the verdict to the result, once.
func (l *log) remark(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(l.result.Notes, text) && len(l.result.Notes) < maxNotes {
		l.result.Notes = append(l.result.Notes, text)
	}
}

// maxFindings is the most that a result lists of one rule, which a device may break with every message.
const maxFindings = 8

func (l *log) found(ctx context.Context, f rules.Finding, waived bool) {
	same := 0
	for _, old := range l.result.Findings {
		if old.Rule == f.Rule.Name && old.Waived == waived {
			same++
		}
	}
	if same < maxFindings || l.tell != nil {
		found := event.Finding{Rule: f.Rule.Name, Clause: f.Rule.Clause, At: l.since(f.Entry.At), Text: f.Entry.Name() + ": " + f.Text, Waived: waived}
		if l.tell == nil {
			l.result.Findings = append(l.result.Findings, found)
		} else if f.Unless != nil {
			found.Text += "; run it again to be sure, as the radio may have lost or delayed " + f.Unless.Name()
		}
		l.emit(ctx, event.Event{Kind: event.Found, Finding: &found})
	}
}
