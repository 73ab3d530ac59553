package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/lab"
	"github.com/uebench/uebench/internal/report"
)

// labRunFlags spread a run over a lab.
type labRunFlags struct {
	labFlags
	choice   lab.Choice
	patience time.Duration
}

func (f *labRunFlags) add(cmd *cobra.Command) {
	f.labFlags.add(cmd, "")
	flags := cmd.Flags()
	flags.StringSliceVar(&f.choice.Names, "device", nil, "in a lab, use only this `bench`, device or bench/device; repeatable, with * for any text")
	flags.StringSliceVar(&f.choice.Models, "model", nil, "in a lab, use only devices of this `model`; likewise")
	flags.StringSliceVar(&f.choice.Firmwares, "firmware", nil, "in a lab, use only devices with this `firmware`; likewise")
	flags.DurationVar(&f.patience, "lab-wait", 2*time.Minute, "how long to wait for a bench, once all that could take the jobs have left")
}

// refuse is for a run without a lab, which must not seem to heed a choice of devices.
func (f *labRunFlags) refuse(cmd *cobra.Command) error {
	for _, name := range []string{"device", "model", "firmware"} {
		if cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s chooses among the devices of a lab; give --lab, or leave it out", name)
		}
	}
	return nil
}

func (f *runFlags) runInLab(cmd *cobra.Command, args []string, earlier *report.Results, stamp func(*event.Run)) (err error) {
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if strings.HasPrefix(flag.Name, "sim-") || slices.Contains([]string{"bench", "listen", "real-time"}, flag.Name) {
			err = fmt.Errorf("--%s describes a bench, and a lab has its own; give it to uebench lab join", flag.Name)
		}
	})
	if err != nil {
		return err
	}
	l, err := f.lab.connect(cmd)
	if err != nil {
		return err
	}
	defer l.Close()
	var campaign *lab.Run
	if f.resume != "" {
		header := earlier.Run
		header.Plan = earlier.NotRun
		if campaign, err = l.Rejoin(cmd.Context(), header, earlier.Cases); err != nil {
			return exitWith(exitBroken, fmt.Errorf("the lab at %s does not answer: %w", l.URL, err))
		}
	}
	if campaign == nil {
		if campaign, err = f.planInLab(cmd, l, args, earlier); campaign == nil {
			return err
		}
	}
	stamp(&campaign.Header)
	return f.record(cmd, "the queued jobs are withdrawn, and --resume collects those under way", func(ctx context.Context, sink event.Sink, console *report.Console) error {
		campaign.Patience = f.lab.patience
		campaign.Busy = func(units []lab.Unit) {
			var lines []string
			for _, u := range units {
				lines = append(lines, u.String()+"  "+u.Doing)
			}
			console.Busy(lines)
		}
		campaign.Execute(ctx, sink)
		return nil
	}, func() { campaign.Clear(context.WithoutCancel(cmd.Context())) })
}

// planInLab returns nil, and no error, if there is nothing to run.
func (f *runFlags) planInLab(cmd *cobra.Command, l *lab.Lab, args []string, earlier *report.Results) (*lab.Run, error) {
	fleet, err := l.Survey(cmd.Context(), version(), f.lab.choice)
	if err != nil {
		return nil, err
	}
	for _, note := range fleet.Notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", child.Printable(note))
	}
	t := target{simulated: fleet.Simulated()}
	if t.edition, _ = cmd.Flags().GetString("edition"); t.edition == "" && earlier == nil {
		if t.edition, err = fleet.Edition(); err != nil {
			return nil, err
		}
	}
	for _, kind := range fleet.Kinds {
		t.devices = append(t.devices, kind.Name)
	}
	f.shard = false // like devices always share the cases, and unlike ones never do
	jobs, err := f.plan(t, earlier, args)
	if err != nil || f.nothingToRerun(cmd, jobs) {
		return nil, err
	}
	campaign := l.Plan(fleet, jobs)
	if f.resume != "" {
		campaign.Header.Devices = earlier.Run.Devices
	}
	return campaign, nil
}
