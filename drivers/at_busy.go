package drivers

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/internal/clock"
)

// urgency says what an action does about a command that holds the port, such as a +CGACT that the network leaves unanswered.
type urgency uint8

const (
	waits     urgency = iota // for as long as it takes, and lets other actions pass meanwhile
	glances                  // it waits a moment, and then gives [ErrBusy]
	aborts                   // it tries to abort the command before that
	outwaits                 // it tries that too, and then waits
	momentary = time.Second
)

func urgencyOf(req Request) urgency {
	switch {
	case req.Action == ReadStatus:
		return glances
	case !switchesPower(req.Action):
		return waits
	case req.Params[Patient] != "":
		return outwaits
	}
	return aborts
}

// busyPort names the command that holds the port.
type busyPort struct{ holder string }

func (e busyPort) Error() string {
	return fmt.Sprintf("%v with %s, which waits for the network; wait for its end, or give the device a second-port or a power step that cuts its supply", ErrBusy, e.holder)
}

func (busyPort) Unwrap() error { return ErrBusy }

// makeWay returns once a port may be free.
func (d *AT) makeWay(ctx context.Context, holder *atcmd.Call) (err error) {
	if d.urgency != waits {
		moment, cancel := clock.WithTimeout(ctx, momentary)
		_, _ = holder.Wait(moment)
		cancel()
		if free, _ := d.freeChannel(); free != nil {
			return nil
		}
		if first, _ := d.ports(); d.urgency != glances && first.Abort(ctx, momentary) {
			d.note("%s, which held the port, was aborted", holder)
			return nil
		}
		if d.urgency != outwaits {
			return busyPort{holder.String()}
		}
	}
	d.note("waiting for %s, which holds the port", holder)
	if d.aside(ctx, func() { err = d.awaitFree(ctx, holder) }); err != nil {
		return fmt.Errorf("waiting for %s, which holds the port: %w", holder, err)
	}
	return nil
}

// aside lets other actions have their turn during a long wait.
func (d *AT) aside(ctx context.Context, wait func()) {
	own := d.urgency
	d.turn.Unlock()
	wait()
	_ = d.turn.Lock(context.WithoutCancel(ctx))
	d.urgency, d.simUntil = own, time.Time{}
}

// awaitFree returns when holder has ended, or the second port is free.
func (d *AT) awaitFree(ctx context.Context, holder *atcmd.Call) error {
	for {
		wait, cancel := ctx, func() {}
		if _, second := d.ports(); second != nil {
			wait, cancel = clock.WithTimeout(ctx, pollEvery)
		}
		_, err := holder.Wait(wait)
		cancel()
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case errors.Is(err, atcmd.ErrTimeout):
			d.note("%v", err)
			return nil
		case !errors.Is(err, context.DeadlineExceeded):
			return err
		}
		if ch, _ := d.freeChannel(); ch != nil {
			return nil
		}
	}
}
