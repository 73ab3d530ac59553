package nas

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// The IEs that hold another message.
var (
	mmContainer      = &kind{holds: MM}
	payloadContainer = &kind{holds: SM}
	emmContainer     = &kind{holds: EMM}
	esmContainer     = &kind{holds: ESM}
)

var errNoMessage = errors.New("this IE holds no message")

// Inner decodes the message in a container IE. If that message is integrity
// protected, as in the EPS NAS message container, Inner looks past the
// protection without checking it. A ciphered container must be deciphered by
// the caller, and then given to Decode.
func (m *Message) Inner(field string, dir Direction) (*Message, error) {
	f := m.table().field(field)
	value, ok := m.value(f)
	if !ok {
		return nil, fmt.Errorf("%s has no %s", m.Type, f.title)
	}
	inner, err := m.open(f.kind, value, dir)
	if err == nil && inner.Type.Protocol() != m.holds(f.kind) {
		err = fmt.Errorf("%s is no %s message", inner.Type, m.holds(f.kind))
	}
	if err != nil {
		return nil, fmt.Errorf("%s of %s: %w", f.title, m.Type, err)
	}
	return inner, nil
}

func (m *Message) open(k *kind, value []byte, dir Direction) (*Message, error) {
	if k.holds == 0 {
		return nil, errNoMessage
	}
	if m.holds(k) == 0 {
		return nil, fmt.Errorf("%w, but a payload of type %s", errNoMessage, m.Text(payloadTypeField))
	}
	e, err := ParseEnvelope(value)
	if err != nil {
		return nil, err
	}
	return decode(e.Payload, dir)
}

// nestedDeeper reports whether more than depth containers lie within each
// other. It opens them whatever protocol they hold, and stops at that depth.
func (m *Message) nestedDeeper(depth int, dir Direction) bool {
	t := m.table()
	if t.containers == nil {
		return false
	}
	for _, e := range m.elements {
		if e.row == unknownRow || t.rows[e.row].kind.holds == 0 {
			continue
		}
		if depth > 0 && !mayNest(e.value, dir) {
			continue
		}
		inner, err := m.open(t.rows[e.row].kind, e.value, dir)
		if err == nil && (depth == 0 || inner.nestedDeeper(depth-1, dir)) {
			return true
		}
	}
	return false
}

const payloadTypeField = "payload-container-type"

// holds gives the protocol of the message in a container of m, or zero for a payload that is no message.
func (m *Message) holds(k *kind) Protocol {
	if k != payloadContainer || !m.Has(payloadTypeField) {
		return k.holds
	}
	for _, p := range []Protocol{SM, SMS} {
		if m.Int(payloadTypeField) == p.PayloadType() {
			return p
		}
	}
	return 0
}

// mayNest is false of octets that surely hold no container, and so need not be decoded to count those.
func mayNest(b []byte, dir Direction) bool {
	t, rest, err := tableFor(b, dir)
	if err != nil {
		return true // it may have a security header
	}
	return slices.ContainsFunc(t.containers, func(r *row) bool { return !r.format.optional() || bytes.IndexByte(rest, r.iei) >= 0 })
}
