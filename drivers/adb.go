package drivers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/clock"
)

const (
	adbCallLimit = 30 * time.Second // for one run of adb
	adbTimeout   = 2 * time.Minute  // for the phone to reach a state
	adbPoll      = 500 * time.Millisecond
)

// ADBConfig describes an Android phone that is reached through adb.
type ADBConfig struct {
	// Serial is the phone's name in `adb devices`; it may be empty if there is only one.
	Serial string
	// Program is the adb to run; empty is the one on the PATH.
	Program string
	// Root makes the driver edit APNs under su, which most phones demand.
	Root bool
	// Power is [PowerRadio] (the default) to cycle by airplane mode, or [PowerReset] to cycle by a reboot.
	Power PowerKind
	// Timeout is how long the phone gets to reach a state; zero is two minutes.
	Timeout time.Duration
}

var adbSerial = regexp.MustCompile(`^([\w\[][\w.:\[\]-]*)?$`)

// Validate reports the first mistake in c.
func (c ADBConfig) Validate() error {
	if !adbSerial.MatchString(c.Serial) {
		return fmt.Errorf("%.60q is no adb serial; copy it from `adb devices`", c.Serial)
	}
	if c.Power != "" && c.Power != PowerRadio && c.Power != PowerReset {
		return fmt.Errorf("adb cannot switch power by %.40q; use radio (airplane mode) or reset (reboot)", c.Power)
	}
	return nil
}

type adbDriver struct {
	cfg  ADBConfig
	emit func(Event)

	busy clock.Mutex // one action at a time; guards what follows
	// What restore puts back. Nil means untouched.
	dataWas      *bool
	preferredWas *string
	dnn          string   // of the last request
	su           []string // what goes before a command that needs root
}

// NewADB returns a driver for an Android phone. It believes no command until it has read the effect back. onEvent may be nil.
func NewADB(cfg ADBConfig, onEvent func(Event)) (Driver, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	cfg.Program, cfg.Timeout = cmp.Or(cfg.Program, "adb"), cmp.Or(cfg.Timeout, adbTimeout)
	if _, err := exec.LookPath(cfg.Program); err != nil {
		return nil, fmt.Errorf("cannot run %q: %w; install Android's platform tools, or set program", cfg.Program, errors.Unwrap(err))
	}
	if onEvent == nil {
		onEvent = func(Event) {}
	}
	return &adbDriver{cfg: cfg, emit: onEvent}, nil
}

func (d *adbDriver) Actions() []Action { return d.cfg.Actions() }

// Cannot returns why adb never performs req, although it lists the action.
func (ADBConfig) Cannot(req Request) error {
	if req.Params[Emergency] != "" {
		return fmt.Errorf("%w: adb cannot ask for an emergency session; use the phone's AT port", ErrUnsupported)
	}
	if req.SNSSAI != "" && (req.Action == RequestSession || req.Action == ReleaseSession) {
		return fmt.Errorf("%w: adb cannot choose the slice of a session; use the phone's AT port", ErrUnsupported)
	}
	return nil
}

// Actions lists what adb performs.
func (ADBConfig) Actions() []Action {
	return []Action{SwitchOn, SwitchOff, PowerCycle, Register, Deregister, RequestSession, ReleaseSession, ReadStatus, Restore}
}

func (d *adbDriver) Do(ctx context.Context, req Request) (res Result, err error) {
	if err := d.cfg.Cannot(req); err != nil {
		return Result{}, err
	}
	if err := d.busy.Lock(ctx); err != nil {
		return Result{}, err
	}
	defer d.busy.Unlock()
	if switchesPower(req.Action) {
		res.Power = PowerRadio
	}
	switch req.Action {
	case SwitchOn, Register:
		res.Detail, err = "airplane mode off", d.setAirplane(ctx, false)
	case SwitchOff, Deregister:
		res.Detail, err = "airplane mode on", d.setAirplane(ctx, true)
	case PowerCycle:
		if d.cfg.Power == PowerReset {
			res.Power, res.Detail, err = PowerReset, "rebooted", d.reboot(ctx)
		} else {
			res.Detail, err = "airplane mode on, then off", d.setAirplane(ctx, true)
		}
		if err == nil {
			err = d.setAirplane(ctx, false)
		}
	case RequestSession:
		res.Detail, err = "mobile data on", d.requestSession(ctx, req)
	case ReleaseSession:
		res.Detail, err = "mobile data off", d.releaseSession(ctx, req)
	case ReadStatus:
		res.Status, err = d.status(ctx)
	case Restore:
		res.Detail, err = "APNs and mobile data are as they were found", d.restore(ctx)
	default:
		err = fmt.Errorf("%w: adb cannot perform %.60s", ErrUnsupported, req.Action)
	}
	if err != nil {
		return Result{}, err
	}
	return res, nil
}

func (d *adbDriver) Close() error { return nil }

// adb runs the program once and returns what it printed.
func (d *adbDriver) adb(ctx context.Context, args ...string) (string, error) {
	line := []string{d.cfg.Program}
	if d.cfg.Serial != "" {
		line = append(line, "-s", d.cfg.Serial)
	}
	var output []byte
	var err error
	clock.Outside(ctx, func(wall context.Context) { output, err = child.Run(wall, adbCallLimit, append(line, args...), nil) })
	return strings.TrimSpace(strings.ReplaceAll(string(output), "\r", "")), err
}

// read runs a command on the phone that changes nothing.
func (d *adbDriver) read(ctx context.Context, words ...string) (string, error) {
	return d.adb(ctx, "shell", phoneCommand(words))
}

// change runs a command on the phone and logs it.
func (d *adbDriver) change(ctx context.Context, words ...string) error {
	d.emit(Event{Kind: EventSent, Text: "adb shell " + phoneCommand(words)})
	output, err := d.read(ctx, words...)
	if output != "" {
		d.emit(Event{Kind: EventReceived, Text: child.Printable(output)})
	}
	return err
}

var bareShellWord = regexp.MustCompile(`^[\w./:-]+$`)

// phoneCommand quotes words for the phone's shell, to which adb hands its arguments joined by spaces.
func phoneCommand(words []string) string {
	quoted := slices.Clone(words)
	for i, w := range words {
		if !bareShellWord.MatchString(w) {
			quoted[i] = "'" + strings.ReplaceAll(w, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// await polls until lacking returns "", which otherwise says what the phone has yet to do.
func (d *adbDriver) await(ctx context.Context, lacking func() (string, error)) error {
	for deadline := clock.Now(ctx).Add(d.cfg.Timeout); ; {
		what, err := lacking()
		if err != nil || what == "" {
			return err
		}
		if !clock.Now(ctx).Before(deadline) {
			return fmt.Errorf("after %v, %s", d.cfg.Timeout, what)
		}
		if err := clock.Sleep(ctx, adbPoll); err != nil {
			return err
		}
	}
}

// setAirplane uses `cmd connectivity`: writing the setting instead would flip the flag and leave the radio on.
func (d *adbDriver) setAirplane(ctx context.Context, on bool) error {
	verb := adbVerb(on)
	if err := d.change(ctx, "cmd", "connectivity", "airplane-mode", verb); err != nil {
		return err
	}
	return d.await(ctx, func() (string, error) {
		flag, err := d.read(ctx, "cmd", "connectivity", "airplane-mode")
		switch {
		case err != nil:
			return "", err
		case flag != "enabled" && flag != "disabled":
			return "", fmt.Errorf("the phone answers %.80q to `cmd connectivity airplane-mode`; give this action to another driver", flag)
		case flag != verb+"d":
			return "airplane mode is still " + flag, nil
		}
		state, err := d.telephony(ctx)
		if err != nil || state.radio == "" || (state.radio == "off") == on {
			return "", err
		}
		return fmt.Sprintf("airplane mode is %s but the radio is still %s", flag, state.radio), nil
	})
}

func adbVerb(on bool) string {
	if on {
		return "enable"
	}
	return "disable"
}

// reboot waits for a new boot id, since the phone goes on answering for a while after it was told.
func (d *adbDriver) reboot(ctx context.Context) error {
	bootID := []string{"cat", "/proc/sys/kernel/random/boot_id"}
	before, err := d.read(ctx, bootID...)
	if err != nil {
		return err
	}
	d.emit(Event{Kind: EventSent, Text: "adb reboot"})
	if _, err := d.adb(ctx, "reboot"); err != nil {
		return err
	}
	return d.await(ctx, func() (string, error) {
		now, away := d.read(ctx, bootID...)
		var booted string
		if away == nil {
			booted, away = d.read(ctx, "getprop", "sys.boot_completed")
		}
		switch {
		case away != nil:
			return fmt.Sprintf("the phone is not back (%v)", away), nil
		case now == before:
			return "the phone has not restarted", nil
		case booted != "1":
			return "the phone is still booting", nil
		}
		return "", nil
	})
}
