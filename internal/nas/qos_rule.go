package nas

import (
	"errors"
	"fmt"
	"slices"
)

// What a QoS rule does.
const (
	RuleCreate         uint8 = 1
	RuleDelete         uint8 = 2
	RuleAddFilters     uint8 = 3
	RuleReplaceFilters uint8 = 4
	RuleDeleteFilters  uint8 = 5
	RuleModify         uint8 = 6 // leaves the filters as they are
)

const (
	defaultRuleBit = 0x10
	segregationBit = 0x40
	qfiBits        = 0x3f
	maxFilters     = 15
)

// QoSRule is one rule of a QoS rules IE (TS 24.501 9.11.4.13). It can hold what
// the procedures forbid, such as a new rule without filters.
type QoSRule struct {
	ID        uint8
	Operation uint8
	Default   bool
	Filters   []PacketFilter

	Precedence, QFI       uint8
	HasPrecedence, HasQFI bool
	Segregation           bool // in the octet of the QFI

	Fault error // set by QoSRulesFromBytes: why the rest of the rule cannot be read
}

// DefaultQoSRule creates rule 1, which comes last and puts every packet on the flow.
func DefaultQoSRule(qfi uint8) QoSRule {
	return QoSRule{
		ID: 1, Operation: RuleCreate, Default: true, Precedence: 255, HasPrecedence: true, QFI: qfi, HasQFI: true,
		Filters: []PacketFilter{{ID: 1, Direction: FilterBidirectional, Components: QoSParameters{{ID: MatchAll}}}},
	}
}

var (
	ruleID          = &keyword{name: "id", form: decimalForm(8)}
	ruleOperations  = choices("create", "delete", "add-filters", "replace-filters", "delete-filters", "modify")
	ruleDefault     = &keyword{name: "default"}
	rulePrecedence  = &keyword{name: "precedence", form: decimalForm(8)}
	ruleSegregation = &keyword{name: "segregation"}
	ruleFilter      = &keyword{name: "filter", within: filterKeywords, many: true}
	ruleKeywords    = slices.Concat(vocabulary{ruleID}, ruleOperations, vocabulary{ruleDefault, rulePrecedence, flowID, ruleSegregation, ruleFilter})
)

func buildRule(p phrase) (r QoSRule, err error) {
	var hasID bool
	if r.ID, hasID = p.octet(ruleID); !hasID {
		return r, fmt.Errorf("the QoS rule %.60q needs its identifier: add id=2", p)
	}
	if r.Operation, err = p.choice("operation", ruleOperations); err != nil {
		return r, err
	}
	r.Default, r.Segregation = p.has(ruleDefault), p.has(ruleSegregation)
	r.Precedence, r.HasPrecedence = p.octet(rulePrecedence)
	r.QFI, r.HasQFI = p.octet(flowID)
	for _, w := range p.among(vocabulary{ruleFilter}) {
		f, err := buildFilter(w.inner, r.Operation == RuleDeleteFilters)
		if err != nil {
			return r, err
		}
		r.Filters = append(r.Filters, f)
	}
	return r, nil
}

func (r QoSRule) phrase() phrase {
	p := phrase{}.with(true, ruleID, r.ID).with(true, ruleOperations.byCode(r.Operation)).with(r.Default, ruleDefault).
		with(r.HasPrecedence, rulePrecedence, r.Precedence).with(r.HasQFI, flowID, r.QFI).with(r.Segregation, ruleSegregation)
	for _, f := range r.Filters {
		p = append(p, word{keyword: ruleFilter, inner: f.phrase()})
	}
	return p
}

func (r QoSRule) String() string { return r.phrase().String() }

// body gives what follows the rule's length.
func (r QoSRule) body() (b []byte, err error) {
	switch {
	case r.Fault != nil:
		return nil, r.Fault
	case r.Operation > 7 || len(r.Filters) > maxFilters || r.QFI > qfiBits:
		return nil, errors.New("it may have an operation code up to 7, a QFI up to 63 and 15 packet filters")
	case r.HasQFI && !r.HasPrecedence:
		return nil, errors.New("the QFI follows the precedence: add precedence=")
	case r.Segregation && !r.HasQFI:
		return nil, errors.New("segregation is in the octet of the QFI: add qfi=")
	}
	if b = []byte{r.Operation<<5 | byte(len(r.Filters))}; r.Default {
		b[0] |= defaultRuleBit
	}
	for _, f := range r.Filters {
		if b, err = f.appendTo(b, r.Operation == RuleDeleteFilters); err != nil {
			return nil, err
		}
	}
	if r.HasPrecedence {
		b = append(b, r.Precedence)
	}
	if r.HasQFI {
		b = append(b, r.QFI)
	}
	if r.Segregation {
		b[len(b)-1] |= segregationBit
	}
	return b, nil
}

// readBody reads on past a fault within a filter, whose length still says where it ends.
func (r *QoSRule) readBody(b []byte) (fault error) {
	if len(b) == 0 {
		return errShort("the operation code", 1, 0)
	}
	r.Operation, r.Default = b[0]>>5, b[0]&defaultRuleBit != 0
	if ruleOperations.byCode(r.Operation) == nil {
		return fmt.Errorf("operation code %d is reserved", r.Operation)
	}
	count, b := int(b[0]&0xf), b[1:]
	for len(r.Filters) < count {
		if len(b) == 0 {
			return fmt.Errorf("it announces %d packet filters, and has %d", count, len(r.Filters))
		}
		head := b[0]
		f := PacketFilter{ID: head & 0xf}
		if b = b[1:]; r.Operation != RuleDeleteFilters {
			contents, rest, err := cutLV(b, 1)
			if err != nil {
				return fmt.Errorf("it ends within packet filter %d of %d: %w", len(r.Filters)+1, count, err)
			}
			if f, err = decodeFilter(head, contents); err != nil && fault == nil {
				fault = fmt.Errorf("%w %d: %w", ErrPacketFilter, f.ID, err)
			}
			b = rest
		}
		r.Filters = append(r.Filters, f)
	}
	if len(b) > 2 {
		return fmt.Errorf("%d octets follow its %d packet filters, where the precedence and the QFI take 2", len(b), count)
	}
	if r.HasPrecedence = len(b) > 0; r.HasPrecedence {
		r.Precedence = b[0]
	}
	if r.HasQFI = len(b) > 1; r.HasQFI {
		r.QFI, r.Segregation = b[1]&qfiBits, b[1]&segregationBit != 0
	}
	return fault
}

// QoSRules is the value of a QoS rules IE.
type QoSRules []QoSRule

// ParseQoSRules reads rules joined by semicolons:
// "id=2 create precedence=9 qfi=1 filter(id=1 uplink protocol=17 remote-port=53); id=3 delete".
func ParseQoSRules(text string) (QoSRules, error) { return parsePhrases(text, ruleKeywords, buildRule) }

func (l QoSRules) String() string { return joinList(l, "; ") }

func (l QoSRules) phrases() []phrase { return phrasesOf(l, QoSRule.phrase) }

// Encode gives the value octets.
func (l QoSRules) Encode() (b []byte, err error) {
	for _, r := range l {
		body, err := r.body()
		if err != nil {
			return nil, fmt.Errorf("QoS rule %d: %w", r.ID, err)
		}
		b = append(appendBigEndian(append(b, r.ID), uint32(len(body)), 2), body...)
	}
	return b, nil
}

// QoSRulesFromBytes reads value octets as far as they allow, since a UE treats each rule
// on its own. A rule that breaks the coding has a Fault.
func QoSRulesFromBytes(b []byte) (l QoSRules) {
	for len(b) > 0 {
		var r QoSRule
		r, b = cutQoSRule(b)
		l = append(l, r)
	}
	return l
}

func cutQoSRule(b []byte) (r QoSRule, rest []byte) {
	r.ID = b[0]
	body, rest, err := cutLV(b[1:], 2)
	if err != nil {
		r.Default, r.Fault = len(b) > 3 && b[3]&defaultRuleBit != 0, err
		return r, nil
	}
	r.Fault = r.readBody(body)
	return r, rest
}

func decodeQoSRules(b []byte) (QoSRules, error) {
	if len(b) == 0 {
		return nil, errShort("a QoS rule", 4, 0)
	}
	l := QoSRulesFromBytes(b)
	for _, r := range l {
		if r.Fault != nil {
			return nil, fmt.Errorf("QoS rule %d: %w", r.ID, r.Fault)
		}
	}
	return l, nil
}

func describeQoSRules(value []byte) (nodes []Node, err error) {
	l, err := decodeQoSRules(value)
	for _, r := range l {
		isDefault := 0
		if r.Default {
			isDefault = 1
		}
		n := detail("QoS rule", r.ID, detail("Operation", ruleOperations.byCode(r.Operation).name), detail("Default rule", isDefault))
		for _, f := range r.Filters {
			filter := detail("Packet filter", f.ID)
			if direction := filterDirections.byCode(f.Direction); direction != nil {
				filter.Children = []Node{detail("Direction", direction.name), detail("Matches", f.Components.phrase(filterComponents))}
			}
			n.Children = append(n.Children, filter)
		}
		if r.HasPrecedence {
			n.Children = append(n.Children, detail("Precedence", r.Precedence))
		}
		if r.HasQFI {
			n.Children = append(n.Children, detail("QFI", r.QFI))
		}
		nodes = append(nodes, n)
	}
	return nodes, err
}
