package schema_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/uebench/uebench/configs"
	"github.com/uebench/uebench/internal/schema"
)

func generate(t *testing.T, kind string) []byte {
	t.Helper()
	text, err := schema.Generate(kind)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestSchemasAreCurrent(t *testing.T) {
	for _, kind := range schema.Kinds {
		want := generate(t, kind)
		if os.Getenv("UEBENCH_TEST_UPDATE") != "" {
			if err := os.WriteFile(filepath.Join("../../configs/schemas", schema.FileName(kind)), want, 0o644); err != nil {
				t.Fatal(err)
			}
		} else if got, err := schema.Text(kind); err != nil || !bytes.Equal(got, want) {
			t.Errorf("the %s schema is out of date (%v); run this test with UEBENCH_TEST_UPDATE=1", kind, err)
		}
	}
}

// validator checks YAML text as an editor does, to which 01 is a number.
func validator(t *testing.T, kind string) func(text []byte) error {
	t.Helper()
	doc, err := jsonschema.UnmarshalJSON(bytes.NewReader(generate(t, kind)))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource(schema.FileName(kind), doc); err != nil {
		t.Fatal(err)
	}
	compiled, err := compiler.Compile(schema.FileName(kind))
	if err != nil {
		t.Fatal(err)
	}
	return func(text []byte) error {
		var value any
		if err := yaml.Unmarshal(text, &value); err != nil {
			t.Fatal(err)
		}
		return compiled.Validate(withTextKeys(value))
	}
}

func withTextKeys(value any) any {
	switch v := reflect.ValueOf(value); v.Kind() {
	case reflect.Map:
		m := map[string]any{}
		for key, item := range v.Seq2() {
			m[fmt.Sprint(key.Interface())] = withTextKeys(item.Interface())
		}
		return m
	case reflect.Slice:
		list := make([]any, v.Len())
		for i := range list {
			list[i] = withTextKeys(v.Index(i).Interface())
		}
		return list
	}
	return value
}

func TestBuiltInFilesAreValid(t *testing.T) {
	for kind, folder := range map[string]string{"bench": "benches", "case": "cases", "profile": "profiles"} {
		validate := validator(t, kind)
		names, _ := fs.Glob(configs.FS, folder+"/*.yaml")
		if len(names) == 0 {
			t.Errorf("no files in %s", folder)
		}
		for _, name := range names {
			text, _ := configs.FS.ReadFile(name)
			if err := validate(text); err != nil {
				t.Errorf("%s: %.600s", name, err) // a miss in an enum lists all its names
			}
		}
	}
}

func TestMistakesAreFound(t *testing.T) {
	for kind, pairs := range map[string][][2]string{
		"bench": {
			{"network: {plmn: 00101}", "network: {plnm: 00101}"},
			{"edition: v18", "edition: v19"},
			{"devices: [{usim: {k: {env: K}, algorithm: XOR}}]", "devices: [{usim: {k: {evn: K}}}]"},
			{"devices: [{capabilities: {nsac: no}}]", "devices: [{capabilities: {nsca: no}}]"},
			{"devices: [{power: {kind: uhubctl}}]", "devices: [{power: {kind: uhub}}]"},
			{"devices: [{drivers: [{kind: plugin, actions: switch-on}]}]", "devices: [{drivers: [{kind: plugin, actions: on}]}]"},
			{"cells: [{control: {kind: prompt}}, {control: {kind: srsran}}]", "cells: [{control: {kind: srs}}]"},
			{"timeouts: {boot: 3 min}", "timeouts: {boot: 180}"},
		},
		"profile": {
			{"radio-off: AT+CFUN=4", "radio_off: AT+CFUN=4"},
			{"match: {usb: [{interfaces: 2}]}", "match: {usb: [{interfaces: two}]}"},
		},
		"case": {
			{"steps: [{expect: SERVICE REQUEST}]", "steps: [{except: SERVICE REQUEST}]"},
			{"steps: [{send: DEREGISTRATION REQUEST}]", "steps: [{send: SERVICE REQUEST}]"},
			{"steps: [{alt: [[{with: {5gsm-cause: 69}}]]}]", "steps: [{alt: [[{with: {5gsm-couse: 69}}]]}]"},
			{"steps: [{ue: {request-session: {dnn: a}}}]", "steps: [{ue: {request-session: {apn: a}}}]"},
			{"steps: [{if: [not session 01, $x], for: $t}]", "steps: [{if: not sesion}]"},
			{"needs: [nsac, cell nr-b]", "needs: [cell nr-z]"},
		},
	} {
		validate := validator(t, kind)
		for _, pair := range pairs {
			if err := validate([]byte(pair[0])); err != nil {
				t.Errorf("%s: %v", pair[0], err)
			}
			if validate([]byte(pair[1])) == nil {
				t.Errorf("%s is taken for a valid %s", pair[1], kind)
			}
		}
	}
}
