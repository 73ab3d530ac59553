package handset

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	commandTime = 100 * time.Millisecond // from the end of a command line to acting on it

	maxLineLength   = 1024 // a longer line gets ERROR
	maxWaitingLines = 64   // behind the one that runs; later ones are lost
	maxUnreadWrites = 4096 // towards a host that does not read; later ones are lost
	ctrlZ, escape   = 0x1a, 0x1b
	maxPorts        = 16
)

// port is one AT port. Each runs one command line at a time, apart from the others.
type port struct {
	u *UE

	// Owned by the loop.
	line     []byte
	waiting  []string
	busy     bool
	closed   bool
	prompted func(text string) // takes what comes up to Ctrl-Z
	settings

	out    *clock.Queue[[]byte]
	unread []byte // owned by the one reader
}

// settings are what a reset restores.
type settings struct {
	echoOff       bool
	showsMessages bool      // +CNMI
	nameFormat    int       // of +COPS: 0 numeric, 1 the long name, 2 the short one
	errorMode     int       // +CMEE
	reports       [2]report // +C5GREG, +CEREG
}

// OpenPort opens an AT port. It fails with fs.ErrNotExist while the handset shows none.
// The port lives until it is closed or taken away, however soon ctx ends.
func (u *UE) OpenPort(ctx context.Context) (io.ReadWriteCloser, error) {
	p := &port{u: u, out: clock.NewQueue[[]byte](maxUnreadWrites)}
	err := context.Cause(ctx)
	u.loop.Do(func() {
		switch {
		case err != nil:
		case !u.portsPresent || u.unplugged:
			err = fs.ErrNotExist
		case len(u.ports) == maxPorts:
			err = fmt.Errorf("%d ports are open already: close one", maxPorts)
		default:
			u.ports = append(u.ports, p)
		}
	})
	if err != nil {
		return nil, fmt.Errorf("AT port of %s: %w", u.cfg.Name, err)
	}
	return p, nil
}

func (p *port) Read(b []byte) (n int, err error) {
	for len(p.unread) == 0 {
		if p.unread, err = p.out.Get(p.u.ctx); err != nil {
			return 0, err
		}
	}
	n = copy(b, p.unread)
	p.unread = p.unread[n:]
	return n, nil
}

func (p *port) Write(b []byte) (n int, err error) {
	p.u.loop.Do(func() {
		if p.closed {
			err = io.ErrClosedPipe
			return
		}
		n = len(b)
		for _, c := range b {
			p.take(c)
		}
		p.next()
	})
	return n, err
}

func (p *port) Close() error {
	p.u.loop.Do(p.detach)
	return nil
}

func (p *port) detach() {
	p.closed = true
	p.out.Close()
	p.u.ports = slices.DeleteFunc(p.u.ports, func(o *port) bool { return o == p })
}

func (p *port) mute() bool { return p.closed || p.u.dead || p.u.deaf }

// noteRegistered is where a handset that stops serving its AT port does so.
func (u *UE) noteRegistered() { u.deaf = u.has(quirk.IgnoresAT) }

func (p *port) take(c byte) {
	switch {
	case p.mute(), c == '\n':
	case p.prompted != nil && (c == ctrlZ || c == escape):
		take, text := p.prompted, string(p.line)
		if p.prompted, p.line = nil, p.line[:0]; c == escape {
			text = ""
		}
		take(text)
		p.u.proceed()
	case c == '\r':
		if len(p.waiting) < maxWaitingLines {
			p.waiting = append(p.waiting, string(p.line))
		}
		p.line = p.line[:0]
	case len(p.line) <= maxLineLength:
		p.line = append(p.line, c)
	}
}

// next starts the oldest waiting line. What is no command line is only echoed (V.250 5.2.1).
func (p *port) next() {
	for !p.busy && len(p.waiting) > 0 {
		line := p.waiting[0]
		p.waiting = p.waiting[1:]
		if !p.echoOff {
			p.print(line + "\r")
		}
		if calls, ok := parseLine(line); ok {
			p.busy = true
			p.u.loop.After(max(commandTime, p.u.portsStalled.Sub(p.u.loop.Now())), func() { p.execute(calls) })
		}
	}
}

// execute runs the commands of a line in turn, up to the first that fails.
func (p *port) execute(calls []call) {
	if p.mute() {
		return
	}
	if len(calls) == 0 {
		p.finishLine(nil)
		return
	}
	c := &calls[0]
	c.port = p
	c.done = func(err *failure) {
		if err != nil || len(calls) == 1 {
			p.finishLine(err)
			return
		}
		// Not at once: a procedure that reports its end is still in the middle of its own work.
		p.u.loop.After(0, func() { p.execute(calls[1:]) })
	}
	c.run(p.u)
	p.u.proceed()
}

func (p *port) finishLine(err *failure) {
	p.printLine(err.result(p.errorMode))
	p.busy = false
	p.next()
}

func (p *port) printLine(line string) { p.print("\r\n" + line + "\r\n") }

func (p *port) print(text string) {
	if !p.mute() {
		_ = p.out.Put([]byte(text)) // as on a real line, what the host does not read is lost
	}
}

// prompt asks for the text of a command (TS 27.005 3.5.1).
func (p *port) prompt(take func(text string)) {
	p.prompted = take
	p.print("\r\n> ")
}
