package drivers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/internal/clock"
)

// simIsStarting knows the answers of a device that has not yet read its SIM.
func simIsStarting(reply atcmd.Reply) bool {
	const simFailure, simBusy = 13, 14
	if refusal, ok := errors.AsType[*atcmd.Error](reply.Err()); ok {
		return refusal.CME == simFailure || refusal.CME == simBusy || refusal.Result == "+CMS ERROR: 314"
	}
	return slices.ContainsFunc(reply.Lines, func(line string) bool { return strings.EqualFold(line, "+CPIN: NOT READY") })
}

// awaitSIM gives a SIM that is starting a moment, and reports whether it is worth asking again. Without power it never starts.
func (d *AT) awaitSIM(ctx context.Context, ch *atcmd.Channel) bool {
	if d.simUntil.IsZero() {
		d.simUntil = clock.Now(ctx)
		reply, _ := ch.Do(ctx, "AT+CFUN?", d.profile.Limits["default"])
		if level, err := atcmd.ParseFunctionality(reply.Lines); err != nil || level != 0 {
			d.simUntil = d.simUntil.Add(d.profile.Limits["sim"])
			d.note("waiting up to %v for the SIM to start", d.profile.Limits["sim"])
		}
	}
	return clock.Now(ctx).Before(d.simUntil) && clock.Sleep(ctx, pollEvery) == nil
}

// readSIM returns the value of [Status.SIM].
func (d *AT) readSIM(ctx context.Context, ch *atcmd.Channel) (state string, err error) {
	reply, err := d.ask(ctx, ch, "AT+CPIN?")
	if refusal, ok := errors.AsType[*atcmd.Error](err); ok {
		if refusal.CME < 0 && !strings.HasPrefix(refusal.Result, "+CME ERROR") || refusal.CME == 3 || refusal.CME == 4 {
			return "", nil // it will not tell
		}
		return cmp.Or(map[int]string{10: "absent", 11: "SIM PIN", 12: "SIM PUK", 14: "busy"}[refusal.CME], refusal.Error()), nil
	}
	// PIN2 and PUK2 guard only some of the card's files (TS 27.007 8.3).
	known := map[string]string{"READY": "ready", "SIM PIN2": "ready", "SIM PUK2": "ready", "NOT READY": "busy", "NOT INSERTED": "absent"}
	state = atcmd.ParseText(reply.Lines)
	state = cmp.Or(known[strings.ToUpper(state)], state)
	d.simSeen = err == nil && (state == "ready" || state == "")
	return state, err
}

// needSIM comes before a command whose answer is not awaited, and which a SIM that is not ready would make fail in silence.
func (d *AT) needSIM(ctx context.Context, ch *atcmd.Channel) error {
	if d.simSeen {
		return nil
	}
	state, err := d.readSIM(ctx, ch)
	if text, fix, certain := SIMProblem(state); err == nil && certain {
		return fmt.Errorf("%w: %s; %s", ErrRefused, text, fix)
	}
	return err
}

// SIMProblem says what is wrong with a SIM in the state [Status.SIM], if anything, and what to do.
// certain is false of a state that it does not know, which may be harmless.
func SIMProblem(state string) (text, fix string, certain bool) {
	upper := strings.ToUpper(state)
	switch {
	case state == "" || state == "ready":
		return "", "", false
	case state == "absent":
		return "no SIM is inserted", "put the test USIM in the slot that the device uses, and restart the device", true
	case state == "busy":
		return "the SIM is still busy", "restart the device, and seat the card again", true
	case upper == "SIM PIN", upper == "SIM PUK":
		return "the SIM waits for " + state, `unlock it, and turn the PIN off with AT+CLCK="SC",0,"PIN", as the cases restart the device`, true
	case strings.HasPrefix(upper, "PH-"):
		return "the device waits for " + state + ", as it is locked to another card or network", "have its maker or operator lift the lock", true
	case upper == "EMPTY_EUICC":
		return "the device has selected its eSIM, which is empty (" + state + ")", "change to the slot of the test USIM; on a Fibocom FM350, with AT+GTDUALSIM=0", true
	}
	return fmt.Sprintf("the device says of its SIM: %s", state), "look that up in its manual; check that the card is seated, and in the slot that the device uses", strings.Contains(upper, "SIM FAILURE")
}
