package runner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// describe names a message, with the values of some fields.
func describe(in *ss.Uplink, fields []string) string {
	if in.Msg == nil {
		return "a message"
	}
	var session, others []string
	for _, field := range fields {
		m, name := holder(in, field)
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

// fieldsOf lists the fields that a step checks.
func fieldsOf(s *script.Step) []string {
	names := make([]string, len(s.With))
	for i, f := range s.With {
		names[i] = f.Name
	}
	return names
}

// listing writes a message for the side-by-side view: its name, then an IE per line.
func listing(in *ss.Uplink) string {
	lines := []string{describe(in, nil)}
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
func (x *execution) sideBySide(s *script.Step, in *ss.Uplink) (expected, received string) {
	if s.Verb != script.Expect || !in.Is(s.Types...) {
		return x.wanted(s), listing(in)
	}
	want, got := []string{describe(in, nil)}, []string{describe(in, nil)}
	for _, f := range s.With {
		if m, name := holder(in, f.Name); m != nil {
			title := script.FieldTitle(m.Type, f.Name) + ": "
			value := x.fill(f.Value)
			if m.Match(name, value) {
				value = m.Show(name)
			}
			want, got = append(want, title+value), append(got, title+m.Show(name))
		}
	}
	differences, _ := x.compare(s, in)
	for _, d := range differences {
		if d.field == "" {
			want, got = append(want, d.title+": "+d.want), append(got, d.title+": "+d.got)
		}
	}
	if t := x.timers[s.NotBefore]; t.runs() && in.At.Before(t.earliest()) {
		want = append(want, fmt.Sprintf("Time: at least %s into %s", script.Seconds(t.Value-t.tolerance()), t.Name))
		got = append(got, fmt.Sprintf("Time: %s into %s", script.Seconds(in.At.Sub(t.started)), t.Name))
	}
	for line := range strings.SplitSeq(listing(in), "\n") {
		if !slices.Contains(got, line) {
			got = append(got, line)
		}
	}
	return strings.Join(want, "\n"), strings.Join(got, "\n")
}

// wanted is listing for what a step describes.
func (x *execution) wanted(s *script.Step) string {
	if s.Verb == script.Forbid {
		return "no " + strings.TrimPrefix(s.Pattern(x.fill), "a ")
	}
	lines := []string{s.Messages()}
	for _, f := range s.With {
		lines = append(lines, s.FieldTitle(f.Name)+": "+x.fill(f.Value))
	}
	return strings.Join(lines, "\n")
}
