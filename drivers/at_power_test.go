package drivers

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/internal/clock"
)

// after runs f once the modem has answered command with OK.
func (r *atRig) after(command string, f func()) {
	r.hook = func(w io.Writer, got string) bool {
		if got != command {
			return false
		}
		r.answer(got)
		say(w, "OK")
		f()
		return true
	}
}

func (r *atRig) wantPower(action Action, want PowerKind) {
	r.t.Helper()
	if res := r.do(action); res.Power != want {
		r.t.Errorf("%s switched by %q (%s), want %q", action, res.Power, res.Detail, want)
	}
}

func TestRadioSwitchIsIdempotent(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.open(ATConfig{Supply: r.supply})
		r.wantPower(SwitchOn, PowerRadio)
		r.wantCommands("AT+CFUN=")
		r.wantPower(SwitchOff, PowerRadio)
		r.wantPower(SwitchOff, PowerRadio)
		if got := r.do(ReadStatus).Status.Radio; got != "off" {
			t.Errorf("radio is %q", got)
		}
		r.wantPower(SwitchOn, PowerRadio)
		r.wantPower(SwitchOn, PowerRadio)
		r.wantCommands("AT+CFUN=1", "AT+CFUN=1")
		r.wantLosses(0)
	})
}

func TestPortThatVanishesAtSwitchOff(t *testing.T) {
	t.Run("returns by itself", func(t *testing.T) {
		simulateAT(t, func(r *atRig) {
			r.after("AT+CFUN=0", func() { r.unplug(40 * time.Second) })
			r.open(ATConfig{})
			r.wantPower(PowerCycle, PowerRadio)
			r.wantCommands("AT+CFUN=", "AT+CFUN=0", "AT+CFUN=1")
			r.wantCommands("ATE1", "ATE1", "ATE1")
			r.wantLosses(0)
		})
	})
	t.Run("needs its supply", func(t *testing.T) {
		simulateAT(t, func(r *atRig) {
			r.after("AT+CFUN=0", func() { r.unplug(0) })
			r.open(ATConfig{Supply: r.supply})
			r.must(plainSession)
			r.wantPower(SwitchOff, PowerRadio)
			r.wantPower(SwitchOff, PowerRadio)
			r.do(Restore)
			r.fails(Request{Action: ReadStatus}, ErrNoPort)
			r.wantPower(SwitchOn, PowerCut)
			if r.radio != 1 || len(r.contexts) != 1 || r.elapsed() > 15*time.Second {
				t.Errorf("after %v the radio is %d and the contexts are %v", r.elapsed(), r.radio, r.contexts)
			}
			r.wantLosses(0)
		})
	})
	t.Run("never returns", func(t *testing.T) {
		simulateAT(t, func(r *atRig) {
			r.after("AT+CFUN=0", func() { r.unplug(0) })
			r.open(ATConfig{})
			if err := r.fails(Request{Action: PowerCycle}, ErrNoPort); !strings.Contains(err, "within 3m") {
				t.Error(err)
			}
		})
	})
}

func TestResetIsSentOnce(t *testing.T) {
	for name, restart := range map[string]func(r *atRig){
		"port gone for 20 s":    func(r *atRig) { r.unplug(20 * time.Second) },
		"answers for 22 s more": func(r *atRig) { clock.AfterFunc(r.ctx, 22*time.Second, func() { r.unplug(30 * time.Second) }) },
		"stays on USB": func(r *atRig) {
			clock.AfterFunc(r.ctx, 20*time.Second, func() { say(r.ports[0].(io.Writer), "RDY") })
		},
	} {
		t.Run(name, func(t *testing.T) {
			simulateAT(t, func(r *atRig) {
				r.after("AT+CFUN=1,1", func() { restart(r) })
				r.open(ATConfig{Power: []PowerStep{{Kind: "reset"}}})
				r.wantPower(PowerCycle, PowerReset)
				if r.elapsed() < 20*time.Second {
					t.Errorf("it returned after %v, before the restart", r.elapsed())
				}
				r.wantCommands("AT+CFUN=", "AT+CFUN=0", "AT+CFUN=1,1")
				r.wantCommands("ATE1", "ATE1", "ATE1")
				r.wantLosses(0)
			})
		})
	}
}

func TestResetThatDoesNothingIsAnError(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.open(ATConfig{Power: []PowerStep{{Kind: "reset"}}})
		if err := r.fails(Request{Action: PowerCycle}, nil); !strings.Contains(err, "did not restart") {
			t.Error(err)
		}
	})
}

func TestSupplyCutSendsNothingAndWaitsForTheSIM(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.hook = func(w io.Writer, command string) bool {
			return command == "AT+CPIN?" && r.elapsed() < 23*time.Second && say(w, "+CME ERROR: 14")
		}
		r.open(ATConfig{Power: []PowerStep{{Kind: "supply"}}, Supply: r.supply})
		r.wantPower(PowerCycle, PowerCut)
		if got := r.do(ReadStatus).Status.SIM; got != "ready" {
			t.Errorf("the SIM is %q", got)
		}
		r.wantCommands("AT+CFUN=")
		say(r.ports[0].(io.Writer), "RDY")
		r.sleep(time.Second)
		r.wantLosses(0)
		say(r.ports[0].(io.Writer), "RDY")
		r.sleep(time.Second)
		r.wantLosses(1)
	})
}

func TestCutWithoutEffectIsAnError(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		supplied := true
		r.open(ATConfig{Power: []PowerStep{{Kind: "supply"}}, Supply: func(_ context.Context, on bool) error {
			supplied = on
			return nil
		}})
		if err := r.fails(Request{Action: SwitchOff}, nil); !strings.Contains(err, "still answers") || !supplied {
			t.Errorf("%v; supply on: %v", err, supplied)
		}
	})
}

func TestLadderClimbsPastARefusal(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.on("AT+CFUN=0", "ERROR")
		r.open(ATConfig{})
		r.fails(Request{Action: SwitchOff}, ErrRefused)
		r.d.Close()
		r.open(ATConfig{Supply: r.supply})
		r.wantPower(PowerCycle, PowerCut)
	})
}

func TestShutdownIsCompleteBeforeTheSupplyIsCut(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		down := false
		r.hook = func(w io.Writer, command string) bool {
			if command == "AT+QPOWD=1" {
				say(w, "OK")
				r.sleep(50 * time.Second)
				down = say(w, "POWERED DOWN")
			}
			return down
		}
		r.open(ATConfig{Profile: "quectel", Power: []PowerStep{{Kind: "shutdown"}}, Supply: func(ctx context.Context, on bool) error {
			if !down {
				t.Error("the supply was switched under a running device")
			}
			down = !on
			return r.supply(ctx, on)
		}})
		r.wantPower(PowerCycle, PowerSwitch)
		r.wantLosses(0)
	})
}

func TestUnplannedLossIsReportedAtOnce(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.open(ATConfig{})
		r.do(PowerCycle)
		r.unplug(5 * time.Second)
		r.sleep(time.Millisecond)
		r.wantLosses(1)
		r.fails(Request{Action: ReadStatus}, ErrNoPort)
		r.fails(Request{Action: SwitchOff}, ErrNoPort)
		r.sleep(5 * time.Second)
		r.do(ReadStatus)
		r.d.Close()
		r.fails(Request{Action: ReadStatus}, atcmd.ErrClosed)
		r.wantLosses(1)
	})
}

func TestRestartFailsTheCommandAndStartsUpAgain(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.on("AT+COPS=?", "RDY")
		r.open(ATConfig{})
		r.fails(Request{Action: SendAT, Command: "AT+COPS=?"}, atcmd.ErrRestarted)
		r.wantLosses(1)
		r.do(ReadStatus)
		r.wantCommands("AT+CMEE", "AT+CMEE=2", "AT+CMEE=2")
	})
}

func TestAnotherDriversSwitchIsNoLoss(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.open(ATConfig{})
		for _, action := range []Action{SwitchOff, SwitchOn} {
			if _, err := r.d.Switch(r.ctx, action, func() (Result, error) { return Result{}, r.supply(r.ctx, action == SwitchOn) }); err != nil {
				t.Fatal(err)
			}
		}
		r.do(ReadStatus)
		r.wantLosses(0)

		broken := errors.New("broken")
		if _, err := r.d.Switch(r.ctx, SwitchOff, func() (Result, error) { return Result{}, broken }); !errors.Is(err, broken) {
			t.Fatal(err)
		}
		r.unplug(0)
		r.sleep(time.Millisecond)
		r.wantLosses(1)
	})
}
