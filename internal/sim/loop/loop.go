// Package loop runs the simulated equipment one event at a time. Events of the
// same instant run in the order in which they were scheduled, on the wall clock
// as on the discrete-event clock, so the equipment needs no locks of its own.
package loop

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uebench/uebench/internal/clock"
)

// Loop holds the events to come. Code that runs on it must not block.
type Loop struct {
	ctx     context.Context
	mu      sync.Mutex // held while an event or a Do runs
	events  clock.Deadlines
	earlier atomic.Bool // an event has gone ahead of the one that Run waits for
	changed clock.Signal
}

// Event is a scheduled call. A nil event is over. Only code on the loop may stop it.
type Event = clock.Deadline

// New returns a loop on the clock of ctx.
func New(ctx context.Context) *Loop { return &Loop{ctx: ctx} }

// Run serves events until the loop's context ends.
func (l *Loop) Run() {
	for l.ctx.Err() == nil {
		if _, err := l.changed.WaitUntil(l.ctx, l.runDue(), l.earlier.Load); err != nil {
			return
		}
	}
}

// runDue returns the time of the next event, or zero if there is none.
func (l *Loop) runDue() (next time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.events.RunDue(l.Now())
	l.earlier.Store(false)
	next, _ = l.events.Next()
	return next
}

// Do runs f between two events. It is the way in for code that is not on the loop.
func (l *Loop) Do(f func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	f()
	if l.earlier.Load() {
		l.changed.Notify()
	}
}

// Now returns the present time.
func (l *Loop) Now() time.Time { return clock.Now(l.ctx) }

// After schedules f. Only code on the loop may call it.
func (l *Loop) After(d time.Duration, f func()) *Event {
	e := l.events.Add(l.Now().Add(d), f)
	if e.First() {
		l.earlier.Store(true)
	}
	return e
}
