package lab

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
)

// NoDevice is the one column of a run in a lab that has no device.
const NoDevice = "no device"

// Fleet is the devices that a campaign may use.
type Fleet struct {
	// Kinds are the columns of the results.
	Kinds []event.Device
	// Notes name the devices that are left out.
	Notes []string

	version string
	choice  Choice
	benches []Bench
	units   []*Unit
}

// Survey finds the devices of a choice. It gives benches that are just starting a moment to join.
func (l *Lab) Survey(ctx context.Context, version string, choice Choice) (*Fleet, error) {
	ctx, cancel := context.WithTimeout(ctx, setUpLimit)
	defer cancel()
	for begin := time.Now(); ; pause(ctx, l.beat/5) {
		var benches []Bench
		if err := l.persist(ctx, func() (err error) { benches, err = l.Benches(ctx); return err }); err != nil {
			return nil, fmt.Errorf("the lab at %s does not answer: %w", l.URL, err)
		}
		f := newFleet(benches, version, choice)
		unmet := choice.unmet(f.units)
		switch {
		case len(f.units) > 0 && unmet == "":
			return f, nil
		case time.Since(begin) < graceBeats*l.beat:
		case unmet != "":
			return nil, errors.New(strings.Join(append(f.Notes, fmt.Sprintf("no device of the lab goes with %s; uebench lab status lists them", unmet)), "; "))
		default:
			f.Kinds = []event.Device{{Name: NoDevice}}
			return f, nil
		}
	}
}

func newFleet(benches []Bench, version string, choice Choice) *Fleet {
	f := &Fleet{version: version, choice: choice}
	hasReal := slices.ContainsFunc(benches, func(b Bench) bool {
		return slices.ContainsFunc(b.Devices, func(u Unit) bool { return !u.Simulated && choice.admits(&u) })
	})
	for _, b := range benches {
		before := len(f.units)
		for i := range b.Devices {
			switch u := &b.Devices[i]; {
			case !choice.admits(u):
			case b.Version != version:
				f.Notes = append(f.Notes, fmt.Sprintf("%s is left out: its bench runs uebench %s, and this is %s", u, b.Version, version))
			case u.Simulated && hasReal && len(choice.Names) == 0:
				f.Notes = append(f.Notes, fmt.Sprintf("%s is left out: it is simulated, and the lab has real devices", u))
			default:
				f.add(u)
			}
		}
		if len(f.units) > before {
			f.benches = append(f.benches, b)
		}
	}
	return f
}

func (f *Fleet) add(u *Unit) {
	f.units = append(f.units, u)
	kind, name := u.kind(), u.column()
	i := slices.IndexFunc(f.Kinds, func(d event.Device) bool { return d.Kind == kind })
	if i < 0 {
		if slices.ContainsFunc(f.Kinds, func(d event.Device) bool { return d.Name == name }) {
			name += " " + kind[:4]
		}
		i, f.Kinds = len(f.Kinds), append(f.Kinds, event.Device{Name: name, Maker: u.Maker, Model: u.Model, Firmware: u.Firmware, Kind: kind})
	}
	f.Kinds[i].Units = append(f.Kinds[i].Units, u.String())
}

// Simulated reports whether any of the devices is.
func (f *Fleet) Simulated() bool {
	return slices.ContainsFunc(f.units, func(u *Unit) bool { return u.Simulated })
}

// Edition returns the edition of the cases on which the benches agree.
func (f *Fleet) Edition() (string, error) {
	edition := ""
	for _, b := range f.benches {
		if edition != "" && edition != b.Settings["edition"] {
			return "", errors.New("the benches differ in their edition; choose one with --edition")
		}
		edition = b.Settings["edition"]
	}
	return cmp.Or(edition, script.V18), nil
}

// settings gives what the benches have in common under its name, and the rest bench by bench.
func (f *Fleet) settings() map[string]string {
	all := map[string]string{}
	for _, b := range f.benches {
		for key, value := range b.Settings {
			if slices.ContainsFunc(f.benches, func(other Bench) bool { return other.Settings[key] != value }) {
				key += " of " + b.Name
			}
			if !strings.HasPrefix(key, "edition") { // each case has its own
				all[key] = value
			}
		}
	}
	return all
}

// campaign sorts cases into lanes. For a case that no device of a kind can take, it gives the reason by column and case.
func (f *Fleet) campaign(cases []*script.Case, wanted func(column string, c *script.Case) bool) (*campaign, map[event.Planned]string) {
	c := &campaign{ID: time.Now().Format("20060102-150405-") + strings.ToLower(rand.Text()[:6]), Version: f.version, Choice: f.choice, Cases: send(cases)}
	refused := map[event.Planned]string{}
	lanes := map[string]*lane{} // by the kind, and a mark for each of its units that is able
	for _, kind := range f.Kinds {
		units := slices.DeleteFunc(slices.Clone(f.units), func(u *Unit) bool { return u.kind() != kind.Kind })
		for i, one := range cases {
			if !wanted(kind.Name, one) {
				continue
			}
			able, why := "", strings.Join(append([]string{"no bench has joined the lab; start uebench lab join on one"}, f.Notes...), "; ")
			for _, u := range slices.Backward(units) {
				if lack := u.lacks(one); lack != "" {
					able, why = able+"-", fmt.Sprintf("no bench can take it: on %s, %s", u, lack)
				} else {
					able += "+"
				}
			}
			if !strings.Contains(able, "+") {
				refused[event.Planned{ID: one.ID, Edition: one.Edition, Path: one.Path, Device: kind.Name}] = why
				continue
			}
			key := kind.Kind + able
			if lanes[key] == nil {
				lanes[key] = &lane{Kind: kind.Kind, Column: kind.Name}
			}
			lanes[key].Cases = append(lanes[key].Cases, i)
		}
	}
	for _, key := range slices.SortedFunc(maps.Keys(lanes), func(a, b string) int {
		return cmp.Or(strings.Count(a, "+")-strings.Count(b, "+"), cmp.Compare(a, b))
	}) {
		c.Lanes = append(c.Lanes, *lanes[key])
	}
	return c, refused
}
