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

// earlier returns the results that --rerun or --resume names, or nil.
func (f *planFlags) earlier(args []string) (*report.Results, error) {
	dir := cmp.Or(f.rerun, f.resume)
	if dir == "" {
		return nil, nil
	}
	if len(args) > 0 {
		return nil, errors.New("--rerun and --resume take their cases from the folder; name none")
	}
	return report.Load(dir)
}

// A target is what a run is planned for: a bench, or the kinds of device in a lab.
type target struct {
	edition   string
	devices   []string
	simulated bool
}

func (f *planFlags) plan(t target, earlier *report.Results, args []string) ([]runner.Job, error) {
	if earlier == nil {
		cases, err := script.Select(args, t.edition)
		if err != nil {
			return nil, err
		}
		return bench.Plan(cases, t.devices, f.repeat, f.shard)
	}
	if earlier.Simulated != t.simulated {
		return nil, fmt.Errorf("of the run in %s and this bench, only one is simulated; give the --bench of that run, if it had one", cmp.Or(f.rerun, f.resume))
	}
	if f.resume != "" {
		return jobsFor(t.devices, earlier.NotRun)
	}
	if f.repeat < 1 || f.repeat > bench.MaxJobs/max(len(earlier.Summary), 1) {
		return nil, fmt.Errorf("--repeat is %d; it must be at least 1, and a run holds at most %d executions", f.repeat, bench.MaxJobs)
	}
	var again []event.Planned
	for attempt := 1; attempt <= f.repeat; attempt++ {
		for _, was := range earlier.Summary {
			if was.Verdict == event.Pass || was.Verdict == event.NotApplicable {
				continue
			}
			if f.shard {
				was.Device = ""
			}
			again = append(again, event.Planned{ID: was.ID, Edition: was.Edition, Path: was.Path, Device: was.Device, Attempt: attempt})
		}
	}
	return jobsFor(t.devices, again)
}

// jobsFor finds the cases and devices of an earlier run again.
func jobsFor(devices []string, planned []event.Planned) ([]runner.Job, error) {
	var jobs []runner.Job
	cases := map[string]*script.Case{}
	for _, p := range planned {
		if p.Device != "" && !slices.Contains(devices, p.Device) {
			return nil, fmt.Errorf("the earlier run used the device %q, which this bench lacks; give the same --bench, --sim-devices or --lab", p.Device)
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
