package lab

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/runner"
)

// ErrNameTaken is returned by [Lab.Join].
var ErrNameTaken = errors.New("a bench of that name is in the lab; choose another with --name")

// A member is a bench that works for the lab.
type member struct {
	*Lab
	bench   *bench.Bench
	options bench.Options
	log     io.Writer
	workers []*worker
	wake    chan struct{}

	mu   sync.Mutex
	self Bench
	open []*campaign
}

// Join offers the devices of a bench until ctx ends. A case that is under way then goes back to
// the queue, unless it has its verdict. Several goroutines write lines to log.
func (l *Lab) Join(ctx context.Context, name string, b *bench.Bench, options bench.Options, log io.Writer) error {
	m := &member{Lab: l, bench: b, log: log, wake: make(chan struct{}, 1), self: Bench{Name: name, Version: options.Version}}
	if _, err := l.conn.Request(pingSubject+digest(name), nil, 2*l.beat); err == nil {
		return fmt.Errorf("%s: %w", name, ErrNameTaken)
	}
	for subject, handle := range map[string]nats.MsgHandler{
		pingSubject + digest(name): func(msg *nats.Msg) { _ = msg.Respond(nil) },
		newsSubject:                func(*nats.Msg) { nudge(m.wake) },
	} {
		sub, err := l.conn.Subscribe(subject, handle)
		if err != nil {
			return err
		}
		defer func() { _ = sub.Unsubscribe() }()
	}
	for i := range b.Devices {
		m.workers = append(m.workers, &worker{member: m, index: i, wake: make(chan struct{}, 1)})
	}
	options.Sink = m.emit
	m.options = options
	if s := options.Simulation; s != nil && !s.RealTime {
		// Simulated time stands still while anything waits for the lab, so each job gets a rig and a clock of its own.
		if err := bench.Use(ctx, b, options, func(ctx context.Context, rig *bench.Rig) error { m.describe(ctx, rig); return nil }); err != nil {
			return err
		}
		m.work(ctx)
		return nil
	}
	return bench.Use(ctx, b, options, func(ctx context.Context, rig *bench.Rig) error {
		m.describe(ctx, rig)
		for i, w := range m.workers {
			w.rig, w.station = rig, rig.Stations[i]
		}
		m.work(ctx)
		return nil
	})
}

// emit is the sink of a rig that all the devices share.
func (m *member) emit(e event.Event) {
	for i, w := range m.workers {
		if j := w.journal.Load(); j != nil && (e.Device == "" || e.Device == m.bench.Devices[i].Name) {
			j.add(e)
		}
	}
	if e.Kind == event.Note && e.Device == "" && m.options.Simulation == nil {
		logf(m.log, "%s", e.Text)
	}
}

func (m *member) describe(ctx context.Context, rig *bench.Rig) {
	m.self.Settings, m.self.Devices = rig.Settings(), make([]Unit, len(rig.Stations))
	var asking clock.Group
	for i, st := range rig.Stations {
		asking.Go(ctx, func() { m.self.Devices[i] = m.unit(ctx, m.bench.Devices[i], st) })
	}
	asking.Wait(ctx)
}

func (m *member) unit(ctx context.Context, d bench.Device, st *runner.Station) Unit {
	u := Unit{
		Bench: m.self.Name, Name: d.Name, Simulated: m.bench.Simulated, Capabilities: st.Declared, Slices: st.Slices,
		Programs: len(d.Drivers) > 0 || d.Agent != "", State: Idle,
	}
	said, err := examine(ctx, st)
	if u.Maker, u.Model, u.Firmware = said.Maker, said.Model, said.Firmware; err != nil {
		u.State, u.Doing = Lost, err.Error()
	}
	if s := m.options.Simulation; s != nil {
		u.Traits = s.HabitsOf(d.Name)
	}
	for _, rule := range st.Waived {
		u.Traits = append(u.Traits, "waives "+rule)
	}
	slices.Sort(u.Traits)
	u.Traits = slices.Compact(u.Traits)
	for _, c := range st.Cells {
		u.Cells = append(u.Cells, Cell{Role: c.Role, EUTRA: c.EUTRA, MCC: c.TAI.PLMN.MCC, MNC: c.TAI.PLMN.MNC, TAC: c.TAI.TAC, Switches: c.Switched, Radio: c.Radio})
	}
	return u
}

func (m *member) work(ctx context.Context) {
	// The bench stays present through the last postamble.
	present, leave := context.WithCancel(context.WithoutCancel(ctx))
	var beats, workers sync.WaitGroup
	beats.Go(func() { m.report(present) })
	beats.Go(func() { m.listen(ctx) })
	for _, w := range m.workers {
		workers.Go(func() { w.work(ctx) })
	}
	workers.Wait()
	leave()
	beats.Wait()
	limited, cancel := context.WithTimeout(context.WithoutCancel(ctx), requestLimit)
	defer cancel()
	_ = m.benches.Purge(limited, jetstream.WithPurgeSubject(benchSubject+digest(m.self.Name)))
}

// report tells the lab of the bench: at the next beat after a change, and often enough to stay present.
func (m *member) report(ctx context.Context) {
	var told string
	var when time.Time
	joined, away := false, false
	for ok := true; ok; ok = pause(ctx, m.beat) {
		m.mu.Lock()
		text, _ := json.Marshal(m.self)
		m.mu.Unlock()
		if string(text) == told && !away && time.Since(when) < (graceBeats-2)*m.beat {
			continue
		}
		_, err := m.js.Publish(ctx, benchSubject+digest(m.self.Name), text)
		switch {
		case ctx.Err() != nil:
		case err != nil && !away:
			logf(m.log, "the lab does not answer (%v); any case goes on, and is delivered later", err)
		case err != nil:
			m.restore(ctx)
		case !joined:
			joined = true
			logf(m.log, "%s has joined the lab at %s", m.self.Name, m.URL)
		case away:
			logf(m.log, "the lab answers again")
		}
		told, when, away = string(text), time.Now(), err != nil
	}
}

// listen keeps the list of open campaigns.
func (m *member) listen(ctx context.Context) {
	var known []*campaign
	for ok := true; ok; ok = await(ctx, 2*m.beat, m.wake) {
		open, err := m.openCampaigns(ctx, known)
		if err != nil {
			continue
		}
		known = open
		m.mu.Lock()
		m.open = open
		m.mu.Unlock()
		for _, w := range m.workers {
			nudge(w.wake)
		}
	}
}

func logf(w io.Writer, format string, args ...any) {
	fmt.Fprintf(w, "%s %s\n", time.Now().Format(time.TimeOnly), child.Printable(fmt.Sprintf(format, args...)))
}
