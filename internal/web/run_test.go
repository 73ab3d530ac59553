package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
)

func TestARunShowsItsFailingStepAndIsStored(t *testing.T) {
	c := startConsole(t, func(cfg *Config) {
		cfg.Bench, _ = bench.Simulated(3)
		cfg.Options.Simulation.Faults = []string{"sim-3:ignore-t3585"}
	})
	o := c.order("10.1.8.1")
	o.Devices = []string{"sim-1", "sim-3"}
	run := c.runToEnd(o)
	if x := run.Executions; run.Verdict != event.Fail || len(x) != 2 || x[0].Verdict != event.Pass || x[1].Device != "sim-3" || x[1].FailedStep != "4" {
		t.Fatalf("got %+v", run)
	}
	chart := c.want(http.StatusOK, fmt.Sprintf("/api/case?run=%d&index=1", run.ID), nil)
	for _, want := range []string{`class="box outcome fail"`, "T3585", `class="simulated"`} {
		if !strings.Contains(chart, want) {
			t.Errorf("the chart lacks %s", want)
		}
	}
	for _, query := range []string{fmt.Sprintf("run=%d&index=2", run.ID), fmt.Sprintf("run=%d&index=-1", run.ID), "run=1&index=0", ""} {
		c.want(http.StatusNotFound, "/api/case?"+query, nil)
	}
	var list struct{ Runs []summary }
	c.get("/api/results", &list)
	if r := list.Runs; len(r) != 1 || r[0].Name != run.Folder || !r[0].Simulated || r[0].Counts != "1 fail, 1 pass" || len(r[0].Devices) != 2 {
		t.Fatalf("got %+v", r)
	}
	c.want(http.StatusOK, "/results/"+run.Folder+"/"+list.Runs[0].Cases[0].Capture, nil)

	o.Devices, o.Repeat, o.Shard = []string{"sim-1", "sim-2"}, 3, true
	run = c.runToEnd(o)
	if x := run.Executions; run.Verdict != event.Pass || len(x) != 3 || slices.ContainsFunc(x, func(x execution) bool { return x.Verdict != event.Pass }) {
		t.Errorf("shared out: %+v", run)
	}
}

func TestABadOrderStartsNothing(t *testing.T) {
	c := startConsole(t, nil)
	for want, edit := range map[string]func(*order){
		"no case is chosen":   func(o *order) { o.Cases = nil },
		"is no built-in case": func(o *order) { o.Cases = []string{"../../configs/cases/smoke.yaml"} },
		"unknown edition":     func(o *order) { o.Edition = "v81" },
		"no device is chosen": func(o *order) { o.Devices = nil },
		"has no device":       func(o *order) { o.Devices = []string{"sim-2"} },
		"holds 1 to":          func(o *order) { o.Repeat = 0 },
		"choose fewer":        func(o *order) { o.Repeat = MaxExecutions + 1 },
	} {
		o := c.order("smoke")
		edit(&o)
		if w := c.call("/api/run", o); w.Code/100 != 4 || !strings.Contains(w.Body.String(), want) {
			t.Errorf("%+v: %d %s", o, w.Code, w.Body)
		}
	}
	c.want(http.StatusBadRequest, "/api/run", object{"case": "smoke"})
	c.want(http.StatusMethodNotAllowed, "/api/run", nil)
	st := c.idle()
	if _, err := os.Stat(c.cfg.Results); st.Run != nil || err == nil {
		t.Errorf("there is a run, or a folder for one: %+v", st.Run)
	}
	c.want(http.StatusNoContent, fmt.Sprint("/api/state?after=", st.Version), nil)
}

// asking puts a question before each action of one kind.
type asking struct {
	agent.Device
	before   []drivers.Action
	operator drivers.Prompter
}

func (d asking) Do(ctx context.Context, req drivers.Request) (drivers.Result, error) {
	if slices.Contains(d.before, req.Action) {
		if err := d.operator.Prompt(ctx, string(req.Action)); err != nil {
			return drivers.Result{}, err
		}
	}
	return d.Device.Do(ctx, req)
}

func askBefore(actions ...drivers.Action) func(*Config) {
	return func(cfg *Config) {
		cfg.Options.OpenDevice = func(ctx context.Context, device agent.DeviceConfig, options agent.Options) (agent.Device, error) {
			d, err := agent.Open(ctx, device, options)
			return asking{d, actions, options.Prompt}, err
		}
	}
}

func (c *rigged) asked(action drivers.Action) *state {
	c.t.Helper()
	return c.until("asked for "+string(action), func(st *state) bool { return len(st.Prompts) == 1 && st.Prompts[0].Text == string(action) })
}

func TestAnInterruptedRunGetsItsPostamble(t *testing.T) {
	for name, interrupt := range map[string]func(*rigged, *runView){
		"stop":   func(c *rigged, run *runView) { c.want(http.StatusOK, "/api/stop", object{"run": run.ID}) },
		"Ctrl-C": func(c *rigged, _ *runView) { c.close() },
	} {
		t.Run(name, func(t *testing.T) {
			c := startConsole(t, askBefore(drivers.SwitchOn, drivers.Restore))
			c.want(http.StatusOK, "/api/run", c.order("10.1.8.1", "smoke"))
			first := c.asked(drivers.SwitchOn)
			if first.Run.Left <= 0 || first.Devices[0].Holder != "a run from the page" {
				t.Errorf("while it runs: %+v, %+v", first, first.Run)
			}
			c.want(http.StatusConflict, "/api/run", c.order("smoke"))
			c.want(http.StatusConflict, "/api/at", object{"device": "sim-1", "command": "AT+CFUN=0"})
			c.want(http.StatusConflict, "/api/status", object{"device": "sim-1"})
			c.want(http.StatusConflict, "/api/bench/restart", object{})
			c.want(http.StatusConflict, "/api/stop", object{"run": first.Run.ID - 1})

			interrupt(c, first.Run)
			last := c.asked(drivers.Restore)
			c.want(http.StatusConflict, "/api/answer", object{"prompt": first.Prompts[0].ID, "done": true})
			c.want(http.StatusOK, "/api/answer", object{"prompt": last.Prompts[0].ID, "done": true})
			run := c.ended()
			if x := run.Executions; run.Verdict != event.Inconclusive || x[0].Verdict != event.Inconclusive || x[1].Verdict != event.NotRun {
				t.Errorf("got %+v", run)
			}
			if page := c.want(http.StatusOK, "/results/"+run.Folder+"/report.html", nil); !strings.Contains(page, "interrupted") {
				t.Error("the report does not say that the run was interrupted")
			}
		})
	}
}

func TestADeclinedPromptFailsNoDevice(t *testing.T) {
	c := startConsole(t, askBefore(drivers.SwitchOn))
	c.want(http.StatusOK, "/api/run", c.order("smoke"))
	c.want(http.StatusOK, "/api/answer", object{"prompt": c.asked(drivers.SwitchOn).Prompts[0].ID, "done": false})
	run := c.ended()
	chart := c.want(http.StatusOK, fmt.Sprintf("/api/case?run=%d&index=0", run.ID), nil)
	if run.Verdict == event.Pass || run.Verdict == event.Fail || !strings.Contains(chart, "the operator declined") {
		t.Errorf("got %+v\n%s", run, chart)
	}
}

func (c *rigged) sendAT(command string) (screen string) {
	c.t.Helper()
	name := c.idle().Devices[0].Name
	c.want(http.StatusOK, "/api/at", object{"device": name, "command": command})
	c.idle()
	var lines []line
	c.get("/api/terminal?device="+name, &lines)
	for _, l := range lines {
		screen += fmt.Sprintf("%s %s\n", l.Kind, l.Text)
	}
	return screen
}

func TestTheTerminal(t *testing.T) {
	c := startConsole(t, nil)
	if status := c.idle().Devices[0].Status; status.IMSI != c.cfg.Bench.Devices[0].IMSI {
		t.Errorf("the state is %+v", status)
	}
	if screen := c.sendAT("AT+CIMI"); !strings.HasSuffix(screen, "sent AT+CIMI\nreceived 001010123456063\nreceived OK\n") {
		t.Errorf("got\n%s", screen)
	}
	if screen := c.sendAT(`AT+CPIN="97531"`); strings.Contains(screen, "97531") {
		t.Errorf("every tab can read the PIN:\n%s", screen)
	}
	if screen := c.sendAT("AT\rAT+CFUN=0"); strings.Contains(screen, "sent AT+CFUN=0") || !strings.Contains(screen, "lost invalid request") {
		t.Errorf("two commands in a line:\n%s", screen)
	}
	c.want(http.StatusNotFound, "/api/at", object{"device": "sim-2", "command": "AT"})
}

func TestABenchThatIsDownSaysWhyAndComesBack(t *testing.T) {
	var plugged atomic.Bool
	c := startConsole(t, func(cfg *Config) {
		cfg.Options.OpenDevice = func(ctx context.Context, device agent.DeviceConfig, options agent.Options) (agent.Device, error) {
			if !plugged.Load() {
				return nil, errors.New("no such port")
			}
			return agent.Open(ctx, device, options)
		}
	})
	run := c.runToEnd(c.order("smoke"))
	if left, _ := os.ReadDir(c.cfg.Results); run.Verdict != event.Error || !strings.Contains(run.Problem, "no such port") || run.Folder != "" || len(left) > 0 {
		t.Errorf("got %+v, and the folders %v", run, left)
	}
	if answer := c.want(http.StatusConflict, "/api/at", object{"device": "sim-1", "command": "AT"}); !strings.Contains(answer, "no such port") {
		t.Errorf("got %s", answer)
	}
	plugged.Store(true)
	c.want(http.StatusOK, "/api/bench/restart", object{})
	if st := c.idle(); st.Problem != "" {
		t.Errorf("still %s", st.Problem)
	}
}

func TestARealBenchStaysUpBetweenRuns(t *testing.T) {
	t.Parallel()
	var equipment *outside
	c := startConsole(t, func(cfg *Config) { equipment = outsideEquipment(t, cfg) })
	dials, opens := &equipment.dials, &equipment.opens
	first := c.runToEnd(c.order("smoke-4g")) // the shortest case
	c.sendAT("AT+CFUN=1")                    // the next run must not take the device to be off still
	second := c.runToEnd(c.order("smoke-4g"))
	if first.Verdict != event.Pass || second.Verdict != event.Pass || dials.Load() != 1 || opens.Load() != 1 {
		t.Errorf("%s and %s, with %d associations and %d openings of the device", first.Verdict, second.Verdict, dials.Load(), opens.Load())
	}
	journal, _ := os.ReadFile(filepath.Join(c.cfg.Results, second.Folder, "events.jsonl"))
	events, _ := trace(journal).events()
	events = slices.DeleteFunc(events, func(e event.Event) bool { return e.Kind != event.Action })
	if len(events) == 0 || events[0].Text != "switch the UE off" {
		t.Errorf("the second run does not begin by switching the device off: %+v", events)
	}
}
