//go:build !linux || 386

package transport

import (
	"context"
	"net/netip"
	"runtime"

	"github.com/uebench/uebench/internal/ran"
)

const noSCTP = "a gNB or eNB needs SCTP, which uebench lacks on " + runtime.GOOS + "/" + runtime.GOARCH +
	": run the SS on 64-bit Linux (`sudo modprobe sctp`), and `uebench agent` on the host of the device"

// ListenSCTP fails with [ErrNoSCTP].
func ListenSCTP(ran.Protocol, netip.AddrPort) (ran.Listener, error) { return nil, ErrNoSCTP }

// DialSCTP fails with [ErrNoSCTP].
func DialSCTP(context.Context, ran.Protocol, netip.AddrPort) (ran.Conn, error) { return nil, ErrNoSCTP }
