package sim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/sim/handset"
	"github.com/uebench/uebench/internal/sim/quirk"
)

// A Draw is what a seed stands for: a lawful handset, what happens to it in each case, and its radio.
type Draw struct {
	Traits, Events, Timers []string
	Delay                  time.Duration
}

// Horizon is the time in a case within which the events of a seed happen.
const Horizon = 200 * time.Second

// FromSeed returns the draw of a seed. The same seed gives the same draw for as long as the lists of traits and events stay the same.
func FromSeed(seed uint64) (d Draw) {
	const traitOdds, mostEvents = 10, 3
	r := rand.New(rand.NewPCG(seed, 0x75656265))
	var planned string // the events that the traits bring
	for _, q := range quirk.List(quirk.Trait) {
		if r.IntN(traitOdds) == 0 && q.Lawful && len(q.Timers) == 0 {
			if _, err := quirk.Parse(nil, append(d.Traits, q.Name)); err == nil {
				d.Traits, planned = append(d.Traits, q.Name), planned+strings.Join(q.Events, " ")
			}
		}
	}
	// A case is run twice to rule out a loss without a trace, so no seed has the same loss twice.
	events := slices.DeleteFunc(slices.Clone(handset.Events()), func(e handset.Event) bool { return strings.Contains(planned, e.Name+"@") })
	for _, i := range r.Perm(len(events))[:1+r.IntN(mostEvents)] {
		// Most cases are short, so early instants are drawn more often.
		share := r.Float64()
		at := time.Duration(share * share * share * float64(Horizon)).Round(10 * time.Millisecond)
		d.Events = append(d.Events, fmt.Sprintf("%s@%gs", events[i].Name, at.Seconds()))
	}
	d.Timers = []string{fmt.Sprintf("all=%d%%", 92+r.IntN(17))}
	d.Delay = time.Duration(2+r.IntN(79)) * time.Millisecond
	return d
}
