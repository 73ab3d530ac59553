package agent

import (
	"context"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
)

func remoteOf(t *testing.T, ctx context.Context, cfg RemoteConfig) (Device, chan drivers.Event) {
	t.Helper()
	events := make(chan drivers.Event, 1000)
	d, err := openRemote(ctx, DeviceConfig{RemoteConfig: cfg}, Options{OnEvent: func(_ string, e drivers.Event) { events <- e }})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = d.Close() })
	return d, events
}

func atRequest(command string) drivers.Request {
	return drivers.Request{Action: drivers.SendAT, Command: command}
}

func TestRemoteIsLikeLocal(t *testing.T) {
	a := startAgent(t, t.Context(), ServerConfig{})
	d, events := remoteOf(t, t.Context(), RemoteConfig{Agent: a.url + "/"})
	req := drivers.Request{Action: drivers.MMI, Command: "X", DNN: "\";\r$(x)", Params: map[string]string{"a": "'b'"}}
	if _, err := d.Do(t.Context(), req); err != nil || !reflect.DeepEqual(<-a.started, req) || d.Name() != a.Name() {
		t.Errorf("%q: %v", d.Name(), err)
	}
	if len(events) != 2 || <-events != (drivers.Event{Kind: drivers.EventSent, Text: "X"}) {
		t.Errorf("the action's events had not come when it returned")
	}
	for _, command := range []string{"CGMI", "REFUSE", "INVALID", "UNSUPPORTED", "BREAK"} {
		want := drivers.NewOutcome(a.Do(t.Context(), atRequest(command)))
		if got := drivers.NewOutcome(d.Do(t.Context(), atRequest(command))); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", command, got, want)
		}
	}
	for _, req := range []drivers.Request{{Action: "dance"}, atRequest(strings.Repeat("x", 70000))} {
		if _, err := d.Do(t.Context(), req); !errors.Is(err, drivers.ErrInvalid) {
			t.Errorf("%s: %v", req.Action, err)
		}
	}

	_, err := openRemote(t.Context(), DeviceConfig{RemoteConfig: RemoteConfig{Agent: a.url}}, Options{})
	if err == nil || !strings.Contains(err.Error(), "held by "+holderName()) {
		t.Errorf("a second client: %v", err)
	}
	_ = d.Close()
	remoteOf(t, t.Context(), RemoteConfig{Agent: a.url})
	for len(events) > 0 {
		if e := <-events; e.Kind == drivers.EventLost {
			t.Errorf("reported: %s", e.Text)
		}
	}
}

func TestRemoteOnTheSimulatedClock(t *testing.T) {
	start := time.Unix(0, 0)
	clock.Simulate(t.Context(), start, func(ctx context.Context) {
		a := startAgent(t, ctx, ServerConfig{})
		d, _ := remoteOf(t, ctx, RemoteConfig{Agent: a.url})
		// Were time free to run for a moment, it would jump to this.
		defer clock.AfterFunc(ctx, 1000*time.Hour, func() {}).Stop()
		takes := func(ctx context.Context, command string, want time.Duration, wantErr error) {
			from := clock.Now(ctx)
			if _, err := d.Do(ctx, atRequest(command)); !errors.Is(err, wantErr) || clock.Since(ctx, from) != want {
				t.Errorf("%s took %v with %v; want %v", command, clock.Since(ctx, from), err, want)
			}
		}
		for range 30 {
			takes(ctx, "CGMI", 0, nil)
			var both clock.Group
			both.Go(ctx, func() { takes(ctx, "SLEEP=3m", 3*time.Minute, nil) })
			both.Go(ctx, func() { takes(ctx, "SLEEP=1m", time.Minute, nil) })
			both.Wait(ctx)

			short, cancel := clock.WithTimeout(ctx, 10*time.Second)
			takes(short, "SLEEP=1h", 10*time.Second, context.DeadlineExceeded)
			cancel()
			early, cancel := context.WithCancel(ctx)
			clock.Go(ctx, cancel)
			takes(early, "SLEEP=1h", 0, context.Canceled)

			// The stream and the lease must not hold time.
			_ = clock.Sleep(ctx, time.Hour)
		}
		if got, want := clock.Since(ctx, start), 30*(time.Hour+190*time.Second); got != want {
			t.Errorf("all took %v, want %v", got, want)
		}
	})
}

func TestRemoteLosesItsAgentAndFindsItAgain(t *testing.T) {
	s, _ := NewServer(t.Context(), ServerConfig{})
	p := puppet{func(drivers.Event) {}, make(chan drivers.Request, 9), make(chan error, 9)}
	_ = s.Add(p)
	web := httptest.NewServer(s)
	defer web.Close()
	d, events := remoteOf(t, t.Context(), RemoteConfig{Agent: web.URL})
	defer d.Close()
	served, _ := s.device(p.Name())
	held := served.lease
	go func() {
		<-p.started
		web.CloseClientConnections()
	}()
	if out := drivers.NewOutcome(d.Do(t.Context(), atRequest("SLEEP=1h"))); out.Kind != "broken" || !strings.Contains(out.Error, web.URL) {
		t.Errorf("got %+v", out)
	}
	if len(events) != 1 || (<-events).Kind != drivers.EventLost {
		t.Error("the loss was not reported exactly once")
	}
	if err := <-p.ended; err == nil {
		t.Error("the action was not cancelled")
	}
	<-held.over
	if _, err := d.Do(t.Context(), atRequest("CGMI")); err != nil {
		t.Errorf("afterwards: %v", err)
	}
}

func TestIdleRemoteNoticesTheEndOfItsAgent(t *testing.T) {
	a := startAgent(t, t.Context(), ServerConfig{})
	_, events := remoteOf(t, t.Context(), RemoteConfig{Agent: a.url})
	a.stop()
	if e := <-events; e.Kind != drivers.EventLost {
		t.Errorf("got %+v", e)
	}
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func TestLeaseIsKeptUntilTheAgentFreezes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		server, _ := NewServer(t.Context(), ServerConfig{})
		_ = server.Add(puppet{})
		l, _ := server.served()[0].take("client", sessionTerm)
		api := &apiClient{url: "http://localhost", http: &http.Client{Transport: roundTripper(func(r *http.Request) (*http.Response, error) {
			if time.Since(start) > time.Hour {
				<-r.Context().Done()
				return nil, context.Cause(r.Context())
			}
			w := httptest.NewRecorder()
			server.mux.ServeHTTP(w, r)
			return w.Result(), nil
		})}}
		err := (&remoteSession{api: api, path: puppetPath, lease: l.id, ctx: t.Context()}).keepLease()
		if late := time.Since(start) - time.Hour; late < sessionTerm || late > sessionTerm+requestLimit || !strings.Contains(err.Error(), "no answer") {
			t.Errorf("gave up %v after the freeze: %v", late, err)
		}
	})
}

func TestRemoteOverTLS(t *testing.T) {
	// Its certificate, which is for 127.0.0.1, serves the agent too.
	other := httptest.NewTLSServer(http.NotFoundHandler())
	defer other.Close()
	key, _ := x509.MarshalPKCS8PrivateKey(other.TLS.Certificates[0].PrivateKey)
	dir := t.TempDir()
	write := func(name string, data []byte) string {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
		return filepath.Join(dir, name)
	}
	const token = "the-right-token-0123"
	cert := write("cert", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: other.Certificate().Raw}))
	a := startAgent(t, t.Context(), ServerConfig{
		Token: token, CertFile: cert, KeyFile: write("key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})),
	})
	t.Setenv(TokenVariable, "the-wrong-token-0123")
	t.Setenv("RIGHT", token)
	for want, cfg := range map[string]RemoteConfig{
		"401":                         {Agent: a.url, CAFile: cert},
		"certificate":                 {Agent: a.url, TokenEnv: "RIGHT"},
		`no device "b"; it has ue 1`:  {Agent: a.url, TokenEnv: "RIGHT", CAFile: cert, AgentDevice: "b"},
		"token-env names is not set":  {Agent: a.url, TokenEnv: "UNSET_TOKEN"},
		"not that of a uebench agent": {Agent: other.URL, CAFile: cert},
	} {
		_, err := openRemote(t.Context(), DeviceConfig{RemoteConfig: cfg}, Options{})
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "-token-0123") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	d, _ := remoteOf(t, t.Context(), RemoteConfig{Agent: a.url, CAFile: cert, TokenFile: write("token", []byte(token+"\n"))})
	if _, err := d.Do(t.Context(), atRequest("CGMI")); err != nil {
		t.Error(err)
	}
}

func TestRemoteConfigMistakes(t *testing.T) {
	for want, cfg := range map[string]RemoteConfig{
		"must be a URL": {Agent: "ue-host:7400"}, "only TLS": {Agent: "http://ue-host.test:7400"}, "need agent": {CAFile: "ca.pem"},
		"no user": {Agent: "https://me:s3cret@ue-host.test"}, "not both": {Agent: "https://ue-host.test", TokenEnv: "A", TokenFile: "b"},
	} {
		if err := cfg.check(); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzReadEvents(f *testing.F) {
	f.Add(": listening\n\ndata: {\"id\":1,\"kind\":\"lost\",\"text\":\"x\"}\n\ndata: {")
	f.Fuzz(func(t *testing.T, stream string) {
		n := 0
		err := readEvents(strings.NewReader(stream), func(eventBody) { n++ })
		if err == nil || errors.Is(err, io.EOF) || n > strings.Count(stream, "data:") {
			t.Errorf("%d events, then %v", n, err)
		}
	})
}
