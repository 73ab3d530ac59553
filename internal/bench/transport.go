package bench

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/transport"
)

// Transport is what carries NGAP and S1AP.
type Transport string

// The transports. No real gNB or eNB speaks the second.
const (
	SCTP     Transport = "sctp"
	Loopback Transport = "loopback"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (t *Transport) UnmarshalText(text []byte) error {
	if *t = Transport(strings.ToLower(string(text))); *t != SCTP && *t != Loopback {
		return fmt.Errorf("%.40q is no transport; use sctp, or loopback for uebench sim", text)
	}
	return nil
}

// RehearsalTransport is the one over which uebench sim is reached on this host.
func RehearsalTransport() Transport {
	if transport.HasSCTP() {
		return SCTP
	}
	return Loopback
}

func (t Transport) listen(p ran.Protocol, addr netip.AddrPort) (ran.Listener, error) {
	if t == Loopback {
		return transport.ListenLoopback(p, addr)
	}
	return transport.ListenSCTP(p, addr)
}
