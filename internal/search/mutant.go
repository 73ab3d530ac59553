package search

import (
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/uebench/uebench/configs"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/sim/alter"
	"github.com/uebench/uebench/internal/yamlfile"
)

// A mutant is one change to the handset, as --sim-alter or --sim-timer takes it.
type mutant struct {
	text string
	// message is the one that is changed, or [timers]; field is its IE, or the timer.
	message, field string
	// how is "absent" or "changed", or "short" or "long".
	how string
}

const timers = "timers"

func addShares(found map[string]mutant, timer string) {
	for how, share := range map[string]string{"short": "70%", "long": "130%"} {
		found[timers+timer+how] = mutant{timer + "=" + share, timers, timer, how}
	}
}

// addChanges derives from the table of a message the changes to each IE that it holds, and to each part of one.
func addChanges(found map[string]mutant, m *nas.Message, place alter.Place) {
	inner := alter.Inner(m)
	if inner != nil && m.Type != nas.SecurityModeComplete {
		addChanges(found, inner, alter.Contained)
	}
	name, prefix := m.Type, ""
	switch {
	case m.Type == nas.ULNASTransport && inner != nil:
		name, prefix = inner.Type, alter.Outer
	case place == alter.Cleartext:
		prefix = alter.Outer
	}
	add := func(name nas.Type, field, how, value string) {
		text := fmt.Sprintf("%s: %s=%s", name, field, value)
		if key := string(name) + field + how; found[key].text == "" {
			if _, err := alter.Parse(text); err == nil {
				found[key] = mutant{text, string(name), field, how}
			}
		}
	}
	if inner != nil && m.Type == nas.SecurityModeComplete {
		addChanges(found, inner, alter.Contained)
		for _, ie := range inner.Present() {
			if slices.Contains(record.Cleartext, ie) {
				add(name, alter.Whole+ie, "changed", another(inner, ie))
			}
		}
	}
	fields := m.Type.Describe()
	for i, f := range fields {
		// A key set that is none has no type (TS 24.501 9.11.3.32).
		if ie, isType := strings.CutSuffix(f.Name, ".tsc"); !m.Has(f.Name) || isType && m.Int(ie+".value") == 7 {
			continue
		}
		if f.Presence == "optional" {
			add(name, prefix+f.Name, "absent", alter.Absent)
		}
		// An IE that has parts is changed in each of them, unless they leave most of it out, as in an identity.
		hasParts := i+1 < len(fields) && fields[i+1].Presence == "part" && f.Presence != "part"
		if !strings.HasSuffix(f.Name, "container") && (!hasParts || strings.HasSuffix(fields[i+1].Name, ".type") || f.Name == "eap-message") {
			add(name, prefix+f.Name, "changed", another(m, f.Name))
		}
		if initial := place == alter.Contained && slices.Contains(record.Openers, m.Type); initial && f.Presence == "optional" && !slices.Contains(record.Cleartext, f.Name) {
			add(name, alter.Outer+f.Name, "changed", fmt.Sprintf("hex:%x", m.Bytes(f.Name)))
		}
	}
}

// another returns a value of a field that differs from the one in m: the next number, or octets whose last bit is the other.
func another(m *nas.Message, field string) string {
	var candidates []string
	octets := m.Bytes(field)
	if n := m.Int(field); len(octets) <= 1 || strings.Contains(field, ".") {
		candidates = append(candidates, strconv.Itoa(n+1), strconv.Itoa(n-1))
	}
	if len(octets) > 0 {
		octets[len(octets)-1] ^= 1
		candidates = append(candidates, fmt.Sprintf("hex:%x", octets))
	}
	for _, value := range candidates {
		if changed := m.Clone(); changed.SetText(field, value) == nil && !slices.Equal(changed.Bytes(field), m.Bytes(field)) && len(changed.Malformed()) == 0 {
			return value
		}
	}
	return ""
}

// An Allowance says that the specifications leave some changes to the UE.
type Allowance struct {
	// Messages and Fields are patterns, in which * stands for any text. Except lists the cases that take the choice away.
	Messages []string `yaml:"messages"`
	Fields   []string `yaml:"fields"`
	Except   []string `yaml:"except"`
	// How is empty for any change.
	How    string `yaml:"how"`
	Clause string `yaml:"clause"`
	Why    string `yaml:"why"`
}

// Allowances lists the mutants that are lawful.
func Allowances() ([]Allowance, error) {
	var file struct {
		Lawful []Allowance `yaml:"lawful"`
	}
	const name = "catalogue/lawful-mutants.yaml"
	data, err := configs.FS.ReadFile(name)
	if err == nil {
		err = yamlfile.Decode(name, data, &file)
	}
	return file.Lawful, err
}

func (a Allowance) covers(id string, m mutant) bool {
	fits := func(patterns []string, text string) bool {
		return slices.ContainsFunc(patterns, func(pattern string) bool { ok, _ := path.Match(pattern, text); return ok })
	}
	return fits(a.Messages, m.message) && fits(a.Fields, m.field) && (a.How == "" || a.How == m.how) && !fits(a.Except, id)
}
