package nas

import (
	"fmt"
	"slices"
	"strings"
	"sync"
)

// Type is the name of a message, in the spec's capitals. An EPS message whose
// name 5GS also has gets the prefix "EPS ".
type Type string

// Protocol is one of the protocols that share the NAS connection.
type Protocol uint8

// The protocols.
const (
	MM   Protocol = iota + 1 // 5GS mobility management
	SM                       // 5GS session management
	EMM                      // EPS mobility management
	ESM                      // EPS session management
	Test                     // test mode control
	SMS                      // the control protocol of short messages
)

func (p Protocol) String() string {
	if p < MM || p > SMS {
		return "unknown protocol"
	}
	return [...]string{MM: "5GMM", SM: "5GSM", EMM: "EMM", ESM: "ESM", Test: "test mode", SMS: "SMS"}[p]
}

// format is how an IE is framed (TS 24.007 11.2.1.1).
type format uint8

const (
	inHeader format = iota // a field of the message header; zero unless set
	spare                  // a spare half octet, which is no field
	half                   // V of half an octet; the first of a pair takes the lower half
	v
	lv
	lvE
	tvHalf // TV in one octet
	tv
	tlv
	tlvE
)

// optional reports whether the IE goes with an IEI, after those that do not.
func (f format) optional() bool { return f >= tvHalf }

func (f format) halfOctet() bool { return f == spare || f == half || f == tvHalf }

// lengthSize gives the number of octets in the length indicator.
func (f format) lengthSize() int {
	switch f {
	case lv, tlv:
		return 1
	case lvE, tlvE:
		return 2
	}
	return 0
}

// row is one line of a message's table. Its field name is made from its title.
type row struct {
	iei    byte
	format format
	title  string
	kind   *kind
}

var spareHalf = row{0, spare, "Spare half octet", halfOctet}

var headerRows = [SMS + 1][]row{
	SMS: {{0, inHeader, "TI", transactionID}},
	SM:  {{0, inHeader, "PDU session ID", number}, {0, inHeader, "PTI", number}},
	ESM: {{0, inHeader, "EPS bearer identity", halfOctet}, {0, inHeader, "PTI", number}},
}

// senders is a set of directions.
type senders uint8

const (
	fromUE      senders = 1 << Uplink
	fromNetwork senders = 1 << Downlink
	fromBoth            = fromUE | fromNetwork
)

func (s senders) has(dir Direction) bool { return s>>dir&1 == 1 }

// table describes one message.
type table struct {
	name     Type
	protocol Protocol
	code     byte // message type
	from     senders
	clause   string
	rows     []row

	// A run uses a third of the tables, so the rest is built on first use.
	once       sync.Once
	names      []string // of the rows
	fields     index[field]
	byIEI      *[256]uint8 // the optional rows, counted from 1
	causes     []int       // the rows that say why, as the 5GMM cause does
	containers []*row      // that hold a message
}

func define(name Type, p Protocol, code byte, from senders, clause string, rows ...row) *table {
	return &table{name: name, protocol: p, code: code, from: from, clause: clause, rows: rows}
}

// field is an IE of a message, or a part of that IE.
type field struct {
	*row
	index int // of the row
	part  *part
}

func (t *table) ready() *table {
	t.once.Do(func() {
		t.rows = slices.Concat(headerRows[t.protocol], t.rows)
		t.names = make([]string, len(t.rows))
		t.byIEI = new([256]uint8)
		var names []string
		var fields []field
		add := func(name string, f field) { names, fields = append(names, name), append(fields, f) }
		for i := range t.rows {
			r := &t.rows[i]
			if t.names[i] = hyphenate(r.title); r.format == spare {
				continue
			}
			if slices.Contains([]string{"5gmm-cause", "5gsm-cause", "emm-cause", "esm-cause"}, t.names[i]) {
				t.causes = append(t.causes, i)
			}
			if r.format.optional() && t.byIEI[r.iei] == 0 {
				t.byIEI[r.iei] = uint8(i + 1)
			}
			if r.kind.holds != 0 {
				t.containers = append(t.containers, r)
			}
			add(t.names[i], field{r, i, nil})
			for j := range r.kind.parts {
				p := &r.kind.parts[j]
				add(t.names[i]+"."+hyphenate(p.title), field{r, i, p})
			}
		}
		t.fields = newIndex(names, fields)
	})
	return t
}

// hyphenate turns the spec's words into a name: "UE's usage setting" becomes
// "ues-usage-setting".
func hyphenate(words string) string {
	name := make([]byte, 0, len(words))
	for _, c := range []byte(strings.ToLower(words)) {
		switch {
		case c >= 'a' && c <= 'z', c >= '0' && c <= '9':
			name = append(name, c)
		case (c == ' ' || c == '-' || c == '/') && len(name) > 0 && name[len(name)-1] != '-':
			name = append(name, '-')
		}
	}
	return string(name)
}

var tables = slices.Concat(
	registrationTables, securityTables, connectionTables, sessionTables,
	epsRegistrationTables, epsCommonTables, epsSessionTables, testModeTables, smsTables,
)

// tableOf finds a table by its name, and byCode by protocol, message type and direction.
var tableOf, byCode = func() (index[*table], *[SMS + 1][256][2]*table) {
	names, codes := make([]string, len(tables)), new([SMS + 1][256][2]*table)
	for i, t := range tables {
		names[i] = string(t.name)
		for _, dir := range []Direction{Uplink, Downlink} {
			if t.from.has(dir) && t.name != EPSServiceRequest {
				codes[t.protocol][t.code][dir] = t
			}
		}
	}
	return newIndex(names, tables), codes
}()

// noTable stands in for a Type that is none: it has no fields and no sender.
var noTable table

func (t Type) table() *table {
	if found := tableOf.find(string(t)); found != nil {
		return (*found).ready()
	}
	return &noTable
}

func (t Type) field(name string) field { return t.table().field(name) }

func (t *table) field(name string) field {
	f := t.fields.find(name)
	if f == nil {
		panic(fmt.Sprintf("nas: %s has no field %q", t.name, name))
	}
	return *f
}

// Protocol gives the protocol that the message belongs to.
func (t Type) Protocol() Protocol { return t.table().protocol }

// Sent reports whether the message travels in this direction.
func (t Type) Sent(dir Direction) bool { return t.table().from.has(dir) }

// Lookup finds a message by its name in any case. The direction tells apart the
// messages that differ only in a bracket, such as the two DEREGISTRATION
// REQUESTs. The result is false if that side never sends such a message.
func Lookup(name string, dir Direction) (Type, bool) {
	if protocol, rest, ok := strings.Cut(name, ":"); ok && strings.HasSuffix(strings.ToUpper(protocol), "M") {
		name = rest // the tables write "5GSM: PDU SESSION RELEASE COMMAND"
	}
	name = strings.ToUpper(strings.Join(strings.Fields(strings.ReplaceAll(name, "_", " ")), " "))
	for _, t := range tables {
		short, _, _ := strings.Cut(string(t.name), " (")
		if t.from.has(dir) && (name == string(t.name) || name == short) {
			return t.name, true
		}
	}
	return "", false
}

// Types lists the messages that travel in a direction.
func Types(dir Direction) []Type {
	var types []Type
	for _, t := range tables {
		if t.from.has(dir) {
			types = append(types, t.name)
		}
	}
	return types
}

// Fields lists the message's field names in table order, each IE followed by its parts.
func (t Type) Fields() []string { return slices.Clone(t.table().fields.names) }

// HasField reports whether the message has a field of this name.
func (t Type) HasField(field string) bool { return t.table().fields.find(field) != nil }

// FieldTitle gives the spec's words for a field: "5GSM cause", "5GMM capability: S1 mode".
func (t Type) FieldTitle(field string) string {
	f := t.field(field)
	if f.part != nil {
		return f.title + ": " + f.part.title
	}
	return f.title
}

// Carried reports whether the messages of the protocol travel within a NAS transport of 5GMM.
func (p Protocol) Carried() bool { return p == SM || p == SMS }

// PayloadType is the payload container type of a protocol that is carried (TS 24.501 9.11.3.40).
func (p Protocol) PayloadType() int {
	if p == SMS {
		return 2
	}
	return 1
}
