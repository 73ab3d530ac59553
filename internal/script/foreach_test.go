package script

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/yamlfile"
)

func TestAllMistakesComeAtOnce(t *testing.T) {
	for text, want := range map[string][]string{
		"titel: t\nid: t\npurposs: {1: t}\nneeds: [nsak]\nsteps: [{step: 1, expect: SERVICE REQEST, tp: 1}]": {`1: unknown key "titel"`, `3: unknown key "purposs"`, "4: unknown need", "5: unknown message"},
		body("{step: 1, send: SERVICE REJECT, with: {5gmm-case: 9, t3346-value: soon}, protection: none}"):   {"5: unknown protection", `5: SERVICE REJECT has no IE "5gmm-case"`, "5: "},
		body("{step: 1, sned: SERVICE REJECT, start: T3346, sav: {x: y}}", "{step: 2, wait: T3346}", "{step: 3, wait: T1}",
			"{step: 4, expect: SERVICE REQUEST, with: {ngksi: $x}}"): {`5: unknown key "sned"`, `5: unknown key "sav"`, `7: no earlier step starts the timer "T1"`},
		body("{step: 1, call: nowhere}", "{step: 2, wait: T1}"):                       {"5: unknown procedure"},
		body("{call: registration}", "{step: 2, wait: 1,5s}"):                         {"5: this step has no label", "6: "},
		body("{alt: [[{step: 1, expect: X}, wait: soon], [{step: 2, timeout: 1s}]]}"): {"5: unknown message", "5: wait"},
		"vars: [a]\n" + body("{step: 1, wait: $a}"):                                   {"1: vars takes keys"},
		"for-each: [{name: a, c: 3}, {name: b}, {name: c}]\n" + body("{step: 1, send: SERVICE REJECT, with: {5gmm-cause: $c}}", "{step: 2, radio: pag}"): {
			"(in the entry b)", `7: unknown radio action "pag"; did you mean "page"?` + "\n",
		},
	} {
		_, err := compile(text, Draft)
		got := yamlfile.Lines(err)
		if !slices.EqualFunc(got, want, func(line, part string) bool { return strings.Contains(line+"\n", part) }) {
			t.Errorf("%s\ngot\n%v\nwant %q", text, err, want)
		}
	}
	_, err := compile(body(slices.Repeat([]string{"{step: 1, radio: x}"}, 5000)...), Draft)
	if got := yamlfile.Lines(err); len(got) != yamlfile.MaxMistakes+1 || !strings.Contains(got[yamlfile.MaxMistakes], "more mistakes") {
		t.Errorf("5000 mistakes give %d lines", len(got))
	}
}

func TestVarsComeFromTheFileItsEntriesAndOutside(t *testing.T) {
	f, err := Parse("c.yaml", []byte("vars: {a: file, b: file, c: file}\nfor-each: [{name: x, b: entry, c: entry}, {name: y}]\n"+
		strings.Replace(body(), "title: t", "title: $name $a $b $c", 1)))
	if err != nil {
		t.Fatal(err)
	}
	vars := map[string]string{"c": "outside", "d": "unused"}
	cases, err := f.Cases(Draft, vars)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprint(cases[0].ID, ": ", cases[0].Title, "; ", cases[1].ID, ": ", cases[1].Title), "t/x: x file entry outside; t/y: y file file outside"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if err := CheckVars(cases, vars); err == nil || !strings.Contains(err.Error(), "$d") {
		t.Errorf("an unused var gives %v", err)
	}
}

func TestProcedureFiles(t *testing.T) {
	files := Bundle{
		"lib/a.yaml": []byte("params: {t: 1s}\nsteps: [{call: b.yaml, args: {t: $t}}, call: ../c.yml]"),
		"lib/b.yaml": []byte("params: {t: 1s}\nsteps: [wait: $t]"),
		"c.yml":      []byte("steps: [wait: 1s]"),
		"ping.yaml":  []byte("steps: [call: lib/pong.yaml]"), "lib/pong.yaml": []byte("steps: [call: ../ping.yaml]"),
		"case.yaml": []byte(body()), "broken.yaml": []byte("steps:\n- wait: soon"),
	}
	var many []string
	for i := range MaxFiles + 1 {
		files[fmt.Sprint(i, ".yaml")], many = files["c.yml"], append(many, fmt.Sprintf("{step: 1, call: %d.yaml}", i))
	}
	load := func(steps ...string) (*Case, error) {
		f, err := Load("dir/c.yaml", []byte(body(steps...)), files.Read)
		if err != nil {
			t.Fatal(err)
		}
		return f.Compile(Draft)
	}
	c, err := load(`{step: 1, call: 'lib\a.yaml', args: {t: 7s}}`)
	if err != nil {
		t.Fatal(err)
	}
	if wait, carried := c.Body[0].Steps[0].Steps[0].Describe(), slices.Sorted(maps.Keys(c.Files)); wait != "wait 7 s" || fmt.Sprint(carried) != "[c.yml lib/a.yaml lib/b.yaml]" {
		t.Errorf("the case does %q, and carries %v", wait, carried)
	}
	for want, steps := range map[string][]string{
		"calls itself (ping.yaml > lib/pong.yaml > ping.yaml)": {"{step: 1, call: ./ping.yaml}"},
		"this is a case":                     {"{step: 1, call: case.yaml}"},
		"broken.yaml:2: wait":                {"{step: 1, call: broken.yaml}"},
		"call.go did not come with the case": {"{step: 1, call: ./call.go}"}, // although it is on disk
		"more than 64 files":                 many,
	} {
		if _, err := load(steps...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
