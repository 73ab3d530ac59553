package ngap

import (
	"errors"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/pdu"
	"github.com/uebench/uebench/internal/ran/per"
)

// The IEs that manage the interface (clause 9.2.6).

type ie = pdu.IE[pdu.Values]

const tacOctets = 3

var nodeName = pdu.NodeName(82, "RANNodeName")

// globalNodeID is clause 9.3.1.5. It is written for a gNB, and read for an ng-eNB too.
var globalNodeID = ie{
	ID: 27, Name: "GlobalRANNodeID",
	Has: func(v *pdu.Values) bool { return v.PLMN != nas.PLMN{} },
	Code: func(c *per.Coder, v *pdu.Values) {
		const gNB, ngENB = 0, 1
		node, form := gNB, 0
		if c.Choice(&node, 4); node > ngENB {
			c.Fail(errors.New("the node is neither a gNB nor an ng-eNB"))
		}
		c.Sequence(func() {
			pdu.PLMN(c, &v.PLMN)
			if node == gNB {
				if rootChoice(c, &form, 1) {
					per.SizedBits(c, &v.NodeID, &v.NodeBits, 22, 32)
				}
			} else if rootChoice(c, &form, 3) {
				v.NodeBits = []uint64{20, 18, 21}[form]
				per.Bits(c, &v.NodeID, v.NodeBits)
			}
		})
	},
}

// rootChoice codes the index of a CHOICE of n alternatives and choice-Extensions.
// It passes over the latter, and then reports false.
func rootChoice(c *per.Coder, index *int, n int) bool {
	if c.Choice(index, n+1); *index == n {
		c.SkipField()
	}
	return *index < n
}

var supportedAreas = ie{
	ID: 102, Name: "SupportedTAList",
	Has: func(v *pdu.Values) bool { return len(v.Areas) > 0 },
	Code: func(c *per.Coder, v *pdu.Values) {
		pdu.SupportedAreas(c, &v.Areas, tacOctets, 12, plmnWithSlices)
	},
}

// supportedPLMNs is written with one PLMN, that of the GUAMI, and read for the slices of the first.
var supportedPLMNs = ie{ID: 80, Name: "PLMNSupportList", Code: func(c *per.Coder, v *pdu.Values) {
	a := ran.Area{TAI: nas.TAI{PLMN: v.Core.PLMN}, Slices: v.Slices}
	per.First(c, &a, 12, plmnWithSlices)
	v.Slices = a.Slices
}}

func plmnWithSlices(c *per.Coder, a *ran.Area) {
	c.Sequence(func() {
		pdu.PLMN(c, &a.TAI.PLMN)
		sliceList(c, &a.Slices, 1024)
	})
}

func sliceList(c *per.Coder, list *nas.NSSAI, most uint64) {
	per.List(c, (*[]nas.SNSSAI)(list), 1, most, func(c *per.Coder, s *nas.SNSSAI) {
		c.Sequence(func() { slice(c, s) })
	})
}

// slice is clause 9.3.1.24. The mapped values of NAS have no place in it.
func slice(c *per.Coder, s *nas.SNSSAI) {
	c.Sequence(func() {
		per.Octets(c, &s.SST, 1)
		if s.HasSD {
			per.Octets(c, &s.SD, 3)
		}
	}, &s.HasSD)
}

var servedGUAMIs = ie{ID: 96, Name: "ServedGUAMIList", Code: func(c *per.Coder, v *pdu.Values) {
	per.First(c, &v.Core, 256, func(c *per.Coder, g *nas.GUTI) {
		var hasBackup bool
		c.Sequence(func() {
			amfIdentity(c, g)
			if hasBackup {
				c.Text(new(string), 1, 150)
			}
		}, &hasBackup)
	})
}}

// amfIdentity is the GUAMI of clause 9.3.3.3.
func amfIdentity(c *per.Coder, g *nas.GUTI) {
	c.Sequence(func() {
		pdu.PLMN(c, &g.PLMN)
		per.Bits(c, &g.Region, 8)
		per.Bits(c, &g.Set, 10)
		per.Bits(c, &g.Pointer, 6)
	})
}

var resetType = ie{ID: 88, Name: "ResetType", Code: func(c *per.Coder, v *pdu.Values) {
	const whole, part = 0, 1
	scope := min(len(v.ResetUEs), part)
	switch c.Choice(&scope, 3); scope {
	case whole:
		c.Index(new(int), 1)
	case part:
		resetList.Code(c, v)
	default:
		c.Fail(errors.New("neither the whole interface nor a list of UEs"))
	}
}}

var resetList = ie{
	ID: 111, Name: "UE-associatedLogicalNG-connectionList",
	Has: func(v *pdu.Values) bool { return len(v.ResetUEs) > 0 },
	Code: func(c *per.Coder, v *pdu.Values) {
		per.List(c, &v.ResetUEs, 1, 65536, func(c *per.Coder, ue *ran.UEIDs) { pdu.Connection(c, ue, mostAMFID, mostRANID) })
	},
}
