package security

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/nas"
)

// The function codes of the key derivations.
const (
	fcKASME       = 0x10 // TS 33.401 A.2
	fcKeNB        = 0x11 // TS 33.401 A.3
	fcEPSNASKey   = 0x15 // TS 33.401 A.7
	fcPrimeKeys   = 0x20 // TS 33.402 A.2, TS 33.501 A.3
	fcNASKey      = 0x69 // TS 33.501 A.8
	fcKAUSF       = 0x6a // TS 33.501 A.2
	fcRESStar     = 0x6b // TS 33.501 A.4
	fcKSEAF       = 0x6c // TS 33.501 A.6
	fcKAMF        = 0x6d // TS 33.501 A.7
	fcKgNB        = 0x6e // TS 33.501 A.9
	fcMappedKAMF  = 0x75 // TS 33.501 A.15.1
	fcMappedKASME = 0x73 // TS 33.501 A.14.1
)

// kdf is the generic key derivation function of TS 33.220 B.2.
func kdf(key []byte, fc byte, params ...[]byte) [32]byte {
	s := []byte{fc}
	for _, p := range params {
		s = binary.BigEndian.AppendUint16(append(s, p...), uint16(len(p)))
	}
	h := hmac.New(sha256.New, key)
	h.Write(s)
	return [32]byte(h.Sum(nil))
}

// ServingNetworkName is the name that binds 5G keys to a PLMN (TS 24.501 9.12.1).
func ServingNetworkName(p nas.PLMN) string {
	return fmt.Sprintf("5G:mnc%03s.mcc%03s.3gppnetwork.org", p.MNC, p.MCC)
}

func (v Vector) derive(fc byte, params ...[]byte) [32]byte {
	return kdf(slices.Concat(v.CK[:], v.IK[:]), fc, params...)
}

// RESStar is the response of 5G AKA (TS 33.501 A.4).
func (v Vector) RESStar(serving nas.PLMN) []byte {
	out := v.derive(fcRESStar, []byte(ServingNetworkName(serving)), v.RAND[:], v.RES)
	return out[16:]
}

// KAUSF is the home network's key after 5G AKA (TS 33.501 A.2).
func (v Vector) KAUSF(serving nas.PLMN) [32]byte {
	return v.derive(fcKAUSF, []byte(ServingNetworkName(serving)), v.AUTN[:sqnSize])
}

// KASME is the MME's key after EPS AKA (TS 33.401 A.2).
func (v Vector) KASME(serving nas.PLMN) [32]byte {
	id := serving.Bytes()
	return v.derive(fcKASME, id[:], v.AUTN[:sqnSize])
}

// PrimeKeys are CK' and IK' of EAP-AKA', bound to the name of a network (TS 33.501 A.3).
func (v Vector) PrimeKeys(network string) (ck, ik [16]byte) {
	out := v.derive(fcPrimeKeys, []byte(network), v.AUTN[:sqnSize])
	return [16]byte(out[:16]), [16]byte(out[16:])
}

// KAMF derives the AMF's key by way of KSEAF (TS 33.501 A.6, A.7). imsi is the bare digits.
func KAMF(kausf [32]byte, serving nas.PLMN, imsi string, abba []byte) [32]byte {
	kseaf := kdf(kausf[:], fcKSEAF, []byte(ServingNetworkName(serving)))
	return kdf(kseaf[:], fcKAMF, []byte(imsi), abba)
}

// access3GPP is the access type distinguisher of TS 33.501 A.9.
const access3GPP = 1

// RadioKey is KgNB, or KeNB for an EPS context. ulCount is that of the last
// SECURITY MODE COMPLETE on this connection or, if there was none, that of the
// message that opened the connection (TS 33.501 6.8.1.2.2).
func (c *Context) RadioKey(ulCount uint32) [32]byte {
	count := binary.BigEndian.AppendUint32(nil, ulCount)
	if c.EPS {
		return kdf(c.Key[:], fcKeNB, count)
	}
	return kdf(c.Key[:], fcKgNB, count, []byte{access3GPP})
}

// MapToEPS derives the EPS context of an idle move from N1 to S1 mode
// (TS 33.501 8.6.1). tauCount is the uplink COUNT that protected the TRACKING
// AREA UPDATE REQUEST or ATTACH REQUEST. The COUNTs do not start again: they go
// on from those of c, after that request.
func (c *Context) MapToEPS(tauCount uint32, ciphering, integrity uint8) *Context {
	m := NewContext(true, c.KSI, kdf(c.Key[:], fcMappedKASME, binary.BigEndian.AppendUint32(nil, tauCount)), ciphering, integrity)
	m.Mapped, m.UL, m.DL = true, max(c.UL, tauCount+1), c.DL
	return m
}

// MapTo5GS derives the 5G context of an idle move from S1 to N1 mode (TS 33.501 8.6.2). tauCount is the uplink
// COUNT of the TRACKING AREA UPDATE REQUEST within the REGISTRATION REQUEST. A SECURITY MODE COMMAND gives it its algorithms.
func (c *Context) MapTo5GS(tauCount uint32) *Context {
	m := NewContext(false, c.KSI, kdf(c.Key[:], fcMappedKAMF, binary.BigEndian.AppendUint32(nil, tauCount)), 0, 0)
	m.Mapped = true
	return m
}

// The algorithm type distinguishers of TS 33.501 A.8 and TS 33.401 A.7.
const (
	forCiphering = 1
	forIntegrity = 2
)

// nasKey is derived at each use, so that no copy of a Context holds a stale one.
func (c *Context) nasKey(purpose, algorithm uint8) [16]byte {
	fc := byte(fcNASKey)
	if c.EPS {
		fc = fcEPSNASKey
	}
	out := kdf(c.Key[:], fc, []byte{purpose}, []byte{algorithm})
	return [16]byte(out[16:])
}
