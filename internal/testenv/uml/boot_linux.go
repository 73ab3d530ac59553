package uml

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/testenv"
)

const (
	modules     = "/usr/lib/uml/modules"
	longestTest = 10 * time.Minute
	grace       = 15 * time.Second // to boot, to power off, and to report
)

// packageDir is where go test started the binary, whatever a test does later.
var packageDir, _ = os.Getwd()

// initScript is the guest's first process. The root is the host's, so it writes
// nothing outside its folder. SCTP cookies go unsigned, as the kernel lacks their hash.
const initScript = `#!/bin/sh
busybox=%s modprobe=%s dir=%s
(
	set -e
	"$busybox" mount -t proc proc /proc
	"$busybox" mount -t sysfs sysfs /sys
	"$busybox" grep -q ' /dev devtmpfs ' /proc/mounts || "$busybox" mount -t devtmpfs dev /dev
	"$busybox" mkdir -p /dev/pts /dev/shm
	"$busybox" mount -t devpts devpts /dev/pts
	"$busybox" mount -t tmpfs shm /dev/shm
	"$busybox" ln -s /proc/self/fd /dev/fd
	"$modprobe" -d "$dir" -a sctp tun
	echo none >/proc/sys/net/sctp/cookie_hmac_alg
	"$busybox" ip link set lo up
	cd %s
	set +e
	"$busybox" env -i %s </dev/null >"$dir/output" 2>&1
	echo $? >"$dir/status"
)
"$busybox" poweroff -f
`

func hostHasSCTP() bool {
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, syscall.IPPROTO_SCTP)
	if err == nil {
		syscall.Close(fd)
	}
	return err == nil
}

func boot(t *testing.T) {
	t.Helper()
	kernel, busybox, modprobe := testenv.Tool(t, "linux.uml"), testenv.Tool(t, "busybox"), findModprobe(t)
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatalf("preparing the guest: %v", err)
		}
	}
	limit := longestTest
	if deadline, ok := t.Deadline(); ok {
		limit = min(limit, max(time.Until(deadline)-2*grace, time.Until(deadline)/2))
	}
	// Not t.TempDir: the kernel's command line could not take every test's name.
	dir, err := os.MkdirTemp("/tmp", "uml")
	check(err)
	defer os.RemoveAll(dir)
	check(os.Mkdir(filepath.Join(dir, "lib"), 0o700))
	check(os.Symlink(modules, filepath.Join(dir, "lib", "modules")))
	here, err := os.Getwd()
	check(err)
	binary, err := testBinary(t.Context(), dir)
	check(err)
	command := append(os.Environ(), guestVariable+"=1", binary)
	command = append(command, testFlags(t, limit)...)
	script := fmt.Sprintf(initScript, quote(busybox), quote(modprobe), quote(dir), quote(here), quote(command...))
	check(os.WriteFile(filepath.Join(dir, "init"), []byte(script), 0o700))

	ctx, cancel := context.WithTimeout(t.Context(), limit+grace)
	defer cancel()
	guest := exec.CommandContext(ctx, kernel, "mem=1G", "root=/dev/root", "rootfstype=hostfs", "rw",
		"init="+filepath.Join(dir, "init"), "uml_dir="+dir, "con=null", "con0=null,fd:1", "quiet")
	// The guest's memory is a file in TMPDIR; a container's /dev/shm, the default, is too small for it.
	guest.Env = []string{"TMPDIR=" + dir, "HOME=" + dir}
	// The guest is many processes of the host, and signals its whole group when it ends.
	guest.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Pdeathsig: syscall.SIGTERM}
	guest.Cancel = func() error { return syscall.Kill(-guest.Process.Pid, syscall.SIGKILL) }
	guest.WaitDelay = time.Second
	console, ended := guest.CombinedOutput()

	output, _ := os.ReadFile(filepath.Join(dir, "output")) // absent if the guest never got that far
	status, err := os.ReadFile(filepath.Join(dir, "status"))
	if err != nil {
		t.Fatalf("the guest ended before the test did (%v)\n%s\nIts console:\n%s", ended, indent(output), indent(console))
	}
	relay(t, strings.TrimSpace(string(status)), output)
}

// testBinary returns the running binary, or a twin built in dir if that has the race
// detector, whose shadow memory lies beyond a guest's address space.
func testBinary(ctx context.Context, dir string) (string, error) {
	settings := map[string]string{}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			settings[s.Key] = s.Value
		}
	}
	if settings["-race"] != "true" {
		return os.Executable()
	}
	twin := filepath.Join(dir, "guest.test")
	build := exec.CommandContext(ctx, "go", "test", "-c", "-vet=off", "-race=false", "-tags="+settings["-tags"], "-o", twin)
	build.Dir = packageDir
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the test without the race detector: %w\n%s", err, out)
	}
	return twin, nil
}

// findModprobe looks in sbin too, which is not on a user's PATH.
func findModprobe(t *testing.T) string {
	t.Helper()
	if path, err := exec.LookPath("/sbin/modprobe"); err == nil {
		return path
	}
	return testenv.Tool(t, "modprobe")
}

func testFlags(t *testing.T, limit time.Duration) []string {
	levels := strings.Split(t.Name(), "/")
	for i, name := range levels {
		levels[i] = "^" + regexp.QuoteMeta(name) + "$"
	}
	flags := []string{"-test.run=" + strings.Join(levels, "/"), "-test.v", "-test.timeout=" + limit.String()}
	for _, name := range []string{"test.short", "test.gocoverdir"} {
		if f := flag.Lookup(name); f != nil && f.Value.String() != f.DefValue {
			flags = append(flags, "-"+name+"="+f.Value.String())
		}
	}
	return flags
}

// relay passes only a test that the guest says has passed: a binary that ran no test ends with status 0 too.
func relay(t *testing.T, status string, output []byte) {
	t.Helper()
	ended := func(how string) bool {
		return status == "0" && strings.Contains(string(output), "--- "+how+": "+t.Name()+" (")
	}
	switch {
	case ended("PASS"):
		t.Logf("under User-Mode Linux:\n%s", indent(output))
	case ended("SKIP"):
		t.Skipf("under User-Mode Linux:\n%s", indent(output))
	default:
		t.Errorf("under User-Mode Linux, with exit status %s:\n%s", status, indent(output))
	}
}

// indent marks the guest's lines, so that no tool takes them for those of this run.
func indent(text []byte) string {
	return "| " + strings.ReplaceAll(strings.TrimSpace(string(text)), "\n", "\n| ")
}

// quote makes words for the shell.
func quote(words ...string) string {
	quoted := make([]string, len(words))
	for i, w := range words {
		quoted[i] = "'" + strings.ReplaceAll(w, "'", `'\''`) + "'"
	}
	return strings.Join(quoted, " ")
}
