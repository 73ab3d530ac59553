// Package judge says whose fault it is that a step did not hold, and what that makes of each
// test purpose. It reads a record and a case, and has no input, output or clock of its own:
// what it cannot tell from the record, it asks the caller to find out and add to it.
package judge

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
)

// A Scene is the record of one try, with the settings under which it is judged. Nothing but the record changes during the try.
type Scene struct {
	Matcher
	Record *record.Record
	// Started is the instant from which a reason counts its times.
	Started time.Time
	// Has reports whether the device has a capability.
	Has  func(capability string) bool
	PLMN nas.PLMN
	// Cells are the roles of the cells that the case uses.
	Cells []string
	// Earlier holds what ended the earlier tries.
	Earlier []*Miss
	// OneTry is true of steps that are typed, and so cannot be run again. A fail then names the chance that would explain it.
	OneTry bool
}

// Phase is the part of the case that is under way.
func (s *Scene) Phase() event.Phase {
	if e := s.Record.All().Last(record.PhaseBegan); e != nil {
		return event.Phase(e.Text)
	}
	return event.Preamble
}

// Cause is the last thing that the SS did, or the last message that a check took.
func (s *Scene) Cause() Moment {
	e := s.Record.All().Last(record.Caused)
	if e == nil {
		return Moment{}
	}
	return Moment{cmp.Or(e.About, e).At, e.Text}
}

// Marks are the doubts of the steps that have run. Those of typed steps last for one step.
func (s *Scene) Marks() (marks []string) {
	v := s.Record.All()
	if s.OneTry {
		v = v.After(v.Last(record.PhaseBegan))
	}
	for _, e := range v.Of(record.Marked) {
		if !slices.Contains(marks, e.Text) {
			marks = append(marks, e.Text)
		}
	}
	return marks
}

// A Moment is something that happened, from which a reason counts the time.
type Moment struct {
	At   time.Time
	What string
}

// Clock writes a time as the step table does.
func (s *Scene) Clock(t time.Time) string {
	return strconv.FormatFloat(t.Sub(s.Started).Round(time.Millisecond).Seconds(), 'f', 1, 64)
}

// When places a time after the cause.
func (s *Scene) When(t time.Time) string {
	cause := s.Cause()
	if cause.What == "" || t.Before(cause.At) {
		return "at " + s.Clock(t) + " s"
	}
	return script.Seconds(t.Sub(cause.At)) + " after " + cause.What
}
