package drivers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/clock"
)

// processGrace is how long a device process gets to end unless the configuration says otherwise.
const processGrace = 5 * time.Second

// ProcessConfig describes a device that is a program, such as a software UE.
type ProcessConfig struct {
	Run   []string      `yaml:"run" doc:"The program and its arguments; it runs from switch-on to switch-off."`
	Ready string        `yaml:"ready" doc:"Text that the program prints once it takes commands; switch-on waits for it."`
	Grace time.Duration `yaml:"grace" doc:"How long the program gets to end, after the switch-off command and again after SIGTERM (default 5s)."`
}

// doWithProcess performs an action on a device that is a process. args is the action's command, if it has one.
func (d *commandDriver) doWithProcess(ctx context.Context, req Request, args []string) (res Result, err error) {
	p := d.process
	if switchesPower(req.Action) {
		if err := p.switching.Lock(ctx); err != nil {
			return Result{}, err
		}
		defer p.switching.Unlock()
	}
	run := p.running()
	switch {
	case req.Action == SwitchOn && run != nil:
		return Result{Detail: p.name + " is already running"}, nil
	case req.Action == SwitchOn:
		clock.Outside(ctx, func(wall context.Context) { err = p.start(wall, d.cfg.Timeout) })
		if err == nil && args != nil {
			return d.run(ctx, req, args)
		}
		return Result{Detail: p.name + " started"}, err
	case req.Action == SwitchOff && run == nil:
		return Result{Detail: p.name + " is not running"}, nil
	case req.Action == SwitchOff:
		return d.endProcess(ctx, run, req, args)
	case run == nil && req.Action == Restore:
		return Result{Detail: p.name + " is not running"}, nil
	case run == nil:
		return Result{}, fmt.Errorf("%s is not running; %w", p.name, ErrOff)
	case args == nil:
		return Result{Detail: p.name + " is running", Status: &Status{}}, nil
	}
	return d.run(ctx, req, args)
}

func (d *commandDriver) endProcess(ctx context.Context, run *processRun, req Request, args []string) (res Result, err error) {
	run.expected.Store(true)
	if args != nil {
		_, err = d.run(ctx, req, args)
	}
	grace := cmp.Or(d.process.cfg.Grace, processGrace)
	clock.Outside(ctx, func(context.Context) {
		switch {
		case args != nil && err == nil && run.Ended(grace):
		case d.cfg.Power == PowerCut:
			run.Kill()
		case !run.Stop(grace) && args == nil:
			res.Power = PowerCut // killed, so it owes the network no goodbye
		}
	})
	if !run.Ended(0) {
		return Result{}, fmt.Errorf("cannot end %s (process %d); run uebench as the same user as it", d.process.name, run.PID())
	}
	res.Detail = fmt.Sprintf("%s ended (%s)", d.process.name, run.Exit())
	return res, err
}

// deviceProcess owns the program that is the device.
type deviceProcess struct {
	cfg       ProcessConfig
	name      string
	emit      func(Event)
	switching clock.Mutex

	mu     sync.Mutex
	run    *processRun
	closed bool
}

// processRun is one life of the program.
type processRun struct {
	*child.Process
	expected atomic.Bool // its end is no loss
	watched  chan struct{}
}

func (p *deviceProcess) running() *processRun {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.run == nil || p.run.Ended(0) {
		return nil
	}
	return p.run
}

func (p *deviceProcess) start(wall context.Context, limit time.Duration) error {
	ready := make(chan struct{})
	markReady := sync.OnceFunc(func() { close(ready) })
	output := &child.Lines{
		Each: func(line string) { p.emit(Event{Kind: EventReceived, Text: line}) },
		Watch: func(line string) {
			if strings.Contains(line, p.cfg.Ready) {
				markReady()
			}
		},
	}
	run, err := p.launch(output)
	if err != nil || p.cfg.Ready == "" {
		return err
	}
	select {
	case <-ready:
		return nil
	case <-run.Done():
		return fmt.Errorf("%s ended (%s) before it printed %q: %s", p.name, run.Exit(), p.cfg.Ready, output.Summary())
	case <-time.After(limit):
		err = fmt.Errorf("%s did not print %q within %v; its last words were %q", p.name, p.cfg.Ready, limit, output.Summary())
	case <-wall.Done():
		err = context.Cause(wall)
	}
	run.expected.Store(true)
	run.Kill()
	return err
}

func (p *deviceProcess) launch(output *child.Lines) (*processRun, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil, errors.New("the driver is closed")
	}
	cmd := exec.Command(p.cfg.Run[0], p.cfg.Run[1:]...)
	cmd.Stdout, cmd.Stderr = output, output
	// A program with a console may quit at the end of its input, so that stays open until the program ends.
	if _, err := cmd.StdinPipe(); err != nil {
		return nil, err
	}
	process, err := child.Start(cmd)
	if err != nil {
		return nil, err
	}
	run := &processRun{Process: process, watched: make(chan struct{})}
	p.run = run
	go func() {
		defer close(run.watched)
		if exit := run.Exit(); !run.expected.Load() {
			p.emit(Event{Kind: EventLost, Text: strings.TrimSuffix(fmt.Sprintf("%s ended by itself (%s): %s", p.name, exit, output.Summary()), ": ")})
		}
	}()
	return run, nil
}

// close ends the program for good. It needs no task to make progress, so any goroutine may call it.
func (p *deviceProcess) close() {
	p.mu.Lock()
	run := p.run
	p.closed = true
	p.mu.Unlock()
	if run == nil {
		return
	}
	run.expected.Store(true)
	if run.Stop(cmp.Or(p.cfg.Grace, processGrace)) || run.Ended(0) {
		<-run.watched
	}
}
