package handset

import (
	"github.com/uebench/uebench/internal/nas"
)

const (
	// Detach types (9.9.3.7).
	epsDetach        = 1
	switchOffFlag    = 0x08
	reattachRequired = 1
	imsiDetach       = 3
)

func init() {
	handleUnprotected(nas.EPSServiceReject, (*UE).onEPSServiceReject, believableUnprotectedInEPS)
	handleUnprotected(nas.DetachAcceptUE, (*UE).onDeregistrationAccept, always)
	handle(nas.DetachRequestNetwork, (*UE).onDetachRequest)
	handle(nas.EMMInformation, func(*UE, downlink) {}) // 5.4.5.3: nothing in it is shown on the AT port
}

// requestEPSService follows 5.6.1.2.1.
func (u *UE) requestEPSService() {
	sec := u.store.s1.security
	count := sec.UL
	pdu, err := sec.ServiceRequest()
	if err != nil {
		u.discardExhaustedContext()
		return
	}
	u.begin(nas.New(nas.EPSServiceRequest), t3417, u.serviceTimedOut, u.serviceAborted)
	u.transmit(pdu, count)
}

// onEPSServiceReject follows 5.6.1.5.
func (u *UE) onEPSServiceReject(m downlink) { u.serviceRejected(m, m.Int("emm-cause")) }

// detachRequest follows 5.5.2.2.1.
func (u *UE) detachRequest(switchOff bool) *nas.Message {
	return nas.New(nas.DetachRequestUE).
		Set("detach-type", epsDetach|bit(switchOff)*switchOffFlag).
		Set("nas-key-set-identifier", u.store.s1.keySet()).
		Set("eps-mobile-identity", u.epsIdentity(&u.store.s1))
}

// onDetachRequest follows 5.5.2.3.2.
func (u *UE) onDetachRequest(m downlink) {
	u.send(nas.New(nas.DetachAcceptNetwork))
	if kind := m.octet("detach-type") & 7; kind != imsiDetach {
		u.deregisteredByNetwork(m, kind == reattachRequired, m.Int("emm-cause"))
	}
}
