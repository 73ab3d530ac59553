// Package agent owns the devices of a host. It gives each action to the driver
// that the device's configuration names for it, and offers the same devices to
// other hosts. A [Device] behaves the same whether it is local or remote.
package agent

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/drivers"
)

// Device is a handset or module, on this host or another.
type Device interface {
	// Name returns the name from the configuration.
	Name() string
	// Do performs one action, as [drivers.Driver] describes. It is safe for concurrent use.
	Do(ctx context.Context, req drivers.Request) (drivers.Result, error)
	// Close frees the device. It undoes nothing: that is what [drivers.Restore] does.
	Close() error
}

// Open opens a device, which lives until it is closed or ctx ends. A mistake in
// cfg is an error that wraps [drivers.ErrInvalid]. A missing port is an error too,
// unless cfg has a way to switch the device on.
func Open(ctx context.Context, cfg DeviceConfig, opts Options) (Device, error) {
	if err := cfg.Validate(); err != nil {
		return nil, fmt.Errorf("%w: %w", drivers.ErrInvalid, err)
	}
	if cfg.Agent != "" {
		return openRemote(ctx, cfg, opts)
	}
	d := &localDevice{cfg: cfg}
	if err := d.open(ctx, cfg, opts); err != nil {
		_ = d.Close()
		return nil, err
	}
	return d, nil
}

// localDevice gives an action to the first of its drivers that offers it.
type localDevice struct {
	cfg     DeviceConfig
	drivers []drivers.Driver
	at      *drivers.AT // the last of drivers; nil if the device has no AT port
}

func (d *localDevice) open(ctx context.Context, cfg DeviceConfig, opts Options) (err error) {
	for _, c := range cfg.Drivers {
		driver, err := openExtraDriver(ctx, cfg.Name, c, opts)
		if err != nil {
			return err
		}
		d.drivers = append(d.drivers, driver)
	}
	if !cfg.hasPort() && len(d.drivers) > 0 {
		return nil
	}
	at := cfg.at(opts)
	if !cfg.hasPort() && opts.OpenPort != nil {
		at.Port = cfg.Name
	}
	at.MayBeOff = d.driverFor(drivers.SwitchOn) != nil
	if d.at, err = drivers.OpenAT(ctx, at); err != nil {
		return err
	}
	d.drivers = append(d.drivers, d.at)
	return nil
}

func (d *localDevice) Name() string { return d.cfg.Name }

// Actions lists what the device's drivers can perform between them.
func (d *localDevice) Actions() []drivers.Action {
	var all []drivers.Action
	for _, driver := range d.drivers {
		all = append(all, driver.Actions()...)
	}
	if slices.Contains(all, drivers.SwitchOff) && slices.Contains(all, drivers.SwitchOn) {
		all = append(all, drivers.PowerCycle)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

func (d *localDevice) driverFor(action drivers.Action) drivers.Driver {
	for _, driver := range d.drivers {
		if slices.Contains(driver.Actions(), action) {
			return driver
		}
	}
	return nil
}

// isOther reports whether driver is one of the device's drivers other than AT.
func isOther(driver drivers.Driver) bool {
	_, isAT := driver.(*drivers.AT)
	return driver != nil && !isAT
}

func (d *localDevice) Do(ctx context.Context, req drivers.Request) (drivers.Result, error) {
	driver := d.driverFor(req.Action)
	switches := req.Action == drivers.SwitchOn || req.Action == drivers.SwitchOff || req.Action == drivers.PowerCycle
	off, on := d.driverFor(drivers.SwitchOff), d.driverFor(drivers.SwitchOn)
	switch {
	case req.Action == drivers.Restore:
		return d.restore(ctx, req)
	case req.Action == drivers.PowerCycle && !isOther(driver) && off != nil && on != nil && (isOther(off) || isOther(on)):
		return d.offAndOn(ctx)
	case driver == nil:
		return drivers.Result{}, noDriver(req)
	case switches && isOther(driver) && d.at != nil:
		return d.at.Switch(ctx, req.Action, func() (drivers.Result, error) { return driver.Do(ctx, req) })
	}
	return driver.Do(ctx, req)
}

// offAndOn is the power cycle of a device whose switches belong to a driver that has no such action.
func (d *localDevice) offAndOn(ctx context.Context) (drivers.Result, error) {
	off, err := d.Do(ctx, drivers.Request{Action: drivers.SwitchOff})
	if err != nil {
		return off, err
	}
	on, err := d.Do(ctx, drivers.Request{Action: drivers.SwitchOn})
	if err != nil {
		return on, err
	}
	return drivers.Result{Detail: joinDetails(off.Detail, on.Detail), Power: cmp.Or(off.Power, on.Power)}, nil
}

// restore goes to every driver that offers it, since each undoes only its own changes.
func (d *localDevice) restore(ctx context.Context, req drivers.Request) (drivers.Result, error) {
	var details []string
	var first error
	for _, driver := range d.drivers {
		if slices.Contains(driver.Actions(), drivers.Restore) {
			res, err := driver.Do(ctx, req)
			details, first = append(details, res.Detail), cmp.Or(first, err)
		}
	}
	return drivers.Result{Detail: cmp.Or(joinDetails(details...), "nothing to restore")}, first
}

func joinDetails(details ...string) string {
	return strings.Join(slices.DeleteFunc(details, func(s string) bool { return s == "" }), "; ")
}

func (d *localDevice) Close() error {
	var errs []error
	for _, driver := range d.drivers {
		errs = append(errs, driver.Close())
	}
	return errors.Join(errs...)
}
