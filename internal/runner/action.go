package runner

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// A task is something slow that runs while the runner goes on serving the UE.
type task struct {
	group  clock.Group
	cancel context.CancelFunc
	over   atomic.Bool
	err    error // to be read once over
}

func (x *execution) launch(ctx context.Context, f func(context.Context) error) *task {
	t := &task{}
	ctx, t.cancel = context.WithCancel(ctx)
	t.group.Go(ctx, func() {
		t.err = f(ctx)
		t.over.Store(true)
		x.ue.Wake()
	})
	return t
}

// join serves the UE until the task ends. If the bench breaks first, it ends the task.
func (x *execution) join(ctx context.Context, t *task, checks []*script.Step) error {
	err := x.pause(ctx, time.Time{}, checks, t.over.Load)
	t.cancel()
	t.group.Wait(ctx)
	if err != nil {
		return err
	}
	return t.err
}

// joinAction waits for an action that the steps have gone on without, if there is one.
func (x *execution) joinAction(ctx context.Context) error {
	t := x.acting
	if x.acting = nil; t == nil {
		return nil
	}
	return x.join(ctx, t, nil)
}

var powerRemarks = map[drivers.PowerKind]string{
	drivers.PowerRadio:  "The UE was switched off by turning its radio off, which is weaker than the case's switch-off.",
	drivers.PowerSwitch: "The UE was switched off by an orderly shutdown.",
	drivers.PowerReset:  "The UE was switched off by a reset command, so it owed no de-registration.",
	drivers.PowerCut:    "The UE was switched off by cutting its power, so it owed no de-registration.",
}

var powers = map[drivers.PowerKind]record.Power{
	drivers.PowerRadio: record.RadioOff, drivers.PowerSwitch: record.Shutdown, drivers.PowerReset: record.Reset, drivers.PowerCut: record.PowerCut,
}

// act has the agent perform an action, and serves the UE meanwhile.
func (x *execution) act(ctx context.Context, req drivers.Request, checks []*script.Step) (drivers.Result, error) {
	if err := x.joinAction(ctx); err != nil && x.judging {
		return drivers.Result{}, err
	}
	switch req.Action {
	case drivers.SwitchOff:
		x.freeze(now(ctx))
		x.rec.Add(record.Entry{At: now(ctx), Kind: record.SwitchingOff})
	case drivers.SwitchOn:
		if x.st.off {
			// A device on its way down may still ask to register. That is no answer to this switch-on.
			x.held = slices.DeleteFunc(x.held, func(in *ss.Uplink) bool { return in.Initial && !in.At.Before(x.st.offSince) })
		}
		x.ue.SwitchedOff()
		x.st.off, x.silent, x.released = false, true, nil
		x.rec.Add(record.Entry{At: now(ctx), Kind: record.SwitchedOn})
	case drivers.ReadStatus, drivers.ReadNSSAI, drivers.Restore:
	default:
		x.rec.Add(record.Entry{At: now(ctx), Kind: record.Triggered, Trigger: record.Trigger{Action: string(req.Action), Slice: req.SNSSAI, DNN: req.DNN}})
	}
	x.emit(ctx, event.Event{Kind: event.Action, Text: script.DescribeAction(req)})
	var result drivers.Result
	t := x.launch(ctx, func(ctx context.Context) (err error) {
		result, err = x.st.Device.Do(ctx, req)
		return err
	})
	// The UE can be on the air long before its AT port is back or an operator confirms.
	// It must get its answer then, or its timers run out.
	if req.Action != drivers.SwitchOff && req.Action != drivers.ReadNSSAI && checks != nil {
		err := x.pause(ctx, time.Time{}, checks, func() bool { return t.over.Load() || x.awaited(checks) != nil })
		if err != nil {
			t.cancel()
			t.group.Wait(ctx)
			return drivers.Result{}, err
		}
		if !t.over.Load() {
			x.acting = t
			return drivers.Result{}, nil
		}
	}
	if err := x.join(ctx, t, checks); err != nil {
		return drivers.Result{}, err
	}
	if req.Action == drivers.SwitchOff {
		x.st.off, x.st.radioOnly = true, result.Power == drivers.PowerRadio
		x.rec.Add(record.Entry{At: now(ctx), Kind: record.SwitchedOff, Power: powers[result.Power]})
		x.powerCut = result.Power == drivers.PowerCut || result.Power == drivers.PowerReset
		if remark := powerRemarks[result.Power]; remark != "" && x.phase == event.Body {
			x.remark(remark)
		}
	}
	return result, nil
}

func isPower(a drivers.Action) bool {
	return a == drivers.SwitchOn || a == drivers.SwitchOff || a == drivers.PowerCycle
}

// trigger performs a step with the key ue.
func (x *execution) trigger(ctx context.Context, s *script.Step, next *rest) (string, error) {
	req, checks := s.Action.Request, x.ahead(next, false)
	x.requests.triggered(req)
	if s.After != nil {
		if _, err := x.await(ctx, *s.After, checks); err != nil {
			return "", err
		}
	}
	if in := x.awaited(checks); in != nil && !isPower(req.Action) {
		return "not needed: the UE sent " + describe(in, nil) + " by itself", errSkipped
	}
	if req.Action == drivers.SwitchOff || req.Action == drivers.PowerCycle {
		if err := x.confirmWindows(ctx, nil, false); err != nil {
			return "", err
		}
	}
	if req.Action == drivers.PowerCycle {
		if err := x.switchOffQuietly(ctx); err != nil {
			return "", err
		}
		req.Action = drivers.SwitchOn
	}
	if x.released != nil && byTimer(x.released) {
		x.released = nil // a triggered UE connects again by itself
	}
	x.substitute = ""
	result, err := x.act(ctx, req, checks)
	x.previous = moment{now(ctx), "the trigger" + stepName(s)}
	if req.Action == drivers.SwitchOn {
		x.previous.what = "switch-on" + stepName(s)
	}
	return result.Detail, err
}

// switchOffQuietly switches the device off, and lets no step see its de-registration.
func (x *execution) switchOffQuietly(ctx context.Context) error {
	held := x.held
	defer func() { x.held = held }()
	if _, err := x.act(ctx, drivers.Request{Action: drivers.SwitchOff}, nil); err != nil {
		return err
	}
	// The de-registration may follow the device's OK.
	const lastWords = time.Second
	if err := x.pause(ctx, now(ctx).Add(lastWords), nil, nil); err != nil {
		return err
	}
	return x.ue.Release(ctx)
}
