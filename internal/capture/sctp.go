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
}

// frame returns the messages that a frame completes, and whether a chunk of signalling ran past its end.
func (r *reassembler) frame(data []byte, first gopacket.Decoder) (pdus []PDU, cut bool) {
	// The library reads up to SCTP. It gives up on a packet at the first chunk that it does not know.
	packet := gopacket.NewPacket(data, first, gopacket.DecodeOptions{Lazy: true, NoCopy: true})
	sctp, ok := packet.TransportLayer().(*layers.SCTP)
	if !ok || len(sctp.Contents) < sctpHeader {
		return nil, false
	}
	for rest := sctp.Payload; len(rest) >= chunkHeader; {
		size := int(binary.BigEndian.Uint16(rest[2:]))
		if size < chunkHeader {
			break
		}
		if rest[0] == chunkData && size > dataHeader {
			var ppid uint32
			if len(rest) >= dataHeader {
				ppid = binary.BigEndian.Uint32(rest[12:])
			}
			if protocol := protocolOf(ppid, sctp); protocol != "" {
				if size > len(rest) {
					return pdus, true
				}
				id := chunkID{[8]byte(sctp.Contents), binary.BigEndian.Uint32(rest[4:])}
				if whole := r.add(id, fragment{rest[1], rest[dataHeader:size]}); whole != nil {
					pdus = append(pdus, PDU{Protocol: protocol, Bytes: whole})
				}
			}
		}
		rest = rest[min(len(rest), (size+3)&^3):]
	}
	return pdus, false
}

// protocolOf bears with stacks that send the PPID in the wrong byte order, or none.
func protocolOf(ppid uint32, s *layers.SCTP) string {
	onPort := func(port layers.SCTPPort) bool { return ppid == 0 && (s.SrcPort == port || s.DstPort == port) }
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
