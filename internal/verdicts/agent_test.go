package verdicts

import (
	"context"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/testenv"
)

func TestTheFiveCasesPassThroughTheAgentsAPI(t *testing.T) {
	var requests atomic.Int64
	throughHTTP := func(ctx context.Context, cfg agent.DeviceConfig, options agent.Options) (agent.Device, error) {
		server, err := agent.NewServer(ctx, agent.ServerConfig{})
		if err != nil {
			return nil, err
		}
		atHost := options
		atHost.OnEvent = server.Publish
		local, err := agent.Open(ctx, cfg, atHost)
		if err != nil {
			return nil, err
		}
		if err := server.Add(local); err != nil {
			return nil, err
		}
		web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			requests.Add(1)
			server.ServeHTTP(w, r)
		}))
		t.Cleanup(web.Close)
		return agent.Open(ctx, agent.DeviceConfig{Name: cfg.Name, RemoteConfig: agent.RemoteConfig{Agent: web.URL}}, agent.Options{OnEvent: options.OnEvent})
	}
	results := trial{options: func(o *bench.Options) { o.OpenDevice = throughHTTP }}.run(t, load(t)...)
	wantPass(t, "through HTTP", results...)
	if len(results) != 5 || requests.Load() < 30 {
		t.Errorf("%d cases ran, with %d requests", len(results), requests.Load())
	}
}

func cutsPower(r event.Case) bool {
	return slices.ContainsFunc(r.Notes, func(note string) bool { return strings.Contains(note, "cutting its power") })
}

func TestAPowerCutOwesNoDeregistration(t *testing.T) {
	tr := trial{
		edit: func(b *bench.Bench) { b.Devices[0].Power = []drivers.PowerStep{{Kind: "supply"}} },
		watch: func(e event.Event) {
			if e.Kind == event.NAS && strings.HasPrefix(e.Text, "DEREGISTRATION") {
				t.Errorf("the handset sent %s", e.Text)
			}
		},
	}
	r := tr.run(t, load(t, "10.1.8.1")...)[0]
	if wantPass(t, "power cut", r); !cutsPower(r) {
		t.Errorf("the notes do not say how the UE was switched: %q", r.Notes)
	}
	tr.watch = nil
	wantPass(t, "power cut", tr.run(t, defaults(t)...)...)
}

func TestThePythonPluginDoesThePowerSteps(t *testing.T) {
	if exec.Command("/usr/bin/python3", "-c", "import grpc, google.protobuf").Run() != nil {
		testenv.Missing(t, "/usr/bin/python3 with grpcio and protobuf is not installed")
	}
	var switchSupply atomic.Value
	var posts atomic.Int64
	relay := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		posts.Add(1)
		switchSupply.Load().(func(bool))(r.URL.Path == "/on")
	}))
	defer relay.Close()
	r := trial{
		edit: func(b *bench.Bench) {
			b.Devices[0].Drivers = []agent.DriverConfig{{
				Kind: "plugin", Plugin: "http-power", Folder: filepath.Join(testenv.Root(t), "plugins", "examples", "python"),
				Settings: map[string]string{"on-url": relay.URL + "/on", "off-url": relay.URL + "/off"},
			}}
		},
		started: func(ctx context.Context, rig *bench.Rig) {
			switchSupply.Store(func(on bool) { clock.Enter(ctx, func() { rig.World.UE("sim-1").SetPower(on) }) })
		},
	}.run(t, load(t, "10.1.8.1")...)[0]
	if wantPass(t, "Python plugin", r); !cutsPower(r) || posts.Load() < 4 {
		t.Errorf("the relay got %d requests, and the notes are %q", posts.Load(), r.Notes)
	}
}
