package script

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/notation"
	"github.com/uebench/uebench/internal/yamlfile"
)

// onDemand are the messages that a UE sends only when something asks it to.
var onDemand = []nas.Type{
	nas.ULNASTransport, nas.PDUSessionEstablishmentRequest, nas.PDUSessionModificationRequest, nas.PDUSessionReleaseRequest, nas.PDNConnectivityRequest,
}

// Warnings lists what is valid in the case, but is not likely to do what its author meant.
func (c *Case) Warnings() (warnings []string) {
	// A UE that has been asked for something may repeat the request until the network has answered it.
	triggered := false
	reprodded := map[string]bool{} // the timers late in which the runner repeats a trigger
	Walk(c.Body, func(s *Step) {
		switch s.Verb {
		case Act, IP:
			triggered = true
		case Send:
			triggered = triggered && (s.Octets != nil || s.Types[0].Protocol() == nas.MM)
		case Forbid:
			if !triggered && !reprodded[s.During] && len(s.Types) > 0 && !slices.ContainsFunc(s.Types, func(t nas.Type) bool { return !slices.Contains(onDemand, t) }) {
				warnings = append(warnings, fmt.Sprintf("%v: nothing asks the UE for %s before this silent window, so a faulty UE may pass it; add a ue step before it", s.Pos, s.Messages()))
			}
			reprodded[s.During] = s.During != "" && (triggered || reprodded[s.During])
		}
		for _, f := range s.With {
			if holder, name, _ := findField(s, f); s.Verb != Send && notation.Presence(f.Value) == notation.Absent && holder.Mandatory(name) {
				warnings = append(warnings, fmt.Sprintf("%v: %s always has the IE %s, so this matches no message; remove it", f.Pos, holder, name))
			}
		}
	})
	return slices.Compact(warnings)
}

// Spellings gives the value of each IE under with in its one spelling, by its place and its name.
func (c *Case) Spellings() map[Field]string {
	spelt := map[Field]string{}
	Walk(slices.Concat(c.Preamble, c.Body, c.Postamble), func(s *Step) {
		for _, f := range s.With {
			if holder, name, err := findField(s, f); err == nil && !variable.MatchString(f.Value) {
				spelt[Field{Pos: f.Pos, Name: f.Name, Value: cmp.Or(f.typed, f.Value)}] = holder.Spell(name, f.Value)
			}
		}
	})
	return spelt
}

// FieldAt is the field that a key and a value of a file stand for.
func FieldAt(key, value *yamlfile.Node) Field {
	return Field{Pos: key.Pos, Name: fieldName(key.Text), Value: value.Text}
}
