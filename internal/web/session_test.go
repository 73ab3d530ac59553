package web

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
)

const askIdentity = "[{send: IDENTITY REQUEST, with: {identity-type: imei}}, {expect: IDENTITY RESPONSE}]"

func TestASessionFromStartToSavedCase(t *testing.T) {
	c := startAPI(t, nil)
	session := c.open(object{})
	stream := c.follow(session, 0)
	c.step(session, "ue: switch-on", event.Done)
	c.refused(http.StatusBadRequest, "POST "+session+"/steps", object{"line": "send: IDENTITY REQUST"}, "IDENTITY REQUEST")
	if m := c.step(session, askIdentity, event.Pass).Message; m.Name != "IDENTITY RESPONSE" || len(m.Fields) == 0 {
		t.Errorf("got %+v", m)
	}
	imsi := c.cfg.Bench.Devices[0].IMSI
	if lines := c.step(session, "AT+CIMI", event.Done).Lines; !slices.Contains(lines, imsi) {
		t.Errorf("got %q", lines)
	}
	if shown := c.ask(http.StatusOK, "GET "+session, nil); !strings.Contains(shown, `"state":{`) {
		t.Errorf("got %s", shown)
	}
	if got := read[completionBody](c, http.StatusOK, "POST /v1/complete", object{"line": "send: IDENT"}); got.Start != 6 || !strings.HasPrefix(got.Words[0], "IDENTITY REQUEST") {
		t.Errorf("got %+v", got)
	}
	c.refused(http.StatusBadRequest, "GET "+session+"/case?id=two+words", nil, "id")
	saved := c.ask(http.StatusOK, "GET "+session+"/case?id=imei", nil)
	if chart := c.want(http.StatusOK, strings.Replace(session, "/v1/sessions", "/api/live", 1), nil); !strings.Contains(chart, "IDENTITY RESPONSE") {
		t.Errorf("the chart is %s", chart)
	}

	events := stream.until(event.NAS, "IDENTITY REQUEST")
	stream.Close()
	stream = c.follow(session, stream.id)
	defer stream.Close()
	ended := c.end(session)
	events = append(events, stream.until(event.RunEnd, "")...)
	if rest, err := io.ReadAll(stream.lines); err != nil || bytes.Contains(rest, []byte("data")) {
		t.Errorf("after the end: %q, %v", rest, err)
	}
	if ended.Verdict != event.Pass || len(ended.Cases) != 1 || ended.Files[ended.Cases[0].Pcap] == "" {
		t.Errorf("got %+v", ended)
	}
	if stored := strings.Count(c.ask(http.StatusOK, "GET "+ended.Files["events.jsonl"], nil), "\n"); stored != len(events) {
		t.Errorf("%d events were streamed, and %d stored", len(events), stored)
	}
	c.refused(http.StatusNotFound, "POST "+session+"/steps", object{"line": "state"}, "has ended")
	if again := c.end(session); again.Folder != ended.Folder {
		t.Errorf("a second DELETE gives %+v", again)
	}
	if run := read[outcome](c, http.StatusOK, "POST /v1/runs", object{"source": saved}); run.Verdict != event.Pass || run.Cases[0].ID != "imei" {
		t.Errorf("got %+v from\n%s", run, saved)
	}
}

func TestADeviceHasOneUserAtATime(t *testing.T) {
	c := startAPI(t, func(cfg *Config) { cfg.Bench, _ = bench.Simulated(2) })
	first := c.open(object{})
	const held = "sim-1 is held by a live session"
	c.refused(http.StatusConflict, "POST /v1/sessions", object{"device": "sim-1", "wait": 0.05}, held)
	c.refused(http.StatusConflict, "POST /v1/runs", object{"device": "sim-1", "case": "smoke"}, held)
	c.refused(http.StatusConflict, "POST /api/run", c.order("smoke"), held)
	c.refused(http.StatusConflict, "POST /api/at", object{"device": "sim-1", "command": "AT"}, held)
	c.refused(http.StatusConflict, "POST /api/bench/restart", nil, held)

	// The idle session holds back no other device's clock, or this would take minutes.
	o := c.order("10.1.8.1")
	if o.Devices = []string{"sim-2"}; c.runToEnd(o).Verdict != event.Pass {
		t.Error("the run beside the session did not pass")
	}
	c.open(object{})
	c.refused(http.StatusConflict, "POST /v1/sessions", nil, "all 2 devices are in use")
	if list := read[[]sessionBody](c, http.StatusOK, "GET /v1/sessions", nil); len(list) != 2 || list[1].Device != "sim-2" {
		t.Errorf("got %+v", list)
	}
	defer c.begin("DELETE "+first, nil)()
	if next := read[sessionBody](c, http.StatusCreated, "POST /v1/sessions", object{"wait": 120}); next.Device != "sim-1" {
		t.Errorf("got %+v", next)
	}
}

func TestAClientThatVanishesLeavesItsDeviceFreeAndClean(t *testing.T) {
	const lease = 500 * time.Millisecond
	c := startAPI(t, askBefore(drivers.SwitchOn, drivers.Restore))
	session := c.open(object{"lease": lease.Seconds()})
	stream := c.follow(session, 0)
	time.Sleep(2 * lease) // which the stream outlasts
	hangUp := c.begin("POST "+session+"/steps", object{"line": "ue: switch-on"})
	c.asked(drivers.SwitchOn)
	stream.Close()
	time.Sleep(2 * lease) // and so does the line
	c.asked(drivers.SwitchOn)
	hangUp()

	cleaning := c.asked(drivers.Restore)
	c.refused(http.StatusConflict, "POST /v1/sessions", nil, "cleaning up")
	c.refused(http.StatusNotFound, "GET "+session, nil, "for its lease of 500ms")
	c.want(http.StatusOK, "/api/answer", object{"prompt": cleaning.Prompts[0].ID, "done": true})
	if st := c.idle(); len(st.Sessions) > 0 {
		t.Errorf("got %+v", st.Sessions)
	}
	if ended := c.end(session); ended.Verdict == event.Fail || ended.Files["report.html"] == "" {
		t.Errorf("got %+v", ended)
	}
}

func TestEndingASessionInterruptsItsLine(t *testing.T) {
	for name, end := range map[string]func(client, string){
		"DELETE": func(c client, session string) { c.end(session) },
		"Ctrl-C": func(c client, _ string) {
			c.close()
			<-c.closed
			c.refused(http.StatusConflict, "POST /v1/sessions", nil, "closing")
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := startAPI(t, askBefore(drivers.SwitchOn))
			session := c.open(object{})
			defer c.begin("POST "+session+"/steps", object{"line": "ue: switch-on"})()
			c.asked(drivers.SwitchOn)
			end(c, session)
			if ended := c.end(session); ended.Verdict == event.Fail || len(ended.Cases) != 1 {
				t.Errorf("got %+v", ended)
			}
		})
	}
}

func TestSessionsAndRunsShareARealBench(t *testing.T) {
	t.Parallel()
	var equipment *outside
	c := startAPI(t, func(cfg *Config) {
		cfg.Bench, _ = bench.Simulated(3)
		equipment = outsideEquipment(t, cfg)
	})
	sessions := []string{c.open(object{}), c.open(object{})}
	o := c.order("smoke-4g")
	o.Devices = []string{"sim-3"}
	c.want(http.StatusOK, "/api/run", o)
	for i, session := range sessions {
		c.step(session, "[{ue: switch-on}, {expect: ATTACH REQUEST}]", event.Pass)
		if lines := c.step(session, "AT+CIMI", event.Done).Lines; !slices.Contains(lines, c.cfg.Bench.Devices[i].IMSI) {
			t.Errorf("session %d reads %q", i, lines)
		}
	}
	folders := []string{c.end(sessions[0]).Folder, c.end(sessions[1]).Folder, c.ended().Folder}
	for i, folder := range folders {
		events, err := trace(c.ask(http.StatusOK, "GET /results/"+folder+"/events.jsonl", nil)).events()
		counts := map[event.Kind]int{}
		for _, e := range events {
			if counts[e.Kind]++; e.Device != "" && e.Device != c.devices[i].Name || e.Run != nil && len(e.Run.Devices) != 1 {
				t.Fatalf("the folder of %s holds %+v", c.devices[i].Name, e)
			}
		}
		if err != nil || counts[event.RunStart] != 1 || counts[event.RunEnd] != 1 || counts[event.NAS] == 0 {
			t.Errorf("the folder of %s holds %v (%v)", c.devices[i].Name, counts, err)
		}
	}
	if run := c.ended(); run.Verdict != event.Pass || equipment.dials.Load() != 1 || equipment.opens.Load() != 3 {
		t.Errorf("%+v, with %d associations and %d openings of devices", run, equipment.dials.Load(), equipment.opens.Load())
	}
}

// stalledReader is a client that takes nothing until it is let go.
type stalledReader struct {
	*httptest.ResponseRecorder
	stalled, resume chan struct{}
}

func (r *stalledReader) Write(p []byte) (int, error) {
	if r.Body.Len() == 0 {
		close(r.stalled)
		<-r.resume
	}
	return r.ResponseRecorder.Write(p)
}

func TestAStalledReaderHoldsNothingUpAndTheBacklogIsBounded(t *testing.T) {
	var x session
	b := &x.events
	reader := &stalledReader{httptest.NewRecorder(), make(chan struct{}), make(chan struct{})}
	streamed := make(chan error)
	go func() { streamed <- b.stream(reader, httptest.NewRequest(http.MethodGet, "/", nil)) }()
	<-reader.stalled
	b.add(event.Event{Kind: event.CaseStart, Case: &event.Case{ID: "live"}})
	for range 4999 {
		b.add(event.Event{Kind: event.AT, Text: strings.Repeat("x", 1000)})
	}
	b.close()
	close(reader.resume)
	err, got := <-streamed, reader.Body.String()
	if kept := len(b.lines); err != nil || b.bytes > maxBacklogBytes || strings.Count(got, "data: ") != kept ||
		!strings.Contains(got, "events are no longer kept") || !strings.Contains(got, "id: 5000\n") {
		t.Errorf("%d events of %d bytes are kept, and the reader got %.200q (%v)", kept, b.bytes, got, err)
	}
	tail, omitted := b.tail()
	if events, _ := tail.events(); events[0].Kind != event.CaseStart || len(events) > 2*chartEvents || int(omitted)+len(events) != 5000 {
		t.Errorf("the chart has %d events and omits %d", len(events), omitted)
	}
	chart, s := httptest.NewRecorder(), Server{cfg: Config{Bench: &bench.Bench{}}}
	if err := s.getLiveChart(chart, nil, &x); err != nil || !strings.Contains(chart.Body.String(), fmt.Sprint(omitted, " earlier events are not drawn")) {
		t.Errorf("the chart does not say what it omits (%v)", err)
	}
}
