package verdicts

import (
	"testing"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/cell"
	"github.com/uebench/uebench/internal/event"
)

func TestADeviceInLockstepMeetsEachGNBOnce(t *testing.T) {
	fresh, starts := false, 0
	tr := trial{
		edit: func(b *bench.Bench) {
			b.Radios, b.Cells = []bench.Radio{{Name: "zmq", Control: &cell.Control{Kind: "prompt"}}}, b.Cells[:2]
			b.Cells[0].Radio, b.Cells[1].Radio, b.Devices[0].Lockstep = "zmq", "zmq", true
		},
		watch: func(e event.Event) {
			switch {
			case e.Kind == event.NGAP && e.Text == "NGSetupRequest":
				fresh = true
			case e.Kind == event.AT && e.Text == "AT+CFUN=1":
				if starts++; !fresh {
					t.Errorf("start %d of the UE meets a used gNB", starts)
				}
				fresh = false
			}
		},
	}
	moves := inline(t, `
format: 1
id: moves
title: Another cell after a switch-off
purposes: {1: The UE registers.}
preamble: [ue: switch-on, call: registration]
steps:
  - {step: 1, ue: power-cycle}
  - {step: 2, call: registration}
  - {step: 3, call: switch-off}
  - {step: 4, cells: {nr-a: off, nr-b: serving}}
  - {step: 5, ue: switch-on}
  - {step: 6, call: registration, tp: 1}
`)
	results := tr.run(t, append(load(t, "9.1.5.2.8", "smoke"), moves)...)
	want(t, "a move while on", results[0], event.NotApplicable, "", "lockstep")
	if wantPass(t, "in lockstep", results[1:]...); starts < 4 {
		t.Errorf("the UE started %d times", starts)
	}
}
