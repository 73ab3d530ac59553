package schema

import (
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/cell"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
	"github.com/uebench/uebench/internal/yamlfile"
)

func sortedKeys[K ~string, V any](m map[K]V) (names []string) {
	for _, key := range slices.Sorted(maps.Keys(m)) {
		names = append(names, string(key))
	}
	return names
}

// listedIn returns the names with which a key's description starts, "a, b or c.",
// for the kinds whose table their package does not export.
func listedIn(doc string) []string {
	list, _, _ := strings.Cut(strings.TrimSuffix(doc, "."), ";")
	return strings.Split(strings.ReplaceAll(list, " or ", ", "), ", ")
}

// special returns the schema of a type that reads itself, or nil.
func (g *generator) special(t reflect.Type) object {
	switch t {
	case reflect.TypeFor[bench.Secret]():
		return g.define("key", func() object { return anyOf(text(), g.structure(reflect.TypeFor[bench.SecretSource]())) })
	case reflect.TypeFor[security.Algorithm]():
		return g.words(string(security.Milenage), string(security.XOR))
	case reflect.TypeFor[bench.Ciphering]():
		return g.words("nea0", "nea1", "nea2", "nea3")
	case reflect.TypeFor[bench.Integrity]():
		return g.words("nia1", "nia2", "nia3")
	case reflect.TypeFor[bench.Transport]():
		return g.words(string(bench.SCTP), string(bench.Loopback))
	case reflect.TypeFor[ss.Answer]():
		return g.enum(string(ss.Accept), string(ss.Reject), string(ss.Ignore))
	case reflect.TypeFor[drivers.PowerKind]():
		return g.enum(string(drivers.PowerRadio), string(drivers.PowerSwitch), string(drivers.PowerReset), string(drivers.PowerCut))
	case reflect.TypeFor[drivers.Action]():
		actions := []string{string(drivers.MMI)}
		for _, action := range new(drivers.AT).Actions() {
			actions = append(actions, string(action))
		}
		return g.define("action", func() object { return g.enum(actions...) })
	case reflect.TypeFor[script.Power]():
		return g.words(script.Power(true).String(), script.Power(false).String())
	case reflect.TypeFor[script.Entry]():
		entry := mapOf(text())
		entry["required"] = []string{"name"}
		return entry
	case reflect.TypeFor[script.Starts]():
		return anyOf(text(), mapOf(text()))
	case reflect.TypeFor[script.Fields]():
		return g.define("fields", fields)
	case reflect.TypeFor[script.Condition]():
		return g.define("condition", g.condition)
	case reflect.TypeFor[script.Action]():
		return g.action()
	}
	return nil
}

// key returns the schema of a key whose type does not tell its values, or nil.
func (g *generator) key(owner reflect.Type, f yamlfile.Field) object {
	type place struct {
		owner reflect.Type
		key   string
	}
	benchFile, caseFile, step := reflect.TypeFor[bench.Bench](), reflect.TypeFor[script.File](), reflect.TypeFor[script.Spec]()
	switch (place{owner, f.Key}) {
	case place{benchFile, "format"}, place{caseFile, "format"}:
		return object{"enum": []any{script.Format, "1"}}
	case place{benchFile, "edition"}, place{step, "edition"}:
		return g.enum(script.Editions...)
	case place{reflect.TypeFor[bench.Cell](), "name"}:
		return anyOf(object{"enum": script.CellRoles}, text())
	case place{reflect.TypeFor[bench.Cell](), "role"}, place{step, "cell"}:
		return g.enum(script.CellRoles...)
	case place{caseFile, "serving"}:
		return anyOf(g.enum(script.CellRoles...), g.variable())
	case place{reflect.TypeFor[bench.Device](), "capabilities"}:
		return keyed(script.CapabilityNames(), g.of(reflect.TypeFor[bool]()))
	case place{reflect.TypeFor[bench.Device](), "pdp-type"}:
		return g.words("IP", "IPV6", "IPV4V6")
	case place{reflect.TypeFor[bench.SUCIKey](), "profile"}:
		return g.words("a", "b")
	case place{reflect.TypeFor[cell.Control](), "kind"}, place{reflect.TypeFor[agent.DriverConfig](), "kind"}:
		return g.enum(listedIn(f.Doc)...)
	case place{reflect.TypeFor[drivers.PowerStep](), "kind"}:
		return g.enum(append(listedIn(f.Doc), "supply")...)

	case place{caseFile, "editions"}:
		return keyed(script.Editions, text())
	case place{caseFile, "needs"}:
		needs := script.CapabilityNames()
		for _, role := range script.CellRoles {
			needs = append(needs, "cell "+role)
		}
		return oneOrMore(g.define("need", func() object { return anyOf(g.enum(needs...), g.variable()) }))
	case place{caseFile, "purposes"}:
		return mapOf(anyOf(text(), keyed(script.Editions, text())))
	case place{caseFile, "preamble"}, place{caseFile, "steps"}, place{caseFile, "postamble"},
		place{reflect.TypeFor[script.ProcedureFile](), "steps"}, place{step, "steps"}, place{step, "else"}, place{step, "explain"}:
		return g.steps()
	case place{step, "alt"}:
		return listOf(g.steps())
	case place{step, "send"}:
		return anyOf(g.messages("downlink", nas.Downlink), matching("^"+script.OctetsPrefix))
	case place{step, "chooses"}:
		return oneOrMore(g.enum(script.SessionFields...))
	case place{step, "expect"}, place{step, "ignore"}:
		return oneOrMore(g.messages("uplink", nas.Uplink))
	case place{step, "forbid"}:
		return oneOrMore(anyOf(g.messages("uplink", nas.Uplink), object{"const": "connection"}))
	case place{step, "protection"}:
		return g.enum(sortedKeys(script.Protections)...)
	case place{step, "radio"}:
		return g.enum(sortedKeys(script.RadioActions)...)
	case place{step, "ip"}:
		return g.enum(sortedKeys(script.IPActions)...)
	case place{step, "connection"}:
		return g.enum("new", "same")
	case place{step, "cells"}:
		return keyed(script.CellRoles, g.of(f.Type.Elem()))
	case place{step, "variant"}:
		all := map[string]string{}
		for _, t := range nas.Types(nas.Downlink) {
			variants := ss.Variants(t)
			maps.Copy(all, variants)
		}
		return oneOrMore(g.enum(sortedKeys(all)...))
	case place{step, "call"}:
		procedures, _ := script.Procedures() // a case may have others of its own
		return anyOf(object{"enum": sortedKeys(procedures)}, text())
	}
	return nil
}

func (g *generator) steps() object {
	defer func(was bool) { g.inCase = was }(g.inCase)
	g.inCase = true
	return listOf(g.of(reflect.TypeFor[script.Spec]()))
}

// messages takes the names of the tables, with and without the side in brackets. A name in another case is not checked.
func (g *generator) messages(name string, dir nas.Direction) object {
	return g.define(name, func() object {
		var names []string
		for _, t := range nas.Types(dir) {
			short, _, _ := strings.Cut(string(t), " (")
			for _, name := range []string{string(t), short} {
				if _, ok := nas.Lookup(name, dir); ok {
					names = append(names, name)
				}
			}
		}
		slices.Sort(names)
		return anyOf(object{"enum": slices.Compact(names)}, matching("[a-z]"))
	})
}

// fields takes the IEs of any message, as the step's own may be known only through a call.
func fields() object {
	all := map[string]bool{}
	for _, t := range slices.Concat(nas.Types(nas.Uplink), nas.Types(nas.Downlink)) {
		for _, field := range t.Fields() {
			all[field] = true
		}
	}
	s := mapOf(oneOrMore(text()))
	s["propertyNames"] = anyOf(object{"enum": sortedKeys(all)}, matching("^("+regexp.QuoteMeta(script.OuterPrefix)+"|"+regexp.QuoteMeta(script.WholePrefix)+")|[A-Z]"))
	return s
}

func (g *generator) condition() object {
	var names []string
	for _, name := range slices.Concat(sortedKeys(script.States), script.CapabilityNames()) {
		names = append(names, name, "not "+name)
	}
	return anyOf(object{"enum": names}, matching(`^(not )?[a-z0-9-]+ [^ ]*[0-9]`), g.of(reflect.TypeFor[bool]()), g.variable())
}

func (g *generator) action() object {
	withArguments := object{}
	for action, arguments := range script.Actions {
		withArguments[string(action)] = keyed(arguments, object{})
	}
	return anyOf(g.enum(sortedKeys(script.Actions)...), record(withArguments))
}
