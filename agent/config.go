package agent

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/uebench/uebench/drivers"
)

// DeviceConfig says how to reach one device.
type DeviceConfig struct {
	Name string `yaml:"name" doc:"What the device is called in results."`

	Port            string                   `yaml:"port" doc:"The AT port, such as /dev/ttyUSB2 or COM7."`
	SecondPort      string                   `yaml:"second-port" doc:"Another AT port, for use while a slow command holds the first."`
	USBSerial       string                   `yaml:"usb-serial" doc:"Instead of port: the device's USB serial number."`
	USBPath         string                   `yaml:"usb-path" doc:"Instead of port: where the device is plugged in, such as 1-2.3."`
	Interface       *int                     `yaml:"interface" doc:"The USB interface of the AT port; by default it is searched for."`
	SecondInterface *int                     `yaml:"second-interface" doc:"The USB interface of the second AT port."`
	Baud            int                      `yaml:"baud" doc:"The baud rate, 115200 by default; it does not matter on USB."`
	Profile         string                   `yaml:"profile" doc:"The name or file of a device profile; by default the device's identity picks one."`
	PDPType         string                   `yaml:"pdp-type" doc:"The type of the sessions that are requested: IP (the default), IPV6 or IPV4V6."`
	Limits          map[string]time.Duration `yaml:"limits" doc:"Time limits that override the profile's, such as +CGACT: 5m or boot: 4m."`
	Power           []drivers.PowerStep      `yaml:"power" doc:"The ways to switch the device, in the order in which they are tried; by default the radio."`

	Drivers      []DriverConfig `yaml:"drivers" doc:"Other drivers; an action goes to the first that takes it, and otherwise to the AT port."`
	RemoteConfig `yaml:",inline"`
}

// Options connects a device to its surroundings. The zero value will do for a real device.
type Options struct {
	// OnEvent sees what passes between the drivers and the device. It must not
	// block, and may be called from several goroutines at once.
	OnEvent func(device string, e drivers.Event)
	// OpenPort, if set, opens the AT ports in place of [drivers.OpenSerial]. It
	// fails with fs.ErrNotExist while a port is away.
	OpenPort func(ctx context.Context, name string) (io.ReadWriteCloser, error)
	// Power, if set, switches the supply of a simulated device. It is the last step
	// of the power ladder, and starts a device whose port has gone. To have every
	// switch-off cut the supply, give the device the one power step of the kind "supply".
	Power func(ctx context.Context, on bool) error
	// Prompt reaches the operator. Without it, a prompt is an error.
	Prompt drivers.Prompter
}

// Validate reports the first mistake that shows without touching the device.
func (c DeviceConfig) Validate() error {
	if err := c.check(); err != nil {
		return err
	}
	tunesAT := c.SecondPort != "" || c.Baud != 0 || c.Profile != "" || c.PDPType != "" || len(c.Limits)+len(c.Power) > 0
	if c.Agent != "" && (c.hasPort() || tunesAT || len(c.Drivers) > 0) {
		return errors.New("a device at an agent has its port, power and drivers in the agent's bench file; remove them here")
	}
	if !c.hasPort() && tunesAT && len(c.Drivers) > 0 {
		return errors.New("second-port, baud, profile, pdp-type, limits and power are for the AT port; add port, usb-serial or usb-path")
	}
	for _, driver := range c.Drivers {
		if err := driver.Validate(); err != nil {
			return err
		}
	}
	return c.at(Options{}).Validate()
}

func (c DeviceConfig) hasPort() bool { return c.Port != "" || c.USBSerial != "" || c.USBPath != "" }

func (c DeviceConfig) at(opts Options) drivers.ATConfig {
	at := drivers.ATConfig{
		Port: c.Port, SecondPort: c.SecondPort, USBSerial: c.USBSerial, USBPath: c.USBPath,
		Interface: c.Interface, SecondInterface: c.SecondInterface, Baud: c.Baud,
		Profile: c.Profile, PDPType: c.PDPType, Limits: c.Limits, Power: c.Power,
		OpenPort: opts.OpenPort, Supply: opts.Power,
	}
	if opts.OnEvent != nil {
		at.OnEvent = func(e drivers.Event) { opts.OnEvent(c.Name, e) }
	}
	return at
}
