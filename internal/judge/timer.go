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
