package doctor

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
)

func onPort(name string) visit {
	return visit{
		edit: func(b *bench.Bench) {
			b.Devices[0].Port, b.Devices[0].Limits = name, map[string]time.Duration{"busy": time.Nanosecond}
			b.Network.SUCIKeys[0].Private = bench.Literal("") // keeps the network from starting on a host that has SCTP
		},
		options: func(o *Options) { o.Simulation = nil },
	}
}

func wantPortFault(t *testing.T, r *Report, parts ...string) {
	t.Helper()
	r.Findings = r.Findings[:1]
	wantOnly(t, r, append(parts, "fail sim-1 port")...)
}

func TestPortHeldByAnotherProcess(t *testing.T) {
	for _, locked := range []bool{false, true} {
		master, port, err := pty.Open()
		if err != nil {
			t.Skip("no pseudo-terminals: ", err)
		}
		defer master.Close()
		defer port.Close()
		if locked {
			if err := unix.Flock(int(port.Fd()), unix.LOCK_EX); err != nil {
				t.Fatal(err)
			}
		}
		holder := exec.CommandContext(t.Context(), "sleep", "600")
		holder.Stdin = port
		if err := holder.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = holder.Wait() })
		wantPortFault(t, onPort(port.Name()).examine(t), fmt.Sprintf("%s is held by sleep (process %d)", port.Name(), holder.Process.Pid), "=> close that program")
	}
}

func TestMissingPort(t *testing.T) {
	wantPortFault(t, onPort(filepath.Join(t.TempDir(), "ttyUSB2")).examine(t), "no such port", "=> check the device's cable")
}

func TestIgnoredByModemManager(t *testing.T) {
	root := t.TempDir()
	for name, text := range map[string]string{
		"sys/class/tty/ttyUSB72/dev": "188:72\n", "run/udev/data/c188:72": "I:1\nE:ID_MM_DEVICE_IGNORE=1\nG:systemd\n",
		"sys/class/tty/ttyUSB73/dev": "188:73\n", "run/udev/data/c188:73": "E:ID_MM_CANDIDATE=1\n",
	} {
		path := filepath.Join(root, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for port, want := range map[string]bool{"/dev/ttyUSB72": true, "/dev/ttyUSB73": false, "/dev/ttyUSB74": false} {
		if got := ignoredByModemManager(root, port); got != want {
			t.Errorf("%s: %v", port, got)
		}
	}
}

func TestProgramThatIsNotRunningIsStarted(t *testing.T) {
	program := agent.DriverConfig{Kind: "command", Power: drivers.PowerCut, Process: &drivers.ProcessConfig{Run: []string{"sleep", "60"}}}
	device, err := agent.Open(t.Context(), agent.DeviceConfig{Drivers: []agent.DriverConfig{program}}, agent.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close()
	if _, switchedOn, err := Identify(t.Context(), device); !switchedOn || err != nil {
		t.Errorf("switched on: %v, %v", switchedOn, err)
	}
}
