package httpguard

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"sync/atomic"
	"time"
)

const (
	// MaxConnections is how many connections are served at once. As many again are told so; further ones are closed.
	MaxConnections = 2048
	// MaxHeader is the limit on the header of a request, in bytes.
	MaxHeader = 16 << 10
	// readTimeout is how long a client may take to send its request.
	readTimeout = 15 * time.Second
	// idleTimeout is how long a connection is kept between requests.
	idleTimeout = 2 * time.Minute
	// shutdownGrace is how long requests get to end with the server.
	shutdownGrace = 2 * time.Second
)

// Listen opens addr, with TLS if there is a certificate. It refuses an address
// other than loopback unless there is both TLS and a token. url is how to reach the listener.
func (g *Guard) Listen(addr string) (l net.Listener, url string, err error) {
	host, _, err := net.SplitHostPort(addr)
	if err != nil {
		return nil, "", fmt.Errorf("cannot listen on %q; write HOST:PORT, such as 127.0.0.1:8080", addr)
	}
	if !IsLoopback(host) && (g.cert == nil || g.cfg.Token == "") {
		return nil, "", fmt.Errorf("%s can be reached from other machines, which needs both a token and TLS; give them, or listen on 127.0.0.1", addr)
	}
	if l, err = net.Listen("tcp", addr); err != nil {
		return nil, "", err
	}
	if g.cert == nil {
		return l, "http://" + l.Addr().String(), nil
	}
	// HTTP/1.1 alone, so that the limit on connections is one on requests too.
	config := &tls.Config{Certificates: []tls.Certificate{*g.cert}, MinVersion: tls.VersionTLS12, NextProtos: []string{"http/1.1"}}
	return tls.NewListener(l, config), "https://" + l.Addr().String(), nil
}

// errorLog leaves out failed handshakes, with which a stranger could fill the log.
type errorLog struct{}

func (errorLog) Write(line []byte) (int, error) {
	if bytes.Contains(line, []byte("TLS handshake error")) {
		return len(line), nil
	}
	return os.Stderr.Write(line)
}

type surplusKey struct{}

// Serve answers on l with Wrap(handler) until ctx ends, and closes l. The context of a
// request ends with ctx but does not descend from it, so it is on the wall clock.
func (g *Guard) Serve(ctx context.Context, l net.Listener, handler http.Handler) error {
	handler = g.Wrap(handler)
	base, endRequests := context.WithCancel(context.Background())
	defer endRequests()
	var open atomic.Int64
	server := &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Context().Value(surplusKey{}) == true {
				w.Header().Set("Connection", "close")
				Error(w, http.StatusServiceUnavailable, "busy", fmt.Sprintf("the server has its limit of %d connections; try later", g.maxConnections))
				return
			}
			handler.ServeHTTP(w, r)
		}),
		BaseContext: func(net.Listener) context.Context { return base },
		ConnContext: func(ctx context.Context, c net.Conn) context.Context {
			n := open.Add(1)
			if n > 2*g.maxConnections {
				_ = c.Close()
			}
			return context.WithValue(context.WithValue(ctx, connKey{}, c), surplusKey{}, n > g.maxConnections)
		},
		ConnState: func(_ net.Conn, state http.ConnState) {
			if state == http.StateClosed || state == http.StateHijacked {
				open.Add(-1)
			}
		},
		ReadTimeout:    readTimeout,
		IdleTimeout:    idleTimeout,
		MaxHeaderBytes: MaxHeader,
		ErrorLog:       log.New(errorLog{}, "", log.LstdFlags),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(l) }()
	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
		endRequests()
		grace, cancel := context.WithTimeout(context.Background(), shutdownGrace)
		defer cancel()
		_ = server.Shutdown(grace)
		if err = <-failed; errors.Is(err, http.ErrServerClosed) {
			err = nil
		}
	}
	_ = server.Close()
	return err
}
