package rules

import (
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

var initialRules = []*Rule{
	{"cleartext", "TS 24.501 4.4.6", "Outside its NAS message container, an initial message has only the cleartext IEs.", cleartext},
	{"container", "TS 24.501 4.4.6", "The message in the container of an initial message has the same cleartext IEs, and no container of its own.", container},
	{"replayed-request", "TS 24.501 4.4.6, 5.4.2.3", "SECURITY MODE COMPLETE carries the whole request, unchanged, if that went without keys or the network asks for it.", replayedRequest},
}

const containerField = "nas-message-container"

func cleartext(f *facts, e *record.Entry) string {
	if !e.Initial || f.origin.Deciphered || !sent(e, nas.RegistrationRequest, nas.ServiceRequest, nas.DeregistrationRequestUE) {
		return ""
	}
	for _, ie := range e.Outer.Present() {
		if !slices.Contains(record.Cleartext, ie) && ie != containerField {
			return fmt.Sprintf("it shows its %s in the clear", e.Outer.Type.FieldTitle(ie))
		}
	}
	if e.Header == nas.Plain && e.Outer.Has(containerField) {
		return "it has a NAS message container, and no keys with which to cipher one"
	}
	return ""
}

// differs says how a whole request departs from its cleartext part.
func differs(clear, whole *nas.Message) string {
	if whole.Holds(containerField) {
		return "the request in its container has a container of its own"
	}
	for _, ie := range record.Cleartext {
		// Spare bits may differ, and the text has none.
		if !clear.Same(whole, ie) && clear.Show(ie) != whole.Show(ie) {
			return fmt.Sprintf("the request in its container has %s %s, where the cleartext part has %s", clear.Type.FieldTitle(ie), whole.Show(ie), clear.Show(ie))
		}
	}
	return ""
}

func container(_ *facts, e *record.Entry) string {
	if e.Msg == nil || e.Msg == e.Outer || e.Msg.Type != e.Outer.Type {
		return ""
	}
	return differs(e.Outer, e.Msg)
}

func replayedRequest(f *facts, e *record.Entry) string {
	opener, command := f.link.opener, f.keys.command
	if !sent(e, nas.SecurityModeComplete) || opener == nil || !sent(opener, nas.RegistrationRequest, nas.ServiceRequest) || f.link.secured || command == nil {
		return ""
	}
	const again = "additional-5g-security-information.rinmr"
	switch {
	case e.Whole != nil && e.Whole.Type != opener.Outer.Type:
		return fmt.Sprintf("it carries %s, and the UE had sent %s", e.Whole.Type, opener.Outer.Type)
	case e.Whole != nil:
		return differs(opener.Outer, e.Whole)
	case e.Outer.Has(containerField):
	case command.Holds(again) && command.Int(again) == 1:
		return "it lacks the initial message, which the command asked for"
	case opener.Header == nas.Plain && !f.origin.Deciphered:
		return "it lacks the whole request, of which only the cleartext IEs had been sent"
	}
	return ""
}
