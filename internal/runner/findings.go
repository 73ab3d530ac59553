package runner

import (
	"context"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

func byTimer(in *ss.Uplink) bool { return in.End == record.Inactive || in.End == record.Unclear }

func cellOf(in *ss.Uplink) string {
	if in.Conn == nil {
		return ""
	}
	return in.Conn.Cell
}

func alone(m *nas.Message, at time.Time) *ss.Uplink {
	return &ss.Uplink{Entry: &record.Entry{At: at, Message: record.Message{Msg: m, Outer: m}}}
}

// applyRules holds the record up to in against the standing rules. The first breach that is not waived ends the case.
func (x *execution) applyRules(ctx context.Context, in *ss.Uplink, checks []*script.Step) (err error) {
	for _, f := range x.checker.Check(x.rec.All().Before(&record.Entry{Index: in.Index + 1})) {
		waived := slices.Contains(x.st.Waived, f.Rule.Name) ||
			f.Rule.Name == "ciphering" && slices.ContainsFunc(checks, func(s *script.Step) bool { return s.Unciphered && f.Entry.Is(s.Types...) })
		found := event.Finding{Rule: f.Rule.Name, Clause: f.Rule.Clause, At: x.since(f.Entry.At), Text: f.Entry.Name() + ": " + f.Text, Waived: waived}
		x.result.Findings = append(x.result.Findings, found)
		x.emit(ctx, event.Event{Kind: event.Found, Finding: &found})
		if !waived && err == nil {
			o := fail("%s came at %s s, but %s (rule %s, %s)", f.Entry.Name(), x.clockText(f.Entry.At), f.Text, f.Rule.Name, f.Rule.Clause)
			o.expected, o.received = f.Rule.Text, f.Entry.Name()+"\n"+f.Text
			err = o
		}
	}
	return err
}
