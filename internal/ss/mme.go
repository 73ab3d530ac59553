package ss

import (
	"cmp"
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
)

func init() {
	receivers[nas.AttachRequest] = (*UE).attachRequested
	receivers[nas.TrackingAreaUpdateRequest] = (*UE).areaUpdateRequested
	receivers[nas.DetachRequestUE] = (*UE).deregistered
	receivers[nas.DetachAcceptNetwork] = (*UE).deregistered
	receivers[nas.EPSIdentityResponse] = (*UE).identityGiven
	receivers[nas.AttachComplete] = (*UE).attachCompleted
	senders[nas.AttachAccept] = (*UE).acceptAttach
	senders[nas.TrackingAreaUpdateAccept] = (*UE).acceptAreaUpdate
	senders[nas.ActivateDefaultEPSBearerContextRequest] = (*UE).activateBearer
	senders[nas.PDNConnectivityReject] = (*UE).rejectSession
	senders[nas.DeactivateEPSBearerContextRequest] = (*UE).releaseSession
}

// apnAMBR is 1024 kbit/s each way (TS 24.301 9.9.4.2).
var apnAMBR = []byte{0x87, 0x87}

// The results of an attach (TS 24.301 9.9.3.10). Those of an update are one less (9.9.3.13).
const (
	attachedEPSOnly  = 1
	attachedCombined = 2
)

func (u *UE) learnEPS(in *Uplink) {
	u.request, u.fresh, u.offer = in.Msg, nil, nil
	u.claimedKSI = uint8(in.Msg.Int("nas-key-set-identifier.value"))
	if in.Msg.Has("ue-network-capability") {
		u.s1Caps = in.Msg.Bytes("ue-network-capability")
	}
}

func (u *UE) attachRequested(in *Uplink) {
	u.deregister()
	u.allowed, u.area = nil, nil
	u.learnEPS(in)
	pdn := in.ESM
	if pdn == nil || pdn.Type != nas.PDNConnectivityRequest {
		in.Unreadable = "its ESM message container holds no PDN CONNECTIVITY REQUEST, which the bench needs"
		return
	}
	in.session = u.newPDN(pdn)
	in.session.request = pdn
}

func (u *UE) newPDN(request *nas.Message) *session {
	s := &session{ue: u, withholdsAPN: request.Int("esm-information-transfer-flag")&1 != 0}
	s.name(request.Text("access-point-name"))
	// Requests that never get an answer must not pile up.
	if len(u.sessions) >= 2*sessionSlots {
		u.sessions = slices.DeleteFunc(u.sessions, func(old *session) bool { return !old.active })
	}
	u.sessions = append(u.sessions, s)
	return s
}

// giveLocation fills in what ATTACH ACCEPT and TRACKING AREA UPDATE ACCEPT share, and returns the
// result. A combined procedure is granted, as a voice-centric UE may leave E-UTRA otherwise (TS 24.301 5.5.1.3.4.3).
func (u *UE) giveLocation(d *draft, combined bool) (result int) {
	u.guti.PLMN = u.tai.PLMN
	d.give("guti", nas.Identity{Kind: nas.IdentityGUTI, GUTI: u.guti})
	d.give("tai-list", nas.TAIList{u.tai})
	d.give("t3412-value", "deactivated")
	d.give("eps-network-feature-support", []byte{u.n.voiceBit()})
	u.registered, d.conn.unanswered = true, false
	if !combined {
		return attachedEPSOnly
	}
	plmn := u.tai.PLMN.Bytes()
	d.give("location-area-identification", append(plmn[:], 0, 1))
	return attachedCombined
}

func (u *UE) acceptAttach(d *draft) error {
	if u.request == nil || u.request.Type != nas.AttachRequest {
		return stepErrorf("the UE has sent no ATTACH REQUEST to accept")
	}
	const combinedAttach = 2
	bearer := &draft{Message: nas.New(nas.ActivateDefaultEPSBearerContextRequest), conn: d.conn}
	if err := u.build(bearer); err != nil {
		return err
	}
	d.give("esm-message-container", bearer.Message)
	d.give("eps-attach-result", u.giveLocation(d, u.request.Int("eps-attach-type")&7 == combinedAttach))
	d.kind, d.bearers = bearer.kind, bearer.bearers
	return nil
}

func (u *UE) attachCompleted(in *Uplink) {
	if in.ESM == nil || in.ESM.Type != nas.ActivateDefaultEPSBearerContextAccept {
		in.Unreadable = "its ESM message container holds no ACTIVATE DEFAULT EPS BEARER CONTEXT ACCEPT"
	}
}

func (u *UE) areaUpdateRequested(in *Uplink) {
	u.learnEPS(in)
	// A session without a mapped bearer does not survive the move (TS 24.501 6.1.4.1).
	for _, s := range slices.Clone(u.sessions) {
		if s.ebi == 0 {
			u.remove(s)
		}
	}
}

func (u *UE) acceptAreaUpdate(d *draft) error {
	if u.request == nil || u.request.Type != nas.TrackingAreaUpdateRequest {
		return stepErrorf("the UE has sent no TRACKING AREA UPDATE REQUEST to accept")
	}
	const activeFlag = 0x08
	kind := u.request.Int("eps-update-type")
	d.give("eps-update-result", u.giveLocation(d, kind&7 == 1 || kind&7 == 2)-1)
	u.answerSessionStatus(d, u.request, "eps-bearer-context-status")
	if sessions := u.activeSessions(); kind&activeFlag != 0 && !d.conn.hasContext && len(sessions) > 0 {
		d.kind, d.bearers = ran.BearerSetupRequest, sessions
	}
	return nil
}

func (u *UE) activateBearer(d *draft) error {
	if err := d.checkGrantable(); err != nil {
		return err
	}
	s, request := d.session, d.session.request
	if s.ebi = u.freeEBI(); s.ebi == 0 {
		return stepErrorf("the UE has all eleven EPS bearers in use")
	}
	s.activate(sessionSlots/2 + s.ebi)
	s.slice = u.defaultSlice(d.conn)
	d.give("eps-bearer-identity", s.ebi)
	d.give("eps-qos", []byte{s.qos})
	d.give("access-point-name", cmp.Or(s.dnn, defaultDNN))
	d.give("pdn-address", s.addr.String())
	d.give("apn-ambr", apnAMBR)
	if askedType(request) == typeIPv4v6 {
		d.give("esm-cause", causeIPv4Only)
	}
	d.kind, d.bearers = ran.BearerSetupRequest, []*session{s}
	u.givePDNOptions(d, request)
	return nil
}

// givePDNOptions answers in the IE in which the UE asked (TS 24.301 6.6.1.1). A step's
// containers join the defaults there, whichever of the two IEs the step names.
func (u *UE) givePDNOptions(d *draft, request *nas.Message) {
	field, other := "protocol-configuration-options", "extended-protocol-configuration-options"
	if request.Has(other) {
		field, other = other, field
	}
	asked, _ := nas.Get[nas.PCO](request, field)
	options := u.n.configurationOptions(asked)
	for _, name := range []string{field, other} {
		given, _ := nas.Get[nas.PCO](d.Message, name)
		options = slices.DeleteFunc(options, func(c nas.Container) bool { _, ok := given.Find(c.ID); return ok })
		options = append(options, given...)
		d.Delete(name)
	}
	if id, ok := asked.Find(pcoSessionID); ok && len(id) == 1 {
		d.session.psi = id[0]
		// Without these, a UE releases the connection when it moves to 5GS (TS 24.501 6.1.4.2).
		s, plmn := d.session, u.tai.PLMN.Bytes()
		for _, c := range (nas.PCO{
			{ID: pcoSlice, Data: append(s.slice.Bytes(), plmn[:]...)},
			{ID: pcoQoSRules, Data: append(slices.Clone(defaultQoSRule[:len(defaultQoSRule)-1]), s.qfi)},
			{ID: pcoAMBR, Data: sessionAMBR},
			{ID: pcoQoSFlows, Data: []byte{s.qfi, 0x20, 0x41, 1, 1, s.qos}},
		}) {
			if _, ok := options.Find(c.ID); !ok {
				options = append(options, c)
			}
		}
	}
	if options != nil {
		d.Set(field, options)
	}
}
