// Package httpguard holds what every HTTP server of uebench promises. Off loopback
// it demands TLS and a token. It refuses requests that a foreign web page made,
// directly or by DNS rebinding. It bounds bodies, headers and connections.
package httpguard

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// MaxBody is the default limit on the body of a request, in bytes.
const MaxBody = 64 << 10

// Config says whom a server lets in. The zero value serves loopback only.
type Config struct {
	// Token, if set, must come with every request: as a bearer token or, for browsers, as the password of basic authentication.
	Token string
	// CertFile and KeyFile are PEM files that turn TLS on.
	CertFile, KeyFile string
	// Hosts are names by which the server may be called, beside localhost, IP addresses and those of its certificate.
	Hosts []string
	// MaxBody replaces the default [MaxBody].
	MaxBody int64
}

// Guard applies a [Config].
type Guard struct {
	cfg            Config
	cert           *tls.Certificate
	maxConnections int64
}

// New checks cfg and loads its certificate.
func New(cfg Config) (*Guard, error) {
	cfg.MaxBody = cmp.Or(cfg.MaxBody, MaxBody)
	g := &Guard{cfg: cfg, maxConnections: MaxConnections}
	if cfg.Token != "" {
		if err := checkToken(cfg.Token); err != nil {
			return nil, err
		}
	}
	if (cfg.CertFile == "") != (cfg.KeyFile == "") {
		return nil, errors.New("TLS needs both a certificate and its key")
	}
	if cfg.CertFile != "" {
		cert, err := tls.LoadX509KeyPair(cfg.CertFile, cfg.KeyFile)
		if err != nil {
			return nil, fmt.Errorf("cannot load the TLS certificate %s and key %s: %w", cfg.CertFile, cfg.KeyFile, err)
		}
		g.cert = &cert
	}
	return g, nil
}

// Wrap returns a handler that passes to next only the requests that the guard lets in.
func (g *Guard) Wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("X-Frame-Options", "DENY")
		switch {
		case !g.knowsHost(r.Host):
			Error(w, http.StatusForbidden, "forbidden", fmt.Sprintf("this server is not called %.80q; use its IP address, or allow that name", r.Host))
		case fromForeignPage(r):
			Error(w, http.StatusForbidden, "forbidden", "requests from a web page of another origin are refused")
		case !IsLoopback(hostOf(r.RemoteAddr)) && (r.TLS == nil || g.cfg.Token == ""):
			Error(w, http.StatusForbidden, "forbidden", "without TLS and a token, only this machine is served")
		case !g.hasToken(r):
			w.Header().Add("WWW-Authenticate", `Bearer realm="uebench"`)
			w.Header().Add("WWW-Authenticate", `Basic realm="uebench"`)
			Error(w, http.StatusUnauthorized, "unauthorized", "the token is missing or wrong")
		case r.ContentLength > g.cfg.MaxBody:
			w.Header().Set("Connection", "close")
			Error(w, http.StatusRequestEntityTooLarge, "invalid", fmt.Sprintf("the body is larger than %d bytes", g.cfg.MaxBody))
		default:
			r.Body = http.MaxBytesReader(w, r.Body, g.cfg.MaxBody)
			next.ServeHTTP(w, r)
		}
	})
}

// Error answers with {"error": message, "kind": kind}.
func Error(w http.ResponseWriter, status int, kind, message string) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]string{"error": message, "kind": kind})
}

// IsLoopback reports whether host, without a port, surely means this machine. It asks no resolver.
func IsLoopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && addr.Unmap().IsLoopback()
}

func hostOf(hostPort string) string {
	if host, _, err := net.SplitHostPort(hostPort); err == nil {
		return host
	}
	return strings.Trim(hostPort, "[]")
}

// knowsHost defeats DNS rebinding, in which a page's own name is made to point at us. That takes a name, so addresses pass.
func (g *Guard) knowsHost(hostPort string) bool {
	host := strings.TrimSuffix(hostOf(hostPort), ".")
	if _, err := netip.ParseAddr(host); err == nil || IsLoopback(host) {
		return true
	}
	if g.cert != nil && g.cert.Leaf != nil && g.cert.Leaf.VerifyHostname(host) == nil {
		return true
	}
	return slices.ContainsFunc(g.cfg.Hosts, func(h string) bool { return strings.EqualFold(hostOf(h), host) })
}

// fromForeignPage covers reads too, which http.CrossOriginProtection lets through. Following a link is allowed.
func fromForeignPage(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" {
		// https over a plain connection is a proxy that ends TLS for us.
		return !strings.EqualFold(origin, "https://"+r.Host) && (r.TLS != nil || !strings.EqualFold(origin, "http://"+r.Host))
	}
	site := r.Header.Get("Sec-Fetch-Site")
	link := r.Method == http.MethodGet && r.Header.Get("Sec-Fetch-Dest") == "document"
	return site != "" && site != "same-origin" && site != "none" && !link
}

func (g *Guard) hasToken(r *http.Request) bool {
	if g.cfg.Token == "" {
		return true
	}
	_, given, _ := r.BasicAuth()
	if scheme, rest, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		given = strings.TrimSpace(rest)
	}
	// Digests have one length, so the time taken says nothing of the token's.
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(g.cfg.Token))
	return subtle.ConstantTimeCompare(a[:], b[:]) == 1
}
