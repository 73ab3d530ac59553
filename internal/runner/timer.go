package runner

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
)

// A timer is the SS's own, or its estimate of one in the UE.
type timer struct {
	script.Start
	started time.Time
	cause   string // the message that started it
	// idle is the time for which the UE was off, and which a UE without a clock adds to the timer.
	idle   time.Duration
	frozen bool // the UE is off now
}

// tolerance is 10 % for a timer in the UE (TS 38.508-1 6.1.4).
func (t *timer) tolerance() time.Duration {
	if t.InUE() {
		return t.Value / 10
	}
	return 0
}

func (t *timer) earliest() time.Time { return t.started.Add(t.Value - t.tolerance()) }

func (t *timer) latest() time.Time { return t.started.Add(t.Value + t.tolerance() + t.idle) }

// runs reports whether the timer ever ran: zero and deactivated do not.
func (t *timer) runs() bool { return t != nil && t.Value > 0 }

// place says where a time lies in the timer.
func (t *timer) place(at time.Time) string {
	since := script.Seconds(at.Sub(t.started))
	if !t.runs() {
		return fmt.Sprintf("%s after %s set %s", since, t.cause, t.Start)
	}
	if t.cause == "" {
		return fmt.Sprintf("%s into %s", since, t.Start)
	}
	return fmt.Sprintf("%s into %s, which %s had started", since, t.Start, t.cause)
}

// switchTimers starts and stops the timers of a step that has just ended.
func (x *execution) switchTimers(ctx context.Context, s *script.Step) {
	for _, name := range s.Stop {
		delete(x.timers, name)
	}
	for _, start := range s.Start {
		t := &timer{Start: start, started: now(ctx)}
		if s.Verb == script.Send {
			t.started, t.cause = x.previous.at, s.Pattern(x.fill)+" at step "+s.Label
		} else if !t.runs() {
			t.cause = "step " + s.Label
		} else if s.Verb == script.Expect {
			t.started = x.previous.at // the message may have waited for an earlier step
		}
		x.timers[t.Name] = t
		if slices.Contains(script.BackOffTimers, t.Name) {
			x.backOffRisk = ""
			if t.runs() {
				x.st.backOffs = append(x.st.backOffs, t)
			}
		}
		if t.runs() {
			x.emit(ctx, event.Event{Kind: event.Timer, Text: t.Name, Seconds: t.Value.Seconds()})
		}
	}
}

// freeze notes that the device goes off, and thaw that it is surely on again.
func (x *execution) freeze(at time.Time) {
	if !x.st.offSince.IsZero() {
		return
	}
	x.st.offSince = at
	for _, t := range x.st.backOffs {
		t.frozen = t.latest().After(at)
	}
}

func (x *execution) thaw(at time.Time) {
	for _, t := range x.st.backOffs {
		if t.frozen {
			t.idle, t.frozen = t.idle+at.Sub(x.st.offSince), false
		}
	}
	x.st.offSince = time.Time{}
}

// end returns when a span that starts now is over.
func (x *execution) end(ctx context.Context, span script.Span) time.Time {
	if t := x.timers[span.Timer]; t != nil {
		return t.latest()
	}
	return now(ctx).Add(span.Duration)
}

func (x *execution) wait(ctx context.Context, s *script.Step, next *rest) (string, error) {
	if s.Wait.Timer != "" {
		return x.await(ctx, *s.Wait, append(x.ahead(next, true), s))
	}
	until := x.end(ctx, *s.Wait)
	x.announceWait(ctx, s.Describe(), until)
	return "", x.pause(ctx, until, append(x.ahead(next, false), s), nil)
}

// await waits out a span, or until the message comes that the checks ahead are for.
func (x *execution) await(ctx context.Context, span script.Span, checks []*script.Step) (detail string, err error) {
	until := x.end(ctx, span)
	x.announceWait(ctx, span.String()+" to be over", until)
	if err := x.pause(ctx, until, checks, func() bool { return x.awaited(checks) != nil }); err != nil {
		return "", err
	}
	in, t := x.awaited(checks), x.timers[span.Timer]
	if in == nil {
		return "", nil
	}
	judged := slices.ContainsFunc(checks, func(s *script.Step) bool { return s.NotBefore == span.Timer })
	if t.runs() && t.InUE() && in.At.Before(t.earliest()) && !judged {
		return "", inconclusive("%s came %s, so it says nothing of that timer's expiry", describe(in, nil), t.place(in.At))
	}
	return "the UE sent " + describe(in, nil) + " by itself", nil
}
