package web

import (
	"cmp"
	_ "embed"
	"mime"
	"net/http"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/live"
	"github.com/uebench/uebench/internal/script"
)

//go:embed openapi.yaml
var openAPI []byte

// maxWait is the longest that a request may wait for a device.
const maxWait = 24 * time.Hour

// apiRoutes are those that openapi.yaml describes. They only grow.
func (s *Server) apiRoutes() map[string]handler {
	return map[string]handler{
		"GET /v1/openapi.yaml":         getOpenAPI,
		"GET /v1/devices":              s.getDevices,
		"GET /v1/cases":                s.getCases,
		"POST /v1/sessions":            s.postSession,
		"GET /v1/sessions":             s.getSessions,
		"GET /v1/sessions/{id}":        s.inSession(getSession),
		"DELETE /v1/sessions/{id}":     s.deleteSession,
		"POST /v1/sessions/{id}/steps": s.inSession(postStep),
		"GET /v1/sessions/{id}/events": s.inSession(getEvents),
		"GET /v1/sessions/{id}/case":   s.inSession(getSavedCase),
		"POST /v1/complete":            postComplete,
		"POST /v1/runs":                s.postAPIRun,
		"GET /results/{run}/{file}":    s.archive.getFile,
	}
}

func noRoute(_ http.ResponseWriter, r *http.Request) error {
	return missing("there is no route %.20s %.80q; /v1/openapi.yaml lists them", r.Method, r.URL.Path)
}

func getOpenAPI(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Content-Type", "application/yaml")
	_, _ = w.Write(openAPI)
	return nil
}

type benchBody struct {
	Simulated bool         `json:"simulated"`
	Edition   string       `json:"edition"`
	Devices   []deviceBody `json:"devices"`
}

type deviceBody struct {
	Name   string `json:"name"`
	Free   bool   `json:"free"`
	Holder string `json:"holder,omitempty"`
}

func (s *Server) getDevices(w http.ResponseWriter, _ *http.Request) error {
	body := benchBody{Simulated: s.cfg.Bench.Simulated, Edition: s.cfg.Bench.Edition}
	s.mu.Lock()
	for _, d := range s.devices {
		body.Devices = append(body.Devices, deviceBody{d.Name, d.job == nil, d.holder()})
	}
	s.mu.Unlock()
	return writeJSON(w, body)
}

type caseBody struct {
	ID      string  `json:"id"`
	Edition string  `json:"edition"`
	Title   string  `json:"title"`
	Seconds float64 `json:"seconds"`
}

func (s *Server) getCases(w http.ResponseWriter, r *http.Request) error {
	names := r.URL.Query()["name"]
	if len(names) == 0 {
		names = []string{"all"}
	}
	cases, err := s.catalogue.named(names, cmp.Or(r.FormValue("edition"), s.cfg.Bench.Edition))
	if err != nil {
		return err
	}
	var list []caseBody
	for _, c := range cases {
		list = append(list, caseBody{c.ID, c.Edition, c.Title, c.Estimate().Seconds()})
	}
	return writeJSON(w, list)
}

// deviceRequest is the part of a request that asks for a device.
type deviceRequest struct {
	Device string  `json:"device"`
	Wait   float64 `json:"wait"`
}

func (s *Server) wanted(req deviceRequest, holder string) (want, error) {
	if req.Wait < 0 || req.Wait > maxWait.Seconds() {
		return want{}, invalid("wait is %v; give 0 to %v seconds", req.Wait, maxWait.Seconds())
	}
	w := want{holder: holder, wait: duration(req.Wait)}
	if req.Device == "" {
		return w, nil
	}
	d, err := s.device(req.Device)
	w.devices = []*device{d}
	return w, err
}

func duration(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }

type sessionRequest struct {
	deviceRequest
	Lease float64 `json:"lease"`
}

type sessionBody struct {
	ID     string      `json:"id"`
	Device string      `json:"device"`
	Lease  float64     `json:"lease"`
	State  *live.State `json:"state,omitempty"`
}

func (x *session) body() sessionBody {
	return sessionBody{ID: x.id, Device: x.job.devices[0].Name, Lease: x.lease.Seconds()}
}

func (s *Server) postSession(w http.ResponseWriter, r *http.Request) error {
	req := sessionRequest{Lease: defaultLease.Seconds()}
	if err := readJSON(r, &req); err != nil {
		return err
	}
	if req.Lease < 0.1 || req.Lease > maxLease.Seconds() {
		return invalid("lease is %v; give 0.1 to %v seconds", req.Lease, maxLease.Seconds())
	}
	wanted, err := s.wanted(req.deviceRequest, "a live session")
	if err != nil {
		return err
	}
	x, err := s.openSession(r.Context(), wanted, duration(req.Lease))
	if err != nil {
		return err
	}
	w.Header().Set("Location", "/v1/sessions/"+x.id)
	return writeStatus(w, http.StatusCreated, x.body())
}

// openSessions lists those that have not begun to end. The caller holds the lock.
func (s *Server) openSessions() []sessionBody {
	list := []sessionBody{}
	for _, x := range s.sessions {
		if x.open.Err() == nil {
			list = append(list, x.body())
		}
	}
	return list
}

func (s *Server) getSessions(w http.ResponseWriter, _ *http.Request) error {
	s.mu.Lock()
	list := s.openSessions()
	s.mu.Unlock()
	return writeJSON(w, list)
}

func getSession(w http.ResponseWriter, r *http.Request, x *session) error {
	state, err := x.live.State(r.Context())
	if err != nil {
		return x.refusal(err)
	}
	body := x.body()
	body.State = &state
	return writeJSON(w, body)
}

func (s *Server) deleteSession(w http.ResponseWriter, r *http.Request) error {
	switch x, ended := s.findSession(r.PathValue("id")); {
	case x != nil:
		s.endSession(x, "its client ended it")
		return x.job.answer(w, r)
	case ended != nil:
		return ended.write(w)
	}
	return noSession(r.PathValue("id"))
}

type lineRequest struct {
	Line string `json:"line"`
}

func postStep(w http.ResponseWriter, r *http.Request, x *session) error {
	var req lineRequest
	if err := readJSON(r, &req); err != nil {
		return err
	}
	reply, err := x.live.Do(r.Context(), req.Line)
	if err != nil {
		return x.refusal(err)
	}
	return writeJSON(w, reply)
}

func getEvents(w http.ResponseWriter, r *http.Request, x *session) error {
	return x.events.stream(w, r)
}

func getSavedCase(w http.ResponseWriter, r *http.Request, x *session) error {
	id := cmp.Or(r.FormValue("id"), "my-case")
	file, err := x.live.Case(r.Context(), id)
	if err != nil {
		return x.refusal(err)
	}
	w.Header().Set("Content-Type", "application/yaml")
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": id + ".yaml"}))
	_, _ = w.Write(file)
	return nil
}

type completionBody struct {
	Start int      `json:"start"`
	Words []string `json:"words"`
}

func postComplete(w http.ResponseWriter, r *http.Request) error {
	var req lineRequest
	if err := readJSON(r, &req); err != nil {
		return err
	}
	start, words := live.Complete(req.Line)
	return writeJSON(w, completionBody{start, append([]string{}, words...)})
}

type runRequest struct {
	deviceRequest
	Case    string `json:"case"`
	Source  string `json:"source"`
	Name    string `json:"name"`
	Edition string `json:"edition"`
}

func (s *Server) casesOf(req runRequest) ([]*script.Case, error) {
	edition := cmp.Or(req.Edition, s.cfg.Bench.Edition)
	switch {
	case (req.Case == "") == (req.Source == ""):
		return nil, invalid(`a run takes either "case", the id of a built-in case, or "source", the text of a case file; give one`)
	case req.Case != "":
		return s.catalogue.named([]string{req.Case}, edition)
	}
	return sentFile{cmp.Or(req.Name, "source"), req.Source}.compile(edition)
}

func (s *Server) postAPIRun(w http.ResponseWriter, r *http.Request) error {
	var req runRequest
	if err := readJSON(r, &req); err != nil {
		return err
	}
	cases, err := s.casesOf(req)
	if err != nil {
		return err
	}
	wanted, err := s.wanted(req.deviceRequest, "a run over the API")
	if err != nil {
		return err
	}
	plan, err := bench.Plan(cases, []string{""}, 1, false)
	if err != nil {
		return err
	}
	j, err := s.claim(r.Context(), wanted)
	if err != nil {
		return err
	}
	for i := range plan {
		plan[i].Device = j.devices[0].Name
	}
	defer j.stop() // if the client hangs up
	s.start(j, j.execute(plan), nil, nil)
	return j.answer(w, r)
}
