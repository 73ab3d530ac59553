package clock

import (
	"context"
	"time"
)

// Pace holds the discrete-event clock to the rate of the wall clock until stop is called, so that a task can
// wait for a person without time running away. On the wall clock it does nothing.
func Pace(ctx context.Context) (stop func()) {
	if from(ctx) == nil {
		return func() {}
	}
	const stride = 100 * time.Millisecond
	pacing, cancel := context.WithCancel(ctx)
	var pacer Group
	pacer.Go(ctx, func() {
		for pacing.Err() == nil {
			Outside(pacing, func(wall context.Context) { _ = Sleep(wall, stride) })
			_ = Sleep(pacing, stride)
		}
	})
	return func() {
		cancel()
		pacer.Wait(ctx)
	}
}
