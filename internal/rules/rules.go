// Package rules holds what TS 24.501 and TS 24.301 demand of a UE at any time. A rule
// fires only when the record proves the breach, and is silent about what came before the record began.
package rules

import "github.com/uebench/uebench/internal/record"

// A Rule is one demand of the specifications.
type Rule struct {
	Name   string `json:"name"`
	Clause string `json:"clause"`
	Text   string `json:"text"`
	// check says how e breaks the rule, in words that follow "NAME came, but", or returns "".
	check func(past record.View, e *record.Entry) string
}

// A Finding is a breach of a rule.
type Finding struct {
	Rule  *Rule
	Entry *record.Entry // which shows it
	// Text follows the name of the entry's message and "but", as in "it is not integrity protected".
	Text string
}

var table = []*Rule{
	{"session-identity", "TS 24.501 5.4.5.2.2", "UL NAS TRANSPORT names the same PDU session as the 5GSM message in it.", sessionIdentity},
}

// All lists the rules.
func All() []*Rule { return table }

// A Checker holds one record against the rules as it grows. Its zero value is ready.
type Checker struct {
	next int // the first entry that it has not seen
}

// Check returns the findings in those entries of v that no earlier call has seen.
func (c *Checker) Check(v record.View) (findings []Finding) {
	for e := range v.From(c.next).Entries() {
		for _, r := range table {
			if text := r.check(v.Before(e), e); text != "" {
				findings = append(findings, Finding{r, e, text})
			}
		}
	}
	c.next = max(c.next, v.End())
	return findings
}
