package lab

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/runner"
)

// examineBeats is how often a device that is lost or idle is asked what it is.
const examineBeats = 20

// A worker takes jobs for one device, one at a time.
type worker struct {
	*member
	index int
	wake  chan struct{}
	// rig and station are nil on a simulated clock.
	rig     *bench.Rig
	station *runner.Station
	journal atomic.Pointer[journal]

	examined time.Time
	// current is the campaign of the last job, or nil after a rest.
	current *campaign
}

// change edits what the lab is told of the unit, and returns that.
func (w *worker) change(f func(*Unit)) Unit {
	w.mu.Lock()
	defer w.mu.Unlock()
	f(&w.self.Devices[w.index])
	return w.self.Devices[w.index]
}

func (w *worker) unit() Unit { return w.change(func(*Unit) {}) }

func (w *worker) work(ctx context.Context) {
	w.examined = time.Now()
	for ctx.Err() == nil {
		u := w.unit()
		if u.works() && w.next(ctx, &u) {
			continue
		}
		w.current = nil
		if await(ctx, w.beat, w.wake) && time.Since(w.examined) > examineBeats*w.beat {
			if u.State == Lost {
				w.examine(ctx, examine)
			} else if u.State == Idle && u.Firmware != "" {
				w.examine(ctx, glance)
			}
		}
	}
}

// next does one job, and reports whether there was any.
func (w *worker) next(ctx context.Context, u *Unit) bool {
	w.mu.Lock()
	open := w.open
	w.mu.Unlock()
	for _, c := range open {
		for i, ln := range c.Lanes {
			if !c.serves(&w.self, u, ln) {
				continue
			}
			if msg := w.pull(c.consumer(i)); msg != nil {
				w.do(ctx, c, i, msg)
				return true
			}
		}
	}
	return false
}

// do holds a job until its result is stored, or gives it back.
func (w *worker) do(ctx context.Context, c *campaign, lane int, msg *nats.Msg) {
	j, ok := c.parseJob(string(msg.Data))
	if !ok || j.lane != lane {
		_ = msg.Term()
		return
	}
	held, stop := context.WithCancel(context.WithoutCancel(ctx))
	var holding sync.WaitGroup
	holding.Go(func() {
		for pause(held, 2*w.beat) {
			_ = msg.InProgress()
		}
	})
	settle := w.attempt(ctx, c, j, msg)
	stop()
	holding.Wait()
	if settle != nil {
		_ = settle()
	}
	w.change(func(u *Unit) {
		if u.Campaign, u.Job = "", ""; u.State == Running {
			u.State, u.Doing = Idle, ""
		}
	})
}

// attempt returns the answer that the job's message is due, if any.
func (w *worker) attempt(ctx context.Context, c *campaign, j job, msg *nats.Msg) func(...nats.AckOpt) error {
	if meta, err := msg.Metadata(); err == nil && meta.NumDelivered > 1 && w.heldElsewhere(ctx, c, j) {
		return nil
	}
	var over bool
	if w.persist(ctx, func() (err error) { over, err = w.concluded(ctx, c, j); return err }) != nil || ctx.Err() != nil {
		return msg.Nak
	} else if over {
		return msg.Ack
	}
	// Somebody may have changed the device, or its firmware, while it rested.
	if w.current != c && w.station != nil {
		if w.station.Unattended(); w.unit().Firmware != "" {
			w.examine(ctx, examine)
		}
		if u := w.unit(); !u.works() || !c.serves(&w.self, &u, c.Lanes[j.lane]) {
			return msg.Nak
		}
	}
	w.current = c
	sent := &c.Cases[j.sent]
	u := w.change(func(u *Unit) {
		u.State, u.Doing, u.Campaign, u.Job = Running, fmt.Sprintf("%s@%s #%d", sent.ID, sent.Edition, j.attempt), c.ID, j.String()
	})
	record := &journal{stopping: func() bool { return ctx.Err() != nil }, decided: make(chan struct{}, 1)}
	running, finished := context.WithCancel(context.WithoutCancel(ctx))
	var early sync.WaitGroup
	early.Go(func() {
		// A postamble that is over at once needs no cover.
		if await(running, retention, record.decided) && pause(running, w.beat/10) {
			if parcel, _ := record.parcel(u.Bench, u.Name); parcel != nil {
				_ = w.persist(running, func() error { return w.put(running, c.result(j, decided), parcel) })
			}
		}
	})
	stuck := w.run(ctx, sent, j.attempt, record)
	finished()
	early.Wait()

	parcel, verdict := record.parcel(u.Bench, u.Name)
	if stuck != nil && ctx.Err() == nil {
		w.change(func(u *Unit) { u.State, u.Doing = Stuck, stuck.Error() })
		logf(w.log, "%s takes no more jobs: %v", u.Name, stuck)
	}
	if parcel == nil {
		return msg.Nak
	}
	logf(w.log, "%s: %s %s", u.Name, u.Doing, verdict)
	if err := w.persist(ctx, func() error { return w.put(context.WithoutCancel(ctx), c.result(j, ended), parcel) }); err != nil {
		logf(w.log, "%s: %s could not be delivered: %v", u.Name, u.Doing, err)
		return nil
	}
	// A device that is lost takes no time over a case, and would use up the queue.
	if verdict == event.Error && stuck == nil && ctx.Err() == nil {
		w.examine(ctx, examine)
	}
	return msg.Ack
}

// heldElsewhere reports whether a job that has come again is still running: a server that was
// away has missed the signs of life of its bench.
func (w *worker) heldElsewhere(ctx context.Context, c *campaign, j job) bool {
	pause(ctx, graceBeats*w.beat)
	var benches []Bench
	_ = w.persist(ctx, func() (err error) { benches, err = w.Benches(ctx); return err })
	return slices.ContainsFunc(benches, func(b Bench) bool {
		return slices.ContainsFunc(b.Devices, func(u Unit) bool { return u.Campaign == c.ID && u.Job == j.String() })
	})
}

// concluded reports whether the job has a result. A verdict whose bench was lost in the postamble becomes one.
func (w *worker) concluded(ctx context.Context, c *campaign, j job) (bool, error) {
	if msg, err := last(ctx, w.results, c.result(j, ended)); msg != nil || err != nil {
		return msg != nil, err
	}
	msg, err := last(ctx, w.results, c.result(j, decided))
	if msg == nil {
		return false, err
	}
	promoted := nats.NewMsg(c.result(j, ended))
	if promoted.Data = msg.Data; msg.Header.Get(fileHeader) != "" {
		promoted.Header.Set(fileHeader, msg.Header.Get(fileHeader))
	}
	_, err = w.js.PublishMsg(ctx, promoted)
	return true, err
}

// run executes a case into a journal. An error means that the device can run no more.
func (w *worker) run(ctx context.Context, sent *sentCase, attempt int, record *journal) error {
	if sent.err != nil {
		record.add(event.Event{Time: time.Now(), Kind: event.CaseEnd, Case: unrun(sent, event.Error, "the bench cannot load the case: "+sent.err.Error())})
		return nil
	}
	job := runner.Job{Case: sent.Case, Attempt: attempt}
	if w.rig != nil {
		w.journal.Store(record)
		defer w.journal.Store(nil)
		_, err := w.rig.RunOne(ctx, w.station, job)
		return err
	}
	alone, options, up := *w.bench, w.options, atomic.Bool{}
	alone.Devices = alone.Devices[w.index : w.index+1]
	options.Sink = func(e event.Event) {
		if up.Load() {
			record.add(e)
		}
	}
	return bench.Use(ctx, &alone, options, func(ctx context.Context, rig *bench.Rig) error {
		up.Store(true)
		defer up.Store(false)
		_, err := rig.RunOne(ctx, rig.Stations[0], job)
		return err
	})
}

// examine brings what the lab is told of the device up to date.
func (w *worker) examine(ctx context.Context, ask func(context.Context, *runner.Station) (event.Device, error)) {
	if w.station == nil {
		return
	}
	said, err := ask(ctx, w.station)
	w.examined = time.Now()
	before := w.unit()
	after := w.change(func(u *Unit) {
		if u.State, u.Doing = Idle, ""; err != nil {
			u.State, u.Doing = Lost, err.Error()
		} else if said.Model != "" || said.Firmware != "" {
			u.Maker, u.Model, u.Firmware = said.Maker, said.Model, said.Firmware
		}
	})
	if ctx.Err() == nil && (after.works() != before.works() || after.kind() != before.kind()) {
		logf(w.log, "%s is %s: %s %s", after.Name, after.State, after.column(), after.Doing)
	}
}

// examine asks a device what it is, and switches it on if it takes that. An error means that it is not there.
func examine(ctx context.Context, st *runner.Station) (event.Device, error) {
	said, err := bench.Identify(ctx, st)
	if err != nil && !errors.Is(err, drivers.ErrUnsupported) {
		st.Unattended()
		if _, err = st.Device.Do(ctx, drivers.Request{Action: drivers.SwitchOn}); err == nil {
			said, err = bench.Identify(ctx, st)
		}
	}
	if errors.Is(err, drivers.ErrUnsupported) {
		err = nil
	}
	return said, err
}

// glance asks a device that may be switched off, and leaves it so.
func glance(ctx context.Context, st *runner.Station) (event.Device, error) {
	said, _ := bench.Identify(ctx, st)
	return said, nil
}
