//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/clock"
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

func TestATryDuringWhichTheProcessWasStoppedDoesNotCount(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	file := filepath.Join(dir, "case.yaml")
	const text = "{id: quiet, title: Quiet, purposes: {1: It is quiet.}, steps: [{step: 1, ue: switch-on}, {step: 2, expect: REGISTRATION REQUEST, tp: 1}, {step: 3, wait: 2s}]}"
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), "uebench", "run", file, "--real-time", "--verbose", "--out", filepath.Join(dir, "out"))
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(out); lines.Scan() && !strings.Contains(lines.Text(), "REGISTRATION REQUEST"); {
	}
	_ = cmd.Process.Signal(syscall.SIGSTOP)
	time.Sleep(2 * clock.StallLimit)
	_ = cmd.Process.Signal(syscall.SIGCONT)
	_, _ = io.Copy(io.Discard, out)
	_ = cmd.Wait()
	r, err := report.Load(filepath.Join(dir, "out"))
	if err != nil {
		t.Fatal(err)
	}
	if c := r.Cases[0]; c.Verdict != event.Pass || c.Tries < 2 || !strings.Contains(strings.Join(c.Notes, " "), "stood still") {
		t.Errorf("%s after %d tries (%s): %q", c.Verdict, c.Tries, c.Reason, c.Notes)
	}
}
