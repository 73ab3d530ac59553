package report

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
)

// maxListedProblems keeps the summary of a rack's run short.
const maxListedProblems = 20

// PrintSummary writes the lines with which a console ends, for the results in dir.
func PrintSummary(w io.Writer, r *Results, dir string) error {
	c := NewConsole(w, ConsoleOptions{Dir: dir, Earlier: r})
	c.mu.Lock()
	c.score.run = r.Run
	c.printSummary(r)
	c.mu.Unlock()
	return c.Close()
}

func (c *Console) printSummary(r *Results) {
	counts := r.counts()
	if c.score.begun && !c.spaced {
		c.printf("")
	}
	// On a terminal, the folded lines of one device's single attempts are the table already.
	if m := r.matrix(); len(m.cells) > 0 && (c.size == nil || c.options.Verbose || len(m.devices.list) > 1 || counts.total() > len(m.cells) || len(r.NotRun) > 0 || c.options.Earlier != nil) {
		c.printMatrix(m)
		c.printProblems(r)
	}
	if r.CutShort != "" {
		c.say(c.paint(yellow, "Cut short: "), plain, r.CutShort)
	}
	line := fmt.Sprintf("%s %s (%s", c.paint(bold, "Verdict:"), c.verdict(r.Verdict, string(r.Verdict)), plural(counts.total(), "case"))
	if counts.total() > 0 {
		line += ": " + counts.String()
	}
	c.printf("%s; %s)", line, length(r.Seconds))
	if r.Simulated {
		c.say("", magenta, simulatedNotice)
	}
	if c.options.Dir != "" {
		c.printf("Report: %s", printable(filepath.Join(c.options.Dir, PageFile)))
	}
}

// printMatrix prints cases by devices, in as many blocks as the width demands.
func (c *Console) printMatrix(m *matrix) {
	nameWidth := 0
	for _, k := range m.cases.list {
		nameWidth = max(nameWidth, visibleWidth(printable(k.String())))
	}
	for column := 0; column < len(m.devices.list); {
		head, rows := pad("", nameWidth), make([]string, len(m.cases.list))
		for first := column; column < len(m.devices.list); column++ {
			name := printable(deviceName(m.devices.list[column]))
			width := visibleWidth(name)
			for row := range rows {
				width = max(width, len(m.cells[[2]int{row, column}].brief()))
			}
			if column > first && visibleWidth(head)+2+width >= c.width {
				break
			}
			head += "  " + pad(name, width)
			for row := range rows {
				if t, ok := m.cells[[2]int{row, column}]; ok {
					rows[row] += "  " + c.verdict(t.Verdict, t.brief()) + pad("", width-len(t.brief()))
				} else {
					rows[row] += "  " + pad("-", width)
				}
			}
		}
		c.printf("%s", c.paint(bold, strings.TrimRight(head, " ")))
		for row, cells := range rows {
			c.printf("%s%s", pad(printable(m.cases.list[row].String()), nameWidth), strings.TrimRight(cells, " "))
		}
		c.printf("")
	}
}

// printProblems repeats the reasons, which may have scrolled away.
func (c *Console) printProblems(r *Results) {
	problems := r.problems()
	for _, p := range problems[:min(len(problems), maxListedProblems)] {
		lead := c.prefix(p.first.Device) + printable(keyOf(p.first).String()) + " " + c.verdict(p.first.Verdict, verdictAt(p.first))
		if p.times > 1 {
			lead += fmt.Sprintf(", %d times", p.times)
		}
		if c.size == nil {
			c.say(lead+": ", plain, reasonAfterStep(p.first))
			continue
		}
		c.printf("%s", lead)
		c.say("  ", plain, reasonAfterStep(p.first))
	}
	if len(problems) > maxListedProblems {
		c.printf("and %d more", len(problems)-maxListedProblems)
	}
	if len(problems) > 0 {
		c.printf("")
	}
}
