package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/event"
)

// Trend says what a changed verdict means.
type Trend string

// The trends.
const (
	Regression Trend = "regression" // it passed and does not now, or it fails and did not
	Fixed      Trend = "fixed"      // it passes and did not
	Changed    Trend = "changed"    // any other difference
	Added      Trend = "added"      // only the new run has the case
	Removed    Trend = "removed"    // only the old run has it
)

// Comparison is the difference between two runs.
type Comparison struct {
	// Simulated says that either run was.
	Simulated bool `json:"simulated"`
	// Compared counts the pairs of verdicts, and Regressions the changes that are one.
	Compared    int      `json:"compared"`
	Regressions int      `json:"regressions"`
	Changes     []Change `json:"changes"`

	before, after *Results
}

// Change is a case whose verdict differs, or that of one of its purposes.
type Change struct {
	ID      string `json:"id"`
	Edition string `json:"edition"`
	Path    string `json:"path,omitempty"`
	// Device is empty where devices of different names were compared.
	Device string        `json:"device,omitempty"`
	Trend  Trend         `json:"trend"`
	Old    event.Verdict `json:"old,omitempty"`
	New    event.Verdict `json:"new,omitempty"`
	// FailedStep and Reason are the new run's.
	FailedStep string          `json:"failed_step,omitempty"`
	Reason     string          `json:"reason,omitempty"`
	Purposes   []PurposeChange `json:"purposes,omitempty"`
}

// PurposeChange is a test purpose whose verdict differs.
type PurposeChange struct {
	Purpose string        `json:"purpose"`
	Old     event.Verdict `json:"old"`
	New     event.Verdict `json:"new"`
}

// standing is the gravest of some attempts at a case, purpose by purpose.
type standing struct {
	verdict      event.Verdict
	step, reason string
	purposes     map[string]event.Verdict
}

func (s *standing) add(c *event.Case) {
	if v := worse(s.verdict, c.Verdict); v != s.verdict {
		s.verdict, s.step, s.reason = v, c.FailedStep, c.Reason
	}
	if s.purposes == nil {
		s.purposes = map[string]event.Verdict{}
	}
	for n, v := range c.Purposes {
		// An attempt that did not reach a purpose says nothing against one that did.
		if sofar := s.purposes[n]; sofar == "" || sofar == event.NotRun {
			s.purposes[n] = known(v)
		} else if v != event.NotRun {
			s.purposes[n] = worse(sofar, v)
		}
	}
}

// Compare matches cases by id and edition, and devices by name. Of a case's
// devices, those that only one run has are taken together. Among repeats the gravest verdict counts.
func Compare(before, after *Results) *Comparison {
	runs := [2][]event.Case{attempts(before), attempts(after)}
	type place struct {
		caseKey
		device string
	}
	// A case file may have moved between the runs: its path matters only where a run has two of one name.
	paths, ambiguous := [2]map[caseKey]string{{}, {}}, map[caseKey]bool{}
	for side, cases := range runs {
		for _, c := range cases {
			name := caseKey{id: c.ID, edition: c.Edition}
			if path, ok := paths[side][name]; ok && path != c.Path {
				ambiguous[name] = true
			}
			paths[side][name] = c.Path
		}
	}
	placeOf := func(c *event.Case) place {
		if name := (caseKey{id: c.ID, edition: c.Edition}); !ambiguous[name] {
			return place{name, c.Device}
		}
		return place{keyOf(c), c.Device}
	}
	present := [2]map[place]bool{{}, {}}
	for side, cases := range runs {
		for i := range cases {
			present[side][placeOf(&cases[i])] = true
		}
	}
	var places order[place]
	var pairs [][2]standing
	for side, cases := range runs {
		for i := range cases {
			p := placeOf(&cases[i])
			if !present[1-side][p] {
				p.device = ""
			}
			if places.place(p) == len(pairs) {
				pairs = append(pairs, [2]standing{})
			}
			pairs[places.index[p]][side].add(&cases[i])
		}
	}

	c := &Comparison{Simulated: before.Simulated || after.Simulated, Changes: []Change{}, before: before, after: after}
	for i, p := range places.list {
		change := differ(pairs[i][0], pairs[i][1])
		change.ID, change.Edition, change.Path, change.Device = p.id, p.edition, p.path, p.device
		if change.Old != "" && change.New != "" {
			c.Compared++
		}
		if change.Trend == Regression {
			c.Regressions++
		}
		if change.Trend != "" {
			c.Changes = append(c.Changes, change)
		}
	}
	trends := []Trend{Regression, Changed, Fixed, Removed, Added}
	slices.SortStableFunc(c.Changes, func(a, b Change) int { return slices.Index(trends, a.Trend) - slices.Index(trends, b.Trend) })
	return c
}

// attempts returns the cases of a run, with those that it did not reach.
func attempts(r *Results) []event.Case {
	cases := slices.Clone(r.Cases)
	for _, p := range r.NotRun {
		cases = append(cases, notRun(p, r))
	}
	return cases
}

func differ(before, after standing) Change {
	c := Change{Old: before.verdict, New: after.verdict, FailedStep: after.step, Reason: after.reason}
	regressed := false
	for _, n := range purposeNumbers(after.purposes) {
		if was, is := before.purposes[n], after.purposes[n]; was != "" && was != is {
			c.Purposes = append(c.Purposes, PurposeChange{n, was, is})
			regressed = regressed || was == event.Pass && is == event.Fail
		}
	}
	switch {
	case c.Old == "":
		c.Trend = Added
	case c.New == "":
		c.Trend = Removed
	case regressed:
		c.Trend = Regression
	case c.Old == c.New && len(c.Purposes) == 0:
	case c.Old == c.New, c.Old == event.NotRun, c.New == event.NotRun:
		c.Trend = Changed
	case c.Old == event.Pass, c.New == event.Fail:
		c.Trend = Regression
	case c.New == event.Pass:
		c.Trend = Fixed
	default:
		c.Trend = Changed
	}
	return c
}

// Doubt says why a comparison cannot rule out a regression, or is empty.
func (c *Comparison) Doubt() string {
	switch {
	case c.Compared == 0:
		return "the runs have no case in common, by id and edition"
	case c.after.CutShort != "":
		return "the new run is incomplete: " + printable(c.after.CutShort)
	case c.after.counts()[event.NotRun] > 0:
		return "the new run did not reach " + plural(c.after.counts()[event.NotRun], "case")
	}
	return ""
}

// Print writes the comparison for people.
func (c *Comparison) Print(w io.Writer) error {
	var b strings.Builder
	line := func(format string, args ...any) { b.WriteString(printable(fmt.Sprintf(format, args...)) + "\n") }
	for i, r := range []*Results{c.before, c.after} {
		var builds []string
		for _, build := range buildViews(r.Run.Devices) {
			builds = append(builds, build.Build)
		}
		if r.Simulated {
			builds = append(builds, "SIMULATED")
		}
		line("%s: %s", []string{"old", "new"}[i], strings.Join(append(builds, cmp.Or(r.counts().String(), "no cases")), "; "))
	}
	line("")
	several := len(c.after.matrix().devices.list) > 1
	for _, change := range c.Changes {
		name := caseKey{change.ID, change.Edition, change.Path}.String()
		if change.Device != "" && several {
			name += " on " + change.Device
		}
		now := verdictAt(&event.Case{Verdict: cmp.Or(change.New, "absent"), FailedStep: change.FailedStep})
		line("%-10s  %s: %s -> %s", change.Trend, name, cmp.Or(change.Old, "absent"), now)
		for _, p := range change.Purposes {
			line("%14sTP%s: %s -> %s", "", p.Purpose, p.Old, p.New)
		}
		if change.Reason != "" {
			line("%14s%s", "", change.Reason)
		}
	}
	if len(c.Changes) > 0 {
		line("")
	}
	line("%s compared: %s, %s", plural(c.Compared, "case"), plural(c.Regressions, "regression"), plural(len(c.Changes)-c.Regressions, "other change"))
	_, err := io.WriteString(w, b.String())
	return err
}
