package handset

import (
	"net/netip"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/eap"
	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	maxSessions = 15
	lastPTI     = 254

	// queueTime is how long a request from the AT port may wait for a registration or a connection.
	queueTime = 140 * time.Second
	imsRetry  = 16 * time.Second
)

// profile is a context of +CGDCONT: what the handset provides when it asks for a session.
type profile struct {
	pdpType   string
	dnn       string
	slice     nas.SNSSAI
	hasSlice  bool
	emergency bool
	sscMode   int // zero leaves it to the network
}

// session is a PDU session, or a PDN connection, from the wish for it to its release.
type session struct {
	profile
	cid     int
	id      uint8 // the PDU session identity; zero until the request is sent
	ebi     uint8 // of the default EPS bearer, or of the mapped one; zero if there is none
	active  bool
	granted nas.SNSSAI
	address netip.Addr
	qos     qos
	stalled bool      // it sends no packets
	peer    *eap.Peer // while the data network authenticates it

	withholdsAPN bool // its request in EPS has set the ESM information transfer flag

	task    *transaction
	packets [][]byte // waiting for the uplink
}

// operation is one of the three things that a handset can ask for a session.
type operation struct {
	// send5GS and sendEPS send the request. sendEPS is nil where S1 mode lacks the operation.
	send5GS, sendEPS   func(*UE, *session)
	timer5GS, timerEPS timer
	// subjectToBackOff is false for a release (6.2.7).
	subjectToBackOff bool
	// abandon is what the fifth expiry of its timer does, beyond ending the transaction.
	abandon func(*UE, *session)
}

// transaction is an operation under way.
type transaction struct {
	op      *operation
	pti     uint8 // zero until the request is sent
	due     bool  // the request is to be sent, or sent again
	patient bool  // it waits out a back-off instead of failing
	expired int
	sentAt  time.Time
	timer   *loop.Event
	waiters []func(ok bool)

	// A request that is about an error of the network's has a cause, and may name what is to go.
	cause     int
	deletions qos
}

type sessionState struct {
	sessions  []*session
	lastPTI   uint8
	tidied    bool // it has asked to release its sessions before a switch-off
	answered  lastAnswers
	wanted5QI [lastCID + 1]uint8 // by cid, from +C5GQOS; zero leaves it to the network
}

// releasing reports whether the handset has asked the network to release the session.
func (s *session) releasing() bool { return s.task != nil && s.task.op == release && s.task.pti != 0 }

func (u *UE) findSession(match func(*session) bool) *session {
	if i := slices.IndexFunc(u.sessions, match); i >= 0 {
		return u.sessions[i]
	}
	return nil
}

func (u *UE) sessionOf(cid int) *session {
	return u.findSession(func(s *session) bool { return s.cid == cid })
}

// bearerID names the session on the radio of the present system.
func (u *UE) bearerID(s *session) uint8 {
	if u.eutra {
		return s.ebi
	}
	return s.id
}

func (u *UE) activeSessions() (set nas.Sessions) {
	for _, s := range u.sessions {
		if s.active {
			set = set.With(int(u.bearerID(s)))
		}
	}
	return set
}

// alignSessions releases the sessions that the network says it does not have.
func (u *UE) alignSessions(m downlink, field string) {
	if known, ok := nas.Get[nas.Sessions](m.Message, field); ok {
		u.dropSessions(func(s *session) bool { return s.active && !known.Has(int(u.bearerID(s))) })
	}
}

// queueSession returns the session of a cid. If there is none, it adds one that is yet to be asked for.
func (u *UE) queueSession(cid int) *session {
	s := u.sessionOf(cid)
	if s == nil {
		s = &session{profile: u.store.profiles[cid], cid: cid, task: &transaction{op: establishment, due: true}}
		if allowed := u.store.nssai.of(u.tai.PLMN).allowed; u.has(quirk.SliceOnEverySession) && !s.emergency && !s.hasSlice && len(allowed) > 0 {
			s.slice, s.hasSlice = allowed[0], true
		}
		u.sessions = append(u.sessions, s)
	}
	return s
}

// openOwnSessions is what a module does by itself after an initial registration.
func (u *UE) openOwnSessions() {
	if !u.has(quirk.NoOwnSession) {
		u.openOwnSession(dataCID)
	}
	if u.has(quirk.IMSSession) {
		u.openOwnSession(imsCID)
	}
}

func (u *UE) openOwnSession(cid int) {
	if _, defined := u.store.profiles[cid]; defined && u.registered && u.sessionOf(cid) == nil {
		u.queueSession(cid).task.patient = true
	}
}

// ask starts an operation on an active session, or joins the same one if it is under way.
func (u *UE) ask(s *session, op *operation, done func(ok bool)) {
	if s.task != nil && s.task.op != op {
		u.finish(s, false)
	}
	if s.task == nil {
		s.task = &transaction{op: op, due: true}
	}
	t := s.task
	t.waiters = append(t.waiters, done)
	if !t.timer.Pending() {
		t.timer = u.after(queueTime, func() { u.fail(s) })
	}
}

// finish ends the transaction of a session.
func (u *UE) finish(s *session, ok bool) {
	if t := s.task; t != nil {
		s.task = nil
		t.timer.Stop()
		for _, done := range t.waiters {
			done(ok)
		}
	}
}

// fail ends the transaction, and with it a session that was never established.
func (u *UE) fail(s *session) {
	u.finish(s, false)
	if s.active {
		return
	}
	u.dropSession(s)
	if s.cid == imsCID && u.has(quirk.IMSSession) {
		u.after(imsRetry, func() { u.openOwnSession(imsCID) })
	}
}

func (u *UE) dropSession(s *session) { u.dropSessions(func(o *session) bool { return o == s }) }

// dropSessions is the local release. It satisfies a request for release, and fails any other.
func (u *UE) dropSessions(match func(*session) bool) {
	for s := u.findSession(match); s != nil; s = u.findSession(match) {
		u.sessions = slices.DeleteFunc(u.sessions, func(o *session) bool { return o == s })
		u.finish(s, s.task != nil && s.task.op == release)
	}
}

// blocked reports whether a rule forbids the session's request for now.
func (u *UE) blocked(s *session) bool {
	switch {
	case !s.task.op.subjectToBackOff:
		return false
	case !u.registered && !u.mayRegister():
		return true
	case !s.active && s.hasSlice && !u.eutra && !u.mayUseSlice(s.slice):
		return true
	}
	return u.backedOff(s)
}

func (u *UE) refuseBlockedRequests() {
	for _, s := range slices.Clone(u.sessions) {
		if t := s.task; t != nil && t.due && !t.patient && u.blocked(s) {
			u.fail(s)
		}
	}
}

func (u *UE) dueRequests() (due []*session) {
	for _, s := range u.sessions {
		if s.task != nil && s.task.due && !u.blocked(s) {
			due = append(due, s)
		}
	}
	return due
}

func (u *UE) sendRequests() {
	for _, s := range u.dueRequests() {
		t := s.task
		send, timeout := t.op.send5GS, t.op.timer5GS
		if u.eutra {
			send, timeout = t.op.sendEPS, t.op.timerEPS
		}
		if send == nil || !u.number(s) {
			u.fail(s)
			continue
		}
		t.due, t.sentAt = false, u.loop.Now()
		u.watch(s, timeout)
		send(u, s)
	}
}

// number gives a request its PTI, and a new session its identity (6.4.1.2).
func (u *UE) number(s *session) bool {
	for id := uint8(1); s.id == 0 && id <= maxSessions; id++ {
		if u.findSession(func(o *session) bool { return o.id == id }) == nil {
			s.id = id
		}
	}
	for s.task.pti == 0 {
		u.lastPTI = u.lastPTI%lastPTI + 1
		if u.sessionWithPTI(u.lastPTI) == nil {
			s.task.pti = u.lastPTI
		}
	}
	return s.id != 0
}

func (u *UE) sessionWithPTI(pti uint8) *session {
	return u.findSession(func(s *session) bool { return pti != 0 && s.task != nil && s.task.pti == pti })
}

// watch repeats a request four times, and gives up at the fifth expiry (6.4.1.6 a, 6.4.2.5 a, 6.4.3.5 a).
func (u *UE) watch(s *session, timeout timer) {
	t := s.task
	u.start(&t.timer, timeout, func() {
		t.expired++
		if t.expired < maxAttempts && !u.has(quirk.NoSessionRetransmission) || u.has(quirk.EndlessSessionRetransmission) {
			t.due = true
			u.watch(s, timeout)
			return
		}
		t.op.abandon(u, s)
	})
}

// repeatLostRequests sends again what crossed the release of the connection on the air (6.4.3.5 f and its kin).
func (u *UE) repeatLostRequests() {
	for _, s := range u.sessions {
		if t := s.task; t != nil && t.expired == 0 && u.loop.Now().Sub(t.sentAt) <= 2*u.air.Delay {
			t.due = true
		}
	}
}
