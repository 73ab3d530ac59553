package report

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"slices"

	"github.com/uebench/uebench/internal/event"
)

const (
	// DetailedCases is how many cases report.html shows in full, unless [Rebuild] is told otherwise.
	DetailedCases = 50
	// maxTraceBytes bounds the part of the journal from which one case's chart is drawn.
	maxTraceBytes = 2 << 20
)

// trace says where the journal holds the events of one case.
type trace struct {
	serial  int // in the order of the starts
	spans   []span
	bytes   int64
	omitted int  // events beyond maxTraceBytes
	end     span // zero while the case runs
	verdict event.Verdict
	rank    [4]int // the lower, the more the case is worth showing
}

func (t *trace) add(at span) {
	if t.bytes += at.to - at.from; t.bytes > maxTraceBytes {
		t.omitted++
	} else if last := len(t.spans) - 1; last >= 0 && t.spans[last].to == at.from {
		t.spans[last].to = at.to
	} else {
		t.spans = append(t.spans, at)
	}
}

func (t *trace) events(journal io.ReaderAt) ([]event.Event, error) {
	var events []event.Event
	for _, s := range append(slices.Clip(t.spans), t.end) {
		data, err := s.read(journal)
		if err != nil {
			return nil, err
		}
		for line := range bytes.Lines(data) {
			events = append(events, event.Event{})
			if err := json.Unmarshal(line, &events[len(events)-1]); err != nil {
				return nil, err
			}
		}
	}
	return events, nil
}

// selection keeps the traces that are most worth showing: what went wrong comes
// before what passed, and the first of a kind before its repeats.
type selection struct {
	limit  int
	traces []*trace // by rank
	seen   map[problemKey]int
}

func (s *selection) offer(t *trace, c *event.Case) {
	if s.seen == nil {
		s.seen = map[problemKey]int{}
	}
	onDevice := problemKeyOf(c)
	anywhere := onDevice
	anywhere.device = ""
	t.rank = [4]int{1, s.seen[onDevice], s.seen[anywhere], weight(c.Verdict)}
	if amiss(known(c.Verdict)) {
		t.rank[0] = 0
	}
	t.verdict = c.Verdict
	s.seen[onDevice]++
	s.seen[anywhere]++
	i, _ := slices.BinarySearchFunc(s.traces, t, compareTraces)
	if s.traces = slices.Insert(s.traces, i, t); len(s.traces) > s.limit {
		s.traces = s.traces[:s.limit]
	}
}

func compareTraces(a, b *trace) int {
	return cmp.Or(slices.Compare(a.rank[:], b.rank[:]), a.serial-b.serial)
}
