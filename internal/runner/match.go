package runner

import (
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// sessionFields say which session a request is for. A request that differs in them is another request, not a wrong one.
var sessionFields = []string{"s-nssai", "dnn", "access-point-name"}

var sessionRequests = []nas.Type{
	nas.PDUSessionEstablishmentRequest, nas.PDUSessionModificationRequest, nas.PDUSessionReleaseRequest, nas.PDNConnectivityRequest,
}

// cleartext lists the IEs that an initial message shows even without a security context (TS 24.501 4.4.6).
var cleartext = []string{
	"5gs-registration-type", "ngksi", "5gs-mobile-identity", "ue-security-capability", "additional-guti", "ue-status",
	"eps-nas-message-container", "nid", "nas-message-container", "de-registration-type", "service-type", "5g-s-tmsi",
}

// holder returns the message within or around in that has a field, and the field's name there.
func holder(in *ss.Uplink, field string) (*nas.Message, string) {
	name, outer := strings.CutPrefix(field, script.OuterPrefix)
	candidates := []*nas.Message{in.Msg, in.Outer}
	name, whole := strings.CutPrefix(name, script.WholePrefix)
	switch {
	case whole:
		candidates = []*nas.Message{in.Whole}
	case outer:
		candidates = candidates[1:]
	case in.Origin != nil && slices.Contains(sessionFields, name):
		// Only the first request of a session names its slice and DNN.
		candidates[1] = in.Origin
	}
	for _, m := range candidates {
		if m != nil && m.Type.HasField(name) {
			return m, name
		}
	}
	return nil, name
}

// A difference is one way in which a message is not what a step describes.
type difference struct {
	field, title, want, got string
}

// compare holds a message of the right type against a step. Fields that the message cannot show yet are returned apart.
func (x *execution) compare(s *script.Step, in *ss.Uplink) (differences []difference, later script.Fields) {
	for _, f := range s.With {
		m, name := holder(in, f.Name)
		if m == nil {
			continue // the field belongs to another of the step's messages
		}
		ie, _, _ := strings.Cut(name, ".")
		if f.Value = x.fill(f.Value); in.Partial && name == f.Name && !m.Has(ie) && !slices.Contains(cleartext, ie) {
			later = append(later, f)
		} else if !m.Match(name, f.Value) {
			differences = append(differences, difference{name, script.FieldTitle(m.Type, f.Name), f.Value, m.Show(name)})
		}
	}
	connection := map[bool]string{true: "new", false: "same"}[in.Initial]
	protection := "plain"
	if in.Header.IsCiphered() {
		protection = "ciphered"
	} else if in.Header != nas.Plain {
		protection = "integrity"
	}
	for _, d := range []difference{
		{"", "connection", s.Connection, connection}, {"", "cell", s.Cell, cellOf(in)}, {"", "protection", s.Protection, protection},
	} {
		if d.want != "" && d.want != d.got {
			differences = append(differences, d)
		}
	}
	return differences, later
}

// candidate reports whether a message is of a kind that a check can be about.
func candidate(s *script.Step, in *ss.Uplink) bool {
	if s.Verb != script.Expect && s.Verb != script.Forbid || in.Msg == nil || in.Repeat && !s.Retransmission {
		return false
	}
	namesDNN := slices.ContainsFunc(s.With, func(f script.Field) bool {
		return f.Name == "dnn" && in.Origin != nil && strings.EqualFold(f.Value, in.Origin.Text("dnn"))
	})
	return (len(s.Types) == 0 || in.Is(s.Types...)) && (!in.Aside || namesDNN)
}

// matches reports whether a message is just what a check describes, as far as it shows.
func (x *execution) matches(s *script.Step, in *ss.Uplink) bool {
	if !candidate(s, in) {
		return false
	}
	differences, later := x.compare(s, in)
	return len(differences) == 0 && (len(later) == 0 || s.Verb == script.Expect)
}

// addresses reports whether a check is to judge a message, be the message right or wrong.
func (x *execution) addresses(s *script.Step, in *ss.Uplink) bool {
	if s.Verb != script.Expect || !candidate(s, in) {
		return x.matches(s, in)
	}
	differences, _ := x.compare(s, in)
	// A check that names the session by its identity judges the slice and DNN as well.
	naming := sessionFields
	if slices.Contains(fieldsOf(s), "pdu-session-id") {
		naming = []string{"pdu-session-id"}
	}
	return !in.Is(sessionRequests...) || !slices.ContainsFunc(differences, func(d difference) bool { return slices.Contains(naming, d.field) })
}

// deferred is a check of IEs that come only with the SECURITY MODE COMPLETE.
type deferred struct {
	step   *script.Step
	fields script.Fields
}

func (x *execution) deferChecks(s *script.Step, in *ss.Uplink) {
	if !candidate(s, in) {
		return
	}
	if differences, later := x.compare(s, in); len(later) > 0 && len(differences) == 0 {
		x.deferred = append(x.deferred, deferred{s, later})
	}
}

func (x *execution) settleDeferred(complete *ss.Uplink) error {
	pending := x.deferred
	x.deferred = nil
	for _, d := range pending {
		whole := alone(complete.Whole, complete.At)
		only := script.Step{Spec: script.Spec{With: d.fields}}
		differences, _ := x.compare(&only, whole)
		if d.step.Verb == script.Forbid && len(differences) == 0 {
			return at(d.step, x.forbidden(d.step, whole))
		}
		if d.step.Verb == script.Expect && len(differences) > 0 {
			return at(d.step, x.mismatch(d.step, whole, differences))
		}
	}
	return nil
}

func (x *execution) save(s *script.Step, in *ss.Uplink) {
	for name, field := range s.Save {
		x.saved[name] = "absent"
		if m, field := holder(in, field); m != nil && m.Has(field) {
			x.saved[name] = m.Text(field)
		}
	}
}
