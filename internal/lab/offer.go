package lab

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/script"
)

// Bench is what a bench tells the lab of itself.
type Bench struct {
	Name    string `json:"name"`
	Version string `json:"version"`
	// Settings are those that a report shows.
	Settings map[string]string `json:"settings"`
	Devices  []Unit            `json:"devices"`
}

// The states of a unit.
const (
	Idle    = "idle"
	Running = "running"
	Lost    = "lost"  // it does not answer, and takes no job until it does
	Stuck   = "stuck" // somebody must see to it, and join the bench again
)

// Unit is one device of one bench.
type Unit struct {
	Bench     string `json:"bench"`
	Name      string `json:"name"`
	Maker     string `json:"maker,omitempty"`
	Model     string `json:"model,omitempty"`
	Firmware  string `json:"firmware,omitempty"`
	Simulated bool   `json:"simulated"`
	// Traits are what else sets its verdicts apart: waived rules, and the habits of a simulated handset.
	Traits       []string        `json:"traits,omitempty"`
	Capabilities map[string]bool `json:"capabilities,omitempty"`
	Cells        []Cell          `json:"cells"`
	Slices       script.Slices   `json:"slices"`
	// Programs says that a driver of the device may be a program on the bench's host.
	Programs bool `json:"programs,omitempty"`

	State string `json:"state"`
	// Doing is the case that it runs, or what is wrong with it.
	Doing    string `json:"doing,omitempty"`
	Campaign string `json:"campaign,omitempty"`
	Job      string `json:"job,omitempty"`
}

// Cell is a cell that reaches a unit.
type Cell struct {
	Role     string `json:"role"`
	EUTRA    bool   `json:"eutra,omitempty"`
	MCC      string `json:"mcc"`
	MNC      string `json:"mnc"`
	TAC      uint32 `json:"tac"`
	Switches bool   `json:"switches"`
	// Radio is the same for cells that one radio plays in turn.
	Radio string `json:"radio,omitempty"`
}

func (u *Unit) String() string { return u.Bench + "/" + u.Name }

func (u *Unit) works() bool { return u.State == Idle || u.State == Running }

func digest(v any) string {
	text, _ := json.Marshal(v)
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:8])
}

// kind is equal for units whose verdicts may share a column. One that does not say what it is, is like no other.
func (u *Unit) kind() string {
	own := ""
	if u.Model == "" || u.Firmware == "" {
		own = u.String()
	}
	return digest([]any{own, u.Maker, u.Model, u.Firmware, u.Simulated, u.Traits})
}

// column is the name of the unit's kind in the results.
func (u *Unit) column() string {
	name := u.Model + " " + u.Firmware
	if u.Model == "" || u.Firmware == "" {
		name = u.String()
	}
	if len(u.Traits) > 0 {
		name += " (" + strings.Join(u.Traits, ", ") + ")"
	}
	return name
}

// lacks says why the unit cannot run a case, or returns "".
func (u *Unit) lacks(c *script.Case) string {
	if u.Programs && c.Path != "" && dictates(c) {
		return "the case file has an at or mmi step, and a lab hands no text from a job to a bench's programs; run it on that bench, with --bench"
	}
	outfit := runner.Equipment{Declared: u.Capabilities, Slices: u.Slices}
	for _, cell := range u.Cells {
		tai := nas.TAI{PLMN: nas.PLMN{MCC: cell.MCC, MNC: cell.MNC}, TAC: cell.TAC}
		outfit.Cells = append(outfit.Cells, access.Cell{Role: cell.Role, EUTRA: cell.EUTRA, TAI: tai, Radio: cell.Radio, Switched: cell.Switches})
	}
	return outfit.WhyNotApplicable(c)
}

// dictates reports whether a case has a step that gives a driver free text.
func dictates(c *script.Case) (found bool) {
	script.Walk(slices.Concat(c.Preamble, c.Body, c.Postamble), func(s *script.Step) {
		found = found || s.Verb == script.Act && (s.Action.Action == drivers.SendAT || s.Action.Action == drivers.MMI) ||
			s.Verb == script.Reports && s.Reports.Line != ""
	})
	return found
}

// Choice narrows a campaign to some devices. A device must match a pattern, such as RM5*, of each list that has any.
type Choice struct {
	// A name is that of a bench, of a device, or bench/device.
	Names     []string `json:"names,omitempty"`
	Models    []string `json:"models,omitempty"`
	Firmwares []string `json:"firmwares,omitempty"`
}

func matches(patterns []string, texts ...string) bool {
	return len(patterns) == 0 || slices.ContainsFunc(patterns, func(pattern string) bool {
		return slices.ContainsFunc(texts, func(text string) bool {
			ok, _ := path.Match(strings.ToLower(pattern), strings.ToLower(text))
			return ok || strings.EqualFold(pattern, text)
		})
	})
}

func (c Choice) admits(u *Unit) bool {
	return matches(c.Names, u.Bench, u.Name, u.String()) && matches(c.Models, u.Model, u.Maker+" "+u.Model) && matches(c.Firmwares, u.Firmware)
}

// unmet returns the first pattern that none of the units matches, with its flag.
func (c Choice) unmet(units []*Unit) string {
	for _, list := range []struct {
		flag     string
		patterns []string
		alone    func([]string) Choice
	}{
		{"--device", c.Names, func(p []string) Choice { return Choice{Names: p} }},
		{"--model", c.Models, func(p []string) Choice { return Choice{Models: p} }},
		{"--firmware", c.Firmwares, func(p []string) Choice { return Choice{Firmwares: p} }},
	} {
		for _, p := range list.patterns {
			if !slices.ContainsFunc(units, list.alone([]string{p}).admits) {
				return fmt.Sprintf("%s %q", list.flag, p)
			}
		}
	}
	return ""
}

// Benches returns those that are present, by name.
func (l *Lab) Benches(ctx context.Context) ([]Bench, error) {
	// Benches that report faster than they are read would keep this going.
	ctx, cancel := context.WithTimeout(ctx, presenceBeats*usualBeat)
	defer cancel()
	present := map[string]Bench{}
	err := each(ctx, l.benches, benchSubject+"*", 1, func(msg *jetstream.RawStreamMsg) error {
		if b := (Bench{}); json.Unmarshal(msg.Data, &b) == nil && b.Name != "" {
			present[b.Name] = b
		}
		return nil
	})
	return slices.SortedFunc(maps.Values(present), func(a, b Bench) int { return cmp.Compare(a.Name, b.Name) }), err
}
