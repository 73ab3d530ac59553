package runner

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// usefulWindow is the least silence that shows anything: a device needs some seconds to act on a trigger.
const usefulWindow = 5 * time.Second

// A window is a silence that held, and counts once the UE has shown life after it.
type window struct {
	step   *script.Step
	end    time.Time
	record int // in the result's steps
}

// limit returns how long the message of an expect may take.
func (x *execution) limit(ctx context.Context, s *script.Step) time.Duration {
	if x.silent && !s.Optional {
		return max(s.Within, x.Limits.Boot)
	}
	if t := x.timers[s.NotBefore]; t != nil && s.Within == 0 {
		return max(t.latest().Sub(now(ctx)), 0) + x.Limits.Reply
	}
	return cmp.Or(s.Within, x.Limits.Reply)
}

func (x *execution) expect(ctx context.Context, s *script.Step, next *rest) (string, error) {
	limit, checks := x.limit(ctx, s), []*script.Step{s}
	if s.Optional {
		checks = append(checks, x.ahead(next, false)...)
	}
	if len(x.held) == 0 {
		x.announceWait(ctx, s.Messages(), now(ctx).Add(limit))
	}
	in, err := x.receive(ctx, now(ctx).Add(limit), checks)
	switch {
	case err != nil:
		return "", err
	case in != nil && x.addresses(s, in):
		return x.take(ctx, s, in)
	case s.Optional:
		x.putBack(in)
		return "none came", errSkipped
	case in == nil:
		return "", x.missing(ctx, s, limit)
	}
	return "", x.unexpected(s, in)
}

func (x *execution) putBack(in *ss.Uplink) {
	if in != nil {
		x.held = slices.Insert(x.held, 0, in)
	}
}

// take judges the message that an expect addresses.
func (x *execution) take(ctx context.Context, s *script.Step, in *ss.Uplink) (string, error) {
	if differences, _ := x.compare(s, in); len(differences) > 0 {
		return "", x.mismatch(s, in, differences)
	}
	text := describe(in, fieldsOf(s))
	if t := x.timers[s.NotBefore]; t.runs() {
		if in.At.Before(t.earliest()) {
			o := x.excuse(fail("%s came %s; expected it no earlier than %s", text, t.place(in.At), script.Seconds(t.Value-t.tolerance())))
			return "", x.ruleOutNodeTimer(ctx, in, x.show(o, s, in))
		}
		text += fmt.Sprintf(", %s after the start of %s", script.Seconds(in.At.Sub(t.started)), t.Start)
	}
	x.deferChecks(s, in)
	x.previous = moment{in.At, string(in.Msg.Type) + stepName(s)}
	x.disturbance.sent, x.disturbance.lost, x.disturbance.packet = moment{}, "", false
	x.ue.Take(in)
	x.requests.taken(in)
	x.save(s, in)
	if len(s.Types) == 1 && !s.Optional && s.NotBefore == "" && len(s.TP) == 0 {
		return "", nil // the step's own text says it all
	}
	return "received " + text, nil
}

func (x *execution) forbid(ctx context.Context, s *script.Step, _ *rest) (string, error) {
	start, t := now(ctx), x.timers[s.During]
	end := start.Add(s.For)
	if t.runs() && (s.For == 0 || t.earliest().Before(end)) {
		end = t.earliest()
	}
	x.announceWait(ctx, "silence: no "+strings.TrimPrefix(s.Messages(), "a "), end)
	in, err := x.receive(ctx, end, []*script.Step{s})
	if in != nil && in.At.After(end) {
		x.putBack(in)
		in = nil
	}
	x.emit(ctx, event.Event{Kind: event.Window, Text: s.Describe(), Seconds: now(ctx).Sub(start).Seconds()})
	switch {
	case err != nil:
		return "", err
	case in != nil && x.matches(s, in):
		return "", x.ruleOutNodeTimer(ctx, in, x.forbidden(s, in))
	case in != nil && in.Partial && candidate(s, in):
		return "", inconclusive("%s came with cleartext IEs only, so it cannot be told whether it is the forbidden one", describe(in, nil))
	case in != nil:
		return "", x.unexpected(s, in)
	case end.Sub(start) < min(usefulWindow, cmp.Or(s.For, usefulWindow)):
		return "", inconclusive("only %s of %s were left for the silent window, which shows nothing; the device took too long to restart, or held its AT port",
			script.Seconds(max(end.Sub(start), 0)), s.During)
	}
	return x.silenceHeld(s, end.Sub(start), end)
}

// silenceHeld ends a silent window, for now as a pass.
func (x *execution) silenceHeld(s *script.Step, length time.Duration, end time.Time) (string, error) {
	if x.cutOff() {
		return "", inconclusive("the silence shows nothing: %s", cutOffReason)
	}
	if x.released != nil && !byTimer(x.released) {
		return "", inconclusive("the silence shows nothing: %v", x.released.Release.Err)
	}
	if lost := x.disturbance.linkLost; lost.After(end.Add(-length)) {
		return "", inconclusive("the silence shows nothing: the radio link broke at %s s", x.clockText(lost))
	}
	// A message that is held already may be the sign of life.
	if !slices.ContainsFunc(x.held, func(in *ss.Uplink) bool { return in.At.After(end) }) {
		x.windows = append(x.windows, window{s, end, len(x.result.Steps)})
	}
	return "none came in " + script.Seconds(length), nil
}

// alt waits for the first of several things, and follows its branch.
func (x *execution) alt(ctx context.Context, s *script.Step, next *rest) error {
	all := guards(s)
	first := func(is func(*script.Step) bool) int { return slices.IndexFunc(all, is) }
	timeout := first(func(g *script.Step) bool { return g.Verb == script.Timeout })
	// The guard that answers for a message that fits none, or for none at all.
	chosen := max(first(func(g *script.Step) bool { return g.Verb == script.Expect }), 0)
	start, limit := now(ctx), x.limit(ctx, all[chosen])
	if timeout >= 0 {
		limit = x.end(ctx, *all[timeout].Timeout).Sub(start)
	}
	x.begin(ctx, all[chosen])
	x.announceWait(ctx, all[chosen].Messages(), start.Add(limit))
	in, err := x.receive(ctx, start.Add(limit), all)

	var detail string
	switch {
	case err != nil:
	case in == nil && timeout < 0:
		err = x.missing(ctx, all[chosen], limit)
	case in == nil:
		if chosen = timeout; len(all[chosen].TP) > 0 {
			x.emit(ctx, event.Event{Kind: event.Window, Text: all[chosen].Describe(), Seconds: limit.Seconds()})
			detail, err = x.silenceHeld(all[chosen], limit, now(ctx))
		}
	default:
		i := first(func(g *script.Step) bool { return x.matches(g, in) })
		if i < 0 {
			i = first(func(g *script.Step) bool { return x.addresses(g, in) })
		}
		if i < 0 {
			err = x.unexpected(all[chosen], in)
		} else if chosen = i; all[i].Verb == script.Forbid {
			err = x.ruleOutNodeTimer(ctx, in, x.forbidden(all[i], in))
		} else {
			for _, g := range all[:i] {
				if g.Verb == script.Forbid {
					x.deferChecks(g, in)
				}
			}
			detail, err = x.take(ctx, all[i], in)
		}
	}
	if err := x.finish(ctx, all[chosen], detail, err); err != nil {
		return err
	}
	err = x.run(ctx, s.Branches[chosen][1:], next)
	if err == nil {
		x.switchTimers(ctx, s)
	}
	return err
}

// when places a time after the last thing that the SS did.
func (x *execution) when(t time.Time) string {
	if x.previous.what == "" || t.Before(x.previous.at) {
		return "at " + x.clockText(t) + " s"
	}
	return script.Seconds(t.Sub(x.previous.at)) + " after " + x.previous.what
}

func (x *execution) forbidden(s *script.Step, in *ss.Uplink) *outcome {
	when, until := x.when(in.At), ""
	if s.For > 0 {
		until = " for " + script.Seconds(s.For)
	}
	if t := x.timers[s.During]; t != nil {
		when = t.place(in.At)
		until = cmp.Or(until, " while that timer runs")
	}
	what := describe(in, fieldsOf(s))
	if len(s.Types) == 0 {
		what = "a new connection with " + what
	}
	return x.show(x.excuse(fail("%s came %s; expected none%s", what, when, until)), s, in)
}

// excuse takes the blame off a UE whose back-off timer the SS itself may have stopped.
func (x *execution) excuse(o *outcome) *outcome {
	if x.backOffRisk != "" && slices.ContainsFunc(script.BackOffTimers, func(name string) bool { return x.timers[name] != nil }) {
		o.verdict, o.reason = event.Inconclusive, o.reason+"; but "+x.backOffRisk
	}
	return o
}

func (x *execution) mismatch(s *script.Step, in *ss.Uplink, differences []difference) *outcome {
	var got, want []string
	for _, d := range differences {
		got, want = append(got, d.title+" "+d.got), append(want, d.title+" "+d.want)
	}
	return x.show(fail("%s came %s with %s; expected %s", describe(in, nil), x.when(in.At), strings.Join(got, ", "), strings.Join(want, ", ")), s, in)
}

func (x *execution) unexpected(s *script.Step, in *ss.Uplink) *outcome {
	var causes []string
	for _, field := range []string{"5gmm-cause", "5gsm-cause", "emm-cause", "esm-cause"} {
		if in.Msg.Type.HasField(field) && in.Msg.Has(field) {
			causes = append(causes, field)
		}
	}
	want := s.Pattern(x.fill)
	if s.Verb == script.Forbid {
		want = "silence"
	}
	o := fail("%s came %s; expected %s", describe(in, causes), x.when(in.At), want)
	// Neither breaks a rule by itself, and either ends the state that the case needs.
	switch {
	case in.Registered && in.Is(nas.DeregistrationRequestUE, nas.DetachRequestUE):
		o.verdict = event.Inconclusive
		o.reason += "; the UE left the network by itself, as a voice-centric phone does without IMS voice: set network.voice in the bench file, or make the device data-centric"
	case in.Registered && (in.Is(nas.AttachRequest) || in.Is(nas.RegistrationRequest) && in.Msg.Match("5gs-registration-type.value", "initial")):
		o.verdict = event.Inconclusive
		o.reason += "; the UE was registered, so it seems to have restarted"
	}
	return x.show(o, s, in)
}

// show adds the side-by-side view to an outcome, and what the case explains of this message.
func (x *execution) show(o *outcome, s *script.Step, in *ss.Uplink) *outcome {
	o.expected, o.received = x.sideBySide(s, in)
	for _, e := range s.Explain {
		if x.matches(e, in) {
			o.reason += "; " + e.Text
		}
	}
	return o
}
