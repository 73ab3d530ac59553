package handset

import (
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

// Bits of the configuration update indication (9.11.3.18).
const (
	acknowledgementRequested = 0x01
	registrationRequested    = 0x02
)

func init() { handle(nas.ConfigurationUpdateCommand, (*UE).onConfigurationUpdate) }

// onConfigurationUpdate follows 5.4.4.3.
func (u *UE) onConfigurationUpdate(m downlink) {
	if u.deregistering() {
		return // 5.4.4.5 c
	}
	indication := m.octet("configuration-update-indication")
	u.store.t3346 = u.loop.Now()
	if !u.has(quirk.KeepOldGUTI) {
		u.takeIdentity(m, "5g-guti")
	}
	u.takeSlices(m)
	if indication&acknowledgementRequested != 0 && !u.has(quirk.NoConfigurationComplete) {
		u.send(nas.New(nas.ConfigurationUpdateComplete))
	}
	if indication&registrationRequested == 0 || u.has(quirk.IgnoreRegistrationRequested) {
		return
	}
	if alone := len(m.Present()) == 1; alone || m.Has("configured-nssai") && !m.Has("allowed-nssai") {
		u.store.nssai.of(u.tai.PLMN).allowed = nil // 4.6.2.2 a 3 and b 2
	}
	u.update, u.updateWhenIdle = mobilityUpdate, true
	if u.conn != nil && !u.conn.HasBearers() {
		u.awaitRelease()
	}
}
