package handset

import (
	"bytes"
	"errors"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
)

// Identity types of TS 24.008 10.5.5.9.
const (
	askIMSI   = 1
	askIMEI   = 2
	askIMEISV = 3
)

func init() {
	handleUnprotected(nas.EPSAuthenticationRequest, (*UE).onEPSAuthenticationRequest, always)
	handleUnprotected(nas.EPSAuthenticationReject, (*UE).onAuthenticationReject, always)
	handle(nas.EPSSecurityModeCommand, (*UE).onEPSSecurityModeCommand)
	handleUnprotected(nas.EPSIdentityRequest, (*UE).onEPSIdentityRequest, func(m *nas.Message) bool {
		return m.Int("identity-type") == askIMSI
	})
}

// onEPSAuthenticationRequest follows 5.4.2.3 and 5.4.2.6.
func (u *UE) onEPSAuthenticationRequest(m downlink) {
	rand, autn := m.Bytes("authentication-parameter-rand"), m.Bytes("authentication-parameter-autn")
	if !u.repeatsChallenge(rand) {
		v, refused := u.checkChallenge([16]byte(rand), [16]byte(autn))
		if refused != nil {
			u.refuseChallenge(nas.New(nas.EPSAuthenticationFailure).Set("emm-cause", refused.cause), refused)
			return
		}
		ksi := m.octet("nas-key-set-identifier") & 7
		u.acceptChallenge(rand, v.RES, security.NewContext(true, ksi, v.KASME(u.tai.PLMN), 0, 0))
	}
	u.send(nas.New(nas.EPSAuthenticationResponse).Set("authentication-response-parameter", u.response))
}

// onEPSSecurityModeCommand follows 5.4.3.3 and 5.4.3.5.
func (u *UE) onEPSSecurityModeCommand(m downlink) {
	next, err := u.verifyCommand(m, m.octet("nas-key-set-identifier"))
	additional := m.Bytes("replayed-ue-additional-security-capability")
	switch {
	case errors.Is(err, security.ErrReplay):
	case !bytes.HasPrefix(m.Bytes("replayed-ue-security-capabilities"), securityCapability[2:]),
		additional != nil && !bytes.Equal(additional, additionalSecurityCapability):
		u.send(nas.New(nas.EPSSecurityModeReject).Set("emm-cause", causeCapabilityMismatch))
	case err != nil:
		u.send(nas.New(nas.EPSSecurityModeReject).Set("emm-cause", causeModeRejected))
	default:
		u.completeSecurityMode(m, next, nas.New(nas.EPSSecurityModeComplete))
	}
}

// onEPSIdentityRequest follows 5.4.4.3 and 5.4.4.5.
func (u *UE) onEPSIdentityRequest(m downlink) {
	var id nas.Identity
	switch m.Int("identity-type") {
	case askIMSI:
		id = nas.Identity{Kind: nas.IdentityIMSI, Digits: u.cfg.IMSI}
	case askIMEI:
		id = u.imei()
	case askIMEISV:
		id = u.imeisv()
	}
	u.send(nas.New(nas.EPSIdentityResponse).Set("mobile-identity", id))
}
