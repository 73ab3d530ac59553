package agent

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/uebench/uebench/drivers"
)

const (
	// maxBacklog is how many events wait for a slow reader before further ones are dropped.
	maxBacklog = 4096
	// maxEventText is where the text of an event is cut, in bytes.
	maxEventText = 8 << 10
	// streamHeartbeat keeps proxies from closing a quiet stream.
	streamHeartbeat = 15 * time.Second
	// streamWriteLimit is how long a reader may stall.
	streamWriteLimit = 15 * time.Second
)

type eventBody struct {
	ID     uint64    `json:"id"`
	Time   time.Time `json:"time"`
	Device string    `json:"device"`
	drivers.Event
}

// eventHub hands each event to those who listen. The zero value is ready.
type eventHub struct {
	mu        sync.Mutex
	count     uint64
	last      map[string]uint64 // by device
	listeners map[*eventListener]struct{}
}

type eventListener struct {
	device string // or "" for all
	wake   chan struct{}

	// Guarded by the hub's mutex.
	backlog []eventBody
	dropped int
	newest  eventBody
}

func (h *eventHub) publish(device string, e drivers.Event) {
	if len(e.Text) > maxEventText {
		e.Text = strings.Clone(e.Text[:maxEventText])
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.last == nil {
		h.last = map[string]uint64{}
	}
	h.count++
	h.last[device] = h.count
	body := eventBody{h.count, time.Now().UTC(), device, e}
	for l := range h.listeners {
		if l.device != "" && l.device != device {
			continue
		}
		// A loss bears on verdicts, so a flood of lines must not crowd it out.
		if n := len(l.backlog); n < maxBacklog || e.Kind == drivers.EventLost && n < 2*maxBacklog {
			l.backlog = append(l.backlog, body)
		} else {
			l.dropped++
		}
		l.newest = body
		select {
		case l.wake <- struct{}{}:
		default:
		}
	}
}

func (h *eventHub) lastID(device string) uint64 {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.last[device]
}

// listen returns a listener and the id of the device's last event before it.
func (h *eventHub) listen(device string) (*eventListener, uint64) {
	l := &eventListener{device: device, wake: make(chan struct{}, 1)}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.listeners == nil {
		h.listeners = map[*eventListener]struct{}{}
	}
	h.listeners[l] = struct{}{}
	return l, h.last[device]
}

func (h *eventHub) forget(l *eventListener) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.listeners, l)
}

// drain returns what waits for l. A note with the newest id stands for what was dropped.
func (h *eventHub) drain(l *eventListener) []eventBody {
	h.mu.Lock()
	defer h.mu.Unlock()
	events := l.backlog
	if l.dropped > 0 {
		l.newest.Event = drivers.Event{Kind: drivers.EventNote, Text: fmt.Sprintf("%d events were dropped: they came faster than they were read", l.dropped)}
		events = append(events, l.newest)
	}
	l.backlog, l.dropped = nil, 0
	return events
}

// streamDevice ties the caller's lease, if it names one, to the stream: the death of a process closes its sockets at once.
func (s *Server) streamDevice(w http.ResponseWriter, r *http.Request, d *servedDevice) {
	id := r.Header.Get(leaseHeader)
	if id == "" {
		s.stream(w, r, d.Name(), nil)
		return
	}
	l, err := d.renew(id)
	if err != nil {
		writeLeaseError(w, err)
		return
	}
	defer d.end(l, "ended with its event stream")
	s.stream(w, r, d.Name(), l.over)
}

// stream sends server-sent events. It touches no device, so it stays off the server's clock.
func (s *Server) stream(w http.ResponseWriter, r *http.Request, device string, over <-chan struct{}) {
	l, last := s.events.listen(device)
	defer s.events.forget(l)
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Connection", "close")
	if device != "" {
		w.Header().Set(eventHeader, fmt.Sprint(last))
	}
	control := http.NewResponseController(w)
	heartbeat := time.NewTicker(streamHeartbeat)
	defer heartbeat.Stop()
	for r.Method == http.MethodGet {
		_ = control.SetWriteDeadline(time.Now().Add(streamWriteLimit))
		events := s.events.drain(l)
		if len(events) == 0 {
			fmt.Fprint(w, ": listening\n\n")
		}
		for _, e := range events {
			text, _ := json.Marshal(e) // cannot fail: only text and numbers
			fmt.Fprintf(w, "data: %s\n\n", text)
		}
		if control.Flush() != nil {
			return
		}
		select {
		case <-l.wake:
		case <-heartbeat.C:
		case <-over:
			return
		case <-r.Context().Done():
			return
		case <-s.ctx.Done():
			return
		}
	}
}
