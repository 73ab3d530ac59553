package web

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/httpguard"
)

const (
	// maxBacklogBytes bounds the events that a session keeps for its readers. Its folder loses nothing by it.
	maxBacklogBytes = 2 << 20
	// heartbeat is how often a quiet stream gets a comment, so that a reader that has gone is noticed.
	heartbeat = 5 * time.Second
	// maxStall is how long a reader may take nothing before its stream is closed.
	maxStall = 30 * time.Second
)

// backlog holds the latest events of a session as lines of JSON, numbered from 1. Adding one never waits for a reader.
type backlog struct {
	mu      sync.Mutex
	lines   [][]byte
	bytes   int
	dropped int64 // the number of the event before lines[0]
	// opening is the start of the case, without which no chart can be drawn, and opened its number.
	opening []byte
	opened  int64
	closed  bool
	grown   chan struct{} // closed at the next change; nil if nobody waits
}

func (b *backlog) add(e event.Event) {
	line, err := json.Marshal(e)
	if err != nil {
		return // the writer of the results reports this
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.lines, b.bytes = append(b.lines, line), b.bytes+len(line)
	if e.Kind == event.CaseStart {
		b.opening, b.opened = line, b.dropped+int64(len(b.lines))
	}
	for b.bytes > maxBacklogBytes && len(b.lines) > 1 {
		b.bytes -= len(b.lines[0])
		b.lines[0] = nil
		b.lines, b.dropped = b.lines[1:], b.dropped+1
	}
	b.wake()
}

func (b *backlog) close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.closed = true
	b.wake()
}

func (b *backlog) wake() {
	if b.grown != nil {
		close(b.grown)
		b.grown = nil
	}
}

// after returns what is kept of the events after one, with the number of the first.
// more is closed when there are others, and is nil if there never will be.
func (b *backlog) after(id int64) (first int64, lines [][]byte, more <-chan struct{}) {
	b.mu.Lock()
	defer b.mu.Unlock()
	skip := min(max(0, id-b.dropped), int64(len(b.lines)))
	if b.grown == nil && !b.closed {
		b.grown = make(chan struct{})
	}
	return b.dropped + skip + 1, slices.Clone(b.lines[skip:]), b.grown
}

// chartEvents is the least number of its latest events that a session's chart shows; it shows up to twice as many.
const chartEvents = 400

// tail returns the start of the case and its latest events, and counts those left out between.
// The cut moves in strides, so that the chart does not shift under the reader at each event.
func (b *backlog) tail() (t trace, omitted int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.opening == nil {
		return nil, 0
	}
	since := b.dropped + int64(len(b.lines)) - b.opened
	omitted = max(0, (since/chartEvents-1)*chartEvents, b.dropped-b.opened)
	t = append(append(t, b.opening...), '\n')
	for _, line := range b.lines[b.opened+omitted-b.dropped:] {
		t = append(append(t, line...), '\n')
	}
	return t, omitted
}

// stream sends the events as they come, until the backlog is closed or the reader goes.
func (b *backlog) stream(w http.ResponseWriter, r *http.Request) error {
	var last int64
	if text := r.Header.Get("Last-Event-ID"); text != "" {
		var err error
		if last, err = strconv.ParseInt(text, 10, 64); err != nil || last < 0 {
			return invalid("Last-Event-ID is %.40q; give the id of the last event that you read, or leave it out", text)
		}
	}
	w.Header().Set("Content-Type", "text/event-stream")
	httpguard.DropSilentPeer(r, maxStall)
	out := http.NewResponseController(w)
	defer func() { _ = out.SetWriteDeadline(time.Time{}) }()
	quiet := time.NewTicker(heartbeat)
	defer quiet.Stop()
	for text := []byte(": listening\n\n"); ; {
		first, lines, more := b.after(last)
		if lost := first - last - 1; lost > 0 {
			text = fmt.Appendf(text, ": %d events are no longer kept; events.jsonl has them\n\n", lost)
		}
		for i, line := range lines {
			text = fmt.Appendf(text, "id: %d\ndata: %s\n\n", first+int64(i), line)
		}
		last = first + int64(len(lines)) - 1
		_ = out.SetWriteDeadline(time.Now().Add(maxStall))
		if _, err := w.Write(text); err != nil || out.Flush() != nil || more == nil {
			return nil
		}
		select {
		case <-more:
			text = nil
		case <-quiet.C:
			text = []byte(": listening\n\n")
		case <-r.Context().Done():
			return nil
		}
	}
}
