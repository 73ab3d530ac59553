package handset

import (
	"slices"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/sim/quirk"
	"github.com/uebench/uebench/internal/sim/radio"
)

const (
	// serviceRetryTime keeps a handset from hammering a network that cuts its requests short.
	serviceRetryTime = time.Second
	// bearerPatience is how long data waits for the bearers of a request that was accepted.
	bearerPatience = 2 * time.Second
)

// Service types of 9.11.3.50.
const (
	serviceSignalling = 0
	serviceData       = 1
	serviceTerminated = 2
	serviceEmergency  = 3
)

// serviceState is the state of 5.6.1 and of paging.
type serviceState struct {
	service         int // the type of the last request
	serviceAttempts int
	serviceBarred   *loop.Event // T3525, or the pause after an aborted request
	bearersDue      *loop.Event
	restricted      bool // in the substate NON-ALLOWED-SERVICE

	listening     nas.GUTI
	stopListening func()
}

func init() {
	handle(nas.ServiceAccept, (*UE).onServiceAccept)
	handleUnprotected(nas.ServiceReject, (*UE).onServiceReject, believableUnprotected)
}

// serveUpperLayers sends what is waiting, and asks for a connection or for bearers where it has none (5.6.1.1).
func (u *UE) serveUpperLayers() {
	if u.restricted {
		return
	}
	if u.conn != nil && u.conn.secure {
		u.sendRequests()
		u.sendPackets()
		u.sendMessages()
	}
	data := u.uplinkData() != 0 && !u.bearersDue.Pending() && (u.conn == nil || !u.eutra)
	signalling := u.conn == nil && (len(u.dueRequests()) > 0 || u.hasMessages())
	switch {
	case signalling && slices.ContainsFunc(u.dueRequests(), func(s *session) bool { return s.emergency }):
		u.requestService(serviceEmergency)
	case !data && !signalling, u.serviceBarred.Pending(), u.congested():
	case data && !u.has(quirk.WrongServiceType):
		u.requestService(serviceData)
	default:
		u.requestService(serviceSignalling)
	}
}

// requestService follows 5.6.1.2.1.
func (u *UE) requestService(service int) {
	c := u.credentials()
	if !c.complete() {
		u.update = mobilityUpdate
		u.register()
		return
	}
	u.service = service
	if u.eutra {
		u.requestEPSService()
		return
	}
	cleartext := nas.New(nas.ServiceRequest).
		Set("ngksi", c.keySet()).
		Set("service-type", service).
		Set("5g-s-tmsi", nas.Identity{Kind: nas.IdentitySTMSI, GUTI: *c.guti})
	whole := cleartext.Clone().Set("pdu-session-status", u.activeSessions())
	if data := u.uplinkData(); data != 0 {
		whole.Set("uplink-data-status", data)
	}
	u.begin(whole, t3517, u.serviceTimedOut, u.serviceAborted)
	u.sendInitial(cleartext)
}

// accessCause gives the RRC establishment cause of the procedure under way (table 4.5.6.1).
func (u *UE) accessCause() radio.Access {
	switch {
	case u.has(quirk.HighPriority):
		return radio.ForHighPriority
	case !u.running(nas.ServiceRequest, nas.EPSServiceRequest):
		return radio.ForSignalling
	case u.service == serviceTerminated:
		return radio.ForPaging
	case u.service == serviceEmergency:
		return radio.ForEmergency
	case u.service == serviceData || u.eutra:
		return radio.ForData
	}
	return radio.ForSignalling
}

// serviceTimedOut follows 5.6.1.7 a and TS 24.301 5.6.1.6 c.
func (u *UE) serviceTimedOut() {
	fromIdle := u.procedure.fromIdle
	u.endProcedure()
	if !fromIdle {
		return
	}
	u.releaseLocally()
	if u.service == serviceTerminated || u.service == serviceEmergency || u.has(quirk.HighPriority) {
		return
	}
	if u.serviceAttempts++; u.serviceAttempts >= maxAttempts || u.serviceAttempts >= 3 && u.has(quirk.EarlyT3525) {
		u.start(&u.serviceBarred, t3525, nil)
	}
}

func (u *UE) serviceAborted() {
	u.endProcedure()
	if !u.serviceBarred.Pending() {
		u.start(&u.serviceBarred, wait(serviceRetryTime), nil)
	}
}

// onServiceAccept follows 5.6.1.4.1.
func (u *UE) onServiceAccept(m downlink) {
	p := u.procedure
	u.serviceGranted()
	u.alignSessions(m, "pdu-session-status")
	if p.fromIdle && u.service != serviceSignalling && !p.request.Has("uplink-data-status") {
		u.linger()
	}
}

func (u *UE) serviceGranted() {
	u.endProcedure()
	u.endAuthentication()
	u.serviceAttempts = 0
	u.serviceBarred.Stop()
	u.expectBearers()
}

// expectBearers drops the waiting data if the network does not set up its bearers soon.
func (u *UE) expectBearers() {
	if conn := u.conn; u.uplinkData() != 0 {
		u.start(&u.bearersDue, wait(bearerPatience), func() {
			if u.conn == conn {
				u.discardPackets()
			}
		})
	}
}

// onServiceReject follows 5.6.1.5.
func (u *UE) onServiceReject(m downlink) {
	if m.verified {
		u.alignSessions(m, "pdu-session-status")
	}
	if m.Int("5gmm-cause") != causeRestrictedArea {
		u.serviceRejected(m, m.Int("5gmm-cause"))
		return
	}
	u.endProcedure()
	u.serviceAttempts, u.restricted = 0, true
	if !u.has(quirk.NoRegistrationAfterCause28) {
		u.update = mobilityUpdate
	}
	if !u.has(quirk.Rel15ServiceReject) {
		u.awaitRelease()
	}
}

func (u *UE) serviceRejected(m downlink, cause int) {
	fromIdle := u.procedure.fromIdle
	u.serviceAttempts = 0
	if u.obeyCause(m, cause) {
		u.endProcedure()
		return
	}
	// 5.6.1.7 i and 5.3.1.3 a1
	u.serviceAborted()
	if fromIdle {
		u.awaitRelease()
	}
}

// listenForPaging keeps the air up to date with the GUTI that the handset answers to.
func (u *UE) listenForPaging() {
	guti := u.credentials().guti
	if guti == nil || *guti == u.listening {
		return
	}
	if u.stopListening != nil {
		u.stopListening()
	}
	u.listening, u.stopListening = *guti, u.air.Listen(terminal{u}, guti.TMSI)
}

// paged follows 5.6.2.2.1 and TS 24.301 5.6.2.2.1.
func (u *UE) paged(by *radio.Node, stmsi nas.GUTI) {
	guti := u.credentials().guti
	if by != u.cell || u.conn != nil || u.mico || u.switchingOff || guti == nil || !u.inRegistrationArea() {
		return
	}
	if guti.MMECode() != stmsi.MMECode() || !u.eutra && guti.Set != stmsi.Set {
		return
	}
	u.store.t3346 = u.loop.Now()
	if u.update == mobilityUpdate {
		u.retry.Stop()
		return
	}
	u.requestService(serviceTerminated)
}
