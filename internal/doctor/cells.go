package doctor

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/script"
)

// nodeTakes is how long a node that is running may need to dial again, before the user is told to start it.
const nodeTakes = 2 * time.Second

// usualCell is the cell that serves a device between cases.
func (x *examination) usualCell(p *patient) bench.Cell {
	cells := x.bench.CellsOf(p.Device)
	return cells[max(0, slices.IndexFunc(cells, func(c bench.Cell) bool { return c.Role == script.HomeCell }))]
}

// checkCells has each cell serve once, and leaves the cells as a run does.
func (x *examination) checkCells(ctx context.Context) {
	if ctx.Err() != nil {
		return
	}
	if n := x.bench.Network; x.options.Simulation == nil {
		text := fmt.Sprintf("the bench listens for gNBs on %v", netip.AddrPortFrom(n.Listen, n.NGAPPort))
		if n.Transport == bench.Loopback {
			text += ", over the loopback transport in place of SCTP"
		}
		x.add(Finding{Check: checkSCTP, Status: OK, Text: text})
	}
	for _, c := range x.bench.Cells {
		findings := x.checkCell(ctx, c)
		if ctx.Err() != nil {
			return
		}
		for _, f := range findings {
			if f.Status == Failed {
				x.badCells[c.Name] = f.Check
			}
		}
		x.add(findings...)
	}
}

func (x *examination) checkCell(ctx context.Context, c bench.Cell) (findings []Finding) {
	const controlFix = "check the cell's control in the bench file, and the equipment behind it"
	node, limit := "gNB", x.bench.Timeouts.Radio
	if c.EUTRA() {
		node = "eNB"
	}
	controlled := c.Control != nil || x.options.Simulation != nil
	usual := slices.ContainsFunc(x.patients, func(p *patient) bool { return x.usualCell(p).Name == c.Name })
	set := func(ctx context.Context, on bool) error { return x.rig.Network.SetCell(ctx, c.Name, on, limit) }
	if controlled {
		if err := set(ctx, false); err != nil {
			return []Finding{fault(checkControl, c.Name, err, controlFix)}
		}
	}

	// Of the two errors of SetCell, only that of the control has a cause within.
	err := x.rig.Network.SetCell(ctx, c.Name, true, nodeTakes)
	if errors.Unwrap(err) != nil {
		return []Finding{fault(checkControl, c.Name, err, controlFix)}
	}
	if err != nil {
		x.waiting("waiting up to %v for the %s of cell %s; start it now, if it is not running", limit, node, c.Name)
		x.passNote(true)
		err = set(ctx, true)
		x.passNote(false)
	}
	if err != nil {
		findings = append(findings, fault(checkNode, c.Name, err, "check the "+node))
	} else {
		text := fmt.Sprintf("its %s has set up with PLMN %v and TAC %d", node, x.bench.Network.PLMN, c.TAC)
		findings = append(findings, Finding{Check: checkNode, Subject: c.Name, Status: OK, Text: text})
	}
	if !controlled {
		return findings
	}
	if !usual {
		if err := set(context.WithoutCancel(ctx), false); err != nil {
			return append(findings, fault(checkControl, c.Name, err, controlFix))
		}
	}
	return append(findings, Finding{Check: checkControl, Subject: c.Name, Status: OK, Text: "its control takes off and on"})
}

func (x *examination) passNote(wanted bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.wantsNote = wanted
}
