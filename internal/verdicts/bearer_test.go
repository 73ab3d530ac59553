package verdicts

import (
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/ran"
)

// A connection may not go on without its last bearer (TS 38.331 5.3.1.1).
func TestNoConnectionLosesItsLastBearer(t *testing.T) {
	own := inline(t, `
id: last
title: The last session goes, and comes again
purposes: {1: The UE answers.}
preamble: [call: state-3N-A]
steps:
  - step: 1
    repeat: 2
    steps:
      - call: session-release
      - ue: {request-session: {dnn: again}}
      - call: session-establishment
      - {ip: ping, tp: 1}
`)
	for _, c := range append(load(t, "10.1.8.2@v18", "10.1.3.2@v18", "10.1.8.4@v18"), own) {
		up := map[uint64]map[uint8]bool{}
		tap := &wiretap{down: func(_ *tappedLink, m *ran.Message) bool {
			if up[m.UE.Core] == nil {
				up[m.UE.Core] = map[uint8]bool{}
			}
			for _, b := range m.Bearers {
				switch bearers := up[m.UE.Core]; {
				case m.Kind == ran.BearerReleaseCommand:
					if delete(bearers, b.ID); len(bearers) == 0 {
						t.Errorf("%s: the node is to release the last bearer, %d", c.ID, b.ID)
					}
				case m.Kind != ran.BearerModifyRequest && bearers[b.ID]:
					t.Errorf("%s: the node is to set up bearer %d, which it has", c.ID, b.ID)
				default:
					bearers[b.ID] = true
				}
			}
			return true
		}}
		wantPass(t, "without a session of its own", tap.on(quirks("no-own-session")).run(t, c)...)
	}
}

func TestTheAdviceOnARefusedBearerGoesByItsCause(t *testing.T) {
	for _, row := range []struct {
		cause        ran.Cause
		advice, not  string
		anotherTries bool
	}{
		{"protocol/message-not-compatible-with-receiver-state", "does not answer in time", "QoS", true},
		{"radioNetwork/release-due-to-ngran-generated-reason", "radio link", "QoS", true},
		{"radioNetwork/interaction-with-other-procedure", "busy", "QoS", true},
		{"radioNetwork/not-supported-5QI-value", "QoS entry for 5QI or QCI 9", "see its log", false},
		{"radioNetwork/slice-not-supported", "admit the slice 01", "QoS", false},
		{"transport/transport-resource-unavailable", "UDP port 2152", "QoS", false},
		{"transport/unspecified", "UDP port 2152", "QoS", false},
		{"misc/om-intervention", "see its log", "QoS", false},
	} {
		r := editing(func(m *ran.Message) []*ran.Message {
			if m.Kind == ran.BearerSetupResponse && len(m.Bearers) > 0 {
				m.Failed, m.Bearers = []ran.Bearer{{ID: m.Bearers[0].ID, Cause: row.cause}}, nil
			}
			return []*ran.Message{m}
		}).run(t, load(t, "smoke")...)[0]
		if r.Verdict != event.Error || !strings.Contains(r.Reason, row.advice) || strings.Contains(r.Reason, row.not) || r.Tries > 1 != row.anotherTries {
			t.Errorf("%s: %s after %d tries: %s", row.cause, r.Verdict, r.Tries, r.Reason)
		}
	}
}

func TestTheAdviceOnARefusedContextGoesByItsCause(t *testing.T) {
	for cause, advice := range map[ran.Cause]string{
		"radioNetwork/encryption-and-or-integrity-protection-algorithms-not-supported": "integrity algorithm",
		"radioNetwork/slice-not-supported":                                             "admit the slices",
		"misc/hardware-failure":                                                        "hardware-failure; see its log",
		ran.CauseRadioLost:                                                             "lost; check the radio link",
	} {
		r := editing(func(m *ran.Message) []*ran.Message {
			if m.Kind == ran.ContextSetupResponse {
				m = &ran.Message{Kind: ran.ContextSetupFailure, UE: m.UE, Cause: cause}
			}
			return []*ran.Message{m}
		}).run(t, load(t, "smoke")...)[0]
		if r.Verdict != event.Error || !strings.Contains(r.Reason, advice) {
			t.Errorf("%s: %s: %s", cause, r.Verdict, r.Reason)
		}
	}
}
