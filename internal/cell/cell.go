// Package cell switches a cell of a real gNB or eNB on and off, by whatever means
// the bench has: a console, a remote API, an attenuator, a process, a command or
// a person. Every means but the person has a time limit, a refusal is an error,
// no error holds a password, and no started process outlives [Cell.Close].
package cell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/clock"
)

// Cell is a cell whose power the bench controls.
type Cell interface {
	// Set returns when the cell is in that state and has had its time to settle.
	// It may be called for the state that the cell already has.
	Set(ctx context.Context, on bool) error
	// Death waits so long for a program that the cell has started to end by itself, and says why it did.
	// It returns nil if the program runs, was stopped, or is none of the cell's.
	Death(wait time.Duration) error
	// Starting says what a program that the cell has started has yet to print before it is on the air.
	// It returns nil if there is no such program, or if its output does not tell.
	Starting() error
	// Close stops a process that the cell started. It switches nothing else.
	Close() error
}

const (
	defaultSettle  = time.Second
	defaultTimeout = 10 * time.Second
	// defaultStartTimeout is for the kinds that run a program: a radio takes long to load.
	defaultStartTimeout = time.Minute
	// maxReply is the most that is read of one answer, and maxQuote the most of it that an error shows.
	maxReply = 64 << 10
	maxQuote = 300
)

// IsAbsent reports whether an error of [Cell.Set] means only that the gNB or eNB is not running.
func IsAbsent(err error) bool { return errors.As(err, new(absent)) }

type absent struct{ error }

var errClosed = errors.New("its control is closed")

// means is one way to switch a cell. It runs on the wall clock, one call at a time.
type means interface {
	set(ctx context.Context, on bool) error
	close() error
}

// stateless is a means that holds nothing between two calls. It connects anew
// each time, so that it gets over a restart of the other end and leaves it free for others.
type stateless func(ctx context.Context, on bool) error

func (f stateless) set(ctx context.Context, on bool) error { return f(ctx, on) }
func (stateless) close() error                             { return nil }

type controlled struct {
	name    string
	control Control
	prompt  func(ctx context.Context, text string) error

	turn      clock.Mutex // held through a whole Set; guards known and on
	known, on bool

	life  context.Context // ends at Close
	end   context.CancelFunc
	busy  sync.Mutex // held outside the bench's clock, while means is in use
	means means
}

// Open checks c and returns the cell that it controls. It reaches no equipment and
// starts no process: the first [Cell.Set] does. prompt asks the operator, and may
// be nil if there is none.
func Open(ctx context.Context, name string, c Control, prompt func(ctx context.Context, text string) error) (Cell, error) {
	if err := cmp.Or(context.Cause(ctx), c.Validate(), c.findPrograms()); err != nil {
		return nil, fmt.Errorf("cell %s: %w", name, err)
	}
	if c.Kind == kindPrompt && prompt == nil {
		return nil, fmt.Errorf("cell %s is switched by hand, and nobody is there to ask: run in a terminal, or choose another kind of control", name)
	}
	cell := &controlled{name: name, control: c, prompt: prompt, means: c.means()}
	// The postamble switches cells after ctx has ended.
	cell.life, cell.end = context.WithCancel(context.Background())
	return cell, nil
}

func (c Control) findPrograms() error {
	programs := [][]string{c.Run}
	if c.Kind == kindCommand {
		programs = [][]string{c.On, c.Off}
	}
	for _, args := range programs {
		if len(args) == 0 {
			continue
		}
		if _, err := exec.LookPath(c.program(args[0])); err != nil {
			// Only the first word: a whole command line in one string may hold a password.
			word, _, more := strings.Cut(args[0], " ")
			if more {
				return fmt.Errorf("no program is called %q and more: no shell is used, so write the program and its arguments as a list", word)
			}
			return fmt.Errorf("cannot run %s: install it or give its full path", word)
		}
	}
	return nil
}

// means is nil for the operator.
func (c Control) means() means {
	if c.logged == nil {
		c.logged = new(bool)
	}
	switch c.Kind {
	case kindSRSRAN, kindOCUDU, kindSRSENB:
		return &console{Control: c, process: process{Control: c}}
	case kindProcess:
		return &process{Control: c}
	case kindOAI, kindRFSim:
		return stateless(c.oai)
	case kindAmarisoft:
		return stateless(c.amarisoft)
	case kindMiniCircuits:
		return stateless(c.miniCircuits)
	case kindAdaura:
		return stateless(c.adaura)
	case kindHTTP:
		return stateless(c.post)
	case kindCommand:
		return stateless(c.command)
	}
	return nil
}

func (c Control) command(ctx context.Context, on bool) error {
	_, err := child.Run(ctx, c.timeout(), c.state(on), nil)
	return err
}

func (c *controlled) Set(ctx context.Context, on bool) error {
	if err := c.set(ctx, on); err != nil {
		if ctx.Err() != nil {
			return fmt.Errorf("cannot switch cell %s %s: %w", c.name, word(on), context.Cause(ctx))
		}
		// Not wrapped: the chain would keep the text that is being hidden.
		failure := fmt.Errorf("cannot switch cell %s %s: %s", c.name, word(on), child.Printable(c.control.hide(err.Error())))
		if IsAbsent(err) && kinds[c.control.Kind].inNode {
			return absent{failure}
		}
		return failure
	}
	return nil
}

func (c *controlled) set(ctx context.Context, on bool) (err error) {
	if err := c.turn.Lock(ctx); err != nil {
		return err
	}
	defer c.turn.Unlock()
	unchanged := c.known && c.on == on
	c.known = false
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case c.life.Err() != nil:
		return errClosed
	case c.means != nil:
		// Equipment is told even so: it may have restarted since.
		clock.Outside(ctx, func(wall context.Context) { err = c.apply(wall, on) })
	case !unchanged:
		text := fmt.Sprintf("Switch cell %s %s.", c.name, word(on))
		err = c.prompt(ctx, cmp.Or(strings.Join(c.control.state(on), " "), text))
	}
	if err == nil && !unchanged {
		err = clock.Sleep(ctx, c.control.settle())
	}
	c.known, c.on = err == nil, on
	return err
}

func (c *controlled) apply(wall context.Context, on bool) error {
	c.busy.Lock()
	defer c.busy.Unlock()
	if c.life.Err() != nil {
		return errClosed
	}
	wall, cancel := context.WithCancelCause(wall)
	defer cancel(nil)
	defer context.AfterFunc(c.life, func() { cancel(errClosed) })()
	limit := c.control.timeout()
	// Not a deadline: a socket would see that an instant before the context has its cause.
	defer time.AfterFunc(limit, func() { cancel(fmt.Errorf("the timeout of %v is over", limit)) }).Stop()
	return c.means.set(wall, on)
}

// process is nil for a means that runs no program.
func (c *controlled) process() *process {
	if con, ok := c.means.(*console); ok {
		return &con.process
	}
	p, _ := c.means.(*process)
	return p
}

func (c *controlled) Starting() error {
	p := c.process()
	if p == nil {
		return nil
	}
	c.busy.Lock()
	defer c.busy.Unlock()
	return p.starting()
}

func (c *controlled) Death(wait time.Duration) error {
	p := c.process()
	if p == nil {
		return nil
	}
	c.busy.Lock()
	defer c.busy.Unlock()
	if p.running != nil && p.running.Ended(wait) {
		return p.ended()
	}
	return p.death
}

func (c *controlled) Close() error {
	c.end()
	if c.means == nil {
		return nil
	}
	c.busy.Lock()
	defer c.busy.Unlock()
	if err := c.means.close(); err != nil {
		return fmt.Errorf("cell %s: %w", c.name, err)
	}
	return nil
}

func word(on bool) string {
	if on {
		return "on"
	}
	return "off"
}
