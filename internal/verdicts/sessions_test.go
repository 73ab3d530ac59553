package verdicts

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/eap"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/sim"
)

// sessionCase starts with a UE that has asked for a session, and has had no answer yet.
func sessionCase(t *testing.T, steps string) *script.Case {
	t.Helper()
	return inline(t, `
id: own
title: own
purposes: {1: holds}
preamble:
  - call: state-3N-A
  - ue: {request-session: {dnn: ABCC}}
  - {expect: PDU SESSION ESTABLISHMENT REQUEST, save: {id: pdu-session-id}}
steps:`+steps)
}

func TestSessionCasesBearAnInactivityTimer(t *testing.T) {
	for _, timer := range []time.Duration{10 * time.Second, 15 * time.Second, 30 * time.Second} {
		var tr trial
		tr.Adjust = func(w *sim.Config) { w.Cells[0].Inactivity = timer }
		wantPass(t, fmt.Sprint("released after ", timer), tr.run(t, load(t, "10.1.4.1", "10.1.8.2", "10.1.8.4")...)...)
	}
}

func TestAnIdentityThatIsTakenAgainIsNoFail(t *testing.T) {
	// After cause 39 the handset asks again at once, under the same identity.
	for name, pause := range map[string]string{"crossing": "text: at once", "established": "wait: 2s"} {
		r := trial{}.run(t, sessionCase(t, `
  - {step: 1, send: PDU SESSION ESTABLISHMENT ACCEPT}
  - {step: 2, call: session-release, using: {PDU SESSION RELEASE COMMAND: {5gsm-cause: 39}}}
  - {step: 3, `+pause+`}
  - step: 4
    steps:
      - {send: PDU SESSION MODIFICATION COMMAND, with: {pdu-session-id: $id}}
      - {expect: 5GSM STATUS, with: {5gsm-cause: 43}, tp: 1}
`))[0]
		want(t, name, r, event.Inconclusive, "4", "has meanwhile taken the identity")
	}
}

func TestASessionThatTheUEReleasedIsNoFail(t *testing.T) {
	r := trial{}.run(t, sessionCase(t, `
  - {step: 1, send: PDU SESSION ESTABLISHMENT ACCEPT}
  - {step: 2, ue: {release-session: {dnn: ABCC}}}
  - {step: 3, wait: 2s}
  - {step: 4, send: PDU SESSION MODIFICATION COMMAND, with: {pdu-session-id: $id}}
  - {step: 5, expect: PDU SESSION MODIFICATION COMPLETE, tp: 1}
`))[0]
	want(t, "released", r, event.Inconclusive, "4", "released the session by itself")
}

func TestALoopThatNeverWorkedIsNoFail(t *testing.T) {
	r := trial{}.run(t, sessionCase(t, `
  - {step: 1, send: PDU SESSION ESTABLISHMENT ACCEPT}
  - {step: 2, ip: loop, tp: 1}
`))[0]
	want(t, "open loop", r, event.Inconclusive, "2", "GTP-U")
}

func TestSessionAuthenticationMustBeDeclared(t *testing.T) {
	tr := trial{edit: func(b *bench.Bench) { b.Devices[0].Capabilities = nil }}
	want(t, "10.1.1.2", tr.run(t, load(t, "10.1.1.2")...)[0], event.NotApplicable, "", "session-eap")
	r := tr.run(t, load(t, "10.1.8.2")...)[0]
	wantPass(t, "10.1.8.2", r)
	if !slices.ContainsFunc(r.Steps, func(s event.Step) bool { return s.Step == "18-23" && s.Verdict == event.Skipped }) {
		t.Error("steps 18-23 are not reported as skipped")
	}
}

func TestSessionAuthenticationSharesTheMilenageCounter(t *testing.T) {
	tr := trial{edit: func(b *bench.Bench) {
		b.Devices[0].USIM.Algorithm, b.Devices[0].USIM.OPc = security.Milenage, bench.Literal(bench.TestK)
	}}
	wantPass(t, "Milenage", tr.run(t, load(t, "10.1.1.2", "10.1.8.2")...)...)
}

func TestTheAnswerToARequestCarriesItsEAPResult(t *testing.T) {
	for answer, code := range map[string]eap.Code{"ACCEPT": eap.Success, "REJECT, with: {5gsm-cause: 29}": eap.Failure} {
		var codes []eap.Code
		tr := trial{watch: func(e event.Event) {
			if e.Kind != event.NAS || e.Uplink {
				return
			}
			if outer, err := nas.Decode(e.Bytes, nas.Downlink); err == nil && outer.Type == nas.DLNASTransport {
				if m, err := outer.Inner("payload-container", nas.Downlink); err == nil && m.Has("eap-message") {
					codes = append(codes, eap.Code(m.Bytes("eap-message")[0]))
				}
			}
		}}
		wantPass(t, answer, tr.run(t, sessionCase(t, `
  - {step: 1, send: PDU SESSION AUTHENTICATION COMMAND}
  - {step: 2, expect: PDU SESSION AUTHENTICATION COMPLETE, tp: 1}
  - {step: 3, send: PDU SESSION ESTABLISHMENT `+answer+`}
`))...)
		if !slices.Equal(codes, []eap.Code{eap.Request, code}) {
			t.Errorf("%s: the EAP codes are %v", answer, codes)
		}
	}
}

func TestARetryPolicyOfItsOwnIsNoFail(t *testing.T) {
	for _, row := range []struct{ id, step, fault string }{
		{"10.1.8.3", "16", "missing-t3585-blocks"},
		{"10.1.4.1", "25-26", "endless-session-retransmission"},
	} {
		tr := trial{edit: func(b *bench.Bench) { delete(b.Devices[0].Capabilities, "no-retry-policy") }}
		wantPass(t, row.id, tr.run(t, load(t, row.id)...)...)
		tr.Faults = []string{row.fault}
		want(t, row.id, tr.run(t, load(t, row.id)...)[0], event.Inconclusive, row.step, "no-retry-policy")
	}
}

func TestARequestThatCameUnaskedIsNotOwedAgain(t *testing.T) {
	// After cause 39 the handset asks again by itself, and the policy answers.
	r := trial{}.run(t, sessionCase(t, `
  - {step: 1, send: PDU SESSION ESTABLISHMENT ACCEPT}
  - {step: 2, call: session-release, using: {PDU SESSION RELEASE COMMAND: {5gsm-cause: 39}}}
  - {step: 3, wait: 2s}
  - {step: 4, ue: {at: {command: AT}}}
  - {step: 5, expect: PDU SESSION ESTABLISHMENT REQUEST, with: {dnn: ABCC}, tp: 1}
`))[0]
	want(t, "unasked", r, event.Inconclusive, "5", "by itself just before")
}
