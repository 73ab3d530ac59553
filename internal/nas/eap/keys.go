package eap

import (
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"

	"github.com/uebench/uebench/internal/nas/security"
)

const macSize = 16

// Keys are what 5GS needs of the keys of one challenge. They never print.
type Keys struct {
	aut, kausf [32]byte
}

// Format hides the keys.
func (Keys) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "(hidden)") }

// DeriveKeys follows RFC 9048 3.3. In 5GS, network is the serving network name,
// and identity is the digits of the IMSI whatever the UE called itself (TS 33.501 F.3).
func DeriveKeys(v security.Vector, network, identity string) Keys {
	ck, ik := v.PrimeKeys(network)
	// PRF' is the expansion step of HKDF. It gives K_encr (16 octets), K_aut (32),
	// K_re (32), MSK (64) and EMSK, whose first half is KAUSF (TS 33.501 6.1.3.1).
	mk, err := hkdf.Expand(sha256.New, slices.Concat(ik[:], ck[:]), "EAP-AKA'"+identity, 176)
	if err != nil {
		panic(err) // only a length beyond 8160 fails
	}
	return Keys{aut: [32]byte(mk[16:]), kausf: [32]byte(mk[144:])}
}

// KAUSF is the input of [security.KAMF].
func (k Keys) KAUSF() [32]byte { return k.kausf }

// Sign returns a copy of p with the right AT_MAC (RFC 9048 3.4.2).
func (k Keys) Sign(p Packet) Packet {
	return p.Set(AtMAC.With(k.mac(p.Set(AtMAC.With(make([]byte, macSize))))))
}

// Verify checks AT_MAC. A missing or wrong one is [security.ErrMAC].
func (k Keys) Verify(p Packet) error {
	got, ok := p.Get(AtMAC)
	if !ok {
		return fmt.Errorf("%w: %v has no AT_MAC", security.ErrMAC, p)
	}
	// The two reserved octets stay as they came.
	i := slices.IndexFunc(p.Attributes, func(a Attribute) bool { return a.Type == AtMAC })
	blank := Attribute{AtMAC, slices.Concat(p.Attributes[i].Value[:2], make([]byte, macSize))}
	if !hmac.Equal(got, k.mac(p.Set(blank))) {
		return fmt.Errorf("%w in AT_MAC of %v", security.ErrMAC, p)
	}
	return nil
}

func (k Keys) mac(blank Packet) []byte {
	h := hmac.New(sha256.New, k.aut[:])
	h.Write(blank.Encode())
	return h.Sum(nil)[:macSize]
}
