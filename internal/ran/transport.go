package ran

import (
	"context"
	"net/netip"
)

// Conn carries whole NGAP or S1AP messages: an SCTP association, or its in-memory twin.
type Conn interface {
	// Read waits for the next message. One task reads.
	Read(ctx context.Context) (pdu []byte, err error)
	// Write sends a message on a stream, or on stream 0 if the peer has no such
	// stream. It never waits for the peer: one that has stopped reading is an error.
	Write(stream uint16, pdu []byte) error
	// Peer names the other end, for messages to the user.
	Peer() string
	Close() error
}

// Listener accepts the associations of one protocol.
type Listener interface {
	Accept(ctx context.Context) (Conn, error)
	Close() error
}

// PacketConn carries GTP-U datagrams: a UDP socket, or its in-memory twin.
type PacketConn interface {
	ReadFrom(ctx context.Context) (packet []byte, from netip.AddrPort, err error)
	WriteTo(packet []byte, to netip.AddrPort) error
	Addr() netip.AddrPort
	Close() error
}
