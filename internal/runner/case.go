package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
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
	obstacle := st.Obstacle(c)
	if obstacle == "" {
		var names []string
		for _, cell := range st.Cells {
			names = append(names, cell.Name)
		}
		unlock, interrupted := r.cells.lock(ctx, names, st.switchesCells(c), func() { l.note(ctx, "%s waits for its cells, which another device is using", c.ID) })
		defer unlock()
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
		r.try(ctx, st, c, l)
	}
	l.emitCase(ctx, event.CaseEnd)
	return l.result.Verdict, nil
}

// try runs a case until it comes to a verdict, or another try is of no use.
func (r *Runner) try(ctx context.Context, st *Station, c *script.Case, l *log) {
	cast, _ := st.Slices.Cast(c) // Obstacle has tried it
	if c = c.On(cast); len(cast) > 0 {
		l.remark("The case's slices are played by the bench's: %v.", cast)
	}
	if c.Remark != "" {
		l.remark("%s", c.Remark)
	}
	var earlier []*judge.Miss
	for rung := 0; ; {
		x := r.newTry(st, c, l, earlier)
		m := x.conclude(ctx, x.weigh(ctx, x.test(ctx, rung)))
		again := x.scene.Again(m)
		if absent := m.Doubt == judge.NoShow && x.traffic.seen().Last(record.Uplink) == nil && r.Network.Stranger() == ""; absent {
			if again = rung < recoveries; !again {
				st.stuck = fmt.Errorf("%s does not come on the air, even after %d stronger switch-offs; see to it, and go on with --resume", st.UE.Name, recoveries)
			}
			rung++
		}
		if again = again && ctx.Err() == nil; again {
			l.remark("Try %d did not count: %s.", len(earlier)+1, l.result.Reason)
			l.note(ctx, "running the case again, as this try settles nothing")
		} else {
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

// A try is one run of a case on a device.
type try struct {
	*Runner
	st    *Station
	ue    *ss.UE
	c     *script.Case
	log   *log
	scene *judge.Scene

	traffic *traffic
	hands   *hands
	prober  *prober
	checker *checker
	walker  *walker
}

func (r *Runner) newTry(st *Station, c *script.Case, l *log, earlier []*judge.Miss) *try {
	scene := &judge.Scene{
		Started: l.started, Phase: event.Preamble, Timers: map[string]*judge.Timer{}, Has: st.Has,
		Stranger: r.Network.Stranger, PLMN: r.Network.PLMN(), Cells: c.Cells, Earlier: earlier,
	}
	x := &try{Runner: r, st: st, ue: st.UE, c: c, log: l, scene: scene}
	x.traffic = &traffic{st: st, log: l, scene: scene, judged: c.Judges}
	x.hands = &hands{st: st, log: l, traffic: x.traffic}
	x.prober = &prober{ue: st.UE, log: l, traffic: x.traffic, hands: x.hands, limits: r.Limits}
	x.checker = &checker{try: x, guards: map[*judge.Timer]*guard{}}
	x.walker = &walker{try: x, saved: map[string]string{}, ledger: judge.Ledger{Case: c}}
	scene.Fill = x.walker.fill
	return x
}

// begin starts a record, which knows of the device only how it was last switched off.
func (x *try) begin(ctx context.Context, roles []string) {
	x.scene.Record = record.New(record.Origin{At: now(ctx), IMSI: x.ue.IMSI, Bench: true})
	if x.st.off {
		x.traffic.add(ctx, record.Entry{Kind: record.SwitchedOff, Power: x.st.power})
	}
	x.ue.Begin(roles)
	x.ue.Record(x.scene.Record)
	x.traffic.held = nil
}

// test runs all that bears on the verdict.
func (x *try) test(ctx context.Context, rung int) error {
	x.begin(ctx, nil)
	if err := x.rest(ctx, rung); err != nil {
		return err
	}
	if err := x.serveAlone(ctx, x.st, x.c.Cells[0]); err != nil {
		return err
	}
	x.begin(ctx, x.c.Cells)
	x.traffic.judging = true
	err := x.walker.run(ctx, x.c.Preamble, nil)
	if why := x.st.Obstacle(x.c); why != "" && (err == nil || missOf(ctx, err).Kind != judge.Breach) {
		return judge.Stop(event.NotApplicable, why) // which may be why the preamble went wrong
	}
	if err != nil {
		return err
	}
	x.scene.Phase = event.Body
	if err = x.walker.run(ctx, x.c.Body, nil); err == nil {
		return x.finishBody(ctx)
	}
	// The purposes that held before a fail should not stay in doubt for want of a sign of life.
	if m := x.weigh(ctx, err); m.Verdict == event.Fail {
		x.traffic.judging = false
		_ = x.checker.confirmWindows(ctx, true)
	}
	return err
}

func (x *try) finishBody(ctx context.Context) error {
	if err := x.hands.finish(ctx); err != nil {
		return err
	}
	for _, in := range x.traffic.held {
		if len(in.findings) > 0 {
			return x.scene.Breach(nil, in.findings)
		}
		x.log.note(ctx, "%s came after the last check, and is not judged", judge.Describe(in.Entry, nil))
	}
	x.traffic.held = nil
	for _, d := range x.traffic.deferred {
		if len(d.Step.TP) > 0 {
			return judge.Unsure("%s came with cleartext IEs only, so %s could not be checked", d.Step.Messages(), d.Step.FieldTitle(d.Fields[0].Name)).At(d.Step)
		}
	}
	return x.checker.confirmWindows(ctx, true)
}

// missOf turns the error of a step into a miss. Any error that is none means that the bench broke.
func missOf(ctx context.Context, err error) *judge.Miss {
	if m, ok := errors.AsType[*judge.Miss](err); ok {
		return m
	}
	m := judge.Stop(event.Error, err.Error())
	switch {
	case ctx.Err() != nil:
		return judge.Unsure("the run was interrupted")
	case errors.As(err, new(ss.StepError)):
		m.Verdict = event.Inconclusive
	case errors.Is(err, drivers.ErrRefused):
		m = judge.Unsure("the trigger did not reach the UE: %v", err)
	case errors.Is(err, drivers.ErrUnsupported):
		m.Verdict = event.NotApplicable
	}
	m.Passing = errors.As(err, new(ss.Surprise))
	return m
}

// weigh has the judge give the error of a step its verdict, and runs the probes that it asks for. It returns nil for nil.
func (x *try) weigh(ctx context.Context, err error) *judge.Miss {
	if err == nil {
		return nil
	}
	m := missOf(ctx, err)
	for q := x.scene.Weigh(m); q != 0; q = x.scene.Weigh(m) {
		judging := x.traffic.judging
		x.traffic.judging = false
		err := x.prober.answer(ctx, q, m)
		if x.traffic.judging = judging; err != nil {
			broken := missOf(ctx, err)
			m.Kind, m.Verdict, m.Passing, m.Reason = judge.Stopped, broken.Verdict, broken.Passing, m.Reason+"; and "+broken.Reason
		}
	}
	if down := x.ue.RadioDown(); down != nil && m.Kind&(judge.Missing|judge.NoPacket) != 0 {
		m.Kind, m.Verdict, m.Passing, m.Doubt, m.Reason = judge.Stopped, event.Error, false, "", down.Error()
	}
	return m
}

// conclude sets the verdicts of the case and its purposes, and returns what ended the try. m is nil if the body ran to its end.
func (x *try) conclude(ctx context.Context, m *judge.Miss) *judge.Miss {
	ledger, result := x.walker.ledger, &x.log.result
	for _, w := range x.checker.openWindows() {
		if ledger.Open = append(ledger.Open, w.step); result.Steps[w.record].Verdict == event.Pass {
			result.Steps[w.record].Verdict = event.Inconclusive
			result.Steps[w.record].Detail += "; but the device showed no life afterwards"
		}
	}
	for _, d := range x.traffic.deferred {
		ledger.Open = append(ledger.Open, d.Step)
	}
	verdicts, m := ledger.Close(m)
	for tp, verdict := range verdicts {
		result.Purposes[strconv.Itoa(tp)] = verdict
	}
	for _, f := range m.Findings {
		if m.Doubt == "" || f.Unless == nil {
			x.log.found(ctx, f, false)
		}
	}
	reasons := x.scene.Marks
	if m.Reason != "" {
		reasons = append([]string{m.Place() + m.Reason}, reasons...)
	}
	result.Verdict, result.Reason, result.Doubt = m.Verdict, strings.Join(reasons, "; "), m.Doubt
	if m.Step != nil && m.Phase == event.Body && m.Verdict != event.NotApplicable {
		result.FailedStep = m.Step.Label
	}
	return m
}

// postamble leaves the device fit for the next case, as far as it can. It never changes the verdict.
func (x *try) postamble(ctx context.Context) {
	x.scene.Phase, x.traffic.judging, x.traffic.held, x.traffic.deferred, x.checker.windows = event.Postamble, false, nil, nil, nil
	x.ue.Begin(nil)
	var errs []error
	for _, s := range x.c.Postamble {
		errs = append(errs, x.walker.step(ctx, s, nil))
	}
	errs = append(errs, x.freePLMNs(ctx), x.rest(ctx, 0))
	if err := x.hands.do(ctx, drivers.Restore); !errors.Is(err, drivers.ErrUnsupported) {
		errs = append(errs, err)
	}
	if x.st.switchesCells(x.c) {
		errs = append(errs, x.serveAlone(ctx, x.st, x.st.usualCell()))
	}
	if i := slices.IndexFunc(errs, func(err error) bool { return err != nil }); i >= 0 {
		x.log.remark("The postamble did not finish: %v", errs[i])
	}
	x.ue.Begin(nil)
}

// rest brings the device to where every case starts: no back-off timer running, and switched off.
// A rung above 0 asks for a stronger switch-off than the usual.
func (x *try) rest(ctx context.Context, rung int) error {
	if err := x.outlastBackOffs(ctx); err != nil || x.st.off && rung == 0 {
		return err
	}
	if x.st.off {
		x.log.note(ctx, "trying a stronger switch-off, as the UE did not show up")
		if err := x.hands.do(ctx, drivers.SwitchOn); err != nil {
			return err
		}
	}
	return x.hands.switchOffQuietly(ctx, rung)
}

func (x *try) outlastBackOffs(ctx context.Context) error {
	for st := x.st; ; {
		st.backOffs = slices.DeleteFunc(st.backOffs, func(b backOff) bool { return !b.Latest().After(now(ctx)) && !b.frozen })
		if len(st.backOffs) == 0 {
			return nil
		}
		heard := x.traffic.heardSince()
		if st.off {
			if err := x.hands.do(ctx, drivers.SwitchOn); err != nil {
				return err
			}
		}
		if !st.offSince.IsZero() {
			if err := x.traffic.pause(ctx, now(ctx).Add(x.Limits.Boot), checks{}, heard); err != nil {
				return err
			}
			st.thaw(now(ctx))
			continue
		}
		t := st.backOffs[0]
		x.log.announceWait(ctx, t.Name+" to be over, so that the next case finds no back-off", t.Latest())
		if err := x.traffic.pause(ctx, t.Latest(), checks{}, nil); err != nil {
			return err
		}
	}
}

// freePLMNs takes the bench's PLMNs off the USIM's forbidden list, if the case may have put one there (TS 24.501 5.3.13A).
func (x *try) freePLMNs(ctx context.Context) error {
	const notAllowed, notAuthorized = 11, 73
	if x.traffic.seen().LastWhere(record.Downlink, func(e *record.Entry) bool {
		field := e.Msg.CauseField()
		return strings.HasSuffix(field, "mm-cause") && (e.Msg.Int(field) == notAllowed || e.Msg.Int(field) == notAuthorized)
	}) == nil {
		return nil
	}
	if x.st.off {
		if err := x.hands.do(ctx, drivers.SwitchOn); err != nil {
			return err
		}
	}
	req := drivers.Request{Action: drivers.Repair, PLMN: x.st.PLMNs(), Params: map[string]string{drivers.Only: drivers.ForbiddenPLMNs}}
	if _, err := x.hands.act(ctx, req, checks{}, false); err != nil {
		return fmt.Errorf("the USIM may still forbid a PLMN of the bench, so select that by hand once: %w", err)
	}
	return nil
}
