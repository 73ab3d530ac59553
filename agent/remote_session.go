package agent

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/user"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
)

const (
	// sessionTerm is how long the lease of a client outlasts its last renewal, and so how long a mute agent goes unnoticed.
	sessionTerm = 15 * time.Second
	renewEvery  = sessionTerm / 5
	// cancelLimit is how long an agent gets to confirm that a cancelled action is over.
	cancelLimit = 2 * time.Second
	// maxStreamLine has room for the longest event with every byte escaped.
	maxStreamLine = 8 * maxEventText
)

// remoteSession is a lease with its event stream. Its two goroutines live on the
// wall clock and are no tasks, so they neither hold nor move simulated time.
type remoteSession struct {
	api         *apiClient
	path, lease string
	emit        func(drivers.Event)

	ctx     context.Context // ends with the session; its cause says why
	end     context.CancelCauseFunc
	ending  sync.Once
	workers sync.WaitGroup

	seen    atomic.Uint64 // the id of the last event passed on
	arrived clock.Signal
}

func holderName() string {
	name := "someone"
	if u, err := user.Current(); err == nil {
		name = u.Username
	}
	host, _ := os.Hostname()
	return fmt.Sprintf("%.64s@%.100s (process %d)", name, host, os.Getpid())
}

func openSession(wall context.Context, api *apiClient, path string, emit func(drivers.Event)) (*remoteSession, error) {
	var granted leaseBody
	want := leaseBody{Holder: holderName(), Seconds: int(sessionTerm / time.Second)}
	if err := api.ask(wall, apiRequest{method: http.MethodPost, path: path + "/lease", body: want}, &granted); err != nil {
		return nil, err
	}
	s := &remoteSession{api: api, path: path, lease: granted.ID, emit: emit}
	s.ctx, s.end = context.WithCancelCause(context.Background())

	slow := time.AfterFunc(requestLimit, func() { s.end(fmt.Errorf("no event stream within %v", requestLimit)) })
	defer slow.Stop()
	resp, err := api.send(s.ctx, s.request(http.MethodGet, "/events"))
	if err == nil && resp.StatusCode != http.StatusOK {
		err = readRejection(resp)
		_ = resp.Body.Close()
	}
	if err != nil {
		s.close()
		return nil, err
	}
	s.seen.Store(lastEventOf(resp))
	s.workers.Go(func() {
		defer resp.Body.Close()
		s.lose(readEvents(resp.Body, s.pass))
	})
	s.workers.Go(func() { s.lose(s.keepLease()) })
	return s, nil
}

func (s *remoteSession) request(method, path string) apiRequest {
	return apiRequest{method: method, path: s.path + path, lease: s.lease}
}

func lastEventOf(resp *http.Response) uint64 {
	id, _ := strconv.ParseUint(resp.Header.Get(eventHeader), 10, 64)
	return id
}

// readEvents reads server-sent events until the stream breaks, and says how it did.
func readEvents(r io.Reader, each func(eventBody)) error {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, maxStreamLine)
	for lines.Scan() {
		if data, ok := bytes.CutPrefix(lines.Bytes(), []byte("data:")); ok {
			var e eventBody
			if err := json.Unmarshal(data, &e); err != nil {
				return cmp.Or(lines.Err(), fmt.Errorf("malformed event: %w", err))
			}
			each(e)
		}
	}
	if err := lines.Err(); err != nil {
		return fmt.Errorf("the event stream broke: %w", err)
	}
	return errors.New("the event stream ended")
}

func (s *remoteSession) pass(e eventBody) {
	if s.ctx.Err() == nil {
		s.emit(e.Event)
	}
	s.seen.Store(e.ID)
	s.arrived.Notify()
}

// keepLease renews until that has failed for a whole term, or the agent says no.
func (s *remoteSession) keepLease() error {
	for renewed := time.Now(); ; {
		if err := clock.Sleep(s.ctx, renewEvery); err != nil {
			return err
		}
		err := s.api.ask(s.ctx, s.request(http.MethodPut, "/lease"), nil)
		if no, ok := errors.AsType[rejection](err); err == nil {
			renewed = time.Now()
		} else if ok && no.status < http.StatusInternalServerError || time.Since(renewed) >= sessionTerm {
			return fmt.Errorf("cannot renew the lease: %w", err)
		}
	}
}

// lose ends the session and reports that, once. The report comes first, so no action fails before it.
func (s *remoteSession) lose(why error) {
	s.ending.Do(func() {
		s.emit(drivers.Event{Kind: drivers.EventLost, Text: fmt.Sprintf("lost the agent at %s: %v", s.api.url, why)})
		s.end(why)
	})
}

func (s *remoteSession) close() {
	s.ending.Do(func() {
		// Were this to fail, the end of the stream would free the device a moment later.
		_ = s.api.ask(s.ctx, s.request(http.MethodDelete, "/lease"), nil)
		s.end(errors.New("the device is closed"))
	})
	s.workers.Wait()
}

// do performs an action and waits for the events that came before its end. Its error is the agent's, not the device's.
func (s *remoteSession) do(wall context.Context, call string, req drivers.Request) (out drivers.Outcome, err error) {
	both, cancel := context.WithCancelCause(wall)
	defer cancel(nil)
	defer context.AfterFunc(s.ctx, func() { cancel(context.Cause(s.ctx)) })()
	defer func() {
		if _, rejected := errors.AsType[rejection](err); err != nil && !rejected && wall.Err() == nil {
			s.lose(err)
			err = fmt.Errorf("lost during %s: %w", req.Action, err)
		}
	}()

	r := s.request(http.MethodPost, "/actions")
	r.call, r.body = call, req
	resp, err := s.api.send(both, r)
	if err != nil {
		return out, err
	}
	defer resp.Body.Close()
	invalid := resp.StatusCode == http.StatusBadRequest || resp.StatusCode == http.StatusRequestEntityTooLarge
	if resp.Header.Get(eventHeader) == "" && !invalid { // it did not get as far as the device
		return out, readRejection(resp)
	}
	if err := decodeAnswer(resp, &out); err != nil {
		return out, err
	}
	if resp.StatusCode != http.StatusOK && out.Err() == nil {
		return out, fmt.Errorf("HTTP %d with no reason", resp.StatusCode)
	}
	last := lastEventOf(resp)
	caughtUp, err := s.arrived.WaitUntil(both, time.Now().Add(sessionTerm), func() bool { return s.seen.Load() >= last })
	if !caughtUp {
		return out, cmp.Or(err, errors.New("the event stream has stalled"))
	}
	return out, nil
}

// cancel asks the agent to stop an action and waits for its answer. The action may not have arrived yet, so it asks again.
func (s *remoteSession) cancel(wall context.Context, call string, answered <-chan struct{}) {
	wall, stop := context.WithTimeout(wall, cancelLimit)
	defer stop()
	for {
		var again <-chan time.Time
		if s.api.ask(wall, s.request(http.MethodDelete, "/actions/"+call), nil) != nil {
			again = time.After(20 * time.Millisecond)
		}
		select {
		case <-answered:
			return
		case <-wall.Done():
			return
		case <-again:
		}
	}
}
