package transport

import (
	"context"
	"errors"
	"io"
	"net"
	"sync/atomic"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/ran"
)

// backlog holds the associations that wait for Accept. By itself it is the listener in memory.
type backlog struct {
	waiting *clock.Queue[ran.Conn]
	closed  atomic.Bool
}

func newBacklog() *backlog { return &backlog{waiting: clock.NewQueue[ran.Conn](maxUnaccepted)} }

// offer adds an association, or closes it and reports false.
func (b *backlog) offer(c ran.Conn) bool {
	if b.waiting.Put(c) != nil {
		c.Close()
		return false
	}
	return true
}

func (b *backlog) Accept(ctx context.Context) (ran.Conn, error) {
	c, err := b.waiting.Get(ctx)
	if errors.Is(err, io.EOF) && b.closed.Load() {
		err = net.ErrClosed
	}
	return c, err
}

// Close ends the associations that were never accepted.
func (b *backlog) Close() error {
	b.closed.Store(true)
	b.waiting.Close()
	for {
		c, err := b.waiting.Get(context.Background()) // a closed queue does not wait
		if errors.Is(err, io.EOF) {
			return nil
		}
		c.Close()
	}
}
