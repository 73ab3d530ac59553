// Package search looks for wrong verdicts by machine. It runs cases on the simulated bench
// with lawful handsets, none of which may fail, and with mutants, all of which should be caught.
package search

import (
	"context"
	"iter"
	"runtime"
	"sync"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/script"
)

// Run executes one case on a simulated bench of its own, as `uebench run` would. watch may be nil.
func Run(ctx context.Context, c *script.Case, s bench.Simulation, watch event.Sink) (result event.Case, err error) {
	b, err := bench.Simulated(1)
	if err != nil {
		return result, err
	}
	sink := func(e event.Event) {
		if e.Kind == event.CaseEnd {
			result = *e.Case
		}
		if watch != nil {
			watch(e)
		}
	}
	err = bench.Use(ctx, b, bench.Options{Simulation: &s, Sink: sink}, func(ctx context.Context, rig *bench.Rig) error {
		rig.Execute(ctx, []runner.Job{{Case: c, Attempt: 1}})
		return nil
	})
	return result, err
}

// each calls work for every job, on every core. It stops at the first error.
func each[T any](ctx context.Context, jobs iter.Seq[T], work func(context.Context, T) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	queue := make(chan T, 64)
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for job := range queue {
				if ctx.Err() != nil {
					continue
				}
				if err := work(ctx, job); err != nil {
					stop(err)
				}
			}
		})
	}
	for job := range jobs {
		if ctx.Err() != nil {
			break
		}
		queue <- job
	}
	close(queue)
	workers.Wait()
	return context.Cause(ctx)
}

func nameOf(c *script.Case) string {
	if c.Path != "" {
		return c.Path
	}
	return c.ID
}
