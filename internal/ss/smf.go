package ss

import (
	"cmp"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/eap"
	"github.com/uebench/uebench/internal/upf"
)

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

// sessionAMBR is 1024 kbit/s each way.
var sessionAMBR = []byte{5, 0, 4, 5, 0, 4}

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

// openRequest returns the request that the message accepts, or says why it cannot.
func (d *draft) openRequest() (*nas.Message, error) {
	if d.answering() && !carriesIPv4(d.session.request) {
		return nil, stepErrorf("the UE asks for a session of type %d, and the bench carries IPv4 only; set the device to IP or IPV4V6", askedType(d.session.request))
	}
	return d.answerTo(d.session.request, d.answers), nil
}

func buildSessionAccept(d *draft) error {
	request, err := d.openRequest()
	if err != nil {
		return err
	}
	u, s, g := d.ue, d.session, &d.grant
	*g = grant{slot: s.psi % (upf.Slots / 2), psi: s.psi, ebi: s.ebi, qfi: d.conn.qfiFor(s)}
	d.give("selected-pdu-session-type", typeIPv4)
	d.give("selected-ssc-mode", cmp.Or(request.Int("ssc-mode"), 1))
	d.give("authorized-qos-rules", nas.QoSRules{nas.DefaultQoSRule(firstQFI)})
	d.give("session-ambr", sessionAMBR)
	if askedType(request) == typeIPv4v6 {
		d.give("5gsm-cause", causeIPv4Only)
	}
	d.give("pdu-address", u.host.Address(g.slot).String())

	g.slice = sliceIn(s.origin, d.conn.defaultSlice())
	d.give("s-nssai", g.slice)
	g.slice = sliceIn(d.Message, g.slice)
	d.give("dnn", cmp.Or(s.dnn, defaultDNN))

	if s1Mode, _ := u.announced("s1-mode"); s1Mode {
		g.ebi = u.freeEBI()
	}
	if g.ebi != 0 {
		// Create the bearer, with its QCI and an APN-AMBR like the session's (TS 24.501 9.11.4.8).
		d.give("mapped-eps-bearer-contexts", append([]byte{g.ebi << 4, 0, 8, 0x52, 1, 1, s.qos, 4, 2}, apnAMBR...))
	}
	d.give("authorized-qos-flow-descriptions", nas.QoSFlows{nas.NewQoSFlow(firstQFI, cmp.Or(s.qos, qosDefault), g.ebi)})
	d.renumberFlows(g.qfi)
	if request.Int("always-on-pdu-session-requested") == 1 {
		d.give("always-on-pdu-session-indication", 0) // not allowed (TS 24.501 6.4.1.3)
	}

	asked, _ := nas.Get[nas.PCO](request, "extended-protocol-configuration-options")
	if options := u.n.configurationOptions(asked); options != nil {
		d.give("extended-protocol-configuration-options", options)
	}
	d.concludeEAP(eap.Success)
	if d.conn.spareFor(s) == nil {
		d.change, d.bearers = access.SetUp, []*session{s}
	}
	return nil
}

// sliceIn returns the S-NSSAI of a message, which may be nil, or else the other.
func sliceIn(m *nas.Message, other nas.SNSSAI) nas.SNSSAI {
	if m != nil {
		if slice, ok := nas.Get[nas.SNSSAI](m, "s-nssai"); ok {
			return slice
		}
	}
	return other
}

func sessionRejected(d *draft) {
	if closeRequest(d); d.session.request == nil && !d.session.active {
		d.ue.remove(d.session)
	}
}

// buildReturnedRequest fills a DL NAS TRANSPORT that has a 5GMM cause and no payload with
// the UE's open request, which the AMF has not forwarded (TS 24.501 5.4.5.3.2).
func buildReturnedRequest(d *draft) error {
	if !d.given("5gmm-cause") || d.given("payload-container") {
		return nil
	}
	s := d.ue.subject()
	if s == nil || s.request == nil {
		return stepErrorf("the UE has no open request that %s could return; give payload-container", d.Message.Type)
	}
	d.give("payload-container-type", nas.SM.PayloadType())
	d.give("payload-container", s.request)
	d.give("pdu-session-id", s.psi)
	d.returned = s
	return nil
}

func requestReturned(d *draft) {
	if s := d.returned; s != nil {
		if s.request = nil; !s.active {
			d.ue.remove(s)
		}
	}
}

// buildModification involves the gNB only if the flows change, as UERANSIM's gNB has no such procedure.
func buildModification(d *draft) error {
	d.renumberFlows(d.session.qfi)
	if d.session.hasBearer() && d.Has("authorized-qos-flow-descriptions") {
		d.change, d.bearers = access.Modify, []*session{d.session}
	}
	return nil
}

func buildRelease(d *draft) error {
	cause := "5gsm-cause"
	if d.conn.EPS {
		cause = "esm-cause"
	}
	d.give(cause, causeRegular)
	if d.session.hasBearer() && !d.conn.isLast(d.session) {
		d.change, d.bearers = access.Remove, []*session{d.session}
	}
	return buildRefusal(d)
}

func sessionReleased(d *draft) {
	s := d.session
	d.conn.keepLast(s)
	s.active, s.request, s.releasing = false, nil, !s.byPolicy
	s.plane.SetPeer(upf.Peer{})
}
