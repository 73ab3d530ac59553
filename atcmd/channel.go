// Package atcmd speaks AT commands (ITU-T V.250, 3GPP TS 27.007) over any byte
// stream. It knows no vendor.
//
// A [Channel] writes each command exactly once and pairs it with its own reply,
// whether the device echoes or not, splits a line over reads, mixes in
// unsolicited lines or answers an earlier command late. Nothing that a device
// sends makes it wait past a command's time limit or use unbounded memory.
// The Parse functions turn replies into values, and report a malformed reply as
// an error, never as an empty value.
package atcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/clock"
)

const (
	maxCommandBytes = 4 << 10
	maxLineBytes    = 16 << 10
	maxReplyLines   = 4096
	maxReplyBytes   = 1 << 20
	// maxUnsolicitedRate is in lines a second.
	maxUnsolicitedRate = 2000
	// maxBacklog is how many lines [Channel.Unsolicited] keeps.
	maxBacklog = 256
)

// An error of a [Channel] wraps one of these.
var (
	ErrTimeout   = errors.New("no final result")
	ErrPortLost  = errors.New("the port went away")
	ErrRestarted = errors.New("the device restarted")
	ErrNotAT     = errors.New("not an AT port")
	ErrClosed    = errors.New("the port is closed")
	// ErrSyntax means that a command or a value was not written, because it is not well formed.
	ErrSyntax = errors.New("not valid in an AT command")
)

// Config adapts a channel to its device and its user. The zero value will do.
// The functions must neither block nor close the channel.
type Config struct {
	// Banners are the lines with which the device announces a restart, such as "RDY".
	Banners []string
	// Unsolicited adds to the known beginnings of lines that answer no command.
	Unsolicited []string
	// OnLine sees every line in both directions, with passwords masked. Echoes are left out.
	OnLine func(sent bool, line string)
	// OnFailure is told of a restart, and of the error that ends the channel,
	// whether or not a command is running. It is not told of Close.
	OnFailure func(error)
}

// Channel runs AT commands on one port, one at a time. It is safe for concurrent use.
type Channel struct {
	port    io.ReadWriteCloser
	cfg     Config
	life    context.Context
	in      input
	reader  clock.Group
	changed clock.Signal
	closing sync.Once

	mu       sync.Mutex
	err      error // why the channel has ended
	running  *Call
	answered bool // a command has ended
	echo     echoState
	owed     int    // commands that timed out, and whose final result may still come
	overdue  string // the last of them
	backlog  []string
	second   time.Time // start of the second in which unsolicited lines are being counted
	counted  int
}

type echoState uint8

const (
	echoUnknown echoState = iota
	echoOn
	echoOff
)

// NewChannel starts to read port, which it owns from then on. Closing the port
// must end a read that is under way. The caller must call [Channel.Close].
func NewChannel(ctx context.Context, port io.ReadWriteCloser, cfg Config) *Channel {
	c := &Channel{port: port, cfg: cfg, life: ctx}
	c.in.timed, _ = port.(timedReader)
	c.reader.Go(ctx, c.read)
	return c
}

// Do runs one command line, given without its CR, and waits up to limit for the
// final result. A refusal is a reply and no error: see [Reply.Err].
func (c *Channel) Do(ctx context.Context, command string, limit time.Duration) (Reply, error) {
	call, err := c.Start(ctx, command, limit)
	if err != nil {
		return Reply{}, err
	}
	return call.Wait(ctx)
}

// Start waits until the port is free, writes command and returns. The command
// then holds the port until its final result comes or limit has passed, whether
// or not anybody waits for it.
func (c *Channel) Start(ctx context.Context, command string, limit time.Duration) (*Call, error) {
	return c.Submit(ctx, command, "", limit)
}

// Submit is Start for a command such as +CMGS, which prompts for a text (TS 27.005 3.5.1). text may be empty.
func (c *Channel) Submit(ctx context.Context, command, text string, limit time.Duration) (*Call, error) {
	if err := cmp.Or(CheckCommand(command), CheckCommand("AT"+text)); err != nil {
		return nil, err
	}
	call := &Call{channel: c, command: command, text: text, limit: limit}
	for {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		c.mu.Lock()
		holder, err := c.running, c.err
		if holder == nil && err == nil {
			call.deadline = clock.Now(ctx).Add(limit)
			c.running = call
		}
		c.mu.Unlock()
		if err != nil {
			return nil, err
		}
		if holder == nil {
			break
		}
		_, _ = holder.Wait(ctx) // its outcome is its caller's business
	}
	if c.cfg.OnLine != nil {
		c.cfg.OnLine(true, Redact(command))
	}
	if _, err := c.port.Write(append([]byte(command), '\r')); err != nil {
		c.fail(fmt.Errorf("%w (%w)", ErrPortLost, err))
		return nil, c.Err()
	}
	return call, nil
}

// Abort asks the device to give up the command that holds the port (V.250 5.6.1), and reports whether
// that has ended within limit. A device passes over the request if the command is not one that can be aborted.
func (c *Channel) Abort(ctx context.Context, limit time.Duration) bool {
	holder := c.Holder()
	if holder == nil {
		return true
	}
	if _, err := c.port.Write([]byte{'\r'}); err != nil {
		return false
	}
	ctx, cancel := clock.WithTimeout(ctx, limit)
	defer cancel()
	_, _ = holder.Wait(ctx)
	return c.Holder() == nil
}

// prompted gives the running command its text, if the start of a line asks for it. The text ends with Ctrl-Z.
func (c *Channel) prompted(start []byte) bool {
	if len(start) == 0 || len(start) > 2 || start[0] != '>' {
		return false
	}
	c.mu.Lock()
	call := c.running
	due := call != nil && call.text != "" && !call.prompted
	if due {
		call.prompted = true
	}
	c.mu.Unlock()
	if due {
		_, _ = c.port.Write(append([]byte(call.text), 0x1a)) // a port that is gone shows in the next read
	}
	return due
}

// Holder returns the command that holds the port, or nil if the port is free.
func (c *Channel) Holder() *Call {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.expire()
	return c.running
}

// Unsolicited returns, and forgets, the latest lines that came while no command was running.
func (c *Channel) Unsolicited() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	lines := c.backlog
	c.backlog = nil
	return lines
}

// Err returns why the channel has ended, or nil while it works. An ended channel stays so.
func (c *Channel) Err() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.err
}

// Close closes the port, and returns when reading has stopped.
func (c *Channel) Close() error {
	c.end(ErrClosed)
	c.changed.Notify()
	c.reader.Wait(c.life)
	return nil
}

// end reports whether err is what ended the channel. The port is closed at once,
// because a USB device that returns while its old node is open gets a new name.
func (c *Channel) end(err error) (first bool) {
	c.mu.Lock()
	if first = c.err == nil; first {
		c.err = err
		c.abort(err)
	}
	c.mu.Unlock()
	c.closing.Do(func() { _ = c.port.Close() })
	return first
}

func (c *Channel) fail(err error) {
	if c.end(err) && c.cfg.OnFailure != nil && c.life.Err() == nil {
		c.cfg.OnFailure(err)
	}
	c.changed.Notify()
}

// receive takes one line from the device. Its error ends the channel.
func (c *Channel) receive(line string) error {
	c.mu.Lock()
	echo := c.takeEcho(line)
	c.mu.Unlock()
	if echo {
		return nil
	}
	// The line is shown before it can wake a caller, so that a log keeps its order.
	if c.cfg.OnLine != nil {
		c.cfg.OnLine(false, Redact(line))
	}
	if c.prompted([]byte(line)) {
		return nil
	}
	var restart error
	for _, banner := range c.cfg.Banners {
		if line == banner {
			restart = fmt.Errorf("%w (it sent %s)", ErrRestarted, line)
		}
	}
	if restart != nil && c.cfg.OnFailure != nil {
		c.cfg.OnFailure(restart)
	}

	c.mu.Lock()
	wake, err := c.route(line, restart != nil)
	if restart != nil {
		c.abort(restart)
		c.echo, c.owed, wake = echoUnknown, 0, true
	}
	c.mu.Unlock()
	if wake {
		c.changed.Notify()
	}
	return err
}

// route gives a line to the running command or to the backlog, and reports whether a waiter has news.
func (c *Channel) route(line string, banner bool) (wake bool, err error) {
	call := c.running
	if isFinal(line) {
		if call == nil {
			c.owed = max(c.owed-1, 0)
			return false, c.countUnsolicited()
		}
		c.takeFinal(call, line)
		return true, nil
	}
	own := call != nil && !banner && answers(call.command, line, c.cfg.Unsolicited)
	if !own {
		err = c.countUnsolicited()
	}
	if call == nil {
		if len(c.backlog) == maxBacklog {
			c.backlog = append(c.backlog[:0], c.backlog[1:]...)
		}
		c.backlog = append(c.backlog, line)
		return false, err
	}
	if err != nil {
		return false, err
	}
	return call.add(line, own)
}

func (c *Channel) countUnsolicited() error {
	if now := clock.Now(c.life); now.Sub(c.second) >= time.Second {
		c.second, c.counted = now, 0
	}
	if c.counted++; c.counted > maxUnsolicitedRate {
		return fmt.Errorf("%w: it sent over %d unsolicited lines in a second", ErrNotAT, maxUnsolicitedRate)
	}
	return nil
}
