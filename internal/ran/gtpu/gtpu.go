// Package gtpu encodes and decodes GTP-U (TS 29.281), which carries a UE's IP
// packets between the node and the core, and the pings that test such a tunnel.
package gtpu

import (
	"encoding/binary"
	"fmt"
)

// Port is the UDP port on which both ends of a tunnel listen.
const Port = 2152

// The message types (clause 6.1).
const (
	EchoRequest     = 1
	EchoResponse    = 2
	ErrorIndication = 26
	EndMarker       = 254
	GPDU            = 255
)

// MaxPayload is the most that a packet is sure to have room for, in octets.
const MaxPayload = 0xffff - optionalSize - containerSize

const (
	headerSize    = 8
	optionalSize  = 4 // sequence number, N-PDU number, next extension header type
	containerSize = 4

	version1     = 0x30 // with protocol type GTP
	hasExtension = 0x04
	hasSequence  = 0x02
	hasNPDU      = 0x01

	sessionContainer = 0x85 // extension header type (clause 5.2.2.7)
	recoveryIE       = 14
)

// Packet is one GTP-U message.
type Packet struct {
	Type        uint8
	TEID        uint32
	Sequence    uint16
	HasSequence bool

	// The PDU session container (TS 38.415 5.5.2), which N3 has and S1-U has not.
	QFI            uint8
	HasQFI, Uplink bool

	Payload []byte // the UE's packet, or the IEs of any other message
}

// Decode reads a datagram, into which the payload then points. Extension headers
// other than the PDU session container are passed over.
func Decode(b []byte) (Packet, error) {
	if len(b) < headerSize {
		return Packet{}, fmt.Errorf("GTP-U: %d octets are too few for a header", len(b))
	}
	flags, length := b[0], int(binary.BigEndian.Uint16(b[2:]))
	if flags&0xf0 != version1 {
		return Packet{}, fmt.Errorf("GTP-U: first octet %#02x is not that of GTP version 1", flags)
	}
	if length > len(b)-headerSize {
		return Packet{}, fmt.Errorf("GTP-U: the header announces %d octets, but %d follow", length, len(b)-headerSize)
	}
	p := Packet{Type: b[1], TEID: binary.BigEndian.Uint32(b[4:])}
	rest := b[headerSize : headerSize+length]

	var next uint8
	if flags&(hasExtension|hasSequence|hasNPDU) != 0 {
		if len(rest) < optionalSize {
			return Packet{}, fmt.Errorf("GTP-U: %d octets are too few for the optional fields", len(rest))
		}
		// All three fields are there, but each counts only if its flag is set (clause 5.1).
		if p.HasSequence = flags&hasSequence != 0; p.HasSequence {
			p.Sequence = binary.BigEndian.Uint16(rest)
		}
		if flags&hasExtension != 0 {
			next = rest[3]
		}
		rest = rest[optionalSize:]
	}
	for next != 0 {
		if len(rest) == 0 || rest[0] == 0 || 4*int(rest[0]) > len(rest) {
			return Packet{}, fmt.Errorf("GTP-U: extension header %#02x has a wrong length", next)
		}
		if next == sessionContainer {
			p.HasQFI, p.Uplink, p.QFI = true, rest[1]>>4 == 1, rest[2]&0x3f
		}
		size := 4 * int(rest[0])
		next, rest = rest[size-1], rest[size:]
	}
	if len(rest) > 0 {
		p.Payload = rest
	}
	return p, nil
}

// Encode returns the datagram, with the payload cut to [MaxPayload]. Echo messages and error
// indications always get a sequence number (clause 5.1), and an echo response
// without a payload gets its mandatory Recovery IE (clause 7.2.2).
func (p Packet) Encode() []byte {
	payload := p.Payload[:min(len(p.Payload), MaxPayload)]
	if p.Type == EchoResponse && len(payload) == 0 {
		payload = []byte{recoveryIE, 0}
	}
	b := make([]byte, headerSize, headerSize+optionalSize+containerSize+len(payload))
	b[0], b[1] = version1, p.Type
	binary.BigEndian.PutUint32(b[4:], p.TEID)
	if p.HasSequence || p.Type == EchoRequest || p.Type == EchoResponse || p.Type == ErrorIndication {
		b[0] |= hasSequence
	}
	switch {
	case p.HasQFI:
		var direction uint8
		if p.Uplink {
			direction = 1 << 4
		}
		b[0] |= hasExtension
		b = append(binary.BigEndian.AppendUint16(b, p.Sequence), 0, sessionContainer, containerSize/4, direction, p.QFI&0x3f, 0)
	case b[0]&hasSequence != 0:
		b = append(binary.BigEndian.AppendUint16(b, p.Sequence), 0, 0)
	}
	b = append(b, payload...)
	binary.BigEndian.PutUint16(b[2:], uint16(len(b)-headerSize))
	return b
}
