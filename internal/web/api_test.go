package web

import (
	"context"
	"errors"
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
	"github.com/uebench/uebench/internal/script"
)

const ownCase = `
id: mine
title: The UE registers
purposes: {1: It registers.}
steps:
  - {step: 1, ue: switch-on}
  - {step: 2, call: registration, tp: 1}
`

const ownProcedure = "title: Switch on\nsteps: [{step: 1, ue: switch-on}]\n"

func TestCasesAreNamedAsRunNamesThem(t *testing.T) {
	c := startAPI(t, nil)
	for query, names := range map[string][]string{
		"edition=v18": {"all"}, "edition=v18&name=9.1.1&name=smoke&name=9.1.1.": {"9.1.1", "smoke"}, "edition=v18&name=10.1.8.1@draft": {"10.1.8.1@draft"},
	} {
		want, err := script.Select(names, script.V18)
		got := read[[]caseBody](c, http.StatusOK, "GET /v1/cases?"+query, nil)
		if err != nil || !slices.EqualFunc(got, want, func(g caseBody, w *script.Case) bool { return g.ID == w.ID && g.Edition == w.Edition && g.Seconds > 0 }) {
			t.Errorf("%s: got %v (%v)", query, got, err)
		}
	}
	c.refused(http.StatusBadRequest, "GET /v1/cases?name=smok", nil, `did you mean "smoke"`)
	c.refused(http.StatusBadRequest, "GET /v1/cases?edition=v81", nil, "unknown edition")
}

func TestARunOverTheAPI(t *testing.T) {
	c := startAPI(t, func(cfg *Config) {
		cfg.Bench, _ = bench.Simulated(2)
		cfg.Options.Simulation.Faults = []string{"sim-2:ignore-t3585"}
	})
	failed := read[outcome](c, http.StatusOK, "POST /v1/runs", object{"case": "10.1.8.1", "device": "sim-2"})
	if x := failed.Cases; failed.Verdict != event.Fail || !strings.Contains(failed.Reason, "T3585") || len(x) != 1 || x[0].FailedStep != "4" || len(x[0].Steps) == 0 {
		t.Fatalf("got %+v", failed)
	}
	for _, name := range []string{"report.html", "junit.xml", failed.Cases[0].Pcap} {
		if c.ask(http.StatusOK, "GET "+failed.Files[name], nil) == "" {
			t.Errorf("%s is empty", name)
		}
	}
	own := read[outcome](c, http.StatusOK, "POST /v1/runs", object{"source": ownCase, "name": "mine.yaml"})
	if x := own.Cases; own.Verdict != event.Pass || own.Folder == failed.Folder || len(x) != 1 || x[0].Path != "mine.yaml" || x[0].Device != "sim-1" {
		t.Errorf("got %+v", own)
	}
}

func TestASourceGivesAllItsCasesOrAllItsMistakes(t *testing.T) {
	c := startAPI(t, nil)
	got := read[outcome](c, http.StatusOK, "POST /v1/runs", object{"source": ownCase + "for-each: [{name: a}, {name: b}]\n"})
	if got.Verdict != event.Pass || len(got.Cases) != 2 || got.Cases[1].ID != "mine/b" {
		t.Fatalf("got %+v", got)
	}
	c.ask(http.StatusOK, "GET "+got.Files[got.Cases[1].Pcap], nil)
	wrong := strings.NewReplacer("switch-on", "swich-on", "call: registration", "call: registraton").Replace(ownCase)
	file := read[fileView](c, http.StatusOK, "POST /api/check", object{"name": "f", "source": wrong, "edition": "v18"})
	if m := file.Mistakes; len(m) != 2 || !strings.HasPrefix(m[0], "f:6:") || !strings.HasPrefix(m[1], "f:7:") {
		t.Errorf("got %q", m)
	}
}

func TestAWrongRequestGetsItsCauseAndTakesNoDevice(t *testing.T) {
	c := startAPI(t, nil)
	onDisk := filepath.Join(t.TempDir(), "mine.yaml")
	if err := os.WriteFile(onDisk, []byte(ownCase), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, wrong := range []struct {
		status int
		route  string
		body   any
		text   string
	}{
		{400, "POST /v1/runs", nil, `either "case"`},
		{400, "POST /v1/runs", object{"case": "smoke", "source": ownCase}, `either "case"`},
		{400, "POST /v1/runs", object{"case": onDisk}, "is no built-in case"},
		{400, "POST /v1/runs", object{"source": "title: none", "name": onDisk}, `needs the key "id"`},
		{400, "POST /v1/runs", object{"source": strings.Replace(ownCase, "switch-on", "swich-on", 1)}, "source:6:"},
		{400, "POST /v1/runs", object{"source": ownCase, "edition": "v81"}, "unknown edition"},
		{404, "POST /v1/runs", object{"case": "smoke", "device": "sim1"}, `"sim-1"`},
		{400, "POST /v1/sessions", object{"lease": 0}, "give 0.1 to 86400"},
		{400, "POST /v1/sessions", object{"wait": -1}, "give 0 to 86400"},
		{400, "POST /v1/sessions", object{"devise": "sim-1"}, "devise"},
		{400, "POST /v1/sessions", "{}{}", "more follows"},
		{400, "POST /v1/complete", "{", "one JSON object"},
		{404, "POST /v1/sessions", object{"device": "sim-2"}, "no device"},
		{404, "POST /v1/sessions/x/steps", object{"line": "state"}, "no session"},
		{404, "DELETE /v1/sessions/x", nil, "no session"},
		{404, "PUT /v1/devices", nil, "openapi.yaml"},
		{404, "GET /results/x/report.html", nil, "hold no"},
	} {
		c.refused(wrong.status, wrong.route, wrong.body, wrong.text)
	}
	b := read[benchBody](c, http.StatusOK, "GET /v1/devices", nil)
	if _, err := os.Stat(c.cfg.Results); err == nil || !b.Simulated || !slices.Equal(b.Devices, []deviceBody{{Name: "sim-1", Free: true}}) {
		t.Errorf("there is a folder, or the bench is %+v", b)
	}
	if c.ask(http.StatusOK, "GET /v1/openapi.yaml", nil) != string(openAPI) {
		t.Error("another description is served")
	}
}

func TestWhatAClientSendsCallsNoFileOfTheServer(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("called.yaml", []byte(ownProcedure), 0o600); err != nil {
		t.Fatal(err)
	}
	absolute, _ := filepath.Abs("called.yaml")
	c := startAPI(t, func(cfg *Config) { cfg.Cases = "." })
	session := c.open(object{})
	for _, path := range []string{"called.yaml", "./called.yaml", absolute} {
		source := strings.Replace(ownCase, "ue: switch-on", "call: "+path, 1)
		c.refused(http.StatusBadRequest, "POST /v1/runs", object{"source": source, "name": "./mine.yaml"}, "mine.yaml:6:")
		c.ask(http.StatusBadRequest, "POST "+session+"/steps", object{"line": "call: " + path})
	}
}

func TestHangingUpStopsARunAndCleansTheDevice(t *testing.T) {
	c := startAPI(t, askBefore(drivers.SwitchOn, drivers.Restore))
	hangUp := c.begin("POST /v1/runs", object{"case": "smoke"})
	c.asked(drivers.SwitchOn)
	hangUp()
	cleaning := c.asked(drivers.Restore)
	c.refused(http.StatusConflict, "POST /v1/sessions", nil, "held by a run over the API")
	c.want(http.StatusOK, "/api/answer", object{"prompt": cleaning.Prompts[0].ID, "done": true})
	c.idle()
	var list struct{ Runs []summary }
	if c.get("/api/results", &list); len(list.Runs) != 1 || list.Runs[0].Problem != "the run was interrupted" {
		t.Errorf("got %+v", list.Runs)
	}
}

func TestABenchThatIsDownIsBrokenAndIsTriedAgain(t *testing.T) {
	var plugged atomic.Bool
	c := startAPI(t, func(cfg *Config) {
		outsideEquipment(t, cfg)
		open := cfg.Options.OpenDevice
		cfg.Options.OpenDevice = func(ctx context.Context, device agent.DeviceConfig, options agent.Options) (agent.Device, error) {
			if !plugged.Load() {
				return nil, errors.New("no such port")
			}
			return open(ctx, device, options)
		}
	})
	c.refused(http.StatusInternalServerError, "POST /v1/sessions", nil, "no such port")
	c.refused(http.StatusInternalServerError, "POST /v1/runs", object{"case": "smoke"}, "no such port")
	if left, _ := os.ReadDir(c.cfg.Results); len(left) > 0 {
		t.Errorf("folders are left: %v", left)
	}
	plugged.Store(true)
	// The case needs a cell that this bench lacks, so it takes no time.
	if got := read[outcome](c, http.StatusOK, "POST /v1/runs", object{"case": "smoke"}); got.Verdict != event.NotApplicable {
		t.Errorf("got %+v", got)
	}
}

func TestResultsThatCannotBeStoredTakeNoDevice(t *testing.T) {
	c := startAPI(t, func(cfg *Config) {
		if err := os.WriteFile(cfg.Results, nil, 0o600); err != nil {
			t.Fatal(err)
		}
		cfg.NewFolder = func(parent string) string { return filepath.Join(parent, "run") }
	})
	for range 2 {
		c.refused(http.StatusInternalServerError, "POST /v1/sessions", nil, "choose another with --results")
		c.want(http.StatusInternalServerError, "/api/run", c.order("smoke"))
	}
}

func TestThePageRunsTheUsersOwnFiles(t *testing.T) {
	folder := t.TempDir()
	wrong := strings.Replace(ownCase, "switch-on", "swich-on", 1)
	calling := strings.Replace(ownCase, "ue: switch-on", "call: ./called.yaml", 1)
	for name, text := range map[string]string{"good.yaml": calling, "wrong.yml": wrong, "notes.txt": ownCase, "called.yaml": ownProcedure} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	c := startConsole(t, func(cfg *Config) { cfg.Cases = folder })
	var files []fileView
	c.get("/api/folder?edition=v18", &files)
	if len(files) != 2 || files[0].Cases[0].ID != "mine" || len(files[0].Mistakes) > 0 || !strings.Contains(files[1].Mistakes[0], "wrong.yml:6:") {
		t.Errorf("got %+v", files)
	}
	if got := c.want(http.StatusOK, "/api/check", object{"name": "sent.yaml", "source": wrong, "edition": "v18"}); !strings.Contains(got, `"mistakes":["sent.yaml:6:`) {
		t.Errorf("got %s", got)
	}

	o := c.order("smoke")
	for _, name := range []string{"wrong.yml", "notes.txt", "../" + filepath.Base(folder) + "/good.yaml"} {
		o.Folder = []string{name}
		c.want(http.StatusBadRequest, "/api/run", o)
	}
	o.Folder, o.Files = []string{"good.yaml"}, []sentFile{{"sent.yaml", ownCase}}
	run := c.runToEnd(o)
	if x := run.Executions; run.Verdict != event.Pass || len(x) != 3 || x[1].Path != "sent.yaml" || slices.ContainsFunc(x, func(x execution) bool { return x.Verdict != event.Pass }) {
		t.Errorf("got %+v", run)
	}
}
