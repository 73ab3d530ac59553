package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// An outcome ends a case early. Any other error from a step means that the bench broke.
type outcome struct {
	verdict            event.Verdict
	reason             string
	expected, received string
	step               *script.Step // nil outside any step
	phase              event.Phase
}

func (o *outcome) Error() string { return o.reason }

func fail(format string, args ...any) *outcome {
	return &outcome{verdict: event.Fail, reason: fmt.Sprintf(format, args...)}
}

func inconclusive(format string, args ...any) *outcome {
	return &outcome{verdict: event.Inconclusive, reason: fmt.Sprintf(format, args...)}
}

// at lays an outcome at the door of a step other than the one that is running.
func at(s *script.Step, o *outcome) *outcome {
	o.step = s
	return o
}

// outcomeOf turns the error of a step into its verdict. It returns nil for nil.
func (x *execution) outcomeOf(ctx context.Context, err error) *outcome {
	var o *outcome
	var invalid ss.StepError
	switch {
	case err == nil:
		return nil
	case errors.As(err, &o):
	case ctx.Err() != nil:
		o = inconclusive("the run was interrupted")
	case errors.As(err, &invalid):
		o = inconclusive("%v", err)
	case errors.Is(err, drivers.ErrRefused):
		o = inconclusive("the trigger did not reach the UE: %v", err)
	case errors.Is(err, drivers.ErrUnsupported):
		o = &outcome{verdict: event.NotApplicable, reason: err.Error()}
	default:
		o = &outcome{verdict: event.Error, reason: err.Error()}
	}
	if o.phase == "" {
		o.phase = x.phase
	}
	x.excuseUnfounded(o)
	x.excuseDisturbed(o)
	if o.verdict == event.Fail && (o.phase != event.Body || o.step != nil && o.step.Setup || len(x.doubts) > 0) {
		o.verdict = event.Inconclusive
	}
	return o
}

// conclude sets the verdicts of the case and its purposes. o is nil if the body ran to its end.
func (x *execution) conclude(o *outcome) {
	for _, w := range x.windows {
		if record := &x.result.Steps[w.record]; record.Verdict == event.Pass {
			record.Verdict = event.Inconclusive
			record.Detail += "; but the device showed no life afterwards"
		}
	}
	last := x.lastSteps()
	for tp := range x.c.Purposes {
		x.result.Purposes[strconv.Itoa(tp)] = x.purposeVerdict(tp, last[tp], o)
	}
	if o == nil {
		o = x.shortfall()
	}
	x.result.Verdict = o.verdict
	reasons := x.doubts
	if o.reason != "" {
		reasons = append([]string{o.place() + o.reason}, reasons...)
	}
	x.result.Reason = strings.Join(reasons, "; ")
	if o.step != nil && o.phase == event.Body && o.verdict != event.NotApplicable {
		x.result.FailedStep = o.step.Label
	}
}

// shortfall judges a body that ran to its end.
func (x *execution) shortfall() *outcome {
	for _, s := range x.unable {
		if len(s.TP) > 0 {
			return &outcome{verdict: event.Inconclusive, step: s, phase: event.Body, reason: "not performed: " + s.Cannot}
		}
	}
	for _, tp := range x.c.PurposeNumbers() {
		if x.result.Purposes[strconv.Itoa(tp)] != event.Pass {
			return inconclusive("the UE took a path on which no step checks purpose %d", tp)
		}
	}
	return &outcome{verdict: event.Pass}
}

func (o *outcome) place() string {
	switch {
	case o.verdict == event.NotApplicable, o.step == nil && o.phase != event.Preamble:
		return ""
	case o.step == nil:
		return "before the preamble: "
	case o.phase != event.Body && o.step.Part != "":
		return fmt.Sprintf("%s (%s): ", o.phase, o.step.Part)
	case o.phase != event.Body:
		return fmt.Sprintf("%s: ", o.phase)
	case o.step.Part != "":
		return fmt.Sprintf("step %s (%s): ", o.step.Label, o.step.Part)
	}
	return "step " + o.step.Label + ": "
}

// lastSteps gives, for each purpose, the index beyond which no step can bear on it.
func (x *execution) lastSteps() map[int]int {
	last, loopEnd := map[int]int{}, 0
	script.Walk(x.c.Body, func(s *script.Step) {
		if s.Repeat > 1 {
			loopEnd = max(loopEnd, s.Last)
		}
		for _, tp := range s.TP {
			last[tp] = max(last[tp], s.Last, loopEnd)
		}
	})
	return last
}

func (x *execution) purposeVerdict(tp, last int, o *outcome) event.Verdict {
	carries := func(s *script.Step) bool { return s != nil && slices.Contains(s.TP, tp) }
	switch {
	case o != nil && o.verdict == event.NotApplicable:
		return event.NotApplicable
	case o != nil && carries(o.step):
		return o.verdict
	case slices.ContainsFunc(x.unable, carries):
		return event.Inconclusive
	case !x.checked[tp]:
		return event.NotRun
	case o != nil && (o.step == nil || o.step.Index <= last),
		slices.ContainsFunc(x.windows, func(w window) bool { return carries(w.step) }),
		slices.ContainsFunc(x.deferred, func(d deferred) bool { return carries(d.step) }):
		return event.Inconclusive
	}
	return event.Pass
}
