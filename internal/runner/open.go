package runner

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/notation"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
)

// This file has what lets a session be driven by hand: a network that goes on by itself, and messages that are held for a step.

// maxSetAside bounds the messages that are kept for a check that may never be typed.
const maxSetAside = 32

// setAside keeps a message that no check has taken, and that is in no check's way.
func (b *inbox) setAside(m message) {
	b.aside = append(b.aside[max(len(b.aside)+1-maxSetAside, 0):], m)
}

// fromAside returns a message that was set aside and that the checks address, if there is one.
// It must have come after the last cause, unless it is on hold and expected.
func (b *inbox) fromAside(c Awaited) *message {
	if len(b.aside) == 0 {
		return nil
	}
	cause := judge.LastCause(b.seen())
	i := slices.IndexFunc(b.aside, func(m message) bool {
		return (m.Initial || !c.NewConnection) && c.any(func(s *script.Step) bool {
			return (cause == nil || m.Index > cause.Index || m.onHold && s.Verb == script.Expect) && b.scene.Addresses(s, m.Entry)
		})
	})
	if i < 0 {
		return nil
	}
	m := b.aside[i]
	b.aside = slices.Delete(b.aside, i, i+1)
	return &m
}

// keep holds a message for the next check or, in an open network, sets aside one that nothing is for.
func (b *inbox) keep(ctx context.Context, m *message) {
	switch {
	case m == nil:
	case b.open && m.uncovered:
		b.setAside(*m)
	default:
		b.hold(ctx, *m)
	}
}

// reroute hands the held messages to the policy, but for those that are still awaited.
func (b *inbox) reroute(ctx context.Context, c Awaited) error {
	for range len(b.held) {
		first := b.held[0]
		b.held = b.held[1:]
		m, err := b.route(ctx, first, c)
		if err != nil {
			return err
		}
		b.keep(ctx, m)
	}
	return nil
}

// holdKinds performs a step with the key hold. What is no longer held, and has had no answer, goes to the policy.
func (x *Session) holdKinds(ctx context.Context, s *script.Step, _ Lookahead) (string, error) {
	x.inbox.onHold = s.Types
	if x.inbox.free(func(m message) bool { return !m.Is(s.Types...) }) {
		return "", x.inbox.reroute(ctx, x.casesOwn)
	}
	return "", nil
}

// free takes some messages off hold, for reroute, and reports whether there were any.
func (b *inbox) free(chosen func(message) bool) bool {
	var freed []message
	b.aside = slices.DeleteFunc(b.aside, func(m message) bool {
		free := m.onHold && chosen(m)
		if m.onHold = false; free {
			freed = append(freed, m)
		}
		return free
	})
	b.held = append(freed, b.held...)
	return len(freed) > 0
}

// answeredByHand ends the hold of the messages that have come so far, as a step has sent something since.
func (b *inbox) answeredByHand() {
	for i := range b.aside {
		b.aside[i].onHold = false
	}
}

// backOffs gives the timer that a back-off timer value starts, by the 5GSM cause beside it (TS 24.501 6.4.1.4.2).
var backOffs = map[int]string{26: "T3396", 67: "T3584", 69: "T3585"}

// noteBackOff starts the back-off in the message that a step has just sent, so that it is waited out even if the step names none.
func (x *Session) noteBackOff(ctx context.Context) {
	sent := judge.Unanswered(x.inbox.seen())
	if sent == nil {
		return
	}
	name, field := "T3346", "t3346-value"
	if sent.Msg.Holds("5gsm-cause") {
		name, field = backOffs[sent.Msg.Int("5gsm-cause")], "back-off-timer-value"
	}
	if name != "" && sent.Msg.Holds(field) {
		if value, err := notation.Duration(sent.Msg.Text(field)); err == nil {
			x.setTimer(ctx, &judge.Timer{Start: script.Start{Name: name, Value: value}, Started: sent.At, Order: sent})
		}
	}
}

// OnHold lists the kinds of message that are being held, and the messages that wait for an answer.
func (x *Session) OnHold() (kinds []nas.Type, waiting []*record.Entry) {
	for _, m := range x.inbox.aside {
		if m.onHold {
			waiting = append(waiting, m.Entry)
		}
	}
	return x.inbox.onHold, waiting
}

// servesAlone reports whether a step is a plain wait of an open network, during which nothing is kept for later steps.
func (x *Session) servesAlone(s *script.Step) bool {
	return x.inbox.open && s.Verb == script.Wait && s.Part == "" && s.Wait.Timer == ""
}

// catchUp lets an open network finish what it is about, before a step that is no check.
// One that needs the UE also gives it the time to come, if it has just been switched on or paged.
func (x *Session) catchUp(ctx context.Context, s *script.Step) error {
	if !x.inbox.open || s.Part != "" || !x.servesAlone(s) && !slices.Contains([]script.Verb{script.Send, script.Act, script.IP, script.Radio, script.Cells}, s.Verb) {
		return nil
	}
	x.inbox.free(func(m message) bool { return m.untilAction && s.Verb == script.Act })
	if err := x.inbox.reroute(ctx, x.casesOwn); err != nil || s.Verb == script.Wait || s.Verb == script.Cells || s.Verb == script.Act && (isPower(s.Action.Action) || s.Action.Action == drivers.SendAT) {
		return err
	}
	limit := pagingLimit
	if judge.Searching(x.inbox.seen()) && x.inbox.seen().Last(record.SwitchedOn, record.CellsChange).Kind == record.SwitchedOn {
		limit = x.limits.Boot
	}
	since := x.inbox.seen().Last(record.SwitchedOn, record.Paged, record.Uplink)
	if since == nil {
		return nil
	}
	err := x.inbox.pause(ctx, since.At.Add(limit), x.casesOwn, func() bool {
		_, waiting := x.OnHold()
		coming := x.inbox.seen().Last(record.SwitchedOn, record.SwitchingOff, record.Paged, record.Uplink).IsKind(record.SwitchedOn, record.Paged)
		return len(waiting)+len(x.inbox.held) > 0 || !coming && !x.ue.State().BeingAdmitted
	})
	// A UE opens its own sessions as soon as it is registered, and the next check is not to take them for its own.
	const ownSessions = 2 * time.Second
	if e := x.inbox.seen().LastWhere(record.Served, func(e *record.Entry) bool { return e.About.Is(nas.RegistrationComplete, nas.AttachComplete) }); e != nil && err == nil {
		return x.inbox.pause(ctx, e.At.Add(ownSessions), x.casesOwn, nil)
	}
	return err
}

// ByHand opens the network for steps that are typed, until restore is called. A breach of a rule then ends no step, a
// miss gets no second try, and the steps and findings go to tell in place of the result. awaited stays held all the while.
func (x *Session) ByHand(awaited Awaited, tell event.Sink) (restore func()) {
	b, open, judging, kinds := x.inbox, x.inbox.open, x.inbox.judging, x.inbox.onHold
	b.open, b.byHand, b.judging, x.log.tell, x.scene.OneTry, x.casesOwn = true, true, true, tell, true, awaited
	ledger := x.ledger
	return func() {
		b.open, b.byHand, b.judging, b.onHold, x.log.tell, x.scene.OneTry, x.casesOwn, x.ledger = open, false, judging, kinds, nil, false, Awaited{}, ledger
	}
}

// Play performs a typed step with all that is within it. following are the other steps of its line, and what comes after those is not known.
// With a doubt, its checks can neither fail the UE nor pass it for its silence. It returns the device's last answer beside the miss, which is nil if the step has held.
func (x *Session) Play(ctx context.Context, steps, following []*script.Step, doubt string) (drivers.Result, *judge.Miss) {
	x.Enter(ctx, x.scene.Phase()) // a stall before now is no matter for this step
	x.inbox.watched, x.device.last, x.ledger = now(ctx), drivers.Result{}, judge.Ledger{}
	if x.ue.Renew(); doubt != "" {
		x.inbox.add(ctx, record.Entry{Kind: record.Marked, Text: doubt})
	}
	m := x.Weigh(ctx, walker{Session: x, openEnded: true}.run(ctx, steps, &remaining{steps: following}))
	return x.device.last, m
}

// Idle serves the UE between typed steps, until the deadline, unless that is zero, or until done, which [Session.Wake] has tested again.
// With expectant set, all that a check could be for is held. It returns what has gone wrong, after which it may be called again.
func (x *Session) Idle(ctx context.Context, deadline time.Time, expectant bool, done func() bool) *judge.Miss {
	c := x.casesOwn
	c.Anything = expectant
	x.ue.Renew()
	err := x.inbox.reroute(ctx, c)
	if err == nil {
		err = x.inbox.pause(ctx, deadline, c, done)
	}
	m := x.Weigh(ctx, err)
	if m != nil && m.Doubt == judge.StoodStill {
		x.Enter(ctx, x.scene.Phase())
	}
	return m
}

// Note emits a note of the device.
func (x *Session) Note(ctx context.Context, text string) { x.log.note(ctx, "%s", text) }

// Wake may be called from any goroutine.
func (x *Session) Wake() { x.ue.Wake() }

// Station is the device of the session.
func (x *Session) Station() *Station { return x.st }

// SwitchedOff reports whether the device is known to be off.
func (x *Session) SwitchedOff() bool { return x.st.off }

// Result holds the remarks, the findings and the IMEISV so far.
func (x *Session) Result() event.Case { return x.log.result }

// Claim waits until no case is switching the device's cells, and keeps others from doing so until release is called.
func (x *Session) Claim(ctx context.Context) (release func(), err error) {
	x.claim, err = x.cells.claim(ctx, x.st, false, func() { x.log.note(ctx, "waiting for the cells, which another device is using") })
	return x.claim.release, err
}

// Widen lets the steps touch what those of a case do, or says why they cannot.
func (x *Session) Widen(c *script.Case) error {
	scope := scopeOf(c)
	if x.st.switchesCells(scope) && x.claim != nil && !x.claim.takeAlone() {
		return errors.New("another device is using these cells, so they cannot be switched; wait until its run or session has ended")
	}
	x.scope, x.scene.Cells = scope, scope.Cells
	x.ue.Need(scope.Cells)
	return nil
}
