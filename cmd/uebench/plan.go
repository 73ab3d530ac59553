package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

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
	vars          varFlag
}

// varFlag holds each NAME=VALUE of --var.
type varFlag []string

func (v *varFlag) add(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar((*[]string)(v), "var", nil, "a `NAME=VALUE` for $NAME in the cases, in place of the file's own; repeatable")
}

func (v varFlag) values() (map[string]string, error) {
	vars := map[string]string{}
	for _, text := range v {
		name, value, ok := strings.Cut(text, "=")
		if name, value = strings.TrimSpace(name), strings.TrimSpace(value); !ok || value == "" {
			return nil, fmt.Errorf("--var %q: write NAME=VALUE, such as cause=22", text)
		}
		if err := script.CheckVarName(name); err != nil {
			return nil, fmt.Errorf("--var: %w", err)
		}
		if was, ok := vars[name]; ok && was != value {
			return nil, fmt.Errorf("--var gives %s both %q and %q; give it one value, or write a for-each in the case", name, was, value)
		}
		vars[name] = value
	}
	return vars, nil
}

// cases is [script.Select] with these vars, each of which some case must use.
func (v varFlag) cases(names []string, edition string) ([]*script.Case, error) {
	vars, err := v.values()
	if err != nil {
		return nil, err
	}
	cases, err := script.SelectWith(names, edition, vars)
	if err != nil {
		return nil, err
	}
	return cases, v.checkUsed(cases)
}

func (v varFlag) checkUsed(cases []*script.Case) error {
	vars, err := v.values()
	if err := cmp.Or(err, script.CheckVars(cases, vars)); err != nil {
		return fmt.Errorf("--var: %w", err)
	}
	return nil
}

// allVars returns the vars of the earlier run, if there is one, under those of this command line.
func (f *planFlags) allVars(earlier *report.Results) (map[string]string, error) {
	given, err := f.vars.values()
	if err != nil || earlier == nil {
		return given, err
	}
	vars, err := varFlag(earlier.Run.Flags["var"]).values()
	if err == nil {
		maps.Copy(vars, given)
	}
	return vars, err
}

func (f *planFlags) add(cmd *cobra.Command) {
	cmd.Flags().IntVar(&f.repeat, "repeat", 1, "run each case this many `times`")
	cmd.Flags().BoolVar(&f.shard, "shard", false, "spread the cases over the devices, instead of running each on all")
	cmd.Flags().StringVar(&f.rerun, "rerun", "", "run again what did not pass in this results `folder`")
	cmd.Flags().StringVar(&f.resume, "resume", "", "go on with the run in this results `folder`")
	f.vars.add(cmd)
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
		cases, err := f.vars.cases(args, t.edition)
		if err != nil {
			return nil, err
		}
		return bench.Plan(cases, t.devices, f.repeat, f.shard)
	}
	if earlier.Simulated != t.simulated {
		return nil, fmt.Errorf("of the run in %s and this bench, only one is simulated; give the --bench of that run, if it had one", cmp.Or(f.rerun, f.resume))
	}
	vars, err := f.allVars(earlier)
	if err != nil {
		return nil, err
	}
	if f.resume != "" {
		return jobsFor(t.devices, earlier.NotRun, vars)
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
	jobs, err := jobsFor(t.devices, again, vars)
	if err != nil || len(jobs) == 0 {
		return nil, err
	}
	var cases []*script.Case
	for _, job := range jobs {
		cases = append(cases, job.Case)
	}
	return jobs, f.vars.checkUsed(cases)
}

// jobsFor finds the cases and devices of an earlier run again.
func jobsFor(devices []string, planned []event.Planned, vars map[string]string) ([]runner.Job, error) {
	var jobs []runner.Job
	cases := map[string]*script.Case{}
	for _, p := range planned {
		if p.Device != "" && !slices.Contains(devices, p.Device) {
			return nil, fmt.Errorf("the earlier run used the device %q, which this bench lacks; give the same --bench, --sim-devices or --lab", p.Device)
		}
		name := script.NameOf(p.ID, p.Path) + "@" + p.Edition
		if cases[name] == nil {
			found, err := script.SelectWith([]string{name}, p.Edition, vars)
			if err != nil {
				return nil, err
			}
			if p.Path != "" && strings.Contains(found[0].ID, "/") && !strings.Contains(p.ID, "/") {
				return nil, fmt.Errorf("%s has a for-each now, and had none in the earlier run; start a new run", p.Path)
			}
			cases[name] = found[0]
		}
		jobs = append(jobs, runner.Job{Case: cases[name], Device: p.Device, Attempt: p.Attempt})
	}
	return jobs, nil
}
