package handset

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/yamlfile"
)

// timer is a protocol timer with the value that it is to run for.
type timer struct {
	name, inEPS string // inEPS is empty where S1 mode uses the same name
	value       time.Duration
}

var timerNames []string

func newTimer(name, inEPS string, value time.Duration) timer {
	timerNames = append(timerNames, name)
	if inEPS != "" {
		timerNames = append(timerNames, inEPS)
	}
	return timer{name, inEPS, value}
}

// The timers of tables 10.2.1 and 10.3.1 here and in TS 24.301, with the values that hold unless the network gives one.
// Those that the specification draws at random are fixed in the middle of their range, so that runs repeat.
var (
	t3247 = newTimer("T3247", "", 45*time.Minute)
	t3346 = newTimer("T3346", "", 22*time.Minute)
	t3396 = newTimer("T3396", "", 0)
	t3417 = newTimer("T3417", "", 5*time.Second)
	t3430 = newTimer("T3430", "", 15*time.Second)
	t3482 = newTimer("T3482", "", 8*time.Second)
	t3492 = newTimer("T3492", "", 6*time.Second)
	t3502 = newTimer("T3502", "T3402", 12*time.Minute)
	t3510 = newTimer("T3510", "T3410", 15*time.Second)
	t3511 = newTimer("T3511", "T3411", 10*time.Second)
	t3512 = newTimer("T3512", "T3412", 54*time.Minute)
	t3516 = newTimer("T3516", "T3416", 30*time.Second)
	t3517 = newTimer("T3517", "", 15*time.Second)
	t3519 = newTimer("T3519", "", 60*time.Second)
	t3520 = newTimer("T3520", "T3420", 15*time.Second)
	t3521 = newTimer("T3521", "T3421", 15*time.Second)
	t3525 = newTimer("T3525", "T3325", 60*time.Second) // the least that table 10.2.1 allows
	t3526 = newTimer("T3526", "", 12*time.Minute)
	t3540 = newTimer("T3540", "T3440", 10*time.Second)
	t3580 = newTimer("T3580", "", 16*time.Second)
	t3581 = newTimer("T3581", "", 16*time.Second)
	t3582 = newTimer("T3582", "", 16*time.Second)
	t3584 = newTimer("T3584", "", 0)
	t3585 = newTimer("T3585", "", 0)
)

// Timers lists the names of the handset's timers.
func Timers() []string { return slices.Sorted(slices.Values(timerNames)) }

// of is the timer with another value.
func (t timer) of(d time.Duration) timer {
	t.value = d
	return t
}

// wait is a timer that no specification names.
func wait(d time.Duration) timer { return timer{value: d} }

const (
	allTimers = "all"
	never     = -1 // a share
	maxShare  = 10000
	// forever outlasts any run, and is far from overflowing a time.
	forever = 50 * 365 * 24 * time.Hour
)

// shares gives, by name or for allTimers, the percentage of its value that a timer runs for.
type shares map[string]float64

// add reads "T3585=50%" or "T3585=never".
func (s shares) add(text string) error {
	name, share, err := parseShare(text)
	if err != nil {
		return fmt.Errorf("cannot set the timer %.40q: %w", text, err)
	}
	s[name] = share
	return nil
}

func parseShare(text string) (name string, share float64, err error) {
	name, value, _ := strings.Cut(text, "=")
	name, value = strings.ToUpper(strings.TrimSpace(name)), strings.TrimSpace(value)
	if strings.EqualFold(name, allTimers) {
		name = allTimers
	} else if !slices.Contains(timerNames, name) {
		return "", 0, fmt.Errorf("the handset has none of that name; %s It has %s", yamlfile.Suggest(name, Timers()), strings.Join(Timers(), ", "))
	}
	if strings.EqualFold(value, "never") {
		return name, never, nil
	}
	digits, percent := strings.CutSuffix(value, "%")
	share, err = strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if !percent || err != nil || !(share >= 0 && share <= maxShare) {
		return "", 0, errors.New("give a share from 0% to 10000%, or never, as in T3585=50%")
	}
	return name, share, nil
}

// length is how long the handset takes for a timer that it starts now. Every timer passes through here.
func (u *UE) length(t timer) time.Duration {
	name := t.name
	if u.eutra {
		name = cmp.Or(t.inEPS, name)
	}
	if u.cfg.Watch.Timer != nil && name != "" {
		u.cfg.Watch.Timer(name, t.value)
	}
	share, ok := u.shares[name]
	if !ok {
		if share, ok = u.shares[allTimers]; !ok {
			return t.value
		}
	}
	if share == never {
		return forever
	}
	return time.Duration(min(float64(t.value)*share/100, float64(forever)))
}

// start starts or restarts a timer.
func (u *UE) start(running **loop.Event, t timer, expired func()) {
	(*running).Stop()
	*running = u.after(u.length(t), expired)
}

// waitsUntil reports whether t is still to come, and if so has proceed run then.
// It serves the timers that are kept as a time in storage.
func (u *UE) waitsUntil(alarm **loop.Event, t time.Time) bool {
	left := t.Sub(u.loop.Now())
	if left > 0 {
		(*alarm).Stop()
		*alarm = u.after(left, nil)
	}
	return left > 0
}
