package ss

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/record"
)

// Subscriber is a device under test, as the network knows it.
type Subscriber struct {
	Name  string
	IMSI  string
	USIM  security.USIM
	Cells []string // the names of the cells that reach it
}

// UE is the network's context of one subscriber. One task at a time acts on it.
type UE struct {
	Subscriber
	n       *Network
	index   int
	cells   []*cell
	changed clock.Signal
	woken   atomic.Bool

	// The case under way.
	record    *record.Record
	caseCells []*cell
	inbox     []*Uplink
	broken    error
	flooded   bool
	received  int // messages
	logged    int // user-plane packets
	probes    int // identity requests of Probe that are still to be answered
	testMode  bool

	conn   *conn
	latest *conn // the last one, even if it has ended
	lost   error // how the last connection ended, if the node ended it
	paging *clock.Timer
	owed   *command // the last message of a step, if the UE owes it an answer
	echoes echoes
	// dismissed is the connection on which a DEREGISTRATION REQUEST of ours waits for its answer.
	dismissed *conn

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

// The default identities of the conformance test suite go together. Other IMSIs get a
// TMSI at a like distance, so that a UE is known by its GUTI in a later run too.
const (
	defaultIMSI  = 1010123456063
	defaultTMSI  = 0xc2345678
	tmsisPerIMSI = 2
)

// Add makes a subscriber known.
func (n *Network) Add(s Subscriber) (*UE, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	number, err := strconv.ParseUint(s.IMSI, 10, 64)
	if err != nil {
		return nil, fmt.Errorf("the IMSI of %s: %w", s.Name, err)
	}
	u := &UE{Subscriber: s, n: n, index: len(n.ues), guti: core(n.cfg.PLMN), record: record.New(record.Origin{IMSI: s.IMSI})}
	u.guti.TMSI = uint32(defaultTMSI + (number-defaultIMSI)*tmsisPerIMSI)
	if other := n.byTMSI[u.guti.TMSI]; other != nil {
		return nil, fmt.Errorf("the IMSIs of %s and %s give the same TMSI; use another USIM for one", other.Name, s.Name)
	}
	for _, name := range s.Cells {
		u.cells = append(u.cells, n.cell(name))
	}
	n.ues = append(n.ues, u)
	n.byIMSI[s.IMSI], n.byTMSI[u.guti.TMSI], n.byTMSI[u.otherGUTI().TMSI] = u, u, u
	return u, nil
}

func (u *UE) otherGUTI() nas.GUTI {
	other := u.guti
	other.TMSI ^= 1
	return other
}

// Begin forgets what has come so far. Until the next call, the loss of a node
// that serves a cell with one of these roles is reported by [UE.Next].
func (u *UE) Begin(roles []string) {
	u.n.mu.Lock()
	defer u.n.mu.Unlock()
	u.caseCells = slices.DeleteFunc(slices.Clone(u.cells), func(c *cell) bool { return !slices.Contains(roles, c.Role) })
	u.inbox, u.broken, u.flooded, u.lost = nil, nil, false, nil
	u.received, u.logged, u.probes = 0, 0, 0
}

// Record has all that is seen of the UE from now on added to r.
func (u *UE) Record(r *record.Record) {
	u.n.mu.Lock()
	defer u.n.mu.Unlock()
	u.record = r
}

// entry starts an entry of the record. c may be nil.
func (u *UE) entry(kind record.Kind, c *conn) *record.Entry {
	e := &record.Entry{Kind: kind, At: clock.Now(u.n.ctx), Standing: record.Standing{Registered: u.registered}}
	if c != nil {
		e.Conn = &c.seen
	}
	return e
}

// SwitchedOff tells the network that the UE has lost all that a power cycle loses.
func (u *UE) SwitchedOff() {
	u.n.mu.Lock()
	defer u.n.mu.Unlock()
	u.deregister()
	u.paging.Stop()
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
	u.n.mu.Lock()
	defer u.n.mu.Unlock()
	u.breakDown(err)
}

func (u *UE) breakDown(err error) {
	if u.broken == nil {
		u.broken = err
	}
	u.changed.Notify()
}

// maxReceived is far more messages than any case draws from a UE.
const maxReceived = 20 * MaxUnread

func (u *UE) post(in *Uplink) {
	if u.received++; len(u.inbox) >= MaxUnread || u.received > maxReceived {
		u.flooded = true
		u.breakDown(stepErrorf("the UE floods the network: more than %d messages at once, or %d in the case", MaxUnread, maxReceived))
		return
	}
	in.Entry = u.record.Add(*in.Entry)
	u.inbox = append(u.inbox, in)
	u.changed.Notify()
}

// Next returns what next comes from the UE. It returns nil at the deadline, if that
// is not zero, or after [UE.Wake]. An error means that the bench broke, and is returned once.
func (u *UE) Next(ctx context.Context, deadline time.Time) (in *Uplink, err error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	_, cause := u.changed.WaitUntil(ctx, deadline, func() bool {
		u.n.mu.Lock()
		defer u.n.mu.Unlock()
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
	u.n.mu.Lock()
	defer u.n.mu.Unlock()
	return len(u.inbox) > 0
}

// Wake makes the present or the next call of [UE.Next] return.
func (u *UE) Wake() {
	u.woken.Store(true)
	u.changed.Notify()
}

// await waits for a condition on the network's state. It is called with the network locked.
func (u *UE) await(ctx context.Context, limit time.Duration, ready func() bool) (bool, error) {
	u.n.mu.Unlock()
	defer u.n.mu.Lock()
	return u.changed.WaitUntil(ctx, clock.Now(ctx).Add(limit), func() bool {
		u.n.mu.Lock()
		defer u.n.mu.Unlock()
		return ready()
	})
}

// State is what the network holds of a UE at one moment.
type State struct {
	Connected, Registered, InEPS, TestMode bool
	// Secured is true if the UE has a connection on which it would answer a protected message.
	// One with an unanswered request is not such, as the UE may have let go of it.
	Secured bool
	N26     bool
	// ESMInformation is true if the UE waits to be asked for its APN.
	ESMInformation bool
	// Sessions holds, for each active session that is not background, the slice that the UE asked for, or "".
	Sessions      []string
	GUTI, NewGUTI nas.GUTI
	TAI           nas.TAI
	KSI           uint8
	PSI           uint8
}

// State returns the present state.
func (u *UE) State() State {
	u.n.mu.Lock()
	defer u.n.mu.Unlock()
	st := State{
		Connected: u.conn != nil, Secured: u.conn != nil && u.conn.verified && !u.conn.unanswered, Registered: u.registered, InEPS: u.inEPS,
		TestMode: u.testMode, N26: u.n26(), GUTI: u.guti, NewGUTI: u.otherGUTI(), TAI: u.tai, KSI: noKey,
		ESMInformation: u.current != nil && u.current.withholdsAPN,
	}
	if sec := u.contexts[system(u.inEPS)]; sec != nil {
		st.KSI = sec.KSI
	}
	if s := u.subject(); s != nil {
		st.PSI = s.psi
	}
	for _, s := range u.activeSessions() {
		if !s.background {
			st.Sessions = append(st.Sessions, s.askedSlice())
		}
	}
	return st
}

// n26 reports whether the context is to be made ready for a move to EPS.
func (u *UE) n26() bool {
	s1Mode, _ := u.announced("s1-mode")
	return s1Mode && slices.ContainsFunc(u.caseCells, func(c *cell) bool { return c.EUTRA })
}

// Announced reports whether the UE has said that it has a capability, and whether it has said anything of it.
func (u *UE) Announced(capability string) (has, known bool) {
	u.n.mu.Lock()
	defer u.n.mu.Unlock()
	return u.announced(capability)
}

func (u *UE) announced(capability string) (has, known bool) {
	bit := func(b []byte, octet int, mask byte) (bool, bool) {
		return octet < len(b) && b[octet]&mask != 0, b != nil
	}
	switch capability {
	case "s1-mode": // TS 24.501 9.11.3.1
		return bit(u.mmCaps, 0, 0x01)
	case "nsac":
		return bit(u.mmCaps, 2, 0x10)
	case "nssaa":
		return bit(u.mmCaps, 1, 0x40)
	case "racs":
		return bit(u.mmCaps, 1, 0x80)
	case "nssrg":
		return bit(u.mmCaps, 4, 0x01)
	case "sms":
		return u.described != nil && u.described.Int("5gs-update-type.sms-requested") == 1, u.described != nil
	case "nea1", "nea2", "nea3": // TS 24.501 9.11.3.54
		return bit(u.securityCaps, 0, 0x80>>(capability[3]-'0'))
	case "nia1", "nia2", "nia3":
		return bit(u.securityCaps, 1, 0x80>>(capability[3]-'0'))
	}
	return false, false
}
