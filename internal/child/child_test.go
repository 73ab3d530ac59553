//go:build unix

package child

import (
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
	"unicode"
)

func TestRunLimits(t *testing.T) {
	for want, c := range map[string]struct {
		limit time.Duration
		args  []string
	}{
		"sleep did not end within 20ms":       {20 * time.Millisecond, []string{"sleep", "600"}},
		"yes printed more than 1048576 bytes": {time.Minute, []string{"yes"}},
		"sh ended with exit status 3: why":    {time.Minute, []string{"sh", "-c", "echo why; exit 3"}},
		"no such program":                     {time.Minute, []string{"./absent"}},
	} {
		if _, err := Run(t.Context(), c.limit, c.args, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", c.args, err, want)
		}
	}
}

// The grandchild holds a pipe, whose end therefore proves that it is gone.
func TestNoGrandchildIsLeft(t *testing.T) {
	for script, end := range map[string]func(*Process){
		"sleep 600 & echo; wait":               func(p *Process) { p.Kill() },
		"trap '' TERM; sleep 600 & echo; wait": func(p *Process) { p.Stop(time.Millisecond) },
		"sleep 600 & echo":                     func(p *Process) { _ = p.Wait() },
	} {
		r, w, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		cmd := exec.Command("sh", "-c", script)
		cmd.Stdout = w
		p, err := Start(cmd)
		if err != nil {
			t.Fatal(err)
		}
		w.Close()
		_, _ = r.Read(make([]byte, 1))
		end(p)
		_ = r.SetReadDeadline(time.Now().Add(30 * time.Second))
		if _, err := io.ReadAll(r); err != nil {
			t.Errorf("%s: %v", script, err)
		}
		r.Close()
	}
}

func TestLastWordsHoldTheReason(t *testing.T) {
	for output, want := range map[string]string{
		"":           "",
		"a\nb\nc\nd": "b / c / d",
		"a\nb\nbad band\nOCUDU ERROR: Invalid configuration detected.\n\nbye\n": "b / bad band / OCUDU ERROR: Invalid configuration detected.",
		"--port: out of range\nRun with --help for more information.\n":         "--port: out of range / Run with --help for more information.",
		"a\nAssertion (x) failed!\nIn main()\nx is false\nExiting\nfatal\n":     "Assertion (x) failed! / In main() / x is false",
		"a\nterminate called after throwing\n  what():  no radio\n":             "terminate called after throwing / what():  no radio",
		"error: long ago\n" + strings.Repeat("x\n", causeLasts) + "y\n":         "x / x / y",
	} {
		var l Lines
		if _, _ = l.Write([]byte(output)); l.Summary() != want {
			t.Errorf("%.60q: got %q, want %q", output, l.Summary(), want)
		}
	}
}

func FuzzLines(f *testing.F) {
	f.Add([]byte("a\r\n\x1b[31mb\xff\n" + strings.Repeat("x", 2*MaxLine) + "\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		l := &Lines{Each: func(line string) {
			if line == "" || len([]rune(line)) > MaxLine || strings.ContainsFunc(line, unicode.IsControl) {
				t.Errorf("line %q", line)
			}
		}}
		_, _ = l.Write(data)
	})
}
