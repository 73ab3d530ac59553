package drivers

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/clock"
)

// modem is a module that keeps contexts and a radio state. A test bends it through hook.
type modem struct {
	ctx context.Context
	// hook may answer a command in the modem's place. It says so by returning true.
	hook func(w io.Writer, command string) bool

	mu       sync.Mutex
	contexts map[int]string
	active   map[int]bool
	radio    int
	away     bool
	ports    []io.Closer
	commands []string
	events   []Event
}

func newModem(ctx context.Context) *modem {
	return &modem{ctx: ctx, contexts: map[int]string{1: `"IP","internet"`}, active: map[int]bool{1: true}, radio: 1}
}

func say(w io.Writer, lines ...string) bool {
	for _, line := range lines {
		fmt.Fprintf(w, "\r\n%s\r\n", line)
	}
	return true
}

// on makes the modem answer one command with the given lines.
func (m *modem) on(command string, lines ...string) {
	earlier := m.hook
	m.hook = func(w io.Writer, got string) bool {
		return got == command && say(w, lines...) || earlier != nil && earlier(w, got)
	}
}

func (m *modem) openPort(context.Context, string) (io.ReadWriteCloser, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.away {
		return nil, fs.ErrNotExist
	}
	host, device := clock.Pipe(m.ctx)
	m.ports = append(m.ports, device)
	clock.Go(m.ctx, func() { m.serve(device) })
	return host, nil
}

func (m *modem) serve(port io.ReadWriter) {
	for in := bufio.NewReader(port); ; {
		line, err := in.ReadString('\r')
		if err != nil {
			return
		}
		command := strings.TrimSuffix(line, "\r")
		m.mu.Lock()
		m.commands = append(m.commands, command)
		m.mu.Unlock()
		fmt.Fprint(port, line)
		if m.hook == nil || !m.hook(port, command) {
			say(port, m.answer(command)...)
		}
	}
}

func (m *modem) answer(command string) []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	name, args, _ := strings.Cut(command, "=")
	first, rest, _ := strings.Cut(args, ",")
	n, _ := strconv.Atoi(first)
	var lines []string
	switch name {
	case "AT", "ATE1", "AT+CMEE", "AT+CGATT", "AT+CGCMOD":
	case "AT+CGMI":
		lines = []string{"Acme"}
	case "AT+CGMM":
		lines = []string{"M1"}
	case "AT+CGMR":
		lines = []string{"Revision: 1.0"}
	case "AT+CIMI":
		lines = []string{"001010123456063"}
	case "AT+CPIN?":
		lines = []string{"+CPIN: READY"}
	case "AT+C5GREG?":
		lines = []string{fmt.Sprintf("+C5GREG: 0,%d", m.radio)}
	case "AT+CFUN?":
		lines = []string{fmt.Sprintf("+CFUN: %d", m.radio)}
	case "AT+CFUN":
		if m.radio = n; n != 1 {
			clear(m.active)
		}
	case "AT+CGDCONT?":
		for _, cid := range slices.Sorted(maps.Keys(m.contexts)) {
			lines = append(lines, fmt.Sprintf("+CGDCONT: %d,%s", cid, m.contexts[cid]))
		}
	case "AT+CGACT?":
		for _, cid := range slices.Sorted(maps.Keys(m.contexts)) {
			lines = append(lines, fmt.Sprintf("+CGACT: %d,%d", cid, map[bool]int{true: 1}[m.active[cid]]))
		}
	case "AT+CGDCONT":
		if m.active[n] {
			return []string{"+CME ERROR: 3"}
		}
		if m.contexts[n] = rest; rest == "" {
			delete(m.contexts, n)
		}
	case "AT+CGACT":
		cid, _ := strconv.Atoi(rest)
		m.active[cid] = n == 1
	default:
		return []string{"ERROR"}
	}
	return append(lines, "OK")
}

// unplug takes the ports away, and brings them back after the given time unless that is zero.
func (m *modem) unplug(back time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, port := range m.ports {
		port.Close()
	}
	m.ports, m.away = nil, true
	if back > 0 {
		clock.AfterFunc(m.ctx, back, m.plugIn)
	}
}

func (m *modem) plugIn() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.away = false
}

// supply needs 10 s to boot.
func (m *modem) supply(_ context.Context, on bool) error {
	if on {
		clock.AfterFunc(m.ctx, 10*time.Second, m.plugIn)
	} else {
		m.unplug(0)
	}
	return nil
}

func (m *modem) record(e Event) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.events = append(m.events, e)
}

// got returns the commands that begin with prefix.
func (m *modem) got(prefix string) []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(m.commands), func(c string) bool { return !strings.HasPrefix(c, prefix) })
}

func (m *modem) texts(kind EventKind) []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	var texts []string
	for _, e := range m.events {
		if e.Kind == kind {
			texts = append(texts, e.Text)
		}
	}
	return texts
}

// atRig is a driver and its modem.
type atRig struct {
	*modem
	t *testing.T
	d *AT
}

// simulateAT runs a test on the discrete-event clock.
func simulateAT(t *testing.T, test func(r *atRig)) {
	t.Helper()
	clock.Simulate(t.Context(), time.Unix(0, 0), func(ctx context.Context) { test(&atRig{modem: newModem(ctx), t: t}) })
}

func (r *atRig) open(cfg ATConfig) {
	r.t.Helper()
	if cfg.Port == "" && cfg.USBSerial+cfg.USBPath == "" {
		cfg.Port = "modem"
	}
	if cfg.OpenPort == nil {
		cfg.OpenPort = r.openPort
	}
	cfg.OnEvent = r.record
	var err error
	if r.d, err = OpenAT(r.ctx, cfg); err != nil {
		r.t.Fatal(err)
	}
}

func (r *atRig) must(req Request) Result {
	r.t.Helper()
	res, err := r.d.Do(r.ctx, req)
	if err != nil {
		r.t.Fatalf("%s: %v", req.Action, err)
	}
	return res
}

func (r *atRig) do(action Action) Result {
	r.t.Helper()
	return r.must(Request{Action: action})
}

// fails returns the text of the error, which must wrap want unless that is nil.
func (r *atRig) fails(req Request, want error) string {
	r.t.Helper()
	_, err := r.d.Do(r.ctx, req)
	if err == nil || want != nil && !errors.Is(err, want) {
		r.t.Fatalf("%s gave error %v, want %v", req.Action, err, want)
	}
	return err.Error()
}

func (r *atRig) sleep(d time.Duration) { _ = clock.Sleep(r.ctx, d) }

func (r *atRig) elapsed() time.Duration { return clock.Since(r.ctx, time.Unix(0, 0)) }

func (r *atRig) wantCommands(prefix string, want ...string) {
	r.t.Helper()
	r.sleep(time.Millisecond) // lets the modem read what has only been written
	if got := slices.DeleteFunc(r.got(prefix), func(c string) bool { return c == "AT+CGDCONT=?" }); !slices.Equal(got, want) {
		r.t.Errorf("the modem got %q, want %q", got, want)
	}
}

func (r *atRig) wantLosses(want int) {
	r.t.Helper()
	if got := r.texts(EventLost); len(got) != want {
		r.t.Errorf("losses: %q, want %d", got, want)
	}
}
