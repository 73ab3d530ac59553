package e2e

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/event"
)

// shortCase is a conformance case with no long wait.
const shortCase = "9.1.6.2.1"

// startSim returns the URL of the control port. The bench is in sim.yaml.
func startSim(t *testing.T) (control string) {
	t.Helper()
	sim := uebench(t, "sim", "--edition", "v18", "--write-bench", "sim.yaml")
	sim.await("Ready.")
	return sim.await("Control port: ")
}

func post(t *testing.T, url string) {
	t.Helper()
	resp, err := http.Post(url, "", nil)
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusNoContent {
		t.Fatalf("%s: %s", url, resp.Status)
	}
}

func TestStandaloneSimulator(t *testing.T) {
	if !inGuest(t) {
		return
	}
	control := startSim(t)
	results := startRun(t, "smoke", "--bench", "sim.yaml", "smoke", "smoke-4g").results()
	wantVerdicts(t, results, event.Pass, event.Pass)
	if !results.Simulated {
		t.Error("the results are not marked simulated")
	}

	// A second run finds the handset as the first left it.
	r := startRun(t, "killed", "--bench", "sim.yaml", "smoke", shortCase)
	r.await("REGISTRATION COMPLETE")
	post(t, control+"/nodes/nr-a/off")
	r.await("closed its association")
	post(t, control+"/nodes/nr-a/on")
	results = r.results()
	wantVerdicts(t, results, event.Error, event.Pass)
	if reason := results.Cases[0].Reason; !strings.Contains(reason, "the gNB") {
		t.Errorf("the reason does not name the gNB: %s", reason)
	}
}

func TestAgentInAProcessOfItsOwn(t *testing.T) {
	if !inGuest(t) {
		return
	}
	startSim(t)
	agent := uebench(t, "agent", "--bench", "sim.yaml", "--listen", "127.0.0.1:0")
	url := agent.await("agent for sim-1 on ")
	local, _, _ := strings.Cut(read(t, folder(t), "sim.yaml"), "    power:")
	write(t, "remote.yaml", regexp.MustCompile(`port: .*`).ReplaceAllLiteralString(local, "agent: "+url))
	wantVerdicts(t, startRun(t, "remote", "--bench", "remote.yaml", shortCase).results(), event.Pass)

	r := startRun(t, "killed", "--bench", "remote.yaml", shortCase)
	r.await("SECURITY MODE COMMAND")
	agent.Kill()
	results := r.results()
	wantVerdicts(t, results, event.Error)
	if reason := results.Cases[0].Reason; !strings.Contains(reason, "agent") {
		t.Errorf("the reason does not name the agent: %s", reason)
	}
	for _, name := range []string{"junit.xml", "report.html", "events.jsonl"} {
		if !strings.Contains(read(t, folder(t), "killed", name), shortCase) {
			t.Errorf("%s lacks the case", name)
		}
	}
}
