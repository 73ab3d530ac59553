// Package clock supplies time to everything else, on the wall clock or on a
// discrete-event clock. The clock travels in the context: a context that does
// not descend from [Simulate] means the wall clock.
//
// The discrete-event clock runs one task at a time, in a fixed order, and jumps
// to the next deadline when every task waits. A run therefore repeats exactly.
// In return, code that may run on it must keep three rules:
//
//   - Start goroutines with [Go], [Group] or [AfterFunc].
//   - Block only in this package: [Sleep], [Signal], [Queue], [Mutex], [Pipe].
//     A sync.Mutex is fine as long as nothing blocks while it is held.
//   - Wrap a wait for the real world (a process, a socket, a person) in
//     [Outside], and a call that comes from it (an HTTP handler) in [Enter].
package clock

import (
	"context"
	"sync/atomic"
	"time"
)

type contextKey struct{}

// from returns the discrete-event clock of ctx, or nil for the wall clock.
func from(ctx context.Context) *scheduler {
	s, _ := ctx.Value(contextKey{}).(*scheduler)
	return s
}

// Now returns the present time.
func Now(ctx context.Context) time.Time {
	if s := from(ctx); s != nil {
		return s.time()
	}
	return time.Now()
}

// Since returns the time that has passed since t.
func Since(ctx context.Context, t time.Time) time.Duration { return Now(ctx).Sub(t) }

// Sleep waits for d. It returns the context's cause if that ends first.
func Sleep(ctx context.Context, d time.Duration) error {
	var never Signal
	_, err := never.WaitUntil(ctx, Now(ctx).Add(d), func() bool { return false })
	return err
}

// Go runs f as a task of its own.
func Go(ctx context.Context, f func()) {
	if s := from(ctx); s != nil {
		s.spawn(f)
		return
	}
	go f()
}

// Timer is a pending call made by [AfterFunc].
type Timer struct {
	over   atomic.Bool
	cancel func()
}

// AfterFunc runs f as a task after d, unless the timer is stopped or ctx ends first.
func AfterFunc(ctx context.Context, d time.Duration, f func()) *Timer {
	t := &Timer{}
	fire := func() {
		if ctx.Err() == nil && t.over.CompareAndSwap(false, true) {
			f()
		}
	}
	if s := from(ctx); s != nil {
		t.cancel = s.after(d, fire)
	} else {
		wall := time.AfterFunc(d, fire)
		t.cancel = func() { wall.Stop() }
	}
	return t
}

// Stop prevents the call and reports whether it was still to come. A nil timer is stopped.
func (t *Timer) Stop() bool {
	if t == nil || !t.over.CompareAndSwap(false, true) {
		return false
	}
	t.cancel()
	return true
}

// WithTimeout is context.WithTimeout on the clock of ctx. After d,
// context.Cause of the result is context.DeadlineExceeded.
func WithTimeout(ctx context.Context, d time.Duration) (context.Context, context.CancelFunc) {
	if from(ctx) == nil {
		return context.WithTimeout(ctx, d)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	t := AfterFunc(ctx, d, func() { cancel(context.DeadlineExceeded) })
	return ctx, func() {
		t.Stop()
		cancel(nil)
	}
}

// Outside runs f, which waits for the real world. Simulated time stands still
// until it returns, while other tasks go on. f gets a wall-clock context, from
// which it takes its time limit.
func Outside(ctx context.Context, f func(wall context.Context)) {
	s := from(ctx)
	if s == nil {
		f(ctx)
		return
	}
	s.leave(&s.outside, +1)
	defer s.join(&s.outside, -1)
	f(context.WithValue(ctx, contextKey{}, (*scheduler)(nil)))
}

// Enter runs f as a task on a goroutine that this package did not start.
// It is taken to serve one [Outside] call, so simulated time moves while f
// waits. A task must not call it.
func Enter(ctx context.Context, f func()) {
	if s := from(ctx); s != nil {
		s.join(&s.entered, +1)
		defer s.leave(&s.entered, -1)
	}
	f()
}
