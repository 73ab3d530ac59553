package handset

import (
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

// Causes that 5GMM, 5GSM, EMM and ESM share (clause 7).
const (
	causeInvalidMandatory = 96
	causeNotImplemented   = 97
	causeWrongState       = 98
)

// downlink is a message from the network.
type downlink struct {
	*nas.Message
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

// receive applies the rules of 4.4.4.2 and 4.4.5, and passes on what they let through.
func (u *UE) receive(pdu []byte) {
	e, err := nas.ParseEnvelope(pdu)
	if err != nil || u.switchingOff {
		return
	}
	u.conn.answered = true
	switch e.Header {
	case nas.Plain:
		m, err := nas.Decode(e.Payload, nas.Downlink)
		if err == nil && (!u.conn.secure && unprotected[m.Type] != nil && unprotected[m.Type](m) || u.has(quirk.ObeyPlainMessages)) {
			u.dispatch(downlink{Message: m, envelope: e})
		}
	case nas.IntegrityNew:
		// The handler checks it, with the context that the message names.
		m, err := nas.Decode(e.Payload, nas.Downlink)
		if err == nil && (m.Type == nas.SecurityModeCommand || m.Type == nas.EPSSecurityModeCommand) {
			u.dispatch(downlink{Message: m, envelope: e})
		}
	case nas.Integrity, nas.Ciphered:
		u.receiveProtected(e)
	}
}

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
	m, err := nas.Decode(plain, nas.Downlink)
	if err != nil {
		u.sendStatus(causeInvalidMandatory)
		return
	}
	u.dispatch(downlink{Message: m, envelope: e, verified: true})
}

func (u *UE) dispatch(m downlink) {
	h, protocol := handlers[m.Type], m.Type.Protocol()
	eps := protocol == nas.EMM || protocol == nas.ESM
	if protocol.Carried() || protocol != nas.Test && eps != u.eutra {
		return // 7.2: not a protocol that may stand here
	}
	if h == nil {
		u.sendStatus(causeNotImplemented)
		return
	}
	u.keepConnection()
	u.run(h, m)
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

// expects reports whether one of these requests is under way. If not, it tells the network so (7.4).
func (u *UE) expects(m downlink, requests ...nas.Type) bool {
	if !u.running(requests...) && m.verified {
		u.sendStatus(causeWrongState)
	}
	return u.running(requests...)
}

// octet returns the first value octet of an IE, or its half octet; zero if it is absent.
func (m downlink) octet(field string) byte {
	if b := m.Bytes(field); len(b) > 0 {
		return b[0]
	}
	return 0
}
