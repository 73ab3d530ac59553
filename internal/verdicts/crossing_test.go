package verdicts

import (
	"testing"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/ran"
)

func TestARequestThatCrossesADeregistrationIsNoFail(t *testing.T) {
	service := nas.New(nas.ServiceRequest).Set("ngksi", 1).Set("service-type", 0).Set("5g-s-tmsi", "s-tmsi:1-1-c2345678")
	wantPass(t, "service request", crossDeregistration(t, service))
	update := nas.New(nas.RegistrationRequest).Set("ngksi", 1).Set("5gs-registration-type.value", 2).Set("5gs-mobile-identity", "guti:00101-254-1-1-c2345678").
		Set("ue-security-capability", "f070f070").Set("5gmm-capability", "00").Set("last-visited-registered-tai", "00101-1")
	wantSecondTry(t, "update", crossDeregistration(t, update), "4", "crossed the de-registration")
}

func crossDeregistration(t *testing.T, message *nas.Message) event.Case {
	t.Helper()
	request, err := message.Encode()
	if err != nil {
		t.Fatal(err)
	}
	// The uplink takes 2 s, and the request of step 1 turns into the message.
	i, w, first := &impostor{contexts: map[bool]*security.Context{}}, &wiretap{}, firstTime()
	w.up = func(l *tappedLink, m *ran.Message) bool {
		if w.started["1"] == 0 {
			return true
		}
		if first(m.Kind == ran.UplinkNAS) {
			m.NAS = i.protect(request, m.NAS, false)
		}
		l.tellAfter(2*time.Second, m)
		return false
	}
	return w.on(trial{edit: func(b *bench.Bench) { i.bench = b }, watch: i.watch}).run(t, inline(t, `
id: own
title: own
purposes: {1: holds}
preamble: [{call: state-3N-A}]
steps:
  - {step: 1, ue: {request-session: {dnn: ABCC}}}
  - {step: 2, wait: 1s}
  - {step: 3, send: DEREGISTRATION REQUEST}
  - {step: 4, expect: DEREGISTRATION ACCEPT, tp: 1}
`))[0]
}
