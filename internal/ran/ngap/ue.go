package ngap

import (
	"errors"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/pdu"
	"github.com/uebench/uebench/internal/ran/per"
)

// The IEs of a UE's connection and context (clauses 9.2.2, 9.2.4 and 9.2.5).

const (
	mostAMFID = 1<<40 - 1
	mostRANID = 1<<32 - 1
)

var (
	amfID       = pdu.CoreID(10, "AMF-UE-NGAP-ID", mostAMFID)
	ranID       = pdu.RANID(85, "RAN-UE-NGAP-ID", mostRANID)
	nasPDU      = pdu.NAS(38)
	securityKey = pdu.SecurityKey(94)

	establishment = pdu.Establishment(90, per.Enumerate(`emergency highPriorityAccess mt-Access mo-Signalling mo-Data
		mo-VoiceCall mo-VideoCall mo-SMS mps-PriorityAccess mcs-PriorityAccess ... notAvailable mo-ExceptionData`))

	guami   = ie{ID: 28, Name: "GUAMI", Code: func(c *per.Coder, v *pdu.Values) { amfIdentity(c, &v.Core) }}
	ueRates = ie{ID: 110, Name: "UEAggregateMaximumBitRate", Code: func(c *per.Coder, v *pdu.Values) { rates(c, &v.Rates) }}
)

// bothIDs names the UE by the AMF's identity alone only if the node's is not known.
var bothIDs = ie{ID: 114, Name: "UE-NGAP-IDs", Code: func(c *per.Coder, v *pdu.Values) {
	const pair, amfOnly = 0, 1
	form := pair
	if !v.UE.HasRAN && v.UE.RAN == 0 {
		form = amfOnly
	}
	switch c.Choice(&form, 3); form {
	case pair:
		c.Sequence(func() {
			amfID.Code(c, v)
			ranID.Code(c, v)
		})
	case amfOnly:
		amfID.Code(c, v)
	default:
		c.Fail(errors.New("the UE is named in an unknown way"))
	}
}}

// location is clause 9.3.1.16. An access other than NR and E-UTRA has no cell, and leaves it unset.
var location = ie{
	ID: 121, Name: "UserLocationInformation",
	Has: func(v *pdu.Values) bool { return v.TAI != nas.TAI{} },
	Code: func(c *per.Coder, v *pdu.Values) {
		const eutra, nr = 0, 1
		access, cellBits := nr, uint64(36)
		if c.Choice(&access, 4); access == eutra {
			cellBits = 28
		} else if access != nr {
			c.Enough()
		}
		var hasTimeStamp bool
		c.Sequence(func() {
			pdu.Cell(c, v, cellBits)
			pdu.TAI(c, &v.TAI, tacOctets)
			if hasTimeStamp {
				per.Octets(c, new(uint32), 4)
			}
		}, &hasTimeStamp)
	},
}

// temporaryID is clause 9.3.3.20.
var temporaryID = ie{
	ID: 26, Name: "FiveG-S-TMSI",
	Has: func(v *pdu.Values) bool { return v.HasTMSI },
	Code: func(c *per.Coder, v *pdu.Values) {
		c.Sequence(func() {
			per.Bits(c, &v.Core.Set, 10)
			per.Bits(c, &v.Core.Pointer, 6)
			per.Octets(c, &v.Core.TMSI, 4)
		})
		v.HasTMSI = c.Got() || !c.Reading()
	},
}

var pagingIdentity = ie{ID: 115, Name: "UEPagingIdentity", Code: func(c *per.Coder, v *pdu.Values) {
	if rootChoice(c, new(int), 1) {
		temporaryID.Code(c, v)
	}
}}

var pagingAreas = ie{ID: 103, Name: "TAIListForPaging", Code: func(c *per.Coder, v *pdu.Values) {
	per.List(c, &v.Areas, 1, 16, func(c *per.Coder, a *ran.Area) {
		c.Sequence(func() { pdu.TAI(c, &a.TAI, tacOctets) })
	})
}}

var allowedSlices = ie{
	ID: 0, Name: "AllowedNSSAI",
	Has:  func(v *pdu.Values) bool { return len(v.Slices) > 0 },
	Code: func(c *per.Coder, v *pdu.Values) { sliceList(c, &v.Slices, 8) },
}

// securityCapabilities is clause 9.3.1.86.
var securityCapabilities = ie{ID: 119, Name: "UESecurityCapabilities", Code: func(c *per.Coder, v *pdu.Values) {
	c.Sequence(func() {
		pdu.Algorithms(c, &v.Security.NRCiphering)
		pdu.Algorithms(c, &v.Security.NRIntegrity)
		pdu.Algorithms(c, &v.Security.EUTRACiphering)
		pdu.Algorithms(c, &v.Security.EUTRAIntegrity)
	})
}}

// rates is the aggregate maximum of a UE or of a session.
func rates(c *per.Coder, r *pdu.Rates) {
	c.Sequence(func() {
		bitRate(c, &r.Down)
		bitRate(c, &r.Up)
	})
}

func bitRate(c *per.Coder, r *uint64) { per.ExtensibleInt(c, r, 0, 4e12) }
