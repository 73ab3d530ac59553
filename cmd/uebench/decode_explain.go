package main

import (
	"encoding/hex"
	"errors"

	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/nas"
)

// explainedNAS is what decode prints of one PDU. It has a Message, is Ciphered,
// or has an Error.
type explainedNAS struct {
	foundNAS
	Hex       string         `json:"hex"`
	Direction string         `json:"direction,omitempty"` // empty if either side may have sent it
	Security  *nasProtection `json:"security,omitempty"`
	Ciphered  bool           `json:"ciphered,omitempty"`
	Message   nas.Type       `json:"message,omitempty"`
	Fields    []nas.Node     `json:"fields,omitempty"`
	Error     string         `json:"error,omitempty"`
}

type nasProtection struct {
	Header   string `json:"header"`
	MAC      string `json:"mac"`
	Sequence uint8  `json:"sequence"`
}

// explainNAS takes the direction from the user, else from the input, else from
// the way in which the message decodes.
func explainNAS(found foundNAS, directions []nas.Direction) explainedNAS {
	x := explainedNAS{foundNAS: found, Hex: hex.EncodeToString(found.pdu)}
	e, err := nas.ParseEnvelope(found.pdu)
	if found.err != nil {
		err = found.err
	}
	if err != nil {
		x.Error = err.Error()
		return x
	}
	if e.Header != nas.Plain && e.Header != nas.ServiceRequestHeader {
		x.Security = &nasProtection{e.Header.String(), hex.EncodeToString(e.MAC[:]), e.Sequence}
	}
	if directions == nil {
		directions = found.directions
	}
	if directions == nil {
		directions = []nas.Direction{nas.Uplink, nas.Downlink}
	}
	m, fits, err := nas.DecodeEitherWay(e.Payload, directions)
	switch {
	case e.Header.IsCiphered() && !errors.Is(err, nas.ErrNesting) && capture.LooksCiphered(e, m):
		x.Ciphered, fits = true, directions
	case err != nil:
		x.Error = err.Error()
	default:
		x.Message, x.Fields = m.Type, m.Tree()
	}
	if len(fits) == 1 {
		x.Direction = fits[0].String()
	}
	return x
}
