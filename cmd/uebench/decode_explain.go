package main

import (
	"encoding/hex"
	"errors"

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
	m, fits, err := decodeEitherWay(e.Payload, directions)
	switch {
	case e.Header.IsCiphered() && looksCiphered(e, m, err):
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

// decodeEitherWay gives the message, and the directions in which it decodes.
// Of two errors it gives the one from the direction that has the message type.
func decodeEitherWay(plain []byte, directions []nas.Direction) (m *nas.Message, fits []nas.Direction, err error) {
	for _, dir := range directions {
		decoded, errDecode := nas.Decode(plain, dir)
		switch {
		case errDecode != nil:
			if err == nil || errors.Is(err, nas.ErrUnknownType) {
				err = errDecode
			}
		case m == nil:
			m, fits = decoded, []nas.Direction{dir}
		case isClean(decoded) == isClean(m):
			fits = append(fits, dir)
		case isClean(decoded):
			m, fits = decoded, []nas.Direction{dir}
		}
	}
	if m != nil {
		return m, fits, nil
	}
	return nil, nil, err
}

func isClean(m *nas.Message) bool { return m.Unknown() == nil && m.Malformed() == nil }

// looksCiphered tells cipher text from a payload under null ciphering. Three
// octets make a 5GMM header, which chance hardly ever does; the shorter headers
// of the other protocols count only if the rest of the message is sound.
func looksCiphered(e nas.Envelope, m *nas.Message, err error) bool {
	switch {
	case errors.Is(err, nas.ErrNesting):
		return false
	case !e.EPS && len(e.Payload) >= 3 && e.Payload[0] == 0x7e && e.Payload[1] == 0:
		return false
	case err != nil, m.Type == nas.EPSServiceRequest, m.Malformed() != nil:
		return true
	}
	p := m.Type.Protocol()
	return p != nas.Test && (!e.EPS || p != nas.EMM && p != nas.ESM)
}
