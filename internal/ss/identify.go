package ss

import (
	"cmp"
	"fmt"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/ran"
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
		if u = n.byTMSI[id.GUTI.TMSI]; u != nil && id.GUTI.Set == u.guti.Set {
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
	if u = n.byIMSI[imsi]; u == nil {
		return nil, fmt.Sprintf("a UE came with the IMSI %s, which the bench file does not list", imsi)
	}
	return u, ""
}

// identify finds out whose connection this is, from its initial message or by asking.
func (c *conn) identify(initial *ran.Message) {
	m, _, id := peek(c.first)
	if id.Kind == nas.NoIdentity && initial.HasTMSI {
		id = nas.Identity{Kind: nas.IdentitySTMSI, GUTI: initial.Core}
	}
	u, why := c.n.lookUp(id)
	switch {
	case u != nil:
		c.bind(u)
	case why != "" && (m == nil || m.Type != nas.RegistrationRequest): // else it is asked once more, as a UE under test may have got its SUCI wrong
		c.turnAway(why)
	case m == nil:
		c.turnAway("a UE came with an initial message that cannot be decoded")
	case m.Type == nas.RegistrationRequest:
		c.askIdentity(nas.New(nas.IdentityRequest), why)
	case m.Type == nas.AttachRequest:
		c.askIdentity(nas.New(nas.EPSIdentityRequest), why)
	default:
		switch m.Type {
		case nas.ServiceRequest:
			c.sendPlain(nas.New(nas.ServiceReject).Set("5gmm-cause", causeUnknownUE))
		case nas.EPSServiceRequest:
			c.sendPlain(nas.New(nas.EPSServiceReject).Set("emm-cause", causeUnknownUE))
		case nas.TrackingAreaUpdateRequest:
			c.sendPlain(nas.New(nas.TrackingAreaUpdateReject).Set("emm-cause", causeUnknownUE))
		}
		c.turnAway("")
	}
}

func (c *conn) askIdentity(m *nas.Message, why string) {
	const permanent = 1 // SUCI in 5GS, IMSI in EPS
	c.sendPlain(m.Set("identity-type", permanent))
	c.expireAfter(identityLimit, func() {
		if c.ue == nil && !c.gone {
			c.turnAway(cmp.Or(why, "a UE came with a GUTI of another network, and did not answer IDENTITY REQUEST"))
		}
	})
}

// identified takes the answer to askIdentity.
func (c *conn) identified(pdu []byte) {
	m, plain, id := peek(pdu)
	if m == nil || m.Type != nas.IdentityResponse && m.Type != nas.EPSIdentityResponse {
		return
	}
	c.log(event.Event{Kind: event.NAS, Uplink: true, Text: string(m.Type), Bytes: plain})
	if u, why := c.n.lookUp(id); u != nil {
		c.bind(u)
	} else {
		c.turnAway(why)
	}
}

func (c *conn) sendPlain(m *nas.Message) {
	if pdu, err := m.Encode(); err == nil {
		c.log(event.Event{Kind: event.NAS, Text: string(m.Type), Bytes: pdu})
		_ = c.write(&ran.Message{Kind: ran.DownlinkNAS, NAS: pdu})
	}
}

// turnAway releases a UE that is not under test. It gets no reject, as most
// causes would leave a mark on its USIM, and none of its messages is stored.
func (c *conn) turnAway(why string) {
	if why != "" && why != c.n.stranger {
		c.n.stranger = why
		c.n.noteNode(c.node, why+"; it is left out")
	}
	c.first, c.backlog = nil, nil
	c.release(ran.CauseNormalRelease)
}
