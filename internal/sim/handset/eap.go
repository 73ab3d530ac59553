package handset

import (
	"errors"
	"fmt"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/eap"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	eapField = "eap-message"

	eciesMACSize = 8 // TS 33.501 C.3.4
)

// eciesKeySize gives the octets of the ephemeral public key, by protection scheme (TS 33.501 C.3.4).
var eciesKeySize = map[uint8]int{1: 32, 2: 33}

func init() { handleUnprotected(nas.AuthenticationResult, (*UE).takeEAPResult, always) }

// onEAPRequest follows 5.4.1.2.2 and 5.4.1.2.4.
func (u *UE) onEAPRequest(m downlink) {
	ksi := uint8(m.Int("ngksi.value"))
	if u.usesKSI(ksi) {
		u.refuseChallenge(nas.New(nas.AuthenticationFailure).Set("5gmm-cause", causeKSIInUse), &refusal{})
		return
	}
	request, _ := eap.Decode(m.Bytes(eapField)) // the peer deals with a malformed one
	u.preparePeer(request)
	response, err := u.peer.Answer(m.Bytes(eapField))
	if response.Code == 0 {
		return
	}
	answer := nas.New(nas.AuthenticationResponse).Set(eapField, u.distort(response, err).Encode())
	if request.Is(eap.Request, eap.Challenge) && err != nil {
		u.refuseChallenge(answer, &refusal{})
		return
	}
	if kausf, ok := u.peer.KAUSF(); ok && request.Is(eap.Request, eap.Challenge) {
		if u.has(quirk.WrongEAPKey) {
			kausf[0] ^= 0xff
		}
		kamf := security.KAMF(kausf, u.tai.PLMN, u.cfg.IMSI, m.Bytes("abba"))
		u.acceptChallenge(nil, nil, security.NewContext(false, ksi, kamf, 0, 0))
	}
	u.send(answer)
	u.answeredNetwork()
}

// preparePeer tells the peer what it needs of the handset for this request.
func (u *UE) preparePeer(request eap.Packet) {
	p := &u.peer
	p.USIM, p.IMSI, p.Network = u.cfg.USIM, u.cfg.IMSI, security.ServingNetworkName(u.tai.PLMN)
	if name, ok := request.Get(eap.AtKDFInput); ok && u.has(quirk.IgnoreEAPNetworkName) {
		p.Network = string(name)
	}
	if autn, ok := request.Get(eap.AtAUTN); ok {
		p.Fresh = func(sqn uint64) (uint64, bool) { return u.takeSQN(sqn, amfOf([16]byte(autn))) }
	}
	if request.Type == eap.TypeIdentity || request.Is(eap.Request, eap.Identity) {
		p.SUCI = u.accessIdentifier()
	}
}

// accessIdentifier writes the SUCI as a network access identifier (TS 23.003 28.7.3).
func (u *UE) accessIdentifier() string {
	home := u.cfg.Home
	realm := fmt.Sprintf("@5gc.mnc%03s.mcc%s.3gppnetwork.org", home.MNC, home.MCC)
	if u.has(quirk.EAPIdentityIsIMSI) {
		return "6" + u.cfg.IMSI + realm
	}
	s := u.concealedIdentity().SUCI
	head := fmt.Sprintf("type0.rid%01s.schid%d", s.RoutingIndicator, s.Scheme)
	if s.Scheme == 0 {
		return head + ".userid" + u.cfg.IMSI[len(home.String()):] + realm
	}
	key, mac := eciesKeySize[s.Scheme], len(s.Output)-eciesMACSize
	return fmt.Sprintf("%s.hnkey%d.ecckey%x.cip%x.mac%x%s", head, s.KeyID, s.Output[:key], s.Output[key:mac], s.Output[mac:], realm)
}

// distort applies the faults that touch an EAP response.
func (u *UE) distort(response eap.Packet, refused error) eap.Packet {
	switch {
	case u.has(quirk.EAPRejectForStaleSQN) && errors.Is(refused, eap.ErrSequence):
		return eap.AKA(eap.Response, response.ID, eap.AuthenticationReject)
	case u.has(quirk.WrongEAPMAC) && response.Has(eap.AtRES):
		return eap.Keys{}.Sign(response)
	case u.has(quirk.EAPErrorForNotification) && response.Is(eap.Response, eap.Notification):
		return eap.AKA(eap.Response, response.ID, eap.ClientError, eap.AtClientErrorCode.WithNumber(eap.UnableToProcess))
	}
	return response
}

// takeEAPResult follows 5.4.1.2.2.8 and 5.4.1.2.2.11. The keys that a success confirms were made at the challenge.
func (u *UE) takeEAPResult(m downlink) {
	result, err := eap.Decode(m.Bytes(eapField))
	if err != nil || result.Code != eap.Success && result.Code != eap.Failure {
		return
	}
	_, _ = u.peer.Answer(m.Bytes(eapField)) // neither has an answer
	if result.Code == eap.Failure {
		u.partial = nil
	}
}
