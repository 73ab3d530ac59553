package yamlfile

import (
	"fmt"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

type sample struct {
	IMSI  string        `yaml:"imsi"`
	TAC   uint16        `yaml:"tac"`
	Wait  time.Duration `yaml:"wait"`
	Voice bool          `yaml:"voice"`
	Addr  netip.Addr    `yaml:"addr"`
	Needs []string      `yaml:"needs"`
}

const clean = "imsi: \"001010000000001\"\ntac: 10\nwait: 3m\nvoice: true\naddr: 127.0.0.1\nneeds: [nsac]\n"

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16 := func(e unicode.Endianness, bom unicode.BOMPolicy) string {
		s, _ := unicode.UTF16(e, bom).NewEncoder().String(clean)
		return s
	}
	want := sample{"001010000000001", 10, 3 * time.Minute, true, netip.MustParseAddr("127.0.0.1"), []string{"nsac"}}
	for name, text := range map[string]string{
		"clean":          clean,
		"BOM":            "\ufeff" + clean,
		"CRLF":           strings.ReplaceAll(clean, "\n", "\r\n"),
		"UTF-16 LE":      utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 BE":      utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16, no BOM": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"no-break space": strings.ReplaceAll(clean, " ", "\u00a0"),
		"markers":        "---\n" + clean + "---\n",
		"loose":          "imsi: 001010000000001\ntac: 010\nwait: 3 min\nvoice: Yes\naddr: 127.0.0.1\nneeds: nsac",
	} {
		var got sample
		if err := Decode("f.yaml", []byte(text), &got); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestMistakesNameTheirPlaceAndCause(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i <= 10; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 9))
	}
	for text, want := range map[string]string{
		"tac: 1\nimis: 1":                   `f.yaml:2: unknown key "imis"; did you mean "imsi"?`,
		"tac: #69":                          "f.yaml:1: tac has no value",
		"tac: 70000":                        "from 0 to 65535",
		"wait: 60":                          "with its unit",
		"wait: 1 5s":                        "with its unit",
		"tac: 1\ntac: 2":                    "f.yaml:2: \"tac\" is given twice",
		"needs:\n\t- a":                     "f.yaml:2: a tab",
		"imsi: “001”":                       "curly",
		"tac: 1\nimsi: caf\x00":             "f.yaml:2: this line is neither UTF-8",
		"tac: 1\n---\ntac: 2":               "second document",
		"{imsi:secret}":                     `space after the colon of "imsi"`,
		"# nothing":                         "empty",
		"needs: &a [*a]":                    "nested more than",
		bomb:                                "aliases",
		strings.Repeat("#", MaxBytes+1):     "larger than",
		"needs: " + strings.Repeat("[", 99): "not valid YAML",
	} {
		if err := Decode("f.yaml", []byte(text), new(sample)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func TestSuggestTakesASwapForOneSlip(t *testing.T) {
	if got := Suggest("t3558", []string{"t3584", "t3585"}); got != `did you mean "t3585"?` {
		t.Error(got)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte(clean))
	f.Add([]byte("a: &x {b: 1}\nc: {<<: *x}"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := Decode("f.yaml", data, new(sample)); err != nil && !strings.HasPrefix(err.Error(), "f.yaml:") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}
