package ss

import (
	"encoding/hex"
	"testing"

	"github.com/uebench/uebench/internal/nas"
)

func TestReplayedS1Capabilities(t *testing.T) {
	for _, row := range []struct{ name, network, gprs, want string }{
		{"EPS alone", "f070", "", "f070"},
		{"UCS2 is no algorithm", "f0700080188020", "", "f070"},
		{"UMTS", "f070c0c019", "", "f070c040"},
		{"UMTS, three octets", "f070c0", "", "f070c000"},
		{"UMTS and GEA1 to GEA3", "f070c04019", "e5e034", "f070c04070"},
		{"GEA2 and GEA3 without UMTS", "f070", "65e034", "f070000030"},
	} {
		network, _ := hex.DecodeString(row.network)
		u := &UE{request: nas.New(nas.AttachRequest)}
		if gprs, _ := hex.DecodeString(row.gprs); len(gprs) > 0 {
			u.request.Set("ms-network-capability", gprs)
		}
		if got := hex.EncodeToString(replayedS1(network, u.gprsCapability())); got != row.want {
			t.Errorf("%s: got %s, want %s", row.name, got, row.want)
		}
	}
}
