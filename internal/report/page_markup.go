package report

import (
	"html"
	"html/template"
	"strconv"
	"strings"

	"github.com/uebench/uebench/internal/event"
)

// markup builds the parts of a page that have thousands of elements, for which
// html/template would take longer than a simulated run does.
type markup struct{ b strings.Builder }

// pattern is HTML in which each % stands for a text, between tags or in a quoted
// attribute that is no URL. As a type of its own, it takes constants and no variables.
type pattern string

// add writes a pattern with its texts, each made printable and escaped.
func (m *markup) add(p pattern, texts ...string) {
	rest := string(p)
	for _, text := range texts {
		var before string
		before, rest, _ = strings.Cut(rest, "%")
		m.b.WriteString(before)
		m.b.WriteString(html.EscapeString(printable(text)))
	}
	m.b.WriteString(rest)
}

func (m *markup) badge(v event.Verdict, text string) {
	m.add(`<span class="badge %">%</span>`, verdictClass(v), text)
}

func (m *markup) html() template.HTML { return template.HTML(m.b.String()) }

func tenths(seconds float64) string { return strconv.FormatFloat(seconds, 'f', 1, 64) }
