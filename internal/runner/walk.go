package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
)

// A walker goes through the steps of a try, and keeps their results.
type walker struct {
	try    *try
	saved  map[string]string
	ledger judge.Ledger
}

// rest is the steps that are still to come, innermost list first.
type rest struct {
	steps []*script.Step
	outer *rest
}

// A verb performs a step, and says what happened where the step's own text does not.
type verb func(x *try, ctx context.Context, s *script.Step, next *rest) (detail string, err error)

var verbs map[script.Verb]verb

func init() {
	check := func(f func(*checker, context.Context, *script.Step, *rest) (string, error)) verb {
		return func(x *try, ctx context.Context, s *script.Step, next *rest) (string, error) {
			return f(x.checker, ctx, s, next)
		}
	}
	verbs = map[script.Verb]verb{
		script.Act: (*try).trigger, script.Cannot: (*try).cannot, script.Cells: (*try).switchCells, script.GiveUp: (*try).giveUp,
		script.IP: (*try).ip, script.Mark: (*try).mark, script.Radio: (*try).radio, script.Send: (*try).send,
		script.Expect: check((*checker).expect), script.Forbid: check((*checker).forbid),
		script.Reports: check((*checker).reports), script.Wait: check((*checker).wait),
	}
}

// errSkipped, from a verb, means that the step had nothing to do.
var errSkipped = errors.New("skipped")

func (w *walker) run(ctx context.Context, steps []*script.Step, outer *rest) error {
	for i, s := range steps {
		if err := w.step(ctx, s, &rest{steps[i+1:], outer}); err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) step(ctx context.Context, s *script.Step, next *rest) error {
	if !w.holds(s.If) {
		if w.try.scene.Phase == event.Body && s.Part == "" && s.Label != "" && s.Else == nil && s.Describe() != "" {
			return w.finish(ctx, s, fmt.Sprintf("only if %v", s.If), errSkipped)
		}
		return w.run(ctx, s.Else, next)
	}
	switch s.Verb {
	case script.Alt:
		return w.try.checker.alt(ctx, s, next)
	case script.Call, script.Group:
		return w.group(ctx, s, next)
	}
	w.begin(ctx, s)
	detail, err := verbs[s.Verb](w.try, ctx, s, next)
	return w.finish(ctx, s, detail, err)
}

func (w *walker) group(ctx context.Context, s *script.Step, next *rest) (err error) {
	w.mark(s)
	for i := 1; i <= s.Repeat && err == nil; i++ {
		after := next
		if i < s.Repeat {
			after = &rest{s.Steps, next}
		}
		err = w.run(ctx, s.Steps, after)
	}
	if s.Part == "" && (s.Verb == script.Call || s.Text != "") {
		return w.finish(ctx, s, "", err)
	}
	if err == nil {
		w.switchTimers(ctx, s)
	}
	return err
}

func (w *walker) row(ctx context.Context, s *script.Step) event.Step {
	return event.Step{Step: s.Label, Part: s.Part, Phase: w.try.scene.Phase, At: w.try.log.since(now(ctx)), TP: s.TP, Text: w.fill(s.Describe()), Note: s.Remark()}
}

func (w *walker) begin(ctx context.Context, s *script.Step) {
	w.try.log.emit(ctx, event.Event{Kind: event.StepStart, Step: new(w.row(ctx, s))})
}

// finish records a step with the result of its verb, and returns the miss that ends the try, if any.
func (w *walker) finish(ctx context.Context, s *script.Step, detail string, err error) error {
	row, log := w.row(ctx, s), w.try.log
	row.Detail, row.Verdict = detail, event.Done
	switch {
	case errors.Is(err, errSkipped):
		row.Verdict, err = event.Skipped, nil
	case err != nil:
		m := w.try.weigh(ctx, missOf(ctx, err).At(s))
		if m.Step != s && m.Step.Index < s.Index {
			row = w.row(ctx, m.Step) // an earlier check has turned out badly
		}
		row.Verdict, row.Detail, row.Expected, row.Received, err = m.Verdict, m.Reason, m.Expected, m.Received, m
	case s.Verb == script.Cannot:
		row.Verdict = event.Inconclusive
	case len(s.TP) > 0 || s.IsCheck() && s.Verb != script.Timeout:
		if row.Verdict = event.Pass; s.IsCheck() {
			w.ledger.Held = append(w.ledger.Held, s.TP...)
		}
	}
	if row.Detail == "" {
		row.Detail = row.Text
	}
	log.result.Steps = append(log.result.Steps, row)
	log.emit(ctx, event.Event{Kind: event.StepEnd, Step: &row})
	if err == nil && row.Verdict != event.Skipped {
		w.mark(s)
		w.switchTimers(ctx, s)
	}
	return err
}

func (w *walker) mark(s *script.Step) {
	if scene := w.try.scene; s.Doubt != "" && !slices.Contains(scene.Marks, s.Doubt) {
		scene.Marks = append(scene.Marks, s.Doubt)
	}
}

// switchTimers starts and stops the timers of a step that has just ended.
func (w *walker) switchTimers(ctx context.Context, s *script.Step) {
	x := w.try
	for _, name := range s.Stop {
		delete(x.scene.Timers, name)
	}
	for _, start := range s.Start {
		t := &judge.Timer{Start: start, Started: now(ctx)}
		switch {
		case s.Verb == script.Send:
			t.Started, t.Cause, t.Order = x.scene.Cause.At, s.Pattern(w.fill)+" at step "+s.Label, judge.Unanswered(x.traffic.seen())
		case !t.Runs():
			t.Cause = "step " + s.Label
		case s.Verb == script.Expect:
			t.Started = x.scene.Cause.At // the message may have waited for an earlier step
		}
		x.scene.Timers[t.Name] = t
		if t.Runs() && slices.Contains(script.BackOffTimers, t.Name) {
			x.st.backOffs = append(x.st.backOffs, backOff{Timer: t})
		}
		if t.Runs() {
			x.log.emit(ctx, event.Event{Kind: event.Timer, Text: t.Name, Seconds: t.Value.Seconds()})
		}
	}
}

// ahead returns the checks that the UE's next message is for. A message that comes before a trigger, a downlink
// message or a change of cells is no answer to it, so the search ends there, unless the UE may be about to make the trigger needless.
func (w *walker) ahead(next *rest, pastTrigger bool) (c checks) {
	for next != nil {
		if len(next.steps) == 0 {
			next = next.outer
			continue
		}
		s := next.steps[0]
		next = &rest{next.steps[1:], next.outer}
		if !w.holds(s.If) {
			next = &rest{s.Else, next}
			continue
		}
		switch s.Verb {
		case script.Call, script.Group:
			next = &rest{s.Steps, next}
		case script.Alt:
			c.steps = append(c.steps, guards(s)...)
			return c
		case script.Expect, script.Forbid:
			if c.steps = append(c.steps, s); !s.Optional {
				return c
			}
		case script.Act:
			if isPower(s.Action.Action) || !pastTrigger && s.After == nil {
				return c
			}
		case script.Send, script.IP, script.Reports:
			return c
		case script.Cells:
			if w.try.changesCells(s) {
				return c
			}
		case script.Radio:
			if s.Radio == "page" {
				return c
			}
			c.afresh = c.afresh || s.Radio == "release" && len(c.steps) == 0
		}
	}
	return c
}

func guards(alt *script.Step) []*script.Step {
	list := make([]*script.Step, len(alt.Branches))
	for i, branch := range alt.Branches {
		list[i] = branch[0]
	}
	return list
}

// holds evaluates the conditions of an if.
func (w *walker) holds(conditions []script.Condition) bool {
	for _, c := range conditions {
		var is bool
		switch st := w.try.ue.State(); c.Name {
		case "connected":
			is = st.Connected
		case "switched-off":
			is = w.try.st.off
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
			is = judge.LastPower(w.try.traffic.seen()).Abrupt()
		case "session":
			want, _ := nas.ParseSNSSAI(c.Arg)
			is = slices.ContainsFunc(st.Sessions, func(asked string) bool {
				got, err := nas.ParseSNSSAI(asked)
				return c.Arg == "" || err == nil && got.Equal(want)
			})
		default:
			is = w.try.st.Has(c.Name)
		}
		if is == c.Not {
			return false
		}
	}
	return true
}

// fill replaces each $name by a saved value, or by one of the SS.
func (w *walker) fill(text string) string {
	return script.Expand(text, func(name string) (string, bool) {
		if value, ok := w.saved[name]; ok {
			return value, true
		}
		for _, c := range w.try.st.Cells {
			if kind, ok := strings.CutSuffix(name, "-"+c.Role); ok && kind == "tai" {
				return c.TAI.String(), true
			} else if ok && kind == "plmn" {
				return c.TAI.PLMN.String(), true
			}
		}
		switch st, plmn := w.try.ue.State(), w.try.scene.PLMN; name {
		case "plmn":
			return plmn.String(), true
		case "plmn-octets":
			return fmt.Sprintf("%x", plmn.Bytes()), true
		case "imsi":
			return w.try.ue.IMSI, true
		case "tai":
			return st.TAI.String(), true
		case "guti":
			return nas.Identity{Kind: nas.IdentityGUTI, GUTI: st.GUTI}.String(), true
		case "new-guti":
			return nas.Identity{Kind: nas.IdentityGUTI, GUTI: st.NewGUTI}.String(), true
		case "ngksi":
			return strconv.Itoa(int(st.KSI)), true
		case "psi":
			return strconv.Itoa(int(st.PSI)), true
		}
		return "", false
	})
}

func (w *walker) save(s *script.Step, e *record.Entry) {
	for name, field := range s.Save {
		w.saved[name] = "absent"
		if m, field := judge.Holder(e, field); m != nil && m.Has(field) {
			w.saved[name] = m.Text(field)
		}
	}
}

func stepName(s *script.Step) string {
	if s.Part != "" || s.Label == "" {
		return ""
	}
	return " (step " + s.Label + ")"
}
