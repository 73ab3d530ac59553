package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// Station is a device with its context in the network.
type Station struct {
	Device agent.Device
	UE     *ss.UE
	Equipment
	// Waived names the standing rules whose breach changes no verdict.
	Waived []string
	// BeforeCase, if set, is called as each case starts.
	BeforeCase func(*script.Case)

	// What outlasts a case.
	off      bool           // the device is known to be switched off
	power    record.Power   // how it last was
	backOffs []*judge.Timer // that may still run in it
	stuck    error          // why it cannot be brought on the air
}

// Observe records what a station's driver reports.
func (st *Station) Observe(ctx context.Context, sink event.Sink, e drivers.Event) {
	out := event.Event{Time: clock.Now(ctx), Kind: event.Note, Device: st.UE.Name, Text: e.Text}
	if e.Kind == drivers.EventSent || e.Kind == drivers.EventReceived {
		out.Kind, out.Uplink = event.AT, e.Kind == drivers.EventReceived
	}
	sink(out)
	if e.Kind == drivers.EventLost {
		st.UE.Break(fmt.Errorf("the device was lost: %s", e.Text))
	}
}

// Unattended says that somebody may have handled the device since its last case.
func (st *Station) Unattended() { st.off, st.stuck = false, nil }

// Stuck says why the device takes no more cases, or returns nil.
func (st *Station) Stuck() error { return st.stuck }

// answers reports whether the device is there, as far as its drivers can tell.
func (st *Station) answers(ctx context.Context) bool {
	_, err := st.Device.Do(ctx, drivers.Request{Action: drivers.ReadStatus})
	return err == nil || errors.Is(err, drivers.ErrUnsupported)
}

// Equipment is what a device and its bench offer to a case, as far as the bench file tells.
type Equipment struct {
	Cells  []access.Cell
	Slices script.Slices
	// Declared holds the capabilities that the bench file states. They win over Announced.
	Declared map[string]bool
	// Announced, unless it is nil, tells what the UE has said of a capability.
	Announced func(capability string) (has, known bool)
	// Cannot, unless it is nil, says why no driver performs an action.
	Cannot func(drivers.Request) error
	// Lockstep says that the device does not outlive its node.
	Lockstep bool
}

// PLMNs lists those of the cells, for [drivers.Request.PLMN]. That of the usual cell comes first.
func (o Equipment) PLMNs() string {
	var list []string
	for _, cell := range o.Cells {
		if name := cell.TAI.PLMN.String(); cell.Role == script.HomeCell {
			list = slices.Insert(list, 0, name)
		} else if !slices.Contains(list, name) {
			list = append(list, name)
		}
	}
	return strings.Join(list, ",")
}

// Has takes a device to have whatever neither it nor the bench file denies.
func (o Equipment) Has(capability string) bool {
	if has, ok := o.Declared[capability]; ok {
		return has
	}
	if slices.Contains(script.DeclaredOnly, capability) {
		return false
	}
	if o.Announced == nil {
		return true
	}
	has, known := o.Announced(capability)
	return has || !known
}

// WhyNotApplicable says why a case does not apply, or returns "".
func (o Equipment) WhyNotApplicable(c *script.Case) string {
	for _, need := range c.Needs {
		if o.Has(need) {
			continue
		}
		source := "the UE does not announce it"
		if _, ok := o.Declared[need]; ok {
			source = "the bench file says that the device lacks it"
		} else if slices.Contains(script.DeclaredOnly, need) {
			source = "the bench file does not declare it"
		}
		return fmt.Sprintf("the case needs %s, %s; %s", need, script.Capabilities[need], source)
	}
	if why := o.lacksCells(c); why != "" {
		return why
	}
	if o.Lockstep && c.SwitchesCellsUnderUE() {
		return "the case switches cells while the UE is on, and a device in lockstep does not outlive its gNB or eNB"
	}
	if _, err := o.Slices.Cast(c); err != nil {
		return err.Error()
	}
	for _, req := range c.Actions() {
		if o.Cannot != nil && o.Cannot(req) != nil {
			return o.Cannot(req).Error()
		}
	}
	return ""
}

func (o Equipment) lacksCells(c *script.Case) string {
	cells := map[string]access.Cell{}
	for _, cell := range o.Cells {
		cells[cell.Role] = cell
	}
	for i, role := range c.Cells {
		cell, ok := cells[role]
		switch {
		case !ok:
			return fmt.Sprintf("the case needs the cell %s, which the bench lacks; add it under cells in the bench file", role)
		case !cell.Switched && (i > 0 || slices.Contains(c.Switched, role)):
			return fmt.Sprintf("the case switches the cell %s, which has no control; give it one in the bench file", role)
		}
		for _, name := range c.Cells[:i] {
			switch other := cells[name]; {
			case other.TAI == cell.TAI && other.EUTRA == cell.EUTRA:
				return fmt.Sprintf("the case needs the cells %s and %s in different tracking areas; give each its own tac", name, role)
			case cell.Radio != "" && other.Radio == cell.Radio && c.Together(name, role):
				return fmt.Sprintf("the case needs the cells %s and %s on together, and the radio %s plays them in turn", name, role, cell.Radio)
			case (other.TAI.PLMN == cell.TAI.PLMN) != (script.NetworkOf(name) == script.NetworkOf(role)):
				return fmt.Sprintf("the case needs the cells %s and %s in %s; see plmn under cells in the bench file", name, role,
					map[bool]string{true: "different PLMNs", false: "one PLMN"}[other.TAI.PLMN == cell.TAI.PLMN])
			}
		}
	}
	return ""
}
