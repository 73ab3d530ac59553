package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/rules"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// inbox takes what comes from the UE. It holds each message against the standing rules,
// keeps those that a check is for, and hands the others to the policy.
type inbox struct {
	st    *Station
	log   *log
	scene *judge.Scene
	watch *clock.Watch
	// watched is the time up to which the record has the stalls of the bench.
	watched time.Time
	// deadline is that of the last check.
	deadline time.Time
	// judging is false before the preamble and after the body, when what the UE sends does not count.
	judging bool
	checker rules.Checker
	// judged names the rules that the body is about, so that the preamble lets them pass.
	judged   []string
	held     []message // for the next check
	deferred []judge.Deferred

	// open is true if the network registers the UE by itself, and byHand if the steps are typed.
	open, byHand bool
	onHold       []nas.Type // that the policy is to leave alone
	// aside are messages that a later check may still be for, although none awaited them.
	aside []message
	// lastRequest is the last for a session that the UE has made.
	lastRequest *ss.Uplink
}

// A message is one from the UE, with the breaches in it that are yet to be laid at a step's door.
type message struct {
	*ss.Uplink
	findings []rules.Finding
	// onHold is true while it waits for a step to answer it, served once the policy has, and uncovered if that has no answer to it.
	onHold, served, uncovered bool
	// untilAction ends its hold at the next action of the agent, which may need the AT port that the request is holding.
	untilAction bool
}

func (b *inbox) seen() record.View { return b.scene.Record.All() }

func (b *inbox) add(ctx context.Context, e record.Entry) {
	e.At = now(ctx)
	b.scene.Record.Add(e)
}

// heardSince returns a test of whether the UE has sent a message since this call.
func (b *inbox) heardSince() func() bool {
	from := b.seen().End()
	return func() bool { return b.seen().From(from).Last(record.Uplink) != nil }
}

// awaited returns the held message, if any, that an expect among the checks is for.
func (b *inbox) awaited(c Awaited) *ss.Uplink {
	for _, in := range b.held {
		if (in.Initial || !c.NewConnection) && c.any(func(s *script.Step) bool { return s.Verb == script.Expect && b.scene.Addresses(s, in.Entry) }) {
			return in.Uplink
		}
	}
	return nil
}

// noteStall adds to the record that the bench has stood still, if it has since the last call. In the postamble that does no harm.
func (b *inbox) noteStall(ctx context.Context) bool {
	stall, ok := b.watch.Since(b.st.UE.Name, b.watched, func(hiccup clock.Stall) bool {
		return hiccup.Covers(b.deadline) || judge.Timers(b.seen(), func(t *judge.Timer) bool { return slices.ContainsFunc(t.Edges(), hiccup.Covers) }) != nil
	})
	if ok = ok && b.scene.Phase() != event.Postamble; ok {
		b.watched = now(ctx)
		b.add(ctx, record.Entry{Kind: record.Stalled, Text: fmt.Sprintf("the bench stood still for %s until %s s, as %s", script.Seconds(stall.Length), b.scene.Clock(stall.Ended), stall.Cause)})
	}
	return ok
}

// next is [ss.UE.Next]. It is no surprise that the node misses a UE that is being switched off.
func (b *inbox) next(ctx context.Context, deadline time.Time) (*ss.Uplink, error) {
	in, err := b.st.UE.Next(ctx, deadline)
	if b.judging && b.noteStall(ctx) {
		return nil, b.scene.Stall()
	}
	if errors.As(err, new(access.Transient)) && judge.Off(b.seen()) {
		return nil, nil
	}
	return in, err
}

// pause serves the UE until the deadline, unless that is zero, or until done. Messages
// that the checks address, and those that the policy does not cover, are held for the next check.
func (b *inbox) pause(ctx context.Context, deadline time.Time, c Awaited, done func() bool) error {
	// The record is ahead of what has been taken from the SS, so done counts only when all is taken.
	for b.st.UE.Pending() || done == nil || !done() {
		in, err := b.next(ctx, deadline)
		if err != nil {
			return err
		}
		if in == nil {
			if !deadline.IsZero() && !now(ctx).Before(deadline) {
				return nil
			}
			continue
		}
		m, err := b.admit(ctx, in, c)
		if err != nil {
			return err
		}
		b.keep(ctx, m)
	}
	return nil
}

func (b *inbox) hold(ctx context.Context, in message) {
	// Outside a check, only the UE's latest try to register can still be answered.
	if n := len(b.held) - 1; n >= 0 && in.Initial && b.held[n].Initial && in.Is(nas.RegistrationRequest, nas.AttachRequest) && b.held[n].Is(in.Msg.Type) {
		b.log.note(ctx, "%s replaces an earlier one that had no answer yet", in.Msg.Type)
		b.held, in.findings = b.held[:n], append(b.held[n].findings, in.findings...)
	}
	b.held = append(b.held, in)
}

// receive returns the next message that the checks address or that is unexpected, or nil at the deadline or once done.
func (b *inbox) receive(ctx context.Context, deadline time.Time, c Awaited, done func() bool) (m *message, err error) {
	b.deadline = deadline
	for m = b.fromAside(c); m == nil && err == nil; {
		var in *ss.Uplink
		switch {
		case len(b.held) > 0:
			first := b.held[0]
			b.held = b.held[1:]
			m, err = b.route(ctx, first, c)
		case done != nil && !b.st.UE.Pending() && done():
			return nil, nil
		default:
			if in, err = b.next(ctx, deadline); in != nil {
				m, err = b.admit(ctx, in, c)
			} else if !now(ctx).Before(deadline) {
				return nil, err
			}
		}
	}
	return m, err
}

func (b *inbox) putBack(m *message) {
	if m != nil {
		b.held = slices.Insert(b.held, 0, *m)
	}
}

// serveHeld hands the held messages to the policy, before something that they cannot be the answer to.
func (b *inbox) serveHeld(ctx context.Context) error {
	held := b.held
	b.held = nil
	for _, in := range held {
		m, err := b.route(ctx, in, Awaited{})
		if err != nil {
			return err
		}
		switch {
		case m == nil:
		case m.Is(record.Openers...) && (judge.Off(b.seen()) || !m.Is(nas.DeregistrationRequestUE, nas.DetachRequestUE)):
			b.log.note(ctx, "%s came before the next step's cause, and is not judged", judge.Describe(m.Entry, nil))
		default:
			b.held = append(b.held, *m) // it is unexpected, and stays so
		}
	}
	return nil
}

// admit takes note of something that has just come, and returns it if it is for a check.
func (b *inbox) admit(ctx context.Context, in *ss.Uplink, c Awaited) (*message, error) {
	if in.Kind != record.Uplink {
		if in.Advice != "" && !in.Leaving && !judge.Off(b.seen()) {
			b.log.note(ctx, "%s", in.Advice)
		}
		return nil, nil
	}
	if in.Is(nas.SecurityModeComplete, nas.EPSSecurityModeComplete) && in.Msg.Has("imeisv") {
		id, _ := nas.Get[nas.Identity](in.Msg, "imeisv")
		b.log.result.IMEISV = id.Digits
	}
	if in.Is(nas.PDUSessionEstablishmentRequest, nas.PDNConnectivityRequest) && !in.Repeat && !in.OutsideCase {
		b.lastRequest = in
	}
	m := message{Uplink: in}
	if !b.judging {
		return b.route(ctx, m, c)
	}
	m.findings = b.applyRules(ctx, in.Entry, c)
	var miss *judge.Miss
	if in.Unreadable != "" {
		// The fault may lie with our decoder as well as with the UE.
		miss = judge.Unsure("%s came at %s s, and cannot be read: %s; see the capture", judge.Describe(in.Entry, nil), b.scene.Clock(in.At), in.Unreadable)
	} else if in.Whole != nil {
		pending := b.deferred
		b.deferred = nil
		for i := 0; i < len(pending) && miss == nil; i++ {
			miss = b.scene.Settle(pending[i], in.Entry)
		}
	}
	if miss != nil {
		return nil, b.scene.Breach(miss, m.findings)
	}
	return b.route(ctx, m, c)
}

// applyRules holds the record up to e against the standing rules, and returns the breaches that bear on the verdict.
func (b *inbox) applyRules(ctx context.Context, e *record.Entry, c Awaited) (breaches []rules.Finding) {
	for _, f := range b.checker.Check(b.seen().Before(&record.Entry{Index: e.Index + 1})) {
		switch name := f.Rule.Name; {
		case name == "stored-context" && !b.scene.Has("stores-identity"), b.scene.Phase() == event.Preamble && slices.Contains(b.judged, name):
		case name == "ciphering" && c.any(func(s *script.Step) bool { return s.Unciphered && f.Entry.Is(s.Types...) }):
			b.log.remark("%s breaks a rule that this case does not judge: %s.", f.Entry.Name(), f.Text)
			fallthrough
		case slices.Contains(b.st.Waived, name):
			b.log.found(ctx, f, true)
		case b.byHand:
			b.log.found(ctx, f, false)
		default:
			breaches = append(breaches, f)
		}
	}
	return breaches
}

// route leaves a message to the checks, or has the policy deal with it.
func (b *inbox) route(ctx context.Context, in message, c Awaited) (*message, error) {
	e, describe := in.Entry, func() string { return judge.Describe(in.Entry, judge.SessionFields) }
	ignored := c.any(func(s *script.Step) bool { return in.Is(s.Ignored...) }) && !c.any(func(s *script.Step) bool { return b.scene.Matches(s, e) })
	switch {
	case in.Unreadable != "":
		return nil, nil // admit lets it through only where nothing is judged
	case !ignored && (in.Initial || !c.NewConnection) && c.any(func(s *script.Step) bool { return b.scene.Addresses(s, e) }):
		return &in, nil
	case len(in.findings) > 0:
		return nil, b.scene.Breach(nil, in.findings)
	case ignored:
		b.log.note(ctx, "%s is not counted, and gets no answer", describe())
		return nil, nil
	case in.served:
		b.setAside(in)
		return nil, nil
	case b.judging && in.Is(b.onHold...):
		b.log.note(ctx, "%s is held, for a step to answer", describe())
		b.st.UE.Take(in.Uplink, true)
		in.onHold = true
		b.setAside(in)
		return nil, nil
	case c.Anything && !in.OutsideCase && !in.Repeat:
		return &in, nil
	case judge.Duplicate(b.seen(), e):
		b.log.note(ctx, "%s is not counted: it answers a repeated command", describe())
		return nil, nil
	case !in.Registered && in.Is(nas.DeregistrationRequestUE, nas.DetachRequestUE) && judge.Searching(b.seen().Before(e)):
		b.log.note(ctx, "%s is not counted: it belongs to the last switch-off", describe())
		return nil, nil
	}
	serve := b.st.UE.Serve
	if b.open && b.judging {
		serve = b.st.UE.Admit
	}
	text, err := serve(ctx, in.Uplink)
	if in.uncovered = text == ""; in.uncovered && b.judging && err == nil {
		return &in, nil
	} else if text != "" {
		b.add(ctx, record.Entry{Kind: record.Served, About: e})
		if in.served = true; b.open {
			b.setAside(in)
		}
		if b.byHand && (in.Initial || in.Is(record.Openers...) || in.Msg.Protocol() == nas.SM || in.Registered) {
			b.log.note(ctx, "%s: %s", describe(), text)
		} else if !b.byHand && !in.Is(nas.IdentityResponse, nas.EPSIdentityResponse) {
			b.log.note(ctx, "%s is outside the case: %s", describe(), text)
		}
	}
	if !b.judging || judge.Off(b.seen()) {
		return nil, nil // a device on its way down need not see its last requests through
	}
	return nil, err
}
