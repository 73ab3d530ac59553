package web

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/live"
	"github.com/uebench/uebench/internal/report"
	"github.com/uebench/uebench/internal/runner"
)

const (
	defaultLease = 15 * time.Second
	maxLease     = 24 * time.Hour
	// maxEnded is how many ended sessions are remembered, so that a late DELETE still gets its outcome.
	maxEnded = 64
)

// session is a live network for one device, which lasts while its client shows signs of life.
type session struct {
	id     string
	job    *job
	live   *live.Session
	events backlog
	lease  time.Duration
	// open ends when the session begins to end; its cause says why.
	open  context.Context
	close context.CancelCauseFunc

	mu       sync.Mutex
	requests int // under way, streams among them
	lapse    *time.Timer
}

// endedSession is what is remembered of a session.
type endedSession struct {
	id, why string
	result
}

// openSession returns a session that is ready for a line. Its lease starts to run then.
func (s *Server) openSession(ctx context.Context, w want, lease time.Duration) (*session, error) {
	j, err := s.claim(ctx, w)
	if err != nil {
		return nil, err
	}
	x := &session{id: rand.Text(), job: j, live: live.New(), lease: lease}
	x.open, x.close = context.WithCancelCause(context.Background())
	x.lapse = time.AfterFunc(lease, func() { s.endSession(x, "it had no request and no event stream for its lease of "+lease.String()) })
	defer x.attend()()
	s.change(func() { s.sessions = append(s.sessions, x) })
	s.start(j, func(ctx context.Context, rig *bench.Rig, stations []*runner.Station) {
		x.live.Run(ctx, rig, stations[0])
		j.record(event.Event{Time: clock.Now(ctx), Kind: event.RunEnd})
	}, x.events.add, func(*report.Results) { s.retire(x) })

	// The first call is served once the device is ready.
	if _, err := x.live.State(ctx); err != nil {
		if ctx.Err() != nil {
			j.stop() // nobody will learn the id
			return nil, err
		}
		<-j.done
		return nil, errors.New("no session could be opened: " + j.reason())
	}
	return x, nil
}

// attend keeps the lease from running until the returned function is called.
func (x *session) attend() (leave func()) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.requests++
	x.lapse.Stop()
	return func() {
		x.mu.Lock()
		defer x.mu.Unlock()
		if x.requests--; x.requests == 0 && x.open.Err() == nil {
			x.lapse.Reset(x.lease)
		}
	}
}

// refusal puts an error of the live session in the terms of the API.
func (x *session) refusal(err error) error {
	var bad live.BadLine
	switch {
	case errors.As(err, &bad):
		return invalid("%s", err)
	case x.open.Err() != nil:
		return hasEnded(context.Cause(x.open).Error())
	case errors.Is(err, live.ErrEnded):
		return hasEnded(err.Error())
	}
	return err
}

func hasEnded(why string) error {
	return missing("the session has ended (%s); DELETE gives its outcome, and POST /v1/sessions opens another", why)
}

// endSession interrupts any line, and has the device cleaned. It returns at once.
func (s *Server) endSession(x *session, why string) {
	x.close(errors.New(why))
	x.live.End()
	s.change(func() { x.job.holder = "a live session that is cleaning up" })
}

// retire keeps no more of an ended session than its outcome needs.
func (s *Server) retire(x *session) {
	x.close(errors.New(cmp.Or(x.job.reason(), "the server ended it")))
	x.live.End() // in case it never ran
	x.lapse.Stop()
	x.events.close()
	s.change(func() {
		s.sessions = slices.DeleteFunc(s.sessions, func(other *session) bool { return other == x })
		if len(s.ended) == maxEnded {
			s.ended = slices.Delete(s.ended, 0, 1)
		}
		s.ended = append(s.ended, &endedSession{x.id, context.Cause(x.open).Error(), x.job.result})
	})
}

// findSession returns a session that has a device, or what is remembered of one, or neither.
func (s *Server) findSession(id string) (*session, *endedSession) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if i := slices.IndexFunc(s.sessions, func(x *session) bool { return x.id == id }); i >= 0 {
		return s.sessions[i], nil
	}
	if i := slices.IndexFunc(s.ended, func(x *endedSession) bool { return x.id == id }); i >= 0 {
		return nil, s.ended[i]
	}
	return nil, nil
}

func noSession(id string) error {
	return missing("there is no session %.40q; GET /v1/sessions lists those that are open", id)
}

// inSession makes a handler of the session that the path names. The lease does not run during it.
func (s *Server) inSession(h func(http.ResponseWriter, *http.Request, *session) error) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		switch x, ended := s.findSession(r.PathValue("id")); {
		case x != nil:
			defer x.attend()()
			return h(w, r, x)
		case ended != nil:
			return hasEnded(ended.why)
		}
		return noSession(r.PathValue("id"))
	}
}
