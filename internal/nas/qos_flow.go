package nas

import (
	"errors"
	"fmt"
	"slices"
)

// What a QoS flow description does.
const (
	FlowCreate  uint8 = 1
	FlowDelete  uint8 = 2
	FlowModify  uint8 = 3 // adds to the parameters given earlier
	FlowReplace uint8 = 4 // modifies with the E bit set: replaces them
)

// The parameters of a QoS flow (TS 24.501 9.11.4.12).
const (
	Flow5QI             uint8 = 1
	FlowGFBRUplink      uint8 = 2
	FlowGFBRDownlink    uint8 = 3
	FlowMFBRUplink      uint8 = 4
	FlowMFBRDownlink    uint8 = 5
	FlowAveragingWindow uint8 = 6
	FlowEBI             uint8 = 7
)

const (
	flowEBit          = 0x40
	maxFlowParameters = 0x3f
	// otherParameter, with its identifier, is the word for a parameter that has no name here.
	otherParameter = "parameter-"
)

// QoSParameter is a parameter of a QoS flow, or a component of a packet filter.
type QoSParameter struct {
	ID    uint8
	Value []byte
}

// QoSParameters lists them in the order of their octets.
type QoSParameters []QoSParameter

// Find gives the value of the first with this identifier.
func (l QoSParameters) Find(id uint8) ([]byte, bool) {
	if i := slices.IndexFunc(l, func(p QoSParameter) bool { return p.ID == id }); i >= 0 {
		return l[i].Value, true
	}
	return nil, false
}

func parametersOf(p phrase) (l QoSParameters) {
	for _, w := range p {
		l = append(l, QoSParameter{w.code, w.value})
	}
	return l
}

func (l QoSParameters) phrase(v vocabulary) (p phrase) {
	for _, parameter := range l {
		k := v.byCode(parameter.ID)
		if k == nil || k.form != anyOctets && k.size() != len(parameter.Value) {
			k = otherKeyword(parameter.ID)
		}
		p = append(p, word{keyword: k, value: parameter.Value})
	}
	return p
}

func otherKeyword(id uint8) *keyword {
	return &keyword{name: fmt.Sprint(otherParameter, id), code: id, form: anyOctets}
}

func phrasesOf[T any](list []T, of func(T) phrase) (phrases []phrase) {
	for _, entry := range list {
		phrases = append(phrases, of(entry))
	}
	return phrases
}

// QoSFlow is one description of a QoS flow descriptions IE (TS 24.501 9.11.4.12).
type QoSFlow struct {
	QFI        uint8
	Operation  uint8
	Parameters QoSParameters

	Fault error // set by QoSFlowsFromBytes: how the description breaks the coding
}

// NewQoSFlow creates a flow with a 5QI, and with an EPS bearer identity unless that is 0.
func NewQoSFlow(qfi, fiveQI, ebi uint8) QoSFlow {
	f := QoSFlow{QFI: qfi, Operation: FlowCreate, Parameters: QoSParameters{{Flow5QI, []byte{fiveQI}}}}
	if ebi != 0 {
		f.Parameters = append(f.Parameters, QoSParameter{FlowEBI, []byte{ebi << 4}})
	}
	return f
}

var (
	flowID         = &keyword{name: "qfi", form: decimalForm(6)}
	flowOperations = choices("create", "delete", "modify", "replace")
	flowParameters = repeatable(withOthers(vocabulary{
		{name: "5qi", code: Flow5QI, form: decimalForm(8)},
		{name: "gfbr-uplink", code: FlowGFBRUplink, form: rateForm},
		{name: "gfbr-downlink", code: FlowGFBRDownlink, form: rateForm},
		{name: "mfbr-uplink", code: FlowMFBRUplink, form: rateForm},
		{name: "mfbr-downlink", code: FlowMFBRDownlink, form: rateForm},
		{name: "averaging-window", code: FlowAveragingWindow, form: windowForm},
		{name: "eps-bearer-identity", code: FlowEBI, form: numberForm(4, 4, "%d")},
	}))
	flowKeywords = slices.Concat(vocabulary{flowID}, flowOperations, flowParameters)
)

// withOthers adds a keyword for each identifier that has none.
func withOthers(named vocabulary) vocabulary {
	v := named
	for id := range 256 {
		if named.byCode(uint8(id)) == nil {
			v = append(v, otherKeyword(uint8(id)))
		}
	}
	return v
}

func buildFlow(p phrase) (f QoSFlow, err error) {
	var hasQFI bool
	if f.QFI, hasQFI = p.octet(flowID); !hasQFI {
		return f, fmt.Errorf("the QoS flow %.60q needs its identifier: add qfi=1", p)
	}
	f.Parameters = parametersOf(p.among(flowParameters))
	f.Operation, err = p.choice("operation", flowOperations)
	return f, err
}

func (f QoSFlow) phrase() phrase {
	head := phrase{}.with(true, flowID, f.QFI).with(true, flowOperations.byCode(f.Operation))
	return append(head, f.Parameters.phrase(flowParameters)...)
}

func (f QoSFlow) String() string { return f.phrase().String() }

func (f QoSFlow) appendTo(b []byte) ([]byte, error) {
	if f.Fault != nil {
		return nil, f.Fault
	}
	if f.QFI > qfiBits || flowOperations.byCode(f.Operation) == nil || len(f.Parameters) > maxFlowParameters {
		return nil, errors.New("it needs an operation, and may have a QFI up to 63 and 63 parameters")
	}
	b = append(b, f.QFI, min(f.Operation, FlowModify)<<5, byte(len(f.Parameters)))
	if f.Operation == FlowCreate || f.Operation == FlowReplace {
		b[len(b)-1] |= flowEBit
	}
	for _, p := range f.Parameters {
		if len(p.Value) > 0xff {
			return nil, fmt.Errorf("parameter %d has %d octets, and may have 255", p.ID, len(p.Value))
		}
		b = append(append(b, p.ID, byte(len(p.Value))), p.Value...)
	}
	return b, nil
}

func cutQoSFlow(b []byte) (f QoSFlow, rest []byte) {
	if f.QFI = b[0] & qfiBits; len(b) < 3 {
		f.Fault = errShort("its head", 3, len(b))
		return f, nil
	}
	f.Operation = b[1] >> 5
	switch e := b[2]&flowEBit != 0; {
	case f.Operation < FlowCreate || f.Operation > FlowModify:
		f.Fault = fmt.Errorf("operation code %d is reserved", f.Operation)
	case f.Operation == FlowModify && e:
		f.Operation = FlowReplace
	case e != (f.Operation == FlowCreate):
		f.Fault = fmt.Errorf("its E bit has the value that is reserved for %s", flowOperations.byCode(f.Operation).name)
	}
	count, rest := int(b[2]&maxFlowParameters), b[3:]
	for len(f.Parameters) < count {
		value, after, err := cutLV(rest[min(1, len(rest)):], 1)
		if err != nil {
			f.Fault = fmt.Errorf("it ends within parameter %d of %d: %w", len(f.Parameters)+1, count, err)
			return f, nil
		}
		if k := flowParameters.byCode(rest[0]); k.form != anyOctets && len(value) != k.size() {
			f.Fault = fmt.Errorf("%s has %d octets, and takes %d", k.name, len(value), k.size())
		}
		f.Parameters, rest = append(f.Parameters, QoSParameter{rest[0], slices.Clone(value)}), after
	}
	return f, rest
}

// QoSFlows is the value of a QoS flow descriptions IE.
type QoSFlows []QoSFlow

// ParseQoSFlows reads descriptions joined by semicolons: "qfi=2 create 5qi=9; qfi=3 delete".
func ParseQoSFlows(text string) (QoSFlows, error) { return parsePhrases(text, flowKeywords, buildFlow) }

func (l QoSFlows) String() string { return joinList(l, "; ") }

func (l QoSFlows) phrases() []phrase { return phrasesOf(l, QoSFlow.phrase) }

// Encode gives the value octets.
func (l QoSFlows) Encode() (b []byte, err error) {
	for _, f := range l {
		if b, err = f.appendTo(b); err != nil {
			return nil, fmt.Errorf("QoS flow %d: %w", f.QFI, err)
		}
	}
	return b, nil
}

// QoSFlowsFromBytes reads value octets as far as they allow. A description that breaks the coding has a Fault.
func QoSFlowsFromBytes(b []byte) (l QoSFlows) {
	for len(b) > 0 {
		var f QoSFlow
		f, b = cutQoSFlow(b)
		l = append(l, f)
	}
	return l
}

func decodeQoSFlows(b []byte) (QoSFlows, error) {
	if len(b) == 0 {
		return nil, errShort("a QoS flow description", 3, 0)
	}
	l := QoSFlowsFromBytes(b)
	for _, f := range l {
		if f.Fault != nil {
			return nil, fmt.Errorf("QoS flow %d: %w", f.QFI, f.Fault)
		}
	}
	return l, nil
}

func describeQoSFlows(value []byte) (nodes []Node, err error) {
	titles := part{names: []string{1: "5QI", "GFBR uplink", "GFBR downlink", "MFBR uplink", "MFBR downlink", "Averaging window", "EPS bearer identity"}}
	l, err := decodeQoSFlows(value)
	for _, f := range l {
		n := detail("QoS flow", f.QFI, detail("Operation", flowOperations.byCode(f.Operation).name))
		for _, w := range f.Parameters.phrase(flowParameters) {
			title, text := titles.text(uint32(w.code)), w.form.format(w.value)
			switch w.form {
			case anyOctets:
				title = "Parameter " + title
			case rateForm:
				text = bitRateOf(w.value).Words()
			}
			n.Children = append(n.Children, detail(title, text))
		}
		nodes = append(nodes, n)
	}
	return nodes, err
}

// SwapQFIs exchanges two QFIs in all the QoS rules and flow descriptions of the message, and
// changes no other bit. Of a malformed value it changes the QFIs that can still be found.
func (m *Message) SwapQFIs(a, b uint8) {
	swap := func(octet *byte) {
		if qfi := *octet & qfiBits; qfi == a || qfi == b {
			*octet ^= (a ^ b) & qfiBits
		}
	}
	for i, e := range m.elements {
		if e.row == unknownRow {
			continue
		}
		k := m.table().rows[e.row].kind
		if k != qosRules && k != qosFlows {
			continue
		}
		m.elements[i].value = slices.Clone(e.value)
		for at := m.elements[i].value; len(at) > 0; {
			var rest []byte
			if k == qosFlows {
				_, rest = cutQoSFlow(at)
				swap(&at[0])
			} else {
				var r QoSRule
				if r, rest = cutQoSRule(at); r.HasQFI {
					swap(&at[len(at)-len(rest)-1])
				}
			}
			at = rest
		}
	}
}
