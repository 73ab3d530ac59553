package ss

import (
	"cmp"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/eap"
	"github.com/uebench/uebench/internal/ran"
)

func init() {
	senders[nas.PDUSessionEstablishmentAccept] = (*UE).acceptSession
	senders[nas.PDUSessionEstablishmentReject] = (*UE).rejectSession
	senders[nas.PDUSessionModificationCommand] = (*UE).modifySession
	senders[nas.PDUSessionModificationReject] = (*UE).rejectRequest
	senders[nas.PDUSessionReleaseReject] = (*UE).rejectRequest
	senders[nas.PDUSessionReleaseCommand] = (*UE).releaseSession
	senders[nas.DLNASTransport] = (*UE).returnRequest
}

// The PDU session types, which are the PDN types too (TS 24.501 9.11.4.11).
const (
	typeIPv4   = 1
	typeIPv4v6 = 3
)

// The 5GSM causes that the network gives by itself. ESM has the same numbers.
const (
	causeUnknownDNN  = 27
	causeUnspecified = 31
	causeRegular     = 36
	causeIPv4Only    = 50
)

// defaultDNN names a session for which the UE gave no DNN.
const defaultDNN = "internet"

var (
	// defaultQoSRule is rule 1: the default, matching every packet, precedence 255, on the default flow.
	defaultQoSRule = []byte{1, 0, 6, 0x31, 0x31, 1, 1, 0xff, firstQFI}
	// sessionAMBR is 1024 kbit/s each way.
	sessionAMBR = []byte{5, 0, 4, 5, 0, 4}
)

// askedType returns the type of session that a request asks for; without one, the network chooses.
func askedType(request *nas.Message) int {
	if request.Type == nas.PDNConnectivityRequest {
		return request.Int("pdn-type")
	}
	return cmp.Or(request.Int("pdu-session-type"), typeIPv4)
}

// carriesIPv4 reports whether a request can be granted as IPv4, the only type that stock gNBs all take.
func carriesIPv4(request *nas.Message) bool {
	return askedType(request) == typeIPv4 || askedType(request) == typeIPv4v6
}

// checkGrantable says why the message of d cannot accept the session's request, if it cannot.
func (d *draft) checkGrantable() error {
	switch {
	case !d.answering():
		return stepErrorf("the UE has no open request that %s could accept", d.Message.Type)
	case !carriesIPv4(d.session.request):
		return stepErrorf("the UE asks for a session of type %d, and the bench carries IPv4 only; set the device to IP or IPV4V6", askedType(d.session.request))
	}
	return nil
}

func (u *UE) acceptSession(d *draft) error {
	if err := d.checkGrantable(); err != nil {
		return err
	}
	s, request := d.session, d.session.request
	s.activate(s.psi % (sessionSlots / 2))
	u.hadIPv4 = true
	d.give("selected-pdu-session-type", typeIPv4)
	d.give("selected-ssc-mode", cmp.Or(request.Int("ssc-mode"), 1))
	d.give("authorized-qos-rules", defaultQoSRule)
	d.give("session-ambr", sessionAMBR)
	if askedType(request) == typeIPv4v6 {
		d.give("5gsm-cause", causeIPv4Only)
	}
	d.give("pdu-address", s.addr.String())

	slice, ok := nas.Get[nas.SNSSAI](s.origin, "s-nssai")
	if !ok {
		slice = u.defaultSlice(d.conn)
	}
	d.give("s-nssai", slice)
	if s.slice, ok = nas.Get[nas.SNSSAI](d.Message, "s-nssai"); !ok {
		s.slice = slice
	}
	d.give("dnn", cmp.Or(s.dnn, defaultDNN))

	// Create the flow, with its 5QI (TS 24.501 9.11.4.12).
	flow := []byte{firstQFI, 0x20, 0x41, 1, 1, s.qos}
	if s1Mode, _ := u.announced("s1-mode"); s1Mode {
		s.ebi = u.freeEBI()
	}
	if s.ebi != 0 {
		flow = append(flow, 7, 1, s.ebi<<4)
		flow[2]++
		// Create the bearer, with its QCI and an APN-AMBR like the session's (TS 24.501 9.11.4.8).
		d.give("mapped-eps-bearer-contexts", append([]byte{s.ebi << 4, 0, 8, 0x52, 1, 1, s.qos, 4, 2}, apnAMBR...))
	}
	d.give("authorized-qos-flow-descriptions", flow)
	d.renumberFlows()
	if request.Int("always-on-pdu-session-requested") == 1 {
		d.give("always-on-pdu-session-indication", 0) // not allowed (TS 24.501 6.4.1.3)
	}

	asked, _ := nas.Get[nas.PCO](request, "extended-protocol-configuration-options")
	if options := u.n.configurationOptions(asked); options != nil {
		d.give("extended-protocol-configuration-options", options)
	}
	d.concludeEAP(eap.Success)
	d.kind, d.bearers = ran.BearerSetupRequest, []*session{s}
	return nil
}

func (u *UE) rejectSession(d *draft) error {
	d.concludeRefusal()
	if d.settle(); d.session.request == nil && !d.session.active {
		u.remove(d.session)
	}
	return nil
}

// returnRequest fills a DL NAS TRANSPORT that has a 5GMM cause and no payload with
// the UE's open request, which the AMF has not forwarded (TS 24.501 5.4.5.3.2).
func (u *UE) returnRequest(d *draft) error {
	if !d.given("5gmm-cause") || d.given("payload-container") {
		return nil
	}
	s := u.subject()
	if s == nil || s.request == nil {
		return stepErrorf("the UE has no open request that %s could return", d.Message.Type)
	}
	d.give("payload-container-type", nas.SM.PayloadType())
	d.give("payload-container", s.request)
	d.give("pdu-session-id", s.psi)
	if s.request = nil; !s.active {
		u.remove(s)
	}
	return nil
}

func (u *UE) rejectRequest(d *draft) error {
	d.settle()
	return nil
}

// modifySession involves the gNB only if the flows change, as UERANSIM's gNB has no such procedure.
func (u *UE) modifySession(d *draft) error {
	d.settle()
	d.renumberFlows()
	if d.session.hasBearer() && d.Has("authorized-qos-flow-descriptions") {
		d.kind, d.bearers = ran.BearerModifyRequest, []*session{d.session}
	}
	return nil
}

func (u *UE) releaseSession(d *draft) error {
	cause := "5gsm-cause"
	if d.conn.node.eps() {
		cause = "esm-cause"
	}
	d.give(cause, causeRegular)
	d.concludeRefusal()
	s := d.session
	if s.hasBearer() {
		d.kind, d.bearers = ran.BearerReleaseCommand, []*session{s}
	}
	s.active, s.request, s.tunnel, s.releasing = false, nil, ran.Tunnel{}, !s.byPolicy
	return nil
}
