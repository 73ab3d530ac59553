// Package schema describes the bench, profile and case files as JSON Schemas, for
// editors. The schemas are generated from the types that read the files. A schema
// knows keys and names; the rules among them are left to the readers.
package schema

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"

	"github.com/uebench/uebench/configs"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/yamlfile"
)

// Kinds lists the kinds of file.
var Kinds = []string{"bench", "case", "profile"}

// FileName is what the schema of a kind is called on disk.
func FileName(kind string) string { return kind + ".schema.json" }

// Text returns the schema that is built into uebench.
func Text(kind string) ([]byte, error) {
	if !slices.Contains(Kinds, kind) {
		return nil, fmt.Errorf("unknown kind of file %q; %s", kind, yamlfile.Suggest(kind, Kinds))
	}
	return configs.FS.ReadFile("schemas/" + FileName(kind))
}

var roots = map[string]reflect.Type{
	"bench": reflect.TypeFor[bench.Bench](), "case": reflect.TypeFor[script.File](), "profile": reflect.TypeFor[drivers.Profile](),
}

// Generate returns the schema of one of the [Kinds] as the types are now.
func Generate(kind string) ([]byte, error) {
	g := generator{definitions: object{}}
	root := g.structure(roots[kind])
	// Draft 7 is the latest that every editor's YAML support reads.
	root["$schema"], root["title"] = "http://json-schema.org/draft-07/schema#", "uebench "+kind+" file"
	root["definitions"] = g.definitions
	var text bytes.Buffer
	out := json.NewEncoder(&text)
	out.SetEscapeHTML(false)
	out.SetIndent("", " ")
	err := out.Encode(root)
	return text.Bytes(), err
}
