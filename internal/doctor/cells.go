package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/script"
)

// nodeTakes is how long a node that is running may need to dial again, before the user is told to start it.
const nodeTakes = 2 * time.Second

// usualCell is the cell that serves a device between cases.
func (x *examination) usualCell(p *checkedDevice) bench.Cell {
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
	warned := map[string]bool{} // the cells of a radio share its files
	for _, c := range x.bench.Cells {
		for _, err := range x.bench.Overrides(c) {
			if f := fault(checkNodeFile, cmp.Or(c.Radio, c.Name), err, ""); !warned[f.Subject+f.Text] {
				f.Status, warned[f.Subject+f.Text] = Warning, true
				x.add(f)
			}
		}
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
	// A radio that has played the other cells goes back to the usual one.
	for _, p := range x.devices {
		if c := x.usualCell(p); c.Radio != "" && x.badCells[c.Name] == "" {
			if err := x.rig.Network.SetCell(ctx, c.Name, true, x.bench.Timeouts.Radio); err != nil && ctx.Err() == nil {
				x.badCells[c.Name] = checkNode
				x.add(fault(checkNode, c.Name, err, "see the radio's log"))
			}
		}
	}
}

func (x *examination) checkCell(ctx context.Context, c bench.Cell) (findings []Finding) {
	const controlFix = "check the cell's control in the bench file, and the equipment behind it"
	node, limit := "gNB", x.bench.Timeouts.Radio
	if c.EUTRA() {
		node = "eNB"
	}
	controlled := c.Control != nil || c.Radio != "" || x.options.Simulation != nil
	usual := slices.ContainsFunc(x.devices, func(p *checkedDevice) bool { return x.usualCell(p).Name == c.Name })
	set := func(ctx context.Context, on bool) error { return x.rig.Network.SetCell(ctx, c.Name, on, limit) }
	// A node that is still to be started cannot be switched off, so on comes first.
	err := x.rig.Network.SetCell(ctx, c.Name, true, nodeTakes)
	if errors.As(err, new(access.SwitchError)) && !errors.Is(err, access.ErrAbsent) {
		return []Finding{fault(checkControl, c.Name, err, controlFix)}
	}
	if err != nil {
		hint := "; start it now, if it is not running"
		if x.bench.RunsNodeOf(c) {
			hint = " to start"
		}
		x.waiting("waiting up to %v for the %s of cell %s%s", limit, node, c.Name, hint)
		x.passNote(true)
		err = set(ctx, true)
		x.passNote(false)
	}
	if err != nil {
		findings = append(findings, fault(checkNode, c.Name, err, fmt.Sprintf("check the %s; `uebench radio config --cell %s` prints its settings", node, c.Name)))
	} else {
		text := fmt.Sprintf("its %s has set up with PLMN %v and TAC %d", node, x.bench.TAI(c).PLMN, c.TAC)
		findings = append(findings, Finding{Check: checkNode, Subject: c.Name, Status: OK, Text: text})
	}
	if !controlled {
		return findings
	}
	if err = set(context.WithoutCancel(ctx), false); err == nil && usual && findings[0].Status == OK {
		err = set(ctx, true)
	}
	if err != nil {
		return append(findings, fault(checkControl, c.Name, err, controlFix))
	}
	return append(findings, Finding{Check: checkControl, Subject: c.Name, Status: OK, Text: "its control takes off and on"})
}

func (x *examination) passNote(wanted bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.wantsNote = wanted
}
