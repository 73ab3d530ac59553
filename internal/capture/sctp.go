package capture

import (
	"bytes"
	"encoding/binary"
	"slices"
)

const (
	// maxFragments and maxFragmentOctets bound the parts of unfinished messages.
	// Beyond either, the parts are dropped: they come from frames that the capture missed.
	maxFragments      = 1024
	maxFragmentOctets = 4 << 20
	// maxWays bounds the directions of associations that are followed, and maxHoles the stretches of TSNs that each waits for.
	maxWays  = 1 << 15
	maxHoles = 32
	// maxBehind is how many chunks ago one may have been sent first, to count as a retransmission.
	maxBehind = 1 << 15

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
	ways      map[[8]byte]*way
}

// A way is one direction of an association.
type way struct {
	association uint64 // as its first packet names it, since a later one may take another path
	next        uint32 // TSN
	gap         bool
	// holes lists the TSNs before next that have not been seen, the oldest first. It is nil before the first chunk.
	holes []hole
}

type hole struct{ first, count uint32 }

func (r *reassembler) way(header [8]byte, association uint64) *way {
	w := r.ways[header]
	if w == nil {
		if r.ways == nil || len(r.ways) == maxWays {
			r.ways = map[[8]byte]*way{}
		}
		w = &way{association: association}
		r.ways[header] = w
	}
	return w
}

// follow notes a chunk, and reports whether it is seen for the first time.
func (w *way) follow(tsn uint32) (fresh bool) {
	switch ahead := int32(tsn - w.next); {
	case w.holes == nil || ahead < -maxBehind:
		w.gap, w.holes = w.holes != nil, []hole{{tsn - maxBehind, maxBehind}}
	case ahead > 0:
		w.gap, w.holes = true, append(w.holes, hole{w.next, uint32(ahead)})
	case ahead < 0:
		i := slices.IndexFunc(w.holes, func(h hole) bool { return tsn-h.first < h.count })
		if i < 0 {
			return false
		}
		h := w.holes[i]
		rest := slices.DeleteFunc([]hole{{h.first, tsn - h.first}, {tsn + 1, h.first + h.count - tsn - 1}}, func(h hole) bool { return h.count == 0 })
		// It comes after messages that were sent later, so nothing follows from the order here either.
		w.gap, w.holes, tsn = true, slices.Replace(w.holes, i, i+1, rest...), w.next-1
	}
	if len(w.holes) > maxHoles {
		// The oldest two become one: a chunk between them is then taken twice, which is better than not at all.
		w.holes[1] = hole{w.holes[0].first, w.holes[1].first + w.holes[1].count - w.holes[0].first}
		w.holes = w.holes[1:]
	}
	w.next = tsn + 1
	return true
}

// packet gives found the messages that an SCTP packet completes, and reports whether a chunk of signalling ran past its end.
func (r *reassembler) packet(g datagram, found func(PDU)) (cut bool) {
	if len(g.payload) < sctpHeader {
		return false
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
			protocol := protocolOf(ppid, source, destination)
			if size > len(rest) {
				return protocol != ""
			}
			id := chunkID{header, binary.BigEndian.Uint32(rest[4:])}
			if protocol == "" {
				if way := r.ways[header]; way != nil {
					way.follow(id.tsn) // or it would be taken for a gap
				}
			} else if way := r.way(header, association); way.follow(id.tsn) {
				if whole := r.add(id, fragment{rest[1], rest[dataHeader:size]}); whole != nil {
					found(PDU{Protocol: protocol, Bytes: whole, Association: way.association, Gap: way.gap})
					way.gap = false
				}
			}
		}
		rest = rest[min(len(rest), (size+3)&^3):]
	}
	return false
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
