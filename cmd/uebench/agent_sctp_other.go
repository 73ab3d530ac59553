//go:build !linux

package main

import (
	"errors"
	"net"
	"net/netip"
)

func listenTesterSCTP(netip.AddrPort) (net.Listener, error) {
	return nil, errors.New("SCTP needs Linux; use tcp://")
}
