package drivers

import (
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

const (
	// writeTakes is how long a device may leave its input unread before it counts as gone.
	writeTakes = 5 * time.Second
	// drainTakes is how long closing a port waits for what has been written to go out.
	drainTakes = 500 * time.Millisecond
)

// linuxPort reads and writes through the runtime's poller. The serial library,
// which sets the line up, would tie up a thread for each port, has no time limit
// for a write, and lets child processes inherit the port.
type linuxPort struct {
	*os.File
	exclusive bool
	readBy    time.Time // owned by whoever reads
}

func openSerial(name string, baud int) (io.ReadWriteCloser, error) {
	f, err := os.OpenFile(name, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	p := &linuxPort{File: f}
	if err := p.control(func(fd int) error { return p.setUp(fd, baud) }); err != nil {
		_ = f.Close()
		return nil, err
	}
	return p, nil
}

func (p *linuxPort) control(f func(fd int) error) error {
	raw, err := p.SyscallConn()
	if err != nil {
		return err
	}
	var result error
	err = raw.Control(func(fd uintptr) { result = f(int(fd)) })
	return cmp.Or(err, result)
}

// isExclusive is a variable so that a test can make a pseudo-terminal lack the request.
var isExclusive = func(fd int) (int, error) { return unix.IoctlGetInt(fd, unix.TIOCGEXCL) }

func makeRaw(fd int) error {
	_, err := term.MakeRaw(fd)
	return err
}

func (p *linuxPort) setUp(fd, baud int) error {
	// The kernel lets root open a port that another program has made exclusive.
	taken, err := isExclusive(fd)
	if err != nil {
		// The AT port of a PCIe module is no tty, and takes only the basic requests of one.
		if _, err := unix.IoctlGetTermios(fd, unix.TCGETS); err != nil {
			return err
		}
		if errors.Is(unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
			return syscall.EBUSY
		}
		return makeRaw(fd)
	}
	if taken != 0 || errors.Is(unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		return syscall.EBUSY
	}
	configured, err := openConfigured(p.Name(), baud)
	if err != nil {
		return err
	}
	if err := configured.Close(); err != nil {
		return err
	}
	// A device may abort its running command when DTR falls, so DTR stays up after the port is closed.
	settings, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	if err != nil {
		return err
	}
	settings.Cflag &^= unix.HUPCL
	if err := unix.IoctlSetTermios(fd, unix.TCSETS, settings); err != nil {
		return err
	}
	// A pseudo-terminal outlives a process that is killed, and would stay exclusive.
	if node, _ := filepath.EvalSymlinks(p.Name()); !strings.HasPrefix(node, "/dev/pts/") {
		p.exclusive = unix.IoctlSetInt(fd, unix.TIOCEXCL, 0) == nil
	}
	return nil
}

// ReadBy is Read with a deadline, or with none if that is zero. It lets an AT channel read without a change of goroutine.
func (p *linuxPort) ReadBy(b []byte, deadline time.Time) (int, error) {
	if !deadline.Equal(p.readBy) {
		p.readBy = deadline
		if err := p.SetReadDeadline(deadline); err != nil {
			return 0, err
		}
	}
	return p.Read(b)
}

// Write sets a deadline only if the port cannot take the bytes at once, which spares a timer for each command.
func (p *linuxPort) Write(b []byte) (n int, err error) {
	err = p.control(func(fd int) (err error) {
		n, err = unix.Write(fd, b)
		return err
	})
	if n = max(n, 0); n == len(b) || err != nil && !errors.Is(err, unix.EAGAIN) && !errors.Is(err, unix.EINTR) {
		return n, err
	}
	_ = p.SetWriteDeadline(time.Now().Add(writeTakes))
	rest, err := p.File.Write(b[n:])
	return n + rest, err
}

// Close lets the last command go out, but not for the half minute that the kernel would give a dead device.
func (p *linuxPort) Close() error {
	_ = p.control(func(fd int) error {
		for start := time.Now(); ; time.Sleep(time.Millisecond) {
			if waiting, err := unix.IoctlGetInt(fd, unix.TIOCOUTQ); err != nil || waiting == 0 {
				break
			}
			if time.Since(start) > drainTakes {
				_ = unix.IoctlSetInt(fd, unix.TCFLSH, unix.TCOFLUSH)
				break
			}
		}
		if !p.exclusive {
			return nil
		}
		return unix.IoctlSetInt(fd, unix.TIOCNXCL, 0)
	})
	return p.File.Close()
}

// PortHolders returns the other programs that have a port open. Only Linux
// tells, and it shows another user's programs to root alone.
func PortHolders(name string) []Holder {
	node, err := filepath.EvalSymlinks(name)
	if err != nil {
		return nil
	}
	return slices.DeleteFunc(otherProcesses(), func(h Holder) bool {
		dir := "/proc/" + strconv.Itoa(h.PID) + "/fd/"
		fds, _ := os.ReadDir(dir)
		return !slices.ContainsFunc(fds, func(fd os.DirEntry) bool {
			target, _ := os.Readlink(dir + fd.Name())
			return target == node
		})
	})
}

// ModemManagerRunning reports whether ModemManager, which takes over modems on Linux, is running.
func ModemManagerRunning() bool {
	return slices.ContainsFunc(otherProcesses(), func(h Holder) bool { return h.Name == "ModemManager" })
}

func otherProcesses() []Holder {
	entries, _ := os.ReadDir("/proc")
	var all []Holder
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil && pid != os.Getpid() {
			all = append(all, Holder{PID: pid, Name: readAttribute("/proc/"+entry.Name(), "comm")})
		}
	}
	return all
}
