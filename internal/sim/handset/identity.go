package handset

import (
	"cmp"
	"fmt"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const typeAllocationCode = "00101000" // of no real model

func init() {
	handleUnprotected(nas.IdentityRequest, (*UE).onIdentityRequest, func(m *nas.Message) bool {
		return m.Has("identity-type") && wantedIdentity(m) == nas.IdentitySUCI
	})
}

// wantedIdentity takes the unused type 0 for the SUCI (9.11.3.3).
func wantedIdentity(m *nas.Message) nas.IdentityKind {
	return cmp.Or(nas.IdentityKind(m.Int("identity-type")), nas.IdentitySUCI)
}

// onIdentityRequest follows 5.4.3.3 and 5.4.3.5.
func (u *UE) onIdentityRequest(m downlink) {
	if !m.verified && u.has(quirk.IgnorePlainIdentityRequest) {
		return
	}
	var id nas.Identity
	switch kind := wantedIdentity(m.Message); kind {
	case nas.IdentitySUCI:
		id = u.concealedIdentity()
	case nas.IdentityGUTI, nas.IdentitySTMSI:
		if guti := u.store.n1.guti; guti != nil {
			id = nas.Identity{Kind: kind, GUTI: *guti}
		} else if u.has(quirk.SUCIForMissingGUTI) {
			id = u.concealedIdentity()
		}
	case nas.IdentityIMEI:
		if id = u.imei(); u.has(quirk.IMEISVForIMEI) {
			id = u.imeisv()
		}
	case nas.IdentityIMEISV:
		if id = u.imeisv(); u.has(quirk.IMEIForIMEISV) {
			id = u.imei()
		}
	}
	switch response := nas.New(nas.IdentityResponse).Set("mobile-identity", id); {
	case u.has(quirk.PlainIdentityResponse):
		u.sendWith(response, nas.Plain)
	case u.has(quirk.UncipheredIdentityResponse):
		u.sendWith(response, nas.Integrity)
	default:
		u.send(response)
	}
	if id.Kind == nas.IdentitySUCI {
		u.answeredNetwork()
	}
}

// ownIdentity returns the 5G-GUTI if there is one, else a SUCI.
func (u *UE) ownIdentity() nas.Identity {
	if guti := u.store.n1.guti; guti != nil {
		return nas.Identity{Kind: nas.IdentityGUTI, GUTI: *guti}
	}
	return u.concealedIdentity()
}

func (u *UE) concealedIdentity() nas.Identity {
	if !u.t3519.Pending() {
		u.suci, _ = u.conceal() // New has tried it with the same inputs
		u.start(&u.t3519, t3519, nil)
	}
	return nas.Identity{Kind: nas.IdentitySUCI, SUCI: u.suci}
}

// conceal makes a fresh SUCI (TS 33.501 6.12.2).
func (u *UE) conceal() (nas.SUCI, error) {
	scheme := uint8(bit(u.has(quirk.SUCIProfileA)) + 2*bit(u.has(quirk.SUCIProfileB)))
	if scheme == 0 {
		return security.Conceal(u.cfg.IMSI, u.cfg.Home, 0, 0, nil)
	}
	for _, key := range u.cfg.HomeKeys {
		if key.Scheme == scheme {
			return security.Conceal(u.cfg.IMSI, u.cfg.Home, scheme, key.ID, key.Public())
		}
	}
	return nas.SUCI{}, fmt.Errorf("its SUCI trait needs a home network key of protection scheme %d: add one to the bench", scheme)
}

// imei ends in the spare digit, which goes over the air as zero (TS 23.003 6.2.1).
func (u *UE) imei() nas.Identity {
	return nas.Identity{Kind: nas.IdentityIMEI, Digits: u.equipmentNumber() + "0"}
}

func (u *UE) imeisv() nas.Identity {
	return nas.Identity{Kind: nas.IdentityIMEISV, Digits: u.equipmentNumber() + "01"}
}

func (u *UE) equipmentNumber() string { return typeAllocationCode + u.cfg.IMSI[len(u.cfg.IMSI)-6:] }
