package handset

import (
	"cmp"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

// Bits of the configuration update indication (9.11.3.18).
const (
	acknowledgementRequested = 0x01
	registrationRequested    = 0x02
)

// nitz is the network's name and time.
type nitz struct {
	fullName, shortName string
	time                time.Time // as it was given
	given               time.Time
}

func init() {
	handle(nas.ConfigurationUpdateCommand, (*UE).onConfigurationUpdate)
	command("+CTZU", atCommand{test: "(1)", set: only(1)})
	// TS 27.007 8.15: the zone is in quarters of an hour.
	command("+CCLK", atCommand{read: func(u *UE, c *call) {
		now := time.Date(1980, 1, 6, 0, 0, 0, 0, time.UTC)
		if !u.nitz.time.IsZero() {
			now = u.nitz.time.Add(u.loop.Now().Sub(u.nitz.given))
		}
		_, offset := now.Zone()
		c.answer(`"%s%+03d"`, now.Format("06/01/02,15:04:05"), offset/(15*60))
	}})
}

func (u *UE) takeNITZ(m downlink) {
	u.nitz.fullName, u.nitz.shortName = cmp.Or(m.Text("full-name-for-network"), u.nitz.fullName), cmp.Or(m.Text("short-name-for-network"), u.nitz.shortName)
	if t, ok := nas.Get[time.Time](m.Message, "universal-time-and-local-time-zone"); ok {
		u.nitz.time, u.nitz.given = t, u.loop.Now()
	}
}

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
	if !m.Has("allowed-nssai") || !u.has(quirk.IgnoreAllowedInCommand) {
		u.takeSlices(m)
	}
	if u.takeRadioID(m); !u.has(quirk.IgnoreNITZ) {
		u.takeNITZ(m)
	}
	if (indication&acknowledgementRequested != 0 || u.has(quirk.AcksEveryConfiguration)) && !u.has(quirk.NoConfigurationComplete) {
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
