package security

import (
	"crypto/ecdh"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"

	"github.com/uebench/uebench/internal/notation"
)

// The protection schemes of a SUCI (TS 33.501 C.1).
const (
	NullScheme = 0
	ProfileA   = 1
	ProfileB   = 2
)

const privateKeySize = 32

// profile is an ECIES profile of TS 33.501 C.3.4.
type profile struct {
	name       string
	curve      ecdh.Curve
	publicSize int
}

var profiles = map[uint8]profile{
	ProfileA: {"profile A, X25519", ecdh.X25519(), 32},
	ProfileB: {"profile B, P-256", ecdh.P256(), 33},
}

// encode compresses a point of P-256, as profile B demands.
func (p profile) encode(k *ecdh.PublicKey) []byte {
	b := k.Bytes()
	if len(b) == p.publicSize {
		return b
	}
	return append([]byte{2 | b[len(b)-1]&1}, b[1:p.publicSize]...)
}

// decode takes a point of P-256 compressed or not: a USIM may hold either.
func (p profile) decode(b []byte) (*ecdh.PublicKey, error) {
	if p.curve == ecdh.P256() && len(b) == p.publicSize {
		if x, y := elliptic.UnmarshalCompressed(elliptic.P256(), b); x != nil {
			b = append(x.FillBytes(make([]byte, 32)), y.FillBytes(make([]byte, 32))...)
			b = append([]byte{4}, b...)
		}
	}
	k, err := p.curve.NewPublicKey(b)
	if err != nil {
		return nil, fmt.Errorf("not a public key of %s", p.name)
	}
	return k, nil
}

// HomeKey is a private key of the home network, which reveals SUCIs. Make it with [NewHomeKey].
type HomeKey struct {
	ID, Scheme uint8
	private    *ecdh.PrivateKey
}

// Format prints all but the key.
func (k HomeKey) Format(f fmt.State, _ rune) { fmt.Fprintf(f, "scheme %d, key id %d", k.Scheme, k.ID) }

// NewHomeKey takes a private key as 32 octets, as 64 hexadecimal digits, or as
// PKCS #8 or SEC 1 in PEM or DER, which is what OpenSSL writes.
func NewHomeKey(id, scheme uint8, private []byte) (HomeKey, error) {
	p, ok := profiles[scheme]
	if !ok {
		return HomeKey{}, fmt.Errorf("home network key %d: scheme %d has no key: use 1 (profile A) or 2 (profile B)", id, scheme)
	}
	key, err := p.parsePrivate(private)
	if err != nil {
		return HomeKey{}, fmt.Errorf("home network key %d of scheme %d (%s): %w", id, scheme, p.name, err)
	}
	return HomeKey{ID: id, Scheme: scheme, private: key}, nil
}

// Public is the key that a USIM holds; that of profile B is compressed.
func (k HomeKey) Public() []byte {
	if k.private == nil {
		return nil
	}
	return profiles[k.Scheme].encode(k.private.PublicKey())
}

func (p profile) parsePrivate(b []byte) (*ecdh.PrivateKey, error) {
	// Text comes first, so that 32 digits, which are half a key, are not taken for 32 octets.
	if raw, err := notation.Octets(string(b)); err == nil && len(raw) == privateKeySize+1 && raw[0] == 0 {
		b = raw[1:] // OpenSSL's sign octet
	} else if err == nil && len(raw) > 0 {
		b = raw
	}
	if len(b) == privateKeySize {
		key, err := p.curve.NewPrivateKey(b)
		if err != nil {
			return nil, errors.New("the number is not a private key of this curve")
		}
		return key, nil
	}
	// "openssl ecparam -genkey" puts a block of parameters before the key.
	for block, rest := pem.Decode(b); block != nil; block, rest = pem.Decode(rest) {
		if strings.HasSuffix(block.Type, "PRIVATE KEY") {
			b = block.Bytes
			break
		}
	}
	parsed, err := x509.ParsePKCS8PrivateKey(b)
	if err != nil {
		if parsed, err = x509.ParseECPrivateKey(b); err != nil {
			return nil, errors.New("give the private key as 64 hexadecimal digits, or as a PEM or DER file with no password")
		}
	}
	key, _ := parsed.(*ecdh.PrivateKey)
	if signing, ok := parsed.(*ecdsa.PrivateKey); ok && signing.Curve == elliptic.P256() {
		if key, err = signing.ECDH(); err != nil {
			return nil, err
		}
	}
	if key == nil || key.Curve() != p.curve {
		return nil, errors.New("the key is of another curve: scheme 1 takes X25519, and scheme 2 takes P-256")
	}
	return key, nil
}
