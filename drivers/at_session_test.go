package drivers

import (
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/atcmd"
)

var (
	sliceSession = Request{Action: RequestSession, DNN: "ABCC", SNSSAI: "01"}
	plainSession = Request{Action: RequestSession, DNN: "ABBC"}
)

// holdActivations makes the modem hold the port for d on each activation, and then refuse it.
func (r *atRig) holdActivations(d time.Duration) {
	r.hook = func(w io.Writer, command string) bool {
		if !strings.HasPrefix(command, "AT+CGACT=1") {
			return false
		}
		r.sleep(d)
		return say(w, "ERROR")
	}
}

func TestSessionTakesAFreeCID(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.contexts[2], r.contexts[3] = `"IPV4V6","IMS"`, `"IP","ABCC"`
		r.open(ATConfig{})
		if got := r.must(sliceSession).Detail; got != "AT+CGACT=1,4 written" {
			t.Errorf("detail: %s", got)
		}
		r.must(sliceSession) // the first is active by now
		r.must(Request{Action: RequestSession})
		r.wantCommands("AT+CGDCONT=",
			`AT+CGDCONT=4,"IP","ABCC",,,,,,,,,,,,,,0,"01"`, `AT+CGDCONT=5,"IP","ABCC",,,,,,,,,,,,,,0,"01"`, `AT+CGDCONT=6,"IP",""`)
	})
}

func TestHeldPortIsWaitedForAndNothingIsResent(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.holdActivations(100 * time.Second)
		r.open(ATConfig{})
		r.must(sliceSession)
		if r.elapsed() != 0 {
			t.Errorf("the request returned after %v, so it waited for the result", r.elapsed())
		}
		r.must(sliceSession)
		if r.elapsed() != 100*time.Second {
			t.Errorf("the second request was written after %v", r.elapsed())
		}
		r.wantCommands("AT+CGACT=", "AT+CGACT=1,2", "AT+CGACT=1,2")
		r.wantCommands("AT+CGDCONT=", `AT+CGDCONT=2,"IP","ABCC",,,,,,,,,,,,,,0,"01"`)
		if !slices.Contains(r.texts(EventReceived), "ERROR") {
			t.Error("the result of +CGACT was not logged")
		}
	})
}

func TestSecondPortServesWhileTheFirstIsHeld(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.holdActivations(100 * time.Second)
		r.open(ATConfig{SecondPort: "other"})
		r.must(sliceSession)
		r.do(ReadStatus)
		r.must(sliceSession)
		if r.elapsed() != 0 {
			t.Errorf("waited %v", r.elapsed())
		}
		r.wantCommands("AT+CGACT=", "AT+CGACT=1,2", "AT+CGACT=1,3")
		if busy := r.do(ReadStatus).Status.Busy; r.elapsed() > 2*time.Second || busy != "AT+CGACT=1,2" {
			t.Errorf("with both ports held, the status came after %v and named %q", r.elapsed(), busy)
		}
	})
}

func TestLimitIsConfigurableAndALateReplyIsAbsorbed(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.holdActivations(35 * time.Second)
		r.open(ATConfig{Limits: map[string]time.Duration{"+CGACT": 30 * time.Second}})
		r.must(sliceSession)
		if got := r.must(Request{Action: SendAT, Command: "AT+CFUN?"}).Reply.Final; got != "OK" {
			t.Errorf("the result is %q, so the late ERROR was taken for the next reply", got)
		}
		if notes := strings.Join(r.texts(EventNote), "\n"); !strings.Contains(notes, "AT+CGACT=1,2: no final result within 30s") {
			t.Errorf("notes: %s", notes)
		}
		r.wantCommands("AT+CGACT=", "AT+CGACT=1,2")
	})
}

func TestTriggerThatCannotArriveIsAnError(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.on(`AT+CGDCONT=2,"IP","ABBC"`, "+CME ERROR: 50")
		r.open(ATConfig{})
		if err := r.fails(plainSession, ErrRefused); !strings.Contains(err, "incorrect parameters") {
			t.Error(err)
		}
		r.fails(Request{Action: ReleaseSession, DNN: "ABBC"}, ErrRefused)
		r.hook = func(io.Writer, string) bool { return true }
		for _, action := range []Action{RequestSession, ModifySession, Register, Deregister, ReadStatus} {
			r.fails(Request{Action: action}, atcmd.ErrTimeout)
		}
		r.wantCommands("AT+CGACT=")
		r.wantCommands("AT+CGATT")
	})
}

// The modem sends no +CGEV, so the driver has to read the state.
func TestModifyAndReleaseFindTheActiveSession(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.contexts[7], r.active[7] = `"IP","web_EMBB00000B","",0,0,0,0,,,,,,,,0,"01.00000B",,,,0`, true
		r.open(ATConfig{})
		r.must(plainSession)
		r.must(sliceSession)
		r.must(Request{Action: ModifySession, DNN: "abcc", SNSSAI: "01.ffffff"})
		r.must(Request{Action: ReleaseSession, DNN: "ABBC"})
		r.must(Request{Action: ReleaseSession, DNN: "web", SNSSAI: "01.00000b"})
		r.fails(Request{Action: ReleaseSession, DNN: "ABBC"}, ErrRefused)
		r.wantCommands("AT+CGCMOD", "AT+CGCMOD=?", "AT+CGCMOD=3")
		r.wantCommands("AT+CGACT=0", "AT+CGACT=0,2", "AT+CGACT=0,7")
	})
}

func TestRestoreLeavesContextsAsFound(t *testing.T) {
	for _, radioOff := range []bool{false, true} {
		simulateAT(t, func(r *atRig) {
			for cid := 2; cid <= 14; cid++ {
				r.contexts[cid] = `"IPV6","mine"`
			}
			r.contexts[2] = `"IP","ims"`
			before := maps.Clone(r.contexts)
			r.open(ATConfig{})
			r.must(sliceSession)
			r.must(plainSession)
			r.wantCommands("AT+CGACT=", "AT+CGACT=1,15", "AT+CGACT=1,3")
			if radioOff {
				r.do(SwitchOff)
			}
			r.do(Restore)
			if !maps.Equal(r.contexts, before) {
				t.Errorf("radio off %v: contexts are %v", radioOff, r.contexts)
			}
			if got := r.do(Restore).Detail; got != "nothing to restore" {
				t.Errorf("a second restore: %s", got)
			}
		})
	}
}

func TestRestoreSparesAContextThatTheDeviceMadeAfterARestart(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.open(ATConfig{})
		r.must(Request{Action: RequestSession})
		r.do(PowerCycle)
		r.contexts[2] = `"IPV4V6","IMS"`
		r.do(Restore)
		r.wantCommands("AT+CGDCONT=", `AT+CGDCONT=2,"IP",""`)
	})
}

func TestHostileTextNeverReachesThePort(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.open(ATConfig{})
		for _, text := range []string{`a"`, `a";+CFUN=0;"`, "a;+CFUN=0", "a\rAT+CFUN=0", "a\nz", "$(reboot)", "`id`", `a\22`, "a\x00", "01\"", "ä"} {
			for _, req := range []Request{
				{Action: RequestSession, DNN: text}, {Action: RequestSession, SNSSAI: text}, {Action: RequestSession, SNSSAI: "01;" + text},
				{Action: ModifySession, DNN: text}, {Action: ReleaseSession, SNSSAI: text},
				{Action: SetNSSAI, SNSSAI: "01:" + text}, {Action: ReadNSSAI, PLMN: text},
			} {
				r.fails(req, ErrInvalid)
			}
		}
		r.fails(Request{Action: SendAT, Command: "AT\rAT+CFUN=0"}, ErrInvalid)
		r.wantCommands("")

		// The one semicolon that a slice may hold stays inside its quotes.
		r.must(Request{Action: RequestSession, DNN: "a", SNSSAI: "01;02"})
		r.wantCommands("AT+CGDCONT=", `AT+CGDCONT=2,"IP","a",,,,,,,,,,,,,,0,"01;02"`)
	})
}

func TestModifySetsThe5QIAndRestoreClearsIt(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.hook = func(w io.Writer, command string) bool {
			return strings.HasPrefix(command, "AT+C5GQOS=") && say(w, "OK")
		}
		r.contexts[2], r.contexts[3] = `"IPV4V6","IMS"`, `"IP","other"`
		r.open(ATConfig{})
		r.must(plainSession)
		if got := r.must(Request{Action: ModifySession, DNN: "ABBC", Params: map[string]string{"5qi": "7"}}).Detail; got != "AT+CGCMOD=4 written" {
			t.Errorf("detail: %s", got)
		}
		r.must(Request{Action: Restore})
		r.wantCommands("AT+C5GQOS=", "AT+C5GQOS=4,7", "AT+C5GQOS=4")
	})
}

func TestADeviceWithoutCGCMODRefusesToModify(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.on("AT+CGCMOD=?", "ERROR")
		r.open(ATConfig{})
		r.must(plainSession)
		r.fails(Request{Action: ModifySession, DNN: "ABBC"}, ErrRefused)
		r.wantCommands("AT+CGCMOD", "AT+CGCMOD=?")
	})
}
