package runner

import (
	"context"
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// LacksCells says why a case cannot run on a device that has these cells, or returns "".
func LacksCells(c *script.Case, cells []ss.Cell) string {
	for i, role := range c.Cells {
		j := slices.IndexFunc(cells, func(cell ss.Cell) bool { return cell.Role == role })
		switch {
		case j < 0:
			return fmt.Sprintf("the case needs the cell %s, which the bench lacks; add it under cells in the bench file", role)
		case cells[j].Switch == nil && (i > 0 || slices.Contains(c.Switched, role)):
			return fmt.Sprintf("the case switches the cell %s, which has no control; give it one in the bench file", role)
		}
		for _, other := range cells {
			if other.TAI == cells[j].TAI && other.EUTRA == cells[j].EUTRA && slices.Contains(c.Cells[:i], other.Role) {
				return fmt.Sprintf("the case needs the cells %s and %s in different tracking areas; give each its own tac", other.Role, role)
			}
		}
	}
	return ""
}

// usualCell is the role of the device's cell that is serving between cases.
func (x *execution) usualCell() string {
	cells := x.ue.Cells()
	if slices.ContainsFunc(cells, func(c ss.Cell) bool { return c.Role == script.HomeCell }) {
		return script.HomeCell
	}
	return cells[0].Role
}

func (x *execution) switchesCells() bool {
	return len(x.c.Switched) > 0 || x.c.Cells[0] != x.usualCell()
}

func (x *execution) lockCells(ctx context.Context) (unlock func(), err error) {
	var names []string
	for _, c := range x.ue.Cells() {
		names = append(names, c.Name)
	}
	return x.cells.lock(ctx, names, x.switchesCells(), func() {
		x.note(ctx, "%s waits for its cells, which another device is using", x.c.ID)
	})
}

// startingCells has one cell serving, and every other off that can be.
func (x *execution) startingCells(serving string) map[string]script.Power {
	states := map[string]script.Power{serving: true}
	for _, c := range x.ue.Cells() {
		if c.Role != serving && c.Switch != nil {
			states[c.Role] = false
		}
	}
	return states
}

// setCells switches off before it switches on, so that the UE never sees both.
func (x *execution) setCells(ctx context.Context, states map[string]script.Power) error {
	for _, on := range []script.Power{false, true} {
		for _, c := range x.ue.Cells() {
			if want, ok := states[c.Role]; ok && want == on {
				if err := x.Network.SetCell(ctx, c.Name, bool(on), x.Limits.Radio); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (x *execution) switchCells(ctx context.Context, s *script.Step, next *rest) (string, error) {
	changes := slices.ContainsFunc(x.c.Switched, func(role string) bool { _, ok := s.Cells[role]; return ok })
	if changes {
		if err := x.confirmWindows(ctx, next, false); err != nil {
			return "", err
		}
		x.silent, x.previous = true, moment{now(ctx), "the change of cells"}
		x.rec.Add(record.Entry{At: now(ctx), Kind: record.CellsChange})
		defer func() { x.rec.Add(record.Entry{At: now(ctx), Kind: record.CellsChanged}) }()
	}
	t := x.launch(ctx, func(ctx context.Context) error { return x.setCells(ctx, s.Cells) })
	return "", x.join(ctx, t, x.ahead(next, false))
}
