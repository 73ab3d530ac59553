package judge

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/rules"
	"github.com/uebench/uebench/internal/script"
)

// Kind says in which way a step did not hold.
type Kind uint16

// The kinds of miss. A doubt is about a set of them.
const (
	Missing    Kind = 1 << iota // its message did not come
	Early                       // it came before its timer could expire
	Late                        // it came after its timer must have
	Wrong                       // it came with other contents
	Unexpected                  // another came
	Forbidden                   // one came that it forbids
	Left                        // the UE left a connection that it was to keep
	Misreport                   // the device reports other slices
	NoPacket                    // the test loop returned no packet
	Breach                      // a message broke a standing rule
	Silence                     // a silent window has passed, which is no miss unless a doubt holds
	Stopped                     // the case cannot go on, and its verdict is given
)

// A Miss is what ends a try before its last step.
type Miss struct {
	Kind  Kind
	Step  *script.Step  // nil outside any step
	Entry *record.Entry // the message that it is about, if any
	Phase event.Phase
	// Since is when a silent window began.
	Since time.Time

	Verdict            event.Verdict
	Reason             string
	Expected, Received string
	// Findings are the breaches of standing rules in Entry.
	Findings []rules.Finding
	// Doubt names the doubt that has changed the verdict, if one has.
	Doubt string
	// Transient is true if the cause was a matter of the moment, which another try may not meet.
	Transient bool

	seen    record.View   // the record when it happened
	after   time.Duration // from the cause to the message
	chances []string      // that would explain it, if another try does not rule them out
	weighed bool
}

func (m *Miss) Error() string { return m.Reason }

// Stop ends a try with a verdict that needs no weighing.
func Stop(verdict event.Verdict, reason string) *Miss {
	return &Miss{Kind: Stopped, Verdict: verdict, Reason: reason}
}

// Unsure is [Stop] for a check that could not be made validly.
func Unsure(format string, args ...any) *Miss {
	return Stop(event.Inconclusive, fmt.Sprintf(format, args...))
}

// At lays the miss at the door of a step, unless it has one.
func (m *Miss) At(step *script.Step) *Miss {
	m.Step = cmp.Or(m.Step, step)
	return m
}

func (s *Scene) fail(kind Kind, step *script.Step, e *record.Entry, format string, args ...any) *Miss {
	m := &Miss{Kind: kind, Step: step, Entry: e, Phase: s.Phase(), Verdict: event.Fail, Reason: fmt.Sprintf(format, args...), seen: s.Record.All()}
	if e == nil || step == nil {
		return m
	}
	m.after = e.At.Sub(s.Cause().At)
	m.Expected, m.Received = s.sideBySide(step, e)
	for _, explanation := range step.Explain {
		if s.Matches(explanation, e) {
			m.Reason += "; " + explanation.Text
		}
	}
	return m
}

// Missing is the miss of a step whose message has not come within limit.
func (s *Scene) Missing(step *script.Step, limit time.Duration, at time.Time) *Miss {
	came := "nothing came"
	if s.Cause().What != "" {
		came = "none had come " + s.When(at)
	}
	m := s.fail(Missing, step, nil, "expected %s within %s; %s", step.Pattern(s.Fill), script.Seconds(limit), came)
	m.Expected, m.Received = s.wanted(step), "nothing"
	for _, explanation := range step.Explain {
		if explanation.Verb == script.Mark {
			m.Reason += "; " + explanation.Text
		}
	}
	return m
}

// Check judges the message that an expect addresses, and returns nil if it is right.
func (s *Scene) Check(step *script.Step, e *record.Entry) *Miss {
	if differences, _ := s.compare(step, e); len(differences) > 0 {
		var got, want []string
		for _, d := range differences {
			got, want = append(got, d.title+" "+d.got), append(want, d.title+" "+d.want)
		}
		return s.fail(Wrong, step, e, "%s came %s with %s; expected %s", Describe(e, nil), s.When(e.At), strings.Join(got, ", "), strings.Join(want, ", "))
	}
	switch t, text := s.Timer(step.NotBefore), func() string { return Describe(e, FieldsOf(step)) }; {
	case t.Runs() && e.At.Before(t.Earliest()):
		return s.fail(Early, step, e, "%s came %s; expected it no earlier than %s", text(), t.Place(e.At), script.Seconds(t.Value-t.tolerance()))
	case t.overdue(e.At) && !Searching(s.Record.All().Before(e)):
		return s.fail(Late, step, e, "%s came %s; expected it by %s, as the expiry of that timer calls for it", text(), t.Place(e.At), script.Seconds(t.Latest().Add(actTakes).Sub(t.Started)))
	}
	return nil
}

// Forbidden is the miss of a step whose forbidden message has come.
func (s *Scene) Forbidden(step *script.Step, e *record.Entry) *Miss {
	when, until := s.When(e.At), ""
	if step.For > 0 {
		until = " for " + script.Seconds(step.For)
	}
	if t := s.Timer(step.During); t != nil {
		when = t.Place(e.At)
		until = cmp.Or(until, " while that timer runs")
	}
	what := Describe(e, FieldsOf(step))
	if len(step.Types) == 0 {
		what = "a new connection with " + what
	}
	return s.fail(Forbidden, step, e, "%s came %s; expected none%s", what, when, until)
}

// Unexpected is the miss of a step during which a message has come that nothing accounts for.
func (s *Scene) Unexpected(step *script.Step, e *record.Entry) *Miss {
	want := "silence"
	if step.Verb != script.Forbid {
		want = step.Pattern(s.Fill)
	}
	var causes []string
	if field := e.Msg.CauseField(); field != "" {
		causes = append(causes, field)
	}
	return s.fail(Unexpected, step, e, "%s came %s; expected %s", Describe(e, causes), s.When(e.At), want)
}

// Left is the miss of a step during which the node has reported the UE gone.
func (s *Scene) Left(step *script.Step, e *record.Entry) *Miss {
	when := s.When(e.At)
	if t := s.Timer(step.During); t != nil {
		when = t.Place(e.At)
	}
	m := s.fail(Left, step, nil, "the UE had left its connection %s; expected it to stay", when)
	m.Entry, m.Expected, m.Received = e, "the connection stays", "the node reports the UE gone"
	return m
}

// NoPacket is the miss of a test loop that has returned none of some packets.
func (s *Scene) NoPacket(step *script.Step, attempts int, each time.Duration) *Miss {
	m := s.fail(NoPacket, step, nil, "expected the test loop to return an IP packet on its session; none of %d came back within %s each", attempts, script.Seconds(each))
	m.Expected, m.Received = "the IP packet", "nothing"
	return m
}

// Silence stands for a silent window that has passed. It is a pass unless [Scene.Weigh] finds a doubt.
func (s *Scene) Silence(step *script.Step, since time.Time) *Miss {
	m := s.fail(Silence, step, nil, "the silence shows nothing")
	m.Verdict, m.Since = event.Pass, since
	return m
}

// Breach adds the findings in a message to the miss that a step has made of it, which may be nil.
func (s *Scene) Breach(m *Miss, findings []rules.Finding) *Miss {
	if len(findings) == 0 {
		return m
	}
	f := findings[max(slices.IndexFunc(findings, func(f rules.Finding) bool { return f.Unless == nil }), 0)]
	if m == nil || m.Kind == Unexpected || m.Kind == Stopped {
		m = s.fail(Breach, nil, f.Entry, "%s came at %s s, but %s", f.Entry.Name(), s.Clock(f.Entry.At), f.Text)
		m.Expected, m.Received = f.Rule.Text, f.Entry.Name()+"\n"+f.Text
	} else if f.Unless == nil {
		m.Kind = Breach // no doubt about the step takes the breach away
	}
	m.Findings = findings
	m.Reason += fmt.Sprintf(" (rule %s, %s)", f.Rule.Name, f.Rule.Clause)
	return m
}

// A Deferred is a check of IEs that come only with the SECURITY MODE COMPLETE.
type Deferred struct {
	Step   *script.Step
	Fields script.Fields
}

// Settle makes a deferred check.
func (s *Scene) Settle(d Deferred, complete *record.Entry) *Miss {
	whole, only := Alone(complete.Whole, complete), *d.Step
	only.With, only.Connection, only.Cell, only.Protection, only.NotBefore = d.Fields, "", "", "", ""
	m := s.Check(&only, whole)
	if d.Step.Verb == script.Forbid {
		if m != nil {
			return nil //nolint:nilerr // it is not the forbidden message
		}
		return s.Forbidden(d.Step, whole)
	}
	if m != nil {
		m.Step = d.Step
	}
	return m
}
