package atcmd

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uebench/uebench/internal/clock"
)

// Waking one goroutine from another costs as much as a whole round trip on a fast
// port. So while commands follow one another closely, the channel's reader stands
// aside and each caller reads its own reply. That takes a port whose reads can time out.
const (
	// standAside is how often the reader looks whether callers are still reading.
	standAside = 2 * time.Millisecond
	// callerReads is the longest that a caller reads before it leaves a slow reply to the reader.
	callerReads = 20 * time.Millisecond
)

// timedReader is a port on the wall clock. ReadBy fails with os.ErrDeadlineExceeded at deadline, unless that is zero.
type timedReader interface {
	ReadBy(b []byte, deadline time.Time) (int, error)
}

// input is the reading side of a channel.
type input struct {
	timed    timedReader // nil if only the reader may read
	attended atomic.Bool // a caller has read since the reader last looked
	recalled atomic.Bool // a caller has left a reply to the reader
	recall   clock.Signal

	// turn is held by whoever reads, and guards the fields below it. Nobody waits for it.
	turn  sync.Mutex
	lines splitter
	buf   [4096]byte
	until time.Time // kept from one caller to the next, since moving a deadline costs time too
}

// read is the channel's reader. It returns when the channel has ended.
func (c *Channel) read() {
	in := &c.in
	life := context.WithoutCancel(c.life) // only the port's end ends the reader
	for {
		if in.turn.TryLock() {
			alive := c.readOnce(time.Time{})
			for alive && (in.timed == nil || !c.justAnswered()) {
				alive = c.readOnce(time.Time{})
			}
			in.turn.Unlock()
			if !alive {
				return
			}
		}
		for aside := true; aside; {
			recalled, _ := in.recall.WaitUntil(life, clock.Now(life).Add(standAside), func() bool { return in.recalled.Swap(false) })
			aside = in.attended.Swap(false) && !recalled
		}
	}
}

// justAnswered reports whether a command has ended since it was last called, and no other has begun.
func (c *Channel) justAnswered() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	answered := c.answered && c.running == nil
	c.answered = false
	return answered
}

// readFor reads for a short while in the reader's place, if that stands aside.
func (c *Channel) readFor(call *Call) {
	in := &c.in
	if in.timed == nil || !in.turn.TryLock() {
		return
	}
	in.attended.Store(true)
	if now := time.Now(); in.until.Sub(now) < callerReads/2 {
		in.until = now.Add(callerReads)
	}
	done := call.ended()
	for !done && c.readOnce(in.until) {
		done = call.ended()
	}
	in.turn.Unlock()
	if !done {
		in.recalled.Store(true)
		in.recall.Notify()
	}
}

// readOnce reports whether the port is fit for another read by the same deadline.
func (c *Channel) readOnce(deadline time.Time) bool {
	in := &c.in
	var n int
	var readErr error
	if in.timed != nil {
		n, readErr = in.timed.ReadBy(in.buf[:], deadline)
	} else {
		n, readErr = c.port.Read(in.buf[:])
	}
	if err := in.lines.feed(in.buf[:n], c.receive); err != nil {
		c.fail(err)
		return false
	}
	if c.prompted(in.lines.partial) {
		in.lines.partial = in.lines.partial[:0]
	}
	if readErr != nil && (deadline.IsZero() || !errors.Is(readErr, os.ErrDeadlineExceeded)) {
		c.fail(fmt.Errorf("%w (%w)", ErrPortLost, readErr))
	}
	return readErr == nil
}
