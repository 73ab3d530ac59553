package handset

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	lastCID = 15

	// Places among the arguments of +CGDCONT, counted from zero (TS 27.007 10.1.1).
	requestTypeArgument = 7
	sscModeArgument     = 16
	sliceArgument       = 17

	maxDNNLength = 99 // with its first length octet, 100 (TS 23.003 9.1)
	blockingTime = 30 * time.Second
)

var dnnPattern = regexp.MustCompile(`^([A-Za-z0-9-]{1,63}(\.[A-Za-z0-9-]{1,63})*)?$`)

func init() {
	command("+CGDCONT", atCommand{
		test: `(1-15),"IP",,,(0),(0),(0),(0,1),(0),(0),(0),(0),(0),(0),(0),(0),(0-2),,(0)`,
		set:  (*UE).defineContext, read: (*UE).listContexts,
	})
	command("+CGACT", atCommand{test: "(0,1)", set: withSIM((*UE).setActive), read: (*UE).listActive})
	command("+CGCMOD", atCommand{test: "(1-15)", set: withSIM((*UE).modifyContext)})
	command("+C5GQOS", atCommand{test: "(1-15),(0-254)", set: (*UE).defineQoS, read: (*UE).listQoS})
}

func (u *UE) definedCIDs() []int { return slices.Sorted(maps.Keys(u.store.profiles)) }

func parseProfile(c *call) (p profile, ok bool) {
	p = profile{pdpType: strings.ToUpper(c.text(1)), dnn: c.text(2), emergency: c.text(requestTypeArgument) == "1"}
	if c.text(sscModeArgument) != "" {
		if p.sscMode = c.number(sscModeArgument, 2, 0) + 1; p.sscMode == 0 {
			return p, false
		}
	}
	if text := c.text(sliceArgument); text != "" {
		slice, err := nas.ParseSNSSAI(text)
		if err != nil {
			return p, false
		}
		p.slice, p.hasSlice = slice, true
	}
	return p, pdpTypes[p.pdpType] != 0 && len(p.dnn) <= maxDNNLength && dnnPattern.MatchString(p.dnn)
}

// defineContext sets a context, or deletes it if the cid stands alone. As on real modules, one that is in use cannot change.
func (u *UE) defineContext(c *call) {
	cid, deletes := c.number(0, lastCID, -1), len(c.args) == 1
	p, valid := parseProfile(c)
	s := u.sessionOf(cid)
	switch {
	case cid < 1 || !valid && !deletes:
		c.fail(errParameters)
		return
	case s == nil || !deletes && s.profile == p:
	case s.id != 0:
		c.fail(errNotAllowed)
		return
	default:
		u.dropSession(s) // a queued request was for the old definition
	}
	if deletes {
		delete(u.store.profiles, cid)
		u.wanted5QI[cid] = 0
	} else {
		u.store.profiles[cid] = p
	}
	c.ok()
}

func (u *UE) listContexts(c *call) {
	for _, cid := range u.definedCIDs() {
		p := u.store.profiles[cid]
		fields := []string{strconv.Itoa(cid), `"` + p.pdpType + `"`, `"` + p.dnn + `"`, `""`, "0", "0"}
		if p.emergency {
			fields = append(fields, "0", "1")
		}
		if p.hasSlice || p.sscMode != 0 {
			fields = append(fields, make([]string, sliceArgument+1-len(fields))...)
		}
		if p.sscMode != 0 {
			fields[sscModeArgument] = strconv.Itoa(p.sscMode - 1)
		}
		if p.hasSlice {
			fields[sliceArgument] = `"` + p.slice.String() + `"`
		}
		c.reply("%s", strings.Join(fields, ","))
	}
	c.ok()
}

// defineQoS follows TS 27.007 10.1.49, less the bit rates. A cid alone leaves the 5QI to the network again.
func (u *UE) defineQoS(c *call) {
	const last5QI = 254
	cid, fiveQI := c.number(0, lastCID, -1), c.number(1, last5QI, 0)
	if cid < 1 || fiveQI < 0 || len(c.args) > 2 {
		c.fail(errParameters)
		return
	}
	u.wanted5QI[cid] = uint8(fiveQI)
	c.ok()
}

func (u *UE) listQoS(c *call) {
	for cid, fiveQI := range u.wanted5QI {
		if fiveQI != 0 {
			c.reply("%d,%d", cid, fiveQI)
		}
	}
	c.ok()
}

func (u *UE) listActive(c *call) {
	for _, cid := range u.definedCIDs() {
		s := u.sessionOf(cid)
		c.reply("%d,%d", cid, bit(s != nil && s.active))
	}
	c.ok()
}

// forEachContext runs f for the cids from argument first on, or for all if there are none.
// The call ends when all have, and fails if one did.
func (u *UE) forEachContext(c *call, first int, f func(cid int, done func(ok bool))) {
	var cids []int
	for i := first; i < len(c.args); i++ {
		cid := c.number(i, lastCID, -1)
		if _, defined := u.store.profiles[cid]; !defined {
			c.fail(errParameters)
			return
		}
		cids = append(cids, cid)
	}
	if cids == nil {
		cids = u.definedCIDs()
	}
	left, all := len(cids)+1, true
	done := func(ok bool) {
		all = all && ok
		if left--; left == 0 {
			c.conclude(all, errRefused)
		}
	}
	for _, cid := range cids {
		f(cid, done)
	}
	done(true)
}

// setActive follows TS 27.007 10.1.10. It answers when the procedures have ended.
func (u *UE) setActive(c *call) {
	switch c.number(0, 1, -1) {
	case 0:
		u.forEachContext(c, 1, u.deactivate)
	case 1:
		u.forEachContext(c, 1, u.activate)
	default:
		c.fail(errParameters)
	}
}

func (u *UE) activate(cid int, done func(ok bool)) {
	if u.functionality != fullFunctionality {
		done(false)
		return
	}
	if u.has(quirk.SessionOnRejectedSlice) {
		u.awaitingSlice = false
	}
	s := u.queueSession(cid)
	switch {
	case s.active:
		done(s.task == nil || s.task.op != release)
	case s.task.due && u.blocked(s):
		s.task.patient = s.task.patient || u.has(quirk.RetriesByItself)
		u.refuse(done)
	default:
		u.detached = false
		u.ask(s, establishment, done)
	}
}

// refuse answers a request that a rule forbids.
func (u *UE) refuse(done func(ok bool)) {
	if u.has(quirk.BlockingCGACT) {
		u.loop.After(blockingTime, func() { done(false) })
	} else {
		done(false)
	}
}

func (u *UE) deactivate(cid int, done func(ok bool)) {
	s := u.sessionOf(cid)
	if s != nil && s.active {
		u.ask(s, release, done)
		return
	}
	u.dropSession(s)
	done(true)
}

// modifyContext follows TS 27.007 10.1.11.
func (u *UE) modifyContext(c *call) {
	u.forEachContext(c, 0, func(cid int, done func(ok bool)) {
		switch s := u.sessionOf(cid); {
		case s == nil || !s.active:
			done(len(c.args) == 0) // without a cid, the command is for the active contexts only
		case s.task != nil && s.task.op == release:
			done(false)
		case u.has(quirk.NoModificationRequest):
			done(true)
		default:
			u.ask(s, modification, done)
		}
	})
}
