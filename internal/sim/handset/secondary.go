package handset

import (
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/eap"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/sim/quirk"
)

func init() {
	handleSession(nas.PDUSessionAuthenticationCommand, (*UE).onSessionAuthentication)
	handleSession(nas.PDUSessionAuthenticationResult, (*UE).onSessionAuthenticationResult)
}

// onSessionAuthentication follows 6.3.1.2. Its upper layer is an EAP-AKA' peer on the USIM.
func (u *UE) onSessionAuthentication(m sessionMessage) {
	if m.session.releasing() || u.has(quirk.NoSessionAuthentication) {
		return // 6.3.1.2.4
	}
	s := m.session
	u.liftBackOffs(s, quirk.KeepBackOffAfterAuthentication)
	if s.peer == nil {
		s.peer = u.outsidePeer()
	}
	// A refusal is a response too.
	if response, _ := s.peer.Answer(m.Bytes("eap-message")); response.Code != 0 {
		u.send(carrier(m.answer(nas.PDUSessionAuthenticationComplete).Set("eap-message", response.Encode())))
	}
}

// takeSessionSQN shares the USIM's counter with the primary authentication. The XOR algorithm keeps none.
func (u *UE) takeSessionSQN(sqn uint64) (own uint64, ok bool) {
	if u.cfg.USIM.Algorithm != security.XOR && sqn < u.store.sqn {
		return u.store.sqn - 1, false
	}
	u.store.sqn = sqn + 1
	return sqn, true
}

// onSessionAuthenticationResult follows 6.3.1.3.1.
func (u *UE) onSessionAuthenticationResult(m sessionMessage) {
	if m.session.releasing() {
		return
	}
	m.session.peer = nil
	if u.has(quirk.DropSessionAfterEAPSuccess) {
		u.dropSession(m.session)
	}
}

func (u *UE) outsidePeer() *eap.Peer {
	return &eap.Peer{USIM: u.cfg.USIM, Network: security.ServingNetworkName(u.tai.PLMN), IMSI: u.cfg.IMSI, Fresh: u.takeSessionSQN}
}
