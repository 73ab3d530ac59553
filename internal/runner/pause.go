package runner

import (
	"context"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/script"
)

// Pause says when a case stops for steps that are typed.
type Pause struct {
	// At is the label of a step of the body, before which it stops. OnFail stops it after a fail, before its postamble.
	At     string
	OnFail bool
	// Prompt takes the steps, and reports whether there were any. awaited is what the case's own next checks are for.
	Prompt func(ctx context.Context, x *Session, c *script.Case, why string, awaited Awaited) (touched bool)
}

// pauseBefore opens the prompt if s is the step for that, once in a try.
func (x *try) pauseBefore(ctx context.Context, s *script.Step, next *remaining) {
	at := x.pause.At
	if at == "" || x.scene.Phase() != event.Body || s.Label != at && !slices.ContainsFunc(guards(s), func(g *script.Step) bool { return g.Label == at }) {
		return
	}
	x.pause.At = ""
	began := now(ctx)
	// Time that passes at the prompt spoils timers and windows, as a step would.
	if x.pause.Prompt(ctx, x.Session, x.c, "before step "+at, x.walker.ahead(&remaining{[]*script.Step{s}, next}, true)) || now(ctx).Sub(began) > clock.StallLimit {
		x.touched = "the case was touched by hand before step " + at + ", so it can neither pass nor fail"
	}
	x.Enter(ctx, event.Body)
}

// pauseAfter opens the prompt after a fail, which stands whatever is typed.
func (x *try) pauseAfter(ctx context.Context, m *judge.Miss) {
	if !x.pause.OnFail || m.Verdict != event.Fail || ctx.Err() != nil {
		return
	}
	if in := x.inbox.lastRequest; in != nil && in.Entry == m.Entry {
		x.ue.Take(in, true)
		x.inbox.setAside(message{Uplink: in, onHold: true, untilAction: true})
	}
	if x.pause.Prompt(ctx, x.Session, x.c, "after its fail: "+m.Place()+m.Reason, Awaited{}) {
		x.log.remark("The case was touched by hand after its verdict.")
	}
}

// unlessTouched takes the pass or the fail from a case that was touched by hand.
func (x *try) unlessTouched(m *judge.Miss, purposes map[int]event.Verdict) {
	if x.touched == "" {
		return
	}
	for tp, verdict := range purposes {
		if verdict == event.Pass || verdict == event.Fail {
			purposes[tp] = event.Inconclusive
		}
	}
	if m.Verdict == event.Pass || m.Verdict == event.Fail {
		m.Verdict = event.Inconclusive
	}
	m.Reason = strings.TrimPrefix(m.Reason+"; "+x.touched, "; ")
}
