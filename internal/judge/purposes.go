package judge

import (
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
)

// A Ledger holds what the steps of one try have shown of the test purposes.
type Ledger struct {
	Case *script.Case
	// Held lists the purposes of which a check has held.
	Held []int
	// Open lists the checks that have begun and are not over, and Unable the steps that the bench cannot perform.
	Open, Unable []*script.Step
}

// Close gives each purpose its verdict, and returns what ends the case. m is nil if the body ran to its end.
func (l Ledger) Close(m *Miss) (map[int]event.Verdict, *Miss) {
	verdicts, last := map[int]event.Verdict{}, l.lastSteps()
	for tp := range l.Case.Purposes {
		verdicts[tp] = l.verdict(tp, last[tp], m)
	}
	if m != nil {
		return verdicts, m
	}
	for _, s := range l.Unable {
		if len(s.TP) > 0 {
			return verdicts, &Miss{Kind: Stopped, Verdict: event.Inconclusive, Step: s, Phase: event.Body, Reason: "not performed: " + s.Cannot}
		}
	}
	for _, tp := range l.Case.PurposeNumbers() {
		if verdicts[tp] != event.Pass {
			return verdicts, Unsure("the UE took a path on which no step checks purpose %d", tp)
		}
	}
	return verdicts, Stop(event.Pass, "")
}

// lastSteps gives, for each purpose, the index beyond which no step can bear on it.
func (l Ledger) lastSteps() map[int]int {
	last, loopEnd := map[int]int{}, 0
	script.Walk(l.Case.Body, func(s *script.Step) {
		if s.Repeat > 1 {
			loopEnd = max(loopEnd, s.Last)
		}
		for _, tp := range s.TP {
			last[tp] = max(last[tp], s.Last, loopEnd)
		}
	})
	return last
}

func (l Ledger) verdict(tp, last int, m *Miss) event.Verdict {
	carries := func(s *script.Step) bool { return s != nil && slices.Contains(s.TP, tp) }
	held := slices.Contains(l.Held, tp)
	unfinished := m != nil && (m.Step == nil || m.Step.Index <= last) || slices.ContainsFunc(l.Open, carries)
	switch {
	case m != nil && m.Verdict == event.NotApplicable && (!held || unfinished):
		return event.NotApplicable
	case m != nil && carries(m.Step):
		return m.Verdict
	case slices.ContainsFunc(l.Unable, carries):
		return event.Inconclusive
	case !held:
		return event.NotRun
	case unfinished:
		return event.Inconclusive
	}
	return event.Pass
}

// Place says where in the case the miss happened, as the start of a reason.
func (m *Miss) Place() string {
	switch {
	case m.Verdict == event.NotApplicable, m.Step == nil && m.Phase != event.Preamble:
		return ""
	case m.Step == nil:
		return "before the preamble: "
	case m.Phase != event.Body && m.Step.Part != "":
		return fmt.Sprintf("%s (%s): ", m.Phase, m.Step.Part)
	case m.Phase != event.Body:
		return fmt.Sprintf("%s: ", m.Phase)
	case m.Step.Part != "":
		return fmt.Sprintf("step %s (%s): ", m.Step.Label, m.Step.Part)
	}
	return "step " + m.Step.Label + ": "
}
