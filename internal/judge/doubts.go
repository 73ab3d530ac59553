package judge

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/rules"
	"github.com/uebench/uebench/internal/script"
)

const (
	tooSoon       = Early | Forbidden
	ofAStep       = Missing | tooSoon | Late | Wrong | Unexpected | Left | Misreport | NoPacket
	unsure        = event.Inconclusive
	notApplicable = event.NotApplicable
)

// NoShow names the doubt about a UE that does not come on the air.
const NoShow = "no-show"

// The first doubt that holds decides. Those that need a probe or another try come last, as they cost time.
var doubts = []Doubt{
	{"dropped", "The node has ended the connection that the step needs, and the UE has not come back.", Missing | NoPacket, event.Error, TryAgain, dropped},
	{NoShow, "The UE has not shown up since it was switched on or the cells changed, and no purpose is about that.", Missing, unsure, Stands, noShow},
	{"stray-cell", "The UE is on a cell that the case does not use, and that the bench cannot switch off.", ofAStep | Silence, unsure, Stands, strayCell},
	{"cut-off", "The UE is idle, on a bench from whose idle mode nothing returns.", Missing | Silence, unsure, Stands, cutOff},
	{"radio-down", "The node lost the UE during a silent window.", Silence, unsure, TryAgain, radioDown},
	{"high-priority", "The UE uses high priority access, which frees it from back-off timers and from T3525.", tooSoon, notApplicable, Stands, highPriority},
	{"assumption", "The step assumes a capability that the device is not declared to have.", ofAStep &^ Wrong, unsure, Stands, assumption},
	{"kept-state", "Only the radio was switched off, and the step rests on what a switch-off clears.", Missing | Forbidden | Misreport | NoPacket, unsure, Stands, keptState},
	{"inherited-bar", "Only the radio was switched off, and an earlier case may have barred the session that this one asks for first.", Missing, unsure, Stands, inheritedBar},
	{"other-session", "After the trigger, the UE asked for another session than the one named.", Missing, unsure, TryAgain, otherSession},
	{"asked-already", "The UE had asked for that very session by itself just before, and got it.", Missing, unsure, TryAgain, askedAlready},
	{"route-policy", "The step awaits a request without a slice, and the UE has put a slice on every session (TS 24.501 6.4.1.2).", Missing, unsure, Stands, routePolicy},
	{"emergency", "The UE made an emergency request, which it may at any time.", tooSoon | Late | Wrong | Unexpected, unsure, TryAgain, emergency},
	{"left-network", "A registered UE de-registered by itself, or started again.", Unexpected, unsure, TryAgain, leftNetwork},
	{"lawful-status", "The UE sent a STATUS that no step awaits, after a message that was out of turn, malformed or replayed (TS 24.501 clause 7).", Unexpected, unsure, Stands, lawfulStatus},
	{"lifted-back-off", "The SS had released, at the UE's request, a session of the back-off timer's own slice or DNN (TS 24.501 6.3.3.3).", tooSoon, unsure, TryAgain, liftedBackOff},
	{"link-lost", "The radio link broke so soon after a step's message that it, or its answer, may have been lost.", ofAStep &^ Left, unsure, TryAgain, linkLost},
	{"recovery", "The node had lost the UE, which then may update its registration or repeat its requests (TS 24.501 5.5.1.3.2 f, 6.4.1.6).", tooSoon | Late | Wrong | Unexpected, unsure, TryAgain, recovery},
	{"attempts-reset", "The SS had accepted an update outside the case, which resets the service request attempts (TS 24.501 5.6.1.1).", ofAStep, unsure, TryAgain, attemptsReset},
	{"timer-restarted", "The UE had connected outside the case, which restarts T3512 and may put off a retransmission.", Missing | Early | Late, unsure, TryAgain, timerRestarted},
	{"repeated-command", "A command had to be repeated, and the UE may have acted on both.", ofAStep &^ Missing, unsure, TryAgain, repeatedCommand},
	{"node-timer", "The node ends a connection that gets no answer, after which a UE tries again at once.", tooSoon, event.Error, TryAgain, nodeTimer},
	{"no-user-plane", "The step needs an IP packet, and none has been seen to get through.", Missing | NoPacket, unsure, Stands, noUserPlane},
	{"no-life", "The UE shows no life.", Missing | NoPacket, unsure, Stands, noLife},
	{"declined", "No purpose is about the missing request, and a device may decline a trigger.", Missing, unsure, Stands, declined},
	{"silent-loss", "One message that the radio lost or delayed, or one link that it broke, without a trace would explain it.", ofAStep | Breach, unsure, Confirm, silentLoss},
	{"own-traffic", "The UE did something lawful outside the case, which may have changed its state.", ofAStep, unsure, Confirm, ownTraffic},
}

func dropped(w *weighing) string {
	if e := Dropped(w.seen); e != nil {
		return e.Advice
	}
	return ""
}

func noShow(w *weighing) string {
	if !Searching(w.seen) || len(w.Step.TP) > 0 && w.seen.Last(record.Uplink) != nil {
		return ""
	}
	if answer := w.ask(record.Stranger); answer != nil && answer.Probe.Yes {
		return answer.Text
	}
	if w.seen.After(w.seen.Last(record.SwitchedOn, record.CellsChange)).Last(record.Paged) != nil {
		return "the UE has not answered paging since the cells changed, so it may not have found the cell" + pagingHint
	}
	return fmt.Sprintf("the UE did not show up: check that it has a USIM, sees the cell and may use PLMN %v (many phones take only 00101, and only in SA mode)", w.PLMN)
}

const pagingHint = "; check also that the gNB can page, which that of OAI cannot in versions up to September 2025"

func strayCell(w *weighing) string {
	if e := w.seen.Last(record.Uplink); e != nil && e.Conn.Cell != "" && !slices.Contains(w.Cells, e.Conn.Cell) {
		return fmt.Sprintf("the UE is on the cell %s, which the case needs off; stop it, or give it a control in the bench file", e.Conn.Cell)
	}
	return ""
}

func cutOff(w *weighing) string {
	if w.Has("returns-from-idle") || Searching(w.seen) || Connected(w.seen) {
		return ""
	}
	return "the UE is idle, and the bench file says that nothing returns from idle mode"
}

func radioDown(w *weighing) string {
	if e := Dropped(w.seen); e != nil && e.End != record.Inactive {
		return e.Advice
	}
	if e := w.seen.LastWhere(record.Released, func(e *record.Entry) bool { return lostBy(w.seen, e) }); e != nil && e.At.After(w.Since) {
		return fmt.Sprintf("the radio link broke at %s s", w.Clock(e.At))
	}
	return ""
}

// timer is the one that the step is about, or nil.
func (w *weighing) timer() *Timer {
	if t := w.Timer(w.Step.During); t != nil {
		return t
	}
	return w.Timer(w.Step.NotBefore)
}

func highPriority(w *weighing) string {
	t := w.timer()
	exempt := t != nil && t.IsBackOff() || w.Kind == Forbidden && w.Entry.Is(nas.ServiceRequest)
	if !exempt || w.seen.LastWhere(record.Uplink, func(e *record.Entry) bool { return e.Conn.HighPriority() }) == nil {
		return ""
	}
	return "the UE uses high priority access, so the timer does not bind it (TS 24.501 5.6.1.7 a, 5.3.9, 6.2.7); use a USIM without the access classes 11 to 15, MPS and MCS"
}

func assumption(w *weighing) string {
	if name := w.Step.Assumes; name != "" && !w.Has(name) {
		return fmt.Sprintf("that breaks a rule only in a device with the capability %s (%s); declare it if that is true of this one", name, script.Capabilities[name])
	}
	return ""
}

func (w *weighing) mayHaveKept(state string) string {
	if state == "" || w.Has("radio-off-clears") || LastPower(w.seen) != record.RadioOff {
		return ""
	}
	return fmt.Sprintf("the last switch-off only turned the radio off, so the UE may lawfully have kept %s; "+
		"give the device a real power switch in the bench file, or the capability radio-off-clears if that is true of it", state)
}

func keptState(w *weighing) string { return w.mayHaveKept(w.Step.Cleared) }

func (w *weighing) awaits(types ...nas.Type) bool {
	return slices.ContainsFunc(w.Step.Types, func(t nas.Type) bool { return slices.Contains(types, t) })
}

func inheritedBar(w *weighing) string {
	// An idle UE that may not ask for the session has no cause to connect.
	last := w.seen.Last(record.Triggered, record.Paged)
	if last == nil || last.Trigger.Action != "request-session" ||
		!w.awaits(nas.PDUSessionEstablishmentRequest, nas.PDNConnectivityRequest, nas.ServiceRequest, nas.EPSServiceRequest) {
		return ""
	}
	for _, held := range w.seen.Of(record.Taken) {
		if cause := w.seen.Before(held).Last(record.Triggered); isOwnSession(held.About) && cause != nil && cause.Trigger == last.Trigger {
			return ""
		}
	}
	return w.mayHaveKept("a back-off or a rejected slice from an earlier case")
}

func (w *weighing) namesSession() bool {
	return !w.awaits(nas.NetworkSliceSpecificAuthenticationComplete) && slices.ContainsFunc(w.Step.With, func(f script.Field) bool { return slices.Contains(SessionFields, f.Name) })
}

func otherSession(w *weighing) string {
	for _, e := range slices.Backward(served(w.seen.After(w.seen.Last(record.Triggered, record.SwitchedOn)))) {
		if w.namesSession() && (isOwnSession(e) || e.WrongIPVersion) {
			return fmt.Sprintf("the UE sent %s instead, so the device may not pass on the trigger's slice and DNN", Describe(e, SessionFields))
		}
	}
	return ""
}

func askedAlready(w *weighing) string {
	taken := w.seen.LastWhere(record.Taken, func(e *record.Entry) bool { return isOwnSession(e.About) })
	if w.namesSession() && slices.ContainsFunc(served(w.seen.After(taken)), func(e *record.Entry) bool { return isOwnSession(e) && w.Addresses(w.Step, e) }) {
		return "the UE had asked for that session by itself just before, and need not ask for a second"
	}
	return ""
}

func routePolicy(w *weighing) string {
	requests := w.seen.Messages(record.Uplink, nas.PDUSessionEstablishmentRequest)
	if !slices.ContainsFunc(w.Step.With, func(f script.Field) bool { return f.Name == "s-nssai" && f.Value == "absent" }) ||
		len(requests) == 0 || slices.ContainsFunc(requests, func(e *record.Entry) bool { return !e.OutsideCase && !e.Outer.Has("s-nssai") }) {
		return ""
	}
	return "the UE has named a slice in every request, as its route policy may tell it to (TS 24.501 6.4.1.2)"
}

func emergency(w *weighing) string {
	if record.IsEmergency(&w.Entry.Message) && !strings.Contains(strings.ToLower(w.Step.Pattern(w.Fill)), "emergency") {
		return "that is an emergency request, which a UE may make at any time"
	}
	return ""
}

func leftNetwork(w *weighing) string {
	switch e := w.Entry; {
	case e.Registered && deregisters(e):
		return "the UE left the network by itself, as a voice-centric phone does when IMS voice is not announced (network.voice in the bench file) " +
			"or when IMS does not register, which it cannot on this bench: make the device data-centric"
	case e.Registered && e.Is(nas.AttachRequest, nas.RegistrationRequest) && !record.IsUpdate(e.Msg):
		return "the UE was registered, so it seems to have restarted"
	}
	return ""
}

func lawfulStatus(w *weighing) string {
	sent := w.seen.Before(w.Entry).LastWhere(record.Downlink, rules.Irregular)
	if !w.Entry.Is(record.Statuses...) || sent == nil || sent.Conn != w.Entry.Conn {
		return ""
	}
	return fmt.Sprintf("a UE may answer the irregular message at %s s in that way; expect or forbid the STATUS, or add \"ignore: %s\" to the step", w.Clock(sent.At), w.Entry.Name())
}

func liftedBackOff(w *weighing) string {
	for _, name := range script.BackOffTimers {
		t := w.Timer(name)
		if t == nil || t.Order == nil || t.Order.Origin == nil || w.timer() != nil && w.timer().Name != name {
			continue
		}
		shares := func(e *record.Entry, field string) bool {
			return strings.EqualFold(e.Origin.Text(field), t.Order.Origin.Text(field))
		}
		for _, e := range w.seen.After(t.Order).Messages(record.Downlink, nas.PDUSessionReleaseCommand) {
			if e.Author == record.Policy && e.Origin != nil && (name == "T3396" || shares(e, "s-nssai")) && (name == "T3585" || shares(e, "dnn")) {
				return fmt.Sprintf("the SS had released a session of the same slice or DNN at the UE's request, which stops %s", name)
			}
		}
	}
	return ""
}

func linkLost(w *weighing) string {
	// A node can take long to notice, but a UE with a reason to leave does so after T3540 (10 s) at the earliest.
	const limit, limitLeaving = 30 * time.Second, 8 * time.Second
	sent := Unanswered(w.seen)
	if sent == nil || w.Step.Verb == script.Forbid && len(w.Step.Types) == 0 {
		return "" // a step that forbids any connection has demanded the end of the last
	}
	after := w.seen.After(sent)
	end := after.LastWhere(record.Released, func(e *record.Entry) bool { return e.Conn == sent.Conn })
	if end == nil || end.End == record.Commanded || end.End == record.Inactive || after.Before(end).Last(record.SwitchingOff, record.CellsChange) != nil {
		return ""
	}
	leaving := end.Leaving || !end.Registered
	if next := after.After(end).First(record.Uplink); end.End == record.Superseded && next != nil {
		leaving = leaving || next.Waited > 0
	}
	if since := end.At.Sub(sent.At); since < limitLeaving || since < limit && !leaving {
		return fmt.Sprintf("the radio link broke within %s of %s, so that message or its answer may have been lost", script.Seconds(since), sent.Name())
	}
	return ""
}

// lately is the record since the step's timer started, or else since the last check held.
func (w *weighing) lately() record.View {
	from := w.seen.Last(record.Taken)
	if t := w.timer(); t != nil {
		from = w.seen.LastWhere(record.Taken, func(e *record.Entry) bool { return !e.About.At.After(t.Started) })
	}
	return w.seen.After(from)
}

func recovery(w *weighing) string {
	lost := w.lately().LastWhere(record.Released, func(e *record.Entry) bool { return lostBy(w.seen, e) })
	if lost == nil && w.Entry.Initial && w.Entry.Registered {
		// The UE may be back before the node has missed it.
		lost = w.lately().Before(w.Entry).LastWhere(record.Released, func(e *record.Entry) bool { return e.End == record.Superseded && w.Entry.Waited == 0 })
	}
	if lost == nil || !record.IsUpdate(w.Entry.Msg) && !w.Entry.Repeat && !w.Entry.Is(nas.ServiceRequest) {
		return ""
	}
	return fmt.Sprintf("the radio link had broken at %s s, after which a UE may send this to recover", w.Clock(lost.At))
}

func attemptsReset(w *weighing) string {
	sent := w.seen.LastWhere(record.Downlink, func(e *record.Entry) bool { return e.Author == record.Step })
	accept := w.seen.After(sent).LastMessage(record.Downlink, nas.RegistrationAccept)
	if !w.Step.IsCheck() || !w.awaits(nas.ServiceRequest) || accept == nil || accept.Author != record.Policy {
		return ""
	}
	return "the SS had accepted a registration update outside the case, which resets the service request attempts (TS 24.501 5.6.1.1)"
}

func timerRestarted(w *weighing) string {
	t := w.timer()
	if t == nil || t.IsBackOff() || t.Name == "T3526" {
		return ""
	}
	for _, e := range served(w.seen) {
		if e.Is(record.Openers...) && e.At.After(t.Started) {
			return fmt.Sprintf("the UE had sent %s for a reason of its own, which bears on %s; turn off mobile data and IMS on the device", e.Name(), t.Name)
		}
	}
	return ""
}

func isRepeat(e *record.Entry) bool { return e.Author == record.Repeater }

func repeatedCommand(w *weighing) string {
	if e := w.lately().LastWhere(record.Downlink, isRepeat); e != nil && w.seen.After(e).LastWhere(record.Uplink, func(u *record.Entry) bool { return u.Conn == e.Conn }) != nil {
		return e.Name() + " had to be repeated, and the UE may have got it twice"
	}
	return ""
}

// nodeTimer makes sure that a request which came too early was the UE's own idea. srsRAN drops a
// connection that gets no answer after 3 s, and without a word, as it has no AMF identity with which to tell.
func nodeTimer(w *weighing) string {
	if w.Entry.Waited == 0 || w.Entry.Waited > time.Minute {
		return ""
	}
	const why = "the UE retries at once when its connection is dropped, and "
	if e := w.seen.LastWhere(record.Released, func(e *record.Entry) bool { return e.End == record.Inactive || e.End == record.Unclear && !e.Leaving }); e != nil {
		return why + e.Advice
	}
	if answer := w.ask(record.NodeHasTimer); answer != nil && answer.Probe.Yes {
		return why + answer.Text
	}
	return ""
}

// decides reports whether the miss could be a fail, and so is worth a probe.
func (w *weighing) decides() bool { return w.Miss.Phase == event.Body && !w.Step.Setup }

func noUserPlane(w *weighing) string {
	const fix = "check that GTP-U (UDP port 2152) passes both ways"
	switch {
	case w.seen.Last(record.PacketBack) != nil:
	case w.Kind == NoPacket:
		return "no packet has come back yet; " + fix
	case w.seen.After(w.seen.Last(record.Taken)).Last(record.PacketSent) != nil && w.decides():
		if answer := w.ask(record.LoopWorks); answer != nil && !answer.Probe.Yes {
			return "the IP packet may not have reached the UE, as its test loop returns none; " + fix
		}
	}
	return ""
}

func noLife(w *weighing) string {
	if paged := w.seen.After(w.seen.Last(record.Uplink)).Last(record.Paged); !w.decides() && paged != nil {
		return "the UE does not answer paging" + pagingHint
	} else if !w.decides() {
		return ""
	}
	answer := w.ask(record.Alive)
	switch last := w.seen.Last(record.Uplink, record.Downlink); {
	case answer == nil:
	case !answer.Probe.Yes && strings.Contains(answer.Text, "paging"):
		return answer.Text + pagingHint
	case !answer.Probe.Yes:
		return answer.Text
	case Searching(w.seen) && w.Record.All().From(w.seen.End()).Last(record.SwitchedOn) != nil && last != nil:
		return "the UE came after one more power cycle, so it may only have missed the cell"
	}
	return ""
}

func declined(w *weighing) string {
	if len(w.Step.TP) > 0 || !w.decides() || !w.awaits(slices.Concat(sessionRequests, []nas.Type{nas.ServiceRequest, nas.EPSServiceRequest})...) {
		return ""
	}
	return "no purpose is about that request, and a device may decline a trigger, as many do for a second session with one DNN"
}

// silentLoss is for a gNB that repairs a radio link by re-establishment, drops what was under way, and tells the core nothing.
func silentLoss(w *weighing) string {
	why := func(what string) string {
		return fmt.Sprintf("the radio may have lost or delayed %s without a trace", what)
	}
	if len(w.Findings) > 0 {
		if slices.ContainsFunc(w.Findings, func(f rules.Finding) bool { return f.Unless == nil }) {
			return ""
		}
		return why(w.Findings[0].Unless.Name())
	}
	sent := Unanswered(w.seen)
	switch repeat := w.seen.After(sent).LastWhere(record.Downlink, isRepeat); {
	case sent != nil && repeat != nil && w.seen.After(sent).LastWhere(record.Uplink, func(e *record.Entry) bool { return e.Conn == sent.Conn }) == nil:
		return "" // it was sent twice, and nothing came of either
	case sent != nil:
		return why(sent.Name())
	case w.Kind == Missing && !w.Step.Retransmission && w.awaits(slices.Concat(sessionRequests, []nas.Type{nas.RegistrationRequest, nas.ServiceRequest})...):
		return "" // the UE would have repeated it
	case w.Kind&(Missing|Late|Left) != 0, w.Entry != nil && w.Entry.Repeat, w.Kind == Early && w.timer().Order == nil:
		return why("a message")
	case w.Kind == Forbidden && w.Entry.Initial:
		return "a failure of the radio link, which the node cannot tell from the UE's own leaving, may have set the UE back"
	}
	return ""
}

func ownTraffic(w *weighing) string {
	if w.Entry != nil && w.Entry.Motive != "" {
		return "the UE has a reason of its own for an update: " + w.Entry.Motive
	}
	if why := Disturbance(w.seen); why != "" || w.Kind&(Wrong|Unexpected) == 0 || !w.Entry.Registered || !w.Entry.Is(nas.ServiceRequest, nas.RegistrationRequest) {
		return why
	}
	return "the UE may have sent that request for a reason of its own"
}
