package security

import (
	"bytes"
	"crypto/ecdh"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/nas"
)

// The test data of TS 33.501 C.4.
const annexIMSI = "274012001002086"

var (
	annexPLMN = nas.PLMN{MCC: "274", MNC: "012"}
	annex     = []struct {
		scheme                             uint8
		private, public, ephemeral, output string
	}{{
		ProfileA,
		"c53c22208b61860b06c62e5406a7b330c2b577aa5558981510d128247d38bd1d",
		"5a8d38864820197c3394b92613b20b91633cbd897119273bf8e4a6f4eec0a650",
		"c80949f13ebe61af4ebdbd293ea4f942696b9e815d7e8f0096bbf6ed7de62256",
		"b2e92f836055a255837debf850b528997ce0201cb82adfe4be1f587d07d8457dcb02352410cddd9e730ef3fa87",
	}, {
		ProfileB,
		"f1ab1074477ebcc7f554ea1c5fc368b1616730155e0041ac447d6301975fecda",
		"0272da71976234ce833a6907425867b82e074d44ef907dfb4b3e21c1c2256ebcd1",
		"99798858a1dc6a2c68637149a4b1dbfd1fdff5addd62a2142f06699ed7602529",
		"039aab8376597021e855679a9778ea0b67396e68c66df32c0f41e9acca2da9b9d146a33fc2716ac7dae96aa30a4d",
	}}
)

// annexKeys share one id, and a decoy comes first, so that only scheme and id together find the right one.
func annexKeys() []HomeKey {
	var keys []HomeKey
	for _, v := range annex {
		decoy, err := NewHomeKey(1, v.scheme, unhex(v.ephemeral))
		must(err)
		k, err := NewHomeKey(2, v.scheme, unhex(v.private))
		must(err)
		keys = append(keys, decoy, k)
	}
	return keys
}

func TestSUCIVectors(t *testing.T) {
	keys := annexKeys()
	reveals := func(s nas.SUCI) {
		t.Helper()
		if imsi, err := Reveal(s, keys); err != nil || imsi != annexIMSI {
			t.Errorf("scheme %d: got %q, %v", s.Scheme, imsi, err)
		}
	}
	null, err := Conceal(annexIMSI, annexPLMN, NullScheme, 9, nil)
	if err != nil || null.KeyID != 0 {
		t.Fatalf("null scheme: key id %d, %v", null.KeyID, err)
	}
	same(t, "null scheme", null.Output, "00012080f6")
	reveals(null)
	for i, v := range annex {
		home := keys[2*i+1]
		same(t, "public key", home.Public(), v.public)
		reveals(nas.SUCI{PLMN: annexPLMN, Scheme: v.scheme, KeyID: 2, Output: unhex(v.output)})
		// The decoy is the ephemeral key of the vector. The public key is given uncompressed here.
		output, err := profiles[v.scheme].seal(null.Output, keys[2*i].private, home.private.PublicKey().Bytes())
		must(err)
		same(t, "scheme output", output, v.output)

		first, err := Conceal(annexIMSI, annexPLMN, v.scheme, 2, home.Public())
		must(err)
		second, err := Conceal(annexIMSI, annexPLMN, v.scheme, 2, home.Public())
		must(err)
		reveals(first)
		if bytes.Equal(first.Output, second.Output) {
			t.Errorf("scheme %d gave the same SUCI twice", v.scheme)
		}
	}
}

func TestRevealExplains(t *testing.T) {
	output := unhex(annex[0].output)
	for want, s := range map[string]nas.SUCI{
		"scheme 1 (profile A, X25519) and key id 7, and the bench has no": {Scheme: 1, KeyID: 7, Output: output},
		"scheme 12 and key id 2":   {Scheme: 12, KeyID: 2, Output: output},
		"key id 1: wrong MAC":      {Scheme: 1, KeyID: 1, Output: output},
		"40 octets are too few":    {Scheme: 1, KeyID: 2, Output: output[:40]},
		"not a public key":         {Scheme: 2, KeyID: 2, Output: output},
		"low order":                {Scheme: 1, KeyID: 2, Output: make([]byte, 45)},
		"holds no IMSI":            {Output: unhex("1a32")},
		"IMSI of up to 15 decimal": {Output: unhex("1032547698")},
	} {
		s.PLMN = annexPLMN
		if imsi, err := Reveal(s, annexKeys()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %q, %v; want an error with %q", imsi, err, want)
		}
	}
}

func TestConcealRefuses(t *testing.T) {
	_, foreign := Conceal(annexIMSI, testPLMN, NullScheme, 0, nil)
	_, letters := Conceal("00101abc", testPLMN, NullScheme, 0, nil)
	_, scheme := Conceal(annexIMSI, annexPLMN, 3, 0, nil)
	_, key := Conceal(annexIMSI, annexPLMN, ProfileB, 0, unhex(annex[0].public))
	if i := slices.Index([]error{foreign, letters, scheme, key}, nil); i >= 0 {
		t.Errorf("mistake %d was accepted", i)
	}
}

func TestHomeKeyFormats(t *testing.T) {
	a, errA := ecdh.X25519().NewPrivateKey(unhex(annex[0].private))
	b, errB := ecdsa.ParseRawPrivateKey(elliptic.P256(), unhex(annex[1].private))
	must(errors.Join(errA, errB))
	pkcs8A, errA := x509.MarshalPKCS8PrivateKey(a)
	pkcs8B, errB := x509.MarshalPKCS8PrivateKey(b)
	sec1, err := x509.MarshalECPrivateKey(b)
	must(errors.Join(errA, errB, err))
	armour := func(kind string, der []byte) []byte { return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}) }
	forms := [][][]byte{
		{pkcs8A, armour("PRIVATE KEY", pkcs8A), []byte("0x" + strings.ToUpper(annex[0].private) + "\r\n")},
		{pkcs8B, sec1, append(armour("EC PARAMETERS", unhex("06082a8648ce3d030107")), armour("EC PRIVATE KEY", sec1)...)},
	}
	for i, v := range annex {
		for n, form := range forms[i] {
			k, err := NewHomeKey(1, v.scheme, form)
			if err != nil {
				t.Errorf("scheme %d, form %d: %v", v.scheme, n, err)
			}
			same(t, "public key", k.Public(), v.public)
		}
		if _, err := NewHomeKey(1, v.scheme, forms[1-i][0]); err == nil || !strings.Contains(err.Error(), "another curve") {
			t.Errorf("scheme %d with the other's key: %v", v.scheme, err)
		}
		for _, bad := range []string{"", v.private[:32], v.private[:63], v.private + "00"} {
			if _, err := NewHomeKey(1, v.scheme, []byte(bad)); err == nil || strings.Contains(err.Error(), v.private[:8]) {
				t.Errorf("%d digits: %v", len(bad), err)
			}
		}
	}
	if _, err := NewHomeKey(1, NullScheme, pkcs8A); err == nil {
		t.Error("the null scheme took a key")
	}
}

func FuzzReveal(f *testing.F) {
	keys := annexKeys()
	f.Add(uint8(0), unhex("00012080f6"))
	for _, v := range annex {
		f.Add(v.scheme, unhex(v.output))
	}
	f.Fuzz(func(t *testing.T, scheme uint8, output []byte) {
		imsi, err := Reveal(nas.SUCI{PLMN: annexPLMN, Scheme: scheme, KeyID: 2, Output: output}, keys)
		if err != nil {
			return
		}
		if _, err := Conceal(imsi, annexPLMN, NullScheme, 0, nil); err != nil {
			t.Error(err)
		}
	})
}

func FuzzKeyText(f *testing.F) {
	f.Add(uint8(1), []byte(annex[0].private))
	f.Add(uint8(2), []byte("-----BEGIN EC PRIVATE KEY-----\nMAA=\n-----END EC PRIVATE KEY-----\n"))
	f.Add(uint8(2), []byte("0x00112233 445566778899aabbccddeeff"))
	f.Fuzz(func(t *testing.T, scheme uint8, text []byte) {
		if k, err := NewHomeKey(1, scheme, text); err == nil && len(k.Public()) != profiles[scheme].publicSize {
			t.Errorf("public key %x", k.Public())
		}
		var k Key
		if k.UnmarshalText(text) != nil && k != (Key{}) {
			t.Error("a refused text changed the key")
		}
	})
}
