package access

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/clock"
)

// The bounds on the messages of one node that have been read and not yet dealt with.
const (
	maxArrivals     = 4096
	maxArrivedBytes = 1 << 20
)

// An arrival is a message with the time at which it was read.
type arrival struct {
	pdu []byte
	at  time.Time
}

// arrivals lies between the task that reads from a node and the one that acts, so
// that a message is timed when it comes, however long those before it take.
type arrivals struct {
	mu      sync.Mutex
	waiting []arrival // the first may be under way
	bytes   int
	ended   bool
	// more is notified when one is added, and less when one has been dealt with.
	more, less clock.Signal
}

func (q *arrivals) holds(is func() bool) func() bool {
	return func() bool {
		q.mu.Lock()
		defer q.mu.Unlock()
		return is()
	}
}

// fill adds what read returns, until that fails.
func (q *arrivals) fill(ctx context.Context, read func(context.Context) ([]byte, error)) {
	room := q.holds(func() bool { return len(q.waiting) < maxArrivals && q.bytes < maxArrivedBytes })
	for err := error(nil); err == nil; {
		var pdu []byte
		if err = q.less.Wait(ctx, room); err == nil {
			pdu, err = read(ctx)
		}
		at := clock.Now(ctx)
		q.mu.Lock()
		if q.ended = err != nil; err == nil {
			q.waiting, q.bytes = append(q.waiting, arrival{pdu, at}), q.bytes+len(pdu)
		}
		q.mu.Unlock()
		q.more.Notify()
	}
}

// drain calls handle for each arrival, until there will be no more.
func (q *arrivals) drain(ctx context.Context, handle func(arrival)) {
	var next arrival
	over := false
	ready := q.holds(func() bool {
		if over = len(q.waiting) == 0; !over {
			next = q.waiting[0]
		}
		return !over || q.ended
	})
	// Even a network that is closing deals with what has come, so that nobody waits for that in vain.
	for ctx := context.WithoutCancel(ctx); q.more.Wait(ctx, ready) == nil && !over; {
		handle(next)
		q.mu.Lock()
		q.waiting[0] = arrival{}
		q.waiting, q.bytes = q.waiting[1:], q.bytes-len(next.pdu)
		q.mu.Unlock()
		q.less.Notify()
	}
}

// catchUp waits until every message that has arrived by some time has been dealt with.
func (n *Network) catchUp(ctx context.Context, by time.Time) error {
	for _, nd := range locked(n, func() []*node { return slices.Clone(n.nodes) }) {
		q := &nd.arrivals
		if err := q.less.Wait(ctx, q.holds(func() bool { return len(q.waiting) == 0 || q.waiting[0].at.After(by) })); err != nil {
			return err
		}
	}
	return nil
}
