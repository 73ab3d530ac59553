// Package pdu is what NGAP and S1AP have in common: the frame of a message, the
// container of IEs with its rules of criticality, and the types that both define
// alike. A protocol is then a table of messages. Clauses are those of both
// TS 38.413 and TS 36.413.
package pdu

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/per"
)

// Class is a message's place in its procedure.
type Class = int

// The alternatives of NGAP-PDU and S1AP-PDU.
const (
	Initiating Class = iota
	Successful
	Unsuccessful
	classes
)

// Header says which message a PDU is.
type Header struct {
	Class       Class
	Procedure   uint8
	Criticality Criticality
}

// Message defines one kind of message.
type Message struct {
	Kind ran.Kind
	Header
	IEs Container[Values]
}

// Define is a row of a protocol's table.
func Define(kind ran.Kind, class Class, procedure uint8, c Criticality, ies Container[Values]) Message {
	return Message{kind, Header{class, procedure, c}, ies}
}

// Protocol is NGAP or S1AP.
type Protocol struct {
	Name     ran.Protocol
	Messages []Message
	Names    []string // by procedure code: the ASN.1 names of its messages, by class, with spaces between
	KeyIE    uint16   // the identity of Security Key
}

// PDU is a whole message. The IEs that the bench knows are held as Values alone;
// the others keep their octets. Extensions inside a known IE are not kept.
type PDU struct {
	Header
	Fields []Field // in the sender's order
	Values Values

	ies   Container[Values]
	body  []byte
	coder per.Coder
}

// frame codes the header, and the message as an open type.
func frame(c *per.Coder, h *Header, body *[]byte) {
	if c.Index(&h.Class, classes); h.Class >= classes {
		c.Fail(errors.New("neither an initiating message nor an outcome"))
	}
	per.Int(c, &h.Procedure, 0, 255)
	per.Int(c, &h.Criticality, 0, 2)
	c.Bytes(body)
}

func (p *Protocol) nameOf(h Header) string {
	if int(h.Procedure) < len(p.Names) {
		rest := p.Names[h.Procedure]
		for range h.Class {
			_, rest, _ = strings.Cut(rest, " ")
		}
		if name, _, _ := strings.Cut(rest, " "); name != "" {
			return name
		}
	}
	return fmt.Sprintf("procedure %d", h.Procedure)
}

func (p *Protocol) find(h Header) *Message {
	for i := range p.Messages {
		if m := &p.Messages[i]; m.Procedure == h.Procedure && m.Class == h.Class {
			return m
		}
	}
	return nil
}

// Parse decodes a message, of which the result shares no memory. Its error is a [*ran.SyntaxError].
func (p *Protocol) Parse(b []byte) (*PDU, error) {
	u := new(PDU)
	if _, err := p.parse(u, slices.Clone(b)); err != nil {
		return nil, err
	}
	return u, nil
}

// parse fills u. If the IEs can be told apart, u has what each yields by itself, even beside an error.
func (p *Protocol) parse(u *PDU, b []byte) (apart bool, err error) {
	bearers := u.Values.Bearers[:0]
	u.Values = Values{}
	u.Header, u.Fields, u.Values.Bearers = Header{}, u.Fields[:0], bearers
	if len(b) > ran.MaxPDU {
		return false, p.refuse(u, fmt.Errorf("%d octets are more than the limit of %d", len(b), ran.MaxPDU))
	}
	err = u.coder.Read(b, func(c *per.Coder) {
		if frame(c, &u.Header, &u.body); !c.Got() {
			return
		}
		u.Values.Name, u.Values.Kind = p.nameOf(u.Header), ran.Other
		m := p.find(u.Header)
		if apart = m == nil; apart {
			return
		}
		u.Values.Kind, u.ies = m.Kind, m.IEs
		c.Fail(c.Read(u.body, func(c *per.Coder) { fields(c, &u.Fields) }))
		if apart = c.Got(); apart {
			c.Fail(u.ies.decode(c, u.Fields, &u.Values))
		}
	})
	if err != nil {
		return apart, p.refuse(u, err)
	}
	return true, nil
}

// Overhear is [Protocol.Parse] for an onlooker, who has no answer to give. Beside an
// error it returns what each IE yields by itself, or nil if not even those can be told apart.
// It leaves out what is marked as detail. The message lies in u, which may serve again, and shares the memory of b.
func (p *Protocol) Overhear(u *PDU, b []byte) (*ran.Message, error) {
	u.coder.Skimming = true
	apart, err := p.parse(u, b)
	if !apart {
		return nil, err
	}
	return u.Values.Received(), err
}

func (p *Protocol) refuse(u *PDU, err error) error {
	cause := ran.CauseSyntax
	switch {
	case errors.Is(err, errMissingIE):
		cause = ran.CauseRejectedIE
	case errors.Is(err, errRepeatedIE):
		cause = ran.CauseRepeatedIE
	}
	name := u.Values.Name
	if name == "" {
		name = "message"
	}
	return &ran.SyntaxError{Kind: u.Values.Kind, UE: u.Values.UE, Cause: cause, Err: fmt.Errorf("%s %s: %w", p.Name, name, err)}
}

// Encode makes the message that v describes.
func (p *Protocol) Encode(v *Values) ([]byte, error) {
	at := slices.IndexFunc(p.Messages, func(m Message) bool { return m.Kind == v.Kind })
	if at < 0 {
		return nil, fmt.Errorf("%s has no message of kind %q", p.Name, v.Kind)
	}
	m := &p.Messages[at]
	b, err := encode(m.Header, m.IEs, m.IEs.choose(v), v)
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w", p.Name, p.nameOf(m.Header), err)
	}
	return b, nil
}

// Encode puts a parsed message on the wire again, from its values.
func (u *PDU) Encode() ([]byte, error) {
	if u.Values.Kind == ran.Other {
		return per.Write(func(c *per.Coder) { frame(c, &u.Header, &u.body) })
	}
	return encode(u.Header, u.ies, slices.Clone(u.Fields), &u.Values)
}

func encode(h Header, ies Container[Values], list []Field, v *Values) ([]byte, error) {
	if err := ies.encode(list, v); err != nil {
		return nil, err
	}
	b, err := Join(h, list)
	if len(b) > ran.MaxPDU {
		return nil, fmt.Errorf("%d octets are more than the limit of %d", len(b), ran.MaxPDU)
	}
	return b, err
}

// Split takes any message apart into its IEs, without decoding them.
func Split(b []byte) (h Header, list []Field, err error) {
	var body []byte
	var c per.Coder
	if err = c.Read(slices.Clone(b), func(c *per.Coder) { frame(c, &h, &body) }); err == nil {
		err = c.Read(body, func(c *per.Coder) { fields(c, &list) })
	}
	return h, list, err
}

// Join is the reverse of [Split].
func Join(h Header, list []Field) ([]byte, error) {
	body, err := per.Write(func(c *per.Coder) { fields(c, &list) })
	if err != nil {
		return nil, err
	}
	return per.Write(func(c *per.Coder) { frame(c, &h, &body) })
}

// HideKey returns a copy of a message with its Security Key zeroed. In an initial
// context setup request too broken to find the key in, all after the header is zeroed.
func (p *Protocol) HideKey(b []byte) []byte {
	h, list, err := Split(b)
	found := false
	for _, f := range list {
		if f.ID == p.KeyIE {
			clear(f.Raw)
			found = true
		}
	}
	if err == nil && found {
		if hidden, err := Join(h, list); err == nil {
			return hidden
		}
	}
	b = slices.Clone(b)
	if m := p.find(h); found || err != nil && m != nil && m.IEs.find(p.KeyIE) >= 0 {
		const headerOctets = 3
		clear(b[min(headerOctets, len(b)):])
	}
	return b
}
