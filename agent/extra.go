package agent

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/yamlfile"
	"github.com/uebench/uebench/plugins"
)

// DriverConfig describes one of a device's drivers other than AT.
type DriverConfig struct {
	Kind    string            `yaml:"kind" case:"any" doc:"adb, command, prompt or plugin."`
	Actions []drivers.Action  `yaml:"actions" case:"any" doc:"The actions that this driver takes; by default all that it can perform."`
	Power   drivers.PowerKind `yaml:"power" doc:"adb, command, prompt: what switching off amounts to: radio, switch-off, reset or cut."`
	Timeout time.Duration     `yaml:"timeout" doc:"The time limit of an action (default: adb 2m, command 1m, prompt 2m, plugin 5m)."`

	Serial  string `yaml:"serial" doc:"adb: the phone's name in the list of adb devices."`
	Program string `yaml:"program" doc:"adb: the adb to run, if not the one on the PATH."`
	Root    bool   `yaml:"root" doc:"adb: edit APNs under su."`

	Commands map[string][]string    `yaml:"commands" doc:"command: for each action, a program and its arguments, with placeholders such as {dnn}."`
	MMI      map[string][]string    `yaml:"mmi" doc:"command: the same for MMI commands, by name."`
	JSON     []drivers.Action       `yaml:"json" doc:"command: the actions whose programs print their outcome as JSON."`
	Process  *drivers.ProcessConfig `yaml:"process" doc:"command: a program that is itself the device."`

	Texts map[string]string `yaml:"texts" doc:"prompt: what to tell the operator, by action or MMI command."`

	Plugin   string            `yaml:"plugin" doc:"plugin: its name; the file is uebench-plugin-NAME."`
	Folder   string            `yaml:"folder" doc:"plugin: a folder in which to look first."`
	Settings map[string]string `yaml:"settings" doc:"plugin: passed to the plugin as text."`
}

var (
	driverKinds = []string{"adb", "command", "prompt", "plugin"}
	actionNames = []string{
		string(drivers.SwitchOn), string(drivers.SwitchOff), string(drivers.PowerCycle), string(drivers.Register), string(drivers.Deregister),
		string(drivers.RequestSession), string(drivers.ModifySession), string(drivers.ReleaseSession), string(drivers.ReadNSSAI),
		string(drivers.SetNSSAI), string(drivers.ReadStatus), string(drivers.Restore), string(drivers.Repair), string(drivers.SendAT), string(drivers.MMI),
	}
)

func checkActionName(name string) error {
	if !slices.Contains(actionNames, name) {
		return fmt.Errorf("unknown action %.60q; %s", name, yamlfile.Suggest(name[:min(len(name), 60)], actionNames))
	}
	return nil
}

// Validate reports the first mistake in c that shows without starting anything.
func (c DriverConfig) Validate() error {
	if !slices.Contains(driverKinds, c.Kind) {
		return fmt.Errorf("unknown kind of driver %q; %s", c.Kind, yamlfile.Suggest(c.Kind, driverKinds))
	}
	for _, s := range []struct {
		key, kinds string
		set        bool
	}{
		{"power", "adb, command, prompt", c.Power != ""},
		{"serial", "adb", c.Serial != ""}, {"program", "adb", c.Program != ""}, {"root", "adb", c.Root},
		{"commands", "command", c.Commands != nil}, {"mmi", "command", c.MMI != nil},
		{"json", "command", c.JSON != nil}, {"process", "command", c.Process != nil},
		{"texts", "prompt", c.Texts != nil},
		{"plugin", "plugin", c.Plugin != ""}, {"folder", "plugin", c.Folder != ""}, {"settings", "plugin", c.Settings != nil},
	} {
		if s.set && !strings.Contains(s.kinds, c.Kind) {
			return fmt.Errorf("a driver of kind %s has no setting %q; that belongs to %s", c.Kind, s.key, s.kinds)
		}
	}
	if c.Timeout < 0 {
		return errors.New("timeout cannot be negative")
	}
	names := slices.Sorted(maps.Keys(c.Commands))
	for _, a := range slices.Concat(c.Actions, c.JSON) {
		names = append(names, string(a))
	}
	for _, name := range slices.Sorted(maps.Keys(c.Texts)) {
		if name != strings.ToUpper(name) { // else an MMI command
			names = append(names, name)
		}
	}
	for _, name := range names {
		if err := checkActionName(name); err != nil {
			return err
		}
	}
	switch c.Kind {
	case "adb":
		return c.adb().Validate()
	case "command":
		return c.command().Validate()
	case "prompt":
		_, err := c.prompt("", nil, nil)
		return err
	}
	if c.Plugin == "" {
		return errors.New("a driver of kind plugin needs plugin: the name that `uebench plugin list` shows")
	}
	return nil
}

func (c DriverConfig) adb() drivers.ADBConfig {
	return drivers.ADBConfig{Serial: c.Serial, Program: c.Program, Root: c.Root, Power: c.Power, Timeout: c.Timeout}
}

func (c DriverConfig) command() drivers.CommandConfig {
	return drivers.CommandConfig{Commands: c.Commands, MMI: c.MMI, JSON: c.JSON, Process: c.Process, Power: c.Power, Timeout: c.Timeout}
}

func (c DriverConfig) prompt(device string, operator drivers.Prompter, emit func(drivers.Event)) (drivers.Driver, error) {
	return drivers.NewPrompt(drivers.PromptConfig{Device: device, Texts: c.Texts, Power: c.Power, Timeout: c.Timeout}, operator, emit)
}

func (c DriverConfig) plugin(ctx context.Context, device string, emit func(drivers.Event)) (drivers.Driver, error) {
	folders := plugins.Folders()
	if c.Folder != "" {
		folders = slices.Insert(folders, 0, c.Folder)
	}
	p, err := plugins.Find(c.Plugin, folders)
	if err != nil {
		return nil, err
	}
	return plugins.Open(ctx, plugins.Config{Plugin: p, Device: device, Settings: c.Settings, Timeout: c.Timeout, OnEvent: emit})
}

// openExtraDriver opens the driver that c describes. Its Actions are those of c, if c lists any.
func openExtraDriver(ctx context.Context, device string, c DriverConfig, opts Options) (drivers.Driver, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	emit := func(e drivers.Event) {
		if opts.OnEvent != nil {
			opts.OnEvent(device, e)
		}
	}
	var d drivers.Driver
	var err error
	switch c.Kind {
	case "adb":
		d, err = drivers.NewADB(c.adb(), emit)
	case "command":
		d, err = drivers.NewCommand(ctx, c.command(), emit)
	case "prompt":
		d, err = c.prompt(device, opts.Prompt, emit)
	case "plugin":
		d, err = c.plugin(ctx, device, emit)
	}
	if err != nil || len(c.Actions) == 0 {
		return d, err
	}
	for _, a := range c.Actions {
		if offered := d.Actions(); !slices.Contains(offered, a) {
			_ = d.Close()
			return nil, fmt.Errorf("the %s driver cannot perform %s; it offers %v", c.Kind, a, offered)
		}
	}
	return narrowedDriver{d, c.Actions}, nil
}

// narrowedDriver offers fewer actions than its driver could perform.
type narrowedDriver struct {
	drivers.Driver
	actions []drivers.Action
}

func (d narrowedDriver) Actions() []drivers.Action { return d.actions }
