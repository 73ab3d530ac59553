// Package s1ap puts a [ran.Message] on the wire as S1AP (TS 36.413), for an MME and for an eNB.
//
// It passes over every IE and extension that the bench does not use, of whatever
// release and however it is coded. The identities of the MME
// and the UE travel in a [nas.GUTI], mapped as in TS 23.003 2.10.2; an S-TMSI
// fills only its MME code and TMSI.
package s1ap

import (
	"fmt"
	"strconv"

	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/pdu"
)

// noCapabilities is a UERadioAccessCapabilityInformation (TS 36.331) that lists no radio technology.
var noCapabilities = []byte{0x00, 0x10, 0x00, 0x00}

// Encode returns the PDU of m, which it does not change. Where S1AP has only one
// place for NAS, at the top level or in a bearer, m may hold it in either.
func Encode(m *ran.Message) ([]byte, error) {
	v := pdu.NewValues(m)
	v.NodeBits = macroBits
	if m.NodeID>>macroBits != 0 {
		v.NodeBits = homeBits
	}
	v.Capability = noCapabilities
	for i := range v.Retention {
		v.Retention[i] = pdu.DefaultARP
	}
	respell(&v.Message, ownSpelling)
	var err error
	switch m.Kind {
	case ran.ContextSetupRequest, ran.BearerSetupRequest:
		err = v.NASToBearer()
	case ran.BearerReleaseCommand:
		err = v.NASFromBearers()
	case ran.Paging:
		v.PagingIndex, err = pagingIndex(m.IMSI)
		v.HasTMSI = m.HasTMSI || m.Core.TMSI != 0 || m.Core.MMECode() != 0
	}
	if err != nil {
		return nil, fmt.Errorf("S1AP %s: %w", m.Kind, err)
	}
	return protocol.Encode(v)
}

// pagingIndex tells the eNB when the UE listens (TS 36.304 7.1).
func pagingIndex(imsi string) (uint16, error) {
	n, err := strconv.ParseUint(imsi, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("the paging occasion follows from the IMSI, and %q is none", imsi)
	}
	return uint16(n % 1024), nil
}

// Decode reads a PDU, of which the result shares no memory. A procedure that the
// bench lacks gives [ran.Other]. An error is a [*ran.SyntaxError].
func Decode(b []byte) (*ran.Message, error) {
	u, err := Parse(b)
	if err != nil {
		return nil, err
	}
	m := u.Values.Received()
	respell(m, ngapSpelling)
	return m, nil
}

// Parse reads a PDU with the order and criticality of its IEs and with the IEs
// that the bench does not know, so that it can be encoded again as it came.
func Parse(b []byte) (*pdu.PDU, error) { return protocol.Parse(b) }

// HideKey returns a copy of a PDU with the Security Key zeroed, for logs and captures.
func HideKey(b []byte) []byte { return protocol.HideKey(b) }

// Overhear is [Decode] for an onlooker; see [pdu.Protocol.Overhear].
func Overhear(u *pdu.PDU, b []byte) (*ran.Message, error) { return protocol.Overhear(u, b) }
