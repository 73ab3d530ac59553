package report

import (
	"fmt"
	"html/template"
	"math"
	"time"

	"github.com/uebench/uebench/internal/event"
)

const (
	// maxLanes and maxMarks bound a time line: its rows, and the bars or ticks of each.
	maxLanes = 24
	maxMarks = 400
	// minLabelShare is the share of the width from which a step's bar is labelled.
	minLabelShare = 0.03
)

// timeline shows when the steps, messages, timers and silent windows of a case were.
// Each lane is an SVG with positions in percent, so it stretches while its text does not.
type timeline struct {
	Lanes   []*lane
	Axis    template.HTML
	seconds float64
}

type lane struct {
	Name string
	markup
	marks int
}

// Marks is the content of the lane's SVG.
func (l *lane) Marks() template.HTML { return l.html() }

func newTimeline(c *event.Case, events []event.Event, start time.Time) *timeline {
	t := &timeline{seconds: c.Seconds}
	if len(events) > 0 {
		t.seconds = max(t.seconds, events[len(events)-1].Time.Sub(start).Seconds())
	}
	if t.seconds < 0.001 {
		return nil
	}
	t.drawSteps(c)
	messages, windows := &lane{Name: "NAS"}, &lane{Name: "Silent windows"}
	var names order[string]
	var starts [][]event.Event
	for _, e := range events {
		at := e.Time.Sub(start).Seconds()
		switch e.Kind {
		case event.NAS:
			t.tick(messages, at, e)
		case event.Window:
			t.bar(windows, "window", at-e.Seconds, at, length(e.Seconds), e.Text+": "+length(e.Seconds))
		case event.Timer:
			if i := names.place(e.Text); i == len(starts) {
				starts = append(starts, []event.Event{e})
			} else {
				starts[i] = append(starts[i], e)
			}
		}
	}
	t.keep(messages)
	t.keep(windows)
	for _, runs := range starts {
		timer := &lane{Name: runs[0].Text}
		for i, e := range runs {
			from := e.Time.Sub(start).Seconds()
			to := from + e.Seconds
			if i+1 < len(runs) {
				to = min(to, runs[i+1].Time.Sub(start).Seconds())
			}
			t.bar(timer, "timer", from, to, length(e.Seconds), timerText(e))
		}
		t.keep(timer)
	}
	if i := decidingStep(c); i >= 0 {
		for _, l := range t.Lanes {
			x := t.percent(c.Steps[i].At)
			l.add(`<line class="moment %" x1="%" x2="%" y1="-4" y2="26"/>`, verdictClass(c.Verdict), x, x)
		}
	}
	t.drawAxis()
	return t
}

func (t *timeline) keep(l *lane) {
	if l.marks > 0 && len(t.Lanes) < maxLanes {
		t.Lanes = append(t.Lanes, l)
	}
}

// drawSteps gives a bar to the preamble, to each step of the body and to the postamble.
func (t *timeline) drawSteps(c *event.Case) {
	steps := &lane{Name: "Steps"}
	from, class := 0.0, "neutral"
	for i := range c.Steps {
		s := &c.Steps[i]
		if amiss(s.Verdict) || s.Verdict == event.Pass && len(s.TP) > 0 && class == "neutral" {
			class = verdictClass(s.Verdict)
		}
		if i+1 < len(c.Steps) {
			if next := &c.Steps[i+1]; next.Phase == s.Phase && (s.Phase != event.Body || next.Step == s.Step) {
				continue
			}
		}
		label, title := s.Step, "step "+s.Step+": "+s.Text
		if s.Phase != event.Body {
			label, title, class = string(s.Phase), string(s.Phase), class+" amble"
		}
		t.bar(steps, "span "+class, from, s.At, label, title)
		from, class = s.At, "neutral"
	}
	if c.Verdict != "" && len(c.Steps) > 0 && from < t.seconds {
		t.bar(steps, "span neutral amble", from, t.seconds, string(afterSteps), string(afterSteps))
	}
	t.keep(steps)
}

func (t *timeline) percent(seconds float64) string {
	return fmt.Sprintf("%.2f%%", 100*min(1, max(0, seconds/t.seconds)))
}

// bar nests an SVG, which cuts off a label that is too long.
func (t *timeline) bar(l *lane, class string, from, to float64, label, title string) {
	if l.marks++; l.marks > maxMarks {
		return
	}
	const thinnest = 0.002
	from = min(max(0, from), t.seconds*(1-thinnest))
	width := max(min(to, t.seconds)-from, t.seconds*thinnest)
	l.add(`<svg class="%" x="%" width="%"><title>%</title><rect width="%" height="22" rx="3"/>`, class, t.percent(from), t.percent(width), title, "100%")
	if width >= t.seconds*minLabelShare*max(1, float64(len(label))/4) {
		l.add(`<text x="5" y="15">%</text>`, label)
	}
	l.add("</svg>")
}

// tick marks a message: in the upper half for the uplink, in the lower for the downlink.
func (t *timeline) tick(l *lane, at float64, e event.Event) {
	if l.marks++; l.marks > maxMarks {
		return
	}
	x := t.percent(at)
	l.add(`<line class="%" x1="%" x2="%" y1="11" y2="%"><title>% s: %</title></line>`,
		direction(e, "up", "down"), x, x, direction(e, "1", "21"), tenths(at), e.Text)
}

// drawAxis labels up to eight round numbers of seconds.
func (t *timeline) drawAxis() {
	const intervals = 7
	step := math.Pow(10, math.Ceil(math.Log10(t.seconds/intervals)))
	for _, round := range []float64{0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600} {
		if t.seconds/round <= intervals && t.seconds >= 0.1 {
			step = round
			break
		}
	}
	var axis markup
	for i := 0; i <= intervals && float64(i)*step <= t.seconds; i++ {
		at := float64(i) * step
		x := t.percent(at)
		axis.add(`<line x1="%" x2="%" y2="5"/><text x="%" y="17">% s</text>`, x, x, x, fmt.Sprintf("%.6g", at))
	}
	t.Axis = axis.html()
}
