package ss

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

const access3GPP = 1

func registrationRequested(u *UE, in *Uplink) {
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

func buildRegistrationAccept(d *draft) error {
	u := d.ue
	request := d.answerTo(u.request, nas.RegistrationRequest)
	const smsAllowed = 0x08
	if sms, _ := u.announced("sms"); sms {
		d.give("5gs-registration-result", access3GPP|smsAllowed)
	} else {
		d.give("5gs-registration-result", access3GPP)
	}
	d.give("5g-guti", nas.Identity{Kind: nas.IdentityGUTI, GUTI: u.localGUTI()})
	d.give("tai-list", u.nextArea(request))
	if record.IsUpdate(request) && len(u.allowed) > 0 {
		d.give("allowed-nssai", u.allowed)
	} else {
		d.give("allowed-nssai", u.n.cfg.Slices)
		d.replaceStaleSlices(request)
	}
	// Only the voice bit is set by default; a clear IWK N26 bit says that the network has N26.
	d.give("5gs-network-feature-support", []byte{u.n.voiceBit(), 0})
	if !record.IsUpdate(request) {
		d.give("t3512-value", "deactivated")
	}
	kept := d.answerSessionStatus(request, "pdu-session-status")
	if d.byPolicy() {
		d.repeatSettings()
	}
	if pending, ok := nas.Get[nas.Sessions](request, "uplink-data-status"); ok && d.byPolicy() {
		// A step's accept sets up no bearer, as in the suite: the case is to see the SERVICE REQUEST for it.
		d.give("pdu-session-reactivation-result", nas.Sessions(0))
		d.bearers = slices.DeleteFunc(kept, func(s *session) bool { return s.hasBearer() || !pending.Has(int(s.psi)) })
		if len(d.bearers) > 0 {
			d.change = access.SetUp
		}
	}
	return checkGUTI(d)
}

func registrationAccepted(d *draft) {
	u := d.ue
	locationGiven(d)
	u.area, u.accepted = u.nextArea(u.request), d.Message
	adoptConfiguration(d)
}

// locationGiven is what every accept of a registration, an attach or an update changes.
func locationGiven(d *draft) {
	d.ue.guti, d.ue.registered, d.conn.unanswered = d.ue.localGUTI(), true, false
}

// localGUTI is the UE's GUTI in the PLMN of its cell.
func (u *UE) localGUTI() nas.GUTI {
	guti := u.guti
	guti.PLMN = u.tai.PLMN
	return guti
}

// nextArea is the registration area that answers a request. An update within the old one
// keeps that, as a UE that is given a new one drops the slices that were rejected for the old.
func (u *UE) nextArea(request *nas.Message) nas.TAIList {
	if record.IsUpdate(request) && u.area.Contains(u.tai) {
		return u.area
	}
	return nas.TAIList{u.tai}
}

// settings are the IEs of an accept that a later one resets by leaving them out (TS 24.501 5.5.1.3.4).
var settings = []string{
	"t3502-value", "t3512-value", "equivalent-plmns", "service-area-list", "ladn-information", "mico-indication",
	"pending-nssai", "emergency-number-list", "5gs-network-feature-support", "negotiated-drx-parameters", "t3324-value",
}

// repeatSettings keeps an accept of the traffic policy from undoing what the case has set up.
func (d *draft) repeatSettings() {
	u := d.ue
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
func (d *draft) replaceStaleSlices(request *nas.Message) {
	u := d.ue
	requested, _ := nas.Get[nas.NSSAI](request, "requested-nssai")
	stale := slices.DeleteFunc(requested, func(s nas.SNSSAI) bool { return u.n.cfg.Slices.Contains(s.Unmapped()) })
	if len(stale) > 0 && !d.given("allowed-nssai") && !d.given("configured-nssai") {
		d.note = fmt.Sprintf("the UE asks for the slices %v and the bench has %v (both in hex), so it gets a new configured NSSAI", stale, u.n.cfg.Slices)
		d.give("configured-nssai", u.n.cfg.Slices)
	}
}

func (n *Network) voiceBit() byte {
	if n.cfg.Voice {
		return 1
	}
	return 0
}

// checkGUTI refuses to give the UE the GUTI of another.
func checkGUTI(d *draft) error {
	if id, ok := nas.Get[nas.Identity](d.Message, "5g-guti"); ok && id.Kind == nas.IdentityGUTI {
		if other := d.ue.n.holder(id.GUTI); other != nil && other != d.ue {
			return stepErrorf("the 5G-GUTI %v belongs to %s; use $new-guti", id.GUTI, other.Name)
		}
	}
	return nil
}

func buildConfigurationUpdate(d *draft) error {
	if !d.ue.registered {
		d.notCalledFor("the UE is not registered")
	}
	return checkGUTI(d)
}

// adoptConfiguration takes over the GUTI, the TAI list and the allowed NSSAI that a message gives the UE.
func adoptConfiguration(d *draft) {
	u := d.ue
	if id, ok := nas.Get[nas.Identity](d.Message, "5g-guti"); ok && id.Kind == nas.IdentityGUTI {
		if former := u.guti; former.TMSI != id.GUTI.TMSI {
			u.former = &former
		}
		u.guti = id.GUTI
		u.n.assign(id.GUTI, u)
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
}

// answerSessionStatus drops the sessions that the UE no longer has, tells it which are left, and returns those.
func (d *draft) answerSessionStatus(request *nas.Message, field string) (kept []*session) {
	theirs, ok := nas.Get[nas.Sessions](request, field)
	if !ok {
		return d.ue.activeSessions()
	}
	var ours nas.Sessions
	for _, s := range d.ue.activeSessions() {
		if id := int(s.id(d.conn.EPS)); theirs.Has(id) {
			ours, kept = ours.With(id), append(kept, s)
		} else {
			d.dropped = append(d.dropped, s)
		}
	}
	d.give(field, ours)
	return kept
}

// causesThatKeepRegistration are the reject causes after which a registered UE is
// still registered (TS 24.501 5.5.1.3.5, 5.6.1.5).
var causesThatKeepRegistration = []int{13, 15, 22, 27, 28}

func requestRejected(d *draft) {
	d.conn.unanswered = false
	if !slices.Contains(causesThatKeepRegistration, d.Int("5gmm-cause")) {
		d.ue.deregister()
	}
}

func serviceRequested(u *UE, in *Uplink) {
	u.service, u.whole = in.Msg, in.conn.verified && !in.Partial
}

// buildServiceAccept also sets up the bearers of all sessions: srsRAN lets no connection live without one.
func buildServiceAccept(d *draft) error {
	request := d.answerTo(d.ue.service, nas.ServiceRequest)
	kept := d.answerSessionStatus(request, "pdu-session-status")
	if request.Has("uplink-data-status") {
		d.give("pdu-session-reactivation-result", nas.Sessions(0))
	}
	if d.bearers = slices.DeleteFunc(kept, (*session).hasBearer); len(d.bearers) > 0 || !d.conn.HasContext() {
		d.change = access.SetUp
	}
	return nil
}

func serviceAccepted(d *draft) { d.conn.unanswered = false }

func buildServiceReject(d *draft) error {
	if d.ue.service != nil {
		d.answerSessionStatus(d.ue.service, "pdu-session-status")
	}
	return nil
}

func buildDeregistration(d *draft) error {
	d.give("de-registration-type.access-type", access3GPP)
	return nil
}

func deregistrationRequested(d *draft) {
	d.ue.deregister()
	d.ue.dismissed = d.conn
}

func deregistered(u *UE, _ *Uplink) {
	u.deregister()
	u.dismissed = nil
}

func identityGiven(u *UE, in *Uplink) {
	if u.probes > 0 {
		u.probes--
		in.OutsideCase = true
	}
}

func buildTestMode(d *draft) error {
	d.give("ue-test-loop-mode", 1) // mode B, the only one that the bench closes
	return nil
}

func testModeSwitched(d *draft) { d.ue.testMode = d.Message.Type == nas.ActivateTestMode }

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
