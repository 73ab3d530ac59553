package report

import (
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

// mismatchRow is a line of what was expected beside one of what was received.
type mismatchRow struct{ Expected, Received string }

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
		views = append(views, purposeView{n, c.PurposeTexts[n], c.Purposes[n]})
	}
	return views
}

// newCaseView takes events of which the first starts or ends a case.
func newCaseView(events []event.Event, anchor string) *caseView {
	v := &caseView{Case: *events[0].Case, Anchor: anchor}
	device, start := deviceOf(events[0]), events[0].Time
	events = slices.DeleteFunc(slices.Clone(events), func(e event.Event) bool {
		return !whole(e) || deviceOf(e) != "" && deviceOf(e) != device
	})
	if end := slices.IndexFunc(events, func(e event.Event) bool { return e.Kind == event.CaseEnd }); end >= 0 {
		v.Case, v.Ended, events = *events[end].Case, true, events[:end]
	} else {
		v.catchUp(events, start)
	}
	v.Purposes = purposeViews(&v.Case)
	if i := decidingStep(&v.Case); i >= 0 {
		s := &v.Steps[i]
		v.Deciding = &stepView{Name: stepName(s), Text: s.Text, At: length(s.At)}
		expected, received := lines(s.Expected), lines(s.Received)
		for i := range max(len(expected), len(received)) {
			v.Deciding.Mismatch = append(v.Deciding.Mismatch, mismatchRow{item(expected, i), item(received, i)})
		}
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
		for i := range steps[:n] {
			rows.stepRow(&steps[i], i > 0 && steps[i].Part != "" && steps[i].Step == steps[i-1].Step)
		}
		phases = append(phases, phaseView{phase, plural(n, "step"), v.opens(phase), rows.html()})
		steps = steps[n:]
	}
	return phases
}

// stepRow adds a row of the step table. A row that continues a procedure leaves out the label that calls it.
func (m *markup) stepRow(s *event.Step, continues bool) {
	class := verdictClass(s.Verdict)
	if s.Part != "" {
		class += " part"
	}
	label := s.Step
	if continues && !amiss(s.Verdict) {
		label = ""
	}
	m.add(`<tr class="%"><th>% <small>%</small></th><td>%`, class, label, s.Part, s.Text)
	if s.Detail != "" && s.Detail != s.Text {
		m.add(`<div class="detail">%</div>`, s.Detail)
	}
	if s.Note != "" {
		m.add(`<div class="departure"><b>Departs from the source:</b> %</div>`, s.Note)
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

func (v *caseView) render(w io.Writer) error { return templates().ExecuteTemplate(w, "case", v) }
