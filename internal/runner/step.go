package runner

import (
	"context"
	"errors"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
)

// A verb is what a session does for one kind of step. Those that only lead to other steps are the walker's.
type verb struct {
	// perform says what happened, where the step's own text does not.
	perform func(x *Session, ctx context.Context, s *script.Step, ahead Lookahead) (detail string, err error)
	// ahead adds to c what a step that is yet to come awaits, and reports whether the UE's next message may be for
	// a still later one. One that comes before a trigger, a downlink message or a change of cells is no answer to it.
	// Without it, the step makes no difference.
	ahead func(x *Session, s *script.Step, c *Awaited, pastTrigger bool) (further bool)
}

var verbs = map[script.Verb]verb{
	script.Mark:   {perform: (*Session).mark},
	script.Cannot: {perform: (*Session).cannot},
	script.GiveUp: {perform: (*Session).giveUp},
	script.Send:   {(*Session).send, isCause},
	script.IP:     {(*Session).ip, isCause},
	script.Act: {(*Session).trigger, func(_ *Session, s *script.Step, _ *Awaited, pastTrigger bool) bool {
		return !isPower(s.Action.Action) && (pastTrigger || s.After != nil)
	}},
	script.Cells: {(*Session).switchCells, func(x *Session, s *script.Step, _ *Awaited, _ bool) bool { return !x.changesCells(s) }},
	script.Radio: {(*Session).radio, func(_ *Session, s *script.Step, c *Awaited, _ bool) bool {
		c.NewConnection = c.NewConnection || s.Radio == "release" && len(c.Steps) == 0
		return s.Radio != "page"
	}},
	script.Expect:  {byChecker((*checker).expect), isCheck},
	script.Forbid:  {byChecker((*checker).forbid), isCheck},
	script.Reports: {byChecker((*checker).reports), isCause},
	script.Wait:    {byChecker((*checker).wait), func(x *Session, s *script.Step, _ *Awaited, _ bool) bool { return !x.servesAlone(s) }},
	script.Hold:    {perform: (*Session).holdKinds},
}

func byChecker(f func(*checker, context.Context, *script.Step, Lookahead) (string, error)) func(*Session, context.Context, *script.Step, Lookahead) (string, error) {
	return func(x *Session, ctx context.Context, s *script.Step, ahead Lookahead) (string, error) {
		return f(x.checker, ctx, s, ahead)
	}
}

func isCause(*Session, *script.Step, *Awaited, bool) bool { return false }

func isCheck(_ *Session, s *script.Step, c *Awaited, _ bool) bool {
	c.Steps = append(c.Steps, s)
	return s.Optional
}

// errSkipped, from a verb, means that the step had nothing to do.
var errSkipped = errors.New("skipped")

// Do performs a step that has no steps within. If it does not hold, the error is a [*judge.Miss] with its verdict.
func (x *Session) Do(ctx context.Context, s *script.Step, ahead Lookahead) error {
	detail, err := x.perform(ctx, s, ahead)
	return x.finish(ctx, s, detail, err)
}

func (x *Session) perform(ctx context.Context, s *script.Step, ahead Lookahead) (detail string, err error) {
	x.announce(ctx, s)
	if err := x.catchUp(ctx, s); err != nil {
		return "", err
	}
	if x.servesAlone(s) {
		ahead = x.casesOwn.Always
	}
	if detail, err = verbs[s.Verb].perform(x, ctx, s, ahead); err == nil && s.Verb == script.Send {
		if x.inbox.answeredByHand(); x.inbox.open && len(s.Start) == 0 {
			x.noteBackOff(ctx)
		}
	}
	return detail, err
}

// Choose performs the first step of one branch of an alt, and says which that was.
func (x *Session) Choose(ctx context.Context, alt *script.Step) (branch int, err error) {
	branch, detail, err := x.checker.choose(ctx, alt)
	return branch, x.finish(ctx, alt.Branches[branch][0], detail, err)
}

func (x *Session) row(ctx context.Context, s *script.Step) event.Step {
	return event.Step{Step: s.Label, Part: s.Part, Phase: x.scene.Phase(), At: x.log.since(now(ctx)), TP: s.TP, Text: x.fill(s.Describe()), Note: s.Remark()}
}

func (x *Session) announce(ctx context.Context, s *script.Step) {
	x.log.emit(ctx, event.Event{Kind: event.StepStart, Step: new(x.row(ctx, s))})
}

// finish records a step with the result of its verb, and returns the miss that ends the try, if any.
func (x *Session) finish(ctx context.Context, s *script.Step, detail string, err error) error {
	row, log := x.row(ctx, s), x.log
	row.Detail, row.Verdict = detail, event.Done
	switch err = x.unlessStalled(ctx, err); {
	case errors.Is(err, errSkipped):
		row.Verdict, err = event.Skipped, nil
	case err != nil:
		m := x.Weigh(ctx, missOf(ctx, err).At(s))
		if m.Step != s && m.Step.Index < s.Index {
			row = x.row(ctx, m.Step) // an earlier check has turned out badly
		}
		row.Verdict, row.Detail, row.Expected, row.Received, err = m.Verdict, m.Reason, m.Expected, m.Received, m
	case s.Verb == script.Cannot:
		row.Verdict = event.Inconclusive
	case len(s.TP) > 0 || s.IsCheck() && s.Verb != script.Timeout:
		if row.Verdict = event.Pass; s.IsCheck() {
			x.ledger.Held = append(x.ledger.Held, s.TP...)
		}
	}
	if row.Detail == "" {
		row.Detail = row.Text
	}
	if log.tell == nil {
		log.result.Steps = append(log.result.Steps, row)
	}
	log.emit(ctx, event.Event{Kind: event.StepEnd, Step: &row})
	if err == nil && row.Verdict != event.Skipped {
		x.markDoubt(ctx, s)
		x.switchTimers(ctx, s)
	}
	return err
}

func (x *Session) markDoubt(ctx context.Context, s *script.Step) {
	if s.Doubt != "" {
		x.inbox.add(ctx, record.Entry{Kind: record.Marked, Text: s.Doubt})
	}
}

// switchTimers starts and stops the timers of a step that has just ended.
func (x *Session) switchTimers(ctx context.Context, s *script.Step) {
	for _, name := range s.Stop {
		x.inbox.add(ctx, record.Entry{Kind: record.TimerSet, Text: name})
	}
	for _, start := range s.Start {
		t := &judge.Timer{Start: start, Started: now(ctx)}
		switch {
		case s.Verb == script.Send:
			t.Started, t.Cause, t.Order = x.scene.Cause().At, s.Pattern(x.fill)+" at step "+s.Label, judge.Unanswered(x.inbox.seen())
		case !t.Runs():
			t.Cause = "step " + s.Label
		case s.Verb == script.Expect:
			t.Started = x.scene.Cause().At // the message may have waited for an earlier step
		}
		delete(x.checker.guards, t.Name)
		if x.setTimer(ctx, t); t.Runs() {
			x.log.emit(ctx, event.Event{Kind: event.Timer, Text: t.Name, Seconds: t.Value.Seconds()})
		}
	}
}

func (x *Session) setTimer(ctx context.Context, t *judge.Timer) {
	x.inbox.add(ctx, record.Entry{
		Kind: record.TimerSet, Text: t.Name, Timer: &record.Timer{Value: t.Value, Deactivated: t.Deactivated, Started: t.Started, Cause: t.Cause, Order: t.Order},
	})
}
