package drivers

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/clock"
)

// promptTimeout is how long the operator gets unless the configuration says otherwise.
const promptTimeout = 2 * time.Minute

// Prompter asks a person to do something.
type Prompter interface {
	// Prompt shows text and returns nil once the person confirms, an error that
	// wraps [ErrRefused] if they decline, and the context's cause if that ends first.
	Prompt(ctx context.Context, text string) error
}

// PromptConfig describes a driver that asks the operator.
type PromptConfig struct {
	// Device is the name by which the operator knows the device.
	Device string
	// Texts replaces the standard wording for an action or an MMI command, by its name.
	Texts map[string]string
	// Power says how the operator switches the device; empty is [PowerSwitch].
	Power PowerKind
	// Timeout is how long the operator gets; zero is two minutes.
	Timeout time.Duration
}

// operatorTexts holds what a person can do. The other actions need data from the device.
var operatorTexts = map[Action]string{
	SwitchOn:       "Switch the device on",
	SwitchOff:      "Switch the device off",
	PowerCycle:     "Switch the device off, then on again",
	Register:       "Make the device register: leave airplane mode if it is on, but switch nothing off",
	Deregister:     "Make the device de-register (enter airplane mode)",
	RequestSession: "Make the device request a data session",
	ModifySession:  "Make the device modify its data session",
	ReleaseSession: "Make the device release its data session",
	SetNSSAI:       "Set the default configured NSSAI",
	ReadStatus:     "Confirm that the device is on and responds",
	MMI:            "Carry out the MMI command",
}

type promptDriver struct {
	cfg      PromptConfig
	operator Prompter
	emit     func(Event)
}

// NewPrompt returns a driver that asks the operator. With a nil operator every action fails. onEvent may be nil.
func NewPrompt(cfg PromptConfig, operator Prompter, onEvent func(Event)) (Driver, error) {
	if err := cfg.Power.checkDeclared(); err != nil {
		return nil, err
	}
	cfg.Power, cfg.Timeout = cmp.Or(cfg.Power, PowerSwitch), cmp.Or(cfg.Timeout, promptTimeout)
	if onEvent == nil {
		onEvent = func(Event) {}
	}
	return &promptDriver{cfg, operator, onEvent}, nil
}

// Actions lists what an operator can be asked to do.
func (PromptConfig) Actions() []Action { return slices.Sorted(maps.Keys(operatorTexts)) }

func (d *promptDriver) Actions() []Action { return d.cfg.Actions() }

func (d *promptDriver) Do(ctx context.Context, req Request) (res Result, err error) {
	if operatorTexts[req.Action] == "" {
		return Result{}, fmt.Errorf("%w: an operator cannot perform %.60s", ErrUnsupported, req.Action)
	}
	text := d.wording(req)
	if d.operator == nil {
		return Result{}, fmt.Errorf("%s: %w", text, errNoTerminal)
	}
	d.emit(Event{Kind: EventNote, Text: "asked the operator: " + text})
	clock.Outside(ctx, func(wall context.Context) {
		late := fmt.Errorf("the operator did not answer within %v", d.cfg.Timeout)
		wall, cancel := context.WithTimeoutCause(wall, d.cfg.Timeout, late)
		defer cancel()
		if err = d.operator.Prompt(wall, d.cfg.Device+": "+text); err != nil && wall.Err() != nil {
			err = context.Cause(wall)
		}
	})
	if err != nil {
		return Result{}, fmt.Errorf("%s: %w", text, err)
	}
	res.Detail = "the operator confirmed: " + text
	if switchesPower(req.Action) {
		res.Power = d.cfg.Power
	}
	if req.Action == ReadStatus {
		res.Status = &Status{}
	}
	return res, nil
}

// wording quotes every value, so that none can pass for a further instruction or drive the terminal.
func (d *promptDriver) wording(req Request) string {
	text := cmp.Or(d.cfg.Texts[string(req.Action)], operatorTexts[req.Action])
	if req.Action == MMI {
		text = cmp.Or(d.cfg.Texts[req.Command], fmt.Sprintf("%s %q", text, req.Command))
	}
	var values []string
	if req.DNN != "" {
		values = append(values, fmt.Sprintf("DNN %q", req.DNN))
	}
	if req.SNSSAI != "" {
		values = append(values, fmt.Sprintf("S-NSSAI %q", req.SNSSAI))
	} else if req.Action == SetNSSAI {
		values = append(values, "empty")
	}
	for _, name := range slices.Sorted(maps.Keys(req.Params)) {
		values = append(values, fmt.Sprintf("%q = %q", name, req.Params[name]))
	}
	if len(values) > 0 {
		text += " (" + strings.Join(values, ", ") + ")"
	}
	return child.Printable(text)
}

func (d *promptDriver) Close() error { return nil }
