package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
)

// usefulWindow is the least silence that shows anything: a device needs some seconds to act on a trigger.
const usefulWindow = 5 * time.Second

// A checker performs the steps that wait for the UE, and has the judge hold what comes against them.
type checker struct {
	try     *try
	windows []window
	// guards holds what has shown that each timer runs, so that it can be shown again late in the timer.
	guards      map[*judge.Timer]*guard
	lastTrigger drivers.Request
	listsSeen   judge.Lists
}

// A window is a silence that held, and counts once the UE has shown life after it.
type window struct {
	step   *script.Step
	end    time.Time
	record int // in the result's steps
}

// limit returns how long the message of an expect may take.
func (k *checker) limit(ctx context.Context, s *script.Step) time.Duration {
	x := k.try
	limit := cmp.Or(s.Within, x.Limits.Reply)
	if t := x.scene.Timers[s.NotBefore]; t != nil && s.Within == 0 {
		limit += max(t.Latest().Sub(now(ctx)), 0)
	}
	if judge.Searching(x.traffic.seen()) && !s.Optional {
		return max(limit, x.Limits.Boot)
	}
	return limit
}

// receive waits for a message that the checks address. A command that is owed an answer is repeated as the network's timer would.
func (k *checker) receive(ctx context.Context, limit time.Duration, c checks, repeats bool) (*message, error) {
	x, deadline := k.try, now(ctx).Add(limit)
	for {
		until, due := deadline, x.ue.RepeatDue()
		sent := judge.Unanswered(x.traffic.seen())
		if repeats = repeats && sent != nil && !due.IsZero() && due.Before(deadline); repeats {
			until = due
		}
		in, err := x.traffic.receive(ctx, until, c, nil)
		if in != nil || err != nil || !repeats {
			return in, err
		}
		if x.ue.RepeatDue().IsZero() {
			continue
		}
		x.log.note(ctx, "%s has had no answer, and is repeated", sent.Name())
		if err := x.ue.Repeat(ctx); err != nil {
			return nil, err
		}
		for _, t := range x.scene.Timers {
			if t.Order == sent {
				t.Slack = now(ctx).Sub(sent.At) // it may start only now
			}
		}
	}
}

func (k *checker) expect(ctx context.Context, s *script.Step, next *rest) (string, error) {
	x, limit, c := k.try, k.limit(ctx, s), only(s)
	if s.Optional {
		c.steps = append(c.steps, x.walker.ahead(next, false).steps...)
	}
	if len(x.traffic.held) == 0 {
		x.log.announceWait(ctx, s.Messages(), now(ctx).Add(limit))
	}
	var in *message
	var err error
	if t := x.scene.Timers[s.NotBefore]; t.Runs() && t.RunsWhileIdle() {
		in, err = k.receiveIdle(ctx, t, limit, c)
	} else {
		in, err = k.receive(ctx, limit, c, !s.Optional)
	}
	switch {
	case err != nil:
		return "", err
	case in != nil && x.scene.Addresses(s, in.Entry):
		return k.take(ctx, s, in)
	case s.Optional:
		x.traffic.putBack(in)
		return "none came", errSkipped
	case in == nil:
		return "", x.scene.Missing(s, limit, now(ctx))
	}
	return "", x.scene.Breach(x.scene.Unexpected(s, in.Entry), in.findings)
}

// take judges the message that an expect addresses.
func (k *checker) take(ctx context.Context, s *script.Step, in *message) (string, error) {
	x := k.try
	if m := x.scene.Breach(x.scene.Check(s, in.Entry), in.findings); m != nil {
		return "", m
	}
	k.deferChecks(s, in.Entry)
	x.scene.Cause = judge.Moment{At: in.At, What: string(in.Msg.Type) + stepName(s)}
	x.traffic.add(ctx, record.Entry{Kind: record.Held, About: in.Entry})
	x.ue.Take(in.Uplink)
	x.walker.save(s, in.Entry)
	if len(s.Types) == 1 && !s.Optional && s.NotBefore == "" && len(s.TP) == 0 {
		return "", nil // the step's own text says it all
	}
	text := "received " + judge.Describe(in.Entry, judge.FieldsOf(s))
	if t := x.scene.Timers[s.NotBefore]; t.Runs() {
		text += fmt.Sprintf(", %s after the start of %s", script.Seconds(in.At.Sub(t.Started)), t.Start)
	}
	return text, nil
}

func (k *checker) deferChecks(s *script.Step, e *record.Entry) {
	if later := k.try.scene.Later(s, e); len(later) > 0 {
		k.try.traffic.deferred = append(k.try.traffic.deferred, judge.Deferred{Step: s, Fields: later})
	}
}

func (k *checker) forbid(ctx context.Context, s *script.Step, _ *rest) (string, error) {
	x := k.try
	start, t := now(ctx), x.scene.Timers[s.During]
	end := start.Add(s.For)
	if t.Runs() && (s.For == 0 || t.Earliest().Before(end)) {
		end = t.Earliest()
	}
	k.guard(t, s)
	x.log.announceWait(ctx, "silence: no "+strings.TrimPrefix(s.Messages(), "a "), end)
	var err error
	if t.Runs() && t.InUE() && t.Late().After(start) && t.Late().Before(end) {
		if err = k.watch(ctx, s, start, t.Late()); err == nil {
			err = k.prod(ctx, t, s)
		}
	}
	if err == nil {
		err = k.watch(ctx, s, start, end)
	}
	x.log.emit(ctx, event.Event{Kind: event.Window, Text: s.Describe(), Seconds: now(ctx).Sub(start).Seconds()})
	switch {
	case err != nil:
		return "", err
	case s.Stays:
		return "the UE kept its connection for " + script.Seconds(end.Sub(start)), nil
	case end.Sub(start) < min(usefulWindow, cmp.Or(s.For, usefulWindow)):
		m := judge.Unsure("only %s of %s were left for the silent window, which shows nothing; the device took too long to restart, or held its AT port",
			script.Seconds(max(end.Sub(start), 0)), s.During)
		m.Passing = true
		return "", m
	}
	return k.silenceHeld(ctx, s, start, end)
}

// watch returns nil if nothing that a step forbids has come by the end.
func (k *checker) watch(ctx context.Context, s *script.Step, start, end time.Time) error {
	x := k.try
	left := func() *record.Entry {
		return x.traffic.seen().LastWhere(record.Released, func(e *record.Entry) bool { return s.Stays && e.End != record.Commanded && !e.At.Before(start) })
	}
	in, err := x.traffic.receive(ctx, end, only(s), func() bool { return s.Stays && left() != nil })
	switch {
	case err != nil:
		return err
	case left() != nil && left().End == record.Inactive:
		return errors.New(left().Advice)
	case left() != nil:
		return x.scene.Left(s, left())
	case in == nil || in.At.After(end):
		x.traffic.putBack(in)
		return nil
	case x.scene.Matches(s, in.Entry):
		return x.scene.Breach(x.scene.Forbidden(s, in.Entry), in.findings)
	case in.Partial && judge.Candidate(s, in.Entry):
		return x.scene.Breach(judge.Unsure("%s came with cleartext IEs only, so it cannot be told whether it is the forbidden one", in.Name()), in.findings)
	}
	return x.scene.Breach(x.scene.Unexpected(s, in.Entry), in.findings)
}

// silenceHeld ends a silent window, for now as a pass.
func (k *checker) silenceHeld(ctx context.Context, s *script.Step, start, end time.Time) (string, error) {
	if m := k.try.weigh(ctx, k.try.scene.Silence(s, start)); m.Verdict != event.Pass {
		return "", m
	}
	k.windows = append(k.openWindows(), window{s, end, len(k.try.log.result.Steps)})
	return "none came in " + script.Seconds(end.Sub(start)), nil
}

// openWindows lists the silent windows after which the UE has not been heard.
func (k *checker) openWindows() []window {
	last := k.try.traffic.seen().Last(record.Uplink)
	k.windows = slices.DeleteFunc(k.windows, func(w window) bool { return last != nil && !last.At.Before(w.end) })
	return k.windows
}

// confirmWindows makes sure that the UE lived through its silent windows, before
// something happens that would hide a dead one. With final set, no doubt may be left.
func (k *checker) confirmWindows(ctx context.Context, final bool) error {
	if len(k.openWindows()) == 0 {
		return nil
	}
	step := k.windows[0].step
	why, err := k.try.prober.whyNotAlive(ctx, checks{}, final, true)
	if err != nil {
		return missOf(ctx, err).At(step)
	}
	if why != "" {
		return judge.Unsure("the silence shows nothing, as %s", why).At(step)
	}
	return nil
}

// alt waits for the first of several things, and follows its branch.
func (k *checker) alt(ctx context.Context, s *script.Step, next *rest) error {
	x, all := k.try, guards(s)
	first := func(is func(*script.Step) bool) int { return slices.IndexFunc(all, is) }
	timeout := first(func(g *script.Step) bool { return g.Verb == script.Timeout })
	// The guard that answers for a message that fits none, or for none at all.
	chosen := max(first(func(g *script.Step) bool { return g.Verb == script.Expect }), 0)
	start, limit := now(ctx), k.limit(ctx, all[chosen])
	if timeout >= 0 {
		limit = k.end(ctx, *all[timeout].Timeout).Sub(start)
	}
	x.walker.begin(ctx, all[chosen])
	x.log.announceWait(ctx, all[chosen].Messages(), start.Add(limit))
	in, err := k.receive(ctx, limit, only(all...), timeout < 0)
	var detail string
	switch {
	case err != nil:
	case in == nil && timeout < 0:
		err = x.scene.Missing(all[chosen], limit, now(ctx))
	case in == nil:
		if chosen = timeout; len(all[chosen].TP) > 0 {
			x.log.emit(ctx, event.Event{Kind: event.Window, Text: all[chosen].Describe(), Seconds: limit.Seconds()})
			detail, err = k.silenceHeld(ctx, all[chosen], start, now(ctx))
		}
	default:
		i := first(func(g *script.Step) bool { return x.scene.Matches(g, in.Entry) })
		if i < 0 {
			i = first(func(g *script.Step) bool { return x.scene.Addresses(g, in.Entry) })
		}
		if i < 0 {
			err = x.scene.Breach(x.scene.Unexpected(all[chosen], in.Entry), in.findings)
		} else if chosen = i; all[i].Verb == script.Forbid {
			err = x.scene.Breach(x.scene.Forbidden(all[i], in.Entry), in.findings)
		} else {
			for _, g := range all[:i] {
				if g.Verb == script.Forbid {
					k.deferChecks(g, in.Entry)
				}
			}
			detail, err = k.take(ctx, all[i], in)
		}
	}
	if err := x.walker.finish(ctx, all[chosen], detail, err); err != nil {
		return err
	}
	if err = x.walker.run(ctx, s.Branches[chosen][1:], next); err == nil {
		x.walker.switchTimers(ctx, s)
	}
	return err
}

// reports checks what the device says of its NSSAI.
func (k *checker) reports(ctx context.Context, s *script.Step, next *rest) (string, error) {
	x := k.try
	k.guard(x.scene.Timers[s.During], s)
	if s.Reports.AT != "" {
		result, err := x.hands.act(ctx, drivers.Request{Action: drivers.SendAT, Command: s.Reports.AT}, x.walker.ahead(next, false), false)
		if err != nil || result.Reply == nil {
			return "", cmp.Or(err, error(judge.Unsure("the driver gave no reply")))
		}
		if m := x.scene.Reply(s, result.Reply.Lines, now(ctx)); m != nil {
			return "", m
		}
		return "the device replies " + strings.Join(result.Reply.Lines, ", "), nil
	}
	plmn := cmp.Or(x.walker.fill(s.Reports.PLMN), x.scene.PLMN.String())
	result, err := x.hands.act(ctx, drivers.Request{Action: drivers.ReadNSSAI, PLMN: plmn}, x.walker.ahead(next, false), false)
	switch {
	case errors.Is(err, drivers.ErrRefused) || errors.Is(err, drivers.ErrUnsupported):
		return "", judge.Unsure("the device does not report its NSSAI: %v", err)
	case err != nil:
		return "", err
	case result.NSSAI == nil:
		return "", judge.Unsure("the driver gave no NSSAI")
	}
	k.listsSeen.Add(result.NSSAI)
	detail, m := x.scene.Report(s, result.NSSAI, plmn, k.listsSeen, now(ctx))
	if m != nil {
		return "", m
	}
	return detail, nil
}
