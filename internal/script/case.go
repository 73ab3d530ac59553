// Package script loads and checks case files. What it returns is ready to run:
// one edition chosen, procedures inlined, and every message, IE, value, timer and
// purpose verified, so that a mistake shows before any device is touched.
package script

import (
	"cmp"
	"fmt"
	"maps"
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
	Vars        map[string]string        `yaml:"vars" doc:"Values that the steps use as $name."`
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
	builtIn bool
}

// ProcedureFile is a generic procedure as it is written.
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
	Needs              []string
	Purposes, Clauses  map[int]string
	Judges             []string
	Remark             string
	OpenNetwork        bool
	// Cells names the cells that the case uses; the first is serving at the start, and the others are off.
	Cells []string
	// Switched names those whose state a step changes.
	Switched []string

	Preamble, Body, Postamble []*Step

	builtIn bool
	roles   []uint8 // the SSTs by which it names its slices
}

// PurposeNumbers returns the numbers of the test purposes, in order.
func (c *Case) PurposeNumbers() []int { return slices.Sorted(maps.Keys(c.Purposes)) }

// Open reads a case file from disk.
func Open(path string) (*File, error) {
	data, err := yamlfile.ReadFile(path)
	if err != nil {
		return nil, err
	}
	f, err := Parse(path, data)
	if err == nil {
		f.path = path
	}
	return f, err
}

// Parse reads a case file. name is used in errors.
func Parse(name string, data []byte) (*File, error) {
	root, err := yamlfile.Parse(name, data)
	if err != nil {
		return nil, err
	}
	f := &File{root: root, source: data}
	if err := CheckFormat(root); err != nil {
		return nil, err
	}
	if err := root.Decode(f); err != nil {
		return nil, err
	}
	for _, key := range []string{"id", "title", "purposes", "steps"} {
		if root.Get(key) == nil {
			return nil, root.Errorf("a case needs the key %q; add it", key)
		}
	}
	if f.ID == "" || strings.ContainsAny(f.ID, "@/\\ \t\r\n") {
		return nil, root.Get("id").Errorf("the id %q is empty or holds a space, @ or slash; write it like 10.1.8.1 or my-case", f.ID)
	}
	for _, edition := range slices.Sorted(maps.Keys(f.Editions)) {
		if err := checkEdition(root.Get("editions").Pos, edition); err != nil {
			return nil, err
		}
	}
	return f, nil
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

// Compile returns the case in the wanted edition or, if it lacks that, in the one that it has.
func (f *File) Compile(edition string) (*Case, error) {
	if names := f.EditionNames(); !slices.Contains(names, edition) {
		edition = names[0]
	}
	c := &Case{
		ID: f.ID, Edition: edition, Title: f.Title, Follows: f.Editions[edition],
		Path: f.path, Source: f.source, Purposes: map[int]string{}, Clauses: map[int]string{}, Judges: f.Judges, Remark: f.Remark, OpenNetwork: f.OpenNetwork, builtIn: f.builtIn,
	}
	if err := c.useCell(cmp.Or(f.root.Get("serving"), f.root).Pos, cmp.Or(f.Serving, HomeCell)); err != nil {
		return nil, err
	}
	for _, number := range slices.Sorted(maps.Keys(f.Purposes)) {
		text := f.Purposes[number]
		for _, key := range text.Keys {
			if err := checkEdition(key.Pos, key.Text); err != nil {
				return nil, err
			}
		}
		if text.Kind == yamlfile.Map {
			text = text.Get(edition)
		}
		if text != nil {
			c.Purposes[number] = text.Text
		}
		if clause := cmp.Or(f.Clauses[number], f.Clause); clause != "" && clause[0] <= '9' {
			c.Clauses[number] = "TS 24.501 " + clause
		} else if clause != "" {
			c.Clauses[number] = clause
		}
	}
	if err := rules.CheckNames(f.Judges); err != nil {
		return nil, f.root.Get("judges").Errorf("judges has %w", err)
	}
	for _, need := range f.Needs {
		if cell, ok := strings.CutPrefix(need, "cell "); ok {
			if err := c.useCell(f.root.Get("needs").Pos, cell); err != nil {
				return nil, err
			}
		} else if _, ok := Capabilities[need]; ok {
			c.Needs = append(c.Needs, need)
		} else {
			return nil, f.root.Get("needs").Errorf("unknown need %q; %s", need, yamlfile.Suggest(need, CapabilityNames()))
		}
	}
	if err := newCompiler(f, c).compile(); err != nil {
		return nil, err
	}
	c.findRoles()
	return c, nil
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
