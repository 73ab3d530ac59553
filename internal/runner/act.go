package runner

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// This file has the steps in which the SS or the agent does something.

func (x *try) cause(ctx context.Context, what string, s *script.Step) {
	x.scene.Cause = judge.Moment{At: now(ctx), What: what + stepName(s)}
}

func (x *try) mark(context.Context, *script.Step, *rest) (string, error) { return "", nil }

func (x *try) cannot(_ context.Context, s *script.Step, _ *rest) (string, error) {
	x.walker.ledger.Unable = append(x.walker.ledger.Unable, s)
	x.log.remark("Step %s is not performed: %s", s.Label, s.Cannot)
	return "", nil
}

func (x *try) giveUp(_ context.Context, s *script.Step, _ *rest) (string, error) {
	m, last := judge.Unsure("%s", s.GiveUp), x.traffic.seen().Last(record.Held)
	// A request by a registered UE is its own idea, which it may not have again.
	m.Passing = last != nil && last.About.Registered && last.About.Is(record.Openers...)
	return "", m
}

func (x *try) send(ctx context.Context, s *script.Step, _ *rest) (string, error) {
	m := ss.Downlink{Type: s.Types[0], Protection: s.Protection, Variants: s.Variant, Append: s.Append}
	for _, f := range s.With {
		name, outer := strings.CutPrefix(f.Name, script.OuterPrefix)
		m.With = append(m.With, ss.Field{Name: name, Value: x.walker.fill(f.Value), Outer: outer})
	}
	x.cause(ctx, s.Messages(), s)
	sent, err := x.ue.Send(ctx, m)
	if err == nil {
		x.walker.save(s, judge.Alone(sent, &record.Entry{}))
	}
	return "", err
}

// trigger performs a step with the key ue.
func (x *try) trigger(ctx context.Context, s *script.Step, next *rest) (string, error) {
	req, c := filled(s.Action.Request, x.walker.fill), x.walker.ahead(next, false)
	if s.After != nil {
		if _, err := x.checker.await(ctx, s, *s.After, c); err != nil {
			return "", err
		}
	}
	if in := x.traffic.awaited(c); in != nil && !isPower(req.Action) {
		return "not needed: the UE sent " + judge.Describe(in.Entry, nil) + " by itself", errSkipped
	}
	var err error
	if req.Action == drivers.SwitchOff || req.Action == drivers.PowerCycle {
		err = x.checker.confirmWindows(ctx, false)
	}
	if err == nil && req.Action == drivers.PowerCycle {
		req.Action, err = drivers.SwitchOn, x.hands.switchOffQuietly(ctx, 0)
	}
	if err == nil && req.Action == drivers.SwitchOn && x.st.off {
		err = x.traffic.outdate(ctx) // a device on its way down may still ask to register
	}
	if err != nil {
		return "", err
	}
	x.checker.lastTrigger = req
	result, err := x.hands.act(ctx, req, c, true)
	if x.cause(ctx, "the trigger", s); req.Action == drivers.SwitchOn {
		x.cause(ctx, "switch-on", s)
	}
	return result.Detail, err
}

func (x *try) changesCells(s *script.Step) bool {
	return slices.ContainsFunc(x.c.Switched, func(role string) bool { _, ok := s.Cells[role]; return ok })
}

func (x *try) switchCells(ctx context.Context, s *script.Step, next *rest) (string, error) {
	changes := x.changesCells(s)
	if changes {
		if err := x.checker.confirmWindows(ctx, false); err != nil {
			return "", err
		}
		if err := x.backToIdle(ctx); err != nil {
			return "", err
		}
		x.scene.Cause = judge.Moment{At: now(ctx), What: "the change of cells"}
		x.traffic.add(ctx, record.Entry{Kind: record.CellsChange})
	}
	start := now(ctx)
	t := x.hands.launch(ctx, func(ctx context.Context) error { return x.setCells(ctx, x.st, s.Cells) })
	err := x.hands.join(ctx, t, x.walker.ahead(next, false))
	if !changes {
		return "", err
	}
	x.traffic.add(ctx, record.Entry{Kind: record.CellsChanged})
	const noticeable = 2 * time.Second
	for _, t := range x.scene.Timers {
		if took := now(ctx).Sub(start); took > noticeable && t.InUE() && t.Runs() && t.Latest().After(start) {
			x.log.remark("The change of cells at step %s took %s, during which %s may have run on.", s.Label, script.Seconds(took), t.Name)
		}
	}
	return "", err
}

// backToIdle releases a connection that the UE has opened for traffic of its own, since the steps left it idle.
func (x *try) backToIdle(ctx context.Context) error {
	if err := x.traffic.outdate(ctx); err != nil {
		return err
	}
	seen := x.traffic.seen()
	opener := seen.LastWhere(record.Uplink, func(e *record.Entry) bool { return e.Initial })
	if !x.ue.State().Connected || opener == nil || seen.After(opener).LastWhere(record.Served, func(e *record.Entry) bool { return e.About == opener }) == nil {
		return nil
	}
	const settles = time.Second
	if err := x.traffic.pause(ctx, seen.Last(record.Served).At.Add(settles), checks{}, nil); err != nil {
		return err
	}
	x.log.note(ctx, "releasing the connection that the UE has opened by itself")
	return x.ue.Release(ctx)
}

func (x *try) radio(ctx context.Context, s *script.Step, next *rest) (string, error) {
	c := x.walker.ahead(next, false)
	switch s.Radio {
	case "secure":
		return "", x.ue.Secure(ctx)
	case "page":
		return x.page(ctx, s, c)
	}
	if x.scene.Phase == event.Body {
		x.log.remark("NGAP and S1AP do not show RRC: an RRC release is a UE context release, and a connection request is judged by its InitialUEMessage.")
	}
	c.afresh = true
	// While the UE is connected, a sign of life is cheap to get.
	if x.ue.State().Secured && len(x.checker.openWindows()) > 0 {
		if _, err := x.prober.answersOnConnection(ctx, c); err != nil {
			return "", err
		}
	}
	if !x.ue.State().Connected {
		return "the UE has no connection", nil
	}
	if x.traffic.awaited(c) != nil {
		return "the UE has left the connection by itself, and opened the next", nil
	}
	x.cause(ctx, "the release of the connection", s)
	if err := x.ue.Release(ctx); err != nil {
		return "", err
	}
	// What crossed the release belongs to the old connection.
	return "", x.traffic.pause(ctx, now(ctx), c.with(s), nil)
}

// page pages the UE, and does so again if it connects for something else meanwhile.
func (x *try) page(ctx context.Context, s *script.Step, c checks) (string, error) {
	const rounds = 3
	awaitsAnswer := c.any(func(s *script.Step) bool {
		return s.Verb == script.Expect && (slices.Contains(s.Types, nas.ServiceRequest) || slices.Contains(s.Types, nas.EPSServiceRequest))
	})
	for round := 1; ; round++ {
		if awaitsAnswer && x.traffic.awaited(c) == nil {
			if err := x.backToIdle(ctx); err != nil {
				return "", err
			}
			if err := x.traffic.pause(ctx, now(ctx), c, nil); err != nil {
				return "", err
			}
		}
		if x.ue.State().Connected && (!awaitsAnswer || x.traffic.awaited(c) != nil || round == rounds) {
			return "the UE is connected already", errSkipped
		}
		x.cause(ctx, "paging", s)
		heard := x.traffic.heardSince()
		if err := x.ue.Page(); err != nil || !awaitsAnswer || round == rounds {
			return "", err
		}
		if err := x.traffic.pause(ctx, now(ctx).Add(pagingLimit), c, heard); err != nil || !heard() || len(x.traffic.held) > 0 {
			return "", err
		}
	}
}

func (x *try) ip(ctx context.Context, s *script.Step, next *rest) (string, error) {
	switch s.IP {
	case "send":
		x.cause(ctx, "the IP packet", s)
		x.traffic.add(ctx, record.Entry{Kind: record.PacketSent})
		return "", x.ue.SendEcho(true, 1)
	case "loop":
		const attempts, interval = 3, 5 * time.Second
		if took, back, err := x.echo(ctx, next, true, attempts, interval); back || err != nil {
			return "the packet came back in " + took, err
		}
		return "", x.scene.NoPacket(s, attempts, interval)
	}
	// The device's IP stack may come up some seconds after its session.
	const attempts, interval = 10, time.Second
	if took, back, err := x.echo(ctx, next, false, attempts, interval); back || err != nil {
		return "the UE answered a ping in " + took, err
	}
	// The answer comes from an IP stack, which a bare module lacks, over a path that NGAP does not show.
	m := judge.Unsure("%d pings got no answer; check that GTP-U (UDP port 2152) passes both ways, and that the device's network interface is up", attempts)
	m.Passing = true
	return "", m
}

// echo sends ICMP echo requests or replies until a reply comes back, and says how long that one took.
func (x *try) echo(ctx context.Context, next *rest, reply bool, attempts uint16, interval time.Duration) (took string, back bool, err error) {
	returned := x.prober.packetSince()
	for i := range attempts {
		sent := now(ctx)
		if err := x.ue.SendEcho(reply, i+1); err != nil {
			return "", false, err
		}
		if err := x.traffic.pause(ctx, sent.Add(interval), x.walker.ahead(next, false), returned); err != nil || returned() {
			return script.Seconds(now(ctx).Sub(sent)), returned(), err
		}
	}
	return "", false, nil
}
