package ss

import (
	"crypto/rand"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/eap"
	"github.com/uebench/uebench/internal/nas/security"
)

// causeNotAuthenticated is 5GSM cause #29.
const causeNotAuthenticated = 29

// An outsideChallenge is an EAP-AKA' challenge by a server other than the home network's, which here has the same keys.
type outsideChallenge struct {
	server  eap.Server
	request eap.Packet
}

// buildSessionChallenge authenticates with the USIM's keys, as the test suite's data network does (TS 24.501 6.3.1).
func buildSessionChallenge(d *draft) error {
	if !d.given(eapField) {
		d.giveOutsideChallenge(d.session.lastEAPID + 1)
	}
	return nil
}

func sessionChallengeSent(d *draft) {
	if d.session.challenge = d.outside; d.outside != nil {
		d.session.lastEAPID++
		d.ue.sqn += sqnStep
	}
}

func buildSessionResult(d *draft) error {
	d.concludeEAP(eap.Success)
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
		d.concludes = true
	}
}

// buildRefusal adds EAP-Failure to a reject or a release for a failed authentication.
func buildRefusal(d *draft) error {
	if d.Protocol() == nas.SM && d.Int("5gsm-cause") == causeNotAuthenticated {
		d.concludeEAP(eap.Failure)
	}
	return nil
}

func (d *draft) giveOutsideChallenge(id uint8) {
	u := d.ue
	var random [16]byte
	_, _ = rand.Read(random[:])
	server := eap.Server{Vector: u.USIM.Generate(random, u.sqn+sqnStep, amfSeparation), Network: security.ServingNetworkName(u.tai.PLMN), IMSI: u.IMSI}
	d.outside = &outsideChallenge{server, server.Challenge(id, false)}
	d.give(eapField, d.outside.request.Encode())
}

// buildSliceChallenge starts a slice-specific authentication (TS 24.501 5.4.7). The EAP answer is not checked, as 5GMM only carries it.
func buildSliceChallenge(d *draft) error {
	d.giveOutsideChallenge(d.ue.sliceEAPID + 1)
	return nil
}

func sliceChallengeSent(d *draft) {
	d.ue.sliceEAPID++
	d.ue.sqn += sqnStep
}

func buildSliceResult(d *draft) error {
	result := eap.Packet{Code: eap.Success, ID: d.ue.sliceEAPID}
	if d.variant("eap-failure") {
		result.Code = eap.Failure
	}
	d.give(eapField, result.Encode())
	return nil
}
