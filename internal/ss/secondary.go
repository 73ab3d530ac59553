package ss

import (
	"crypto/rand"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/eap"
	"github.com/uebench/uebench/internal/nas/security"
)

func init() {
	senders[nas.NetworkSliceSpecificAuthenticationCommand] = (*UE).challengeSlice
	senders[nas.NetworkSliceSpecificAuthenticationResult] = (*UE).concludeSlice
	senders[nas.PDUSessionAuthenticationCommand] = (*UE).challengeSession
	senders[nas.PDUSessionAuthenticationResult] = func(_ *UE, d *draft) error {
		d.concludeEAP(eap.Success)
		return nil
	}
}

// causeNotAuthenticated is 5GSM cause #29.
const causeNotAuthenticated = 29

// A sessionChallenge is the data network's EAP-AKA' challenge for a session (TS 24.501 6.3.1), until its result is sent.
type sessionChallenge struct {
	server  eap.Server
	request eap.Packet
}

// challengeSession authenticates with the USIM's keys, as the test suite's data network does.
func (u *UE) challengeSession(d *draft) error {
	s := d.session
	if s.challenge = nil; d.given("eap-message") {
		return nil
	}
	s.lastEAPID++
	s.challenge = u.outsideChallenge(s.lastEAPID)
	d.give("eap-message", s.challenge.request.Encode())
	return nil
}

// checkChallenge ends the case, without blame, at a wrong EAP answer: 5GSM only carries it.
func (s *session) checkChallenge(complete *nas.Message) {
	if s.challenge == nil {
		return
	}
	response, err := eap.Decode(complete.Bytes("eap-message"))
	if err == nil {
		err = s.challenge.server.Check(s.challenge.request, response)
	}
	if err != nil {
		s.ue.breakDown(stepErrorf("the UE's EAP answer for session %d is not the expected one: %v; set the device to use EAP-AKA' with its USIM for DNN %s", s.psi, err, s.dnn))
	}
}

// concludeEAP adds the result of the session's challenge, if one is open.
func (d *draft) concludeEAP(code eap.Code) {
	if s := d.session; s.challenge != nil {
		d.give("eap-message", eap.Packet{Code: code, ID: s.challenge.request.ID}.Encode())
		s.challenge = nil
	}
}

// concludeRefusal adds EAP-Failure to a reject or a release for a failed authentication.
func (d *draft) concludeRefusal() {
	if d.session.challenge != nil && d.Message.Type.Protocol() == nas.SM && d.Int("5gsm-cause") == causeNotAuthenticated {
		d.concludeEAP(eap.Failure)
	}
}

// outsideChallenge is one by a server other than the home network's, which here has the same keys.
func (u *UE) outsideChallenge(id uint8) *sessionChallenge {
	var random [16]byte
	_, _ = rand.Read(random[:])
	u.sqn += sqnStep
	server := eap.Server{Vector: u.USIM.Generate(random, u.sqn, amfSeparation), Network: security.ServingNetworkName(u.tai.PLMN), IMSI: u.IMSI}
	return &sessionChallenge{server, server.Challenge(id, false)}
}

// challengeSlice starts a slice-specific authentication (TS 24.501 5.4.7). The EAP answer is not checked, as 5GMM only carries it.
func (u *UE) challengeSlice(d *draft) error {
	u.sliceEAPID++
	d.give(eapField, u.outsideChallenge(u.sliceEAPID).request.Encode())
	return nil
}

func (u *UE) concludeSlice(d *draft) error {
	result := eap.Packet{Code: eap.Success, ID: u.sliceEAPID}
	if d.variant("eap-failure") {
		result.Code = eap.Failure
	}
	d.give(eapField, result.Encode())
	return nil
}
