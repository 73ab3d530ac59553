package security

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/ecdh"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
)

const (
	maxIMSI = 15 // digits, TS 23.003 2.2
	maxMSIN = 5  // octets
	tagSize = 8
)

// Conceal makes a SUCI (TS 33.501 annex C) with the routing indicator 0. The
// null scheme ignores keyID and public; the others give a new SUCI each time.
func Conceal(imsi string, home nas.PLMN, scheme, keyID uint8, public []byte) (nas.SUCI, error) {
	msin, ok := strings.CutPrefix(imsi, home.MCC+home.MNC)
	if !ok || msin == "" || len(imsi) > maxIMSI || !allDigits(imsi) {
		return nas.SUCI{}, fmt.Errorf("IMSI %q must be up to %d digits that start with its home PLMN, %s%s", imsi, maxIMSI, home.MCC, home.MNC)
	}
	s := nas.SUCI{PLMN: home, RoutingIndicator: "0", Output: packMSIN(msin)}
	if scheme == NullScheme {
		return s, nil
	}
	p, ok := profiles[scheme]
	if !ok {
		return nas.SUCI{}, fmt.Errorf("unknown SUCI scheme %d: use 0 (null), 1 (profile A) or 2 (profile B)", scheme)
	}
	ephemeral, err := p.curve.GenerateKey(rand.Reader)
	if err == nil {
		s.Output, err = p.seal(s.Output, ephemeral, public)
	}
	if err != nil {
		return nas.SUCI{}, fmt.Errorf("home network key %d: %w", keyID, err)
	}
	s.Scheme, s.KeyID = scheme, keyID
	return s, nil
}

// Reveal returns the IMSI in a SUCI, with the one of keys that has its scheme and key id.
func Reveal(s nas.SUCI, keys []HomeKey) (imsi string, err error) {
	packed := s.Output
	if s.Scheme != NullScheme {
		p, ok := profiles[s.Scheme]
		if !ok {
			return "", fmt.Errorf("the SUCI is concealed with scheme %d and key id %d, which is no standard scheme: use a USIM with scheme 0, 1 or 2", s.Scheme, s.KeyID)
		}
		how := fmt.Sprintf("the SUCI is concealed with scheme %d (%s) and key id %d", s.Scheme, p.name, s.KeyID)
		i := slices.IndexFunc(keys, func(k HomeKey) bool { return k.private != nil && k.Scheme == s.Scheme && k.ID == s.KeyID })
		if i < 0 {
			return "", fmt.Errorf("%s, and the bench has no such home network key: add it, or set the USIM to the null scheme", how)
		}
		if packed, err = p.open(s.Output, keys[i].private); err != nil {
			return "", fmt.Errorf("%s: %w", how, err)
		}
	}
	msin := unpackMSIN(packed[:min(len(packed), maxMSIN+1)])
	imsi = s.PLMN.MCC + s.PLMN.MNC + msin
	if msin == "" || len(packed) > maxMSIN || len(imsi) > maxIMSI || !allDigits(imsi) {
		return "", fmt.Errorf("the SUCI holds no IMSI of up to %d decimal digits", maxIMSI)
	}
	return imsi, nil
}

func (p profile) seal(plain []byte, ephemeral *ecdh.PrivateKey, public []byte) ([]byte, error) {
	sent := p.encode(ephemeral.PublicKey())
	stream, macKey, err := p.agree(ephemeral, public, sent)
	if err != nil {
		return nil, err
	}
	text := make([]byte, len(plain))
	stream.XORKeyStream(text, plain)
	return slices.Concat(sent, text, tag(macKey, text)), nil
}

func (p profile) open(output []byte, private *ecdh.PrivateKey) ([]byte, error) {
	end := len(output) - tagSize
	if end <= p.publicSize {
		return nil, fmt.Errorf("its %d octets are too few", len(output))
	}
	sent, text := output[:p.publicSize], output[p.publicSize:end]
	stream, macKey, err := p.agree(private, sent, sent)
	if err != nil {
		return nil, fmt.Errorf("its ephemeral key is %w", err)
	}
	if !hmac.Equal(tag(macKey, text), output[end:]) {
		return nil, fmt.Errorf("%w: check that the bench's private key belongs to the USIM's public key", ErrMAC)
	}
	plain := make([]byte, len(text))
	stream.XORKeyStream(plain, text)
	return plain, nil
}

// agree runs Diffie-Hellman and the KDF of ANSI X9.63, whose shared information
// is the ephemeral public key as it is sent.
func (p profile) agree(private *ecdh.PrivateKey, peer, sent []byte) (stream cipher.Stream, macKey []byte, err error) {
	public, err := p.decode(peer)
	if err != nil {
		return nil, nil, err
	}
	secret, err := private.ECDH(public)
	if err != nil {
		return nil, nil, errors.New("a point of low order")
	}
	first := sha256.Sum256(slices.Concat(secret, []byte{0, 0, 0, 1}, sent))
	second := sha256.Sum256(slices.Concat(secret, []byte{0, 0, 0, 2}, sent))
	block, err := aes.NewCipher(first[:16])
	must(err)
	return cipher.NewCTR(block, first[16:]), second[:], nil
}

func tag(key, text []byte) []byte {
	h := hmac.New(sha256.New, key)
	h.Write(text)
	return h.Sum(nil)[:tagSize]
}

// packMSIN puts the first of two digits in the low half, and fills with 1111 (TS 33.501 C.3.1).
func packMSIN(digits string) []byte {
	var b []byte
	for i, d := range []byte(digits) {
		if i%2 == 0 {
			b = append(b, 0xf0|(d-'0'))
		} else {
			b[i/2] = (d-'0')<<4 | b[i/2]&0x0f
		}
	}
	return b
}

func unpackMSIN(b []byte) string {
	const halves = "0123456789abcdef"
	var digits []byte
	for _, octet := range b {
		digits = append(digits, halves[octet&0x0f], halves[octet>>4])
	}
	return strings.TrimRight(string(digits), "f")
}

func allDigits(s string) bool { return strings.Trim(s, "0123456789") == "" }
