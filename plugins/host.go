package plugins

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/plugins/internal/wire"
)

const (
	// actionTimeout is the default for Config.Timeout. It leaves room for a phone to reboot.
	actionTimeout = 5 * time.Minute
	// startTimeout is how long a plugin gets for its handshake and for Open.
	startTimeout = 30 * time.Second
	// maxEvents bounds the events of one action.
	maxEvents = 10000
)

// Config says how to run a plugin for one device.
type Config struct {
	Plugin Plugin
	// Device and Settings are passed to the plugin.
	Device   string
	Settings map[string]string
	// Timeout bounds one action, on the wall clock; zero is five minutes.
	Timeout time.Duration
	// OnEvent, if set, gets the plugin's events, and its output as notes. Any goroutine may call it.
	OnEvent func(drivers.Event)
}

type host struct {
	cfg     Config
	actions []drivers.Action
	busy    clock.Mutex // one action at a time
	forget  func() bool // unhooks Close from the driver's context

	mu      sync.Mutex
	process *process // the latest, living or not
	closed  bool
}

// Open starts a plugin and returns it as a driver, which lives until Close or the end of ctx.
func Open(ctx context.Context, cfg Config) (drivers.Driver, error) {
	if len(cfg.Plugin.Command) == 0 {
		return nil, errors.New("the plugin has no command; get one from Find")
	}
	cfg.Timeout = cmp.Or(cfg.Timeout, actionTimeout)
	if cfg.OnEvent == nil {
		cfg.OnEvent = func(drivers.Event) {}
	}
	h := &host{cfg: cfg}
	var err error
	clock.Outside(ctx, func(wall context.Context) { _, h.actions, err = h.start(wall) })
	if err != nil {
		return nil, err
	}
	h.forget = context.AfterFunc(ctx, h.shutDown)
	return h, nil
}

func (h *host) note(text string) {
	h.cfg.OnEvent(drivers.Event{Kind: drivers.EventNote, Text: "plugin " + h.cfg.Plugin.Name + ": " + text})
}

func (h *host) start(wall context.Context) (*process, []drivers.Action, error) {
	name := h.cfg.Plugin.Name
	wall, cancel := context.WithTimeoutCause(wall, startTimeout, fmt.Errorf("no answer within %v", startTimeout))
	defer cancel()
	p, err := launch(wall, name, h.cfg.Plugin.Command, h.note)
	if err != nil {
		return nil, nil, fmt.Errorf("plugin %s did not start: %w", name, err)
	}
	reply, err := p.service.Open(wall, &wire.OpenRequest{Device: h.cfg.Device, Settings: h.cfg.Settings})
	if status.Code(err) == codes.InvalidArgument {
		p.stop()
		return nil, nil, fmt.Errorf("plugin %s: %s", name, child.Printable(status.Convert(err).Message()))
	} else if err != nil {
		return nil, nil, h.failed(wall, p, "open", err)
	}
	var actions []drivers.Action
	for _, a := range reply.GetActions() {
		actions = append(actions, drivers.Action(child.Printable(a)))
	}

	h.mu.Lock()
	closed := h.closed
	h.process = p
	h.mu.Unlock()
	if closed {
		p.stop()
		return nil, nil, fmt.Errorf("plugin %s is closed", name)
	}
	return p, actions, nil
}

// failed ends a plugin whose state is no longer known, and says why.
func (h *host) failed(wall context.Context, p *process, during string, err error) error {
	if wall.Err() == nil && status.Code(err) == codes.Unavailable && p.child.Ended(exitGrace) {
		p.stop()
		return fmt.Errorf("plugin %s crashed during %s (%s)%s", p.name, during, p.child.Exit(), p.lastWords())
	}
	p.kill()
	p.stop()
	if wall.Err() != nil {
		return fmt.Errorf("plugin %s was ended during %s: %w", p.name, during, context.Cause(wall))
	}
	return fmt.Errorf("plugin %s failed during %s: %s", p.name, during, child.Printable(status.Convert(err).Message()))
}

// running returns a living plugin, started anew if need be.
func (h *host) running(wall context.Context) (*process, error) {
	h.mu.Lock()
	p, closed := h.process, h.closed
	h.mu.Unlock()
	if closed {
		return nil, fmt.Errorf("plugin %s is closed", p.name)
	}
	if !p.child.Ended(0) {
		return p, nil
	}
	p.stop()
	h.note("ended (" + p.child.Exit() + "); starting it again")
	p, _, err := h.start(wall)
	return p, err
}

func (h *host) Actions() []drivers.Action { return slices.Clone(h.actions) }

func (h *host) Do(ctx context.Context, req drivers.Request) (res drivers.Result, err error) {
	if !slices.Contains(h.actions, req.Action) {
		return res, fmt.Errorf("%w: plugin %s does not offer %.60s", drivers.ErrUnsupported, h.cfg.Plugin.Name, req.Action)
	}
	if err := h.busy.Lock(ctx); err != nil {
		return res, err
	}
	defer h.busy.Unlock()
	if ctx.Err() != nil {
		return res, context.Cause(ctx)
	}
	clock.Outside(ctx, func(wall context.Context) { res, err = h.do(wall, req) })
	return res, err
}

func (h *host) do(wall context.Context, req drivers.Request) (drivers.Result, error) {
	p, err := h.running(wall)
	if err != nil {
		return drivers.Result{}, err
	}
	// Not a deadline: gRPC would pass that on, and the plugin's answer to it would race with ours.
	wall, cancel := context.WithCancelCause(wall)
	defer cancel(nil)
	defer time.AfterFunc(h.cfg.Timeout, func() { cancel(fmt.Errorf("no answer within %v", h.cfg.Timeout)) }).Stop()

	out, err := h.call(wall, p, req)
	if err != nil {
		return drivers.Result{}, h.failed(wall, p, string(req.Action), err)
	}
	if err := out.Check(req.Action); err != nil {
		return out.Result, fmt.Errorf("plugin %s: %w", p.name, err)
	}
	return out.Result, nil
}

func (h *host) call(wall context.Context, p *process, req drivers.Request) (out drivers.Outcome, err error) {
	text, err := json.Marshal(req)
	if err != nil {
		return out, err
	}
	stream, err := p.service.Do(wall, &wire.DoRequest{RequestJson: string(text)})
	if err != nil {
		return out, err
	}
	for range maxEvents {
		reply, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return out, errors.New("it sent no outcome")
		} else if err != nil {
			return out, err
		}
		if e := reply.GetEvent(); e != nil {
			kind := drivers.EventKind(e.GetKind())
			if kind != drivers.EventSent && kind != drivers.EventReceived && kind != drivers.EventLost {
				kind = drivers.EventNote
			}
			h.cfg.OnEvent(drivers.Event{Kind: kind, Text: child.Printable(e.GetText())})
			continue
		}
		if err := json.Unmarshal([]byte(reply.GetOutcomeJson()), &out); err != nil {
			return out, fmt.Errorf("its outcome is no JSON object: %w", err)
		}
		return out, nil
	}
	return out, fmt.Errorf("it sent more than %d events", maxEvents)
}

// Close needs no task to make progress, so any goroutine may call it.
func (h *host) Close() error {
	h.forget()
	h.shutDown()
	return nil
}

func (h *host) shutDown() {
	h.mu.Lock()
	p := h.process
	h.closed = true
	h.mu.Unlock()
	p.stop()
}
