package main

import (
	"bytes"
	"context"
	"os/exec"
	"testing"
	"time"

	"github.com/creack/pty"
)

func TestThePromptOnATerminal(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), 25*time.Second)
	defer cancel()
	cmd := exec.CommandContext(ctx, "uebench", "live", "--real-time", "--out", t.TempDir())
	terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 40, Cols: 200})
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()
	var unread []byte
	for _, turn := range []struct{ typed, shown string }{
		{"", "The network is up"},
		{"ue: switch-on\r", "the UE is registered"}, // with no further line
		{"se\tidentity r\t, wi\t{id\timei}\r", "IDENTITY RESPONSE {mobile-identity: imei:"},
		{"\x1b[A\r", "IDENTITY RESPONSE {mobile-identity: imei:"},
		{"radio: \t", "page | release | secure"},
		{"\x03wait: 2m\r", "(up to 120 s)"},
		{"\x03", "interrupted"},
		{"help wait\r", "wait: Wait this long"},
		{"\x04", "Verdict: pass"},
	} {
		if _, err := terminal.WriteString(turn.typed); err != nil {
			t.Fatal(err)
		}
		for buffer := make([]byte, 4096); !bytes.Contains(unread, []byte(turn.shown)); {
			n, err := terminal.Read(buffer)
			if unread = append(unread, buffer[:n]...); err != nil {
				t.Fatalf("after %q, no %q in:\n%s", turn.typed, turn.shown, unread)
			}
		}
		_, unread, _ = bytes.Cut(unread, []byte(turn.shown))
	}
	if err := cmd.Wait(); err != nil {
		t.Error(err)
	}
}
