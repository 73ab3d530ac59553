package drivers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/internal/clock"
)

const (
	// pollEvery is the pause between two looks at a device that is coming or going.
	pollEvery = time.Second
	// greetings is how often "AT" is tried on a port that has just been opened, or a device that has just restarted.
	greetings = 3
	// queuedBanner is how long after opening a port a banner counts as one that had been waiting there.
	queuedBanner = 2 * time.Second
)

// channel returns a working port on which no command is running. It reopens a
// lost port, and sends the start-up commands to a device that has not had them.
func (d *AT) channel(ctx context.Context) (*atcmd.Channel, error) {
	for {
		if err := d.open(ctx); err != nil {
			if d.offBy != nil {
				return nil, fmt.Errorf("the device is switched off: %w", err)
			}
			return nil, err
		}
		ch, holder := d.freeChannel()
		if ch == nil {
			if err := d.makeWay(ctx, holder); err != nil {
				return nil, err
			}
			continue
		}
		err := d.startUp(ctx, ch)
		if err == nil && !d.journal.read {
			err = d.readJournal(ctx, ch)
		}
		return ch, err
	}
}

// freeChannel returns a free port, or else the command that holds the first.
func (d *AT) freeChannel() (*atcmd.Channel, *atcmd.Call) {
	first, second := d.ports()
	holder := first.Holder()
	switch {
	case holder == nil:
		return first, nil
	case second != nil && second.Err() == nil && second.Holder() == nil:
		return second, nil
	}
	return nil, holder
}

// ports returns the channels. The first is nil only until the port has been opened once.
func (d *AT) ports() (first, second *atcmd.Channel) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.channels[0], d.channels[1]
}

func isOpen(ch *atcmd.Channel) bool { return ch != nil && ch.Err() == nil }

// open opens the ports that are not open. The driver can do without the second.
func (d *AT) open(ctx context.Context) error {
	first, second := d.ports()
	if isOpen(first) {
		return nil
	}
	if d.life.Err() != nil {
		return atcmd.ErrClosed
	}
	if second != nil {
		_ = second.Close()
	}
	name, err := d.locate(ctx)
	if err == nil {
		err = d.attach(ctx, 0, name)
	}
	if err != nil {
		return err
	}
	if d.cfg.SecondPort == "" && d.cfg.SecondInterface == nil {
		return nil
	}
	if name, err = d.locateSecond(); err == nil {
		err = d.attach(ctx, 1, name)
	}
	if err != nil {
		d.note("going on without the second port: %v", err)
	}
	return nil
}

// attach opens a port as channel i. It waits for one that is busy: ModemManager holds each new port for a while.
func (d *AT) attach(ctx context.Context, i int, name string) error {
	deadline := clock.Now(ctx).Add(d.profile.Limits["busy"])
	port, err := d.cfg.OpenPort(d.life, name)
	if errors.Is(err, ErrPortBusy) {
		d.note("waiting up to %v: %v", d.profile.Limits["busy"], err)
	}
	for errors.Is(err, ErrPortBusy) && clock.Now(ctx).Before(deadline) {
		if clock.Sleep(ctx, pollEvery) != nil {
			break
		}
		port, err = d.cfg.OpenPort(d.life, name)
	}
	if err != nil {
		return explainOpen(name, err)
	}

	d.mu.Lock()
	if i == 0 {
		d.ready, d.bannerUntil = false, clock.Now(ctx).Add(queuedBanner)
	}
	d.mu.Unlock()
	ch := atcmd.NewChannel(d.life, port, d.channelConfig(i, name))
	d.mu.Lock()
	d.channels[i] = ch
	d.mu.Unlock()
	if d.life.Err() != nil {
		_ = ch.Close()
		return atcmd.ErrClosed
	}
	return nil
}

func (d *AT) channelConfig(i int, name string) atcmd.Config {
	cfg := atcmd.Config{OnLine: d.sawLine, OnFailure: func(err error) { d.failed(i, name, err) }}
	// The port is read before the device has said what it is.
	possible := d.profiles
	if d.chosen != nil {
		possible = Profiles{d.chosen}
	}
	for _, p := range possible {
		cfg.Banners = append(cfg.Banners, p.Banners...)
		cfg.Unsolicited = append(cfg.Unsolicited, p.Unsolicited...)
	}
	slices.Sort(cfg.Banners)
	cfg.Banners = slices.Compact(cfg.Banners)
	return cfg
}

func (d *AT) sawLine(sent bool, line string) {
	if sent {
		d.emit(EventSent, line)
		return
	}
	d.mu.Lock()
	if line == d.farewell {
		d.farewell = ""
	}
	d.mu.Unlock()
	d.emit(EventReceived, line)
}

// failed is called by the reader of port i when the device restarts or the port ends.
func (d *AT) failed(i int, name string, err error) {
	banner := errors.Is(err, atcmd.ErrRestarted)
	if i > 0 && !banner {
		d.note("%s: %v", name, err)
		return
	}
	d.mu.Lock()
	expected := d.planned || banner && clock.Now(d.life).Before(d.bannerUntil)
	d.ready, d.bannerUntil = false, time.Time{}
	d.starts++
	d.mu.Unlock()
	if expected {
		d.note("%s: %v", name, err)
	} else {
		d.emit(EventLost, fmt.Sprintf("%s: %v", name, err))
	}
}

func (d *AT) closePorts() {
	first, second := d.ports()
	for _, ch := range []*atcmd.Channel{first, second} {
		if ch != nil {
			_ = ch.Close()
		}
	}
}

// startUp prepares a device that has not been spoken to since it started.
func (d *AT) startUp(ctx context.Context, ch *atcmd.Channel) (err error) {
	for range greetings {
		d.mu.Lock()
		ready, starts := d.ready, d.starts
		d.mu.Unlock()
		if ready {
			return nil
		}
		if _, err = ch.Do(ctx, "AT", d.profile.Limits["probe"]); err == nil {
			if err = d.prepare(ctx, ch); errors.Is(err, atcmd.ErrTimeout) {
				return err // only the greeting is ever sent again
			}
		}
		if err == nil {
			d.mu.Lock()
			d.ready, d.bannerUntil = d.starts == starts, time.Time{}
			d.mu.Unlock()
			return nil
		}
		if !errors.Is(err, atcmd.ErrTimeout) && !errors.Is(err, atcmd.ErrRestarted) {
			return err
		}
	}
	return fmt.Errorf("the device does not answer (%w); check that it is on, and that this is its AT port (`uebench devices` lists them)", err)
}

func (d *AT) prepare(ctx context.Context, ch *atcmd.Channel) error {
	// The echo tells a late reply from the next command's. A device that has none still works.
	if _, _, err := d.try(ctx, ch, "ATE1"); err != nil {
		return err
	}
	for _, command := range []string{"AT+CMEE=2", "AT+CMEE=1"} {
		if _, accepted, err := d.try(ctx, ch, command); err != nil {
			return err
		} else if accepted {
			break
		}
	}
	if d.identity == (Status{}) {
		identity, err := identify(ctx, ch, d.profile.Limits["default"])
		if err != nil {
			return err
		}
		d.identity = identity
		d.use(d.profiles.match(d.place.USBID, identity.Maker, identity.Model))
		d.note("using the profile %s", d.profile.Name)
	}
	for _, command := range d.profile.StartUp {
		if _, _, err := d.try(ctx, ch, command); err != nil {
			return err
		}
	}
	return nil
}

// identify asks for maker, model and firmware (TS 27.007 5.1-5.3), and leaves out what the device refuses.
func identify(ctx context.Context, ch *atcmd.Channel, limit time.Duration) (Status, error) {
	var s Status
	for _, q := range []struct {
		command string
		into    *string
	}{{"AT+CGMI", &s.Maker}, {"AT+CGMM", &s.Model}, {"AT+CGMR", &s.Firmware}} {
		reply, err := ch.Do(ctx, q.command, limit)
		if err != nil {
			return Status{}, err
		}
		if reply.Err() == nil {
			*q.into = atcmd.ParseText(reply.Lines)
		}
	}
	return s, nil
}
