package agent

import (
	"fmt"
	"slices"

	"github.com/uebench/uebench/drivers"
)

// Cannot returns why a device can never perform req, whatever state it is in, or nil.
// It touches no device, so it does not know what a firmware will refuse. An error wraps [drivers.ErrUnsupported].
func Cannot(d Device, req drivers.Request) error {
	if d, ok := d.(interface{ Cannot(drivers.Request) error }); ok {
		return d.Cannot(req)
	}
	if d, ok := d.(interface{ Actions() []drivers.Action }); ok && len(d.Actions()) > 0 &&
		req.Action != drivers.Restore && req.Action != drivers.MMI && !slices.Contains(d.Actions(), req.Action) {
		return noDriver(req)
	}
	return nil
}

// Cannot is [Cannot] for a device that has not been opened. It takes a plugin and another host's agent to be able.
func (c DeviceConfig) Cannot(req drivers.Request) error {
	if c.Agent != "" {
		return nil
	}
	offers := make([][]drivers.Action, len(c.Drivers))
	for i, driver := range c.Drivers {
		offers[i] = driver.offer()
	}
	return c.cannot(req, offers)
}

// Cannot serves the function of that name.
func (d *localDevice) Cannot(req drivers.Request) error {
	offers := make([][]drivers.Action, len(d.cfg.Drivers))
	for i := range offers {
		offers[i] = d.drivers[i].Actions()
	}
	return d.cfg.cannot(req, offers)
}

// cannot routes a request as Do does. offers holds the actions of each of c.Drivers.
func (c DeviceConfig) cannot(req drivers.Request, offers [][]drivers.Action) error {
	for i, driver := range c.Drivers {
		switch {
		case !slices.Contains(offers[i], req.Action):
		case driver.Kind == "adb":
			return driver.adb().Cannot(req)
		case driver.Kind == "command":
			return driver.command().Cannot(req)
		default:
			return nil
		}
	}
	byAT := c.hasPort() || len(c.Drivers) == 0
	switch {
	case req.Action == drivers.Restore, byAT && slices.Contains((*drivers.AT)(nil).Actions(), req.Action):
		return nil
	case req.Action == drivers.PowerCycle && c.cannot(drivers.Request{Action: drivers.SwitchOff}, offers) == nil:
		return c.cannot(drivers.Request{Action: drivers.SwitchOn}, offers)
	}
	return noDriver(req)
}

// offer lists the actions that the driver will have, or may.
func (c DriverConfig) offer() (actions []drivers.Action) {
	switch {
	case len(c.Actions) > 0:
		return c.Actions
	case c.Kind == "adb":
		return c.adb().Actions()
	case c.Kind == "command":
		return c.command().Actions()
	case c.Kind == "prompt":
		return drivers.PromptConfig{}.Actions()
	}
	for _, name := range actionNames {
		actions = append(actions, drivers.Action(name))
	}
	return actions
}

func noDriver(req drivers.Request) error {
	if req.Action == drivers.MMI {
		return fmt.Errorf("%w: the MMI command %.60q; give the device a driver of the kind prompt, command or plugin", drivers.ErrUnsupported, req.Command)
	}
	return fmt.Errorf("%w: %.60q; give the device an AT port, or a driver that lists it", drivers.ErrUnsupported, req.Action)
}
