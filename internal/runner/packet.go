package runner

import (
	"context"
	"fmt"
	"time"

	"github.com/uebench/uebench/internal/script"
)

func (x *execution) ip(ctx context.Context, s *script.Step, next *rest) (string, error) {
	switch s.IP {
	case "loop":
		return x.loop(ctx, next)
	case "send":
		x.previous = moment{now(ctx), "the IP packet" + stepName(s)}
		x.disturbance.packet = true
		return "", x.ue.SendEcho(true, 1)
	}
	// The device's IP stack may come up some seconds after its session.
	const attempts, interval = 10, time.Second
	if took, back, err := x.echo(ctx, next, false, attempts, interval); back || err != nil {
		return "the UE answered a ping in " + took, err
	}
	// The answer comes from an IP stack, which a bare module lacks, over a path that NGAP does not show.
	return "", inconclusive("%d pings got no answer; check that GTP-U (UDP port 2152) passes both ways, and that the device's network interface is up", attempts)
}

// echo sends ICMP echo requests or replies until a reply comes back, and says how long that one took.
func (x *execution) echo(ctx context.Context, next *rest, reply bool, attempts uint16, interval time.Duration) (took string, back bool, err error) {
	pongs := x.pongs
	returned := func() bool { return x.pongs > pongs }
	for i := range attempts {
		sent := now(ctx)
		if err := x.ue.SendEcho(reply, i+1); err != nil {
			return "", false, err
		}
		if err := x.pause(ctx, sent.Add(interval), x.ahead(next, false), returned); err != nil || returned() {
			return script.Seconds(now(ctx).Sub(sent)), returned(), err
		}
		if x.released != nil {
			return "", false, x.released.Release.Err
		}
	}
	return "", false, nil
}

// loop sends a packet that the UE's closed test loop must return on the same session.
// Its loss is the UE's fault only if an earlier packet has shown that the bench's user plane works.
func (x *execution) loop(ctx context.Context, next *rest) (string, error) {
	const attempts, interval = 3, 5 * time.Second
	worked := x.pongs > 0
	if took, back, err := x.echo(ctx, next, true, attempts, interval); back || err != nil {
		return "the packet came back in " + took, err
	}
	lost := fmt.Sprintf("expected the test loop to return an IP packet on its session; none of %d came back within %s each", attempts, script.Seconds(interval))
	if !worked {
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
