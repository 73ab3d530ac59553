package e2e

import (
	"cmp"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/report"
	"github.com/uebench/uebench/internal/testenv"
	"github.com/uebench/uebench/internal/testenv/uml"
)

const (
	// binaryVariable names the uebench under test. Without it, one is built. It carries the name into a guest.
	binaryVariable = "UEBENCH_TEST_BINARY"
	// keepVariable names a folder in which each test leaves its bench, logs and results.
	keepVariable = "UEBENCH_TEST_KEEP"
	// dirVariable carries the folder of all tests into a guest.
	dirVariable = "UEBENCH_TEST_DIR"

	// patience is how long a program may take to get somewhere on a crowded machine.
	patience = 2 * time.Minute
)

func TestMain(m *testing.M) {
	if !uml.InGuest() {
		dir, err := os.MkdirTemp("", "e2e")
		if err != nil {
			panic(err)
		}
		defer os.RemoveAll(dir)
		os.Setenv(dirVariable, dir)
	}
	m.Run()
}

var build = sync.OnceValue(func() error {
	if os.Getenv(binaryVariable) != "" {
		return nil
	}
	path := filepath.Join(os.Getenv(dirVariable), "uebench")
	if out, err := exec.Command("go", "build", "-o", path, "github.com/uebench/uebench/cmd/uebench").CombinedOutput(); err != nil {
		return errors.New(string(out))
	}
	return os.Setenv(binaryVariable, path)
})

// inGuest reports whether the test is to go on here. Each test gets a kernel of its own, since
// all want the same ports. A guest's programs start slowly, so tshark reads the captures afterwards.
func inGuest(t *testing.T) bool {
	t.Helper()
	t.Parallel()
	if err := build(); err != nil {
		t.Fatal(err)
	}
	if uml.RunInGuest(t) {
		return true
	}
	if !t.Skipped() {
		checkCaptures(t)
	}
	return false
}

// folder returns the test's own folder, which is the same inside and outside its guest.
func folder(t *testing.T) string {
	t.Helper()
	dir := filepath.Join(cmp.Or(os.Getenv(keepVariable), os.Getenv(dirVariable)), t.Name())
	if err := os.MkdirAll(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	return dir
}

func write(t *testing.T, name, text string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(folder(t), name), []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// A program runs in the test's folder until the test ends.
type program struct {
	*child.Process
	t *testing.T

	mu      sync.Mutex
	output  strings.Builder
	printed clock.Signal
}

func start(t *testing.T, name string, args ...string) *program {
	t.Helper()
	p := &program{t: t}
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = folder(t), p, p
	var err error
	if p.Process, err = child.Start(cmd); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if p.Stop(10 * time.Second); t.Failed() {
			t.Logf("%s %q printed:\n%s", filepath.Base(name), args, p.text())
		}
	})
	return p
}

func uebench(t *testing.T, args ...string) *program {
	t.Helper()
	return start(t, os.Getenv(binaryVariable), args...)
}

func (p *program) Write(b []byte) (int, error) {
	defer p.printed.Notify()
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(b)
}

func (p *program) text() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// await returns the rest of the first line that holds text.
func (p *program) await(text string) (rest string) {
	p.t.Helper()
	found, _ := p.printed.WaitUntil(p.t.Context(), time.Now().Add(patience), func() (whole bool) {
		_, rest, _ = strings.Cut(p.text(), text)
		rest, _, whole = strings.Cut(rest, "\n")
		return whole
	})
	if !found {
		p.t.Fatalf("%q was not printed within %v", text, patience)
	}
	return rest
}

// A run is `uebench run` with its folder of results.
type run struct {
	*program
	out string
}

func startRun(t *testing.T, out string, args ...string) run {
	t.Helper()
	if err := os.RemoveAll(filepath.Join(folder(t), out)); err != nil {
		t.Fatal(err)
	}
	return run{uebench(t, append([]string{"run", "-v", "--out", out}, args...)...), out}
}

// results waits for the end of the run, and holds that its exit code is that of its verdict.
func (r run) results() *report.Results {
	r.t.Helper()
	exit, code := r.Wait(), 0
	if status, ok := errors.AsType[*exec.ExitError](exit); ok {
		code = status.ExitCode()
	}
	write(r.t, r.out+".log", r.text())
	var results report.Results
	if err := json.Unmarshal([]byte(read(r.t, folder(r.t), r.out, report.ResultsFile)), &results); err != nil {
		r.t.Fatal(err)
	}
	if code != results.ExitCode() {
		r.t.Errorf("the run ended with %v, and its verdict is %s", exit, results.Verdict)
	}
	return &results
}

func wantVerdicts(t *testing.T, results *report.Results, want ...event.Verdict) {
	t.Helper()
	if len(results.Cases) != len(want) {
		t.Fatalf("%d cases ran, want %d", len(results.Cases), len(want))
	}
	for i, c := range results.Cases {
		if t.Logf("%s: %s in %.0f s. %s", c.ID, c.Verdict, c.Seconds, c.Reason); c.Verdict != want[i] {
			t.Errorf("%s is %s, want %s", c.ID, c.Verdict, want[i])
		}
	}
}

// checkCaptures holds that tshark finds no malformed packet in what the test has recorded.
func checkCaptures(t *testing.T) {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(folder(t), "*", "*.pcapng"))
	if len(paths) == 0 {
		t.Error("no capture was written")
	}
	for _, path := range paths {
		out, err := exec.Command(testenv.Tool(t, "tshark"), "-n", "-r", path, "-Y", "_ws.malformed").Output()
		if err != nil || len(out) > 0 {
			t.Errorf("tshark on %s: %v\n%s", path, err, out)
		}
	}
}

// peerFolder returns the folder that a variable names. Other people's stacks are no part of CI.
func peerFolder(t *testing.T, variable string) string {
	t.Helper()
	dir := os.Getenv(variable)
	if dir == "" {
		t.Skipf("%s is not set; see docs/peers.md", variable)
	}
	if !filepath.IsAbs(dir) {
		t.Fatalf("%s is %q; give an absolute path", variable, dir)
	}
	return dir
}
