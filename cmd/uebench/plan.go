package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/report"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/script"
)

// planFlags say what a run is to execute.
type planFlags struct {
	repeat        int
	shard         bool
	rerun, resume string
}

func (f *planFlags) add(cmd *cobra.Command) {
	cmd.Flags().IntVar(&f.repeat, "repeat", 1, "run each case this many `times`")
	cmd.Flags().BoolVar(&f.shard, "shard", false, "spread the cases over the devices, instead of running each on all")
	cmd.Flags().StringVar(&f.rerun, "rerun", "", "run again what did not pass in this results `folder`")
	cmd.Flags().StringVar(&f.resume, "resume", "", "go on with the run in this results `folder`")
	cmd.MarkFlagsMutuallyExclusive("resume", "rerun")
	cmd.MarkFlagsMutuallyExclusive("resume", "repeat")
	cmd.MarkFlagsMutuallyExclusive("resume", "shard")
}

func (f *planFlags) plan(b *bench.Bench, args []string) ([]runner.Job, error) {
	dir := cmp.Or(f.rerun, f.resume)
	if dir == "" {
		cases, err := script.Select(args, b.Edition)
		if err != nil {
			return nil, err
		}
		return b.Plan(cases, f.repeat, f.shard)
	}
	if len(args) > 0 {
		return nil, errors.New("--rerun and --resume take their cases from the folder; name none")
	}
	earlier, err := report.Load(dir)
	if err != nil {
		return nil, err
	}
	if earlier.Simulated != b.Simulated {
		return nil, fmt.Errorf("of the run in %s and this bench, only one is simulated; give the --bench of that run, if it had one", dir)
	}
	if f.resume != "" {
		return jobsFor(b, earlier.NotRun)
	}
	if f.repeat < 1 || f.repeat > bench.MaxJobs/max(len(earlier.Summary), 1) {
		return nil, fmt.Errorf("--repeat is %d; it must be at least 1, and a run holds at most %d executions", f.repeat, bench.MaxJobs)
	}
	var again []event.Planned
	for attempt := 1; attempt <= f.repeat; attempt++ {
		for _, t := range earlier.Summary {
			if t.Verdict == event.Pass || t.Verdict == event.NotApplicable {
				continue
			}
			if f.shard {
				t.Device = ""
			}
			again = append(again, event.Planned{ID: t.ID, Edition: t.Edition, Path: t.Path, Device: t.Device, Attempt: attempt})
		}
	}
	return jobsFor(b, again)
}

// jobsFor finds the cases and devices of an earlier run again.
func jobsFor(b *bench.Bench, planned []event.Planned) ([]runner.Job, error) {
	var jobs []runner.Job
	cases, devices := map[string]*script.Case{}, b.DeviceNames()
	for _, p := range planned {
		if p.Device != "" && !slices.Contains(devices, p.Device) {
			return nil, fmt.Errorf("the earlier run used the device %q, which this bench lacks; give the same --bench or --sim-devices", p.Device)
		}
		name := cmp.Or(p.Path, p.ID) + "@" + p.Edition
		if cases[name] == nil {
			found, err := script.Select([]string{name}, p.Edition)
			if err != nil {
				return nil, err
			}
			cases[name] = found[0]
		}
		jobs = append(jobs, runner.Job{Case: cases[name], Device: p.Device, Attempt: p.Attempt})
	}
	return jobs, nil
}
