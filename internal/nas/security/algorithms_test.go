package security

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"testing"

	"github.com/free5gc/nas/message"

	"github.com/uebench/uebench/internal/nas"
)

// The official test sets use COUNTs, bearers and bit lengths that NAS cannot have,
// so they do not pass through the library's interface. In their place stand the
// results of other implementations for every length from 1 to 130 octets: Intel's
// ipsec-mb 1.3 for SNOW 3G and ZUC, and OpenSSL 3.0 for AES. Each digest is the
// SHA-256 of those 130 results.
func TestAlgorithmsAgainstOtherImplementations(t *testing.T) {
	for i, want := range []struct{ ciphering, integrity string }{
		{"4615d11f794806a06c04c2e4ba336ea6738637cd377c7445c26bbd4baaddfab1", "f7fbded98ac8fbb1bb3f27bcd70488a7466ab68245857ec393fe2a1562e00a1a"},
		{"1782f71680fa812fe180e0a1a25ce29a468f9511d701311bfb11019c1f39ff66", "65e3d8f47ca5ba212ae6ee7695ea526a577f14303acd9f55d21282ff75eb78eb"},
		{"a4269d411dbcfada8c15256f77445d09fa152aa7337a9dd2741af8eb792e14ab", "2a9222b2b86484d90a5b59a4a152e0eba3c8c1a5124de65ca6ebb8b4124b6af9"},
	} {
		texts, macs := sha256.New(), sha256.New()
		for n := 1; n <= 130; n++ {
			in := input{algorithm: uint8(i + 1), count: uint32(n) * 0x01f3a7 % countLimit, bearer: message.BearerType(n / 3 % 2), dir: nas.Direction(n / 5 % 2)}
			for j := range in.key {
				in.key[j] = byte(n + 17*j)
			}
			plain := make([]byte, n)
			for j := range plain {
				plain[j] = byte(3*n + 7*j)
			}
			text, errText := in.cipher(plain)
			mac, errMAC := in.mac(plain[0], plain[1:])
			must(errors.Join(errText, errMAC))
			texts.Write(text)
			macs.Write(mac[:])
		}
		same(t, fmt.Sprint("digest of NEA", i+1), texts.Sum(nil), want.ciphering)
		same(t, fmt.Sprint("digest of NIA", i+1), macs.Sum(nil), want.integrity)
	}
}

func TestCipherTakesNothing(t *testing.T) {
	for algorithm := range uint8(4) {
		if b, err := NewContext(false, 0, [32]byte{}, algorithm, 2).Cipher(nil, 0, nas.Uplink); len(b) != 0 || err != nil {
			t.Errorf("NEA%d gives %x, %v", algorithm, b, err)
		}
	}
}
