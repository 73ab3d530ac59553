package verdicts

import (
	"testing"

	"github.com/uebench/uebench/internal/event"
)

func afterState3NA(t *testing.T, steps string) event.Case {
	t.Helper()
	return trial{}.run(t, connected(t, "{step: 1, tp: 1, steps: ["+steps+"]}"))[0]
}

func TestTheAnswerToASessionMessageInOctetsIsTheSteps(t *testing.T) {
	for _, send := range []string{
		`{send: DL NAS TRANSPORT, with: {payload-container-type: 1, payload-container: "hex:2e0100ff", pdu-session-id: 1}}`,
		`{send: "hex:7e00680100042e0100ff1201"}`,
	} {
		wantPass(t, send, afterState3NA(t, send+", {expect: 5GSM STATUS, with: {5gsm-cause: 97}}"))
		want(t, send, afterState3NA(t, send+", {forbid: 5GSM STATUS, for: 10s}"), event.Fail, "1", "5GSM STATUS")
	}
}

func TestWhatTheUERefusesChangesNothingInTheNetwork(t *testing.T) {
	const stillThere = ", radio: release, call: connect, send: PDU SESSION MODIFICATION COMMAND, expect: PDU SESSION MODIFICATION COMPLETE, ip: ping"
	for _, refused := range []string{
		"{send: PDU SESSION RELEASE COMMAND, with: {pti: 77}}, {expect: 5GSM STATUS, with: {5gsm-cause: 47}}",
		"{send: AUTHENTICATION REJECT, protection: plain}, wait: 2s",
		"{send: AUTHENTICATION REJECT, protection: bad-mac}, wait: 2s",
		`{send: DEREGISTRATION REQUEST, append: "0501ff"}, {expect: 5GMM STATUS, with: {5gmm-cause: 96}}`,
		"{send: IDENTITY REQUEST, with: {identity-type: 0}}, expect: IDENTITY RESPONSE", // an unused value stands for the SUCI (TS 24.501 9.11.3.3)
	} {
		wantPass(t, refused, afterState3NA(t, refused+stillThere))
	}
}
