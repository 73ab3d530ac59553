package runner

import (
	"context"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// ahead returns the checks that the UE's next message is for. A message that comes
// before a trigger or a downlink message is no answer to it, so the search ends there,
// unless the UE may be about to make the trigger needless.
func (x *execution) ahead(next *rest, pastTrigger bool) []*script.Step {
	var checks []*script.Step
	for next != nil {
		if len(next.steps) == 0 {
			next = next.outer
			continue
		}
		s := next.steps[0]
		next = &rest{next.steps[1:], next.outer}
		if !x.holds(s.If) {
			next = &rest{s.Else, next}
			continue
		}
		switch s.Verb {
		case script.Call, script.Group:
			next = &rest{s.Steps, next}
		case script.Alt:
			return append(checks, guards(s)...)
		case script.Expect, script.Forbid:
			if checks = append(checks, s); !s.Optional {
				return checks
			}
		case script.Act:
			if isPower(s.Action.Action) || !pastTrigger && s.After == nil {
				return checks
			}
		case script.Send, script.IP, script.Reports:
			return checks
		case script.Radio:
			if s.Radio == "page" {
				return checks
			}
		}
	}
	return checks
}

func guards(alt *script.Step) []*script.Step {
	list := make([]*script.Step, len(alt.Branches))
	for i, branch := range alt.Branches {
		list[i] = branch[0]
	}
	return list
}

// awaited returns the held message, if any, that an expect among the checks is for.
func (x *execution) awaited(checks []*script.Step) *ss.Uplink {
	for _, in := range x.held {
		if slices.ContainsFunc(checks, func(s *script.Step) bool { return s.Verb == script.Expect && x.addresses(s, in) }) {
			return in
		}
	}
	return nil
}

// pause serves the UE until the deadline, unless that is zero, or until done. Messages
// that the checks address, and those that the policy does not cover, are held for the next check.
func (x *execution) pause(ctx context.Context, deadline time.Time, checks []*script.Step, done func() bool) error {
	for done == nil || !done() {
		in, err := x.ue.Next(ctx, deadline)
		if err != nil {
			return err
		}
		if in == nil {
			if !deadline.IsZero() && !now(ctx).Before(deadline) {
				return nil
			}
			continue
		}
		keep, err := x.admit(ctx, in, checks)
		if err != nil {
			return err
		}
		if keep {
			x.hold(ctx, in)
		}
	}
	return nil
}

func (x *execution) hold(ctx context.Context, in *ss.Uplink) {
	// Outside a check, only the UE's latest try to register can still be answered.
	if n := len(x.held) - 1; n >= 0 && in.Initial && x.held[n].Initial && in.Is(nas.RegistrationRequest, nas.AttachRequest) && x.held[n].Is(in.Msg.Type) {
		x.note(ctx, "%s replaces an earlier one that had no answer yet", in.Msg.Type)
		x.held = x.held[:n]
	}
	x.held = append(x.held, in)
}

// receive returns the next message that the checks address or that is unexpected, or nil at the deadline.
func (x *execution) receive(ctx context.Context, deadline time.Time, checks []*script.Step) (*ss.Uplink, error) {
	for {
		var keep bool
		var in *ss.Uplink
		var err error
		if len(x.held) > 0 {
			in, x.held = x.held[0], x.held[1:]
			keep, err = x.sort(ctx, in, checks)
		} else if in, err = x.ue.Next(ctx, deadline); in != nil {
			keep, err = x.admit(ctx, in, checks)
		} else if !now(ctx).Before(deadline) {
			return nil, err
		}
		if err != nil || keep {
			return in, err
		}
	}
}

// admit takes note of something that has just come, and reports whether it is for a check.
func (x *execution) admit(ctx context.Context, in *ss.Uplink, checks []*script.Step) (bool, error) {
	x.watchLink(in)
	switch {
	case in.Kind == record.PacketBack:
		x.pongs++
		return false, nil
	case in.Release != nil:
		if byTimer(in) {
			x.nodeTimer = in.Release.Err
		}
		if !in.Leaving && !x.st.off {
			x.released = in
			x.note(ctx, "%v", in.Release.Err)
		}
		return false, nil
	}
	x.heard++
	x.released = nil
	if x.silent && in.Initial && !in.Is(nas.DeregistrationRequestUE, nas.DetachRequestUE) {
		x.silent = false
		x.thaw(in.At)
	}
	if in.Breach == ss.NotCiphered && slices.ContainsFunc(checks, func(s *script.Step) bool { return s.Unciphered && in.Is(s.Types...) }) {
		x.remark(describe(in, nil) + " breaks a rule that this case does not judge: " + in.Breach + ".")
		in.Breach = ""
	}
	if x.judging {
		if err := x.applyRules(ctx, in, checks); err != nil {
			return false, err
		}
		if err := x.vet(in); err != nil {
			return false, err
		}
	}
	// Only a message that came after a silent window shows that the UE lived through it.
	x.windows = slices.DeleteFunc(x.windows, func(w window) bool { return !in.At.Before(w.end) })
	return x.sort(ctx, in, checks)
}

// vet applies the checks that every uplink message must pass.
func (x *execution) vet(in *ss.Uplink) error {
	switch {
	case in.Breach != "":
		o := fail("%s came at %s s, but %s", describe(in, nil), x.clockText(in.At), in.Breach)
		o.expected, o.received = "a message that is protected as clause 4.4 of TS 24.501 or TS 24.301 demands", describe(in, nil)+"\n"+in.Breach
		return o
	case in.Unreadable != "":
		// The fault may lie with our decoder as well as with the UE.
		return inconclusive("%s came at %s s, and cannot be read: %s; see the capture", describe(in, nil), x.clockText(in.At), in.Unreadable)
	case in.Whole != nil:
		return x.settleDeferred(in)
	}
	return nil
}

func ignores(s *script.Step, in *ss.Uplink) bool { return in.Is(s.Ignored...) }

// sort leaves a message to the checks, or has the policy deal with it.
func (x *execution) sort(ctx context.Context, in *ss.Uplink, checks []*script.Step) (keep bool, err error) {
	if in.Breach != "" || in.Unreadable != "" {
		return false, nil // vet lets these through only where nothing is judged
	}
	some := func(is func(*script.Step, *ss.Uplink) bool) bool {
		return slices.ContainsFunc(checks, func(s *script.Step) bool { return is(s, in) })
	}
	if some(ignores) && !some(x.matches) {
		x.note(ctx, "%s is not counted, and gets no answer", describe(in, nil))
		return false, nil
	}
	if some(x.addresses) {
		return true, nil
	}
	if x.silent && !in.Registered && in.Is(nas.DeregistrationRequestUE, nas.DetachRequestUE) {
		x.note(ctx, "%s is not counted: it belongs to the last switch-off", describe(in, nil))
		return false, nil
	}
	served, err := x.ue.Serve(ctx, in)
	if served == nil {
		return x.judging, err
	}
	if !in.Is(nas.IdentityResponse, nas.EPSIdentityResponse) {
		x.note(ctx, "%s is outside the case: %s", describe(in, sessionFields), served.Text)
	}
	if served.OwnSession {
		x.substitute = describe(in, sessionFields)
		x.requests.served(in)
	}
	x.disturbance.updated = x.disturbance.updated || served.Updated
	if served.StopsBackOff {
		x.backOffRisk = "the SS had released a session at the UE's request, which may stop a back-off timer"
	}
	if !x.judging || !x.st.offSince.IsZero() {
		return false, nil // a device on its way down need not see its last requests through
	}
	return false, err
}
