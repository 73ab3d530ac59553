package runner

import (
	"context"
	"slices"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
)

// This file has the steps in which the SS or the agent does something.

func (x *Session) cause(ctx context.Context, what string, s *script.Step) {
	x.inbox.add(ctx, record.Entry{Kind: record.Caused, Text: what + stepName(s)})
}

func (x *Session) mark(context.Context, *script.Step, Lookahead) (string, error) { return "", nil }

func (x *Session) cannot(_ context.Context, s *script.Step, _ Lookahead) (string, error) {
	x.ledger.Unable = append(x.ledger.Unable, s)
	x.log.remark("Step %s is not performed: %s", s.Label, s.Cannot)
	return "", nil
}

func (x *Session) giveUp(_ context.Context, s *script.Step, _ Lookahead) (string, error) {
	m, last := judge.Unsure("%s", s.GiveUp), x.inbox.seen().Last(record.Taken)
	// A request by a registered UE is its own idea, which it may not have again.
	m.Transient = last != nil && last.About.Registered && last.About.Is(record.Openers...)
	return "", m
}

func (x *Session) send(ctx context.Context, s *script.Step, _ Lookahead) (string, error) {
	x.cause(ctx, s.Messages(), s)
	sent, err := x.ue.Send(ctx, s.Downlink(x.fill))
	if err != nil {
		return "", err
	}
	if x.save(s, judge.Alone(sent.Message, &record.Entry{})); sent.Irregular != "" {
		return sent.Irregular + "; the network's state stays as it was", nil
	}
	return "", nil
}

// trigger performs a step with the key ue.
func (x *Session) trigger(ctx context.Context, s *script.Step, ahead Lookahead) (string, error) {
	req, c := filled(s.Action.Request, x.fill), ahead(false)
	if s.After != nil {
		if _, err := x.checker.await(ctx, s, *s.After, c); err != nil {
			return "", err
		}
	}
	if in := x.inbox.awaited(c); in != nil && !isPower(req.Action) {
		return "not needed: the UE sent " + judge.Describe(in.Entry, nil) + " by itself", errSkipped
	}
	var err error
	if req.Action == drivers.SwitchOff || req.Action == drivers.PowerCycle {
		err = x.checker.confirmWindows(ctx, false)
	}
	if err == nil && req.Action == drivers.PowerCycle {
		req.Action, err = drivers.SwitchOn, x.device.switchOffQuietly(ctx, 0)
	}
	if err == nil && req.Action == drivers.SwitchOn && x.st.off {
		err = x.inbox.serveHeld(ctx) // a device on its way down may still ask to register
	}
	if err != nil {
		return "", err
	}
	x.checker.lastTrigger = req
	result, err := x.device.act(ctx, req, c, true)
	if x.cause(ctx, "the trigger", s); req.Action == drivers.SwitchOn {
		x.cause(ctx, "switch-on", s)
	}
	return result.Detail, err
}

func (x *Session) changesCells(s *script.Step) bool {
	return slices.ContainsFunc(x.scope.Switched, func(role string) bool { _, ok := s.Cells[role]; return ok })
}

func (x *Session) switchCells(ctx context.Context, s *script.Step, ahead Lookahead) (string, error) {
	changes := x.changesCells(s)
	if changes {
		if err := x.checker.confirmWindows(ctx, false); err != nil {
			return "", err
		}
		if err := x.backToIdle(ctx); err != nil {
			return "", err
		}
		x.inbox.add(ctx, record.Entry{Kind: record.Caused, Text: "the change of cells"})
		x.inbox.add(ctx, record.Entry{Kind: record.CellsChange})
	}
	start := now(ctx)
	t := x.device.launch(ctx, func(ctx context.Context) error { return x.setCells(ctx, s.Cells) })
	err := x.device.join(ctx, t, ahead(false))
	if !changes {
		return "", err
	}
	x.inbox.add(ctx, record.Entry{Kind: record.CellsChanged})
	const noticeable = 2 * time.Second
	for _, t := range judge.Timers(x.inbox.seen(), (*judge.Timer).InUE) {
		if took, t := now(ctx).Sub(start), x.scene.Timer(t.Name); took > noticeable && t.Runs() && t.Latest().After(start) {
			x.log.remark("The change of cells at step %s took %s, during which %s may have run on.", s.Label, script.Seconds(took), t.Name)
		}
	}
	return "", err
}

// backToIdle releases a connection that the UE has opened for traffic of its own, since the steps left it idle.
func (x *Session) backToIdle(ctx context.Context) error {
	if err := x.inbox.serveHeld(ctx); err != nil {
		return err
	}
	seen := x.inbox.seen()
	opener := seen.LastWhere(record.Uplink, func(e *record.Entry) bool { return e.Initial })
	if !x.ue.State().Connected || opener == nil || seen.After(opener).LastWhere(record.Served, func(e *record.Entry) bool { return e.About == opener }) == nil {
		return nil
	}
	const settles = time.Second
	if err := x.inbox.pause(ctx, seen.Last(record.Served).At.Add(settles), Awaited{}, nil); err != nil {
		return err
	}
	x.log.note(ctx, "releasing the connection that the UE has opened by itself")
	return x.ue.Release(ctx)
}

func (x *Session) radio(ctx context.Context, s *script.Step, ahead Lookahead) (string, error) {
	c := ahead(false)
	switch s.Radio {
	case "secure":
		return "", x.ue.Secure(ctx)
	case "page":
		return x.page(ctx, s, c)
	}
	if x.scene.Phase() == event.Body {
		x.log.remark("NGAP and S1AP do not show RRC: an RRC release is a UE context release, and a connection request is judged by its InitialUEMessage.")
	}
	c.NewConnection = true
	// While the UE is connected, a sign of life is cheap to get.
	if x.ue.State().Secured && len(x.checker.openWindows()) > 0 {
		if _, err := x.prober.answersOnConnection(ctx, c); err != nil {
			return "", err
		}
	}
	if !x.ue.State().Connected {
		return "the UE has no connection", nil
	}
	if x.inbox.awaited(c) != nil {
		return "the UE has left the connection by itself, and opened the next", nil
	}
	x.cause(ctx, "the release of the connection", s)
	if err := x.ue.Release(ctx); err != nil {
		return "", err
	}
	// What crossed the release belongs to the old connection.
	return "", x.inbox.pause(ctx, now(ctx), c.with(s), nil)
}

// page pages the UE, and does so again if it connects for something else meanwhile.
func (x *Session) page(ctx context.Context, s *script.Step, c Awaited) (string, error) {
	const rounds = 3
	awaitsAnswer := c.any(func(s *script.Step) bool {
		return s.Verb == script.Expect && (slices.Contains(s.Types, nas.ServiceRequest) || slices.Contains(s.Types, nas.EPSServiceRequest))
	})
	for round := 1; ; round++ {
		if awaitsAnswer && x.inbox.awaited(c) == nil {
			if err := x.backToIdle(ctx); err != nil {
				return "", err
			}
			if err := x.inbox.pause(ctx, now(ctx), c, nil); err != nil {
				return "", err
			}
		}
		if x.ue.State().Connected && (!awaitsAnswer || x.inbox.awaited(c) != nil || round == rounds) {
			return "the UE is connected already", errSkipped
		}
		x.cause(ctx, "paging", s)
		heard := x.inbox.heardSince()
		if err := x.ue.Page(); err != nil || !awaitsAnswer || round == rounds {
			return "", err
		}
		if err := x.inbox.pause(ctx, now(ctx).Add(pagingLimit), c, heard); err != nil || !heard() || len(x.inbox.held) > 0 {
			return "", err
		}
	}
}

func (x *Session) ip(ctx context.Context, s *script.Step, ahead Lookahead) (string, error) {
	switch s.IP {
	case "send":
		x.cause(ctx, "the IP packet", s)
		x.inbox.add(ctx, record.Entry{Kind: record.PacketSent})
		return "", x.ue.SendEcho(true, 1)
	case "loop":
		const attempts, interval = 3, 5 * time.Second
		if took, back, err := x.echo(ctx, ahead, true, attempts, interval); back || err != nil {
			return "the packet came back in " + took, err
		}
		return "", x.scene.NoPacket(s, attempts, interval)
	}
	// The device's IP stack may come up some seconds after its session.
	const attempts, interval = 10, time.Second
	if took, back, err := x.echo(ctx, ahead, false, attempts, interval); back || err != nil {
		return "the UE answered a ping in " + took, err
	}
	// The answer comes from an IP stack, which a bare module lacks, over a path that NGAP does not show.
	m := judge.Unsure("%d pings got no answer; check that GTP-U (UDP port 2152) passes both ways, and that the device's network interface is up", attempts)
	m.Transient = true
	return "", m
}

// echo sends ICMP echo requests or replies until a reply comes back, and says how long that one took.
func (x *Session) echo(ctx context.Context, ahead Lookahead, reply bool, attempts uint16, interval time.Duration) (took string, back bool, err error) {
	returned := x.prober.packetSince()
	for i := range attempts {
		sent := now(ctx)
		if err := x.ue.SendEcho(reply, i+1); err != nil {
			return "", false, err
		}
		if err := x.inbox.pause(ctx, sent.Add(interval), ahead(false), returned); err != nil || returned() {
			return script.Seconds(now(ctx).Sub(sent)), returned(), err
		}
	}
	return "", false, nil
}
