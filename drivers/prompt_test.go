//go:build unix

package drivers

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"

	"github.com/uebench/uebench/internal/clock"
)

// typist answers each question on its screen with the next of its keys.
type typist struct {
	keyboard *os.File
	keys     []string
	screen   strings.Builder
}

func (p *typist) Write(b []byte) (int, error) {
	if strings.Contains(string(b), "Press Enter") && len(p.keys) > 0 {
		_, _ = p.keyboard.WriteString(p.keys[0])
		p.keys = p.keys[1:]
	}
	return p.screen.Write(b)
}

func TestPromptOnATerminal(t *testing.T) {
	keyboard, tty, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer tty.Close()
	defer keyboard.Close()
	person := &typist{keyboard: keyboard}
	operator := TerminalPrompter(tty, person)
	clock.Simulate(t.Context(), time.Unix(0, 0), func(ctx context.Context) {
		ask := func(limit time.Duration, req Request, keys ...string) (Result, error) {
			person.keys = keys
			d, _ := NewPrompt(PromptConfig{Device: "phone", Timeout: limit, Texts: map[string]string{"switch-off": "Hold the side key"}}, operator, nil)
			return d.Do(ctx, req)
		}
		clock.AfterFunc(ctx, time.Second, func() { t.Error("simulated time ran while the operator was asked") })

		_, _ = keyboard.WriteString("\n\n")
		if _, err := ask(300*time.Millisecond, Request{Action: SwitchOn}); err == nil || !strings.Contains(err.Error(), "did not answer within 300ms") {
			t.Errorf("with Enter typed ahead: %v", err)
		}
		if res, err := ask(0, Request{Action: SwitchOff}, "what\n", "\n"); err != nil || res.Power != PowerSwitch || len(person.keys) > 0 {
			t.Errorf("confirmed: %+v, %v", res, err)
		}
		if _, err := ask(0, Request{Action: MMI, Command: "CHECK_PLMN", Params: map[string]string{"PLMN": "1\r\x1b[2J"}}, "N\n"); !errors.Is(err, ErrRefused) {
			t.Errorf("declined: %v", err)
		}
		if _, err := ask(0, Request{Action: ReadNSSAI}); !errors.Is(err, ErrUnsupported) {
			t.Errorf("read-nssai: %v", err)
		}
		if _, err := ask(0, Request{Action: SwitchOn}, "\x04"); !errors.Is(err, errTerminalClosed) {
			t.Errorf("at the end of the input: %v", err)
		}
	})
	for _, want := range []string{">>> phone: Hold the side key\n", `"CHECK_PLMN" ("PLMN" = "1\r\x1b[2J")`} {
		if !strings.Contains(person.screen.String(), want) {
			t.Errorf("the screen lacks %s:\n%s", want, &person.screen)
		}
	}
}

func TestPromptWithoutATerminal(t *testing.T) {
	silent, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	defer w.Close()
	for _, operator := range []Prompter{nil, TerminalPrompter(silent, w)} {
		d, _ := NewPrompt(PromptConfig{}, operator, nil)
		if _, err := d.Do(t.Context(), Request{Action: SwitchOn}); !errors.Is(err, errNoTerminal) {
			t.Errorf("got %v", err)
		}
	}
}
