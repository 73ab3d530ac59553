// Package script loads and checks case files. What it returns is ready to run:
// one edition chosen, procedures inlined, and every message, IE, value, timer and
// purpose verified, so that a mistake shows before any device is touched.
package script

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/rules"
	"github.com/uebench/uebench/internal/yamlfile"
)

// Format is the version of the case and procedure files that this package reads.
const Format = 1

// The editions of TS 38.523-1 that a case can follow.
const (
	Draft = "draft"
	V18   = "v18"
)

// Editions lists the valid editions.
var Editions = []string{Draft, V18}

// File is a case file as it is written.
type File struct {
	Format      int                      `yaml:"format" doc:"The version of the file format; 1."`
	ID          string                   `yaml:"id" doc:"The clause number in TS 38.523-1, or a name of your own."`
	Title       string                   `yaml:"title" doc:"One line on what the case tests."`
	Default     bool                     `yaml:"default" doc:"The case runs when no case is named."`
	Editions    map[string]string        `yaml:"editions" doc:"The editions of the case (draft, v18), each with the source that it follows."`
	Needs       []string                 `yaml:"needs" case:"any" doc:"Capabilities and cells without which the case is not applicable."`
	Serving     string                   `yaml:"serving" case:"any" doc:"The one cell that is serving at the start; nr-a unless given."`
	Vars        map[string]string        `yaml:"vars" doc:"Values that the steps, title, purposes, clauses, remark, needs and serving use as $name."`
	ForEach     []Entry                  `yaml:"for-each" doc:"One case, ID/NAME, for each entry: a name, and vars that win over those above."`
	Purposes    map[int]*yamlfile.Node   `yaml:"purposes" doc:"The test purposes by number: a sentence, or a sentence per edition."`
	Clause      string                   `yaml:"clause" doc:"The clause that demands the purposes, such as TS 24.501 6.4.1.4.2; a bare number is one of TS 24.501."`
	Clauses     map[int]string           `yaml:"clauses" doc:"The clauses of the purposes that have another, by number."`
	Judges      []string                 `yaml:"judges" case:"any" doc:"Standing rules that the body is about; the preamble lets a breach of them pass."`
	Remark      string                   `yaml:"remark" doc:"What every result of the case is to say."`
	OpenNetwork bool                     `yaml:"open-network" doc:"The network also registers and de-registers the UE where no step does, as in uebench live."`
	Procedures  map[string]ProcedureFile `yaml:"procedures" doc:"Procedures of this case alone."`
	Preamble    *yamlfile.Node           `yaml:"preamble" doc:"Steps that bring the UE from switched off to the starting state."`
	Steps       *yamlfile.Node           `yaml:"steps" doc:"The test body."`
	Postamble   *yamlfile.Node           `yaml:"postamble" doc:"Steps that undo what the generic postamble cannot."`

	root    *yamlfile.Node
	source  []byte
	path    string
	read    Reader
	library *library
}

// ProcedureFile is a procedure as it is written.
type ProcedureFile struct {
	Format int               `yaml:"format" doc:"The version of the file format; 1."`
	Title  string            `yaml:"title" doc:"What the procedure does, and its source."`
	Params map[string]string `yaml:"params" doc:"Values that the steps use as $name, each with its default."`
	Steps  *yamlfile.Node    `yaml:"steps" doc:"The steps."`
}

// Case is one edition of a test case.
type Case struct {
	ID, Edition, Title string
	Follows            string // the source of this edition
	Path               string // empty for a case of the catalogue
	Source             []byte
	// Files are the procedure files that it calls, and Vars those from outside that it uses.
	Files             Bundle
	Vars              map[string]string
	Needs             []string
	Purposes, Clauses map[int]string
	Judges            []string
	Remark            string
	OpenNetwork       bool
	// Cells names the cells that the case uses; the first is serving at the start, and the others are off.
	Cells []string
	// Switched names those whose state a step changes.
	Switched []string

	Preamble, Body, Postamble []*Step

	roles []uint8 // the SSTs by which it names its slices
}

// PurposeNumbers returns the numbers of the test purposes, in order.
func (c *Case) PurposeNumbers() []int { return slices.Sorted(maps.Keys(c.Purposes)) }

// Open reads a case file from disk.
func Open(path string) (*File, error) {
	data, err := yamlfile.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Load(path, data, Folder(filepath.Dir(path)))
}

// Parse reads a case that has no path, and can call no procedure file. name is used in errors.
func Parse(name string, data []byte) (*File, error) { return parse(&File{source: data}, name) }

// Load reads a case file whose procedure files come from read. It does not open path, which only names the case.
func Load(path string, data []byte, read Reader) (*File, error) {
	return parse(&File{source: data, path: path, read: read}, path)
}

func parse(f *File, name string) (_ *File, err error) {
	if f.root, err = yamlfile.Parse(name, f.source); err != nil {
		return nil, err
	}
	if err := CheckFormat(f.root); err != nil {
		return nil, err
	}
	var found yamlfile.Mistakes
	if found.Add(f.root.Decode(f)); f.root.Kind != yamlfile.Map {
		return nil, found.Err()
	}
	sound := found.Err() == nil || f.salvage()
	for _, key := range []string{"id", "title", "purposes", "steps"} {
		if f.root.Get(key) == nil {
			found.Add(f.root.Errorf("a case needs the key %q; add it", key))
			sound = sound && key != "purposes" && key != "steps"
		}
	}
	if id := f.root.Get("id"); id != nil && id.Kind == yamlfile.Scalar && (id.Text == "" || strings.ContainsAny(id.Text, "@/\\ \t\r\n")) {
		found.Add(id.Errorf("the id %q is empty or holds a space, @ or slash; write it like 10.1.8.1 or my-case", id.Text))
	}
	for _, edition := range slices.Sorted(maps.Keys(f.Editions)) {
		if err := checkEdition(f.root.Get("editions").Pos, edition); err != nil {
			found.Add(err)
			sound = false
		}
	}
	if sound {
		found.Add(f.checkEntries())
	}
	if found.Err() == nil {
		return f, nil
	}
	if sound { // the caller will not get to compile it, and is to hear of every mistake
		_, err := f.AllCases(nil)
		found.Add(err)
	}
	return nil, found.Err()
}

// salvage reads a file with faulty keys as it was likely meant, and reports whether the steps can then be checked.
func (f *File) salvage() (sound bool) {
	valid := yamlfile.Keys(reflect.TypeFor[File]())
	sound = true
	for i, key := range f.root.Keys {
		if meant, near := yamlfile.Nearest(key.Text, valid); near && f.root.Get(meant) == nil {
			key.Text = meant
		}
		alone := yamlfile.Node{Kind: yamlfile.Map, Keys: f.root.Keys[i : i+1], Items: f.root.Items[i : i+1]}
		restsOn := slices.Contains([]string{"editions", "vars", "for-each", "purposes", "procedures", "preamble", "steps"}, key.Text)
		// An unknown key that holds more than text may be any of those.
		if err := alone.Decode(f); err != nil && (restsOn || !slices.Contains(valid, key.Text) && f.root.Items[i].Kind > yamlfile.Scalar) {
			sound = false
		}
		if !sound && i > yamlfile.MaxMistakes {
			break
		}
	}
	return sound
}

// CheckFormat refuses a file of a later format, before its unknown keys can mislead.
func CheckFormat(root *yamlfile.Node) error {
	if n := root.Get("format"); n != nil && strings.TrimSpace(n.Text) != fmt.Sprint(Format) {
		return n.Errorf("the file has format %q, and this uebench reads format %d; use a later uebench", n.Text, Format)
	}
	return nil
}

func checkEdition(pos yamlfile.Pos, edition string) error {
	if !slices.Contains(Editions, edition) {
		return pos.Errorf("unknown edition %q; %s", edition, yamlfile.Suggest(edition, Editions))
	}
	return nil
}

// EditionNames lists the editions of the case. A file that names none has them all.
func (f *File) EditionNames() []string {
	if len(f.Editions) == 0 {
		return Editions
	}
	return slices.Sorted(maps.Keys(f.Editions))
}

// AllCases returns [File.Cases] of every edition.
func (f *File) AllCases(vars map[string]string) (all []*Case, err error) {
	var found yamlfile.Mistakes
	for _, edition := range f.EditionNames() {
		cases, err := f.Cases(edition, vars)
		all = append(all, cases...)
		// Where the editions cannot differ, the second would give each mistake again, under its own name.
		if found.Add(err); err != nil && len(f.Editions) == 0 && !bytes.Contains(bytes.ToLower(f.source), []byte(V18)) {
			break
		}
	}
	return all, found.Err()
}

// Compile returns the first of [File.Cases], which without for-each is the only one.
func (f *File) Compile(edition string) (*Case, error) {
	cases, err := f.Cases(edition, nil)
	if err != nil {
		return nil, err
	}
	return cases[0], nil
}

// compile makes the one case of a file whose Vars are complete, and counts its steps. given are those that came from outside.
func (f *File) compile(edition string, given map[string]string) (c *Case, steps int, err error) {
	if names := f.EditionNames(); !slices.Contains(names, edition) {
		edition = names[0]
	}
	fill := func(text string) string { return expandVars(text, f.Vars) }
	c = &Case{
		ID: f.ID, Edition: edition, Title: fill(f.Title), Follows: f.Editions[edition], Path: f.path, Source: f.source, Vars: given,
		Purposes: map[int]string{}, Clauses: map[int]string{}, Judges: f.Judges, Remark: fill(f.Remark),
		OpenNetwork: f.OpenNetwork,
	}
	for _, name := range names(given) {
		c.Remark = strings.TrimSpace(fmt.Sprintf("%s $%s was set to %q for this run.", c.Remark, name, given[name]))
	}
	var found yamlfile.Mistakes
	if err := c.useCell(cmp.Or(f.root.Get("serving"), f.root).Pos, cmp.Or(strings.ToLower(fill(f.Serving)), HomeCell)); err != nil {
		found.Add(err)
		c.Cells = []string{HomeCell}
	}
	for _, number := range slices.Sorted(maps.Keys(f.Purposes)) {
		text := f.Purposes[number]
		for _, key := range text.Keys {
			if err := checkEdition(key.Pos, key.Text); err != nil {
				return nil, 0, yamlfile.Join(found.Err(), err)
			}
		}
		if text.Kind == yamlfile.Map {
			text = text.Get(edition)
		}
		if text != nil {
			c.Purposes[number] = fill(text.Text)
		}
		if clause := fill(cmp.Or(f.Clauses[number], f.Clause)); clause != "" && clause[0] <= '9' {
			c.Clauses[number] = "TS 24.501 " + clause
		} else if clause != "" {
			c.Clauses[number] = clause
		}
	}
	if err := rules.CheckNames(f.Judges); err != nil {
		found.Add(f.root.Get("judges").Errorf("judges has %w", err))
	}
	for _, need := range f.Needs {
		need = strings.ToLower(fill(need))
		if cell, ok := strings.CutPrefix(need, "cell "); ok {
			found.Add(c.useCell(f.root.Get("needs").Pos, cell))
		} else if _, ok := Capabilities[need]; ok {
			c.Needs = append(c.Needs, need)
		} else if need != "" && !found.Full() {
			found.Add(f.root.Get("needs").Errorf("unknown need %q; %s", need, yamlfile.Suggest(need, CapabilityNames())))
		}
	}
	k := newCompiler(f, c)
	if found.Add(k.compile()); found.Err() == nil {
		c.findRoles()
	}
	return c, k.weight + len(f.Purposes) + len(f.Needs) + len(f.Vars), found.Err()
}

func (c *Case) useCell(pos yamlfile.Pos, name string) error {
	if !slices.Contains(CellRoles, name) {
		return pos.Errorf("unknown cell %q; %s", name, yamlfile.Suggest(name, CellRoles))
	}
	if !slices.Contains(c.Cells, name) {
		c.Cells = append(c.Cells, name)
	}
	return nil
}
