package rules

import (
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

// facts is what the entries so far prove of a UE. The zero value of each means "not known".
type facts struct {
	origin record.Origin
	link   link
	keys   keys
}

// A link is the connection of the UE's latest message.
type link struct {
	conn      *record.Connection
	verified  bool // a message on it had a right MAC
	protected bool // one had a MAC that is right, or that could not be checked
	secured   bool // secure exchange is established, as the network sees it (TS 24.501 4.4.2.5)
	ciphering bool // the UE has sent a ciphered message
}

func (l *link) eps() bool { return l.conn != nil && l.conn.EPS }

// approach brings the facts up to the moment of e.
func (f *facts) approach(origin record.Origin, e *record.Entry) {
	f.origin = origin
	if (e.Kind == record.Uplink || e.Kind == record.Downlink) && e.Conn != f.link.conn {
		f.link = link{conn: e.Conn}
	}
	if !origin.Bench && e.Kind == record.Uplink && startsAfresh(e) {
		f.keys = keys{} // it may have been switched off, in any way
	}
}

// learn adds what e shows.
func (f *facts) learn(e *record.Entry) {
	if e.Kind == record.Gap {
		*f = facts{}
		return
	}
	f.learnProtection(e)
}

// startsAfresh reports whether a message is the one that a UE sends after it is switched on.
func startsAfresh(e *record.Entry) bool {
	return e.Is(nas.AttachRequest) || e.Is(nas.RegistrationRequest) && !isUpdate(e.Msg)
}

// The values of the 5GS registration type (TS 24.501 9.11.3.7).
const (
	mobilityUpdate         = 2
	periodicUpdate         = 3
	disasterMobilityUpdate = 6
)

func isUpdate(m *nas.Message) bool {
	if m.Type != nas.RegistrationRequest {
		return m.Type == nas.TrackingAreaUpdateRequest
	}
	kind := m.Int("5gs-registration-type.value")
	return kind == mobilityUpdate || kind == periodicUpdate || kind == disasterMobilityUpdate
}

// has reports whether m, which may be nil or of any type, holds an IE.
func has(m *nas.Message, field string) bool {
	return m != nil && m.Type.HasField(field) && m.Has(field)
}
