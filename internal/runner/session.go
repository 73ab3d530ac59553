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
	"github.com/uebench/uebench/internal/ss"
)

// A Session drives one device through the network, a step at a time. It knows no script: with each
// step its client says which checks are awaited, and what they are not for goes to the traffic policy.
// One task at a time may use it.
type Session struct {
	st      *Station
	ue      *ss.UE
	network *access.Network
	limits  Limits
	scope   Scope
	log     *log
	scene   *judge.Scene

	inbox   *inbox
	device  *device
	prober  *prober
	checker *checker

	saved  map[string]string // by steps, for $name
	ledger judge.Ledger
	// casesOwn is what a case awaits while steps are typed in its midst.
	casesOwn Awaited
	cells    *cellLocks
	claim    *claim // on its cells
}

// Scope is what a session's steps may touch.
type Scope struct {
	// Cells are the roles of the cells that they use; the first is serving at the start. Switched are those that they switch.
	Cells, Switched []string
	// Judges names the standing rules that the body is about, so that the preamble lets them pass.
	Judges []string
	// OpenNetwork has the network register and de-register the UE where no step does.
	OpenNetwork bool
}

// Awaited are the checks that the UE's next message may be for.
type Awaited struct {
	Steps []*script.Step
	// NewConnection is true if a release lies before them, so that only a message on a new connection can be for them.
	NewConnection bool
	// Anything is true if a check may follow that is not known yet.
	Anything bool
}

// Only awaits these checks.
func Only(steps ...*script.Step) Awaited { return Awaited{Steps: steps} }

// Always is the [Lookahead] that awaits the same, whatever happens.
func (c Awaited) Always(bool) Awaited { return c }

func (c Awaited) with(s *script.Step) Awaited {
	c.Steps = append(slices.Clone(c.Steps), s)
	return c
}

func (c Awaited) any(is func(*script.Step) bool) bool { return slices.ContainsFunc(c.Steps, is) }

// A Lookahead says what is awaited while a step runs. It is asked anew as the UE's state changes.
// With pastTrigger set, it includes the checks behind a trigger that the UE may be about to make needless.
type Lookahead func(pastTrigger bool) Awaited

// Open returns a session on a station that has no other. It does nothing until [Session.Begin].
func (r *Runner) Open(ctx context.Context, st *Station, scope Scope) *Session {
	return r.open(st, scope, &log{sink: r.Sink, started: now(ctx), result: event.Case{Device: st.UE.Name}}, nil)
}

func (r *Runner) open(st *Station, scope Scope, l *log, earlier []*judge.Miss) *Session {
	x := &Session{st: st, ue: st.UE, network: r.Network, limits: r.Limits, scope: scope, cells: &r.cells, log: l, saved: map[string]string{}}
	x.scene = &judge.Scene{Matcher: judge.Matcher{Fill: x.fill}, Started: l.started, Has: st.Has, PLMN: st.UE.State().PLMN, Cells: scope.Cells, Earlier: earlier}
	x.inbox = &inbox{st: st, log: l, scene: x.scene, watch: r.Watch, judged: scope.Judges, open: scope.OpenNetwork}
	x.device = &device{st: st, log: l, inbox: x.inbox}
	x.prober = &prober{ue: st.UE, log: l, inbox: x.inbox, device: x.device, limits: r.Limits, network: r.Network}
	x.checker = &checker{session: x, guards: map[string]*guard{}}
	return x
}

// Begin brings the device and its cells to where every session starts, and from then on judges what the UE sends.
// A rung above 0 asks for a stronger switch-off than the usual.
func (x *Session) Begin(ctx context.Context, rung int) error {
	x.startRecord(ctx, nil)
	if err := x.bringToRest(ctx, rung); err != nil {
		return err
	}
	if err := x.serveAlone(ctx, x.scope.Cells[0]); err != nil {
		return err
	}
	x.startRecord(ctx, x.scope.Cells)
	x.inbox.judging = true
	return nil
}

// startRecord starts a record, which knows of the device only how it was last switched off.
func (x *Session) startRecord(ctx context.Context, roles []string) {
	x.scene.Record = record.New(record.Origin{At: now(ctx), IMSI: x.ue.IMSI, Bench: true})
	if x.st.off {
		x.inbox.add(ctx, record.Entry{Kind: record.SwitchedOff, Power: x.st.power})
	}
	x.ue.Begin(roles)
	x.ue.Record(x.scene.Record)
	x.inbox.held, x.inbox.watched = nil, now(ctx)
}

// Record is all that the session has seen so far.
func (x *Session) Record() record.View { return x.inbox.seen() }

// Enter starts the next phase. Only in the body can the UE fail, and in the postamble nothing is judged.
func (x *Session) Enter(ctx context.Context, phase event.Phase) {
	x.inbox.add(ctx, record.Entry{Kind: record.PhaseBegan, Text: string(phase)})
	if phase == event.Postamble {
		x.inbox.judging, x.inbox.held, x.inbox.deferred, x.checker.windows = false, nil, nil, nil
		x.ue.Begin(nil)
	}
}

// Serve has the traffic policy serve the UE until the deadline, unless that is zero, or until done, unless that is nil.
// Messages that are awaited, and those that the policy does not cover, are held for the next check.
func (x *Session) Serve(ctx context.Context, deadline time.Time, awaited Awaited, done func() bool) error {
	return x.inbox.pause(ctx, deadline, awaited, done)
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
	m.Transient = errors.As(err, new(access.Transient))
	return m
}

// Weigh has the judge give the error of a step its verdict, and runs the probes that it asks for. It returns nil for nil.
func (x *Session) Weigh(ctx context.Context, err error) *judge.Miss {
	if err == nil {
		return nil
	}
	m := missOf(ctx, err)
	weigh := func() record.Question {
		x.inbox.noteStall(ctx)
		return x.scene.Weigh(m)
	}
	for q := weigh(); q != 0; q = weigh() {
		judging := x.inbox.judging
		x.inbox.judging = false
		err := x.prober.answer(ctx, q, m)
		if x.inbox.judging = judging; err != nil {
			broken := missOf(ctx, err)
			m.Kind, m.Verdict, m.Transient, m.Reason = judge.Stopped, broken.Verdict, broken.Transient, m.Reason+"; and "+broken.Reason
		}
	}
	if down := x.ue.RadioDown(); down != nil && m.Kind&(judge.Missing|judge.NoPacket) != 0 {
		m.Kind, m.Verdict, m.Transient, m.Doubt, m.Reason = judge.Stopped, event.Error, false, "", down.Error()
	}
	return m
}

// EndBody makes sure that nothing which the steps have left open stands in the way of a pass.
func (x *Session) EndBody(ctx context.Context) error {
	if err := x.device.finish(ctx); err != nil {
		return err
	}
	for _, in := range x.inbox.held {
		if len(in.findings) > 0 {
			return x.scene.Breach(nil, in.findings)
		}
		x.log.note(ctx, "%s came after the last check, and is not judged", judge.Describe(in.Entry, nil))
	}
	x.inbox.held = nil
	for _, d := range x.inbox.deferred {
		if len(d.Step.TP) > 0 {
			return judge.Unsure("%s came with cleartext IEs only, so %s could not be checked", d.Step.Messages(), d.Step.FieldTitle(d.Fields[0].Name)).At(d.Step)
		}
	}
	return x.unlessStalled(ctx, x.checker.confirmWindows(ctx, true))
}

// unlessStalled returns the outcome of something that has just ended, unless the bench has stood still meanwhile.
func (x *Session) unlessStalled(ctx context.Context, outcome error) error {
	x.inbox.noteStall(ctx)
	if stall := x.scene.Stall(); stall != nil && (outcome == nil || errors.Is(outcome, errSkipped)) {
		return stall
	}
	return outcome
}
