package report

import (
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/uebench/uebench/internal/event"
)

// Styles, as parameters of the SGR escape sequence.
const (
	plain   = ""
	bold    = "1"
	faint   = "2"
	red     = "31"
	green   = "32"
	yellow  = "33"
	magenta = "35"
	cyan    = "36"
)

// minWrapWidth keeps text readable on a terminal that is too narrow for its indent.
const minWrapWidth = 20

func (c *Console) paint(style, text string) string {
	if !c.colour || style == plain || text == "" {
		return text
	}
	return "\x1b[" + style + "m" + text + "\x1b[0m"
}

// verdict makes text printable, in the colour of a verdict.
func (c *Console) verdict(v event.Verdict, text string) string {
	style := faint
	switch v {
	case event.Pass:
		style = green
	case event.Fail:
		style = bold + ";" + red
	case event.Error, event.Inconclusive:
		style = bold + ";" + yellow
	}
	return c.paint(style, printable(text))
}

// mark tells verdicts apart without colour.
func mark(v event.Verdict) string {
	switch v {
	case event.Pass:
		return "✓"
	case event.Fail:
		return "✗"
	case event.Error:
		return "!"
	case event.Inconclusive:
		return "?"
	}
	return "–"
}

// runeWidth is the number of columns that a terminal gives r.
func runeWidth(r rune) int {
	if r < 0x300 {
		return 1
	}
	if unicode.In(r, unicode.Mn, unicode.Me) {
		return 0
	}
	if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	}
	return 1
}

// visibleWidth is the number of columns of text that may have been painted.
func visibleWidth(s string) (n int) {
	escaped := false
	for _, r := range s {
		if escaped || r == '\x1b' {
			escaped = r != 'm'
		} else {
			n += runeWidth(r)
		}
	}
	return n
}

func pad(s string, columns int) string {
	return s + strings.Repeat(" ", max(0, columns-visibleWidth(s)))
}

// fit returns how many bytes of s fit into a number of columns.
func fit(s string, columns int) int {
	for i, r := range s {
		if columns -= runeWidth(r); columns < 0 {
			return i
		}
	}
	return len(s)
}

// clip shortens text that has not been painted.
func clip(s string, columns int) string {
	if fit(s, columns) == len(s) {
		return s
	}
	if columns < 4 {
		return ""
	}
	return s[:fit(s, columns-1)] + "…"
}

// wrap breaks text that has not been painted into one or more lines, between words where it can.
func wrap(s string, columns int) []string {
	var list []string
	for {
		end := fit(s, max(columns, minWrapWidth))
		if end == len(s) {
			return append(list, s)
		}
		if space := strings.LastIndexByte(s[:end+1], ' '); space > 0 {
			end = space
		}
		list = append(list, s[:end])
		if s = strings.TrimLeft(s[end:], " "); s == "" {
			return list
		}
	}
}
