package handset

import (
	"crypto/sha256"
	"encoding/binary"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	dataCID = 1
	imsCID  = 2
)

// storage survives a switch-off and a power cut: the USIM and the non-volatile memory of annex C.
type storage struct {
	n1, s1    credentials
	lastInEPS bool // which of the two systems gave the last registration
	// epsAlgorithms are those that the AMF chose for a mapped context (TS 33.501 8.5.2).
	epsAlgorithms *algorithms
	sqn           uint64 // the lowest that is still fresh
	resyncOwed    bool
	selection
	wantsMICO          bool
	radioIDs           []radioID
	radioConfiguration int // changes with the radio capability

	profiles map[int]profile // by cid
	nssai    nssaiStorage
	backOffs []*backOff
	t3346    time.Time // when it expires
	t3346In  nas.PLMN
	offSince time.Time
}

// credentials are what the handset holds from the 5GC or from the EPC.
type credentials struct {
	guti     *nas.GUTI
	lastTAI  *nas.TAI
	security *security.Context // the current one
}

func (c *credentials) complete() bool { return c.guti != nil && c.security != nil }

// credentials returns those for the system of the cell that the handset camps on, or last did.
func (u *UE) credentials() *credentials {
	if u.eutra {
		return &u.store.s1
	}
	return &u.store.n1
}

// provision fills the storage of a new handset.
func (u *UE) provision() {
	pdpType := "IP"
	if u.has(quirk.IPv4v6) {
		pdpType = "IPV4V6"
	}
	u.store.profiles = map[int]profile{dataCID: {pdpType: pdpType, dnn: "internet"}}
	if u.has(quirk.IMSSession) {
		u.store.profiles[imsCID] = profile{pdpType: pdpType, dnn: "ims"}
	}
	if u.has(quirk.StaleSlice) {
		u.store.nssai.of(u.cfg.Home).configured = nas.NSSAI{{SST: 1, SD: 2, HasSD: true}}
	}
	if u.has(quirk.SQNAhead) {
		u.store.sqn, u.store.resyncOwed = 1<<46, true
	}
	if u.has(quirk.ForeignGUTI) {
		guti := u.foreignGUTI()
		u.store.n1 = credentials{guti: &guti, security: security.NewContext(false, 0, sha256.Sum256([]byte(u.cfg.IMSI)), 2, 2)}
	}
}

// foreignGUTI makes up a GUTI of another AMF, different for each handset.
func (u *UE) foreignGUTI() nas.GUTI {
	sum := sha256.Sum256([]byte(u.cfg.IMSI))
	return nas.GUTI{PLMN: u.cfg.Home, Region: 202, Set: 1016, TMSI: binary.BigEndian.Uint32(sum[:])}
}

// loseStorage applies the faults that show after a switch-off.
func (u *UE) loseStorage() {
	if u.has(quirk.LoseForbiddenPLMNs) {
		clear(u.store.forbiddenPLMNs[:])
	}
	if u.has(quirk.LoseRadioID) {
		u.store.radioIDs = nil
	}
	if u.has(quirk.NoKeysOverSwitchOff) {
		u.store.n1.security = nil
	}
	for _, n := range u.store.nssai.networks {
		if n.first != nil && u.has(quirk.LoseConfiguredNSSAI) {
			n.configured = n.first
		}
	}
}

// dropMappedContext follows 4.4.2.1: a de-registered UE keeps only a native 5G context.
func (u *UE) dropMappedContext() {
	if sec := u.store.n1.security; sec != nil && sec.Mapped {
		u.store.n1.security = nil
	}
}
