package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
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
	session *Session
	windows []window
	// guards holds what has shown that each timer runs, so that it can be shown again late in the timer.
	guards      map[string]*guard
	lastTrigger drivers.Request
	listsSeen   judge.Lists
}

// A window is a silence that held, and counts once the UE has shown life after it.
type window struct {
	step   *script.Step
	end    time.Time
	record int // in the result's steps, or -1
}

// limit returns how long the message of an expect may take.
func (k *checker) limit(ctx context.Context, s *script.Step) time.Duration {
	x := k.session
	limit := cmp.Or(s.Within, x.limits.Reply)
	if t := x.scene.Timer(s.NotBefore); t != nil && s.Within == 0 {
		limit += max(t.Latest().Sub(now(ctx)), 0)
	}
	if judge.Searching(x.inbox.seen()) && !s.Optional {
		return max(limit, x.limits.Boot)
	}
	return limit
}

// receive waits for a message that the checks address. A command that is owed an answer is repeated as the network's timer would.
func (k *checker) receive(ctx context.Context, limit time.Duration, c Awaited, repeats bool) (*message, error) {
	x, deadline := k.session, now(ctx).Add(limit)
	for {
		until, due := deadline, x.ue.RepeatDue()
		sent := judge.Unanswered(x.inbox.seen())
		if repeats = repeats && sent != nil && !due.IsZero() && due.Before(deadline); repeats {
			until = due
		}
		in, err := x.inbox.receive(ctx, until, c, nil)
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
	}
}

func (k *checker) expect(ctx context.Context, s *script.Step, ahead Lookahead) (string, error) {
	x, limit, c := k.session, k.limit(ctx, s), Only(s)
	if s.Optional {
		c.Steps = append(c.Steps, ahead(false).Steps...)
	}
	if len(x.inbox.held) == 0 {
		x.log.announceWait(ctx, s.Messages(), now(ctx).Add(limit))
	}
	var in *message
	var err error
	if t := x.scene.Timer(s.NotBefore); t.Runs() && t.RunsWhileIdle() {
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
		x.inbox.putBack(in)
		return "none came", errSkipped
	case in == nil:
		return "", x.scene.Missing(s, limit, now(ctx))
	}
	return "", x.scene.Breach(x.scene.Unexpected(s, in.Entry), in.findings)
}

// take judges the message that an expect addresses.
func (k *checker) take(ctx context.Context, s *script.Step, in *message) (string, error) {
	x := k.session
	if m := x.scene.Breach(x.scene.Check(s, in.Entry), in.findings); m != nil {
		return "", m
	}
	k.deferChecks(s, in.Entry)
	x.inbox.add(ctx, record.Entry{Kind: record.Caused, About: in.Entry, Text: string(in.Msg.Type) + stepName(s)})
	x.inbox.add(ctx, record.Entry{Kind: record.Taken, About: in.Entry})
	x.ue.Take(in.Uplink, false)
	x.save(s, in.Entry)
	if len(s.Types) == 1 && !s.Optional && s.NotBefore == "" && len(s.TP) == 0 {
		return "", nil // the step's own text says it all
	}
	text := "received " + judge.Describe(in.Entry, judge.FieldsOf(s))
	if t := x.scene.Timer(s.NotBefore); t.Runs() {
		text += fmt.Sprintf(", %s after the start of %s", script.Seconds(in.At.Sub(t.Started)), t.Start)
	}
	return text, nil
}

func (k *checker) deferChecks(s *script.Step, e *record.Entry) {
	if later := k.session.scene.Later(s, e); len(later) > 0 {
		k.session.inbox.deferred = append(k.session.inbox.deferred, judge.Deferred{Step: s, Fields: later})
	}
}

func (k *checker) forbid(ctx context.Context, s *script.Step, _ Lookahead) (string, error) {
	x := k.session
	start, t := now(ctx), x.scene.Timer(s.During)
	end := start.Add(s.For)
	if t.Runs() && (s.For == 0 || t.Earliest().Before(end)) {
		end = t.Earliest()
	}
	k.guard(t, s)
	x.log.announceWait(ctx, "silence: no "+strings.TrimPrefix(s.Messages(), "a "), end)
	var err error
	if t.Runs() && t.InUE() && t.Late().After(start) && t.Late().Before(end) {
		if err = k.watch(ctx, s, start, t.Late()); err == nil {
			err = k.retrigger(ctx, t, s)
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
		m.Transient = true
		return "", m
	}
	return k.silenceHeld(ctx, s, start, end)
}

// watch returns nil if nothing that a step forbids has come by the end.
func (k *checker) watch(ctx context.Context, s *script.Step, start, end time.Time) error {
	x := k.session
	left := func() *record.Entry {
		return x.inbox.seen().LastWhere(record.Released, func(e *record.Entry) bool { return s.Stays && e.End != record.Commanded && !e.At.Before(start) })
	}
	in, err := x.inbox.receive(ctx, end, Only(s), func() bool { return s.Stays && left() != nil })
	switch {
	case err != nil:
		return err
	case left() != nil && left().End == record.Inactive:
		return errors.New(left().Advice)
	case left() != nil:
		return x.scene.Left(s, left())
	case in == nil || in.At.After(end):
		x.inbox.putBack(in)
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
	if m := k.session.Weigh(ctx, k.session.scene.Silence(s, start)); m.Verdict != event.Pass {
		return "", m
	}
	row := len(k.session.log.result.Steps)
	if k.session.log.tell != nil {
		row = -1
	}
	k.windows = append(k.openWindows(), window{s, end, row})
	return "none came in " + script.Seconds(end.Sub(start)), nil
}

// openWindows lists the silent windows after which the UE has not been heard.
func (k *checker) openWindows() []window {
	last := k.session.inbox.seen().Last(record.Uplink)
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
	why, err := k.session.prober.whyNotAlive(ctx, Awaited{}, final, true)
	if err != nil {
		return missOf(ctx, err).At(step)
	}
	if why != "" {
		return judge.Unsure("the silence shows nothing, as %s", why).At(step)
	}
	return nil
}

// choose waits for the first of the things that the branches of an alt start with.
func (k *checker) choose(ctx context.Context, s *script.Step) (chosen int, detail string, err error) {
	x, all := k.session, guards(s)
	first := func(is func(*script.Step) bool) int { return slices.IndexFunc(all, is) }
	timeout := first(func(g *script.Step) bool { return g.Verb == script.Timeout })
	// The guard that answers for a message that fits none, or for none at all.
	chosen = max(first(func(g *script.Step) bool { return g.Verb == script.Expect }), 0)
	start, limit := now(ctx), k.limit(ctx, all[chosen])
	if timeout >= 0 {
		limit = k.end(ctx, *all[timeout].Timeout).Sub(start)
	}
	x.announce(ctx, all[chosen])
	x.log.announceWait(ctx, all[chosen].Messages(), start.Add(limit))
	in, err := k.receive(ctx, limit, Only(all...), timeout < 0)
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
	return chosen, detail, err
}

// reports checks what the device says of its NSSAI.
func (k *checker) reports(ctx context.Context, s *script.Step, ahead Lookahead) (string, error) {
	x := k.session
	k.guard(x.scene.Timer(s.During), s)
	if s.Reports.Line != "" {
		result, err := x.device.act(ctx, filled(s.Reports.Request(), x.fill), ahead(false), false)
		if err != nil || result.Reply == nil {
			return "", cmp.Or(err, error(judge.Unsure("the driver gave no reply; a plugin must put its lines under reply.lines, and an operator can give none")))
		}
		saved, m := x.scene.Reply(s, result.Reply.Lines, now(ctx))
		if m != nil {
			return "", m
		}
		maps.Copy(x.saved, saved)
		return "the device replies " + strings.Join(result.Reply.Lines, ", "), nil
	}
	plmn := cmp.Or(x.fill(s.Reports.PLMN), x.scene.PLMN.String())
	result, err := x.device.act(ctx, drivers.Request{Action: drivers.ReadNSSAI, PLMN: plmn}, ahead(false), false)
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
