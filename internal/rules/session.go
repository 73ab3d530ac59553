package rules

import (
	"fmt"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

var sessionRules = []*Rule{
	{"session-identity", "TS 24.501 5.4.5.2.2", "UL NAS TRANSPORT names the same PDU session as the 5GSM message in it.", sessionIdentity},
}

func sessionIdentity(_ *facts, e *record.Entry) string {
	const field = "pdu-session-id"
	if e.Kind != record.Uplink || e.Msg == nil || e.Msg.Type.Protocol() != nas.SM || !e.Outer.Has(field) {
		return ""
	}
	if outer, inner := e.Outer.Int(field), e.Msg.Int(field); outer != inner {
		return fmt.Sprintf("it is for session %d, and the UL NAS TRANSPORT around it for session %d", inner, outer)
	}
	return ""
}
