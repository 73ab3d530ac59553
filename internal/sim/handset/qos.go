package handset

import (
	"errors"
	"slices"

	"github.com/uebench/uebench/internal/nas"
)

const (
	rulesField = "authorized-qos-rules"
	flowsField = "authorized-qos-flow-descriptions"

	causeFilterSemantics = 44
	causeFilterSyntax    = 45
	causeQoSSemantics    = 83
	causeQoSSyntax       = 84
)

// qos is a set of QoS rules and flow descriptions: those of a session, or the operations of a message.
type qos struct {
	rules nas.QoSRules
	flows nas.QoSFlows
}

func qosOf(rules, flows []byte) qos {
	return qos{nas.QoSRulesFromBytes(rules), nas.QoSFlowsFromBytes(flows)}
}

func (q qos) findRule(match func(nas.QoSRule) bool) (nas.QoSRule, bool) {
	if i := slices.IndexFunc(q.rules, match); i >= 0 {
		return q.rules[i], true
	}
	return nas.QoSRule{}, false
}

func (q qos) rule(id uint8) (nas.QoSRule, bool) {
	return q.findRule(func(r nas.QoSRule) bool { return r.ID == id })
}

func (q qos) defaultRule() (nas.QoSRule, bool) {
	return q.findRule(func(r nas.QoSRule) bool { return r.Default })
}

// rival finds another rule of the same precedence.
func (q qos) rival(of nas.QoSRule) (nas.QoSRule, bool) {
	return q.findRule(func(r nas.QoSRule) bool { return r.ID != of.ID && r.Precedence == of.Precedence })
}

func (q qos) flow(qfi uint8) (nas.QoSFlow, bool) {
	if i := slices.IndexFunc(q.flows, func(f nas.QoSFlow) bool { return f.QFI == qfi }); i >= 0 {
		return q.flows[i], true
	}
	return nas.QoSFlow{}, false
}

func (q qos) carriesDefault(qfi uint8) bool {
	r, ok := q.defaultRule()
	return ok && r.QFI == qfi
}

// The methods that change a set leave its old slices as they are, so a copy can be tried and dropped.

func (q *qos) deleteRule(id uint8) {
	q.rules = slices.DeleteFunc(slices.Clone(q.rules), func(r nas.QoSRule) bool { return r.ID == id })
}

func (q *qos) deleteFlow(qfi uint8) {
	q.flows = slices.DeleteFunc(slices.Clone(q.flows), func(f nas.QoSFlow) bool { return f.QFI == qfi })
}

func (q *qos) putRule(r nas.QoSRule) {
	q.deleteRule(r.ID)
	q.rules = append(q.rules, r)
}

func (q *qos) putFlow(f nas.QoSFlow) {
	q.deleteFlow(f.QFI)
	q.flows = append(q.flows, f)
}

// guaranteed reports whether a 5QI is one of a GBR flow (TS 23.501 table 5.7.4-1).
func guaranteed(fiveQI uint8) bool {
	return fiveQI >= 1 && fiveQI <= 4 || fiveQI >= 65 && fiveQI <= 67 || fiveQI >= 71 && fiveQI <= 76 || fiveQI >= 82 && fiveQI <= 90
}

// lacksFlow reports whether a rule has no flow description, and needs one since its QFI, taken for a 5QI, is GBR.
func (q qos) lacksFlow(r nas.QoSRule) bool {
	_, described := q.flow(r.QFI)
	return !described && guaranteed(r.QFI)
}

// lacksRates reports whether a GBR flow is without one of its four bit rates.
func lacksRates(f nas.QoSFlow) bool {
	fiveQI := f.QFI
	if value, ok := f.Parameters.Find(nas.Flow5QI); ok {
		fiveQI = value[0]
	}
	rates := []uint8{nas.FlowGFBRUplink, nas.FlowGFBRDownlink, nas.FlowMFBRUplink, nas.FlowMFBRDownlink}
	return guaranteed(fiveQI) && slices.ContainsFunc(rates, func(id uint8) bool { _, ok := f.Parameters.Find(id); return !ok })
}

func matchesAll(f nas.PacketFilter) bool {
	_, ok := f.Components.Find(nas.MatchAll)
	return ok
}

// ruleError gives the cause for what is wrong with a rule operation taken by itself, or 0.
// These are items b to d of both 6.3.2.4 and 6.4.1.3, for the IP sessions that the handset has.
func ruleError(r nas.QoSRule) int {
	needsFilters := r.Operation != nas.RuleDelete && r.Operation != nas.RuleModify
	switch {
	case errors.Is(r.Fault, nas.ErrPacketFilter):
		return causeFilterSyntax
	case r.Fault != nil, needsFilters != (len(r.Filters) > 0), r.HasQFI && r.QFI == 0,
		r.Operation == nas.RuleCreate && !r.HasQFI, r.Operation != nas.RuleDelete && r.ID == 0:
		return causeQoSSyntax
	case r.Operation == nas.RuleDeleteFilters:
		return 0
	}
	for i, f := range r.Filters {
		if slices.ContainsFunc(r.Filters[:i], func(o nas.PacketFilter) bool { return o.ID == f.ID }) {
			return causeFilterSyntax
		}
		if cause := filterError(f); cause != 0 {
			return cause
		}
	}
	return 0
}

// alternatives gives, for a component, the other one that may not stand beside it (9.11.4.13).
var alternatives = map[uint8]uint8{
	nas.RemoteIPv6: nas.RemoteIPv4, nas.LocalIPv6: nas.LocalIPv4, nas.LocalPortRange: nas.LocalPort, nas.RemotePortRange: nas.RemotePort,
	nas.DestinationMACRange: nas.DestinationMAC, nas.SourceMACRange: nas.SourceMAC,
}

// filterError gives the cause for components that may not stand together, or that no packet can match; else 0.
func filterError(f nas.PacketFilter) (cause int) {
	has := func(id uint8) bool { _, ok := f.Components.Find(id); return ok }
	if matchesAll(f) && (len(f.Components) > 1 || f.Direction == nas.FilterDownlink) {
		return causeFilterSyntax
	}
	for i, c := range f.Components {
		other, hasAlternative := alternatives[c.ID]
		if _, repeated := f.Components[:i].Find(c.ID); repeated || hasAlternative && has(other) {
			return causeFilterSyntax
		}
		isRange := hasAlternative && c.ID != nas.RemoteIPv6 && c.ID != nas.LocalIPv6
		if half := len(c.Value) / 2; isRange && slices.Compare(c.Value[:half], c.Value[half:]) > 0 {
			cause = causeFilterSemantics
		}
	}
	if (has(nas.RemoteIPv4) || has(nas.LocalIPv4)) && (has(nas.RemoteIPv6) || has(nas.LocalIPv6)) {
		return causeFilterSemantics
	}
	return cause
}

// brokenFlow reports whether a flow operation, taken by itself, has a syntactical error (9.11.4.12).
func brokenFlow(f nas.QoSFlow) bool {
	isZero := func(id uint8) bool {
		rate, ok := f.Parameters.Find(id)
		return ok && rate[1] == 0 && rate[2] == 0
	}
	deletes := f.Operation == nas.FlowDelete
	return f.Fault != nil || deletes != (len(f.Parameters) == 0) || !deletes && f.QFI == 0 || isZero(nas.FlowMFBRUplink) && isZero(nas.FlowMFBRDownlink)
}
