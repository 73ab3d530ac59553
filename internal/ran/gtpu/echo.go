package gtpu

import (
	"encoding/binary"
	"net/netip"
)

const (
	ipHeaderSize   = 20
	icmpHeaderSize = 8
	protocolICMP   = 1
	icmpReply      = 0
	icmpRequest    = 8
)

// Echo is a ping or its answer: an ICMP echo message (RFC 792) in an IPv4 packet.
type Echo struct {
	Src, Dst netip.Addr
	Reply    bool
	ID, Seq  uint16
	Data     []byte
}

// Encode returns the IP packet. An address that is not IPv4 becomes 0.0.0.0, and
// the data is cut so that the packet fits in [MaxPayload].
func (e Echo) Encode() []byte {
	const headers = ipHeaderSize + icmpHeaderSize
	data := e.Data[:min(len(e.Data), MaxPayload-headers)]
	ip := append(make([]byte, headers, headers+len(data)), data...)

	const version4, dontFragment, timeToLive = 0x45, 0x40, 64
	ip[0], ip[6], ip[8], ip[9] = version4, dontFragment, timeToLive, protocolICMP
	binary.BigEndian.PutUint16(ip[2:], uint16(len(ip)))
	for i, a := range []netip.Addr{e.Src.Unmap(), e.Dst.Unmap()} {
		if a.Is4() {
			copy(ip[12+4*i:], a.AsSlice())
		}
	}
	binary.BigEndian.PutUint16(ip[10:], checksum(ip[:ipHeaderSize]))

	icmp := ip[ipHeaderSize:]
	if !e.Reply {
		icmp[0] = icmpRequest
	}
	binary.BigEndian.PutUint16(icmp[4:], e.ID)
	binary.BigEndian.PutUint16(icmp[6:], e.Seq)
	binary.BigEndian.PutUint16(icmp[2:], checksum(icmp))
	return ip
}

// ParseEcho reads an IP packet, into which the data then points. It reports false
// for anything but a whole echo message with correct checksums.
func ParseEcho(ip []byte) (Echo, bool) {
	if len(ip) < ipHeaderSize || ip[0]>>4 != 4 || ip[9] != protocolICMP {
		return Echo{}, false
	}
	header, total := 4*int(ip[0]&0x0f), int(binary.BigEndian.Uint16(ip[2:]))
	fragment := binary.BigEndian.Uint16(ip[6:])&0x3fff != 0
	if header < ipHeaderSize || total < header+icmpHeaderSize || total > len(ip) || fragment || checksum(ip[:header]) != 0 {
		return Echo{}, false
	}
	icmp := ip[header:total]
	if icmp[0] != icmpRequest && icmp[0] != icmpReply || icmp[1] != 0 || checksum(icmp) != 0 {
		return Echo{}, false
	}
	e := Echo{
		Src:   netip.AddrFrom4([4]byte(ip[12:])),
		Dst:   netip.AddrFrom4([4]byte(ip[16:])),
		Reply: icmp[0] == icmpReply,
		ID:    binary.BigEndian.Uint16(icmp[4:]),
		Seq:   binary.BigEndian.Uint16(icmp[6:]),
	}
	if len(icmp) > icmpHeaderSize {
		e.Data = icmp[icmpHeaderSize:]
	}
	return e, true
}

// checksum is that of RFC 1071. Over octets that include their own checksum it is zero.
func checksum(b []byte) uint16 {
	var sum uint32
	for i, octet := range b {
		sum += uint32(octet) << (8 * (1 - i%2))
	}
	for sum > 0xffff {
		sum = sum>>16 + sum&0xffff
	}
	return ^uint16(sum)
}
