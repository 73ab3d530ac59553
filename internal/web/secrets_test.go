package web

import (
	"bytes"
	"context"
	"encoding/hex"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
)

// behindAgent reaches each device through an agent that demands the token.
func behindAgent(t *testing.T, token string) func(context.Context, agent.DeviceConfig, agent.Options) (agent.Device, error) {
	t.Setenv(agent.TokenVariable, token)
	return func(ctx context.Context, cfg agent.DeviceConfig, options agent.Options) (agent.Device, error) {
		server, err := agent.NewServer(ctx, agent.ServerConfig{Token: token})
		if err != nil {
			return nil, err
		}
		atHost := options
		atHost.OnEvent = server.Publish
		local, err := agent.Open(ctx, cfg, atHost)
		if err == nil {
			err = server.Add(local)
		}
		if err != nil {
			return nil, err
		}
		host := httptest.NewServer(server)
		t.Cleanup(host.Close)
		return agent.Open(ctx, agent.DeviceConfig{Name: cfg.Name, RemoteConfig: agent.RemoteConfig{Agent: host.URL}}, agent.Options{OnEvent: options.OnEvent})
	}
}

func TestNoKeyOrTokenReachesTheResultsOrThePage(t *testing.T) {
	const (
		k     = "8f3a61c7d29be054a7c31f68b9d2470e"
		op    = "5be1907c43da86f21c7e39a5d04b68f3"
		suci  = "c8d14e7a39b5f2608a1d7c43e95b20f67d3a8c15b4e9602f1a7dc3589e4b6f50"
		token = "4e9c27b1f86d03a5c1e74b92d8f6053a"
	)
	b, err := bench.Parse("bench.yaml", fmt.Appendf(nil, `
simulated: true
network: {suci-keys: [{id: 1, profile: a, private-key: %s}]}
cells: [{name: nr-a}, {name: eutra-a, tac: 2}]
devices: [{name: ue, port: ue, imsi: "001010123456063", usim: {algorithm: milenage, k: %s, op: %s}}]
`, suci, k, op), nil)
	if err != nil {
		t.Fatal(err)
	}
	var log bytes.Buffer
	c := startConsole(t, func(cfg *Config) {
		cfg.Bench, cfg.Log, cfg.Options.OpenDevice = b, &log, behindAgent(t, token)
		cfg.Options.Simulation.Traits = []string{"suci-profile-a"}
	})
	run := c.runToEnd(c.order("smoke", "smoke-4g"))
	if run.Verdict != event.Pass {
		t.Fatalf("got %+v\n%s", run, &log)
	}
	c.idle()

	journal, _ := os.ReadFile(filepath.Join(c.cfg.Results, run.Folder, "events.jsonl"))
	events, _ := trace(journal).events()
	concealed := false
	for _, e := range events {
		if m, err := nas.Decode(e.Bytes, nas.Uplink); e.Kind == event.NAS && err == nil && m.Type == nas.RegistrationRequest {
			identity, _ := nas.Get[nas.Identity](m, "5gs-mobile-identity")
			concealed = concealed || identity.SUCI.Scheme != 0
		}
	}
	if !concealed {
		t.Error("the run did not use the SUCI key")
	}

	outputs := map[string][]byte{"the log": log.Bytes()}
	for _, path := range []string{"state", "catalogue", "results", "terminal?device=ue", fmt.Sprintf("case?run=%d&index=0", run.ID)} {
		outputs[path] = []byte(c.want(http.StatusOK, "/api/"+path, nil))
	}
	files := 0
	if err := filepath.WalkDir(c.cfg.Results, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files++
			outputs[path], err = os.ReadFile(path)
		}
		return err
	}); err != nil || files != 6 {
		t.Fatalf("%d files: %v", files, err)
	}
	keys, _ := b.Devices[0].USIM.Keys()
	for name, secret := range map[string]string{"K": k, "OP": op, "OPc": hex.EncodeToString(keys.OPc[:]), "the SUCI key": suci, "the token": token} {
		raw, _ := hex.DecodeString(secret)
		for where, data := range outputs {
			if bytes.Contains(data, raw) || strings.Contains(strings.ToLower(string(data)), secret) {
				t.Errorf("%s is in %s", name, where)
			}
		}
	}
}
