package doctor

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
)

// A portLog knows which ports of this host a device uses.
type portLog struct {
	mu    sync.Mutex
	names []string
}

// watch returns the function that is to open the device's ports, or nil for the driver's own.
// A device that is named by its place on USB shows its ports only by opening them.
func (l *portLog) watch(cfg agent.DeviceConfig) func(context.Context, string) (io.ReadWriteCloser, error) {
	if cfg.USBSerial == "" && cfg.USBPath == "" {
		l.names = slices.DeleteFunc([]string{cfg.Port, cfg.SecondPort}, func(name string) bool { return name == "" })
		return nil
	}
	return func(_ context.Context, name string) (io.ReadWriteCloser, error) {
		port, err := drivers.OpenSerial(name, cfg.Baud)
		if err != nil {
			return nil, err
		}
		l.mu.Lock()
		defer l.mu.Unlock()
		l.names = append(l.names, name)
		return loggedPort{port, l, name}, nil
	}
}

func (l *portLog) list() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.names)
}

type loggedPort struct {
	io.ReadWriteCloser
	log  *portLog
	name string
}

func (p loggedPort) Close() error {
	p.log.mu.Lock()
	p.log.names = slices.DeleteFunc(p.log.names, func(name string) bool { return name == p.name })
	p.log.mu.Unlock()
	return p.ReadWriteCloser.Close()
}

const ignoreRule = `add the line ATTRS{idVendor}=="XXXX", ENV{ID_MM_DEVICE_IGNORE}="1" with the device's vendor id ` +
	"to /etc/udev/rules.d/70-uebench-local.rules and plug it in again, or run `sudo systemctl stop ModemManager`"

// checkHolders finds a program that shares a port, which opening the port does not show.
func (p *checkedDevice) checkHolders() {
	for _, port := range p.ports.list() {
		for _, h := range drivers.PortHolders(port) {
			if providesTerminal(h, port) {
				continue
			}
			fix := "close that program, as it would take the device's replies"
			if h.Name == "ModemManager" {
				fix = ignoreRule
			}
			p.report(Failed, checkPort, fmt.Sprintf("%s is held by %v", port, h), fix)
		}
	}
}

// providesTerminal reports whether the holder is the far end of a pseudo-terminal, as socat and uebench sim are.
func providesTerminal(h drivers.Holder, port string) bool {
	node, _ := filepath.EvalSymlinks(port)
	number, ok := strings.CutPrefix(node, "/dev/pts/")
	files, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", h.PID))
	return ok && slices.ContainsFunc(files, func(file string) bool {
		if target, _ := os.Readlink(file); filepath.Base(target) != "ptmx" {
			return false
		}
		// Not every kernel tells which terminal a master belongs to.
		info, _ := os.ReadFile(strings.Replace(file, "/fd/", "/fdinfo/", 1))
		_, index, told := strings.Cut(string(info), "tty-index:")
		return !told || slices.Index(strings.Fields(index), number) == 0
	})
}

// checkModemManager warns of one that would take the device after its next restart.
func (p *checkedDevice) checkModemManager() {
	ports := p.ports.list()
	if len(ports) == 0 || !drivers.ModemManagerRunning() {
		return
	}
	if ignoredByModemManager("/", ports[0]) {
		p.report(OK, checkModemManager, "ModemManager runs, and udev tells it to leave this device alone", "")
		return
	}
	p.report(Warning, checkModemManager, "ModemManager runs, and may take the port or open sessions whenever the device restarts", ignoreRule)
}

// ignoredByModemManager looks a port up in udev's database, below root.
func ignoredByModemManager(root, port string) bool {
	if node, err := filepath.EvalSymlinks(port); err == nil {
		port = node
	}
	number, _ := os.ReadFile(filepath.Join(root, "sys/class/tty", filepath.Base(port), "dev"))
	entry, _ := os.ReadFile(filepath.Join(root, "run/udev/data", "c"+strings.TrimSpace(string(number))))
	return slices.ContainsFunc(strings.Split(string(entry), "\n"), func(line string) bool {
		return line == "E:ID_MM_DEVICE_IGNORE=1" || line == "E:ID_MM_PORT_IGNORE=1"
	})
}
