package handset

import (
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

// The way back from EPS to 5GS in idle mode, over N26 (5.5.1.3.2, TS 33.501 8.2).

func (u *UE) canMoveTo5GS() bool {
	return !u.eutra && u.store.s1.complete() && !u.has(quirk.RegistersAfreshFromEPS)
}

// comeFromEPS adds to the cleartext IEs what lets the AMF fetch the context from the MME.
func (u *UE) comeFromEPS(cleartext *nas.Message) {
	s1 := &u.store.s1
	guti := nas.Identity{Kind: nas.IdentityGUTI, GUTI: *s1.guti}
	tau := nas.New(nas.TrackingAreaUpdateRequest).
		Set("eps-update-type", taUpdating).Set("nas-key-set-identifier", s1.keySet()).Set("old-guti", guti)
	count := s1.security.UL
	pdu, err := s1.security.Protect(encode(tau), nas.Integrity, nas.Uplink)
	if err != nil {
		return
	}
	if u.has(quirk.WrongMappedKey) {
		count++
	}
	u.mapped = s1.security.MapTo5GS(count)
	cleartext.Set("5gs-mobile-identity", guti).Set("ue-status.s1-mode-reg", true).Set("eps-nas-message-container", pdu)
	if native := u.store.n1.guti; native != nil {
		cleartext.Set("additional-guti", *native)
	}
}
