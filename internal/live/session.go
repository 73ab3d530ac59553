// Package live keeps the network up for one device, and takes steps of the case language one line at a time:
// from a terminal, a pipe or HTTP. Between lines the traffic policy serves the UE, and the standing rules judge it.
// What a session holds is bounded, however long it lasts.
package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/script"
)

// ErrEnded is returned by the calls of a session that has ended, or is ending.
var ErrEnded = errors.New("the session has ended")

// A BadLine says what is wrong with a line. The UE and the steps so far are as they were.
type BadLine struct{ error }

func (e BadLine) Unwrap() error { return e.error }

// A Session passes calls from any goroutine to the bench's task that has the device, one at a time.
type Session struct {
	turn   chan struct{} // holds a token while a call is under way
	ending context.Context
	end    context.CancelCauseFunc

	// Owned by the bench's task.
	work      context.Context
	interrupt context.CancelFunc

	mu      sync.Mutex
	pending *call
	wake    func() // has the task look at pending
}

type call struct {
	caller context.Context
	do     func(context.Context, *prompt)
	done   chan struct{}
}

// New returns a session that waits for [Session.Run] or [Session.Within].
func New() *Session {
	s := &Session{turn: make(chan struct{}, 1), wake: func() {}}
	s.ending, s.end = context.WithCancelCause(context.Background())
	return s
}

// End interrupts the line under way, and has the session end.
func (s *Session) End() {
	s.end(ErrEnded)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.wake()
}

// call has the bench's task do something, and waits for that. Once the task has begun, the end of ctx only interrupts it.
func (s *Session) call(ctx context.Context, do func(context.Context, *prompt)) error {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	c := &call{ctx, do, make(chan struct{})}
	s.mu.Lock()
	s.pending = c
	s.wake()
	s.mu.Unlock()
	select {
	case <-c.done:
		return nil
	case <-ctx.Done():
	case <-s.ending.Done():
	}
	if s.take() == nil {
		<-c.done
		return nil
	}
	return cmp.Or(context.Cause(ctx), context.Cause(s.ending))
}

func (s *Session) take() (c *call) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c, s.pending = s.pending, nil
	return c
}

// Do performs a line: a step, a list of steps, an AT command, state or help.
func (s *Session) Do(ctx context.Context, line string) (reply Reply, err error) {
	var wrong error
	err = s.call(ctx, func(ctx context.Context, p *prompt) { reply, wrong = p.do(ctx, line) })
	return reply, cmp.Or(err, wrong)
}

// State returns what the network knows of the UE.
func (s *Session) State(ctx context.Context) (state State, err error) {
	err = s.call(ctx, func(_ context.Context, p *prompt) { state = p.state() })
	return state, err
}

// Case returns the steps so far as a case file.
func (s *Session) Case(ctx context.Context, id string) (text []byte, err error) {
	var refused error
	if err = s.call(ctx, func(ctx context.Context, p *prompt) { text, refused = p.save(ctx, id) }); refused != nil {
		return nil, BadLine{refused}
	}
	return text, err
}

// serve takes calls, and serves the UE between them, until the session or ctx ends.
func (s *Session) serve(ctx context.Context, p *prompt) {
	defer s.end(ErrEnded)
	s.mu.Lock()
	s.wake = p.Wake
	s.mu.Unlock()
	over := func() bool { return ctx.Err() != nil || s.ending.Err() != nil }
	called := func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.pending != nil || over()
	}
	for !over() {
		stop := clock.Pace(ctx)
		p.idle(ctx, called)
		if stop(); over() {
			return
		}
		if c := s.take(); c != nil {
			s.perform(ctx, c, p)
		}
	}
}

func (s *Session) perform(ctx context.Context, c *call, p *prompt) {
	defer close(c.done)
	// An action may outlast its line, so the context of the lines ends only when one is interrupted.
	if s.work == nil {
		s.work, s.interrupt = context.WithCancel(ctx)
	}
	unwatchCaller, unwatchEnd := context.AfterFunc(c.caller, s.interrupt), context.AfterFunc(s.ending, s.interrupt)
	c.do(s.work, p)
	if callerStays, sessionStays := unwatchCaller(), unwatchEnd(); !callerStays || !sessionStays {
		s.work = nil
	}
}

// Within takes steps in the midst of a case, until End is called or ctx ends, and reports whether there were any. It is a [runner.Pause]'s prompt.
func (s *Session) Within(ctx context.Context, x *runner.Session, c *script.Case, awaited runner.Awaited) (touched bool) {
	p := newPrompt(ctx, x, c.Transcript())
	defer x.ByHand(awaited, p.note)()
	s.serve(ctx, p)
	return p.played
}

// Run serves a station until End is called or ctx ends, and then leaves the device as a case would. It is called
// on a task of the bench, and emits the events of a run with the one case "live", each check being a purpose.
func (s *Session) Run(ctx context.Context, rig *bench.Rig, st *runner.Station) event.Verdict {
	defer s.end(ErrEnded)
	ctx, cancel := context.WithCancel(ctx) // which ends all that the lines have left under way
	defer cancel()
	emit := func(e event.Event) {
		e.Time = clock.Now(ctx)
		rig.Sink(e)
	}
	c := &script.Case{ID: "live", Title: "A live network", Edition: rig.Bench.Edition, Cells: []string{st.UsualCell()}}
	emit(event.Event{Kind: event.RunStart, Run: rig.HeaderFor(ctx, []*runner.Station{st}, []runner.Job{{Case: c, Device: st.UE.Name, Attempt: 1}})})
	defer emit(event.Event{Kind: event.RunEnd})
	rig.Network.RetryNodes()
	st.Unattended()
	if st.BeforeCase != nil {
		st.BeforeCase(c)
	}

	began, x := clock.Now(ctx), rig.Open(ctx, st, runner.Scope{Cells: c.Cells})
	p := newPrompt(ctx, x, script.NewTranscript(c.Edition, c.Cells[0]))
	p.result.ID, p.result.Title, p.result.Edition, p.result.Device, p.result.Attempt = c.ID, c.Title, c.Edition, st.UE.Name, 1
	start := p.result
	start.Purposes = nil
	emit(event.Event{Kind: event.CaseStart, Device: st.UE.Name, Case: &start})

	setUp, giveUp := context.WithCancel(ctx)
	defer giveUp()
	unwatch := context.AfterFunc(s.ending, giveUp)
	release, err := x.Claim(setUp)
	defer release()
	claimed := err == nil
	if claimed {
		err = x.Begin(setUp, 0)
	}
	if unwatch(); err == nil {
		s.explore(ctx, p)
	} else {
		p.count(event.Error, "", "the device could not be made ready: "+err.Error())
		s.end(fmt.Errorf("%w, as %s", ErrEnded, p.result.Reason))
	}
	result := p.conclude(context.WithoutCancel(ctx), c, claimed)
	result.Seconds = clock.Since(ctx, began).Round(time.Millisecond).Seconds()
	emit(event.Event{Kind: event.CaseEnd, Device: st.UE.Name, Case: &result})
	return result.Verdict
}

func (s *Session) explore(ctx context.Context, p *prompt) {
	p.Enter(ctx, event.Body)
	defer p.ByHand(runner.Awaited{}, p.note)()
	s.serve(ctx, p)
	if p.settle(ctx); ctx.Err() == nil {
		p.miss(p.Weigh(ctx, p.EndBody(ctx)))
	}
}
