package verdicts

import (
	"context"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/sim"
)

// The tests of this file repeat on the simulated bench what other people's stacks have shown.

func TestOnlyTheSmokeCaseForgivesAnUncipheredDetach(t *testing.T) {
	r := quirks("unciphered-detach").run(t, load(t, "smoke-4g")...)[0]
	if wantPass(t, "smoke-4g", r); !strings.Contains(strings.Join(r.Notes, " "), "not ciphered") {
		t.Errorf("the notes do not tell of it: %q", r.Notes)
	}
	strict := inline(t, `
format: 1
id: strict
title: Detach
serving: eutra-a
purposes: {1: The UE detaches.}
preamble: [ue: switch-on, call: attach]
steps:
  - {step: 1, ue: switch-off}
  - {step: 2, expect: DETACH REQUEST, tp: 1}
`)
	if r := quirks("unciphered-detach").run(t, strict)[0]; r.Verdict != event.Fail || !strings.Contains(r.Reason, "not ciphered") {
		t.Errorf("a case without the key gives %s: %s", r.Verdict, r.Reason)
	}
}

func TestABenchWithNoWayBackFromIdle(t *testing.T) {
	paged := false
	tr := trial{
		Simulation: bench.Simulation{Faults: []string{"ignore-t3585"}}, edit: declare("returns-from-idle", false),
		watch: func(e event.Event) { paged = paged || e.Text == "paging" },
	}
	if want(t, "a connected case", tr.run(t, load(t, "10.1.8.1")...)[0], event.Fail, "4"); paged {
		t.Error("the preamble went through idle mode")
	}
	for _, check := range []string{"forbid: connection, for: 10s", "expect: SERVICE REQUEST"} {
		c := inline(t, `
format: 1
id: idle
title: Idle
purposes: {1: The UE does as it must.}
preamble: [call: state-1N-A]
steps: [{step: 1, tp: 1, `+check+`}]
`)
		want(t, check, tr.run(t, c)[0], event.Inconclusive, "1", "idle mode")
	}
}

// The gNB loses the UE just as that answers.
func TestARadioFailureIsNotTakenForAMissingAnswer(t *testing.T) {
	c := inline(t, `
format: 1
id: answer
title: De-registration
purposes: {1: The UE accepts.}
preamble: [call: state-3N-A]
steps:
  - {step: 1, send: DEREGISTRATION REQUEST}
  - {step: 2, expect: DEREGISTRATION ACCEPT, tp: 1}
`)
	armed := false
	tr := editing(func(m *ran.Message) []*ran.Message {
		if armed && m.Kind == ran.UplinkNAS {
			armed = false
			return []*ran.Message{{Kind: ran.ContextReleaseRequest, UE: m.UE, Cause: ran.CauseRadioLost}}
		}
		return []*ran.Message{m}
	})
	tr.watch = func(e event.Event) { armed = armed || e.Text == string(nas.DeregistrationRequestNetwork) }
	want(t, "a lost answer", tr.run(t, c)[0], event.Error, "2", "radio link")
}

// UERANSIM can begin a registration in the half second that it takes to go down.
func TestARequestFromBeforeTheSwitchOffIsNotAnswered(t *testing.T) {
	c := inline(t, `
format: 1
id: cycle
title: Registration after a power cycle
purposes: {1: The UE registers.}
preamble: [ue: switch-on, call: registration]
steps:
  - {step: 1, call: switch-off}
  - {step: 2, ue: switch-on}
  - {step: 3, call: registration, tp: 1}
`)
	var request []byte
	goingDown, switchOffs := false, 0
	tr := editing(func(m *ran.Message) []*ran.Message {
		if m.Kind == ran.InitialUEMessage && goingDown {
			goingDown, m.NAS = false, request
		}
		return []*ran.Message{m}
	})
	tr.watch = func(e event.Event) {
		switch {
		case e.Text == string(nas.RegistrationRequest) && request == nil:
			request = e.Bytes
		case e.Kind == event.Action && strings.Contains(e.Text, "off"):
			switchOffs++
			goingDown = switchOffs == 2 // the first comes before the preamble
		}
	}
	wantPass(t, "a late request", tr.run(t, c)...)
}

// editing passes each message of the simulated gNBs through edit.
func editing(edit func(*ran.Message) []*ran.Message) trial {
	return trial{Simulation: bench.Simulation{Adjust: func(w *sim.Config) {
		dial := w.Dial
		w.Dial = func(ctx context.Context, p ran.Protocol) (ran.Conn, error) {
			conn, err := dial(ctx, p)
			if err != nil || p != ran.NGAP {
				return conn, err
			}
			return editedConn{conn, edit}, nil
		}
	}}}
}

type editedConn struct {
	ran.Conn
	edit func(*ran.Message) []*ran.Message
}

func (t editedConn) Write(stream uint16, pdu []byte) error {
	m, err := ngap.Decode(pdu)
	if err != nil {
		return err
	}
	for _, m := range t.edit(m) {
		if pdu, err = ngap.Encode(m); err == nil {
			err = t.Conn.Write(stream, pdu)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// OCUDU resets its UE contexts when it is stopped, as for a change of cells.
func TestAResetFromACellThatIsGoingIsNoError(t *testing.T) {
	c := inline(t, `
format: 1
id: move
title: A connected UE loses its cell
purposes: {1: The UE comes through the next.}
preamble: [call: state-3N-A]
steps:
  - {step: 1, cells: {nr-a: off}}
  - {step: 2, wait: 30s}
  - {step: 3, cells: {nr-b: serving}}
  - {step: 4, expect: REGISTRATION REQUEST, tp: 1}
`)
	resets := 0
	tr := editing(func(m *ran.Message) []*ran.Message {
		if m.Kind == ran.ContextReleaseRequest {
			resets++
			m = &ran.Message{Kind: ran.Reset, Cause: ran.CauseRadioLost, ResetUEs: []ran.UEIDs{m.UE}}
		}
		return []*ran.Message{m}
	})
	if wantPass(t, "a reset", tr.run(t, c)...); resets == 0 {
		t.Error("the gNB sent no reset")
	}
}
