package rules

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

var orderRules = []*Rule{
	{"invalid-usim", "TS 24.501 5.5.1.2.5, 5.4.1.3.5, TS 24.301 5.5.1.2.5", "After AUTHENTICATION REJECT, or the cause #3, #6 or #7, the UE does not register before it is switched off.", obeys(barredUSIM)},
	{"forbidden-area", "TS 24.501 5.3.13, 5.5.1.2.5, TS 24.301 5.3.2", "After the cause #12, #13 or #15, the UE does not register in that tracking area before it is switched off.", obeys(barredArea)},
	{"deleted-identity", "TS 24.501 5.5.1.2.5, 5.5.1.3.5, 5.4.1.3.5", "After AUTHENTICATION REJECT, or the cause #3, #6, #7, #9, #11 or #12, the UE has no GUTI, keys or last visited TAI.", obeys(deletion)},
	{"congestion", "TS 24.501 5.3.9, 5.5.1.2.7, 5.6.1.7, TS 24.301 5.3.9", "While T3346 runs, the UE opens no connection but for an emergency, to answer paging or to de-register.", obeys(congestion)},
	{"session-back-off", "TS 24.501 6.2.7, 6.2.8, 6.4.1.4.2, 6.3.3.3", "While T3396, T3584 or T3585 runs or is deactivated, the UE asks for no session of that DNN or slice.", obeys(backOff)},
	{"rejected-slice", "TS 24.501 4.6.2.2, 5.5.1.2.2, 5.5.1.3.2", "A slice that was rejected for the PLMN, or for its number of UEs, is not asked for while it stays so.", obeys(rejection)},
}

const (
	// jitter is what the radio may add to the time between two messages, or take from it.
	jitter = time.Second
	// crossing is how long after an order a message may come that left the UE before the order arrived.
	crossing  = 2 * time.Second
	maxOrders = 32
)

type orderKind uint8

const (
	barredUSIM orderKind = iota
	barredArea
	deletion
	congestion
	backOff
	rejection
)

// An order is something that the network has told the UE to leave alone.
type order struct {
	kind  orderKind
	given *record.Entry
	// until is its earliest lawful end, and zero if only an event ends it.
	until time.Time
	// survives is true if it outlasts a switch-off, and heard once the UE has shown that it got it.
	survives, heard bool
	// what names the timer, or the order.
	what string
	// A back-off or a rejection is for these, and a nil slice is that of a request without one.
	timer backOffTimer
	dnn   string
	slice *nas.SNSSAI
	// request is the one that the order refused, if that was for a session.
	request *record.Entry
	// askedAgain is true once that has been retransmitted, as it is by a UE that has not had the answer.
	askedAgain bool
}

type backOffTimer struct {
	name             string
	perDNN, perSlice bool
}

// backOffTimers goes by the 5GSM cause, or by the 5GMM cause of a request that was not forwarded.
var backOffTimers = map[int]backOffTimer{22: {"T3396", true, false}, 26: {"T3396", true, false}, 67: {"T3584", true, true}, 69: {"T3585", false, true}}

// outlive keeps the orders for which lasts holds.
func (f *facts) outlive(lasts func(*order) bool) {
	f.orders = slices.DeleteFunc(f.orders, func(o order) bool { return !lasts(&o) })
}

func (f *facts) lift(kinds ...orderKind) {
	f.outlive(func(o *order) bool { return !slices.Contains(kinds, o.kind) })
}

func (f *facts) give(e *record.Entry, o order, lasts time.Duration) {
	if o.given = new(*e); lasts > 0 {
		o.until = e.At.Add(lasts * 9 / 10)
	}
	if o.what == "" {
		o.what = e.Name()
		if cause := causeOf(e.Msg); cause != 0 {
			o.what += fmt.Sprintf(" with the cause #%d", cause)
		}
	}
	f.orders = append(f.orders[max(len(f.orders)+1-maxOrders, 0):], o)
}

func (f *facts) learnOrders(e *record.Entry) {
	switch e.Kind {
	case record.SwitchingOff, record.SwitchedOn:
		f.outlive(func(o *order) bool { return o.survives })
	case record.SwitchedOff:
		f.outlive(func(o *order) bool { return !e.Power.Abrupt() }) // it may not have stored them
	case record.Triggered:
		f.triggered = e.Index
	case record.Paged:
		f.lift(congestion)
	case record.Released:
		if e.End.ByNode() && e.End != record.Inactive {
			f.outlive(func(o *order) bool { return o.heard || o.given.Conn != e.Conn })
		}
	case record.Uplink:
		for i := range f.orders {
			o := &f.orders[i]
			o.askedAgain = o.askedAgain || o.request != nil && e.Is(o.request.Msg.Type) && bytes.Equal(e.Plain, o.request.Plain)
			o.heard = o.heard || o.given.Conn == e.Conn && acknowledges(e, o.given)
		}
		if e.Is(nas.SMStatus) { // it may refuse the message that gave the order
			f.outlive(func(o *order) bool {
				return o.kind != backOff || o.heard || o.given.Conn != e.Conn || o.given.Msg.Int(psiField) != e.Msg.Int(psiField)
			})
		}
		if f.link.eps() {
			f.lift(rejection)
		}
	case record.Downlink:
		// A UE's own log may leave out the header of what can only have come protected.
		protected := e.Header != nas.Plain || f.origin.Deciphered && (f.link.completed || sent(e, nas.DLNASTransport))
		if e.Msg != nil && protected && e.MAC != record.Failed {
			f.takeOrders(e)
		} else if e.Is(dismissals...) {
			f.lift(rejection, congestion)
		}
	}
}

var acknowledgements = map[nas.Type]nas.Type{
	nas.PDUSessionReleaseCommand: nas.PDUSessionReleaseComplete, nas.RegistrationAccept: nas.RegistrationComplete,
	nas.ConfigurationUpdateCommand: nas.ConfigurationUpdateComplete, nas.DeregistrationRequestNetwork: nas.DeregistrationAcceptNetwork,
	nas.DetachRequestNetwork: nas.DetachAcceptNetwork,
}

func acknowledges(e, order *record.Entry) bool {
	return e.Is(acknowledgements[order.Msg.Type]) && (!e.Msg.Holds(psiField) || e.Msg.Int(psiField) == order.Msg.Int(psiField))
}

// takeOrders learns from a message that the UE has to believe.
func (f *facts) takeOrders(e *record.Entry) {
	m, cause := e.Msg, causeOf(e.Msg)
	if s := f.session(e); s != nil {
		f.takeSessionOrders(e, s)
		return
	}
	if e.Is(nas.RegistrationAccept, nas.AttachAccept, nas.TrackingAreaUpdateAccept, nas.ServiceAccept, nas.ConfigurationUpdateCommand) || e.Is(dismissals...) {
		f.lift(congestion, barredUSIM, deletion)
	}
	if e.Is(nas.SecurityModeCommand, nas.EPSSecurityModeCommand) {
		f.lift(deletion)
	}
	f.takeSlices(e)
	switch {
	case !e.Is(dismissals...):
		return
	case e.Is(nas.DeregistrationRequestNetwork) && m.Int("de-registration-type.re-registration-required") == 1:
		f.lift(backOff)
		return
	case e.Is(nas.DetachRequestNetwork) && m.Int("detach-type")&7 != 2: // any but "re-attach not required"
		return
	}
	switch t3346, timed := get[nas.Timer2](m, "t3346-value"); {
	case e.Is(nas.AuthenticationReject, nas.EPSAuthenticationReject), cause == 3, cause == 6, cause == 7:
		f.give(e, order{kind: barredUSIM}, 0)
		f.give(e, order{kind: deletion, survives: f.origin.Bench}, 0)
	case cause == 12, cause == 13, cause == 15:
		f.give(e, order{kind: barredArea}, 0)
	case cause == 22 && timed && !t3346.Deactivated() && t3346.Duration() > 0:
		f.give(e, order{kind: congestion, survives: true, what: fmt.Sprintf("T3346 (%v)", t3346)}, t3346.Duration())
	}
	if cause == 11 || cause == 12 || cause == 9 && !e.Is(nas.DeregistrationRequestNetwork, nas.DetachRequestNetwork) && f.registration.area != nil {
		f.give(e, order{kind: deletion, survives: f.origin.Bench}, 0)
	}
}

// takeSlices follows TS 24.501 4.6.2.2. A rejection ends at whatever may end it.
func (f *facts) takeSlices(e *record.Entry) {
	if len(f.orders) == 0 && !e.Msg.Holds("rejected-nssai") && !e.Msg.Holds("extended-rejected-nssai") {
		return
	}
	allowed, _ := get[nas.NSSAI](e.Msg, "allowed-nssai")
	pending, _ := get[nas.NSSAI](e.Msg, "pending-nssai")
	wiped := e.Msg.Holds("configured-nssai") || e.Msg.Holds("network-slicing-indication") || e.Is(dismissals...) && causeOf(e.Msg) != 62
	f.outlive(func(o *order) bool {
		return o.kind != rejection || !wiped && o.given.Conn.PLMN() == e.Conn.PLMN() && !allowed.Contains(*o.slice) && !pending.Contains(*o.slice)
	})
	for _, field := range []string{"rejected-nssai", "extended-rejected-nssai"} {
		list, _ := get[nas.RejectedNSSAI](e.Msg, field)
		for _, r := range list {
			slice := r.Unmapped()
			f.outlive(func(o *order) bool { return o.kind != rejection || !o.slice.Equal(slice) })
			switch {
			case field != "rejected-nssai" && !f.registration.extendedRejection:
			case r.Cause == nas.RejectedInPLMN:
				f.give(e, order{kind: rejection, slice: &slice, what: "its rejection for the PLMN"}, 0)
			case r.Cause == nas.RejectedForMaxUEs && r.HasBackOff && !r.BackOff.Deactivated() && r.BackOff.Duration() > 0:
				f.give(e, order{kind: rejection, slice: &slice, what: fmt.Sprintf("its T3526 (%v)", r.BackOff)}, r.BackOff.Duration())
			}
		}
	}
}

func (f *facts) takeSessionOrders(e *record.Entry, s *session) {
	if len(f.orders) == 0 && !e.Msg.Holds("back-off-timer-value") {
		return
	}
	if s.origin == nil || s.ended || e.Is(nas.DLNASTransport) && s.request == nil {
		f.lift(backOff) // the message may stop any of them
		return
	}
	o := order{kind: backOff, dnn: s.origin.Text("dnn"), timer: backOffTimers[causeOf(e.Msg)], request: s.request}
	if slice, ok := get[nas.SNSSAI](s.origin, "s-nssai"); ok {
		if o.slice = &slice; s.slice != nil {
			o.slice = s.slice
		}
	}
	value, timed := get[nas.Timer3](e.Msg, "back-off-timer-value")
	// The 5GMM cause for a DNN is #22, and the 5GSM cause #26.
	timed = timed && o.timer.name != "" && causeOf(e.Msg) != map[bool]int{true: 26, false: 22}[e.Is(nas.DLNASTransport)]
	// The network's own turn to a session stops its timers, and a new value replaces the old.
	stops := e.Is(nas.PDUSessionModificationCommand, nas.PDUSessionAuthenticationCommand, nas.PDUSessionReleaseCommand, nas.PDUSessionEstablishmentAccept) && !timed
	f.outlive(func(old *order) bool {
		ends := stops || timed && old.timer == o.timer
		return old.kind != backOff || !ends || !old.covers(o.dnn, o.slice) && !old.covers(o.dnn, s.slice)
	})
	if timed && (value.Deactivated() || value.Duration() > 0) {
		o.survives, o.what = !value.Deactivated(), fmt.Sprintf("%s (%v)", o.timer.name, value)
		if value.Deactivated() {
			f.give(e, o, 0)
		} else {
			f.give(e, o, value.Duration())
		}
	}
}

func (o *order) covers(dnn string, slice *nas.SNSSAI) bool {
	return (!o.timer.perDNN || strings.EqualFold(o.dnn, dnn)) &&
		(!o.timer.perSlice || (o.slice == nil) == (slice == nil) && (slice == nil || o.slice.Unmapped().Equal(slice.Unmapped())))
}

// obeys makes the rule for one kind of order.
func obeys(kind orderKind) func(*facts, *record.Entry) string {
	return func(f *facts, e *record.Entry) string {
		for i := range f.orders {
			o := &f.orders[i]
			if o.kind != kind || e.Msg == nil || !o.until.IsZero() && e.At.After(o.until) || record.IsEmergency(&e.Message) {
				continue
			}
			if !o.heard && e.Conn == o.given.Conn && (e.At.Sub(o.given.At) < crossing && f.triggered < o.given.Index || acknowledgements[o.given.Msg.Type] != "") {
				continue
			}
			if text := o.breach(f, e); text != "" {
				if !o.heard && o.mayBeLost(e) {
					f.unless = o.given
				}
				return text
			}
		}
		return ""
	}
}

// mayBeLost reports whether a message is one that a UE would send which never got the order, or got it late.
func (o *order) mayBeLost(e *record.Entry) bool {
	if o.kind == backOff {
		// A UE frees the identity of a request only when it has the answer, or has given up after its retransmissions.
		return o.request == nil || o.askedAgain || e.Msg.Int(psiField) != o.request.Msg.Int(psiField) || e.Msg.Int("pti") == o.request.Msg.Int("pti")
	}
	// A UE that comes without the keys with which the order was protected has acted on it.
	ksi, named := ksiOf(e.Msg)
	return !named || ksi&noKey != noKey || e.At.Sub(o.given.At) > time.Minute
}

func (o *order) breach(f *facts, e *record.Entry) string {
	since := seconds(e.At.Sub(o.given.At))
	registers := e.Is(nas.RegistrationRequest, nas.AttachRequest, nas.TrackingAreaUpdateRequest)
	sameSystem, samePLMN := f.link.eps() == (o.given.Conn != nil && o.given.Conn.EPS), e.Conn != nil && e.Conn.PLMN() == o.given.Conn.PLMN()
	if e.Conn != nil && (e.Conn.PLMN() == nas.PLMN{} || o.given.Conn.PLMN() == nas.PLMN{}) {
		// The record does not show the cell, but a UE that changes its PLMN registers there.
		samePLMN = !registers && f.registration.asked < o.given.Index
	}
	switch o.kind {
	case barredUSIM:
		if registers && sameSystem {
			return fmt.Sprintf("%s had barred the USIM %s before", o.what, since)
		}
	case barredArea:
		if registers && sameSystem && samePLMN && e.Conn.TAI == o.given.Conn.TAI && e.At.Sub(o.given.At) < 12*time.Hour {
			return fmt.Sprintf("%s had forbidden the tracking area %v %s before", o.what, e.Conn.TAI, since)
		}
	case deletion:
		id := record.IdentityIn(e.Msg)
		if ksi, _ := ksiOf(e.Msg); registers && sameSystem && f.origin.Bench && (id.Kind == nas.IdentityGUTI || ksi&noKey != noKey || e.Msg.Holds("last-visited-registered-tai")) {
			return fmt.Sprintf("it has the GUTI, the keys or the last visited TAI that %s had deleted", o.what)
		}
	case congestion:
		service := e.Is(nas.ServiceRequest) && e.Msg.Int("service-type") < 2
		// Paging lifts the order. A capture may lack the paging, and a bench knows that there was none.
		maybePaged := !f.origin.Bench && e.Conn != nil && e.Conn.Establishment == "mt-Access"
		if e.Initial && samePLMN && !f.privileged && (service || registers) && !maybePaged {
			return fmt.Sprintf("%s had run for only %s", o.what, since)
		}
	case backOff:
		var slice *nas.SNSSAI
		if s, ok := get[nas.SNSSAI](e.Outer, "s-nssai"); ok {
			slice = &s
		}
		if e.Is(nas.PDUSessionEstablishmentRequest) && (samePLMN || e.Conn == nil) && !f.privileged && o.covers(e.Outer.Text("dnn"), slice) {
			return fmt.Sprintf("the network had set %s for that session only %s before", o.what, since)
		}
	case rejection:
		asked, _ := get[nas.NSSAI](whole(e, nas.RegistrationRequest), "requested-nssai")
		if s, ok := get[nas.SNSSAI](e.Outer, "s-nssai"); ok && e.Is(nas.PDUSessionEstablishmentRequest) {
			asked = append(asked, s)
		}
		// A de-registration or a move may end a rejection for the PLMN, so an initial request is held only to T3526.
		if m := whole(e, nas.RegistrationRequest); samePLMN && asked.Contains(*o.slice) && (m == nil || record.IsUpdate(m) || !o.until.IsZero()) {
			return fmt.Sprintf("it asks for the slice %v only %s after the start of %s", *o.slice, since, o.what)
		}
	}
	return ""
}
