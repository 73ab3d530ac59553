package nas

import (
	"errors"
	"fmt"
	"slices"
)

// The directions of a packet filter.
const (
	FilterDownlink      uint8 = 1
	FilterUplink        uint8 = 2
	FilterBidirectional uint8 = 3
)

// The types of packet filter component (TS 24.501 9.11.4.13).
const (
	MatchAll            uint8 = 0x01
	RemoteIPv4          uint8 = 0x10
	LocalIPv4           uint8 = 0x11
	RemoteIPv6          uint8 = 0x21
	LocalIPv6           uint8 = 0x23
	LocalPort           uint8 = 0x40
	LocalPortRange      uint8 = 0x41
	RemotePort          uint8 = 0x50
	RemotePortRange     uint8 = 0x51
	DestinationMAC      uint8 = 0x81
	SourceMAC           uint8 = 0x82
	DestinationMACRange uint8 = 0x88
	SourceMACRange      uint8 = 0x89
)

// ErrPacketFilter marks a fault of a QoS rule that lies within a packet filter, for which a UE has a cause of its own.
var ErrPacketFilter = errors.New("packet filter")

// PacketFilter is one filter of a QoS rule. In a rule that deletes filters it has only its ID.
type PacketFilter struct {
	ID         uint8
	Direction  uint8
	Components QoSParameters
}

var (
	portRange = pairForm(decimalForm(16), "-", "53 or 5000-5010")
	macRange  = pairForm(macForm, "-", "02:00:00:00:00:01 or 02:00:00:00:00:01-02:00:00:00:00:09")

	filterID         = &keyword{name: "id", form: decimalForm(4)}
	filterDirections = choices("downlink", "uplink", "bidirectional")
	filterComponents = repeatable(vocabulary{
		{name: "match-all", code: MatchAll},
		{name: "remote-address", code: RemoteIPv4, form: ipv4Form},
		{name: "remote-address", code: RemoteIPv6, form: ipv6Form},
		{name: "local-address", code: LocalIPv4, form: ipv4Form},
		{name: "local-address", code: LocalIPv6, form: ipv6Form},
		{name: "protocol", code: 0x30, form: decimalForm(8)},
		{name: "local-port", code: LocalPort, form: decimalForm(16)},
		{name: "local-port", code: LocalPortRange, form: portRange},
		{name: "remote-port", code: RemotePort, form: decimalForm(16)},
		{name: "remote-port", code: RemotePortRange, form: portRange},
		{name: "spi", code: 0x60, form: numberForm(32, 0, "0x%08x")},
		{name: "traffic-class", code: 0x70, form: pairForm(numberForm(8, 0, "0x%02x"), "/", "0xb8/0xfc, a value and its mask")},
		{name: "flow-label", code: 0x80, form: numberForm(20, 0, "0x%05x")},
		{name: "destination-mac", code: DestinationMAC, form: macForm},
		{name: "destination-mac", code: DestinationMACRange, form: macRange},
		{name: "source-mac", code: SourceMAC, form: macForm},
		{name: "source-mac", code: SourceMACRange, form: macRange},
		{name: "c-tag-vid", code: 0x83, form: decimalForm(12)},
		{name: "s-tag-vid", code: 0x84, form: decimalForm(12)},
		{name: "c-tag-pcp-dei", code: 0x85, form: priorityForm},
		{name: "s-tag-pcp-dei", code: 0x86, form: priorityForm},
		{name: "ethertype", code: 0x87, form: numberForm(16, 0, "0x%04x")},
		{name: "ssrc", code: 0x91, form: numberForm(32, 0, "0x%08x")},
		{name: "payload-type", code: 0x92, form: decimalForm(8)},
	})
	filterKeywords = slices.Concat(vocabulary{filterID}, filterDirections, filterComponents)
)

// repeatable lets a tester give twice what the specification allows once.
func repeatable(v vocabulary) vocabulary {
	for _, k := range v {
		k.many = true
	}
	return v
}

func (k *keyword) size() int {
	if k.form == nil {
		return 0
	}
	return k.form.size
}

func buildFilter(p phrase, idOnly bool) (f PacketFilter, err error) {
	var hasID bool
	f.Components = parametersOf(p.among(filterComponents))
	switch f.ID, hasID = p.octet(filterID); {
	case !hasID:
		return f, fmt.Errorf("filter(%.60s) needs its identifier: add id=1", p)
	case idOnly && len(p) > 1:
		return f, fmt.Errorf("delete-filters names each filter by its identifier alone: write filter(id=%d)", f.ID)
	case idOnly:
		return f, nil
	case f.Components == nil:
		return f, fmt.Errorf("filter(%.60s) needs what it matches: add some of %s", p, filterComponents)
	}
	f.Direction, err = p.choice("direction", filterDirections)
	return f, err
}

func (f PacketFilter) phrase() phrase {
	head := phrase{}.with(true, filterID, f.ID).with(true, filterDirections.byCode(f.Direction))
	return append(head, f.Components.phrase(filterComponents)...)
}

func (f PacketFilter) appendTo(b []byte, idOnly bool) ([]byte, error) {
	var contents []byte
	for _, c := range f.Components {
		contents = append(append(contents, c.ID), c.Value...)
	}
	switch {
	case f.ID > 0xf || f.Direction > FilterBidirectional || len(contents) > 0xff:
		return nil, fmt.Errorf("packet filter %d does not fit: it may have an identifier up to 15, a direction up to 3 and 255 octets of components", f.ID)
	case idOnly:
		return append(b, f.ID), nil
	}
	return append(append(b, f.Direction<<4|f.ID, byte(len(contents))), contents...), nil
}

func decodeFilter(head byte, contents []byte) (PacketFilter, error) {
	f := PacketFilter{ID: head & 0xf, Direction: head >> 4 & 3}
	if f.Direction == 0 {
		return f, errors.New("direction 0 is reserved")
	}
	if len(contents) == 0 {
		return f, errors.New("it has no component")
	}
	for len(contents) > 0 {
		k, rest := filterComponents.byCode(contents[0]), contents[1:]
		if k == nil {
			return f, fmt.Errorf("component type %02x is reserved", contents[0])
		}
		if len(rest) < k.size() {
			return f, errShort(k.name, k.size(), len(rest))
		}
		f.Components, contents = append(f.Components, QoSParameter{k.code, slices.Clone(rest[:k.size()])}), rest[k.size():]
	}
	return f, nil
}
