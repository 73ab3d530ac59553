package handset

import (
	"time"

	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	bootTime      = 2 * time.Second // from switch-on to the first use of the radio
	slowBootTime  = 80 * time.Second
	enumerateTime = time.Second // from power to the AT port
	vanishTime    = 10 * time.Second
	// farewellTime lets the DEREGISTRATION REQUEST of a switch-off get out.
	farewellTime = 200 * time.Millisecond
)

// device is the state of the hardware, which a switch-off by AT command leaves alone.
type device struct {
	powered       bool
	dead          bool
	unplugged     bool
	resetting     bool
	deaf          bool // to AT commands
	functionality int  // of +CFUN
	life          int  // counts switch-offs; an event of an earlier life is void

	ports        []*port
	portsPresent bool
	portsReturn  *loop.Event
	portsStalled time.Time // until when they start no command
}

// SetPower switches the supply. A cut sends nothing, and takes the AT port away.
// With the supply back, the handset boots with its radio on.
func (u *UE) SetPower(on bool) {
	u.loop.Do(func() {
		was := u.powered
		u.powered = on
		switch {
		case !on:
			u.removePorts()
			u.deaf = false
			u.shutDown(0)
			return
		case !was:
			u.switchOn()
		}
		if u.has(quirk.PortVanishesWhenOff) {
			u.returnPortsAfter(vanishTime)
		} else {
			u.returnPortsAfter(enumerateTime)
		}
	})
}

// Kill makes the radio and the AT port mute for ever.
func (u *UE) Kill() { u.loop.Do(u.die) }

// Unplug takes the AT port away for ever. The radio goes on.
func (u *UE) Unplug() {
	u.loop.Do(func() {
		u.unplugged = true
		u.removePorts()
	})
}

func (u *UE) die() {
	u.dead = true
	u.shutDown(0)
}

func (u *UE) switchOn() {
	if u.functionality == fullFunctionality || u.dead {
		return
	}
	u.functionality = fullFunctionality
	u.resumeBackOffs()
	boot := bootTime
	if u.has(quirk.SlowBoot) {
		boot = slowBootTime
	}
	u.after(boot, func() {
		u.booted = true
		u.selectCell()
	})
}

// switchOff de-registers if it can (5.5.2.2.1), turns the radio off, and calls done.
func (u *UE) switchOff(functionality int, done func()) {
	if s := u.findSession(func(s *session) bool { return s.active }); s != nil && u.has(quirk.ReleasesBeforeOff) && u.atLeisure() && !u.eutra && !u.tidied {
		// It waits a moment for the network, and goes on whatever that does.
		u.tidied = true
		for _, s := range u.sessions {
			if s.active {
				u.ask(s, release, func(bool) {})
			}
		}
		u.loop.After(time.Second, func() { u.switchOff(functionality, done) })
		return
	}
	wait := time.Duration(0)
	if u.switchingOff || u.sendSwitchOff() {
		wait = farewellTime
	}
	u.switchingOff = true
	life := u.life
	u.loop.After(wait, func() {
		if u.life == life {
			u.shutDown(functionality)
		}
		done()
	})
}

// shutDown stops the protocol stack without a word to the network.
func (u *UE) shutDown(functionality int) {
	if u.functionality == fullFunctionality {
		u.suspendBackOffs()
	}
	u.functionality = functionality
	u.dropConnection()
	u.endProcedure()
	u.dropSessions(func(*session) bool { return true })
	u.finishAttach(false)
	u.finishDetach()
	for len(u.outbox) > 0 {
		u.endTransfer(false)
	}
	u.dropMappedContext()
	if u.stopListening != nil {
		u.stopListening()
	}
	u.life++
	old := u.volatile
	u.volatile = volatile{rejections: u.rejectionsAfterSwitchOff()}
	if u.has(quirk.KeepsBarsAtRadioOff) && u.powered && !u.resetting {
		u.forbiddenTAs, u.usimInvalid = old.forbiddenTAs, old.usimInvalid
	}
	u.loseStorage()
	u.publish()
}

func (u *UE) removePorts() {
	u.portsPresent = false
	u.portsReturn.Stop()
	for len(u.ports) > 0 {
		u.ports[0].detach()
	}
}

func (u *UE) returnPortsAfter(d time.Duration) {
	u.portsReturn.Stop()
	u.portsReturn = u.loop.After(d, func() { u.portsPresent = true })
}
