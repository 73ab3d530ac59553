package clock

import (
	"container/list"
	"context"
	"sync"
	"time"
)

// Simulate runs main on a new discrete-event clock that starts at start. When
// main returns, its context ends, and Simulate returns once the other tasks have run out.
func Simulate(ctx context.Context, start time.Time, main func(ctx context.Context)) {
	s := &scheduler{now: start.Round(0), busy: true, drained: make(chan struct{})}
	ctx, cancel := context.WithCancel(context.WithValue(ctx, contextKey{}, s))
	defer func() {
		cancel()
		s.mu.Lock()
		s.ending = true
		s.release()
		s.mu.Unlock()
		<-s.drained
	}()
	main(ctx)
}

// scheduler hands one turn from task to task, and moves time when none wants it.
type scheduler struct {
	mu      sync.Mutex
	now     time.Time
	busy    bool      // a task has the turn
	ready   []func()  // each gives the turn to one task
	parked  list.List // of *waiter, oldest first
	alarms  Deadlines // each is called with the scheduler locked, and makes a task ready
	outside int       // calls to the real world under way
	entered int       // calls from the real world under way
	ending  bool
	drained chan struct{}
}

func (s *scheduler) time() time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.now
}

func (s *scheduler) spawn(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.enqueue(f)
	s.dispatch()
}

func (s *scheduler) enqueue(f func()) {
	s.ready = append(s.ready, func() {
		go func() {
			defer func() {
				s.mu.Lock()
				defer s.mu.Unlock()
				s.release()
			}()
			f()
		}()
	})
}

func (s *scheduler) after(d time.Duration, f func()) (cancel func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	a := s.alarms.Add(s.now.Add(d), func() { s.enqueue(f) })
	s.dispatch()
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		a.Stop()
	}
}

// leave gives up the turn and changes a count of calls in the same breath.
func (s *scheduler) leave(count *int, by int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	*count += by
	s.release()
}

// join changes a count of calls and waits for the turn.
func (s *scheduler) join(count *int, by int) {
	turn := make(chan struct{})
	s.mu.Lock()
	*count += by
	s.ready = append(s.ready, func() { close(turn) })
	s.dispatch()
	s.mu.Unlock()
	<-turn
}

// park gives up the turn until w is woken, its context ends or the deadline (if any) passes.
func (s *scheduler) park(w *waiter, deadline time.Time) {
	s.mu.Lock()
	if w.woken {
		s.mu.Unlock()
		return
	}
	w.place = s.parked.PushBack(w)
	if !deadline.IsZero() {
		w.alarm = s.alarms.Add(deadline, func() { s.unpark(w) })
	}
	s.release()
	s.mu.Unlock()

	select {
	case <-w.turn:
	case <-w.ctx.Done():
		// Only dispatch may act on the cancellation, or the order of tasks would be a race.
		s.mu.Lock()
		s.dispatch()
		s.mu.Unlock()
		<-w.turn
	}
}

func (s *scheduler) wake(w *waiter) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.unpark(w)
	s.dispatch()
}

func (s *scheduler) unpark(w *waiter) {
	w.woken = true
	if w.place == nil {
		return
	}
	s.parked.Remove(w.place)
	w.place = nil
	w.alarm.Stop()
	s.ready = append(s.ready, func() { w.turn <- struct{}{} })
}

func (s *scheduler) release() {
	s.busy = false
	s.dispatch()
}

// dispatch gives a free turn to the next task, moving time if it has to.
func (s *scheduler) dispatch() {
	if s.busy {
		return
	}
	if len(s.ready) == 0 {
		s.unparkCancelled()
	}
	if at, ok := s.alarms.Next(); ok && len(s.ready) == 0 && s.outside <= s.entered {
		if at.After(s.now) {
			s.now = at
		}
		s.alarms.RunDue(s.now)
	}
	if len(s.ready) == 0 {
		if s.ending && s.outside == 0 {
			s.ending = false
			close(s.drained)
		}
		return
	}
	next := s.ready[0]
	s.ready[0] = nil
	s.ready = s.ready[1:]
	s.busy = true
	next()
}

func (s *scheduler) unparkCancelled() {
	for e := s.parked.Front(); e != nil; {
		w := e.Value.(*waiter)
		e = e.Next()
		if w.ctx.Err() != nil {
			s.unpark(w)
		}
	}
}
