package nas

import (
	"fmt"
	"strings"

	"github.com/free5gc/nas/ie"
)

// QoS rules, flow descriptions and bit rates are written as hex. This file
// spells them out for Tree.

var (
	ruleOperation   = span("Operation", 0, 8, 6, "", "create", "delete", "add-filters", "replace-filters", "delete-filters", "modify")
	filterDirection = span("Direction", 0, 6, 5, "", "downlink", "uplink", "bidirectional")
	flowOperation   = span("Operation", 1, 8, 6, "", "create", "delete", "modify")
)

func (p *part) describe(value []byte) Node { return detail(p.title, p.show(p.get(value))) }

// describeQoSRules follows TS 24.501 9.11.4.13.
func describeQoSRules(b []byte) (nodes []Node, err error) {
	for len(b) > 0 {
		n := detail("QoS rule", b[0])
		var body []byte
		if body, b, err = cutLV(b[1:], 2); err == nil {
			n.Children, err = describeQoSRule(body)
		}
		if err != nil {
			return nil, fmt.Errorf("QoS rule %s: %w", n.Value, err)
		}
		nodes = append(nodes, n)
	}
	return nodes, nil
}

func describeQoSRule(b []byte) (nodes []Node, err error) {
	const deleteFilters = 5
	if len(b) == 0 {
		return nil, errShort("the operation code", 1, 0)
	}
	nodes = []Node{ruleOperation.describe(b), detail("Default rule", b[0]>>4&1)}
	operation, filters, b := ruleOperation.get(b), b[0]&0xf, b[1:]
	for range filters {
		if len(b) == 0 {
			return nil, errShort("a packet filter", 1, 0)
		}
		head := b[:1]
		filter := detail("Packet filter", head[0]&0xf)
		if b = b[1:]; operation != deleteFilters {
			var contents []byte
			if contents, b, err = cutLV(b, 1); err != nil {
				return nil, err
			}
			filter.Children = []Node{filterDirection.describe(head), detail("Matches", describeFilter(contents))}
		}
		nodes = append(nodes, filter)
	}
	if len(b) > 0 {
		nodes = append(nodes, detail("Precedence", b[0]))
	}
	if len(b) > 1 {
		nodes = append(nodes, detail("QFI", b[1]&0x3f))
	}
	return nodes, nil
}

// describeFilter falls back on hex for components that the library lacks.
func describeFilter(contents []byte) (text string) {
	defer func() {
		if recover() != nil || text == "" {
			text = fmt.Sprintf("%s%x", rawPrefix, contents)
		}
	}()
	var c ie.PacketFilterContents
	if c.UnmarshalBinary(contents) != nil || len(contents) == 0 {
		return ""
	}
	if c.MatchAll {
		return "all"
	}
	var words []string
	if c.HavePIorNH {
		words = append(words, fmt.Sprint("protocol ", c.PIorNH))
	}
	for _, component := range [][2]string{
		{"remote", c.RemoteAddr}, {"remote port", c.RemotePortRange}, {"local", c.LocalAddr}, {"local port", c.LocalPortRange},
		{"SPI", c.SPI}, {"traffic class", c.TosTrafficClass}, {"flow label", c.FlowLabel},
		{"destination MAC", c.DstMacAddr}, {"source MAC", c.SrcMacAddr},
	} {
		if component[1] != "" {
			words = append(words, component[0]+" "+component[1])
		}
	}
	return fmt.Sprintf("%s (%s%x)", strings.Join(words, ", "), rawPrefix, contents)
}

// describeQoSFlows follows TS 24.501 9.11.4.12.
func describeQoSFlows(b []byte) (nodes []Node, err error) {
	for len(b) > 0 {
		if len(b) < 3 {
			return nil, errShort("a QoS flow description", 3, len(b))
		}
		n := detail("QoS flow", b[0]&0x3f, flowOperation.describe(b))
		count := b[2] & 0x3f
		for b = b[3:]; count > 0; count-- {
			if len(b) == 0 {
				return nil, errShort("a parameter", 2, 0)
			}
			id := b[0]
			var contents []byte
			if contents, b, err = cutLV(b[1:], 1); err != nil {
				return nil, fmt.Errorf("QoS flow %s: %w", n.Value, err)
			}
			n.Children = append(n.Children, describeFlowParameter(id, contents))
		}
		nodes = append(nodes, n)
	}
	return nodes, nil
}

func describeFlowParameter(id byte, b []byte) Node {
	switch {
	case id == 1 && len(b) == 1:
		return detail("5QI", b[0])
	case id >= 2 && id <= 5 && len(b) == 3:
		return detail([]string{"GFBR uplink", "GFBR downlink", "MFBR uplink", "MFBR downlink"}[id-2], bitRate(b))
	case id == 6 && len(b) == 2:
		return detail("Averaging window", fmt.Sprint(bigEndian(b), " ms"))
	case id == 7 && len(b) == 1:
		return detail("EPS bearer identity", b[0]>>4)
	}
	return detail(fmt.Sprint("Parameter ", id), fmt.Sprintf("%s%x", rawPrefix, b))
}

// bitRate reads a unit and a count of two octets (TS 24.501 9.11.4.14). The
// units are 1, 4, 16, 64 and 256 of kbit/s, then of Mbit/s, and so on.
func bitRate(b []byte) string {
	step := min(max(b[0], 1), 25) - 1
	return fmt.Sprintf("%d %cbit/s", bigEndian(b[1:3])<<(2*(step%5)), "kMGTP"[step/5])
}

func describeAMBR(b []byte) ([]Node, error) {
	if len(b) < 6 {
		return nil, errShort("the two bit rates", 6, len(b))
	}
	return []Node{detail("Downlink", bitRate(b)), detail("Uplink", bitRate(b[3:]))}, nil
}

// describeAPNAMBR follows TS 24.301 9.9.4.2, where each direction has up to
// three octets, each of which reaches further than the one before.
func describeAPNAMBR(value []byte) ([]Node, error) {
	if len(value) < 2 {
		return nil, errShort("the two bit rates", 2, len(value))
	}
	var b [6]byte
	copy(b[:], value)
	return []Node{detail("Downlink", apnRate(b[0], b[2], b[4])), detail("Uplink", apnRate(b[1], b[3], b[5]))}, nil
}

func apnRate(basic, extended, extended2 byte) string {
	var kbps int
	switch n, x := int(basic), int(min(extended, 250)); {
	case x > 186:
		kbps = 128_000 + (x-186)*2000
	case x > 74:
		kbps = 16_000 + (x-74)*1000
	case x > 0:
		kbps = 8600 + x*100
	case n == 255:
	case n >= 128:
		kbps = 576 + (n-128)*64
	case n >= 64:
		kbps = 64 + (n-64)*8
	default:
		kbps = n
	}
	if extended2 != 255 {
		kbps += int(extended2) * 256_000
	}
	return fmt.Sprint(kbps, " kbit/s")
}
