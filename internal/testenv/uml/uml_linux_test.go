package uml

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/uebench/uebench/internal/testenv"
)

// TestGuest checks what a guest is given. Its last act is to fail on purpose, in
// a copy of the test binary, so that one boot also shows that a failure gets out.
func TestGuest(t *testing.T) {
	const variable, awkward, lastWords = "UML_TEST_VALUE", "it's \"$HOME\"\n`x`", "all is in place"
	if os.Getenv(variable) == "" {
		for _, tool := range []string{"linux.uml", "busybox"} {
			testenv.Tool(t, tool)
		}
		findModprobe(t)
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestGuest$", "-test.timeout=3m")
		child.Env = append(os.Environ(), variable+"="+awkward)
		out, err := child.CombinedOutput()
		if err == nil || !strings.Contains(string(out), lastWords) {
			t.Fatalf("want a failure that says %q, got %v:\n%s", lastWords, err, out)
		}
		return
	}
	t.Run("a name (with) $igns", func(t *testing.T) {
		if !RunInGuest(t) {
			return
		}
		must := func(what string, err error) {
			if err != nil {
				t.Fatalf("%s: %v", what, err)
			}
		}
		if got := os.Getenv(variable); got != awkward || !hostHasSCTP() || !Run(t) {
			t.Fatalf("variable %q, SCTP %v", got, hostHasSCTP())
		}
		_, err := os.Stat("uml.go")
		must("working directory", err)
		must("temporary folder", os.WriteFile(t.TempDir()+"/file", nil, 0o600))
		must("PATH", exec.CommandContext(t.Context(), "true").Run())
		_, err = os.Stat("/dev/net/tun")
		must("TUN", err)
		_, _, err = pty.Open()
		must("pseudo-terminal", err)
		t.Error(lastWords)
	})
}
