package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// How long a living UE takes at most to answer an IDENTITY REQUEST (T3570), and to answer paging.
const (
	identityLimit = 6 * time.Second
	pagingLimit   = 12 * time.Second
)

// missing decides whose fault it is that a message did not come. It is the UE's
// only if its trigger arrived, the radio held, and the UE is alive.
func (x *execution) missing(ctx context.Context, s *script.Step, limit time.Duration) error {
	o := fail("expected %s within %s; nothing came", s.Pattern(x.fill), script.Seconds(limit))
	if x.previous.what != "" {
		o.reason = fmt.Sprintf("expected %s within %s; none had come %s", s.Pattern(x.fill), script.Seconds(limit), x.when(now(ctx)))
	}
	o.expected, o.received = x.wanted(s), "nothing"
	doubt := func(format string, args ...any) error {
		o.verdict, o.reason = event.Inconclusive, o.reason+"; "+fmt.Sprintf(format, args...)
		return o
	}
	switch {
	case x.released != nil:
		o.verdict, o.reason = event.Error, o.reason+"; "+x.released.Release.Err.Error()
		return o
	case x.silent && (len(s.TP) == 0 || x.heard == 0):
		if stranger := x.Network.Stranger(); stranger != "" {
			return doubt("%s", stranger)
		}
		return doubt("the UE did not show up: check that it has a USIM, sees the cell and may use PLMN %v (many phones take only 00101, and only in SA mode)", x.Network.PLMN())
	case x.cutOff():
		return doubt("but %s", cutOffReason)
	case x.substitute != "" && isSessionCheck(s):
		return doubt("the UE sent %s instead, so the device may not pass on the trigger's slice and DNN", x.substitute)
	case x.askedAlready(s):
		return doubt("but the UE had asked for that session by itself just before, and need not ask for a second")
	case x.unfounded(s, true) != "": // a UE that has kept an invalid USIM shows no life either
		return doubt("but %s", x.unfounded(s, true))
	case x.inheritedBar(s) != "":
		return doubt("but %s", x.inheritedBar(s))
	case x.phase != event.Body || s.Setup:
		return o
	}
	unseen := x.silent && !x.ue.State().Registered
	switch why, err := x.whyNotAlive(ctx, nil, true, false); {
	case err != nil:
		return err
	case why != "":
		return doubt("but %s", why)
	case unseen:
		return doubt("but the UE came after one more power cycle, so it may only have missed the cell")
	}
	if len(s.TP) == 0 && slices.ContainsFunc(s.Types, isOwnWish) {
		return doubt("no purpose is about that request, and a device may decline a trigger, as many do for a second session with one DNN")
	}
	if x.disturbance.packet {
		if works, err := x.loopWorks(ctx); err != nil {
			return err
		} else if !works {
			return doubt("but the IP packet may not have reached the UE, as its test loop returns none; check that GTP-U (UDP port 2152) passes both ways")
		}
	}
	o.reason += ", although the UE is alive"
	return o
}

// isOwnWish reports whether a message is one that the UE sends only if its upper layers want something.
func isOwnWish(t nas.Type) bool {
	return slices.Contains(sessionRequests, t) || t == nas.ServiceRequest || t == nas.EPSServiceRequest
}

// ruleOutNodeTimer makes sure that a request which came too early was the UE's own idea.
//
// A node may drop a connection that gets no answer, and the UE then rightly tries again
// at once. srsRAN does so after 3 s and without a word, as it has no AMF identity with
// which to tell. So the new connection is given that identity, by a harmless message,
// and is left for as long as the old one lasted: a node with such a timer now shows it.
func (x *execution) ruleOutNodeTimer(ctx context.Context, in *ss.Uplink, o *outcome) error {
	const margin, longest = 2 * time.Second, time.Minute
	if in.Waited == 0 || in.Waited > longest || o.verdict != event.Fail {
		return o
	}
	if x.nodeTimer == nil {
		x.note(ctx, "leaving the connection open, to see whether the gNB or eNB ends it by a timer")
		if err := x.ue.Probe(ctx); err != nil {
			return fmt.Errorf("%s; but it could not be ruled out that the radio made it retry: %w", o.reason, err)
		}
		// Nothing that the UE sends now is judged, or answered.
		for deadline := in.At.Add(in.Waited + margin); x.nodeTimer == nil && now(ctx).Before(deadline); {
			next, err := x.ue.Next(ctx, deadline)
			if err != nil {
				return err
			}
			if next != nil && next.Release != nil && byTimer(next) {
				x.nodeTimer = next.Release.Err
			}
		}
	}
	if x.nodeTimer != nil {
		o.verdict, o.reason = event.Error, fmt.Sprintf("%s; but the UE retries at once when its connection is dropped, and %v", o.reason, x.nodeTimer)
	}
	return o
}

const cutOffReason = "the UE is idle, and the bench file says that nothing returns from idle mode"

// cutOff reports whether the UE has no connection on a bench that would not pass on a new one.
func (x *execution) cutOff() bool {
	returns, _ := x.capability("returns-from-idle")
	return !returns && !x.silent && !x.ue.State().Connected
}

func isSessionCheck(s *script.Step) bool {
	for _, f := range s.With {
		for _, name := range sessionFields {
			if f.Name == name {
				return true
			}
		}
	}
	return false
}

// confirmWindows makes sure that the UE lived through its silent windows, before
// something happens that would hide a dead one. With final set, no doubt may be left.
func (x *execution) confirmWindows(ctx context.Context, next *rest, final bool) error {
	if len(x.windows) == 0 {
		return nil
	}
	w := x.windows[0]
	why, err := x.whyNotAlive(ctx, x.ahead(next, false), final, true)
	if err != nil {
		return at(w.step, x.outcomeOf(ctx, err))
	}
	if why != "" {
		return at(w.step, inconclusive("the silence shows nothing, as %s", why))
	}
	return nil
}

// whyNotAlive seeks a sign of life, by the least intrusive way that the UE's state
// allows, and returns "" if it gets one. An unregistered UE owes the network no answer: it
// must answer its driver and, if mayCycle is set, come on the air after a power cycle.
// With blind set, a driver that cannot ask the device is no obstacle.
func (x *execution) whyNotAlive(ctx context.Context, checks []*script.Step, mayCycle, blind bool) (string, error) {
	x.disturbance.sent = moment{} // the connection may now end at our own wish
	if x.ue.State().Secured {
		if alive, err := x.answersOnConnection(ctx, checks); alive || err != nil {
			return "", err
		}
		if x.released != nil && !byTimer(x.released) {
			return x.released.Release.Err.Error(), nil
		}
	}
	if x.ue.State().Registered && !x.st.off {
		alive, err := x.answersPaging(ctx)
		if alive || err != nil {
			return "", err
		}
		return "the UE does not answer paging, so it may be dead or out of coverage", nil
	}
	if !x.st.off {
		_, err := x.act(ctx, drivers.Request{Action: drivers.ReadStatus}, nil)
		if errors.Is(err, drivers.ErrUnsupported) && !blind {
			return "no driver of the device can tell whether it is alive", nil
		}
		if err != nil && !errors.Is(err, drivers.ErrUnsupported) {
			return "", fmt.Errorf("the device shows no life: %w", err)
		}
	}
	if !mayCycle {
		return "", nil
	}
	x.note(ctx, "switching the UE off and on, to see whether its radio works")
	if err := x.switchOffQuietly(ctx); err != nil {
		return "", err
	}
	alive, err := x.hears(ctx, x.Limits.Boot, nil, func() error {
		_, err := x.act(ctx, drivers.Request{Action: drivers.SwitchOn}, nil)
		return err
	})
	if alive || err != nil {
		return "", err
	}
	return "the UE does not come on the air even after a power cycle", nil
}

// hears reports whether any message comes within limit after prod.
func (x *execution) hears(ctx context.Context, limit time.Duration, checks []*script.Step, prod func() error) (bool, error) {
	heard := x.heard
	if err := prod(); err != nil {
		return false, err
	}
	x.announceWait(ctx, "a sign of life", now(ctx).Add(limit))
	err := x.pause(ctx, now(ctx).Add(limit), checks, func() bool { return x.heard > heard })
	return x.heard > heard, err
}

func (x *execution) answersOnConnection(ctx context.Context, checks []*script.Step) (bool, error) {
	x.note(ctx, "asking the UE for its identity, to see whether it is alive")
	return x.hears(ctx, identityLimit, checks, func() error { return x.ue.Probe(ctx) })
}

// answersPaging leaves the UE idle.
func (x *execution) answersPaging(ctx context.Context) (bool, error) {
	x.note(ctx, "paging the UE, to see whether it is alive")
	if err := x.ue.Release(ctx); err != nil {
		return false, err
	}
	alive, err := x.hears(ctx, pagingLimit, nil, x.ue.Page)
	if err != nil {
		return alive, err
	}
	return alive, x.ue.Release(ctx)
}
