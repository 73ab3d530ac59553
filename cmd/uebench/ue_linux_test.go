package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/rogpeppe/go-internal/testscript"
)

// scriptedModem answers by rules of the form "COMMAND => line | line", and with OK where it has none.
// A command in a rule may end with *. The line UNPLUG closes the port, and FLOOD sends bytes with no line end.
type scriptedModem struct {
	rules string
	// unplug takes the port away.
	unplug func()
	// defined is the last context that was defined, which it lists before those of its rule.
	defined string

	mu  sync.Mutex
	got []string
}

func (m *scriptedModem) serve(port io.ReadWriter) {
	for in := bufio.NewReader(port); ; {
		line, err := in.ReadString('\r')
		if err != nil {
			return
		}
		command := strings.TrimSuffix(line, "\r")
		m.mu.Lock()
		m.got = append(m.got, command)
		m.mu.Unlock()
		fmt.Fprint(port, line)
		for reply := range strings.SplitSeq(m.reply(command), "|") {
			switch reply = strings.TrimSpace(reply); reply {
			case "UNPLUG":
				m.unplug()
				return
			case "FLOOD":
				_, _ = port.Write(bytes.Repeat([]byte{0x7e}, 17<<10))
			default:
				fmt.Fprintf(port, "\r\n%s\r\n", reply)
			}
		}
	}
}

func (m *scriptedModem) reply(command string) string {
	if command == "AT+CFUN=1" {
		m.rules = strings.Replace(m.rules, "AT+CFUN? => +CFUN: 0", "AT+CFUN? => +CFUN: 1", 1)
	}
	for rule := range strings.Lines(m.rules) {
		pattern, reply, _ := strings.Cut(rule, " =>")
		if prefix, open := strings.CutSuffix(pattern, "*"); pattern == command || open && strings.HasPrefix(command, prefix) {
			if command == "AT+CGDCONT?" {
				return m.defined + reply
			}
			return reply
		}
	}
	if context, ok := strings.CutPrefix(command, "AT+CGDCONT="); ok && strings.Contains(context, ",") {
		m.defined = "+CGDCONT: " + context + "|"
	}
	return "OK"
}

// commands returns what the modem has got, once that includes last or some seconds have passed.
func (m *scriptedModem) commands(last string) string {
	for start := time.Now(); ; time.Sleep(time.Millisecond) {
		m.mu.Lock()
		got := strings.Join(m.got, "\n") + "\n"
		m.mu.Unlock()
		if strings.Contains(got, last+"\n") || time.Since(start) > 10*time.Second {
			return got
		}
	}
}

// TestDeviceScripts adds two commands. "modem FILE" starts a scripted modem on a pseudo-terminal,
// which is $PORT and ./port. "got LAST" prints the commands that it got.
func TestDeviceScripts(t *testing.T) {
	var modems sync.Map
	testscript.Run(t, testscript.Params{
		Dir: "testdata/device",
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exit": exitCommand,
			"modem": func(ts *testscript.TestScript, _ bool, args []string) {
				device, host, err := pty.Open()
				ts.Check(err)
				m := &scriptedModem{rules: ts.ReadFile(args[0]), unplug: func() { device.Close() }}
				ts.Defer(func() {
					host.Close()
					device.Close()
				})
				modems.Store(ts, m)
				ts.Setenv("PORT", host.Name())
				_ = os.Remove(ts.MkAbs("port"))
				ts.Check(os.Symlink(host.Name(), ts.MkAbs("port")))
				go m.serve(device)
			},
			"got": func(ts *testscript.TestScript, _ bool, args []string) {
				m, _ := modems.Load(ts)
				fmt.Fprint(ts.Stdout(), m.(*scriptedModem).commands(args[0]))
			},
		},
	})
}
