// Package handset is a simulated 5G module, written from TS 24.501, TS 24.301,
// TS 27.007 and TS 38.509. A clause with no specification named is of TS 24.501.
//
// The handset reacts to one event at a time: a message, a timer, an AT command.
// A handler only changes state and answers. After each event, proceed starts
// whatever the new state calls for. Each procedure has a file of its own, which
// registers its messages with handle and its AT commands with command. A handler
// gets only the messages that have passed the checks of 4.4.4.2 and of clause 7.
package handset

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/sim/alter"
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
	Alters         []string           // as in "SERVICE REQUEST: ngksi=3"
	Timers         []string           // as in "T3585=50%"
	Events         []string           // as in "mobility-update@7.5s"
	HomeKeys       []security.HomeKey // the USIM holds the public half of the one that a SUCI trait needs
	Watch          Watch
}

// Watch is told what a handset does. Its functions may be nil, and must not call the handset.
type Watch struct {
	Message func(m *nas.Message, place alter.Place) // before it is altered
	Timer   func(name string, value time.Duration)  // as it starts
}

// habits are the ways in which a handset differs from the plain one.
type habits struct {
	quirks  quirk.Set
	changes []alter.Change
	shares  shares
	plans   []plan
}

// Check finds a wrong fault, trait, alteration or timer.
func (c Config) Check() error {
	_, err := c.habits()
	return err
}

// habits puts what is given by name before what is spelled out, which thus prevails.
func (c Config) habits() (h habits, err error) {
	if h.quirks, err = quirk.Parse(c.Faults, c.Traits); err != nil {
		return h, err
	}
	var alters, timers, events []string
	for _, q := range h.quirks {
		alters, timers, events = append(alters, q.Alters...), append(timers, q.Timers...), append(events, q.Events...)
	}
	for _, text := range append(alters, c.Alters...) {
		change, err := alter.Parse(text)
		if err != nil {
			return h, err
		}
		h.changes = append(h.changes, change)
	}
	for _, text := range append(events, c.Events...) {
		p, err := parsePlan(text)
		if err != nil {
			return h, err
		}
		h.plans = append(h.plans, p)
	}
	h.shares = shares{}
	for _, text := range append(timers, c.Timers...) {
		if err := h.shares.add(text); err != nil {
			return h, err
		}
	}
	return h, nil
}

// UE is one handset. Its exported methods may be called from any task.
type UE struct {
	ctx  context.Context
	cfg  Config
	loop *loop.Loop
	air  *radio.Air
	habits
	v18 bool // follows today's TS 24.501 where the drafts of the cases quote an older one

	device
	store  storage
	agenda agenda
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
	messaging
	rejections    []*rejection
	pendingSlices nas.NSSAI
	nitz          nitz
	radioChanged  bool // since the last accept
	testLoop      testLoop
}

var imsiPattern = regexp.MustCompile(`^[0-9]{6,15}$`)

// New returns a handset that is powered and booting.
func New(ctx context.Context, l *loop.Loop, air *radio.Air, cfg Config) (*UE, error) {
	h, err := cfg.habits()
	if err != nil {
		return nil, err
	}
	if !imsiPattern.MatchString(cfg.IMSI) || cfg.Home.MCC == "" || !strings.HasPrefix(cfg.IMSI, cfg.Home.String()) {
		return nil, fmt.Errorf("IMSI %q must be 6 to 15 digits that start with the home PLMN %q", cfg.IMSI, cfg.Home)
	}
	u := &UE{ctx: ctx, cfg: cfg, loop: l, air: air, habits: h, v18: h.quirks.Has(quirk.SpecV18)}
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

// Has reports whether the handset was given a quirk.
func (u *UE) Has(q *quirk.Quirk) bool { return u.has(q) }

func (u *UE) has(q *quirk.Quirk) bool { return u.quirks.Has(q) }

// proceed starts the most urgent thing that is due and allowed, then shows the new state to the outside.
func (u *UE) proceed() {
	defer u.publish()
	u.happen()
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
