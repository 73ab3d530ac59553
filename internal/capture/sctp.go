package capture

import (
	"bytes"
	"encoding/binary"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

const (
	// maxFragments and maxFragmentOctets bound the parts of unfinished messages.
	// Beyond either, the parts are dropped: they come from frames that the capture missed.
	maxFragments      = 1024
	maxFragmentOctets = 4 << 20
	// maxSeen is how many chunks are remembered, at least, to tell a retransmission.
	maxSeen = 1 << 15

	// The layout of RFC 9260 3.1 and 3.3.1.
	sctpHeader  = 12
	chunkHeader = 4
	dataHeader  = 16
	chunkData   = 0
	flagEnd     = 1
	flagBegin   = 2

	// TS 38.412 7 and TS 36.412 7.
	ngapPPID, ngapPort = 60, 38412
	s1apPPID, s1apPort = 18, 36412
)

// firstLayer says how a frame starts, if its link type can carry IP.
func firstLayer(f frame) (gopacket.Decoder, bool) {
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
	return nil, false
}

// chunkID names a DATA chunk. It leaves out the addresses, since a retransmission may take another path.
type chunkID struct {
	association [8]byte // the ports and the verification tag
	tsn         uint32
}

type fragment struct {
	flags byte
	data  []byte
}

// reassembler turns SCTP packets into the messages that they carry.
type reassembler struct {
	fragments map[chunkID]fragment
	octets    int
	// seen and seenBefore are two generations, so that forgetting needs no list.
	seen, seenBefore map[chunkID]bool
	ways             map[[8]byte]*way
}

// A way is one direction of an association.
type way struct {
	association uint64 // as its first packet names it, since a later one may take another path
	next        uint32 // TSN
	begun, gap  bool
}

func (r *reassembler) way(header [8]byte, association uint64) *way {
	if r.ways == nil || len(r.ways) > maxSeen {
		r.ways = map[[8]byte]*way{}
	}
	if r.ways[header] == nil {
		r.ways[header] = &way{association: association}
	}
	return r.ways[header]
}

func (w *way) follow(tsn uint32) {
	if ahead := int32(tsn - w.next); ahead >= 0 || !w.begun {
		w.gap, w.begun, w.next = w.gap || w.begun && ahead > 0, true, tsn+1
	}
}

// packet returns the messages that an SCTP packet completes, and whether a chunk of signalling ran past its end.
func (r *reassembler) packet(g datagram) (pdus []PDU, cut bool) {
	if len(g.payload) < sctpHeader {
		return nil, false
	}
	header := [8]byte(g.payload)
	source, destination := binary.BigEndian.Uint16(header[:]), binary.BigEndian.Uint16(header[2:])
	association := g.hosts + uint64(source)*uint64(destination) + uint64(source) + uint64(destination)
	for rest := g.payload[sctpHeader:]; len(rest) >= chunkHeader; {
		size := int(binary.BigEndian.Uint16(rest[2:]))
		if size < chunkHeader {
			break
		}
		if rest[0] == chunkData && size > dataHeader {
			var ppid uint32
			if len(rest) >= dataHeader {
				ppid = binary.BigEndian.Uint32(rest[12:])
			}
			if protocol := protocolOf(ppid, source, destination); protocol != "" {
				if size > len(rest) {
					return pdus, true
				}
				id := chunkID{header, binary.BigEndian.Uint32(rest[4:])}
				way := r.way(header, association)
				way.follow(id.tsn)
				if whole := r.add(id, fragment{rest[1], rest[dataHeader:size]}); whole != nil {
					pdus = append(pdus, PDU{Protocol: protocol, Bytes: whole, Association: way.association, Gap: way.gap})
					way.gap = false
				}
			}
		}
		rest = rest[min(len(rest), (size+3)&^3):]
	}
	return pdus, false
}

// protocolOf bears with stacks that send the PPID in the wrong byte order, or none.
func protocolOf(ppid uint32, source, destination uint16) string {
	onPort := func(port uint16) bool { return ppid == 0 && (source == port || destination == port) }
	switch {
	case ppid == ngapPPID || ppid == ngapPPID<<24 || onPort(ngapPort):
		return NGAP
	case ppid == s1apPPID || ppid == s1apPPID<<24 || onPort(s1apPort):
		return S1AP
	}
	return ""
}

// add returns the message that the chunk completes, if any. The parts of a
// message have consecutive TSNs, and may come in any order.
func (r *reassembler) add(id chunkID, f fragment) []byte {
	if r.seen[id] || r.seenBefore[id] {
		return nil
	}
	if r.seen == nil || len(r.seen) == maxSeen {
		r.seen, r.seenBefore = map[chunkID]bool{}, r.seen
	}
	r.seen[id] = true
	if f.flags&(flagBegin|flagEnd) == flagBegin|flagEnd {
		return f.data
	}
	if r.fragments == nil || len(r.fragments) == maxFragments || r.octets+len(f.data) > maxFragmentOctets {
		r.fragments, r.octets = map[chunkID]fragment{}, 0
	}
	r.fragments[id] = fragment{f.flags, bytes.Clone(f.data)}
	r.octets += len(f.data)

	last, hasEnd := r.find(id, flagEnd, 1)
	if !hasEnd {
		return nil
	}
	id, hasBegin := r.find(id, flagBegin, -1)
	if !hasBegin {
		return nil
	}
	var whole []byte
	for ; id.tsn != last.tsn+1; id.tsn++ {
		whole = append(whole, r.fragments[id].data...)
		delete(r.fragments, id)
	}
	r.octets -= len(whole)
	return whole
}

// find walks over the stored neighbours of id to the one that has flag.
func (r *reassembler) find(id chunkID, flag byte, step int32) (chunkID, bool) {
	for {
		f, ok := r.fragments[id]
		if !ok || f.flags&flag != 0 {
			return id, ok
		}
		id.tsn += uint32(step)
	}
}
