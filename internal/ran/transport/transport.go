// Package transport carries NGAP, S1AP and GTP-U: over the kernel's SCTP and UDP,
// over TCP on loopback where there is no SCTP, or in memory for the simulated bench.
//
// All of them behave alike. A wait ends with its context's cause and loses no
// message by that, or with net.ErrClosed once this end is closed. An association
// that the peer has closed gives what was sent before, and then io.EOF.
package transport

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/ran"
)

// ErrNoSCTP means that this host cannot talk to a real gNB or eNB.
var ErrNoSCTP = errors.New(noSCTP)

// HasSCTP reports whether this host can open an SCTP socket.
func HasSCTP() bool {
	l, err := ListenSCTP(ran.NGAP, netip.MustParseAddrPort("127.0.0.1:0"))
	if err == nil {
		_ = l.Close()
	}
	return err == nil
}

const (
	maxUnread     = 1 << 14 // messages that wait for a reader
	maxUnreadSize = 4 << 20 // their octets
	maxUnaccepted = 1024    // associations that wait for Accept
)

// closeGrace is how long Close lets a slow peer take what is still unsent.
const closeGrace = time.Second

var errNotReading = errors.New("the peer has stopped reading")

func checkSize(pdu []byte) error {
	if len(pdu) == 0 || len(pdu) > ran.MaxPDU {
		return fmt.Errorf("a message of %d octets: 1 to %d can be sent", len(pdu), ran.MaxPDU)
	}
	return nil
}

// await runs op, which waits for a socket, and ends it through the socket's deadline when ctx ends.
func await(ctx context.Context, setDeadline func(time.Time) error, op func() error) (err error) {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	clock.Outside(ctx, func(wall context.Context) {
		interrupted := make(chan struct{})
		stop := context.AfterFunc(wall, func() {
			_ = setDeadline(time.Unix(1, 0)) // fails only on a closed socket, which ends op too
			close(interrupted)
		})
		err = op()
		if !stop() {
			<-interrupted
			_ = setDeadline(time.Time{})
			if err != nil {
				err = context.Cause(wall)
			}
		}
	})
	return err
}
