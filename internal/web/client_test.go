package web

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/httpguard"
	"github.com/uebench/uebench/internal/live"
)

// client uses the API of a console as a program would, over a socket. Every answer must be one that openapi.yaml describes.
type client struct {
	*rigged
	url string
}

func startAPI(t testing.TB, edit func(*Config)) client {
	t.Helper()
	c := startConsole(t, edit)
	guard, err := httpguard.New(httpguard.Config{MaxBody: MaxBody})
	if err != nil {
		t.Fatal(err)
	}
	l, url, err := guard.Listen("127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	served := make(chan error, 1)
	go func() { served <- guard.Serve(t.Context(), l, c.Server) }()
	t.Cleanup(func() {
		if err := <-served; err != nil {
			t.Error(err)
		}
	})
	return client{c, url}
}

// request makes one of a route such as "GET /v1/devices". A body that is no string goes as JSON.
func (c client) request(ctx context.Context, route string, body any) *http.Request {
	text, ok := body.(string)
	if !ok && body != nil {
		data, _ := json.Marshal(body)
		text = string(data)
	}
	method, path, _ := strings.Cut(route, " ")
	r, err := http.NewRequestWithContext(ctx, method, c.url+path, strings.NewReader(text))
	if err != nil {
		c.t.Fatal(err)
	}
	return r
}

// ask demands a status, and returns the answer.
func (c client) ask(status int, route string, body any) string {
	c.t.Helper()
	r := c.request(c.t.Context(), route, body)
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		c.t.Fatal(err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != status {
		c.t.Fatalf("%s %.200v: status %d, want %d: %s (%v)", route, body, response.StatusCode, status, answer, err)
	}
	_, pattern := c.routes.Handler(r)
	if c.apiRoutes()[pattern] != nil {
		checkAnswer(c.t, pattern, response, answer)
	}
	return string(answer)
}

func (c client) refused(status int, route string, body any, text string) {
	c.t.Helper()
	if got := read[struct{ Error string }](c, status, route, body).Error; !strings.Contains(got, text) {
		c.t.Errorf("%s %.200v: got %q, want %q in it", route, body, got, text)
	}
}

func read[T any](c client, status int, route string, body any) (v T) {
	c.t.Helper()
	if err := json.Unmarshal([]byte(c.ask(status, route, body)), &v); err != nil {
		c.t.Fatal(err)
	}
	return v
}

// open returns the path of a new session. Its lease is long unless the request has one.
func (c client) open(request object) string {
	c.t.Helper()
	if request["lease"] == nil {
		request["lease"] = 600
	}
	return "/v1/sessions/" + read[sessionBody](c, http.StatusCreated, "POST /v1/sessions", request).ID
}

func (c client) step(session, line string, want event.Verdict) live.Reply {
	c.t.Helper()
	reply := read[live.Reply](c, http.StatusOK, "POST "+session+"/steps", object{"line": line})
	if reply.Verdict != want {
		c.t.Fatalf("%s: got %+v, want %s", line, reply, want)
	}
	return reply
}

// outcome is an outcomeBody with its cases read.
type outcome struct {
	outcomeBody
	Cases []event.Case `json:"cases"`
}

func (c client) end(session string) outcome {
	c.t.Helper()
	return read[outcome](c, http.StatusOK, "DELETE "+session, nil)
}

// begin makes a request whose answer nobody reads.
func (c client) begin(route string, body any) (hangUp func()) {
	ctx, cancel := context.WithCancel(c.t.Context())
	r, gone := c.request(ctx, route, body), make(chan struct{})
	go func() {
		defer close(gone)
		if response, err := http.DefaultClient.Do(r); err == nil {
			response.Body.Close()
		}
	}()
	return func() {
		cancel()
		<-gone
	}
}

// eventStream is an open stream of events. id is that of the last one read.
type eventStream struct {
	io.Closer
	t     testing.TB
	lines *bufio.Reader
	id    int
}

func (c client) follow(session string, after int) *eventStream {
	c.t.Helper()
	r := c.request(c.t.Context(), "GET "+session+"/events", nil)
	r.Header.Set("Last-Event-ID", strconv.Itoa(after))
	response, err := http.DefaultClient.Do(r) //nolint:bodyclose // the stream is its closer
	if err != nil || response.StatusCode != http.StatusOK {
		c.t.Fatal(response, err)
	}
	checkAnswer(c.t, "GET /v1/sessions/{id}/events", response, nil)
	return &eventStream{response.Body, c.t, bufio.NewReader(response.Body), after}
}

// until reads up to an event of that kind whose text has that start, and returns all that it has read.
func (s *eventStream) until(kind event.Kind, text string) (events []event.Event) {
	s.t.Helper()
	for {
		line, err := s.lines.ReadString('\n')
		if err != nil {
			s.t.Fatalf("no event %s %q came: %v", kind, text, err)
		}
		switch key, value, _ := strings.Cut(strings.TrimSpace(line), ": "); key {
		case "id":
			if s.id++; value != strconv.Itoa(s.id) {
				s.t.Fatalf("got the id %s, want %d", value, s.id)
			}
		case "data":
			checkSchema(s.t, "#/components/schemas/Event", []byte(value))
			var e event.Event
			if err := json.Unmarshal([]byte(value), &e); err != nil {
				s.t.Fatal(err)
			}
			if events = append(events, e); e.Kind == kind && strings.HasPrefix(e.Text, text) {
				return events
			}
		}
	}
}
