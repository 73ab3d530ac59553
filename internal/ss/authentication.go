package ss

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/eap"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/record"
)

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
	eap  *eapRequest // nil for 5G AKA and EPS AKA
}

// buildChallenge builds an AUTHENTICATION REQUEST for 5G AKA, EAP-AKA' or EPS AKA.
func buildChallenge(d *draft) error {
	const randField, autnField = "authentication-parameter-rand", "authentication-parameter-autn"
	eps, ksiField := d.conn.EPS, "ngksi.value"
	if eps {
		ksiField = "nas-key-set-identifier.value"
	}
	switch {
	case d.Protection == "ciphered" && !d.conn.verified:
		// The UE would rightly discard the message, and be blamed for its silence.
		return stepErrorf("%s cannot be ciphered, as the UE has not come with the network's keys; a device whose power is cut may not store them", d.Message.Type)
	case d.variant("protected") && d.conn.verified:
		d.sec, d.header = d.conn.context(), nas.Ciphered
	}
	d.give(ksiField, d.conn.freeKSI())
	var random [16]byte
	_, _ = rand.Read(random[:])
	copy(random[:], d.Bytes(randField))
	p := &challenge{Vector: d.vector(random), ksi: uint8(d.Int(ksiField))}
	d.challenge = p
	if !eps {
		d.give("abba", abba)
		p.abba = d.Bytes("abba")
	}
	if !eps && d.usesEAP() {
		d.requestEAP()
		return nil
	}
	d.give(randField, random[:])
	d.give(autnField, p.AUTN[:])
	return nil
}

func challengeSent(d *draft) {
	u := d.ue
	u.lastKSI, u.sqn = d.conn.freeKSI(), u.sqn+sqnStep
	u.pending, u.owedSuccess = d.challenge, nil
	if !d.conn.EPS && d.usesEAP() {
		u.eapID, u.eapKSI = u.eapID+1, d.challenge.ksi
		// A packet of the step's own making is the step's to judge.
		if d.given(eapField) {
			u.pending = nil
		}
	}
}

// vector makes the next authentication vector, with the flaw that the step asks for.
func (d *draft) vector(random [16]byte) security.Vector {
	u := d.ue
	sqn, amf := u.sqn+sqnStep, uint16(amfSeparation)
	switch {
	case d.variant("no-separation-bit"):
		amf = 0
	case d.variant("stale-sqn") && u.USIM.Algorithm == security.XOR:
		amf = amfResync
	case d.variant("stale-sqn"):
		sqn = 0
	}
	v := u.USIM.Generate(random, sqn, amf)
	if d.variant("wrong-mac") {
		v.AUTN[len(v.AUTN)-1] ^= 0xff
	}
	return v
}

// freeKSI picks a key set identifier that differs from those that the UE holds (TS 24.501 5.4.1.3.2).
func (c *conn) freeKSI() uint8 {
	for ksi := c.ue.lastKSI; ; {
		ksi = (ksi + 1) % noKey
		if sec := c.context(); ksi != c.ue.claimedKSI && (sec == nil || sec.KSI != ksi) {
			return ksi
		}
	}
}

func checkResponse(u *UE, in *Uplink) {
	in.conn.refused = false
	p, plmn, eps := u.pending, u.tai.PLMN, in.conn.EPS
	if p == nil {
		return
	}
	if u.pending = nil; p.eap != nil {
		in.prove(u.checkEAP(in, p))
		return
	}
	want, key := p.RES, p.KASME(plmn)
	if !eps {
		want, key = p.RESStar(plmn), security.KAMF(p.KAUSF(plmn), plmn, u.IMSI, p.abba)
	}
	if !bytes.Equal(in.Msg.Bytes("authentication-response-parameter"), want) {
		text := "its authentication response is wrong"
		if u.USIM.Algorithm == security.XOR {
			text += "; check usim.res-length in the bench file"
		}
		in.prove(errors.New(text))
		return
	}
	in.prove(nil)
	u.fresh = security.NewContext(eps, p.ksi, key, 0, 0)
}

// resynchronise takes the USIM's sequence number from a synch failure (TS 33.102 6.3.5).
func resynchronise(u *UE, in *Uplink) {
	const field = "authentication-failure-parameter"
	in.conn.refused = true
	p := u.pending
	if u.pending = nil; p == nil || !in.Msg.Has(field) {
		return
	}
	in.prove(u.takeAUTS(p, in.Msg.Bytes(field)))
}

// prove notes the outcome of a check that only the subscriber's keys allow.
func (in *Uplink) prove(err error) {
	if in.Proof = record.Verified; err != nil {
		in.Proof, in.Disproof = record.Failed, err.Error()
	}
}

func (u *UE) takeAUTS(p *challenge, auts []byte) error {
	sqn, err := u.USIM.Resync(p.RAND, auts)
	if err != nil {
		return fmt.Errorf("its AUTS is not valid: %w", err)
	}
	u.sqn = sqn &^ (sqnStep - 1)
	return nil
}

func buildAuthenticationReject(d *draft) error {
	if d.variant("eap-failure") {
		d.giveEAPResult(eap.Failure)
	}
	return nil
}

func authenticationRejected(d *draft) {
	eapResultSent(d)
	if d.Protection != "bad-mac" {
		d.ue.deregister()
		d.ue.pending, d.ue.fresh = nil, nil
	}
}
