package runner

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
)

// A guard is the last check of each kind that a timer has passed, and the trigger of its silent window.
type guard struct {
	silence, report *script.Step
	trigger         drivers.Request
	retriggered     bool
}

func (k *checker) guard(t *judge.Timer, s *script.Step) {
	if !t.Runs() || !t.InUE() {
		return
	}
	if k.guards[t.Name] == nil {
		k.guards[t.Name] = &guard{}
	}
	if g := k.guards[t.Name]; s.Verb == script.Reports {
		g.report = s
	} else if g.silence = s; k.lastTrigger.Action == drivers.RequestSession && k.triggeredSince(t) {
		g.trigger = k.lastTrigger
	}
}

func (k *checker) triggeredSince(t *judge.Timer) bool {
	last := k.session.inbox.seen().Last(record.Triggered)
	return last != nil && !last.At.Before(t.Started) && k.session.inbox.seen().After(last).Last(record.Taken) == nil
}

// retrigger gives the UE one more cause, late in a timer, to do what a step forbids while that runs.
func (k *checker) retrigger(ctx context.Context, t *judge.Timer, s *script.Step) error {
	x, g := k.session, k.guards[t.Name]
	if g.retriggered {
		return nil
	}
	g.retriggered = true
	if s.Stays && x.ue.State().Connected {
		return x.ue.Probe(ctx) // a node misses a UE only when it has something for it
	}
	if g.trigger.Action == "" {
		return nil
	}
	x.log.note(ctx, "triggering the UE again, late in %s", t.Name)
	// A device that holds its port must not hold up the watch.
	if err := x.device.finish(ctx); err != nil {
		return err
	}
	x.device.start(ctx, g.trigger)
	return nil
}

// end returns when a span that starts now is over.
func (k *checker) end(ctx context.Context, span script.Span) time.Time {
	if t := k.session.scene.Timer(span.Timer); t != nil {
		return t.Latest()
	}
	return now(ctx).Add(span.Duration)
}

func (k *checker) wait(ctx context.Context, s *script.Step, ahead Lookahead) (string, error) {
	x := k.session
	if s.Wait.Timer != "" {
		return k.await(ctx, s, *s.Wait, ahead(true).with(s))
	}
	until := k.end(ctx, *s.Wait)
	x.log.announceWait(ctx, s.Describe(), until)
	for {
		err := x.inbox.pause(ctx, until, ahead(false).with(s), nil)
		// A case tries again after a hitch on the radio. A wait that was typed cannot, and need not.
		if !x.inbox.byHand || !errors.As(err, new(access.Transient)) {
			return "", err
		}
		x.log.note(ctx, "%v", err)
	}
}

// await waits out a span, or until the message comes that the checks ahead are for.
func (k *checker) await(ctx context.Context, s *script.Step, span script.Span, c Awaited) (detail string, err error) {
	x, t := k.session, k.session.scene.Timer(span.Timer)
	x.log.announceWait(ctx, span.String()+" to be over", k.end(ctx, span))
	came := func() bool { return x.inbox.awaited(c) != nil }
	if g := k.guards[span.Timer]; g != nil && t != nil && !g.retriggered && now(ctx).Before(t.Late()) {
		if err := x.inbox.pause(ctx, t.Late(), c, came); err != nil {
			return "", err
		}
		if !came() {
			if err := k.checkLate(ctx, s, t, c); err != nil {
				return "", err
			}
		}
	}
	if err := x.inbox.pause(ctx, k.end(ctx, span), c, came); err != nil || !came() {
		return "", err
	}
	in := x.inbox.awaited(c)
	if !t.Runs() || !t.InUE() || !in.At.Before(t.Earliest()) || c.any(func(s *script.Step) bool { return s.NotBefore == span.Timer }) {
		return "the UE sent " + judge.Describe(in.Entry, nil) + " by itself", nil
	}
	// The message is no breach by itself, but the device may tell that its timer is over.
	i := slices.IndexFunc(x.inbox.held, func(m message) bool { return m.Uplink == in })
	if m := x.scene.Breach(nil, x.inbox.held[i].findings); m != nil {
		return "", m
	}
	if g := k.guards[t.Name]; g != nil && g.silence != nil && len(g.silence.Types) > 0 && x.scene.Matches(g.silence, in.Entry) {
		return "", x.scene.Forbidden(lateCopy(g.silence, s, t), in.Entry)
	}
	return "", tooEarly{judge.Unsure("%s came %s, so it says nothing of that timer's expiry", judge.Describe(in.Entry, nil), t.Place(in.At))}
}

// tooEarly is the error of a wait for a timer, if the awaited message has come before that could expire.
type tooEarly struct{ *judge.Miss }

func (e tooEarly) Unwrap() error { return e.Miss }

// lateCopy is a check that is made again while a later step waits for its timer.
func lateCopy(check, waiting *script.Step, t *judge.Timer) *script.Step {
	late := *check
	late.Label, late.Part, late.For, late.Note, late.Start, late.Stop = waiting.Label, waiting.Part, 0, "", nil, nil
	late.Added = "the suite does not try again late in " + t.Name
	return &late
}

// checkLate shows again, late in a timer, what an earlier step has shown of it.
func (k *checker) checkLate(ctx context.Context, waiting *script.Step, t *judge.Timer, c Awaited) error {
	x, g := k.session, k.guards[t.Name]
	if g.report != nil {
		late := lateCopy(g.report, waiting, t)
		// A reply that comes too late shows nothing, and the earlier check stands.
		if _, err := k.reports(ctx, late, Awaited{}.Always); err != nil && missOf(ctx, err).Verdict != event.Inconclusive {
			return missOf(ctx, err).At(late)
		}
	}
	if g.silence == nil || len(g.silence.Types) == 0 || g.trigger.Action == "" || !now(ctx).Before(t.Earliest()) {
		g.retriggered = true
		return nil
	}
	late := lateCopy(g.silence, waiting, t)
	if err := k.retrigger(ctx, t, late); err != nil {
		return err
	}
	forbidden := func(m message) bool { return x.scene.Matches(late, m.Entry) }
	err := x.inbox.pause(ctx, t.Earliest(), c.with(late), func() bool { return slices.ContainsFunc(x.inbox.held, forbidden) })
	if i := slices.IndexFunc(x.inbox.held, forbidden); i >= 0 && err == nil && x.inbox.held[i].At.Before(t.Earliest()) {
		return x.scene.Breach(x.scene.Forbidden(late, x.inbox.held[i].Entry), x.inbox.held[i].findings)
	}
	return err
}

// receiveIdle waits for the message of a timer that runs only while the UE is idle.
// If the UE connects for something of its own, it is released, and the wait starts again.
func (k *checker) receiveIdle(ctx context.Context, t *judge.Timer, limit time.Duration, c Awaited) (*message, error) {
	const restarts = 4
	x := k.session
	for round := 0; ; round++ {
		connected := func() bool {
			e := x.inbox.seen().LastWhere(record.Served, func(e *record.Entry) bool { return e.About.Initial })
			return round < restarts && e != nil && e.About.At.After(t.Started)
		}
		in, err := x.inbox.receive(ctx, now(ctx).Add(limit), c, connected)
		if in != nil || err != nil || !connected() {
			return in, err
		}
		if err := x.backToIdle(ctx); err != nil {
			return nil, err
		}
		x.log.note(ctx, "%s starts again, as the UE has been connected", t.Name)
		t.Started = now(ctx)
		x.setTimer(ctx, t)
	}
}
