// Package ngap puts a [ran.Message] on the wire as NGAP (TS 38.413), for an AMF and for a gNB.
//
// It passes over every IE and extension that the bench does not use, of whatever release
// and however it is coded. That is why it describes the messages
// itself, on the PER primitives of free5gc/ngap: the library's own messages stop
// at the first extension that Release 17 lacks. The tests use them as a second opinion.
package ngap

import (
	"cmp"
	"fmt"
	"math/bits"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/pdu"
)

// noCapabilities is a UERadioAccessCapabilityInformation (TS 38.331) that lists no radio technology.
var noCapabilities = []byte{0x00, 0x10, 0x00}

// Encode returns the PDU of m, which it does not change. Where NGAP has only one
// place for NAS, at the top level or in a bearer, m may hold it in either.
func Encode(m *ran.Message) ([]byte, error) {
	v := pdu.NewValues(m)
	v.NodeBits = uint64(max(22, bits.Len32(m.NodeID)))
	v.Capability = noCapabilities
	var err error
	switch m.Kind {
	case ran.SetupResponse:
		v.NodeName = cmp.Or(v.NodeName, "uebench")
	case ran.ContextSetupRequest:
		// Allowed NSSAI cannot be empty, and OAI drops a request without it unanswered.
		if len(v.Slices) == 0 {
			v.Slices = nas.NSSAI{{SST: 1}}
		}
	case ran.BearerModifyRequest:
		err = v.NASToBearer()
	case ran.BearerReleaseCommand:
		err = v.NASFromBearers()
	}
	if err != nil {
		return nil, fmt.Errorf("NGAP %s: %w", m.Kind, err)
	}
	return protocol.Encode(v)
}

// Decode reads a PDU, of which the result shares no memory. A procedure that the
// bench lacks gives [ran.Other]. An error is a [*ran.SyntaxError].
func Decode(b []byte) (*ran.Message, error) {
	u, err := protocol.Parse(b)
	if err != nil {
		return nil, err
	}
	return u.Values.Received(), nil
}

// HideKey returns a copy of a PDU with the Security Key zeroed, for logs and captures.
func HideKey(b []byte) []byte { return protocol.HideKey(b) }

// Overhear is [Decode] for an onlooker; see [pdu.Protocol.Overhear].
func Overhear(u *pdu.PDU, b []byte) (*ran.Message, error) { return protocol.Overhear(u, b) }
