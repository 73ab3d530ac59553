package capture

import (
	"errors"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/ran/pdu"
	"github.com/uebench/uebench/internal/ran/s1ap"
)

// A Listener decodes NGAP and S1AP messages, one after another in the same memory. Its zero value is ready.
type Listener struct{ last pdu.PDU }

// Overhear returns a message that is valid until the next call. Beside an error, it returns as much as could be read, or nil.
func (l *Listener) Overhear(p *PDU) (*ran.Message, error) {
	if p.Protocol == S1AP {
		return s1ap.Overhear(&l.last, p.Bytes)
	}
	return ngap.Overhear(&l.last, p.Bytes)
}

// Carried lists the NAS PDUs in a message, and tells which way they go.
func Carried(m *ran.Message) (pdus [][]byte, dir nas.Direction) {
	if len(m.NAS) > 0 {
		pdus = append(pdus, m.NAS)
	}
	for _, b := range m.Bearers {
		if len(b.NAS) > 0 {
			pdus = append(pdus, b.NAS)
		}
	}
	if m.Kind == ran.InitialUEMessage || m.Kind == ran.UplinkNAS {
		return pdus, nas.Uplink
	}
	return pdus, nas.Downlink
}

// LooksCiphered tells cipher text from a payload under null ciphering, given what decoding made of it.
// Three octets make a 5GMM header, which chance hardly ever does; the shorter headers
// of the other protocols count only if the rest of the message is sound.
func LooksCiphered(e nas.Envelope, m *nas.Message, err error) bool {
	switch {
	case errors.Is(err, nas.ErrNesting):
		return false
	case !e.EPS && len(e.Payload) >= 3 && e.Payload[0] == 0x7e && e.Payload[1] == 0:
		return false
	case err != nil, m.Type == nas.EPSServiceRequest, m.Malformed() != nil:
		return true
	}
	p := m.Type.Protocol()
	return p != nas.Test && p != nas.SMS && (!e.EPS || p != nas.EMM && p != nas.ESM)
}
