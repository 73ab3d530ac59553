package transport

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/ran"
)

// The loopback transport stands in for SCTP between processes of one host. An association
// is a TCP connection. Each message follows a header of two big-endian numbers: its
// length in 4 octets, and its stream in 2.
const frameHeader = 6

// ListenLoopback accepts the associations of a protocol over the loopback transport.
func ListenLoopback(p ran.Protocol, addr netip.AddrPort) (ran.Listener, error) {
	if addr = unmap(addr); !addr.Addr().IsLoopback() {
		return nil, fmt.Errorf("the loopback transport cannot listen on %s; use a loopback address, such as 127.0.0.1, or SCTP", addr.Addr())
	}
	socket, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(addr))
	if err != nil {
		return nil, listenError(string(p), addr, err)
	}
	l := &loopbackListener{socket: socket, backlog: newBacklog(), stopped: make(chan struct{})}
	go l.serve()
	return l, nil
}

type loopbackListener struct {
	socket  *net.TCPListener
	backlog *backlog
	stopped chan struct{} // serve has returned
}

func (l *loopbackListener) serve() {
	defer close(l.stopped)
	for {
		switch socket, err := l.socket.Accept(); {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			time.Sleep(50 * time.Millisecond) // out of descriptors or memory, which may pass
		default:
			l.backlog.offer(&loopbackConn{socket: socket})
		}
	}
}

func (l *loopbackListener) Accept(ctx context.Context) (c ran.Conn, err error) {
	clock.Outside(ctx, func(wall context.Context) { c, err = l.backlog.Accept(wall) })
	return c, err
}

func (l *loopbackListener) Close() error {
	l.socket.Close()
	<-l.stopped
	return l.backlog.Close()
}

// DialLoopback opens an association to a core over the loopback transport. It outlives ctx.
func DialLoopback(ctx context.Context, p ran.Protocol, addr netip.AddrPort) (ran.Conn, error) {
	var socket net.Conn
	err := errors.New("that is no loopback address")
	if addr = unmap(addr); addr.Addr().IsLoopback() {
		clock.Outside(ctx, func(wall context.Context) { socket, err = new(net.Dialer).DialContext(wall, "tcp", addr.String()) })
	}
	// The usual ports lie in the range from which the kernel picks, so a dial that nobody takes can meet itself.
	if err == nil && socket.LocalAddr().String() == socket.RemoteAddr().String() {
		socket.Close()
		err = errors.New("nothing listens")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot reach the core's %s at %s: %w", p, addr, err)
	}
	return &loopbackConn{socket: socket}, nil
}

type loopbackConn struct {
	socket  net.Conn
	partial []byte // the frame so far; owned by the one reader

	mu       sync.Mutex
	over     error  // why no more can pass
	unsent   []byte // flush runs while there is any
	flushing sync.WaitGroup
}

func (c *loopbackConn) Peer() string { return c.socket.RemoteAddr().String() }

// end records why the association is over, and returns the first such reason.
func (c *loopbackConn) end(err error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.over == nil {
		c.over = err
	}
	return c.over
}

func (c *loopbackConn) Read(ctx context.Context) (pdu []byte, err error) {
	if err := c.end(nil); err != nil {
		return nil, err
	}
	err = await(ctx, c.socket.SetReadDeadline, func() error {
		if err := c.fill(frameHeader); err != nil {
			return err
		}
		size := binary.BigEndian.Uint32(c.partial)
		if size == 0 || size > ran.MaxPDU {
			return fmt.Errorf("the peer does not speak the loopback transport: it sent the header %x", c.partial[:frameHeader])
		}
		if err := c.fill(frameHeader + int(size)); err != nil {
			return err
		}
		pdu, c.partial = c.partial[frameHeader:], nil
		return nil
	})
	if err != nil && ctx.Err() == nil {
		err = c.end(err)
	}
	return pdu, err
}

// fill reads until the frame has n octets. What has come stays, if the wait is cut short.
func (c *loopbackConn) fill(n int) error {
	if len(c.partial) >= n {
		return nil
	}
	rest := make([]byte, n-len(c.partial))
	got, err := io.ReadFull(c.socket, rest)
	c.partial = append(c.partial, rest[:got]...)
	return err
}

func (c *loopbackConn) Write(stream uint16, pdu []byte) error {
	if err := checkSize(pdu); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.over != nil:
		return c.over
	case len(c.unsent)+len(pdu) > maxUnreadSize:
		return errNotReading
	case len(c.unsent) == 0:
		c.flushing.Go(c.flush)
	}
	c.unsent = binary.BigEndian.AppendUint32(c.unsent, uint32(len(pdu)))
	c.unsent = append(binary.BigEndian.AppendUint16(c.unsent, stream), pdu...)
	return nil
}

// flush sends what Write has queued. If the connection fails, the rest is lost with it, and Read tells of that.
func (c *loopbackConn) flush() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.unsent) > 0 {
		next := c.unsent
		c.mu.Unlock()
		_, err := c.socket.Write(next)
		c.mu.Lock()
		if err != nil {
			break
		}
		c.unsent = c.unsent[len(next):]
	}
	c.unsent = nil
}

func (c *loopbackConn) Close() error {
	c.mu.Lock()
	c.over = net.ErrClosed
	c.mu.Unlock()
	_ = c.socket.SetWriteDeadline(time.Now().Add(closeGrace)) // fails only on a second Close
	c.flushing.Wait()
	_ = c.socket.Close()
	return nil
}
