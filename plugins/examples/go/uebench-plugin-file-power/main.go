// Command uebench-plugin-file-power is an example plugin. It switches a device by
// writing to a file, such as the value of a GPIO line or the disable file of a USB port.
//
// Settings: path, and the texts on (default 1) and off (default 0).
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/plugins"
)

func main() { plugins.Serve(open) }

type filePower struct {
	path  string
	texts map[drivers.Action]string
	emit  func(drivers.Event)
}

func open(_ context.Context, setup plugins.Setup) (drivers.Driver, error) {
	if err := setup.Known("path", "on", "off"); err != nil {
		return nil, err
	}
	s := setup.Settings
	if _, err := os.Stat(s["path"]); err != nil {
		return nil, fmt.Errorf("the setting path must name the file that switches %s: %w", setup.Device, err)
	}
	texts := map[drivers.Action]string{drivers.SwitchOn: cmp.Or(s["on"], "1"), drivers.SwitchOff: cmp.Or(s["off"], "0")}
	return filePower{s["path"], texts, setup.Emit}, nil
}

func (filePower) Actions() []drivers.Action {
	return []drivers.Action{drivers.SwitchOn, drivers.SwitchOff}
}

func (p filePower) Do(_ context.Context, req drivers.Request) (drivers.Result, error) {
	// Without O_CREATE: a switch that has gone must be an error.
	f, err := os.OpenFile(p.path, os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return drivers.Result{}, err
	}
	text := p.texts[req.Action]
	p.emit(drivers.Event{Kind: drivers.EventSent, Text: text})
	_, err = fmt.Fprintln(f, text)
	return drivers.Result{Detail: "wrote " + text + " to " + p.path, Power: drivers.PowerCut}, errors.Join(err, f.Close())
}

func (filePower) Close() error { return nil }
