package drivers

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/clock"
)

// commandTimeout is how long a program may run unless the configuration says otherwise.
const commandTimeout = time.Minute

// CommandConfig describes a driver that runs a program for each action, with no shell.
type CommandConfig struct {
	// Commands maps an action to a program and its arguments, with placeholders such as {dnn}.
	Commands map[string][]string
	// MMI does the same for single MMI commands, by their names.
	MMI map[string][]string
	// JSON lists the actions whose programs print an [Outcome]. Those of read-nssai and at always do.
	JSON []Action
	// Process, if set, is a program that is itself the device.
	Process *ProcessConfig
	// Power says what switching off amounts to. It is needed if the driver switches the device.
	Power PowerKind
	// Timeout bounds each program; zero is one minute.
	Timeout time.Duration
}

// Validate reports the first mistake in c.
func (c CommandConfig) Validate() error {
	if len(c.Commands)+len(c.MMI) == 0 && c.Process == nil {
		return errors.New("a command driver needs commands, mmi or process")
	}
	for _, lists := range []map[string][]string{c.Commands, c.MMI} {
		for _, name := range slices.Sorted(maps.Keys(lists)) {
			if _, err := expandArguments(lists[name], Request{}); err != nil {
				return fmt.Errorf("command for %s: %w", name, err)
			}
		}
	}
	if c.Process != nil && (len(c.Process.Run) == 0 || c.Process.Run[0] == "") {
		return errors.New("process needs run: the program and its arguments")
	}
	if c.Process != nil && c.Commands[string(PowerCycle)] != nil {
		return errors.New("a process is cycled by ending and starting it; remove the command for power-cycle")
	}
	if c.Power == "" && slices.ContainsFunc(c.Actions(), switchesPower) {
		return errors.New("say what these commands do to the device: set power to radio, switch-off, reset or cut")
	}
	return c.Power.checkDeclared()
}

// Cannot returns why the driver never performs req, although it may list the action.
func (c CommandConfig) Cannot(req Request) error {
	switch {
	case req.Action == MMI && c.MMI[req.Command] == nil && c.Commands[string(MMI)] == nil:
		return fmt.Errorf("%w: MMI command %.60q", ErrUnsupported, req.Command)
	case !slices.Contains(c.Actions(), req.Action):
		return fmt.Errorf("%w: %.60s", ErrUnsupported, req.Action)
	}
	return nil
}

// Actions lists what a driver of this configuration performs.
func (c CommandConfig) Actions() []Action {
	var actions []Action
	for name := range c.Commands {
		actions = append(actions, Action(name))
	}
	if len(c.MMI) > 0 {
		actions = append(actions, MMI)
	}
	if c.Process != nil {
		actions = append(actions, SwitchOn, SwitchOff, ReadStatus)
	}
	slices.Sort(actions)
	return slices.Compact(actions)
}

func switchesPower(a Action) bool { return a == SwitchOn || a == SwitchOff || a == PowerCycle }

// checkDeclared accepts the kinds of power, and none.
func (p PowerKind) checkDeclared() error {
	if !slices.Contains([]PowerKind{"", PowerRadio, PowerSwitch, PowerReset, PowerCut}, p) {
		return fmt.Errorf("unknown power %.40q; use one of radio, switch-off, reset, cut", p)
	}
	return nil
}

type commandDriver struct {
	cfg     CommandConfig
	emit    func(Event)
	process *deviceProcess // nil unless the device is a process
	forget  func() bool    // unhooks Close from the driver's context
}

// NewCommand returns a driver that runs programs. It lives until Close or the end of ctx. onEvent may be nil.
func NewCommand(ctx context.Context, cfg CommandConfig, onEvent func(Event)) (Driver, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	cfg.Timeout = cmp.Or(cfg.Timeout, commandTimeout)
	if onEvent == nil {
		onEvent = func(Event) {}
	}
	d := &commandDriver{cfg: cfg, emit: onEvent}
	lists := slices.AppendSeq(slices.Collect(maps.Values(cfg.Commands)), maps.Values(cfg.MMI))
	if cfg.Process != nil {
		d.process = &deviceProcess{cfg: *cfg.Process, name: filepath.Base(cfg.Process.Run[0]), emit: onEvent}
		lists = append(lists, cfg.Process.Run)
	}
	slices.SortFunc(lists, slices.Compare)
	for _, args := range lists {
		if _, err := exec.LookPath(args[0]); err != nil {
			return nil, fmt.Errorf("cannot run %q: %w; install it or give its full path, and make each argument a list item of its own",
				args[0], errors.Unwrap(err))
		}
	}
	if d.process != nil {
		d.forget = context.AfterFunc(ctx, d.process.close)
	}
	return d, nil
}

func (d *commandDriver) Actions() []Action { return d.cfg.Actions() }

func (d *commandDriver) Do(ctx context.Context, req Request) (res Result, err error) {
	args := d.cfg.Commands[string(req.Action)]
	if named := d.cfg.MMI[req.Command]; req.Action == MMI && named != nil {
		args = named
	}
	if err := d.cfg.Cannot(req); err != nil {
		return Result{}, err
	}
	if args != nil {
		if args, err = expandArguments(args, req); err != nil {
			return Result{}, err
		}
	}
	if d.process != nil {
		res, err = d.doWithProcess(ctx, req, args)
	} else {
		res, err = d.run(ctx, req, args)
	}
	if err == nil && switchesPower(req.Action) {
		res.Power = cmp.Or(res.Power, d.cfg.Power)
	}
	return res, err
}

// run runs one program. Events and results leave out its arguments, which may hold a password.
func (d *commandDriver) run(ctx context.Context, req Request, args []string) (Result, error) {
	input, err := json.Marshal(req)
	if err != nil {
		return Result{}, err
	}
	name := filepath.Base(args[0])
	d.emit(Event{Kind: EventSent, Text: name + " " + string(input)})
	var output []byte
	clock.Outside(ctx, func(wall context.Context) {
		output, err = child.Run(wall, d.cfg.Timeout, args, append(input, '\n'))
	})
	lines := &child.Lines{Each: func(line string) { d.emit(Event{Kind: EventReceived, Text: line}) }}
	_, _ = lines.Write(append(output, '\n'))

	var out Outcome
	if req.Action == ReadNSSAI || req.Action == SendAT || slices.Contains(d.cfg.JSON, req.Action) {
		if bad := json.Unmarshal(output, &out); bad != nil {
			return Result{}, cmp.Or(err, fmt.Errorf("%s must print one JSON object for %s: %w", name, req.Action, bad))
		}
	} else if req.Action == ReadStatus {
		out.Status = &Status{}
	} else if req.Action == MMI && len(output) > 0 { // a case may check what it prints
		out.Reply = &atcmd.Reply{Final: "OK", Lines: strings.FieldsFunc(string(output), func(r rune) bool { return r == '\n' || r == '\r' })}
	}
	if err != nil && out.Err() == nil {
		return Result{}, err
	}
	if err := out.Check(req.Action); err != nil {
		return out.Result, fmt.Errorf("%s: %w", name, err)
	}
	out.Detail = cmp.Or(out.Detail, fmt.Sprintf("%s by %s", req.Action, name))
	return out.Result, nil
}

func (d *commandDriver) Close() error {
	if d.process != nil {
		d.forget()
		d.process.close()
	}
	return nil
}
