package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/ss"
)

// A checkedDevice is one of the bench, with what the checks have learnt of it.
type checkedDevice struct {
	bench.Device
	device   agent.Device
	station  *runner.Station // nil if the network did not start
	ports    portLog
	ue       *ss.UE
	findings []Finding // not yet reported
	unfit    bool      // a check of it has failed

	wasOff, isOff bool
	// lacks holds, by the name of a need, why the device cannot meet it.
	lacks map[string]string
}

func (p *checkedDevice) report(status Status, check, text, fix string) {
	p.record(Finding{Check: check, Subject: p.Name, Status: status, Text: text, Fix: fix})
}

func (p *checkedDevice) record(f Finding) {
	p.findings, p.unfit = append(p.findings, f), p.unfit || f.Status == Failed
}

func (p *checkedDevice) do(ctx context.Context, action drivers.Action) error {
	device := p.device
	if p.station != nil {
		device = p.station.Device // which takes along a node that is in lockstep
	}
	_, err := device.Do(ctx, drivers.Request{Action: action})
	return err
}

// unopened is a device that could not be opened, so that the other checks go on without it.
type unopened struct {
	name string
	err  error
}

func (u unopened) Name() string { return u.name }
func (u unopened) Close() error { return nil }
func (u unopened) Do(context.Context, drivers.Request) (drivers.Result, error) {
	return drivers.Result{}, u.err
}

// open stands in for agent.Open, and never fails.
func (x *examination) open(ctx context.Context, cfg agent.DeviceConfig, options agent.Options) (agent.Device, error) {
	p := x.devices[slices.IndexFunc(x.devices, func(p *checkedDevice) bool { return p.Name == cfg.Name })]
	open := x.options.OpenDevice
	if open == nil {
		open = agent.Open
	}
	if options.OpenPort == nil {
		options.OpenPort = p.ports.watch(cfg)
	}
	device, err := open(ctx, cfg, options)
	if err != nil {
		device = unopened{cfg.Name, err}
	}
	p.device = device
	return device, nil
}

// Identify returns what a device says of itself. Many read their USIM only while
// they are switched on, so it switches on one that is off and does not answer for
// its USIM, and reports that it did, also with an error.
func Identify(ctx context.Context, device agent.Device) (status drivers.Status, switchedOn bool, err error) {
	read := func() error {
		result, err := device.Do(ctx, drivers.Request{Action: drivers.ReadStatus})
		if err == nil && result.Status != nil {
			status = *result.Status
		}
		return err
	}
	if err = read(); errors.Is(err, drivers.ErrNoPort) || errors.Is(err, drivers.ErrOff) || err == nil && status.Radio == "off" && status.IMSI == "" {
		if _, err := device.Do(ctx, drivers.Request{Action: drivers.SwitchOn}); err != nil {
			return status, false, err
		}
		switchedOn, err = true, read()
	}
	return status, switchedOn, err
}

// IsSimulated reports whether a device says that it is uebench's simulated handset.
func IsSimulated(s drivers.Status) bool {
	return s.Maker == "uebench" && s.Model == "Simulated handset"
}

// Describe names a device in its own words.
func Describe(s drivers.Status) string {
	name := cmp.Or(strings.TrimSpace(s.Maker+" "+s.Model), "a device that does not give its name")
	if s.Firmware != "" {
		name += ", firmware " + s.Firmware
	}
	return name
}

// checkDevice makes the checks that need no radio.
func (x *examination) checkDevice(ctx context.Context, p *checkedDevice) {
	// Before a byte is written: the other program would take some of the replies.
	if p.checkHolders(); p.unfit {
		return
	}
	status, switchedOn, err := Identify(ctx, p.device)
	p.isOff = status.Radio == "off" && !switchedOn
	p.wasOff = p.isOff || switchedOn
	switch {
	case errors.Is(err, drivers.ErrUnsupported):
		p.report(Skipped, checkPort, "no driver of the device tells its state, so only the authentication can show that it works", "")
	case err != nil:
		p.record(fault(checkPort, p.Name, err, "check that this is the device's AT port; `uebench devices` shows which answers"))
	case IsSimulated(status) && !x.bench.Simulated:
		p.report(Failed, checkPort, "this is the simulated handset, and the reports would not say so", "add `simulated: true` to the bench file")
	default:
		p.report(OK, checkPort, Describe(status), "")
	}
	if !x.bench.Simulated {
		p.checkModemManager()
	}
	if !p.unfit && err == nil {
		x.checkUSIM(p, status)
	}
	if err == nil || errors.Is(err, drivers.ErrRefused) {
		x.checkSettings(ctx, p)
	}
	if !p.unfit {
		x.checkCommands(ctx, p)
	}
}

func (x *examination) checkUSIM(p *checkedDevice, s drivers.Status) {
	switch text, fix, certain := drivers.SIMProblem(s.SIM); {
	case s.SIM == "":
		p.report(Warning, checkSIM, "the device does not say whether it has a SIM", "if the authentication below fails, look at the card first")
	case text == "":
		p.report(OK, checkSIM, "the SIM is ready", "")
	case certain || s.IMSI == "":
		p.report(Failed, checkSIM, text, fix)
	default:
		p.report(Warning, checkSIM, text, fix)
	}
	plmn := x.bench.Network.PLMN
	switch {
	case p.unfit:
	case s.IMSI == "":
		p.report(Skipped, checkIMSI, "the device does not tell its IMSI; the authentication shows whether it is "+p.IMSI, "")
	case s.IMSI != p.IMSI:
		p.report(Failed, checkIMSI, fmt.Sprintf("the SIM has the IMSI %s, and the bench file has %s", s.IMSI, p.IMSI),
			fmt.Sprintf("write imsi: %q and that card's keys in the bench file, or change the card", s.IMSI))
	case !strings.HasPrefix(s.IMSI, plmn.String()):
		p.report(Warning, checkIMSI, fmt.Sprintf("the IMSI %s is not of the bench's PLMN %v, so the UE will be roaming", s.IMSI, plmn),
			"use a USIM of that PLMN, or change network.plmn and the gNB")
	default:
		p.report(OK, checkIMSI, s.IMSI+", as in the bench file", "")
	}
}

// restore switches the device back to how it was found.
func (x *examination) restore(ctx context.Context, p *checkedDevice) {
	if p.isOff == p.wasOff {
		return
	}
	action := drivers.SwitchOn
	if p.wasOff {
		action = drivers.SwitchOff
	}
	if err := p.do(ctx, action); err != nil {
		p.report(Warning, checkRestore, fmt.Sprintf("%s, to leave the device as it was, failed: %v", action, err), "restart the device")
	}
}
