package rules

import (
	"fmt"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

// facts is what the entries so far prove of a UE. The zero value of each means "not known".
type facts struct {
	origin       record.Origin
	link         link
	keys         keys
	names        names
	registration registration
	sessions     sessions
	orders       []order
	// equipment is the IMEI that the UE has given, less its last digit.
	equipment string
	// privileged is true of a UE that has used high priority access, which frees it from every back-off.
	privileged bool

	// triggered is the index of the last trigger.
	triggered int

	// nameField is the IE in which the uplink message at hand names the UE, if it does.
	nameField string
	// unless is set by a rule whose finding falls if this one entry did not reach the other side in time.
	unless *record.Entry
}

// A link is the connection of the UE's latest message.
type link struct {
	conn      *record.Connection
	verified  bool // a message on it had a right MAC
	protected bool // one had a MAC that is right, or that could not be checked
	secured   bool // secure exchange is established, as the network sees it (TS 24.501 4.4.2.5)
	completed bool // the UE has completed a security mode procedure
	ciphering bool // the UE has sent a ciphered message

	opener *record.Entry // its initial message
	// asked holds the identity types of the requests since the UE's last message of another kind.
	asked     []int
	challenge *nas.Message // the last AUTHENTICATION REQUEST
}

func (l *link) eps() bool { return l.conn != nil && l.conn.EPS }

// approach brings the facts up to the moment of e.
func (f *facts) approach(origin record.Origin, e *record.Entry) {
	f.origin = origin
	if (e.Kind == record.Uplink || e.Kind == record.Downlink) && e.Conn != f.link.conn {
		f.link = link{conn: e.Conn}
	}
	if e.Kind != record.Uplink {
		return
	}
	f.nameField = record.IdentityField(e.Msg)
	f.privileged = f.privileged || e.Conn.HighPriority()
	if !origin.Bench && startsAfresh(e) { // it may have been switched off, in any way
		f.keys, f.names = keys{}, names{}
		f.outlive(func(o *order) bool { return o.survives || e.At.Sub(o.given.At) < restartTakes })
	}
}

// restartTakes is less than any UE needs to be switched off and on again.
const restartTakes = 2 * time.Second

// learn adds what e shows.
func (f *facts) learn(e *record.Entry) {
	if e.Kind == record.Gap || e.Sealed && (e.Kind == record.Downlink || e.Kind == record.Uplink) {
		*f = facts{link: link{conn: f.link.conn}, privileged: f.privileged}
		return
	}
	if !f.settles(e) {
		f.forget(e)
		return
	}
	f.learnNames(e)
	f.learnRegistration(e)
	f.learnOrders(e)
	f.learnSessions(e)
	f.learnProtection(e)
}

// startsAfresh reports whether a message is the one that a UE sends after it is switched on.
func startsAfresh(e *record.Entry) bool {
	return e.Is(nas.AttachRequest) || e.Is(nas.RegistrationRequest) && !record.IsUpdate(e.Msg)
}

// get is [nas.Get] for the first of some fields that m, which may be nil or of any type, holds.
func get[T any](m *nas.Message, fields ...string) (value T, ok bool) {
	for _, field := range fields {
		if m.Holds(field) {
			return nas.Get[T](m, field)
		}
	}
	return value, false
}

// causeOf returns the cause in a message, or 0.
func causeOf(m *nas.Message) int {
	if field := m.CauseField(); field != "" {
		return m.Int(field)
	}
	return 0
}

// whole returns the request that e shows with all its IEs, or nil.
func whole(e *record.Entry, types ...nas.Type) *nas.Message {
	for _, t := range types {
		if e.Whole != nil && e.Whole.Type == t {
			return e.Whole
		}
		if e.Is(t) && !e.Partial {
			return e.Msg
		}
	}
	return nil
}

func seconds(d time.Duration) string {
	return fmt.Sprintf("%.4g s", d.Round(100*time.Millisecond).Seconds())
}
