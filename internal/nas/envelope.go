package nas

import (
	"errors"
	"fmt"
)

// Direction says who sends a message. Its value is the DIRECTION bit of the
// security algorithms (TS 33.501 annex D).
type Direction uint8

// The two directions.
const (
	Uplink   Direction = iota // from the UE
	Downlink                  // from the network
)

func (d Direction) String() string {
	if d == Uplink {
		return "uplink"
	}
	return "downlink"
}

// Reverse gives the other direction.
func (d Direction) Reverse() Direction { return d ^ 1 }

// Protocol discriminators (TS 24.007 11.2.3.1.1). Those of 5GS fill the first
// octet of a message, the others its lower half.
const (
	discriminatorMM   = 0x7e
	discriminatorSM   = 0x2e
	discriminatorEMM  = 0x07
	discriminatorESM  = 0x02
	discriminatorSMS  = 0x09
	discriminatorTest = 0x0f
)

// Header is a security header type (TS 24.501 9.3.1, TS 24.301 9.3.1).
type Header uint8

// The security header types.
const (
	Plain                Header = 0
	Integrity            Header = 1
	Ciphered             Header = 2
	IntegrityNew         Header = 3
	CipheredNew          Header = 4
	PartlyCiphered       Header = 5  // EPS only
	ServiceRequestHeader Header = 12 // EPS only
)

func (h Header) String() string {
	switch h {
	case Plain:
		return "plain"
	case Integrity:
		return "integrity protected"
	case Ciphered:
		return "integrity protected and ciphered"
	case IntegrityNew:
		return "integrity protected with new security context"
	case CipheredNew:
		return "integrity protected and ciphered with new security context"
	case PartlyCiphered:
		return "integrity protected and partially ciphered"
	case ServiceRequestHeader:
		return "security header for the SERVICE REQUEST message"
	}
	return fmt.Sprintf("reserved security header type %d", uint8(h))
}

// IsCiphered reports whether the payload under this header is ciphered.
func (h Header) IsCiphered() bool { return h == Ciphered || h == CipheredNew }

// Envelope is a NAS PDU split into its security header and what that protects
// (TS 24.501 9.1.1, TS 24.301 9.1). For a plain message and for the EPS SERVICE
// REQUEST, Payload is the whole PDU, and MAC and Sequence are zero.
type Envelope struct {
	EPS      bool
	Header   Header
	MAC      [4]byte
	Sequence uint8
	Payload  []byte
}

// ParseEnvelope splits a PDU. Payload shares the memory of pdu.
func ParseEnvelope(pdu []byte) (Envelope, error) {
	if len(pdu) < 2 {
		return Envelope{}, errors.New("a NAS message has at least 2 octets")
	}
	e := Envelope{Payload: pdu}
	var rest []byte
	switch low := pdu[0] & 0x0f; {
	case pdu[0] == discriminatorMM:
		e.Header, rest = Header(pdu[1]&0x0f), pdu[2:]
	case low == discriminatorEMM:
		e.EPS, e.Header, rest = true, Header(pdu[0]>>4), pdu[1:]
	case low == discriminatorESM:
		e.EPS = true
	case pdu[0] != discriminatorSM && low != discriminatorSMS && pdu[0] != discriminatorTest:
		return Envelope{}, errDiscriminator(pdu[0])
	}
	switch {
	case e.Header == Plain:
		return e, nil
	case e.EPS && e.Header >= ServiceRequestHeader: // 13 to 15 are read as 12
		if len(pdu) < 4 {
			return Envelope{}, fmt.Errorf("an EPS SERVICE REQUEST has 4 octets, not %d", len(pdu))
		}
		e.Header = ServiceRequestHeader
		return e, nil
	case e.Header > PartlyCiphered, e.Header == PartlyCiphered && !e.EPS:
		return Envelope{}, fmt.Errorf("security header type %d is reserved", uint8(e.Header))
	case len(rest) <= len(e.MAC)+1:
		return Envelope{}, fmt.Errorf("a protected NAS message of %d octets ends before its payload", len(pdu))
	}
	e.MAC, e.Sequence, e.Payload = [4]byte(rest), rest[4], rest[5:]
	return e, nil
}

// Bytes gives the PDU.
func (e Envelope) Bytes() []byte {
	if e.Header == Plain || e.Header == ServiceRequestHeader {
		return e.Payload
	}
	b := make([]byte, 0, 7+len(e.Payload))
	if e.EPS {
		b = append(b, byte(e.Header)<<4|discriminatorEMM)
	} else {
		b = append(b, discriminatorMM, byte(e.Header))
	}
	b = append(b, e.MAC[:]...)
	return append(append(b, e.Sequence), e.Payload...)
}

func errDiscriminator(octet byte) error {
	return fmt.Errorf("first octet %02x is no NAS protocol discriminator (7e or 2e for 5GS, x7 or x2 for EPS, 0f for test mode)", octet)
}
