package drivers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/internal/clock"
)

const (
	// cutTakes is how long a device may go on answering after its supply is cut.
	cutTakes = 10 * time.Second
	// lateBanner is how long after its first answer a device that has booted may still send its banner.
	lateBanner = 10 * time.Second
)

// byOthers stands for a switch that another driver has made.
var byOthers = &PowerStep{Kind: "another driver"}

// gone reports whether err means that the device has left, as it may when it is told to.
func gone(err error) bool {
	return errors.Is(err, atcmd.ErrPortLost) || errors.Is(err, atcmd.ErrRestarted)
}

func (d *AT) plan(switching bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.planned = switching
}

func (d *AT) countStarts() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.starts
}

func (d *AT) powerCycle(ctx context.Context) (Result, error) {
	off, err := d.switchOff(ctx, 0)
	if err != nil {
		return off, err
	}
	on, err := d.switchOn(ctx)
	if err != nil {
		return on, err
	}
	return Result{Detail: off.Detail + "; " + on.Detail, Power: on.Power}, nil
}

// ladder lists the power steps from a rung on. Above a ladder that only switches the radio, there is a reset.
func (d *AT) ladder(rung int) []PowerStep {
	steps := d.cfg.Power
	if rung >= len(steps) && d.profile.Reset != "" && !slices.ContainsFunc(steps, func(s PowerStep) bool { return s.Kind != stepRadio }) {
		return []PowerStep{{Kind: stepReset}}
	}
	return steps[max(min(rung, len(steps)-1), 0):]
}

// switchOff climbs the ladder until a step works.
func (d *AT) switchOff(ctx context.Context, rung int) (Result, error) {
	if first, _ := d.ports(); d.offBy != nil && !isOpen(first) {
		return Result{Detail: "already switched off", Power: d.offBy.power()}, nil
	}
	var err error
	for _, step := range d.ladder(rung) {
		step := &step
		if err != nil {
			d.note("%v; trying the power step %s", err, step.Kind)
		}
		var detail string
		if detail, err = d.off(ctx, step); err == nil {
			d.offBy, d.offAt, d.simSeen = step, clock.Now(ctx), false
			return Result{Detail: detail, Power: step.power()}, nil
		}
		d.plan(d.offBy != nil)
		if ctx.Err() != nil {
			break
		}
	}
	return Result{}, err
}

func (d *AT) off(ctx context.Context, step *PowerStep) (detail string, err error) {
	if step.cuts() {
		return "supply cut by " + step.String(), d.cut(ctx, step)
	}
	ch, err := d.channel(ctx)
	if err == nil {
		// A device that is already gone must not pass for one that left on command.
		_, err = ch.Do(ctx, "AT", d.profile.Limit("AT"))
	}
	if d.offBy != nil && gone(err) {
		return "already switched off", nil
	}
	if err != nil {
		return "", err
	}
	d.plan(true)
	if step.Kind == stepShutdown {
		return "shut down by " + d.profile.Shutdown, d.shutDown(ctx, ch)
	}
	if err := d.setRadio(ctx, ch, d.profile.RadioOff, "off"); err != nil && !errors.Is(err, atcmd.ErrPortLost) {
		return "", err
	}
	return "radio switched off by " + d.profile.RadioOff, nil
}

// cut removes the supply and makes sure that this had an effect: a hub may be unable to, and a phone has a battery.
func (d *AT) cut(ctx context.Context, step *PowerStep) error {
	d.plan(true)
	if err := d.supply(ctx, step, false); err != nil {
		return err
	}
	// Once the supply is off the caller must learn that, so an interruption only ends the check.
	answered := false
	silent, interrupted := d.poll(ctx, cutTakes, func() bool {
		first, _ := d.ports()
		if !isOpen(first) {
			return true
		}
		if first.Holder() != nil {
			return false // a command from before the cut may yet be answered
		}
		_, err := first.Do(ctx, "AT", pollEvery)
		answered = err == nil
		return !answered
	})
	if stillOn := !silent && answered && interrupted == nil; stillOn {
		if err := d.supply(ctx, step, true); err != nil {
			d.note("%v", err)
		}
		return fmt.Errorf("the device still answers %v after %s cut its supply; check that this switch feeds it, and nothing else does", cutTakes, step)
	}
	d.closePorts()
	return nil
}

func (d *AT) supply(ctx context.Context, step *PowerStep, on bool) (err error) {
	if step.Kind == stepSupply {
		return d.cfg.Supply(ctx, on)
	}
	clock.Outside(ctx, func(wall context.Context) { err = step.set(wall, on) })
	return err
}

// shutDown returns when it is safe to cut the supply, which harms the flash memory of a running device.
func (d *AT) shutDown(ctx context.Context, ch *atcmd.Channel) error {
	if d.profile.Shutdown == "" {
		return fmt.Errorf("the profile %s has no shutdown command; add one, or use another power step", d.profile.Name)
	}
	d.mu.Lock()
	d.farewell = d.profile.Farewell
	d.mu.Unlock()
	if _, err := d.ask(ctx, ch, d.profile.Shutdown); err != nil && !errors.Is(err, atcmd.ErrPortLost) {
		return err
	}
	_, err := d.poll(ctx, d.profile.Limits["leave"], func() bool {
		d.mu.Lock()
		said := d.profile.Farewell != "" && d.farewell == ""
		d.mu.Unlock()
		return said || !isOpen(ch)
	})
	if err != nil {
		return err
	}
	if _, err := ch.Do(ctx, "AT", pollEvery); err == nil {
		return fmt.Errorf("the device still answers after %s; check the shutdown command of the profile %s", d.profile.Shutdown, d.profile.Name)
	}
	d.closePorts()
	return nil
}

// poll reports whether done came true within limit.
func (d *AT) poll(ctx context.Context, limit time.Duration, done func() bool) (bool, error) {
	for deadline := clock.Now(ctx).Add(limit); !done(); {
		if d.life.Err() != nil {
			return false, atcmd.ErrClosed
		}
		if !clock.Now(ctx).Before(deadline) {
			return false, nil
		}
		if err := clock.Sleep(ctx, pollEvery); err != nil {
			return false, err
		}
	}
	return true, nil
}

func (d *AT) switchOn(ctx context.Context) (Result, error) {
	step := cmp.Or(d.offBy, &PowerStep{Kind: stepRadio})
	if d.offBy != nil {
		if err := clock.Sleep(ctx, step.pause()-clock.Since(ctx, d.offAt)); err != nil {
			return Result{}, err
		}
	}
	res := Result{Power: step.power()}
	var err error
	switch {
	case step.cuts():
		res.Detail, err = d.energise(ctx, step)
	case step.Kind == stepShutdown:
		res.Detail, err = d.cycleSupply(ctx)
	case step.Kind == stepReset && d.open(ctx) == nil:
		res.Detail, err = d.reset(ctx)
	default:
		if step.Kind == stepReset {
			res.Power = PowerRadio // the port left with the radio, and there is none to send the reset to
		}
		if res.Detail, err = d.radioOn(ctx); err != nil && !errors.Is(err, ErrRefused) && d.offBy != nil && d.supplyStep() == nil {
			d.note("waiting for the device to come back by itself: %v", err)
			res.Detail, err = "the device came back", d.awaitBoot(ctx)
		}
	}
	if err != nil && !step.cuts() && step.Kind != stepShutdown && d.supplyStep() != nil && ctx.Err() == nil {
		d.note("%v; cycling the supply", err)
		res.Power = PowerCut
		res.Detail, err = d.cycleSupply(ctx)
	}
	if err != nil {
		d.plan(d.offBy != nil)
		return Result{}, err
	}
	d.isOn(ctx)
	return res, nil
}

// isOn ends a planned absence.
func (d *AT) isOn(ctx context.Context) {
	d.offBy = nil
	d.plan(false)
	if !d.mustUndo {
		return
	}
	if _, err := d.restore(ctx); err != nil {
		d.note("not restored: %v", err)
	}
}

// radioOn switches the radio on, unless the device says that it is.
func (d *AT) radioOn(ctx context.Context) (detail string, err error) {
	ch, err := d.channel(ctx)
	if err != nil {
		return "", err
	}
	radio, err := d.readRadio(ctx, ch)
	if err != nil || radio == "on" {
		return "already switched on", err
	}
	if err = d.setRadio(ctx, ch, d.profile.RadioOn, "on"); errors.Is(err, ErrRefused) {
		reply, _ := d.ask(ctx, ch, "AT+CFUN?")
		if level, _ := atcmd.ParseFunctionality(reply.Lines); level == factoryMode {
			err = fmt.Errorf("%w, and is in factory test mode (+CFUN: 5)", err)
		}
		err = fmt.Errorf("%w; a module commonly holds its radio off for an FCC lock, a W_DISABLE pin that is held low, or factory test mode", err)
	}
	return "radio switched on by " + d.profile.RadioOn, err
}

// factoryMode is the level of +CFUN that Qualcomm's modules give it.
const factoryMode = 5

// setRadio sends a command that switches the radio, and reads back whether it has.
func (d *AT) setRadio(ctx context.Context, ch *atcmd.Channel, command, want string) error {
	const lags = 3 * time.Second
	if _, err := d.ask(ctx, ch, command); err != nil {
		return err
	}
	// A device that has left, or will not tell, has not said otherwise.
	done, err := d.poll(ctx, lags, func() bool {
		reply, _ := ch.Do(ctx, "AT+CFUN?", d.profile.Limits["probe"])
		level, err := atcmd.ParseFunctionality(reply.Lines)
		return err != nil || (level == 1) == (want == "on")
	})
	if err == nil && !done {
		err = fmt.Errorf("%w %s: it answered OK, but its radio is not %s", ErrRefused, command, want)
	}
	return err
}

// reset sends the reset command once, and waits for the device to leave and to come back.
// It may answer for many seconds before it leaves, and need not leave USB at all.
func (d *AT) reset(ctx context.Context) (detail string, err error) {
	ch, err := d.channel(ctx)
	if err != nil {
		return "", err
	}
	starts := d.countStarts()
	_, err = d.ask(ctx, ch, d.profile.Reset)
	left := gone(err) || errors.Is(err, atcmd.ErrTimeout)
	if err != nil && !left {
		return "", err
	}
	if !left {
		left, err = d.poll(ctx, d.profile.Limits["leave"], func() bool {
			_, err := ch.Do(ctx, "AT", d.profile.Limits["probe"])
			return err != nil || d.countStarts() != starts
		})
		if err != nil {
			return "", err
		}
	}
	if !left {
		return "", fmt.Errorf("the device did not restart within %v of %s; check reset and the limit leave in the profile %s",
			d.profile.Limits["leave"], d.profile.Reset, d.profile.Name)
	}
	return "restarted by " + d.profile.Reset, d.awaitBoot(ctx)
}

func (d *AT) supplyStep() *PowerStep {
	if i := slices.IndexFunc(d.cfg.Power, PowerStep.cuts); i >= 0 {
		return &d.cfg.Power[i]
	}
	return nil
}

// cycleSupply starts a device that cannot be reached by command, with the first supply step that does it.
func (d *AT) cycleSupply(ctx context.Context) (detail string, err error) {
	for i := range d.cfg.Power {
		step := &d.cfg.Power[i]
		if !step.cuts() {
			continue
		}
		if err != nil {
			d.note("%v; trying the power step %s", err, step.Kind)
		}
		if err = d.cut(ctx, step); err == nil {
			d.offBy, d.offAt = step, clock.Now(ctx)
			if err = clock.Sleep(ctx, step.pause()); err == nil {
				detail, err = d.energise(ctx, step)
			}
		}
		if err == nil || ctx.Err() != nil {
			break
		}
	}
	return detail, err
}

func (d *AT) energise(ctx context.Context, step *PowerStep) (detail string, err error) {
	if err := d.supply(ctx, step, true); err != nil {
		return "", err
	}
	return "supply switched on by " + step.String(), d.awaitBoot(ctx)
}

// awaitBoot waits for the port, the device's first answer and its SIM, and leaves the radio on.
func (d *AT) awaitBoot(ctx context.Context) error {
	d.mu.Lock()
	d.ready = false
	d.mu.Unlock()
	var failure error
	up, err := d.poll(ctx, d.profile.Limits["boot"], func() bool {
		if _, failure = d.radioOn(ctx); failure != nil {
			return false
		}
		first, _ := d.ports()
		d.simUntil = time.Time{}
		_, failure = d.readSIM(ctx, first)
		return failure == nil
	})
	if err != nil {
		return err
	}
	if !up && failure != nil {
		return fmt.Errorf("the device did not come back within %v: %w", d.profile.Limits["boot"], failure)
	}
	d.mu.Lock()
	d.bannerUntil = clock.Now(ctx).Add(lateBanner)
	d.mu.Unlock()
	return nil
}

// Switch lets another driver switch the device: action is [SwitchOff], [SwitchOn] or [PowerCycle],
// and do performs it. The port may go away meanwhile with no [EventLost]. Unless the device
// is to stay off, Switch returns when it answers again.
func (d *AT) Switch(ctx context.Context, action Action, do func() (Result, error)) (Result, error) {
	if err := d.turn.Lock(ctx); err != nil {
		return Result{}, err
	}
	defer d.turn.Unlock()
	d.plan(true)
	d.urgency, d.simSeen = outwaits, false
	res, err := do()
	if err == nil && action != SwitchOff {
		err = d.awaitBoot(ctx)
	}
	switch {
	case err != nil:
		d.plan(d.offBy != nil)
	case action == SwitchOff:
		d.offBy, d.offAt = byOthers, clock.Now(ctx)
	default:
		d.isOn(ctx)
	}
	return res, err
}
