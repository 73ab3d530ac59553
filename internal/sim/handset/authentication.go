package handset

import (
	"bytes"
	"encoding/binary"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/eap"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	maxAuthenticationFailures = 3

	causeMACFailure   = 20
	causeSynchFailure = 21
	causeNon5G        = 26 // in EPS: non-EPS authentication unacceptable
	causeKSIInUse     = 71

	separationBit = 0x8000 // of the AMF field of AUTN (TS 33.102 annex H)
	resyncAMF     = 0xffff // makes the test USIM ask for resynchronisation (TS 34.108 8.1.2)
)

// authentication is the state of 5.4.1 and TS 24.301 5.4.2.
type authentication struct {
	partial *security.Context // from a challenge, until a SECURITY MODE COMMAND takes it into use
	mapped  *security.Context // from that of EPS, likewise

	rand, response []byte // of the last challenge, while T3516 runs
	t3516          *loop.Event
	failures       int
	t3520          *loop.Event
	peer           eap.Peer

	suci  nas.SUCI // the last one sent, while T3519 runs
	t3519 *loop.Event
}

// refusal is why a challenge was not accepted.
type refusal struct {
	cause int
	auts  []byte
}

func init() {
	handleUnprotected(nas.AuthenticationRequest, (*UE).onAuthenticationRequest, always)
	handleUnprotected(nas.AuthenticationReject, (*UE).onAuthenticationReject, always)
}

// onAuthenticationRequest follows 5.4.1.3.3.
func (u *UE) onAuthenticationRequest(m downlink) {
	if u.has(quirk.NoSecondChance) && u.t3520.Pending() {
		return
	}
	if m.Has(eapField) {
		u.onEAPRequest(m)
		return
	}
	rand, autn := m.Bytes("authentication-parameter-rand"), m.Bytes("authentication-parameter-autn")
	if rand == nil || autn == nil {
		u.sendStatus(causeSemanticError) // 7.8: these IEs are optional, but there is nothing to answer without them
		return
	}
	if !u.repeatsChallenge(rand) {
		ksi := uint8(m.Int("ngksi.value"))
		v, refused := u.checkChallenge5G(ksi, [16]byte(rand), [16]byte(autn))
		if refused != nil {
			u.refuseChallenge(nas.New(nas.AuthenticationFailure).Set("5gmm-cause", refused.cause), refused)
			return
		}
		kamf := security.KAMF(v.KAUSF(u.tai.PLMN), u.tai.PLMN, u.cfg.IMSI, m.Bytes("abba"))
		u.acceptChallenge(rand, v.RESStar(u.tai.PLMN), security.NewContext(false, ksi, kamf, 0, 0))
	}
	u.send(nas.New(nas.AuthenticationResponse).Set("authentication-response-parameter", u.response))
	u.answeredNetwork()
}

// answeredNetwork follows a response within a registration. If the response is lost with the connection,
// the procedure's own rule for a lost connection starts it again (5.4.1.2.4.5 b, 5.4.1.3.7 h, 5.4.3.5 a).
func (u *UE) answeredNetwork() {
	if u.has(quirk.NoRetryAfterLostAnswer) && u.running(nas.RegistrationRequest) {
		u.procedure.cut = func() {
			u.endProcedure()
			u.detached, u.update, u.taiList = !u.registered, 0, append(u.taiList, u.tai)
		}
	}
}

// repeatsChallenge spots a retransmission, which the USIM would take for a replay.
func (u *UE) repeatsChallenge(rand []byte) bool {
	return u.t3516.Pending() && bytes.Equal(rand, u.rand)
}

func (u *UE) usesKSI(ksi uint8) bool {
	current := u.store.n1.security
	return current != nil && current.KSI == ksi && !u.has(quirk.AcceptKSIInUse)
}

func (u *UE) checkChallenge5G(ksi uint8, rand, autn [16]byte) (security.Vector, *refusal) {
	if u.usesKSI(ksi) {
		return security.Vector{}, &refusal{cause: causeKSIInUse}
	}
	return u.checkChallenge(rand, autn)
}

// checkChallenge is the part of the USIM, and the check of the separation bit (5.4.1.3.6).
func (u *UE) checkChallenge(rand, autn [16]byte) (security.Vector, *refusal) {
	if amfOf(autn)&separationBit == 0 && !u.has(quirk.IgnoreSeparationBit) {
		return security.Vector{}, &refusal{cause: causeNon5G}
	}
	v, sqn, err := u.cfg.USIM.Verify(rand, autn)
	if err != nil {
		return v, &refusal{cause: causeMACFailure}
	}
	if own, fresh := u.takeSQN(sqn, amfOf(autn)); !fresh {
		return v, &refusal{cause: causeSynchFailure, auts: u.cfg.USIM.AUTS(rand, own)}
	}
	return v, nil
}

func amfOf(autn [16]byte) uint16 { return binary.BigEndian.Uint16(autn[6:]) }

// takeSQN stores the sequence number of a genuine challenge if it is fresh, and else returns the USIM's own.
func (u *UE) takeSQN(sqn uint64, amf uint16) (own uint64, fresh bool) {
	stale := sqn < u.store.sqn
	if u.cfg.USIM.Algorithm == security.XOR {
		stale = amf == resyncAMF || u.store.resyncOwed
	}
	if stale && !u.has(quirk.NoSQNCheck) || u.has(quirk.EndlessResync) {
		u.store.resyncOwed = false
		return max(u.store.sqn, 1) - 1, false
	}
	u.store.sqn = sqn + 1
	return sqn, true
}

func (u *UE) acceptChallenge(rand, response []byte, partial *security.Context) {
	u.partial, u.rand, u.response = partial, bytes.Clone(rand), response
	u.start(&u.t3516, t3516, nil)
	if u.failures > 0 {
		u.failures = 0
		u.t3520.Stop()
		u.startGuard()
	}
}

// refuseChallenge follows 5.4.1.3.7 c to f, 5.4.1.2.2.4 and 5.4.1.2.4.5 a.
func (u *UE) refuseChallenge(failure *nas.Message, why *refusal) {
	u.t3516.Stop()
	if u.failures++; u.failures >= maxAuthenticationFailures && !u.has(quirk.EndlessResync) && !u.has(quirk.NoCountOfFailures) {
		u.distrustNetwork()
		return
	}
	if why.auts != nil {
		failure.Set("authentication-failure-parameter", why.auts)
	}
	u.send(failure)
	if u.procedure != nil {
		u.procedure.guard.Stop()
	}
	u.start(&u.t3520, t3520, u.distrustNetwork)
}

// distrustNetwork follows 5.4.1.3.7 g.
func (u *UE) distrustNetwork() {
	if !u.has(quirk.NoCellBarring) {
		u.barCell()
	}
	u.releaseLocally()
}

func (u *UE) endAuthentication() {
	u.failures = 0
	u.t3516.Stop()
	u.t3520.Stop()
}

// onAuthenticationReject follows 5.4.1.3.5, 5.4.1.3.7 m and 5.4.1.2.2.11, and TS 24.301 5.4.2.5.
func (u *UE) onAuthenticationReject(m downlink) {
	if !m.verified && !u.t3516.Pending() && !u.t3520.Pending() || u.has(quirk.IgnoreAuthReject) {
		return
	}
	u.endAuthentication()
	u.endProcedure()
	u.t3519.Stop()
	held := u.store.n1
	u.invalidateUSIM()
	if u.has(quirk.KeepIdentityAfterReject) {
		u.store.n1 = held
	}
	u.doubt(m)
	u.awaitRelease()
}
