package handset

import (
	"strings"

	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	manufacturer = "uebench"
	model        = "Simulated handset"
	revision     = "1.0"

	// Levels of +CFUN (TS 27.007 8.2).
	minimumFunctionality = 0
	fullFunctionality    = 1
	radioOff             = 4
)

func init() {
	command("E", atCommand{set: func(_ *UE, c *call) {
		c.choose(1, func(n int) { c.port.echoOff = n == 0 })
	}})
	command("Z", atCommand{set: restoreSettings})
	command("&F", atCommand{set: restoreSettings})
	command("V", atCommand{set: only(1)})
	command("Q", atCommand{set: only(0)})
	command("I", atCommand{set: says(manufacturer, model, "Revision: "+revision)})
	command("+CGMI", atCommand{set: says(manufacturer)})
	command("+CGMM", atCommand{set: says(model)})
	command("+CGMR", atCommand{set: says(revision)})
	command("+CIMI", atCommand{set: withSIM(func(u *UE, c *call) { says(u.cfg.IMSI)(u, c) })})
	command("+CGSN", atCommand{set: func(u *UE, c *call) { says(u.imei().Digits)(u, c) }})
	command("+CESQ", atCommand{set: func(u *UE, c *call) {
		c.answer("99,99,255,255,255,255,%s", map[bool]string{true: "65,70,80", false: "255,255,255"}[u.cell != nil && !u.eutra])
	}})
	command("+CPIN", atCommand{read: withSIM(says("+CPIN: READY"))})
	command("+CMEE", atCommand{
		test: "(0-2)",
		set:  func(_ *UE, c *call) { c.choose(2, func(n int) { c.port.errorMode = n }) },
		read: func(_ *UE, c *call) { c.answer("%d", c.port.errorMode) },
	})
	command("+CFUN", atCommand{
		test: "(0,1,4),(0,1)",
		set:  (*UE).setFunctionality,
		read: func(u *UE, c *call) { c.answer("%d", u.functionality) },
	})
}

// answer is a reply of one line, and OK.
func (c *call) answer(format string, args ...any) {
	c.reply(format, args...)
	c.ok()
}

// choose serves a command whose one argument is a setting from 0 to most.
func (c *call) choose(most int, set func(int)) {
	n := c.number(0, most, 0)
	if n < 0 {
		c.fail(errParameters)
		return
	}
	set(n)
	c.ok()
}

func says(lines ...string) func(*UE, *call) {
	return func(_ *UE, c *call) {
		c.port.printLine(strings.Join(lines, "\r\n"))
		c.ok()
	}
}

// only serves a setting of which the handset has just one value.
func only(value int) func(*UE, *call) {
	return func(_ *UE, c *call) {
		if c.number(0, value, 0) != value {
			c.fail(errSyntax)
			return
		}
		c.ok()
	}
}

func withSIM(f func(*UE, *call)) func(*UE, *call) {
	return func(u *UE, c *call) {
		if u.has(quirk.NoSIM) {
			c.fail(errNoSIM)
			return
		}
		f(u, c)
	}
}

func restoreSettings(_ *UE, c *call) {
	c.port.settings = settings{}
	c.ok()
}

func (u *UE) setFunctionality(c *call) {
	level, reset := c.number(0, radioOff, -1), c.number(1, 1, 0)
	switch {
	case level == fullFunctionality && reset == 1:
		c.ok()
		u.resetting = true
		u.switchOff(minimumFunctionality, func() {
			u.resetting = false
			for _, p := range u.ports {
				p.settings = settings{}
			}
			if u.powered {
				u.vanish()
				u.switchOn()
			}
		})
	case reset != 0:
		c.fail(errParameters)
	case level == fullFunctionality:
		u.switchOn()
		c.ok()
	case level == minimumFunctionality, level == radioOff:
		wasOn := u.functionality == fullFunctionality
		u.switchOff(level, func() {
			c.ok()
			if wasOn && u.powered {
				u.vanish()
			}
		})
	default:
		c.fail(errParameters)
	}
}

// vanish is the re-enumeration of a module that leaves the bus when it is switched off.
func (u *UE) vanish() {
	if u.has(quirk.PortVanishesWhenOff) {
		u.removePorts()
		u.returnPortsAfter(vanishTime)
	}
}
