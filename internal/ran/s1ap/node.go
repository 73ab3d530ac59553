package s1ap

import (
	"errors"
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/pdu"
	"github.com/uebench/uebench/internal/ran/per"
)

// The IEs that manage the interface (clause 9.1.8).

type ie = pdu.IE[pdu.Values]

const (
	tacOctets = 2
	macroBits = 20
	homeBits  = 28
)

var nodeName = pdu.NodeName(60, "eNBname")

// nodeBits are the lengths of a macro, a home, a short macro and a long macro eNB's identity.
var nodeBits = []uint64{macroBits, homeBits, 18, 21}

// globalNodeID is clause 9.2.1.37.
var globalNodeID = ie{ID: 59, Name: "Global-ENB-ID", Code: func(c *per.Coder, v *pdu.Values) {
	const root = 2
	form := slices.Index(nodeBits, v.NodeBits)
	identity := func(c *per.Coder) {
		v.NodeBits = nodeBits[form]
		per.Bits(c, &v.NodeID, v.NodeBits)
	}
	c.Sequence(func() {
		pdu.PLMN(c, &v.PLMN)
		switch c.Index(&form, root); {
		case form < 0 || form >= len(nodeBits):
			c.Fail(errors.New("the eNB's identity is of an unknown kind"))
		case form < root:
			identity(c)
		default:
			c.Open(identity)
		}
	})
}}

var supportedAreas = ie{
	ID: 64, Name: "SupportedTAs",
	Has: func(v *pdu.Values) bool { return len(v.Areas) > 0 },
	Code: func(c *per.Coder, v *pdu.Values) {
		pdu.SupportedAreas(c, &v.Areas, tacOctets, 6, func(c *per.Coder, a *ran.Area) { pdu.PLMN(c, &a.TAI.PLMN) })
	},
}

// servedGUMMEIs is written with one PLMN, group and code, and read for the first of each.
var servedGUMMEIs = ie{ID: 105, Name: "ServedGUMMEIs", Code: func(c *per.Coder, v *pdu.Values) {
	per.First(c, &v.Core, 8, func(c *per.Coder, g *nas.GUTI) {
		group, code := g.MMEGroup(), g.MMECode()
		c.Sequence(func() {
			per.First(c, &g.PLMN, 32, pdu.PLMN)
			per.First(c, &group, 65535, mmeGroup)
			per.First(c, &code, 256, mmeCode)
		})
		*g = nas.GUTIFromEPS(g.PLMN, group, code, 0)
	})
}}

func mmeGroup(c *per.Coder, group *uint16) { per.Octets(c, group, 2) }

func mmeCode(c *per.Coder, code *uint8) { per.Octets(c, code, 1) }

var resetType = ie{ID: 92, Name: "ResetType", Code: func(c *per.Coder, v *pdu.Values) {
	const whole, part = 0, 1
	scope := min(len(v.ResetUEs), part)
	switch c.Index(&scope, 2); scope {
	case whole:
		c.Index(new(int), 1)
	case part:
		connections(c, v, reject)
	default:
		c.Fail(errors.New("neither the whole interface nor a list of UEs"))
	}
}}

var resetList = ie{
	ID: 93, Name: "UE-associatedLogicalS1-ConnectionListResAck",
	Has:  func(v *pdu.Values) bool { return len(v.ResetUEs) > 0 },
	Code: func(c *per.Coder, v *pdu.Values) { connections(c, v, ignore) },
}

func connections(c *per.Coder, v *pdu.Values, criticality pdu.Criticality) {
	per.List(c, &v.ResetUEs, 1, 256, func(c *per.Coder, ue *ran.UEIDs) {
		pdu.Single(c, 91, criticality, func(c *per.Coder) { pdu.Connection(c, ue, mostMMEID, mostENBID) })
	})
}
