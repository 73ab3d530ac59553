//go:build !386

package transport

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"

	"github.com/uebench/uebench/internal/ran"
)

// payloadIDs are the payload protocol identifiers (TS 38.412 7, TS 36.412 7).
// The library puts them into network byte order.
var payloadIDs = map[ran.Protocol]uint32{ran.NGAP: 60, ran.S1AP: 18}

var (
	errRestarted = errors.New("the peer has restarted")
	errEnded     = errors.New("the association has ended")
	errLost      = errors.New("the peer has aborted the association or stopped answering")
)

type sctpConn struct {
	file      *os.File
	raw       syscall.RawConn
	peer      string
	payloadID uint32
	streams   uint16
	listener  *sctpListener // nil at the end that dialled
	closed    atomic.Bool
	ended     atomic.Bool // Read has told of its end

	// Owned by the one reader.
	buffer  [16 << 10]byte
	partial []byte // the message so far
	over    error  // why no more can be read

	mu         sync.Mutex
	unsent     []outgoing // what the kernel had no room for; flush runs while there is any
	unsentSize int
	flushing   sync.WaitGroup
}

type outgoing struct {
	stream uint16
	pdu    []byte
}

// newSCTPConn takes over a connected socket.
func newSCTPConn(file *os.File, p ran.Protocol, peer string) (*sctpConn, error) {
	raw, err := file.SyscallConn()
	if err != nil {
		file.Close()
		return nil, err
	}
	c := &sctpConn{file: file, raw: raw, peer: peer, payloadID: payloadIDs[p], streams: 1}
	// A peer that has gone already has no status, but what it sent can still be read.
	_ = raw.Control(func(fd uintptr) {
		if status, err := statusOf(fd); err == nil {
			c.streams = status.Ostreams
		}
	})
	return c, nil
}

func (c *sctpConn) Peer() string { return c.peer }

func (c *sctpConn) Read(ctx context.Context) (pdu []byte, err error) {
	err = await(ctx, c.file.SetReadDeadline, func() error {
		for c.over == nil {
			var n, flags int
			var failed error
			if err := c.raw.Read(func(fd uintptr) bool {
				n, _, flags, _, failed = syscall.Recvmsg(int(fd), c.buffer[:], nil, 0)
				return !errors.Is(failed, syscall.EAGAIN)
			}); err != nil {
				return err
			}
			switch {
			case failed != nil:
				c.over = fmt.Errorf("%w: %w", errLost, failed)
			case n == 0:
				c.over = io.EOF
			case flags&sctp.MSG_NOTIFICATION != 0:
				c.over = c.notified(c.buffer[:n])
			case len(c.partial)+n > ran.MaxPDU:
				c.over = fmt.Errorf("the peer sent a message of more than %d octets", ran.MaxPDU)
			default:
				if c.partial = append(c.partial, c.buffer[:n]...); flags&syscall.MSG_EOR != 0 {
					pdu, c.partial = c.partial, nil
					return nil
				}
			}
		}
		c.ended.Store(true)
		return c.over
	})
	if err != nil && c.closed.Load() && !errors.Is(err, errRestarted) {
		err = net.ErrClosed
	}
	return pdu, err
}

// notified acts on a notification (RFC 6458 6.1.1), and returns an error if it ends the connection.
func (c *sctpConn) notified(b []byte) error {
	const stateAt = 8
	if len(b) < stateAt+2 || sctp.SCTPNotificationType(binary.NativeEndian.Uint16(b)) != sctp.SCTP_ASSOC_CHANGE {
		return nil
	}
	switch sctp.SCTPState(binary.NativeEndian.Uint16(b[stateAt:])) {
	case sctp.SCTP_COMM_LOST, sctp.SCTP_CANT_STR_ASSOC:
		return errLost
	case sctp.SCTP_SHUTDOWN_COMP:
		return io.EOF
	case sctp.SCTP_RESTART:
		c.handOver()
		return errRestarted
	}
	return nil
}

// handOver gives the socket of a restarted node back to the listener. To close it
// would end the new association, and not every node tries a second time.
func (c *sctpConn) handOver() {
	if c.listener == nil {
		return
	}
	twin := -1
	_ = c.raw.Control(func(fd uintptr) { twin, _ = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0) })
	c.close(0) // what is unsent was meant for the node's former life
	if twin >= 0 {
		c.listener.adopt(twin, c.peer)
	}
}

func (c *sctpConn) Write(stream uint16, pdu []byte) error {
	if err := checkSize(pdu); err != nil {
		return err
	}
	if stream >= c.streams {
		stream = 0
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed.Load() {
		return net.ErrClosed
	}
	if len(c.unsent) == 0 {
		var failed error
		if err := c.raw.Control(func(fd uintptr) { failed = c.send(fd, outgoing{stream, pdu}) }); err != nil {
			return err
		}
		if !errors.Is(failed, syscall.EAGAIN) {
			return failed
		}
		c.flushing.Go(c.flush)
	} else if c.ended.Load() { // flush has yet to find that out
		return errEnded
	} else if len(c.unsent) >= maxUnread || c.unsentSize+len(pdu) > maxUnreadSize {
		return errNotReading
	}
	c.unsent, c.unsentSize = append(c.unsent, outgoing{stream, slices.Clone(pdu)}), c.unsentSize+len(pdu)
	return nil
}

func (c *sctpConn) send(fd uintptr, o outgoing) error {
	_, err := sctp.NewSCTPConn(int(fd), nil).SCTPWrite(o.pdu, &sctp.SndRcvInfo{Stream: o.stream, PPID: c.payloadID})
	return err
}

// flush sends the rest of a burst as the kernel makes room. If the association
// fails meanwhile, the rest is lost with it, and Read tells of that.
func (c *sctpConn) flush() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.unsent) > 0 {
		next := c.unsent[0]
		c.mu.Unlock()
		var failed error
		err := c.raw.Write(func(fd uintptr) bool {
			failed = c.send(fd, next)
			return !errors.Is(failed, syscall.EAGAIN)
		})
		c.mu.Lock()
		if err != nil || failed != nil {
			break
		}
		c.unsent[0] = outgoing{}
		c.unsent, c.unsentSize = c.unsent[1:], c.unsentSize-len(next.pdu)
	}
	c.unsent, c.unsentSize = nil, 0
}

func (c *sctpConn) Close() error {
	c.close(closeGrace)
	return nil
}

func (c *sctpConn) close(grace time.Duration) {
	c.mu.Lock()
	again := c.closed.Swap(true)
	c.mu.Unlock()
	if again {
		return
	}
	_ = c.file.SetWriteDeadline(time.Now().Add(grace)) // cannot fail: the file is open and polled
	c.flushing.Wait()
	c.file.Close()
}
