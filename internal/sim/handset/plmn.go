package handset

import (
	"encoding/hex"
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

// The selection of a PLMN (TS 23.122), and the lists that bear on it.

const (
	efFPLMN   = 28539 // TS 31.102 4.2.16
	fplmnSize = 4
)

// selection survives a switch-off.
type selection struct {
	forbiddenPLMNs [fplmnSize]nas.PLMN // a zero is a free place
	equivalent     []nas.PLMN
	manual         nas.PLMN // zero in automatic mode
	// insisted is true from the user's choice of a PLMN to that network's answer. It overrides the forbidden list.
	insisted bool
}

func init() {
	command("+COPS", atCommand{set: withSIM((*UE).selectOperator), read: (*UE).readOperator})
	command("+CRSM", atCommand{set: withSIM((*UE).accessFile)})
}

func (u *UE) mayUsePLMN(p nas.PLMN) bool {
	s := &u.store.selection
	if s.manual != (nas.PLMN{}) && !u.equivalentPLMNs(p, s.manual) {
		return false
	}
	return !slices.Contains(s.forbiddenPLMNs[:], p) || s.insisted
}

func (u *UE) equivalentPLMNs(a, b nas.PLMN) bool {
	return a == b || slices.Contains(u.store.equivalent, a) && slices.Contains(u.store.equivalent, b)
}

// takePLMNs follows 5.5.1.2.4 and 5.3.13A for an accept.
func (u *UE) takePLMNs(m downlink) {
	s := &u.store.selection
	list, _ := nas.Get[[]nas.PLMN](m.Message, "equivalent-plmns")
	if i := slices.Index(s.forbiddenPLMNs[:], u.tai.PLMN); i >= 0 {
		s.forbiddenPLMNs[i] = nas.PLMN{}
	}
	s.equivalent = append(slices.DeleteFunc(list, func(p nas.PLMN) bool { return slices.Contains(s.forbiddenPLMNs[:], p) }), u.tai.PLMN)
	s.insisted = false
}

// forbidPLMN never stores the home PLMN (TS 23.122 3.1), nor one on an unprotected word (5.3.20.2).
func (u *UE) forbidPLMN(m downlink) {
	s := &u.store.selection
	u.deregisterLocally()
	if s.insisted, s.equivalent = false, nil; !m.verified || u.tai.PLMN == u.cfg.Home {
		u.forbidArea()
		return
	}
	u.forgetIdentity()
	switch list := s.forbiddenPLMNs[:]; {
	case u.has(quirk.ForbidsAreaForPLMN):
		u.forbidArea()
	case slices.Contains(list, u.tai.PLMN), u.has(quirk.IgnoreForbiddenPLMN):
	case slices.Contains(list, nas.PLMN{}):
		list[slices.Index(list, nas.PLMN{})] = u.tai.PLMN
	default:
		s.forbiddenPLMNs = [fplmnSize]nas.PLMN(append(list[1:], u.tai.PLMN))
	}
}

// selectOperator follows TS 27.007 7.3. A manual selection takes the numeric format, and ends with its registration.
func (u *UE) selectOperator(c *call) {
	const automatic, manual, deregister, setFormat = 0, 1, 2, 3
	plmn, err := nas.ParsePLMN(c.text(2))
	switch mode, format := c.number(0, setFormat, automatic), c.number(1, 2, -1); {
	case mode == automatic:
		u.detached, u.store.manual, u.store.insisted = false, nas.PLMN{}, false
		c.ok()
	case mode == manual && format == 2 && err == nil && u.mayRegister():
		u.detached, u.store.manual, u.store.insisted = false, plmn, true
		if u.registered && u.tai.PLMN == plmn {
			c.ok()
			return
		}
		u.awaitAttach(c)
	case mode == deregister && u.functionality == fullFunctionality:
		u.detach(c.ok)
	case mode == setFormat && format >= 0:
		c.port.nameFormat = (format + 1) % 3
		c.ok()
	default:
		c.fail(errNotAllowed)
	}
}

func (u *UE) readOperator(c *call) {
	mode, act := bit(u.store.manual != nas.PLMN{}), actNR
	if u.eutra {
		act = actEUTRA
	}
	switch name := [...]string{"", u.nitz.fullName, u.nitz.shortName}[c.port.nameFormat]; {
	case !u.registered || u.cell == nil:
		c.answer("%d", mode)
	case name != "":
		c.answer(`%d,%d,%q,%d`, mode, c.port.nameFormat-1, name, act)
	default:
		c.answer(`%d,2,"%s",%d`, mode, u.tai.PLMN, act)
	}
}

// accessFile serves READ BINARY of EF FPLMN, and UPDATE BINARY of one of its entries (TS 27.007 8.18).
func (u *UE) accessFile(c *call) {
	const read, update, entry = 176, 214, 3
	list, at := &u.store.forbiddenPLMNs, c.number(3, (fplmnSize-1)*entry, -1)
	data, err := hex.DecodeString(c.text(5))
	switch operation := c.number(0, update, -1); {
	case c.number(1, efFPLMN, -1) != efFPLMN:
		c.answer("106,130") // file not found
	case operation == read && at == 0:
		var file []byte
		for _, p := range list {
			octets := [entry]byte{0xff, 0xff, 0xff}
			if p != (nas.PLMN{}) {
				octets = p.Bytes()
			}
			file = append(file, octets[:]...)
		}
		c.answer(`144,0,"%X"`, file)
	case operation == update && at >= 0 && at%entry == 0 && err == nil && len(data) == entry:
		if list[at/entry], err = nas.PLMNFromBytes(data); err != nil {
			list[at/entry] = nas.PLMN{}
		}
		c.answer("144,0")
	default:
		c.fail(errParameters)
	}
}
