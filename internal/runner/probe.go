package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/ss"
)

// How long a living UE takes at most to answer an IDENTITY REQUEST (T3570), and to answer paging.
const (
	identityLimit = 6 * time.Second
	pagingLimit   = 12 * time.Second
)

// A prober finds out what the judge cannot tell from the record.
type prober struct {
	ue      *ss.UE
	log     *log
	inbox   *inbox
	device  *device
	limits  Limits
	network *access.Network
}

// answer seeks the answer to a question about a miss, and adds it to the record.
func (p *prober) answer(ctx context.Context, q record.Question, m *judge.Miss) (err error) {
	e := record.Entry{Kind: record.Probed, Probe: record.Probe{Question: q}}
	switch q {
	case record.Alive:
		e.Text, err = p.whyNotAlive(ctx, Awaited{}, true, false)
		e.Probe.Yes = e.Text == ""
	case record.LoopWorks:
		e.Probe.Yes, err = p.loopWorks(ctx)
	case record.NodeHasTimer:
		e.Text, err = p.nodeTimer(ctx, m.Entry)
		e.Probe.Yes = e.Text != ""
	case record.Stranger:
		e.Text = p.network.Stranger()
		e.Probe.Yes = e.Text != ""
	}
	p.inbox.add(ctx, e)
	return err
}

// nodeTimer gives the UE's new connection an identity, by a harmless message, and leaves
// it for as long as the old one lasted. A node that ends such connections by a timer now shows it.
func (p *prober) nodeTimer(ctx context.Context, opener *record.Entry) (advice string, err error) {
	const margin = 2 * time.Second
	p.log.note(ctx, "leaving the connection open, to see whether the gNB or eNB ends it by a timer")
	if err := p.ue.Probe(ctx); err != nil {
		return "", fmt.Errorf("it could not be ruled out that the radio made it retry: %w", err)
	}
	// Nothing that the UE sends now is judged, or answered.
	for deadline := opener.At.Add(opener.Waited + margin); now(ctx).Before(deadline); {
		next, err := p.ue.Next(ctx, deadline)
		if err != nil {
			return "", err
		}
		if next != nil && next.Kind == record.Released && (next.End == record.Inactive || next.End == record.Unclear) {
			return next.Advice, nil
		}
	}
	return "", nil
}

// whyNotAlive seeks a sign of life, by the least intrusive way that the UE's state
// allows, and returns "" if it gets one. An unregistered UE owes the network no answer: it
// must answer its driver and, if mayCycle is set, come on the air after a power cycle.
// With blind set, a driver that cannot ask the device is no obstacle.
func (p *prober) whyNotAlive(ctx context.Context, c Awaited, mayCycle, blind bool) (string, error) {
	if p.ue.State().Secured {
		if alive, err := p.answersOnConnection(ctx, c); alive || err != nil {
			return "", err
		}
		if e := judge.Dropped(p.inbox.seen()); e != nil && e.End != record.Inactive {
			return e.Advice, nil
		}
	}
	off := p.device.st.off
	if p.ue.State().Registered && !off {
		if alive, err := p.answersPaging(ctx); alive || err != nil {
			return "", err
		}
		return "the UE does not answer paging, so it may be dead or out of coverage", nil
	}
	if !off {
		switch err := p.device.do(ctx, drivers.ReadStatus); {
		case errors.Is(err, drivers.ErrUnsupported) && !blind:
			return "no driver of the device can tell whether it is alive", nil
		case err != nil && !errors.Is(err, drivers.ErrUnsupported):
			return "", fmt.Errorf("the device shows no life: %w", err)
		}
	}
	if !mayCycle {
		return "", nil
	}
	p.log.note(ctx, "switching the UE off and on, to see whether its radio works")
	if err := p.device.switchOffQuietly(ctx, 0); err != nil {
		return "", err
	}
	if alive, err := p.hears(ctx, p.limits.Boot, Awaited{}, func() error { return p.device.do(ctx, drivers.SwitchOn) }); alive || err != nil {
		return "", err
	}
	return "the UE does not come on the air even after a power cycle", nil
}

// hears reports whether any message comes within limit after provoke.
func (p *prober) hears(ctx context.Context, limit time.Duration, c Awaited, provoke func() error) (bool, error) {
	heard := p.inbox.heardSince()
	if err := provoke(); err != nil {
		return false, err
	}
	p.log.announceWait(ctx, "a sign of life", now(ctx).Add(limit))
	err := p.inbox.pause(ctx, now(ctx).Add(limit), c, heard)
	return heard(), err
}

func (p *prober) answersOnConnection(ctx context.Context, c Awaited) (bool, error) {
	p.log.note(ctx, "asking the UE for its identity, to see whether it is alive")
	return p.hears(ctx, identityLimit, c, func() error { return p.ue.Probe(ctx) })
}

// answersPaging leaves the UE idle.
func (p *prober) answersPaging(ctx context.Context) (bool, error) {
	p.log.note(ctx, "paging the UE, to see whether it is alive")
	alive, err := p.hears(ctx, pagingLimit, Awaited{}, func() error { return cmp.Or(p.ue.Release(ctx), p.ue.Page()) })
	if err != nil {
		return alive, err
	}
	return alive, p.ue.Release(ctx)
}

// packetSince returns a test of whether a packet has come back since this call.
func (p *prober) packetSince() func() bool {
	from := p.inbox.seen().End()
	return func() bool { return p.inbox.seen().From(from).Last(record.PacketBack) != nil }
}

// loopWorks reports whether packets reach the UE's closed test loop, which nothing but their return shows.
func (p *prober) loopWorks(ctx context.Context) (bool, error) {
	const limit = 15 * time.Second // the loop may hold its first packet for some seconds
	returned := p.packetSince()
	p.log.note(ctx, "sending another packet, to see whether the user plane works")
	if !p.ue.State().Connected {
		if answers, err := p.hears(ctx, pagingLimit, Awaited{}, p.ue.Page); !answers || err != nil {
			return false, err
		}
	}
	if err := p.ue.SendEcho(true, 2); err != nil {
		return false, err
	}
	err := p.inbox.pause(ctx, now(ctx).Add(limit), Awaited{}, returned)
	return returned(), err
}
