// Package web is what `uebench serve` offers. One part is the console in a browser: the
// devices, the choice of cases, the run as it goes, a live prompt, operator prompts, an AT
// terminal and earlier results. The other is the API for programs, which openapi.yaml describes.
//
// Runs and live sessions are jobs. A job has its devices to itself and a results folder of
// its own, and nothing waits for the disk or for a client while it holds the server's lock.
//
// The server holds all that matters, so every tab shows the same and a reload loses
// nothing. What it holds is bounded. The page loads nothing from elsewhere, and can
// turn no text into markup. Who is let in is for package httpguard to decide.
package web

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/httpguard"
	"github.com/uebench/uebench/internal/report"
)

//go:embed assets
var assets embed.FS

// policy admits our own files alone. With no trusted types, the browser refuses innerHTML and its kin.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// contentTypes are stated here because the host's own table may be wrong, as on some Windows machines.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml",
}

// MaxBody is the limit that the server needs on the body of a request, which may hold case files.
const MaxBody = 1 << 20

// Config says what a console serves.
type Config struct {
	Bench *bench.Bench
	// Options go to [bench.Use], with the console as their Sink and Prompt.
	Options bench.Options
	// Results is the folder whose subfolders hold runs, and NewFolder names one in it for the next.
	Results   string
	NewFolder func(parent string) string
	// Cases, unless it is empty, is a folder of the user's own case files, which the page offers.
	Cases string
	// Log gets the summary of each run from the page, and why the bench is down.
	Log io.Writer
}

// Server is a console. It answers requests at once, and has a bench while [Server.Run] runs.
type Server struct {
	cfg       Config
	routes    *http.ServeMux
	catalogue *catalogue
	archive   archive
	changed   clock.Signal   // notified by announce
	jobs      sync.WaitGroup // added to under the lock, unless the server is closing
	pageRun   sync.Mutex     // held while the page has a run; nobody waits for it

	mu sync.Mutex
	// version changes with the state. It starts from the time, so that a page notices a new server.
	version  int64
	bench    benchState
	devices  []*device
	byName   map[string]*device
	run      *run // the latest
	prompts  []*prompt
	sessions []*session
	ended    []*endedSession // the latest
	closing  bool
	restarts bool // the bench is to be taken down and brought up again
}

// New returns a console.
func New(cfg Config) (*Server, error) {
	catalogue, err := newCatalogue()
	if err != nil {
		return nil, err
	}
	s := &Server{
		cfg: cfg, routes: http.NewServeMux(), catalogue: catalogue, archive: archive{dir: cfg.Results},
		version: time.Now().UnixMicro(), byName: map[string]*device{},
	}
	for i, d := range cfg.Bench.Devices {
		s.devices = append(s.devices, newDevice(i, d, cfg.Options.Simulation != nil))
		s.byName[d.Name] = s.devices[i]
	}
	for pattern, h := range map[string]handler{
		"GET /{$}":                s.getAsset,
		"GET /assets/{name}":      s.getAsset,
		"GET /api/catalogue":      s.getCatalogue,
		"GET /api/state":          s.getState,
		"POST /api/bench/restart": s.postRestart,
		"POST /api/run":           s.postRun,
		"POST /api/stop":          s.postStop,
		"GET /api/case":           s.getCase,
		"POST /api/answer":        s.postAnswer,
		"POST /api/status":        s.postStatus,
		"POST /api/at":            s.postAT,
		"GET /api/terminal":       s.getTerminal,
		"GET /api/results":        s.archive.getList,
		"GET /api/folder":         s.getFolder,
		"POST /api/check":         s.postCheck,
		"GET /api/live/{id}":      s.inSession(s.getLiveChart),
		"/v1/":                    noRoute,
	} {
		s.routes.Handle(pattern, h)
	}
	for pattern, h := range s.apiRoutes() {
		s.routes.Handle(pattern, h)
	}
	return s, nil
}

// ServeHTTP implements http.Handler.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Security-Policy", policy)
	w.Header().Set("Cache-Control", "no-store")
	s.routes.ServeHTTP(w, r)
}

// change applies f to the state, and lets the pages know.
func (s *Server) change(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.version++
	f()
}

// announce is change for what somebody may await.
func (s *Server) announce(f func()) {
	s.change(f)
	s.changed.Notify()
}

// await returns once ready, which is called under the lock, reports true, or else when ctx ends.
func (s *Server) await(ctx context.Context, ready func() bool) error {
	return s.changed.Wait(ctx, func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return ready()
	})
}

// try is change for what may be refused.
func (s *Server) try(f func() error) (err error) {
	s.change(func() { err = f() })
	return err
}

// A handler answers a request, or returns why it has not.
type handler func(http.ResponseWriter, *http.Request) error

// refusal is an error that is no fault of the server.
type refusal struct {
	status     int
	kind, text string
}

func (r refusal) Error() string { return r.text }

func invalid(format string, args ...any) error {
	return refusal{http.StatusBadRequest, "invalid", fmt.Sprintf(format, args...)}
}

func busy(format string, args ...any) error {
	return refusal{http.StatusConflict, "busy", fmt.Sprintf(format, args...)}
}

func missing(format string, args ...any) error {
	return refusal{http.StatusNotFound, "not-found", fmt.Sprintf(format, args...)}
}

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := h(w, r); err != nil {
		answer := refusal{status: http.StatusInternalServerError, kind: "broken"}
		errors.As(err, &answer)
		httpguard.Error(w, answer.status, answer.kind, err.Error())
	}
}

// readJSON takes an empty body for an empty object. It reads to the end, since only then is a client that hangs up noticed.
func readJSON(r *http.Request, into any) error {
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if err == nil {
		if _, err = decoder.Token(); err == nil {
			err = errors.New("more follows the object")
		}
	}
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case strings.HasPrefix(r.URL.Path, "/v1/"):
		return invalid("the body must be one JSON object as /v1/openapi.yaml describes it: %.200s", err.Error())
	}
	return invalid("the request cannot be read (%.200s); reload the page", err.Error())
}

func writeJSON(w http.ResponseWriter, v any) error { return writeStatus(w, http.StatusOK, v) }

func writeStatus(w http.ResponseWriter, status int, v any) error {
	data, err := json.Marshal(v)
	if err == nil {
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		_, _ = w.Write(append(data, '\n'))
	}
	return err
}

func (s *Server) getAsset(w http.ResponseWriter, r *http.Request) error {
	name := r.PathValue("name")
	if name == "" {
		name = "index.html"
	}
	data, err := fs.ReadFile(assets, "assets/"+name)
	if name == "report.css" {
		data, err = []byte(report.Stylesheet), nil
	}
	if err != nil {
		return missing("the console has no file %.80q", name)
	}
	w.Header().Set("Content-Type", contentTypes[path.Ext(name)])
	_, _ = w.Write(data)
	return nil
}
