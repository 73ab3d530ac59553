// Package web is the console that `uebench serve` shows in a browser: the devices,
// the choice of cases, the run as it goes, operator prompts, an AT terminal and
// earlier results.
//
// The server holds all that matters, so every tab shows the same and a reload loses
// nothing. What it holds is bounded. The page loads nothing from elsewhere, and can
// turn no text into markup. Who is let in is for package httpguard to decide.
package web

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"path"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/bench"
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

// Config says what a console serves.
type Config struct {
	Bench *bench.Bench
	// Options go to [bench.Use], with the console as their Sink and Prompt.
	Options bench.Options
	// Results is the folder whose subfolders hold runs, and NewFolder names one in it for the next.
	Results   string
	NewFolder func(parent string) string
	// Log gets the summary of each run, and why the bench is down.
	Log io.Writer
}

// Server is a console. It answers requests at once, and has a bench while [Server.Run] runs.
type Server struct {
	cfg       Config
	routes    *http.ServeMux
	catalogue *catalogue
	archive   archive
	wake      chan struct{} // tells the bench's task that it has something to do
	visits    sync.WaitGroup

	mu sync.Mutex
	// version changes with the state. It starts from the time, so that a page notices a new server.
	version  int64
	bench    benchState
	devices  []*device
	byName   map[string]*device
	run      *run // the latest
	prompts  []*prompt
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
		wake: make(chan struct{}, 1), version: time.Now().UnixMicro(), byName: map[string]*device{},
	}
	s.cfg.Options.Sink, s.cfg.Options.Prompt = s.emit, s
	for i, d := range cfg.Bench.Devices {
		s.devices = append(s.devices, newDevice(i, d, cfg.Options.Simulation != nil))
		s.byName[d.Name] = s.devices[i]
	}
	for pattern, h := range map[string]handler{
		"GET /{$}":                  s.getAsset,
		"GET /assets/{name}":        s.getAsset,
		"GET /api/catalogue":        s.getCatalogue,
		"GET /api/state":            s.getState,
		"POST /api/bench/restart":   s.postRestart,
		"POST /api/run":             s.postRun,
		"POST /api/stop":            s.postStop,
		"GET /api/case":             s.getCase,
		"POST /api/answer":          s.postAnswer,
		"POST /api/status":          s.postStatus,
		"POST /api/at":              s.postAT,
		"GET /api/terminal":         s.getTerminal,
		"GET /api/results":          s.archive.getList,
		"GET /results/{run}/{file}": s.archive.getFile,
	} {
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

func readJSON(r *http.Request, into any) error {
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		return invalid("the request cannot be read (%.200s); reload the page", err.Error())
	}
	return nil
}

func writeJSON(w http.ResponseWriter, v any) error {
	data, err := json.Marshal(v)
	if err == nil {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(data)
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
