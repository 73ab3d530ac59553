package drivers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/uebench/uebench/atcmd"
)

// ownContext is a context that the driver has defined.
type ownContext struct {
	atcmd.Context
	// replaced holds the parameters of the context that had the cid before, if any.
	replaced string
}

// contextTable is what a device says of its contexts.
type contextTable struct {
	defined []atcmd.Context
	// busy holds the cids that are active, or are being activated on the other port.
	busy []int
	// statesKnown is false if the device refuses to say which contexts are active.
	statesKnown bool
}

func (t contextTable) find(cid int) (atcmd.Context, bool) {
	if i := slices.IndexFunc(t.defined, func(c atcmd.Context) bool { return c.CID == cid }); i >= 0 {
		return t.defined[i], true
	}
	return atcmd.Context{}, false
}

// sameDNN allows for the suffix, such as _EMBB00000B, that some devices add when they read a DNN back.
func sameDNN(read, written string) bool {
	read, written = strings.ToLower(read), strings.ToLower(written)
	return read == written || strings.HasPrefix(read, written+"_")
}

func sameSlice(a, b *atcmd.SNSSAI) bool {
	return a == nil && b == nil || a != nil && b != nil && a.Equal(*b)
}

func (c ownContext) isFor(want atcmd.Context) bool {
	return strings.EqualFold(c.DNN, want.DNN) && sameSlice(c.SNSSAI, want.SNSSAI)
}

func readsAs(read, want atcmd.Context) bool {
	return sameSlice(read.SNSSAI, want.SNSSAI) && (strings.EqualFold(read.DNN, want.DNN) || want.SNSSAI != nil && sameDNN(read.DNN, want.DNN))
}

// servesCalls reports whether a context is one that a device keeps for voice or emergency calls.
func servesCalls(c atcmd.Context) bool { return sameDNN(c.DNN, "ims") || sameDNN(c.DNN, "sos") }

// wanted checks a request before anything is written.
func (d *AT) wanted(req Request) (atcmd.Context, error) {
	want := atcmd.Context{Type: d.cfg.PDPType, DNN: req.DNN}
	if req.SNSSAI != "" {
		s, err := atcmd.ParseSNSSAI(req.SNSSAI)
		if err != nil {
			return want, fmt.Errorf("%w: %w", ErrInvalid, err)
		}
		want.SNSSAI = &s
	}
	if _, err := want.Define(atcmd.SliceField); err != nil {
		return want, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return want, nil
}

// readContexts returns a free port that has just answered, and the device's contexts.
func (d *AT) readContexts(ctx context.Context) (*atcmd.Channel, contextTable, error) {
	var t contextTable
	ch, err := d.channel(ctx)
	if err != nil {
		return nil, t, err
	}
	// Looked at first, so that an activation that ends meanwhile shows in the one place or the other.
	if first, second := d.ports(); second != nil {
		for _, holder := range []*atcmd.Call{first.Holder(), second.Holder()} {
			if holder == nil {
				continue
			}
			var cid int
			if _, err := fmt.Sscanf(holder.String(), "AT+CGACT=1,%d", &cid); err == nil {
				t.busy = append(t.busy, cid)
			}
		}
	}
	reply, err := d.ask(ctx, ch, "AT+CGDCONT?")
	if err == nil {
		t.defined, err = atcmd.ParseContexts(reply.Lines)
	}
	if err != nil {
		return nil, t, err
	}
	lines, accepted, err := d.try(ctx, ch, "AT+CGACT?")
	if err != nil {
		return nil, t, err
	}
	active, err := atcmd.ParseActive(lines)
	if err != nil {
		return nil, t, err
	}
	t.busy, t.statesKnown = append(t.busy, active...), accepted

	// A restart may have dropped a context of ours, or put one of the device's in its place.
	d.contexts = slices.DeleteFunc(d.contexts, func(own ownContext) bool {
		read, ok := t.find(own.CID)
		if !ok {
			return own.replaced == ""
		}
		return !sameDNN(read.DNN, own.DNN) && (own.DNN != "" || servesCalls(read))
	})
	return ch, t, nil
}

func (d *AT) requestSession(ctx context.Context, req Request) (Result, error) {
	want, err := d.wanted(req)
	if err != nil {
		return Result{}, err
	}
	ch, t, err := d.readContexts(ctx)
	if err != nil {
		return Result{}, err
	}
	var defined, ok bool
	if want.CID, defined, ok = d.pickCID(t, want); !ok {
		return Result{}, fmt.Errorf("%w: every context up to cid %d is active or reserved; release one, or raise last-cid in the profile",
			ErrRefused, d.profile.LastCID)
	}
	if !defined {
		if err := d.define(ctx, ch, t, want); err != nil {
			return Result{}, err
		}
	}
	return d.write(ctx, ch, fmt.Sprintf("AT+CGACT=1,%d", want.CID))
}

// pickCID chooses an inactive cid for a session, and reports whether it is already defined as wanted.
func (d *AT) pickCID(t contextTable, want atcmd.Context) (cid int, defined, ok bool) {
	const (
		ownMatch = iota
		exactMatch
		free
		ownOther
		sameName
		foreign
		unusable
	)
	best := unusable
	for candidate := 1; candidate <= d.profile.LastCID; candidate++ {
		read, exists := t.find(candidate)
		own := slices.IndexFunc(d.contexts, func(c ownContext) bool { return c.CID == candidate })
		asWanted := exists && readsAs(read, want) && read.Type == want.Type
		rank := foreign
		switch {
		case slices.Contains(t.busy, candidate) || slices.Contains(d.profile.Reserved, candidate):
			rank = unusable
		case own >= 0 && d.contexts[own].isFor(want):
			rank = ownMatch
		case own >= 0:
			rank = ownOther
		case !exists:
			rank = free
		case servesCalls(read) || !t.statesKnown:
			rank = unusable
		case asWanted && want.SNSSAI != nil: // a device that shows no slice may be hiding one
			rank = exactMatch
		case asWanted:
			rank = sameName
		}
		if rank < best {
			best, cid, defined = rank, candidate, asWanted && rank <= exactMatch
		}
	}
	return cid, defined, best != unusable
}

func (d *AT) define(ctx context.Context, ch *atcmd.Channel, t contextTable, c atcmd.Context) error {
	command, err := c.Define(d.profile.SliceField)
	if err != nil {
		return err
	}
	_, err = d.ask(ctx, ch, command)
	if errors.Is(err, ErrRefused) {
		return err
	}
	// After any other error the context may have been defined, so it is kept for Restore.
	if i := slices.IndexFunc(d.contexts, func(own ownContext) bool { return own.CID == c.CID }); i >= 0 {
		d.contexts[i].Context = c
		return err
	}
	old, exists := t.find(c.CID)
	if exists {
		d.note("no cid is free, so context %d was replaced; it was %s", c.CID, old.Parameters)
	}
	d.contexts = append(d.contexts, ownContext{Context: c, replaced: old.Parameters})
	return err
}

// modifySession first sets the 5QI, if one is given: a device need not signal a modification that changes nothing.
func (d *AT) modifySession(ctx context.Context, req Request) (Result, error) {
	text, setsQoS := req.Params["5qi"]
	fiveQI, err := strconv.ParseUint(text, 10, 8)
	if setsQoS && err != nil {
		return Result{}, fmt.Errorf("%w: the 5QI %q is no number from 0 to 255", ErrInvalid, text)
	}
	ch, cid, err := d.activeCID(ctx, req)
	if err != nil {
		return Result{}, err
	}
	// The result of +CGCMOD is not awaited, so a device that lacks the command has to say so now.
	if _, err := d.ask(ctx, ch, "AT+CGCMOD=?"); err != nil {
		return Result{}, err
	}
	if setsQoS {
		if _, err := d.ask(ctx, ch, fmt.Sprintf("AT+C5GQOS=%d,%d", cid, fiveQI)); err != nil {
			return Result{}, err
		}
		if !slices.Contains(d.qosSet, cid) {
			d.qosSet = append(d.qosSet, cid)
		}
	}
	return d.write(ctx, ch, fmt.Sprintf("AT+CGCMOD=%d", cid))
}

func (d *AT) releaseSession(ctx context.Context, req Request) (Result, error) {
	ch, cid, err := d.activeCID(ctx, req)
	if err != nil {
		return Result{}, err
	}
	return d.write(ctx, ch, fmt.Sprintf("AT+CGACT=0,%d", cid))
}

// activeCID returns a free port, and the cid of the active session that req describes.
func (d *AT) activeCID(ctx context.Context, req Request) (*atcmd.Channel, int, error) {
	want, err := d.wanted(req)
	if err != nil {
		return nil, 0, err
	}
	ch, t, err := d.readContexts(ctx)
	if err != nil {
		return nil, 0, err
	}
	var cids []int
	for _, own := range slices.Backward(d.contexts) {
		if own.isFor(want) {
			cids = append(cids, own.CID)
		}
	}
	for _, read := range t.defined {
		if readsAs(read, want) && !slices.ContainsFunc(d.contexts, func(own ownContext) bool { return own.CID == read.CID }) {
			cids = append(cids, read.CID)
		}
	}
	for _, cid := range cids {
		if !t.statesKnown || slices.Contains(t.busy, cid) {
			return ch, cid, nil
		}
	}
	return nil, 0, fmt.Errorf("%w: it has no active session with DNN %q and S-NSSAI %q; give the values with which it was requested",
		ErrRefused, req.DNN, req.SNSSAI)
}

func (d *AT) restore(ctx context.Context) (Result, error) {
	d.mustUndo = false
	if len(d.contexts)+len(d.qosSet) == 0 && d.oldNSSAI == nil {
		return Result{Detail: "nothing to restore"}, nil
	}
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
	if len(done) == 0 {
		return Result{Detail: "nothing restored"}, refusal
	}
	return Result{Detail: "restored by " + strings.Join(done, ", ")}, refusal
}

// restoreContext deletes a context or puts the earlier one back, and returns the command that did it.
func (d *AT) restoreContext(ctx context.Context, ch *atcmd.Channel, own ownContext, active bool) (string, error) {
	commands := []string{fmt.Sprintf("AT+CGDCONT=%d", own.CID)}
	if own.replaced != "" {
		// Not every device takes its own read-back, so the fields that matter are the second choice.
		commands = []string{"AT+CGDCONT=" + strings.TrimRight(own.replaced, ",")}
		if old, err := atcmd.ParseContexts([]string{"+CGDCONT: " + own.replaced}); err == nil && len(old) == 1 {
			if command, err := old[0].Define(d.profile.SliceField); err == nil && old[0].SNSSAI != nil {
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
