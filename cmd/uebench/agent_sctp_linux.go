package main

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"syscall"
)

// listenTesterSCTP opens a one-to-one SCTP socket (RFC 6458 section 4). It takes the same calls as TCP,
// so package net can serve it, with the deadlines that the SCTP library lacks.
func listenTesterSCTP(addr netip.AddrPort) (net.Listener, error) {
	var local syscall.Sockaddr = &syscall.SockaddrInet6{Addr: addr.Addr().As16(), Port: int(addr.Port())}
	family := syscall.AF_INET6
	if addr.Addr().Is4() {
		local, family = &syscall.SockaddrInet4{Addr: addr.Addr().As4(), Port: int(addr.Port())}, syscall.AF_INET
	}
	fd, err := syscall.Socket(family, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, syscall.IPPROTO_SCTP)
	if errors.Is(err, syscall.EPROTONOSUPPORT) || errors.Is(err, syscall.ESOCKTNOSUPPORT) {
		return nil, errors.New("this kernel has no SCTP; run `modprobe sctp`, or use tcp://")
	} else if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), "sctp")
	defer file.Close()
	if err = syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1); err == nil {
		err = syscall.Bind(fd, local)
	}
	if err == nil {
		err = syscall.Listen(fd, syscall.SOMAXCONN)
	}
	if err != nil {
		return nil, fmt.Errorf("listen sctp %s: %w", addr, err)
	}
	return net.FileListener(file)
}
