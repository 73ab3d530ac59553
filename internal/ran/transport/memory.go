package transport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/ran"
)

// latency is how long anything takes one way in memory.
const latency = time.Millisecond

// Memory is a network inside the process, on either clock. The zero value is ready for use.
//
// Messages, datagrams and the close of an association all take 1 ms, so none
// overtakes another. Time is that of the context given to Dial; a datagram sent
// before the first Dial arrives at once.
type Memory struct {
	mu        sync.Mutex
	listeners map[ran.Protocol]*backlog
	sockets   map[netip.AddrPort]*memorySocket
	arrival   func() time.Time // of what is sent now
	dialled   int
}

// Listen accepts the associations of a protocol, in place of any earlier listener.
func (m *Memory) Listen(p ran.Protocol) ran.Listener {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.listeners == nil {
		m.listeners = map[ran.Protocol]*backlog{}
	}
	if old := m.listeners[p]; old != nil {
		old.Close()
	}
	m.listeners[p] = newBacklog()
	return m.listeners[p]
}

// Dial opens an association, which outlives ctx. It is refused if nothing listens.
func (m *Memory) Dial(ctx context.Context, p ran.Protocol) (ran.Conn, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.arrival = func() time.Time { return clock.Now(ctx).Add(latency) }
	m.dialled++
	up, down := new(line), new(line)
	core := &memoryConn{in: up, out: down, arrival: m.arrival, peer: fmt.Sprintf("memory:%d", m.dialled)}
	if l := m.listeners[p]; l == nil || !l.offer(core) {
		return nil, fmt.Errorf("cannot reach the core's %s in memory: %w", p, syscall.ECONNREFUSED)
	}
	return &memoryConn{in: down, out: up, arrival: m.arrival, peer: "memory:core"}, nil
}

// memoryConn has one order for all streams, which SCTP allows but does not promise.
type memoryConn struct {
	in, out *line
	arrival func() time.Time
	peer    string
	closed  atomic.Bool
}

func (c *memoryConn) Read(ctx context.Context) ([]byte, error) {
	d, err := c.in.get(ctx)
	return d.data, err
}

func (c *memoryConn) Write(_ uint16, pdu []byte) error {
	if c.closed.Load() {
		return net.ErrClosed
	}
	if err := checkSize(pdu); err != nil {
		return err
	}
	return c.out.put(delivery{due: c.arrival(), data: slices.Clone(pdu)})
}

func (c *memoryConn) Peer() string { return c.peer }

func (c *memoryConn) Close() error {
	c.closed.Store(true)
	c.in.drop()
	_ = c.out.put(delivery{due: c.arrival(), end: true}) // fails only if either end has closed already
	return nil
}

// ListenPacket opens a socket for datagrams. As with UDP, port 0 takes a free
// port, and the unspecified address gets what is sent to its port on any other.
func (m *Memory) ListenPacket(addr netip.AddrPort) (ran.PacketConn, error) {
	if !addr.IsValid() {
		return nil, errors.New("cannot listen for GTP-U without an address")
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.sockets == nil {
		m.sockets = map[netip.AddrPort]*memorySocket{}
	}
	if addr = unmap(addr); addr.Port() == 0 {
		const firstDynamicPort = 49152
		addr = netip.AddrPortFrom(addr.Addr(), firstDynamicPort)
		for m.sockets[addr] != nil && addr.Port() < 0xffff {
			addr = netip.AddrPortFrom(addr.Addr(), addr.Port()+1)
		}
	}
	if m.sockets[addr] != nil {
		return nil, listenError("GTP-U", addr, syscall.EADDRINUSE)
	}
	m.sockets[addr] = &memorySocket{network: m, addr: addr}
	return m.sockets[addr], nil
}

type memorySocket struct {
	network *Memory
	addr    netip.AddrPort
	in      line
}

func (s *memorySocket) ReadFrom(ctx context.Context) ([]byte, netip.AddrPort, error) {
	d, err := s.in.get(ctx)
	return d.data, d.from, err
}

// WriteTo drops a datagram that nobody listens for or has room for, as UDP does.
func (s *memorySocket) WriteTo(packet []byte, to netip.AddrPort) error {
	m := s.network
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.sockets[s.addr] != s {
		return net.ErrClosed
	}
	d := delivery{data: slices.Clone(packet), from: s.addr}
	if m.arrival != nil {
		d.due = m.arrival()
	}
	for _, a := range []netip.Addr{to.Addr().Unmap(), netip.IPv4Unspecified(), netip.IPv6Unspecified()} {
		if peer := m.sockets[netip.AddrPortFrom(a, to.Port())]; peer != nil {
			_ = peer.in.put(d)
			break
		}
	}
	return nil
}

func (s *memorySocket) Addr() netip.AddrPort { return s.addr }

func (s *memorySocket) Close() error {
	m := s.network
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.sockets[s.addr] == s {
		delete(m.sockets, s.addr)
	}
	s.in.drop()
	return nil
}
