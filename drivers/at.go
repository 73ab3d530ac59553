package drivers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/yamlfile"
)

// ATConfig says how to reach a device by AT commands. The device is named by Port, or by USBSerial and USBPath.
type ATConfig struct {
	Port string
	// SecondPort takes the commands while a slow one holds the first. It may be empty.
	SecondPort string
	USBSerial  string
	USBPath    string
	// Interface and SecondInterface pick the ports of a USB device. Without Interface, the port is searched for.
	Interface, SecondInterface *int
	// Baud is 115200 if zero. It does not matter on USB.
	Baud int
	// Profile is a profile's name or file. If it is empty, the device's identity picks one.
	Profile string
	// PDPType is "IP" if empty.
	PDPType string
	// Limits overrides time limits of the profile.
	Limits map[string]time.Duration
	// Power lists the ways to switch the device, in the order in which they are
	// tried. If it is empty, the radio is switched.
	Power []PowerStep
	// MayBeOff lets the driver open although the port is missing, because something else can switch the device on.
	MayBeOff bool

	// OnEvent, if set, sees what passes. It must not block.
	OnEvent func(Event)
	// OpenPort, if set, takes the place of [OpenSerial].
	OpenPort func(ctx context.Context, name string) (io.ReadWriteCloser, error)
	// Supply, if set, switches the device's supply. It serves a step of the kind "supply",
	// which is added to the end of Power if that has none.
	Supply func(ctx context.Context, on bool) error

	listPorts func() ([]Port, error)
}

// Validate reports the first mistake.
func (c ATConfig) Validate() error {
	byUSB := c.USBSerial != "" || c.USBPath != ""
	types := []string{"IP", "IPV6", "IPV4V6"}
	switch {
	case c.Port != "" && byUSB:
		return errors.New("port and usb-serial or usb-path both name the device; keep one")
	case !byUSB && (c.Interface != nil || c.SecondInterface != nil):
		return errors.New("interface picks a port of a USB device; name the device by usb-serial or usb-path")
	case c.SecondPort != "" && c.SecondPort == c.Port, c.Interface != nil && c.SecondInterface != nil && *c.Interface == *c.SecondInterface:
		return errors.New("the second port is the same as the first; name another or leave it out")
	case c.Baud < 0:
		return fmt.Errorf("baud is %d; write a rate such as 115200", c.Baud)
	case c.PDPType != "" && !slices.Contains(types, strings.ToUpper(c.PDPType)):
		return fmt.Errorf("unknown pdp-type %q; %s", c.PDPType, yamlfile.Suggest(c.PDPType, types))
	}
	for _, step := range c.Power {
		if err := step.Validate(); err != nil {
			return err
		}
	}
	shutsDown := slices.ContainsFunc(c.Power, func(s PowerStep) bool { return s.Kind == stepShutdown })
	if shutsDown && c.Supply == nil && !slices.ContainsFunc(c.Power, PowerStep.cuts) {
		return errors.New("after a shutdown only its supply can start the device; add a power step of the kind uhubctl, serial-relay, http-relay or command")
	}
	return checkLimits(c.Limits)
}

// AT drives a device by the commands of TS 27.007, as adjusted by a [Profile].
// It is safe for concurrent use, and performs one action at a time.
type AT struct {
	cfg      ATConfig
	life     context.Context
	stop     context.CancelFunc
	watcher  clock.Group
	profiles Profiles
	chosen   *Profile // by the configuration; nil if the device's identity picks it

	// turn is held for the length of an action, and guards the fields below it.
	turn     clock.Mutex
	profile  *Profile
	identity Status
	place    Port // where the first port was found, if on USB
	second   Port
	contexts []ownContext
	oldNSSAI []atcmd.SNSSAI // the default configured NSSAI as it was found; nil if untouched
	qosSet   []int          // the cids for which +C5GQOS was written
	mustUndo bool           // a Restore found the device switched off
	offBy    *PowerStep     // how the device was switched off; nil while it is on
	offAt    time.Time
	// restoring is true from the start of a Restore until it has succeeded.
	restoring bool
	learnt    learnt
	journal   journal
	urgency   urgency   // of the action under way
	simUntil  time.Time // how long that action waits for a SIM that is starting; zero until it has begun to
	simSeen   bool      // the SIM has been ready since the device was last switched

	// mu guards what the readers of the ports share with the actions.
	mu          sync.Mutex
	channels    [2]*atcmd.Channel
	ready       bool      // the start-up commands have been sent since the device last started
	planned     bool      // the device is being switched, so its going is no loss
	starts      int       // counts banners and lost ports
	bannerUntil time.Time // until then, one banner belongs to a start that is already known
	farewell    string    // the line that is awaited after a shutdown command, until it comes
}

// OpenAT opens the device's port. It sends nothing until the first action, unless it has to
// search for the port. The driver closes when ctx ends.
func OpenAT(ctx context.Context, cfg ATConfig) (*AT, error) {
	if err := cfg.Validate(); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	if cfg.Port == "" && cfg.USBSerial == "" && cfg.USBPath == "" {
		return nil, fmt.Errorf("%w: no port is named; give port, usb-serial or usb-path (`uebench devices` lists them)", ErrInvalid)
	}
	d := &AT{cfg: cfg}
	if err := d.configure(); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	d.life, d.stop = context.WithCancel(ctx)
	if err := d.open(ctx); err != nil {
		mayBeOff := cfg.MayBeOff || slices.ContainsFunc(cfg.Power, PowerStep.cuts)
		if !mayBeOff || !errors.Is(err, ErrNoPort) {
			d.stop()
			return nil, err
		}
		d.note("the device seems to be switched off: %v", err)
	}
	d.watcher.Go(ctx, func() {
		var never clock.Signal
		_ = never.Wait(d.life, func() bool { return false })
		d.closePorts()
	})
	return d, nil
}

// configure fills in the defaults and finds the profiles.
func (d *AT) configure() (err error) {
	c := &d.cfg
	c.PDPType = cmp.Or(strings.ToUpper(c.PDPType), "IP")
	c.Power = slices.Clone(c.Power)
	if len(c.Power) == 0 {
		c.Power = []PowerStep{{Kind: stepRadio}}
	}
	switch listed := slices.ContainsFunc(c.Power, func(s PowerStep) bool { return s.Kind == stepSupply }); {
	case listed && c.Supply == nil:
		return errors.New("only a simulated device has a power step of the kind supply; use uhubctl, serial-relay, http-relay or command")
	case !listed && c.Supply != nil:
		c.Power = append(c.Power, PowerStep{Kind: stepSupply})
	}
	if c.listPorts == nil && c.OpenPort != nil && c.Port != "" {
		c.listPorts = func() ([]Port, error) { return nil, nil } // the name is not one of this host's ports
	} else if c.listPorts == nil {
		c.listPorts = listPorts
	}
	if c.OpenPort == nil || filepath.IsAbs(c.Port) || c.Port == "" {
		d.journal.dir = journalFolder()
	}
	if c.OpenPort == nil {
		c.OpenPort = func(_ context.Context, name string) (io.ReadWriteCloser, error) { return OpenSerial(name, c.Baud) }
	}
	if d.profiles, err = LoadProfiles(); err != nil {
		return err
	}
	if c.Profile != "" {
		if d.chosen, err = d.profiles.Find(c.Profile); err != nil {
			return err
		}
	}
	d.use(d.profiles.Generic())
	return nil
}

// use takes p as the device's profile, unless the configuration names one.
func (d *AT) use(p *Profile) {
	own := *cmp.Or(d.chosen, p)
	own.Limits = maps.Clone(own.Limits)
	maps.Copy(own.Limits, d.cfg.Limits)
	d.profile = &own
}

// Actions lists every action but [MMI].
func (*AT) Actions() []Action {
	return []Action{
		SwitchOn, SwitchOff, PowerCycle, Register, Deregister, RequestSession, ModifySession,
		ReleaseSession, ReadNSSAI, SetNSSAI, ReadStatus, Restore, Repair, SendAT,
	}
}

// Do performs one action. If the device refuses a [SendAT], the result holds its reply all the same.
func (d *AT) Do(ctx context.Context, req Request) (Result, error) {
	if err := d.turn.Lock(ctx); err != nil {
		return Result{}, err
	}
	defer d.turn.Unlock()
	if d.life.Err() != nil {
		return Result{}, atcmd.ErrClosed
	}
	d.simUntil, d.urgency = time.Time{}, urgencyOf(req)
	switch req.Action {
	case SwitchOn:
		return d.switchOn(ctx)
	case SwitchOff:
		rung, _ := strconv.Atoi(req.Params[Rung])
		if req.Params[Cut] != "" {
			rung = max(slices.IndexFunc(d.cfg.Power, PowerStep.cuts), 0)
		}
		return d.switchOff(ctx, rung)
	case PowerCycle:
		return d.powerCycle(ctx)
	case Register:
		return d.trigger(ctx, "AT+CGATT=1")
	case Deregister:
		return d.trigger(ctx, "AT+CGATT=0")
	case RequestSession:
		return d.requestSession(ctx, req)
	case ModifySession:
		return d.modifySession(ctx, req)
	case ReleaseSession:
		return d.releaseSession(ctx, req)
	case ReadNSSAI:
		return d.readNSSAI(ctx, req.PLMN)
	case SetNSSAI:
		return d.setNSSAI(ctx, req.SNSSAI)
	case ReadStatus:
		return d.readStatus(ctx, req)
	case Repair:
		return d.repair(ctx, req)
	case Restore:
		return d.restore(ctx)
	case SendAT:
		return d.sendAT(ctx, req)
	}
	return Result{}, fmt.Errorf("%w: %s", ErrUnsupported, req.Action)
}

// Close frees the ports. It leaves the device as it is: [Restore] undoes changes.
func (d *AT) Close() error {
	d.stop()
	d.watcher.Wait(d.life)
	if d.turn.Lock(context.WithoutCancel(d.life)) == nil {
		d.closeJournal()
		d.turn.Unlock()
	}
	return nil
}

// trigger proves that the device answers, and then writes a command that makes it signal.
func (d *AT) trigger(ctx context.Context, command string) (Result, error) {
	ch, err := d.channel(ctx)
	if err != nil {
		return Result{}, err
	}
	if _, err := ch.Do(ctx, "AT", d.profile.Limit("AT")); err != nil {
		return Result{}, err
	}
	return d.write(ctx, ch, command)
}

// write does not wait for the final result, which may take as long as the network does.
func (d *AT) write(ctx context.Context, ch *atcmd.Channel, command string) (Result, error) {
	if err := d.needSIM(ctx, ch); err != nil {
		return Result{}, err
	}
	if _, err := ch.Start(ctx, command, d.profile.Limit(command)); err != nil {
		return Result{}, err
	}
	return Result{Detail: command + " written"}, nil
}

// ask runs a command to its end. A refusal is an error that wraps [ErrRefused] and an [*atcmd.Error].
// A command that is refused because the SIM is starting is sent again, up to the limit "sim".
func (d *AT) ask(ctx context.Context, ch *atcmd.Channel, command string) (atcmd.Reply, error) {
	for {
		reply, err := ch.Do(ctx, command, d.profile.Limit(command))
		if err != nil || !simIsStarting(reply) || !d.awaitSIM(ctx, ch) {
			return refused(command, reply, err)
		}
	}
}

func refused(command string, reply atcmd.Reply, err error) (atcmd.Reply, error) {
	if err != nil {
		return reply, err
	}
	if err := reply.Err(); err != nil {
		return reply, fmt.Errorf("%w %s: %w", ErrRefused, atcmd.Redact(command), err)
	}
	return reply, nil
}

// try is ask for a command that a device need not have. It gives no lines after a refusal.
func (d *AT) try(ctx context.Context, ch *atcmd.Channel, command string) (lines []string, accepted bool, err error) {
	reply, err := d.ask(ctx, ch, command)
	if errors.Is(err, ErrRefused) {
		return nil, false, nil
	}
	return reply.Lines, err == nil, err
}

func (d *AT) sendAT(ctx context.Context, req Request) (Result, error) {
	command, text := req.Command, req.Params[Text]
	if err := cmp.Or(atcmd.CheckCommand(command), atcmd.CheckCommand("AT"+text)); err != nil {
		return Result{}, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	ch, err := d.channel(ctx)
	if err != nil {
		return Result{}, err
	}
	call, err := ch.Submit(ctx, command, text, d.profile.Limit(command))
	if err != nil || req.Params[Unawaited] != "" {
		return Result{Detail: atcmd.Redact(command) + " written"}, err
	}
	var reply atcmd.Reply
	d.aside(ctx, func() { reply, err = call.Wait(ctx) })
	if reply, err = refused(command, reply, err); reply.Final == "" {
		return Result{}, err
	}
	return Result{Detail: atcmd.Redact(command) + " answered " + reply.Final, Reply: &reply}, err
}

func (d *AT) emit(kind EventKind, text string) {
	if d.cfg.OnEvent != nil {
		d.cfg.OnEvent(Event{Kind: kind, Text: text})
	}
}

func (d *AT) note(format string, args ...any) { d.emit(EventNote, fmt.Sprintf(format, args...)) }
