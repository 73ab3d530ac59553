package web

import (
	"io"
	"net/http"
	"path"
	"slices"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/event"
)

// BenchmarkStepOverHTTP performs one line by turns in Go and over a socket, on one session, and reports the medians.
func BenchmarkStepOverHTTP(b *testing.B) {
	c := startAPI(b, nil)
	session := c.open(object{})
	c.step(session, "ue: switch-on", event.Done)
	c.step(session, askIdentity, event.Pass)
	x, _ := c.findSession(path.Base(session))
	var direct, overHTTP []time.Duration
	for b.Loop() {
		began := time.Now()
		if reply, err := x.live.Do(b.Context(), askIdentity); err != nil || reply.Verdict != event.Pass {
			b.Fatal(reply, err)
		}
		direct, began = append(direct, time.Since(began)), time.Now()
		response, err := http.DefaultClient.Do(c.request(b.Context(), "POST "+session+"/steps", object{"line": askIdentity}))
		if err != nil || response.StatusCode != http.StatusOK {
			b.Fatal(response, err)
		}
		_, _ = io.Copy(io.Discard, response.Body)
		response.Body.Close()
		overHTTP = append(overHTTP, time.Since(began))
	}
	median := func(times []time.Duration) float64 {
		slices.Sort(times)
		return times[len(times)/2].Seconds() * 1000
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(direct), "direct-ms")
	b.ReportMetric(median(overHTTP), "http-ms")
	b.ReportMetric(median(overHTTP)-median(direct), "added-ms")
}
