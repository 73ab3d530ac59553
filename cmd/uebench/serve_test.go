package main

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// startServe runs `uebench serve` until the test ends, and returns its URL.
func startServe(t *testing.T, args ...string) string {
	t.Helper()
	args = append([]string{"serve", "--listen", "127.0.0.1:0", "--results", t.TempDir()}, args...)
	out, stdout := io.Pipe()
	ctx, interrupt := context.WithCancel(context.Background())
	code := make(chan int, 1)
	go func() {
		code <- execute(ctx, args, nil, stdout, stdout)
		stdout.Close()
	}()
	t.Cleanup(func() {
		interrupt()
		if code := <-code; code != 0 {
			t.Errorf("exit code %d", code)
		}
	})
	banner, _ := bufio.NewReader(out).ReadString('\n')
	go func() { _, _ = io.Copy(io.Discard, out) }()
	url, ok := strings.CutPrefix(strings.TrimSpace(banner), "web console for the SIMULATED bench on ")
	if !ok {
		t.Fatalf("serve said %q", banner)
	}
	return url
}

func TestServeGuardsEveryRoute(t *testing.T) {
	const token = "0123456789abcdef0123"
	file := filepath.Join(t.TempDir(), "token")
	if err := os.WriteFile(file, []byte(token+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	url := startServe(t, "--token-file", file)
	status := func(route string, edit func(*http.Request)) int {
		method, path, _ := strings.Cut(route, " ")
		r, _ := http.NewRequest(method, url+path, strings.NewReader("{}"))
		r.SetBasicAuth("anyone", token)
		r.Header.Set("Origin", url)
		edit(r)
		response, err := http.DefaultClient.Do(r)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		return response.StatusCode
	}
	for route, admitted := range map[string]int{
		"GET /": 200, "GET /assets/main.js": 200, "GET /api/state": 200, "GET /api/results": 200, "GET /api/terminal?device=sim-1": 200,
		"GET /results/x/report.html": 404, "POST /api/run": 400, "POST /api/stop": 409, "POST /api/answer": 409, "POST /api/at": 404,
		"GET /v1/openapi.yaml": 200, "GET /v1/devices": 200, "GET /v1/sessions": 200, "POST /v1/complete": 200, "POST /v1/runs": 400,
		"POST /v1/sessions/x/steps": 404, "GET /v1/sessions/x/events": 404, "DELETE /v1/sessions/x": 404,
	} {
		for name, c := range map[string]struct {
			want int
			edit func(*http.Request)
		}{
			"the page itself": {admitted, func(*http.Request) {}},
			"a program":       {admitted, func(r *http.Request) { r.Header = http.Header{"Authorization": {"Bearer " + token}} }},
			"no token":        {401, func(r *http.Request) { r.Header.Del("Authorization") }},
			"a wrong token":   {401, func(r *http.Request) { r.SetBasicAuth("anyone", token+"4") }},
			"a foreign page":  {403, func(r *http.Request) { r.Header.Set("Origin", "http://example.com") }},
			"a foreign name":  {403, func(r *http.Request) { r.Host = "example.com"; r.Header.Del("Origin") }},
		} {
			if got := status(route, c.edit); got != c.want {
				t.Errorf("%s with %s: status %d, want %d", route, name, got, c.want)
			}
		}
	}
}
