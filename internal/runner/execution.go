package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/rules"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// An execution is one case on one device.
type execution struct {
	*Runner
	st      *Station
	ue      *ss.UE
	c       *script.Case
	result  event.Case
	started time.Time
	phase   event.Phase
	judging bool // false before the preamble and after the body, when what the UE sends does not count

	rec     *record.Record
	checker rules.Checker
	timers  map[string]*timer
	saved   map[string]string
	held    []*ss.Uplink // messages that wait for the next check
	acting  *task        // an action that the steps have gone on without

	// What bears on whether a miss is the UE's fault.
	heard       int        // NAS messages so far
	pongs       int        // answers to pings so far
	silent      bool       // nothing has come since switch-on or a change of cells
	released    *ss.Uplink // by the node, since the UE was last heard
	nodeTimer   error      // the last release in this case by a timer of the node
	substitute  string     // a session that the UE asked for since the last trigger, and no step awaited
	backOffRisk string     // why a running back-off timer may lawfully have stopped
	doubts      []string
	disturbance disturbance
	requests    requestLog
	powerCut    bool
	listsSeen   bool // the device has shown that it reports a rejected NSSAI
	previous    moment

	// Checks that are not over yet.
	windows  []window
	deferred []deferred
	checked  map[int]bool   // purposes of which a check has held
	unable   []*script.Step // steps that the bench cannot perform
}

// A moment is something that the SS did, from which a reason counts the time.
type moment struct {
	at   time.Time
	what string
}

func (x *execution) runCase(ctx context.Context, job Job) {
	x.timers, x.saved, x.checked = map[string]*timer{}, map[string]string{}, map[int]bool{}
	x.result = event.Case{
		ID: x.c.ID, Edition: x.c.Edition, Title: x.c.Title, Path: x.c.Path, Device: x.ue.Name, Attempt: job.Attempt,
		Purposes: map[string]event.Verdict{}, PurposeTexts: map[string]string{}, Steps: []event.Step{},
	}
	for tp, text := range x.c.Purposes {
		x.result.Purposes[strconv.Itoa(tp)], x.result.PurposeTexts[strconv.Itoa(tp)] = event.NotRun, text
	}
	err := x.checkNeeds()
	if err == nil {
		unlock, interrupted := x.lockCells(ctx)
		defer unlock()
		if interrupted != nil {
			return
		}
	}
	x.started, x.phase = clock.Now(ctx), event.Preamble
	x.rec = record.New(record.Origin{At: x.started, IMSI: x.ue.IMSI, Bench: true})
	x.ue.Record(x.rec)
	x.emitCase(ctx, event.CaseStart)
	if x.st.BeforeCase != nil {
		x.st.BeforeCase(x.c)
	}
	if err != nil {
		x.conclude(x.outcomeOf(ctx, err))
	} else {
		x.conclude(x.outcomeOf(ctx, x.test(ctx)))
		x.emitCase(ctx, event.Decided)
		x.postamble(context.WithoutCancel(ctx))
	}
	x.result.Seconds = x.since(clock.Now(ctx))
	x.emitCase(ctx, event.CaseEnd)
}

// test runs all that bears on the verdict.
func (x *execution) test(ctx context.Context) error {
	x.ue.Begin(nil)
	if err := x.rest(ctx); err != nil {
		return err
	}
	if err := x.setCells(ctx, x.startingCells(x.c.Cells[0])); err != nil {
		return err
	}
	x.ue.Begin(x.c.Cells)
	x.held, x.released, x.heard, x.judging = nil, nil, 0, true
	x.checker.Check(x.rec.All())

	err := x.run(ctx, x.c.Preamble, nil)
	if missing := x.checkNeeds(); missing != nil {
		return missing // which may be why the preamble went wrong
	}
	if err != nil {
		return err
	}
	x.phase = event.Body
	if err = x.run(ctx, x.c.Body, nil); err == nil {
		return x.finishBody(ctx)
	}
	// The purposes that held before a fail should not stay in doubt for want of a sign of life.
	if o := x.outcomeOf(ctx, err); o.verdict == event.Fail {
		_ = x.confirmWindows(ctx, nil, true)
	}
	return err
}

func (x *execution) finishBody(ctx context.Context) error {
	if err := x.joinAction(ctx); err != nil {
		return err
	}
	for _, in := range x.held {
		x.note(ctx, "%s came after the last check, and is not judged", describe(in, nil))
	}
	x.held = nil
	for _, d := range x.deferred {
		if len(d.step.TP) > 0 {
			return at(d.step, inconclusive("%s came with cleartext IEs only, so %s could not be checked", d.step.Messages(), d.step.FieldTitle(d.fields[0].Name)))
		}
	}
	return x.confirmWindows(ctx, nil, true)
}

// postamble leaves the device fit for the next case, as far as it can. It never changes the verdict.
func (x *execution) postamble(ctx context.Context) {
	x.phase, x.judging, x.windows, x.deferred, x.held = event.Postamble, false, nil, nil, nil
	x.ue.Begin(nil)
	var errs []error
	for _, s := range x.c.Postamble {
		errs = append(errs, x.step(ctx, s, nil))
	}
	errs = append(errs, x.rest(ctx))
	if _, err := x.act(ctx, drivers.Request{Action: drivers.Restore}, nil); !errors.Is(err, drivers.ErrUnsupported) {
		errs = append(errs, err)
	}
	if x.switchesCells() {
		errs = append(errs, x.setCells(ctx, x.startingCells(x.usualCell())))
	}
	if i := slices.IndexFunc(errs, func(err error) bool { return err != nil }); i >= 0 {
		x.remark("The postamble did not finish: " + errs[i].Error())
	}
	x.ue.Begin(nil)
}

// rest brings the device to where every case starts: no back-off timer running, and switched off.
func (x *execution) rest(ctx context.Context) error {
	if err := x.outlastBackOffs(ctx); err != nil || x.st.off {
		return err
	}
	return x.switchOffQuietly(ctx)
}

func (x *execution) outlastBackOffs(ctx context.Context) error {
	for {
		// A UE without a clock counts down only while it is on.
		now := clock.Now(ctx)
		x.st.backOffs = slices.DeleteFunc(x.st.backOffs, func(t *timer) bool { return !t.latest().After(now) && !t.frozen })
		if len(x.st.backOffs) == 0 {
			return nil
		}
		if x.st.off {
			if _, err := x.act(ctx, drivers.Request{Action: drivers.SwitchOn}, nil); err != nil {
				return err
			}
		}
		if !x.st.offSince.IsZero() {
			heard := x.heard
			if err := x.pause(ctx, clock.Now(ctx).Add(x.Limits.Boot), nil, func() bool { return x.heard > heard }); err != nil {
				return err
			}
			x.thaw(clock.Now(ctx))
			continue
		}
		t := x.st.backOffs[0]
		x.announceWait(ctx, t.Name+" to be over, so that the next case finds no back-off", t.latest())
		if err := x.pause(ctx, t.latest(), nil, nil); err != nil {
			return err
		}
		x.held = nil
	}
}

// checkNeeds says why the case is not applicable, if that is known by now.
func (x *execution) checkNeeds() error {
	for _, need := range x.c.Needs {
		if has, source := x.capability(need); !has {
			return &outcome{verdict: event.NotApplicable, reason: fmt.Sprintf("the case needs %s, %s; %s", need, script.Capabilities[need], source)}
		}
	}
	if why := LacksCells(x.c, x.ue.Cells()); why != "" {
		return &outcome{verdict: event.NotApplicable, reason: why}
	}
	return nil
}

// capability takes a device to have whatever neither it nor the bench file denies.
func (x *execution) capability(name string) (has bool, source string) {
	if has, ok := x.st.Declared[name]; ok {
		return has, "the bench file says that the device lacks it"
	}
	has, known := x.ue.Announced(name)
	return has || !known, "the UE does not announce it"
}

func (x *execution) since(t time.Time) float64 {
	return t.Sub(x.started).Round(time.Millisecond).Seconds()
}

// clockText writes a time as the step table does.
func (x *execution) clockText(t time.Time) string { return strconv.FormatFloat(x.since(t), 'f', 1, 64) }

func (x *execution) emit(ctx context.Context, e event.Event) {
	e.Time, e.Device = clock.Now(ctx), x.ue.Name
	x.Sink(e)
}

func (x *execution) emitCase(ctx context.Context, kind event.Kind) {
	result := x.result
	if kind == event.CaseStart {
		result.Purposes = nil
	}
	if kind == event.Decided {
		result.Steps, result.Seconds = []event.Step{}, x.since(now(ctx))
	}
	x.emit(ctx, event.Event{Kind: kind, Case: &result})
}

func (x *execution) note(ctx context.Context, format string, args ...any) {
	x.emit(ctx, event.Event{Kind: event.Note, Text: fmt.Sprintf(format, args...)})
}

func (x *execution) announceWait(ctx context.Context, what string, until time.Time) {
	x.emit(ctx, event.Event{Kind: event.Wait, Text: what, Seconds: max(0, until.Sub(clock.Now(ctx)).Seconds())})
}

// remark adds a limit of the verdict to the result, once.
func (x *execution) remark(text string) {
	if !slices.Contains(x.result.Notes, text) {
		x.result.Notes = append(x.result.Notes, text)
	}
}
