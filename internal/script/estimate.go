package script

import (
	"bytes"
	"encoding/json"
	"sync"
	"time"

	"github.com/uebench/uebench/configs"
	"github.com/uebench/uebench/drivers"
)

// What the simulated handset takes. A real device needs longer to start.
const (
	usualBoot     = 3 * time.Second
	usualExchange = 100 * time.Millisecond
)

// BackOffTimers survive a power cycle (TS 24.501 5.3.9, 6.4.1.4.2), so the postamble waits them out.
var BackOffTimers = []string{"T3346", "T3396", "T3584", "T3585"}

// DurationsFile holds how long each case of the catalogue takes on the simulated bench, in seconds. A test writes it.
const DurationsFile = "catalogue/seconds.json"

var durations = sync.OnceValue(func() (seconds map[string]int) {
	if data, err := configs.FS.ReadFile(DurationsFile); err == nil {
		_ = json.Unmarshal(data, &seconds)
	}
	return seconds
})

// Estimate is the one answer to how long the case takes when it passes:
// as measured for a case of the catalogue, and the sum of its waits for any other.
func (c *Case) Estimate() time.Duration {
	if seconds, ok := durations()[c.ID+"@"+c.Edition]; ok && c.asBuiltIn() {
		return time.Duration(seconds) * time.Second
	}
	e := estimator{ends: map[string]time.Duration{}}
	e.run(c.Preamble)
	e.run(c.Body)
	for _, name := range BackOffTimers {
		e.until(Span{Timer: name})
	}
	e.run(c.Postamble)
	return e.now.Round(time.Second)
}

// asBuiltIn reports whether the case is one of the catalogue, or an unchanged copy.
func (c *Case) asBuiltIn() bool {
	source, err := configs.FS.ReadFile("cases/" + c.ID + ".yaml")
	return err == nil && bytes.Equal(source, c.Source) && len(c.Vars) == 0
}

type estimator struct {
	now  time.Duration
	ends map[string]time.Duration
}

func (e *estimator) until(s Span) { e.now = max(e.now+s.Duration, e.ends[s.Timer]) }

func (e *estimator) run(steps []*Step) {
	for _, s := range steps {
		for _, span := range []*Span{s.After, s.Wait, s.Timeout} {
			if span != nil {
				e.until(*span)
			}
		}
		switch {
		case s.Verb == Forbid && s.For > 0:
			e.now += s.For
		case s.Verb == Forbid, s.Verb == Expect:
			e.until(Span{Timer: s.During + s.NotBefore, Duration: usualExchange})
		case s.Verb == Act && (s.Action.Action == drivers.SwitchOn || s.Action.Action == drivers.PowerCycle):
			e.now += usualBoot
		case s.Verb == Alt:
			e.run(s.Branches[usualBranch(s)])
		}
		for range s.Repeat {
			e.run(s.Steps)
		}
		for _, t := range s.Start {
			e.ends[t.Name] = e.now + t.Value
			if t.InUE() {
				e.ends[t.Name] += t.Value / 10
			}
		}
	}
}

// usualBranch is the timeout of an alt if it has one, and else its first.
func usualBranch(s *Step) int {
	for i, branch := range s.Branches {
		if branch[0].Verb == Timeout {
			return i
		}
	}
	return 0
}
