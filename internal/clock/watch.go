package clock

import (
	"context"
	"sync"
	"time"
)

// StallLimit is the longest that a bench may stand still and yet judge time. It is the
// tolerance of the shortest timers that cases measure, which run for 10 s.
const StallLimit = time.Second

// A shorter stall is a hiccup, which matters only if it hides on which side of some instant a message came.
const (
	beatEvery   = 50 * time.Millisecond
	leastHiccup = 3 * beatEvery
	hiccupsKept = 16
)

// A Stall is a time during which the bench did not run, or did not get on.
type Stall struct {
	Length time.Duration
	Ended  time.Time
	// Cause says what is known of why, in words that follow "as".
	Cause string
}

// A Watch notices stalls. A nil one notices none.
type Watch struct {
	ctx context.Context

	mu       sync.Mutex
	lastBeat time.Time        // zero on the discrete-event clock, which stands still with its process
	stalls   map[string]Stall // the last of each device, and under "" of the whole bench
	hiccups  []Stall          // the latest
	wake     []func()
}

// NewWatch watches the process until ctx ends.
func NewWatch(ctx context.Context) *Watch {
	w := &Watch{ctx: ctx, stalls: map[string]Stall{}}
	if from(ctx) == nil {
		w.lastBeat = time.Now()
		go func() {
			for Sleep(ctx, beatEvery) == nil {
				w.beat(time.Now())
			}
		}()
	}
	return w
}

// beat looks at the time since the last beat. The monotonic clock stops while a
// laptop sleeps, and the calendar does not, so the longer of the two counts.
func (w *Watch) beat(now time.Time) {
	w.mu.Lock()
	last := w.lastBeat
	if last.IsZero() || now.Before(last) {
		w.mu.Unlock()
		return
	}
	w.lastBeat = now
	wake := w.add("", Stall{max(now.Sub(last), now.Round(0).Sub(last.Round(0))), now, "its process was stopped, suspended or starved"})
	w.mu.Unlock()
	callAll(wake)
}

// Took notes a stall of one device, or with "" of all, if something that began at that time has taken too long.
func (w *Watch) Took(device string, began time.Time, cause string) {
	if w == nil {
		return
	}
	if now := Now(w.ctx); now.Sub(began) > StallLimit {
		w.beat(time.Now()) // which may tell the real cause
		w.mu.Lock()
		var wake []func()
		if !w.stalls[""].Ended.After(began) {
			wake = w.add(device, Stall{now.Sub(began), now, cause})
		}
		w.mu.Unlock()
		callAll(wake)
	}
}

// add keeps a stall that is long enough, and returns who is to be told. It is called with the watch locked.
func (w *Watch) add(device string, s Stall) []func() {
	if s.Length <= StallLimit {
		if s.Length > leastHiccup {
			w.hiccups = append(w.hiccups[max(len(w.hiccups)+1-hiccupsKept, 0):], s)
		}
		return nil
	}
	w.stalls[device] = s
	return w.wake
}

func callAll(list []func()) {
	for _, f := range list {
		f()
	}
}

// OnStall has f called after each stall. It must not block.
func (w *Watch) OnStall(f func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.wake = append(w.wake, f)
}

// Covers reports whether an instant lies within the stall.
func (s Stall) Covers(t time.Time) bool {
	return !t.After(s.Ended.Add(beatEvery)) && !t.Before(s.Ended.Add(-s.Length))
}

// Since returns a stall of the device or of the whole bench that has ended after t, or else a hiccup that matters, if there is one.
// It knows of one that has only just ended, whichever goroutine runs first.
func (w *Watch) Since(device string, t time.Time, matters func(Stall) bool) (Stall, bool) {
	if w == nil {
		return Stall{}, false
	}
	w.beat(time.Now())
	w.mu.Lock()
	stalls, hiccups := [...]Stall{w.stalls[""], w.stalls[device]}, w.hiccups
	w.mu.Unlock()
	for _, s := range stalls {
		if s.Ended.After(t) {
			return s, true
		}
	}
	for _, s := range hiccups {
		if s.Ended.After(t) && matters(s) {
			return s, true
		}
	}
	return Stall{}, false
}
