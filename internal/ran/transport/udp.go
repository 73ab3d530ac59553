package transport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"syscall"

	"github.com/uebench/uebench/internal/ran"
)

// ListenUDP opens a socket for GTP-U. Port 0 takes a free port. One task may read from it.
func ListenUDP(addr netip.AddrPort) (ran.PacketConn, error) {
	addr = unmap(addr)
	network := "udp"
	if addr.Addr().Is4() {
		network = "udp4"
	}
	socket, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(addr))
	if err != nil {
		return nil, listenError("GTP-U", addr, err)
	}
	return &udpConn{socket: socket}, nil
}

// listenError says what to do about the usual reasons why an address cannot be had.
func listenError(what string, addr netip.AddrPort, err error) error {
	var errno syscall.Errno
	if errors.As(err, &errno) {
		err = errno
	}
	var fix string
	switch errno {
	case syscall.EADDRINUSE:
		fix = "; stop the core network or node that has it, or use another address"
	case syscall.EADDRNOTAVAIL:
		fix = "; use an address of this host"
	case syscall.ENOSYS:
		fix = "; the kernel lacks the hash for SCTP cookies: load it with `sudo modprobe -a md5 hmac`"
	}
	return fmt.Errorf("cannot listen for %s on %s: %w%s", what, addr, err, fix)
}

func unmap(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

type udpConn struct {
	socket *net.UDPConn
	buffer [1 << 16]byte // owned by the one reader
}

func (c *udpConn) ReadFrom(ctx context.Context) (packet []byte, from netip.AddrPort, err error) {
	var n int
	err = await(ctx, c.socket.SetReadDeadline, func() (err error) {
		n, from, err = c.socket.ReadFromUDPAddrPort(c.buffer[:])
		return err
	})
	if err != nil {
		return nil, netip.AddrPort{}, err
	}
	return slices.Clone(c.buffer[:n]), unmap(from), nil
}

func (c *udpConn) WriteTo(packet []byte, to netip.AddrPort) error {
	_, err := c.socket.WriteToUDPAddrPort(packet, unmap(to))
	return err
}

func (c *udpConn) Addr() netip.AddrPort { return unmap(c.socket.LocalAddr().(*net.UDPAddr).AddrPort()) }

func (c *udpConn) Close() error { return c.socket.Close() }
