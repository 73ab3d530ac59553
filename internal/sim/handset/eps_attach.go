package handset

import (
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/alter"
	"github.com/uebench/uebench/internal/sim/quirk"
)

// Clauses in the eps files are of TS 24.301.

const (
	epsAttach  = 1 // 9.9.3.11
	nativeGUTI = 0 // 9.9.3.45

	// EPS update type (9.9.3.14).
	taUpdating       = 0
	periodicUpdating = 3
	activeFlag       = 0x08

	n1Registered = 0x02 // UE status (TS 24.501 9.11.3.56)

	causeNotAuthorizedForCSG = 25
)

// additionalSecurityCapability repeats the 5GS algorithms for an MME (9.9.3.53).
var additionalSecurityCapability = []byte{securityCapability[0], 0, securityCapability[1], 0}

func init() {
	handle(nas.AttachAccept, (*UE).onAttachAccept)
	handleUnprotected(nas.AttachReject, (*UE).onAttachOrUpdateReject, believableUnprotectedInEPS)
	handle(nas.TrackingAreaUpdateAccept, (*UE).onTrackingAreaUpdateAccept)
	handleUnprotected(nas.TrackingAreaUpdateReject, (*UE).onAttachOrUpdateReject, believableUnprotectedInEPS)
}

// believableUnprotectedInEPS is the condition of 4.4.4.2.
func believableUnprotectedInEPS(m *nas.Message) bool {
	return m.Int("emm-cause") != causeNotAuthorizedForCSG && m.Int("emm-cause") != 78
}

// networkCapability offers the EPS algorithms, extended PCO and N1 mode (9.9.3.34).
func (u *UE) networkCapability() []byte {
	capability := []byte{securityCapability[2], securityCapability[3], 0, 0, 0, 0x80, 0x20}
	if u.has(quirk.LongIEs) {
		capability = append(capability, 0, 0)
	}
	return capability
}

// epsIdentity returns the GUTI if there is one, else the IMSI.
func (u *UE) epsIdentity(from *credentials) nas.Identity {
	if guti := from.guti; guti != nil {
		return nas.Identity{Kind: nas.IdentityGUTI, GUTI: *guti}
	}
	return nas.Identity{Kind: nas.IdentityIMSI, Digits: u.cfg.IMSI}
}

// attach follows 5.5.1.2.2.
func (u *UE) attach() {
	s := u.queueSession(dataCID)
	u.number(s)
	s.task.due = false
	from, fromN1 := &u.store.s1, !u.store.lastInEPS && u.store.n1.complete()
	if fromN1 {
		from = &u.store.n1
	}
	m := nas.New(nas.AttachRequest).
		Set("eps-attach-type", epsAttach+bit(u.has(quirk.CombinedAttach))).
		Set("nas-key-set-identifier", from.keySet()).
		Set("eps-mobile-identity", u.epsIdentity(from)).
		Set("ue-network-capability", u.networkCapability()).
		Set("esm-message-container", encode(u.connectivityRequest(s))).
		Set("ue-additional-security-capability", additionalSecurityCapability)
	if from.guti != nil {
		m.Set("old-guti-type", nativeGUTI)
	}
	u.beginRegistration(m, t3510)
	if fromN1 {
		u.sendFromN1(m.Set("ue-status", []byte{0}))
	} else {
		u.sendWith(m, nas.Integrity) // 4.4.5: never ciphered
	}
}

// onAttachAccept follows 5.5.1.2.4.
func (u *UE) onAttachAccept(m downlink) {
	r, _ := read(m.Bytes("esm-message-container"))
	passes := r.Type == nas.ActivateDefaultEPSBearerContextRequest
	if passes {
		_, passes = screenBearerMessage(u, r)
	}
	if !passes {
		// 5.5.1.2.6 j: an attach without its bearer is undone.
		u.start(&u.retry, t3511, nil)
		u.requestDeregistration(false, 1)
		return
	}
	answer := u.activateDefaultBearer(downlink{Message: r.message, heading: r.Heading, verified: true})
	u.acceptedInEPS(m)
	if !u.has(quirk.NeverCompletesAttach) {
		u.send(nas.New(nas.AttachComplete).Set("esm-message-container", encode(answer)))
	}
	u.openOwnSessions()
}

func (u *UE) acceptedInEPS(m downlink) {
	u.registrationAccepted(m, "guti")
	u.noteT3502(m, "t3402-value")
	if u.has(quirk.CombinedAttach) && !m.Has("location-area-identification") {
		u.after(time.Second, func() { u.detach(func() {}) }) // 5.5.1.3.4.3: it looks for a RAT with voice
	}
	if t, ok := nas.Get[nas.Timer2](m.Message, "t3412-value"); ok {
		u.setPeriod(t.Duration(), t.Deactivated())
	}
}

// onAttachOrUpdateReject follows 5.5.1.2.5 and 5.5.3.2.5.
func (u *UE) onAttachOrUpdateReject(m downlink) {
	u.registrationRejected(m, m.Int("emm-cause"))
}

// canMoveToEPS reports whether a registration with the 5GC can be carried over by a
// tracking area update (TS 24.501 4.8.2.2).
func (u *UE) canMoveToEPS() bool {
	return u.eutra && !u.has(quirk.AttachInsteadOfTAU) && u.store.n1.complete() &&
		u.findSession(func(s *session) bool { return s.active && s.ebi != 0 }) != nil
}

// updateTrackingArea follows 5.5.3.2.2.
func (u *UE) updateTrackingArea() {
	from := &u.store.s1
	if !u.inEPS {
		from = &u.store.n1
		u.dropSessions(func(s *session) bool { return s.id != 0 && s.ebi == 0 }) // TS 24.501 6.1.4.1
	}
	if from.guti == nil {
		u.deregisterLocally()
		u.attach()
		return
	}
	kind := taUpdating + bit(u.has(quirk.CombinedAttach))
	if u.update == periodicUpdate {
		kind = periodicUpdating
	}
	if u.uplinkData() != 0 || len(u.dueRequests()) > 0 {
		kind |= activeFlag
	}
	m := nas.New(nas.TrackingAreaUpdateRequest).
		Set("eps-update-type", kind).
		Set("nas-key-set-identifier", from.keySet()).
		Set("old-guti", nas.Identity{Kind: nas.IdentityGUTI, GUTI: *from.guti}).
		Set("old-guti-type", nativeGUTI).
		Set("eps-bearer-context-status", u.activeSessions())
	if u.update != periodicUpdate {
		m.Set("ue-network-capability", u.networkCapability()).Set("ue-additional-security-capability", additionalSecurityCapability)
	}
	u.beginRegistration(m, t3430)
	if u.inEPS {
		u.sendWith(m, nas.Integrity)
	} else {
		u.sendFromN1(m.Set("ue-status", []byte{n1Registered}).Set("ue-radio-capability-information-update-needed", 1))
	}
}

// sendFromN1 protects the request with the 5G context, and maps that to EPS (4.4.2.3, TS 33.501 8.5.2).
func (u *UE) sendFromN1(m *nas.Message) {
	native := u.store.n1.security
	count := native.UL
	pdu, err := native.ProtectTAU(u.outgoing(m, alter.Alone))
	if err != nil {
		u.store.n1.security = nil
		u.registrationFailed()
		return
	}
	// An AMF that named no EPS algorithms leaves the MME to correct these by a security mode command.
	selected := algorithms{native.Ciphering, native.Integrity}
	if u.store.epsAlgorithms != nil {
		selected = *u.store.epsAlgorithms
	}
	u.store.s1 = credentials{guti: u.store.n1.guti, security: native.MapToEPS(count, selected.ciphering, selected.integrity)}
	u.transmit(pdu, count)
}

// onTrackingAreaUpdateAccept follows 5.5.3.2.4.
func (u *UE) onTrackingAreaUpdateAccept(m downlink) {
	p, fromN1 := u.procedure, !u.inEPS
	u.acceptedInEPS(m)
	u.alignSessions(m, "eps-bearer-context-status")
	if fromN1 {
		u.slicesAfterSystemChange()
	}
	if m.Has("guti") {
		u.send(nas.New(nas.TrackingAreaUpdateComplete))
	}
	if p.fromIdle && p.request.Bytes("eps-update-type")[0]&activeFlag == 0 {
		u.linger() // 5.3.1.2.1 b
	}
}
