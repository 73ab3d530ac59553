package clock

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"
	"time"
)

var epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

func TestTasksRunInOrderOfDeadlineThenOfStart(t *testing.T) {
	for range 50 {
		var got []string
		Simulate(t.Context(), epoch, func(ctx context.Context) {
			var g Group
			for i, d := range []time.Duration{time.Hour, time.Second, time.Hour, time.Minute} {
				g.Go(ctx, func() {
					_ = Sleep(ctx, d)
					got = append(got, fmt.Sprint(i, " ", Since(ctx, epoch)))
				})
			}
			AfterFunc(ctx, 2*time.Second, func() { got = append(got, "stopped") }).Stop()
			g.Wait(ctx)
		})
		if want := []string{"1 1s", "3 1m0s", "0 1h0m0s", "2 1h0m0s"}; !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	}
}

func TestCancellationWakesBeforeTimeMoves(t *testing.T) {
	Simulate(t.Context(), epoch, func(ctx context.Context) {
		short, cancel := WithTimeout(ctx, 3*time.Second)
		defer cancel()
		err := Sleep(short, time.Hour)
		if !errors.Is(err, context.DeadlineExceeded) || Since(ctx, epoch) != 3*time.Second {
			t.Errorf("got %v after %v", err, Since(ctx, epoch))
		}
	})
}

func TestOutsideHoldsTimeAndEnterLendsIt(t *testing.T) {
	Simulate(t.Context(), epoch, func(ctx context.Context) {
		AfterFunc(ctx, time.Hour, func() {})
		Outside(ctx, func(wall context.Context) {
			if from(wall) != nil || !Now(ctx).Equal(epoch) {
				t.Error("simulated time moved, or leaked outside")
			}
			Enter(ctx, func() { _ = Sleep(ctx, time.Minute) })
		})
		if d := Since(ctx, epoch); d != time.Minute {
			t.Errorf("the call took %v, want 1m", d)
		}
	})
}

func TestPipeAndMutexOnBothClocks(t *testing.T) {
	check := func(ctx context.Context) {
		a, b := Pipe(ctx)
		var m Mutex
		var g Group
		for range 3 {
			g.Go(ctx, func() {
				_ = m.Lock(ctx)
				defer m.Unlock()
				_, _ = a.Write([]byte("<"))
				_ = Sleep(ctx, time.Microsecond)
				_, _ = a.Write([]byte(">"))
			})
		}
		Go(ctx, func() {
			g.Wait(ctx)
			_ = a.Close()
		})
		if got, err := io.ReadAll(b); string(got) != "<><><>" || err != nil {
			t.Errorf("read %q, %v", got, err)
		}
	}
	check(t.Context())
	Simulate(t.Context(), epoch, check)
}

func TestQueueIsBounded(t *testing.T) {
	q := NewQueue[int](1)
	if first, second := q.Put(1), q.Put(2); first != nil || !errors.Is(second, ErrFull) {
		t.Errorf("got %v and %v", first, second)
	}
}
