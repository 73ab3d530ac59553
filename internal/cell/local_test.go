//go:build unix

package cell

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
)

// standIn writes a shell script, and returns its path.
func standIn(t *testing.T, body string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "gnb")
	if err := os.WriteFile(path, []byte("#!/bin/sh\n"+body+"\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

func contents(t *testing.T, path string) string {
	t.Helper()
	b, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(b), "\r", "")
}

func fifo(t *testing.T, path string, mode int) *os.File {
	t.Helper()
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	f, err := os.OpenFile(path, mode|syscall.O_NONBLOCK, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { f.Close() })
	_ = f.SetReadDeadline(time.Now().Add(time.Minute))
	return f
}

// gNB answers only on a terminal, as a C program with buffered output would.
const gNB = `test -t 1 || exit 9
echo "==== gNB started ==="
while read -r verb port gain; do
	echo "$verb $port $gain" >> "$0.heard"
	echo "pci rnti cqi"
	case $verb$port in
	tx_gain[01]) echo "Tx gain set to $gain dB for port $port." ;;
	tx_gain2) echo "Setting TX gain was not successful. The radio may not support this feature." ;;
	tx_gain3) echo "radio lost"; exit 1 ;;
	esac
done`

func TestConsoleOfOurProcess(t *testing.T) {
	gnb := standIn(t, gNB)
	set(t, open(t, "kind: ocudu, run: %q, channel: [0, 1], on: 80, off: 0", gnb), true, false)
	want := "tx_gain 0 80\ntx_gain 1 80\ntx_gain 0 0\ntx_gain 1 0\n"
	if got := contents(t, gnb+".heard"); got != want {
		t.Errorf("the console got %q", got)
	}
	set(t, open(t, "kind: srsenb, run: %q", gnb), false) // silence is success
	for keys, want := range map[string]string{
		"channel: 2":              "was not successful",
		"channel: 3":              `gnb ended with exit status 1, after printing "==== gNB started ===" "pci rnti cqi" "radio lost"`,
		"channel: 4, timeout: 1s": "the timeout of 1s is over",
	} {
		fails(t, open(t, "kind: srsran, run: %q, on: 80, off: 0, %s", gnb, keys).Set(t.Context(), false), want)
	}
}

func TestConsoleThroughFIFO(t *testing.T) {
	path := filepath.Join(t.TempDir(), "enb.in")
	cell := open(t, "kind: srsenb, fifo: %q, channel: [1, 2]", path)
	fails(t, cell.Set(t.Context(), true), "make it with mkfifo")
	// The second time, the eNB has come back on a new pipe.
	for range 2 {
		_ = os.Remove(path)
		enb := fifo(t, path, os.O_RDONLY)
		set(t, cell, false, true)
		const want = "cell_gain 1 -200;cell_gain 2 -200\ncell_gain 1 0;cell_gain 2 0\n"
		got := make([]byte, len(want))
		if _, err := io.ReadFull(enb, got); string(got) != want {
			t.Errorf("the console got %q, %v", got, err)
		}
		enb.Close()
	}
	fails(t, cell.Set(t.Context(), true), "nothing reads")

	file := standIn(t, "")
	fails(t, open(t, "kind: srsenb, fifo: %q", file).Set(t.Context(), true), "not a named pipe")
	if got := contents(t, file); got != "#!/bin/sh\n\n" {
		t.Errorf("an ordinary file was changed to %q", got)
	}
}

func TestProcessLeavesNothingBehind(t *testing.T) {
	// The program starts another that ignores SIGTERM. Both hold a pipe open, which ends when the last of them does.
	gnb := standIn(t, `exec 3> alive
echo $$ >&3
(trap "" TERM; echo "up in ${PWD##*/}"; exec sleep 600) &
wait`)
	dir := filepath.Dir(gnb)
	alive := bufio.NewReader(fifo(t, filepath.Join(dir, "alive"), os.O_RDONLY))
	pid := func() int {
		line, _ := alive.ReadString('\n')
		n, err := strconv.Atoi(strings.TrimSpace(line))
		if err != nil {
			t.Fatal(err)
		}
		return n
	}
	gone := func(when string) {
		if rest, err := io.ReadAll(alive); len(rest) > 0 || err != nil {
			t.Errorf("%s: the pipe gives %q, %v", when, rest, err)
		}
	}
	log := filepath.Join(dir, "log")
	cell := open(t, "kind: process, run: ./gnb, dir: %q, ready: up in, log: %q", dir, log)
	set(t, cell, false, true, true)
	pid()
	set(t, cell, false)
	gone("after off")

	set(t, cell, true)
	if err := syscall.Kill(pid(), syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	gone("after a crash")
	<-cell.(*controlled).means.(*process).running.Done()
	set(t, cell, true)
	pid()
	if err := cell.Close(); err != nil {
		t.Error(err)
	}
	gone("after Close")
	if got, want := contents(t, log), strings.Repeat("up in "+filepath.Base(dir)+"\n", 3); got != want {
		t.Errorf("the log holds %q, want %q", got, want)
	}

	// A writer of our own makes pid wait for the program.
	writer, err := os.OpenFile(filepath.Join(dir, "alive"), os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result := make(chan error, 1)
	cell = open(t, "kind: process, run: ./gnb, dir: %q, ready: never", dir)
	go func() { result <- cell.Set(ctx, true) }()
	pid()
	writer.Close()
	cancel()
	fails(t, <-result, "canceled")
	gone("after Ctrl-C during the start")
}

func TestProcessWithoutReadyText(t *testing.T) {
	set(t, open(t, "kind: process, run: [sleep, 600]"), true, false)
	fails(t, open(t, "kind: process, run: [sleep, 600], ready: up, timeout: 50ms").Set(t.Context(), true), `sleep did not print "up"`)
	broken := standIn(t, "echo no radio found >&2; exit 3")
	fails(t, open(t, "kind: process, run: %q, ready: up", broken).Set(t.Context(), true), `exit status 3, after printing "no radio found"`)
	fails(t, open(t, "kind: process, run: %q, dir: %[1]q", broken).Set(t.Context(), true), "is not a folder")
}

func TestAKnownNodeSaysWhenItIsOnTheAir(t *testing.T) {
	for opening, ready := range map[string]string{
		"--== OCUDU gNB (commit 9b0cfa6) ==--":        "==== gNB started ===",
		"---  Software Radio Systems LTE eNodeB  ---": "==== eNodeB started ===",
		`CMDLINE: "./nr-softmodem" "-O" "gnb.conf"`:   "TYPE <CTRL-C> TO TERMINATE",
	} {
		gnb := standIn(t, fmt.Sprintf("echo '%s'; echo loading; read -r _ < $0.go; echo '%s'; exec sleep 600", opening, ready))
		proceed := fifo(t, gnb+".go", os.O_RDWR)
		cell := open(t, "kind: process, run: %q", gnb)
		until := func(what string, holds func(error) bool) {
			for deadline := time.Now().Add(time.Minute); !holds(cell.Starting()); time.Sleep(time.Millisecond) {
				if time.Now().After(deadline) {
					t.Fatalf("%s: never %s: %v", opening, what, cell.Starting())
				}
			}
		}
		set(t, cell, true)
		until("starting", func(err error) bool { return err != nil && strings.HasSuffix(err.Error(), `"loading"`) })
		fmt.Fprintln(proceed)
		until("on the air", func(err error) bool { return err == nil })

		// The user's own text wins.
		cell = open(t, "kind: process, run: %q, ready: loading", gnb)
		if set(t, cell, true); cell.Starting() != nil {
			t.Errorf("%s: %v", opening, cell.Starting())
		}
	}
}

func TestCommand(t *testing.T) {
	tool := standIn(t, `test "$1" = fail && { echo relay stuck >&2; exit 2; }
test "$1" = hang && exec sleep 600
printf '[%s]' "$@" >> "$0.heard"`)
	set(t, open(t, `kind: command, on: [%q, "a b", "$HOME;*"], off: [%[1]q, down]`, tool), true, false)
	if got := contents(t, tool+".heard"); got != "[a b][$HOME;*][down]" {
		t.Errorf("the arguments came as %s", got)
	}
	fails(t, open(t, "kind: command, on: [%q, fail, s3cr], off: %[1]q", tool).Set(t.Context(), true), "exit status 2: relay stuck")
	fails(t, open(t, "kind: command, on: [%q, hang], off: %[1]q, timeout: 50ms", tool).Set(t.Context(), true), "50ms")
}

func TestAdauraOverSerial(t *testing.T) {
	device, port, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	var h heard
	done := make(chan struct{})
	defer func() { port.Close(); <-done; device.Close() }()
	go func() {
		defer close(done)
		buf := make([]byte, 100)
		for n, err := device.Read(buf); err == nil; n, err = device.Read(buf) {
			if h.add(string(buf[:n])); !strings.HasPrefix(string(buf), "set 0") {
				fmt.Fprint(device, adauraSays(string(buf[:n])))
			}
		}
	}()
	set(t, open(t, "kind: adaura, port: %q, channel: 2, off: 63.25", port.Name()), false, true)
	h.is(t, "set 2 63.25", "set 2 0")
	fails(t, open(t, "kind: adaura, port: %q, channel: 0, off: 9, timeout: 50ms", port.Name()).Set(t.Context(), true), "no answer")
	fails(t, open(t, "kind: adaura, port: %q, off: 9", filepath.Join(t.TempDir(), "tty")).Set(t.Context(), true), "cannot open")
}
