package transport

import (
	"context"
	"io"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/clock"
)

// line is one direction in memory: it hands messages over in order, each at its time.
type line struct {
	mu      sync.Mutex
	items   []delivery
	size    int  // octets in items
	ended   bool // the last item is the writer's close
	dropped bool // by the reader
	changed clock.Signal
}

type delivery struct {
	due  time.Time
	data []byte
	from netip.AddrPort
	end  bool
}

func (l *line) put(d delivery) error {
	defer l.changed.Notify()
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case l.ended:
		return net.ErrClosed
	case l.dropped:
		return io.ErrClosedPipe
	case !d.end && (len(l.items) >= maxUnread || l.size+len(d.data) > maxUnreadSize):
		return errNotReading
	}
	l.items, l.size, l.ended = append(l.items, d), l.size+len(d.data), d.end
	return nil
}

// get leaves a message on the line until it is due, so that a cancelled wait loses none.
func (l *line) get(ctx context.Context) (delivery, error) {
	for {
		var due time.Time
		var dropped bool
		look := func() bool {
			l.mu.Lock()
			defer l.mu.Unlock()
			if dropped = l.dropped; len(l.items) > 0 {
				due = l.items[0].due
			}
			return dropped || len(l.items) > 0
		}
		if err := l.changed.Wait(ctx, look); err != nil {
			return delivery{}, err
		}
		if !dropped && clock.Now(ctx).Before(due) {
			if _, err := l.changed.WaitUntil(ctx, due, func() bool { return look() && dropped }); err != nil {
				return delivery{}, err
			}
		}
		if dropped {
			return delivery{}, net.ErrClosed
		}
		if d, ok := l.take(); d.end {
			return delivery{}, io.EOF
		} else if ok {
			return d, nil
		}
	}
}

// take removes the first item, unless that is the close, which every later read must meet too.
func (l *line) take() (delivery, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.items) == 0 {
		return delivery{}, false
	}
	d := l.items[0]
	if !d.end {
		l.items[0] = delivery{}
		l.items, l.size = l.items[1:], l.size-len(d.data)
	}
	return d, true
}

func (l *line) drop() {
	defer l.changed.Notify()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.items, l.dropped = nil, true
}
