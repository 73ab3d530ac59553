package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/event"
)

// Tally sums up every attempt at one case on one device.
type Tally struct {
	ID      string `json:"id"`
	Edition string `json:"edition"`
	Path    string `json:"path,omitempty"`
	// Device is empty for a case that was open to any device and did not run.
	Device string `json:"device"`
	// Verdict is the gravest that came.
	Verdict event.Verdict `json:"verdict"`
	Counts  Counts        `json:"counts"`
}

func (t Tally) key() caseKey { return caseKey{t.ID, t.Edition, t.Path} }

// Counts says how often each verdict came.
type Counts map[event.Verdict]int

// String gives "1 fail, 9 pass", the gravest first.
func (c Counts) String() string {
	var parts []string
	for _, v := range event.ByGravity {
		if c[v] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", c[v], v))
		}
	}
	return strings.Join(parts, ", ")
}

func (c Counts) total() (n int) {
	for _, count := range c {
		n += count
	}
	return n
}

// brief is the verdict of a single attempt, or the counts of several.
func (t Tally) brief() string {
	if t.Counts.total() == 1 {
		return string(t.Verdict)
	}
	return t.Counts.String()
}

// order numbers values as they first appear.
type order[T comparable] struct {
	list  []T
	index map[T]int
}

func (o *order[T]) place(v T) int {
	i, ok := o.index[v]
	if !ok {
		if o.index == nil {
			o.index = map[T]int{}
		}
		i = len(o.list)
		o.index[v], o.list = i, append(o.list, v)
	}
	return i
}

// tally counts the verdicts per case and device, in the order of the plan and the bench.
func tally(r *Results) []Tally {
	var cases order[caseKey]
	var devices order[string]
	// The plan of a resumed run lacks what had ended, which comes first.
	for i := range min(len(r.Cases), len(r.Cases)+len(r.NotRun)-len(r.Run.Plan)) {
		cases.place(keyOf(&r.Cases[i]))
	}
	for _, p := range r.Run.Plan {
		cases.place(caseKey{p.ID, p.Edition, p.Path})
	}
	for _, d := range r.Run.Devices {
		devices.place(d.Name)
	}
	var cells order[[2]int]
	tallies := []Tally{}
	count := func(k caseKey, device string, v event.Verdict) {
		i := cells.place([2]int{cases.place(k), devices.place(device)})
		if i == len(tallies) {
			tallies = append(tallies, Tally{ID: k.id, Edition: k.edition, Path: k.path, Device: device, Counts: Counts{}})
		}
		tallies[i].Verdict = worse(tallies[i].Verdict, v)
		tallies[i].Counts[known(v)]++
	}
	for i := range r.Cases {
		count(keyOf(&r.Cases[i]), r.Cases[i].Device, r.Cases[i].Verdict)
	}
	for _, p := range r.NotRun {
		c := notRun(p, r)
		count(keyOf(&c), c.Device, c.Verdict)
	}
	slices.SortFunc(tallies, func(a, b Tally) int {
		return cmp.Or(cases.index[a.key()]-cases.index[b.key()], devices.index[a.Device]-devices.index[b.Device])
	})
	return tallies
}

// notRun stands in for a planned case that has not ended.
func notRun(p event.Planned, r *Results) event.Case {
	if p.Device == "" && len(r.Run.Devices) == 1 {
		p.Device = r.Run.Devices[0].Name
	}
	return event.Case{ID: p.ID, Edition: p.Edition, Path: p.Path, Device: p.Device, Attempt: p.Attempt, Verdict: event.NotRun, Reason: r.CutShort}
}

// counts adds up the whole run.
func (r *Results) counts() Counts {
	sum := Counts{}
	for _, t := range r.Summary {
		for v, n := range t.Counts {
			sum[v] += n
		}
	}
	return sum
}

// matrix is the summary as a table of cases by devices.
type matrix struct {
	cases   order[caseKey]
	devices order[string]
	cells   map[[2]int]Tally
}

func (r *Results) matrix() *matrix {
	m := &matrix{cells: map[[2]int]Tally{}}
	for _, d := range r.Run.Devices {
		m.devices.place(d.Name)
	}
	for _, t := range r.Summary {
		m.cells[[2]int{m.cases.place(t.key()), m.devices.place(t.Device)}] = t
	}
	return m
}

// deviceName names the column of cases that no device has taken, too.
func deviceName(name string) string { return cmp.Or(name, "any device") }

// problemKey is equal for attempts at a case on a device that ended in the same way.
type problemKey struct {
	caseKey
	device, step string
	verdict      event.Verdict
}

func problemKeyOf(c *event.Case) problemKey {
	return problemKey{keyOf(c), c.Device, c.FailedStep, c.Verdict}
}

// problem is the attempts that went wrong in one way.
type problem struct {
	first *event.Case
	index int // of first, in the results
	times int
}

// problems returns what needs attention, the gravest first.
func (r *Results) problems() []problem {
	var keys order[problemKey]
	var list []problem
	for i := range r.Cases {
		if c := &r.Cases[i]; amiss(known(c.Verdict)) {
			n := keys.place(problemKeyOf(c))
			if n == len(list) {
				list = append(list, problem{first: c, index: i})
			}
			list[n].times++
		}
	}
	slices.SortStableFunc(list, func(a, b problem) int { return weight(a.first.Verdict) - weight(b.first.Verdict) })
	return list
}
