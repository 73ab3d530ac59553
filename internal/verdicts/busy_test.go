package verdicts

import (
	"testing"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/ran"
)

// runBusy runs a case so that the handset's own requests meet each of its steps in some run.
func runBusy(t *testing.T, id string) (results []event.Case) {
	t.Helper()
	for delay := time.Duration(0); delay < 14*time.Second; delay += time.Second {
		slow := &wiretap{up: func(l *tappedLink, m *ran.Message) bool {
			if m.Kind == ran.ContextReleaseComplete {
				l.tellAfter(delay, m)
			}
			return m.Kind != ran.ContextReleaseComplete
		}}
		results = append(results, slow.on(busy()).run(t, load(t, id)...)...)
	}
	return results
}

func TestSignallingBeforeTheLoopedPacketIsNoFail(t *testing.T) {
	var met bool
	for _, r := range runBusy(t, "9.1.7.1") {
		if met = met || r.FailedStep == "4"; r.Verdict == event.Fail {
			t.Error(r.Reason)
		}
	}
	if !met {
		t.Error("no request of the handset met step 4")
	}
}

func TestAUEThatIsConnectedAlreadyOwesNoServiceRequest(t *testing.T) {
	var met bool
	for _, r := range runBusy(t, "9.3.1.4") {
		for _, s := range r.Steps {
			met = met || s.Step == "25A-25E" && s.Verdict == event.Skipped && r.Verdict == event.Pass
		}
		if r.Verdict == event.Fail || r.FailedStep == "25A-25E" {
			t.Error(r.Reason)
		}
	}
	if !met {
		t.Error("the handset was never connected at step 25")
	}
}

func TestAReleaseThatIsNeverConfirmedStarvesNoUE(t *testing.T) {
	// A node that has dropped the context by itself has nothing to confirm, and the UE's timers run meanwhile.
	mute := &wiretap{}
	mute.up = func(_ *tappedLink, m *ran.Message) bool {
		return m.Kind != ran.ContextReleaseComplete || mute.started["7A"] == 0
	}
	wantPass(t, "no confirmation", mute.on(quirks("timers-fast")).run(t, load(t, "9.1.7.1")...)...)
}
