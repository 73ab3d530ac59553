package ss

import (
	"cmp"

	"github.com/uebench/uebench/internal/nas"
)

// State is what the network holds of a UE at one moment.
type State struct {
	Connected, Registered, InEPS, TestMode bool
	// Secured is true if the UE has a connection on which it would answer a protected message.
	// One with an unanswered request is not such, as the UE may have let go of it.
	Secured bool
	N26     bool
	// BeingAdmitted is true while [UE.Admit] is taking the UE through a registration.
	BeingAdmitted bool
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
		BeingAdmitted:  u.conn != nil && u.admission.conn == u.conn,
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

// Context is what the network knows of a UE, for people and programs to read. It holds no key.
type Context struct {
	IMSI       string `json:"imsi"`
	Registered bool   `json:"registered"`
	Connected  bool   `json:"connected"`
	// System is "5GS" or "EPS". It and the rest are empty until the UE has come.
	System       string           `json:"system,omitempty"`
	GUTI         string           `json:"guti,omitempty"`
	TAI          string           `json:"tai,omitempty"`
	TAIList      string           `json:"tai_list,omitempty"`
	AllowedNSSAI string           `json:"allowed_nssai,omitempty"`
	Security     *SecurityContext `json:"security,omitempty"`
	Sessions     []SessionContext `json:"sessions"`
}

// SecurityContext describes the current NAS security context. The counts are those of the next messages.
type SecurityContext struct {
	KSI           uint8  `json:"ksi"`
	Ciphering     uint8  `json:"ciphering"`
	Integrity     uint8  `json:"integrity"`
	UplinkCount   uint32 `json:"uplink_count"`
	DownlinkCount uint32 `json:"downlink_count"`
}

// SessionContext describes a PDU session or a PDN connection.
type SessionContext struct {
	ID      uint8  `json:"id"`
	DNN     string `json:"dnn"`
	SNSSAI  string `json:"s_nssai"`
	Address string `json:"address"`
	Bearer  bool   `json:"bearer"`
}

// Context returns what the network knows now.
func (u *UE) Context() Context {
	u.link.Lock()
	defer u.link.Unlock()
	c := Context{IMSI: u.IMSI, Registered: u.registered, Connected: u.conn != nil, Sessions: []SessionContext{}}
	if u.latest != nil {
		c.System, c.TAI = map[bool]string{false: "5GS", true: "EPS"}[u.inEPS], u.tai.String()
	}
	if u.registered {
		c.GUTI, c.TAIList, c.AllowedNSSAI = nas.Identity{Kind: nas.IdentityGUTI, GUTI: u.guti}.String(), u.area.String(), u.allowed.String()
	}
	if sec := u.contexts[system(u.inEPS)]; sec != nil {
		c.Security = &SecurityContext{sec.KSI, sec.Ciphering, sec.Integrity, sec.UL, sec.DL}
	}
	for _, s := range u.activeSessions() {
		c.Sessions = append(c.Sessions, SessionContext{s.id(u.inEPS), cmp.Or(s.dnn, defaultDNN), s.slice.String(), s.plane.Addr.String(), s.hasBearer()})
	}
	return c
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
