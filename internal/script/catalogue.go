package script

import (
	"bytes"
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/uebench/uebench/configs"
	"github.com/uebench/uebench/internal/yamlfile"
)

// eachBuiltin calls f with every YAML file of an embedded folder.
func eachBuiltin(dir string, f func(name string, data []byte) error) error {
	files, err := fs.Glob(configs.FS, dir+"/*.yaml")
	for _, name := range files {
		data, err := configs.FS.ReadFile(name)
		if err == nil {
			err = f(name, data)
		}
		if err != nil {
			return err
		}
	}
	return err
}

var procedures = sync.OnceValues(func() (map[string]ProcedureFile, error) {
	all := map[string]ProcedureFile{}
	return all, eachBuiltin("procedures", func(name string, data []byte) error {
		var p ProcedureFile
		err := yamlfile.Decode(name, data, &p)
		all[strings.TrimSuffix(path.Base(name), ".yaml")] = p
		return err
	})
})

// Procedures returns the generic procedures by name.
func Procedures() (map[string]ProcedureFile, error) { return procedures() }

// A builtin is a case of the catalogue, which is named for its id. It is parsed only when it is wanted.
type builtin struct {
	id        string
	isDefault bool
	parse     func() (*File, error)
}

var builtins = sync.OnceValue(func() (all []builtin) {
	_ = eachBuiltin("cases", func(name string, data []byte) error {
		all = append(all, builtin{
			strings.TrimSuffix(path.Base(name), ".yaml"), bytes.Contains(data, []byte("\ndefault: true")),
			sync.OnceValues(func() (*File, error) { return Parse(name, data) }),
		})
		return nil
	})
	slices.SortFunc(all, func(a, b builtin) int { return compareIDs(a.id, b.id) })
	return all
})

func parseBuiltins(wanted func(builtin) bool) (files []*File, err error) {
	for _, b := range builtins() {
		if wanted(b) {
			f, err := b.parse()
			if err != nil {
				return nil, err
			}
			files = append(files, f)
		}
	}
	return files, nil
}

// Catalogue returns the built-in cases, in the order of their clause numbers.
func Catalogue() ([]*File, error) { return parseBuiltins(func(builtin) bool { return true }) }

// All returns every edition of every built-in case.
func All() ([]*Case, error) {
	files, err := Catalogue()
	var all []*Case
	for _, f := range files {
		cases, err := f.AllCases(nil)
		if err != nil {
			return nil, err
		}
		all = append(all, cases...)
	}
	return all, err
}

func compareIDs(a, b string) int {
	return slices.CompareFunc(strings.Split(a, "."), strings.Split(b, "."), func(x, y string) int {
		m, errX := strconv.Atoi(x)
		n, errY := strconv.Atoi(y)
		if errX != nil || errY != nil {
			return cmp.Compare(x, y)
		}
		return cmp.Compare(m, n)
	})
}

// Select returns the cases that a command line names: each an id, a prefix of ids,
// "all" or a path, with an optional /entry and @edition. No name gives the default cases.
func Select(wanted []string, edition string) ([]*Case, error) {
	return SelectWith(wanted, edition, nil)
}

// SelectWith is [Select] with vars from outside. Each case takes those that it uses: see [CheckVars].
func SelectWith(wanted []string, edition string, vars map[string]string) ([]*Case, error) {
	if len(wanted) == 0 {
		wanted = []string{""}
	}
	var cases []*Case
	for _, name := range wanted {
		chosen, insist := edition, false
		if i := strings.LastIndex(name, "@"); i >= 0 && !isFile(name) {
			name, chosen, insist = name[:i], name[i+1:], true
		}
		if !slices.Contains(Editions, chosen) {
			return nil, fmt.Errorf("unknown edition %q; %s", chosen, yamlfile.Suggest(chosen, Editions))
		}
		files, err := find(name)
		if err != nil {
			return nil, err
		}
		for _, f := range files {
			more, err := f.Cases(chosen, vars)
			if err != nil {
				return nil, err
			}
			if c := more[0]; insist && len(files) == 1 && c.Edition != chosen {
				return nil, fmt.Errorf("%s has no edition %s; use %s@%s", c.ID, chosen, name, c.Edition)
			}
			for _, c := range more {
				if !slices.ContainsFunc(cases, func(o *Case) bool { return o.ID == c.ID && o.Edition == c.Edition && o.Path == c.Path }) {
					cases = append(cases, c)
				}
			}
		}
	}
	return cases, nil
}

func isFile(name string) bool {
	info, err := os.Stat(name)
	return err == nil && !info.IsDir()
}

func find(name string) ([]*File, error) {
	found, err := parseBuiltins(func(b builtin) bool {
		return name == b.id || name == "all" || name == "" && b.isDefault || strings.HasPrefix(b.id, strings.TrimSuffix(name, ".")+".")
	})
	if len(found) > 0 || err != nil {
		return found, err
	}
	if i := strings.LastIndexAny(name, `/\`); i > 0 && !isFile(name) {
		if whole := name[:i]; isFile(whole) || slices.ContainsFunc(builtins(), func(b builtin) bool { return b.id == whole }) {
			if found, err = find(whole); err != nil {
				return nil, err
			}
			f, err := found[0].Entry(name[i+1:])
			return []*File{f}, err
		}
	}
	if isPath(name) || isFile(name) {
		f, err := Open(name)
		return []*File{f}, err
	}
	var ids []string
	for _, b := range builtins() {
		ids = append(ids, b.id)
	}
	return nil, fmt.Errorf("unknown case %q; %s (uebench list shows them all)", name, yamlfile.Suggest(name, ids))
}

// Absent is a known case of TS 38.523-1 that the catalogue lacks.
type Absent struct {
	ID    string `json:"id" yaml:"id"`
	Title string `json:"title" yaml:"title"`
	Why   string `json:"why" yaml:"why"`
}

// Missing lists the known cases that the catalogue lacks.
func Missing() ([]Absent, error) {
	var file struct {
		Cases []Absent `yaml:"cases"`
	}
	const name = "catalogue/missing.yaml"
	data, err := configs.FS.ReadFile(name)
	if err == nil {
		err = yamlfile.Decode(name, data, &file)
	}
	return file.Cases, err
}
