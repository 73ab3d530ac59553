package bench

import (
	"cmp"
	"context"
	"fmt"
	"os"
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
	return Plan(cases, b.DeviceNames(), repeat, shard)
}

// Plan is [Bench.Plan] for devices that are known by name only.
func Plan(cases []*script.Case, devices []string, repeat int, shard bool) ([]runner.Job, error) {
	if shard {
		cases, devices = slices.Clone(cases), []string{""}
		slices.SortStableFunc(cases, func(x, y *script.Case) int { return cmp.Compare(y.Estimate(), x.Estimate()) })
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

// HabitsOf lists what one simulated handset is given.
func (s *Simulation) HabitsOf(name string) (habits []string) {
	for _, text := range s.Habits() {
		if only, rest := addressed(text); only == "" || only == name {
			habits = append(habits, rest)
		}
	}
	return habits
}

// DeviceNames lists the devices.
func (b *Bench) DeviceNames() []string {
	names := make([]string, len(b.Devices))
	for i, d := range b.Devices {
		names[i] = d.Name
	}
	return names
}

// Planned lists jobs as the results know them.
func Planned(jobs []runner.Job) []event.Planned {
	plan, estimates := make([]event.Planned, len(jobs)), map[*script.Case]float64{}
	for i, job := range jobs {
		if _, ok := estimates[job.Case]; !ok {
			estimates[job.Case] = job.Case.Estimate().Seconds()
		}
		plan[i] = event.Planned{ID: job.Case.ID, Edition: job.Case.Edition, Path: job.Case.Path, Device: job.Device, Attempt: job.Attempt, Estimate: estimates[job.Case]}
	}
	return plan
}

// Header describes a run of the jobs on this rig. It asks the devices what they are.
func (r *Rig) Header(ctx context.Context, jobs []runner.Job) *event.Run {
	return r.HeaderFor(ctx, r.Stations, jobs)
}

// HeaderFor is [Rig.Header] for a run on some of the stations.
func (r *Rig) HeaderFor(ctx context.Context, stations []*runner.Station, jobs []runner.Job) *event.Run {
	station, _ := os.Hostname()
	return &event.Run{
		Format: event.Format, Version: r.options.Version, Simulated: r.Bench.Simulated, Station: station,
		Bench: r.Settings(), Devices: identify(ctx, stations), Plan: Planned(jobs),
	}
}

// Execute runs the jobs between the events that start and end a run.
func (r *Rig) Execute(ctx context.Context, jobs []runner.Job) {
	r.ExecuteAs(ctx, r.Header(ctx, jobs), jobs)
}

// ExecuteAs is [Rig.Execute] under a header of the caller's.
func (r *Rig) ExecuteAs(ctx context.Context, run *event.Run, jobs []runner.Job) {
	r.ExecuteOn(ctx, r.Stations, run, jobs, r.Sink)
}

// ExecuteOn is [Rig.ExecuteAs] on some of the stations, while others may be in use. The events that start and end the run go to sink alone.
func (r *Rig) ExecuteOn(ctx context.Context, stations []*runner.Station, run *event.Run, jobs []runner.Job, sink event.Sink) {
	sink(event.Event{Time: clock.Now(ctx), Kind: event.RunStart, Run: run})
	r.Network.RetryNodes()
	r.Run(ctx, stations, jobs)
	end := event.Event{Time: clock.Now(ctx), Kind: event.RunEnd}
	for _, st := range stations {
		if err := st.Stuck(); err != nil {
			end.Text = strings.TrimPrefix(end.Text+"; "+err.Error(), "; ")
		}
	}
	if ctx.Err() != nil {
		end.Text = "the run was interrupted"
	}
	sink(end)
}

// identify asks the devices what they are. One that does not say is still tested.
func identify(ctx context.Context, stations []*runner.Station) []event.Device {
	devices := make([]event.Device, len(stations))
	var asking clock.Group
	for i, st := range stations {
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
func (r *Rig) Settings() map[string]string { return r.Bench.Settings(r.options.Simulation) }

// Settings is [Rig.Settings] before the bench is up. s may be nil.
func (b *Bench) Settings(s *Simulation) map[string]string {
	n := b.Network
	var cells []string
	for _, c := range b.Cells {
		cells = append(cells, fmt.Sprintf("%s (TAC %d)", c.Name, c.TAC))
	}
	settings := map[string]string{
		"edition": b.Edition, "PLMN": n.PLMN.String(), "slices": n.Slices.String(), "cells": strings.Join(cells, ", "),
		"NAS security": fmt.Sprintf("NEA%d, NIA%d", n.Ciphering, n.Integrity), "IMS voice": fmt.Sprint(n.Voice),
		"traffic": fmt.Sprintf("%s: %s; other sessions: %s", strings.Join(b.Traffic.BackgroundDNNs, ", "), b.Traffic.IMS, b.Traffic.OtherSessions),
	}
	if t := b.Timeouts; t != Defaults().Timeouts {
		settings["timeouts"] = fmt.Sprintf("reply %v, boot %v, radio %v", t.Reply, t.Boot, t.Radio)
	}
	b.deviceSetting(settings, "waived rules", func(d Device) []string { return slices.Concat(b.Waive, d.Waive) })
	if s == nil {
		b.deviceSetting(settings, "capabilities", func(d Device) (stated []string) {
			for name, has := range d.Capabilities {
				stated = append(stated, map[bool]string{false: "no "}[has]+name)
			}
			return stated
		})
	}
	if s != nil && len(s.Habits()) > 0 {
		settings["simulated handset"] = strings.Join(s.Habits(), ", ")
	}
	return settings
}

// deviceSetting adds a list that each device has: once if all have the same, and else device by device.
func (b *Bench) deviceSetting(settings map[string]string, key string, list func(Device) []string) {
	texts := make([]string, len(b.Devices))
	for i, d := range b.Devices {
		texts[i] = strings.Join(slices.Sorted(slices.Values(list(d))), ", ")
	}
	same := len(slices.Compact(slices.Clone(texts))) == 1
	for i, text := range texts {
		if text != "" && same {
			settings[key] = text
		} else if text != "" {
			settings[key+" of "+b.Devices[i].Name] = text
		}
	}
}
