package lab

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
)

// A campaign is what the benches need to know of a run. It never changes.
type campaign struct {
	ID string `json:"id"`
	// Only a bench of this version takes part, since the judge and the procedures are built in.
	Version string     `json:"version"`
	Choice  Choice     `json:"choice"`
	Cases   []sentCase `json:"cases"`
	// Lanes that fewer devices can serve come first.
	Lanes []lane `json:"lanes"`
}

// A sentCase names a built-in case, or carries a file. Path is a label, and is never opened.
// Of the cases from one file, the first carries it, with the procedure files of them all.
type sentCase struct {
	ID      string            `json:"id"`
	Edition string            `json:"edition"`
	Path    string            `json:"path,omitempty"`
	Source  []byte            `json:"source,omitempty"`
	Files   script.Bundle     `json:"files,omitempty"`
	Vars    map[string]string `json:"vars,omitempty"`

	// Case is nil if it does not load, and err says why.
	*script.Case `json:"-"`
	err          error
}

func send(cases []*script.Case) (sent []sentCase) {
	carried := map[string]script.Bundle{} // by path
	for _, c := range cases {
		s := sentCase{ID: c.ID, Edition: c.Edition, Path: c.Path, Vars: c.Vars, Case: c}
		if c.Path != "" && carried[c.Path] == nil {
			s.Source, s.Files = c.Source, script.Bundle{}
			carried[c.Path] = s.Files
		}
		maps.Copy(carried[c.Path], c.Files)
		sent = append(sent, s)
	}
	return sent
}

// load compiles the cases, from what they carry alone.
func load(sent []sentCase) {
	sources := map[string]func() ([]*script.File, error){"": script.Catalogue}
	for i := range sent {
		s := &sent[i]
		if sources[s.Path] == nil {
			sources[s.Path] = sync.OnceValues(func() ([]*script.File, error) {
				f, err := script.Load(s.Path, s.Source, s.Files.Read)
				return []*script.File{f}, err
			})
		}
		var files []*script.File
		if files, s.err = sources[s.Path](); s.err == nil {
			s.Case, s.err = s.compile(files)
		}
	}
}

func (s *sentCase) compile(files []*script.File) (_ *script.Case, err error) {
	id, entry, isEntry := strings.Cut(s.ID, "/")
	i := slices.IndexFunc(files, func(f *script.File) bool { return f.ID == id })
	if i < 0 {
		return nil, fmt.Errorf("this uebench has no case %q", s.ID)
	}
	f := files[i]
	if isEntry {
		if f, err = f.Entry(entry); err != nil {
			return nil, err
		}
	}
	cases, err := f.Cases(s.Edition, s.Vars)
	if err != nil {
		return nil, err
	}
	return cases[0], nil
}

// A lane queues the jobs that the same devices can take.
type lane struct {
	Kind   string `json:"kind"`
	Column string `json:"column"`
	Cases  []int  `json:"cases"`
}

func (c *campaign) consumer(lane int) string { return fmt.Sprintf("%s-%d", c.ID, lane) }
func (c *campaign) queue(lane int) string    { return fmt.Sprintf("%s%s.%d", jobSubject, c.ID, lane) }

// serves reports whether a unit may take every job of a lane. That is also true of one that joins later.
func (c *campaign) serves(b *Bench, u *Unit, ln lane) bool {
	return b.Version == c.Version && u.kind() == ln.Kind && c.Choice.admits(u) &&
		!slices.ContainsFunc(ln.Cases, func(i int) bool { return c.Cases[i].Case != nil && u.lacks(c.Cases[i].Case) != "" })
}

// A job is one attempt at one case, in one lane.
type job struct{ lane, sent, attempt int }

func (j job) String() string { return fmt.Sprintf("%d-%d-%d", j.lane, j.sent, j.attempt) }

func (c *campaign) parseJob(text string) (j job, ok bool) {
	_, err := fmt.Sscanf(text, "%d-%d-%d", &j.lane, &j.sent, &j.attempt)
	return j, err == nil && j.lane >= 0 && j.lane < len(c.Lanes) && slices.Contains(c.Lanes[j.lane].Cases, j.sent)
}

// planned is the job as the results know it, without an estimate.
func (c *campaign) planned(j job) event.Planned {
	s := &c.Cases[j.sent]
	return event.Planned{ID: s.ID, Edition: s.Edition, Path: s.Path, Device: c.Lanes[j.lane].Column, Attempt: j.attempt}
}

// The stages at which a bench stores a case. One that dies in a long postamble has left its verdict.
const (
	decided = "decided"
	ended   = "ended"
)

func (c *campaign) result(j job, stage string) string {
	return resultSubject + c.ID + "." + j.String() + "." + stage
}

func validID(id string) bool {
	return id != "" && len(id) <= 64 && strings.Trim(id, "0123456789abcdefghijklmnopqrstuvwxyz-") == ""
}

// loadCampaign returns nil if the lab does not have it.
func (l *Lab) loadCampaign(ctx context.Context, id string) (*campaign, error) {
	if !validID(id) {
		return nil, nil
	}
	msg, err := last(ctx, l.campaigns, campaignSubject+id)
	if msg == nil {
		return nil, err
	}
	parcel, err := l.open(ctx, msg)
	if err != nil {
		return nil, err
	}
	c := &campaign{}
	if err := parcel.Decode(c); err != nil || c.ID != id || slices.ContainsFunc(c.Lanes, func(ln lane) bool {
		return slices.ContainsFunc(ln.Cases, func(i int) bool { return i < 0 || i >= len(c.Cases) })
	}) {
		return nil, fmt.Errorf("%w: the campaign %s", errDamaged, id)
	}
	load(c.Cases)
	return c, nil
}

// openCampaigns returns those whose jobs are to be taken, the oldest first. It loads the ones that are not known.
func (l *Lab) openCampaigns(ctx context.Context, known []*campaign) (open []*campaign, err error) {
	err = each(ctx, l.campaigns, openSubject+"*", 1, func(msg *jetstream.RawStreamMsg) error {
		id := strings.TrimPrefix(msg.Subject, openSubject)
		if i := slices.IndexFunc(known, func(c *campaign) bool { return c.ID == id }); i >= 0 {
			open = append(open, known[i])
			return nil
		}
		c, err := l.loadCampaign(ctx, id)
		if c != nil {
			open = append(open, c)
		}
		if errors.Is(err, errDamaged) {
			return nil
		}
		return err
	})
	return open, err
}

// backlog counts the jobs of a lane that wait, and those that have been taken.
func (l *Lab) backlog(ctx context.Context, c *campaign, lane int) (waiting, taken int, err error) {
	consumer, err := l.jobs.Consumer(ctx, c.consumer(lane))
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		consumer, err = l.jobs.CreateConsumer(ctx, jetstream.ConsumerConfig{
			Durable: c.consumer(lane), FilterSubject: c.queue(lane), AckWait: ackBeats * l.beat, MaxAckPending: -1, InactiveThreshold: retention,
		})
	}
	if err != nil {
		return 0, 0, err
	}
	return int(consumer.CachedInfo().NumPending), consumer.CachedInfo().NumAckPending, nil
}

// Status is the state of a lab.
type Status struct {
	Benches []Bench `json:"benches"`
	Queue   []Queue `json:"queue"`
}

// Queue counts the jobs of one campaign for one kind of device.
type Queue struct {
	Campaign string `json:"campaign"`
	Device   string `json:"device"`
	Waiting  int    `json:"waiting"`
	Running  int    `json:"running"`
}

// Status returns the benches, and the campaigns that are open.
func (l *Lab) Status(ctx context.Context) (*Status, error) {
	benches, err := l.Benches(ctx)
	if err != nil {
		return nil, err
	}
	s := &Status{Benches: append([]Bench{}, benches...), Queue: []Queue{}}
	open, err := l.openCampaigns(ctx, nil)
	for _, c := range open {
		for i, ln := range c.Lanes {
			consumer, err := l.jobs.Consumer(ctx, c.consumer(i))
			if errors.Is(err, jetstream.ErrConsumerNotFound) {
				continue
			} else if err != nil {
				return nil, err
			}
			at := slices.IndexFunc(s.Queue, func(q Queue) bool { return q.Campaign == c.ID && q.Device == ln.Column })
			if at < 0 {
				at, s.Queue = len(s.Queue), append(s.Queue, Queue{Campaign: c.ID, Device: ln.Column})
			}
			s.Queue[at].Waiting += int(consumer.CachedInfo().NumPending)
			s.Queue[at].Running += consumer.CachedInfo().NumAckPending
		}
	}
	return s, err
}
