//go:build unix

package plugins

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/testenv"
)

// TestMain lets the test binary be a plugin, and a host that is to be killed.
func TestMain(m *testing.M) {
	switch os.Args[len(os.Args)-1] {
	case "be-plugin":
		Serve(func(_ context.Context, s Setup) (drivers.Driver, error) { return moody{s}, s.Known("fifo") })
	case "be-host":
		d, err := Open(context.Background(), Config{Plugin: moodyPlugin, Settings: map[string]string{"fifo": os.Args[1]}})
		if err == nil {
			_, err = d.Do(context.Background(), mmi("hold"))
		}
		fmt.Println(err)
		time.Sleep(time.Hour)
	default:
		os.Setenv("GORACE", "atexit_sleep_ms=0")
		m.Run()
	}
}

var moodyPlugin = Plugin{"moody", []string{os.Args[0], "be-plugin"}}

func mmi(command string) drivers.Request {
	return drivers.Request{Action: drivers.MMI, Command: command}
}

type moody struct{ Setup }

func (moody) Actions() []drivers.Action { return []drivers.Action{drivers.MMI, drivers.ReadNSSAI} }
func (moody) Close() error              { return nil }

func (m moody) Do(_ context.Context, req drivers.Request) (drivers.Result, error) {
	switch req.Command {
	case "crash":
		panic("out of luck")
	case "hang":
		_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP)
		select {}
	case "flood":
		for {
			m.Emit(drivers.Event{Kind: drivers.EventNote, Text: "more"})
		}
	case "huge":
		return drivers.Result{Detail: strings.Repeat("x", maxMessage)}, nil
	case "refuse":
		return drivers.Result{}, fmt.Errorf("%w: not today", drivers.ErrRefused)
	case "hold": // by a raw descriptor, which no collector closes
		if _, err := syscall.Open(m.Settings["fifo"], syscall.O_WRONLY, 0); err != nil {
			return drivers.Result{}, err
		}
	}
	m.Emit(drivers.Event{Kind: drivers.EventSent, Text: m.Device + " " + req.Params["text"]})
	return drivers.Result{Detail: strconv.Itoa(os.Getpid())}, nil
}

func mustOpen(t *testing.T, ctx context.Context, cfg Config) drivers.Driver {
	t.Helper()
	d, err := Open(ctx, cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = d.Close() })
	return d
}

func pidOf(t *testing.T, d drivers.Driver) int {
	t.Helper()
	res, err := d.Do(t.Context(), mmi("pid"))
	if err != nil {
		t.Fatal(err)
	}
	pid, _ := strconv.Atoi(res.Detail)
	return pid
}

func TestActionsEventsAndErrors(t *testing.T) {
	sockets := t.TempDir()
	t.Setenv("TMPDIR", sockets)
	events := make(chan drivers.Event, 10)
	d := mustOpen(t, t.Context(), Config{Plugin: moodyPlugin, Device: "ue", OnEvent: func(e drivers.Event) { events <- e }})
	if _, err := d.Do(t.Context(), drivers.Request{Action: drivers.MMI, Params: map[string]string{"text": `"; $(x)`}}); err != nil {
		t.Fatal(err)
	}
	if e := <-events; e != (drivers.Event{Kind: drivers.EventSent, Text: `ue "; $(x)`}) {
		t.Errorf("event %+v", e)
	}
	pid := pidOf(t, d)
	if _, err := d.Do(t.Context(), mmi("refuse")); !errors.Is(err, drivers.ErrRefused) {
		t.Errorf("refusal: %v", err)
	}
	if _, err := d.Do(t.Context(), drivers.Request{Action: drivers.SwitchOn}); !errors.Is(err, drivers.ErrUnsupported) {
		t.Errorf("an action that it lacks: %v", err)
	}
	if _, err := d.Do(t.Context(), drivers.Request{Action: drivers.ReadNSSAI}); err == nil {
		t.Error("a result without an NSSAI was accepted")
	}
	if pidOf(t, d) != pid {
		t.Error("an orderly error replaced the plugin")
	}
	_ = d.Close()
	if left, _ := os.ReadDir(sockets); syscall.Kill(pid, 0) == nil || len(left) > 0 {
		t.Errorf("Close left the process or %v", left)
	}
	if _, err := d.Do(t.Context(), mmi("pid")); err == nil {
		t.Error("a closed plugin was started again")
	}
}

func TestBrokenPluginIsReplaced(t *testing.T) {
	for _, c := range []struct {
		command, want string
		limit         time.Duration
	}{
		{"crash", "crashed during mmi (exit status 2): panic: out of luck", 0},
		{"hang", "no answer within 200ms", 200 * time.Millisecond},
		{"flood", "more than 10000 events", 0},
		{"huge", "larger than max", 0},
	} {
		d := mustOpen(t, t.Context(), Config{Plugin: moodyPlugin})
		before := pidOf(t, d)
		d.(*host).cfg.Timeout = cmp.Or(c.limit, actionTimeout)
		out := drivers.NewOutcome(d.Do(t.Context(), mmi(c.command)))
		d.(*host).cfg.Timeout = actionTimeout
		if out.Kind != "broken" || !strings.Contains(out.Error, c.want) {
			t.Errorf("%s: got %s error %q, want %q", c.command, out.Kind, out.Error, c.want)
		}
		if syscall.Kill(before, 0) == nil || pidOf(t, d) == before {
			t.Errorf("%s: the process was not replaced", c.command)
		}
	}
}

func TestFrozenPluginIsKilledByClose(t *testing.T) {
	t.Parallel()
	d := mustOpen(t, t.Context(), Config{Plugin: moodyPlugin})
	pid := pidOf(t, d)
	_ = syscall.Kill(pid, syscall.SIGSTOP)
	if _ = d.Close(); syscall.Kill(pid, 0) == nil {
		t.Error("it lives")
	}
}

func TestPluginDiesWithItsHost(t *testing.T) {
	fifo := filepath.Join(t.TempDir(), "fifo")
	if err := syscall.Mkfifo(fifo, 0o600); err != nil {
		t.Fatal(err)
	}
	held, err := os.OpenFile(fifo, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer held.Close()
	host := exec.CommandContext(t.Context(), os.Args[0], fifo, "be-host")
	host.Env = append(os.Environ(), "TMPDIR="+filepath.Dir(fifo))
	out, _ := host.StdoutPipe()
	if err := host.Start(); err != nil {
		t.Fatal(err)
	}
	if line, _ := bufio.NewReader(out).ReadString('\n'); line != "<nil>\n" {
		t.Errorf("the host says %q", line)
	}
	_ = host.Process.Kill()
	_ = host.Wait()
	_ = held.SetReadDeadline(time.Now().Add(30 * time.Second))
	if _, err := io.ReadAll(held); err != nil {
		t.Errorf("the plugin still holds its file: %v", err)
	}
}

func TestPluginThatDoesNotStart(t *testing.T) {
	sh := func(script string) Config { return Config{Plugin: Plugin{"p", []string{"sh", "-c", script}}} }
	for want, cfg := range map[string]Config{
		"no such program":                    {Plugin: Plugin{"p", []string{"./absent"}}},
		"before the handshake: no module":    sh("echo no module >&2; exit 1"),
		"Plugin version: 2, Client versions": sh("echo '1|2|unix|x|grpc'; sleep 600"),
		"message: hello":                     sh("echo hello; sleep 600"),
		`did you mean "fifo"`:                {Plugin: moodyPlugin, Settings: map[string]string{"fifi": ""}},
	} {
		if _, err := Open(t.Context(), cfg); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := Open(ctx, sh("sleep 600")); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a mute plugin: %v", err)
	}
}

func TestFind(t *testing.T) {
	first, second := t.TempDir(), t.TempDir()
	for path, mode := range map[string]os.FileMode{
		first + "/uebench-plugin-relay.py": 0o700, second + "/uebench-plugin-relay": 0o700,
		second + "/uebench-plugin-notes": 0o600, second + "/other": 0o700,
	} {
		if err := os.WriteFile(path, nil, mode); err != nil {
			t.Fatal(err)
		}
	}
	folders := []string{first, first + "/absent", second}
	want := fmt.Sprintf("[{adb [uebench plugin serve adb]} {relay [%s/uebench-plugin-relay.py]}]", first)
	if got := fmt.Sprint(List(folders)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if _, err := Find("rely", folders); err == nil || !strings.Contains(err.Error(), `did you mean "relay"`) {
		t.Errorf("got %v", err)
	}
}

func TestPythonExample(t *testing.T) {
	if exec.Command(testenv.Tool(t, "/usr/bin/python3"), "-c", "import grpc, google.protobuf").Run() != nil {
		testenv.Missing(t, "python3-grpcio is not installed")
	}
	plugin, err := Find("http-power", []string{"examples/python"})
	if err != nil {
		t.Fatal(err)
	}
	clock.Simulate(t.Context(), time.Unix(0, 0), func(ctx context.Context) {
		var mu sync.Mutex
		var posts []string
		relay := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			clock.Enter(ctx, func() { _ = clock.Sleep(ctx, time.Minute) })
			mu.Lock()
			defer mu.Unlock()
			if posts = append(posts, r.Method+" "+r.URL.Path+" "+string(body)); len(posts) > 2 {
				http.Redirect(w, r, "/login", http.StatusFound)
			}
		}))
		defer relay.Close()
		d := mustOpen(t, ctx, Config{Plugin: plugin, Settings: map[string]string{"on-url": relay.URL + "/on", "off-url": relay.URL + "/off", "on-body": "1"}})
		for _, action := range []drivers.Action{drivers.SwitchOff, drivers.SwitchOn} {
			if res, err := d.Do(ctx, drivers.Request{Action: action}); err != nil || res.Power != drivers.PowerCut {
				t.Errorf("%s: %+v, %v", action, res, err)
			}
		}
		mu.Lock()
		if took := clock.Since(ctx, time.Unix(0, 0)); !slices.Equal(posts, []string{"POST /off ", "POST /on 1"}) || took != 2*time.Minute {
			t.Errorf("the relay got %q in %v", posts, took)
		}
		mu.Unlock()
		if out := drivers.NewOutcome(d.Do(ctx, drivers.Request{Action: drivers.SwitchOn})); out.Kind != "broken" || !strings.Contains(out.Error, "HTTP 302") {
			t.Errorf("a relay that redirects: %+v", out)
		}
		if _ = d.Close(); d.(*host).process.child.Exit() != "exit status 0" {
			t.Errorf("it ended with %s", d.(*host).process.child.Exit())
		}
	})
	if _, err := Open(t.Context(), Config{Plugin: plugin}); err == nil || !strings.Contains(err.Error(), "on-url must be") {
		t.Errorf("without settings: %v", err)
	}
}

func TestGoExample(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if out, err := exec.Command(testenv.Tool(t, "go"), "build", "-o", dir, "./examples/go/uebench-plugin-file-power").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	plugin, err := Find("file-power", []string{dir})
	line := filepath.Join(dir, "value")
	if err := errors.Join(err, os.WriteFile(line, nil, 0o600)); err != nil {
		t.Fatal(err)
	}
	d := mustOpen(t, t.Context(), Config{Plugin: plugin, Settings: map[string]string{"path": line, "on": "high"}})
	for action, want := range map[drivers.Action]string{drivers.SwitchOn: "high\n", drivers.SwitchOff: "0\n"} {
		_, err := d.Do(t.Context(), drivers.Request{Action: action})
		if got, _ := os.ReadFile(line); err != nil || string(got) != want {
			t.Errorf("%s wrote %q, %v", action, got, err)
		}
	}
}
