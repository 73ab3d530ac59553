package lab

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/script"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A testLab has its server and its benches in this process.
type testLab struct {
	testing.TB
	url string
}

func newTestLab(t testing.TB) testLab {
	server := must(Serve(ServerConfig{Listen: "127.0.0.1:0", Data: t.TempDir(), Log: io.Discard}))
	t.Cleanup(server.Close)
	return testLab{t, server.URL}
}

func (t testLab) connect() *Lab {
	l := must(Connect(t.Context(), Access{URL: t.url}))
	t.Cleanup(l.Close)
	return l
}

func (t testLab) join(simulations ...bench.Simulation) *Lab {
	var members sync.WaitGroup
	for i, s := range simulations {
		l := t.connect()
		members.Go(func() {
			if err := l.Join(t.Context(), fmt.Sprint("box-", i), must(bench.Simulated(1)), bench.Options{Simulation: &s}, io.Discard); err != nil {
				t.Error(err)
			}
		})
	}
	client := t.connect()
	t.Cleanup(members.Wait)
	for len(must(client.Benches(t.Context()))) < len(simulations) && !t.Failed() {
		time.Sleep(50 * time.Millisecond)
	}
	return client
}

func runCampaign(ctx context.Context, l *Lab, id string, repeats int) (results []event.Case) {
	fleet := must(l.Survey(ctx, "", Choice{}))
	c := must(script.Select([]string{id}, script.V18))[0]
	var jobs []runner.Job
	for _, kind := range fleet.Kinds {
		for attempt := range repeats {
			jobs = append(jobs, runner.Job{Case: c, Device: kind.Name, Attempt: attempt + 1})
		}
	}
	run := l.Plan(fleet, jobs)
	run.Patience = time.Minute
	run.Execute(ctx, func(e event.Event) {
		if e.Kind == event.CaseEnd {
			e.Case.Steps = nil
			results = append(results, *e.Case)
		}
	})
	run.Clear(ctx)
	return results
}

func TestUnlikeDevicesKeepTheirOwnColumns(t *testing.T) {
	l := newTestLab(t).join(bench.Simulation{}, bench.Simulation{}, bench.Simulation{Faults: []string{"ignore-t3585"}})
	columns := map[event.Verdict]map[string]int{event.Pass: {}, event.Fail: {}}
	for _, c := range runCampaign(t.Context(), l, "10.1.8.1", 3) {
		columns[c.Verdict][c.Device]++
	}
	for verdict, column := range columns {
		for name, count := range column {
			if count != 3 || columns[event.Pass][name] == columns[event.Fail][name] {
				t.Errorf("%s has %d of %s", name, count, verdict)
			}
		}
		if len(column) != 1 {
			t.Errorf("%s is in the columns %v", verdict, column)
		}
	}
}

func TestTenMegabytesArriveWhole(t *testing.T) {
	lab := newTestLab(t)
	sent := event.Event{Kind: event.GTPU, Bytes: make([]byte, 10<<20)}
	must(rand.Read(sent.Bytes))
	var j journal
	j.stopping = func() bool { return false }
	j.add(sent)
	j.add(event.Event{Kind: event.CaseEnd, Case: &event.Case{Verdict: event.Pass}})
	parcel, _ := j.parcel("box", "ue")
	client := lab.connect()
	run := client.newRun(&campaign{ID: "big", Cases: []sentCase{{ID: "smoke"}}, Lanes: []lane{{Cases: []int{0}}}}, event.Run{Plan: []event.Planned{{ID: "smoke", Attempt: 1}}}, nil, nil)
	if err := lab.connect().put(t.Context(), run.c.result(job{attempt: 1}, ended), parcel); err != nil {
		t.Fatal(err)
	}
	var got []event.Event
	run.sink = func(e event.Event) { got = append(got, e) }
	if err := run.collect(t.Context()); err != nil || len(got) != 2 || !bytes.Equal(got[0].Bytes, sent.Bytes) || len(run.left) > 0 {
		t.Errorf("%d events, %v", len(got), err)
	}
}

func TestOffLoopbackNeedsATokenAndTLS(t *testing.T) {
	if _, err := (ServerConfig{Listen: "192.0.2.1:4222", Token: "a-token-of-enough-length"}).options(); err == nil {
		t.Error("a server would listen without TLS")
	}
	if _, _, err := (Access{URL: "nats://192.0.2.1:4222"}).options(); err == nil {
		t.Error("a client would connect without a token")
	}
}

// BenchmarkScale gives each simulated bench 100 jobs.
func BenchmarkScale(b *testing.B) {
	for _, benches := range []int{20, 200} {
		b.Run(fmt.Sprint(benches), func(b *testing.B) {
			l, jobs := newTestLab(b).join(make([]bench.Simulation, benches)...), 100*benches
			for b.Loop() {
				if results := runCampaign(b.Context(), l, "smoke", jobs); len(results) != jobs {
					b.Fatalf("%d results", len(results))
				}
			}
			b.ReportMetric(b.Elapsed().Seconds()*1000/float64(b.N*jobs), "ms/job")
		})
	}
}

func TestACaseTravelsWithItsFilesAndVars(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"c.yaml": "{id: c, title: $name $x, for-each: [name: a, name: b], purposes: {1: t}, steps: [{step: 1, call: $name.yaml, tp: 1}]}",
		"a.yaml": "steps: [ip: ping]", "b.yaml": "steps: [ip: loop]",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	parcel := must(json.Marshal(send(must(script.SelectWith([]string{filepath.Join(dir, "c.yaml")}, script.V18, map[string]string{"x": "given"})))))
	arrive := func(edit func(*sentCase)) (got []sentCase) {
		if err := json.Unmarshal(parcel, &got); err != nil {
			t.Fatal(err)
		}
		edit(&got[0])
		load(got)
		return got
	}
	if b := arrive(func(*sentCase) {})[1]; b.err != nil || b.Case.ID != "c/b" || b.Title != "b given" || b.Body[0].Steps[0].IP != "loop" || b.Source != nil {
		t.Errorf("the second case arrives as %+v", b)
	}
	// The file is on this disk, under the very path that the case names.
	if a := arrive(func(s *sentCase) { s.Files = nil })[0]; a.err == nil || !strings.Contains(a.err.Error(), "did not come with the case") {
		t.Errorf("a case without its procedure file gives %v", a.err)
	}
}
