package ss

import (
	"bytes"
	"crypto/rand"
	"fmt"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
)

func init() {
	senders[nas.AuthenticationRequest] = (*UE).challenge
	senders[nas.EPSAuthenticationRequest] = (*UE).challenge
	senders[nas.AuthenticationReject] = (*UE).rejectAuthentication
	senders[nas.EPSAuthenticationReject] = (*UE).rejectAuthentication
	receivers[nas.AuthenticationResponse] = (*UE).checkResponse
	receivers[nas.EPSAuthenticationResponse] = (*UE).checkResponse
	receivers[nas.AuthenticationFailure] = (*UE).resynchronise
	receivers[nas.EPSAuthenticationFailure] = (*UE).resynchronise
}

const (
	noKey = 7 // the key set identifier that names no keys
	// sqnStep moves SEQ on by one and leaves IND, the low five bits, alone (TS 33.102 C.3.2).
	sqnStep = 32
	// The AMF field of AUTN: the separation bit, and the value at which a test USIM resynchronises (TS 34.108 8.1.2.2).
	amfSeparation = 0x8000
	amfResync     = 0xffff
)

var abba = []byte{0, 0}

// A challenge is an authentication that waits for its answer.
type challenge struct {
	security.Vector
	ksi  uint8
	abba []byte
}

// challenge builds an AUTHENTICATION REQUEST for 5G AKA or EPS AKA.
func (u *UE) challenge(d *draft) error {
	ksiField, randField, autnField := "ngksi.value", "authentication-parameter-rand", "authentication-parameter-autn"
	if d.conn.node.eps() {
		ksiField = "nas-key-set-identifier.value"
	}
	d.give(ksiField, u.freeKSI(d.conn))
	var random [16]byte
	_, _ = rand.Read(random[:])
	d.give(randField, random[:])
	copy(random[:], d.Bytes(randField))

	u.sqn += sqnStep
	sqn, amf := u.sqn, uint16(amfSeparation)
	switch {
	case d.variant("no-separation-bit"):
		amf = 0
	case d.variant("stale-sqn") && u.USIM.Algorithm == security.XOR:
		amf = amfResync
	case d.variant("stale-sqn"):
		sqn = 0
	}
	u.pending = &challenge{Vector: u.USIM.Generate(random, sqn, amf), ksi: uint8(d.Int(ksiField))}
	autn := u.pending.AUTN
	if d.variant("wrong-mac") {
		autn[len(autn)-1] ^= 0xff
	}
	d.give(autnField, autn[:])
	if !d.conn.node.eps() {
		d.give("abba", abba)
		u.pending.abba = d.Bytes("abba")
	}
	return nil
}

// freeKSI picks a key set identifier that differs from those that the UE holds (TS 24.501 5.4.1.3.2).
func (u *UE) freeKSI(c *conn) uint8 {
	for {
		u.lastKSI = (u.lastKSI + 1) % noKey
		if sec := u.context(c); u.lastKSI != u.claimedKSI && (sec == nil || sec.KSI != u.lastKSI) {
			return u.lastKSI
		}
	}
}

func (u *UE) checkResponse(in *Uplink) {
	p, plmn, eps := u.pending, u.n.cfg.PLMN, in.conn.node.eps()
	if p == nil {
		return
	}
	u.pending = nil
	want, key := p.RES, p.KASME(plmn)
	if !eps {
		want, key = p.RESStar(plmn), security.KAMF(p.KAUSF(plmn), plmn, u.IMSI, p.abba)
	}
	if !bytes.Equal(in.Msg.Bytes("authentication-response-parameter"), want) {
		in.Breach = "its authentication response is wrong; with the XOR algorithm, check usim.res-length in the bench file"
		return
	}
	u.fresh = security.NewContext(eps, p.ksi, key, 0, 0)
}

// resynchronise takes the USIM's sequence number from a synch failure (TS 33.102 6.3.5).
func (u *UE) resynchronise(in *Uplink) {
	const field = "authentication-failure-parameter"
	p := u.pending
	if u.pending = nil; p == nil || !in.Msg.Has(field) {
		return
	}
	sqn, err := u.USIM.Resync(p.RAND, in.Msg.Bytes(field))
	if err != nil {
		in.Breach = fmt.Sprintf("its AUTS is not valid: %v", err)
		return
	}
	u.sqn = sqn &^ (sqnStep - 1)
}

func (u *UE) rejectAuthentication(d *draft) error {
	if d.Protection != "bad-mac" {
		u.deregister()
		u.pending, u.fresh, u.trusted = nil, nil, false
	}
	return nil
}
