package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

func now(ctx context.Context) time.Time { return clock.Now(ctx) }

// rest is the steps that are still to come, innermost list first.
type rest struct {
	steps []*script.Step
	outer *rest
}

// A verb performs a step, and says what happened where the step's own text does not.
type verb func(x *execution, ctx context.Context, s *script.Step, next *rest) (detail string, err error)

var verbs = map[script.Verb]verb{
	script.Act:     (*execution).trigger,
	script.Cannot:  (*execution).cannot,
	script.Cells:   (*execution).switchCells,
	script.Expect:  (*execution).expect,
	script.Forbid:  (*execution).forbid,
	script.GiveUp:  (*execution).giveUp,
	script.IP:      (*execution).ip,
	script.Mark:    (*execution).mark,
	script.Radio:   (*execution).radio,
	script.Reports: (*execution).reports,
	script.Send:    (*execution).send,
	script.Wait:    (*execution).wait,
}

// errSkipped, from a verb, means that the step had nothing to do.
var errSkipped = errors.New("skipped")

func (x *execution) run(ctx context.Context, steps []*script.Step, outer *rest) error {
	for i, s := range steps {
		if err := x.step(ctx, s, &rest{steps[i+1:], outer}); err != nil {
			return err
		}
	}
	return nil
}

func (x *execution) step(ctx context.Context, s *script.Step, next *rest) error {
	if !x.holds(s.If) {
		if x.phase == event.Body && s.Part == "" && s.Label != "" && s.Else == nil && s.Describe() != "" {
			return x.finish(ctx, s, fmt.Sprintf("only if %v", s.If), errSkipped)
		}
		return x.run(ctx, s.Else, next)
	}
	switch s.Verb {
	case script.Alt:
		return x.alt(ctx, s, next)
	case script.Call, script.Group:
		return x.group(ctx, s, next)
	}
	x.begin(ctx, s)
	detail, err := verbs[s.Verb](x, ctx, s, next)
	return x.finish(ctx, s, detail, err)
}

func (x *execution) group(ctx context.Context, s *script.Step, next *rest) (err error) {
	x.doubt(s)
	for i := 1; i <= s.Repeat && err == nil; i++ {
		after := next
		if i < s.Repeat {
			after = &rest{s.Steps, next}
		}
		err = x.run(ctx, s.Steps, after)
	}
	if s.Part == "" && (s.Verb == script.Call || s.Text != "") {
		return x.finish(ctx, s, "", err)
	}
	if err == nil {
		x.switchTimers(ctx, s)
	}
	return err
}

func (x *execution) record(ctx context.Context, s *script.Step) event.Step {
	return event.Step{Step: s.Label, Part: s.Part, Phase: x.phase, At: x.since(now(ctx)), TP: s.TP, Text: x.fill(s.Describe()), Note: s.Note}
}

func (x *execution) begin(ctx context.Context, s *script.Step) {
	x.emit(ctx, event.Event{Kind: event.StepStart, Step: new(x.record(ctx, s))})
}

// finish records a step with the result of its verb, and returns the error that ends the case, if any.
func (x *execution) finish(ctx context.Context, s *script.Step, detail string, err error) error {
	record := x.record(ctx, s)
	record.Detail, record.Verdict = detail, event.Done
	switch {
	case errors.Is(err, errSkipped):
		record.Verdict, err = event.Skipped, nil
	case err != nil:
		var o *outcome
		if errors.As(err, &o) && o.step == nil {
			o.step = s
		}
		if o = x.outcomeOf(ctx, err); o.step == nil {
			o.step = s
		}
		if o.step != s && o.step.Index < s.Index {
			record = x.record(ctx, o.step) // an earlier check has turned out badly
		}
		record.Verdict, record.Detail, record.Expected, record.Received, err = o.verdict, o.reason, o.expected, o.received, o
	case s.Verb == script.Cannot:
		record.Verdict = event.Inconclusive
	case len(s.TP) > 0 || s.IsCheck() && s.Verb != script.Timeout:
		record.Verdict = event.Pass
	}
	if record.Verdict == event.Pass && s.IsCheck() {
		for _, tp := range s.TP {
			x.checked[tp] = true
		}
	}
	if record.Detail == "" {
		record.Detail = record.Text
	}
	x.result.Steps = append(x.result.Steps, record)
	x.emit(ctx, event.Event{Kind: event.StepEnd, Step: &record})
	if err == nil && record.Verdict != event.Skipped {
		x.doubt(s)
		x.switchTimers(ctx, s)
	}
	return err
}

func (x *execution) doubt(s *script.Step) {
	if s.Doubt != "" && !slices.Contains(x.doubts, s.Doubt) {
		x.doubts = append(x.doubts, s.Doubt)
	}
}

// holds evaluates the conditions of an if.
func (x *execution) holds(conditions []script.Condition) bool {
	for _, c := range conditions {
		var is bool
		switch st := x.ue.State(); c.Name {
		case "connected":
			is = st.Connected
		case "registered":
			is = st.Registered
		case "in-eps":
			is = st.InEPS
		case "n26":
			is = st.N26
		case "test-mode-active":
			is = st.TestMode
		case "esm-information":
			is = st.ESMInformation
		case "power-cut":
			is = x.powerCut
		case "session":
			want, _ := nas.ParseSNSSAI(c.Arg)
			is = slices.ContainsFunc(st.Sessions, func(asked string) bool {
				got, err := nas.ParseSNSSAI(asked)
				return c.Arg == "" || err == nil && got.Equal(want)
			})
		default:
			is, _ = x.capability(c.Name)
		}
		if is == c.Not {
			return false
		}
	}
	return true
}

// fill replaces each $name by a saved value, or by one of the SS.
func (x *execution) fill(text string) string {
	return script.Expand(text, func(name string) (string, bool) {
		if value, ok := x.saved[name]; ok {
			return value, true
		}
		for _, c := range x.ue.Cells() {
			if name == "tai-"+c.Role {
				return c.TAI.String(), true
			}
		}
		st := x.ue.State()
		value, ok := map[string]string{
			"plmn": x.Network.PLMN().String(), "plmn-octets": fmt.Sprintf("%x", x.Network.PLMN().Bytes()),
			"imsi": x.ue.IMSI, "tai": st.TAI.String(),
			"guti":     nas.Identity{Kind: nas.IdentityGUTI, GUTI: st.GUTI}.String(),
			"new-guti": nas.Identity{Kind: nas.IdentityGUTI, GUTI: st.NewGUTI}.String(),
			"ngksi":    strconv.Itoa(int(st.KSI)), "psi": strconv.Itoa(int(st.PSI)),
		}[name]
		return value, ok
	})
}

func (x *execution) mark(context.Context, *script.Step, *rest) (string, error) { return "", nil }

func (x *execution) cannot(_ context.Context, s *script.Step, _ *rest) (string, error) {
	x.unable = append(x.unable, s)
	x.remark(fmt.Sprintf("Step %s is not performed: %s", s.Label, s.Cannot))
	return "", nil
}

func (x *execution) giveUp(_ context.Context, s *script.Step, _ *rest) (string, error) {
	return "", inconclusive("%s", s.GiveUp)
}

func (x *execution) send(ctx context.Context, s *script.Step, _ *rest) (string, error) {
	m := ss.Downlink{Type: s.Types[0], Protection: s.Protection, Variants: s.Variant, Append: s.Append}
	for _, f := range s.With {
		name, outer := strings.CutPrefix(f.Name, script.OuterPrefix)
		m.With = append(m.With, ss.Field{Name: name, Value: x.fill(f.Value), Outer: outer})
	}
	x.previous = moment{now(ctx), s.Messages() + stepName(s)}
	x.disturbance.sent, x.disturbance.updated = x.previous, false
	sent, err := x.ue.Send(ctx, m)
	if err != nil {
		return "", err
	}
	x.save(s, alone(sent, now(ctx)))
	return "", nil
}

func stepName(s *script.Step) string {
	if s.Part != "" || s.Label == "" {
		return ""
	}
	return " (step " + s.Label + ")"
}

func (x *execution) radio(ctx context.Context, s *script.Step, next *rest) (string, error) {
	switch s.Radio {
	case "secure":
		return "", x.ue.Secure(ctx)
	case "page":
		if x.ue.State().Connected {
			return "the UE is connected already", errSkipped
		}
		x.previous, x.requests.pending = moment{now(ctx), "paging" + stepName(s)}, nil
		return "", x.ue.Page()
	}
	if x.phase == event.Body {
		x.remark("NGAP and S1AP do not show RRC: an RRC release is a UE context release, and a connection request is judged by its InitialUEMessage.")
	}
	// While the UE is connected, a sign of life is cheap to get.
	if x.ue.State().Secured && len(x.windows) > 0 {
		if _, err := x.answersOnConnection(ctx, x.ahead(next, false)); err != nil {
			return "", err
		}
	}
	if !x.ue.State().Connected {
		return "the UE has no connection", nil
	}
	if in := x.awaited(x.ahead(next, false)); in != nil && in.Initial {
		return "the UE has left the connection by itself, and opened the next", nil
	}
	x.previous = moment{now(ctx), "the release of the connection" + stepName(s)}
	x.disturbance.sent = moment{}
	if err := x.ue.Release(ctx); err != nil {
		return "", err
	}
	// What crossed the release belongs to the old connection.
	return "", x.pause(ctx, now(ctx), append(x.ahead(next, false), s), nil)
}
