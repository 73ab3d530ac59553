package web

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/script"
)

// rigged is a console under test.
type rigged struct {
	*Server
	t testing.TB
	// close ends the console as Ctrl-C does, and closed says that it has.
	close  context.CancelFunc
	closed chan struct{}
}

// startConsole runs a console on the simulated bench, as edit changes it.
func startConsole(t testing.TB, edit func(*Config)) *rigged {
	t.Helper()
	b, err := bench.Simulated(1)
	if err != nil {
		t.Fatal(err)
	}
	cfg := Config{
		Bench: b, Options: bench.Options{Simulation: &bench.Simulation{}}, Results: filepath.Join(t.TempDir(), "results"), Log: io.Discard,
		NewFolder: func(parent string) string {
			_ = os.MkdirAll(parent, 0o777)
			dir, _ := os.MkdirTemp(parent, "run")
			return dir
		},
	}
	if edit != nil {
		edit(&cfg)
	}
	s, err := New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	c := &rigged{s, t, cancel, make(chan struct{})}
	go func() {
		defer close(c.closed)
		s.Run(ctx)
	}()
	t.Cleanup(func() { <-c.closed })
	return c
}

// call posts body, or without one gets.
func (c *rigged) call(path string, body any) *httptest.ResponseRecorder {
	r := httptest.NewRequest(http.MethodGet, path, nil)
	if body != nil {
		data, _ := json.Marshal(body)
		r = httptest.NewRequest(http.MethodPost, path, bytes.NewReader(data))
	}
	w := httptest.NewRecorder()
	c.ServeHTTP(w, r)
	return w
}

// want demands a status, and returns the answer.
func (c *rigged) want(status int, path string, body any) string {
	c.t.Helper()
	w := c.call(path, body)
	if w.Code != status {
		c.t.Fatalf("%s %v: status %d, want %d: %s", path, body, w.Code, status, w.Body)
	}
	return w.Body.String()
}

func (c *rigged) get(path string, into any) {
	c.t.Helper()
	if err := json.Unmarshal([]byte(c.want(http.StatusOK, path, nil)), into); err != nil {
		c.t.Fatal(err)
	}
}

// until asks for the state, as a page does, until it suits.
func (c *rigged) until(what string, suits func(*state) bool) *state {
	c.t.Helper()
	for limit := time.Now().Add(3 * time.Minute); ; time.Sleep(2 * time.Millisecond) {
		var st state
		if c.get("/api/state", &st); suits(&st) {
			return &st
		} else if time.Now().After(limit) {
			c.t.Fatalf("never %s: %+v, run %+v", what, st, st.Run)
		}
	}
}

func (c *rigged) idle() *state {
	c.t.Helper()
	return c.until("idle", func(st *state) bool {
		return st.Ready && !st.Devices[0].Read.IsZero() && !st.Devices[0].Busy && st.Devices[0].Holder == ""
	})
}

func (c *rigged) order(cases ...string) order {
	return order{Edition: script.Draft, Cases: cases, Devices: c.cfg.Bench.DeviceNames(), Repeat: 1}
}

func (c *rigged) ended() *runView {
	c.t.Helper()
	return c.until("ended", func(st *state) bool { return st.Run.Verdict != "" }).Run
}

func (c *rigged) runToEnd(o order) *runView {
	c.t.Helper()
	c.want(http.StatusOK, "/api/run", o)
	return c.ended()
}

type object = map[string]any
