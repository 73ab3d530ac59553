package nas

import "fmt"

// FieldInfo describes a field for a reference page or a schema.
type FieldInfo struct {
	Name     string
	Title    string
	IEI      string // as in the spec's table: "37", "C-"; empty if the IE has none, and for a part
	Presence string // "header", "mandatory", "conditional", "optional", or "part" for a part of an IE
	Form     string // how its value is written, in a few words
	Values   []NamedValue
}

// NamedValue is a number that may be written as a name.
type NamedValue struct {
	Name   string
	Number int
}

// Clause says where the message is defined: "TS 24.501 8.2.6".
func (t Type) Clause() string {
	switch tab := t.table(); tab.protocol {
	case MM, SM:
		return "TS 24.501 " + tab.clause
	case EMM, ESM:
		return "TS 24.301 " + tab.clause
	default:
		return tab.clause
	}
}

// Describe gives an entry for each name of Fields.
func (t Type) Describe() []FieldInfo {
	var infos []FieldInfo
	for _, name := range t.table().fields.names {
		f := t.field(name)
		info := FieldInfo{Name: name, Title: t.FieldTitle(name), Presence: f.presence(), Form: f.form()}
		if f.part == nil && f.format.optional() {
			if info.IEI = fmt.Sprintf("%02X", f.iei); f.format == tvHalf {
				info.IEI = info.IEI[:1] + "-"
			}
		}
		if p := f.number(); p != nil {
			info.Values = p.values()
		}
		infos = append(infos, info)
	}
	return infos
}

// Mandatory reports whether every message of the type has this IE.
func (t Type) Mandatory(field string) bool { return t.field(field).presence() == "mandatory" }

func (f field) presence() string {
	switch {
	case f.part != nil:
		return "part"
	case f.format == inHeader:
		return "header"
	case f.format.optional():
		return "optional"
	case f.kind.when != nil:
		return "conditional"
	}
	return "mandatory"
}

func (f field) form() string {
	switch p := f.number(); {
	case p != nil && p.cause:
		return "a cause, as in 69 or #69"
	case p != nil && p.names != nil:
		return "a name, or a number up to " + fmt.Sprint(p.limit())
	case p != nil && p.width == 1:
		return "0 or 1"
	case p != nil:
		return "a number up to " + fmt.Sprint(p.limit())
	case f.kind.codec != nil:
		return f.kind.form
	case f.kind.holds != 0:
		return "a message, in hex"
	case f.fixedSize() && f.kind.size == 1:
		return "one octet in hex"
	case f.fixedSize():
		return fmt.Sprintf("%d octets in hex", f.kind.size)
	}
	return "octets in hex"
}
