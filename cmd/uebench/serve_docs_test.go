//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/testenv"
)

func TestServeCurlLinesOfTheDocs(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "curl")
	url := startServe(t)
	steps := strings.Split("\n"+strings.Join(fencedBlocks(t, "live-api.md", "console"), ""), "\n$ ")[1:]
	var script string
	for _, step := range steps {
		command, _, _ := strings.Cut(step, "\n")
		script += strings.ReplaceAll(command, "http://127.0.0.1:7401", url) + "\necho ====\n"
	}
	sh := exec.Command("sh", "-c", script)
	sh.Dir, sh.Env = t.TempDir(), append(os.Environ(), "no_proxy=*")
	out, err := sh.CombinedOutput()
	outputs := strings.Split(string(out), "====\n")
	if err != nil || len(outputs) != len(steps)+1 {
		t.Fatalf("%v\n%s", err, out)
	}
	for i, step := range steps {
		command, want, _ := strings.Cut(step, "\n")
		pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(want)), `\.\.\.`, ".*")
		if !regexp.MustCompile("^" + pattern + "$").MatchString(strings.TrimSpace(outputs[i])) {
			t.Errorf("%s\ngot  %s\nwant %s", command, outputs[i], want)
		}
	}
	if _, err := lint(filepath.Join(sh.Dir, "imei.yaml"), nil); err != nil {
		t.Error(err)
	}
}
