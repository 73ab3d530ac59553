package clock

import (
	"context"
	"testing"
	"time"
)

func never(Stall) bool { return false }

func TestAHiccupCountsOnlyAtAnInstantThatMatters(t *testing.T) {
	start := time.Now()
	w := &Watch{ctx: t.Context(), stalls: map[string]Stall{}, lastBeat: start}
	w.beat(start.Add(StallLimit / 2))
	for edge, want := range map[time.Duration]bool{-StallLimit / 4: false, StallLimit / 4: true, StallLimit: false} {
		if _, got := w.Since("ue", start, func(s Stall) bool { return s.Covers(start.Add(edge)) }); got != want {
			t.Errorf("with an edge at %v: %v", edge, got)
		}
	}
}

func TestAWatchNoticesAGapBetweenItsBeats(t *testing.T) {
	start := time.Now()
	w, woken := &Watch{ctx: t.Context(), stalls: map[string]Stall{}, lastBeat: start}, 0
	w.OnStall(func() { woken++ })
	w.beat(start.Add(StallLimit))
	if len(w.stalls) > 0 {
		t.Fatalf("a gap within the limit is a stall: %v", w.stalls)
	}
	end := start.Add(9 * StallLimit)
	w.beat(end)
	if s, ok := w.Since("ue", start, never); !ok || s.Length != 8*StallLimit || woken != 1 {
		t.Errorf("got %+v, and %d calls", s, woken)
	}
	if s, ok := w.Since("ue", end, never); ok {
		t.Errorf("a stall counts after it is over: %+v", s)
	}
}

func TestSomethingSlowStallsOnlyItsDevice(t *testing.T) {
	Simulate(t.Context(), time.Now(), func(ctx context.Context) {
		w, start := NewWatch(ctx), Now(ctx)
		_ = Sleep(ctx, time.Hour)
		w.Took("quick", Now(ctx).Add(-StallLimit), "")
		w.Took("slow", start, "")
		_, quick := w.Since("quick", start, never)
		if _, slow := w.Since("slow", start, never); quick || !slow {
			t.Errorf("quick: %v, slow: %v", quick, slow)
		}
	})
}
