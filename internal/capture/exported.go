package capture

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"strings"
)

// The tags that come before the message in Wireshark's "exported PDU" link type.
const (
	tagEnd            = 0
	tagDissector      = 12
	tagSource         = 20
	tagDestination    = 21
	tagProtocolColumn = 33
	tagDirection      = 35
)

// Wireshark's names for its decoders.
const (
	dissectNGAP     = "ngap"
	dissectS1AP     = "s1ap"
	dissectGTP      = "gtp"
	dissect5GS      = "nas-5gs"
	dissectEPS      = "nas-eps"
	dissectPlainEPS = "nas-eps_plain"
	dissectTestMode = "gsm_a_dtap"
	dissectAT       = "at"
	dissectText     = "syslog" // the one decoder that shows any text in the Info column
)

// host is a party in the Source and Destination columns. The addresses are those kept for documentation (RFC 5737).
type host [4]byte

var (
	hostUE    = host{192, 0, 2, 1}
	hostRAN   = host{192, 0, 2, 2}
	hostCore  = host{192, 0, 2, 3}
	hostBench = host{192, 0, 2, 4}
)

// trueBytes starts the comment of a frame that differs from the message; the message follows in hex.
const trueBytes = "True bytes: "

// exported is one frame.
type exported struct {
	dissector string
	column    string // replaces an empty Protocol column
	from, to  host
	uplink    bool
	data      []byte
	comments  []string
}

func appendTag(b []byte, tag uint16, value []byte) []byte {
	padding := -len(value) & 3
	b = binary.BigEndian.AppendUint16(b, tag)
	b = binary.BigEndian.AppendUint16(b, uint16(len(value)+padding))
	return append(append(b, value...), make([]byte, padding)...)
}

func (e exported) encode() []byte {
	b := appendTag(nil, tagDissector, []byte(e.dissector))
	b = appendTag(b, tagSource, e.from[:])
	b = appendTag(b, tagDestination, e.to[:])
	// Seen from the bench, 0 is sent and 1 is received.
	direction := []byte{0, 0, 0, 0}
	if e.uplink {
		direction[3] = 1
	}
	b = appendTag(b, tagDirection, direction)
	if e.column != "" {
		b = appendTag(b, tagProtocolColumn, []byte(e.column))
	}
	return append(appendTag(b, tagEnd, nil), e.data...)
}

// exportedPDU returns the frame's message, or nothing if it is of another protocol or damaged.
func exportedPDU(f *frame) (p PDU) {
	var name []byte
	rest := f.data
	for done := false; !done; {
		if len(rest) < 4 {
			return p
		}
		tag, end := binary.BigEndian.Uint16(rest), 4+int(binary.BigEndian.Uint16(rest[2:]))
		if end > len(rest) {
			return p
		}
		switch value := rest[4:end]; tag {
		case tagEnd:
			done = true
		case tagDissector:
			name, _, _ = bytes.Cut(value, []byte{0})
		case tagDestination:
			p.Uplink = bytes.Equal(value, hostCore[:])
			p.Own = p.Uplink || bytes.Equal(value, hostRAN[:]) || bytes.Equal(value, hostUE[:])
		}
		rest = rest[end:]
	}
	switch dissector := string(name); {
	case dissector == dissectNGAP:
		p.Protocol = NGAP
	case dissector == dissectS1AP:
		p.Protocol = S1AP
	case dissector == dissect5GS, dissector == dissectEPS, dissector == dissectPlainEPS,
		dissector == dissectTestMode && len(rest) > 0 && rest[0] == testModeOctet:
		p.Protocol = NAS
	default:
		return p
	}
	p.Bytes = rest
	for _, comment := range f.comments {
		if digits, ok := strings.CutPrefix(comment, trueBytes); ok {
			if b, err := hex.DecodeString(digits); err == nil {
				p.Bytes = b
			}
		}
	}
	return p
}
