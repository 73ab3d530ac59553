package drivers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/internal/notation"
)

// ownContext is a context that the driver has defined.
type ownContext struct {
	atcmd.Context
	// Replaced holds the parameters of the context that had the cid before, if any.
	Replaced string
	// Earlier is the DNN that the driver gave it before this one.
	Earlier string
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
	read, written = notation.BareDNN(read), notation.BareDNN(written)
	return read == written || strings.HasPrefix(read, written+"_")
}

func sameSlice(a, b *atcmd.SNSSAI) bool {
	return a == nil && b == nil || a != nil && b != nil && a.Equal(*b)
}

func (c ownContext) isFor(want atcmd.Context) bool {
	return notation.SameDNN(c.DNN, want.DNN) && sameSlice(c.SNSSAI, want.SNSSAI) && c.Emergency == want.Emergency
}

func readsAs(read, want atcmd.Context) bool {
	return sameSlice(read.SNSSAI, want.SNSSAI) && read.Emergency == want.Emergency && (notation.SameDNN(read.DNN, want.DNN) || want.SNSSAI != nil && sameDNN(read.DNN, want.DNN))
}

// servesCalls reports whether a context is one that a device keeps for voice or emergency calls.
func servesCalls(c atcmd.Context) bool {
	return c.Emergency || sameDNN(c.DNN, "ims") || sameDNN(c.DNN, "sos")
}

// wanted checks a request before anything is written.
func (d *AT) wanted(req Request) (atcmd.Context, error) {
	want := atcmd.Context{Type: d.cfg.PDPType, DNN: req.DNN, Emergency: req.Params[Emergency] != ""}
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
	for _, c := range t.defined {
		if c.SNSSAI != nil && c.Field < atcmd.SliceField-1 {
			d.learnt.sliceField = c.Field
		}
	}
	t.busy, t.statesKnown = append(t.busy, active...), accepted

	// A restart may have dropped a context of ours, or put one of the device's in its place.
	d.contexts = slices.DeleteFunc(d.contexts, func(own ownContext) bool {
		read, ok := t.find(own.CID)
		if !ok {
			return own.Replaced == ""
		}
		return !sameDNN(read.DNN, own.DNN) && (own.Earlier == "" || !sameDNN(read.DNN, own.Earlier)) && (own.DNN != "" || !own.Emergency && servesCalls(read))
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
	last, err := d.lastCID(ctx, ch)
	if err != nil {
		return Result{}, err
	}
	var defined, ok bool
	if want.CID, defined, ok = d.pickCID(t, want, last); !ok {
		return Result{}, fmt.Errorf("%w: every context up to cid %d is active or reserved; release one, or change last-cid or reserved-cids in the profile", ErrRefused, last)
	}
	if !defined {
		if err := d.define(ctx, ch, t, want); err != nil {
			return Result{}, err
		}
	}
	return d.write(ctx, ch, fmt.Sprintf("AT+CGACT=1,%d", want.CID))
}

// pickCID chooses an inactive cid for a session, and reports whether it is already defined as wanted.
func (d *AT) pickCID(t contextTable, want atcmd.Context, last int) (cid int, defined, ok bool) {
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
	for candidate := 1; candidate <= last; candidate++ {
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
	command, err := c.Define(d.sliceField())
	if err != nil {
		return err
	}
	// Whatever goes wrong from here on, the context may have been defined, so it is kept for Restore.
	before := slices.Clone(d.contexts)
	if i := slices.IndexFunc(d.contexts, func(own ownContext) bool { return own.CID == c.CID }); i >= 0 {
		d.contexts[i].Context, d.contexts[i].Earlier = c, d.contexts[i].DNN
	} else {
		old, exists := t.find(c.CID)
		if exists {
			d.note("no cid is free, so context %d is borrowed; it was %s", c.CID, old.Parameters)
		}
		d.contexts = append(d.contexts, ownContext{Context: c, Replaced: old.Parameters})
	}
	d.writeJournal(ctx, ch)
	if _, err = d.ask(ctx, ch, command); errors.Is(err, ErrRefused) {
		d.contexts = before
		if d.writeJournal(ctx, ch); c.SNSSAI != nil {
			err = fmt.Errorf("%w; if the device takes the slice in another field than %d, set slice-field in its profile", err, d.sliceField())
		}
	}
	if err != nil {
		return err
	}
	lines, accepted, err := d.try(ctx, ch, "AT+CGDCONT?")
	if t.defined, _ = atcmd.ParseContexts(lines); !accepted || len(t.defined) == 0 { // its contexts cannot be read
		return err
	}
	switch read, exists := t.find(c.CID); {
	case !exists || c.DNN != "" && !sameDNN(read.DNN, c.DNN) || read.SNSSAI != nil && !sameSlice(read.SNSSAI, c.SNSSAI):
		return fmt.Errorf("%w %s: it answered OK, but reads the context back as %q", ErrRefused, command, read.Parameters)
	case c.SNSSAI != nil && read.SNSSAI == nil:
		d.note("context %d reads back without its slice; if the request has none either, set slice-field in the profile", c.CID)
	}
	return nil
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
			d.writeJournal(ctx, ch)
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
	inactive := func(cid int) bool { return t.statesKnown && !slices.Contains(t.busy, cid) }
	if cids = slices.DeleteFunc(cids, inactive); len(cids) > 0 {
		return ch, cids[0], nil
	}
	var found []atcmd.Context
	for _, read := range t.defined {
		if readsAs(read, want) && !inactive(read.CID) && !slices.ContainsFunc(d.contexts, func(own ownContext) bool { return own.CID == read.CID }) {
			found = append(found, read)
		}
	}
	// A field that is not understood may be the slice.
	if len(found) > 1 && want.SNSSAI == nil && found[0].Type == found[1].Type && afterAddress(found[0]) != afterAddress(found[1]) {
		return nil, 0, fmt.Errorf("%w: cannot tell which of the contexts %d and %d is meant, as they differ in a field that is not understood; see slice-field in the profile, or send AT+CGACT yourself",
			ErrRefused, found[0].CID, found[1].CID)
	} else if len(found) > 0 {
		return ch, found[0].CID, nil
	}
	return nil, 0, fmt.Errorf("%w: it has no active session with DNN %q and S-NSSAI %q; give the values with which it was requested",
		ErrRefused, req.DNN, req.SNSSAI)
}

func afterAddress(c atcmd.Context) string {
	fields := strings.SplitN(c.Parameters, ",", 5)
	return strings.Trim(strings.Join(fields[min(4, len(fields)):], ""), `,0"`)
}
