package agent

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/httpguard"
	"github.com/uebench/uebench/internal/yamlfile"
)

// The headers of the API.
const (
	leaseHeader = "Uebench-Lease"      // the id of the caller's lease
	callHeader  = "Uebench-Call"       // a name that the caller gives an action, to cancel it by
	eventHeader = "Uebench-Last-Event" // the id of the device's last event when the action ended
)

//go:embed openapi.yaml
var openAPI []byte

// ServerConfig says whom a [Server] lets in. The zero value serves this machine only.
type ServerConfig struct {
	// Token, if set, must come with every request.
	Token string
	// CertFile and KeyFile are PEM files with which [Server.Listen] offers TLS.
	CertFile, KeyFile string
	// Hosts are names by which the server may be called, beside localhost, IP addresses and those of its certificate.
	Hosts []string
	// Operator, if set, is asked to perform the MMI commands that no driver serves.
	Operator drivers.Prompter
}

// Server offers devices over HTTP and on upper-tester ports. openapi.yaml describes the API.
type Server struct {
	ctx      context.Context
	guard    *httpguard.Guard
	mux      *http.ServeMux
	operator drivers.Prompter
	events   eventHub

	mu      sync.Mutex
	devices []*servedDevice
}

// NewServer returns a server with no devices yet. Open each with [Server.Publish] as
// [Options.OnEvent], then [Server.Add] it. Actions run on the clock of ctx and end with it.
func NewServer(ctx context.Context, cfg ServerConfig) (*Server, error) {
	guard, err := httpguard.New(httpguard.Config{Token: cfg.Token, CertFile: cfg.CertFile, KeyFile: cfg.KeyFile, Hosts: cfg.Hosts})
	if err != nil {
		return nil, err
	}
	s := &Server{ctx: ctx, guard: guard, mux: http.NewServeMux(), operator: cfg.Operator}
	methods := map[string][]string{}
	for pattern, handler := range s.routes() {
		s.mux.HandleFunc(pattern, handler)
		method, path, _ := strings.Cut(pattern, " ")
		methods[path] = append(methods[path], method)
	}
	for path, list := range methods {
		allowed := strings.Join(slices.Sorted(slices.Values(list)), ", ")
		s.mux.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Allow", allowed)
			httpguard.Error(w, http.StatusMethodNotAllowed, "invalid", "this path takes "+allowed)
		})
	}
	s.mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		httpguard.Error(w, http.StatusNotFound, "not-found", "no such path; /v1/openapi.yaml lists them")
	})
	return s, nil
}

func (s *Server) routes() map[string]http.HandlerFunc {
	return map[string]http.HandlerFunc{
		"GET /v1/openapi.yaml":                       serveOpenAPI,
		"GET /v1/devices":                            s.listDevices,
		"GET /v1/events":                             func(w http.ResponseWriter, r *http.Request) { s.stream(w, r, "", nil) },
		"GET /v1/devices/{device}":                   s.withDevice(showDevice),
		"GET /v1/devices/{device}/events":            s.withDevice(s.streamDevice),
		"POST /v1/devices/{device}/actions":          s.withDevice(s.postAction),
		"DELETE /v1/devices/{device}/actions/{call}": s.withDevice(cancelAction),
		"POST /v1/devices/{device}/at":               s.withDevice(s.postAT),
		"POST /v1/devices/{device}/lease":            s.withDevice(takeLease),
		"PUT /v1/devices/{device}/lease":             s.withDevice(renewLease),
		"DELETE /v1/devices/{device}/lease":          s.withDevice(endLease),
	}
}

// Add offers a device under its name. The caller still owns it, and closes it.
func (s *Server) Add(d Device) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if slices.ContainsFunc(s.devices, func(o *servedDevice) bool { return o.Name() == d.Name() }) {
		return fmt.Errorf("two devices are called %q; give each a name of its own", d.Name())
	}
	note := func(text string) { s.Publish(d.Name(), drivers.Event{Kind: drivers.EventNote, Text: text}) }
	s.devices = append(s.devices, &servedDevice{Device: d, note: note})
	return nil
}

// Publish passes a device's event to the event streams. It never blocks, and any goroutine may call it.
func (s *Server) Publish(device string, e drivers.Event) { s.events.publish(device, e) }

// ServeHTTP answers one request of the API. A request from another machine needs TLS and the token.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.guard.Wrap(s.mux).ServeHTTP(w, r)
}

// Listen opens a TCP address for [Server.Serve] and returns its URL. An address other than loopback needs a token and TLS.
func (s *Server) Listen(addr string) (l net.Listener, url string, err error) {
	return s.guard.Listen(addr)
}

// Serve answers on l, within limits on connections and time, until the server's context ends. It closes l.
func (s *Server) Serve(l net.Listener) error { return s.guard.Serve(s.ctx, l, s.mux) }

func (s *Server) served() []*servedDevice {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.devices
}

func (s *Server) device(name string) (*servedDevice, error) {
	var names []string
	for _, d := range s.served() {
		if d.Name() == name {
			return d, nil
		}
		names = append(names, d.Name())
	}
	return nil, fmt.Errorf("no device %.60q; %s", name, yamlfile.Suggest(name[:min(len(name), 60)], names))
}

func (s *Server) withDevice(h func(http.ResponseWriter, *http.Request, *servedDevice)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		d, err := s.device(r.PathValue("device"))
		if err != nil {
			httpguard.Error(w, http.StatusNotFound, "not-found", err.Error())
			return
		}
		h(w, r, d)
	}
}

func serveOpenAPI(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/yaml")
	_, _ = w.Write(openAPI)
}

type deviceBody struct {
	Name    string           `json:"name"`
	Actions []drivers.Action `json:"actions,omitempty"`
	Holder  string           `json:"holder,omitempty"`
}

func (d *servedDevice) describe() deviceBody {
	body := deviceBody{Name: d.Name(), Holder: d.holder()}
	if able, ok := d.Device.(interface{ Actions() []drivers.Action }); ok {
		body.Actions = able.Actions()
	}
	return body
}

func (s *Server) listDevices(w http.ResponseWriter, _ *http.Request) {
	list := []deviceBody{}
	for _, d := range s.served() {
		list = append(list, d.describe())
	}
	writeJSON(w, http.StatusOK, list)
}

func showDevice(w http.ResponseWriter, _ *http.Request, d *servedDevice) {
	writeJSON(w, http.StatusOK, d.describe())
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}

// readJSON decodes the body strictly, since a mistyped key would silently change an action. If it fails, it has answered.
func readJSON(w http.ResponseWriter, r *http.Request, into any) bool {
	dec := json.NewDecoder(r.Body)
	dec.DisallowUnknownFields()
	err := dec.Decode(into)
	if err == nil {
		if _, err = dec.Token(); errors.Is(err, io.EOF) {
			return true
		} else if err == nil {
			err = errors.New("more follows it")
		}
	}
	if large, ok := errors.AsType[*http.MaxBytesError](err); ok {
		httpguard.Error(w, http.StatusRequestEntityTooLarge, "invalid", fmt.Sprintf("the body is larger than %d bytes", large.Limit))
	} else {
		httpguard.Error(w, http.StatusBadRequest, "invalid", fmt.Sprintf("the body must be one JSON object as /v1/openapi.yaml describes it: %.200v", err))
	}
	return false
}
