package ss

import (
	"bytes"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/eap"
	"github.com/uebench/uebench/internal/nas/security"
)

// The two systems, as indexes.
const (
	fiveGS = iota
	evolvedPS
)

func system(eps bool) int {
	if eps {
		return evolvedPS
	}
	return fiveGS
}

// keys is the security state of a UE.
type keys struct {
	contexts  [2]*security.Context // the current ones
	fresh     *security.Context    // from an authentication, not yet in use
	discarded *security.Context    // the last that was fresh, and never came into use
	mapped    *security.Context    // from that of EPS, by the UE's last REGISTRATION REQUEST
	pending   *challenge
	offer     *offer
	eapSession
	// whole is false while the UE's request has come with cleartext IEs only, or without a valid MAC.
	whole bool

	sqn        uint64
	lastKSI    uint8
	claimedKSI uint8 // in the UE's last request
	// epsAlgorithms are those that a 5G SECURITY MODE COMMAND selected for a later move to EPS.
	epsAlgorithms *algorithms
}

type algorithms struct{ ciphering, integrity uint8 }

// An offer is a SECURITY MODE COMMAND that waits for its answer. Its algorithms
// apply to a copy of base, so that base stays as it was if the UE refuses.
type offer struct {
	base  *security.Context
	fresh *security.Context // the UE's new context, be that the base or not
	algorithms
	eps *algorithms
}

func (o *offer) context() *security.Context {
	sec := *o.base
	sec.SetAlgorithms(o.ciphering, o.integrity)
	return &sec
}

func buildSecurityMode(d *draft) error {
	u, fresh := d.ue, d.ue.fresh
	switch {
	case d.variant("mapped-keys") && u.mapped == nil:
		return stepErrorf("no context can be mapped, as the UE has sent no TRACKING AREA UPDATE REQUEST that its EPS keys verify")
	case d.variant("mapped-keys"):
		fresh = u.mapped
	case d.variant("discarded-keys") && u.discarded == nil:
		return stepErrorf("no authentication has been left without its SECURITY MODE COMMAND")
	case d.variant("discarded-keys"):
		fresh = u.discarded
	}
	eps, base := d.conn.EPS, fresh
	if base == nil || base.EPS != eps {
		base = d.conn.context()
	}
	if base == nil {
		if d.Protection == "" {
			return stepErrorf("SECURITY MODE COMMAND needs keys, and the UE has not been authenticated; to send it all the same, add protection: plain or bad-mac")
		}
		d.notCalledFor("the UE has not been authenticated")
		fresh = security.NewContext(eps, 0, [32]byte{}, 0, 0)
		base = fresh
	}
	const selected = "selected-nas-security-algorithms"
	caps := u.securityCaps
	if eps {
		caps = u.s1Caps
	}
	chosen := u.choose(caps)
	if base != fresh {
		chosen = algorithms{base.Ciphering, base.Integrity}
	}
	d.give(selected+".ciphering", chosen.ciphering)
	d.give(selected+".integrity", chosen.integrity)
	d.offer = &offer{base: base, fresh: fresh, algorithms: algorithms{uint8(d.Int(selected + ".ciphering")), uint8(d.Int(selected + ".integrity"))}}

	if base == fresh {
		d.give("imeisv-request", 1) // by which the report names the handset
	}
	if eps {
		d.give("nas-key-set-identifier.value", base.KSI)
		d.give("nas-key-set-identifier.tsc", base.Mapped)
		d.give("replayed-ue-security-capabilities", replayedS1(u.s1Caps, u.gprsCapability()))
	} else {
		d.give5GSecurity()
	}
	d.sec, d.header = d.offer.context(), nas.IntegrityNew
	return nil
}

func securityModeSent(d *draft) {
	eapResultSent(d)
	d.ue.offer, d.ue.fresh = d.offer, d.offer.fresh
	d.offer.base.DL++ // its copy has spent this COUNT
}

func (d *draft) give5GSecurity() {
	u, base, fresh := d.ue, d.offer.base, d.offer.fresh
	d.give("ngksi.value", base.KSI)
	d.give("ngksi.tsc", base.Mapped)
	replayed := bytes.Clone(u.securityCaps)
	if d.variant("wrong-capabilities") {
		for i := range min(len(replayed), 2) { // the octets of 5G-EA and 5G-IA
			replayed[i] ^= 0xff
		}
	}
	d.give("replayed-ue-security-capabilities", replayed)
	if base == fresh && u.owedSuccess != nil {
		d.giveEAPResult(eap.Success) // TS 24.501 5.4.2.2
	}
	if !u.whole {
		d.give("additional-5g-security-information.rinmr", true)
	}
	// The S1 capabilities are no cleartext IE, so they can be replayed only by a second command, or to a UE that comes from EPS.
	const forEPS = "selected-eps-nas-security-algorithms"
	if (base.Mapped || base != fresh && u.n26()) && len(u.s1Caps) > 0 {
		chosen := u.choose(u.s1Caps)
		d.give(forEPS+".ciphering", chosen.ciphering)
		d.give(forEPS+".integrity", chosen.integrity)
		d.give("replayed-s1-ue-security-capabilities", replayedS1(u.s1Caps, nil))
	}
	if d.Has(forEPS) {
		d.offer.eps = &algorithms{uint8(d.Int(forEPS + ".ciphering")), uint8(d.Int(forEPS + ".integrity"))}
	}
}

// choose takes the bench's algorithms if the UE has them, and else the first that it has.
// caps starts with an octet of ciphering and one of integrity algorithms, in 5GS and EPS alike.
func (u *UE) choose(caps []byte) algorithms {
	pick := func(octet int, wanted uint8) uint8 {
		for _, a := range []uint8{wanted, 2, 1, 3} {
			if octet < len(caps) && caps[octet]&(0x80>>a) != 0 {
				return a
			}
		}
		return wanted
	}
	return algorithms{pick(0, u.n.cfg.Ciphering), pick(1, u.n.cfg.Integrity)}
}

// replayedS1 makes a UE security capability of a UE network capability and an MS network
// capability, which may be nil. It ends with the last mode that has an algorithm (TS 24.301 9.9.3.36).
func replayedS1(caps, gprs []byte) []byte {
	var replayed [5]byte
	copy(replayed[:4], caps)
	replayed[3] &^= 0x80 // UCS2 in the one, spare in the other
	// GEA1 leads the first octet, and GEA2 to GEA7 follow a flag in the second (TS 24.008 10.5.5.12).
	var gea [2]byte
	copy(gea[:], gprs)
	replayed[4] = (gea[0]&0x80 | gea[1]&0x7e) >> 1
	switch {
	case replayed[4] != 0:
		return replayed[:]
	case replayed[2]|replayed[3] != 0:
		return replayed[:4]
	}
	return replayed[:2]
}

// gprsCapability is the MS network capability of the UE's last request in EPS, if that had one.
func (u *UE) gprsCapability() []byte {
	const field = "ms-network-capability"
	if !u.request.Holds(field) {
		return nil
	}
	return u.request.Bytes(field)
}

func securityComplete(u *UE, in *Uplink) {
	if u.offer == nil {
		return
	}
	if u.offer.eps != nil || u.offer.base == u.fresh {
		u.epsAlgorithms = u.offer.eps
	}
	u.offer, u.fresh = nil, nil
	in.conn.secured, in.conn.keyCount = true, in.Count // TS 33.501 6.8.1.2.2
	whole := in.Whole
	if whole == nil {
		return
	}
	u.whole = true
	switch whole.Type {
	case nas.RegistrationRequest:
		u.learn(whole, true)
	case nas.ServiceRequest:
		u.service = whole
	}
}

func securityRejected(u *UE, _ *Uplink) { u.offer = nil }

// mapToEPS hands the context from the AMF to the MME, as N26 would (TS 33.501 8.6.1).
func (k *keys) mapToEPS(count uint32) {
	a := k.epsAlgorithms
	k.contexts[evolvedPS] = k.contexts[fiveGS].MapToEPS(count, a.ciphering, a.integrity)
}

// mapTo5GS is the way back: the MME verifies the EPS message within a REGISTRATION REQUEST, and hands its context over (TS 33.501 8.2).
func (k *keys) mapTo5GS(request *nas.Message) {
	k.mapped = nil
	e, err := nas.ParseEnvelope(request.Bytes("eps-nas-message-container"))
	if sec := k.contexts[evolvedPS]; err == nil && sec != nil {
		if _, count, err := sec.Open(e, nas.Uplink); err == nil {
			k.mapped = sec.MapTo5GS(count)
		}
	}
}
