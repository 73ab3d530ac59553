package ss

import "github.com/uebench/uebench/internal/nas"

// State is what the network holds of a UE at one moment.
type State struct {
	Connected, Registered, InEPS, TestMode bool
	// Secured is true if the UE has a connection on which it would answer a protected message.
	// One with an unanswered request is not such, as the UE may have let go of it.
	Secured bool
	N26     bool
	// ESMInformation is true if the UE waits to be asked for its APN.
	ESMInformation bool
	// Sessions holds, for each active session that is not background, the slice that the UE asked for, or "".
	Sessions      []string
	GUTI, NewGUTI nas.GUTI
	TAI           nas.TAI
	// PLMN is that of the network.
	PLMN nas.PLMN
	KSI  uint8
	PSI  uint8
}

// State returns the present state.
func (u *UE) State() State {
	u.link.Lock()
	defer u.link.Unlock()
	st := State{
		Connected: u.conn != nil, Secured: u.conn != nil && u.conn.verified && !u.conn.unanswered, Registered: u.registered, InEPS: u.inEPS,
		TestMode: u.testMode, N26: u.n26(), GUTI: u.guti, NewGUTI: u.otherGUTI(), TAI: u.tai, PLMN: u.n.cfg.PLMN, KSI: noKey,
		ESMInformation: u.current != nil && u.current.withholdsAPN,
	}
	if sec := u.contexts[system(u.inEPS)]; sec != nil {
		st.KSI = sec.KSI
	}
	if s := u.subject(); s != nil {
		st.PSI = s.psi
	}
	for _, s := range u.activeSessions() {
		if !s.background {
			st.Sessions = append(st.Sessions, s.askedSlice())
		}
	}
	return st
}

// n26 reports whether the context is to be made ready for a move to EPS.
func (u *UE) n26() bool {
	s1Mode, _ := u.announced("s1-mode")
	return s1Mode && u.link.NeedsEUTRA()
}

// Announced reports whether the UE has said that it has a capability, and whether it has said anything of it.
func (u *UE) Announced(capability string) (has, known bool) {
	u.link.Lock()
	defer u.link.Unlock()
	return u.announced(capability)
}

func (u *UE) announced(capability string) (has, known bool) {
	bit := func(b []byte, octet int, mask byte) (bool, bool) {
		return octet < len(b) && b[octet]&mask != 0, b != nil
	}
	switch capability {
	case "s1-mode": // TS 24.501 9.11.3.1
		return bit(u.mmCaps, 0, 0x01)
	case "nsac":
		return bit(u.mmCaps, 2, 0x10)
	case "nssaa":
		return bit(u.mmCaps, 1, 0x40)
	case "racs":
		return bit(u.mmCaps, 1, 0x80)
	case "nssrg":
		return bit(u.mmCaps, 4, 0x01)
	case "sms":
		return u.described != nil && u.described.Int("5gs-update-type.sms-requested") == 1, u.described != nil
	case "nea1", "nea2", "nea3": // TS 24.501 9.11.3.54
		return bit(u.securityCaps, 0, 0x80>>(capability[3]-'0'))
	case "nia1", "nia2", "nia3":
		return bit(u.securityCaps, 1, 0x80>>(capability[3]-'0'))
	}
	return false, false
}
