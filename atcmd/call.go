package atcmd

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/clock"
)

// A final result that may be another command's is held back to see whether a second one follows.
const (
	// settleUnechoed applies when it came without the echo that the device may yet send.
	settleUnechoed = 100 * time.Millisecond
	// settleOwed applies when an earlier command has timed out.
	settleOwed = time.Second
)

// Call is a command that has been written.
type Call struct {
	channel *Channel
	command string
	text    string // to give when the device prompts
	limit   time.Duration

	// Guarded by the channel's lock.
	deadline time.Time
	echoed   bool
	prompted bool
	lines    []heard
	size     int
	held     string // a final result that counts unless another follows by the deadline
	heldAt   int    // how many of lines came before it
	filtered bool   // held is a refusal that an OK of the same command may follow
	stale    []string
	done     bool
	reply    Reply
	err      error
}

// heard is a line that came while a command was running.
type heard struct {
	text string
	own  bool
}

// String returns the command, with passwords masked.
func (call *Call) String() string { return Redact(call.command) }

// Wait returns the reply. With an error, it holds the lines that had come until then.
// If ctx ends first, the command still holds the port, and Wait may be called again.
func (call *Call) Wait(ctx context.Context) (Reply, error) {
	c := call.channel
	c.readFor(call)
	for {
		c.mu.Lock()
		c.expire()
		done, deadline := call.done, call.deadline
		c.mu.Unlock()
		if done {
			return call.reply, call.err
		}
		if _, err := c.changed.WaitUntil(ctx, deadline, func() bool {
			c.mu.Lock()
			defer c.mu.Unlock()
			done = call.done
			return done || !call.deadline.Equal(deadline)
		}); err != nil {
			return Reply{}, err
		}
		if done {
			return call.reply, call.err
		}
	}
}

func (call *Call) ended() bool {
	call.channel.mu.Lock()
	defer call.channel.mu.Unlock()
	return call.done
}

// The functions below are called with the channel locked.

// add keeps a line, and reports whether it changed the deadline.
func (call *Call) add(line string, own bool) (bool, error) {
	if !own && len(call.lines) >= maxBacklog {
		return false, nil // a command may run for minutes on a talkative device
	}
	call.lines = append(call.lines, heard{line, own})
	if call.size += len(line); call.size > maxReplyBytes || len(call.lines) > maxReplyLines {
		return false, fmt.Errorf("%w: its reply is longer than %d lines or %d bytes", ErrNotAT, maxReplyLines, maxReplyBytes)
	}
	if !own || !isFilterRefusal(line) {
		return false, nil
	}
	call.hold(line, settleOwed)
	call.filtered = true
	return true, nil
}

func (call *Call) hold(final string, d time.Duration) {
	call.held, call.heldAt = final, len(call.lines)
	call.deadline = clock.Now(call.channel.life).Add(d)
}

// disown gives the first n lines, and the final result that ends them, to an earlier command.
func (call *Call) disown(n int, final string) {
	kept := call.lines[:0]
	for i, l := range call.lines {
		if i < n && l.own {
			call.stale = append(call.stale, l.text)
		} else {
			kept = append(kept, l)
		}
	}
	call.lines, call.held = kept, ""
	if len(call.stale) < maxBacklog {
		call.stale = append(call.stale, final)
	}
}

// takeEcho reports whether line is an echo. Whatever came before a command's echo is not its reply.
func (c *Channel) takeEcho(line string) bool {
	call := c.running
	if call != nil && call.prompted && strings.TrimPrefix(line, "> ") == call.text {
		return true
	}
	if call == nil || call.echoed || !strings.EqualFold(line, strings.TrimSpace(call.command)) {
		return c.owed > 0 && strings.EqualFold(line, c.overdue)
	}
	call.echoed, c.echo = true, echoOn
	if call.held != "" {
		call.disown(call.heldAt, call.held)
		call.filtered = false
		call.deadline = clock.Now(c.life).Add(call.limit)
	}
	for i := range call.lines {
		call.lines[i].own = false
	}
	return true
}

func (c *Channel) takeFinal(call *Call, final string) {
	if call.filtered {
		c.finish(final, nil)
		return
	}
	second := call.held != ""
	if second {
		call.disown(call.heldAt, call.held)
	}
	switch {
	case c.owed > 0 && c.echo == echoOn && !call.echoed:
		c.owed--
		call.disown(len(call.lines), final)
	case c.owed > 0:
		c.owed--
		call.hold(final, settleOwed)
	case c.echo != echoOff && !call.echoed && !second:
		call.hold(final, settleUnechoed)
	default:
		c.finish(final, nil)
	}
}

// expire ends the running command if its deadline has passed.
func (c *Channel) expire() {
	call := c.running
	if call == nil || clock.Now(c.life).Before(call.deadline) {
		return
	}
	if call.held != "" {
		c.finish(call.held, nil)
		return
	}
	if !call.echoed && len(call.stale) > 0 {
		c.echo = echoUnknown // the device may have stopped echoing, and the result was this command's
	}
	if call.text != "" {
		_, _ = c.port.Write([]byte{0x1b}) // else the device takes the next command for the text
	}
	c.owed, c.overdue = min(c.owed+1, maxBacklog), call.command
	c.finish("", fmt.Errorf("%s: %w within %v", call, ErrTimeout, call.limit))
}

// abort ends the running command because no more of its reply can come.
func (c *Channel) abort(err error) {
	if call := c.running; call != nil && call.held != "" {
		c.finish(call.held, nil)
	} else if call != nil {
		c.finish("", fmt.Errorf("%s: %w", call, err))
	}
}

func (c *Channel) finish(final string, err error) {
	call := c.running
	if err == nil {
		c.owed = 0
		if !call.echoed {
			c.echo = echoOff
		}
	}
	separateReports(call.lines)
	call.reply = Reply{Final: final, Lines: []string{}, URCs: []string{}, Stale: call.stale}
	for _, l := range call.lines {
		if l.own {
			call.reply.Lines = append(call.reply.Lines, l.text)
		} else {
			call.reply.URCs = append(call.reply.URCs, l.text)
		}
	}
	call.done, call.err = true, err
	c.running, c.answered = nil, true
}
