package pdu

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/per"
)

// NAS is the NAS-PDU at the top level of a message.
func NAS(id uint16) IE[Values] {
	return IE[Values]{id, "NAS-PDU", func(c *per.Coder, v *Values) { c.Bytes(&v.NAS) }, func(v *Values) bool { return len(v.NAS) > 0 }}
}

// CoreID is the core's name for a UE's connection.
func CoreID(id uint16, name string, most uint64) IE[Values] {
	return IE[Values]{id, name, func(c *per.Coder, v *Values) {
		per.Int(c, &v.UE.Core, 0, most)
		v.UE.HasCore = c.Got() || v.UE.HasCore
	}, func(v *Values) bool { return v.UE.HasCore }}
}

// RANID is the node's name for a UE's connection.
func RANID(id uint16, name string, most uint64) IE[Values] {
	return IE[Values]{id, name, func(c *per.Coder, v *Values) {
		per.Int(c, &v.UE.RAN, 0, most)
		v.UE.HasRAN = c.Got() || v.UE.HasRAN
	}, func(v *Values) bool { return v.UE.HasRAN }}
}

// Connection codes an item of a reset's list, in which either name may be absent.
func Connection(c *per.Coder, ue *ran.UEIDs, mostCore, mostRAN uint64) {
	c.Sequence(func() {
		if ue.HasCore {
			per.Int(c, &ue.Core, 0, mostCore)
		}
		if ue.HasRAN {
			per.Int(c, &ue.RAN, 0, mostRAN)
		}
	}, &ue.HasCore, &ue.HasRAN)
}

// NodeName is the name of a gNB, eNB, AMF or MME.
func NodeName(id uint16, name string) IE[Values] {
	return IE[Values]{id, name, func(c *per.Coder, v *Values) { c.Text(&v.NodeName, 1, maxNameLength) }, func(v *Values) bool { return v.NodeName != "" }}
}

// PagingDRX is a node's default paging cycle.
func PagingDRX(id uint16) IE[Values] {
	return IE[Values]{ID: id, Name: "DefaultPagingDRX", Code: func(c *per.Coder, v *Values) { c.Index(&v.PagingDRX, 4) }}
}

// Capacity is the relative capacity of an AMF or MME.
func Capacity(id uint16, name string) IE[Values] {
	return IE[Values]{ID: id, Name: name, Code: func(c *per.Coder, v *Values) { per.Int(c, &v.Capacity, 0, 255) }}
}

// Establishment is the RRC establishment cause.
func Establishment(id uint16, causes per.Enumeration) IE[Values] {
	return IE[Values]{ID: id, Name: "RRCEstablishmentCause", Code: func(c *per.Coder, v *Values) { causes.Code(c, &v.Establishment) }}
}

// RadioCapability is the UE's radio capabilities, which a core never looks into.
func RadioCapability(id uint16) IE[Values] {
	return IE[Values]{ID: id, Name: "UERadioCapability", Code: func(c *per.Coder, v *Values) { c.Bytes(&v.Capability) }}
}

// SecurityKey is KgNB or KeNB.
func SecurityKey(id uint16) IE[Values] {
	return IE[Values]{ID: id, Name: "SecurityKey", Code: func(c *per.Coder, v *Values) {
		key, bits := v.Key[:], uint64(256)
		if c.BitString(&key, &bits, bits, bits); c.Got() {
			copy(v.Key[:], key)
		}
	}}
}

// Algorithms codes a BIT STRING (SIZE(16, ...)) of security algorithms.
func Algorithms(c *per.Coder, v *uint16) {
	b, bits := binary.BigEndian.AppendUint16(nil, *v), uint64(16)
	if c.ExtensibleBitString(&b, &bits, 16, 16); c.Got() {
		*v = binary.BigEndian.Uint16(append(b, 0, 0))
	}
}

// PLMN codes a PLMN identity (TS 38.413 9.3.3.5, TS 36.413 9.2.3.8). Its digits run on without
// a break, whereas NAS puts the third digit of the MNC first: 315010 is 13 05 01 here, and 13 05 10 there.
func PLMN(c *per.Coder, p *nas.PLMN) {
	var b []byte
	if !c.Reading() {
		if *p == (nas.PLMN{}) {
			c.Fail(errors.New("the PLMN is not set"))
			return
		}
		octets := nas.PLMN{MCC: p.MCC, MNC: rotated(p.MNC, 1)}.Bytes()
		b = octets[:]
	}
	if c.SizedBytes(&b, 3, 3); c.Got() {
		var err error
		*p, err = nas.PLMNFromBytes(b)
		p.MNC = rotated(p.MNC, 2)
		c.Fail(err)
	}
}

// rotated moves so many digits of a three-digit MNC from its front to its end.
func rotated(mnc string, digits int) string {
	if len(mnc) != 3 {
		return mnc
	}
	return mnc[digits:] + mnc[:digits]
}

// TAI codes a tracking area identity whose code has so many octets.
func TAI(c *per.Coder, t *nas.TAI, tacOctets uint64) {
	c.Sequence(func() {
		PLMN(c, &t.PLMN)
		per.Octets(c, &t.TAC, tacOctets)
	})
}

// Cell codes a global cell identity whose cell has so many bits.
func Cell(c *per.Coder, v *Values, bits uint64) {
	c.Sequence(func() {
		PLMN(c, &v.CellPLMN)
		per.Bits(c, &v.CellID, bits)
	})
}

// SupportedAreas codes a node's tracking areas. The wire has each code once, with
// the at most perCode PLMNs that broadcast it; broadcast codes one of those.
func SupportedAreas(c *per.Coder, areas *[]ran.Area, tacOctets, perCode uint64, broadcast func(*per.Coder, *ran.Area)) {
	var groups [][]ran.Area
	for _, a := range *areas {
		at := slices.IndexFunc(groups, func(g []ran.Area) bool { return g[0].TAI.TAC == a.TAI.TAC && uint64(len(g)) < perCode })
		if at < 0 {
			at, groups = len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], a)
	}
	per.List(c, &groups, 1, 256, func(c *per.Coder, group *[]ran.Area) {
		var tac uint32
		if !c.Reading() {
			tac = (*group)[0].TAI.TAC
		}
		c.Sequence(func() {
			per.Octets(c, &tac, tacOctets)
			per.List(c, group, 1, perCode, func(c *per.Coder, a *ran.Area) {
				a.TAI.TAC = tac
				broadcast(c, a)
			})
		})
	})
	if c.Got() {
		*areas = slices.Concat(groups...)
	}
}

// Tunnel codes a transport layer address and the TEID that follows it. Of a node
// that gives both an IPv4 and an IPv6 address (TS 38.414 5.1), it takes the first.
func Tunnel(c *per.Coder, t *ran.Tunnel) {
	b := t.Addr.Unmap().AsSlice()
	bits := uint64(8 * len(b))
	if !c.Reading() && !t.Addr.IsValid() {
		c.Fail(errors.New("the tunnel has no address"))
	}
	if c.ExtensibleBitString(&b, &bits, 1, 160); c.Got() {
		switch bits {
		case 32, 160:
			t.Addr = netip.AddrFrom4([4]byte(b))
		case 128:
			t.Addr = netip.AddrFrom16([16]byte(b)).Unmap()
		default:
			c.Fail(fmt.Errorf("a tunnel address of %d bits is neither IPv4 nor IPv6", bits))
		}
	}
	per.Octets(c, &t.TEID, 4)
}

// Causes are the values of the groups radioNetwork, transport, nas, protocol and misc.
type Causes [5]per.Enumeration

var causeGroups = []string{"radioNetwork", "transport", "nas", "protocol", "misc"}

// The groups that are the same in both protocols.
var (
	TransportCauses = per.Enumerate("transport-resource-unavailable unspecified ...")
	ProtocolCauses  = per.Enumerate(`transfer-syntax-error abstract-syntax-error-reject abstract-syntax-error-ignore-and-notify
		message-not-compatible-with-receiver-state semantic-error abstract-syntax-error-falsely-constructed-message unspecified ...`)
)

// Code codes a cause. The protocols differ in how they code its group, and in
// how they pass over a group of a later release, which is read as misc/unspecified.
func (all *Causes) Code(c *per.Coder, cause *ran.Cause, group func(index *int), skip func()) {
	name, value, _ := strings.Cut(string(*cause), "/")
	index := slices.Index(causeGroups, name)
	if !c.Reading() && index < 0 {
		c.Fail(fmt.Errorf("cause %q starts with none of %s", *cause, strings.Join(causeGroups, ", ")))
	}
	switch group(&index); {
	case index < 0:
	case index >= len(all):
		skip()
		*cause = ran.CauseMisc
	default:
		if all[index].Code(c, &value); c.Got() {
			*cause = ran.Cause(causeGroups[index] + "/" + value)
		}
	}
}

// Cause is the cause at the top level of a message.
func Cause(id uint16, code func(*per.Coder, *ran.Cause)) IE[Values] {
	return IE[Values]{id, "Cause", func(c *per.Coder, v *Values) { code(c, &v.Cause) }, func(v *Values) bool { return v.Cause != "" }}
}

// Bearers is a list of the bearers that a message is about, or that succeeded.
func Bearers(id uint16, name string, item func(*per.Coder, *ran.Bearer)) IE[Values] {
	return IE[Values]{id, name, func(c *per.Coder, v *Values) { per.List(c, &v.Bearers, 1, 256, item) }, func(v *Values) bool { return len(v.Bearers) > 0 }}
}

// Failed is a list of the bearers that failed.
func Failed(id uint16, name string, item func(*per.Coder, *ran.Bearer)) IE[Values] {
	return IE[Values]{id, name, func(c *per.Coder, v *Values) { per.List(c, &v.Failed, 1, 256, item) }, func(v *Values) bool { return len(v.Failed) > 0 }}
}
