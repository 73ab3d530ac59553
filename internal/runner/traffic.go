package runner

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/rules"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// traffic takes what comes from the UE. It holds each message against the standing rules,
// keeps those that a check is for, and hands the others to the policy.
type traffic struct {
	st    *Station
	log   *log
	scene *judge.Scene
	// judging is false before the preamble and after the body, when what the UE sends does not count.
	judging bool
	checker rules.Checker
	// judged names the rules that the body is about, so that the preamble lets them pass.
	judged   []string
	held     []message // for the next check
	deferred []judge.Deferred
}

// A message is one from the UE, with the breaches in it that are yet to be laid at a step's door.
type message struct {
	*ss.Uplink
	findings []rules.Finding
}

// checks are the steps that the UE's next message may be for.
type checks struct {
	steps []*script.Step
	// afresh is true if a release lies before them, so that only a message on a new connection can be for them.
	afresh bool
}

func only(steps ...*script.Step) checks { return checks{steps: steps} }

func (c checks) with(s *script.Step) checks {
	c.steps = append(slices.Clone(c.steps), s)
	return c
}

func (c checks) any(is func(*script.Step) bool) bool { return slices.ContainsFunc(c.steps, is) }

func (t *traffic) seen() record.View { return t.scene.Record.All() }

func (t *traffic) add(ctx context.Context, e record.Entry) {
	e.At = now(ctx)
	t.scene.Record.Add(e)
}

// heardSince returns a test of whether the UE has sent a message since this call.
func (t *traffic) heardSince() func() bool {
	from := t.seen().End()
	return func() bool { return t.seen().From(from).Last(record.Uplink) != nil }
}

// awaited returns the held message, if any, that an expect among the checks is for.
func (t *traffic) awaited(c checks) *ss.Uplink {
	for _, in := range t.held {
		if (in.Initial || !c.afresh) && c.any(func(s *script.Step) bool { return s.Verb == script.Expect && t.scene.Addresses(s, in.Entry) }) {
			return in.Uplink
		}
	}
	return nil
}

// next is [ss.UE.Next]. It is no surprise that the node misses a UE that is being switched off.
func (t *traffic) next(ctx context.Context, deadline time.Time) (*ss.Uplink, error) {
	in, err := t.st.UE.Next(ctx, deadline)
	if errors.As(err, new(ss.Surprise)) && judge.Off(t.seen()) {
		return nil, nil
	}
	return in, err
}

// pause serves the UE until the deadline, unless that is zero, or until done. Messages
// that the checks address, and those that the policy does not cover, are held for the next check.
func (t *traffic) pause(ctx context.Context, deadline time.Time, c checks, done func() bool) error {
	// The record is ahead of what has been taken from the SS, so done counts only when all is taken.
	for t.st.UE.Pending() || done == nil || !done() {
		in, err := t.next(ctx, deadline)
		if err != nil {
			return err
		}
		if in == nil {
			if !deadline.IsZero() && !now(ctx).Before(deadline) {
				return nil
			}
			continue
		}
		m, err := t.admit(ctx, in, c)
		if err != nil {
			return err
		}
		if m != nil {
			t.hold(ctx, *m)
		}
	}
	return nil
}

func (t *traffic) hold(ctx context.Context, in message) {
	// Outside a check, only the UE's latest try to register can still be answered.
	if n := len(t.held) - 1; n >= 0 && in.Initial && t.held[n].Initial && in.Is(nas.RegistrationRequest, nas.AttachRequest) && t.held[n].Is(in.Msg.Type) {
		t.log.note(ctx, "%s replaces an earlier one that had no answer yet", in.Msg.Type)
		t.held, in.findings = t.held[:n], append(t.held[n].findings, in.findings...)
	}
	t.held = append(t.held, in)
}

// receive returns the next message that the checks address or that is unexpected, or nil at the deadline or once done.
func (t *traffic) receive(ctx context.Context, deadline time.Time, c checks, done func() bool) (m *message, err error) {
	for m == nil && err == nil {
		var in *ss.Uplink
		switch {
		case len(t.held) > 0:
			first := t.held[0]
			t.held = t.held[1:]
			m, err = t.sort(ctx, first, c)
		case done != nil && !t.st.UE.Pending() && done():
			return nil, nil
		default:
			if in, err = t.next(ctx, deadline); in != nil {
				m, err = t.admit(ctx, in, c)
			} else if !now(ctx).Before(deadline) {
				return nil, err
			}
		}
	}
	return m, err
}

func (t *traffic) putBack(m *message) {
	if m != nil {
		t.held = slices.Insert(t.held, 0, *m)
	}
}

// outdate hands the held messages to the policy, before something that they cannot be the answer to.
func (t *traffic) outdate(ctx context.Context) error {
	held := t.held
	t.held = nil
	for _, in := range held {
		m, err := t.sort(ctx, in, checks{})
		if err != nil {
			return err
		}
		switch {
		case m == nil:
		case m.Is(record.Openers...) && (judge.Off(t.seen()) || !m.Is(nas.DeregistrationRequestUE, nas.DetachRequestUE)):
			t.log.note(ctx, "%s came before the next step's cause, and is not judged", judge.Describe(m.Entry, nil))
		default:
			t.held = append(t.held, *m) // it is unexpected, and stays so
		}
	}
	return nil
}

// admit takes note of something that has just come, and returns it if it is for a check.
func (t *traffic) admit(ctx context.Context, in *ss.Uplink, c checks) (*message, error) {
	if in.Kind != record.Uplink {
		if in.Advice != "" && !in.Leaving && !judge.Off(t.seen()) {
			t.log.note(ctx, "%s", in.Advice)
		}
		return nil, nil
	}
	if in.Initial && !in.Is(nas.DeregistrationRequestUE, nas.DetachRequestUE) && !judge.Off(t.seen()) {
		t.st.thaw(in.At)
	}
	if in.Is(nas.SecurityModeComplete, nas.EPSSecurityModeComplete) && in.Msg.Has("imeisv") {
		id, _ := nas.Get[nas.Identity](in.Msg, "imeisv")
		t.log.result.IMEISV = id.Digits
	}
	m := message{Uplink: in}
	if !t.judging {
		return t.sort(ctx, m, c)
	}
	m.findings = t.applyRules(ctx, in.Entry, c)
	var miss *judge.Miss
	if in.Unreadable != "" {
		// The fault may lie with our decoder as well as with the UE.
		miss = judge.Unsure("%s came at %s s, and cannot be read: %s; see the capture", judge.Describe(in.Entry, nil), t.scene.Clock(in.At), in.Unreadable)
	} else if in.Whole != nil {
		pending := t.deferred
		t.deferred = nil
		for i := 0; i < len(pending) && miss == nil; i++ {
			miss = t.scene.Settle(pending[i], in.Entry)
		}
	}
	if miss != nil {
		return nil, t.scene.Breach(miss, m.findings)
	}
	return t.sort(ctx, m, c)
}

// applyRules holds the record up to e against the standing rules, and returns the breaches that bear on the verdict.
func (t *traffic) applyRules(ctx context.Context, e *record.Entry, c checks) (breaches []rules.Finding) {
	for _, f := range t.checker.Check(t.seen().Before(&record.Entry{Index: e.Index + 1})) {
		switch name := f.Rule.Name; {
		case name == "stored-context" && !t.scene.Has("stores-identity"), t.scene.Phase == event.Preamble && slices.Contains(t.judged, name):
		case name == "ciphering" && c.any(func(s *script.Step) bool { return s.Unciphered && f.Entry.Is(s.Types...) }):
			t.log.remark("%s breaks a rule that this case does not judge: %s.", f.Entry.Name(), f.Text)
			fallthrough
		case slices.Contains(t.st.Waived, name):
			t.log.found(ctx, f, true)
		default:
			breaches = append(breaches, f)
		}
	}
	return breaches
}

// sort leaves a message to the checks, or has the policy deal with it.
func (t *traffic) sort(ctx context.Context, in message, c checks) (*message, error) {
	e, describe := in.Entry, func() string { return judge.Describe(in.Entry, judge.SessionFields) }
	ignored := c.any(func(s *script.Step) bool { return in.Is(s.Ignored...) }) && !c.any(func(s *script.Step) bool { return t.scene.Matches(s, e) })
	switch {
	case in.Unreadable != "":
		return nil, nil // admit lets it through only where nothing is judged
	case !ignored && (in.Initial || !c.afresh) && c.any(func(s *script.Step) bool { return t.scene.Addresses(s, e) }):
		return &in, nil
	case len(in.findings) > 0:
		return nil, t.scene.Breach(nil, in.findings)
	case ignored:
		t.log.note(ctx, "%s is not counted, and gets no answer", describe())
		return nil, nil
	case judge.Echo(t.seen(), e):
		t.log.note(ctx, "%s is not counted: it answers a repeated command", describe())
		return nil, nil
	case !in.Registered && in.Is(nas.DeregistrationRequestUE, nas.DetachRequestUE) && judge.Searching(t.seen().Before(e)):
		t.log.note(ctx, "%s is not counted: it belongs to the last switch-off", describe())
		return nil, nil
	}
	text, err := t.st.UE.Serve(ctx, in.Uplink)
	if text == "" && t.judging && err == nil {
		return &in, nil
	} else if text != "" {
		t.add(ctx, record.Entry{Kind: record.Served, About: e})
		if !in.Is(nas.IdentityResponse, nas.EPSIdentityResponse) {
			t.log.note(ctx, "%s is outside the case: %s", describe(), text)
		}
	}
	if !t.judging || judge.Off(t.seen()) {
		return nil, nil // a device on its way down need not see its last requests through
	}
	return nil, err
}
