package ss

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/eap"
	"github.com/uebench/uebench/internal/nas/security"
)

const eapField = "eap-message"

// eapSession is the state of EAP-AKA' (TS 24.501 5.4.1.2).
type eapSession struct {
	eapID  uint8 // of the last request
	eapKSI uint8 // sent with it
	// owedSuccess is the accepted challenge of which the UE has not yet been told the result.
	owedSuccess *challenge
}

// An eapRequest is what a challenge holds if it went by EAP.
type eapRequest struct {
	server eap.Server
	packet eap.Packet
}

func (d *draft) usesEAP() bool {
	return d.given(eapField) || d.variant("eap-challenge") || d.variant("eap-other-network") ||
		d.variant("eap-identity") || d.variant("eap-notification")
}

// requestEAP puts an EAP request into an AUTHENTICATION REQUEST.
func (d *draft) requestEAP() {
	u, p, plmn := d.ue, d.challenge, d.ue.tai.PLMN
	if d.variant("eap-other-network") {
		plmn = otherPLMN(plmn)
	}
	server := eap.Server{Vector: p.Vector, Network: security.ServingNetworkName(plmn), IMSI: u.IMSI}
	id := u.eapID + 1
	var packet eap.Packet
	switch {
	case d.variant("eap-identity"):
		packet = eap.AKA(eap.Request, id, eap.Identity, eap.AtAnyIDReq.With(nil))
	case d.variant("eap-notification"):
		packet = server.Notify(id, eap.NotifyFailure)
	default:
		packet = server.Challenge(id, false)
	}
	d.give(eapField, packet.Encode())
	p.eap = &eapRequest{server, packet}
}

// otherPLMN is that of NGC Cell E in the conformance test suite, unless the bench itself uses that.
func otherPLMN(own nas.PLMN) nas.PLMN {
	other := nas.PLMN{MCC: "002", MNC: "101"}
	if other == own {
		other.MCC = "003"
	}
	return other
}

// checkEAP judges what only the keys can tell of an EAP response. Whether the UE
// was to accept or to refuse is for the step to say.
func (u *UE) checkEAP(in *Uplink, p *challenge) error {
	if !in.Msg.Has(eapField) {
		return errors.New("it has no EAP message")
	}
	request := p.eap.packet
	response, err := eap.Decode(in.Msg.Bytes(eapField))
	switch {
	case err != nil:
		return err
	case response.ID != request.ID:
		return fmt.Errorf("%v has the identifier %d, and the request had %d", response, response.ID, request.ID)
	case response.Is(eap.Response, eap.SynchronizationFailure):
		auts, ok := response.Get(eap.AtAUTS)
		if !ok {
			return fmt.Errorf("%v has no AT_AUTS", response)
		}
		return u.takeAUTS(p, auts)
	case !response.Is(eap.Response, request.Subtype):
		return nil
	}
	if err := p.eap.server.Check(request, response); err != nil {
		return err
	}
	switch request.Subtype {
	case eap.Identity:
		identity, _ := response.Get(eap.AtIdentity)
		return u.checkEAPIdentity(in, identity)
	case eap.Challenge:
		kamf := security.KAMF(p.eap.server.Keys().KAUSF(), u.tai.PLMN, u.IMSI, p.abba)
		u.fresh, u.owedSuccess = security.NewContext(false, p.ksi, kamf, 0, 0), p
	}
	return nil
}

// checkEAPIdentity follows TS 33.501 F.2, which asks for the SUCI but not for one way of
// writing it: a network access identifier and the octets of TS 24.501 9.11.3.4 both do.
func (u *UE) checkEAPIdentity(in *Uplink, identity []byte) error {
	if bytes.Contains(identity, []byte(u.IMSI)) {
		return errors.New("AT_IDENTITY gives away the IMSI, where TS 33.501 F.2 demands the SUCI")
	}
	asNAI := bytes.HasPrefix(identity, []byte("type")) && bytes.Contains(identity, []byte(".schid"))
	asOctets := len(identity) > 0 && identity[0] < ' ' && nas.IdentityKind(identity[0]&7) == nas.IdentitySUCI
	if !asNAI && !asOctets {
		in.Unreadable = fmt.Sprintf("AT_IDENTITY is %.40q, which is no known form of a SUCI", identity)
	}
	return nil
}

// buildResult builds an AUTHENTICATION RESULT (TS 24.501 5.4.1.2.5).
func buildResult(d *draft) error {
	ksi, result := d.ue.eapKSI, eap.Success
	switch owed := d.ue.owedSuccess; {
	case d.variant("eap-failure"), owed == nil && d.given(eapField):
		result = eap.Failure
	case owed == nil:
		d.notCalledFor("the UE has answered no EAP-AKA' challenge")
	default:
		ksi = owed.ksi
	}
	d.give("ngksi.value", ksi)
	d.giveEAPResult(result)
	return nil
}

func (d *draft) giveEAPResult(result eap.Code) {
	d.eapResult = result
	d.give(eapField, eap.Packet{Code: result, ID: d.ue.eapID}.Encode())
	if owed := d.ue.owedSuccess; result == eap.Success && owed != nil {
		d.give("abba", owed.abba)
	}
}

// eapResultSent ends the authentication of which a message has given the result, if it has.
func eapResultSent(d *draft) {
	if d.eapResult == eap.Failure && eap.Code(d.Int(eapField+".code")) == eap.Failure && d.Protection != "bad-mac" {
		d.ue.fresh = nil
	}
	if d.eapResult != 0 {
		d.ue.owedSuccess = nil
	}
}
