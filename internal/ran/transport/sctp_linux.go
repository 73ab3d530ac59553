//go:build !386

package transport

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"syscall"
	"time"
	"unsafe"

	"github.com/ishidawataru/sctp"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/ran"
)

// The sctp library's own sockets block in the kernel, where neither a context nor
// Close can reach them safely. So the sockets are opened here and wait in Go's
// poller, and the library supplies what is particular to SCTP.

const noSCTP = "this kernel has no SCTP, which a gNB or eNB needs: load it with `sudo modprobe sctp` " +
	"(for a container, on its host)"

// streams is how many outgoing streams are asked for. The peer may grant fewer.
const streams = 16

// patience says when a silent peer counts as dead.
type patience struct {
	heartbeat, minRTO, maxRTO time.Duration
	retries                   uint16
}

// benchPatience notices a pulled cable in about 10 s; the kernel's defaults take minutes.
// The least timeout stays above the 200 ms by which a peer may delay its acknowledgement.
var benchPatience = patience{heartbeat: time.Second, minRTO: 400 * time.Millisecond, maxRTO: time.Second, retries: 4}

// ListenSCTP accepts the associations of a protocol. A node that restarts within
// an association (RFC 9260 5.2.4) ends its connection and is accepted again.
func ListenSCTP(p ran.Protocol, addr netip.AddrPort) (ran.Listener, error) {
	return listenSCTP(p, addr, benchPatience)
}

func listenSCTP(p ran.Protocol, addr netip.AddrPort, wait patience) (ran.Listener, error) {
	fd, err := openSocket(addr, wait)
	if errors.Is(err, ErrNoSCTP) {
		return nil, err
	} else if err != nil {
		return nil, listenError(string(p), addr, err)
	}
	file := os.NewFile(uintptr(fd), "sctp")
	if err = syscall.Bind(fd, socketAddress(addr)); err == nil {
		err = syscall.Listen(fd, maxUnaccepted)
	}
	if err != nil {
		file.Close()
		return nil, listenError(string(p), addr, err)
	}
	l := &sctpListener{protocol: p, file: file, backlog: newBacklog(), stopped: make(chan struct{})}
	go l.serve()
	return l, nil
}

type sctpListener struct {
	protocol ran.Protocol
	file     *os.File
	backlog  *backlog
	stopped  chan struct{} // serve has returned
}

func (l *sctpListener) serve() {
	defer close(l.stopped)
	raw, err := l.file.SyscallConn()
	for err == nil {
		var fd int
		var peer syscall.Sockaddr
		var failed error
		err = raw.Read(func(socket uintptr) bool {
			fd, peer, failed = syscall.Accept4(int(socket), syscall.SOCK_NONBLOCK|syscall.SOCK_CLOEXEC)
			return !errors.Is(failed, syscall.EAGAIN)
		})
		switch {
		case err != nil:
		case failed != nil:
			time.Sleep(50 * time.Millisecond) // out of descriptors or memory, which may pass
		default:
			l.adopt(fd, addrPort(peer).String())
		}
	}
}

// adopt offers a connected socket to Accept. One whose peer has gone already is dropped.
func (l *sctpListener) adopt(fd int, peer string) {
	if c, err := newSCTPConn(os.NewFile(uintptr(fd), "sctp"), l.protocol, peer); err == nil {
		c.listener = l
		l.backlog.offer(c)
	}
}

func (l *sctpListener) Accept(ctx context.Context) (c ran.Conn, err error) {
	clock.Outside(ctx, func(wall context.Context) { c, err = l.backlog.Accept(wall) })
	return c, err
}

func (l *sctpListener) Close() error {
	l.file.Close()
	<-l.stopped
	return l.backlog.Close()
}

// DialSCTP opens an association to a core. It outlives ctx.
func DialSCTP(ctx context.Context, p ran.Protocol, addr netip.AddrPort) (ran.Conn, error) {
	fd, err := openSocket(addr, benchPatience)
	if errors.Is(err, ErrNoSCTP) {
		return nil, err
	}
	var c *sctpConn
	if err == nil {
		c, err = connect(ctx, fd, p, addr)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot reach the core's %s at %s: %w", p, addr, err)
	}
	return c, nil
}

// connect takes over fd.
func connect(ctx context.Context, fd int, p ran.Protocol, addr netip.AddrPort) (*sctpConn, error) {
	err := syscall.Connect(fd, socketAddress(addr))
	file := os.NewFile(uintptr(fd), "sctp")
	if errors.Is(err, syscall.EINPROGRESS) {
		err = await(ctx, file.SetWriteDeadline, func() error { return established(file) })
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return newSCTPConn(file, p, addr.String())
}

// established waits for the handshake to end, one way or the other.
func established(file *os.File) error {
	raw, err := file.SyscallConn()
	if err != nil {
		return err
	}
	var failed error
	err = raw.Write(func(fd uintptr) bool {
		status, err := statusOf(fd)
		const established = 4 // SCTP_ESTABLISHED of linux/sctp.h; the handshake has the states below it
		if err == nil {
			return status.State >= established
		}
		// The association is gone, and the socket knows why.
		failed = syscall.ECONNRESET
		if errno, _ := syscall.GetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_ERROR); errno != 0 {
			failed = syscall.Errno(errno)
		}
		return true
	})
	return errors.Join(err, failed)
}

// openSocket returns a socket for addr's family. Accepted sockets inherit its options.
func openSocket(addr netip.AddrPort, wait patience) (int, error) {
	if !addr.IsValid() {
		return 0, errors.New("that is no address")
	}
	family := syscall.AF_INET6
	if addr.Addr().Unmap().Is4() {
		family = syscall.AF_INET
	}
	fd, err := syscall.Socket(family, syscall.SOCK_STREAM|syscall.SOCK_NONBLOCK|syscall.SOCK_CLOEXEC, syscall.IPPROTO_SCTP)
	if errors.Is(err, syscall.EPROTONOSUPPORT) || errors.Is(err, syscall.ESOCKTNOSUPPORT) {
		return 0, ErrNoSCTP
	} else if err != nil {
		return 0, err
	}
	if err := configure(fd, wait); err != nil {
		syscall.Close(fd)
		return 0, fmt.Errorf("setting SCTP options: %w", err)
	}
	return fd, nil
}

// configure sets the options of RFC 6458 8.1, in the layouts of linux/sctp.h.
func configure(fd int, wait patience) error {
	ms := func(d time.Duration) uint32 { return uint32(d.Milliseconds()) }
	set := func(option int, value any) error {
		b, err := binary.Append(nil, binary.NativeEndian, value)
		if err != nil {
			return err
		}
		return syscall.SetsockoptString(fd, sctp.SOL_SCTP, option, string(b))
	}
	type timeouts struct{ _, Initial, Max, Min uint32 }
	type association struct {
		_       uint32
		Retries uint16
		_       [14]byte
	}
	type path struct {
		_         [132]byte
		Heartbeat uint32
		Retries   uint16
		_         [8]byte
		Flags     uint32
		_         [2]byte
	}
	const heartbeatOn = 1
	return errors.Join(
		syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1),
		syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_SNDBUF, 2*ran.MaxPDU), // a message must fit in it whole
		set(sctp.SCTP_INITMSG, sctp.InitMsg{NumOstreams: streams, MaxAttempts: wait.retries, MaxInitTimeout: uint16(ms(wait.maxRTO))}),
		set(sctp.SCTP_EVENTS, sctp.EventSubscribe{Association: 1}),
		set(sctp.SCTP_NODELAY, uint32(1)),
		set(sctp.SCTP_RTOINFO, timeouts{Initial: ms(wait.maxRTO), Max: ms(wait.maxRTO), Min: ms(wait.minRTO)}),
		set(sctp.SCTP_PEER_ADDR_PARAMS, path{Heartbeat: ms(wait.heartbeat), Retries: wait.retries, Flags: heartbeatOn}),
		set(sctp.SCTP_ASSOCINFO, association{Retries: wait.retries}),
	)
}

// statusOf stands in for the library's GetStatus, which hands the kernel addresses on a stack that may have moved.
func statusOf(fd uintptr) (status sctp.Status, err error) {
	size := uint32(unsafe.Sizeof(status))
	_, _, errno := syscall.Syscall6(syscall.SYS_GETSOCKOPT, fd, sctp.SOL_SCTP, sctp.SCTP_STATUS,
		uintptr(unsafe.Pointer(&status)), uintptr(unsafe.Pointer(&size)), 0)
	if errno != 0 {
		return status, errno
	}
	return status, nil
}

func socketAddress(addr netip.AddrPort) syscall.Sockaddr {
	ip := addr.Addr().Unmap()
	if ip.Is4() {
		return &syscall.SockaddrInet4{Port: int(addr.Port()), Addr: ip.As4()}
	}
	a := &syscall.SockaddrInet6{Port: int(addr.Port()), Addr: ip.As16()}
	if ip.Zone() != "" {
		if link, err := net.InterfaceByName(ip.Zone()); err == nil {
			a.ZoneId = uint32(link.Index)
		}
	}
	return a
}

func addrPort(a syscall.Sockaddr) netip.AddrPort {
	switch a := a.(type) {
	case *syscall.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(a.Addr), uint16(a.Port))
	case *syscall.SockaddrInet6:
		return netip.AddrPortFrom(netip.AddrFrom16(a.Addr).Unmap(), uint16(a.Port))
	}
	return netip.AddrPort{}
}
