package report

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	recorded "github.com/uebench/uebench/internal/record"
)

const (
	// maxListedDevices keeps the head of a rack's run short.
	maxListedDevices = 8
	// stepsBeforeFailure are shown above the step at which a case opens.
	stepsBeforeFailure = 3
	// stepColumn is the width of the steps' names.
	stepColumn = 11
	// longWait is how long a wait lasts on the wall clock before a pipe tells of it, lest the run seem to hang.
	longWait = 2 * time.Second
)

// printf adds a line. Its caller has made the arguments printable.
func (c *Console) printf(format string, args ...any) {
	c.text = append(fmt.Appendf(c.text, format, args...), '\n')
	c.spaced = format == ""
}

// say adds text after a lead, folded below itself on a terminal and on one line in a pipe.
func (c *Console) say(lead, style, text string) {
	text = printable(text)
	if c.size == nil {
		c.printf("%s", strings.TrimRight(lead+text, " "))
		return
	}
	indent := visibleWidth(lead)
	for _, line := range wrap(text, c.width-indent-1) {
		c.printf("%s%s", lead, c.paint(style, line))
		lead = strings.Repeat(" ", indent)
	}
}

func (c *Console) several() bool { return len(c.score.run.Devices) > 1 }

// prefix starts a line with its device, where lines of several interleave.
func (c *Console) prefix(device string) string {
	if !c.several() || device == "" {
		return ""
	}
	return pad("["+printable(device)+"]", c.progress.nameWidth+2) + " "
}

func (c *Console) print(e event.Event) {
	switch {
	case e.Kind == event.RunStart:
		c.printHead(e.Run)
	case c.options.Live && e.Kind == event.CaseEnd:
		c.printf("")
		c.printEnd("", e.Case)
	case e.Kind == event.Decided && e.Case.Verdict == event.Fail:
		c.announce(e.Case)
	case e.Kind == event.CaseEnd && c.options.Verbose:
		c.printVerdicts(e.Case)
	case e.Kind == event.CaseEnd && c.size == nil:
		c.printBrief(e.Case)
	case e.Kind == event.CaseEnd:
		c.printFolded(e.Case)
	case e.Kind == event.Note && e.Device == "":
		c.say(c.paint(yellow, "note: "), plain, e.Text)
	case e.Kind == event.Note && !c.score.begun && c.progress.running == nil:
		if c.earlyNotes++; c.earlyNotes <= maxListedDevices || c.options.Verbose {
			c.say("", faint, e.Device+": "+e.Text)
		}
	case c.options.Verbose, c.options.Live && c.progress.running[e.Device] != nil && showsLive(e):
		c.printProgress(e)
	}
}

func (c *Console) printHead(run *event.Run) {
	head := fmt.Sprintf("%s: %s on %s", strings.TrimSpace("uebench "+run.Version), plural(c.progress.total, "case"), plural(len(run.Devices), "device"))
	if c.progress.ended > 0 {
		head += fmt.Sprintf(", resumed after %d", c.progress.ended)
	}
	if left := c.progress.left(c.score.last); left > 0 && !c.score.simulated {
		head += ", about " + length(left)
	}
	c.say("", bold, head)
	if c.score.simulated {
		c.say("", magenta, simulatedNotice)
	}
	for i, d := range run.Devices {
		if i == maxListedDevices {
			c.say("", faint, fmt.Sprintf("and %d more", len(run.Devices)-i))
			break
		}
		c.say("", faint, strings.TrimSuffix(d.Name+": "+describe(d), ": "))
	}
	c.printf("")
}

func (c *Console) printProgress(e event.Event) {
	prefix := c.prefix(deviceOf(e))
	at := 0.0
	if r := c.progress.running[e.Device]; r != nil {
		at = e.Time.Sub(r.started).Seconds()
	}
	aside := func(what, text string) { c.printAside(prefix, at, what, text) }
	switch e.Kind {
	case event.CaseStart:
		c.say(prefix+c.paint(bold, attemptName(keyOf(e.Case), e.Case.Attempt))+"  ", bold, e.Case.Title)
	case event.StepEnd:
		c.printStep(prefix, e.Step, stepColumn)
	case event.Note:
		aside("note", e.Text)
	case event.NAS:
		if c.options.Live {
			e.Text = withIEs(e)
		}
		aside(direction(e, "UE -> SS", "UE <- SS"), e.Text)
	case event.Found:
		if c.options.Live {
			aside("finding", findingText(*e.Finding))
		}
	case event.NGAP, event.S1AP, event.GTPU:
		aside(direction(e, "RAN -> SS", "RAN <- SS"), layerNames[e.Kind]+" "+e.Text)
	case event.AT:
		aside(direction(e, "agent <- UE", "agent -> UE"), e.Text)
	case event.Wait:
		aside("wait", waitText(e.Text, e.Seconds))
	case event.Action:
		aside("action", e.Text)
	case event.Timer:
		aside("timer", fmt.Sprintf("%s starts with %s", e.Text, length(e.Seconds)))
	case event.Window:
		aside("silence", fmt.Sprintf("%s (%s)", e.Text, length(e.Seconds)))
	}
}

func (c *Console) printAside(prefix string, at float64, what, text string) {
	c.say(prefix+c.paint(faint, fmt.Sprintf("%8.1f s  %s  ", at, pad(what, stepColumn+len("  done")))), faint, text)
}

// showsLive reports whether somebody who types steps wants to see an event. The prompt itself tells what came of each step.
func showsLive(e event.Event) bool {
	return slices.Contains([]event.Kind{event.NAS, event.Note, event.Found}, e.Kind) || e.Kind == event.Wait && (e.Seconds > time.Minute.Seconds() || strings.Contains(e.Text, "back-off"))
}

// withIEs writes a NAS message as a step would name it.
func withIEs(e event.Event) string {
	const widest = 72
	var m recorded.Message
	m.Read(e.Bytes, map[bool]nas.Direction{true: nas.Uplink, false: nas.Downlink}[e.Uplink], nil)
	var ies []string
	m.Fields(false, func(name string, holder *nas.Message, field string) {
		value := holder.Text(field)
		if len(value) > widest {
			value = strings.ToValidUTF8(value[:widest], "") + "..."
		}
		ies = append(ies, name+": "+value)
	})
	if m.Outer == nil {
		return fmt.Sprintf("%s, hex:%.64x", e.Text, []byte(e.Bytes))
	} else if ies == nil {
		return e.Text
	}
	return e.Text + " {" + strings.Join(ies, ", ") + "}"
}

func waitText(what string, seconds float64) string {
	return fmt.Sprintf("%s (up to %s)", what, length(seconds))
}

// printLongWaits tells of the first wait of a case that has become long, lest the run seem to hang.
func (c *Console) printLongWaits(wall time.Time) {
	for _, device := range c.progress.devices {
		if r := c.progress.running[device]; r != nil && r.wait != "" && !r.told && wall.Sub(r.waitSeen) >= longWait {
			r.told = true
			c.printAside(c.prefix(device), r.waitFrom.Sub(r.started).Seconds(), "wait", r.name+": "+waitText(r.wait, r.waitLength))
		}
	}
}

var layerNames = map[event.Kind]string{event.NGAP: "NGAP", event.S1AP: "S1AP", event.GTPU: "GTP-U"}

func direction(e event.Event, uplink, downlink string) string {
	if e.Uplink {
		return uplink
	}
	return downlink
}

func (c *Console) printStep(prefix string, s *event.Step, nameWidth int) {
	story, style := stepStory(s), plain
	if purposes := stepPurposes(s); purposes != "" {
		story = "[" + purposes + "] " + story
	}
	if amiss(s.Verdict) {
		style = bold
	}
	c.say(fmt.Sprintf("%s%s  %s  %s  ", prefix, c.paint(faint, fmt.Sprintf("%8.1f s", s.At)),
		pad(printable(stepName(s)), nameWidth), c.verdict(s.Verdict, pad(string(s.Verdict), 4))), style, story)
}

// announce tells of a fail at once, as a postamble can take minutes.
func (c *Console) announce(decided *event.Case) {
	lead := c.prefix(decided.Device) + attemptName(keyOf(decided), decided.Attempt) + " " + c.verdict(decided.Verdict, "fails") + "; its postamble runs now: "
	if c.size == nil || !c.score.simulated {
		c.say(lead, plain, decided.Reason)
	}
}

// printBrief ends a case in a pipe: one line if it passed, and else its last steps as well.
func (c *Console) printBrief(ended *event.Case) {
	prefix := c.prefix(ended.Device)
	if !amiss(ended.Verdict) {
		c.printEnd(prefix, ended)
		c.printFindings(prefix+"  ", ended)
		return
	}
	c.say(prefix+attemptName(keyOf(ended), ended.Attempt)+"  ", plain, ended.Title)
	if i := decidingStep(ended); i >= 0 {
		for j := max(0, i-stepsBeforeFailure); j <= i; j++ {
			c.printStep(prefix, &ended.Steps[j], stepColumn)
		}
	}
	c.printVerdicts(ended)
}

func (c *Console) printFindings(prefix string, ended *event.Case) {
	for _, f := range ended.Findings {
		c.say(prefix+"finding: ", yellow, findingText(f))
	}
}

// printVerdicts ends a case whose steps have been shown.
func (c *Console) printVerdicts(ended *event.Case) {
	prefix := c.prefix(ended.Device)
	if i := decidingStep(ended); i >= 0 {
		c.printMismatch(prefix+"  ", &ended.Steps[i])
	}
	c.printPurposes(prefix+"  ", ended)
	for _, note := range ended.Notes {
		c.say(prefix+"  note: ", faint, note)
	}
	c.printFindings(prefix+"  ", ended)
	if c.printEnd(prefix, ended); !c.several() {
		c.printf("")
	}
}

func (c *Console) printEnd(prefix string, ended *event.Case) {
	lead := fmt.Sprintf("%s%s %s (%s)", prefix, c.paint(bold, attemptName(keyOf(ended), ended.Attempt)), c.verdict(ended.Verdict, verdictAt(ended)), c.took(ended))
	if ended.Reason != "" && c.size == nil {
		lead += ": " + printable(reasonAfterStep(ended))
	}
	c.printf("%s", lead)
	if ended.Reason != "" && c.size != nil {
		c.say(prefix+"  ", plain, reasonAfterStep(ended))
	}
}

// took marks a simulated verdict on its own line, which may be quoted alone.
func (c *Console) took(ended *event.Case) string {
	if c.score.simulated {
		return length(ended.Seconds) + ", simulated"
	}
	return length(ended.Seconds)
}

func (c *Console) printPurposes(prefix string, ended *event.Case) {
	width := 0
	for _, v := range ended.Purposes {
		width = max(width, len(v))
	}
	for _, n := range purposeNumbers(ended.Purposes) {
		v := ended.Purposes[n]
		c.say(fmt.Sprintf("%sTP%s %s  ", prefix, printable(n), c.verdict(v, pad(string(v), width))), plain, purposeText(ended, n))
	}
}

// printFolded ends a case on a terminal: one line if it passed, and else opened at its step.
func (c *Console) printFolded(ended *event.Case) {
	lead := fmt.Sprintf("%s %s%s  %s  ", c.verdict(ended.Verdict, mark(ended.Verdict)), c.prefix(ended.Device),
		c.paint(bold, pad(attemptName(keyOf(ended), ended.Attempt), c.progress.caseWidth)), c.verdict(ended.Verdict, verdictAt(ended)))
	if ended.Verdict == event.Pass {
		lead += c.paint(faint, pad(length(ended.Seconds), len("12 min 22 s"))) + "  "
		for _, n := range purposeNumbers(ended.Purposes) {
			lead += c.verdict(ended.Purposes[n], "TP"+n+mark(ended.Purposes[n])) + " "
		}
		lead += " "
	}
	c.printf("%s%s", lead, c.paint(faint, clip(printable(ended.Title), c.width-visibleWidth(lead)-1)))
	bar := c.verdict(ended.Verdict, "│") + " "
	c.sayBeside(bar, func() { c.printFindings("", ended) })
	if ended.Verdict == event.Pass {
		return
	}
	if ended.Reason != "" {
		c.sayBeside(bar, func() { c.say("", bold, reasonAfterStep(ended)) })
	}
	if !amiss(ended.Verdict) {
		return
	}
	c.sayBeside(bar, func() {
		if i := decidingStep(ended); i >= 0 {
			c.printf("")
			shown, width := ended.Steps[max(0, i-stepsBeforeFailure):i+1], 0
			for j := range shown {
				width = max(width, len(stepName(&shown[j])))
			}
			for j := range shown {
				step := shown[j]
				if j == len(shown)-1 && strings.Contains(ended.Reason, step.Detail) {
					step.Detail = ""
				}
				c.printStep("", &step, width)
			}
			if step := &ended.Steps[i]; step.Expected != "" || step.Received != "" {
				c.printf("")
				c.printMismatch("", step)
			}
		}
		if len(ended.Purposes) > 0 {
			c.printf("")
			c.printPurposes("", ended)
		}
	})
	c.printf("")
}

// sayBeside puts a bar before every line that print adds.
func (c *Console) sayBeside(bar string, print func()) {
	from := len(c.text)
	c.width -= visibleWidth(bar)
	print()
	c.width += visibleWidth(bar)
	block := string(c.text[from:])
	c.text = c.text[:from]
	for line := range strings.Lines(block) {
		c.text = append(append(c.text, bar...), line...)
	}
}

// printMismatch shows expected and received: side by side, if a terminal has the room.
func (c *Console) printMismatch(prefix string, s *event.Step) {
	expected, received := lines(s.Expected), lines(s.Received)
	column := (c.width - visibleWidth(prefix) - 4) / 2
	if c.size == nil || column < 24 {
		for _, line := range expected {
			c.say(prefix+"expected: ", green, line)
		}
		for _, line := range received {
			c.say(prefix+"received: ", red, line)
		}
		return
	}
	if len(expected)+len(received) == 0 {
		return
	}
	left := len("expected")
	for _, line := range expected {
		left = min(column, max(left, visibleWidth(line)))
	}
	c.printf("%s%s", prefix, c.paint(faint, pad("expected", left)+" │ received"))
	for _, row := range mismatch(s) {
		wantStyle, gotStyle := plain, plain
		if row.Differs() {
			wantStyle, gotStyle = green, red
		} else if row.Expected == "" {
			gotStyle = faint
		}
		wants, gots := wrap(row.Expected, left), wrap(row.Received, 2*column-left)
		for j := range max(len(wants), len(gots)) {
			c.printf("%s%s%s%s", prefix, c.paint(wantStyle, pad(item(wants, j), left)), c.paint(faint, " │ "), c.paint(gotStyle, item(gots, j)))
		}
	}
}

func item(list []string, i int) string {
	if i < len(list) {
		return list[i]
	}
	return ""
}
