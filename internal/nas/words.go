package nas

import (
	"fmt"
	"net/netip"
	"strings"
)

// This file gives the values whose text is a notation of our own in words, for readers who do not know it.

// Words gives a slice as TS 23.501 5.15.2 names its parts.
func (s SNSSAI) Words() string {
	text := fmt.Sprint("SST ", s.SST)
	if s.HasSD {
		text += fmt.Sprintf(" with SD %06x", s.SD)
	}
	if s.HasMappedSST {
		text += " (mapped from " + SNSSAI{SST: s.MappedSST, SD: s.MappedSD, HasSD: s.HasMappedSD}.Words() + ")"
	}
	return text
}

// Words lists the slices.
func (list NSSAI) Words() string { return inWords(list, SNSSAI.Words) }

func inWords[T any](list []T, words func(T) string) string {
	texts := make([]string, len(list))
	for i, item := range list {
		texts[i] = words(item)
	}
	return strings.Join(texts, ", ")
}

// containerNames are those of TS 24.008 table 10.5.154 that devices commonly send.
var containerNames = map[uint16]string{
	0x0001: "P-CSCF IPv6 address", 0x0002: "IM CN subsystem signalling flag", 0x0003: "DNS server IPv6 address", 0x0005: "bearer control mode",
	0x000a: "IP address allocation via NAS", 0x000c: "P-CSCF IPv4 address", 0x000d: "DNS server IPv4 address", 0x0010: "IPv4 link MTU",
	0x0011: "local address in TFT", 0x0012: "P-CSCF reselection", 0x0017: "3GPP PS data off", 0x001a: "PDU session ID", 0x001b: "S-NSSAI",
	0x001c: "QoS rules", 0x001d: "session AMBR", 0x001f: "QoS flow descriptions", 0x0023: "QoS rules of two-octet length",
	0x0024: "QoS flow descriptions of two-octet length", 0x8021: "IPCP", 0xc023: "PAP", 0xc223: "CHAP",
}

// Words names the container, and gives what it holds.
func (c Container) Words() string {
	name, known := containerNames[c.ID]
	if !known {
		name = fmt.Sprintf("container %04XH", c.ID)
	}
	switch address, ok := netip.AddrFromSlice(c.Data); {
	case len(c.Data) == 0:
		return name
	case ok && strings.HasSuffix(name, "address"):
		return name + " " + address.String()
	case c.ID == 0x0010 && len(c.Data) == 2:
		return fmt.Sprint(name, " ", int(c.Data[0])<<8|int(c.Data[1]))
	}
	return fmt.Sprintf("%s '%X'H", name, c.Data)
}

// Words gives the text of a field in words if it is a list of slices or of containers, and else as it is.
func (t Type) Words(field, text string) string {
	f := t.field(field)
	if list, err := ParseNSSAI(text); err == nil && f.kind == nssai && len(list) > 1 {
		return list.Words()
	}
	if !strings.HasSuffix(field, "configuration-options") {
		return text
	}
	if list, err := ParsePCO(text); err == nil {
		return inWords(list, Container.Words)
	}
	return text
}

// HoldsSlices reports whether the value of an IE names slices.
func (t Type) HoldsSlices(field string) bool {
	return t.field(field).kind.codec != nil && (strings.HasSuffix(field, "nssai") || field == "nssrg-information")
}
