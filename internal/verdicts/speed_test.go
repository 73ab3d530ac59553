//go:build linux

package verdicts

import (
	"context"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/ran/transport"
	"github.com/uebench/uebench/internal/report"
	"github.com/uebench/uebench/internal/sim"
)

func percentile[T ~int64 | ~float64](values []T, p int) T {
	return slices.Sorted(slices.Values(values))[(len(values)-1)*p/100]
}

func built(b *testing.B) (program string) {
	program = filepath.Join(b.TempDir(), "uebench")
	if out, err := exec.Command("go", "build", "-o", program, "github.com/uebench/uebench/cmd/uebench").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	return program
}

// BenchmarkProcess runs the five cases as a user does, files included, on 1, 25 and 256 devices.
func BenchmarkProcess(b *testing.B) {
	program := built(b)
	measure := func(devices, runs int) (seconds, megabytes float64) {
		var times, sizes []float64
		for range runs {
			cmd := exec.Command(program, "run", "--sim-devices", strconv.Itoa(devices), "--out", b.TempDir())
			start := time.Now()
			if err := cmd.Run(); err != nil {
				b.Fatal(err)
			}
			times = append(times, time.Since(start).Seconds())
			sizes = append(sizes, float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6)
		}
		return percentile(times, 50), percentile(sizes, 50)
	}
	for b.Loop() {
		t1, m1 := measure(1, 11)
		t25, m25 := measure(25, 5)
		t256, m256 := measure(256, 3)
		b.ReportMetric(t1, "s/five-cases")
		b.ReportMetric(m1, "MB/five-cases")
		b.ReportMetric(t256, "s/256-devices")
		b.ReportMetric(m256, "MB/256-devices")
		b.ReportMetric(t256/256/(t25/25), "time-per-device-256/25")
		b.ReportMetric(m256/256/(m25/25), "memory-per-device-256/25")
	}
}

// stored runs a trial with its result files written.
func stored(b *testing.B, tr trial, names ...string) []event.Case {
	files, err := report.Create(b.TempDir())
	if err != nil {
		b.Fatal(err)
	}
	defer files.Close()
	tr.watch = files.Emit
	results := tr.run(b, load(b, names...)...)
	wantPass(b, "benchmark", results...)
	return results
}

// BenchmarkWallClock runs a short case on the simulated clock, and on the wall clock with 1 and 64 devices.
func BenchmarkWallClock(b *testing.B) {
	const name = "9.1.6.2.1"
	for b.Loop() {
		ideal := stored(b, trial{}, name)[0].Seconds
		var one, rack []event.Case
		var wire tap
		var both sync.WaitGroup
		both.Go(func() { one = stored(b, trial{Simulation: bench.Simulation{RealTime: true}}, name) })
		both.Go(func() {
			rack = stored(b, trial{
				devices:    64,
				Simulation: bench.Simulation{RealTime: true, Adjust: func(w *sim.Config) { w.Dial = wire.dial }},
				options:    func(o *bench.Options) { o.Listen = wire.listen },
			}, name)
		})
		both.Wait()
		slowest := slices.MaxFunc(rack, func(x, y event.Case) int { return int(1000 * (x.Seconds - y.Seconds)) })
		turnarounds, queued := wire.turnarounds(b)
		b.ReportMetric(one[0].Seconds/ideal, "wall/simulated")
		b.ReportMetric(slowest.Seconds/one[0].Seconds, "64-devices/1")
		b.ReportMetric(float64(len(turnarounds)), "turnarounds")
		b.ReportMetric(percentile(turnarounds, 50).Seconds()*1000, "ms/turnaround-median")
		b.ReportMetric(percentile(turnarounds, 99).Seconds()*1000, "ms/turnaround-p99")
		b.ReportMetric(percentile(queued, 50).Seconds()*1000, "ms/from-node-median")
		b.ReportMetric(percentile(queued, 99).Seconds()*1000, "ms/from-node-p99")
	}
}

// A tap notes when each NGAP message crosses the SS's end of an association.
type tap struct {
	transport.Memory
	mu     sync.Mutex
	frames []frame
	sent   sync.Map // by message: when the node wrote it
}

func (t *tap) dial(ctx context.Context, p ran.Protocol) (ran.Conn, error) {
	c, err := t.Dial(ctx, p)
	return nodeConn{c, t}, err
}

type nodeConn struct {
	ran.Conn
	*tap
}

func (c nodeConn) Write(stream uint16, pdu []byte) error {
	c.sent.Store(string(pdu), time.Now())
	return c.Conn.Write(stream, pdu)
}

type frame struct {
	at     time.Time
	pdu    []byte
	uplink bool
}

func (t *tap) listen(p ran.Protocol, _ netip.AddrPort) (ran.Listener, error) {
	if p != ran.NGAP {
		return t.Listen(p), nil
	}
	return tappedListener{t.Listen(p), t}, nil
}

func (t *tap) note(pdu []byte, uplink bool) {
	at := time.Now()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.frames = append(t.frames, frame{at, pdu, uplink})
}

// turnarounds are the times from a UE's uplink to the downlink that follows it, unless a step waits
// in between: from when the SS read it, and from when the node wrote it.
func (t *tap) turnarounds(b *testing.B) (fromRead, fromNode []time.Duration) {
	const shortestWait = 900 * time.Millisecond
	last := map[uint64]frame{}
	for _, f := range t.frames {
		m, err := ngap.Decode(f.pdu)
		if err != nil {
			b.Fatal(err)
		}
		if up, ok := last[m.UE.RAN]; ok && !f.uplink && f.at.Sub(up.at) < shortestWait {
			sent, _ := t.sent.Load(string(up.pdu))
			fromRead, fromNode = append(fromRead, f.at.Sub(up.at)), append(fromNode, f.at.Sub(sent.(time.Time)))
		}
		// A trigger or a page follows these two, not an answer.
		if delete(last, m.UE.RAN); f.uplink && m.UE.HasRAN && m.Kind != ran.ContextReleaseComplete && m.Kind != ran.BearerSetupResponse {
			last[m.UE.RAN] = f
		}
	}
	return fromRead, fromNode
}

type tappedListener struct {
	ran.Listener
	*tap
}

func (l tappedListener) Accept(ctx context.Context) (ran.Conn, error) {
	c, err := l.Listener.Accept(ctx)
	return tappedConn{c, l.tap}, err
}

type tappedConn struct {
	ran.Conn
	*tap
}

func (c tappedConn) Read(ctx context.Context) ([]byte, error) {
	pdu, err := c.Conn.Read(ctx)
	if err == nil {
		c.note(pdu, true)
	}
	return pdu, err
}

func (c tappedConn) Write(stream uint16, pdu []byte) error {
	c.note(pdu, false)
	return c.Conn.Write(stream, pdu)
}

// BenchmarkThousandRepeats compares the process after 100 repeats of the five cases and after 1,000.
func BenchmarkThousandRepeats(b *testing.B) {
	type usage struct{ goroutines, files, heap float64 }
	for b.Loop() {
		simulated, _ := bench.Simulated(1)
		jobs, err := simulated.Plan(load(b), 1000, false)
		if err != nil {
			b.Fatal(err)
		}
		files, err := report.Create(b.TempDir())
		if err != nil {
			b.Fatal(err)
		}
		var samples []usage
		passes := 0
		sink := func(e event.Event) {
			files.Emit(e)
			if e.Kind != event.CaseEnd || e.Case.Verdict != event.Pass {
				return
			}
			if passes++; passes == 500 || passes == len(jobs) {
				var memory runtime.MemStats
				runtime.GC()
				runtime.ReadMemStats(&memory)
				open, _ := os.ReadDir("/proc/self/fd")
				samples = append(samples, usage{float64(runtime.NumGoroutine()), float64(len(open)), float64(memory.HeapAlloc) / 1e6})
			}
		}
		err = bench.Use(b.Context(), simulated, bench.Options{Sink: sink, Simulation: &bench.Simulation{}}, func(ctx context.Context, rig *bench.Rig) error {
			rig.Execute(ctx, jobs)
			return nil
		})
		if _, closeErr := files.Close(); err != nil || closeErr != nil || passes != len(jobs) {
			b.Fatalf("%d of %d cases passed; %v, %v", passes, len(jobs), err, closeErr)
		}
		b.ReportMetric(samples[1].goroutines-samples[0].goroutines, "goroutines-gained")
		b.ReportMetric(samples[1].files-samples[0].files, "files-gained")
		b.ReportMetric(samples[0].heap, "MB-heap-at-100")
		b.ReportMetric(samples[1].heap, "MB-heap-at-1000")
	}
}
