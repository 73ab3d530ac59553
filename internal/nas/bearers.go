package nas

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// What a mapped EPS bearer context does.
const (
	BearerCreate  uint8 = 1
	BearerDelete  uint8 = 2
	BearerModify  uint8 = 3 // adds to the parameters given earlier
	BearerReplace uint8 = 4 // modifies with the E bit set: replaces them
)

var bearerOperations = []string{1: "create", 2: "delete", 3: "modify", 4: "replace"}

const (
	mappedQoS           = 1 // the identifier of the mapped EPS QoS parameters
	maxBearerParameters = 15
)

// MappedBearer is the EPS bearer that a QoS flow becomes when the UE moves to
// S1 mode (TS 24.501 9.11.4.8).
type MappedBearer struct {
	EBI       uint8
	Operation uint8
	QCI       uint8       // 0: no EPS QoS is given
	Other     []Container // the other parameters, and an EPS QoS with bit rates, which then overrides QCI
}

func parseMappedBearer(text string) (MappedBearer, error) {
	bad := fmt.Errorf("%.40q is not a mapped bearer: write ebi/operation/qci, as in 5/create/9 or 5/delete", text)
	parts := strings.Split(text, "/")
	ebi, err := strconv.ParseUint(parts[0], 10, 4)
	if err != nil || len(parts) < 2 || slices.Index(bearerOperations, parts[1]) < 1 {
		return MappedBearer{}, bad
	}
	b := MappedBearer{EBI: uint8(ebi), Operation: uint8(slices.Index(bearerOperations, parts[1]))}
	for _, part := range parts[2:] {
		if qci, err := strconv.ParseUint(part, 10, 8); err == nil {
			b.QCI = uint8(qci)
		} else if c, err := parseContainer(part); err == nil && strings.Contains(part, "=") {
			b.Other = append(b.Other, c)
		} else {
			return MappedBearer{}, bad
		}
	}
	return b, nil
}

func (b MappedBearer) operation() string {
	return (&part{names: bearerOperations}).text(uint32(b.Operation))
}

func (b MappedBearer) String() string {
	text := fmt.Sprintf("%d/%s", b.EBI, b.operation())
	if b.QCI != 0 {
		text += fmt.Sprintf("/%d", b.QCI)
	}
	for _, c := range b.Other {
		text += fmt.Sprintf("/%02x=%x", c.ID, c.Data)
	}
	return text
}

func (b MappedBearer) same(o MappedBearer) bool { return b.String() == o.String() }

// MappedBearers is the value of the Mapped EPS bearer contexts IE.
type MappedBearers []MappedBearer

// ParseMappedBearers reads ebi/operation[/qci][/id=contents...], joined by
// commas: "5/create/9,6/delete".
func ParseMappedBearers(text string) (MappedBearers, error) {
	return parseList(text, ",", parseMappedBearer)
}

func (l MappedBearers) String() string { return joinList(l, ",") }

// MarshalText gives the form of String.
func (l MappedBearers) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads the form of ParseMappedBearers.
func (l *MappedBearers) UnmarshalText(text []byte) error {
	return unmarshal(l, text, ParseMappedBearers)
}

func encodeMappedBearers(l MappedBearers) (out []byte, err error) {
	for _, b := range l {
		parameters := b.Other
		if _, given := PCO(b.Other).Find(mappedQoS); !given && b.QCI != 0 {
			parameters = append([]Container{{mappedQoS, []byte{b.QCI}}}, b.Other...)
		}
		if b.EBI > maxSession || b.Operation < BearerCreate || b.Operation > BearerReplace || len(parameters) > maxBearerParameters {
			return nil, fmt.Errorf("mapped bearer %.40s has an identity, an operation or a number of parameters out of range", b)
		}
		body := []byte{min(b.Operation, BearerModify)<<6 | byte(len(parameters))}
		if b.Operation == BearerReplace || b.Operation == BearerCreate && len(parameters) > 0 {
			body[0] |= 0x10
		}
		for _, c := range parameters {
			if c.ID > 0xff || len(c.Data) > 0xff {
				return nil, fmt.Errorf("EPS parameter %x of %d octets does not fit", c.ID, len(c.Data))
			}
			body = append(append(body, byte(c.ID), byte(len(c.Data))), c.Data...)
		}
		out = append(appendBigEndian(append(out, b.EBI<<4), uint32(len(body)), 2), body...)
	}
	return out, nil
}

func decodeMappedBearers(in []byte) (l MappedBearers, err error) {
	for in = slices.Clone(in); len(in) > 0; {
		b := MappedBearer{EBI: in[0] >> 4}
		var body []byte
		if body, in, err = cutLV(in[1:], 2); err == nil {
			err = b.decodeBody(body)
		}
		if err != nil {
			return nil, fmt.Errorf("EPS bearer %d: %w", b.EBI, err)
		}
		l = append(l, b)
	}
	return l, nil
}

func (b *MappedBearer) decodeBody(body []byte) (err error) {
	if len(body) == 0 || body[0]>>6 == 0 {
		return fmt.Errorf("contents %x have no operation code", body[:min(len(body), 1)])
	}
	head, body := body[0], body[1:]
	if b.Operation = head >> 6; b.Operation == BearerModify && head&0x10 != 0 {
		b.Operation = BearerReplace
	}
	for range head & 0xf {
		if len(body) == 0 {
			return errShort("an EPS parameter", 2, 0)
		}
		c := Container{ID: uint16(body[0])}
		if c.Data, body, err = cutLV(body[1:], 1); err != nil {
			return err
		}
		b.Other = append(b.Other, c)
	}
	isQoS := func(c Container) bool { return c.ID == mappedQoS }
	if i := slices.IndexFunc(b.Other, isQoS); i >= 0 && len(b.Other[i].Data) > 0 {
		b.QCI = b.Other[i].Data[0]
		if len(b.Other[i].Data) == 1 && b.QCI != 0 && !slices.ContainsFunc(b.Other[i+1:], isQoS) {
			b.Other = slices.Concat(b.Other[:i], b.Other[i+1:])
		}
	}
	if len(b.Other) == 0 {
		b.Other = nil
	}
	return nil
}

func describeMappedBearers(value []byte) (nodes []Node, err error) {
	titles := part{names: []string{1: "Mapped EPS QoS", 2: "Mapped extended EPS QoS", 3: "Traffic flow template", 4: "APN-AMBR", 5: "Extended APN-AMBR"}}
	bearers, err := decodeMappedBearers(value)
	for _, b := range bearers {
		n := detail("EPS bearer", b.EBI, detail("Operation", b.operation()))
		if b.QCI != 0 {
			n.Children = append(n.Children, detail("QCI", b.QCI))
		}
		for _, c := range b.Other {
			n.Children = append(n.Children, detail("Parameter "+titles.text(uint32(c.ID)), fmt.Sprintf("%x", c.Data)))
		}
		nodes = append(nodes, n)
	}
	return nodes, err
}
