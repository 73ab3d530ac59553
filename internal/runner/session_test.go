package runner_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/script"
)

// A client drives a session by hand.
type client struct {
	*testing.T
	*runner.Session
	ctx context.Context
	rig *bench.Rig
}

// step compiles one step, which may name the timer T3585.
func (c client) step(text string) *script.Step {
	c.Helper()
	f, err := script.Parse("step", []byte("{id: x, title: x, purposes: {1: x}, steps: [{step: 0, start: {T3585: 1s}, ip: ping, tp: 1}, {step: 1, "+text+"}]}"))
	if err != nil {
		c.Fatal(err)
	}
	compiled, err := f.Compile(script.V18)
	if err != nil {
		c.Fatal(err)
	}
	return compiled.Body[1]
}

// do performs a step while others are awaited.
func (c client) do(text string, awaited ...string) error {
	c.Helper()
	var checks runner.Awaited
	for _, text := range awaited {
		checks.Steps = append(checks.Steps, c.step(text))
	}
	return c.Do(c.ctx, c.step(text), checks.Always)
}

func (c client) must(steps ...string) {
	c.Helper()
	for _, text := range steps {
		if err := c.do(text); err != nil {
			c.Errorf("%s: %v", text, err)
		}
	}
}

func (c client) wantMiss(err error, verdict event.Verdict, words string) {
	c.Helper()
	if m, _ := errors.AsType[*judge.Miss](err); m == nil || m.Verdict != verdict || !strings.Contains(m.Reason, words) {
		c.Errorf("got %+v; want %s with %q", m, verdict, words)
	}
}

// registered gives f a session in its body, with a UE that is registered and connected.
func registered(t *testing.T, simulation bench.Simulation, f func(client)) {
	t.Helper()
	b, err := bench.Simulated(1)
	if err != nil {
		t.Fatal(err)
	}
	err = bench.Use(t.Context(), b, bench.Options{Simulation: &simulation, Sink: func(event.Event) {}}, func(ctx context.Context, rig *bench.Rig) error {
		c := client{t, rig.Open(ctx, rig.Stations[0], runner.Scope{Cells: []string{script.HomeCell}}), ctx, rig}
		if err := c.Begin(ctx, 0); err != nil {
			return err
		}
		c.must("ue: switch-on", "expect: REGISTRATION REQUEST", "send: AUTHENTICATION REQUEST", "expect: AUTHENTICATION RESPONSE", "send: SECURITY MODE COMMAND",
			"expect: SECURITY MODE COMPLETE", "radio: secure", "send: REGISTRATION ACCEPT", "expect: REGISTRATION COMPLETE", "wait: 5s")
		c.Enter(ctx, event.Body)
		f(c)
		c.Enter(ctx, event.Postamble)
		return c.Close(ctx)
	})
	if err != nil {
		t.Error(err)
	}
}

const (
	ask     = "ue: {request-session: {dnn: asked, s-nssai: '01'}}"
	request = "expect: PDU SESSION ESTABLISHMENT REQUEST"
)

func accepts(v record.View) int {
	return len(v.Messages(record.Downlink, nas.PDUSessionEstablishmentAccept))
}

func TestOnlyWhatIsAwaitedIsKeptFromThePolicy(t *testing.T) {
	registered(t, bench.Simulation{}, func(c client) {
		before := accepts(c.Record())
		if c.must(ask, "wait: 1s"); accepts(c.Record()) != before+1 {
			t.Error("a request that nothing awaits has not been served")
		}
		if err := c.do(strings.Replace(ask, "asked", "held", 1), request); err != nil {
			t.Error(err)
		}
		if err := c.Serve(c.ctx, clock.Now(c.ctx).Add(time.Second), runner.Only(c.step(request)), nil); err != nil || accepts(c.Record()) != before+1 {
			t.Errorf("an awaited request has been served: %v", err)
		}
		c.must(request+", with: {dnn: held}", "send: PDU SESSION ESTABLISHMENT ACCEPT", "ip: ping")
	})
}

func TestAMissHasItsVerdictAndTheSessionGoesOn(t *testing.T) {
	registered(t, bench.Simulation{}, func(c client) {
		c.wantMiss(c.do("expect: CONFIGURATION UPDATE COMPLETE, within: 1s, tp: 1"), event.Inconclusive, "none had come")
		c.must("send: IDENTITY REQUEST, with: {identity-type: imei}", "expect: IDENTITY RESPONSE", "radio: release")
		c.wantMiss(c.do("send: IDENTITY REQUEST, with: {identity-type: imei}"), event.Error, "no connection")
	})
}

func TestChooseSaysWhichBranchWasTaken(t *testing.T) {
	registered(t, bench.Simulation{}, func(c client) {
		alt := c.step("alt: [[timeout: 2s], [expect: IDENTITY RESPONSE]]")
		silent, err := c.Choose(c.ctx, alt)
		c.must("send: IDENTITY REQUEST, with: {identity-type: imei}")
		if answered, again := c.Choose(c.ctx, alt); silent != 0 || answered != 1 || err != nil || again != nil {
			t.Errorf("branches %d and %d: %v, %v", silent, answered, err, again)
		}
	})
}

// Timers, causes and marks decide verdicts, so a judge that has the record alone must find them.
func TestTheRecordHoldsTimersCausesAndMarks(t *testing.T) {
	registered(t, bench.Simulation{Faults: []string{"ignore-t3585"}}, func(c client) {
		if err := c.do(ask, request); err != nil {
			t.Error(err)
		}
		c.must(request, "send: PDU SESSION ESTABLISHMENT REJECT, with: {5gsm-cause: 69, back-off-timer-value: 1m}, start: T3585, doubt: a doubt")
		v := c.Record()
		timers := judge.Timers(v, (*judge.Timer).IsBackOff)
		if len(timers) != 1 || timers[0].Value != time.Minute || timers[0].Order != v.Last(record.Downlink) {
			t.Errorf("timers: %+v", timers)
		}
		if cause, mark := v.Last(record.Caused), v.Last(record.Marked); !strings.Contains(cause.Text, "REJECT") || mark == nil || mark.Text != "a doubt" {
			t.Errorf("cause %+v, mark %+v", cause, mark)
		}
		const forbid = "forbid: PDU SESSION ESTABLISHMENT REQUEST, during: T3585, tp: 1"
		if err := c.do(ask, forbid); err != nil {
			t.Error(err)
		}
		c.wantMiss(c.do(forbid), event.Fail, "into T3585 (60 s)") // a mark does not excuse the breach of a rule
	})
}

func TestAMessageThatTheStateDoesNotCallForIsSentAndChangesNothing(t *testing.T) {
	registered(t, bench.Simulation{}, func(c client) {
		before := c.rig.Stations[0].UE.State()
		c.must("send: SERVICE ACCEPT", "send: PDU SESSION ESTABLISHMENT ACCEPT, with: {pdu-session-id: 9, pti: 7}")
		if after := c.rig.Stations[0].UE.State(); len(after.Sessions) != len(before.Sessions) || !c.Record().Last(record.Downlink).Is(nas.PDUSessionEstablishmentAccept) {
			t.Errorf("from %+v to %+v", before, after)
		}
	})
}

func TestAStallEndsTheStepUnderWay(t *testing.T) {
	registered(t, bench.Simulation{}, func(c client) {
		start := clock.Now(c.ctx)
		clock.AfterFunc(c.ctx, 5*time.Second, func() { c.rig.Watch.Took("sim-1", start, "the test says so") })
		c.wantMiss(c.do("forbid: connection, for: 10m, tp: 1"), event.Error, "stood still for 5 s")
		if took := clock.Since(c.ctx, start); took != 5*time.Second {
			t.Errorf("the window went on for %v", took)
		}
	})
}
