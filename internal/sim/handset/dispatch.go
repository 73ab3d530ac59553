package handset

import (
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

// Causes that 5GMM, 5GSM, EMM and ESM share (clause 7).
const (
	causeSemanticError    = 95
	causeInvalidMandatory = 96
	causeNotImplemented   = 97
	causeWrongState       = 98
	causeConditionalIE    = 100
)

// downlink is a message from the network.
type downlink struct {
	*nas.Message
	heading  nas.Heading
	envelope nas.Envelope
	verified bool // it has passed the integrity check
}

var (
	handlers = map[nas.Type]func(*UE, downlink){}
	// unprotected lists the messages of 4.4.4.2 and TS 24.301 4.4.4.2, each with its condition.
	unprotected = map[nas.Type]func(*nas.Message) bool{}
)

// handle names the handler of a message. It is for init functions.
func handle(t nas.Type, h func(*UE, downlink)) { handlers[t] = h }

// handleUnprotected is handle for a message that, if it meets the condition, is also processed
// without integrity protection until secure exchange is established.
func handleUnprotected(t nas.Type, h func(*UE, downlink), condition func(*nas.Message) bool) {
	handlers[t], unprotected[t] = h, condition
}

func always(*nas.Message) bool { return true }

func init() {
	// 5.4.6.2 and TS 24.301 5.7: no state changes.
	handle(nas.MMStatus, func(*UE, downlink) {})
	handle(nas.EMMStatus, func(*UE, downlink) {})
}

// foreseen gives, for a message of mobility management that some states have no place for, the states that do (7.4).
var foreseen = map[nas.Type]func(*UE, *nas.Message) bool{
	nas.RegistrationAccept:       awaitsRegistrationAccept,
	nas.RegistrationReject:       during(nas.RegistrationRequest),
	nas.ServiceAccept:            during(nas.ServiceRequest),
	nas.ServiceReject:            during(nas.ServiceRequest),
	nas.DeregistrationAcceptUE:   during(nas.DeregistrationRequestUE),
	nas.AttachAccept:             during(nas.AttachRequest),
	nas.AttachReject:             during(nas.AttachRequest),
	nas.TrackingAreaUpdateAccept: during(nas.TrackingAreaUpdateRequest),
	nas.TrackingAreaUpdateReject: during(nas.TrackingAreaUpdateRequest),
	nas.EPSServiceReject:         during(nas.EPSServiceRequest),
	nas.DetachAcceptUE:           during(nas.DetachRequestUE),

	nas.ConfigurationUpdateCommand:                whileRegistered,
	nas.DLNASTransport:                            whileRegistered,
	nas.NetworkSliceSpecificAuthenticationCommand: whileRegistered,
	nas.NetworkSliceSpecificAuthenticationResult:  whileRegistered,
}

func during(request nas.Type) func(*UE, *nas.Message) bool {
	return func(u *UE, _ *nas.Message) bool { return u.running(request) }
}

func whileRegistered(u *UE, _ *nas.Message) bool { return u.registered }

// receive applies the rules of 4.4.4.2 and 4.4.5, and passes on what they let through.
func (u *UE) receive(pdu []byte) {
	e, err := nas.ParseEnvelope(pdu)
	if err != nil || u.switchingOff {
		return
	}
	u.conn.answered = true
	switch e.Header {
	case nas.Plain:
		r, ok := read(e.Payload)
		if ok && (!u.conn.secure && unprotected[r.Type] != nil && unprotected[r.Type](r.message) || u.has(quirk.ObeyPlainMessages)) {
			u.dispatch(r, e, false)
		}
	case nas.IntegrityNew:
		// The handler checks it, with the context that the message names.
		if r, _ := read(e.Payload); r.Type == nas.SecurityModeCommand || r.Type == nas.EPSSecurityModeCommand {
			u.dispatch(r, e, false)
		}
	case nas.Integrity, nas.Ciphered:
		u.receiveProtected(e)
	}
}

// receiveProtected discards a message whose MAC is wrong (4.4.4.2) or whose COUNT has been used (4.4.3.2).
func (u *UE) receiveProtected(e nas.Envelope) {
	sec := u.credentials().security
	if sec == nil || e.EPS != u.eutra || e.Header == nas.Integrity && u.conn.secure && sec.Ciphering != 0 {
		return
	}
	plain, _, err := sec.Open(e, nas.Downlink)
	if err != nil && !u.has(quirk.IgnoreDownlinkMAC) {
		return
	}
	u.conn.secure = true
	if r, ok := read(plain); ok {
		u.dispatch(r, e, true)
	}
}

// dispatch applies 7.3 to 7.5 in their order, and hands a message that passes to its handler.
// It ignores a protocol that may not stand here, and a test message that it cannot use.
func (u *UE) dispatch(r reading, e nas.Envelope, verified bool) {
	if eps := r.Protocol == nas.EMM || r.Protocol == nas.ESM; r.Protocol.Carried() || r.Protocol != nas.Test && eps != u.eutra {
		return
	}
	h, fits := handlers[r.Type], foreseen[r.Type]
	passes := false
	switch {
	case r.Protocol == nas.Test:
		passes = h != nil && r.sound
	case r.Protocol == nas.ESM:
		var answer *nas.Message
		if answer, passes = screenBearerMessage(u, r); answer != nil {
			u.send(answer)
		}
	case h == nil:
		u.sendStatus(causeNotImplemented)
	case fits != nil && !fits(u, r.message):
		u.sendStatus(causeWrongState)
	case !r.sound:
		u.sendStatus(causeInvalidMandatory)
	default:
		passes = true
	}
	if passes {
		u.keepConnection()
		u.run(h, downlink{r.message, r.Heading, e, verified})
	}
}

func (u *UE) run(h func(*UE, downlink), m downlink) {
	if u.has(quirk.DiesAfterReject) && strings.HasSuffix(string(m.Type), "REJECT") {
		u.die()
		return
	}
	h(u, m)
}

// sendStatus follows clause 7 for the mobility management of either system.
func (u *UE) sendStatus(cause int) {
	if u.eutra {
		u.send(nas.New(nas.EMMStatus).Set("emm-cause", cause))
	} else {
		u.send(nas.New(nas.MMStatus).Set("5gmm-cause", cause))
	}
}

// octet returns the first value octet of an IE, or its half octet; zero if it is absent.
func (m downlink) octet(field string) byte {
	if b := m.Bytes(field); len(b) > 0 {
		return b[0]
	}
	return 0
}
