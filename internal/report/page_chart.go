package report

import (
	"cmp"
	"encoding/hex"
	"strconv"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
)

// maxChartRows bounds the message sequence chart of one case.
const maxChartRows = 3000

// afterSteps names the end of a case that has no steps: the last checks for life, and the clearing up.
const afterSteps event.Phase = "after the last step"

// chart draws the message sequence between agent, UE and SS.
type chart struct {
	markup
	view  *caseView
	start time.Time
	rows  int
	// step is the last that began or ended, and phases counts those drawn.
	step   event.Step
	phases int
	// calls holds what the steps that call a procedure do, since only their ends tell.
	calls map[stepKey]string
	// final holds the steps as the case ended with them, in order for each label.
	final map[stepKey][]*event.Step
}

type stepKey struct {
	phase      event.Phase
	step, part string
}

func stepKeyOf(s *event.Step) stepKey { return stepKey{s.Phase, s.Step, s.Part} }

func (v *caseView) drawChart(events []event.Event, start time.Time) {
	c := &chart{view: v, start: start, final: map[stepKey][]*event.Step{}, calls: map[stepKey]string{}}
	for i := range v.Steps {
		key := stepKeyOf(&v.Steps[i])
		c.final[key] = append(c.final[key], &v.Steps[i])
		if i > 0 && key.part == "" && v.Steps[i-1].Part != "" && v.Steps[i-1].Step == key.step {
			c.calls[key] = v.Steps[i].Text
		}
	}
	lastStep := len(events)
	for i, e := range events {
		if e.Step != nil && v.Ended {
			lastStep = i
		}
	}
	for i, e := range events {
		if c.rows >= maxChartRows {
			v.Omitted = len(events) - i
			break
		}
		if c.phases == 0 && e.Step == nil && e.Case == nil {
			c.phase(event.Preamble, v.opens(event.Preamble))
		} else if i == lastStep+1 && c.step.Phase != event.Postamble {
			c.phase(afterSteps, false)
		}
		c.draw(e, v.Anchor+"-m"+strconv.Itoa(i))
	}
	if c.phases > 0 {
		c.add("</details>")
	}
	v.Chart = c.html()
}

func (c *chart) draw(e event.Event, id string) {
	at := strconv.FormatFloat(e.Time.Sub(c.start).Seconds(), 'f', 3, 64)
	switch e.Kind {
	case event.StepStart:
		c.heading(e.Step, true)
	case event.StepEnd:
		c.heading(e.Step, false)
		c.verdict(e.Step, at)
	case event.Action:
		if e.Text != c.step.Text || c.step.Part != "" {
			c.box("action", at, e.Text)
		}
	case event.Note:
		c.box("remark", at, e.Text)
	case event.Timer:
		c.box("timer", at, timerText(e))
	case event.Window:
		c.box("window", at, strings.TrimSuffix("Silent window ends after "+length(e.Seconds)+": "+e.Text, ": "+c.step.Text))
	case event.AT:
		c.rows++
		c.add(`<div class="row"><time>%</time><span class="arrow at %"><span>%</span></span></div>`+"\n", at, direction(e, "left", "right"), e.Text)
	case event.NAS:
		fields, err := nasFields(e)
		c.message(e, id, at, "nas", e.Text, fields, err)
	case event.GTPU:
		fields, err := tunnelFields(e.Bytes)
		c.message(e, id, at, "user", "GTP-U "+e.Text, fields, err)
	case event.NGAP, event.S1AP:
		// A mere transport adds nothing to the NAS message that is drawn beside it.
		if m, err := decodeRadio(e); err != nil {
			c.message(e, id, at, "radio", layerNames[e.Kind]+" "+e.Text, nil, err)
		} else if m.Kind != ran.UplinkNAS && m.Kind != ran.DownlinkNAS {
			c.message(e, id, at, "radio", layerNames[e.Kind]+" "+cmp.Or(m.Name, e.Text), radioFields(m), nil)
		}
	}
}

func timerText(e event.Event) string {
	if e.Seconds <= 0 {
		return e.Text
	}
	return e.Text + " starts: " + length(e.Seconds)
}

func (c *chart) phase(phase event.Phase, open bool) {
	if c.phases++; c.phases > 1 {
		c.add("</details>")
	}
	c.step = event.Step{Phase: phase}
	c.add(`<details class="phase" id="%-c%"`, c.view.Anchor, strconv.Itoa(c.phases))
	if open {
		c.add(" open")
	}
	c.add("><summary>%</summary>\n", string(phase))
}

// heading opens a phase and a step, unless they are open. A procedure's steps share one heading.
func (c *chart) heading(s *event.Step, starts bool) {
	if c.phases == 0 || c.step.Phase != s.Phase {
		c.phase(s.Phase, c.view.opens(s.Phase))
	}
	last := c.step
	c.step = *s
	if last.Step == s.Step && (!starts || s.Part != "" && last.Part != "") {
		return
	}
	text := s.Text
	if s.Part != "" {
		text = cmp.Or(c.calls[stepKey{s.Phase, s.Step, ""}], s.Part)
	}
	c.rows++
	c.add(`<div class="step"><b>%</b><span>%</span></div>`+"\n", s.Step, text)
}

// verdict draws the outcome of a check as the case ended with it, since a window may be unconfirmed at first.
func (c *chart) verdict(early *event.Step, at string) {
	key := stepKeyOf(early)
	if len(c.final[key]) == 0 {
		return
	}
	s := c.final[key][0]
	c.final[key] = c.final[key][1:]
	if len(s.TP) == 0 && !amiss(s.Verdict) {
		return
	}
	c.rows++
	c.add(`<div class="row"><time>%</time><span class="box outcome %">`, at, verdictClass(s.Verdict))
	c.badge(s.Verdict, string(s.Verdict))
	c.add(" <b>%</b> %</span></div>\n", stepPurposes(s), s.Detail)
}

func (c *chart) box(class, at, text string) {
	c.rows++
	c.add(`<div class="row"><time>%</time><span class="box %">%</span></div>`+"\n", at, class, text)
}

// message draws an arrow that opens to the message's fields and bytes.
func (c *chart) message(e event.Event, id, at, class, label string, fields []nas.Node, err error) {
	c.rows++
	c.add(`<details id="%"><summary class="row"><time>%</time><span class="arrow % %"><span>%</span></span></summary><div class="fields">`,
		id, at, class, direction(e, "right", "left"), label)
	c.fields(fields)
	if err != nil {
		c.add(`<p class="undecoded">Cannot be decoded: %</p>`, err.Error())
	}
	c.add("<code>%</code></div></details>\n", hex.EncodeToString(e.Bytes))
}

func (c *chart) fields(fields []nas.Node) {
	if len(fields) == 0 {
		return
	}
	c.add("<ul>")
	for _, f := range fields {
		c.add("<li><i>%</i> %", cmp.Or(f.Title, f.Name), cmp.Or(f.Words, f.Value))
		c.fields(f.Children)
	}
	c.add("</ul>")
}
