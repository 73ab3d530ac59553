package web

import (
	"archive/zip"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func write(t *testing.T, path, text string) {
	t.Helper()
	_ = os.MkdirAll(filepath.Dir(path), 0o777)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestOnlyResultsAreServed(t *testing.T) {
	c := startConsole(t, nil)
	run := c.runToEnd(c.order("smoke")).Folder
	dir, outside := filepath.Join(c.cfg.Results, run), filepath.Dir(c.cfg.Results)
	for _, path := range []string{outside + "/report.html", outside + "/private/results.json", dir + "/bench.yaml", c.cfg.Results + "/report.html"} {
		write(t, path, "PRIVATE")
	}
	for link, to := range map[string]string{dir + "/out.pcapng": outside + "/report.html", dir + "/in.pcapng": "bench.yaml", c.cfg.Results + "/link": "../private"} {
		if err := os.Symlink(to, link); err != nil {
			t.Skip(err)
		}
	}
	for _, path := range []string{
		"../report.html", "%2e%2e/report.html", "%2e/report.html", "..%2fprivate/results.json", run + "/..%2f..%2freport.html", run + "/..%5c..%5creport.html",
		run + "%2f../report.html", run + "/bench.yaml", run + "/out.pcapng", run + "/in.pcapng", "link/results.json", "link/all.zip", "%2e%2e/all.zip", run + "/", "",
	} {
		if w := c.call("/results/"+path, nil); w.Code == http.StatusOK || strings.Contains(w.Body.String(), "PRIVATE") {
			t.Errorf("%s: %d %s", path, w.Code, w.Body)
		}
	}
	c.want(http.StatusNotFound, "/assets/..%2fserver.go", nil)

	body := c.want(http.StatusOK, "/results/"+run+"/all.zip", nil)
	packed, err := zip.NewReader(strings.NewReader(body), int64(len(body)))
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, f := range packed.File {
		names = append(names, strings.TrimPrefix(f.Name, run+"/"))
	}
	if want := []string{"case-smoke.pcapng", "events.jsonl", "junit.xml", "report.html", "results.json"}; !slices.Equal(names, want) {
		t.Errorf("the archive holds %q", names)
	}
	for _, path := range []string{"/", "/results/" + run + "/report.html"} {
		if policy := c.call(path, nil).Header().Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") {
			t.Errorf("%s has the policy %q", path, policy)
		}
	}
}

func TestResultsComeInPagesAndADamagedRunIsNoPass(t *testing.T) {
	c := startConsole(t, nil)
	var list struct {
		Runs  []summary
		Pages int
	}
	if c.get("/api/results", &list); len(list.Runs) != 0 {
		t.Fatalf("got %+v", list)
	}
	for i := range runsPerPage + 2 {
		write(t, filepath.Join(c.cfg.Results, fmt.Sprint("run-", i), "results.json"), `{"format": 1, "verdict": "pass", "cas`)
	}
	if c.get("/api/results?page=9", &list); list.Pages != 2 || len(list.Runs) != 2 || list.Runs[0].Verdict != "unreadable" || list.Runs[0].Problem == "" {
		t.Errorf("got %+v", list)
	}
	c.want(http.StatusBadRequest, "/api/results?page=-1", nil)
}
