package runner

import (
	"context"
	"slices"
	"sync"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/script"
)

// UsualCell is the role of the device's cell that is serving between cases.
func (st *Station) UsualCell() string {
	for _, c := range st.Cells {
		if c.Role == script.HomeCell {
			return c.Role
		}
	}
	return st.Cells[0].Role
}

func (st *Station) switchesCells(scope Scope) bool {
	return len(scope.Switched) > 0 || scope.Cells[0] != st.UsualCell()
}

// serveAlone makes one cell serving, and every other off that can be.
func (x *Session) serveAlone(ctx context.Context, serving string) error {
	states := map[string]script.Power{serving: true}
	for _, c := range x.st.Cells {
		if c.Role != serving && c.Switched {
			states[c.Role] = false
		}
	}
	return x.setCells(ctx, states)
}

// setCells switches off before it switches on, so that the UE never sees both.
func (x *Session) setCells(ctx context.Context, states map[string]script.Power) error {
	for _, on := range []script.Power{false, true} {
		for _, c := range x.st.Cells {
			if want, ok := states[c.Role]; ok && want == on {
				if err := x.network.SetCell(ctx, c.Name, bool(on), x.limits.Radio); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// cellLocks lets cases share cells, but gives them to one case alone if that switches any.
// Claims on a cell are granted in the order in which they were made.
type cellLocks struct {
	mu     sync.Mutex
	claims []*claim
}

type claim struct {
	locks   *cellLocks
	cells   []string
	alone   bool
	granted bool
	wake    clock.Signal
}

// claim waits for the cells of a station, after a call of waiting if it has to. The claim must be released even beside an error.
func (l *cellLocks) claim(ctx context.Context, st *Station, alone bool, waiting func()) (*claim, error) {
	c := &claim{locks: l, alone: alone}
	for _, cell := range st.Cells {
		c.cells = append(c.cells, cell.Name)
	}
	granted := func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		return c.granted
	}
	l.change(func() { l.claims = append(l.claims, c) })
	if !granted() {
		waiting()
	}
	return c, c.wake.Wait(ctx, granted)
}

func (c *claim) release() {
	l := c.locks
	l.change(func() { l.claims = slices.DeleteFunc(l.claims, func(other *claim) bool { return other == c }) })
}

// takeAlone makes a claim that has been granted the only one on its cells, unless another has been granted too.
func (c *claim) takeAlone() (alone bool) {
	c.locks.change(func() {
		alone = !slices.ContainsFunc(c.locks.claims, func(other *claim) bool {
			return other != c && other.granted && slices.ContainsFunc(other.cells, func(cell string) bool { return slices.Contains(c.cells, cell) })
		})
		c.alone = alone
	})
	return alone
}

// change applies f to the claims, and grants each that no earlier one stands against.
func (l *cellLocks) change(f func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	f()
	taken := map[string]bool{} // by cell: whether an earlier claim wants it alone
	for _, c := range l.claims {
		free := true
		for _, cell := range c.cells {
			alone, used := taken[cell]
			free = free && (!used || !alone && !c.alone)
			taken[cell] = alone || c.alone
		}
		if free && !c.granted {
			c.granted = true
			c.wake.Notify()
		}
	}
}
