package host

import (
	"cmp"
	"errors"
	"io"
	"os"
	"syscall"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// terminal is the device's end of a pseudo-terminal. It does not keep the other end
// open, so that a search for the programs that hold the port does not find the simulator.
type terminal struct {
	io.Closer
	raw syscall.RawConn
}

// openTerminal returns a raw pseudo-terminal, and the name by which a host opens it.
func openTerminal() (_ io.ReadWriteCloser, name string, err error) {
	master, slave, err := pty.Open()
	if err != nil {
		return nil, "", err
	}
	defer master.Close()
	defer slave.Close()
	if _, err := term.MakeRaw(int(slave.Fd())); err != nil {
		return nil, "", err
	}
	// The library's file blocks, and so would not end a read when it is closed.
	fd, err := unix.FcntlInt(master.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, "", err
	}
	if err := unix.SetNonblock(fd, true); err != nil {
		return nil, "", errors.Join(err, unix.Close(fd))
	}
	file := os.NewFile(uintptr(fd), master.Name())
	raw, err := file.SyscallConn()
	return terminal{file, raw}, slave.Name(), err
}

// Read waits through the times when no host has the port open, which the kernel tells by EIO.
func (t terminal) Read(b []byte) (n int, err error) {
	closed := t.raw.Read(func(fd uintptr) bool {
		n, err = unix.Read(int(fd), b)
		return !errors.Is(err, unix.EAGAIN) && !errors.Is(err, unix.EIO)
	})
	return max(n, 0), cmp.Or(closed, err)
}

// Write never waits: as on a real line, what no host reads is lost.
func (t terminal) Write(b []byte) (int, error) {
	return len(b), t.raw.Control(func(fd uintptr) { _, _ = unix.Write(int(fd), b) })
}
