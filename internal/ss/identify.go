package ss

import (
	"cmp"
	"fmt"
	"time"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/record"
)

// identityLimit is how long an unknown UE has to say who it is.
const identityLimit = 10 * time.Second

// causeUnknownUE is #9, "UE identity cannot be derived by the network": the UE registers anew.
const causeUnknownUE = 9

// peek reads a message that is not ciphered, without checking it.
func peek(pdu []byte) (m *nas.Message, plain []byte, id nas.Identity) {
	e, err := nas.ParseEnvelope(pdu)
	if err != nil {
		return nil, nil, id
	}
	if m, err = nas.Decode(e.Payload, nas.Uplink); err != nil {
		return nil, nil, id
	}
	return m, e.Payload, record.IdentityIn(m)
}

// lookUp finds the UE of an identity. Without one, why is set if asking again would not help.
func (n *Network) lookUp(id nas.Identity) (u *UE, why string) {
	imsi := id.Digits
	switch id.Kind {
	case nas.IdentityGUTI, nas.IdentitySTMSI:
		n.mu.Lock()
		defer n.mu.Unlock()
		if u = n.byTMSI[id.GUTI.TMSI]; u != nil && id.GUTI.Set == n.amfSet[u] {
			return u, ""
		}
		return nil, ""
	case nas.IdentitySUCI:
		var err error
		if imsi, err = security.Reveal(id.SUCI, n.cfg.HomeKeys); err != nil {
			return nil, fmt.Sprintf("a UE came whose SUCI cannot be read (%v; see network.suci-keys in the bench file)", err)
		}
	case nas.IdentityIMSI:
	default:
		return nil, ""
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if u = n.byIMSI[imsi]; u == nil {
		return nil, fmt.Sprintf("a UE came with the IMSI %s, which the bench file does not list", imsi)
	}
	return u, ""
}

// Identify is an [access.Identifier]. It finds out whose a connection is, from its initial message or by asking.
// A UE that is not under test gets no reject but the one that has it name itself, as most causes would leave a mark on its USIM.
func (n *Network) Identify(c *access.Conn, pdu []byte, initial bool) {
	if !initial {
		n.identified(c, pdu)
		return
	}
	m, _, id := peek(pdu)
	if id.Kind == nas.NoIdentity && c.HasSTMSI {
		id = nas.Identity{Kind: nas.IdentitySTMSI, GUTI: c.STMSI}
	}
	u, why := n.lookUp(id)
	switch {
	case u != nil:
		c.Bind(u.link)
	case why != "" && (m == nil || m.Type != nas.RegistrationRequest): // else it is asked once more, as a UE under test may have got its SUCI wrong
		c.TurnAway(why)
	case m == nil:
		c.TurnAway("a UE came with an initial message that cannot be decoded")
	case m.Type == nas.RegistrationRequest:
		askIdentity(c, nas.New(nas.IdentityRequest), why)
	case m.Type == nas.AttachRequest:
		askIdentity(c, nas.New(nas.EPSIdentityRequest), why)
	default:
		switch m.Type {
		case nas.ServiceRequest:
			sendPlain(c, nas.New(nas.ServiceReject).Set("5gmm-cause", causeUnknownUE))
		case nas.EPSServiceRequest:
			sendPlain(c, nas.New(nas.EPSServiceReject).Set("emm-cause", causeUnknownUE))
		case nas.TrackingAreaUpdateRequest:
			sendPlain(c, nas.New(nas.TrackingAreaUpdateReject).Set("emm-cause", causeUnknownUE))
		}
		c.TurnAway("")
	}
}

func askIdentity(c *access.Conn, m *nas.Message, why string) {
	const permanent = 1 // SUCI in 5GS, IMSI in EPS
	sendPlain(c, m.Set("identity-type", permanent))
	c.TurnAwayAfter(identityLimit, cmp.Or(why, "a UE came with a GUTI of another network, and did not answer IDENTITY REQUEST"))
}

// identified takes the answer to askIdentity.
func (n *Network) identified(c *access.Conn, pdu []byte) {
	m, plain, id := peek(pdu)
	if m == nil || m.Type != nas.IdentityResponse && m.Type != nas.EPSIdentityResponse {
		return
	}
	c.Log(event.Event{Kind: event.NAS, Uplink: true, Text: string(m.Type), Bytes: plain})
	if u, why := n.lookUp(id); u != nil {
		c.Bind(u.link)
	} else {
		c.TurnAway(why)
	}
}

func sendPlain(c *access.Conn, m *nas.Message) {
	if pdu, err := m.Encode(); err == nil {
		c.Log(event.Event{Kind: event.NAS, Text: string(m.Type), Bytes: pdu})
		_ = c.Send(pdu)
	}
}
