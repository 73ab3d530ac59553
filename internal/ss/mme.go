package ss

import (
	"cmp"
	"slices"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/upf"
)

// apnAMBR is 1024 kbit/s each way (TS 24.301 9.9.4.2).
var apnAMBR = []byte{0x87, 0x87}

// The results of an attach (TS 24.301 9.9.3.10). Those of an update are one less (9.9.3.13).
const (
	attachedEPSOnly  = 1
	attachedCombined = 2
)

func learnEPS(u *UE, in *Uplink) {
	u.request, u.fresh, u.offer = in.Msg, nil, nil
	u.claimedKSI = uint8(in.Msg.Int("nas-key-set-identifier.value"))
	if in.Msg.Has("ue-network-capability") {
		u.s1Caps = in.Msg.Bytes("ue-network-capability")
	}
}

func attachRequested(u *UE, in *Uplink) {
	u.deregister()
	u.allowed, u.area = nil, nil
	learnEPS(u, in)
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
	if len(u.sessions) >= 2*upf.Slots {
		u.sessions = slices.DeleteFunc(u.sessions, func(old *session) bool { return !old.active })
	}
	u.sessions = append(u.sessions, s)
	return s
}

// giveLocation fills in what ATTACH ACCEPT and TRACKING AREA UPDATE ACCEPT share, and returns the
// result. A combined procedure is granted, as a voice-centric UE may leave E-UTRA otherwise (TS 24.301 5.5.1.3.4.3).
func (d *draft) giveLocation(combined bool) (result int) {
	u := d.ue
	d.give("guti", nas.Identity{Kind: nas.IdentityGUTI, GUTI: u.localGUTI()})
	d.give("tai-list", nas.TAIList{u.tai})
	d.give("t3412-value", "deactivated")
	d.give("eps-network-feature-support", []byte{u.n.voiceBit()})
	if !combined {
		return attachedEPSOnly
	}
	plmn := u.tai.PLMN.Bytes()
	d.give("location-area-identification", append(plmn[:], 0, 1))
	return attachedCombined
}

func buildAttachAccept(d *draft) error {
	const combinedAttach = 2
	request := d.answerTo(d.ue.request, nas.AttachRequest)
	bearer := &draft{Message: nas.New(nas.ActivateDefaultEPSBearerContextRequest), procedure: defaultBearer, ue: d.ue, conn: d.conn}
	if d.irregular != "" {
		bearer.session = &session{ue: d.ue}
	}
	if err := bearer.fill(); err != nil {
		return err
	}
	d.give("esm-message-container", bearer.Message)
	d.give("eps-attach-result", d.giveLocation(request.Int("eps-attach-type")&7 == combinedAttach))
	d.inner, d.change, d.bearers, d.irregular = bearer, bearer.change, bearer.bearers, cmp.Or(d.irregular, bearer.irregular)
	return nil
}

func attachAccepted(d *draft) {
	d.inner.apply()
	locationGiven(d)
}

func attachCompleted(u *UE, in *Uplink) {
	if in.ESM == nil || in.ESM.Type != nas.ActivateDefaultEPSBearerContextAccept {
		in.Unreadable = "its ESM message container holds no ACTIVATE DEFAULT EPS BEARER CONTEXT ACCEPT"
	}
}

func areaUpdateRequested(u *UE, in *Uplink) {
	learnEPS(u, in)
	// A session without a mapped bearer does not survive the move (TS 24.501 6.1.4.1).
	for _, s := range slices.Clone(u.sessions) {
		if s.ebi == 0 {
			u.remove(s)
		}
	}
}

func buildAreaUpdateAccept(d *draft) error {
	const activeFlag = 0x08
	request := d.answerTo(d.ue.request, nas.TrackingAreaUpdateRequest)
	kind := request.Int("eps-update-type")
	d.give("eps-update-result", d.giveLocation(kind&7 == 1 || kind&7 == 2)-1)
	if kept := d.answerSessionStatus(request, "eps-bearer-context-status"); kind&activeFlag != 0 && !d.conn.HasContext() && len(kept) > 0 {
		d.change, d.bearers = access.SetUp, kept
	}
	return nil
}

func buildDefaultBearer(d *draft) error {
	request, err := d.openRequest()
	if err != nil {
		return err
	}
	u, s, ebi := d.ue, d.session, d.ue.freeEBI()
	if ebi == 0 {
		return stepErrorf("the UE has all eleven EPS bearers in use")
	}
	d.grant = grant{slot: upf.Slots/2 + ebi, psi: s.psi, ebi: ebi, qfi: d.conn.qfiFor(s), slice: d.conn.defaultSlice()}
	d.give("eps-bearer-identity", ebi)
	d.give("eps-qos", []byte{cmp.Or(s.qos, qosDefault)})
	d.give("access-point-name", cmp.Or(s.dnn, defaultDNN))
	d.give("pdn-address", u.host.Address(d.grant.slot).String())
	d.give("apn-ambr", apnAMBR)
	if askedType(request) == typeIPv4v6 {
		d.give("esm-cause", causeIPv4Only)
	}
	d.change, d.bearers = access.SetUp, []*session{s}
	d.givePDNOptions(request)
	return nil
}

// givePDNOptions answers in the IE in which the UE asked (TS 24.301 6.6.1.1). A step's
// containers join the defaults there, whichever of the two IEs the step names.
func (d *draft) givePDNOptions(request *nas.Message) {
	u, g := d.ue, &d.grant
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
		g.psi = id[0]
		// Without these, a UE releases the connection when it moves to 5GS (TS 24.501 6.1.4.2).
		plmn := u.tai.PLMN.Bytes()
		rules, errRules := nas.QoSRules{nas.DefaultQoSRule(g.qfi)}.Encode()
		flows, errFlows := nas.QoSFlows{nas.NewQoSFlow(g.qfi, d.session.qos, 0)}.Encode()
		d.err = cmp.Or(d.err, errRules, errFlows)
		for _, c := range (nas.PCO{
			{ID: pcoSlice, Data: append(g.slice.Bytes(), plmn[:]...)},
			{ID: pcoQoSRules, Data: rules},
			{ID: pcoAMBR, Data: sessionAMBR},
			{ID: pcoQoSFlows, Data: flows},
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
