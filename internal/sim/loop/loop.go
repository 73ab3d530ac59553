// Package loop runs the simulated equipment one event at a time. Events of the
// same instant run in the order in which they were scheduled, on the wall clock
// as on the discrete-event clock, so the equipment needs no locks of its own.
package loop

import (
	"container/heap"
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
	events  eventHeap
	serial  uint64
	earlier atomic.Bool // an event has gone ahead of the one that Run waits for
	changed clock.Signal
}

// Event is a scheduled call. A nil event is over.
type Event struct {
	loop   *Loop
	at     time.Time
	serial uint64
	call   func()
	index  int // in the heap, or -1
}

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
	for now := l.Now(); len(l.events) > 0 && !l.events[0].at.After(now); {
		heap.Pop(&l.events).(*Event).call()
	}
	l.earlier.Store(false)
	if len(l.events) > 0 {
		next = l.events[0].at
	}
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
	l.serial++
	e := &Event{loop: l, at: l.Now().Add(d), serial: l.serial, call: f}
	heap.Push(&l.events, e)
	if e.index == 0 {
		l.earlier.Store(true)
	}
	return e
}

// Pending reports whether the event is still to come.
func (e *Event) Pending() bool { return e != nil && e.index >= 0 }

// Stop cancels the event. Only code on the loop may call it.
func (e *Event) Stop() {
	if e.Pending() {
		heap.Remove(&e.loop.events, e.index)
	}
}

type eventHeap []*Event

func (h eventHeap) Len() int { return len(h) }

func (h eventHeap) Less(i, j int) bool {
	if c := h[i].at.Compare(h[j].at); c != 0 {
		return c < 0
	}
	return h[i].serial < h[j].serial
}

func (h eventHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *eventHeap) Push(x any) {
	e := x.(*Event)
	e.index = len(*h)
	*h = append(*h, e)
}

func (h *eventHeap) Pop() any {
	last := len(*h) - 1
	e := (*h)[last]
	(*h)[last] = nil
	*h = (*h)[:last]
	e.index = -1
	return e
}
