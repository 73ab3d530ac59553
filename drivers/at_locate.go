package drivers

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// locate returns the present name of the first port. A USB port that has been
// found once is looked for in the same place, whatever it is called now: its old name
// may have gone to another device.
func (d *AT) locate(ctx context.Context) (string, error) {
	ports, err := d.cfg.listPorts()
	if d.cfg.Port != "" {
		return follow(ports, d.cfg.Port, &d.place) // a port that has a name needs no list
	}
	if err != nil {
		return "", err
	}
	if ports, err = d.ownPorts(ports); err != nil {
		return "", err
	}
	want := d.cfg.Interface
	if want == nil && d.place.Interface >= 0 && d.place.USBID == ports[0].USBID {
		want = &d.place.Interface
	}
	if want != nil {
		p, err := onInterface(ports, *want)
		if err == nil {
			d.place = p
		}
		return p.Name, err
	}

	possible := d.profiles
	if d.chosen != nil {
		possible = append(Profiles{d.chosen}, possible...)
	}
	_, match := possible.forUSB(ports[0].USBID)
	candidates := slices.DeleteFunc(match.candidates(ports), func(p Port) bool {
		return p.Name == d.cfg.SecondPort || d.cfg.SecondInterface != nil && p.Interface == *d.cfg.SecondInterface
	})
	if len(candidates) == 1 {
		d.place = candidates[0]
		return d.place.Name, nil
	}
	found, _, err := findATPort(ctx, candidates, d.cfg.OpenPort, d.profile.Limits["probe"])
	if err != nil {
		return "", fmt.Errorf("%s: %w", d.usbName(), err)
	}
	d.place = found
	return found.Name, nil
}

func (d *AT) locateSecond() (string, error) {
	ports, err := d.cfg.listPorts()
	if d.cfg.SecondPort != "" {
		return follow(ports, d.cfg.SecondPort, &d.second)
	}
	if err == nil {
		ports, err = d.ownPorts(ports)
	}
	if err != nil {
		return "", err
	}
	p, err := onInterface(ports, *d.cfg.SecondInterface)
	return p.Name, err
}

// follow returns the present name of the port that was called name at first, and keeps its place on USB.
func follow(ports []Port, name string, place *Port) (string, error) {
	if place.USBPath == "" {
		node, _ := filepath.EvalSymlinks(name)
		if i := slices.IndexFunc(ports, func(p Port) bool { return p.Name == name || p.Name == node }); i >= 0 {
			*place = ports[i]
		}
		return name, nil
	}
	for _, p := range ports {
		if p.USBPath == place.USBPath && p.Interface == place.Interface && p.USBID == place.USBID {
			return p.Name, nil
		}
	}
	return "", fmt.Errorf("%w: %s was interface %d at USB path %s, which is gone; check the device's cable and supply",
		ErrNoPort, name, place.Interface, place.USBPath)
}

// ownPorts keeps the ports of the configured USB device. There is at least one.
func (d *AT) ownPorts(all []Port) ([]Port, error) {
	var ports []Port
	for _, p := range all {
		if (d.cfg.USBSerial == "" || p.USBSerial == d.cfg.USBSerial) && (d.cfg.USBPath == "" || p.USBPath == d.cfg.USBPath) {
			ports = append(ports, p)
		}
	}
	if len(ports) == 0 {
		return nil, fmt.Errorf("%w: %s is not attached; check its cable and supply (`uebench devices` lists what is there)", ErrNoPort, d.usbName())
	}
	for _, p := range ports {
		if p.USBPath != ports[0].USBPath {
			return nil, fmt.Errorf("the devices at USB paths %s and %s have the same serial number %q; name one by usb-path",
				ports[0].USBPath, p.USBPath, p.USBSerial)
		}
	}
	return ports, nil
}

func onInterface(ports []Port, number int) (Port, error) {
	var have []string
	for _, p := range ports {
		if p.Interface == number {
			return p, nil
		}
		have = append(have, fmt.Sprint(p.Interface))
	}
	return Port{}, fmt.Errorf("%w: the device has serial ports on the interfaces %s, but not on %d", ErrNoPort, strings.Join(have, ", "), number)
}

func (d *AT) usbName() string {
	if d.cfg.USBPath != "" {
		return "the device at USB path " + d.cfg.USBPath
	}
	return fmt.Sprintf("the device with USB serial number %q", d.cfg.USBSerial)
}
