package pdu

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
)

// Values are the contents of the known IEs: a [ran.Message], and what the wire
// needs but the bench has no opinion on.
type Values struct {
	ran.Message

	NodeBits    uint64   // length of NodeID
	CellPLMN    nas.PLMN // of the global cell identity
	PagingDRX   int      // index of v32, v64, v128, v256
	PagingIndex uint16   // S1AP: UE identity index value
	PagingCS    uint8    // S1AP: 1 for the CS domain
	Capacity    uint8    // of the core, relative to others
	Rates       Rates    // the UE's aggregate maximum
	Capability  []byte   // the UE's radio capabilities, in RRC's encoding
	Retention   [16]ARP  // S1AP: by E-RAB identity
}

// Rates are bit rates, in bit/s.
type Rates struct{ Down, Up uint64 }

// ARP is an allocation and retention priority.
type ARP struct {
	Level                 uint8
	MayPreempt, Preemptee int // 0 or 1
}

// What every UE and bearer is granted: a rate that limits no test, and a middling priority.
var (
	DefaultRates = Rates{Down: 1e9, Up: 1e9}
	DefaultARP   = ARP{Level: 8}
)

const maxNameLength = 150

// NewValues copies m and fills in what it leaves open. The bearers are copies too.
func NewValues(m *ran.Message) *Values {
	const v128 = 2
	v := &Values{Message: *m, CellPLMN: m.TAI.PLMN, PagingDRX: v128, Capacity: 255, Rates: DefaultRates}
	v.Bearers, v.Failed = slices.Clone(m.Bearers), slices.Clone(m.Failed)
	for i := range v.Bearers {
		v.Bearers[i].Cause = cmp.Or(v.Bearers[i].Cause, m.Cause, ran.CauseNormalRelease)
	}
	for i := range v.Failed {
		v.Failed[i].Cause = cmp.Or(v.Failed[i].Cause, m.Cause, ran.CauseUnspecified)
	}
	if m.Kind != ran.ErrorIndication {
		v.Cause = cmp.Or(m.Cause, ran.CauseUnspecified)
	}
	v.Establishment = cmp.Or(m.Establishment, "mo-Signalling")
	v.Core.PLMN = cmp.Or(m.Core.PLMN, m.PLMN)

	// Decoders made by asn1c refuse a PrintableString with any other character.
	v.NodeName = strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || strings.ContainsRune(" '()+,-./:=?", r) {
			return r
		}
		return '-'
	}, m.NodeName)
	v.NodeName = v.NodeName[:min(len(v.NodeName), maxNameLength)]
	return v
}

// Received returns the message for the bench, with a node's name made safe to print.
func (v *Values) Received() *ran.Message {
	if v.NodeName == "" {
		return &v.Message
	}
	v.NodeName = strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, v.NodeName[:min(len(v.NodeName), maxNameLength)])
	return &v.Message
}

// NASToBearer serves a message that has room for NAS only in its bearers.
func (v *Values) NASToBearer() error {
	if len(v.NAS) == 0 {
		return nil
	}
	if len(v.Bearers) == 0 || len(v.Bearers[0].NAS) > 0 {
		return errors.New("NAS travels only with a bearer here, and the first bearer is absent or has its own")
	}
	v.Bearers[0].NAS, v.NAS = v.NAS, nil
	return nil
}

// NASFromBearers serves a message that has room for NAS only at the top level.
func (v *Values) NASFromBearers() error {
	for _, b := range v.Bearers {
		if len(b.NAS) == 0 {
			continue
		}
		if len(v.NAS) > 0 {
			return errors.New("there is room for one NAS message only")
		}
		v.NAS = b.NAS
	}
	return nil
}
