package agent

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/clock"
)

// remoteActionLimit bounds an action on the wall clock. The agent's drivers have their own, shorter limits.
const remoteActionLimit = time.Hour

// remoteDevice is a device of another process's agent. It holds a lease from its
// opening to Close. After a loss, the next action tries to take a new one.
type remoteDevice struct {
	api     *apiClient
	name    string
	path    string // of the device at the agent
	actions []drivers.Action
	onEvent func(device string, e drivers.Event)
	forget  func() bool // unhooks Close from the device's context

	mu      sync.Mutex // taken only outside the clock, where it may be held across a request
	session *remoteSession
	closed  bool
}

// openRemote leases a device of the agent at cfg.Agent. Without a name, it takes the agent's only device.
func openRemote(ctx context.Context, cfg DeviceConfig, opts Options) (Device, error) {
	api, err := newAPIClient(cfg.RemoteConfig)
	if err != nil {
		return nil, err
	}
	d := &remoteDevice{api: api, name: cfg.Name, onEvent: opts.OnEvent}
	clock.Outside(ctx, func(wall context.Context) {
		if err = d.identify(wall, cmp.Or(cfg.AgentDevice, cfg.Name)); err == nil {
			_, err = d.connected(wall)
		}
	})
	if err != nil {
		api.http.CloseIdleConnections()
		return nil, d.blame(err)
	}
	d.forget = context.AfterFunc(ctx, d.disconnect)
	return d, nil
}

func (d *remoteDevice) blame(err error) error { return fmt.Errorf("agent %s: %w", d.api.url, err) }

func (d *remoteDevice) identify(wall context.Context, name string) error {
	var list []deviceBody
	if err := d.api.ask(wall, apiRequest{method: http.MethodGet, path: "/v1/devices"}, &list); err != nil {
		return err
	}
	var names []string
	for _, e := range list {
		if e.Name == name || name == "" && len(list) == 1 {
			d.name, d.path, d.actions = cmp.Or(d.name, child.Printable(e.Name)), "/v1/devices/"+url.PathEscape(e.Name), e.Actions
			return nil
		}
		names = append(names, e.Name)
	}
	has := cmp.Or(child.Printable(strings.Join(names, ", ")), "none")
	if name == "" {
		return fmt.Errorf("name one of its devices: %s", has)
	}
	return fmt.Errorf("no device %q; it has %s", name, has)
}

func (d *remoteDevice) connected(wall context.Context) (*remoteSession, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return nil, errors.New("the device is closed")
	}
	if d.session != nil {
		if d.session.ctx.Err() == nil {
			return d.session, nil
		}
		d.session.close()
	}
	var err error
	d.session, err = openSession(wall, d.api, d.path, func(e drivers.Event) {
		if d.onEvent != nil {
			d.onEvent(d.name, e)
		}
	})
	return d.session, err
}

func (d *remoteDevice) Name() string { return d.name }

// Actions lists what the agent said that the device can perform.
func (d *remoteDevice) Actions() []drivers.Action { return d.actions }

// Do waits on the clock while a task of its own makes the request. If it waited in the request
// instead, simulated time would run on while a cancellation travels to the agent.
func (d *remoteDevice) Do(ctx context.Context, req drivers.Request) (res drivers.Result, err error) {
	if ctx.Err() != nil {
		return res, context.Cause(ctx)
	}
	var (
		session  atomic.Pointer[remoteSession]
		call     = rand.Text()
		answered = make(chan struct{})
		over     atomic.Bool
		changed  clock.Signal
	)
	kept, abort := context.WithCancel(context.WithoutCancel(ctx))
	defer abort()
	clock.Go(ctx, func() {
		clock.Outside(kept, func(wall context.Context) {
			defer close(answered)
			wall, cancel := context.WithTimeoutCause(wall, remoteActionLimit, fmt.Errorf("no answer within %v", remoteActionLimit))
			defer cancel()
			s, failure := d.connected(wall)
			if failure == nil && !session.CompareAndSwap(nil, s) {
				failure = context.Canceled
			}
			if failure == nil {
				var out drivers.Outcome
				if out, failure = s.do(wall, call, req); failure == nil {
					res, err = out.Result, out.Err()
					return
				}
			}
			err = d.blame(failure)
		})
		over.Store(true)
		changed.Notify()
	})
	cause := changed.Wait(ctx, over.Load)
	if cause == nil {
		return res, err
	}
	clock.Outside(context.WithoutCancel(ctx), func(wall context.Context) {
		// The swap also keeps a request from leaving that has not left yet.
		if s := session.Swap(&remoteSession{}); s != nil {
			s.cancel(wall, call, answered)
		}
		abort()
		<-answered
	})
	if err == nil {
		return res, nil // it was done before the cancellation came
	}
	return res, cause
}

// Close gives the lease back. It needs no task to make progress, so any goroutine may call it.
func (d *remoteDevice) Close() error {
	d.forget()
	d.disconnect()
	return nil
}

func (d *remoteDevice) disconnect() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.session != nil {
		d.session.close()
	}
	d.session, d.closed = nil, true
	d.api.http.CloseIdleConnections()
}
