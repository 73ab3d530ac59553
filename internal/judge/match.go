package judge

import (
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
)

// SessionFields say which session a request is for. A request that differs in them is another request, not a wrong one,
// unless the check says that the UE chooses them.
var SessionFields = script.SessionFields

var sessionRequests = []nas.Type{
	nas.PDUSessionEstablishmentRequest, nas.PDUSessionModificationRequest, nas.PDUSessionReleaseRequest, nas.PDNConnectivityRequest,
}

// A Matcher holds messages against steps.
type Matcher struct {
	// Fill replaces each $name by its value.
	Fill func(string) string
}

// Holder returns the message within or around e that has a field, and the field's name there.
func Holder(e *record.Entry, field string) (*nas.Message, string) {
	name, outer := strings.CutPrefix(field, script.OuterPrefix)
	candidates := []*nas.Message{e.Msg, e.Outer}
	name, whole := strings.CutPrefix(name, script.WholePrefix)
	switch {
	case whole:
		candidates = []*nas.Message{e.Whole}
	case outer:
		candidates = candidates[1:]
	case e.Origin != nil && slices.Contains(SessionFields, name):
		// Only the first request of a session names its slice and DNN.
		candidates[1] = e.Origin
	}
	for _, m := range candidates {
		if m != nil && m.Type.HasField(name) {
			return m, name
		}
	}
	return nil, name
}

// Alone makes an entry of a message that was within another.
func Alone(m *nas.Message, within *record.Entry) *record.Entry {
	return &record.Entry{Index: within.Index, At: within.At, Conn: within.Conn, Message: record.Message{Msg: m, Outer: m}}
}

// seenAs returns e as the step sees it: a step that names a carrier is about the carrier, whatever that holds.
func seenAs(s *script.Step, e *record.Entry) *record.Entry {
	switch {
	case e.Msg == nil || e.Is(s.Types...):
	case e.Outer != nil && slices.Contains(s.Types, e.Outer.Type):
		carrier := *e
		carrier.Msg = e.Outer
		return &carrier
	}
	return e
}

// A difference is one way in which a message is not what a step describes.
type difference struct {
	field, title, want, got string
}

// compare holds a message of the right type against a step. Fields that the message cannot show yet are returned apart.
func (x Matcher) compare(s *script.Step, e *record.Entry) (differences []difference, later script.Fields) {
	e = seenAs(s, e)
	for _, f := range s.With {
		m, name := Holder(e, f.Name)
		if m == nil {
			continue // the field belongs to another of the step's messages
		}
		ie, _, _ := strings.Cut(name, ".")
		if f.Value = x.Fill(f.Value); e.Partial && name == f.Name && !m.Has(ie) && !slices.Contains(record.Cleartext, ie) && ie != "nas-message-container" {
			later = append(later, f)
		} else if !m.Match(name, f.Value) {
			differences = append(differences, difference{name, script.FieldTitle(m.Type, f.Name), f.Value, m.Show(name)})
		}
	}
	connection, protection, cell := "same", "plain", ""
	if e.Initial {
		connection = "new"
	}
	if e.Header.IsCiphered() {
		protection = "ciphered"
	} else if e.Header != nas.Plain {
		protection = "integrity"
	}
	if e.Conn != nil {
		cell = e.Conn.Cell
	}
	for _, d := range []difference{{"", "connection", s.Connection, connection}, {"", "cell", s.Cell, cell}, {"", "protection", s.Protection, protection}} {
		if d.want != "" && d.want != d.got {
			differences = append(differences, d)
		}
	}
	return differences, later
}

// Candidate reports whether a message is of a kind that a check can be about.
func Candidate(s *script.Step, e *record.Entry) bool {
	if s.Verb != script.Expect && s.Verb != script.Forbid || s.Stays || e.Msg == nil || e.Repeat && !s.Retransmission {
		return false
	}
	namesIt := func(f script.Field) bool {
		if f.Name == "request-type" || f.Name == script.OuterPrefix+"request-type" {
			return record.IsEmergency(&e.Message)
		}
		return f.Name == "dnn" && e.Origin != nil && strings.EqualFold(f.Value, e.Origin.Text("dnn")) && (s.Verb == script.Forbid || !e.WrongIPVersion)
	}
	return (len(s.Types) == 0 || seenAs(s, e).Is(s.Types...)) && (!e.OutsideCase || slices.ContainsFunc(s.With, namesIt))
}

// Matches reports whether a message is just what a check describes, as far as it shows.
func (x Matcher) Matches(s *script.Step, e *record.Entry) bool {
	// A UE may update its registration at any time for a reason of its own, so only a check of its contents forbids that.
	if !Candidate(s, e) || e.Motive != "" && s.Verb == script.Forbid && len(s.With) == 0 {
		return false
	}
	differences, later := x.compare(s, e)
	return len(differences) == 0 && (len(later) == 0 || s.Verb == script.Expect)
}

// Addresses reports whether a check is to judge a message, be the message right or wrong.
func (x Matcher) Addresses(s *script.Step, e *record.Entry) bool {
	if s.Verb != script.Expect || !Candidate(s, e) || e.Motive != "" {
		return x.Matches(s, e)
	}
	differences, _ := x.compare(s, e)
	// A check that names the session by its identity judges the slice and DNN as well.
	naming := append([]string{"payload-container-type"}, SessionFields...)
	if slices.Contains(FieldsOf(s), "pdu-session-id") {
		naming = []string{"pdu-session-id"}
	}
	return !e.Is(sessionRequests...) && !e.Is(nas.ULNASTransport) ||
		!slices.ContainsFunc(differences, func(d difference) bool {
			return slices.Contains(naming, d.field) && !slices.Contains(s.Chooses, d.field)
		})
}

// Later returns the IEs of a step that a message, which is right so far, can show only in SECURITY MODE COMPLETE.
func (x Matcher) Later(s *script.Step, e *record.Entry) script.Fields {
	if !Candidate(s, e) {
		return nil
	}
	if differences, later := x.compare(s, e); len(differences) == 0 {
		return later
	}
	return nil
}

// FieldsOf lists the fields that a step checks.
func FieldsOf(s *script.Step) []string {
	names := make([]string, len(s.With))
	for i, f := range s.With {
		names[i] = f.Name
	}
	return names
}
