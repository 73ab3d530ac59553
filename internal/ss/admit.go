package ss

import (
	"context"
	"strconv"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

// An admission is a registration, an attach or an update that the network takes through by itself.
type admission struct {
	conn       *conn
	challenges int
}

// Admit is [UE.Serve] for a network that also registers and de-registers the UE by itself. It goes on only
// with what it has begun: once a step has taken a message of the procedure or sent one, the rest is for the steps.
func (u *UE) Admit(ctx context.Context, in *Uplink) (string, error) {
	u.link.Lock()
	defer u.link.Unlock()
	c, known := in.conn, in.Registered && in.conn.verified
	system := func(in5GS, inEPS nas.Type) nas.Type { return map[bool]nas.Type{false: in5GS, true: inEPS}[c.EPS] }
	reply := func(t nas.Type, with ...Field) error {
		var s *session
		if t == nas.ESMInformationRequest {
			s = u.current
		}
		_, err := u.send(ctx, Downlink{Type: t, With: with, author: record.Policy}, s)
		return err
	}
	giveUp := func(why string) (string, error) {
		c.Release() // a reject could leave a mark on the USIM
		return "the UE is released, as " + why, nil
	}
	challenge := system(nas.AuthenticationRequest, nas.EPSAuthenticationRequest)
	command := system(nas.SecurityModeCommand, nas.EPSSecurityModeCommand)
	switch {
	case c != u.conn || in.crossed:
	case in.Is(nas.DeregistrationRequestUE, nas.DetachRequestUE):
		const switchOff = 8
		var err error
		if in.Msg.Int(map[bool]string{false: "de-registration-type", true: "detach-type"}[c.EPS])&switchOff == 0 {
			err = reply(system(nas.DeregistrationAcceptUE, nas.DetachAcceptUE))
		}
		c.Release()
		return "accepted", err
	case in.Is(nas.ServiceRequest, nas.EPSServiceRequest) && !known:
		cause := Field{Name: map[bool]string{false: "5gmm-cause", true: "emm-cause"}[c.EPS], Value: strconv.Itoa(causeUnknownUE)}
		defer c.Release()
		return "rejected, so that the UE registers anew", reply(system(nas.ServiceReject, nas.EPSServiceReject), cause)
	case in.Is(nas.RegistrationRequest, nas.AttachRequest, nas.TrackingAreaUpdateRequest) && (!known || !record.IsUpdate(in.Msg)):
		u.admission, u.accepted, u.current = admission{c, 1}, nil, in.session
		return "the network authenticates and registers the UE", reply(challenge)
	case u.admission.conn != c:
	case in.Is(nas.AuthenticationResponse, nas.EPSAuthenticationResponse) && in.Proof == record.Verified:
		return goesOn, reply(command)
	case in.Is(nas.AuthenticationFailure, nas.EPSAuthenticationFailure) && in.Proof == record.Verified && u.admission.challenges == 1:
		u.admission.challenges++
		return goesOn, reply(challenge)
	case in.Is(nas.AuthenticationResponse, nas.EPSAuthenticationResponse, nas.AuthenticationFailure, nas.EPSAuthenticationFailure):
		return giveUp("it is not authenticated; check its usim in the bench file with uebench doctor")
	case in.Is(nas.SecurityModeReject, nas.EPSSecurityModeReject):
		return giveUp("it refuses NAS security")
	case in.Is(nas.SecurityModeComplete) && u.n26() && u.epsAlgorithms == nil && len(u.s1Caps) > 0:
		return goesOn, reply(command) // which gives the algorithms for a later move to EPS
	case in.Is(nas.SecurityModeComplete):
		if !c.HasContext() {
			if err := c.secure(ctx, access.Request{}); err != nil {
				return goesOn, err
			}
		}
		return goesOn, reply(nas.RegistrationAccept)
	case in.Is(nas.EPSSecurityModeComplete) && u.request.Type == nas.TrackingAreaUpdateRequest:
		return goesOn, reply(nas.TrackingAreaUpdateAccept)
	case in.Is(nas.EPSSecurityModeComplete) && u.current != nil && u.current.withholdsAPN:
		return goesOn, reply(nas.ESMInformationRequest)
	case in.Is(nas.EPSSecurityModeComplete, nas.ESMInformationResponse):
		return goesOn, reply(nas.AttachAccept)
	case in.Is(nas.RegistrationComplete, nas.AttachComplete, nas.TrackingAreaUpdateComplete):
		u.admission = admission{}
		return "the UE is registered", nil
	}
	return u.serve(ctx, in)
}

const goesOn = "the procedure goes on"
