//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/report"
)

// interruptRun starts a case on the wall clock, sends Ctrl-C as each cue is printed, and returns what is stored.
func interruptRun(t *testing.T, name string, cues ...string) *report.Results {
	t.Helper()
	dir := t.TempDir()
	cmd := exec.CommandContext(t.Context(), "uebench", "run", name, "--real-time", "--verbose", "--out", dir)
	out, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(out); len(cues) > 0 && lines.Scan(); {
		if strings.Contains(lines.Text(), cues[0]) {
			cues = cues[1:]
			_ = cmd.Process.Signal(os.Interrupt)
		}
	}
	_, _ = io.Copy(io.Discard, out)
	if _ = cmd.Wait(); len(cues) > 0 || cmd.ProcessState.ExitCode() != exitBroken {
		t.Fatalf("exit code %d, with the cues %q not seen", cmd.ProcessState.ExitCode(), cues)
	}
	results, err := report.Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func TestCtrlCEndsTheCaseAndWritesTheResults(t *testing.T) {
	t.Parallel()
	r := interruptRun(t, "smoke", "REGISTRATION COMPLETE")
	if len(r.Cases) != 1 || r.Cases[0].Verdict != event.Inconclusive || !strings.Contains(r.CutShort, "interrupted") {
		t.Errorf("stored: %+v, cut short: %q", r.Cases, r.CutShort)
	}
}

func TestASecondCtrlCDoesNotWaitForThePostamble(t *testing.T) {
	t.Parallel()
	if r := interruptRun(t, "10.1.8.1", "silence", "finds no back-off"); len(r.Cases) != 0 || r.CutShort == "" {
		t.Errorf("stored: %+v, cut short: %q", r.Cases, r.CutShort)
	}
}
