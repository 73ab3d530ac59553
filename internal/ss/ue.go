package ss

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/upf"
)

// UE is the network's context of one subscriber. One task at a time acts on it. The lock of its link guards its state.
type UE struct {
	Subscriber
	n     *Network
	link  *access.Link
	host  *upf.Host
	woken atomic.Bool

	// The case under way.
	record   *record.Record
	inbox    []*Uplink
	broken   error
	received int // messages
	probes   int // identity requests of Probe that are still to be answered
	testMode bool

	conn       *conn
	latest     *conn    // the last one, even if it has ended
	lost       error    // how the last connection ended, if the node ended it
	owed       *command // the last message of a step, if the UE owes it an answer
	duplicates duplicates
	// dismissed is the connection on which a DEREGISTRATION REQUEST of ours waits for its answer.
	dismissed *conn
	admission admission

	registered bool
	inEPS      bool
	guti       nas.GUTI
	former     *nas.GUTI // the one before, until the UE has used its successor
	tai        nas.TAI
	area       nas.TAIList // the registration area
	allowed    nas.NSSAI
	request    *nas.Message // the last request for registration, attach or tracking area update
	described  *nas.Message // the last whole REGISTRATION REQUEST that was no periodic update
	accepted   *nas.Message // the last REGISTRATION ACCEPT
	service    *nas.Message // the last SERVICE REQUEST

	// What the UE announced. mmCaps is nil until it has.
	securityCaps, s1Caps, mmCaps []byte

	keys
	sms        messaging
	sliceEAPID uint8 // of the last slice-specific challenge
	sessions   []*session
	current    *session     // the one that the steps last dealt with
	hadIPv4    bool         // it has been granted a session
	givenUp    nas.Sessions // identities of sessions that the UE released by itself
}

func (u *UE) otherGUTI() nas.GUTI {
	other := u.guti
	other.TMSI ^= 1
	return other
}

// Begin forgets what has come so far. Until the next call, the loss of a node
// that serves a cell with one of these roles is reported by [UE.Next].
func (u *UE) Begin(roles []string) {
	u.link.Lock()
	defer u.link.Unlock()
	u.link.Need(roles)
	u.host.LogAfresh()
	u.inbox, u.broken, u.link.Muted, u.lost = nil, nil, false, nil
	u.received, u.probes = 0, 0
}

// Need changes the roles that [UE.Begin] was given.
func (u *UE) Need(roles []string) {
	u.link.Lock()
	defer u.link.Unlock()
	u.link.Need(roles)
}

// Renew starts the counts again by which a flood is told, for a network that stays up for longer than any case.
func (u *UE) Renew() {
	u.link.Lock()
	defer u.link.Unlock()
	u.host.LogAfresh()
	u.received, u.link.Muted = 0, false
}

// Record has all that is seen of the UE from now on added to r.
func (u *UE) Record(r *record.Record) {
	u.link.Lock()
	defer u.link.Unlock()
	u.record = r
}

// entry starts an entry of the record. c may be nil.
func (u *UE) entry(kind record.Kind, c *conn) *record.Entry {
	e := &record.Entry{Kind: kind, At: clock.Now(u.n.ctx), Standing: record.Standing{Registered: u.registered}}
	if c != nil {
		e.Conn = &c.Connection
	}
	return e
}

// SwitchedOff tells the network that the UE has lost all that a power cycle loses.
func (u *UE) SwitchedOff() {
	u.link.Lock()
	defer u.link.Unlock()
	u.deregister()
	u.link.StopPaging()
	u.current, u.givenUp = nil, 0
	u.testMode, u.probes, u.former = false, 0, nil
}

func (u *UE) deregister() {
	u.registered = false
	for _, s := range slices.Clone(u.sessions) {
		u.remove(s)
	}
}

// Break makes [UE.Next] fail with err, unless it is to fail already.
func (u *UE) Break(err error) {
	u.link.Lock()
	defer u.link.Unlock()
	u.breakDown(err)
}

func (u *UE) breakDown(err error) {
	if u.broken == nil {
		u.broken = err
	}
	u.link.Notify()
}

// maxReceived is far more messages than any case draws from a UE.
const maxReceived = 20 * MaxUnread

func (u *UE) post(in *Uplink) {
	if u.received++; len(u.inbox) >= MaxUnread || u.received > maxReceived {
		u.link.Muted = true
		u.breakDown(stepErrorf("the UE floods the network: more than %d messages at once, or %d in the case", MaxUnread, maxReceived))
		return
	}
	in.Entry = u.record.Add(*in.Entry)
	u.inbox = append(u.inbox, in)
	u.link.Notify()
}

// Next returns what next comes from the UE. It returns nil at the deadline, if that
// is not zero, or after [UE.Wake]. An error means that the bench broke, and is returned once.
func (u *UE) Next(ctx context.Context, deadline time.Time) (in *Uplink, err error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	u.link.Lock()
	defer u.link.Unlock()
	_, cause := u.link.Await(ctx, deadline, func() bool {
		switch {
		case u.broken != nil:
			err, u.broken = u.broken, nil
		case len(u.inbox) > 0:
			in, u.inbox[0] = u.inbox[0], nil
			u.inbox = u.inbox[1:]
		default:
			return u.woken.Swap(false)
		}
		return true
	})
	if cause != nil {
		return nil, cause
	}
	return in, err
}

// Pending reports whether [UE.Next] has something to return at once.
func (u *UE) Pending() bool {
	u.link.Lock()
	defer u.link.Unlock()
	return len(u.inbox) > 0
}

// Wake makes the present or the next call of [UE.Next] return.
func (u *UE) Wake() {
	u.woken.Store(true)
	u.link.Notify()
}
