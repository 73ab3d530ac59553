package web

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/report"
)

// getCase draws an execution of the latest run.
func (s *Server) getCase(w http.ResponseWriter, req *http.Request) error {
	index, err := strconv.Atoi(req.FormValue("index"))
	var kept trace
	s.mu.Lock()
	if r := s.run; err == nil && r != nil && req.FormValue("run") == strconv.FormatInt(r.id, 10) && index >= 0 && index < len(r.executions) {
		kept = r.executions[index].trace
	}
	s.mu.Unlock()
	if len(kept) == 0 {
		return missing("the console holds no chart of this case; the run's folder under Results has its report and capture")
	}
	events, err := kept.events()
	if err != nil {
		return err
	}
	return s.draw(w, events)
}

// getLiveChart draws the latest events of a session.
func (s *Server) getLiveChart(w http.ResponseWriter, _ *http.Request, x *session) error {
	kept, omitted := x.events.tail()
	events, err := kept.events()
	if err != nil {
		return err
	}
	if len(events) == 0 {
		return missing("the session has not begun; try again in a moment")
	}
	if omitted > 0 {
		text := fmt.Sprintf("%d earlier events are not drawn; events.jsonl and the capture hold them.", omitted)
		// The step puts what follows in the body, which the chart shows unfolded.
		events = slices.Insert(events, 1, event.Event{Time: events[0].Time, Kind: event.StepEnd, Step: &event.Step{
			Step: "…", Phase: event.Body, Verdict: event.Done, Text: text,
		}})
	}
	return s.draw(w, events)
}

// draw answers with a case as the report shows it.
func (s *Server) draw(w http.ResponseWriter, events []event.Event) error {
	var page bytes.Buffer
	start := event.Event{Kind: event.RunStart, Run: &event.Run{Simulated: s.cfg.Bench.Simulated}}
	if err := report.RenderCase(&page, slices.Insert(events, 0, start)); err != nil {
		return err
	}
	w.Header().Set("Content-Type", contentTypes[".html"])
	_, _ = page.WriteTo(w)
	return nil
}
