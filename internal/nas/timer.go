package nas

import (
	"fmt"
	"time"

	"github.com/uebench/uebench/internal/notation"
)

// A GPRS timer is one octet: three bits pick a unit, five count it.
const (
	timerOff      = 7
	timerMaxCount = 31
	deactivated   = "deactivated"
)

// timerUnits gives the unit for each value of the upper three bits.
type timerUnits [8]time.Duration

var (
	timer3Units = timerUnits{10 * time.Minute, time.Hour, 10 * time.Hour, 2 * time.Second, 30 * time.Second, time.Minute, 320 * time.Hour}
	// The unassigned units of GPRS timer 2 are read as minutes.
	timer2Units = timerUnits{2 * time.Second, time.Minute, 6 * time.Minute, time.Minute, time.Minute, time.Minute, time.Minute}
)

func (u *timerUnits) duration(octet uint8) time.Duration {
	return u[octet>>5] * time.Duration(octet&timerMaxCount)
}

func (u *timerUnits) format(octet uint8) string {
	if octet>>5 == timerOff {
		return deactivated
	}
	return formatDuration(u.duration(octet))
}

func formatDuration(d time.Duration) string {
	switch {
	case d == 0 || d%time.Minute != 0:
		return fmt.Sprintf("%ds", d/time.Second)
	case d%time.Hour != 0:
		return fmt.Sprintf("%dm", d/time.Minute)
	}
	return fmt.Sprintf("%dh", d/time.Hour)
}

// encode counts in minutes where it can, as the conformance tests do, and else
// in the largest unit that is exact.
func (u *timerUnits) encode(d time.Duration) (uint8, error) {
	if d < 0 {
		return 0, fmt.Errorf("a timer cannot be negative, as %v is", d)
	}
	best := -1
	var below time.Duration
	for i, unit := range u[:timerOff] {
		held := min(d.Truncate(unit), timerMaxCount*unit)
		below = max(below, held)
		if held == d && (best < 0 || u[best] != time.Minute && (unit == time.Minute || unit > u[best])) {
			best = i
		}
	}
	if best < 0 {
		return 0, fmt.Errorf("this timer cannot hold %v exactly: the next value below is %s", d, formatDuration(below))
	}
	return uint8(best)<<5 | uint8(d/u[best]), nil
}

func (u *timerUnits) parse(text string) (uint8, error) {
	if notation.Word(notation.Unquote(text)) == deactivated {
		return timerOff << 5, nil
	}
	bits, ok := notation.Marked(text)
	if !ok {
		bits, ok = notation.Unmarked(text)
	}
	if octet, _ := bits.Number(8); ok && len(bits) == 8 {
		return uint8(octet), nil
	}
	d, err := notation.Duration(text)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a timer value: write 120s, 3m, deactivated, or its 8 bits", text)
	}
	return u.encode(d)
}

// Timer3 is the value octet of a GPRS timer 3 (TS 24.008 10.5.7.4a).
type Timer3 uint8

// ParseTimer3 reads a duration such as "3m", the octet's bits, or "deactivated". It refuses a
// duration that the octet cannot hold exactly.
func ParseTimer3(text string) (Timer3, error) {
	octet, err := timer3Units.parse(text)
	return Timer3(octet), err
}

// Duration is how long the timer runs; zero if it is deactivated.
func (t Timer3) Duration() time.Duration { return timer3Units.duration(uint8(t)) }

// Deactivated reports whether the value is "deactivated".
func (t Timer3) Deactivated() bool { return t>>5 == timerOff }

func (t Timer3) String() string { return timer3Units.format(uint8(t)) }

// MarshalText gives the form of String.
func (t Timer3) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads the forms of ParseTimer3.
func (t *Timer3) UnmarshalText(text []byte) error { return unmarshal(t, text, ParseTimer3) }

// Timer2 is the value octet of a GPRS timer or a GPRS timer 2 (TS 24.008
// 10.5.7.3, 10.5.7.4).
type Timer2 uint8

// ParseTimer2 reads the forms of ParseTimer3.
func ParseTimer2(text string) (Timer2, error) {
	octet, err := timer2Units.parse(text)
	return Timer2(octet), err
}

// Duration is how long the timer runs; zero if it is deactivated.
func (t Timer2) Duration() time.Duration { return timer2Units.duration(uint8(t)) }

// Deactivated reports whether the value is "deactivated".
func (t Timer2) Deactivated() bool { return t>>5 == timerOff }

func (t Timer2) String() string { return timer2Units.format(uint8(t)) }

// MarshalText gives the form of String.
func (t Timer2) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads the forms of ParseTimer2.
func (t *Timer2) UnmarshalText(text []byte) error { return unmarshal(t, text, ParseTimer2) }
