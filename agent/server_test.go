package agent

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
)

// puppet is a device whose requests say what it is to do.
type puppet struct {
	publish func(drivers.Event)
	started chan drivers.Request
	ended   chan error
}

func (puppet) Name() string { return "ue 1/a" }
func (puppet) Close() error { return nil }

func (p puppet) Do(ctx context.Context, req drivers.Request) (res drivers.Result, err error) {
	p.started <- req
	p.publish(drivers.Event{Kind: drivers.EventSent, Text: req.Command})
	defer func() { p.ended <- err }()
	word, rest, _ := strings.Cut(strings.TrimPrefix(req.Command, "AT+"), "=")
	switch word {
	case "SLEEP":
		d, _ := time.ParseDuration(rest)
		err = clock.Sleep(ctx, d)
	case "REFUSE":
		return drivers.Result{Reply: &atcmd.Reply{Final: "+CME ERROR: 3"}}, fmt.Errorf("%w: +CME ERROR: 3", drivers.ErrRefused)
	case "INVALID":
		err = fmt.Errorf("%w: why", drivers.ErrInvalid)
	case "UNSUPPORTED":
		err = drivers.ErrUnsupported
	case "BREAK":
		err = errors.New("port lost")
	case "PANIC":
		panic("a bug")
	case "CGMI":
		res.Reply = &atcmd.Reply{Final: "OK", Lines: []string{"Maker", "Inc"}}
	}
	p.publish(drivers.Event{Kind: drivers.EventReceived, Text: "done"})
	return res, err
}

const puppetPath = "/v1/devices/ue%201%2Fa"

type testAgent struct {
	*Server
	puppet
	t    *testing.T
	url  string
	stop func()
}

func startAgent(t *testing.T, ctx context.Context, cfg ServerConfig) *testAgent {
	t.Helper()
	ctx, cancel := context.WithCancel(ctx)
	s, err := NewServer(ctx, cfg)
	if err != nil {
		t.Fatal(err)
	}
	a := &testAgent{Server: s, t: t}
	a.puppet = puppet{func(e drivers.Event) { s.Publish(a.Name(), e) }, make(chan drivers.Request, 1000), make(chan error, 1000)}
	l, url, err := s.Listen("127.0.0.1:0")
	if err := errors.Join(err, s.Add(a.puppet)); err != nil {
		t.Fatal(err)
	}
	served := make(chan struct{})
	go func() {
		defer close(served)
		if err := s.Serve(l); err != nil {
			t.Error(err)
		}
	}()
	a.url, a.stop = url, func() { cancel(); <-served }
	t.Cleanup(a.stop)
	return a
}

// call makes a request as a rig would. Its status must be one that openapi.yaml gives for the route.
func (a *testAgent) call(method, path, lease, body string) (int, string) {
	a.t.Helper()
	req, _ := http.NewRequest(method, a.url+path, strings.NewReader(body))
	req.Header.Set(leaseHeader, lease)
	req.Close = true
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		a.t.Fatal(err)
	}
	defer resp.Body.Close()
	text, _ := io.ReadAll(resp.Body)
	_, pattern := a.mux.Handler(req)
	if _, route, ok := strings.Cut(pattern, " "); ok && resp.StatusCode != http.StatusRequestEntityTooLarge &&
		described(a.t, "paths", route, strings.ToLower(method), "responses", fmt.Sprint(resp.StatusCode)) == nil {
		a.t.Errorf("openapi.yaml lacks %d for %s", resp.StatusCode, pattern)
	}
	return resp.StatusCode, string(text)
}

func (a *testAgent) expect(method, path, lease, body string, status int, text string) string {
	a.t.Helper()
	code, got := a.call(method, path, lease, body)
	if code != status || !strings.Contains(got, text) {
		a.t.Errorf("%s %s %.60s: got %d %s, want %d with %s", method, path, body, code, got, status, text)
	}
	return got
}

// described returns a part of openapi.yaml, or nil.
func described(t *testing.T, keys ...string) map[string]any {
	t.Helper()
	var part map[string]any
	if err := yaml.Unmarshal(openAPI, &part); err != nil {
		t.Fatal(err)
	}
	for _, key := range keys {
		part, _ = part[key].(map[string]any)
	}
	return part
}

func TestOpenAPIHasTheRoutes(t *testing.T) {
	var listed []string
	for path, item := range described(t, "paths") {
		for method := range item.(map[string]any) {
			if method != "parameters" {
				listed = append(listed, strings.ToUpper(method)+" "+path)
			}
		}
	}
	slices.Sort(listed)
	if routes := slices.Sorted(maps.Keys(new(Server).routes())); !slices.Equal(listed, routes) {
		t.Errorf("described: %q\nserved:    %q", listed, routes)
	}
	components := described(t, "components")
	for _, rest := range strings.Split(string(openAPI), `$ref: "#/components/`)[1:] {
		ref, _, _ := strings.Cut(rest, `"`)
		kind, name, _ := strings.Cut(ref, "/")
		if group, _ := components[kind].(map[string]any); group[name] == nil {
			t.Errorf("%s is not defined", ref)
		}
	}
}

func TestOpenAPIHasTheFields(t *testing.T) {
	type anyAnswer struct {
		drivers.Outcome
		Holder string `json:"holder"`
	}
	for name, value := range map[string]any{
		"Device": deviceBody{}, "Lease": leaseBody{}, "Event": eventBody{}, "Request": drivers.Request{}, "Outcome": anyAnswer{},
		"Status": drivers.Status{}, "Reply": atcmd.Reply{}, "NSSAI": atcmd.NSSAI{}, "PLMNSlices": atcmd.PLMNSlices{},
	} {
		var fields []string
		for _, f := range reflect.VisibleFields(reflect.TypeOf(value)) {
			if key, _, _ := strings.Cut(f.Tag.Get("json"), ","); key != "" && key != "-" {
				fields = append(fields, key)
			}
		}
		slices.Sort(fields)
		if listed := slices.Sorted(maps.Keys(described(t, "components", "schemas", name, "properties"))); !slices.Equal(listed, fields) {
			t.Errorf("%s: described %q, sent %q", name, listed, fields)
		}
	}
	if listed := described(t, "components", "schemas", "Action")["enum"]; fmt.Sprint(listed) != fmt.Sprint(actionNames) {
		t.Errorf("actions: described %v, accepted %v", listed, actionNames)
	}
}

func TestHTTPAnswers(t *testing.T) {
	a := startAgent(t, t.Context(), ServerConfig{})
	a.expect("GET", "/v1/devices", "", "", 200, `[{"name":"ue 1/a"}]`)
	a.expect("GET", "/v1/openapi.yaml", "", "", 200, "openapi: 3")
	a.expect("GET", "/v1/devices/ue%201", "", "", 404, `ue 1/a`)
	a.expect("GET", "/", "", "", 404, "openapi.yaml")
	a.expect("GET", puppetPath+"/actions", "", "", 405, "takes POST")
	a.expect("DELETE", puppetPath+"/actions/x", "", "", 404, "not-found")
	for body, text := range map[string]string{
		`{"action":"swich-on"}`: `did you mean \"switch-on\"`, `{"action":"request-session","snssai":"01"}`: "snssai",
		`{"action":"status"}{}`: "more follows", `[`: "one JSON object", ``: "one JSON object", strings.Repeat("[", 60000): "depth",
	} {
		a.expect("POST", puppetPath+"/actions", "", body, 400, text)
	}
	a.expect("POST", puppetPath+"/actions", "", strings.Repeat(" ", 70000), 413, "larger than 65536")
	if len(a.started) > 0 {
		t.Errorf("a bad request reached the device: %+v", <-a.started)
	}
	for command, want := range map[string]struct {
		status int
		text   string
	}{
		"CGMI": {200, `"lines":["Maker","Inc"]`}, "REFUSE": {422, `"final":"+CME ERROR: 3"`}, "INVALID": {400, "why"},
		"UNSUPPORTED": {501, "unsupported"}, "BREAK": {502, "port lost"}, "PANIC": {502, "panicked: a bug"},
	} {
		a.expect("POST", puppetPath+"/at", "", `{"command":"AT+`+command+`"}`, want.status, want.text)
	}
	if a.Add(a.puppet) == nil {
		t.Error("a name was accepted twice")
	}
}

func TestOneHolderAtATime(t *testing.T) {
	a := startAgent(t, t.Context(), ServerConfig{})
	const lease, actions, status = puppetPath + "/lease", puppetPath + "/actions", `{"action":"status"}`
	a.expect("POST", lease, "", `{}`, 400, "holder")
	a.expect("POST", lease, "", `{"holder":"rig","seconds":0}`, 400, "1 to 3600")
	var got leaseBody
	_ = json.Unmarshal([]byte(a.expect("POST", lease, "", `{"holder":"rig A"}`, 201, `"seconds":60`)), &got)

	a.expect("POST", lease, "", `{"holder":"rig B"}`, 409, `"holder":"rig A"`)
	a.expect("POST", actions, "", status, 409, "held by rig A")
	a.expect("POST", actions, "guess", status, 409, "held by rig A")
	a.expect("DELETE", lease, "", "", 409, "rig A")
	if shown := a.expect("GET", puppetPath, "", "", 200, "rig A"); strings.Contains(shown, got.ID) || len(a.started) > 0 {
		t.Errorf("another client saw the lease's id or reached the device: %s", shown)
	}
	a.expect("POST", actions, got.ID, status, 200, "")
	a.expect("PUT", lease, got.ID, "", 200, "rig A")
	a.expect("DELETE", lease, got.ID, "", 204, "")
	a.expect("POST", actions, got.ID, status, 410, "lapsed")
	a.expect("PUT", lease, "", "", 410, "lapsed")
	a.expect("POST", actions, "", status, 200, "")
}

func TestLeaseLapsesUnlessRenewed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &servedDevice{Device: puppet{}, note: func(string) {}}
		_, end, _ := d.begin(t.Context(), "", "", "curl")
		if _, err := d.take("rig", time.Minute); err == nil || !strings.Contains(err.Error(), "held by curl") {
			t.Errorf("during another's action: %v", err)
		}
		end()
		start := time.Now()
		l, _ := d.take("rig", time.Minute)
		time.AfterFunc(50*time.Second, func() { _, _ = d.renew(l.id) })
		action, _, _ := d.begin(t.Context(), l.id, "", "rig")
		<-action.Done()
		if took := time.Since(start); took != 110*time.Second || !errors.Is(context.Cause(action), errLeaseOver) || d.holder() != "" {
			t.Errorf("after %v: %v, held by %q", took, context.Cause(action), d.holder())
		}
	})
}

func TestDeathOfAHolderFreesTheDevice(t *testing.T) {
	a := startAgent(t, t.Context(), ServerConfig{})
	d, _ := a.device(a.Name())
	l, _ := d.take("rig", time.Hour)
	req, _ := http.NewRequest("GET", a.url+puppetPath+"/events", nil)
	req.Header.Set(leaseHeader, l.id)
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		t.Fatal(err)
	}
	a.Publish("another", drivers.Event{Kind: drivers.EventNote, Text: "not ours"})
	a.publish(drivers.Event{Kind: drivers.EventReceived, Text: "a\n\ndata: b"})
	for lines := bufio.NewScanner(resp.Body); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "data:") {
			if !strings.HasSuffix(lines.Text(), `"kind":"received","text":"a\n\ndata: b"}`) {
				t.Errorf("first event: %s", lines.Text())
			}
			break
		}
	}
	resp.Body.Close()
	<-l.over
	a.expect("POST", puppetPath+"/lease", "", `{"holder":"next"}`, 201, "next")
}

func TestFloodDropsLinesButNoLoss(t *testing.T) {
	var hub eventHub
	l, _ := hub.listen("ue")
	for i := range 3 * maxBacklog {
		hub.publish("ue", drivers.Event{Kind: drivers.EventReceived})
		if i == 2*maxBacklog {
			hub.publish("ue", drivers.Event{Kind: drivers.EventLost})
		}
	}
	tail := hub.drain(l)[maxBacklog:]
	if len(tail) != 2 || tail[0].Kind != drivers.EventLost || tail[1].ID != hub.lastID("ue") || !strings.HasPrefix(tail[1].Text, "8192 events were dropped") {
		t.Errorf("after the backlog: %+v", tail)
	}
}

func TestALeaseRequestMayWaitInTheQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &servedDevice{Device: namedDevice("ue"), note: func(string) {}}
		if _, err := d.take("first", time.Minute); err != nil {
			t.Fatal(err)
		}
		order := make(chan string, 3)
		for _, holder := range []string{"second", "impatient", "third"} {
			ctx, cancel := context.WithTimeout(t.Context(), map[bool]time.Duration{true: time.Second, false: time.Hour}[holder == "impatient"])
			defer cancel()
			go func() {
				_, err := d.await(ctx, holder, time.Minute)
				order <- fmt.Sprint(holder, " ", err)
			}()
			synctest.Wait()
		}
		if got := <-order + ", " + <-order + ", " + <-order; got != "impatient ue is held by first, second <nil>, third <nil>" {
			t.Error(got)
		}
		time.Sleep(time.Hour)
	})
}

type nameOnly struct {
	Device
	name string
}

func (d nameOnly) Name() string { return d.name }

func namedDevice(name string) Device { return nameOnly{name: name} }
