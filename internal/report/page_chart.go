package report

import (
	"cmp"
	"encoding/hex"
	"strconv"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
)

// maxChartRows bounds the message sequence chart of one case.
const maxChartRows = 3000

// chart draws the message sequence between agent, UE and SS.
type chart struct {
	markup
	view  *caseView
	start time.Time
	rows  int
	// group is the step whose heading was drawn last, and groups counts the phases drawn.
	group  *event.Step
	groups int
	// final holds the steps as the case ended with them, in order for each label.
	final map[stepKey][]*event.Step
}

type stepKey struct {
	phase      event.Phase
	step, part string
}

func stepKeyOf(s *event.Step) stepKey { return stepKey{s.Phase, s.Step, s.Part} }

func (v *caseView) drawChart(events []event.Event, start time.Time) {
	c := &chart{view: v, start: start, final: map[stepKey][]*event.Step{}}
	for i := range v.Steps {
		key := stepKeyOf(&v.Steps[i])
		c.final[key] = append(c.final[key], &v.Steps[i])
	}
	for i, e := range events {
		if c.rows >= maxChartRows {
			v.Omitted = len(events) - i
			break
		}
		c.draw(e, v.Anchor+"-m"+strconv.Itoa(i))
	}
	if c.group != nil {
		c.add("</details>")
	}
	v.Chart = c.html()
}

func (c *chart) draw(e event.Event, id string) {
	at := strconv.FormatFloat(e.Time.Sub(c.start).Seconds(), 'f', 3, 64)
	switch e.Kind {
	case event.StepStart:
		c.heading(e.Step)
	case event.StepEnd:
		c.heading(e.Step)
		c.verdict(e.Step, at)
	case event.Action:
		c.box("action", at, e.Text)
	case event.Note:
		c.box("remark", at, e.Text)
	case event.Timer:
		c.box("timer", at, timerText(e))
	case event.Window:
		c.box("window", at, "Silent window of "+length(e.Seconds)+": "+e.Text)
	case event.AT:
		c.rows++
		c.add(`<div class="row"><time>%</time><span class="arrow at %"><span>%</span></span></div>`+"\n", at, direction(e, "left", "right"), e.Text)
	case event.NAS:
		c.message(e, id, at, "nas", e.Text)
	case event.GTPU:
		c.message(e, id, at, "user", "GTP-U "+e.Text)
	case event.NGAP, event.S1AP:
		if !onlyCarriesNAS(e) {
			c.message(e, id, at, "radio", layerNames[e.Kind]+" "+e.Text)
		}
	}
}

// onlyCarriesNAS reports whether a message adds nothing to the NAS message that is drawn beside it.
func onlyCarriesNAS(e event.Event) bool {
	return e.Text == "UplinkNASTransport" || e.Text == "DownlinkNASTransport"
}

func timerText(e event.Event) string {
	if e.Seconds <= 0 {
		return e.Text
	}
	return e.Text + " starts: " + length(e.Seconds)
}

// heading opens a phase and a step, unless they are open. A procedure's steps share one heading.
func (c *chart) heading(s *event.Step) {
	last := c.group
	c.group = s
	if last == nil || last.Phase != s.Phase {
		if last != nil {
			c.add("</details>")
		}
		c.groups++
		c.add(`<details class="phase" id="%-c%"`, c.view.Anchor, strconv.Itoa(c.groups))
		if c.view.opens(s.Phase) {
			c.add(" open")
		}
		c.add("><summary>%</summary>\n", string(s.Phase))
	} else if last.Step == s.Step && (s.Part != "" || last.Part == "") {
		return
	}
	c.rows++
	c.add(`<div class="step"><b>%</b><span>%</span></div>`+"\n", s.Step, s.Text)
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
func (c *chart) message(e event.Event, id, at, class, label string) {
	c.rows++
	c.add(`<details id="%"><summary class="row"><time>%</time><span class="arrow % %"><span>%</span></span></summary><div class="fields">`,
		id, at, class, direction(e, "right", "left"), label)
	fields, err := decodeFields(e)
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
		c.add("<li><i>%</i> %", cmp.Or(f.Title, f.Name), f.Value)
		c.fields(f.Children)
	}
	c.add("</ul>")
}
