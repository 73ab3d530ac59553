package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/live"
	"github.com/uebench/uebench/internal/report"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/yamlfile"
)

// pauseFlags open the prompt within a case.
type pauseFlags struct {
	onFail bool
	at     string
}

func (f *pauseFlags) add(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.onFail, "pause-on-fail", false, "after a fail, open the prompt of uebench live before the postamble")
	cmd.Flags().StringVar(&f.at, "pause-at", "", "open that prompt before this `step`; a case that is touched there cannot pass")
}

func (f *pauseFlags) wanted() bool { return f.onFail || f.at != "" }

func (f *pauseFlags) check(b *bench.Bench, jobs []runner.Job) error {
	if f.wanted() && len(b.Devices) > 1 {
		return errors.New("a case can be paused only on a bench with one device, as there is one prompt; use a bench file that lists that device alone")
	}
	var labels []string
	for _, job := range jobs {
		script.Walk(job.Case.Body, func(s *script.Step) {
			if f.at != "" && s.Label != "" && !slices.Contains(labels, s.Label) {
				labels = append(labels, s.Label)
			}
		})
	}
	if f.at != "" && !slices.Contains(labels, f.at) {
		return fmt.Errorf("--pause-at names the step %q, which no case of this run has; %s", f.at, yamlfile.Suggest(f.at, labels))
	}
	return nil
}

// prepare has the bench's events shown at the prompt while that is open, and the run's own console wait.
func (f *pauseFlags) prepare(cmd *cobra.Command, options *bench.Options, console *report.Console) runner.Pause {
	if !f.wanted() {
		return runner.Pause{}
	}
	keys, sink := newKeyboard(cmd.InOrStdin(), cmd.OutOrStdout()), options.Sink
	var shown atomic.Pointer[report.Console]
	var started atomic.Pointer[event.Event]
	options.Prompt = pausingPrompter{console, keys}
	options.Sink = func(e event.Event) {
		if sink(e); e.Kind == event.CaseStart {
			started.Store(&e)
		} else if c := shown.Load(); c != nil {
			c.Emit(e)
		}
	}
	return runner.Pause{At: f.at, OnFail: f.onFail, Prompt: func(ctx context.Context, x *runner.Session, paused *script.Case, why string, awaited runner.Awaited) bool {
		defer console.Pause()()
		c := conversation{session: live.New(), keyboard: keys, errors: cmd.ErrOrStderr(), prompt: paused.ID + "> ", greeting: `Type "help", or "continue" to go on.`}
		c.console = report.NewConsole(keys, report.ConsoleOptions{Live: true})
		defer c.console.Close()
		c.console.Follow(*started.Load())
		c.console.Print(paused.ID + " is paused " + why)
		shown.Store(c.console)
		defer shown.Store(nil)
		defer c.start()()
		return c.session.Within(ctx, x, paused, awaited)
	}}
}
