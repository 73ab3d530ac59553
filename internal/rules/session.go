package rules

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

var sessionRules = []*Rule{
	{"payload-type", "TS 24.501 5.4.5.2.2", "UL NAS TRANSPORT gives a 5GSM message the payload container type \"N1 SM information\".", payloadType},
	{"session-identity", "TS 24.501 5.4.5.2.2, 9.4", "UL NAS TRANSPORT names the same PDU session as the 5GSM message in it. That is from 1 to 15, and exists unless it is new.", sessionIdentity},
	{"request-type", "TS 24.501 6.4.1.2, 6.4.2.2, 8.2.10.4", "A request for a new session is an initial request, and a modification is a modification request. No other 5GSM message has a request type.", requestType},
	{"session-contents", "TS 24.501 8.3.1.2, 9.11.4.7, 9.11.4.11", "A request for a new session has a PDU session type and data rates that are assigned.", sessionContents},
	{"transaction-identity", "TS 24.501 6.1.3.2, 7.3.1, 9.6, TS 24.301 6.3.2", "A request has a PTI from 1 to 254, and an answer has that of its command or none.", transactionIdentity},
	{"bearer-identity", "TS 24.301 6.3.2, 6.4.1.3", "A request for a PDN connection has no EPS bearer identity, and an answer has that of its command.", bearerIdentity},
	{"retransmission", "TS 24.501 6.4.1.6, 6.4.2.5, 6.4.3.5, 10.3", "An unanswered session request is repeated unchanged, and no sooner than its timer of 16 s expires.", retransmission},
	{"session-slice", "TS 24.501 5.4.5.2.2, 6.4.1.2", "A session is requested for a slice of the allowed NSSAI.", sessionSlice},
	{"session-status", "TS 24.501 5.5.1.3.2, 5.6.1.2.1, 9.11.3.44, 9.11.3.57", "PDU session status and uplink data status name only sessions that the network has granted.", sessionStatus},
}

const (
	psiField    = "pdu-session-id"
	lastSession = 15
	lastPTI     = 254
	// sessionTimer is T3580, T3581 and T3582.
	sessionTimer = 16 * time.Second
)

// sessions is what a UE has asked for and been told, by PDU session identity.
type sessions struct {
	// complete is true if the record has every session of the UE, as it shows the initial registration.
	complete bool
	// granted holds the sessions that the UE may have.
	granted nas.Sessions
	of      [lastSession + 1]*session
	// command is the network's last ESM message that needs an answer.
	command *nas.Message
	bearers nas.Sessions // that such messages have named
	// interrupted is the index of the last 5GMM request, after which a session request may be sent again at once.
	interrupted int
	// allowed holds the slices that the UE may take to be allowed, if they are known.
	allowed nas.NSSAI
}

type session struct {
	origin  *nas.Message  // the UL NAS TRANSPORT that asked for it
	slice   *nas.SNSSAI   // that the network gave it
	request *record.Entry // that has had no answer
	// commands holds the PTIs of the network's latest commands for it.
	commands []int
	known    bool // the network has sent any
	ended    bool // it was refused, or the UE has confirmed its release
}

var sessionRequests = []nas.Type{nas.PDUSessionEstablishmentRequest, nas.PDUSessionModificationRequest, nas.PDUSessionReleaseRequest}

// session returns the session of a 5GSM message, or nil.
func (f *facts) session(e *record.Entry) *session {
	if e.Msg.Protocol() != nas.SM && !e.Is(nas.DLNASTransport) {
		return nil
	}
	id := e.Msg.Int(psiField)
	if id > lastSession {
		return nil
	}
	if f.sessions.of[id] == nil {
		f.sessions.of[id] = new(session)
	}
	return f.sessions.of[id]
}

func (f *facts) learnSessions(e *record.Entry) {
	all, s := &f.sessions, f.session(e)
	if e.Is(record.Openers...) {
		defer func() { all.interrupted = e.Index }()
	}
	switch {
	case e.Kind == record.Uplink && startsAfresh(e):
		*all = sessions{complete: f.origin.Bench && !f.link.eps()}
	case e.Kind == record.Uplink && (f.link.eps() || e.Is(nas.RegistrationRequest) && fromOtherSystem(e.Msg)):
		all.complete, all.allowed = false, nil
	case e.Kind == record.Downlink && f.link.eps():
		for _, m := range []*nas.Message{e.Msg, e.ESM} {
			if m.Protocol() == nas.ESM {
				all.command, all.bearers = m, all.bearers.With(m.Int("eps-bearer-identity"))
			}
		}
	case e.Kind == record.Downlink && e.Msg.Holds("allowed-nssai"):
		// The old list may still be in force for a request that crosses the new one, or if this message is lost.
		if list, ok := get[nas.NSSAI](e.Msg, "allowed-nssai"); ok && len(all.allowed) < 64 && (all.allowed != nil || all.complete || e.Is(nas.RegistrationAccept)) {
			all.allowed = append(all.allowed, slices.DeleteFunc(list, all.allowed.Contains)...)
		} else {
			all.allowed = nil
		}
	case s == nil:
	case e.Kind == record.Downlink:
		s.request, s.ended = nil, s.ended || e.Is(nas.PDUSessionEstablishmentReject)
		if e.Is(nas.DLNASTransport) {
			return
		}
		if s.known = true; !e.Is(nas.PDUSessionEstablishmentAccept) {
			s.commands = append(s.commands[max(len(s.commands)-7, 0):], e.Msg.Int("pti"))
		} else {
			all.granted = all.granted.With(e.Msg.Int(psiField))
			if slice, ok := get[nas.SNSSAI](e.Msg, "s-nssai"); ok {
				s.slice = new(slice)
			}
		}
	case e.Is(nas.PDUSessionEstablishmentRequest):
		s.origin, s.slice, s.request, s.ended = e.Outer, nil, new(*e), false
	case e.Is(nas.PDUSessionReleaseComplete):
		s.ended = true
	case e.Is(sessionRequests...):
		s.request = new(*e)
	}
}

func payloadType(_ *facts, e *record.Entry) string {
	const multiple = 15
	if !e.Is(nas.ULNASTransport) || e.Msg.Int("payload-container-type") == multiple {
		return ""
	}
	if inner, err := nas.Decode(e.Msg.Bytes("payload-container"), nas.Uplink); err == nil && inner.Type.Protocol() == nas.SM && e.Msg.Int("payload-container-type") != nas.SM.PayloadType() {
		return fmt.Sprintf("it carries %s under the payload container type %s", inner.Type, e.Msg.Show("payload-container-type"))
	}
	return ""
}

func sessionIdentity(f *facts, e *record.Entry) string {
	if e.Msg.Protocol() != nas.SM {
		return ""
	}
	switch id, s := e.Msg.Int(psiField), f.session(e); {
	case !e.Outer.Has(psiField):
		return "the UL NAS TRANSPORT around it names no session"
	case e.Outer.Int(psiField) != id:
		return fmt.Sprintf("it is for session %d, and the UL NAS TRANSPORT around it for session %d", id, e.Outer.Int(psiField))
	case e.Is(nas.SMStatus):
	case id == 0 || s == nil:
		return fmt.Sprintf("its PDU session identity, %d, is not from 1 to 15", id)
	case f.sessions.complete && s.origin == nil && !s.known && !e.Is(nas.PDUSessionEstablishmentRequest):
		return fmt.Sprintf("it is for session %d, which the UE has never had", id)
	}
	return ""
}

func requestType(f *facts, e *record.Entry) string {
	const field, initial, existing, emergency, existingEmergency, modification, multiAccess = "request-type", 1, 2, 3, 4, 5, 6
	if e.Msg.Protocol() != nas.SM {
		return ""
	}
	given, kind := e.Outer.Has(field), e.Outer.Int(field)
	switch {
	case e.Is(nas.PDUSessionModificationRequest):
		// One that only reports PS data off goes without.
		if kind == modification || kind == multiAccess || !given && e.Msg.Has("extended-protocol-configuration-options") {
			return ""
		}
	case !e.Is(nas.PDUSessionEstablishmentRequest):
		if !given {
			return ""
		}
	case kind == emergency && (e.Outer.Has("dnn") || e.Outer.Has("s-nssai")):
		return "it is for an emergency session, and names a DNN or a slice"
	case kind == initial, kind == emergency, kind == multiAccess:
		return ""
	case (kind == existing || kind == existingEmergency) && !f.sessions.complete:
		return "" // it may come from EPS or from another access
	}
	return "the UL NAS TRANSPORT around it has the request type " + e.Outer.Show(field)
}

func sessionContents(_ *facts, e *record.Entry) string {
	const field, ethernet = "pdu-session-type", 5
	if !e.Is(nas.PDUSessionEstablishmentRequest) {
		return ""
	}
	switch kind := e.Msg.Int(field); {
	case !e.Msg.Has(field) && e.Outer.Int("request-type") == 1:
		return "it has no PDU session type"
	case e.Msg.Has(field) && (kind == 0 || kind > ethernet):
		return fmt.Sprintf("its PDU session type, %d, is not assigned", kind)
	}
	for _, rate := range e.Msg.Bytes("integrity-protection-maximum-data-rate") {
		if rate > 1 && rate != 0xff {
			return fmt.Sprintf("its integrity protection maximum data rate has the spare value %d", rate)
		}
	}
	return ""
}

// esm returns the ESM message that e is or holds, or nil.
func esm(e *record.Entry) *nas.Message {
	if e.Msg.Protocol() == nas.ESM {
		return e.Msg
	}
	return e.ESM
}

func transactionIdentity(f *facts, e *record.Entry) string {
	m := esm(e)
	if e.Is(sessionRequests...) {
		m = e.Msg
	} else if m != nil && m.Type != nas.PDNConnectivityRequest && m.Type != nas.PDNDisconnectRequest {
		if c := f.sessions.command; m.Type == nas.ESMInformationResponse && c != nil && c.Type == nas.ESMInformationRequest && c.Int("pti") != m.Int("pti") {
			return fmt.Sprintf("it has the PTI %d, and the request had %d", m.Int("pti"), c.Int("pti"))
		}
		return ""
	}
	if m != nil && (m.Int("pti") == 0 || m.Int("pti") > lastPTI) {
		return fmt.Sprintf("the request has the PTI %d, which is not from 1 to 254", m.Int("pti"))
	}
	s := f.session(e)
	if m != nil || s == nil || len(s.commands) == 0 || e.Is(nas.SMStatus) || !f.sessions.complete && s.origin == nil {
		return ""
	}
	// An answer may go without a PTI, as the UE's own transaction has ended with the command (TS 24.501 6.3.3.3).
	if pti := e.Msg.Int("pti"); pti != 0 && !slices.Contains(s.commands, pti) {
		return fmt.Sprintf("it has the PTI %d, which is not that of the network's command", pti)
	}
	return ""
}

func bearerIdentity(f *facts, e *record.Entry) string {
	const field = "eps-bearer-identity"
	switch m, c := esm(e), f.sessions.command; {
	case m == nil:
	case m.Type == nas.PDNConnectivityRequest || m.Type == nas.PDNDisconnectRequest || m.Type == nas.ESMInformationResponse:
		if m.Int(field) != 0 {
			return fmt.Sprintf("%s has the EPS bearer identity %d, where none belongs", m.Type, m.Int(field))
		}
	case m.Type == nas.ActivateDefaultEPSBearerContextAccept && c != nil && m.Int(field) != c.Int(field) && !f.sessions.bearers.Has(m.Int(field)):
		return fmt.Sprintf("%s is for the bearer %d, and the network had activated %d", m.Type, m.Int(field), c.Int(field))
	}
	return ""
}

func retransmission(f *facts, e *record.Entry) string {
	if !e.Is(sessionRequests...) {
		return ""
	}
	s := f.session(e)
	if s == nil || s.request == nil {
		return ""
	}
	// After the end of a connection, or a registration, a request may be sent again at once.
	last := s.request
	if last.Conn != e.Conn || e.Conn == nil || f.sessions.interrupted > last.Index || !last.Is(e.Msg.Type) || last.Msg.Int("pti") != e.Msg.Int("pti") {
		return ""
	}
	switch gap := e.At.Sub(last.At); {
	case gap < sessionTimer*9/10-jitter:
		f.unless = last
		return fmt.Sprintf("it repeats an unanswered request after %s, and its timer is of 16 s", seconds(gap))
	case gap < sessionTimer*11/10+jitter && !bytes.Equal(last.Plain, e.Plain):
		return "it repeats an unanswered request, with other contents"
	}
	return ""
}

func sessionSlice(f *facts, e *record.Entry) string {
	slice, ok := get[nas.SNSSAI](e.Outer, "s-nssai")
	allowed := f.sessions.allowed
	if !ok || !e.Is(nas.PDUSessionEstablishmentRequest) || allowed == nil || e.Outer.Int("request-type") != 1 ||
		slices.ContainsFunc(allowed, func(s nas.SNSSAI) bool { return s.Unmapped().Equal(slice.Unmapped()) }) {
		return ""
	}
	return fmt.Sprintf("it is for the slice %v, and the network has allowed only %v", slice, allowed)
}

func sessionStatus(f *facts, e *record.Entry) string {
	m := whole(e, nas.RegistrationRequest, nas.ServiceRequest)
	if m == nil || !f.sessions.complete || m.Type == nas.RegistrationRequest && (!record.IsUpdate(m) || fromOtherSystem(m)) {
		return ""
	}
	for _, field := range []string{"pdu-session-status", "uplink-data-status"} {
		named, _ := get[nas.Sessions](m, field)
		for id := 1; id <= lastSession; id++ {
			// One that the UE has only asked for is not inactive either.
			if s := f.sessions.of[id]; named.Has(id) && !f.sessions.granted.Has(id) && (s == nil || s.origin == nil) {
				return fmt.Sprintf("its %s names session %d, which the UE has never had", m.Type.FieldTitle(field), id)
			}
		}
	}
	return ""
}
