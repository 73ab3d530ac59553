package script

import (
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/notation"
	"github.com/uebench/uebench/internal/ss"
	"github.com/uebench/uebench/internal/yamlfile"
)

// OctetsPrefix starts a value of send that gives the message as octets.
const OctetsPrefix = "hex:"

// MaxOctets is the longest such message, and the most that PDCP carries (TS 38.323 4.3.1).
const MaxOctets = 9000

// Downlink returns the message of a send, whose values fill expands.
func (s *Step) Downlink(fill func(string) string) ss.Downlink {
	m := ss.Downlink{Octets: s.Octets, Protection: s.Protection, Variants: s.Variant, Append: s.Append}
	if s.Octets == nil {
		m.Type = s.Types[0]
	}
	field := func(name, value string) ss.Field {
		name, outer := strings.CutPrefix(name, OuterPrefix)
		return ss.Field{Name: name, Value: value, Outer: outer}
	}
	for _, f := range s.With {
		m.With = append(m.With, field(f.Name, fill(f.Value)))
	}
	for _, name := range s.Omit {
		m.Omit = append(m.Omit, field(name, ""))
	}
	return m
}

func (k *compiler) checkSend(s *Step, in scope, _ bool) (err error) {
	var found yamlfile.Mistakes
	if s.Protection != "" {
		found.Add(oneOf(s.Pos, "protection", s.Protection, names(Protections)))
	}
	builds := len(s.With)+len(s.Omit)+len(s.Variant)+len(s.Append) > 0
	if digits, ok := strings.CutPrefix(notation.Word(s.Send), OctetsPrefix); ok {
		if builds || len(s.Save) > 0 {
			found.Add(s.Pos.Errorf("octets are sent as they are; remove with, omit, variant, append and save, or name a message"))
		}
		if s.Octets, err = notation.Octets(digits); err != nil {
			found.Add(s.verbPos.Errorf("send: %w", err))
		} else if len(s.Octets) == 0 || len(s.Octets) > MaxOctets {
			found.Add(s.verbPos.Errorf("send has %d octets; give from 1 to %d, as in \"hex:7e00ff\"", len(s.Octets), MaxOctets))
		}
		return found.Err()
	}
	if s.Types, err = lookupAll(s.verbPos, []string{s.Send}, nas.Downlink); err != nil {
		if _, notHex := notation.Octets(s.Send); notHex == nil && s.Send != "" {
			err = s.verbPos.Errorf("%.40q is no message; to send octets, write \"%s%.40[1]s\"", s.Send, OctetsPrefix)
		}
		return yamlfile.Join(found.Err(), err)
	}
	if s.Protection == ss.Replayed {
		if builds {
			return s.Pos.Errorf("a replay is the earlier message, octet for octet; remove with, omit, variant and append")
		}
		return k.checkFields(s)
	}
	applyUsing(s, nas.Downlink, in.using)
	// An IE that is misspelt would also seem to be missing.
	if err := yamlfile.Join(k.checkFields(s), checkOmit(s)); err != nil {
		found.Add(err)
	} else {
		found.Add(checkMandatory(s))
	}
	for _, variant := range s.Variant {
		found.Add(oneOf(s.Pos, "variant of "+s.Send, variant, names(ss.Variants(s.Types[0]))))
	}
	return found.Err()
}

// checkOmit gives the names under omit their one spelling, and refuses what cannot be left out.
func checkOmit(s *Step) error {
	var found yamlfile.Mistakes
	omitted := map[nas.Type][]string{}
	for i := 0; i < len(s.Omit) && !found.Full(); i++ {
		s.Omit[i] = fieldName(s.Omit[i])
		holder, name, err := findField(s, Field{Pos: s.Pos, Name: s.Omit[i]})
		if found.Add(err); err == nil {
			omitted[holder] = append(omitted[holder], name)
		}
	}
	if err := found.Err(); err != nil {
		return err
	}
	for _, holder := range holders(s.Types[0], Send) {
		if err := holder.CanOmit(omitted[holder]...); err != nil {
			found.Add(s.Pos.Errorf("omit: %w", err))
		}
	}
	return found.Err()
}

// checkMandatory refuses a message to send that lacks a mandatory IE for which the SS has no default, unless the step omits it.
func checkMandatory(s *Step) error {
	var found yamlfile.Mistakes
	t := s.Types[0]
	for _, ie := range t.Fields() {
		if !t.Mandatory(ie) || slices.Contains(s.Omit, ie) || !t.Protocol().Carried() && slices.Contains(s.Omit, OuterPrefix+ie) {
			continue
		}
		given := slices.Contains(ss.Defaults(t), ie)
		for _, f := range s.With {
			given = f.Name == ie && notation.Presence(f.Value) != notation.Absent || f.Name != ie && (given || strings.HasPrefix(f.Name, ie+"."))
		}
		if !given {
			found.Add(s.verbPos.Errorf("%s lacks its mandatory IE %s; give it a value under with, or name it under omit", t, ie))
		}
	}
	return found.Err()
}
