//go:build unix

package main

import (
	"bufio"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/testenv"
	"github.com/uebench/uebench/internal/yamlfile"
)

// startAgentProcess runs `uebench agent` and returns the addresses that it prints, by scheme.
func startAgentProcess(t *testing.T, args ...string) (*exec.Cmd, map[string]string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "uebench", append([]string{"agent", "--listen", "127.0.0.1:0"}, args...)...)
	var log strings.Builder
	cmd.Stderr = &log
	out, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() })
	addrs := map[string]string{}
	for lines := bufio.NewScanner(out); lines.Scan(); {
		_, url, _ := strings.Cut(lines.Text(), " on ")
		scheme, addr, _ := strings.Cut(url, "://")
		if addrs[scheme] = addr; scheme == "http" {
			return cmd, addrs
		}
	}
	err := cmd.Wait()
	if strings.Contains(log.String(), "kernel has no SCTP") {
		t.Skip("this kernel has no SCTP")
	}
	t.Fatalf("the agent ended: %v\n%s", err, &log)
	return nil, nil
}

// agreeableModem returns a port that says OK to all but AT+HANG, which it reports on the channel.
func agreeableModem(t *testing.T) (port string, hung <-chan struct{}) {
	t.Helper()
	modem, tty, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = tty.Close(), modem.Close() })
	hangs := make(chan struct{}, 1)
	go func() {
		answers := map[string]string{"AT+CGMI": "Example", "AT+CPIN?": "+CPIN: READY", "AT+CFUN?": "+CFUN: 1"}
		for in := bufio.NewReader(modem); ; {
			line, err := in.ReadString('\r')
			if err != nil {
				return
			}
			line = strings.TrimSpace(line)
			if level, ok := strings.CutPrefix(line, "AT+CFUN="); ok {
				answers["AT+CFUN?"] = "+CFUN: " + level
			}
			if line == "AT+HANG" {
				hangs <- struct{}{}
			} else {
				_, _ = io.WriteString(modem, "\r\n"+answers[line]+"\r\n\r\nOK\r\n")
			}
		}
	}()
	return tty.Name(), hangs
}

// fencedBlocks returns the code blocks of a page under docs that are in the given language.
func fencedBlocks(t *testing.T, page, language string) []string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", page))
	if err != nil {
		t.Fatal(err)
	}
	var blocks []string
	for _, m := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
		blocks = append(blocks, m[1])
	}
	if len(blocks) == 0 {
		t.Fatalf("%s has no %s block", page, language)
	}
	return blocks
}

func TestAgentCurlLinesOfTheDocs(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "curl")
	if runtime.GOOS != "linux" {
		t.Skip("uebench sim needs Linux")
	}
	file := filepath.Join(t.TempDir(), "sim.yaml")
	sim := exec.CommandContext(t.Context(), "uebench", "sim", "--no-radio", "--write-bench", file)
	said, _ := sim.StdoutPipe()
	if err := sim.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = sim.Wait() })
	for lines := bufio.NewScanner(said); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "Ready") {
			break
		}
	}
	_, addrs := startAgentProcess(t, "--bench", file)
	runConsoleLines(t, "agent-api.md", "127.0.0.1:7400", addrs["http"])
}

// runConsoleLines runs the commands of a page against addr, in place of the one shown, and checks that they
// print what the page says. It returns the folder in which they ran.
func runConsoleLines(t *testing.T, page, shown, addr string) (dir string) {
	t.Helper()
	steps := strings.Split("\n"+strings.Join(fencedBlocks(t, page, "console"), ""), "\n$ ")[1:]
	var script string
	for _, step := range steps {
		command, _, _ := strings.Cut(step, "\n")
		script += strings.ReplaceAll(command, shown, addr) + "\necho ====\n"
	}
	sh := exec.Command("sh", "-c", script)
	sh.Dir, sh.Env = t.TempDir(), append(os.Environ(), "no_proxy=*")
	out, err := sh.CombinedOutput()
	outputs := strings.Split(string(out), "====\n")
	if err != nil || len(outputs) != len(steps)+1 {
		t.Fatalf("%v\n%s", err, out)
	}
	for i, step := range steps {
		command, want, _ := strings.Cut(step, "\n")
		pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(want)), `\.\.\.`, ".*")
		if !regexp.MustCompile("^" + pattern + "$").MatchString(strings.TrimSpace(outputs[i])) {
			t.Errorf("%s\ngot  %s\nwant %s", command, outputs[i], want)
		}
	}
	return sh.Dir
}

func TestAgentDeviceEntriesOfTheDocs(t *testing.T) {
	for _, page := range []string{"agent-api.md", "drivers.md", "plugins.md"} {
		for _, block := range fencedBlocks(t, page, "yaml") {
			if err := yamlfile.Decode(page, []byte(block), &agent.DeviceConfig{}); err != nil {
				t.Errorf("%v\n%s", err, block)
			}
		}
	}
}

func TestAgentKilledDuringAnAction(t *testing.T) {
	t.Parallel()
	port, hung := agreeableModem(t)
	process, addrs := startAgentProcess(t, "--port", port)
	losses := make(chan string, 10)
	device, err := agent.Open(t.Context(), agent.DeviceConfig{Name: "ue", RemoteConfig: agent.RemoteConfig{Agent: "http://" + addrs["http"]}},
		agent.Options{OnEvent: func(_ string, e drivers.Event) {
			if e.Kind == drivers.EventLost {
				losses <- e.Text
			}
		}})
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close()
	go func() {
		<-hung
		_ = process.Process.Kill()
	}()
	out := drivers.NewOutcome(device.Do(t.Context(), drivers.Request{Action: drivers.SendAT, Command: "AT+HANG"}))
	if out.Kind != "broken" || !strings.Contains(out.Error, "lost during at") || len(losses) != 1 {
		t.Errorf("got %+v and %d losses", out, len(losses))
	}
}

// askUpperTester expects each reply in one read, as a rig on SCTP does.
func askUpperTester(t *testing.T, rig net.Conn) {
	t.Helper()
	defer rig.Close()
	for request, want := range map[string]string{
		`{"Cmd":{"AT":"AT+CGMI<CR>"},"CnfRequired":true}`:                    `{"Result":true,"ResultString":"<CR><LF>Example<CR><LF><CR><LF>OK<CR><LF>"}`,
		`{"Cmd":{"AT":"AT+CGATT=1<CR>"},"CnfRequired":"LOCAL_CNF_REQUIRED"}`: `{"Result":true}`,
		`{"Cmd":{"MMI":{"Cmd":"POWER_OFF"}},"CnfRequired":true}`:             `{"Result":true}`,
		`{"Cmd":{"MMI":{"Cmd":"REFRESH"}},"CnfRequired":true}`:               `{"Result":false,"ResultString":"no driver performs this action: MMI command \"REFRESH\""}`,
	} {
		_, _ = io.WriteString(rig, request)
		got := make([]byte, 1000)
		if n, err := rig.Read(got); string(got[:n]) != want+"\n" {
			t.Errorf("%s: got %s %v, want %s", request, got[:n], err, want)
		}
	}
}

func TestAgentUpperTesterOverTCP(t *testing.T) {
	t.Parallel()
	port, _ := agreeableModem(t)
	process, addrs := startAgentProcess(t, "--port", port, "--upper-tester", "tcp://127.0.0.1:0")
	rig, err := net.Dial("tcp", addrs["tcp"])
	if err != nil {
		t.Fatal(err)
	}
	askUpperTester(t, rig)
	_ = process.Process.Signal(os.Interrupt)
	if err := process.Wait(); err != nil {
		t.Errorf("after Ctrl-C: %v", err)
	}
}

func TestPluginADBIsServedByThisBinary(t *testing.T) {
	phone := t.TempDir()
	t.Setenv("PHONE", phone)
	var sent []string
	device, err := agent.Open(t.Context(), agent.DeviceConfig{Name: "phone", Drivers: []agent.DriverConfig{{
		Kind: "plugin", Plugin: "adb",
		Settings: map[string]string{"serial": "PHONE1", "program": filepath.Join(testenv.Root(t), "drivers/testdata/phone/adb")},
	}}}, agent.Options{OnEvent: func(_ string, e drivers.Event) { sent = append(sent, e.Text) }})
	if err != nil {
		t.Fatal(err)
	}
	res, err := device.Do(t.Context(), drivers.Request{Action: drivers.SwitchOff})
	_ = device.Close()
	state, _ := os.ReadFile(filepath.Join(phone, "airplane"))
	if err != nil || res.Power != drivers.PowerRadio || string(state) != "enabled\n" || len(sent) != 1 {
		t.Errorf("got %+v, %v; airplane mode %q; events %q", res, err, state, sent)
	}
}
