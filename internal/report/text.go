package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/uebench/uebench/internal/event"
)

// simulatedNotice goes into every output of a simulated run.
const simulatedNotice = "SIMULATED run: these verdicts say nothing about a real device"

// printable makes one line of s in which nothing can steer a terminal or
// reorder the text around it. Such characters are spelled out, as in `\x1b`.
func printable(s string) string {
	if !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' }) {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == '\n' || r == '\t':
			b.WriteByte(' ')
		case size == 1 && (r < ' ' || r > '~'):
			fmt.Fprintf(&b, `\x%02x`, s[0])
		case !unicode.IsGraphic(r):
			fmt.Fprintf(&b, `\u%04x`, r)
		default:
			b.WriteRune(r)
		}
		s = s[size:]
	}
	return b.String()
}

// maxLines bounds what is shown of either side of a check.
const maxLines = 200

// lines splits text of several lines, and makes each printable.
func lines(s string) []string {
	var list []string
	for line := range strings.Lines(s) {
		if len(list) == maxLines {
			return append(list, "…")
		}
		list = append(list, printable(strings.TrimRight(line, "\r\n")))
	}
	return list
}

// length shows a number of seconds: "0.6 s", "67.5 s", "4 min 12 s", "2 h 5 min".
func length(seconds float64) string {
	whole := int64(math.Round(seconds))
	switch {
	case seconds < 120:
		return strconv.FormatFloat(math.Round(seconds*10)/10, 'f', -1, 64) + " s"
	case whole < 3600 && whole%60 == 0:
		return fmt.Sprintf("%d min", whole/60)
	case whole < 3600:
		return fmt.Sprintf("%d min %d s", whole/60, whole%60)
	}
	return fmt.Sprintf("%d h %d min", whole/3600, whole%3600/60)
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// purposeNumbers returns the keys of a case's purposes, 2 before 10.
func purposeNumbers[V any](purposes map[string]V) []string {
	return slices.SortedFunc(maps.Keys(purposes), func(a, b string) int {
		return cmp.Or(len(a)-len(b), strings.Compare(a, b))
	})
}

// stepName is "step 4" in the body, and else the name of the phase.
func stepName(s *event.Step) string {
	if s.Phase == event.Body || s.Phase == "" {
		return "step " + s.Step
	}
	return string(s.Phase)
}

// stepPlace adds where a step is in its procedure: "step 8 (registration 14)".
func stepPlace(s *event.Step) string {
	if s.Part == "" || s.Part == string(s.Phase) {
		return stepName(s)
	}
	return stepName(s) + " (" + s.Part + ")"
}

// stepPurposes is "TP1,2", or empty.
func stepPurposes(s *event.Step) string {
	if len(s.TP) == 0 {
		return ""
	}
	numbers := make([]string, len(s.TP))
	for i, n := range s.TP {
		numbers[i] = strconv.Itoa(n)
	}
	return "TP" + strings.Join(numbers, ",")
}

// stepStory is what a step does and what came of it.
func stepStory(s *event.Step) string {
	story := cmp.Or(s.Text, s.Detail)
	if s.Detail != "" && s.Detail != story {
		story += ": " + s.Detail
	}
	if s.Part != "" && s.Part != string(s.Phase) {
		story = "(" + s.Part + ") " + story
	}
	return story
}

// reasonAfterStep is a case's reason, for a place where its step has just been named.
func reasonAfterStep(c *event.Case) string {
	return strings.TrimPrefix(c.Reason, "step "+c.FailedStep+": ")
}

// mismatchRow is a line of what was expected beside one of what was received. Either may be empty.
type mismatchRow struct{ Expected, Received string }

// Differs reports whether a row shows a difference. An IE of which nothing was expected is none.
func (r mismatchRow) Differs() bool { return r.Expected != "" && r.Expected != r.Received }

// mismatch pairs the first lines, which name the messages, and then the lines of the same IE.
func mismatch(s *event.Step) []mismatchRow {
	received := lines(s.Received)
	var rows []mismatchRow
	for i, want := range lines(s.Expected) {
		name, _, _ := strings.Cut(want, ": ")
		row := mismatchRow{Expected: want}
		if j := slices.IndexFunc(received, func(got string) bool { return i == 0 || got == want || strings.HasPrefix(got, name+": ") }); j >= 0 {
			row.Received = received[j]
			received = slices.Delete(received, j, j+1)
		}
		rows = append(rows, row)
	}
	for _, got := range received {
		rows = append(rows, mismatchRow{Received: got})
	}
	return rows
}

// amiss reports whether a verdict needs somebody's attention.
func amiss(v event.Verdict) bool {
	return v == event.Fail || v == event.Error || v == event.Inconclusive
}

// decidingStep returns the index of the step at which a case went wrong, or -1.
func decidingStep(c *event.Case) int {
	if !amiss(c.Verdict) {
		return -1
	}
	if i := slices.IndexFunc(c.Steps, func(s event.Step) bool { return s.Step == c.FailedStep && s.Verdict == c.Verdict }); i >= 0 {
		return i
	}
	return slices.IndexFunc(c.Steps, func(s event.Step) bool { return amiss(s.Verdict) })
}

// verdictAt is "pass", or "fail at step 4".
func verdictAt(c *event.Case) string {
	if c.FailedStep == "" {
		return string(c.Verdict)
	}
	return fmt.Sprintf("%s at step %s", c.Verdict, c.FailedStep)
}

// describe is a device's maker, model and firmware, as far as it told them.
func describe(d event.Device) string {
	what := strings.TrimSpace(d.Maker + " " + d.Model)
	if d.Firmware == "" {
		return what
	}
	return strings.TrimPrefix(what+", firmware "+d.Firmware, ", ")
}
