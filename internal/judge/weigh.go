package judge

import (
	"slices"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/record"
)

// Sequel says what follows when a doubt holds.
type Sequel uint8

// The sequels.
const (
	// Stands: the doubt's verdict is the case's.
	Stands Sequel = iota
	// TryAgain: the case runs again, as the cause may not recur. If it does, the doubt's verdict is the case's.
	TryAgain
	// Confirm: the case runs again, and if it ends in the same way, chance is ruled out and the fail stands.
	Confirm
)

// A Doubt is a reason for which a miss may not be the UE's fault.
type Doubt struct {
	Name string
	// Text says when it holds, for the reference.
	Text    string
	About   Kind
	Verdict event.Verdict
	Sequel  Sequel
	// holds says why it holds of this miss, in words that follow "but", or returns "".
	holds func(w *weighing) string
}

// Doubts lists the doubts in the order in which they are tried.
func Doubts() []Doubt { return doubts }

// A weighing is the weighing of one miss.
type weighing struct {
	*Scene
	*Miss
	// open is a question that a doubt needs answered.
	open record.Question
}

// ask returns the answer to a question, or nil if nobody has sought it yet.
func (w *weighing) ask(q record.Question) *record.Entry {
	answer := w.Record.All().From(w.seen.End()).LastWhere(record.Probed, func(e *record.Entry) bool { return e.Probe.Question == q })
	if answer == nil {
		w.open = q
	}
	return answer
}

// StoodStill is the doubt of a try during which the bench did not run. It comes before all others, and before a pass.
const StoodStill = "stood-still"

// Stall returns the miss that ends a try if the bench has stood still in this phase, and else nil.
func (s *Scene) Stall() *Miss {
	v := s.Record.All()
	e := v.Last(record.Stalled)
	if e == nil || v.After(e).Last(record.PhaseBegan) != nil {
		return nil
	}
	return &Miss{Kind: Stopped, Phase: s.Phase(), Verdict: event.Error, Doubt: StoodStill, Transient: true, weighed: true,
		Reason: e.Text + ", so it cannot judge time; keep its host awake, and give it less to do"}
}

// Weigh gives a miss its verdict, by the first doubt that holds. If it returns a question,
// the caller must add the answer to the record and call it again.
func (s *Scene) Weigh(m *Miss) record.Question {
	if m.weighed {
		return 0
	}
	if m.Phase == "" {
		m.Phase = s.Phase()
	}
	if stall := s.Stall(); stall != nil {
		*m = *stall.At(m.Step)
		return 0
	}
	w, recurs := &weighing{Scene: s, Miss: m}, false
	for _, d := range doubts {
		if d.About&m.Kind == 0 {
			continue
		}
		why := d.holds(w)
		if w.open != 0 {
			return w.open
		}
		if why != "" && d.Sequel == Confirm {
			m.chances = append(m.chances, why)
			recurs = s.OneTry || s.confirms(m, why)
		}
		if why != "" && m.Doubt == "" && (d.Sequel != Confirm || !recurs) {
			joint := map[bool]string{true: ": ", false: "; but "}[m.Kind == Silence]
			m.Verdict, m.Reason, m.Doubt, m.Transient = d.Verdict, m.Reason+joint+why, d.Name, d.Sequel != Stands
		}
		if m.Doubt != "" && d.Sequel != Confirm {
			break
		}
	}
	if marks := s.Marks(); s.OneTry && len(marks) > 0 && m.Kind&(Breach|Stopped) == 0 && m.Doubt == "" {
		m.Verdict, m.Reason = event.Inconclusive, m.Reason+"; but "+marks[0]
	}
	if m.weighed = true; m.Verdict != event.Fail {
		return 0
	}
	if m.Kind&(Missing|NoPacket) != 0 && w.probed() {
		m.Reason += ", although the UE is alive"
	}
	if recurs && s.OneTry {
		m.Reason += "; run it again to be sure, as " + m.chances[0]
	} else if recurs {
		m.Reason += "; an earlier try had ended in the same way"
	}
	if m.Step != nil && m.Step.Added != "" && len(m.Findings) == 0 {
		m.Reason += "; this check is added, so a certified UE can have the fault: " + m.Step.Added
	}
	if m.Phase != event.Body || m.Step != nil && m.Step.Setup && m.Kind != Breach || len(s.Marks()) > 0 && m.Kind != Breach {
		m.Verdict = event.Inconclusive
	}
	return 0
}

func (w *weighing) probed() bool { return w.Record.All().From(w.seen.End()).Last(record.Probed) != nil }

// confirms reports whether a miss that chance would explain has happened too often for that: once before in just the same way, or twice at the same step.
func (s *Scene) confirms(m *Miss, chance string) bool {
	const alike = 3 * time.Second
	weight := 0
	for _, old := range s.Earlier {
		switch {
		case !old.sameAs(m) || old.chances == nil:
		case slices.Contains(old.chances, chance) && (old.after-m.after).Abs() < alike:
			weight += 2
		default:
			weight++
		}
	}
	return weight >= 2
}

func (m *Miss) sameAs(o *Miss) bool {
	return m.Kind == o.Kind && (m.Step == nil) == (o.Step == nil) && (m.Step == nil || m.Step.Index == o.Step.Index)
}

// MaxTries is how often a case runs at most. Tries in which the bench stood still are counted apart.
const MaxTries = 4

// Again reports whether another try may come to a verdict where this one, which m ended, has not.
func (s *Scene) Again(m *Miss) bool {
	alike := 1
	for _, old := range s.Earlier {
		if (old.Doubt == StoodStill) == (m.Doubt == StoodStill) {
			alike++
		}
	}
	if m.Doubt == StoodStill {
		return alike < MaxTries
	}
	unsettled := m.Transient || m.Verdict == event.Inconclusive && m.Kind != Breach && Disturbance(s.Record.All()) != ""
	return unsettled && m.Verdict != event.Fail && m.Verdict != event.Pass && alike < MaxTries &&
		(m.chances != nil && m.Doubt != "" || !slices.ContainsFunc(s.Earlier, func(old *Miss) bool { return old.sameAs(m) && old.Doubt == m.Doubt && old.Verdict == m.Verdict }))
}
