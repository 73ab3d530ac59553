package runner

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
)

// recoveries is how often a device that does not show up is given a stronger switch-off.
const recoveries = 2

// RunOne executes one job on a station, and may run beside other stations. An error means that
// the device is stuck, so that the job was not run, and that no other can be until somebody has seen to it.
func (r *Runner) RunOne(ctx context.Context, st *Station, job Job) (event.Verdict, error) {
	if st.stuck != nil {
		return "", st.stuck
	}
	c := job.Case
	l := &log{sink: r.Sink, result: event.Case{
		ID: c.ID, Edition: c.Edition, Title: c.Title, Path: c.Path, Device: st.UE.Name, Attempt: job.Attempt, Follows: c.Follows,
		Purposes: map[string]event.Verdict{}, PurposeTexts: map[string]string{}, PurposeClauses: map[string]string{}, Steps: []event.Step{},
	}}
	for tp, text := range c.Purposes {
		key := strconv.Itoa(tp)
		l.result.Purposes[key], l.result.PurposeTexts[key] = event.NotApplicable, text
		if clause := c.Clauses[tp]; clause != "" {
			l.result.PurposeClauses[key] = clause
		}
	}
	obstacle := st.WhyNotApplicable(c)
	var cells *claim
	if obstacle == "" {
		var interrupted error
		cells, interrupted = r.cells.claim(ctx, st, st.switchesCells(scopeOf(c)), func() { l.note(ctx, "%s waits for its cells, which another device is using", c.ID) })
		defer cells.release()
		if interrupted != nil {
			return "", nil
		}
	}
	l.started = now(ctx)
	l.emitCase(ctx, event.CaseStart)
	if st.BeforeCase != nil {
		st.BeforeCase(c)
	}
	if l.result.Verdict, l.result.Reason = event.NotApplicable, obstacle; obstacle == "" {
		r.try(ctx, st, c, l, cells)
	}
	l.emitCase(ctx, event.CaseEnd)
	return l.result.Verdict, nil
}

// try runs a case until it comes to a verdict, or another try is of no use.
func (r *Runner) try(ctx context.Context, st *Station, c *script.Case, l *log, cells *claim) {
	cast, _ := st.Slices.Cast(c) // WhyNotApplicable has tried it
	if c = c.On(cast); len(cast) > 0 {
		l.remark("The case's slices are played by the bench's: %v.", cast)
	}
	if c.Remark != "" {
		l.remark("%s", c.Remark)
	}
	var earlier []*judge.Miss
	for rung := 0; ; {
		x := &try{Session: r.open(st, scopeOf(c), l, earlier), c: c, pause: r.Pause}
		x.walker, x.claim = walker{Session: x.Session, before: x.pauseBefore}, cells
		m := x.conclude(ctx, x.Weigh(ctx, x.test(ctx, rung)))
		again := x.scene.Again(m)
		if absent := m.Doubt == judge.NoShow && x.inbox.seen().Last(record.Uplink) == nil && r.Network.Stranger() == ""; absent {
			if again = rung < recoveries; !again {
				st.stuck = fmt.Errorf("%s does not come on the air, even after %d stronger switch-offs; see to it, and go on with --resume", st.UE.Name, recoveries)
			}
			rung++
		}
		if again = again && ctx.Err() == nil && x.touched == ""; again {
			l.remark("Try %d did not count: %s.", len(earlier)+1, l.result.Reason)
			l.note(ctx, "running the case again, as this try settles nothing")
		} else {
			x.pauseAfter(ctx, m)
			l.emitCase(ctx, event.Decided)
		}
		if x.postamble(context.WithoutCancel(ctx)); !again {
			return
		}
		if earlier = append(earlier, m); ctx.Err() != nil {
			return
		}
		l.result.Steps, l.result.FailedStep, l.result.Tries = []event.Step{}, "", len(earlier)+1
	}
}

// A try is one run of a case, on a session of its own.
type try struct {
	*Session
	c      *script.Case
	walker walker
	pause  Pause
	// touched says how the case was interfered with, if it was.
	touched string
}

// test runs all that bears on the verdict.
func (x *try) test(ctx context.Context, rung int) error {
	if err := x.Begin(ctx, rung); err != nil {
		return err
	}
	err := x.walker.run(ctx, x.c.Preamble, nil)
	if why := x.st.WhyNotApplicable(x.c); why != "" && (err == nil || missOf(ctx, err).Kind != judge.Breach) {
		return judge.Stop(event.NotApplicable, why) // which may be why the preamble went wrong
	}
	if err != nil {
		return err
	}
	x.Enter(ctx, event.Body)
	if err = x.walker.run(ctx, x.c.Body, nil); err == nil {
		return x.EndBody(ctx)
	}
	// The purposes that held before a fail should not stay in doubt for want of a sign of life.
	if m := x.Weigh(ctx, err); m.Verdict == event.Fail {
		x.inbox.judging = false
		_ = x.checker.confirmWindows(ctx, true)
	}
	return err
}

// conclude sets the verdicts of the case and its purposes, and returns what ended the try. m is nil if the body ran to its end.
func (x *try) conclude(ctx context.Context, m *judge.Miss) *judge.Miss {
	ledger, result := x.ledger, &x.log.result
	ledger.Case = x.c
	for _, w := range x.checker.openWindows() {
		if ledger.Open = append(ledger.Open, w.step); w.record >= 0 && result.Steps[w.record].Verdict == event.Pass {
			result.Steps[w.record].Verdict = event.Inconclusive
			result.Steps[w.record].Detail += "; but the device showed no life afterwards"
		}
	}
	for _, d := range x.inbox.deferred {
		ledger.Open = append(ledger.Open, d.Step)
	}
	verdicts, m := ledger.Close(m)
	x.unlessTouched(m, verdicts)
	for tp, verdict := range verdicts {
		result.Purposes[strconv.Itoa(tp)] = verdict
	}
	for _, f := range m.Findings {
		if m.Doubt == "" || f.Unless == nil {
			x.log.found(ctx, f, false)
		}
	}
	reasons := x.scene.Marks()
	if m.Reason != "" {
		reasons = append([]string{m.Place() + m.Reason}, reasons...)
	}
	result.Verdict, result.Reason, result.Doubt = m.Verdict, strings.Join(reasons, "; "), m.Doubt
	if m.Step != nil && m.Phase == event.Body && m.Verdict != event.NotApplicable {
		result.FailedStep = m.Step.Label
	}
	return m
}

func scopeOf(c *script.Case) Scope {
	return Scope{Cells: c.Cells, Switched: c.Switched, Judges: c.Judges, OpenNetwork: c.OpenNetwork}
}

// postamble leaves the device fit for the next case, as far as it can. It never changes the verdict.
func (x *try) postamble(ctx context.Context) {
	x.Enter(ctx, event.Postamble)
	var first error
	for _, s := range x.c.Postamble {
		first = cmp.Or(first, x.walker.step(ctx, s, nil))
	}
	if err := cmp.Or(first, x.Close(ctx)); err != nil {
		x.log.remark("The postamble did not finish: %v", err)
	}
}
