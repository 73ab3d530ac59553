package s1ap

import (
	"encoding/hex"
	"errors"
	"math/bits"
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/pdu"
	"github.com/uebench/uebench/internal/ran/per"
)

// The IEs of a UE's connection and context (clauses 9.1.4, 9.1.6 and 9.1.7).

const (
	mostMMEID = 1<<32 - 1
	mostENBID = 1<<24 - 1
)

var (
	mmeID       = pdu.CoreID(0, "MME-UE-S1AP-ID", mostMMEID)
	enbID       = pdu.RANID(8, "eNB-UE-S1AP-ID", mostENBID)
	nasPDU      = pdu.NAS(26)
	securityKey = pdu.SecurityKey(73)

	establishment = pdu.Establishment(134, per.Enumerate(`emergency highPriorityAccess mt-Access mo-Signalling mo-Data
		... delay-TolerantAccess mo-VoiceCall mo-ExceptionData`))

	trackingArea  = ie{ID: 67, Name: "TAI", Code: func(c *per.Coder, v *pdu.Values) { pdu.TAI(c, &v.TAI, tacOctets) }}
	cell          = ie{ID: 100, Name: "EUTRAN-CGI", Code: func(c *per.Coder, v *pdu.Values) { pdu.Cell(c, v, 28) }}
	identityIndex = ie{ID: 80, Name: "UEIdentityIndexValue", Code: func(c *per.Coder, v *pdu.Values) { per.Bits(c, &v.PagingIndex, 10) }}
	domain        = ie{ID: 109, Name: "CNDomain", Code: func(c *per.Coder, v *pdu.Values) { per.Int(c, &v.PagingCS, 0, 1) }}
)

// bothIDs names the UE by the MME's identity alone only if the node's is not known.
var bothIDs = ie{ID: 99, Name: "UE-S1AP-IDs", Code: func(c *per.Coder, v *pdu.Values) {
	const pair, mmeOnly = 0, 1
	form := pair
	if !v.UE.HasRAN && v.UE.RAN == 0 {
		form = mmeOnly
	}
	switch c.Index(&form, 2); form {
	case pair:
		c.Sequence(func() {
			mmeID.Code(c, v)
			enbID.Code(c, v)
		})
	case mmeOnly:
		mmeID.Code(c, v)
	default:
		c.Fail(errors.New("the UE is named in an unknown way"))
	}
}}

// temporaryID is clause 9.2.3.6.
var temporaryID = ie{
	ID: 96, Name: "S-TMSI",
	Has: func(v *pdu.Values) bool { return v.HasTMSI },
	Code: func(c *per.Coder, v *pdu.Values) {
		code, tmsi := v.Core.MMECode(), v.Core.TMSI
		c.Sequence(func() {
			mmeCode(c, &code)
			per.Octets(c, &tmsi, 4)
		})
		v.Core, v.HasTMSI = nas.GUTIFromEPS(v.Core.PLMN, v.Core.MMEGroup(), code, tmsi), c.Got() || !c.Reading()
	},
}

// registeredMME is clause 9.2.3.9. A UE names its MME when it gives no S-TMSI (TS 24.301 5.3.1.1).
var registeredMME = ie{
	ID: 75, Name: "GUMMEI",
	Has: func(v *pdu.Values) bool {
		return !v.HasTMSI && v.Core != nas.GUTI{PLMN: v.Core.PLMN} && v.Core.PLMN != nas.PLMN{}
	},
	Code: func(c *per.Coder, v *pdu.Values) {
		plmn, group, code := v.Core.PLMN, v.Core.MMEGroup(), v.Core.MMECode()
		c.Sequence(func() {
			pdu.PLMN(c, &plmn)
			mmeGroup(c, &group)
			mmeCode(c, &code)
		})
		if v.HasTMSI {
			code = v.Core.MMECode()
		}
		v.Core = nas.GUTIFromEPS(plmn, group, code, v.Core.TMSI)
	},
}

// pagingIdentity is clause 9.2.3.13. A UE that has no S-TMSI is paged by its IMSI.
var pagingIdentity = ie{ID: 43, Name: "UEPagingID", Code: func(c *per.Coder, v *pdu.Values) {
	const byTMSI, byIMSI = 0, 1
	form := byIMSI
	if v.HasTMSI {
		form = byTMSI
	}
	switch c.Index(&form, 2); form {
	case byTMSI:
		temporaryID.Code(c, v)
	case byIMSI:
		imsi(c, &v.IMSI)
	default:
		c.Fail(errors.New("the UE is named in an unknown way"))
	}
}}

// imsi is clause 9.2.3.11: two digits to an octet, the first in the low half, filled up with f.
func imsi(c *per.Coder, digits *string) {
	swap := func(b []byte) []byte {
		for i := range b {
			b[i] = bits.RotateLeft8(b[i], 4)
		}
		return b
	}
	b, err := hex.DecodeString(*digits + strings.Repeat("f", len(*digits)%2))
	c.Fail(err)
	b = swap(b)
	if c.SizedBytes(&b, 3, 8); c.Got() {
		*digits = strings.TrimSuffix(hex.EncodeToString(swap(b)), "f")
	}
}

var pagingAreas = ie{ID: 46, Name: "TAIList", Code: func(c *per.Coder, v *pdu.Values) {
	per.List(c, &v.Areas, 1, 256, func(c *per.Coder, a *ran.Area) {
		pdu.Single(c, 47, ignore, func(c *per.Coder) {
			c.Sequence(func() { pdu.TAI(c, &a.TAI, tacOctets) })
		})
	})
}}

// securityCapabilities is clause 9.2.1.40.
var securityCapabilities = ie{ID: 107, Name: "UESecurityCapabilities", Code: func(c *per.Coder, v *pdu.Values) {
	c.Sequence(func() {
		pdu.Algorithms(c, &v.Security.EUTRACiphering)
		pdu.Algorithms(c, &v.Security.EUTRAIntegrity)
	})
}}

var ueRates = ie{ID: 66, Name: "UEAggregateMaximumBitrate", Code: func(c *per.Coder, v *pdu.Values) {
	c.Sequence(func() {
		bitRate(c, &v.Rates.Down)
		bitRate(c, &v.Rates.Up)
	})
}}

func bitRate(c *per.Coder, r *uint64) { per.Int(c, r, 0, 1e10) }
