package capture

import (
	"bytes"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/testenv"
)

// written has one event every quarter of a second.
func written(t testing.TB, events ...event.Event) []byte {
	t.Helper()
	var file bytes.Buffer
	w := NewWriter(&file)
	for i, e := range events {
		e.Time = start.Add(time.Duration(i) * time.Second / 4)
		if err := w.Write(e); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// tshark returns a line of fields for each frame. It runs with none of the user's settings.
func tshark(t *testing.T, file []byte, args ...string) []string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "tshark"), append([]string{"-r", "-", "-T", "fields", "-E", "separator=|"}, args...)...)
	cmd.Env = append(cmd.Environ(), "WIRESHARK_CONFIG_DIR="+t.TempDir())
	var complaints bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(file), &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("tshark: %v: %s", err, &complaints)
	}
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == '\n' || r == '\r' })
}

// downlinkS1AP is a DownlinkNASTransport.
func downlinkS1AP(message string) event.Event {
	n := len(message) / 2
	return event.Event{Kind: event.S1AP, Bytes: unhex(fmt.Sprintf("000b40%02x000003000000020001000800020001001a00%02x%02x%s", n+20, n+1, n, message))}
}

func plain(uplink bool, message string) event.Event {
	return event.Event{Kind: event.NAS, Uplink: uplink, Text: "NAME", Bytes: unhex(message)}
}

func sample() []event.Event {
	c := &event.Case{ID: "9.1.7.1", Edition: "draft", Device: "ue", Title: "Service request", Verdict: event.Fail, Reason: "too early"}
	return []event.Event{
		{Kind: event.CaseStart, Case: c},
		{Kind: event.StepStart, Step: &event.Step{Step: "3A", Part: "2", Phase: event.Body, Text: "switch on"}},
		{Kind: event.AT, Text: "AT+CFUN=1\r"},
		{Kind: event.AT, Uplink: true, Text: "OK"},
		{Kind: event.NGAP, Bytes: unhex("0004401e000003000a00020001005500020001" + "0026000b0a7e02aabbccdd017e9943")},
		plain(true, "7e004c100007f4fe4100000001710006aabbccddeeff"), // the container is ciphered
		plain(true, "7e004c100007f4fe410000000171000d7e004c100007f4fe4100000001"),
		plain(true, "2e0101d4"),
		plain(false, "0f8401"),
		plain(true, "0fa7"),
		downlinkS1AP("27aabbccdd010746"), // null ciphering, as the next event shows
		plain(false, "0746"),
		plain(false, "0201d9"),
		plain(true, "c7211234"),
		{Kind: event.GTPU, Uplink: true, Bytes: unhex("320100040000000000010000")},
		{Kind: event.Wait, Text: "has no frame"},
		{Kind: event.StepEnd, Step: &event.Step{Step: "3A", Verdict: event.Done}},
		{Kind: event.Note, Text: "<7>é\n!"},
		{Kind: event.Timer, Text: "T3517", Seconds: 15},
		{Kind: event.NGAP, Text: "Giant", Bytes: make([]byte, maxFrame+1)},
		{Kind: event.StepEnd, Step: &event.Step{Step: "4", Verdict: event.Fail, Detail: "too early"}},
		{Kind: event.CaseEnd, Case: c},
	}
}

func TestTimeLine(t *testing.T) {
	// Only the names in the file are resolved: nothing is looked up.
	got := tshark(t, written(t, sample()...), "-N", "n", "-e", "_ws.malformed", "-e", "frame.time_relative",
		"-e", "_ws.col.Source", "-e", "_ws.col.Destination", "-e", "_ws.col.Protocol", "-e", "_ws.col.Info")
	want := [][]string{
		{"0.00", "bench|bench", "case 9.1.7.1@draft on ue: Service request"},
		{"0.25", "bench|bench", "step 3A (2): switch on"},
		{"0.50", "bench|UE|AT", "AT+CFUN=1"},
		{"0.75", "UE|bench|AT", "OK"},
		{"1.00", "core|RAN|NGAP", "DownlinkNASTransport"},
		{"1.25", "UE|core|NAS-5GS", "Service request"},
		{"1.50", "UE|core|NAS-5GS", "Service request, Service request"},
		{"1.75", "UE|core|NAS-5GS", "PDU session release complete"},
		{"2.00", "core|UE|NAS-TEST", "Activate Test Mode"},
		{"2.25", "UE|core|NAS-TEST NAME", "(TP)"},
		{"2.50", "core|RAN|S1AP", "DownlinkNASTransport, Detach accept"},
		{"2.75", "core|UE|NAS-EPS", "Detach accept"},
		{"3.00", "core|UE|NAS-EPS", "ESM information request"},
		{"3.25", "UE|core|NAS-EPS", "Service request"},
		{"3.50", "RAN|core|GTP", "Echo request"},
		{"4.25", "bench|bench", `<7>`},
		{"4.50", "bench|bench", "timer T3517 starts: 15 s"},
		{"4.75", "bench|bench", "Giant of 131073 octets is too long"},
		{"5.00", "bench|bench", "step 4 fail: too early"},
		{"5.25", "bench|bench", "case 9.1.7.1: fail: too early"},
	}
	if len(got) != len(want) {
		t.Fatalf("%d frames, want %d:\n%s", len(got), len(want), strings.Join(got, "\n"))
	}
	for i, w := range want {
		if !strings.HasPrefix(got[i], "|"+w[0]+"0000000|"+w[1]) || !strings.Contains(got[i], w[2]) {
			t.Errorf("frame %d is %q, want %q and not malformed", i+1, got[i], w)
		}
	}
}

// ciphered has every first octet, with a MAC and under null integrity.
func ciphered() (events []event.Event) {
	for i := range 512 {
		events = append(events, downlinkS1AP(fmt.Sprintf("27%08x01%02x4299887766", i>>8, i&0xff)))
	}
	return events
}

func TestCiphertextIsNeverDecoded(t *testing.T) {
	got := tshark(t, written(t, ciphered()...), "-e", "_ws.col.Info", "-e", "_ws.malformed", "-e", "frame.comment")
	if len(got) != 512 {
		t.Fatalf("%d frames", len(got))
	}
	changed := 0
	for i, line := range got {
		comment, ok := strings.CutPrefix(line, "DownlinkNASTransport, Ciphered message||")
		if !ok {
			t.Fatalf("frame %d is %q", i+1, line)
		}
		if comment != "" {
			changed++
		}
	}
	if want := 256 + 18; changed != want {
		t.Errorf("%d frames are changed, want only the %d that would mislead", changed, want)
	}
}

func TestOddATLinesAreNotMalformed(t *testing.T) {
	var events []event.Event
	for _, line := range []string{
		`AT+CGDCONT=2,"IP","ABCC",,,,,,,,,,,,,,0,"01",0,`, `+C5GNSSAIRDP: "00101",2,"01`, "+C5GNSSAIRDP:", "+CME ERROR: SIM not inserted", "+CME ERROR:",
		"AT", "A", "+", ";", "AT+", "AT+CIMI", "001010123456063", "AT+CGSN", "AT+COPS=3,2;+COPS=1,2,\"00101\"", "+COPS: (2,\"x\",,\"00101\",11),,(0-4)",
		"+CFUN: ", "+CSIM: 4,\"90\"", "\x00\xff\x1b", "RDY", strings.Repeat("x,", maxText),
	} {
		events = append(events, event.Event{Kind: event.AT, Text: line}, event.Event{Kind: event.AT, Uplink: true, Text: line})
	}
	got := tshark(t, written(t, events...), "-e", "_ws.col.Protocol", "-e", "_ws.malformed")
	if len(got) != len(events) {
		t.Fatalf("%d frames of %d", len(got), len(events))
	}
	for i, line := range got {
		if line != "AT|" && (line != "Syslog|" || !strings.Contains(events[i].Text, "CSIM")) {
			t.Errorf("%.40q is shown as %q", events[i].Text, line)
		}
	}
}

func TestOwnCapturesReadBack(t *testing.T) {
	events := append(sample(), ciphered()...)
	pdus, err := Read(bytes.NewReader(written(t, events...)))
	must(err)
	for i, e := range events {
		if !slices.Contains([]event.Kind{event.NGAP, event.S1AP, event.NAS}, e.Kind) || len(e.Bytes) > maxFrame {
			continue
		}
		if len(pdus) == 0 {
			t.Fatalf("event %d is missing", i)
		}
		p := pdus[0]
		if pdus = pdus[1:]; !strings.EqualFold(p.Protocol, string(e.Kind)) || !bytes.Equal(p.Bytes, e.Bytes) || p.Uplink != e.Uplink || p.Time.Sub(start) != time.Duration(i)*time.Second/4 {
			t.Errorf("event %d, %x, comes back as %+v", i, e.Bytes, p)
		}
	}
	if len(pdus) > 0 {
		t.Errorf("%d messages too many", len(pdus))
	}
	if pdus, err := Read(bytes.NewReader(written(t))); len(pdus) > 0 || err != nil {
		t.Errorf("a case without events gives %v, %v", pdus, err)
	}
}

var errFull = errors.New("disk full")

type smallDisk struct{ room int }

func (d *smallDisk) Write(p []byte) (int, error) {
	if d.room -= len(p); d.room < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestWriteErrorsStay(t *testing.T) {
	for _, room := range []int{0, 1000} {
		w := NewWriter(&smallDisk{room})
		var err error
		for _, e := range ciphered() {
			err = w.Write(e)
		}
		if !errors.Is(err, errFull) || !errors.Is(w.Flush(), errFull) || len(w.window) > 2*neighbourhood {
			t.Errorf("room for %d: %v, with %d events held", room, err, len(w.window))
		}
	}
}
