package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/record"
)

// Close leaves the device and its cells fit for the next session, as far as it can, and returns the first thing that went wrong.
func (x *Session) Close(ctx context.Context) error {
	defer x.ue.Begin(nil)
	first := cmp.Or(x.freePLMNs(ctx), x.bringToRest(ctx, 0))
	if err := x.device.do(ctx, drivers.Restore); !errors.Is(err, drivers.ErrUnsupported) {
		first = cmp.Or(first, err)
	}
	if x.st.switchesCells(x.scope) {
		first = cmp.Or(first, x.serveAlone(ctx, x.st.UsualCell()))
	}
	return first
}

// bringToRest brings the device to where every case starts: no back-off timer running, and switched off.
// A rung above 0 asks for a stronger switch-off than the usual.
func (x *Session) bringToRest(ctx context.Context, rung int) error {
	if err := x.outlastBackOffs(ctx); err != nil || x.st.off && rung == 0 {
		return err
	}
	if x.st.off {
		x.log.note(ctx, "trying a stronger switch-off, as the UE did not show up")
		if err := x.device.do(ctx, drivers.SwitchOn); err != nil {
			return err
		}
	}
	return x.device.switchOffQuietly(ctx, rung)
}

// freePLMNs takes the bench's PLMNs off the USIM's forbidden list, if the case may have put one there (TS 24.501 5.3.13A).
func (x *Session) freePLMNs(ctx context.Context) error {
	const notAllowed, notAuthorized = 11, 73
	if x.inbox.seen().LastWhere(record.Downlink, func(e *record.Entry) bool {
		field := e.Msg.CauseField()
		return strings.HasSuffix(field, "mm-cause") && (e.Msg.Int(field) == notAllowed || e.Msg.Int(field) == notAuthorized)
	}) == nil {
		return nil
	}
	if x.st.off {
		if err := x.device.do(ctx, drivers.SwitchOn); err != nil {
			return err
		}
	}
	req := drivers.Request{Action: drivers.Repair, PLMN: x.st.PLMNs(), Params: map[string]string{drivers.Only: drivers.ForbiddenPLMNs}}
	if _, err := x.device.act(ctx, req, Awaited{}, false); err != nil {
		return fmt.Errorf("the USIM may still forbid a PLMN of the bench, so select that by hand once: %w", err)
	}
	return nil
}

// outlastBackOffs waits until no back-off of this session or an earlier one can still run.
func (x *Session) outlastBackOffs(ctx context.Context) error {
	st := x.st
	st.backOffs = append(st.backOffs, judge.Timers(x.inbox.seen(), (*judge.Timer).IsBackOff)...)
	frozen := func(t *judge.Timer) bool { return !t.FrozenSince.IsZero() }
	for {
		st.backOffs = slices.DeleteFunc(st.backOffs, func(t *judge.Timer) bool { return !t.Latest().After(now(ctx)) && !frozen(t) })
		if len(st.backOffs) == 0 {
			return nil
		}
		heard := x.inbox.heardSince()
		if st.off {
			if err := x.device.do(ctx, drivers.SwitchOn); err != nil {
				return err
			}
		}
		if !slices.ContainsFunc(st.backOffs, frozen) {
			t := st.backOffs[0]
			x.log.announceWait(ctx, t.Name+" to be over, so that the next case finds no back-off", t.Latest())
			if err := x.inbox.pause(ctx, t.Latest(), Awaited{}, nil); err != nil {
				return err
			}
			continue
		}
		if err := x.inbox.pause(ctx, now(ctx).Add(x.limits.Boot), Awaited{}, heard); err != nil {
			return err
		}
		for _, t := range st.backOffs {
			if frozen(t) {
				t.Slack, t.FrozenSince = t.Slack+now(ctx).Sub(t.FrozenSince), time.Time{}
			}
		}
	}
}
