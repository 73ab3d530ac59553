package handset

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/notation"
	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/sim/radio"
	"github.com/uebench/uebench/internal/yamlfile"
)

// An Event is something that a lawful handset, its user or its radio may do at any time.
type Event struct {
	Name   string `json:"name"`
	Clause string `json:"clause"`
	Text   string `json:"text"`
	// happen does it and returns true, or returns false if it is not lawful yet.
	happen func(u *UE) bool
}

// The contexts of the sessions that the handset's own applications ask for. The AT port does not show them.
const (
	appCID = lastCID + 1 + iota
	ownIMSCID
	emergencyCID
)

var events []Event

func init() {
	events = []Event{
		{"mobility-update", "TS 24.501 5.5.1.3.2 j", "The handset changes its DRX parameters, and updates its registration.", (*UE).changeDRX},
		{"own-session", "TS 24.501 6.4.1.2", "An application asks for a session for the DNN app.", opens(appCID, profile{dnn: "app"})},
		{"ims-session", "TS 24.501 6.4.1.2", "The IMS client asks for its session.", opens(ownIMSCID, profile{dnn: "ims"})},
		{"emergency-session", "TS 24.501 6.4.1.2", "The user makes an emergency call, for which the handset asks for a session.", opens(emergencyCID, profile{emergency: true})},
		{"own-release", "TS 24.501 6.4.3.2", "The handset asks to release its oldest session.", asks(release)},
		{"session-modification", "TS 24.501 6.4.2.2", "The handset asks to modify its oldest session.", asks(modification)},
		{"uplink-data", "TS 24.501 5.6.1.1", "An application sends a packet.", (*UE).sendOwnPacket},
		{"sms", "TS 24.501 5.4.5.2.2", "The user sends a short message.", (*UE).sendOwnSMS},
		{"radio-glitch", "TS 24.501 5.5.1.3.2 f", "The radio link fails, and the handset recovers its connection.", (*UE).glitch},
		{"lost-message", "TS 38.331 5.3.7", "An RRC re-establishment loses the next NAS message of the network, and the gNB tells the core nothing.", troubled(radio.LoseDownlink)},
		{"lost-answer", "TS 38.331 5.3.7", "An RRC re-establishment loses the next NAS message of the handset.", troubled(radio.LoseUplink)},
		{"late-answer", "TS 24.501 5.4.1.3.7 b", "The next NAS message of the handset takes 7 s, so that a command may be repeated and answered twice.", troubled(radio.StallUplink)},
		{"slow-gnb", "TS 38.413 8.3", "For 20 s, the gNB takes 1.5 s over each message to the core.", connected(func(u *UE) { u.conn.Slow(1500*time.Millisecond, 20*time.Second) })},
		{"unsolicited-line", "TS 27.007 10.1.19", "The AT port reports an event that nobody asked for.", (*UE).chatter},
		{"busy-port", "ITU-T V.250 5.6", "The AT port starts no command for 4 s.", (*UE).stallPorts},
	}
}

// Events lists the events.
func Events() []Event { return events }

// A plan is an event with its time in each case.
type plan struct {
	*Event
	at time.Duration
}

func parsePlan(text string) (p plan, err error) {
	name, when, timed := strings.Cut(text, "@")
	var names []string
	for i, e := range events {
		if names = append(names, e.Name); strings.EqualFold(strings.TrimSpace(name), e.Name) {
			p.Event = &events[i]
		}
	}
	if p.at, err = notation.Duration(when); p.Event == nil {
		err = fmt.Errorf("there is none of that name; %s", yamlfile.Suggest(name, names))
	} else if !timed || p.at < 0 {
		err = errors.New("give its time in the case, as in mobility-update@7.5s")
	}
	if err != nil {
		return p, fmt.Errorf("cannot plan the event %.60q: %w", text, err)
	}
	return p, nil
}

// agenda holds the events of the present case.
type agenda struct {
	alarms []*loop.Event
	due    []*Event
	drx    byte // that the handset asks for, or zero
}

// BeginCase starts the time of the handset's events, and forgets those that have not happened.
func (u *UE) BeginCase() {
	u.loop.Do(func() {
		for _, alarm := range u.agenda.alarms {
			alarm.Stop()
		}
		u.agenda.alarms, u.agenda.due = nil, nil
		for _, p := range u.plans {
			u.agenda.alarms = append(u.agenda.alarms, u.loop.After(p.at, func() { u.owe(p.Event) }))
		}
	})
}

func (u *UE) owe(e *Event) {
	u.agenda.due = append(u.agenda.due, e)
	u.proceed()
}

// atLeisure reports whether the handset may start something of its own.
func (u *UE) atLeisure() bool {
	return u.cell != nil && u.inNormalService() && u.update == 0 && u.procedure == nil && !u.switchingOff && !u.restricted && !u.detached &&
		(!u.t3540.Pending() || u.lingering)
}

func (u *UE) happen() {
	u.agenda.due = slices.DeleteFunc(u.agenda.due, func(e *Event) bool { return e.happen(u) })
}

func (u *UE) changeDRX() bool {
	if !u.atLeisure() || u.eutra {
		return false
	}
	u.agenda.drx, u.update = u.agenda.drx%4+1, mobilityUpdate
	u.keepConnection()
	return true
}

func opens(cid int, p profile) func(*UE) bool {
	return func(u *UE) bool {
		if !u.atLeisure() || u.eutra && p.emergency {
			return false
		}
		if p.pdpType = "IP"; u.findSession(func(s *session) bool { return s.dnn == p.dnn && s.emergency == p.emergency }) == nil {
			u.sessions = append(u.sessions, &session{profile: p, cid: cid, task: &transaction{op: establishment, due: true}})
		}
		return true
	}
}

func (u *UE) oldestSession() *session {
	if !u.atLeisure() {
		return nil
	}
	return u.findSession(func(s *session) bool { return s.active && s.task == nil })
}

func asks(op *operation) func(*UE) bool {
	return func(u *UE) bool {
		s := u.oldestSession()
		if s != nil {
			u.ask(s, op, func(bool) {})
		}
		return s != nil
	}
}

func (u *UE) sendOwnPacket() bool {
	s := u.oldestSession()
	if s != nil {
		// An IPv4 header alone, from the session's address to a host of RFC 5737.
		s.queuePacket(slices.Concat([]byte{0x45, 0, 0, 20, 0, 0, 0, 0, 64, 253, 0, 0}, s.address.AsSlice(), []byte{192, 0, 2, 1}))
	}
	return s != nil
}

func connected(f func(*UE)) func(*UE) bool {
	return func(u *UE) bool {
		if u.conn == nil || u.switchingOff {
			return false
		}
		f(u)
		return true
	}
}

func troubled(t radio.Trouble) func(*UE) bool { return connected(func(u *UE) { u.conn.Suffer(t) }) }

func (u *UE) glitch() bool {
	if u.conn == nil || u.switchingOff {
		return false
	}
	// With signalling pending, that procedure's own rule brings the connection back.
	if u.atLeisure() && !u.t3540.Pending() {
		u.update = mobilityUpdate
	}
	u.releaseLocally()
	return true
}

func (u *UE) chatter() bool {
	for _, p := range u.ports {
		p.printLine("+CGEV: NW MODIFY 1,0,0")
		p.printLine(`+CTZV: "+04"`)
	}
	return true
}

func (u *UE) stallPorts() bool {
	u.portsStalled = u.loop.Now().Add(4 * time.Second)
	return true
}

// requestDRX adds the UE specific DRX parameters, if the handset has any.
func (u *UE) requestDRX(m *nas.Message) {
	if u.agenda.drx != 0 {
		m.Set("requested-drx-parameters", []byte{u.agenda.drx})
	}
}
