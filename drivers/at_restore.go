package drivers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/atcmd"
)

func (d *AT) restore(ctx context.Context) (Result, error) {
	d.mustUndo = false
	if len(d.contexts)+len(d.qosSet) == 0 && d.oldNSSAI == nil {
		return Result{Detail: "nothing to restore"}, nil
	}
	d.restoring = true
	ch, t, err := d.readContexts(ctx)
	if err != nil && d.offBy != nil && ctx.Err() == nil {
		d.mustUndo = true
		return Result{Detail: "the device is switched off and out of reach; it will be restored when it is switched on"}, nil
	}
	if err != nil {
		return Result{}, err
	}
	var done []string
	var refusal error
	for ; len(d.qosSet) > 0; d.qosSet = d.qosSet[1:] {
		// A device that has restarted may have forgotten the value, and refuse.
		command := fmt.Sprintf("AT+C5GQOS=%d", d.qosSet[0])
		if _, accepted, err := d.try(ctx, ch, command); err != nil {
			return Result{}, err
		} else if accepted {
			done = append(done, command)
		}
	}
	for _, own := range slices.Clone(d.contexts) {
		command, err := d.restoreContext(ctx, ch, own, slices.Contains(t.busy, own.CID))
		switch {
		case errors.Is(err, ErrRefused):
			refusal = err
		case err != nil:
			return Result{}, err
		default:
			d.contexts = slices.DeleteFunc(d.contexts, func(c ownContext) bool { return c.CID == own.CID })
			done = append(done, command)
		}
	}
	if d.oldNSSAI != nil {
		// A device refuses this once the network has given it a list, which is then the one to keep.
		command := atcmd.SetDefaultNSSAI(d.oldNSSAI)
		if _, accepted, err := d.try(ctx, ch, command); err != nil {
			return Result{}, err
		} else if accepted {
			done = append(done, command)
		}
		d.oldNSSAI = nil
	}
	if d.writeJournal(ctx, ch); refusal == nil {
		d.restoring = false
	}
	if len(done) == 0 {
		return Result{Detail: "nothing restored"}, refusal
	}
	return Result{Detail: "restored by " + strings.Join(done, ", ")}, refusal
}

// restoreContext deletes a context or puts the earlier one back, and returns the command that did it.
func (d *AT) restoreContext(ctx context.Context, ch *atcmd.Channel, own ownContext, active bool) (string, error) {
	commands := []string{fmt.Sprintf("AT+CGDCONT=%d", own.CID)}
	if own.Replaced != "" {
		// Not every device takes its own read-back, so the fields that matter are the second choice.
		commands = []string{"AT+CGDCONT=" + strings.TrimRight(own.Replaced, ",")}
		if old, err := atcmd.ParseContexts([]string{"+CGDCONT: " + own.Replaced}); err == nil && len(old) == 1 {
			if command, err := old[0].Define(d.sliceField()); err == nil && old[0].SNSSAI != nil && old[0].Field != d.sliceField() {
				commands = []string{command} // the slice may read back in another field than it is written in
			} else if err == nil {
				commands = append(commands, command)
			}
		}
	}
	var err error
	for _, command := range commands {
		if _, err = d.ask(ctx, ch, command); !errors.Is(err, ErrRefused) {
			return command, err
		}
	}
	if !active {
		return "", err
	}
	// An active context cannot be changed (TS 27.007 10.1.1).
	if _, _, err := d.try(ctx, ch, fmt.Sprintf("AT+CGACT=0,%d", own.CID)); err != nil {
		return "", err
	}
	return d.restoreContext(ctx, ch, own, false)
}
