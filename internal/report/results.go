// Package report turns the events of a run into everything that people and
// programs read: the console, results.json, junit.xml, report.html and one
// capture per case.
//
// events.jsonl is the journal. A case is in it by the time that its end has
// been emitted, and every other file can be made from it again. Those files are
// replaced atomically, so a crash or a full disk leaves none half written.
//
// A run that is incomplete never counts as passed, a later pass never hides an
// earlier fail, every output of a simulated run says so, and text from a device
// stays text on a terminal, in XML and in a page.
//
// The goroutines of this package only write output. They are no tasks of the
// bench and keep to the wall clock, so a simulated run repeats exactly with them.
package report

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/event"
)

// Results is the outcome of a run, as results.json holds it.
type Results struct {
	Format    int           `json:"format"`
	Simulated bool          `json:"simulated"`
	Verdict   event.Verdict `json:"verdict"`
	// CutShort says why the run is incomplete, if it is.
	CutShort string    `json:"cut_short,omitempty"`
	Started  time.Time `json:"started,omitzero"`
	// Seconds is the length of the run on the bench's clock, less the gaps before it was resumed.
	Seconds float64 `json:"seconds"`
	// Labels are the user's own.
	Labels map[string]string `json:"labels"`
	// Run is the header of the latest start. The plan of a resumed run is what was left.
	Run     event.Run `json:"run"`
	Summary []Tally   `json:"summary"`
	// NotRun holds what was planned and has not ended.
	NotRun []event.Planned `json:"not_run,omitempty"`
	// Cases are in the order of their ends. Their Steps stay in the files, which
	// keeps a long run small, and cases may share their maps: do not change them.
	Cases []event.Case `json:"cases,omitempty"`
}

// ExitCode is 0 if the run passed, 1 if any case failed, and else 3.
func (r *Results) ExitCode() int {
	switch r.Verdict {
	case event.Pass:
		return 0
	case event.Fail:
		return 1
	}
	return 3
}

// judge derives the summary and the verdict from the cases.
func (r *Results) judge() {
	r.Summary, r.Labels = tally(r), map[string]string{}
	maps.Copy(r.Labels, r.Run.Labels)
	if len(r.Summary) == 0 || r.CutShort != "" {
		r.Verdict = worse(r.Verdict, event.Inconclusive)
	}
	for _, t := range r.Summary {
		r.Verdict = worse(r.Verdict, t.Verdict)
	}
	if r.Verdict == event.NotRun {
		r.Verdict = event.Inconclusive
	}
}

// known takes a verdict that no case should end with for inconclusive, never for a pass.
func known(v event.Verdict) event.Verdict {
	if v.Gravity() >= 0 {
		return v
	}
	return event.Inconclusive
}

// weight is a verdict's place in gravity.
func weight(v event.Verdict) int { return known(v).Gravity() }

// worse returns the graver of a verdict so far, which may be empty, and the next.
func worse(sofar, next event.Verdict) event.Verdict {
	if sofar == "" || weight(next) < weight(sofar) {
		return known(next)
	}
	return known(sofar)
}

// caseKey tells test cases apart: an edited copy keeps the id of its original.
type caseKey struct{ id, edition, path string }

func keyOf(c *event.Case) caseKey { return caseKey{c.ID, c.Edition, c.Path} }

// String is the case's name on the command line, with its file if it has one.
func (k caseKey) String() string {
	name := k.id
	if k.edition != "" {
		name += "@" + k.edition
	}
	if k.path != "" {
		name += " (" + k.path + ")"
	}
	return name
}

// outcome is an ended case, without its steps.
type outcome struct {
	event.Case
	// end is where the journal holds the case with its steps.
	end span
}

// score keeps the verdicts of a run as its events go by.
type score struct {
	run       event.Run
	begun     bool
	simulated bool // stays set, however the run is resumed
	over      bool
	cutShort  string
	// damage says what part of the journal was unreadable. It may have held a fail.
	damage string

	started, last time.Time
	elapsed       time.Duration

	outcomes []outcome
	earlier  int // how many of the outcomes came before the latest start, and so are not of its plan
	latest   map[caseKey]event.Case
}

func (s *score) add(e event.Event, at span) {
	if s.times(e) && e.Time.After(s.last) {
		if s.begun && e.Kind != event.RunStart {
			s.elapsed += e.Time.Sub(s.last)
		}
		s.last = e.Time
	}
	switch {
	case e.Kind == event.RunStart && e.Run != nil:
		if s.started.IsZero() {
			s.started = e.Time
		}
		s.run, s.begun, s.over, s.cutShort, s.last = *e.Run, true, false, "", e.Time
		s.simulated = s.simulated || e.Run.Simulated
		s.dropNotRun()
		s.earlier = len(s.outcomes)
	case e.Kind == event.CaseEnd && e.Case != nil:
		s.outcomes = append(s.outcomes, outcome{s.shrink(*e.Case), at})
	case e.Kind == event.RunEnd:
		s.over, s.cutShort = true, e.Text
	}
}

// times reports whether an event counts for the length of the run. In a lab, each bench has a clock of its own.
func (s *score) times(e event.Event) bool {
	return onBenchClock(e) && (s.run.Lab == nil || e.Kind == event.RunStart || e.Kind == event.RunEnd)
}

// onBenchClock leaves out the notes to the user, which may come from outside a simulated bench.
func onBenchClock(e event.Event) bool { return e.Kind != event.Note || e.Device != "" }

// dropNotRun forgets the cases that an earlier start did not reach: they are the next one's to run.
func (s *score) dropNotRun() {
	s.outcomes = slices.DeleteFunc(s.outcomes, func(o outcome) bool { return o.Verdict == event.NotRun })
}

// shrink drops a case's steps, and shares what it has in common with the last of its kind.
func (s *score) shrink(c event.Case) event.Case {
	before := s.latest[keyOf(&c)]
	c.Steps = nil
	for _, text := range [][2]*string{{&c.Title, &before.Title}, {&c.Reason, &before.Reason}} {
		if *text[0] == *text[1] {
			*text[0] = *text[1]
		}
	}
	c.Purposes = shareMap(c.Purposes, before.Purposes)
	c.PurposeTexts = shareMap(c.PurposeTexts, before.PurposeTexts)
	if slices.Equal(c.Notes, before.Notes) {
		c.Notes = before.Notes
	} else {
		c.Notes = slices.Clone(c.Notes)
	}
	if s.latest == nil {
		s.latest = map[caseKey]event.Case{}
	}
	s.latest[keyOf(&c)] = c
	return c
}

func shareMap[V comparable](m, before map[string]V) map[string]V {
	if before != nil && maps.Equal(m, before) {
		return before
	}
	return maps.Clone(m)
}

func (s *score) results() *Results {
	r := &Results{
		Format:    event.Format,
		Simulated: s.simulated,
		CutShort:  cmp.Or(s.damage, s.cutShort),
		Started:   s.started,
		Seconds:   s.elapsed.Round(time.Millisecond).Seconds(),
		Run:       s.run,
		Cases:     make([]event.Case, len(s.outcomes)),
	}
	if !s.over && r.CutShort == "" {
		r.CutShort = "the run has not ended: it is still going, or it was killed"
	}
	for i, o := range s.outcomes {
		r.Cases[i] = o.Case
	}
	r.NotRun = outstanding(s.run.Plan, r.Cases[s.earlier:])
	r.judge()
	return r
}

// outstanding returns the part of a plan that no case accounts for.
func outstanding(plan []event.Planned, cases []event.Case) []event.Planned {
	type slot struct {
		caseKey
		device  string
		attempt int
	}
	open := map[slot][]int{}
	for i, p := range plan {
		s := slot{caseKey{p.ID, p.Edition, p.Path}, p.Device, p.Attempt}
		open[s] = append(open[s], i)
	}
	ended := make([]bool, len(plan))
	for i := range cases {
		// A case takes the entry that names its device, or else one that is open to any.
		for _, device := range []string{cases[i].Device, ""} {
			if s := (slot{keyOf(&cases[i]), device, cases[i].Attempt}); len(open[s]) > 0 {
				ended[open[s][0]], open[s] = true, open[s][1:]
				break
			}
		}
	}
	var rest []event.Planned
	for i, p := range plan {
		if !ended[i] {
			rest = append(rest, p)
		}
	}
	return rest
}
