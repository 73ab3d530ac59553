package access

import (
	"context"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/clock"
)

// Three messages come a second apart, and each takes ten seconds to deal with.
func TestAMessageIsTimedWhenItComesAndBeatsALaterDeadline(t *testing.T) {
	clock.Simulate(t.Context(), time.Now(), func(ctx context.Context) {
		start, n, nd := clock.Now(ctx), New(ctx, Config{}, nil), &node{}
		n.nodes = []*node{nd}
		link := n.Link("ue", "", nil, nil)
		var times []time.Duration
		sent := 0
		clock.Go(ctx, func() {
			nd.arrivals.fill(ctx, func(ctx context.Context) ([]byte, error) {
				if sent++; sent > 3 {
					return nil, io.EOF
				}
				return []byte{1}, clock.Sleep(ctx, time.Second)
			})
		})
		clock.Go(ctx, func() {
			nd.arrivals.drain(ctx, func(a arrival) {
				_ = clock.Sleep(ctx, 10*time.Second)
				times = append(times, a.at.Sub(start))
			})
		})
		link.Lock()
		defer link.Unlock()
		second, err := link.Await(ctx, start.Add(2500*time.Millisecond), func() bool { return len(times) == 2 })
		if !second || err != nil || !slices.Equal(times, []time.Duration{time.Second, 2 * time.Second}) {
			t.Errorf("in time: %v, %v; the times are %v", second, err, times)
		}
	})
}
