package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/report"
	"github.com/uebench/uebench/internal/runner"
)

func init() { register(newRunCommand) }

type runFlags struct {
	simFlags
	planFlags
	lab      labRunFlags
	labels   []string
	recorder recorder
	out      string
	verbose  bool
	pause    pauseFlags
	// screen is set by live, whose console writes to it.
	screen *keyboard
}

func newRunCommand() *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "run [CASE...]",
		Short: "Run test cases",
		Long: `Run test cases, on the simulated bench unless --bench names a real one,
or --lab a lab of many.

CASE is an id (10.1.8.1), an id with its edition (10.1.3.2@v18), a prefix of ids
(9.1), "all", or the path of a case file. With no CASE, the five default cases run.

Exit code: 0 all passed, 1 a case failed, 2 nothing was run, 3 anything else.`,
		ValidArgsFunction: completeCases,
		RunE:              flags.run,
	}
	addBenchFlag(cmd)
	addBenchKeyFlag(cmd, "edition", "the `edition` of the cases, draft or v18, in place of the bench's")
	addBenchKeyFlag(cmd, "listen", "the `address` that gNBs and eNBs reach, in place of the bench's")
	flags.simFlags.add(cmd)
	flags.planFlags.add(cmd)
	flags.lab.add(cmd)
	flags.recorder.add(cmd)
	flags.pause.add(cmd)
	cmd.Flags().StringArrayVar(&flags.labels, "label", nil, "a `KEY=VALUE` of your own for the report, such as build=42; repeatable")
	cmd.Flags().StringVar(&flags.out, "out", "", "the `folder` for the results (default results/<timestamp>)")
	cmd.Flags().BoolVarP(&flags.verbose, "verbose", "v", false, "show every message and AT line")
	cmd.MarkFlagsMutuallyExclusive("resume", "out")
	return cmd
}

// simFlags describe the simulated bench.
type simFlags struct {
	bench.Simulation
	devices int
}

func (f *simFlags) add(cmd *cobra.Command) {
	addHabitFlags(cmd, &f.Simulation)
	cmd.Flags().IntVar(&f.devices, "sim-devices", 1, "the `number` of simulated handsets")
	cmd.Flags().BoolVar(&f.RealTime, "real-time", false, "run the simulated bench on the wall clock")
}

// chooseBench returns the bench of --bench, or else the simulated one with its simulation.
func (f *simFlags) chooseBench(cmd *cobra.Command) (*bench.Bench, *bench.Simulation, error) {
	b, err := loadBench(cmd)
	if err != nil {
		return nil, nil, err
	}
	if b != nil {
		return b, nil, cmp.Or(refuseSimFlags(cmd), b.CheckKeys())
	}
	if b, err = bench.Simulated(f.devices); err != nil {
		return nil, nil, err
	}
	if err := b.Override(benchSettings(cmd)); err != nil {
		return nil, nil, err
	}
	return b, &f.Simulation, f.Check(b)
}

func (f *runFlags) run(cmd *cobra.Command, args []string) error {
	earlier, err := f.earlier(args)
	if err != nil {
		return err
	}
	if f.resume != "" {
		if err := adoptFlags(cmd, &earlier.Run); err != nil {
			return f.cannotResume(err)
		}
	}
	stamp, err := f.stamp(cmd, earlier)
	if err != nil {
		return err
	}
	if f.lab.URL != "" && f.pause.wanted() {
		return errors.New("a case in a lab cannot be paused; run it on the bench itself, with --bench")
	}
	if f.lab.URL != "" {
		return f.runInLab(cmd, args, earlier, stamp)
	}
	if err := f.lab.refuse(cmd); err != nil {
		return err
	}
	b, simulation, err := f.chooseBench(cmd)
	if err != nil {
		return err
	}
	jobs, err := f.plan(target{b.Edition, b.DeviceNames(), b.Simulated}, earlier, args)
	if err != nil || f.nothingToRerun(cmd, jobs) {
		return err
	}
	if err := f.pause.check(b, jobs); err != nil {
		return err
	}
	if f.resume != "" {
		if err := sameSettings(&earlier.Run, b.Settings(simulation)); err != nil {
			return f.cannotResume(err)
		}
	}
	if _, err := os.Stat(usualBenchFile); err == nil && simulation != nil && earlier == nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "note: this runs the simulated handset; for the bench of %s, add --bench %[1]s\n", usualBenchFile)
	}
	return f.record(cmd, "the postamble runs now", func(ctx context.Context, sink event.Sink, console *report.Console) error {
		options := bench.Options{
			Sink: sink, Version: version(), Simulation: simulation,
			Prompt: pausingPrompter{console, drivers.TerminalPrompter(os.Stdin, cmd.ErrOrStderr())},
		}
		pause := f.pause.prepare(cmd, &options, console)
		return bench.Use(ctx, b, options, func(ctx context.Context, rig *bench.Rig) error {
			header := rig.Header(ctx, jobs)
			if f.resume != "" {
				if err := sameDevices(&earlier.Run, header); err != nil {
					return exitWith(exitUsage, f.cannotResume(err))
				}
			}
			stamp(header)
			rig.Pause = pause
			rig.ExecuteAs(ctx, header, jobs)
			return nil
		})
	}, nil)
}

// usualBenchFile is what init writes.
const usualBenchFile = "bench.yaml"

func (f *runFlags) nothingToRerun(cmd *cobra.Command, jobs []runner.Job) bool {
	if len(jobs) > 0 || f.rerun == "" {
		return false
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Every case in %s passed or is not applicable; nothing to run again.\n", f.rerun)
	return true
}

// record gives execute a sink for the results folder and the console, and turns the results into
// the exit code. interrupted says what Ctrl-C does. stored, if set, is called once the files are whole.
func (f *runFlags) record(cmd *cobra.Command, interrupted string, execute func(context.Context, event.Sink, *report.Console) error, stored func()) (err error) {
	if err := f.recorder.start(); err != nil {
		return err
	}
	defer f.recorder.stop(&err)
	view := report.ConsoleOptions{Verbose: f.verbose, Dir: f.out}
	var files *report.Writer
	if f.resume != "" {
		view.Dir = f.resume
		files, view.Earlier, err = report.Resume(f.resume)
	} else {
		if view.Dir == "" {
			view.Dir = newResultsFolder("results")
			// Remove takes only empty folders, which a bench that does not come up would leave.
			defer os.Remove("results")
			defer os.Remove(view.Dir)
		}
		files, err = report.Create(view.Dir)
	}
	if err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	if f.screen != nil {
		out, view.Live = f.screen, true
	}
	console := report.NewConsole(out, view)
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	defer context.AfterFunc(cmd.Context(), func() {
		console.Emit(event.Event{Time: time.Now(), Kind: event.Note, Text: "interrupted: " + interrupted + "; press Ctrl-C again to leave at once"})
	})()
	runErr := execute(ctx, func(e event.Event) {
		files.Emit(e)
		if console.Emit(e); e.Kind == event.AT {
			f.recorder.line(e.Device, !e.Uplink, e.Text)
		}
		if e.Kind == event.CaseEnd && files.Err() != nil {
			stop() // no use in verdicts that cannot be stored
		}
	}, console)
	results, filesErr := files.Close()
	if filesErr == nil && stored != nil {
		stored()
	}
	err = errors.Join(runErr, filesErr, console.Close())
	switch {
	case errors.As(runErr, new(exitError)):
		return runErr
	case runErr != nil || results == nil || err != nil && results.ExitCode() != exitFailed:
		return exitWith(exitBroken, err)
	case results.ExitCode() != 0:
		return exitWith(results.ExitCode(), err)
	}
	return nil
}

// newResultsFolder names a folder below parent by the time, and by a number if that is taken.
func newResultsFolder(parent string) string {
	base := filepath.Join(parent, time.Now().Format("20060102-150405"))
	_ = os.MkdirAll(parent, 0o755)
	for i, dir := 2, base; ; i++ {
		if err := os.Mkdir(dir, 0o755); !errors.Is(err, os.ErrExist) {
			return dir // report.Create explains any other error
		}
		dir = fmt.Sprintf("%s-%d", base, i)
	}
}

// pausingPrompter keeps the live view off the terminal while the operator is asked.
type pausingPrompter struct {
	console *report.Console
	drivers.Prompter
}

func (p pausingPrompter) Prompt(ctx context.Context, text string) error {
	defer p.console.Pause()()
	return p.Prompter.Prompt(ctx, text)
}
