// Package rules holds what TS 24.501 and TS 24.301 demand of a UE at any time. A rule
// fires only when the record proves the breach, and is silent about what came before the record began.
//
// A rule is one function over an uplink message and the facts that the entries before it
// have established. The facts are of bounded size, so a record is checked in linear time.
package rules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/record"
)

// A Rule is one demand of the specifications.
type Rule struct {
	Name   string `json:"name"`
	Clause string `json:"clause"`
	Text   string `json:"text"`
	// check says how an uplink message breaks the rule, in words that follow "NAME came, but", or returns "".
	check func(f *facts, e *record.Entry) string
}

// A Finding is a breach of a rule.
type Finding struct {
	Rule  *Rule
	Entry *record.Entry // which shows it
	// Text follows the name of the entry's message and "but", as in "it is not integrity protected".
	Text string
	// Unless is set if the UE would be right had the radio lost or delayed this one entry without a trace.
	// The finding then stands only if the UE does the same again, or is never seen to do better.
	Unless *record.Entry
}

// The rules of protection come first: the contents of a message that fails them prove little.
var table = slices.Concat(protectionRules, initialRules, identityRules, mobilityRules, orderRules, sessionRules)

// All lists the rules.
func All() []*Rule { return table }

// A Checker holds one record against the rules as it grows. Its zero value is ready.
type Checker struct {
	next  int // the first entry that it has not seen
	facts facts
}

// Check returns the findings in those entries of v that no earlier call has seen.
func (c *Checker) Check(v record.View) (findings []Finding) {
	for e := range v.From(c.next).Entries() {
		if e.Index != c.next { // the record has forgotten what lay between
			c.facts = facts{}
		}
		c.next = e.Index + 1
		findings = append(findings, c.See(v.Origin(), e)...)
	}
	return findings
}

// See returns the findings in the next entry of a record, for a caller that does not keep the entries.
// The checker copies what it needs of e, whose memory may serve again.
func (c *Checker) See(origin record.Origin, e *record.Entry) (findings []Finding) {
	f := &c.facts
	f.approach(origin, e)
	if e.Kind == record.Uplink {
		for _, r := range table {
			if text := r.check(f, e); text != "" {
				findings, f.unless = append(findings, Finding{r, e, text, f.unless}), nil
			}
		}
	}
	f.learn(e)
	return findings
}

// CheckNames finds a name that is no rule's.
func CheckNames(names []string) error {
	var valid []string
	for _, r := range table {
		valid = append(valid, r.Name)
	}
	for _, name := range names {
		if !slices.Contains(valid, name) {
			return fmt.Errorf("%.60q, which is no rule of \"uebench rules\"; the rules are %s", name, strings.Join(valid, ", "))
		}
	}
	return nil
}
