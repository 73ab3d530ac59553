package security

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/nas"
)

var testPLMN = nas.PLMN{MCC: "001", MNC: "01"}

func unhex(s string) []byte {
	b, err := hex.DecodeString(s)
	must(err)
	return b
}

func same(t *testing.T, what string, got []byte, want string) {
	t.Helper()
	if hex.EncodeToString(got) != want {
		t.Errorf("%s is %x, want %s", what, got, want)
	}
}

// Test set 1 of TS 35.208.
func TestMilenage(t *testing.T) {
	k := Key(unhex("465b5ce8b199b49faa5f0a2ee238a6bc"))
	u := USIM{K: k, OPc: OPcFromOP(k, Key(unhex("cdc202d5123e20f62b6d676ac72cb318")))}
	same(t, "OPc", u.OPc[:], "cd63cb71954a9f4e48a5994e37a02baf")
	rand := [16]byte(unhex("23553cbe9637a89d218ae64dae47bf35"))
	v := u.Generate(rand, 0xff9bb4d0b607, 0xb9b9)
	same(t, "RES", v.RES, "a54211d5e3ba50bf")
	same(t, "CK", v.CK[:], "b40ba9a3c58b2a05bbf0d987b21bf8cb")
	same(t, "IK", v.IK[:], "f769bcd751044604127672711c6d3441")
	same(t, "AUTN", v.AUTN[:], "55f328b43577"+"b9b9"+"4a9ffac354dfafb3")
	same(t, "AK*", u.AUTS(rand, 0)[:6], "451e8beca43b")
}

// The default key and challenge of the conformance tests.
func TestXOR(t *testing.T) {
	u := USIM{Algorithm: XOR, K: Key(unhex("000102030405060708090a0b0c0d0e0f"))}
	rand := [16]byte(unhex("a3de0c6d363e30c364a4078f1bf8d577"))
	v := u.Generate(rand, 0, 0x8000)
	same(t, "RES", v.RES, "a3df0e6e323b36c46cad0d8417f5db78")
	same(t, "CK", v.CK[:], "df0e6e323b36c46cad0d8417f5db78a3")
	same(t, "IK", v.IK[:], "0e6e323b36c46cad0d8417f5db78a3df")
	same(t, "AUTN", v.AUTN[:], "6e323b36c46c8000a3df0e6e323bb6c4")
	// SQN xor AK, then the first 8 octets of RES xor (SQN, 0000).
	same(t, "AUTS", u.AUTS(rand, 0x0101), "6e323b36c56d"+"a3df0e6e333a36c4")
	u.RESLength = 4
	same(t, "short RES", u.Generate(rand, 0, 0x8000).RES, "a3df0e6e")
}

func TestChallengeAndResync(t *testing.T) {
	for _, algorithm := range []Algorithm{Milenage, XOR} {
		t.Run(string(algorithm), func(t *testing.T) {
			u := USIM{Algorithm: algorithm, K: Key{1, 2, 3}, OPc: Key{4}}
			other := USIM{Algorithm: algorithm, K: Key{9, 2, 3}, OPc: Key{4}}
			rand := [16]byte{5, 6, 7}
			const cardSQN = 0xfedc_ba98_7654
			sent := u.Generate(rand, cardSQN, 0x8000)
			got, sqn, err := u.Verify(rand, sent.AUTN)
			if err != nil || sqn != cardSQN || got.CK != sent.CK || got.IK != sent.IK {
				t.Errorf("Verify gave SQN %x, %v", sqn, err)
			}
			if _, _, err := other.Verify(rand, sent.AUTN); !errors.Is(err, ErrMAC) {
				t.Errorf("another card: %v", err)
			}

			// AUTHENTICATION FAILURE with cause 21: the network must go on from the card's SQN.
			failure := append(unhex("7e005915300e"), u.AUTS(rand, cardSQN)...)
			auts := failure[6:]
			if sqn, err := u.Resync(rand, auts); err != nil || sqn != cardSQN {
				t.Errorf("Resync gave SQN %x, %v", sqn, err)
			}
			for i := range auts {
				auts[i] ^= 1
				if _, err := u.Resync(rand, auts); !errors.Is(err, ErrMAC) {
					t.Errorf("AUTS wrong in octet %d: %v", i, err)
				}
				auts[i] ^= 1
			}
			if _, err := u.Resync(rand, auts[:13]); err == nil || !strings.Contains(err.Error(), "13 octets") {
				t.Errorf("short AUTS: %v", err)
			}
		})
	}
}

func TestValidate(t *testing.T) {
	for u, ok := range map[USIM]bool{
		{}: true, {RESLength: 4}: true, {Algorithm: XOR, RESLength: 16}: true,
		{RESLength: 3}: false, {RESLength: 9}: false, {Algorithm: XOR, RESLength: 17}: false, {Algorithm: "tuak"}: false,
	} {
		if err := u.Validate(); (err == nil) != ok {
			t.Errorf("%v: %v", u, err)
		}
	}
	var a Algorithm
	if err := a.UnmarshalText([]byte("XOR")); err != nil || a != XOR || a.UnmarshalText([]byte("tuak")) == nil {
		t.Errorf("got %q, %v", a, err)
	}
}

func TestKeyText(t *testing.T) {
	const digits = "00112233445566778899aabbccddeeff"
	for _, text := range []string{digits, "0X" + strings.ToUpper(digits), " 00112233 44556677\t0x8899aabb ccddeeff\n"} {
		var k Key
		if err := k.UnmarshalText([]byte(text)); err != nil {
			t.Errorf("%q: %v", text, err)
		}
		same(t, text, k[:], digits)
	}
	for _, text := range []string{"", digits[:31], digits[:30], digits + "00", digits[:31] + "g"} {
		if err := new(Key).UnmarshalText([]byte(text)); err == nil || strings.Contains(err.Error(), "1122") {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestSecretsStayHidden(t *testing.T) {
	secret := [32]byte(unhex(strings.Repeat("c7", 32)))
	key := Key(secret[:16])
	home, err := NewHomeKey(1, ProfileA, secret[:])
	must(err)
	context := NewContext(false, 1, secret, 2, 2)
	for _, v := range []any{key, &key, USIM{K: key, OPc: key}, context, *context, home, Vector{CK: key, IK: key, RES: key[:]}} {
		encoded, err := json.Marshal(v)
		must(err)
		text := fmt.Sprintf("%[1]v %+[1]v %#[1]v %[1]s %[1]x %[1]d %[1]q", v) + string(encoded)
		if strings.Contains(text, "c7") || strings.Contains(text, "199") {
			t.Errorf("%T shows its key: %s", v, text)
		}
	}
}

func TestServingNetworkName(t *testing.T) {
	for plmn, want := range map[nas.PLMN]string{
		testPLMN: "5G:mnc001.mcc001.3gppnetwork.org", {MCC: "310", MNC: "410"}: "5G:mnc410.mcc310.3gppnetwork.org",
	} {
		if got := ServingNetworkName(plmn); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
