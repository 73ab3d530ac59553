package runner

import (
	"context"
	"maps"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
)

// device has the agent act on the UE, and serves the UE meanwhile.
type device struct {
	st     *Station
	log    *log
	inbox  *inbox
	last   drivers.Result // of the last action that was waited for
	acting *task          // an action that the steps have gone on without
}

// A task is something slow that runs while the runner goes on serving the UE.
type task struct {
	group  clock.Group
	cancel context.CancelFunc
	over   atomic.Bool
	err    error // to be read once over
}

func (d *device) launch(ctx context.Context, f func(context.Context) error) *task {
	t := &task{}
	ctx, t.cancel = context.WithCancel(ctx)
	t.group.Go(ctx, func() {
		t.err = f(ctx)
		t.over.Store(true)
		d.st.UE.Wake()
	})
	return t
}

// join serves the UE until the task ends. If the case ends first, so does the task.
func (d *device) join(ctx context.Context, t *task, c Awaited) error {
	err := d.inbox.pause(ctx, time.Time{}, c, t.over.Load)
	t.cancel()
	t.group.Wait(ctx)
	if err != nil {
		return err
	}
	return t.err
}

// finish waits for an action that the steps have gone on without, if there is one.
func (d *device) finish(ctx context.Context) error {
	t := d.acting
	if d.acting = nil; t == nil {
		return nil
	}
	return d.join(ctx, t, Awaited{})
}

var powers = map[drivers.PowerKind]struct {
	record.Power
	remark string
}{
	drivers.PowerRadio:  {record.RadioOff, "The UE was switched off by turning its radio off, which is weaker than the case's switch-off."},
	drivers.PowerSwitch: {record.Shutdown, "The UE was switched off by an orderly shutdown."},
	drivers.PowerReset:  {record.Reset, "The UE was switched off by a reset command, so it owed no de-registration."},
	drivers.PowerCut:    {record.PowerCut, "The UE was switched off by cutting its power, so it owed no de-registration."},
}

// announce puts an action into the record.
func (d *device) announce(ctx context.Context, req drivers.Request) {
	switch t := d.inbox; req.Action {
	case drivers.SwitchOff:
		e := record.Entry{Kind: record.SwitchingOff}
		if d.st.power == record.Shutdown || t.scene.Has("radio-off-clears") {
			e.Power = record.Shutdown
		}
		t.add(ctx, e)
	case drivers.SwitchOn:
		d.st.UE.SwitchedOff()
		d.st.off = false
		t.add(ctx, record.Entry{Kind: record.SwitchedOn})
	case drivers.ReadStatus, drivers.ReadNSSAI, drivers.Restore, drivers.Repair:
	default:
		t.add(ctx, record.Entry{Kind: record.Triggered, Trigger: record.Trigger{Action: string(req.Action), Slice: req.SNSSAI, DNN: req.DNN}})
	}
	d.log.emit(ctx, event.Event{Kind: event.Action, Text: script.DescribeAction(req)})
}

// act has the agent perform an action. With hurry set, it returns early if the message comes that the checks are for.
func (d *device) act(ctx context.Context, req drivers.Request, c Awaited, hurry bool) (drivers.Result, error) {
	if err := d.finish(ctx); err != nil && d.inbox.judging {
		return drivers.Result{}, err
	}
	d.announce(ctx, req)
	if req.Action == drivers.SwitchOff { // a case needs the switch-off that the bench names first
		req.Params = maps.Collect(maps.All(req.Params))
		req.Params[drivers.Patient] = "yes"
	}
	var result drivers.Result
	t := d.launch(ctx, func(ctx context.Context) (err error) {
		result, err = d.st.Device.Do(ctx, req)
		return err
	})
	// The UE can be on the air long before its AT port is back or an operator confirms.
	// It must get its answer then, or its timers run out.
	if hurry && req.Action != drivers.SwitchOff {
		d.acting = t
		err := d.inbox.pause(ctx, time.Time{}, c, func() bool { return t.over.Load() || d.inbox.awaited(c) != nil || c.Anything && len(d.inbox.held) > 0 })
		if err != nil || !t.over.Load() {
			return drivers.Result{}, err
		}
		d.acting = nil
	}
	err := d.join(ctx, t, c)
	if req.Action == drivers.SwitchOff && t.err == nil {
		power := powers[result.Power]
		d.st.off, d.st.power = true, power.Power
		d.inbox.add(ctx, record.Entry{Kind: record.SwitchedOff, Power: power.Power})
		if power.remark != "" && d.inbox.scene.Phase() == event.Body {
			d.log.remark("%s", power.remark)
		}
	}
	d.last = result
	return result, err
}

// start has the agent perform an action, and goes on without it.
func (d *device) start(ctx context.Context, req drivers.Request) {
	d.announce(ctx, req)
	d.acting = d.launch(ctx, func(ctx context.Context) error {
		_, err := d.st.Device.Do(ctx, req)
		return err
	})
}

func (d *device) do(ctx context.Context, action drivers.Action) error {
	_, err := d.act(ctx, drivers.Request{Action: action}, Awaited{}, false)
	return err
}

// switchOffQuietly switches the device off, starting at that rung of its power ladder, and lets no step see its de-registration.
func (d *device) switchOffQuietly(ctx context.Context, rung int) error {
	held, req := d.inbox.held, drivers.Request{Action: drivers.SwitchOff}
	defer func() { d.inbox.held = held }()
	if rung > 0 {
		req.Params = map[string]string{drivers.Rung: strconv.Itoa(rung)}
	}
	if _, err := d.act(ctx, req, Awaited{}, false); err != nil {
		return err
	}
	// The de-registration may follow the device's OK.
	const lastWords = time.Second
	if err := d.inbox.pause(ctx, now(ctx).Add(lastWords), Awaited{}, nil); err != nil {
		return err
	}
	return d.st.UE.Release(ctx)
}

// filled is a request with the values of the run in its parameters.
func filled(req drivers.Request, fill func(string) string) drivers.Request {
	req.PLMN, req.Command, req.Params = fill(req.PLMN), fill(req.Command), maps.Clone(req.Params)
	for name, value := range req.Params {
		req.Params[name] = fill(value)
	}
	return req
}

func isPower(a drivers.Action) bool {
	return a == drivers.SwitchOn || a == drivers.SwitchOff || a == drivers.PowerCycle
}
