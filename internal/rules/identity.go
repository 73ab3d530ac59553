package rules

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

var identityRules = []*Rule{
	{"key-set", "TS 24.501 4.4.2.1, 5.5.1.2.2, 5.6.1.2.1, TS 24.301 4.4.2.1", "A request names the key set that protects it, and names none if it has no protection.", keySet},
	{"identity-type", "TS 24.501 5.4.3.3, 5.5.1.3.2, 5.6.1.2.1, TS 24.301 5.4.4.3", "A message has the kind of identity that its procedure calls for, or that the network has asked for.", identityType},
	{"permanent-identity", "TS 24.501 5.3.2, 5.4.3.3, TS 24.301 5.5.1.2.2", "A SUCI or an IMSI is that of the USIM.", permanentIdentity},
	{"temporary-identity", "TS 24.501 5.3.3, 5.3.1.1, 5.5.1.2.2, TS 24.301 5.4.1.3", "A UE that has acknowledged a GUTI uses that one, in its messages and towards the gNB.", temporaryIdentity},
	{"stored-context", "TS 24.501 4.4.2.1, annex C", "A UE that has de-registered for a switch-off comes back with its 5G-GUTI, its keys and its last visited TAI.", storedContext},
	{"equipment-identity", "TS 24.501 5.4.2.3, 5.4.3.3, TS 24.301 5.4.3.3", "SECURITY MODE COMPLETE has the IMEISV if it was asked for, and every IMEI and IMEISV names the same device.", equipmentIdentity},
	{"security-mode-reject", "TS 24.501 5.4.2.3, 5.4.2.5", "A UE does not report a mismatch of security capabilities that the network has replayed just as it sent them.", securityModeReject},
	{"authentication-contents", "TS 24.501 8.2.2, 8.2.4, TS 24.301 8.2.5", "An answer to a challenge has RES or an EAP message, as the challenge calls for. A failure has a cause for one, and AUTS with a synch failure alone.", authenticationContents},
}

const (
	noKey      = 7
	gutiOctets = 11 // TS 24.501 9.11.3.4, TS 24.301 9.9.3.12
)

// names is the temporary identity of a UE in the system that it last used.
type names struct {
	eps bool
	// guti is the one that the UE has acknowledged, if known; old the one before; offered one that it has yet to.
	guti, old, offered *nas.GUTI
	// held is true while the UE has had no reason to delete guti.
	held bool
	// stored is true after a switch-off in which the UE de-registered with guti and its keys.
	stored  bool
	visited nas.TAIList // where it may last have been then
}

func (f *facts) learnNames(e *record.Entry) {
	n, l := &f.names, &f.link
	switch e.Kind {
	case record.SwitchedOff:
		if e.Power.Abrupt() || e.Power == record.PowerUnknown || !n.stored {
			*n = names{}
		}
	case record.Downlink:
		if id, ok := get[nas.Identity](e.Msg, "5g-guti", "guti"); ok && e.Header != nas.Plain {
			n.eps, n.offered = l.eps(), new(id.GUTI)
		}
		switch {
		case e.Is(dismissals...):
			n.held, n.stored = false, false
		case e.Is(nas.IdentityRequest, nas.EPSIdentityRequest) && len(l.asked) < 8:
			l.asked = append(l.asked, e.Msg.Int("identity-type"))
		case e.Is(nas.AuthenticationRequest):
			l.challenge = e.Msg
		}
	case record.Uplink:
		if n.eps != l.eps() {
			*n = names{eps: l.eps()}
		}
		if e.Initial {
			l.opener = new(*e)
		}
		if id, _ := get[nas.Identity](e.Msg, "imeisv", "mobile-identity"); len(id.Digits) > 14 && id.Kind != nas.IdentityIMSI {
			f.equipment = id.Digits[:14]
		}
		switch {
		case n.offered != nil && e.Is(nas.RegistrationComplete, nas.ConfigurationUpdateComplete, nas.AttachComplete, nas.TrackingAreaUpdateComplete, nas.GUTIReallocationComplete):
			n.guti, n.old, n.offered, n.held = n.offered, n.guti, nil, true
		case e.Is(nas.DeregistrationRequestUE) && n.held && e.MAC == record.Verified && f.registration.leaving && f.keys.ksi < noKey: // a mapped context is not stored
			n.stored, n.visited = true, f.registration.visited
		case startsAfresh(e):
			// Five failed attempts delete the identity (TS 24.501 5.5.1.2.7), and the record may not show them all.
			n.held, n.stored = false, false
		case e.Is(nas.DeregistrationRequestUE, nas.DetachRequestUE):
			n.held = false
		}
	}
}

func keySet(f *facts, e *record.Entry) string {
	if !sent(e, record.Openers...) || f.origin.Deciphered {
		return ""
	}
	ksi, names := ksiOf(e.Outer)
	switch k := &f.keys; {
	case !names:
	case e.Header == nas.Plain && ksi&noKey != noKey && !f.link.eps():
		return fmt.Sprintf("it names the key set %d, and has no protection", ksi&noKey)
	case e.Header != nas.Plain && ksi&noKey == noKey:
		return "it is protected, and says that the UE has no keys"
	case e.MAC == record.Verified && k.named && k.eps == f.link.eps() && k.command == nil && ksi != k.ksi && !fromOtherSystem(e.Outer):
		return fmt.Sprintf("it names the key set %s, and is protected with %s", describeKSI(ksi), describeKSI(k.ksi))
	case e.MAC == record.Verified && k.named && !k.eps && f.link.eps() && ksi&noKey != k.ksi&noKey && sent(e, nas.TrackingAreaUpdateRequest):
		return fmt.Sprintf("it names the key set %d, and is protected with the 5G key set %d", ksi&noKey, k.ksi&noKey)
	}
	return ""
}

func describeKSI(ksi int) string {
	return fmt.Sprint(ksi&noKey, map[bool]string{true: " (mapped)"}[ksi > noKey])
}

// epsKinds gives the identity that each identity type of EPS asks for (TS 24.008 10.5.5.9).
var epsKinds = map[int]nas.IdentityKind{1: nas.IdentityIMSI, 2: nas.IdentityIMEI, 3: nas.IdentityIMEISV}

func identityType(f *facts, e *record.Entry) string {
	if f.nameField == "" {
		return ""
	}
	id, ok := nas.Get[nas.Identity](e.Msg, f.nameField)
	want := make([]nas.IdentityKind, 0, 4)
	switch {
	case !ok && !f.link.eps() && e.Msg.Int(f.nameField+".type") != int(nas.IdentitySUCI): // a SUCI has forms that the decoder lacks
		return "its identity is not coded as its type demands"
	case !ok:
	case id.Kind == nas.IdentityGUTI && len(e.Msg.Bytes(f.nameField)) != gutiOctets:
		return "its identity is of the type GUTI, and has not the length of one"
	case e.Is(nas.ServiceRequest):
		want = append(want, nas.IdentitySTMSI)
	case e.Is(nas.RegistrationRequest, nas.TrackingAreaUpdateRequest) && record.IsUpdate(e.Msg):
		want = append(want, nas.IdentityGUTI)
	case e.Is(nas.RegistrationRequest) && e.Msg.Int("5gs-registration-type.value") == record.InitialRegistration:
		want = append(want, nas.IdentityGUTI, nas.IdentitySUCI)
	case e.Is(nas.RegistrationRequest, nas.DeregistrationRequestUE):
		want = append(want, nas.IdentityGUTI, nas.IdentitySUCI, nas.IdentityIMEI, nas.IdentityIMEISV)
	case e.Is(nas.IdentityResponse, nas.EPSIdentityResponse):
		for _, asked := range f.link.asked {
			kind, known := epsKinds[asked]
			if !f.link.eps() {
				kind, known = nas.IdentityKind(asked), asked != int(nas.NoIdentity) // which is an unused value in a request
			}
			if !known {
				return ""
			}
			// A UE says "no identity" for one that it lacks, and it cannot lack its SUCI or a GUTI that it holds.
			if want = append(want, kind); kind != nas.IdentitySUCI && (kind != nas.IdentityGUTI || !f.names.held) {
				want = append(want, nas.NoIdentity)
			}
		}
	}
	if len(want) == 0 || slices.Contains(want, id.Kind) {
		return ""
	}
	return fmt.Sprintf("its identity is of the type %v, where %v is due", id.Kind, want[0])
}

func permanentIdentity(f *facts, e *record.Entry) string {
	if f.nameField == "" {
		return ""
	}
	id := record.IdentityIn(e.Msg)
	imsi, own := e.IMSI, f.origin.IMSI
	if id.Kind == nas.IdentityIMSI {
		imsi = id.Digits
	}
	switch {
	case own == "":
	case imsi != "" && imsi != own:
		return fmt.Sprintf("it names the IMSI %s, and the USIM has %s", imsi, own)
	case id.Kind == nas.IdentitySUCI && !strings.HasPrefix(own, id.SUCI.PLMN.String()):
		return fmt.Sprintf("its SUCI names the home network %v, and the USIM has the IMSI %s", id.SUCI.PLMN, own)
	}
	return ""
}

// sameName compares a GUTI or an S-TMSI with a GUTI, as far as the first goes.
func sameName(id nas.Identity, guti *nas.GUTI) bool {
	if guti == nil {
		return false
	}
	if id.Kind == nas.IdentitySTMSI {
		return id.GUTI.TMSI == guti.TMSI && id.GUTI.MMECode() == guti.MMECode()
	}
	return id.GUTI == *guti
}

func temporaryIdentity(f *facts, e *record.Entry) string {
	n := &f.names
	if n.guti == nil || n.eps != f.link.eps() || e.Outer == nil || f.nameField == "" && !e.Initial || fromOtherSystem(e.Outer) {
		return ""
	}
	// In a capture, a name that is unknown may have been given through a node that it does not show.
	wrong := func(id nas.Identity) bool {
		return !sameName(id, n.guti) && !sameName(id, n.offered) && (f.origin.Bench || sameName(id, n.old))
	}
	id := record.IdentityIn(e.Msg)
	switch {
	case (id.Kind == nas.IdentityGUTI || id.Kind == nas.IdentitySTMSI) && wrong(id):
		return fmt.Sprintf("it has the identity %v, and the UE has acknowledged the GUTI %v", id, *n.guti)
	case id.Kind == nas.IdentitySUCI && n.held && f.origin.Bench && e.Is(nas.DeregistrationRequestUE):
		return fmt.Sprintf("it has a SUCI, although the UE holds the GUTI %v", *n.guti)
	case e.Initial && e.Conn.HasSTMSI && wrong(nas.Identity{Kind: nas.IdentitySTMSI, GUTI: e.Conn.STMSI}):
		return fmt.Sprintf("the UE gave the node the TMSI %08x, and has acknowledged the GUTI %v", e.Conn.STMSI.TMSI, *n.guti)
	}
	return ""
}

func storedContext(f *facts, e *record.Entry) string {
	if !f.names.stored || !f.origin.Bench || !e.Is(nas.RegistrationRequest) || f.registration.leaving {
		return ""
	}
	// An attempt in a cell that the bench does not see could have cost it both.
	if id := record.IdentityIn(e.Msg); id.Kind == nas.IdentitySUCI {
		return "it has a SUCI, although the UE had a 5G-GUTI when it was switched off"
	}
	if e.Header == nas.Plain {
		return "it has no protection, although the UE had keys when it was switched off"
	}
	if tai, ok := get[nas.TAI](e.Msg, "last-visited-registered-tai"); !e.Partial && f.names.visited != nil && (!ok || !f.names.visited.Contains(tai)) {
		return fmt.Sprintf("its last visited registered TAI is %s, and the UE was registered in %v when it was switched off", e.Msg.Show("last-visited-registered-tai"), f.names.visited)
	}
	return ""
}

func equipmentIdentity(f *facts, e *record.Entry) string {
	id, _ := get[nas.Identity](e.Msg, "imeisv", "mobile-identity")
	command := f.keys.command
	switch complete := completesSecurity(e); {
	case complete && command.Holds("imeisv-request") && command.Int("imeisv-request")&7 == 1 && !e.Msg.Holds("imeisv") && !e.Msg.Holds("non-imeisv-pei"):
		return "it lacks the IMEISV, which the command asked for"
	case complete && e.Msg.Holds("imeisv") && id.Kind != nas.IdentityIMEISV:
		return "its IMEISV is of another type, or is not coded as up to 16 digits"
	case id.Kind != nas.IdentityIMEI && id.Kind != nas.IdentityIMEISV:
	case f.equipment != "" && f.origin.Bench && !strings.HasPrefix(id.Digits, f.equipment):
		return "it names another device than the UE's earlier IMEI or IMEISV"
	}
	return ""
}

func authenticationContents(f *facts, e *record.Entry) string {
	const synchFailure, auts, res, eap = 21, "authentication-failure-parameter", "authentication-response-parameter", "eap-message"
	switch challenge, cause := f.link.challenge, causeOf(e.Msg); {
	case e.Is(nas.AuthenticationResponse) && challenge != nil && challenge.Has(eap) && !e.Msg.Has(eap):
		return "it has no EAP message, and the challenge had one"
	case e.Is(nas.AuthenticationResponse) && challenge != nil && !challenge.Has(eap) && !e.Msg.Has(res):
		return "it has no RES*"
	case !e.Is(nas.AuthenticationFailure, nas.EPSAuthenticationFailure) || f.keys.unsure:
	case !slices.Contains([]int{20, synchFailure, 26, 71}, cause):
		return fmt.Sprintf("its cause, #%d, is none with which a challenge is refused", cause)
	case cause == synchFailure && !e.Msg.Has(auts):
		return "it reports a synch failure, and has no AUTS"
	case cause != synchFailure && e.Msg.Has(auts):
		return "it has an AUTS, and reports no synch failure"
	}
	return ""
}

func securityModeReject(f *facts, e *record.Entry) string {
	const mismatch, replayed = 23, "replayed-ue-security-capabilities"
	command, opener := f.keys.command, f.link.opener
	if !e.Is(nas.SecurityModeReject) || causeOf(e.Msg) != mismatch || opener == nil || f.sessions.interrupted != opener.Index || !opener.Outer.Holds("ue-security-capability") ||
		!command.Holds(replayed) || command.Holds("replayed-s1-ue-security-capabilities") || !bytes.Equal(command.Bytes(replayed), opener.Outer.Bytes("ue-security-capability")) {
		return ""
	}
	return "the command had replayed the security capabilities just as the UE sent them"
}
