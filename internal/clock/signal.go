package clock

import (
	"container/list"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Signal lets tasks wait for a condition. The zero value is ready for use.
type Signal struct {
	mu      sync.Mutex
	waiters []*waiter
}

type waiter struct {
	ctx   context.Context
	sched *scheduler
	turn  chan struct{}

	// Owned by the scheduler.
	woken bool
	place *list.Element
	alarm *Deadline
}

// Notify makes every waiting task test its condition again. Any goroutine may call it.
func (s *Signal) Notify() {
	s.mu.Lock()
	waiters := s.waiters
	s.waiters = nil
	s.mu.Unlock()
	for _, w := range waiters {
		if w.sched != nil {
			w.sched.wake(w)
		} else {
			w.turn <- struct{}{}
		}
	}
}

// Wait returns once ready reports true, or with the context's cause.
// It calls ready at once and after each Notify.
func (s *Signal) Wait(ctx context.Context, ready func() bool) error {
	_, err := s.WaitUntil(ctx, time.Time{}, ready)
	return err
}

// WaitUntil is Wait that gives up at deadline, unless that is zero. It reports whether ready came true.
func (s *Signal) WaitUntil(ctx context.Context, deadline time.Time, ready func() bool) (bool, error) {
	if ready() {
		return true, nil
	}
	sched := from(ctx)
	for {
		if ctx.Err() != nil {
			return false, context.Cause(ctx)
		}
		if !deadline.IsZero() && !Now(ctx).Before(deadline) {
			return false, nil
		}
		w := &waiter{ctx: ctx, sched: sched, turn: make(chan struct{}, 1)}
		s.add(w)
		// A Notify may have come between the last test and add.
		ok := ready()
		if !ok {
			w.block(deadline)
			ok = ready()
		}
		s.remove(w)
		if ok {
			return true, nil
		}
	}
}

func (s *Signal) add(w *waiter) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.waiters = append(s.waiters, w)
}

func (s *Signal) remove(w *waiter) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if i := slices.Index(s.waiters, w); i >= 0 {
		s.waiters = slices.Delete(s.waiters, i, i+1)
	}
}

func (w *waiter) block(deadline time.Time) {
	if w.sched != nil {
		w.sched.park(w, deadline)
		return
	}
	var expired <-chan time.Time
	if !deadline.IsZero() {
		t := time.NewTimer(time.Until(deadline))
		defer t.Stop()
		expired = t.C
	}
	select {
	case <-w.turn:
	case <-w.ctx.Done():
	case <-expired:
	}
}

// Mutex is a lock that may be held while its holder waits. The zero value is unlocked.
type Mutex struct {
	held  atomic.Bool
	freed Signal
}

// Lock takes the lock, or returns the context's cause.
func (m *Mutex) Lock(ctx context.Context) error { return m.freed.Wait(ctx, m.TryLock) }

// TryLock takes the lock if it is free.
func (m *Mutex) TryLock() bool { return m.held.CompareAndSwap(false, true) }

// Unlock frees the lock. Any task may call it.
func (m *Mutex) Unlock() {
	m.held.Store(false)
	m.freed.Notify()
}

// Group owns a set of tasks. The zero value is empty.
type Group struct {
	running atomic.Int64
	ended   Signal
}

// Go runs f as a task of the group.
func (g *Group) Go(ctx context.Context, f func()) {
	g.running.Add(1)
	Go(ctx, func() {
		defer func() {
			if g.running.Add(-1) == 0 {
				g.ended.Notify()
			}
		}()
		f()
	})
}

// Wait returns when all tasks have ended, even if ctx ends earlier.
func (g *Group) Wait(ctx context.Context) {
	_ = g.ended.Wait(context.WithoutCancel(ctx), func() bool { return g.running.Load() == 0 })
}
