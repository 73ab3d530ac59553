// Package quirk lists every way in which a simulated handset can differ from the
// plain one, in one file per family. Each quirk touches one decision of the handset.
package quirk

import (
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/yamlfile"
)

// Kind says what a quirk is for.
type Kind string

// The kinds of quirk.
const (
	Fault     Kind = "fault"     // breaks one rule of a specification
	Breakdown Kind = "breakdown" // the device stops working
	Trait     Kind = "trait"     // a habit or a state that devices are found with
)

// Quirk is one departure from the plain handset.
type Quirk struct {
	Name        string
	Description string // completes "The handset ..."
	Kind        Kind
	Lawful      bool     // a trait that no case may fail, in either edition
	Excludes    []string // the quirks that it cannot go with

	// A quirk that is no more than these alterations, timers or events has no code in the handset.
	Alters, Timers, Events []string
}

var catalogue []*Quirk

func define(q Quirk) *Quirk {
	catalogue = append(catalogue, &q)
	return &q
}

func fault(name, description string, excludes ...string) *Quirk {
	return define(Quirk{Name: name, Description: description, Kind: Fault, Excludes: excludes})
}

func breakdown(name, description string) *Quirk {
	return define(Quirk{Name: name, Description: description, Kind: Breakdown})
}

func lawful(name, description string, excludes ...string) *Quirk {
	return define(Quirk{Name: name, Description: description, Kind: Trait, Lawful: true, Excludes: excludes})
}

// trait defines a trait that may rightly keep a case from passing.
func trait(name, description string, excludes ...string) *Quirk {
	return define(Quirk{Name: name, Description: description, Kind: Trait, Excludes: excludes})
}

func (q *Quirk) contradicts(o *Quirk) bool {
	return slices.Contains(q.Excludes, o.Name) || slices.Contains(o.Excludes, q.Name)
}

// List returns the quirks of the given kinds by name, with each exclusion stated on both sides.
func List(kinds ...Kind) []Quirk {
	var list []Quirk
	for _, q := range catalogue {
		if !slices.Contains(kinds, q.Kind) {
			continue
		}
		entry := *q
		entry.Excludes = nil
		for _, o := range catalogue {
			if q.contradicts(o) {
				entry.Excludes = append(entry.Excludes, o.Name)
			}
		}
		list = append(list, entry)
	}
	slices.SortFunc(list, func(a, b Quirk) int { return strings.Compare(a.Name, b.Name) })
	return list
}

// Set holds the quirks of one handset.
type Set []*Quirk

// Has reports whether q is in the set.
func (s Set) Has(q *Quirk) bool { return slices.Contains(s, q) }

// Parse resolves names. A name is known in either list; the list decides only what a misspelling is compared with.
func Parse(faults, traits []string) (Set, error) {
	var set Set
	for i, name := range slices.Concat(faults, traits) {
		at := slices.IndexFunc(catalogue, func(q *Quirk) bool { return q.Name == name })
		switch {
		case at < 0 && i < len(faults):
			return nil, unknown(name, Fault, Breakdown)
		case at < 0:
			return nil, unknown(name, Trait)
		}
		if clash := slices.IndexFunc(set, catalogue[at].contradicts); clash >= 0 {
			return nil, fmt.Errorf("%q and %q contradict each other: leave one out", set[clash].Name, name)
		}
		set = append(set, catalogue[at])
	}
	return set, nil
}

func unknown(name string, kinds ...Kind) error {
	var names []string
	for _, q := range List(kinds...) {
		names = append(names, q.Name)
	}
	return fmt.Errorf("unknown %s %q: %s", kinds[0], name, yamlfile.Suggest(name, names))
}
