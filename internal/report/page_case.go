package report

import (
	"cmp"
	"html/template"
	"io"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/event"
)

// caseView is one case in a page.
type caseView struct {
	event.Case
	Anchor    string
	Simulated bool
	// Run is nil if the events do not say.
	Run *event.Run
	// Stored says that the page lies in the results folder, beside the capture.
	Stored bool
	Ended  bool
	// Omitted counts the events that the chart leaves out.
	Omitted  int
	Purposes []purposeView
	// Deciding is the step at which the case went wrong, if it did.
	Deciding *stepView
	Phases   []phaseView
	Timeline *timeline
	Chart    template.HTML
}

type purposeView struct {
	Number, Text string
	Verdict      event.Verdict
}

type stepView struct {
	Name, Text, At string
	Mismatch       []mismatchRow
}

// phaseView is the steps of one phase.
type phaseView struct {
	Phase event.Phase
	Count string
	Open  bool
	Rows  template.HTML
}

func purposeViews(c *event.Case) []purposeView {
	numbers := purposeNumbers(c.Purposes)
	if len(numbers) == 0 {
		numbers = purposeNumbers(c.PurposeTexts)
	}
	var views []purposeView
	for _, n := range numbers {
		views = append(views, purposeView{n, purposeText(c, n), c.Purposes[n]})
	}
	return views
}

// newCaseView takes events of which the first starts or ends a case.
func newCaseView(events []event.Event, anchor string) *caseView {
	v := &caseView{Case: *events[0].Case, Anchor: anchor}
	device, start := deviceOf(events[0]), events[0].Time
	events = slices.DeleteFunc(slices.Clone(events), func(e event.Event) bool {
		return !e.Whole() || deviceOf(e) != "" && deviceOf(e) != device
	})
	if end := slices.IndexFunc(events, func(e event.Event) bool { return e.Kind == event.CaseEnd }); end >= 0 {
		v.Case, v.Ended, events = *events[end].Case, true, events[:end]
	} else {
		v.catchUp(events, start)
	}
	v.Purposes = purposeViews(&v.Case)
	if i := decidingStep(&v.Case); i >= 0 {
		s := &v.Steps[i]
		v.Deciding = &stepView{stepPlace(s), s.Text, length(s.At), mismatch(s)}
	}
	v.Phases = v.phases()
	v.Timeline = newTimeline(&v.Case, events, start)
	v.drawChart(events, start)
	return v
}

// catchUp collects the steps of a case that has not ended. The one that is running has no verdict.
func (v *caseView) catchUp(events []event.Event, start time.Time) {
	v.Verdict, v.Steps, v.Case.Purposes = "", nil, nil
	var running *event.Step
	for _, e := range events {
		v.Seconds = max(v.Seconds, e.Time.Sub(start).Seconds())
		switch e.Kind {
		case event.StepStart:
			running = e.Step
		case event.StepEnd:
			v.Steps, running = append(v.Steps, *e.Step), nil
		}
	}
	if running != nil {
		step := *running
		step.At, step.Verdict = v.Seconds, ""
		v.Steps = append(v.Steps, step)
	}
}

// opens reports whether a phase is unfolded: the body, and whatever holds the trouble or the present.
func (v *caseView) opens(phase event.Phase) bool {
	if phase == event.Body || !v.Ended && (len(v.Steps) == 0 || v.Steps[len(v.Steps)-1].Phase == phase) {
		return true
	}
	return slices.ContainsFunc(v.Steps, func(s event.Step) bool { return s.Phase == phase && amiss(s.Verdict) })
}

func (v *caseView) phases() []phaseView {
	var phases []phaseView
	for steps := v.Steps; len(steps) > 0; {
		phase := steps[0].Phase
		n := slices.IndexFunc(steps, func(s event.Step) bool { return s.Phase != phase })
		if n < 0 {
			n = len(steps)
		}
		var rows markup
		for rest := steps[:n]; len(rest) > 0; {
			parts, call := procedure(rest)
			if call != nil {
				rows.stepRow(call, call.Step)
			}
			for i := range parts {
				if call == nil && i == 0 || amiss(parts[i].Verdict) {
					rows.stepRow(&parts[i], parts[i].Step)
				} else {
					rows.stepRow(&parts[i], "")
				}
			}
			if rest = rest[len(parts):]; call != nil {
				rest = rest[1:]
			}
		}
		phases = append(phases, phaseView{phase, plural(n, "step"), v.opens(phase), rows.html()})
		steps = steps[n:]
	}
	return phases
}

// procedure returns the leading steps that are parts of one procedure, if any, and the
// step of the case that follows as theirs, if it has ended. It never returns neither.
func procedure(steps []event.Step) (parts []event.Step, call *event.Step) {
	for i := range steps {
		if steps[i].Step != steps[0].Step || steps[i].Phase != steps[0].Phase {
			return steps[:i], nil
		} else if steps[i].Part == "" {
			return steps[:i], &steps[i]
		}
	}
	return steps, nil
}

func (m *markup) stepRow(s *event.Step, label string) {
	if s.Part == "" {
		m.add(`<tr class="%"><th>%</th><td>%`, verdictClass(s.Verdict), label, s.Text)
	} else {
		m.add(`<tr class="% part"><th>%</th><td><small>%</small>%`, verdictClass(s.Verdict), label, s.Part, s.Text)
	}
	if s.Detail != "" && s.Detail != s.Text {
		m.add(`<div class="detail">%</div>`, s.Detail)
	}
	if s.Note != "" {
		m.add(`<div class="departure"><b>Note:</b> %</div>`, s.Note)
	}
	m.add(`</td><td class="number">%</td><td>`, tenths(s.At))
	if s.Verdict == "" {
		m.add(`<span class="badge running">running</span>`)
	} else if s.Verdict != event.Done {
		m.badge(s.Verdict, string(s.Verdict))
	}
	m.add(" <small>%</small></td></tr>\n", stepPurposes(s))
}

// Amiss says that the case needs attention, so that its details are unfolded.
func (v *caseView) Amiss() bool { return amiss(known(v.Verdict)) }

// Capture is the name of the capture, if it is one that a link may lead to.
func (v *caseView) Capture() string {
	if v.Stored && isCaptureName(v.Pcap) {
		return v.Pcap
	}
	return ""
}

// Why is the reason, less the step where that is named above it.
func (v *caseView) Why() string {
	if v.Deciding == nil {
		return v.Reason
	}
	return reasonAfterStep(&v.Case)
}

// Source, Gaps and Vendor give the edition in words, the purposes that it lacks, and the text for a bug tracker.
func (v *caseView) Source() string { return editionText(&v.Case) }

func (v *caseView) Gaps() string { return missingPurposes(&v.Case) }

func (v *caseView) Vendor() string {
	if v.Verdict != event.Fail {
		return ""
	}
	return vendorText(cmp.Or(v.Run, &event.Run{Simulated: v.Simulated}), &v.Case)
}

func (v *caseView) render(w io.Writer) error { return templates().ExecuteTemplate(w, "case", v) }
