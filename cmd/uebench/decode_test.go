package main

import (
	"bytes"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/testenv"
)

func decodeInput(t *testing.T, data []byte) (messages []explainedNAS, stderr string, code int) {
	t.Helper()
	var out, errOut bytes.Buffer
	code = execute(t.Context(), []string{"decode", "--json", "-"}, bytes.NewReader(data), &out, &errOut)
	if out.Len() > 0 {
		if err := json.Unmarshal(out.Bytes(), &messages); err != nil {
			t.Fatalf("%v in\n%s", err, &out)
		}
	}
	return messages, errOut.String(), code
}

func TestDecodeOutsideInputs(t *testing.T) {
	for name, want := range map[string]struct {
		count       int
		first, last string
	}{
		"phones-nas.tsv":          {18, "REGISTRATION REQUEST", "DEREGISTRATION REQUEST (UE ORIGINATING)"},
		"5g-registration.pcap":    {10, "REGISTRATION REQUEST", "DL NAS TRANSPORT"},
		"4g-attach-xor.pcap":      {9, "ATTACH REQUEST", "DETACH REQUEST (UE ORIGINATING)"},
		"4g-service-request.pcap": {15, "ATTACH REQUEST", "DETACH ACCEPT (UE ORIGINATING)"},
	} {
		t.Run(name, func(t *testing.T) {
			data, err := os.ReadFile(testenv.Input(t, name))
			if err != nil {
				t.Fatal(err)
			}
			messages, stderr, code := decodeInput(t, data)
			if code != 0 || len(messages) != want.count {
				t.Fatalf("exit code %d with %d messages, want %d: %s", code, len(messages), want.count, stderr)
			}
			if first, last := messages[0].Message, messages[want.count-1].Message; string(first) != want.first || string(last) != want.last {
				t.Errorf("from %s to %s", first, last)
			}
			for _, m := range messages {
				if m.Message == "" || m.Direction == "" {
					t.Errorf("%s: message %q, direction %q", m.place(), m.Message, m.Direction)
				}
			}
			// What is left of a file that is cut short is still shown.
			if messages, _, code = decodeInput(t, data[:len(data)-2]); code != exitUsage || len(messages) < want.count-1 {
				t.Errorf("cut short: exit code %d with %d messages", code, len(messages))
			}
		})
	}
}

func TestDecodeRefusesALineWithoutEnd(t *testing.T) {
	if _, stderr, code := decodeInput(t, bytes.Repeat([]byte("7e"), maxHexLine)); code != exitUsage || !strings.Contains(stderr, "line 1 is longer than") {
		t.Errorf("exit code %d: %s", code, stderr)
	}
}

func FuzzDecodeInput(f *testing.F) {
	f.Add([]byte("\ufeffdevice\thex\r\nphone\t7e02ee57a25fb07e00670100062e0116d159241201\r\n"))
	f.Add([]byte("# comment\n27 01020304 05 5200c2\n0746\n"))
	f.Add([]byte("\xd4\xc3\xb2\xa1"))
	f.Fuzz(func(t *testing.T, data []byte) {
		messages, stderr, code := decodeInput(t, data)
		if code == 0 && (len(messages) == 0 || stderr != "") || code != 0 && (code != exitUsage || strings.Count(stderr, "\n") != 1) {
			t.Fatalf("exit code %d with %d messages and %q", code, len(messages), stderr)
		}
	})
}
