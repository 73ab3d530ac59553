package nas

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/notation"
)

// Text gives a field in the form that SetText and Match accept, or "" if it is
// absent. A value that has no other form is given as "hex:...".
func (m *Message) Text(field string) string {
	f := m.table().field(field)
	value, ok := m.value(f)
	if !ok {
		return ""
	}
	text := f.text(value)
	if _, couldBeBits := notation.Unmarked(text); couldBeBits && f.number() == nil && f.kind.codec == nil {
		if again, _ := f.parseOctets(text); !bytes.Equal(again, value) {
			return rawPrefix + text
		}
	}
	return text
}

func (f field) text(value []byte) string {
	switch p := f.number(); {
	case p != nil && (f.part != nil || len(value) >= p.end()):
		return p.text(p.get(value))
	case f.kind.codec != nil:
		if text, err := f.kind.codec.text(value); err == nil && isLiteral(text) {
			return text
		}
	case p == nil && len(value) > 0:
		return hex.EncodeToString(value)
	}
	return rawPrefix + hex.EncodeToString(value)
}

// isLiteral reports whether SetText and Match would take text as a value. A
// handset is free to ask for the DNN "absent".
func isLiteral(text string) bool {
	_, marked := notation.Marked(text)
	startsWith := func(word string) bool { _, found := cutWord(text, word); return found }
	return text != "" && !marked && notation.Presence(text) == "" && text == strings.TrimSpace(text) &&
		!slices.ContainsFunc([]string{rawPrefix, notPrefix, includesPrefix}, startsWith) && (!strings.Contains(text, " ") || !orInfix.MatchString(text))
}

// Show gives a field for people: `#69 (insufficient resources for specific
// slice)`, `07 (lpp, ho-attach, s1-mode)`, "absent".
func (m *Message) Show(field string) string {
	f := m.table().field(field)
	value, ok := m.value(f)
	if !ok {
		return notation.Absent
	}
	return f.show(value)
}

func (f field) show(value []byte) string {
	if f.part != nil {
		return f.part.show(f.part.get(value))
	}
	text := f.text(value)
	switch err := f.kind.fault(value); {
	case err != nil && !errors.Is(err, errOpaque):
		return fmt.Sprintf("%s (malformed: %v)", text, err)
	case f.kind.codec != nil:
		return text
	case f.kind.number != nil:
		text = f.kind.number.show(f.kind.number.get(value))
	}
	var words []string
	for i := range f.kind.parts {
		switch p := &f.kind.parts[i]; {
		case p.end() > len(value):
		case p.name(p.get(value)) != "":
			words = append(words, p.name(p.get(value)))
		case !p.isFlag():
			words = append(words, fmt.Sprintf("%s %d", hyphenate(p.title), p.get(value)))
		case p.get(value) == 1:
			words = append(words, hyphenate(p.title))
		}
	}
	if words == nil {
		return text
	}
	return text + " (" + strings.Join(words, ", ") + ")"
}

// UnknownIE is the Name of a Node for an IE that the table lacks. Its Title gives the IEI.
const UnknownIE = "unknown-ie"

// Node is a decoded field, with what lies beneath it.
type Node struct {
	Name  string `json:"name"`
	Title string `json:"title"`
	Value string `json:"value"` // as Show gives it; for an opened container, the Type of its message
	// Words is Value for a reader who does not know its notation.
	Words    string `json:"-"`
	Children []Node `json:"children,omitempty"`
}

// Tree gives all that the message holds, in order: header fields, IEs with
// their parts, unknown and repeated IEs, and the messages in containers.
func (m *Message) Tree() []Node { return m.tree(MaxNesting) }

func (m *Message) tree(depth int) []Node {
	t := m.table()
	var nodes []Node
	for i := range headerRows[t.protocol] {
		nodes = append(nodes, Node{Name: t.names[i], Title: t.rows[i].title, Value: m.Show(t.names[i])})
	}
	for i, e := range m.elements {
		switch {
		case e.row == unknownRow:
			nodes = append(nodes, Node{Name: UnknownIE, Title: fmt.Sprintf("Unknown IE %02x", e.iei), Value: rawPrefix + hex.EncodeToString(e.value)})
		case t.rows[e.row].format <= spare:
		case m.find(int(e.row)) != i:
			f := t.field(t.names[e.row])
			nodes = append(nodes, Node{Name: t.names[e.row], Title: f.title, Value: f.show(e.value) + " (repeated, so ignored)"})
		default:
			nodes = append(nodes, m.node(t.names[e.row], e.value, depth))
		}
	}
	if len(m.tail) > 0 {
		tail := Node{Name: "trailing-octets", Title: "Trailing octets", Value: rawPrefix + hex.EncodeToString(m.tail)}
		if m.cut != nil {
			tail.Value += fmt.Sprintf(" (malformed: %v)", m.cut)
		}
		nodes = append(nodes, tail)
	}
	return nodes
}

func (m *Message) node(name string, value []byte, depth int) Node {
	f := m.table().field(name)
	n := Node{Name: name, Title: f.title}
	if f.kind.holds != 0 && depth > 0 {
		dir := Downlink
		if m.Type.Sent(Uplink) {
			dir = Uplink
		}
		switch inner, err := m.open(f.kind, value, dir); {
		case err == nil:
			n.Value, n.Children = string(inner.Type), inner.tree(depth-1)
			return n
		case f.kind == mmContainer:
			n.Children = []Node{detail("Not decoded", "it is ciphered, or else: "+err.Error())}
		case !errors.Is(err, errNoMessage):
			n.Children = []Node{detail("Not decoded", err)}
		}
	}
	n.Value = f.show(value)
	n.Words = m.Type.Words(name, n.Value)
	for i := range f.kind.parts {
		if p := &f.kind.parts[i]; p.end() <= len(value) {
			n.Children = append(n.Children, Node{Name: name + "." + hyphenate(p.title), Title: p.title, Value: p.show(p.get(value))})
		}
	}
	if f.kind.details != nil && (!f.kind.phrased || f.kind.fault(value) == nil) { // else Value says what is wrong
		details, err := f.kind.details(value)
		if err != nil {
			details = []Node{detail("Not decoded", err.Error())}
		}
		n.Children = append(n.Children, details...)
	}
	return n
}

// detail is a node that is no field: it can be read, but not set or matched.
func detail(title string, value any, children ...Node) Node {
	return Node{Name: hyphenate(title), Title: title, Value: fmt.Sprint(value), Children: children}
}
