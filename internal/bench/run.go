package bench

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/script"
)

// MaxJobs is the most executions that one run plans.
const MaxJobs = 1_000_000

// Plan lists the jobs of a run: every case on every device, repeat times. With
// shard, each case goes once to whichever device is free, the longest first.
func (b *Bench) Plan(cases []*script.Case, repeat int, shard bool) ([]runner.Job, error) {
	devices := []string{""}
	if shard {
		cases = slices.Clone(cases)
		slices.SortStableFunc(cases, func(x, y *script.Case) int { return cmp.Compare(y.Estimate(), x.Estimate()) })
	} else {
		devices = b.DeviceNames()
	}
	if repeat < 1 || repeat > MaxJobs/(len(cases)*len(devices)) {
		return nil, fmt.Errorf("--repeat is %d; it must be at least 1, and a run holds at most %d executions", repeat, MaxJobs)
	}
	var jobs []runner.Job
	for attempt := 1; attempt <= repeat; attempt++ {
		for _, c := range cases {
			for _, device := range devices {
				jobs = append(jobs, runner.Job{Case: c, Device: device, Attempt: attempt})
			}
		}
	}
	return jobs, nil
}

// DeviceNames lists the devices.
func (b *Bench) DeviceNames() []string {
	names := make([]string, len(b.Devices))
	for i, d := range b.Devices {
		names[i] = d.Name
	}
	return names
}

// Execute runs the jobs between the events that start and end a run.
func (r *Rig) Execute(ctx context.Context, jobs []runner.Job) {
	run := &event.Run{Format: event.Format, Version: r.options.Version, Simulated: r.Bench.Simulated, Bench: r.Settings(), Devices: r.identify(ctx)}
	estimates := map[*script.Case]float64{}
	for _, job := range jobs {
		if _, ok := estimates[job.Case]; !ok {
			estimates[job.Case] = job.Case.Estimate().Seconds()
		}
		run.Plan = append(run.Plan, event.Planned{
			ID: job.Case.ID, Edition: job.Case.Edition, Path: job.Case.Path, Device: job.Device, Attempt: job.Attempt, Estimate: estimates[job.Case],
		})
	}
	r.Sink(event.Event{Time: clock.Now(ctx), Kind: event.RunStart, Run: run})
	r.Network.Hope()
	r.Run(ctx, jobs)
	end := event.Event{Time: clock.Now(ctx), Kind: event.RunEnd}
	for _, st := range r.Stations {
		if err := st.Stuck(); err != nil {
			end.Text = strings.TrimPrefix(end.Text+"; "+err.Error(), "; ")
		}
	}
	if ctx.Err() != nil {
		end.Text = "the run was interrupted"
	}
	r.Sink(end)
}

// identify asks the devices what they are. One that does not say is still tested.
func (r *Rig) identify(ctx context.Context) []event.Device {
	devices := make([]event.Device, len(r.Stations))
	var asking clock.Group
	for i, st := range r.Stations {
		asking.Go(ctx, func() { devices[i], _ = Identify(ctx, st) })
	}
	asking.Wait(ctx)
	return devices
}

// Identify asks a device what it is. Beside an error, the answer has only its name.
func Identify(ctx context.Context, st *runner.Station) (event.Device, error) {
	device := event.Device{Name: st.UE.Name}
	result, err := st.Device.Do(ctx, drivers.Request{Action: drivers.ReadStatus})
	if err == nil && result.Status != nil {
		device.Maker, device.Model, device.Firmware = result.Status.Maker, result.Status.Model, result.Status.Firmware
	}
	return device, err
}

// Settings are those that bear on a verdict, for the report.
func (r *Rig) Settings() map[string]string {
	b, n := r.Bench, r.Bench.Network
	var cells []string
	for _, c := range b.Cells {
		cells = append(cells, fmt.Sprintf("%s (TAC %d)", c.Name, c.TAC))
	}
	settings := map[string]string{
		"edition": b.Edition, "PLMN": n.PLMN.String(), "slices": n.Slices.String(), "cells": strings.Join(cells, ", "),
		"NAS security": fmt.Sprintf("NEA%d, NIA%d", n.Ciphering, n.Integrity), "IMS voice": fmt.Sprint(n.Voice),
		"traffic": fmt.Sprintf("%s: %s; other sessions: %s", strings.Join(b.Traffic.BackgroundDNNs, ", "), b.Traffic.IMS, b.Traffic.OtherSessions),
	}
	if s := r.options.Simulation; s != nil && len(s.Habits()) > 0 {
		settings["simulated handset"] = strings.Join(s.Habits(), ", ")
	}
	return settings
}
