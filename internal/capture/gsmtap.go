package capture

import (
	"encoding/binary"

	"github.com/uebench/uebench/internal/nas"
)

const (
	gsmtapPort  = 4729
	sctpUDPPort = 9899 // RFC 6951
	udpHeader   = 8
)

// gsmtap returns the NAS message of a GSMTAP packet of version 2 or 3, if it has one.
func gsmtap(b []byte) PDU {
	const lteNAS, epsNAS, fiveGSNAS, uplinkFlag = 0x12, 0x0404, 0x0504, 0x40
	p := PDU{Protocol: NAS, Logged: true}
	switch {
	case len(b) >= 16 && b[0] == 2 && b[2] == lteNAS && int(b[1])*4 <= len(b):
		p.Bytes, p.Uplink = b[int(b[1])*4:], b[4]&uplinkFlag != 0
	case len(b) >= 8 && b[0] == 3 && (binary.BigEndian.Uint16(b[4:]) == epsNAS || binary.BigEndian.Uint16(b[4:]) == fiveGSNAS):
		// The length is meant to be in words of four octets, and some writers give it in octets.
		length := int(binary.BigEndian.Uint16(b[2:]))
		for _, start := range []int{afterMetadata(b), 4 * length, length} {
			if start < 8 || start >= len(b) {
				continue
			}
			if _, err := nas.ParseEnvelope(b[start:]); err == nil {
				p.Bytes = b[start:]
				break
			}
		}
	}
	return p
}

// afterMetadata returns where the tags of a version 3 header end, or 0 if they do not.
func afterMetadata(b []byte) int {
	const lastTag = 0xfffe
	for at := 8; at+4 <= len(b); at += 4 + int(binary.BigEndian.Uint16(b[at+2:])) {
		if binary.BigEndian.Uint16(b[at:]) == lastTag {
			return at + 2
		}
	}
	return 0
}
