package drivers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/internal/clock"
)

// Port is a serial port of this host. A field is empty where the system does not tell.
type Port struct {
	Name string `json:"name"`
	// Interface is the number of the USB interface, or -1.
	Interface int `json:"interface"`
	// Class is the interface's class, subclass and protocol, such as "ff/00/00".
	Class string `json:"class,omitempty"`

	// These describe the USB device, as the fields of [Attached] do.
	USBID, USBSerial, USBPath, Product string `json:"-"`
}

// wwanClass is the class of a port of the kernel's WWAN subsystem, whose device stands in for the USB path.
const wwanClass = "wwan"

// Attached is a physical device that has serial ports.
type Attached struct {
	// USBID is vendor and product, such as "2c7c:0801".
	USBID     string `json:"usb_id,omitempty"`
	USBSerial string `json:"usb_serial,omitempty"`
	// USBPath is the place where it is plugged in, such as "1-2.3".
	USBPath string `json:"usb_path,omitempty"`
	// Product is what the device calls itself on USB.
	Product string `json:"product,omitempty"`
	Ports   []Port `json:"ports"`
	// Asked is true if its ports were tried.
	Asked bool `json:"asked"`
	// ATPort is the name of the port that answered.
	ATPort   string `json:"at_port,omitempty"`
	Maker    string `json:"maker,omitempty"`
	Model    string `json:"model,omitempty"`
	Firmware string `json:"firmware,omitempty"`
	// Profile is empty unless the device is a known modem, or has answered.
	Profile string `json:"profile,omitempty"`
	// Problem says why no AT port was found on a device that was asked.
	Problem string `json:"problem,omitempty"`
}

// Discover lists the attached devices, and asks those that a profile knows as modems what they are.
// It writes to no port of any other device, unless askAll is set.
func Discover(ctx context.Context, askAll bool) ([]Attached, error) {
	profiles, err := LoadProfiles()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	ports, err := listPorts()
	if err != nil {
		return nil, err
	}
	open := func(_ context.Context, name string) (io.ReadWriteCloser, error) { return OpenSerial(name, 0) }
	return discover(ctx, ports, profiles, open, askAll), context.Cause(ctx)
}

type portOpener = func(ctx context.Context, name string) (io.ReadWriteCloser, error)

func discover(ctx context.Context, ports []Port, profiles Profiles, open portOpener, askAll bool) []Attached {
	devices := groupPorts(ports)
	var asking clock.Group
	for i := range devices {
		dev := &devices[i]
		known, match := profiles.forUSB(dev.USBID)
		if dev.Ports[0].Class == wwanClass {
			known = profiles.Generic()
		}
		if known != nil {
			dev.Profile = known.Name
		} else if !askAll {
			continue
		}
		candidates := match.candidates(dev.Ports)
		for _, p := range dev.Ports {
			if askAll && !slices.Contains(candidates, p) {
				candidates = append(candidates, p)
			}
		}
		dev.Asked = true
		asking.Go(ctx, func() {
			port, identity, err := findATPort(ctx, candidates, open, cmp.Or(known, profiles.Generic()).Limits["probe"])
			if err != nil {
				dev.Problem = err.Error()
				return
			}
			dev.ATPort, dev.Maker, dev.Model, dev.Firmware = port.Name, identity.Maker, identity.Model, identity.Firmware
			dev.Profile = profiles.match(dev.USBID, dev.Maker, dev.Model).Name
		})
	}
	asking.Wait(ctx)
	return devices
}

func groupPorts(ports []Port) []Attached {
	key := func(p Port) string {
		if p.USBPath == "" && p.USBSerial != "" {
			return p.USBID + " " + p.USBSerial
		}
		return cmp.Or(p.USBPath, p.Name)
	}
	ports = slices.SortedFunc(slices.Values(ports), func(a, b Port) int {
		return cmp.Or(cmp.Compare(key(a), key(b)), cmp.Compare(a.Interface, b.Interface), cmp.Compare(a.Name, b.Name))
	})
	devices := []Attached{}
	for i, p := range ports {
		if i == 0 || key(p) != key(ports[i-1]) {
			devices = append(devices, Attached{USBID: p.USBID, USBSerial: p.USBSerial, USBPath: p.USBPath, Product: p.Product})
		}
		last := &devices[len(devices)-1]
		last.Ports = append(last.Ports, p)
	}
	return devices
}

// candidates returns those of a device's ports that may take AT commands, likeliest first.
func (m USBMatch) candidates(ports []Port) []Port {
	if len(m.Interfaces)+len(m.Classes) == 0 || ports[0].Interface < 0 {
		return slices.Clone(ports)
	}
	var found []Port
	for _, number := range m.Interfaces {
		if p, err := onInterface(ports, number); err == nil {
			found = append(found, p)
		}
	}
	for _, p := range ports {
		if slices.Contains(m.Classes, p.Class) && !slices.Contains(found, p) {
			found = append(found, p)
		}
	}
	return found
}

// findATPort returns the first port that answers a real query. Some ports say OK and nothing more;
// one of those is taken only if there is no better, since a phone may refuse to say what it is.
func findATPort(ctx context.Context, candidates []Port, open portOpener, limit time.Duration) (Port, Status, error) {
	if len(candidates) == 0 {
		return Port{}, Status{}, fmt.Errorf("%w: none is on an interface that the profile names; find it with `uebench devices --ask-all`, and set interface", ErrNoPort)
	}
	var fallback *Port
	var problems []string
	for _, p := range candidates {
		identity, err := askPort(ctx, p.Name, open, limit)
		switch {
		case err != nil && strings.Contains(err.Error(), p.Name):
			problems = append(problems, err.Error())
		case err != nil:
			problems = append(problems, fmt.Sprintf("%s: %v", p.Name, err))
		case identity != Status{}:
			return p, identity, nil
		case fallback == nil:
			fallback = &p
		}
	}
	if fallback != nil {
		return *fallback, Status{}, nil
	}
	return Port{}, Status{}, errors.New("no port answers AT commands: " + strings.Join(problems, "; "))
}

// askPort changes nothing in the device.
func askPort(ctx context.Context, name string, open portOpener, limit time.Duration) (Status, error) {
	port, err := open(ctx, name)
	if err != nil {
		return Status{}, explainOpen(name, err)
	}
	ch := atcmd.NewChannel(ctx, port, atcmd.Config{})
	defer ch.Close()
	if _, err := ch.Do(ctx, "AT", limit); err != nil {
		return Status{}, err
	}
	return identify(ctx, ch, limit)
}
