// Package specimen names an IE by each route that TestIENamesInGoExist follows.
// The test must object to the marked lines and to no other.
package specimen

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
)

const selected, misspelt = "selected-nas-security-algorithms", "tai-lst"

func direct(m *nas.Message) {
	m.Set("dnn", "no name")
	m.Int("5gmm-caus")                 // wrong
	m.Holds("5gmm-caus")               // wrong
	m.Same(m, "5gmm-caus")             // wrong
	m.Type.HasField("5gmm-caus")       // wrong
	nas.Get[nas.TAIList](m, "tai-lst") // wrong
	m.Has(misspelt)                    // wrong
	m.Int(selected + ".ciphering")
	m.Int(selected + ".cyphering") // wrong
}

func typed(other *nas.Message) {
	nas.New(nas.ServiceReject).Set("5gmm-cause", 3).Set("dnn", "a") // wrong
	nas.ServiceReject.Mandatory("dnn")                              // wrong
	m := nas.New(nas.ServiceReject)
	nas.Get[nas.SNSSAI](m, "s-nssai") // wrong
	either := nas.New(nas.ServiceReject)
	either = other
	either.Has("dnn")
	for _, name := range []string{"dnn"} {
		if m.Type.HasField(name) {
			m.Delete(name)
		}
	}
}

func variables(m *nas.Message) {
	name := "dnn"
	name = "dn" // wrong
	m.Has(name)
	ie := selected
	m.Int(ie + ".integrity")
	m.Int(ie + ".integrty")  // wrong
	m.Has(cmp.Or("", "dnm")) // wrong
}

func lists(m *nas.Message) {
	list := []string{"t3502-valu"}    // wrong
	list = append(list, "t3512-valu") // wrong
	for _, name := range list[1:] {
		m.Has(name)
	}
	slices.ContainsFunc([]string{"dn"}, m.Has)                                         // wrong
	slices.ContainsFunc([]string{"dn"}, func(name string) bool { return m.Has(name) }) // wrong
}

func tables(m *nas.Message) {
	m.Has(map[string]string{"no name": "dnn"}["no name"])
	m.Has(map[int]string{1: "dn"}[1]) // wrong
	values := map[string]string{"dnn": "no name"}
	values["dn"] = "no name" // wrong
	for name, value := range values {
		m.Set(name, value)
	}
	for name := range maps.Keys(map[string]int{"dn": 1}) { // wrong
		m.Has(name)
	}
}

type field struct{ name, value string }

func (f field) give(m *nas.Message) { m.Set(f.name, f.value) }

var fields = []*field{
	{"dnn", "no name"},
	{"dn", ""},   // wrong
	{name: "dn"}, // wrong
}

func compared(f field) bool {
	switch f.name {
	case "dnn", "":
	case "dn": // wrong
	}
	ie, _, _ := strings.Cut(f.name, ".")
	return f.value == "no name" ||
		ie == "dn" || // wrong
		f.name == "dn" || // wrong
		map[string]bool{"dn": true}[f.name] || // wrong
		slices.Contains([]string{"dn"}, f.name) // wrong
}

func results() (string, string, string) {
	return "dn", // wrong
		"no name",
		"dnm" // wrong
}

func same[T any](v T) T { return v }

func hasAll(m *nas.Message, names ...string) bool { return m.Has(names[0]) && hasAll(m, names[1:]...) }

type asker interface{ ask(string) bool }

type wrapper struct{ *nas.Message }

func (w wrapper) ask(name string) bool { return w.Has(name) }

func functions(m *nas.Message, a asker) {
	first, _, last := results()
	hasAll(m, first, last, same("dnn"))
	same("no name")
	hasAll(m, "dnn", same("dn")) // wrong
	wrapper{m}.Int("dn")         // wrong
	a.ask("dn")                  // wrong
	local := func(name string) { m.Has(name) }
	local("dn") // wrong
	method := m.Int
	method("dn") // wrong
}
