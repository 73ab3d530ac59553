package bench_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/bench"
)

const (
	savedKey   = "465b5ce8b199b49faa5f0a2ee238a6bc"
	savedBench = `network:
  plmn: "00101"
  listen: 127.0.0.1
timeouts: {boot: 3m}
cells:
  - {name: nr-a, tac: 10}
devices:
  - name: ue1
    port: COM7
    imsi: "001010000000001"
    usim:
      algorithm: xor
      k: ` + savedKey + "\n"
)

func readSaved(from, to string) (string, error) {
	b, err := bench.Parse("b.yaml", []byte(strings.ReplaceAll(savedBench, from, to)), nil)
	if err != nil {
		return "", err
	}
	keys, err := b.Devices[0].USIM.Keys()
	return fmt.Sprintf("%v %v %d %s %x", b.Network.PLMN, b.Timeouts.Boot, b.Cells[0].TAC, b.Devices[0].IMSI, keys.K[:]), err
}

func TestBenchAsPeopleWriteIt(t *testing.T) {
	for from, forms := range map[string][]string{
		savedKey: {
			"0x" + strings.ToUpper(savedKey), "465b 5ce8 b199 b49f aa5f 0a2e e238 a6bc", "465b5ce8-b199b49f-aa5f0a2e-e238a6bc",
			"46:5b:5c:e8:b1:99:b4:9f:aa:5f:0a:2e:e2:38:a6:bc", "\u200b" + savedKey,
		},
		`"00101"`:           {"00101", "001/01", "001-01"},
		`"001010000000001"`: {"001010000000001", "001 01 0000000001"},
		"3m":                {"3 min", "180 s", "3 Minutes"},
		"tac: 10":           {"tac: 0010", "tac: 0x0A"},
		"\n":                {"\r\n", " \n"},
		"network:":          {"\ufeffnetwork:"},
	} {
		for _, to := range forms {
			if got, err := readSaved(from, to); err != nil || got != "00101 3m0s 10 001010000000001 "+savedKey {
				t.Errorf("%q: got %s, %v", to, got, err)
			}
		}
	}
}

func TestBenchSlipsAreNamed(t *testing.T) {
	for _, c := range [][3]string{
		{"network:", "```yaml\nnetwork:", "b.yaml:1: this is a Markdown code fence"},
		{"k: ", "k:", "b.yaml:13: a key is followed by a colon and a space"},
		{"k: ", "k = ", "b.yaml:13: a key is followed by a colon and a space"},
		{"listen: ", "listen：", "b.yaml:3: the colon after this key is a full-width one"},
		{"k: ", "k: *", "(hidden)"},
		{"algorithm: xor\n      k: " + savedKey, "{algorithm: xor, k " + savedKey + "}", `unknown key "k (hidden)"`},
		{savedKey, "$UE_K", "{env: NAME}"},
		{"COM7", `"C:\Users\lab"`, "b.yaml:9: in double quotes a backslash"},
		{"COM7", `"C:\temp"`, "b.yaml:9: in double quotes a backslash"},
		{"127.0.0.1", "localhost", "write an IP address"},
		{"3m", "2,5m", "no length of time"},
		{"tac: 10", "tac: 1,5", "decimals with a point"},
		{"tac: 10", "tac: 0", "b.yaml:6: the TAC 0 is reserved"},
		{`"001010000000001"`, "01010000000001", "leading zeros"},
		{"name: ue1\n    ", "", "needs a name"},
		{"cells:", "traffic:\n  background-dnns: ims, sos\ncells:", "as a list"},
	} {
		if _, err := readSaved(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) || strings.Contains(err.Error(), savedKey[:8]) {
			t.Errorf("%q: got %v, want %q", c[1], err, c[2])
		}
	}
}
