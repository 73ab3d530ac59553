package doctor

import (
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/script"
)

// Case says whether a device of the bench can run a case.
type Case struct {
	ID       string `json:"id"`
	Edition  string `json:"edition"`
	Title    string `json:"title"`
	Device   string `json:"device"`
	Runnable bool   `json:"runnable"`
	// Seconds is about how long the case takes when it passes.
	Seconds float64 `json:"seconds"`
	// Reason says why it cannot run.
	Reason string `json:"reason,omitempty"`
}

// Unfit is the reason of a case on a device, or behind a cell, of which a check has failed.
const Unfit = "a check has failed"

func (x *examination) outlook() (all []Case) {
	for _, p := range x.devices {
		for _, c := range x.cases {
			reason := x.obstacle(p, c)
			all = append(all, Case{c.ID, c.Edition, c.Title, p.Name, reason == "", c.Estimate().Seconds(), reason})
		}
	}
	return all
}

// capability is as the runner sees it: the bench file's word first, and then the UE's.
func (p *checkedDevice) capability(name string) (has, known bool) {
	if has, ok := p.Capabilities[name]; ok || p.ue == nil {
		return has, ok
	}
	if slices.Contains(script.DeclaredOnly, name) {
		return false, true
	}
	return p.ue.Announced(name)
}

func (x *examination) obstacle(p *checkedDevice, c *script.Case) string {
	if p.unfit || p.ue == nil || x.badCells[x.usualCell(p).Name] != "" {
		return Unfit
	}
	outfit := x.bench.Equipment(p.Device)
	outfit.Announced, outfit.Cannot = p.ue.Announced, nil // the survey has asked the device itself
	if why := outfit.WhyNotApplicable(c); why != "" {
		return why
	}
	for _, cell := range outfit.Cells {
		// Every case switches off the cells that it does not use, so a broken control stops them all.
		if failed := x.badCells[cell.Name]; failed == checkControl || failed != "" && slices.Contains(c.Cells, cell.Role) {
			return fmt.Sprintf("the cell %s does not work", cell.Name)
		}
	}
	for _, n := range needsOf(c, p.capability) {
		if why := p.lacks[n.String()]; why != "" {
			return why
		}
	}
	return ""
}
