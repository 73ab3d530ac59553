package handset

import (
	"cmp"
	"slices"

	"github.com/uebench/uebench/internal/nas"
)

// qosChange is the outcome of the QoS operations in an accept or a command. Each cause is 0 unless it applies.
type qosChange struct {
	qos // what the session has if the message is taken

	reject  int // the command is rejected
	release int // the session is to be released, and a command gets no answer
	// releaseAfter has the session released once the command is completed.
	releaseAfter int
	// complaint has the network asked to carry out the deletions.
	complaint int
	deletions qos
}

func (c *qosChange) refused() bool { return c.reject != 0 || c.release != 0 }

func (c *qosChange) discardRule(id uint8, cause int) {
	c.deleteRule(id)
	c.deletions.putRule(nas.QoSRule{ID: id, Operation: nas.RuleDelete})
	c.complaint = cmp.Or(c.complaint, cause)
}

func (c *qosChange) discardFlow(qfi uint8, cause int) {
	c.deleteFlow(qfi)
	c.deletions.putFlow(nas.QoSFlow{QFI: qfi, Operation: nas.FlowDelete})
	c.complaint = cmp.Or(c.complaint, cause)
}

// discardFlowsWithoutRates takes the rules of such a flow with it (6.3.2.4 b 8, 6.4.1.3 b 5).
func (c *qosChange) discardFlowsWithoutRates() {
	for _, f := range c.flows {
		if !lacksRates(f) {
			continue
		}
		if c.carriesDefault(f.QFI) {
			c.release = causeQoSSyntax
			return
		}
		c.discardFlow(f.QFI, causeQoSSyntax)
		for _, r := range c.rules {
			if r.QFI == f.QFI {
				c.discardRule(r.ID, causeQoSSyntax)
			}
		}
	}
}

// discardRulesWithoutFlow gives the cause for a release if the default rule is one (6.3.2.4 b 7, 6.4.1.3 b 4).
func (c *qosChange) discardRulesWithoutFlow() (release int) {
	for _, r := range c.rules {
		if c.lacksFlow(r) && r.Default {
			release = causeQoSSyntax
		} else if c.lacksFlow(r) {
			c.discardRule(r.ID, causeQoSSyntax)
		}
	}
	return release
}

// establishQoS follows 6.4.1.3. Comments name its items.
func establishQoS(given qos) (c qosChange) {
	for _, r := range given.rules {
		if c.release = c.createRule(r); c.refused() {
			return c
		}
	}
	_, hasDefault := c.defaultRule()
	if !hasDefault || slices.ContainsFunc(c.rules, func(r nas.QoSRule) bool { _, clash := c.rival(r); return clash }) {
		c.release = causeQoSSemantics // a 2, a 3
		return c
	}
	for _, f := range given.flows {
		switch {
		case f.Fault == nil && f.Operation != nas.FlowCreate: // a 8
			c.discardFlow(f.QFI, causeQoSSemantics)
		case !brokenFlow(f):
			c.putFlow(f) // a 8a
		case c.carriesDefault(f.QFI): // b 3
			c.release = causeQoSSyntax
			return c
		default:
			c.discardFlow(f.QFI, causeQoSSyntax)
		}
	}
	c.discardFlowsWithoutRates()
	c.release = cmp.Or(c.release, c.discardRulesWithoutFlow())
	return c
}

// createRule takes a rule of an accept, or gives the cause for a release.
func (c *qosChange) createRule(r nas.QoSRule) (release int) {
	cause := ruleError(r)
	if r.Fault == nil && r.Operation != nas.RuleCreate {
		cause = causeQoSSemantics // a 4
	}
	old, _ := c.rule(r.ID)
	switch _, hasDefault := c.defaultRule(); {
	case cause != 0 && (r.Default || old.Default):
		return cause
	case cause != 0:
		c.discardRule(r.ID, cause)
	case r.Default && hasDefault, old.Default, old.ID != 0 && r.Default, // a 1, a 6
		!r.Default && slices.ContainsFunc(r.Filters, matchesAll): // a 11
		return causeQoSSemantics
	default:
		c.putRule(r)
	}
	return 0
}

// modifyQoS follows 6.3.2.4. Comments name its items.
func modifyQoS(held, given qos) qosChange {
	c := qosChange{qos: held}
	if len(given.rules) == 0 && len(given.flows) == 0 {
		return c
	}
	for _, r := range given.rules {
		if c.changeRule(r); c.refused() {
			return c
		}
	}
	for _, f := range given.flows {
		if c.reject = c.changeFlow(f); c.refused() {
			return c
		}
	}
	if c.settlePrecedence(held); c.refused() {
		return c
	}
	// b 7 and b 8 reject a command that has nothing valid in it besides.
	valid := func(r nas.QoSRule) bool {
		result, kept := c.rule(r.ID)
		return r.Operation == nas.RuleDelete || kept && !c.lacksFlow(result)
	}
	validFlow := func(f nas.QoSFlow) bool { _, kept := c.flow(f.QFI); return kept || f.Operation == nas.FlowDelete }
	flows := len(c.flows)
	if c.discardFlowsWithoutRates(); c.refused() {
		return c
	}
	hasValidRule := slices.ContainsFunc(given.rules, valid)
	if !hasValidRule && (slices.ContainsFunc(c.rules, c.lacksFlow) || len(c.flows) < flows && !slices.ContainsFunc(given.flows, validFlow)) {
		c.reject = causeQoSSyntax
	}
	c.releaseAfter = c.discardRulesWithoutFlow()
	return c
}

func (c *qosChange) changeRule(r nas.QoSRule) {
	if c.reject = ruleError(r); c.refused() {
		return
	}
	old, exists := c.rule(r.ID)
	_, hasDefault := c.defaultRule()
	result := modifiedRule(old, r)
	creates, bringsMatchAll := r.Operation == nas.RuleCreate, slices.ContainsFunc(r.Filters, matchesAll)
	switch {
	case r.Operation == nas.RuleDelete && old.Default: // a 4
		c.release = causeQoSSemantics
	case r.Operation == nas.RuleDelete: // a 11
		c.deleteRule(r.ID)
	case creates && (old.Default || r.Default && (hasDefault || exists)), // a 3, a 7
		!creates && (!exists || r.Default != old.Default),                                                                   // a 1, a 2, a 8
		bringsMatchAll && (!r.Default || r.Operation == nas.RuleAddFilters && slices.ContainsFunc(old.Filters, matchesAll)): // a 17, a 18
		c.reject = causeQoSSemantics
	case len(result.Filters) > 0:
		c.putRule(result)
	case r.Default: // a 6
		c.release = causeQoSSemantics
	default:
		c.discardRule(r.ID, causeQoSSemantics)
	}
}

// modifiedRule gives what an operation makes of a rule. A filter replaces the one with its identifier (d 1).
func modifiedRule(old, r nas.QoSRule) nas.QoSRule {
	if !r.HasPrecedence {
		r.Precedence = old.Precedence
	}
	if !r.HasQFI {
		r.QFI = old.QFI
	}
	others := slices.DeleteFunc(slices.Clone(old.Filters), func(f nas.PacketFilter) bool {
		return slices.ContainsFunc(r.Filters, func(named nas.PacketFilter) bool { return named.ID == f.ID })
	})
	switch r.Operation {
	case nas.RuleAddFilters:
		r.Filters = append(others, r.Filters...)
	case nas.RuleDeleteFilters, nas.RuleModify:
		r.Filters = others
	}
	return r
}

// changeFlow gives the cause for a reject, or 0.
func (c *qosChange) changeFlow(f nas.QoSFlow) (reject int) {
	switch old, exists := c.flow(f.QFI); {
	case brokenFlow(f): // b 5
		return causeQoSSyntax
	case f.Operation == nas.FlowDelete: // a 14
		c.deleteFlow(f.QFI)
	case f.Operation != nas.FlowCreate && !exists: // a 13
		return causeQoSSemantics
	case f.Operation == nas.FlowModify:
		for _, p := range old.Parameters {
			if _, given := f.Parameters.Find(p.ID); !given {
				f.Parameters = append(f.Parameters, p)
			}
		}
		c.putFlow(f)
	default: // a 12
		c.putFlow(f)
	}
	return 0
}

// settlePrecedence is a 5: of two rules with one precedence, the one that had it before gives way.
func (c *qosChange) settlePrecedence(held qos) {
	for _, r := range c.rules {
		before, existed := held.rule(r.ID)
		if _, clash := c.rival(r); !clash || !existed || before.Precedence != r.Precedence {
			continue
		}
		if r.Default {
			c.release = causeQoSSemantics
			return
		}
		c.discardRule(r.ID, causeQoSSemantics)
	}
	if slices.ContainsFunc(c.rules, func(r nas.QoSRule) bool { _, clash := c.rival(r); return clash }) {
		c.reject = causeQoSSemantics
	}
}

// followUp starts the request that the errors call for, if any.
func (c *qosChange) followUp(u *UE, s *session) {
	if cause := cmp.Or(c.release, c.releaseAfter); cause != 0 {
		complain(u, s, release, cause, qos{})
	} else if c.complaint != 0 && (s.task == nil || s.task.op != release) {
		complain(u, s, modification, c.complaint, c.deletions)
	}
}

// complain makes a request of the handset's own, in place of any that is under way.
func complain(u *UE, s *session, op *operation, cause int, deletions qos) {
	u.finish(s, false)
	u.ask(s, op, func(bool) {})
	s.task.cause, s.task.deletions = cause, deletions
}
