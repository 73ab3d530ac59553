//go:build linux

package verdicts

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/observe"
	"github.com/uebench/uebench/internal/testenv"
)

// crowd runs the smoke case so many times over on each of 1,000 UEs under null ciphering, and gives their NGAP.
// Each number gives other subscribers.
func crowd(b *testing.B, number, times int) []event.Event {
	tr := trial{devices: 1000, edit: func(file *bench.Bench) {
		file.Network.Ciphering = 0
		for i := range file.Devices {
			file.Devices[i].IMSI = fmt.Sprintf("00101%05d%05d", number, i)
		}
	}}
	return onTheWire(tr.events(b, slices.Repeat(load(b, "smoke"), times)...))
}

// atEnd calls itself when it is read, as the last part of a file.
type atEnd func()

func (f atEnd) Read([]byte) (int, error) {
	f()
	return 0, io.EOF
}

func liveHeap() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc)
}

// BenchmarkCheck times the program and tshark by turns, each with its start-up, and takes the medians.
func BenchmarkCheck(b *testing.B) {
	program, tshark := built(b), testenv.Tool(b, "tshark")
	for _, c := range []struct {
		name             string
		thousands, times int
		bare             bool
	}{
		{"1000-UEs", 1, 1, false},
		{"1000-UEs-ten-times", 1, 10, false},
		{"10000-UEs", 10, 1, false},
		{"1000-UEs-ten-times-bare", 1, 10, true},
	} {
		b.Run(c.name, func(b *testing.B) {
			var nodes [][]event.Event
			for i := range c.thousands {
				nodes = append(nodes, crowd(b, i, c.times))
			}
			file, path := overSCTP(b, nodes...), filepath.Join(b.TempDir(), "ues.pcap")
			if c.bare {
				file = written(b, nodes[0])
			}
			if err := os.WriteFile(path, file, 0o644); err != nil {
				b.Fatal(err)
			}
			before, after := liveHeap(), 0.0
			r, err := observe.Check(b.Context(), io.MultiReader(bytes.NewReader(file), atEnd(func() { after = liveHeap() })), observe.Options{})
			if err != nil || len(r.UEs) != 1000*c.thousands || r.Skipped+r.Gaps > 0 {
				b.Fatalf("%d UEs, %d messages not read, %d gaps: %v", len(r.UEs), r.Skipped, r.Gaps, err)
			}
			runtime.KeepAlive([]any{nodes, file})
			timed := func(command ...string) float64 {
				start := time.Now()
				if err := exec.Command(command[0], command[1:]...).Run(); err != nil {
					b.Fatal(err)
				}
				return time.Since(start).Seconds()
			}
			debug.FreeOSMemory() // or this process would still be at it while the others are timed
			var ours, theirs []float64
			for b.Loop() {
				for range 11 {
					ours, theirs = append(ours, timed(program, "check", path)), append(theirs, timed(tshark, "-r", path, "-Y", "nas-5gs"))
				}
			}
			b.ReportMetric(percentile(ours, 50), "s")
			b.ReportMetric(percentile(theirs, 50)/percentile(ours, 50), "x-tshark")
			b.ReportMetric((after-before)/1e6, "live-MB")
			b.ReportMetric(float64(len(file))/1e6, "file-MB")
		})
	}
}
