package lab

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/script"
)

// Run is the client's side of a campaign.
type Run struct {
	// Header starts the results. Its plan is what is left to run.
	Header event.Run
	// Patience is how long jobs may wait while no bench that could take them is present.
	Patience time.Duration
	// Busy, if set, is told from time to time which units work on the campaign.
	Busy func([]Unit)

	lab     *Lab
	c       *campaign
	sink    event.Sink
	refused map[event.Planned]string // by case and column
	left    map[job]bool
	failed  map[job]bool

	next     uint64                          // the first result that has not been read
	verdicts map[job]*jetstream.RawStreamMsg // fails whose postambles are under way
	files    []string                        // in the object store
}

// Plan prepares a campaign. The device of each job is the name of one of the fleet's kinds.
func (l *Lab) Plan(f *Fleet, jobs []runner.Job) *Run {
	type cell struct {
		column string
		c      *script.Case
	}
	var cases []*script.Case
	wanted := map[cell]bool{}
	header := event.Run{
		Format: event.Format, Version: f.version, Bench: f.settings(), Devices: f.Kinds, Plan: bench.Planned(jobs), Simulated: f.Simulated(),
	}
	for _, j := range jobs {
		if !slices.Contains(cases, j.Case) {
			cases = append(cases, j.Case)
		}
		wanted[cell{j.Device, j.Case}] = true
	}
	c, refused := f.campaign(cases, func(column string, c *script.Case) bool { return wanted[cell{column, c}] })
	header.Lab = &event.Lab{URL: l.URL, Campaign: c.ID}
	return l.newRun(c, header, refused, nil)
}

// Rejoin takes up the campaign of earlier results, whose header has what is left as its plan.
// It returns nil if the lab does not have that campaign, which must then be planned anew.
func (l *Lab) Rejoin(ctx context.Context, header event.Run, done []event.Case) (*Run, error) {
	ctx, cancel := context.WithTimeout(ctx, setUpLimit)
	defer cancel()
	var c *campaign
	if err := l.persist(ctx, func() (err error) { c, err = l.loadCampaign(ctx, header.Lab.Campaign); return err }); c == nil {
		return nil, err
	}
	header.Lab = &event.Lab{URL: l.URL, Campaign: c.ID}
	return l.newRun(c, header, nil, done), nil
}

func (l *Lab) newRun(c *campaign, header event.Run, refused map[event.Planned]string, done []event.Case) *Run {
	r := &Run{Header: header, lab: l, c: c, refused: refused, left: map[job]bool{}, failed: map[job]bool{}, next: 1, verdicts: map[job]*jetstream.RawStreamMsg{}}
	jobs := map[event.Planned]job{}
	for i, ln := range c.Lanes {
		for _, sent := range ln.Cases {
			jobs[c.planned(job{i, sent, 0})] = job{i, sent, 0}
		}
	}
	for _, p := range header.Plan {
		if j, ok := jobs[event.Planned{ID: p.ID, Edition: p.Edition, Path: p.Path, Device: p.Device}]; ok {
			r.left[job{j.lane, j.sent, p.Attempt}] = true
		}
	}
	for _, d := range done {
		if j, ok := jobs[event.Planned{ID: d.ID, Edition: d.Edition, Path: d.Path, Device: d.Device}]; ok && d.Verdict == event.Fail {
			r.failed[job{j.lane, j.sent, d.Attempt}] = true
		}
	}
	return r
}

// Execute queues the jobs and passes their events to sink, case after case, until all have ended.
// When ctx ends, the jobs that wait are withdrawn. Those under way are finished and kept for [Lab.Rejoin].
func (r *Run) Execute(ctx context.Context, sink event.Sink) {
	r.sink = sink
	sink(event.Event{Time: time.Now(), Kind: event.RunStart, Run: &r.Header})
	r.refuse()
	why := r.follow(ctx)
	limited, cancel := context.WithTimeout(context.WithoutCancel(ctx), requestLimit)
	defer cancel()
	if err := r.lab.persist(limited, func() error { return r.lab.campaigns.Purge(limited, jetstream.WithPurgeSubject(openSubject+r.c.ID)) }); err != nil && why != "" {
		r.note("the jobs could not be withdrawn, so the benches go on with them: %v", err)
	}
	_ = r.lab.conn.Publish(newsSubject, nil)
	sink(event.Event{Time: time.Now(), Kind: event.RunEnd, Text: why})
}

func (r *Run) note(format string, args ...any) {
	r.sink(event.Event{Time: time.Now(), Kind: event.Note, Text: fmt.Sprintf(format, args...)})
}

// refuse ends the jobs that no bench can take. The campaign is stored only after this, so a resumed one has none.
func (r *Run) refuse() {
	for _, p := range r.Header.Plan {
		why, ok := r.refused[event.Planned{ID: p.ID, Edition: p.Edition, Path: p.Path, Device: p.Device}]
		if !ok {
			continue
		}
		i := slices.IndexFunc(r.c.Cases, func(s sentCase) bool { return s.ID == p.ID && s.Edition == p.Edition && s.Path == p.Path })
		c := unrun(&r.c.Cases[i], event.NotApplicable, why)
		c.Device, c.Attempt = p.Device, p.Attempt
		r.sink(event.Event{Time: time.Now(), Kind: event.CaseStart, Device: p.Device, Case: c})
		r.sink(event.Event{Time: time.Now(), Kind: event.CaseEnd, Device: p.Device, Case: c})
	}
}

// unrun is the result of a case of which no step was executed.
func unrun(s *sentCase, v event.Verdict, reason string) *event.Case {
	c := &event.Case{ID: s.ID, Edition: s.Edition, Path: s.Path, Verdict: v, Reason: reason, Purposes: map[string]event.Verdict{}, PurposeTexts: map[string]string{}, Steps: []event.Step{}}
	if s.Case != nil {
		c.Title = s.Title
		for tp, text := range s.Purposes {
			c.Purposes[fmt.Sprint(tp)], c.PurposeTexts[fmt.Sprint(tp)] = event.NotRun, text
			if v == event.NotApplicable {
				c.Purposes[fmt.Sprint(tp)] = v
			}
		}
	}
	return c
}

// follow returns why the run was cut short, if it was.
func (r *Run) follow(ctx context.Context) string {
	var tended, trouble time.Time
	served, told := time.Now(), false
	for {
		err := r.collect(ctx)
		if err == nil && len(r.left) == 0 {
			return ""
		}
		if err == nil && time.Since(tended) >= 2*r.lab.beat {
			var present bool
			if err = r.supply(ctx); err == nil {
				present, err = r.watch(ctx)
			}
			if tended = time.Now(); present || err != nil {
				served = tended
			} else if time.Since(served) > r.Patience {
				return fmt.Sprintf("for %v no bench has been there to take the %d jobs that are left; join one, and go on with --resume", r.Patience, len(r.left))
			}
		}
		rest := r.lab.beat / 20
		if err == nil {
			if trouble = (time.Time{}); told {
				told = false
				r.note("the lab answers again")
			}
		} else if ctx.Err() == nil {
			if served, trouble, rest = time.Now(), cmp.Or(trouble, time.Now()), r.lab.beat/2; !told && time.Since(trouble) > 2*r.lab.beat {
				told = true
				r.note("waiting for the lab at %s: %v", r.lab.URL, err)
			}
			r.lab.restore(ctx)
		}
		if !pause(ctx, rest) {
			return "the run was interrupted"
		}
	}
}

// supply sees to it that the lab has the campaign, and each lane its jobs. A lane that has run dry with jobs
// left gets them again: so it is filled at first, and after a client or a server has lost some.
func (r *Run) supply(ctx context.Context) error {
	l := r.lab
	if stored, err := last(ctx, l.campaigns, campaignSubject+r.c.ID); err != nil {
		return err
	} else if stored == nil {
		description, _ := json.Marshal(r.c)
		if err := l.put(ctx, campaignSubject+r.c.ID, description); err != nil {
			return err
		}
		r.next = 1 // a server that has lost its data counts from the start
	}
	var dry []int
	for i := range r.c.Lanes {
		waiting, taken, err := l.backlog(ctx, r.c, i)
		if err != nil {
			return err
		}
		if waiting+taken == 0 {
			dry = append(dry, i)
		}
	}
	if open, err := last(ctx, l.campaigns, openSubject+r.c.ID); err != nil {
		return err
	} else if open == nil {
		if _, err := l.js.Publish(ctx, openSubject+r.c.ID, nil); err != nil {
			return err
		}
		defer func() { _ = l.conn.Publish(newsSubject, nil) }()
	}
	if len(dry) == 0 {
		return nil
	}
	// A job is acknowledged after its result is stored, so what this leaves has none.
	if err := r.collect(ctx); err != nil {
		return err
	}
	return r.enqueue(ctx, slices.DeleteFunc(slices.Collect(maps.Keys(r.left)), func(j job) bool { return !slices.Contains(dry, j.lane) }))
}

// enqueue publishes jobs, the longest first.
func (r *Run) enqueue(ctx context.Context, jobs []job) error {
	lengths := make([]time.Duration, len(r.c.Cases))
	for i, s := range r.c.Cases {
		if s.Case != nil && len(jobs) > 0 {
			lengths[i] = s.Estimate()
		}
	}
	slices.SortFunc(jobs, func(a, b job) int {
		return cmp.Or(cmp.Compare(lengths[b.sent], lengths[a.sent]), a.attempt-b.attempt, a.sent-b.sent, a.lane-b.lane)
	})
	for batch := range slices.Chunk(jobs, 256) {
		acks := make([]jetstream.PubAckFuture, len(batch))
		for i, j := range batch {
			var err error
			if acks[i], err = r.lab.js.PublishAsync(r.c.queue(j.lane), []byte(j.String())); err != nil {
				return err
			}
		}
		for _, ack := range acks {
			select {
			case <-ack.Ok():
			case err := <-ack.Err():
				return err
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
	return nil
}

// watch reports whether a bench is there for any of the jobs that are left.
func (r *Run) watch(ctx context.Context) (present bool, err error) {
	benches, err := r.lab.Benches(ctx)
	wanting := map[int]bool{}
	for j := range r.left {
		wanting[j.lane] = true
	}
	var busy []Unit
	for _, b := range benches {
		for _, u := range b.Devices {
			if u.Campaign == r.c.ID {
				busy = append(busy, u)
			}
			for lane := range wanting {
				present = present || u.works() && r.c.serves(&b, &u, r.c.Lanes[lane])
			}
		}
	}
	if r.Busy != nil {
		r.Busy(busy)
	}
	return present || len(r.left) == 0, err
}

// Clear frees the server of a campaign that has ended, once its results are safe.
// What cannot be removed now goes when its time is up.
func (r *Run) Clear(ctx context.Context) {
	if len(r.left) > 0 {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, requestLimit)
	defer cancel()
	for i := range r.c.Lanes {
		if err := r.lab.jobs.DeleteConsumer(ctx, r.c.consumer(i)); err != nil && !errors.Is(err, jetstream.ErrConsumerNotFound) {
			return
		}
	}
	_ = r.lab.jobs.Purge(ctx, jetstream.WithPurgeSubject(jobSubject+r.c.ID+".>"))
	_ = r.lab.results.Purge(ctx, jetstream.WithPurgeSubject(resultSubject+r.c.ID+".>"), jetstream.WithPurgeSequence(r.next))
	for _, name := range r.files {
		_ = r.lab.files.Delete(ctx, name)
	}
}

// collect takes in the results that have come.
func (r *Run) collect(ctx context.Context) error {
	prefix := resultSubject + r.c.ID + "."
	return each(ctx, r.lab.results, prefix+">", r.next, func(msg *jetstream.RawStreamMsg) error {
		name, stage, _ := strings.Cut(strings.TrimPrefix(msg.Subject, prefix), ".")
		if j, ok := r.c.parseJob(name); ok {
			if err := r.take(ctx, j, stage, msg); err != nil {
				return err
			}
		}
		if file := msg.Header.Get(fileHeader); file != "" {
			r.files = append(r.files, file)
		}
		r.next = msg.Sequence + 1
		return nil
	})
}
