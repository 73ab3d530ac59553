// Package eap implements EAP-AKA' (RFC 9048, on RFC 4187 and RFC 3748) as 5GS
// uses it (TS 33.501 annex F): the packets, the keys up to KAUSF, and what a
// server and a peer each say. It has no pseudonyms and no fast re-authentication,
// which 5GS leaves out.
package eap

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
)

// Code is the kind of an EAP packet (RFC 3748 4).
type Code uint8

// The codes.
const (
	Request  Code = 1
	Response Code = 2
	Success  Code = 3
	Failure  Code = 4
)

// Type is the method of a request or response (RFC 3748 5).
type Type uint8

// The types.
const (
	TypeIdentity     Type = 1
	TypeNotification Type = 2
	TypeNak          Type = 3
	TypeAKAPrime     Type = 50
)

// Subtype is the message of EAP-AKA' (RFC 4187 11).
type Subtype uint8

// The subtypes.
const (
	Challenge              Subtype = 1
	AuthenticationReject   Subtype = 2
	SynchronizationFailure Subtype = 4
	Identity               Subtype = 5
	Notification           Subtype = 12
	ClientError            Subtype = 14
)

var (
	codeNames    = map[Code]string{Request: "EAP-Request", Response: "EAP-Response", Success: "EAP-Success", Failure: "EAP-Failure"}
	typeNames    = map[Type]string{TypeIdentity: "Identity", TypeNotification: "Notification", TypeNak: "Nak"}
	subtypeNames = map[Subtype]string{
		Challenge: "Challenge", AuthenticationReject: "Authentication-Reject", SynchronizationFailure: "Synchronization-Failure",
		Identity: "Identity", Notification: "Notification", ClientError: "Client-Error",
	}
)

const (
	headerSize = 4
	// maxPacket is the most that the EAP message IE holds (TS 24.501 9.11.2.2).
	maxPacket = 1500
	// maxValue is the most that an attribute holds: its length is one octet, in units of four.
	maxValue = 255*4 - 2
)

// Packet is an EAP packet. Success and Failure have only Code and ID.
type Packet struct {
	Code Code
	ID   uint8
	Type Type
	// Data is the body of any type but EAP-AKA'.
	Data []byte

	Subtype    Subtype
	Attributes []Attribute
	// reserved is kept because AT_MAC covers it.
	reserved [2]byte
}

// AKA returns a packet of EAP-AKA'.
func AKA(code Code, id uint8, subtype Subtype, attributes ...Attribute) Packet {
	return Packet{Code: code, ID: id, Type: TypeAKAPrime, Subtype: subtype, Attributes: attributes}
}

// Is reports whether p is that message of EAP-AKA'.
func (p Packet) Is(code Code, subtype Subtype) bool {
	return p.Code == code && p.Type == TypeAKAPrime && p.Subtype == subtype
}

// String names the packet as the RFCs do: "EAP-Response/AKA'-Challenge".
func (p Packet) String() string {
	code := name(codeNames, p.Code, "EAP code")
	switch {
	case p.Code != Request && p.Code != Response:
		return code
	case p.Type == TypeAKAPrime:
		return code + "/AKA'-" + name(subtypeNames, p.Subtype, "subtype")
	}
	return code + "/" + name(typeNames, p.Type, "type")
}

func name[T ~uint8](names map[T]string, v T, kind string) string {
	if s, ok := names[v]; ok {
		return s
	}
	return fmt.Sprintf("%s %d", kind, uint8(v))
}

// Decode reads a packet. Octets beyond its length field are padding (RFC 3748 4).
// With an error comes as much of the header as could be read.
func Decode(b []byte) (Packet, error) {
	if len(b) < headerSize {
		return Packet{}, fmt.Errorf("an EAP packet has at least %d octets, not %d", headerSize, len(b))
	}
	p := Packet{Code: Code(b[0]), ID: b[1]}
	size := int(binary.BigEndian.Uint16(b[2:]))
	if size < headerSize || size > min(len(b), maxPacket) {
		return p, fmt.Errorf("an EAP packet of %d octets gives its length as %d (the limit is %d)", len(b), size, maxPacket)
	}
	body := slices.Clone(b[headerSize:size])
	switch {
	case codeNames[p.Code] == "":
		return p, fmt.Errorf("%v is not defined", p)
	case p.Code == Success || p.Code == Failure:
		if len(body) > 0 {
			return p, fmt.Errorf("%v has %d octets, not %d", p, size, headerSize)
		}
		return p, nil
	case len(body) == 0:
		return p, errors.New("the EAP packet ends before its type")
	}
	if p.Type, body = Type(body[0]), body[1:]; p.Type != TypeAKAPrime {
		p.Data = body
		return p, nil
	}
	if len(body) < 3 {
		return p, errors.New("the EAP-AKA' packet ends within its header")
	}
	p.Subtype, p.reserved, body = Subtype(body[0]), [2]byte(body[1:]), body[3:]
	for len(body) > 0 {
		t := AttributeType(body[0])
		if len(body) < 4 || body[1] == 0 || 4*int(body[1]) > len(body) {
			return p, fmt.Errorf("%v of %v has an impossible length", t, p)
		}
		end := 4 * int(body[1])
		p.Attributes, body = append(p.Attributes, Attribute{t, body[2:end:end]}), body[end:]
	}
	return p, nil
}

// Encode gives the octets of the packet; a decoded one gives back those that it
// came from. An attribute is filled up with zeros, and cut off at the most that it can hold.
func (p Packet) Encode() []byte {
	b := []byte{byte(p.Code), p.ID, 0, 0}
	switch {
	case p.Code != Request && p.Code != Response:
	case p.Type != TypeAKAPrime:
		b = append(append(b, byte(p.Type)), p.Data...)
	default:
		b = append(b, byte(p.Type), byte(p.Subtype), p.reserved[0], p.reserved[1])
		for _, a := range p.Attributes {
			value := a.Value[:min(len(a.Value), maxValue)]
			b = append(append(b, byte(a.Type), byte((len(value)+5)/4)), value...)
			b = append(b, make([]byte, -len(b)&3)...)
		}
	}
	binary.BigEndian.PutUint16(b[2:], uint16(len(b)))
	return b
}
