package handset

import (
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	maxRequestedSlices  = 8  // 9.11.3.37
	maxConfiguredSlices = 16 // 4.6.2.2
	maxRejectedSlices   = 64 // the oldest makes room

	// Bits of the network slicing indication (9.11.3.36).
	subscriptionChanged = 0x01
	fromDefaultNSSAI    = 0x02
)

// nssaiStorage is the part of 4.6.2.2 that survives a switch-off.
type nssaiStorage struct {
	defaultConfigured nas.NSSAI
	networks          []*networkSlices
}

type networkSlices struct {
	plmn                nas.PLMN
	configured, allowed nas.NSSAI
	groups              []nas.SliceGroups
	first               nas.NSSAI // the first configured NSSAI that it was given
}

func (s *nssaiStorage) of(plmn nas.PLMN) *networkSlices {
	for _, n := range s.networks {
		if n.plmn == plmn {
			return n
		}
	}
	s.networks = append(s.networks, &networkSlices{plmn: plmn})
	return s.networks[len(s.networks)-1]
}

// rejection is an entry of the rejected NSSAI. It lasts until switch-off at most.
type rejection struct {
	nas.RejectedSNSSAI
	plmn     nas.PLMN
	extended bool // it came in the Extended rejected NSSAI IE
	t3526    *loop.Event
}

func (u *UE) isRejected(s nas.SNSSAI) bool {
	return slices.ContainsFunc(u.rejections, func(r *rejection) bool { return r.concerns(u.tai.PLMN, s) })
}

func (r *rejection) concerns(plmn nas.PLMN, s nas.SNSSAI) bool {
	return r.plmn == plmn && r.Unmapped().Equal(s.Unmapped())
}

// mayUseSlice follows 6.4.1.2: a session is for a slice of the allowed NSSAI.
func (u *UE) mayUseSlice(s nas.SNSSAI) bool {
	allowed := u.store.nssai.of(u.tai.PLMN).allowed
	isAllowed := slices.ContainsFunc(allowed, func(a nas.SNSSAI) bool { return a.Unmapped().Equal(s.Unmapped()) })
	if u.isRejected(s) || u.pendingSlices.Contains(s) {
		return u.has(quirk.SessionOnRejectedSlice)
	}
	return !u.registered || len(allowed) == 0 || isAllowed
}

// usableSlices returns those that a registration may ask for (5.5.1.2.2).
func (u *UE) usableSlices() (usable nas.NSSAI, fromDefault bool) {
	stored := u.store.nssai.of(u.tai.PLMN)
	known := slices.Concat(stored.allowed, stored.configured)
	if u.has(quirk.RequestsAllowedOnly) {
		known = stored.allowed
	}
	if fromDefault = len(known) == 0; fromDefault {
		known = u.store.nssai.defaultConfigured
	}
	for _, s := range known {
		if !u.isRejected(s) && !usable.Contains(s) && (!u.pendingSlices.Contains(s) || u.has(quirk.RequestsPendingSlice)) {
			usable = append(usable, s)
		}
	}
	if !u.has(quirk.IgnoreNSSRG) {
		usable = stored.sharingGroup(usable)
	}
	if u.has(quirk.RequestRejectedSlice) {
		for _, r := range u.rejections {
			usable, fromDefault = append(usable, r.SNSSAI), false
		}
	}
	return usable[:min(len(usable), maxRequestedSlices)], fromDefault
}

func (u *UE) requestSlices(request *nas.Message) {
	usable, fromDefault := u.usableSlices()
	if len(usable) == 0 {
		return
	}
	if u.registered && u.has(quirk.UpdateOmitsAllowedSlices) {
		if further := slices.DeleteFunc(slices.Clone(usable), u.store.nssai.of(u.tai.PLMN).allowed.Contains); len(further) > 0 {
			usable = further
		}
	}
	request.Set("requested-nssai", usable)
	if fromDefault {
		request.Set("network-slicing-indication", fromDefaultNSSAI)
	}
}

func slicingChanged(m downlink) bool {
	return m.octet("network-slicing-indication")&subscriptionChanged != 0
}

// takeSlices stores the NSSAIs of a REGISTRATION ACCEPT or CONFIGURATION UPDATE COMMAND (4.6.2.2).
// The rejected ones come last, because each of the others clears rejections.
func (u *UE) takeSlices(m downlink) {
	plmn := u.tai.PLMN
	if slicingChanged(m) && !u.has(quirk.KeepOtherPLMNsSlices) {
		u.store.nssai.networks = []*networkSlices{u.store.nssai.of(plmn)}
	}
	u.dropRejections(func(r *rejection) bool { return r.plmn != plmn && r.Cause != nas.RejectedForMaxUEs })
	stored := u.store.nssai.of(plmn)
	if configured, ok := nas.Get[nas.NSSAI](m.Message, "configured-nssai"); ok {
		stored.configured = configured[:min(len(configured), maxConfiguredSlices)]
		groups, _ := nas.Get[nas.NSSRG](m.Message, "nssrg-information")
		if stored.groups, _ = groups.Entries(); stored.first == nil {
			stored.first = stored.configured
		}
		u.dropRejections(func(r *rejection) bool { return r.plmn == plmn })
	}
	if allowed, ok := nas.Get[nas.NSSAI](m.Message, "allowed-nssai"); ok && (len(stored.allowed) == 0 || !u.has(quirk.KeepAllowedNSSAI)) {
		stored.allowed = allowed[:min(len(allowed), maxRequestedSlices)]
		for _, s := range stored.allowed {
			u.dropRejections(func(r *rejection) bool { return r.concerns(plmn, s) })
		}
	}
	u.takeRejections(m)
	u.takePending(m)
}

// takeRejections follows 4.6.2.2 c, and reports whether the message rejected a slice that was not so before.
func (u *UE) takeRejections(m downlink) (news bool) {
	for _, field := range []string{"rejected-nssai", "extended-rejected-nssai"} {
		extended := field == "extended-rejected-nssai"
		if extended && (u.has(quirk.NoNSAC) || u.has(quirk.IgnoreExtendedRejection)) {
			continue
		}
		list, _ := nas.Get[nas.RejectedNSSAI](m.Message, field)
		for _, s := range list {
			if s.Cause == nas.RejectedByNSSAA && u.has(quirk.IgnoreNSSAARejection) {
				continue
			}
			known := u.isRejected(s.SNSSAI)
			u.reject(&rejection{RejectedSNSSAI: s, plmn: u.tai.PLMN, extended: extended})
			news = news || !known && u.isRejected(s.SNSSAI)
		}
	}
	return news
}

func (u *UE) reject(r *rejection) {
	u.dropRejections(func(o *rejection) bool { return o.Cause == r.Cause && o.concerns(r.plmn, r.SNSSAI) })
	if r.Cause == nas.RejectedForMaxUEs && !u.startT3526(r) {
		return
	}
	if len(u.rejections) == maxRejectedSlices {
		oldest := u.rejections[0]
		u.dropRejections(func(o *rejection) bool { return o == oldest })
	}
	u.rejections = append(u.rejections, r)
	stored := u.store.nssai.of(r.plmn)
	stored.allowed = slices.DeleteFunc(stored.allowed, func(s nas.SNSSAI) bool { return r.concerns(r.plmn, s) })
}

// startT3526 reports false for a back-off of zero, with which the slice is not rejected at all (5.5.1.2.5).
func (u *UE) startT3526(r *rejection) bool {
	d := t3526.value
	switch {
	case r.HasBackOff && r.BackOff.Deactivated():
		return true
	case r.HasBackOff:
		d = r.BackOff.Duration()
	case u.has(quirk.NoDefaultT3526):
		d = 0
	}
	if d > 0 {
		u.start(&r.t3526, t3526.of(d), func() {
			u.dropRejections(func(o *rejection) bool { return o == r || u.has(quirk.OneT3526) && o.Cause == r.Cause })
		})
	}
	return d > 0 || u.has(quirk.ZeroT3526Rejects)
}

func (u *UE) dropRejections(match func(*rejection) bool) {
	u.rejections = slices.DeleteFunc(u.rejections, func(r *rejection) bool {
		if !match(r) {
			return false
		}
		r.t3526.Stop()
		u.awaitingSlice = false
		return true
	})
}

func (u *UE) forgetRejections(causes ...uint8) {
	u.dropRejections(func(r *rejection) bool { return slices.Contains(causes, r.Cause) })
}

// rejectionsAfterSwitchOff gives what is left of the rejected NSSAI: nothing (5.5.1.2.4).
func (u *UE) rejectionsAfterSwitchOff() []*rejection {
	if u.has(quirk.KeepRejectionsOnRestart) {
		return u.rejections
	}
	return nil
}

// loseSlices is cause #62 in 5.5.1.2.5, 5.5.1.3.5 and 5.5.2.3.2.
func (u *UE) loseSlices(m downlink) {
	u.resetAttempts()
	news := u.takeRejections(m)
	usable, _ := u.usableSlices()
	deregistration := m.Type == nas.DeregistrationRequestNetwork
	switch {
	case deregistration && (len(usable) > 0 || u.has(quirk.RegistersAfterDeregistration)):
	case len(usable) > 0:
		if !news {
			u.start(&u.retry, t3511, nil) // the same request would get the same answer
		}
	case slices.ContainsFunc(u.rejections, func(r *rejection) bool { return r.Cause == nas.RejectedForMaxUEs }):
		u.awaitingSlice = true
	default:
		u.startT3502()
	}
}

// slicesAfterMove is called in a new tracking area. T3526 runs on in an E-UTRA cell (4.6.1).
func (u *UE) slicesAfterMove() {
	switch {
	case u.eutra && u.has(quirk.DropMaxUEsRejectionInEPS):
		u.forgetRejections(nas.RejectedForMaxUEs)
	case u.eutra, u.has(quirk.KeepAreaRejection):
	case !u.inRegistrationArea(), u.has(quirk.DropAreaRejectionEarly):
		u.forgetRejections(nas.RejectedInArea)
	}
}

// slicesAfterSystemChange follows 4.6.2.2 for a completed tracking area update from N1 mode.
func (u *UE) slicesAfterSystemChange() {
	u.forgetRejections(nas.RejectedInArea)
	if u.v18 {
		u.forgetRejections(nas.RejectedInPLMN, nas.RejectedByNSSAA)
	}
}

// sliceGrantedInEPS follows 4.6.2.2 for the S-NSSAI of a default bearer.
func (u *UE) sliceGrantedInEPS(plmn nas.PLMN, s nas.SNSSAI) {
	if !u.has(quirk.KeepRejectedSliceAfterPCO) {
		u.dropRejections(func(r *rejection) bool { return r.Cause == nas.RejectedInPLMN && r.concerns(plmn, s) })
	}
}
