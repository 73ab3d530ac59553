package observe

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/record"
)

// A tmsiKey is the MME code and the TMSI, which is all that the names of a UE in both systems have in common.
type tmsiKey uint64

func keyOf(g nas.GUTI) tmsiKey { return tmsiKey(g.MMECode())<<32 | tmsiKey(g.TMSI) }

// imsiOf returns the IMSI behind an identity, or "".
func (o *observer) imsiOf(id nas.Identity) string {
	if id.Kind == nas.IdentitySUCI {
		imsi, _ := security.Reveal(id.SUCI, o.HomeKeys)
		return imsi
	}
	if id.Kind == nas.IdentityIMSI {
		return id.Digits
	}
	return ""
}

// identify finds the UE of a connection by its first message.
func (o *observer) identify(m *arrival) {
	var id nas.Identity
	if m.Initial && m.Outer != nil {
		id = record.IdentityIn(m.Outer)
	}
	if id.Kind == nas.NoIdentity && m.conn.HasSTMSI {
		id = nas.Identity{Kind: nas.IdentitySTMSI, GUTI: m.conn.STMSI}
	}
	temporary := id.Kind == nas.IdentityGUTI || id.Kind == nas.IdentitySTMSI
	imsi := o.imsiOf(id)
	u := o.byIMSI[imsi]
	if temporary {
		u = o.byTMSI[keyOf(id.GUTI)]
	}
	if u == nil {
		if u = o.newUE(record.Origin{}); temporary {
			o.name(u, id.GUTI)
		}
		switch {
		case imsi != "":
			o.reveal(u, imsi)
		case id.Kind != nas.NoIdentity:
			u.Identity = id.String()
		default:
			u.Identity = fmt.Sprintf("first seen in frame %d", m.Frame)
		}
	}
	if o.catchUp(u); u.conn != nil {
		o.forget(u.conn)
	}
	if u.conn == nil || u.conn.association != m.conn.association {
		u.holes = o.holes[m.conn.association]
	}
	m.conn.ue, u.conn = u, m.conn
}

// name makes a UE known by a GUTI, and by the one before.
func (o *observer) name(u *UE, guti nas.GUTI) {
	key := keyOf(guti)
	if key != u.tmsis[0] {
		if old := u.tmsis[1]; o.byTMSI[old] == u {
			delete(o.byTMSI, old)
		}
		u.tmsis = [2]tmsiKey{key, u.tmsis[0]}
	}
	o.byTMSI[key] = u
}

// reveal gives a UE its IMSI. If the capture has shown that subscriber under another name, the two are one.
func (o *observer) reveal(u *UE, imsi string) {
	if imsi == "" || u.origin.IMSI != "" {
		return
	}
	if old := o.byIMSI[imsi]; old != nil {
		u.Messages, u.Skipped, u.Verified, u.Unverified = u.Messages+old.Messages, u.Skipped+old.Skipped, u.Verified+old.Verified, u.Unverified+old.Unverified
		u.Keyless += old.Keyless
		o.catchUp(old)
		old.excuse()
		old.close(nil)
		for _, f := range slices.Backward(old.Findings[:min(len(old.Findings), maxFindings-len(u.Findings))]) {
			f.order, f.unsure = 0, false
			u.Findings = slices.Insert(u.Findings, 0, f)
		}
		u.Kept, u.Failure, u.IMEISV = append(old.Kept, u.Kept...), cmp.Or(u.Failure, old.Failure), cmp.Or(u.IMEISV, old.IMEISV)
		for _, key := range old.tmsis {
			if o.byTMSI[key] == old {
				delete(o.byTMSI, key)
			}
		}
		if old.conn != nil {
			o.forget(old.conn)
		}
		// The place in the list stays that of the first.
		*old = *u
		u.merged, u = true, old
		if u.conn != nil {
			u.conn.ue = u
		}
		for _, key := range u.tmsis {
			if known := o.byTMSI[key]; known != nil && known.merged {
				o.byTMSI[key] = u
			}
		}
		if o.merged++; o.merged > len(o.result.UEs)/2 {
			o.result.UEs, o.merged = slices.DeleteFunc(o.result.UEs, func(u *UE) bool { return u.merged }), 0
		}
	}
	u.origin.IMSI, u.Identity, o.byIMSI[imsi] = imsi, imsi, u
}
