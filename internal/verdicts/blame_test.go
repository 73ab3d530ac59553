package verdicts

import (
	"bytes"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ss"
)

// losesDownlink loses the first such message of the SS, together with the radio link.
func losesDownlink(message nas.Type) *wiretap {
	w, first := &wiretap{}, firstTime()
	w.down = func(l *tappedLink, m *ran.Message) bool {
		if !first(m.Kind == ran.DownlinkNAS && w.sent[message] > 0) {
			return true
		}
		l.loseRadio(m.UE)
		return false
	}
	return w
}

func TestAMessageThatTheRadioLostIsNoFail(t *testing.T) {
	for _, row := range []struct {
		id, step string
		lost     nas.Type
	}{
		{"10.1.8.1", "4", nas.PDUSessionEstablishmentReject}, // the UE repeats its request
		{"9.1.7.1", "7B", nas.ServiceReject},                 // the UE does not register
	} {
		wantSecondTry(t, string(row.lost), losesDownlink(row.lost).on(trial{}).run(t, load(t, row.id)...)[0], row.step, "radio link")
	}
}

// busy is a handset that connects again every 16 s.
func busy() trial {
	tr := quirks("ims-session")
	tr.edit = func(b *bench.Bench) { b.Traffic.IMS = ss.Reject }
	return tr
}

func TestAnAnswerThatTheRadioLostIsNoFail(t *testing.T) {
	for name, reported := range map[string]bool{"the gNB reports the loss": true, "the UE is back first": false} {
		w, first := &wiretap{}, firstTime()
		w.up = func(l *tappedLink, m *ran.Message) bool {
			if m.Kind == ran.ContextReleaseComplete && w.started["6"] > 0 && !reported {
				return false
			}
			if !first(m.Kind == ran.UplinkNAS && w.sent[nas.PDUSessionReleaseCommand] > 0) {
				return true
			}
			if reported {
				l.loseRadio(m.UE)
			} else {
				l.cutOff(m.UE)
			}
			return false
		}
		wantSecondTry(t, name, w.on(busy()).run(t, load(t, "10.1.3.2")...)[0], "6", "radio link")
	}
}

func TestSilenceWithoutARadioLinkIsNoPass(t *testing.T) {
	w, first := &wiretap{}, firstTime()
	w.up = func(l *tappedLink, m *ran.Message) bool {
		if first(m.Kind == ran.UplinkNAS && w.started["4"] > 0) {
			l.loseRadio(m.UE)
		}
		return true
	}
	wantSecondTry(t, "lost and back", w.on(busy()).run(t, load(t, "10.1.8.1")...)[0], "4", "radio link")
}

func TestAPacketThatNeverArrivedIsNoFail(t *testing.T) {
	w := &wiretap{up: func(l *tappedLink, m *ran.Message) bool {
		for i := range m.Bearers {
			m.Bearers[i].Tunnel.Addr = bench.NodeAddress(99).Addr() // where no simulated node listens
		}
		l.tell(m)
		return false
	}}
	want(t, "no GTP-U", w.on(trial{}).run(t, load(t, "9.1.7.1")...)[0], event.Inconclusive, "4", "GTP-U")
}

func TestAPacketThatArrivedLeavesTheFail(t *testing.T) {
	r := trial{}.run(t, inline(t, `
id: own
title: own
purposes: {1: holds}
preamble: [{call: state-3N-A, args: {test-loop: yes, loop-delay: 12}}]
steps:
  - {step: 1, ip: send}
  - {step: 2, wait: 1s}
  - {step: 3, radio: release}
  - {step: 4, expect: SERVICE REQUEST, within: 8s, tp: 1}
`))[0]
	want(t, "held back", r, event.Fail, "4", "the UE is alive")
}

func TestARequestThatNoPurposeDemandsIsNoFail(t *testing.T) {
	// Some modules open no second session for a DNN, and tell only the AT port.
	r := quirks("swallows-session-request").run(t, inline(t, `
id: own
title: own
purposes: {1: holds}
preamble: [{ue: switch-on}, {call: registration, to: 19a1}]
steps:
  - {step: 1, ue: {request-session: {}}}
  - {step: 2, call: session-establishment}
  - {step: 3, call: session-release, tp: 1}
`))[0]
	want(t, "swallowed", r, event.Inconclusive, "2", "no purpose")
}

func TestATimerStartsWithItsMessageNotWithTheStep(t *testing.T) {
	slow := &wiretap{up: func(l *tappedLink, m *ran.Message) bool {
		if m.Kind == ran.ContextReleaseComplete {
			l.tellAfter(3*time.Second, m)
		}
		return m.Kind != ran.ContextReleaseComplete
	}}
	wantPass(t, "a gNB that confirms a release late", slow.on(trial{}).run(t, load(t, "9.1.7.1@draft", "9.1.7.1@v18")...)...)
}

func TestALateDeregistrationOfASwitchOffIsNoFail(t *testing.T) {
	w, first := &wiretap{}, firstTime()
	w.up = func(l *tappedLink, m *ran.Message) bool {
		if !first(m.Kind == ran.InitialUEMessage && w.started["6"] > 0) {
			return true
		}
		l.tellAfter(6*time.Second, m)
		return false
	}
	wantPass(t, "6 s after the OK", w.on(trial{}).run(t, load(t, "10.1.8.1")...)...)
}

func TestARequestThatCrossesAReleaseIsIgnored(t *testing.T) {
	for _, action := range []string{"release-session", "modify-session"} {
		w := &wiretap{}
		w.up = func(l *tappedLink, m *ran.Message) bool {
			if w.started["2"] > 0 {
				l.tellAfter(2*time.Second, m)
			}
			return w.started["2"] == 0
		}
		r := w.on(trial{}).run(t, sessionCase(t, `
  - {step: 1, send: PDU SESSION ESTABLISHMENT ACCEPT}
  - {step: 2, ue: {`+action+`: {dnn: ABCC}}}
  - {step: 3, wait: 1s}
  - {step: 4, send: PDU SESSION RELEASE COMMAND}
  - {step: 5, expect: PDU SESSION RELEASE COMPLETE, tp: 1}
`))
		wantPass(t, action, r...)
	}
}

func TestAnUpdateThatTheBenchAcceptedResetsTheAttempts(t *testing.T) {
	// The handset drifts to another tracking area after its fourth attempt, and counts from zero there.
	r := trial{}.run(t, inline(t, `
id: own
title: own
purposes: {1: holds}
preamble: [{call: state-3N-A, args: {test-loop: yes, loop-delay: 5}}]
steps:
  - {step: 1, ip: send}
  - {step: 2, wait: 1s}
  - {step: 3, radio: release}
  - {repeat: 4, steps: [{step: 4, expect: SERVICE REQUEST}]}
  - {step: 5, cells: {nr-a: off, nr-b: serving}}
  - {step: 6, wait: 10s}
  - {step: 6, radio: release}
  - {step: 6, ue: {request-session: {dnn: ABCC}}}
  - {step: 6, expect: SERVICE REQUEST}
  - {step: 7, forbid: SERVICE REQUEST, for: 67.5s, tp: 1}
`))[0]
	want(t, "updated", r, event.Inconclusive, "7", "registration update")
}

func TestS1CapabilitiesAreReplayedWithoutEmptyOctets(t *testing.T) {
	// TS 24.301 9.9.3.36: the handset has no algorithm for Iu or Gb mode.
	var replayed [][]byte
	tr := trial{watch: func(e event.Event) {
		if e.Kind != event.NAS || e.Uplink {
			return
		}
		m, err := nas.Decode(e.Bytes, nas.Downlink)
		if err == nil && m.Type == nas.EPSSecurityModeCommand {
			replayed = append(replayed, m.Bytes("replayed-ue-security-capabilities"))
		} else if err == nil && m.Type == nas.SecurityModeCommand && m.Has("replayed-s1-ue-security-capabilities") {
			replayed = append(replayed, m.Bytes("replayed-s1-ue-security-capabilities"))
		}
	}}
	wantPass(t, "replay", tr.run(t, load(t, "smoke-4g", "9.3.1.4")...)...)
	for _, got := range replayed {
		if !bytes.Equal(got, []byte{0xf0, 0x70}) {
			t.Errorf("replayed % x", got)
		}
	}
	if len(replayed) < 2 {
		t.Errorf("only %d commands replayed the S1 capabilities", len(replayed))
	}
}
