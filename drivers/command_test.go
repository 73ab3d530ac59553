//go:build unix

package drivers

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/clock"
)

func TestCommandArguments(t *testing.T) {
	nrCLI := []string{"nr-cli", "-e", "ps-establish IPv4[[ --sst {sst}]][[ --sd {sd-decimal}]][[ --dnn {dnn}]]"}
	spanning := []string{"p", "[[--dnn", "{dnn}]]", "[[", "--slice", "{s-nssai}", "]]", "end"}
	for _, c := range []struct {
		args []string
		req  Request
		want string
	}{
		{nrCLI, Request{}, "nr-cli|-e|ps-establish IPv4"},
		{nrCLI, Request{DNN: "ABCC", SNSSAI: "1a.00000B"}, "nr-cli|-e|ps-establish IPv4 --sst 26 --sd 11 --dnn ABCC"},
		{nrCLI, Request{SNSSAI: "01.ffffff"}, "nr-cli|-e|ps-establish IPv4 --sst 1"},
		{spanning, Request{}, "p|end"},
		{spanning, Request{DNN: "a", SNSSAI: "01:02"}, "p|--dnn|a|--slice|01:02|end"},
		{[]string{"p", "{dnn}", "", "0x{sd}"}, Request{SNSSAI: "01.00000B"}, "p|||0x00000b"},
		{[]string{"p", `{"on":true}`, "%{{http_code}}", "{param.USIM}"}, Request{Params: map[string]string{"USIM": "2"}}, `p|{"on":true}|%{http_code}|2`},
	} {
		if got, err := expandArguments(c.args, c.req); err != nil || strings.Join(got, "|") != c.want {
			t.Errorf("%q with %+v: %q, %v; want %s", c.args, c.req, got, err, c.want)
		}
	}
	for _, text := range trickyTexts {
		req := Request{DNN: text, SNSSAI: text, PLMN: text, Command: text, Params: map[string]string{"P": text}}
		for _, name := range []string{"dnn", "s-nssai", "sst", "sd", "plmn", "command", "param.P"} {
			if got, err := expandArguments([]string{"p", "{" + name + "}"}, req); !errors.Is(err, ErrInvalid) {
				t.Errorf("{%s} = %q gave %q, %v", name, text, got, err)
			}
		}
	}
}

func FuzzCommandArguments(f *testing.F) {
	f.Add("a[[ {sst}]]|{dnn}|{{x}}", "ims", "01.000001")
	f.Fuzz(func(t *testing.T, template, dnn, slice string) {
		args := append([]string{"p"}, strings.Split(template, "|")...)
		got, err := expandArguments(args, Request{DNN: dnn, SNSSAI: slice})
		if err != nil {
			return
		}
		const special = "'\"`$;&<>()\\ \r\n"
		if len(got) > len(args) || got[0] != "p" || !strings.ContainsAny(template, special) && strings.ContainsAny(strings.Join(got, ""), special) {
			t.Errorf("%q became %q", args, got)
		}
	})
}

func TestCommandConfigMistakes(t *testing.T) {
	one := func(args ...string) CommandConfig {
		return CommandConfig{Commands: map[string][]string{"register": args}}
	}
	for want, cfg := range map[string]CommandConfig{
		"needs commands":          {},
		"the list is empty":       one(),
		"unknown placeholder {a}": one("true", "{a}"),
		"lacks its ]]":            one("true", "[[x"),
		"name of the program":     one("{dnn}"),
		"list item of its own":    one("true --now"),
		"set power":               {Commands: map[string][]string{"switch-on": {"true"}}},
		"unknown power":           {Commands: map[string][]string{"switch-on": {"true"}}, Power: "relay"},
	} {
		if _, err := NewCommand(t.Context(), cfg, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func openCommand(t *testing.T, ctx context.Context, cfg CommandConfig) (Driver, <-chan Event) {
	t.Helper()
	events := make(chan Event, 1000)
	d, err := NewCommand(ctx, cfg, func(e Event) { events <- e })
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = d.Close() })
	return d, events
}

func TestCommandOutcomes(t *testing.T) {
	for _, c := range []struct {
		action Action
		json   bool
		script string
		want   string
	}{
		{SwitchOff, false, `echo '{"power":"OFF"}'`, `{"detail":"switch-off by sh","power":"cut"}`},
		{SwitchOff, true, `echo '{"power":"radio","detail":"d"}'`, `{"detail":"d","power":"radio"}`},
		{SwitchOff, true, `echo '{"power":"OFF"}'`, `unknown power`},
		{Register, false, `echo no relay >&2; exit 1`, `{"error":"sh ended with exit status 1: no relay","kind":"broken"}`},
		{Register, true, `echo '{"error":"no","kind":"refused"}'; exit 1`, `{"error":"sh: no","kind":"refused"}`},
		{Register, true, `echo '{}'; exit 4`, `exit status 4`},
		{Register, true, `echo done`, `must print one JSON object`},
		{ReadNSSAI, false, `echo '{"nssai":{"rejected":["01#3"]}}'`, `"rejected":["01#3"]`},
		{ReadNSSAI, false, `echo '{}'`, `lacks \"nssai\"","kind":"broken"`},
		{ReadStatus, false, `echo fine`, `"status":{}`},
	} {
		cfg := CommandConfig{Commands: map[string][]string{string(c.action): {"sh", "-c", c.script}}, Power: PowerCut}
		if c.json {
			cfg.JSON = []Action{c.action}
		}
		d, _ := openCommand(t, t.Context(), cfg)
		if got, _ := json.Marshal(NewOutcome(d.Do(t.Context(), Request{Action: c.action}))); !strings.Contains(string(got), c.want) {
			t.Errorf("%s: got %s, want %s", c.script, got, c.want)
		}
	}
}

func TestCommandGetsAnyTextOnStandardInput(t *testing.T) {
	file := filepath.Join(t.TempDir(), "request")
	d, events := openCommand(t, t.Context(), CommandConfig{MMI: map[string][]string{"CHECK_PLMN": {"sh", "-c", `cat >"$0"`, file, "--password=hunter2"}}})
	text := strings.Join(trickyTexts, "")
	if _, err := d.Do(t.Context(), Request{Action: MMI, Command: "CHECK_PLMN", Params: map[string]string{"P": text}}); err != nil {
		t.Fatal(err)
	}
	var got Request
	if data, _ := os.ReadFile(file); json.Unmarshal(data, &got) != nil || got.Params["P"] != text {
		t.Errorf("the program read %s", data)
	}
	if e := <-events; e.Kind != EventSent || strings.Contains(e.Text, "hunter2") {
		t.Errorf("logged %+v", e)
	}
	if _, err := d.Do(t.Context(), Request{Action: MMI, Command: "REFRESH"}); !errors.Is(err, ErrUnsupported) || !strings.Contains(err.Error(), "REFRESH") {
		t.Errorf("another MMI command: %v", err)
	}
}

func TestWhatAProgramPrintsIsItsReplyToAnMMICommand(t *testing.T) {
	d, _ := openCommand(t, t.Context(), CommandConfig{MMI: map[string][]string{"READ": {"printf", `5G\r\nLab One\n`}}})
	res, err := d.Do(t.Context(), Request{Action: MMI, Command: "READ"})
	if err != nil || res.Reply == nil || strings.Join(res.Reply.Lines, "|") != "5G|Lab One" {
		t.Errorf("got %+v, %v", res.Reply, err)
	}
}

// softUE prints its process id when it is ready, and notes an orderly end in the file $0.
const softUE = `trap 'echo goodbye >"$0"; exit' TERM; echo "ready $$"; read -r never`

func readyPID(events <-chan Event) int {
	for e := range events {
		if text, ok := strings.CutPrefix(e.Text, "ready "); ok {
			pid, _ := strconv.Atoi(text)
			return pid
		}
	}
	return 0
}

func TestCommandProcessLivesFromOnToOff(t *testing.T) {
	for _, power := range []PowerKind{PowerSwitch, PowerCut} {
		clock.Simulate(t.Context(), time.Unix(0, 0), func(ctx context.Context) {
			file := filepath.Join(t.TempDir(), "end")
			d, events := openCommand(t, ctx, CommandConfig{
				Power: power, Process: &ProcessConfig{Run: []string{"sh", "-c", softUE, file}, Ready: "ready"},
				Commands: map[string][]string{"register": {"true"}},
			})
			var failed []Action
			do := func(actions ...Action) (res Result) {
				for _, a := range actions {
					var err error
					if res, err = d.Do(ctx, Request{Action: a}); err != nil {
						failed = append(failed, a)
					}
				}
				return res
			}
			do(Register, SwitchOff, SwitchOn, SwitchOn, ReadStatus, Register)
			pid := readyPID(events)
			res := do(SwitchOff)
			do(ReadStatus)
			_, noGoodbye := os.Stat(file)
			if !slices.Equal(failed, []Action{Register, ReadStatus}) || res.Power != power || (noGoodbye != nil) != (power == PowerCut) {
				t.Errorf("%s: failed %v, result %+v, goodbye: %v", power, failed, res, noGoodbye)
			}
			if syscall.Kill(pid, 0) == nil || !clock.Now(ctx).Equal(time.Unix(0, 0)) {
				t.Errorf("%s: process %d lives, or time moved to %v", power, pid, clock.Now(ctx))
			}
			for len(events) > 0 {
				if e := <-events; e.Kind == EventLost {
					t.Errorf("a planned end was reported: %s", e.Text)
				}
			}
		})
	}
}

func TestCommandProcessLossAndClose(t *testing.T) {
	d, events := openCommand(t, t.Context(), CommandConfig{
		Power: PowerSwitch, Process: &ProcessConfig{Run: []string{"sh", "-c", softUE, os.DevNull}, Ready: "ready"},
	})
	on := func() int {
		if _, err := d.Do(t.Context(), Request{Action: SwitchOn}); err != nil {
			t.Fatal(err)
		}
		return readyPID(events)
	}
	_ = syscall.Kill(on(), syscall.SIGKILL)
	if e := <-events; e.Kind != EventLost || !strings.Contains(e.Text, "killed") {
		t.Errorf("after a crash: %+v", e)
	}
	pid := on()
	if _ = d.Close(); syscall.Kill(pid, 0) == nil {
		t.Error("the process outlived Close")
	}
}

func TestCommandProcessThatMisbehaves(t *testing.T) {
	for script, want := range map[string]string{
		"echo bad config; exit 2":                 `before it printed "ready": bad config`,
		"read -r never":                           `did not print "ready" within 20ms`,
		"trap '' TERM; echo ready; read -r never": `"power":"cut"`,
	} {
		var limit time.Duration
		if strings.Contains(want, "within") {
			limit = 20 * time.Millisecond
		}
		d, _ := openCommand(t, t.Context(), CommandConfig{
			Power: PowerSwitch, Timeout: limit,
			Process: &ProcessConfig{Run: []string{"sh", "-c", script}, Ready: "ready", Grace: time.Millisecond},
		})
		_, err := d.Do(t.Context(), Request{Action: SwitchOn})
		off, _ := json.Marshal(NewOutcome(d.Do(t.Context(), Request{Action: SwitchOff})))
		if got := NewOutcome(Result{}, err).Error + string(off); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", script, got, want)
		}
	}
}
