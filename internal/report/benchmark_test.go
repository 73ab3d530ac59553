package report

import (
	"runtime"
	"testing"

	"github.com/uebench/uebench/internal/event"
)

// BenchmarkEmit is what one message adds to the SS's reply, with the disk's work in the background.
func BenchmarkEmit(b *testing.B) {
	w, err := Create(b.TempDir())
	if err != nil {
		b.Fatal(err)
	}
	defer w.Close()
	emitAll(w.Emit, oneDevice(event.Pass)[:2])
	message := event.Event{Time: epoch, Kind: event.NGAP, Device: "ue", Text: "UplinkNASTransport", Bytes: make([]byte, 100)}
	b.ReportAllocs()
	for b.Loop() {
		w.Emit(message)
	}
}

// BenchmarkCases stores b.N short cases. The time and the heap per case must not grow with their number.
func BenchmarkCases(b *testing.B) {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	before := heap()
	w, err := Create(b.TempDir())
	if err != nil {
		b.Fatal(err)
	}
	w.Emit(runStart([]string{"ue"}, []string{"1"}, b.N))
	for i := range b.N {
		emitAll(w.Emit, caseEvents("1", "ue", i+1, event.Pass))
	}
	if _, err := w.Close(); err != nil {
		b.Fatal(err)
	}
	b.ReportMetric((heap()-before)/float64(b.N), "heap-B/case")
	runtime.KeepAlive(w)
}
