package schema

import (
	"encoding"
	"maps"
	"reflect"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/yamlfile"
)

// object is a schema, or a part of one.
type object = map[string]any

// text is any scalar: uebench keeps 01 and 9.10 as typed, where an editor sees numbers.
func text() object { return object{"type": []string{"string", "number", "boolean"}} }

func anyOf(choices ...object) object { return object{"anyOf": choices} }

func matching(pattern string) object { return object{"type": "string", "pattern": pattern} }

func listOf(item object) object { return object{"type": "array", "items": item} }

// oneOrMore is a list, for which a lone value may stand.
func oneOrMore(item object) object { return anyOf(listOf(item), item) }

func mapOf(value object) object { return object{"type": "object", "additionalProperties": value} }

func record(properties object) object {
	return object{"type": "object", "properties": properties, "additionalProperties": false}
}

// keyed is a map whose keys are the given names.
func keyed(names []string, value object) object {
	properties := object{}
	for _, name := range names {
		properties[name] = value
	}
	return record(properties)
}

type generator struct {
	definitions object
	// inCase is true below a step, where $name may stand for any value.
	inCase bool
}

// define stores a schema under a name, and returns a reference to it. build may refer to the name itself.
func (g *generator) define(name string, build func() object) object {
	if _, ok := g.definitions[name]; !ok {
		g.definitions[name] = nil
		g.definitions[name] = build()
	}
	return object{"$ref": "#/definitions/" + name}
}

func (g *generator) variable() object {
	return g.define("variable", func() object { return matching(`\$[a-z]`) })
}

// orVariable widens a schema by $name where that may stand.
func (g *generator) orVariable(choices ...object) object {
	if g.inCase {
		choices = append(choices, g.variable())
	}
	if len(choices) == 1 {
		return choices[0]
	}
	return anyOf(choices...)
}

func (g *generator) enum(names ...string) object { return g.orVariable(object{"enum": names}) }

// words is an enum whose values are read in any case.
func (g *generator) words(names ...string) object {
	var pattern strings.Builder
	for _, r := range strings.Join(names, "|") {
		if lower, upper := strings.ToLower(string(r)), strings.ToUpper(string(r)); lower != upper {
			pattern.WriteString("[" + lower + upper + "]")
		} else {
			pattern.WriteRune(r)
		}
	}
	return g.orVariable(object{"enum": names}, matching("^("+pattern.String()+")$"))
}

func (g *generator) structure(t reflect.Type) object {
	properties := object{}
	for _, f := range yamlfile.Fields(t) {
		s := g.key(t, f)
		if s == nil {
			s = g.of(f.Type)
		}
		if s["$ref"] != nil { // draft 7 ignores what stands beside a reference
			s = object{"allOf": []object{s}}
		}
		s = maps.Clone(s)
		if f.Doc != "" {
			s["description"] = f.Doc
		}
		properties[f.Key] = s
	}
	return record(properties)
}

// of follows the rules by which yamlfile fills a value of type t.
func (g *generator) of(t reflect.Type) object {
	if s := g.special(t); s != nil {
		return s
	}
	switch pointer := reflect.PointerTo(t); {
	case t == reflect.TypeFor[yamlfile.Node](), pointer.Implements(reflect.TypeFor[yamlfile.Unmarshaler]()):
		return object{} // of a shape that only its reader knows
	case t == reflect.TypeFor[time.Duration]():
		return g.orVariable(matching(`^\s*([0-9.]+\s*[A-Za-zµ]+\s*)+$`), object{"const": 0})
	case pointer.Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) && t.Kind() == reflect.Slice:
		return oneOrMore(text())
	case pointer.Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return text()
	}
	switch t.Kind() {
	case reflect.Pointer:
		return g.of(t.Elem())
	case reflect.Slice:
		return oneOrMore(g.of(t.Elem()))
	case reflect.Map:
		return mapOf(g.of(t.Elem()))
	case reflect.Struct:
		return g.define(t.String(), func() object { return g.structure(t) })
	case reflect.String:
		return text()
	case reflect.Bool:
		return g.define("boolean", func() object {
			return anyOf(object{"type": "boolean"}, g.words("yes", "no", "on", "off", "true", "false"))
		})
	case reflect.Float32, reflect.Float64:
		return g.orVariable(object{"type": "number"})
	}
	return g.orVariable(object{"type": "integer"}, matching(`^(-?[0-9]+|0[xX][0-9a-fA-F]+)$`))
}
