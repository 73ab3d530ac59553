package judge

import (
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
)

// A Timer is the SS's own, or its estimate of one in the UE.
type Timer struct {
	script.Start
	Started time.Time
	// Cause names the message that started it, and Order is that message if the SS sent it.
	Cause string
	Order *record.Entry
	// Slack is what the UE may add to it: the time that it was off, or that the message took to get through.
	Slack time.Duration
	// FrozenSince is when the UE went off with this back-off running, unless it has been heard since.
	FrozenSince time.Time
}

// Timer returns the named timer as the record has it now, or nil if it has not been started, or has been stopped.
func (s *Scene) Timer(name string) *Timer {
	if name == "" {
		return nil
	}
	v := s.Record.All()
	return timerOf(v, v.LastWhere(record.TimerSet, func(e *record.Entry) bool { return e.Text == name }))
}

// Timers returns every timer that was started and that is wanted, also those that a step has stopped or started again.
func Timers(v record.View, wanted func(*Timer) bool) (list []*Timer) {
	for _, e := range v.Of(record.TimerSet) {
		if t := timerOf(v, e); t.Runs() && wanted(t) {
			list = append(list, t)
		}
	}
	return list
}

// IsBackOff reports whether the timer outlasts a power cycle.
func (t *Timer) IsBackOff() bool { return slices.Contains(script.BackOffTimers, t.Name) }

func timerOf(v record.View, set *record.Entry) *Timer {
	if set == nil || set.Timer == nil {
		return nil
	}
	given := set.Timer
	t := &Timer{Start: script.Start{Name: set.Text, Value: given.Value, Deactivated: given.Deactivated}, Started: given.Started, Cause: given.Cause, Order: given.Order}
	v = v.After(set)
	for _, e := range v.Of(record.Downlink) {
		if t.Order == nil || e.Author == record.Step {
			break
		}
		if isRepeat(e) {
			t.Slack = e.At.Sub(t.Order.At) // it may have started only then
		}
	}
	// A UE without a clock counts down only while it is on.
	for off := v.First(record.SwitchingOff); t.IsBackOff() && off != nil && t.Latest().After(off.At); {
		uplink := v.After(off).Of(record.Uplink)
		back := slices.IndexFunc(uplink, func(e *record.Entry) bool { return e.Initial && !deregisters(e) && !Off(v.Before(e)) })
		if back < 0 {
			t.FrozenSince = off.At
			break
		}
		t.Slack += uplink[back].At.Sub(off.At)
		off = v.After(uplink[back]).First(record.SwitchingOff)
	}
	return t
}

// prompting lists the timers at whose expiry a UE must send a message, and not merely may.
var prompting = []string{"T3346", "T3402", "T3411", "T3412", "T3502", "T3510", "T3511", "T3512", "T3521", "T3580", "T3581", "T3582"}

// actTakes is what a UE is allowed for acting on the expiry of a timer, access to the cell included.
const actTakes = 2 * time.Second

// tolerance is 10 % for a timer in the UE (TS 38.508-1 6.1.4).
func (t *Timer) tolerance() time.Duration {
	if t.InUE() {
		return t.Value / 10
	}
	return 0
}

// Earliest is its earliest lawful expiry.
func (t *Timer) Earliest() time.Time { return t.Started.Add(t.Value - t.tolerance()) }

// Latest is its latest lawful expiry.
func (t *Timer) Latest() time.Time { return t.Started.Add(t.Value + t.tolerance() + t.Slack) }

// Late is when a check is made that it still runs: late enough to catch a short timer, and soon enough to count.
func (t *Timer) Late() time.Time { return t.Started.Add(t.Value * 4 / 5) }

// Runs reports whether the timer ever ran: zero and deactivated do not. t may be nil.
func (t *Timer) Runs() bool { return t != nil && t.Value > 0 }

// overdue reports whether the message that its expiry must cause came too late.
func (t *Timer) overdue(at time.Time) bool {
	return t.Runs() && slices.Contains(prompting, t.Name) && at.After(t.Latest().Add(actTakes))
}

// Edges are the instants at which it matters on which side of them a message comes.
func (t *Timer) Edges() []time.Time {
	if slices.Contains(prompting, t.Name) {
		return []time.Time{t.Started, t.Earliest(), t.Latest().Add(actTakes)}
	}
	return []time.Time{t.Started, t.Earliest()}
}

// Place says where a time lies in the timer.
func (t *Timer) Place(at time.Time) string {
	since := script.Seconds(at.Sub(t.Started))
	if !t.Runs() {
		return fmt.Sprintf("%s after %s set %s", since, t.Cause, t.Start)
	}
	if t.Cause == "" {
		return fmt.Sprintf("%s into %s", since, t.Start)
	}
	return fmt.Sprintf("%s into %s, which %s had started", since, t.Start, t.Cause)
}

// RunsWhileIdle reports whether each connection stops the timer, and its end starts it again (TS 24.501 5.3.7).
func (t *Timer) RunsWhileIdle() bool { return t.Name == "T3512" || t.Name == "T3412" }
