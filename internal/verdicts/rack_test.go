package verdicts

import (
	"context"
	"testing"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/sim"
	"github.com/uebench/uebench/internal/ss"
)

func TestOnlyTheFaultyAndTheUnpluggedDeviceDoNotPass(t *testing.T) {
	var world *sim.World
	tr := quirks("sim-3:ignore-t3585")
	tr.devices = 16
	tr.started = func(_ context.Context, rig *bench.Rig) { world = rig.World }
	tr.watch = func(e event.Event) {
		if e.Kind == event.StepStart && e.Device == "sim-9" && e.Step.Step == "3C" {
			world.UE("sim-9").Unplug()
		}
	}
	results := tr.run(t, load(t)...)
	bad := map[string]event.Verdict{}
	for _, r := range results {
		if r.Verdict != event.Pass {
			bad[r.Device] = r.Verdict
		}
	}
	if len(results) != 80 || len(bad) != 2 || bad["sim-3"] != event.Fail || bad["sim-9"] != event.Error {
		t.Errorf("%d results, of which these did not pass: %v", len(results), bad)
	}
}

func TestAFloodFromOneDeviceChangesNoOtherVerdict(t *testing.T) {
	flooded := false
	tap := &wiretap{}
	tap.up = func(l *tappedLink, m *ran.Message) bool {
		if m.Kind == ran.UplinkNAS && tap.started["1"] > 0 && !flooded {
			flooded = true
			for range 3 * ss.MaxUnread {
				l.tell(m)
			}
		}
		return true
	}
	counts := map[event.Verdict]int{}
	for _, r := range tap.on(trial{devices: 8}).run(t, load(t, "10.1.8.1")...) {
		counts[r.Verdict]++
	}
	if counts[event.Pass] != 7 || counts[event.Inconclusive] != 1 {
		t.Errorf("got %v", counts)
	}
}

func TestShardRunsEachCaseOnceAndTheLongestFirst(t *testing.T) {
	cases := load(t)
	var starts []event.Case
	results := trial{devices: 3, shard: true, watch: func(e event.Event) {
		if e.Kind == event.CaseStart {
			starts = append(starts, *e.Case)
		}
	}}.run(t, cases...)
	wantPass(t, "sharded", results...)
	devices := map[string]bool{}
	for _, r := range results {
		devices[r.Device] = true
	}
	if len(results) != len(cases) || len(devices) != 3 || starts[0].ID != "10.1.3.2" {
		t.Errorf("%d results on %v, starting with %s", len(results), devices, starts[0].ID)
	}
}

func TestALostDeviceTakesNoMoreOfASharedRun(t *testing.T) {
	results := trial{devices: 2, shard: true, started: func(_ context.Context, rig *bench.Rig) { rig.World.UE("sim-2").Unplug() }}.run(t, load(t)...)
	errors := 0
	for _, r := range results {
		if r.Verdict == event.Error {
			errors++
		}
	}
	if len(results) != 5 || errors != 1 {
		t.Errorf("%d results, %d of them errors", len(results), errors)
	}
}

func TestACaseThatSwitchesCellsRunsAlone(t *testing.T) {
	running, overlaps := map[string]string{}, 0
	results := trial{devices: 4, watch: func(e event.Event) {
		switch e.Kind {
		case event.CaseStart:
			for _, other := range running {
				if overlaps++; other == "9.3.1.4" || e.Case.ID == "9.3.1.4" {
					t.Errorf("%s started beside %s", e.Case.ID, other)
				}
			}
			running[e.Device] = e.Case.ID
		case event.CaseEnd:
			delete(running, e.Device)
		}
	}}.run(t, load(t)...)
	wantPass(t, "four devices", results...)
	if overlaps == 0 {
		t.Error("no two cases ran at once")
	}
}
