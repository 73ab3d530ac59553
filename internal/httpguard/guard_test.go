package httpguard

import (
	"bufio"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const token = "0123456789abcdef"

var readAll = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
	if _, err := io.Copy(io.Discard, r.Body); err != nil {
		w.WriteHeader(http.StatusRequestEntityTooLarge)
	}
})

func mustGuard(t *testing.T, cfg Config) *Guard {
	t.Helper()
	g, err := New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestWhoIsLetIn(t *testing.T) {
	open, locked := mustGuard(t, Config{Hosts: []string{"bench.test"}}), mustGuard(t, Config{Token: token})
	header := func(pairs ...string) func(*http.Request) {
		return func(r *http.Request) {
			for i := 0; i < len(pairs); i += 2 {
				r.Header.Set(pairs[i], pairs[i+1])
			}
		}
	}
	host := func(name string) func(*http.Request) {
		return func(r *http.Request) { r.Host = name; r.Header.Set("Origin", "http://"+name) }
	}
	afar := func(state *tls.ConnectionState) func(*http.Request) {
		return func(r *http.Request) { r.RemoteAddr, r.TLS = "192.0.2.1:1", state; r.SetBasicAuth("", token) }
	}
	body := func(size int, declared int64) func(*http.Request) {
		return func(r *http.Request) {
			r.Body, r.ContentLength = io.NopCloser(strings.NewReader(strings.Repeat("x", size))), declared
		}
	}
	for _, c := range []struct {
		name   string
		guard  *Guard
		change func(*http.Request)
		want   int
	}{
		{"curl", open, header(), 200},
		{"own page", open, host("localhost:7400"), 200},
		{"IPv6", open, host("[::1]:7400"), 200},
		{"allowed name", open, host("Bench.test:7400"), 200},
		{"rebound name", open, host("page.test:7400"), 403},
		{"name that begins like ours", open, host("localhost.page.test"), 403},
		{"foreign page", open, header("Origin", "http://page.test"), 403},
		{"page on another port", open, header("Origin", "http://127.0.0.1:8000"), 403},
		{"sandboxed page", open, header("Origin", "null"), 403},
		{"foreign image", open, header("Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "image"), 403},
		{"followed link", open, header("Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document"), 200},
		{"no token", locked, header(), 401},
		{"wrong token", locked, header("Authorization", "Bearer "+token+"0"), 401},
		{"right token", locked, header("Authorization", "bearer "+token), 200},
		{"afar without TLS", locked, afar(nil), 403},
		{"afar without a token", open, afar(&tls.ConnectionState{}), 403},
		{"afar with both", locked, afar(&tls.ConnectionState{}), 200},
		{"body at the limit", open, body(MaxBody, MaxBody), 200},
		{"body declared too large", open, body(0, MaxBody+1), 413},
		{"chunked body too large", open, body(MaxBody+1, -1), 413},
	} {
		r := httptest.NewRequest(http.MethodGet, "http://127.0.0.1:7400/", nil)
		r.RemoteAddr = "127.0.0.1:1"
		c.change(r)
		w := httptest.NewRecorder()
		if c.guard.Wrap(readAll).ServeHTTP(w, r); w.Code != c.want || strings.Contains(w.Body.String(), token) {
			t.Errorf("%s: %d %s, want %d", c.name, w.Code, w.Body, c.want)
		}
	}
}

func TestOffLoopbackNeedsTokenAndTLS(t *testing.T) {
	onlyTLS := mustGuard(t, Config{})
	onlyTLS.cert = &tls.Certificate{}
	for _, g := range []*Guard{mustGuard(t, Config{}), mustGuard(t, Config{Token: token}), onlyTLS} {
		for _, addr := range []string{":0", "0.0.0.0:0", "[::]:0"} {
			if _, _, err := g.Listen(addr); err == nil || !strings.Contains(err.Error(), "token and TLS") {
				t.Errorf("%s: %v", addr, err)
			}
		}
	}
	for _, cfg := range []Config{{Token: "s3cret"}, {Token: token + " s3cret"}, {CertFile: "cert.pem"}, {CertFile: "absent", KeyFile: "absent"}} {
		if _, err := New(cfg); err == nil || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%+v: %v", cfg, err)
		}
	}
}

func TestReadToken(t *testing.T) {
	file := filepath.Join(t.TempDir(), "token")
	for content, want := range map[string]string{"\ufeff" + token + "\r\n": token, "\n": "", "two\nlines": ""} {
		if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := ReadToken(file, ""); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: %q, %v", content, got, err)
		}
	}
}

func TestConnectionAndHeaderLimits(t *testing.T) {
	g := mustGuard(t, Config{})
	g.maxConnections = 2
	l, _, err := g.Listen("127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- g.Serve(ctx, l, readAll) }()
	var conns []net.Conn
	for range 5 {
		c, err := net.Dial("tcp", l.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		defer c.Close()
		conns = append(conns, c)
	}
	// The last goes first, while all the others still count.
	for _, c := range []struct{ conn, padding, want int }{{4, 0, 0}, {3, 0, 503}, {2, 0, 503}, {1, 0, 200}, {0, 2 * MaxHeader, 431}} {
		fmt.Fprintf(conns[c.conn], "GET / HTTP/1.1\r\nHost: localhost\r\nPad: %s\r\n\r\n", strings.Repeat("x", c.padding))
		var got int
		if _, _ = fmt.Fscanf(bufio.NewReader(conns[c.conn]), "HTTP/1.1 %d", &got); got != c.want {
			t.Errorf("connection %d: status %d, want %d", c.conn+1, got, c.want)
		}
	}
	stop()
	if err := <-ended; err != nil {
		t.Error(err)
	}
}
