package cell

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/testenv"
	"github.com/uebench/uebench/internal/yamlfile"
)

// secret needs escaping in a URL, and is the same in every test.
const secret = "s3cr/et"

func parse(keys string) (c Control, err error) {
	err = yamlfile.Decode("bench.yaml", []byte("{"+keys+"}"), &c)
	return c, err
}

func control(t *testing.T, format string, args ...any) Control {
	t.Helper()
	c, err := parse(fmt.Sprintf(format, args...))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// open gives a cell that takes no time to settle.
func open(t *testing.T, format string, args ...any) Cell {
	t.Helper()
	cell, err := Open(t.Context(), "nr-a", control(t, "settle: 0s, "+format, args...), nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := cell.Close(); err != nil {
			t.Error(err)
		}
	})
	return cell
}

func set(t *testing.T, cell Cell, states ...bool) {
	t.Helper()
	for _, on := range states {
		if err := cell.Set(t.Context(), on); err != nil {
			t.Fatal(err)
		}
	}
}

// fails wants one line that has the text and no secret.
func fails(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), secret[:4]) || strings.Contains(err.Error(), "\n") {
		t.Errorf("got %v; want one line with %q and no password", err, want)
	}
}

// heard is what a stand-in has received.
type heard struct {
	mu    sync.Mutex
	lines []string
}

func (h *heard) add(line string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.lines = append(h.lines, line)
}

func (h *heard) is(t *testing.T, want ...string) {
	t.Helper()
	h.mu.Lock()
	defer h.mu.Unlock()
	if !slices.Equal(h.lines, want) {
		t.Errorf("the stand-in heard %q, want %q", h.lines, want)
	}
}

func TestMistakes(t *testing.T) {
	for keys, want := range map[string]string{
		"":                                      "needs a kind",
		"kind: amarisof":                        `did you mean "amarisoft"`,
		"kind: oai":                             "needs the key address",
		"kind: oai, address: a, on: 1":          "has no key on; it takes address",
		"kind: srsenb":                          "either fifo or run",
		"kind: srsenb, fifo: a, run: b":         "either fifo or run",
		"kind: srsenb, fifo: a, log: b":         "log goes with run",
		"kind: srsran, fifo: a, on: 80":         "needs the key off",
		"kind: srsran, fifo: a, on: 0, off: 80": "off is the lower",
		`kind: srsenb, fifo: a, off: "-1;q"`:    "off must be one level",
		"kind: srsenb, fifo: a, off: nan":       "off must be one level",
		"kind: srsenb, fifo: a, off: [-1, -2]":  "off must be one level",
		"kind: srsenb, fifo: a, off: 0":         "both 0 dB",
		"kind: srsenb, fifo: a, channel: -1":    "a channel is a number",
		"kind: adaura, port: a, off: -90":       "off is the greater",
		`kind: adaura, port: a, off: 90, password: "s3cr\nset 1 0"`:   "line break",
		`kind: mini-circuits, address: a, off: 90, password: "s3cr;"`: "semicolon",
		`kind: mini-circuits, address: "http://me:s3cr@a", off: 90`:   "no path, user or password",
		`kind: amarisoft, address: "http://a"`:                        "after ws:// or wss://",
		`kind: oai, address: "a:70000"`:                               "from 1 to 65535",
		`kind: http, on: "http://a/on", off: "ftp://me:s3cr@a"`:       "off must be one URL",
		`kind: command, on: "", off: a`:                               "name of its program",
		"kind: prompt, timeout: 1s":                                   "no time limit",
		"kind: prompt, settle: -1s":                                   "bench.yaml:1",
	} {
		_, err := parse(keys)
		fails(t, err, want)
	}
	for keys, want := range map[string]string{
		"kind: prompt":                            "nobody is there to ask",
		"kind: process, run: no-such-gnb":         "cannot run no-such-gnb",
		"kind: process, run: gnb --password s3cr": "as a list",
	} {
		_, err := Open(t.Context(), "nr-a", control(t, "%s", keys), nil)
		fails(t, err, want)
	}
}

func TestAddresses(t *testing.T) {
	for keys, want := range map[string]string{
		`kind: oai, address: gnb`:                               "telnet://gnb:9090",
		`kind: amarisoft, address: "[::1]"`:                     "ws://[::1]:9001",
		`kind: mini-circuits, off: 95 dB, address: "http://a/"`: "http://a:80",
		`kind: adaura, off: 95, address: "telnet://a"`:          "telnet://a:23",
		`kind: adaura, off: 95, address: "a:8080"`:              "http://a:8080",
	} {
		if u, err := control(t, "%s", keys).endpoint(); err != nil || u.String() != want {
			t.Errorf("%s: got %v, %v", keys, u, err)
		}
	}
}

func TestPasswordDoesNotPrint(t *testing.T) {
	c := control(t, "kind: amarisoft, address: a, password: %s", secret)
	encoded, err := json.Marshal(c)
	if text := fmt.Sprintf("%[1]v %+[1]v %#[1]v %s", c, encoded); err != nil || strings.Contains(text, secret) || c.Password != secret {
		t.Errorf("%s, %v", text, err)
	}
	if text := c.quote(strings.Repeat("x", maxQuote-4) + secret); strings.Contains(text, secret[:4]) {
		t.Errorf("a cut reply shows %s", text)
	}
}

func TestPromptAndSettle(t *testing.T) {
	start := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	c := control(t, "kind: prompt, off: Pull the antenna., settle: 1m")
	var asked heard
	clock.Simulate(t.Context(), start, func(ctx context.Context) {
		var answer error
		cell, err := Open(ctx, "nr-a", c, func(ctx context.Context, text string) error {
			asked.add(fmt.Sprint(clock.Since(ctx, start), " ", text))
			return answer
		})
		if err != nil {
			t.Error(err)
			return
		}
		if err := errors.Join(cell.Set(ctx, true), cell.Set(ctx, true), cell.Set(ctx, false)); err != nil {
			t.Error(err)
		}
		// After a failure the state is unknown, so the operator is asked even for the old one.
		answer = errors.New("skipped")
		fails(t, cell.Set(ctx, true), "cannot switch cell nr-a on: skipped")
		fails(t, cell.Set(ctx, false), "cannot switch cell nr-a off: skipped")
		fails(t, errors.Join(cell.Close(), cell.Set(ctx, true)), "closed")
	})
	asked.is(t, "0s Switch cell nr-a on.", "1m0s Pull the antenna.", "2m0s Switch cell nr-a on.", "2m0s Pull the antenna.")
}

func TestExamplesOfTheManual(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "cells.md"))
	if err != nil {
		t.Fatal(err)
	}
	shown := map[string]bool{}
	for _, example := range regexp.MustCompile(`(?m)control: \{(.*)\}\r?$`).FindAllSubmatch(page, -1) {
		shown[control(t, "%s", example[1]).Kind] = true
	}
	for kind := range kinds {
		if !shown[kind] {
			t.Errorf("docs/cells.md has no example of kind %s", kind)
		}
	}
}

func FuzzControl(f *testing.F) {
	f.Add(kindAdaura, "telnet://a:23", "0", "95 dB", secret)
	f.Add(kindHTTP, "", "http://me:pw@a/on?token=1", "http://a/off", "")
	f.Fuzz(func(t *testing.T, kind, address, on, off, password string) {
		c := Control{Kind: kind, Address: address, On: []string{on}, Off: []string{off}, Password: Password(password)}
		if c.Validate() != nil {
			return
		}
		if levels := c.level(true) + c.level(false); kinds[kind].levels && strings.Trim(levels, "-.0123456789") != "" {
			t.Errorf("%q would go into a command", levels)
		}
		if text := c.quote(on + password); strings.ContainsAny(text, "\r\n") {
			t.Errorf("%q is not one line", text)
		}
	})
}
