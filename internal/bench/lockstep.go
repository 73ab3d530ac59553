package bench

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
)

// lockstepDevice is a UE that trades samples with its gNB in turns. When it ends, the gNB waits for ever
// for its next turn, and cannot even release the connection. So each switch-off restarts the gNB.
type lockstepDevice struct {
	agent.Device
	restart func(context.Context) error
}

func (d lockstepDevice) Do(ctx context.Context, req drivers.Request) (drivers.Result, error) {
	if req.Action == drivers.PowerCycle {
		req.Action = drivers.SwitchOff
		off, err := d.Do(ctx, req)
		if err == nil {
			_, err = d.Device.Do(ctx, drivers.Request{Action: drivers.SwitchOn})
		}
		return off, err
	}
	result, err := d.Device.Do(ctx, req)
	if err != nil || req.Action != drivers.SwitchOff {
		return result, err
	}
	if result.Power != drivers.PowerCut {
		const lastWords = time.Second // for the gNB to pass on the de-registration
		if err := clock.Sleep(ctx, lastWords); err != nil {
			return result, err
		}
	}
	return result, d.restart(ctx)
}

// inLockstep ties a device to the nodes of its cells, if the bench file asks for that.
func (r *Rig) inLockstep(d Device, device agent.Device) agent.Device {
	if !d.Lockstep {
		return device
	}
	return lockstepDevice{device, func(ctx context.Context) error {
		for _, c := range r.Bench.CellsOf(d) {
			if err := r.Network.RestartCell(ctx, c.Name, r.Bench.Timeouts.Radio); err != nil {
				return err
			}
		}
		return nil
	}}
}

func (b *Bench) checkLockstep(d Device) error {
	if !d.Lockstep {
		return nil
	}
	for _, c := range b.CellsOf(d) {
		if c.Radio == "" && (c.Control == nil || !c.Control.Stops()) {
			return fmt.Errorf("%s is in lockstep, so the bench must restart the node of cell %s; give that cell a radio, or a control of the kind process", d.Name, c.Name)
		}
		for _, other := range b.Devices {
			if other.Name != d.Name && slices.ContainsFunc(b.CellsOf(other), func(o Cell) bool { return o.Name == c.Name || c.Radio != "" && o.Radio == c.Radio }) {
				return fmt.Errorf("%s is in lockstep, so it cannot share the node of cell %s with %s; list each device's own under its cells", d.Name, c.Name, other.Name)
			}
		}
	}
	return nil
}
