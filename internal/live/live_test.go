package live

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/report"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/search"
)

// A user types at a session on the simulated bench.
type user struct {
	testing.TB
	*Session
	simulation bench.Simulation
	result     chan event.Case
}

func start(t testing.TB, simulation bench.Simulation, sinks ...event.Sink) *user {
	t.Helper()
	b, err := bench.Simulated(1)
	if err != nil {
		t.Fatal(err)
	}
	b.Edition = script.V18
	u, over := &user{t, New(), simulation, make(chan event.Case, 1)}, make(chan struct{})
	sink := func(e event.Event) {
		for _, sink := range sinks {
			sink(e)
		}
		if e.Kind == event.CaseEnd {
			u.result <- *e.Case
		}
	}
	go func() {
		defer close(over)
		if err := bench.Use(context.Background(), b, bench.Options{Simulation: &simulation, Sink: sink}, func(ctx context.Context, rig *bench.Rig) error {
			u.Run(ctx, rig, rig.Stations[0])
			return nil
		}); err != nil {
			t.Error(err)
		}
	}()
	t.Cleanup(func() {
		u.End()
		<-over
	})
	return u
}

// types gives lines that must go well, and returns the reply to the last.
func (u *user) types(lines ...string) (r Reply) {
	u.Helper()
	for _, line := range lines {
		var err error
		if r, err = u.Do(u.Context(), line); err != nil || r.Verdict != event.Pass && r.Verdict != event.Done {
			u.Fatalf("%s: %s %s %v", line, r.Verdict, r.Reason, err)
		}
	}
	return r
}

func (u *user) state() State {
	u.Helper()
	s, err := u.State(u.Context())
	if err != nil {
		u.Fatal(err)
	}
	return s
}

func (u *user) ends() event.Case {
	u.End()
	return <-u.result
}

// replay runs what has been saved, on a bench like the user's.
func (u *user) replay() (event.Case, string) {
	u.Helper()
	text, err := u.Case(u.Context(), "saved")
	if err != nil {
		u.Fatal(err)
	}
	f, err := script.Parse("saved", text)
	if err != nil {
		u.Fatal(err)
	}
	c, err := f.Compile(script.V18)
	if err != nil {
		u.Fatal(err)
	}
	r, err := search.Run(u.Context(), c, u.simulation, nil)
	if err != nil {
		u.Fatal(err)
	}
	return r, string(text)
}

const (
	askIMEI = "send: IDENTITY REQUEST, with: {identity-type: imei}"
	askLab  = "ue: {request-session: {dnn: lab}}"
	request = "PDU SESSION ESTABLISHMENT REQUEST"
	backOff = "send: PDU SESSION ESTABLISHMENT REJECT, with: {5gsm-cause: 26, back-off-timer-value: 1m}"
)

func TestWhatIsSavedRunsAsItWasTyped(t *testing.T) {
	for name, lines := range map[string][]string{
		"a question":            {"ue: switch-on", askIMEI, "expect: IDENTITY RESPONSE, with: {mobile-identity: present}"},
		"no check":              {"ue: switch-on"},
		"answers become checks": {"ue: switch-on", askIMEI, "wait: 1s", "send: SERVICE ACCEPT"},
		"procedures":            {"call: state-1N-A", "call: connect", "ip: ping", "call: switch-off"},
		"a back-off":            {"call: state-3N-A", askLab, "expect: " + request, backOff + ", start: T3396", askLab, "forbid: " + request + ", during: T3396"},
		"held by hand":          {"ue: switch-on", "wait: 9s", "hold: " + request, askLab, "wait: 3s", backOff, "hold: none", askLab, "forbid: " + request + ", for: 30s"},
		"served, then expected": {"ue: switch-on", "wait: 9s", askLab, "wait: 3s", "expect: " + request + ", with: {dnn: lab}", "ip: ping"},
		"a registration by hand": {
			"hold: REGISTRATION REQUEST", "ue: switch-on", "send: REGISTRATION REJECT, with: {5gmm-cause: 111}", "radio: release", "forbid: connection, for: 1m",
		},
		"held, then let go":  {"hold: AUTHENTICATION RESPONSE", "ue: switch-on", "wait: 4s", "hold: none", "ip: ping"},
		"faulty messages":    {"ue: switch-on", `send: "hex:7e00ff"`, "expect: 5GMM STATUS, with: {5gmm-cause: 97}", "send: IDENTITY REQUEST, omit: identity-type"},
		"pasted from a case": {"ue: switch-on", "- {step: 4a, " + askIMEI + "}", "alt: [[{step: 5a1, expect: IDENTITY RESPONSE, tp: 3}], [timeout: 5s]]"},
		"another cell":       {"ue: switch-on", "radio: release", "cells: {nr-a: off, nr-b: serving}", "expect: REGISTRATION REQUEST, cell: nr-b"},
		"E-UTRA":             {"cells: {nr-a: off, eutra-a: serving}", "ue: switch-on", "ip: ping"},
		"de-registration":    {"ue: switch-on", "ue: deregister", "wait: 5s", "expect: DEREGISTRATION REQUEST", "ue: register", "wait: 9s", "ip: ping"},
	} {
		t.Run(name, func(t *testing.T) {
			u := start(t, bench.Simulation{})
			u.types(lines...)
			if r, text := u.replay(); r.Verdict != event.Pass || r.Tries > 1 {
				t.Errorf("%s after %d tries: %s\n%s", r.Verdict, r.Tries, r.Reason, text)
			} else if name == "answers become checks" && (!strings.Contains(text, "expect: IDENTITY RESPONSE") || !strings.Contains(text, "5gmm-cause: 98")) {
				t.Error(text)
			}
			if r := u.ends(); r.Verdict != event.Pass || strings.Contains(strings.Join(r.Notes, " "), "did not finish") {
				t.Errorf("the session is %s: %s %q", r.Verdict, r.Reason, r.Notes)
			}
		})
	}
}

func TestAFaultFailsTheLineTheSessionAndTheSavedCase(t *testing.T) {
	u := start(t, bench.Simulation{Faults: []string{"ignore-t3396"}})
	u.types("ue: switch-on", askLab, "expect: "+request, backOff)
	r, err := u.Do(t.Context(), "[{"+askLab+"}, {forbid: "+request+", for: 30s}, {wait: 1h}]")
	if err != nil || r.Verdict != event.Fail || len(r.Findings) != 1 || r.Findings[0].Rule != "session-back-off" || len(r.Steps) != 2 {
		t.Errorf("%+v, %v", r, err)
	}
	u.types(askIMEI, "expect: IDENTITY RESPONSE") // the network is still up
	if r, text := u.replay(); r.Verdict != event.Fail {
		t.Errorf("%s: %s\n%s", r.Verdict, r.Reason, text)
	}
	if r := u.ends(); r.Verdict != event.Fail || r.Purposes["2"] != event.Fail || r.Purposes["3"] != event.Pass || r.Seconds < 60 {
		t.Errorf("%s after %v s, which must outlast the back-off: %v", r.Verdict, r.Seconds, r.Purposes)
	}
}

func TestTheRulesJudgeWhatNoStepAwaits(t *testing.T) {
	u := start(t, bench.Simulation{Faults: []string{"request-in-clear"}})
	u.types("ue: switch-on")
	if r, err := u.Do(t.Context(), "wait: 10s"); err != nil || r.Verdict != event.Fail || len(r.Findings) == 0 || !u.state().Registered {
		t.Errorf("%+v, %v, %+v", r, err, u.state())
	}
}

func TestEveryLawfulHandsetIsServedWithoutAFinding(t *testing.T) {
	for seed := range uint64(60) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			u := start(t, bench.Simulation{Seed: &seed})
			u.types("ue: switch-on", "wait: 5m", "radio: release", "wait: 1m")
			if r := u.ends(); r.Verdict != event.Pass {
				t.Errorf("%s: %s", r.Verdict, r.Reason)
			}
		})
	}
}

func TestAWrongLineChangesNothing(t *testing.T) {
	u := start(t, bench.Simulation{})
	u.types("ue: switch-on", "wait: 9s")
	before := u.state()
	saved, _ := u.Case(t.Context(), "x")
	for line, words := range map[string]string{
		"hello":                      "is no step",
		"sned: IDENTITY REQUEST":     `did you mean "send"`,
		"send: IDENTITY REQEST":      `did you mean "IDENTITY REQUEST"`,
		"send: IDENTITY REQUEST":     "lacks its mandatory IE",
		"send: [":                    "YAML",
		"[{radio: release}, {x: y}]": `unknown key "x"`,
		"wait: T3585":                "no earlier step starts",
		"help me":                    "no help",
		"AT+X\x1a":                   "",
		"ue: {at: {command: state}}": "AT",
		"send: SECURITY MODE COMMAND, variant: mapped-keys": "no context can be mapped",
		"wait: " + strings.Repeat("1", script.MaxLine):      "longer than",
	} {
		if _, err := u.Do(t.Context(), line); !errors.As(err, new(BadLine)) || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), "(typed)") {
			t.Errorf("%.40s: %v", line, err)
		}
	}
	after := u.state()
	if now, _ := u.Case(t.Context(), "x"); before.String() != after.String() || string(now) != string(saved) {
		t.Errorf("from\n%v\n%s\nto\n%v\n%s", before, saved, after, now)
	}
	if r := u.ends(); r.Verdict != event.Pass {
		t.Errorf("%s: %s", r.Verdict, r.Reason)
	}
}

func TestACheckDoesNotFailTheUEForWantOfItsCause(t *testing.T) {
	u := start(t, bench.Simulation{})
	u.types("call: state-3N-A")
	for trigger, want := range map[string]event.Verdict{
		"ue: modify-session": event.Inconclusive, "ue: modify-sesion": "", "ue: {mmi: {command: nothing}}": event.NotApplicable,
	} {
		if r, _ := u.Do(t.Context(), trigger); r.Verdict != want {
			t.Errorf("%s: %+v", trigger, r)
		}
		if r, _ := u.Do(t.Context(), "expect: PDU SESSION MODIFICATION REQUEST, within: 1s"); r.Verdict != event.Inconclusive {
			t.Errorf("after %s: %+v", trigger, r)
		}
		u.types(askIMEI, "expect: IDENTITY RESPONSE")
	}
	u.types(askIMEI)
	if r, _ := u.Do(t.Context(), "expect: IDENTITY RESPONSE, with: {mobile-identity: absent}"); r.Verdict != event.Fail || !strings.Contains(r.Reason, "run it again") {
		t.Errorf("with its cause: %+v", r)
	}
}

func TestNothingRestsOnASendThatWasRefused(t *testing.T) {
	u := start(t, bench.Simulation{})
	u.types("call: state-1N-A")
	if _, err := u.Do(t.Context(), askIMEI); !errors.As(err, new(BadLine)) {
		t.Fatal(err)
	}
	for _, check := range []string{"expect: IDENTITY RESPONSE, within: 3s", "forbid: IDENTITY RESPONSE, for: 5s"} {
		if r, _ := u.Do(t.Context(), check); r.Verdict != event.Inconclusive || !strings.Contains(r.Reason, "not carried out") {
			t.Errorf("%s: %s: %s", check, r.Verdict, r.Reason)
		}
	}
	if r, text := u.replay(); r.Verdict != event.Pass || strings.Contains(text, "IDENTITY") {
		t.Errorf("%s: %s\n%s", r.Verdict, r.Reason, text)
	}
}

func TestRepliesHoldFieldsAndATLines(t *testing.T) {
	u := start(t, bench.Simulation{})
	m := u.types("ue: switch-on", askLab, "expect: "+request).Message
	if m.Name != request || m.Fields["dnn"] != "lab" || m.Fields["outer.request-type"] == "" || len(m.Hex) == 0 {
		t.Errorf("%+v", m)
	}
	u.types("send: PDU SESSION ESTABLISHMENT ACCEPT")
	if r := u.types("at+cimi"); !slices.Equal(r.Lines, []string{u.state().IMSI}) || r.Final != "OK" {
		t.Errorf("%+v", r)
	}
	if r := u.types("AT+NOTHING"); !strings.Contains(r.Final, "ERROR") {
		t.Errorf("%+v", r)
	}
	if s := u.state(); len(s.Sessions) != 2 || s.Sessions[1].DNN != "lab" || !strings.Contains(u.types("state").Text, "DNN lab") {
		t.Errorf("%+v", s)
	}
}

func TestAPINThatIsTypedReachesNoEvent(t *testing.T) {
	u := start(t, bench.Simulation{}, func(e event.Event) {
		if text, _ := json.Marshal(e); strings.Contains(string(text), "86429753") {
			t.Errorf("%s", text)
		}
	})
	if _, err := u.Do(t.Context(), `AT+CPIN="86429753"`); err != nil {
		t.Error(err)
	}
	u.ends()
}

func TestACallerThatLeavesInterruptsItsLineAlone(t *testing.T) {
	ctx, hangUp := context.WithCancel(t.Context())
	u := start(t, bench.Simulation{RealTime: true}, func(e event.Event) {
		if e.Kind == event.StepStart && strings.HasPrefix(e.Step.Text, "wait 3600") {
			hangUp()
		}
	})
	if r, err := u.Do(ctx, "wait: 1h"); err != nil || !strings.Contains(r.Reason, "interrupted") {
		t.Errorf("%+v, %v", r, err)
	}
	u.types("wait: 1ms")
	if r := u.ends(); r.Verdict != event.Pass {
		t.Errorf("%s: %s", r.Verdict, r.Reason)
	}
	if _, err := u.Do(t.Context(), "state"); !errors.Is(err, ErrEnded) {
		t.Error(err)
	}
}

func TestComplete(t *testing.T) {
	for line, want := range map[string]string{
		"se":                                "send: ",
		"send: identity r":                  "IDENTITY REQUEST",
		"expect: IDENTITY R":                "IDENTITY RESPONSE",
		"send: IDENTITY REQUEST, wi":        "with: ",
		"send: IDENTITY REQUEST, with: {id": "identity-type: ",
		"send: IDENTITY REQUEST, with: {identity-type: imeis":        "imeisv",
		"expect: " + request + ", with: {pti: 1, dn":                 "dnn: ",
		"[{radio: release}, {radio: pa":                              "page",
		"[{send: SERVICE ACCEPT}, {ex":                               "expect: ",
		"hold: [SERVICE REQUEST, REGISTRATION R":                     "REGISTRATION REQUEST",
		"ue: {request-s":                                             "request-session: ",
		"ue: {request-session: {dn":                                  "dnn: ",
		"call: state-3":                                              "state-3N-A",
		"send: AUTHENTICATION REQUEST, variant: wr":                  "wrong-mac",
		"send: REGISTRATION REJECT, with: {5gmm-cause: 22}, protect": "protection: ",
	} {
		start, words := Complete(line)
		if !slices.Equal(words, []string{want}) || !strings.HasPrefix(strings.ToLower(want), strings.ToLower(line[start:])) {
			t.Errorf("%q: from %d, %q", line, start, words)
		}
	}
}

func TestEveryVerbAndMessageHasHelp(t *testing.T) {
	keys, _ := script.Vocabulary()
	for _, word := range slices.Concat(slices.Collect(maps.Keys(keys)), messages(nas.Uplink), messages(nas.Downlink), []string{"within", "registration", "request-session"}) {
		if text, err := Help(word); err != nil || !strings.Contains(text, word) {
			t.Errorf("%s: %q, %v", word, text, err)
		}
	}
}

func FuzzLine(f *testing.F) {
	for _, line := range []string{askIMEI, askLab, "[a, {b: [", "}}]: ", "alt: [[timeout: 1s], [expect: 5GMM STATUS]]", "{if: no, wait: 1s}"} {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		if start, _ := Complete(line); start > len(line) {
			t.Errorf("a completion from %d", start)
		}
		transcript := script.NewTranscript(script.V18, script.HomeCell)
		list, _ := transcript.Compile(line)
		for _, typed := range list {
			transcript.Keep(typed, true)
		}
	})
}

// BenchmarkLiveDay has the UE paged, asked, given a session and released every minute, and restarted every hour, with results and console as `live` has them.
func BenchmarkLiveDay(b *testing.B) {
	heap := func() float64 {
		time.Sleep(time.Second) // for the results folder to catch up
		runtime.GC()
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / 1e6
	}
	for b.Loop() {
		files, err := report.Create(b.TempDir())
		if err != nil {
			b.Fatal(err)
		}
		console := report.NewConsole(io.Discard, report.ConsoleOptions{Live: true})
		u := start(b, bench.Simulation{}, files.Emit, console.Emit)
		var first, most float64
		for hour := 1; hour <= 24; hour++ {
			u.types("ue: power-cycle", "radio: release")
			for range 60 {
				u.types("radio: page", askIMEI, "expect: IDENTITY RESPONSE", askLab, "wait: 2s", "ue: {release-session: {dnn: lab}}", "wait: 2s", "radio: release", "wait: 55s")
			}
			if most = max(most, heap()); hour == 1 {
				first = most
			}
		}
		b.ReportMetric(first, "MB-after-1h")
		b.ReportMetric(heap(), "MB-after-24h")
		b.ReportMetric(most, "MB-at-most")
		u.ends()
		_, _ = files.Close()
		_ = console.Close()
	}
}
