package judge

import (
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
)

// Describe names a message, with the values of some fields.
func Describe(in *record.Entry, fields []string) string {
	if in.Msg == nil {
		return "a message"
	}
	var session, others []string
	for _, field := range fields {
		m, name := Holder(in, field)
		noun, isSession := map[string]string{"s-nssai": "slice", "dnn": "DNN", "access-point-name": "APN"}[name]
		switch {
		case m == nil:
		case isSession && m.Has(name):
			session = append(session, "for "+noun+" "+m.Text(name))
		case isSession:
			session = append(session, "without "+m.Type.FieldTitle(name))
		default:
			others = append(others, fmt.Sprintf("%s %s", script.FieldTitle(m.Type, field), m.Show(name)))
		}
	}
	if len(session) == 2 && strings.HasPrefix(session[0], "for ") {
		session[1] = strings.TrimPrefix(session[1], "for ")
	}
	text := strings.TrimSpace(string(in.Msg.Type) + " " + strings.Join(session, " and "))
	if len(others) > 0 {
		text += " (" + strings.Join(others, ", ") + ")"
	}
	return text
}

// listing writes a message for the side-by-side view: its name, then an IE per line.
func listing(in *record.Entry) string {
	lines := []string{Describe(in, nil)}
	for _, m := range slices.Compact([]*nas.Message{in.Msg, in.Outer}) {
		for _, ie := range m.Present() {
			line := m.Type.FieldTitle(ie) + ": " + m.Show(ie)
			if !strings.Contains(ie, "container") && !slices.Contains(lines, line) {
				lines = append(lines, line)
			}
		}
	}
	return strings.Join(lines, "\n")
}

// sideBySide returns what a step describes and what came. An IE that is as wanted
// reads the same on both sides, so that only what is wrong stands out.
func (s *Scene) sideBySide(step *script.Step, in *record.Entry) (expected, received string) {
	if in = seenAs(step, in); step.Verb != script.Expect || !in.Is(step.Types...) {
		return s.wanted(step), listing(in)
	}
	want, got := []string{Describe(in, nil)}, []string{Describe(in, nil)}
	for _, f := range step.With {
		if m, name := Holder(in, f.Name); m != nil {
			title := script.FieldTitle(m.Type, f.Name) + ": "
			value := s.Fill(f.Value)
			if m.Match(name, value) {
				value = m.Show(name)
			}
			want, got = append(want, title+value), append(got, title+m.Show(name))
		}
	}
	differences, _ := s.compare(step, in)
	for _, d := range differences {
		if d.field == "" {
			want, got = append(want, d.title+": "+d.want), append(got, d.title+": "+d.got)
		}
	}
	if t := s.Timer(step.NotBefore); t.Runs() && in.At.Before(t.Earliest()) {
		want = append(want, fmt.Sprintf("Time: at least %s into %s", script.Seconds(t.Value-t.tolerance()), t.Name))
		got = append(got, fmt.Sprintf("Time: %s into %s", script.Seconds(in.At.Sub(t.Started)), t.Name))
	}
	if t := s.Timer(step.NotBefore); t.overdue(in.At) {
		want = append(want, fmt.Sprintf("Time: at most %s into %s", script.Seconds(t.Latest().Add(actTakes).Sub(t.Started)), t.Name))
		got = append(got, fmt.Sprintf("Time: %s into %s", script.Seconds(in.At.Sub(t.Started)), t.Name))
	}
	for line := range strings.SplitSeq(listing(in), "\n") {
		if !slices.Contains(got, line) {
			got = append(got, line)
		}
	}
	return strings.Join(want, "\n"), strings.Join(got, "\n")
}

// wanted is listing for what a step describes.
func (s *Scene) wanted(step *script.Step) string {
	if step.Verb == script.Forbid {
		return "no " + strings.TrimPrefix(step.Pattern(s.Fill), "a ")
	}
	lines := []string{step.Messages()}
	for _, f := range step.With {
		lines = append(lines, step.FieldTitle(f.Name)+": "+s.Fill(f.Value))
	}
	return strings.Join(lines, "\n")
}
