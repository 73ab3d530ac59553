package capture

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// A datagram is the payload of an IP packet.
type datagram struct {
	protocol layers.IPProtocol
	// hosts stands for the two addresses, and is the same in both directions.
	hosts   uint64
	payload []byte
}

var hashSeed = maphash.MakeSeed()

// fragmentKey names the IP packet of which a fragment is a part.
type fragmentKey struct {
	source, destination uint64
	id                  uint32
}

type piece struct {
	offset int
	last   bool
	data   []byte
}

// A defragmenter joins the fragments of IP packets.
type defragmenter struct {
	pieces map[fragmentKey][]piece
	count  int
	octets int
}

// datagram returns what a frame carries or completes. Its payload is nil if there is nothing yet.
func (d *defragmenter) datagram(data []byte, first gopacket.Decoder) (g datagram) {
	packet := gopacket.NewPacket(data, first, gopacket.DecodeOptions{Lazy: true, NoCopy: true})
	var key fragmentKey
	var p piece
	switch ip := packet.NetworkLayer().(type) {
	case *layers.IPv4:
		key = fragmentKey{maphash.Bytes(hashSeed, ip.SrcIP), maphash.Bytes(hashSeed, ip.DstIP), uint32(ip.Id)<<8 | uint32(ip.Protocol)}
		g.protocol, p = ip.Protocol, piece{int(ip.FragOffset) * 8, ip.Flags&layers.IPv4MoreFragments == 0, ip.Payload}
	case *layers.IPv6:
		key = fragmentKey{maphash.Bytes(hashSeed, ip.SrcIP), maphash.Bytes(hashSeed, ip.DstIP), 0}
		if g.protocol, p = ip.NextHeader, (piece{0, true, ip.Payload}); ip.HopByHop != nil {
			g.protocol = ip.HopByHop.NextHeader
		}
		if f := p.data; g.protocol == layers.IPProtocolIPv6Fragment && len(f) >= 8 {
			key.id, g.protocol = binary.BigEndian.Uint32(f[4:]), layers.IPProtocol(f[0])
			p = piece{int(binary.BigEndian.Uint16(f[2:]) &^ 7), f[3]&1 == 0, f[8:]}
		}
	default:
		return g
	}
	g.hosts, g.payload = key.source+key.destination, p.data
	if p.offset > 0 || !p.last {
		g.payload = d.join(key, p)
	} else if g.protocol != layers.IPProtocolSCTP && g.protocol != layers.IPProtocolUDP && g.protocol != layers.IPProtocolTCP {
		// Behind a tunnel or an extension header, the library finds the way.
		if sctp, ok := packet.TransportLayer().(*layers.SCTP); ok {
			g.protocol, g.payload = layers.IPProtocolSCTP, slices.Concat(sctp.Contents, sctp.Payload)
		}
	}
	return g
}

func (d *defragmenter) join(key fragmentKey, p piece) (whole []byte) {
	if d.pieces == nil || d.count >= maxFragments || d.octets+len(p.data) > maxFragmentOctets {
		*d = defragmenter{pieces: map[fragmentKey][]piece{}}
	}
	p.data = bytes.Clone(p.data)
	at, twice := slices.BinarySearchFunc(d.pieces[key], p.offset, func(q piece, offset int) int { return q.offset - offset })
	if twice {
		return nil
	}
	pieces := slices.Insert(d.pieces[key], at, p)
	d.pieces[key], d.count, d.octets = pieces, d.count+1, d.octets+len(p.data)
	if !pieces[len(pieces)-1].last {
		return nil
	}
	size := 0
	for _, q := range pieces {
		if q.offset > len(whole) {
			return nil
		}
		whole, size = append(whole[:q.offset], q.data...), size+len(q.data)
	}
	delete(d.pieces, key)
	d.count, d.octets = d.count-len(pieces), d.octets-size
	return whole
}
