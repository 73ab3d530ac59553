package runner

import (
	"context"
	"fmt"
	"time"

	"github.com/uebench/uebench/internal/script"
)

// loop sends a packet that the UE's closed test loop must return on the same session.
// Its loss is the UE's fault only if an earlier packet has shown that the bench's user plane works.
func (x *execution) loop(ctx context.Context, next *rest) (string, error) {
	const attempts, interval = 3, 5 * time.Second
	pongs := x.pongs
	for i := range uint16(attempts) {
		sent := now(ctx)
		if err := x.ue.SendEcho(true, i+1); err != nil {
			return "", err
		}
		if err := x.pause(ctx, sent.Add(interval), x.ahead(next, false), func() bool { return x.pongs > pongs }); err != nil {
			return "", err
		}
		if x.pongs > pongs {
			return "the packet came back in " + script.Seconds(now(ctx).Sub(sent)), nil
		}
		if x.released != nil {
			return "", x.released.Err
		}
	}
	lost := fmt.Sprintf("expected the test loop to return an IP packet on its session; none of %d came back within %s each", attempts, script.Seconds(interval))
	if pongs == 0 {
		return "", inconclusive("%s; check that GTP-U (UDP port 2152) passes both ways", lost)
	}
	switch why, err := x.whyNotAlive(ctx, nil, true, false); {
	case err != nil:
		return "", err
	case why != "":
		return "", inconclusive("%s; but %s", lost, why)
	}
	o := fail("%s, although an earlier one had, and the UE is alive", lost)
	o.expected, o.received = "the IP packet", "nothing"
	return "", o
}

// loopWorks reports whether packets reach the UE's closed test loop, which nothing but their return shows.
func (x *execution) loopWorks(ctx context.Context) (bool, error) {
	const limit = 15 * time.Second // the loop may hold its first packet for some seconds
	returned := func() bool { return x.pongs > 0 }
	if returned() {
		return true, nil
	}
	x.note(ctx, "sending another packet, to see whether the user plane works")
	if !x.ue.State().Connected {
		if answers, err := x.hears(ctx, pagingLimit, nil, x.ue.Page); !answers || err != nil {
			return false, err
		}
	}
	if err := x.ue.SendEcho(true, 2); err != nil {
		return false, err
	}
	err := x.pause(ctx, now(ctx).Add(limit), nil, returned)
	return returned(), err
}
