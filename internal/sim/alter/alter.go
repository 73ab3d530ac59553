// Package alter changes the uplink messages of a simulated handset, as text such as
// "SERVICE REQUEST: ngksi=3" asks. Names and values are those of a case's with.
package alter

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/yamlfile"
)

// The prefixes of a field, as in a case.
const (
	Outer = "outer." // of the UL NAS TRANSPORT around a 5GSM message, or of the cleartext part of an initial message
	Whole = "whole." // of the REGISTRATION REQUEST within a SECURITY MODE COMPLETE
)

// Absent is the value that takes an IE out.
const Absent = "absent"

// A Change sets one IE, or a part of one, in every message of a type.
type Change struct {
	Message nas.Type
	Prefix  string // Outer, Whole or none
	Field   string
	Value   string
}

func (c Change) String() string {
	return fmt.Sprintf("%s: %s%s=%s", c.Message, c.Prefix, c.Field, c.Value)
}

// Parse reads "MESSAGE: ie=value".
func Parse(text string) (Change, error) {
	c, err := parse(text)
	if err != nil {
		return Change{}, fmt.Errorf("cannot alter %.80q: %w", text, err)
	}
	return c, nil
}

func parse(text string) (c Change, err error) {
	name, assignment, _ := strings.Cut(text, ":")
	field, value, ok := strings.Cut(assignment, "=")
	if !ok {
		return c, errors.New("write MESSAGE: ie=value, as in 'SERVICE REQUEST: ngksi=3'")
	}
	if c.Message, ok = nas.Lookup(name, nas.Uplink); !ok {
		return c, unknownMessage(strings.TrimSpace(name))
	}
	c.Field, c.Value = strings.ToLower(strings.TrimSpace(field)), strings.TrimSpace(value)
	if rest, ok := strings.CutPrefix(c.Field, Outer); ok {
		c.Prefix, c.Field = Outer, rest
	} else if rest, ok := strings.CutPrefix(c.Field, Whole); ok && c.Message == nas.SecurityModeComplete {
		c.Prefix, c.Field = Whole, rest
	}
	valid := c.Holder().Fields()
	if c.Message.Protocol() == nas.SM && !c.Holder().HasField(c.Field) {
		c.Prefix, valid = Outer, append(valid, nas.ULNASTransport.Fields()...)
	}
	if !c.Holder().HasField(c.Field) {
		return c, fmt.Errorf("%s has no IE %q; %s", c.Message, c.Field, yamlfile.Suggest(c.Field, valid))
	}
	if strings.EqualFold(c.Value, Absent) && !Optional(c.Holder(), c.Field) {
		return c, fmt.Errorf("%s has no identifier, so a message cannot be framed without it; give it a wrong value instead", ieOf(c.Field))
	}
	return c, nas.New(c.Holder()).SetText(c.Field, c.Value)
}

func unknownMessage(name string) error {
	if _, ok := nas.Lookup(name, nas.Downlink); ok {
		return fmt.Errorf("only the network sends %s; name a message of the UE", strings.ToUpper(name))
	}
	var names []string
	for _, t := range nas.Types(nas.Uplink) {
		names = append(names, string(t))
	}
	return fmt.Errorf("no message is called %.60q; %s", name, yamlfile.Suggest(name, names))
}

// Holder gives the message that has the field.
func (c Change) Holder() nas.Type {
	switch {
	case c.Prefix == Whole:
		return nas.RegistrationRequest
	case c.Prefix == Outer && c.Message.Protocol() == nas.SM:
		return nas.ULNASTransport
	}
	return c.Message
}

func ieOf(field string) string {
	ie, _, _ := strings.Cut(field, ".")
	return ie
}

// Optional reports whether a message can be framed without the IE of a field.
func Optional(t nas.Type, field string) bool {
	return slices.ContainsFunc(t.Describe(), func(f nas.FieldInfo) bool { return f.Name == ieOf(field) && f.Presence == "optional" })
}

// Place says how a message travels.
type Place uint8

// The places.
const (
	Alone     Place = iota // the message is all that is sent
	Cleartext              // the part of an initial message that TS 24.501 4.4.6 leaves unciphered
	Contained              // within another message
)

// containers names, for each message that has one, the IE that holds another message unciphered.
var containers = map[nas.Type]string{
	nas.ULNASTransport: "payload-container", nas.SecurityModeComplete: "nas-message-container",
	nas.AttachRequest: "esm-message-container", nas.AttachComplete: "esm-message-container",
}

// Inner returns the message that m holds unciphered, or nil.
func Inner(m *nas.Message) *nas.Message {
	if field := containers[m.Type]; field != "" && m.Has(field) {
		if inner, err := m.Inner(field, nas.Uplink); err == nil {
			return inner
		}
	}
	return nil
}

// Apply returns a copy of m with the changes made to it, and to the message that it holds.
func Apply(changes []Change, m *nas.Message, place Place) *nas.Message {
	if len(changes) == 0 {
		return m
	}
	m = m.Clone()
	inner := Inner(m)
	if inner != nil {
		inner = Apply(changes, inner, Contained)
		for _, c := range changes {
			if c.Message == m.Type && c.Prefix == Whole && c.Holder() == inner.Type {
				inner.Set(c.Field, c.Value)
			}
		}
		m.Set(containers[m.Type], inner)
	}
	for _, c := range changes {
		if c.concerns(m, inner, place) {
			m.Set(c.Field, c.Value)
		}
	}
	return m
}

// concerns reports whether the change is to m itself.
func (c Change) concerns(m, inner *nas.Message, place Place) bool {
	switch {
	case c.Prefix == Whole, c.Holder() != m.Type:
		return false
	case c.Message != m.Type:
		return inner != nil && inner.Type == c.Message
	case c.Prefix == Outer:
		return place != Contained || m.Type.Protocol() == nas.ESM
	}
	return place != Cleartext || m.Has(c.Field) || slices.Contains(optionalInClear, ieOf(c.Field))
}

// optionalInClear are the cleartext IEs of TS 24.501 4.4.6 that a request may lack.
var optionalInClear = []string{"ue-security-capability", "additional-guti", "ue-status", "eps-nas-message-container", "nid", "nas-message-container"}
