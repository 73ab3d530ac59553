// Package judge says whose fault it is that a step did not hold, and what that makes of each
// test purpose. It reads a record and a case, and has no input, output or clock of its own:
// what it cannot tell from the record, it asks the caller to find out and add to it.
package judge

import (
	"strconv"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
)

// A Scene is one try of a case, as far as it has come.
type Scene struct {
	Matcher
	Record *record.Record
	// Started is the instant from which a reason counts its times.
	Started time.Time
	Phase   event.Phase
	Timers  map[string]*Timer
	// Cause is the last thing that the SS did, or the last message that a check took.
	Cause Moment
	// Has reports whether the device has a capability.
	Has func(capability string) bool
	// Stranger says which UE the network last turned away, if any.
	Stranger func() string
	PLMN     nas.PLMN
	// Cells are the roles of the cells that the case uses.
	Cells []string
	// Marks are the doubts of the steps that have run.
	Marks []string
	// Earlier holds what ended the earlier tries.
	Earlier []*Miss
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
	if s.Cause.What == "" || t.Before(s.Cause.At) {
		return "at " + s.Clock(t) + " s"
	}
	return script.Seconds(t.Sub(s.Cause.At)) + " after " + s.Cause.What
}
