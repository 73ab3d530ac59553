package verdicts

import (
	"testing"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
)

// undeclared is a bench that does not say that radio-off clears the state of its handset.
func undeclared(fault string, power ...drivers.PowerStep) trial {
	return trial{Simulation: bench.Simulation{Faults: []string{fault}}, edit: func(b *bench.Bench) {
		delete(b.Devices[0].Capabilities, "radio-off-clears")
		b.Devices[0].Power = power
	}}
}

func TestStateThatOutlivesRadioOffIsNoFail(t *testing.T) {
	for _, row := range []struct {
		id, step, fault string
		tp              int
	}{
		{"10.1.8.2", "9", "keep-deactivated-t3585-on-restart", 2},
		{"9.1.12.1", "26", "keep-rejections-on-restart", 4},
	} {
		c := load(t, row.id)
		r := undeclared(row.fault).run(t, c...)[0]
		want(t, "radio-off", r, event.Inconclusive, row.step, "real power switch", "radio-off-clears")
		if got := purpose(r, row.tp); got != event.Inconclusive {
			t.Errorf("%s: purpose %d is %s", row.id, row.tp, got)
		}
		want(t, "power cut", undeclared(row.fault, drivers.PowerStep{Kind: "supply"}).run(t, c...)[0], event.Fail, row.step)
		declared := trial{Simulation: bench.Simulation{Faults: []string{row.fault}}}
		want(t, "declared", declared.run(t, c...)[0], event.Fail, row.step)
	}
}

func TestABackOffFromAnEarlierCaseIsNoFail(t *testing.T) {
	const keeps = "keep-deactivated-t3585-on-restart"
	cases := load(t, "10.1.8.2", "10.1.8.3")
	want(t, "radio-off", undeclared(keeps).run(t, cases...)[1], event.Inconclusive, "2", "an earlier case", "radio-off-clears")
	want(t, "power cut", undeclared(keeps, drivers.PowerStep{Kind: "supply"}).run(t, cases...)[1], event.Inconclusive, "2", "no purpose is about that request")
}

func TestRadioOffExcusesNothingElse(t *testing.T) {
	want(t, "silence", undeclared("ignore-deactivated-t3585").run(t, load(t, "10.1.8.2")...)[0], event.Fail, "5")
	want(t, "second request", undeclared("zero-t3585-blocks").run(t, load(t, "10.1.8.3")...)[0], event.Fail, "4")
}

func TestAMessageThatComesAfterRadioOffIsJudged(t *testing.T) {
	c := inline(t, `
id: own
title: own
purposes: {1: holds}
preamble: [call: state-0N-B]
steps:
  - {step: 1, ue: switch-on}
  - {step: 2, call: request-with-suci, tp: 1, cleared: its USIM as invalid}
`)
	want(t, "a 5G-GUTI", undeclared("keep-identity").run(t, c)[0], event.Fail, "2")
}
