package nas

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/uebench/uebench/internal/notation"
)

// Container is one entry of the protocol configuration options.
type Container struct {
	ID   uint16
	Data []byte
}

func (c Container) String() string { return fmt.Sprintf("%04x=%x", c.ID, c.Data) }

func parseContainer(text string) (Container, error) {
	id, data, _ := strings.Cut(text, "=")
	n, errID := strconv.ParseUint(notation.Hex(id), 16, 16)
	b, errData := notation.Octets(data)
	if errID != nil || errData != nil {
		return Container{}, fmt.Errorf("%.40q is not a container: write id=contents in hex, as in 001b=0200f110", text)
	}
	return Container{uint16(n), b}, nil
}

// PCO is the value of the protocol configuration options, extended or not
// (TS 24.008 10.5.6.3, 10.5.6.3A).
type PCO []Container

// ParsePCO reads containers joined by commas: "001b=0200f110,000d=".
func ParsePCO(text string) (PCO, error) { return parseList(text, ",", parseContainer) }

// Find gives the contents of the first container with this identifier.
func (p PCO) Find(id uint16) ([]byte, bool) {
	for _, c := range p {
		if c.ID == id {
			return c.Data, true
		}
	}
	return nil, false
}

func (p PCO) String() string { return joinList(p, ",") }

// MarshalText gives the form of String.
func (p PCO) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads the form of ParsePCO.
func (p *PCO) UnmarshalText(text []byte) error { return unmarshal(p, text, ParsePCO) }

// longContainers lists the identifiers whose length takes two octets. It
// depends on the direction: from the UE, 0023 is a flag with a short length.
type longContainers []uint16

var (
	longFromUE      = longContainers{0x41, 0x51, 0x56}
	longFromNetwork = longContainers{0x23, 0x24, 0x30, 0x31, 0x32, 0x41, 0x51, 0x56}
)

func (long longContainers) lengthSize(id uint16) int {
	if slices.Contains(long, id) {
		return 2
	}
	return 1
}

func (long longContainers) encode(p PCO) ([]byte, error) {
	b := []byte{0x80} // the extension bit, and the only configuration protocol
	for _, c := range p {
		size := long.lengthSize(c.ID)
		if len(c.Data)>>(8*size) != 0 {
			return nil, fmt.Errorf("container %04x cannot hold %d octets", c.ID, len(c.Data))
		}
		b = appendBigEndian(b, uint32(c.ID), 2)
		b = append(appendBigEndian(b, uint32(len(c.Data)), size), c.Data...)
	}
	return b, nil
}

func (long longContainers) decode(b []byte) (PCO, error) {
	if len(b) == 0 {
		return nil, errShort("a list of options", 1, 0)
	}
	var p PCO
	for b = slices.Clone(b[1:]); len(b) > 0; {
		if len(b) < 2 {
			return nil, errShort("a container", 3, len(b))
		}
		c := Container{ID: uint16(bigEndian(b[:2]))}
		var err error
		if c.Data, b, err = cutLV(b[2:], long.lengthSize(c.ID)); err != nil {
			return nil, fmt.Errorf("container %04x: %w", c.ID, err)
		}
		p = append(p, c)
	}
	return p, nil
}
