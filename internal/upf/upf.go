// Package upf is the user plane: the addresses of UEs, their GTP-U tunnels, and the packets
// in them. It has a lock of its own, so that packets never wait for NAS, nor NAS for packets.
// What lies behind it is a [DataNetwork].
package upf

import (
	"context"
	"encoding/binary"
	"fmt"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/gtpu"
)

// Slots is the number of addresses that each UE has: one per PDU session identity, one per EPS bearer identity.
const Slots = 32

// maxLoggedPackets bounds the user data of one UE in the capture of one case.
const maxLoggedPackets = 200

// PoolSize returns the number of addresses that so many devices need.
func PoolSize(devices int) int { return 2 + devices*Slots }

// A DataNetwork takes the IP packets that UEs send, and answers with [Session.Send]. No lock is held while it runs.
type DataNetwork interface {
	Uplink(from *Session, packet []byte, at time.Time)
}

// UPF is a running user plane.
type UPF struct {
	ctx    context.Context // bounds its task, and carries the clock
	stop   context.CancelFunc
	task   clock.Group
	pool   netip.Prefix
	socket ran.PacketConn
	behind DataNetwork
	sink   event.Sink

	mu       sync.Mutex
	byTEID   map[uint32]*Session
	lastTEID uint32
	hosts    int
}

// Start serves the GTP-U socket, which the UPF owns from now on. The first address of the pool is the gateway's.
func Start(ctx context.Context, pool netip.Prefix, socket ran.PacketConn, behind DataNetwork, sink event.Sink) *UPF {
	p := &UPF{pool: pool, socket: socket, behind: behind, sink: sink, byTEID: map[uint32]*Session{}}
	p.ctx, p.stop = context.WithCancel(ctx)
	p.task.Go(p.ctx, p.serve)
	return p
}

// Close returns when no more packets are read.
func (p *UPF) Close() {
	p.stop()
	p.task.Wait(p.ctx)
}

func (p *UPF) serve() {
	defer p.socket.Close()
	for {
		raw, from, err := p.socket.ReadFrom(p.ctx)
		if err != nil {
			return
		}
		at := clock.Now(p.ctx)
		switch packet, err := gtpu.Decode(raw); {
		case err != nil:
		case packet.Type == gtpu.EchoRequest:
			_ = p.socket.WriteTo(gtpu.Packet{Type: gtpu.EchoResponse, Sequence: packet.Sequence, HasSequence: true}.Encode(), from)
		case packet.Type == gtpu.GPDU:
			p.mu.Lock()
			s := p.byTEID[packet.TEID]
			p.mu.Unlock()
			if s != nil {
				s.host.log(event.Event{Time: at, Uplink: true, Bytes: raw}, packet.Payload)
				p.behind.Uplink(s, packet.Payload, at)
			}
		}
	}
}

func (p *UPF) address(offset int) netip.Addr {
	a := p.pool.Masked().Addr().As4()
	binary.BigEndian.PutUint32(a[:], binary.BigEndian.Uint32(a[:])+uint32(offset))
	return netip.AddrFrom4(a)
}

// A Host is one UE, with its share of the pool.
type Host struct {
	upf    *UPF
	name   string
	index  int
	logged atomic.Int64
}

// Host gives a UE its share of the pool.
func (p *UPF) Host(name string) *Host {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.hosts++
	return &Host{upf: p, name: name, index: p.hosts - 1}
}

// Address returns the UE's address in one of its [Slots].
func (h *Host) Address(slot uint8) netip.Addr { return h.upf.address(1 + h.index*Slots + int(slot)) }

// LogAfresh lets the UE's packets into the events again, up to a bound.
func (h *Host) LogAfresh() { h.logged.Store(0) }

func (h *Host) log(e event.Event, packet []byte) {
	if h.logged.Add(1) > maxLoggedPackets {
		return
	}
	e.Kind, e.Device, e.Text = event.GTPU, h.name, "IP packet"
	if echo, ok := gtpu.ParseEcho(packet); ok && echo.Reply {
		e.Text = "ICMP echo reply"
	} else if ok {
		e.Text = "ICMP echo request"
	}
	h.upf.sink(e)
}

// A Session is the user plane of a PDU session or a PDN connection.
type Session struct {
	// Addr is the UE's address, and TEID names the core's end of the tunnel.
	Addr netip.Addr
	TEID uint32

	host     *Host
	returned Returned
	peer     Peer // guarded by the UPF's lock
}

// Peer is the node's end of a tunnel.
type Peer struct {
	Addr netip.Addr
	TEID uint32
	// QFI is zero for an eNB, whose packets have none.
	QFI uint8
}

// Open starts a session with the address of a slot.
func (h *Host) Open(slot uint8, returned Returned) *Session {
	p := h.upf
	p.mu.Lock()
	defer p.mu.Unlock()
	p.lastTEID++
	s := &Session{Addr: h.Address(slot), TEID: p.lastTEID, host: h, returned: returned}
	p.byTEID[s.TEID] = s
	return s
}

// Close ends a session, which may be nil.
func (s *Session) Close() {
	if s != nil {
		s.host.upf.mu.Lock()
		defer s.host.upf.mu.Unlock()
		delete(s.host.upf.byTEID, s.TEID)
	}
}

// SetPeer says where the packets of a session, which may be nil, are to go. The zero Peer is nowhere.
func (s *Session) SetPeer(peer Peer) {
	if s != nil {
		s.host.upf.mu.Lock()
		defer s.host.upf.mu.Unlock()
		s.peer = peer
	}
}

func (s *Session) currentPeer() Peer {
	s.host.upf.mu.Lock()
	defer s.host.upf.mu.Unlock()
	return s.peer
}

// Reachable reports whether a session, which may be nil, has a tunnel to a node.
func (s *Session) Reachable() bool { return s != nil && s.currentPeer().Addr.IsValid() }

// Gateway is the address of the UPF itself.
func (s *Session) Gateway() netip.Addr { return s.host.upf.address(1) }

// Send sends the UE an IP packet.
func (s *Session) Send(packet []byte) error {
	p, peer := s.host.upf, s.currentPeer()
	if !peer.Addr.IsValid() {
		return fmt.Errorf("the session of %v has no bearer", s.Addr)
	}
	raw := gtpu.Packet{Type: gtpu.GPDU, TEID: peer.TEID, QFI: peer.QFI, HasQFI: peer.QFI != 0, Payload: packet}.Encode()
	s.host.log(event.Event{Time: clock.Now(p.ctx), Bytes: raw}, packet)
	if err := p.socket.WriteTo(raw, netip.AddrPortFrom(peer.Addr, gtpu.Port)); err != nil {
		return fmt.Errorf("sending GTP-U to %v: %w; check network.listen in the bench file", peer.Addr, err)
	}
	return nil
}
