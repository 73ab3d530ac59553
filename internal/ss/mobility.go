package ss

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/record"
)

func init() {
	receivers[nas.RegistrationRequest] = (*UE).registrationRequested
	receivers[nas.ServiceRequest] = (*UE).serviceRequested
	receivers[nas.DeregistrationRequestUE] = (*UE).deregistered
	receivers[nas.DeregistrationAcceptNetwork] = (*UE).deregistered
	receivers[nas.IdentityResponse] = (*UE).identityGiven
	senders[nas.RegistrationAccept] = (*UE).acceptRegistration
	senders[nas.RegistrationReject] = (*UE).rejectRegistration
	senders[nas.ServiceAccept] = (*UE).acceptService
	senders[nas.ServiceReject] = (*UE).rejectService
	senders[nas.DeregistrationRequestNetwork] = (*UE).requestDeregistration
	senders[nas.ConfigurationUpdateCommand] = (*UE).adopt
	senders[nas.ActivateTestMode] = (*UE).switchTestMode
	senders[nas.DeactivateTestMode] = (*UE).switchTestMode
}

const access3GPP = 1

func (u *UE) registrationRequested(in *Uplink) {
	if !record.IsUpdate(in.Msg) {
		u.deregister()
	}
	u.claimedKSI = uint8(in.Msg.Int("ngksi.value"))
	u.whole = in.conn.verified && !in.Partial
	u.discarded, u.fresh, u.offer = cmp.Or(u.fresh, u.discarded), nil, nil
	u.mapTo5GS(in.Msg)
	if !in.Partial && in.Msg.Int("5gs-registration-type.value") == record.MobilityUpdate && u.inArea() {
		in.Motive = u.motive(in.Msg)
	}
	u.learn(in.Msg, !in.Partial)
}

// motives are the IEs whose change calls for a mobility update (TS 24.501 5.5.1.3.2 g, h, j, l, n, r, u).
var motives = []string{
	"5gmm-capability", "s1-ue-network-capability", "ues-usage-setting", "requested-drx-parameters", "5gs-update-type",
	"mico-indication", "requested-extended-drx-parameters",
}

func (u *UE) motive(request *nas.Message) string {
	for _, ie := range motives {
		if u.described != nil && !bytes.Equal(request.Bytes(ie), u.described.Bytes(ie)) {
			return "its " + request.Type.FieldTitle(ie) + " has changed"
		}
	}
	return ""
}

// learn keeps a REGISTRATION REQUEST and the capabilities in it. A periodic update may leave those out.
func (u *UE) learn(request *nas.Message, whole bool) {
	u.request = request
	if request.Has("ue-security-capability") {
		u.securityCaps = request.Bytes("ue-security-capability")
	}
	if whole && (request.Has("5gmm-capability") || !record.IsUpdate(request)) {
		u.mmCaps = append([]byte{}, request.Bytes("5gmm-capability")...)
		u.s1Caps, u.described = request.Bytes("s1-ue-network-capability"), request
	}
}

func (u *UE) acceptRegistration(d *draft) error {
	if u.request == nil || u.request.Type != nas.RegistrationRequest {
		return stepErrorf("the UE has sent no REGISTRATION REQUEST to accept")
	}
	const smsAllowed = 0x08
	if sms, _ := u.announced("sms"); sms {
		d.give("5gs-registration-result", access3GPP|smsAllowed)
	} else {
		d.give("5gs-registration-result", access3GPP)
	}
	u.guti.PLMN = u.tai.PLMN
	d.give("5g-guti", nas.Identity{Kind: nas.IdentityGUTI, GUTI: u.guti})
	// A UE that is given a new registration area drops the slices that were rejected for the old one.
	if !record.IsUpdate(u.request) || !u.area.Contains(u.tai) {
		u.area = nas.TAIList{u.tai}
	}
	d.give("tai-list", u.area)
	if record.IsUpdate(u.request) && len(u.allowed) > 0 {
		d.give("allowed-nssai", u.allowed)
	} else {
		d.give("allowed-nssai", u.n.cfg.Slices)
		u.replaceStaleSlices(d)
	}
	// Only the voice bit is set by default; a clear IWK N26 bit says that the network has N26.
	d.give("5gs-network-feature-support", []byte{u.n.voiceBit(), 0})
	if !record.IsUpdate(u.request) {
		d.give("t3512-value", "deactivated")
	}
	u.answerSessionStatus(d, u.request, "pdu-session-status")
	if d.author == record.Policy {
		u.repeatSettings(d)
	}
	u.accepted = d.Message
	if pending, ok := nas.Get[nas.Sessions](u.request, "uplink-data-status"); ok && d.author == record.Policy {
		// A step's accept sets up no bearer, as in the suite: the case is to see the SERVICE REQUEST for it.
		d.give("pdu-session-reactivation-result", nas.Sessions(0))
		d.bearers = slices.DeleteFunc(u.activeSessions(), func(s *session) bool { return s.hasBearer() || !pending.Has(int(s.psi)) })
		if len(d.bearers) > 0 {
			d.kind = ran.ContextSetupRequest
		}
	}
	u.registered, d.conn.unanswered = true, false
	return u.adopt(d)
}

// settings are the IEs of an accept that a later one resets by leaving them out (TS 24.501 5.5.1.3.4).
var settings = []string{
	"t3502-value", "t3512-value", "equivalent-plmns", "service-area-list", "ladn-information", "mico-indication",
	"pending-nssai", "emergency-number-list", "5gs-network-feature-support", "negotiated-drx-parameters", "t3324-value",
}

// repeatSettings keeps an accept of the traffic policy from undoing what the case has set up.
func (u *UE) repeatSettings(d *draft) {
	for _, ie := range settings {
		if u.accepted != nil && u.accepted.Has(ie) {
			d.Set(ie, u.accepted.Bytes(ie))
		}
	}
	if d.Int("mico-indication.raai") == 1 {
		d.Delete("tai-list") // the whole PLMN is the registration area
	}
}

// replaceStaleSlices gives a new configured NSSAI to a UE that asks for a slice of some
// earlier network (TS 24.501 5.5.1.2.4), unless the step has slices of its own in mind.
func (u *UE) replaceStaleSlices(d *draft) {
	requested, _ := nas.Get[nas.NSSAI](u.request, "requested-nssai")
	stale := slices.DeleteFunc(requested, func(s nas.SNSSAI) bool { return u.n.cfg.Slices.Contains(s.Unmapped()) })
	if len(stale) > 0 && !d.given("allowed-nssai") && !d.given("configured-nssai") {
		u.n.note(u, "the UE asks for the slices %v and the bench has %v (both in hex), so it gets a new configured NSSAI", stale, u.n.cfg.Slices)
		d.give("configured-nssai", u.n.cfg.Slices)
	}
}

func (n *Network) voiceBit() byte {
	if n.cfg.Voice {
		return 1
	}
	return 0
}

// adopt takes over the GUTI, the TAI list and the allowed NSSAI that a message gives the UE.
func (u *UE) adopt(d *draft) error {
	if id, ok := nas.Get[nas.Identity](d.Message, "5g-guti"); ok && id.Kind == nas.IdentityGUTI {
		if other := u.n.byTMSI[id.GUTI.TMSI]; other != nil && other != u {
			return stepErrorf("the 5G-GUTI %v belongs to %s; use $new-guti", id.GUTI, other.Name)
		}
		if former := u.guti; former.TMSI != id.GUTI.TMSI {
			u.former = &former
		}
		u.guti, u.n.byTMSI[id.GUTI.TMSI] = id.GUTI, u
	}
	if area, ok := nas.Get[nas.TAIList](d.Message, "tai-list"); ok {
		u.area = area
	}
	if allowed, ok := nas.Get[nas.NSSAI](d.Message, "allowed-nssai"); ok {
		u.allowed = allowed
	}
	u.settlePending(u.allowed)
	// To allow a rejected slice at the next update would free it (TS 24.501 4.6.2.2).
	for _, field := range []string{"rejected-nssai", "extended-rejected-nssai"} {
		rejected, _ := nas.Get[nas.RejectedNSSAI](d.Message, field)
		for _, r := range rejected {
			u.allowed = slices.DeleteFunc(slices.Clone(u.allowed), r.Equal)
			u.settlePending(nas.NSSAI{r.SNSSAI})
		}
	}
	return nil
}

// answerSessionStatus drops the sessions that the UE no longer has, and tells it which are left.
func (u *UE) answerSessionStatus(d *draft, request *nas.Message, field string) {
	theirs, ok := nas.Get[nas.Sessions](request, field)
	if !ok {
		return
	}
	var ours nas.Sessions
	for _, s := range u.activeSessions() {
		if id := int(s.id(d.conn.node.eps())); theirs.Has(id) {
			ours = ours.With(id)
		} else {
			u.remove(s)
		}
	}
	d.give(field, ours)
}

// causesThatKeepRegistration are the reject causes after which a registered UE is
// still registered (TS 24.501 5.5.1.3.5, 5.6.1.5).
var causesThatKeepRegistration = []int{13, 15, 22, 27, 28}

func (u *UE) rejectRegistration(d *draft) error {
	d.conn.unanswered = false
	if !slices.Contains(causesThatKeepRegistration, d.Int("5gmm-cause")) {
		u.deregister()
	}
	return nil
}

func (u *UE) serviceRequested(in *Uplink) {
	u.service, u.whole = in.Msg, in.conn.verified && !in.Partial
}

// acceptService also sets up the bearers of all sessions: srsRAN lets no connection live without one.
func (u *UE) acceptService(d *draft) error {
	if u.service == nil {
		return stepErrorf("the UE has sent no SERVICE REQUEST to accept")
	}
	u.answerSessionStatus(d, u.service, "pdu-session-status")
	if u.service.Has("uplink-data-status") {
		d.give("pdu-session-reactivation-result", nas.Sessions(0))
	}
	d.bearers = slices.DeleteFunc(u.activeSessions(), (*session).hasBearer)
	if len(d.bearers) > 0 || !d.conn.hasContext {
		d.kind = ran.ContextSetupRequest
	}
	d.conn.unanswered = false
	return nil
}

func (u *UE) rejectService(d *draft) error {
	if u.service != nil {
		u.answerSessionStatus(d, u.service, "pdu-session-status")
	}
	return u.rejectRegistration(d)
}

func (u *UE) requestDeregistration(d *draft) error {
	d.give("de-registration-type.access-type", access3GPP)
	if d.Protection == "" { // a message that the UE must discard changes nothing
		u.deregister()
		u.dismissed = d.conn
	}
	return nil
}

func (u *UE) deregistered(*Uplink) {
	u.deregister()
	u.dismissed = nil
}

func (u *UE) identityGiven(in *Uplink) {
	if u.probes > 0 {
		u.probes--
		in.Aside = true
	}
}

func (u *UE) switchTestMode(d *draft) error {
	u.testMode = d.Message.Type == nas.ActivateTestMode
	return nil
}

// settlePending takes slices that have been allowed or rejected out of the pending NSSAI that the traffic policy repeats.
func (u *UE) settlePending(settled nas.NSSAI) {
	const field = "pending-nssai"
	if u.accepted == nil || !u.accepted.Has(field) {
		return
	}
	pending, _ := nas.Get[nas.NSSAI](u.accepted, field)
	u.accepted = u.accepted.Clone()
	if pending = slices.DeleteFunc(pending, settled.Contains); len(pending) > 0 {
		u.accepted.Set(field, pending)
	} else {
		u.accepted.Delete(field)
	}
}

// inArea reports whether the UE is within its registration area, which in MICO mode may be the whole PLMN.
func (u *UE) inArea() bool {
	return u.area.Contains(u.tai) || u.accepted != nil && u.accepted.Int("mico-indication.raai") == 1 && u.guti.PLMN == u.tai.PLMN
}
