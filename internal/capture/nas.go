package capture

import (
	"iter"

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

// Carried yields the NAS PDUs in a message, with the way that they go.
func Carried(m *ran.Message) iter.Seq2[[]byte, nas.Direction] {
	return func(yield func([]byte, nas.Direction) bool) {
		dir := nas.Downlink
		if m.Kind == ran.InitialUEMessage || m.Kind == ran.UplinkNAS {
			dir = nas.Uplink
		}
		more := len(m.NAS) == 0 || yield(m.NAS, dir)
		for i := 0; more && i < len(m.Bearers); i++ {
			more = len(m.Bearers[i].NAS) == 0 || yield(m.Bearers[i].NAS, dir)
		}
	}
}

// LooksCiphered tells cipher text from a payload under null ciphering, given the message that it decodes to, or nil.
// Three octets make a 5GMM header, which chance hardly ever does; the shorter headers
// of the other protocols count only if the rest of the message is sound.
func LooksCiphered(e nas.Envelope, m *nas.Message) bool {
	switch {
	case !e.EPS && len(e.Payload) >= 3 && e.Payload[0] == 0x7e && e.Payload[1] == 0:
		return false
	case m == nil, m.Type == nas.EPSServiceRequest, m.Malformed() != nil:
		return true
	}
	p := m.Type.Protocol()
	return p != nas.Test && (!e.EPS || p != nas.EMM && p != nas.ESM)
}
