package handset

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/sim/quirk"
)

// The 5GSM causes of congestion (9.11.4.2), and the 5GMM cause #91.
const (
	causeNoResources               = 26
	causeNoResourcesForSliceAndDNN = 67
	causeNoResourcesForSlice       = 69
	causeDNNNotInSlice             = 91

	allPLMNs    = 0x01 // in the congestion re-attempt indicator (9.11.4.21)
	maxBackOffs = 64   // the oldest makes room
)

// backOffTimer says what a timer is kept for, and which faults touch it.
type backOffTimer struct {
	timer
	perDNN, perSlice, perPLMN bool

	zeroBlocks, missingBlocks, deactivatedIgnored, neverExpires   *quirk.Quirk
	ignoredWithoutSlice, zeroBlocksWithoutSlice, blocksEverySlice *quirk.Quirk
	forgotten, deactivatedKept                                    *quirk.Quirk
}

var (
	// 6.2.7
	dnnBackOff = &backOffTimer{
		timer: t3396, perDNN: true,
		zeroBlocks: quirk.ZeroT3396Blocks, deactivatedIgnored: quirk.IgnoreDeactivatedT3396,
	}
	// 6.2.8
	sliceAndDNNBackOff = &backOffTimer{
		timer: t3584, perDNN: true, perSlice: true, perPLMN: true,
		zeroBlocks: quirk.ZeroT3584Blocks, deactivatedIgnored: quirk.IgnoreDeactivatedT3584,
	}
	sliceBackOff = &backOffTimer{
		timer: t3585, perSlice: true, perPLMN: true,
		ignoredWithoutSlice: quirk.IgnoreT3585WithoutSlice,
		forgotten:           quirk.ForgetT3585OnRestart, neverExpires: quirk.T3585NeverExpires,
		deactivatedIgnored: quirk.IgnoreDeactivatedT3585, deactivatedKept: quirk.KeepDeactivatedT3585OnRestart,
		zeroBlocks: quirk.ZeroT3585Blocks, zeroBlocksWithoutSlice: quirk.ZeroT3585BlocksWithoutSlice,
		missingBlocks: quirk.MissingT3585Blocks, blocksEverySlice: quirk.T3585BlocksEverySlice,
	}
	// otherBackOff is the timer of 6.2.12, for causes other than congestion.
	otherBackOff = &backOffTimer{perDNN: true, perSlice: true, perPLMN: true}

	congestionTimers = map[int]*backOffTimer{
		causeNoResources: dnnBackOff, causeNoResourcesForSliceAndDNN: sliceAndDNNBackOff, causeNoResourcesForSlice: sliceBackOff,
	}
)

func isCongestion(cause int) bool { return congestionTimers[cause] != nil }

// backOff is one timer that runs or is deactivated.
type backOff struct {
	timer *backOffTimer
	scope
	plmn        nas.PLMN // zero for all
	deactivated bool
	until       time.Time
	alarm       *loop.Event
}

// scope is the DNN and the slice of a session as back-off timers see them. Having none is a value of its own.
type scope struct {
	dnn      string
	slice    nas.SNSSAI
	hasSlice bool
}

// scope follows 6.2.8: what the handset provided counts, but once the session exists the slice is the session's.
func (s *session) scope() scope {
	if s.active && s.hasSlice {
		return scope{s.dnn, s.granted, true}
	}
	return scope{s.dnn, s.slice, s.hasSlice}
}

func (b *backOff) covers(plmn nas.PLMN, s scope) bool {
	return (b.plmn == nas.PLMN{} || b.plmn == plmn) &&
		(!b.timer.perDNN || strings.EqualFold(b.dnn, s.dnn)) &&
		(!b.timer.perSlice || b.hasSlice == s.hasSlice && b.slice.Equal(s.slice))
}

// backOff obeys the Back-off timer value IE of a message, if it has one (6.3.3.3, 6.4.1.4.2, 6.4.1.4.3).
func (u *UE) backOff(s *session, m downlink, cause int) {
	value, ok := nas.Get[nas.Timer3](m.Message, "back-off-timer-value")
	b := &backOff{timer: cmp.Or(congestionTimers[cause], otherBackOff), scope: s.scope()}
	if !ok && !u.has(b.timer.missingBlocks) {
		return
	}
	const indicator = "5gsm-congestion-re-attempt-indicator"
	if everywhere := m.Type.HasField(indicator) && m.octet(indicator)&allPLMNs != 0; b.timer.perPLMN && !everywhere {
		b.plmn = u.tai.PLMN
	}
	u.dropBackOffs(func(o *backOff) bool { return o.timer == b.timer && o.covers(u.tai.PLMN, b.scope) })

	var keep bool
	switch t := b.timer; {
	case !b.hasSlice && u.has(t.ignoredWithoutSlice):
	case !ok || value.Deactivated():
		keep, b.deactivated = !u.has(t.deactivatedIgnored), true
	case value.Duration() == 0:
		keep, b.deactivated = u.has(t.zeroBlocks) || !b.hasSlice && u.has(t.zeroBlocksWithoutSlice), true
	default:
		keep, b.until = true, u.loop.Now().Add(u.length(t.of(value.Duration())))
	}
	if keep {
		u.store.backOffs = append(u.store.backOffs[max(0, len(u.store.backOffs)+1-maxBackOffs):], b)
	}
}

// backedOff reports whether a timer forbids a request for the session. In S1 mode only those without a slice apply (6.2.8).
func (u *UE) backedOff(s *session) bool {
	if s.emergency && u.has(quirk.BackOffBlocksEmergency) {
		return len(u.store.backOffs) > 0
	}
	return !s.emergency && !u.has(quirk.HighPriority) && slices.ContainsFunc(u.store.backOffs, func(b *backOff) bool {
		if b.timer == sliceBackOff && u.has(quirk.T3585PerDNN) && !strings.EqualFold(b.dnn, s.dnn) {
			return false
		}
		return (!u.eutra || !b.timer.perSlice) && (b.covers(u.tai.PLMN, s.scope()) || u.has(b.timer.blocksEverySlice)) &&
			(b.deactivated || u.has(b.timer.neverExpires) || u.waitsUntil(&b.alarm, b.until))
	})
}

func (u *UE) dropBackOffs(match func(*backOff) bool) {
	u.store.backOffs = slices.DeleteFunc(u.store.backOffs, match)
}

// liftBackOffs stops the congestion timers of a session that the network itself has turned to (6.3.1.2.1, 6.3.2.3, 6.3.3.3).
func (u *UE) liftBackOffs(s *session, unless *quirk.Quirk) {
	if u.has(unless) {
		return
	}
	u.dropBackOffs(func(b *backOff) bool { return b.timer != otherBackOff && b.covers(u.tai.PLMN, s.scope()) })
}

func (u *UE) liftCongestionBackOffs() {
	u.dropBackOffs(func(b *backOff) bool { return b.timer != otherBackOff })
}

// suspendBackOffs keeps the timers that run over a switch-off. A deactivated one ends there (6.4.1.4.2).
func (u *UE) suspendBackOffs() {
	now := u.loop.Now()
	u.store.offSince = now
	u.dropBackOffs(func(b *backOff) bool {
		if b.deactivated {
			return !u.has(b.timer.deactivatedKept)
		}
		return !b.until.After(now) || u.has(b.timer.forgotten)
	})
}

// resumeBackOffs lets a handset that cannot tell how long it was off restart its timers with what was left.
func (u *UE) resumeBackOffs() {
	if !u.has(quirk.NoClockWhenOff) || u.store.offSince.IsZero() {
		return
	}
	off := u.loop.Now().Sub(u.store.offSince)
	for _, b := range u.store.backOffs {
		b.until = b.until.Add(off)
	}
	u.store.t3346 = u.store.t3346.Add(off)
}
