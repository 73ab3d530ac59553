package rules

import (
	"encoding/hex"
	"os"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/testenv"
)

// The files hold excerpts, so each message is judged alone, as a module's own log would give it.
func TestNoRuleFiresOnTheMessagesOfRealPhones(t *testing.T) {
	for _, name := range []string{"real-requests.tsv", "phones-nas.tsv"} {
		text, err := os.ReadFile(testenv.Input(t, name))
		if err != nil {
			t.Fatal(err)
		}
		judged := 0
		for _, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
			columns := strings.Split(line, "\t")
			octets, err := hex.DecodeString(columns[2])
			if err != nil {
				t.Fatal(err)
			}
			e := &record.Entry{Kind: record.Uplink, Conn: &record.Connection{EPS: octets[0] != 0x7e}}
			envelope, err := nas.ParseEnvelope(octets)
			if err != nil {
				t.Fatal(err)
			}
			if e.Read(envelope.Payload, nas.Uplink, func(b []byte) ([]byte, error) { return b, nil }); e.Msg == nil {
				continue // the network's
			}
			judged++
			for _, f := range new(Checker).See(record.Origin{Deciphered: true}, e) {
				t.Errorf("%s, %s: %s: %s", columns[0], columns[1], f.Rule.Name, f.Text)
			}
		}
		if judged < 9 {
			t.Errorf("%s: only %d messages were judged", name, judged)
		}
	}
}
