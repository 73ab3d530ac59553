// Package handset is a simulated 5G module, written from TS 24.501, TS 24.301,
// TS 27.007 and TS 38.509. A clause with no specification named is of TS 24.501.
//
// The handset reacts to one event at a time: a message, a timer, an AT command.
// A handler only changes state and answers. After each event, proceed starts
// whatever the new state calls for. Each procedure has a file of its own, which
// registers its messages with handle and its AT commands with command.
package handset

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/sim/quirk"
	"github.com/uebench/uebench/internal/sim/radio"
)

// Config describes a handset and its USIM.
type Config struct {
	Name, IMSI     string
	Home           nas.PLMN
	USIM           security.USIM
	Faults, Traits []string
	HomeKeys       []security.HomeKey // the USIM holds the public half of the one that a SUCI trait needs
}

// UE is one handset. Its exported methods may be called from any task.
type UE struct {
	ctx    context.Context
	cfg    Config
	loop   *loop.Loop
	air    *radio.Air
	quirks quirk.Set
	v18    bool // follows today's TS 24.501 where the drafts of the cases quote an older one

	device
	store storage
	volatile
}

// volatile is all that a switch-off wipes out.
type volatile struct {
	camping
	signalling
	mobility
	authentication
	serviceState
	sessionState
	rejections []*rejection
	testLoop   testLoop
}

var imsiPattern = regexp.MustCompile(`^[0-9]{6,15}$`)

// New returns a handset that is powered and booting.
func New(ctx context.Context, l *loop.Loop, air *radio.Air, cfg Config) (*UE, error) {
	quirks, err := quirk.Parse(cfg.Faults, cfg.Traits)
	if err != nil {
		return nil, err
	}
	if !imsiPattern.MatchString(cfg.IMSI) || cfg.Home.MCC == "" || !strings.HasPrefix(cfg.IMSI, cfg.Home.String()) {
		return nil, fmt.Errorf("IMSI %q must be 6 to 15 digits that start with the home PLMN %q", cfg.IMSI, cfg.Home)
	}
	u := &UE{ctx: ctx, cfg: cfg, loop: l, air: air, quirks: quirks, v18: quirks.Has(quirk.SpecV18)}
	if _, err := u.conceal(); err != nil {
		return nil, err
	}
	u.provision()
	l.Do(func() {
		air.Join(terminal{u})
		u.powered, u.portsPresent = true, true
		u.switchOn()
	})
	return u, nil
}

// SetEdition picks "draft" or "v18" behaviour, unless a spec- trait has fixed it. A new handset follows the drafts.
func (u *UE) SetEdition(edition string) {
	u.loop.Do(func() {
		if !u.has(quirk.SpecDraft) && !u.has(quirk.SpecV18) {
			u.v18 = edition == "v18"
		}
	})
}

func (u *UE) has(q *quirk.Quirk) bool { return u.quirks.Has(q) }

// proceed starts the most urgent thing that is due and allowed, then shows the new state to the outside.
func (u *UE) proceed() {
	defer u.publish()
	u.refuseBlockedRequests()
	u.reselect()
	if u.cell == nil || u.switchingOff || u.procedure != nil || u.t3540.Pending() || u.pause.Pending() {
		return
	}
	switch {
	case u.registrationDue():
		u.register()
	case u.inNormalService():
		u.serveUpperLayers()
	}
}

func (u *UE) publish() {
	u.listenForPaging()
	u.reportRegistration()
}

// after schedules an event that a switch-off cancels. f may be nil, to have proceed run then.
func (u *UE) after(d time.Duration, f func()) *loop.Event {
	life := u.life
	return u.loop.After(d, func() {
		if u.life != life {
			return
		}
		if f != nil {
			f()
		}
		u.proceed()
	})
}

// start starts or restarts a protocol timer.
func (u *UE) start(timer **loop.Event, d time.Duration, expired func()) {
	(*timer).Stop()
	*timer = u.after(u.drift(d), expired)
}

// drift gives the time that this handset takes for a timer of d.
func (u *UE) drift(d time.Duration) time.Duration {
	switch {
	case u.has(quirk.TimersFast):
		return d / 100 * 92
	case u.has(quirk.TimersSlow):
		return d / 100 * 108
	}
	return d
}

// waitsUntil reports whether t is still to come, and if so has proceed run then.
// It serves the timers that are kept as a time in storage.
func (u *UE) waitsUntil(alarm **loop.Event, t time.Time) bool {
	left := t.Sub(u.loop.Now())
	if left > 0 {
		(*alarm).Stop()
		*alarm = u.after(left, nil)
	}
	return left > 0
}
