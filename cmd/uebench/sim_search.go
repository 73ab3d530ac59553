package main

import (
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/search"
)

// newSearchCommand makes a command that runs many cases on the simulated bench.
func newSearchCommand(cmd *cobra.Command, run func(cmd *cobra.Command, cases []*script.Case, asJSON bool) error) *cobra.Command {
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	edition := cmd.Flags().String("edition", script.Draft, "the `edition` of the cases, unless CASE names one")
	cmd.ValidArgsFunction = completeCases
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cases, err := script.Select(args, *edition)
		if err != nil {
			return err
		}
		// Little is alive at any time, so the collector would otherwise run without pause.
		defer debug.SetGCPercent(debug.SetGCPercent(800))
		return run(cmd, cases, *asJSON)
	}
	return cmd
}

func newSoakCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "soak [CASE...]",
		Short: "Run cases under many seeds, each a lawful handset, and list the wrong verdicts",
		Long: `Run each case under many seeds. A seed stands for lawful traits, events, a radio delay and
timer drift, so a fail or an error is a wrong verdict. It uses every core and writes no file.
Exit code: 0 none was wrong, 1 some were.`,
	}
	seeds := cmd.Flags().Int("seeds", 100, "the `number` of seeds")
	from := cmd.Flags().Uint64("from", 1, "the first `seed`")
	return newSearchCommand(cmd, func(cmd *cobra.Command, cases []*script.Case, asJSON bool) error {
		if *seeds < 1 {
			return errors.New("--seeds must be at least 1")
		}
		soaked, err := search.Soak(cmd.Context(), cases, *from, *seeds)
		if out := cmd.OutOrStdout(); asJSON {
			err = errors.Join(err, printJSON(out, soaked))
		} else {
			for _, w := range soaked.Wrong {
				fmt.Fprintf(out, "%s  %s\n  %s\n  Replay: %s\n", w.Verdict, w.Case, w.Reason, w.Replay)
			}
			v := soaked.Verdicts
			fmt.Fprintf(out, "%d runs: %d pass (%.1f %%), %d inconclusive, %d not applicable, %d fail, %d error\n", soaked.Runs, v[event.Pass],
				100*float64(v[event.Pass])/float64(max(soaked.Runs, 1)), v[event.Inconclusive], v[event.NotApplicable], v[event.Fail], v[event.Error])
		}
		switch {
		case len(soaked.Wrong) > 0:
			return exitWith(exitFailed, err)
		case err != nil:
			return exitWith(exitBroken, err)
		}
		return nil
	})
}

func newMutateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "mutate [CASE...]",
		Short: "Run cases under each change of an uplink IE or a timer, and list those that are not caught",
		Long: `Run each case under each change of an IE that the handset sends in it, and with each timer
that it starts at 70 % and 130 %. A mutant is caught by a fail, or by a finding in the preamble.
Those that the specifications allow are counted as lawful, and not run. It writes no file.`,
	}
	return newSearchCommand(cmd, func(cmd *cobra.Command, cases []*script.Case, asJSON bool) error {
		m, err := search.Mutate(cmd.Context(), cases)
		if err != nil {
			return exitWith(exitBroken, err)
		}
		out := cmd.OutOrStdout()
		if asJSON {
			return printJSON(out, m)
		}
		for _, s := range m.Survivors {
			fmt.Fprintf(out, "%-14s %s\n", s.Verdict, s.Replay)
		}
		fmt.Fprintf(out, "%d mutants: %d lawful; of the others, %d caught (%.1f %%) and %d not\n",
			m.Mutants, m.Lawful, m.Caught, 100*float64(m.Caught)/float64(max(m.Mutants-m.Lawful, 1)), len(m.Survivors))
		return nil
	})
}
