package ss

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/upf"
)

// A session is a PDU session, a PDN connection, or one that can be both.
type session struct {
	ue         *UE
	psi, ebi   uint8 // zero where it has none
	background bool
	active     bool
	dnn        string
	slice      nas.SNSSAI
	qos        uint8        // 5QI or QCI
	qfi        uint8        // of its one flow
	plane      *upf.Session // nil until it is granted

	origin  *nas.Message // the UL NAS TRANSPORT that asked for it
	request *nas.Message // the UE's request that waits for an answer
	// byPolicy is true if the last command came from the policy, so that its answer is no step's.
	byPolicy     bool
	releasedByUE bool
	releasing    bool // a step has commanded its release
	withholdsAPN bool
	// imagined marks a session that a step names although the UE does not have it, until the UE answers.
	imagined bool

	challenge *outsideChallenge
	lastEAPID uint8
}

// The QoS of a session: one flow, best effort unless it is for IMS signalling.
const (
	qosDefault = 9
	qosIMS     = 5
)

func (s *session) id(eps bool) uint8 {
	if eps {
		return s.ebi
	}
	return s.psi
}

func (s *session) hasBearer() bool { return s.plane.Reachable() }

func (s *session) askedSlice() string {
	if s.origin == nil {
		return ""
	}
	return s.origin.Text("s-nssai")
}

func (u *UE) sessionOf(id uint8, eps bool) *session {
	if i := slices.IndexFunc(u.sessions, func(s *session) bool { return s.id(eps) == id && id != 0 }); i >= 0 {
		return u.sessions[i]
	}
	return nil
}

// activeSessions lists those that exist in the system that the UE is in.
func (u *UE) activeSessions() []*session {
	return slices.DeleteFunc(slices.Clone(u.sessions), func(s *session) bool { return !s.active || s.id(u.inEPS) == 0 })
}

// subject is the session that a step means when it names none.
func (u *UE) subject() *session {
	if u.current != nil && (u.current.request != nil || u.current.active || u.current.releasedByUE) {
		return u.current
	}
	for _, s := range u.activeSessions() {
		if !s.background {
			return s
		}
	}
	return u.current
}

func (u *UE) remove(s *session) {
	s.active, s.request = false, nil
	if s.releasedByUE {
		u.givenUp = u.givenUp.With(int(s.id(u.inEPS)))
	}
	s.plane.Close()
	u.sessions = slices.DeleteFunc(u.sessions, func(other *session) bool { return other == s })
}

func (s *session) name(dnn string) {
	s.dnn, s.qos = dnn, qosDefault
	// An APN may end in an operator identifier, as in ims.mnc001.mcc001.gprs.
	label, _, _ := strings.Cut(strings.ToLower(dnn), ".mnc")
	s.background = slices.ContainsFunc(s.ue.n.cfg.Policy.BackgroundDNNs, func(b string) bool { return strings.EqualFold(b, label) })
	if label == "ims" {
		s.qos = qosIMS
	}
}

// A grant is what an accept gives a session.
type grant struct {
	slot, psi, ebi, qfi uint8
	slice               nas.SNSSAI
}

func sessionGranted(d *draft) {
	u, s, g := d.ue, d.session, d.grant
	s.plane.Close()
	if spare := d.conn.spareFor(s); spare != nil {
		s.plane, d.conn.spare = spare.plane, nil
	} else {
		s.plane = u.host.Open(g.slot, u.packetBack)
	}
	if !slices.Contains(u.sessions, s) {
		u.sessions = append(u.sessions, s)
	}
	s.active, s.request = true, nil
	s.psi, s.ebi, s.qfi, s.slice = g.psi, g.ebi, g.qfi, g.slice
	u.hadIPv4 = u.hadIPv4 || !d.conn.EPS
}

// packetBack is the UE's [upf.Returned]. A test loop may return a packet on any session, and only the right one counts.
func (u *UE) packetBack(on *upf.Session, looped bool, at time.Time) {
	u.link.Lock()
	defer u.link.Unlock()
	if !looped || u.current != nil && u.current.plane == on {
		in := &Uplink{Entry: u.entry(record.PacketBack, nil)}
		in.At = at
		u.post(in)
	}
}

// requests are the 5GSM and ESM messages with which the UE starts a procedure.
var requests = []nas.Type{
	nas.PDUSessionEstablishmentRequest, nas.PDUSessionModificationRequest, nas.PDUSessionReleaseRequest,
	nas.PDNConnectivityRequest, nas.PDNDisconnectRequest,
}

// sessionMessage ties a 5GSM or ESM message to its session.
func sessionMessage(u *UE, in *Uplink) {
	m := in.Msg
	u.checkCrossing(m)
	s := u.sessionFor(m)
	in.Repeat = s != nil && s.request != nil && s.request.Type == m.Type && s.request.Int("pti") == m.Int("pti")
	switch {
	case in.Repeat:
	case m.Type == nas.PDUSessionEstablishmentRequest:
		old := s
		s = &session{ue: u, psi: uint8(m.Int("pdu-session-id")), origin: in.Outer}
		s.name(in.Outer.Text("dnn"))
		s.background = s.background || record.IsEmergency(&in.Message)
		// A UE that was given IPv4 for IPv4v6 may go on to ask for IPv6 (TS 24.501 6.4.1.3).
		if in.WrongIPVersion = !carriesIPv4(m) && u.hadIPv4; in.WrongIPVersion {
			s.background = true
		}
		if old != nil {
			// The UE has released it locally. The node refuses a second bearer with this ID.
			in.conn.keepLast(old)
			u.remove(old)
			if old.hasBearer() {
				in.conn.Abandon(in.conn.bearers([]*session{old})[0])
			}
		}
		u.sessions = append(u.sessions, s)
	case m.Type == nas.PDNConnectivityRequest:
		s = u.newPDN(m)
	case s == nil:
		return
	case m.Type == nas.PDUSessionAuthenticationComplete:
		s.checkChallenge(m)
	case m.Type == nas.ESMInformationResponse:
		s.withholdsAPN = false
		if m.Has("access-point-name") {
			s.name(m.Text("access-point-name"))
		}
	}
	in.session, in.Origin = s, s.origin
	if slices.Contains(requests, m.Type) {
		s.request, in.OutsideCase = m, s.background
		return
	}
	in.OutsideCase, s.byPolicy = s.byPolicy, false
	if in.Is(nas.PDUSessionReleaseComplete, nas.DeactivateEPSBearerContextAccept, nas.ActivateDefaultEPSBearerContextReject) {
		u.remove(s)
	}
}

// checkCrossing ends the case, without blame, if the UE was taking an identity
// into use while a step's message for it, as for an inactive session, was on its way.
func (u *UE) checkCrossing(m *nas.Message) {
	s := u.current
	if s == nil || !s.imagined || m.Type.Protocol() != nas.SM || m.Int("pdu-session-id") != int(s.psi) {
		return
	}
	if s.imagined = false; m.Type == nas.PDUSessionEstablishmentRequest {
		u.breakDown(transientf("the UE has meanwhile taken the identity %d for a new session, so it need not treat it as inactive", s.psi))
	}
}

func (u *UE) sessionFor(m *nas.Message) *session {
	switch {
	case m.Type.Protocol() == nas.SM:
		return u.sessionOf(uint8(m.Int("pdu-session-id")), false)
	case m.Type == nas.PDNDisconnectRequest:
		return u.sessionOf(uint8(m.Int("linked-eps-bearer-identity")), true)
	case m.Int("eps-bearer-identity") != 0:
		return u.sessionOf(uint8(m.Int("eps-bearer-identity")), true)
	}
	for _, s := range u.sessions {
		if s.request != nil && s.request.Type.Protocol() == nas.ESM && s.request.Int("pti") == m.Int("pti") {
			return s
		}
	}
	return nil
}

// Take tells the network that a step has dealt with in, so that the next step means its session.
// One that is only held for a step, and may yet go to [UE.Admit], leaves a registration to that.
func (u *UE) Take(in *Uplink, onlyHeld bool) {
	u.link.Lock()
	defer u.link.Unlock()
	if in.Msg.Type.Protocol() == nas.SMS {
		u.sms.take(in.Msg)
	}
	if !onlyHeld && !in.Registered {
		u.admission = admission{}
	}
	if u.owed = nil; in.session != nil {
		u.current = in.session
		u.givenUp &^= 1 << in.session.id(u.inEPS)
	}
}

// address finds the session of a 5GSM or ESM message, and fills in its header.
func (d *draft) address() error {
	u, eps, idField := d.ue, d.conn.EPS, "pdu-session-id"
	if eps {
		idField = "eps-bearer-identity"
	}
	switch {
	case d.session != nil:
	case d.given(idField):
		id := uint8(d.Int(idField))
		switch d.session = u.sessionOf(id, eps); {
		case u.givenUp.Has(int(id)) || d.session != nil && d.session.releasedByUE:
			return transientf("the UE released the session by itself before %s was due", d.Message.Type)
		case d.session == nil:
			d.session = &session{ue: u, psi: id, ebi: id, imagined: true}
		case d.session.background || u.current != nil && u.current != d.session && u.current.id(eps) == id:
			return transientf("the UE has meanwhile taken the identity %d for its session to %s", id, cmp.Or(d.session.dnn, defaultDNN))
		}
	default:
		if d.session = u.subject(); d.session == nil {
			return stepErrorf("the UE has no session that %s could concern; to send it all the same, name one, as in with: {%s: 5}", d.Message.Type, idField)
		}
		if d.session.releasedByUE {
			return transientf("the UE released the session by itself before %s was due", d.Message.Type)
		}
	}
	s := d.session
	d.give(idField, s.id(eps))
	if d.answering() {
		d.give("pti", s.request.Int("pti"))
	} else {
		d.give("pti", 0)
	}
	return nil
}

// answering reports whether the message is of the kind that ends the UE's open request.
func (d *draft) answering() bool {
	return d.session.request != nil && d.answers == d.session.request.Type
}

// closeRequest closes the UE's request, if the message really answers it.
func closeRequest(d *draft) {
	if d.answering() && d.Int("pti") == d.session.request.Int("pti") {
		d.session.request = nil
	}
}

// freeEBI returns the lowest EPS bearer identity that is not in use, or zero.
func (u *UE) freeEBI() uint8 {
	for ebi := uint8(5); ebi <= 15; ebi++ {
		if u.sessionOf(ebi, true) == nil {
			return ebi
		}
	}
	return 0
}
