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

var (
	hashSeed = maphash.MakeSeed()
	inPlace  = gopacket.DecodeOptions{Lazy: true, NoCopy: true}
)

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
	usual  struct {
		ethernet layers.Ethernet
		vlan     layers.Dot1Q
		cooked   layers.LinuxSLL
		cooked2  layers.LinuxSLL2
		ip4      layers.IPv4
		ip6      layers.IPv6
	}
}

// firstLayer says how a frame starts, if its link type can carry IP.
func firstLayer(f *frame) (gopacket.LayerType, bool) {
	switch f.link {
	case layers.LinkTypeEthernet:
		return layers.LayerTypeEthernet, true
	case layers.LinkTypeLinuxSLL:
		return layers.LayerTypeLinuxSLL, true
	case layers.LinkTypeLinuxSLL2:
		return layers.LayerTypeLinuxSLL2, true
	case layers.LinkTypeNull, layers.LinkTypeLoop:
		return layers.LayerTypeLoopback, true
	case layers.LinkTypeRaw, layers.LinkTypeIPv4, layers.LinkTypeIPv6, 12, 14: // the last two are raw IP in old files
		if len(f.data) > 0 && f.data[0]>>4 == 6 {
			return layers.LayerTypeIPv6, true
		}
		return layers.LayerTypeIPv4, true
	}
	return 0, false
}

// network finds the IP header of a frame, or gives nil. The usual layers are decoded in place, without allocating.
func (d *defragmenter) network(data []byte, next gopacket.LayerType) (ip any) {
	defer func() { _ = recover() }() // as the library does for a packet: one damaged frame does not end the file
	for {
		var layer gopacket.DecodingLayer
		switch u := &d.usual; next {
		case layers.LayerTypeEthernet:
			layer = &u.ethernet
		case layers.LayerTypeDot1Q:
			layer = &u.vlan
		case layers.LayerTypeLinuxSLL:
			layer = &u.cooked
		case layers.LayerTypeLinuxSLL2:
			layer = &u.cooked2
		case layers.LayerTypeIPv4:
			layer = &u.ip4
		case layers.LayerTypeIPv6:
			layer = &u.ip6
		default:
			return gopacket.NewPacket(data, next, inPlace).NetworkLayer()
		}
		if layer.DecodeFromBytes(data, gopacket.NilDecodeFeedback) != nil {
			return nil
		}
		if next == layers.LayerTypeIPv4 || next == layers.LayerTypeIPv6 {
			return layer
		}
		data, next = layer.LayerPayload(), layer.NextLayerType()
	}
}

// datagram returns what a frame carries or completes. Its payload is nil if there is nothing yet.
func (d *defragmenter) datagram(data []byte, first gopacket.LayerType) (g datagram) {
	var key fragmentKey
	var p piece
	switch ip := d.network(data, first).(type) {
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
		if sctp, ok := gopacket.NewPacket(data, first, inPlace).TransportLayer().(*layers.SCTP); ok {
			g.protocol, g.payload = layers.IPProtocolSCTP, slices.Concat(sctp.Contents, sctp.Payload)
		}
	}
	return g
}

func (d *defragmenter) join(key fragmentKey, p piece) (whole []byte) {
	if d.pieces == nil || d.count >= maxFragments || d.octets+len(p.data) > maxFragmentOctets {
		d.pieces, d.count, d.octets = map[fragmentKey][]piece{}, 0, 0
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
