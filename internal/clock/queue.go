package clock

import (
	"context"
	"errors"
	"io"
	"sync"
)

// ErrFull is returned by a put to a queue or pipe whose reader has fallen too far behind.
var ErrFull = errors.New("the reader has fallen too far behind")

// Queue passes values from task to task, in order. Put never blocks.
type Queue[T any] struct {
	limit   int
	mu      sync.Mutex
	items   []T
	closed  bool
	changed Signal
}

// NewQueue returns a queue that holds at most limit values.
func NewQueue[T any](limit int) *Queue[T] { return &Queue[T]{limit: limit} }

// Put adds v. It fails with [ErrFull], or with io.ErrClosedPipe after Close. Any goroutine may call it.
func (q *Queue[T]) Put(v T) error {
	defer q.changed.Notify()
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case q.closed:
		return io.ErrClosedPipe
	case len(q.items) >= q.limit:
		return ErrFull
	}
	q.items = append(q.items, v)
	return nil
}

// Get waits for the next value. A closed queue gives what it still holds, then io.EOF.
func (q *Queue[T]) Get(ctx context.Context) (v T, err error) {
	if cause := q.changed.Wait(ctx, func() bool {
		q.mu.Lock()
		defer q.mu.Unlock()
		switch {
		case len(q.items) > 0:
			var zero T
			v, q.items[0] = q.items[0], zero
			q.items = q.items[1:]
		case q.closed:
			err = io.EOF
		default:
			return false
		}
		return true
	}); cause != nil {
		return v, cause
	}
	return v, err
}

// Close ends the queue. It may be called more than once.
func (q *Queue[T]) Close() {
	q.mu.Lock()
	q.closed = true
	q.mu.Unlock()
	q.changed.Notify()
}

// pipeWrites is how many unread writes a pipe holds.
const pipeWrites = 1 << 16

// Pipe returns the two ends of an in-memory byte stream. Writes do not block, and
// a read returns bytes of one write only. Closing either end, or the end of ctx, ends both.
func Pipe(ctx context.Context) (a, b io.ReadWriteCloser) {
	ab, ba := NewQueue[[]byte](pipeWrites), NewQueue[[]byte](pipeWrites)
	return &pipeEnd{ctx: ctx, in: ba, out: ab}, &pipeEnd{ctx: ctx, in: ab, out: ba}
}

type pipeEnd struct {
	ctx     context.Context
	in, out *Queue[[]byte]
	unread  []byte // owned by the one reader
}

func (p *pipeEnd) Read(b []byte) (n int, err error) {
	for len(p.unread) == 0 {
		if p.unread, err = p.in.Get(p.ctx); err != nil {
			return 0, err
		}
	}
	n = copy(b, p.unread)
	p.unread = p.unread[n:]
	return n, nil
}

func (p *pipeEnd) Write(b []byte) (int, error) {
	if err := p.out.Put(append([]byte(nil), b...)); err != nil {
		return 0, err
	}
	return len(b), nil
}

func (p *pipeEnd) Close() error {
	p.in.Close()
	p.out.Close()
	return nil
}
