package rules

import (
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

var protectionRules = []*Rule{
	{"nested-header", "TS 24.501 9.1.1, TS 24.301 9.1", "A security header is followed by a plain message, and not by another security header.", nestedHeader},
	{"deciphering", "TS 24.501 4.4.3.4, 5.4.2.3", "A ciphered message deciphers with the algorithm that the network has selected.", deciphering},
	{"header-type", "TS 24.501 9.3.1, 4.4.6, TS 24.301 9.3.1", "SECURITY MODE COMPLETE, and no other message, has the header type for a new security context. An initial message is not ciphered.", headerType},
	{"mac", "TS 24.501 4.4.3.3, TS 24.301 4.4.3.3", "The message authentication code is right.", mac},
	{"count", "TS 24.501 4.4.3.1, TS 24.301 4.4.3.1", "No uplink NAS COUNT is used twice.", count},
	{"integrity", "TS 24.501 4.4.4.1, TS 24.301 4.4.4.1", "A UE that has a security context protects every message, and without one sends only those that may go unprotected.", integrity},
	{"ciphering", "TS 24.501 4.4.5, TS 24.301 4.4.5", "Once secure exchange of NAS messages is established, every message is ciphered.", ciphering},
	{"authentication-response", "TS 24.501 5.4.1, TS 24.301 5.4.2", "RES, AUTS and an EAP-AKA' response are those that the subscriber's keys give.", proof},
}

// mayBePlain lists what the network takes without a valid MAC until secure exchange
// is established (TS 24.501 4.4.4.3, TS 24.301 4.4.4.3), and the STATUS with which a UE may answer a faulty message until then.
var mayBePlain = []nas.Type{
	nas.RegistrationRequest, nas.IdentityResponse, nas.AuthenticationResponse, nas.AuthenticationFailure,
	nas.SecurityModeReject, nas.DeregistrationRequestUE, nas.DeregistrationAcceptNetwork,
	nas.AttachRequest, nas.EPSIdentityResponse, nas.EPSAuthenticationResponse, nas.EPSAuthenticationFailure,
	nas.EPSSecurityModeReject, nas.DetachRequestUE, nas.DetachAcceptNetwork, nas.TrackingAreaUpdateRequest,
	nas.MMStatus, nas.EMMStatus,
}

// dismissals are the messages after which a UE may have deleted its keys and its GUTI.
var dismissals = []nas.Type{
	nas.RegistrationReject, nas.ServiceReject, nas.AuthenticationReject, nas.DeregistrationRequestNetwork,
	nas.AttachReject, nas.TrackingAreaUpdateReject, nas.EPSServiceReject, nas.EPSAuthenticationReject, nas.DetachRequestNetwork,
}

// keys is the security context that the UE last used.
type keys struct {
	eps bool
	// trusted is true if it had a right MAC since the UE was switched on.
	trusted bool
	// held is true while the UE has had no reason to delete it.
	held bool
	// ksi is its key set identifier with the type flag, if named.
	ksi   int
	named bool
	// command is the SECURITY MODE COMMAND that waits for its answer.
	command *nas.Message
	// unsure is true from an irregular challenge or command, of which the network has kept nothing, to the UE's next right MAC.
	unsure bool
}

// sent reports whether the message on the wire, and not one within it, is of one of the types.
func sent(e *record.Entry, types ...nas.Type) bool {
	return e.Outer != nil && slices.Contains(types, e.Outer.Type)
}

func completesSecurity(e *record.Entry) bool {
	return sent(e, nas.SecurityModeComplete, nas.EPSSecurityModeComplete)
}

// ksiOf returns the key set identifier in a message, with its type flag.
func ksiOf(m *nas.Message) (int, bool) {
	for _, field := range []string{"ngksi", "nas-key-set-identifier"} {
		if m.Holds(field) {
			return m.Int(field), true
		}
	}
	return 0, false
}

func (f *facts) learnProtection(e *record.Entry) {
	k, l := &f.keys, &f.link
	switch e.Kind {
	case record.SwitchingOff, record.SwitchedOn:
		k.trusted, k.held = false, false // it may come back with an older COUNT
	case record.Downlink:
		l.secured = l.secured || l.protected && e.Header == nas.Ciphered && e.MAC != record.Failed
		switch {
		case e.Is(nas.SecurityModeCommand, nas.EPSSecurityModeCommand):
			k.command = e.Msg
		case e.Is(dismissals...):
			k.held = false
			k.trusted = k.trusted && !e.Is(nas.AuthenticationReject, nas.EPSAuthenticationReject)
		}
	case record.Uplink:
		l.completed = l.completed || completesSecurity(e)
		if e.Header == nas.Plain || e.MAC != record.Verified && e.MAC != record.Unchecked || e.Garbled {
			k.held = false
			return
		}
		// A UE that comes from N1 mode protects its request with its 5G keys, which shows nothing of those of EPS.
		own := !l.eps() || k.eps && k.trusted || !sent(e, nas.AttachRequest, nas.TrackingAreaUpdateRequest)
		if k.eps != l.eps() {
			*k = keys{eps: l.eps(), command: k.command}
		}
		k.unsure = k.unsure && e.MAC != record.Verified
		l.protected, l.verified = true, l.verified || own && e.MAC == record.Verified
		l.ciphering = l.ciphering || e.Header.IsCiphered()
		k.trusted, k.held = k.trusted || l.verified, k.held || e.Header.IsCiphered()
		if e.Header == nas.CipheredNew {
			l.secured = true
			k.ksi, k.named = ksiOf(k.command)
			k.command = nil
		} else if !k.named && l.verified {
			k.ksi, k.named = ksiOf(e.Outer)
		}
	}
}

func nestedHeader(_ *facts, e *record.Entry) string {
	if e.Outer != nil || e.Header == nas.Plain || e.Sealed {
		return ""
	}
	// Noise can look like a header, so the rest must be a message, or the header be of 5GS and under a right MAC.
	inner, err := nas.ParseEnvelope(e.Plain)
	if err != nil || inner.Header == nas.Plain || inner.Header == nas.ServiceRequestHeader {
		return ""
	}
	if _, err := nas.Decode(inner.Payload, nas.Uplink); err != nil && (inner.EPS || e.MAC != record.Verified) {
		return ""
	}
	return fmt.Sprintf("its security header is followed by another, of the type %q, where a plain message belongs", inner.Header)
}

func deciphering(f *facts, e *record.Entry) string {
	if !e.Garbled || f.keys.unsure || nestedHeader(f, e) != "" {
		return ""
	}
	return e.Unreadable
}

func headerType(f *facts, e *record.Entry) string {
	switch completes := completesSecurity(e); {
	case e.Outer == nil || f.origin.Deciphered:
		return ""
	case completes && e.Header != nas.CipheredNew, !completes && (e.Header == nas.CipheredNew || e.Header == nas.IntegrityNew):
		return fmt.Sprintf("its security header type is %q", e.Header)
	case e.Initial && e.Header.IsCiphered():
		return "it is ciphered, which an initial message must not be"
	}
	return ""
}

// owesOurKeys reports whether the network must be able to verify a message. A UE
// may hold a context that the network has lost, but not once it has used ours.
func (f *facts) owesOurKeys(e *record.Entry) bool {
	switch k := &f.keys; {
	case k.unsure:
		return false
	case e.Outer == nil:
		return f.link.secured
	case f.link.verified, !sent(e, mayBePlain...) && !sent(e, record.Openers...):
		return true
	case !e.Initial || !k.trusted:
		return false
	case k.eps != f.link.eps():
		return sent(e, nas.TrackingAreaUpdateRequest) && e.Registered // TS 33.501 8.5.2
	}
	ksi, names := ksiOf(e.Outer)
	return e.MAC != record.NoContext && (!names || f.keys.named && ksi == f.keys.ksi)
}

func mac(f *facts, e *record.Entry) string {
	switch {
	case e.MAC == record.Failed && f.owesOurKeys(e):
		return "its message authentication code is wrong"
	case e.MAC == record.NoContext && f.owesOurKeys(e):
		return "it is protected with a security context that the network does not have"
	}
	return ""
}

func count(f *facts, e *record.Entry) string {
	if e.MAC != record.Replayed || !f.owesOurKeys(e) {
		return ""
	}
	return fmt.Sprintf("it uses the NAS COUNT %d again", e.Count)
}

func integrity(f *facts, e *record.Entry) string {
	const breach = "it is not integrity protected"
	switch {
	case e.Outer == nil || e.Header != nas.Plain || f.origin.Deciphered || completesSecurity(e):
		return ""
	case f.link.secured || !sent(e, mayBePlain...):
		return breach
	case f.keys.held && f.keys.eps == f.link.eps() && record.IsUpdate(e.Outer) && !fromOtherSystem(e.Outer):
		return breach + ", although the UE has a security context"
	}
	return ""
}

// fromOtherSystem reports whether a request says that the UE has moved between N1 mode and S1 mode.
func fromOtherSystem(m *nas.Message) bool {
	return m.Holds("ue-status") || m.Holds("eps-nas-message-container")
}

// ciphering lets an opening message pass that may have crossed the network's first ciphered one.
func ciphering(f *facts, e *record.Entry) string {
	if e.Outer == nil || e.Header != nas.Integrity || !f.link.secured || e.MAC != record.Verified && e.MAC != record.Unchecked ||
		completesSecurity(e) || sent(e, nas.AttachRequest, nas.TrackingAreaUpdateRequest) || !f.link.ciphering && sent(e, record.Openers...) {
		return ""
	}
	return "it is not ciphered, although secure exchange of NAS messages is established"
}

func proof(f *facts, e *record.Entry) string {
	if e.Proof != record.Failed || f.keys.unsure {
		return ""
	}
	return e.Disproof
}
