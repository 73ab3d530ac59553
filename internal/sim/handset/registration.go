package handset

import (
	"slices"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	voiceCentric, dataCentric = 0, 1 // 9.11.3.55
	imsVoice                  = 0x01 // in the network feature support (9.11.3.5)
	voicePatience             = 5 * time.Second
)

// unassignedIE is a TLV whose identifier no release gives a meaning in this message.
// Its value looks like an IE, to trip a reader that does not skip it by its length.
var unassignedIE = []byte{0x5f, 0x03, 0x2f, 0x01, 0x00}

// laterIEs are those that Rel-18 added to the REGISTRATION ACCEPT. The handset is of Rel-17, and ignores them (7.6.1).
var laterIEs = []string{"ran-timing-synchronization", "alternative-nssai", "on-demand-nssai"}

func init() {
	// TS 27.007 10.1.55
	command("+CMICO", atCommand{test: "(0-2),(0,1)", set: func(u *UE, c *call) {
		wanted := c.number(1, 1, bit(u.store.wantsMICO))
		if wanted >= 0 && u.store.wantsMICO != (wanted == 1) {
			if u.store.wantsMICO = wanted == 1; u.registered {
				u.update = mobilityUpdate
			}
		}
		c.conclude(wanted >= 0, errParameters)
	}})
	handle(nas.RegistrationAccept, (*UE).onRegistrationAccept)
	handleUnprotected(nas.RegistrationReject, (*UE).onRegistrationReject, believableUnprotected)
}

// requestRegistration follows 5.5.1.2.2 and 5.5.1.3.2.
func (u *UE) requestRegistration(kind registrationType) {
	followOn := kind == initialRegistration || len(u.dueRequests()) > 0 || u.uplinkData() != 0
	cleartext := nas.New(nas.RegistrationRequest).
		Set("5gs-registration-type.value", int(kind)).
		Set("5gs-registration-type.for", followOn).
		Set("ngksi", u.store.n1.keySet()).
		Set("5gs-mobile-identity", u.ownIdentity())
	if kind != periodicUpdate {
		cleartext.Set("ue-security-capability", securityCapability)
	}
	if kind == initialRegistration && u.has(quirk.LongIEs) {
		cleartext.Set("additional-guti", nas.Identity{Kind: nas.IdentityGUTI, GUTI: u.foreignGUTI()})
	}
	if u.registered && u.inEPS {
		u.comeFromEPS(cleartext)
	}
	whole := cleartext.Clone()
	u.describeSelf(whole, kind)
	if kind != initialRegistration {
		whole.Set("pdu-session-status", u.activeSessions())
		if data := u.uplinkData(); data != 0 && !u.restricted {
			whole.Set("uplink-data-status", data)
		}
	}
	u.beginRegistration(whole, t3510)
	u.sendInitial(cleartext)
}

// describeSelf adds the IEs that are not for the clear.
func (u *UE) describeSelf(m *nas.Message, kind registrationType) {
	if tai := u.store.n1.lastTAI; tai != nil {
		m.Set("last-visited-registered-tai", *tai)
	}
	if u.store.wantsMICO {
		m.Set("mico-indication", 0)
	}
	known := u.store.n1.guti != nil
	if (kind != periodicUpdate || !u.has(quirk.NoSMSInPeriodicUpdate)) && (!known || !u.has(quirk.NoSMSWithGUTI)) {
		m.Set("5gs-update-type.sms-requested", true)
	}
	if kind == periodicUpdate {
		return
	}
	if m.Set("5gmm-capability.s1-mode", !u.has(quirk.NoS1Mode)); !u.has(quirk.NoS1Mode) {
		m.Set("s1-ue-network-capability", u.networkCapability())
	}
	if announces := !known || !u.has(quirk.NoFeaturesWithGUTI); !u.has(quirk.Release15) {
		m.Set("5gmm-capability.racs", true).Set("5gmm-capability.nssaa", announces)
		if u.giveRadioID(m); !u.has(quirk.NoNSAC) {
			m.Set("5gmm-capability.nssrg", announces)
		}
	}
	u.requestDRX(m)
	if !u.has(quirk.NoNSAC) && !u.has(quirk.Release15) && (!known || !u.has(quirk.NoERNSSAIWithGUTI)) {
		m.Set("5gmm-capability.er-nssai", true)
	}
	if u.has(quirk.LeavesWithoutVoice) {
		m.Set("ues-usage-setting", []byte{voiceCentric})
	} else {
		m.Set("ues-usage-setting", []byte{dataCentric})
	}
	u.requestSlices(m)
	if u.has(quirk.LongIEs) {
		m.AppendRaw(unassignedIE)
	}
}

// awaitsRegistrationAccept holds too for the one that the network repeats when our REGISTRATION COMPLETE was lost (5.5.1.2.8 c).
func awaitsRegistrationAccept(u *UE, m *nas.Message) bool {
	given, ok := nas.Get[nas.GUTI](m, "5g-guti")
	held := u.store.n1.guti
	return u.running(nas.RegistrationRequest) || u.registered && ok && held != nil && *held == given
}

// onRegistrationAccept follows 5.5.1.2.4 and 5.5.1.3.4.
func (u *UE) onRegistrationAccept(m downlink) {
	if !u.running(nas.RegistrationRequest) {
		u.takeIdentity(m, "5g-guti")
		u.completeRegistration()
		return
	}
	if u.has(quirk.RefuseUnknownIE) && slices.ContainsFunc(laterIEs, m.Has) {
		u.sendStatus(causeUnknownIE)
		return
	}
	p, initial := u.procedure, !u.registered
	if p.request.Int("5gs-registration-type.value") != int(periodicUpdate) {
		u.t3502 = nil // 5.3.8 a
	}
	u.registrationAccepted(m, "5g-guti")
	u.noteT3502(m, "t3502-value")
	if t, ok := nas.Get[nas.Timer3](m.Message, "t3512-value"); ok {
		u.setPeriod(t.Duration(), t.Deactivated())
	}
	if initial || !u.has(quirk.IgnoreAllowedInUpdate) {
		u.takeSlices(m)
	}
	u.smsAllowed = m.Int("5gs-registration-result.sms-allowed") == 1
	u.alignSessions(m, "pdu-session-status")
	if u.mico = m.Has("mico-indication"); m.Int("mico-indication.raai") == 1 && !u.has(quirk.IgnoreWholePLMNArea) {
		u.wholePLMN = u.tai.PLMN
	}
	if u.radioChanged = u.radioChanged && p.request.Int("5gs-update-type.ng-ran-rcu") == 0; u.radioChanged {
		u.update, u.updateWhenIdle = mobilityUpdate, true
	}
	if m.Has("5g-guti") || slicingChanged(m) || m.Has(radioIDField) || m.Has(radioIDDeletion) {
		u.completeRegistration()
	}
	if u.takeRadioID(m) {
		u.update = mobilityUpdate
		return
	}
	switch {
	case initial:
		u.openOwnSessions()
		u.planOwnUpdate()
	case p.request.Has("uplink-data-status"):
		u.expectBearers()
	case p.fromIdle && p.request.Int("5gs-registration-type.for") == 0:
		u.linger()
	}
	if u.has(quirk.LeavesWithoutVoice) && m.octet("5gs-network-feature-support")&imsVoice == 0 {
		u.after(voicePatience, func() { u.detach(func() {}) })
	}
}

// onRegistrationReject follows 5.5.1.2.5 and 5.5.1.3.5.
func (u *UE) onRegistrationReject(m downlink) {
	u.noteT3502(m, "t3502-value")
	u.registrationRejected(m, m.Int("5gmm-cause"))
}

// planOwnUpdate serves the traits of a handset whose settings change just after it has registered.
func (u *UE) planOwnUpdate() {
	if u.has(quirk.UpdatesAfterRegistration) {
		u.after(2*time.Second, func() { u.agenda.due = append(u.agenda.due, &events[0]) })
	}
	u.updateAtRelease = u.has(quirk.UpdatesAfterRelease)
}

func (u *UE) completeRegistration() {
	if !u.has(quirk.NeverCompletesRegistration) {
		u.send(nas.New(nas.RegistrationComplete))
	}
}
