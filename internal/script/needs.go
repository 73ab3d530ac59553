package script

import (
	"maps"
	"slices"

	"github.com/uebench/uebench/drivers"
)

// Actions lists what the case asks of the device whatever happens: the actions of the steps that have no condition.
func (c *Case) Actions() (list []drivers.Request) {
	var visit func(steps []*Step)
	visit = func(steps []*Step) {
		for _, s := range steps {
			if len(s.If) > 0 {
				continue
			}
			if s.Verb == Act && s.After == nil {
				list = append(list, s.Action.Request)
			}
			visit(s.Steps)
		}
	}
	visit(slices.Concat(c.Preamble, c.Body))
	return list
}

// Together reports whether two cells are serving at the same time at some step.
func (c *Case) Together(a, b string) (both bool) {
	serving := map[string]Power{c.Cells[0]: true}
	Walk(slices.Concat(c.Preamble, c.Body), func(s *Step) {
		maps.Copy(serving, s.Cells)
		both = both || bool(serving[a] && serving[b])
	})
	return both
}

// SwitchesCellsUnderUE reports whether a step switches a cell while the UE is on.
func (c *Case) SwitchesCellsUnderUE() (does bool) {
	serving, on := map[string]Power{c.Cells[0]: true}, false
	Walk(slices.Concat(c.Preamble, c.Body), func(s *Step) {
		for role, power := range s.Cells {
			does = does || on && serving[role] != power
			serving[role] = power
		}
		if s.Verb == Act {
			switch s.Action.Action {
			case drivers.SwitchOn, drivers.PowerCycle:
				on = true
			case drivers.SwitchOff:
				on = false
			}
		}
	})
	return does
}
