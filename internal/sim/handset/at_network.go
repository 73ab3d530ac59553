package handset

import (
	"fmt"
	"strconv"

	"github.com/uebench/uebench/internal/sim/quirk"
)

// Registration states of TS 27.007 10.1.47.
const (
	statIdle      = 0
	statHome      = 1
	statSearching = 2
	statDenied    = 3
	statRoaming   = 5

	// Access technologies (TS 27.007 7.3).
	actEUTRA = 7
	actNR    = 11
)

// report is the setting of +C5GREG or +CEREG on one port, and what it last told.
type report struct {
	mode int
	last string
}

// reportNames is indexed by whether the system is EPS.
var reportNames = [2]string{"+C5GREG", "+CEREG"}

func init() {
	for i, name := range reportNames {
		eps := i == 1
		command(name, atCommand{
			test: "(0-2)",
			set: func(u *UE, c *call) {
				c.choose(2, func(mode int) { c.port.reports[i] = report{mode, u.registrationReport(eps, mode)} })
			},
			read: func(u *UE, c *call) {
				mode := c.port.reports[i].mode
				c.answer("%d,%s", mode, u.registrationReport(eps, mode))
			},
		})
	}
	command("+CGATT", atCommand{
		test: "(0,1)",
		set:  withSIM((*UE).setAttached),
		read: func(u *UE, c *call) { c.answer("%d", bit(u.registered)) },
	})
}

func (u *UE) registrationStatus(eps bool) int {
	here := u.registered && u.inEPS == eps && u.eutra == eps && u.cell != nil
	switch {
	case here && u.tai.PLMN == u.cfg.Home:
		return statHome
	case here:
		return statRoaming
	case !u.booted || u.detached || u.cell != nil && u.eutra != eps:
		return statIdle
	case u.denied:
		return statDenied
	}
	return statSearching
}

func (u *UE) registrationReport(eps bool, mode int) string {
	stat := u.registrationStatus(eps)
	switch {
	case mode < 2 || stat != statHome && stat != statRoaming:
		return strconv.Itoa(stat)
	case eps:
		return fmt.Sprintf(`%d,"%04X","%08X",%d`, stat, u.tai.TAC, u.cell.ID, actEUTRA)
	}
	return fmt.Sprintf(`%d,"%06X","%010X",%d,%s`, stat, u.tai.TAC, u.cell.ID, actNR, sliceFields(u.store.nssai.of(u.tai.PLMN).allowed))
}

// reportRegistration sends the unsolicited results that the ports have asked for.
func (u *UE) reportRegistration() {
	for _, p := range u.ports {
		for i := range p.reports {
			r := &p.reports[i]
			if r.mode == 0 {
				continue
			}
			if now := u.registrationReport(i == 1, r.mode); now != r.last {
				r.last = now
				p.printLine(reportNames[i] + ": " + now)
			}
		}
	}
}

// setAttached follows TS 27.007 10.1.9.
func (u *UE) setAttached(c *call) {
	state := c.number(0, 1, -1)
	if state == 1 && u.has(quirk.RegisterBarredUSIM) {
		u.usimInvalid = false
	}
	switch {
	case state < 0:
		c.fail(errParameters)
	case state == 0 && u.functionality == fullFunctionality:
		u.detach(c.ok)
	case state == 0, u.registered && !u.detached:
		c.ok()
	case !u.mayRegister():
		c.fail(errNoService)
	default:
		u.detached = false
		u.awaitAttach(c)
	}
}

func (u *UE) awaitAttach(c *call) {
	u.attachWaiters = append(u.attachWaiters, func(ok bool) { c.conclude(ok, errNoService) })
	u.start(&u.attachLimit, wait(queueTime), func() { u.finishAttach(false) })
}

func (c *call) conclude(ok bool, otherwise *failure) {
	if ok {
		c.ok()
	} else {
		c.fail(otherwise)
	}
}
