package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/testenv/uml"
)

func openTestTerminal(t *testing.T) (far, near *os.File) {
	t.Helper()
	far, near, err := pty.Open()
	if err != nil {
		t.Skip("no pseudo-terminals: ", err)
	}
	t.Cleanup(func() {
		near.Close()
		far.Close()
	})
	return far, near
}

// initOnTerminal runs init for a modem that hides its IMSI, and types each answer once its prompt has shown.
func initOnTerminal(t *testing.T, path string, dialogue ...[2]string) (code int, screen string) {
	t.Helper()
	modem, port := openTestTerminal(t)
	go (&scriptedModem{rules: "AT+CPIN? => +CPIN: READY | OK\nAT+CIMI => ERROR"}).serve(modem)
	keyboard, terminal := openTestTerminal(t)
	ended := make(chan int, 1)
	go func() {
		ended <- execute(t.Context(), []string{"init", "--port", port.Name(), "--bench", path}, terminal, terminal, terminal)
		terminal.Close()
	}()
	var shown bytes.Buffer
	in := bufio.NewReader(io.TeeReader(keyboard, &shown))
	for _, turn := range dialogue {
		for seen := ""; !strings.HasSuffix(seen, turn[0]); {
			c, err := in.ReadByte()
			if err != nil {
				t.Fatalf("no prompt %q in:\n%s", turn[0], &shown)
			}
			seen += string(c)
		}
		fmt.Fprint(keyboard, turn[1])
	}
	_, _ = io.Copy(io.Discard, in)
	return <-ended, shown.String()
}

func TestInitAsks(t *testing.T) {
	const k, op, opc = "465b5ce8b199b49faa5f0a2ee238a6bc", "cdc202d5123e20f62b6d676ac72cb318", "cd63cb71954a9f4e48a5994e37a02baf"
	path := filepath.Join(t.TempDir(), "bench.yaml")
	code, screen := initOnTerminal(t, path, [2]string{"IMSI: ", "001010000000001\r"}, [2]string{"Number: ", "2\r"},
		[2]string{"K: ", k[:30] + "\r"}, [2]string{"K: ", k + "\r"}, [2]string{"OP: ", op + "\r"},
		[2]string{"Number: ", "9\r"}, [2]string{"Number: ", "4\r"})
	if code != 0 || strings.Contains(screen, k[:8]) || strings.Contains(screen, op[:8]) || !strings.Contains(screen, "this one has 30") {
		t.Fatalf("exit code %d after:\n%s", code, screen)
	}
	b, err := bench.Load(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	keys, err := b.Devices[0].USIM.Keys()
	if err != nil || fmt.Sprintf("%x", keys.OPc[:]) != opc || b.Devices[0].IMSI != "001010000000001" || b.Cells[0].TAC != 100 {
		t.Errorf("%+v, %v", b, err)
	}
}

func TestInitEndsAtCtrlC(t *testing.T) {
	dir := t.TempDir()
	code, screen := initOnTerminal(t, filepath.Join(dir, "bench.yaml"), [2]string{"IMSI: ", "001010000000001\r"}, [2]string{"Number: ", "1\r"}, [2]string{"K: ", "46\x03"})
	if files, _ := os.ReadDir(dir); code != exitUsage || len(files) > 0 {
		t.Errorf("exit code %d and the files %v after:\n%s", code, files, screen)
	}
}

func TestInitNamesTheDeviceStably(t *testing.T) {
	modem := drivers.Attached{USBSerial: "1a2b", USBPath: "1-2", ATPort: "/dev/ttyUSB2"}
	for want, attached := range map[string][]drivers.Attached{
		"1a2b||":         {modem, {USBSerial: "gps"}},
		"|1-2|":          {modem, {USBSerial: "1a2b", USBPath: "1-3"}},
		"||COM7":         {{ATPort: "COM7"}},
		"pick one with":  {modem, modem},
		"held by gpsd":   {{Problem: "held by gpsd"}},
		"no known modem": nil,
	} {
		var d benchDraft
		err := d.chooseDevice(t.Context(), asker{}, attached)
		if got := d.device.USBSerial + "|" + d.device.USBPath + "|" + d.device.Port; err == nil && got != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

// TestFirstHandset follows docs/first-handset.md, on a pseudo-terminal and SCTP.
func TestFirstHandset(t *testing.T) {
	if !uml.RunInGuest(t) {
		return
	}
	t.Chdir(t.TempDir())
	ctx, stop := context.WithCancel(t.Context())
	announced, announce := io.Pipe()
	ended := make(chan int)
	go func() {
		code := execute(ctx, []string{"sim", "--edition", "v18"}, nil, announce, announce)
		announce.Close()
		ended <- code
	}()
	defer func() {
		stop()
		<-ended
	}()
	in := bufio.NewReader(announced)
	first, _ := in.ReadString('\n')
	go func() { _, _ = io.Copy(io.Discard, in) }()
	port := strings.TrimSpace(first[strings.LastIndex(first, " ")+1:])

	for _, step := range []struct{ command, want string }{
		{"init --port " + port, "marked as simulated"},
		{"doctor --bench bench.yaml", "authenticate each other"},
		{"run --bench bench.yaml smoke --out results", "report.html"},
	} {
		var out bytes.Buffer
		if code := execute(ctx, strings.Fields(step.command), nil, &out, io.Discard); code != 0 || !strings.Contains(out.String(), step.want) || strings.Contains(out.String(), "was refused") {
			t.Fatalf("after %q, %s: exit code %d\n%s", first, step.command, code, &out)
		}
	}
}
