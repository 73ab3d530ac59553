package agent

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/httpguard"
)

const (
	defaultLeaseSeconds = 60
	maxLeaseSeconds     = 3600
	maxQueue            = 64
	maxHolder           = 200 // bytes
)

var errLeaseOver = errors.New("the lease has lapsed or was given back; take a new one")

// heldError says who has the device.
type heldError struct{ device, holder string }

func (e heldError) Error() string { return fmt.Sprintf("%s is held by %s", e.device, e.holder) }

// servedDevice is a device with its one holder. Leases run on the wall clock, as their holders do.
type servedDevice struct {
	Device
	note func(text string)

	mu    sync.Mutex
	lease *lease
	calls []*servedCall
	// queue holds those who wait for a lease, the first first. Each is woken when the device may be free.
	queue []chan struct{}
}

type lease struct {
	id, holder string
	term       time.Duration // zero: until it is given back
	deadline   time.Time
	timer      *time.Timer
	over       chan struct{}
}

// servedCall is an action under way.
type servedCall struct {
	name, caller string
	cancel       context.CancelCauseFunc
}

func (d *servedDevice) holder() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.lease == nil {
		return ""
	}
	return d.lease.holder
}

// take makes holder the only user of the device.
func (d *servedDevice) take(holder string, term time.Duration) (*lease, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.takeLocked(holder, term, nil)
}

// await is take for one who waits in the queue until ctx ends.
func (d *servedDevice) await(ctx context.Context, holder string, term time.Duration) (*lease, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.queue) == maxQueue {
		return nil, heldError{d.Name(), fmt.Sprintf("others, of whom %d wait already", maxQueue)}
	}
	place := make(chan struct{}, 1)
	d.queue = append(d.queue, place)
	defer d.wakeLocked()
	defer func() { d.queue = slices.DeleteFunc(d.queue, func(c chan struct{}) bool { return c == place }) }()
	for {
		l, err := d.takeLocked(holder, term, place)
		if err == nil {
			return l, nil
		}
		d.mu.Unlock()
		select {
		case <-place:
		case <-ctx.Done():
		}
		if d.mu.Lock(); ctx.Err() != nil {
			return nil, err
		}
	}
}

func (d *servedDevice) wakeLocked() {
	if len(d.queue) > 0 && len(d.queue[0]) == 0 {
		d.queue[0] <- struct{}{}
	}
}

func (d *servedDevice) takeLocked(holder string, term time.Duration, place chan struct{}) (*lease, error) {
	switch {
	case d.lease != nil:
		return nil, heldError{d.Name(), d.lease.holder}
	case len(d.queue) > 0 && d.queue[0] != place:
		return nil, heldError{d.Name(), "the first in its queue"}
	case len(d.calls) > 0:
		return nil, heldError{d.Name(), d.calls[0].caller}
	}
	l := &lease{id: rand.Text(), holder: holder, term: term, deadline: time.Now().Add(term), over: make(chan struct{})}
	if term > 0 {
		l.timer = time.AfterFunc(term, func() { d.expire(l) })
	}
	d.lease = l
	d.note("leased to " + holder)
	return l, nil
}

// admit returns the lease that has the id. No id passes only while there is no lease. The caller holds d.mu.
func (d *servedDevice) admit(id string) (*lease, error) {
	switch {
	case d.lease == nil && id == "":
		return nil, nil
	case d.lease == nil:
		return nil, errLeaseOver
	case subtle.ConstantTimeCompare([]byte(id), []byte(d.lease.id)) != 1:
		return nil, heldError{d.Name(), d.lease.holder}
	}
	return d.lease, nil
}

// renew starts the term of a lease anew.
func (d *servedDevice) renew(id string) (*lease, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	l, err := d.admit(id)
	if l == nil {
		return nil, cmp.Or(err, errLeaseOver)
	}
	l.deadline = time.Now().Add(l.term)
	return l, nil
}

func (d *servedDevice) expire(l *lease) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if left := time.Until(l.deadline); left > 0 && d.lease == l {
		l.timer.Reset(left)
		return
	}
	d.endLocked(l, "lapsed")
}

// end frees the device of l, if that still holds it, and cancels the holder's actions.
func (d *servedDevice) end(l *lease, how string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.endLocked(l, how)
}

func (d *servedDevice) endLocked(l *lease, how string) {
	if d.lease != l {
		return
	}
	if l.timer != nil {
		l.timer.Stop()
	}
	for _, c := range d.calls {
		c.cancel(errLeaseOver)
	}
	d.lease, d.calls = nil, nil
	d.note("the lease of " + l.holder + " " + how)
	close(l.over)
	d.wakeLocked()
}

// begin admits an action. Its context ends with the lease, or at end, which may be called more than once.
func (d *servedDevice) begin(base context.Context, leaseID, name, caller string) (ctx context.Context, end func(), err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if _, err := d.admit(leaseID); err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithCancelCause(base)
	call := &servedCall{name, caller, cancel}
	d.calls = append(d.calls, call)
	return ctx, func() {
		cancel(nil)
		d.mu.Lock()
		defer d.mu.Unlock()
		d.calls = slices.DeleteFunc(d.calls, func(c *servedCall) bool { return c == call })
		d.wakeLocked()
	}, nil
}

func (d *servedDevice) cancel(leaseID, name string) (found bool, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if _, err := d.admit(leaseID); err != nil {
		return false, err
	}
	for _, c := range d.calls {
		if c.name == name {
			c.cancel(errors.New("the caller cancelled the action"))
			found = true
		}
	}
	return found, nil
}

type leaseBody struct {
	ID      string `json:"id,omitempty"`
	Holder  string `json:"holder"`
	Seconds int    `json:"seconds"`
	// Wait is how many seconds a request may stand in the queue.
	Wait int `json:"wait,omitempty"`
}

func (l *lease) body() leaseBody {
	return leaseBody{ID: l.id, Holder: l.holder, Seconds: int(l.term / time.Second)}
}

func takeLease(w http.ResponseWriter, r *http.Request, d *servedDevice) {
	want := leaseBody{Seconds: defaultLeaseSeconds}
	if !readJSON(w, r, &want) {
		return
	}
	holder := child.Printable(want.Holder)
	if want.ID != "" || holder == "" || len(holder) > maxHolder || want.Seconds < 1 || want.Seconds > maxLeaseSeconds || want.Wait < 0 || want.Wait > maxLeaseSeconds {
		httpguard.Error(w, http.StatusBadRequest, "invalid",
			fmt.Sprintf(`a lease takes "holder", up to %d bytes that tell others who you are, and optionally "seconds", 1 to %d, and a "wait" of no more`, maxHolder, maxLeaseSeconds))
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), time.Duration(want.Wait)*time.Second)
	defer cancel()
	l, err := d.await(ctx, holder, time.Duration(want.Seconds)*time.Second)
	if err != nil {
		writeLeaseError(w, err)
		return
	}
	writeJSON(w, http.StatusCreated, l.body())
}

func renewLease(w http.ResponseWriter, r *http.Request, d *servedDevice) {
	l, err := d.renew(r.Header.Get(leaseHeader))
	if err != nil {
		writeLeaseError(w, err)
		return
	}
	writeJSON(w, http.StatusOK, l.body())
}

func endLease(w http.ResponseWriter, r *http.Request, d *servedDevice) {
	l, err := d.renew(r.Header.Get(leaseHeader))
	if err != nil {
		writeLeaseError(w, err)
		return
	}
	d.end(l, "was given back")
	w.WriteHeader(http.StatusNoContent)
}

func writeLeaseError(w http.ResponseWriter, err error) {
	if held, ok := errors.AsType[heldError](err); ok {
		writeJSON(w, http.StatusConflict, map[string]string{"error": held.Error(), "kind": "held", "holder": held.holder})
		return
	}
	httpguard.Error(w, http.StatusGone, "lapsed", err.Error())
}
