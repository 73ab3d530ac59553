package script

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/yamlfile"
)

// The limits on for-each.
const (
	MaxEntries   = 1000
	MaxFileSteps = 10 * MaxSteps // of all its cases together
)

// entryKey is the var that names an entry of for-each.
const entryKey = "name"

// An Entry holds the vars of one case of a for-each.
type Entry struct {
	Pos  yamlfile.Pos
	Vars map[string]string
}

var entryName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,39}$`)

// UnmarshalNode implements yamlfile.Unmarshaler.
func (e *Entry) UnmarshalNode(n *yamlfile.Node) error {
	const example = "{name: congestion, cause: 22}"
	if n.Kind != yamlfile.Map {
		return n.Errorf("an entry of for-each has a name and vars, as in %s", example)
	}
	var found yamlfile.Mistakes
	found.Add(n.Decode(&e.Vars))
	for _, key := range n.Keys {
		if strings.EqualFold(key.Text, entryKey) {
			e.Vars[entryKey] = e.Vars[key.Text]
		} else if err := CheckVarName(key.Text); err != nil {
			found.Add(key.Errorf("%w", err))
		}
	}
	switch name := n.Get(entryKey); {
	case name == nil:
		found.Add(n.Errorf("this entry of for-each has no name; add one, as in %s", example))
	case name.Kind == yamlfile.Scalar && !entryName.MatchString(name.Text):
		found.Add(name.Errorf("the name %.60q becomes part of an id; use up to 40 letters, digits, points and hyphens", name.Text))
	}
	e.Pos = n.Pos
	return found.Err()
}

// CheckVarName refuses a name that a step could not write as $name.
func CheckVarName(name string) error {
	if variable.FindString("$"+name) != "$"+name {
		return fmt.Errorf("%.60q cannot name a var; use small letters, digits and hyphens, as in t3346-value", name)
	}
	return nil
}

func (f *File) checkEntries() error {
	n := f.root.Get("for-each")
	if n != nil && (len(f.ForEach) == 0 || len(f.ForEach) > MaxEntries) {
		return n.Errorf("for-each has %d entries; give from 1 to %d", len(f.ForEach), MaxEntries)
	}
	var found yamlfile.Mistakes
	first := map[string]yamlfile.Pos{}
	for _, e := range f.ForEach {
		name := e.Vars[entryKey]
		if at, ok := first[strings.ToLower(name)]; ok {
			found.Add(e.Pos.Errorf("the name %q is given twice (first on line %d); change one", name, at.Line))
		} else {
			first[strings.ToLower(name)] = e.Pos
		}
	}
	return found.Err()
}

// Entry returns the file with only that entry of its for-each.
func (f *File) Entry(name string) (*File, error) {
	var valid []string
	for i, e := range f.ForEach {
		if valid = append(valid, e.Vars[entryKey]); strings.EqualFold(valid[i], name) {
			one := *f
			one.ForEach = f.ForEach[i : i+1]
			return &one, nil
		}
	}
	if valid == nil {
		return nil, fmt.Errorf("%s has no for-each, and so no entry %.60q; name the case alone", f.root.File, name)
	}
	return nil, fmt.Errorf("%s has no entry %.60q; %s", f.root.File, name, yamlfile.Suggest(name, valid))
}

// Cases returns the case of each entry of for-each, or else the file's one case, in the wanted edition or, if the
// file lacks that, in the one that it has. vars come from outside, and win over the file's. An error lists all the mistakes.
func (f *File) Cases(edition string, vars map[string]string) (cases []*Case, err error) {
	vars = maps.Clone(vars)
	maps.DeleteFunc(vars, func(name, _ string) bool { return !uses(f.root, name) })
	entries, steps := f.ForEach, 0
	if entries == nil {
		entries = []Entry{{}}
	}
	shared := &library{}
	var found yamlfile.Mistakes
	sufferers := map[string][]string{} // the entries that have each mistake
	for _, e := range entries {
		one := *f
		one.Vars, one.library = merged(merged(f.Vars, e.Vars), vars), shared
		name := e.Vars[entryKey]
		if name != "" {
			one.ID += "/" + name
		}
		c, weight, err := one.compile(edition, vars)
		cases = append(cases, c)
		for _, mistake := range yamlfile.Split(err) {
			if sufferers[mistake.Error()] == nil {
				found.Add(mistake)
			}
			sufferers[mistake.Error()] = append(sufferers[mistake.Error()], name)
		}
		if steps += weight; steps > MaxFileSteps {
			found.Add(e.Pos.Errorf("the cases up to this entry have more than %d steps, with calls and repeats counted; split the file", MaxFileSteps))
		}
		if steps > MaxFileSteps || found.Full() {
			break
		}
	}
	if found.Err() == nil {
		return cases, nil
	}
	var told yamlfile.Mistakes
	for _, mistake := range yamlfile.Split(found.Err()) {
		if list := sufferers[mistake.Error()]; len(list) > 0 && len(list) < len(cases) {
			mistake = yamlfile.Amend(mistake, fmt.Sprintf("(in the entry %s)", list[0]))
		}
		told.Add(mistake)
	}
	return nil, told.Err()
}

// uses reports whether a value within n has $name, and is not in a procedure whose own param that is.
func uses(n *yamlfile.Node, name string) bool {
	if n.Get("steps") != nil && n.Get("params").Get(name) != nil {
		return false
	}
	return strings.Contains(n.Text, "$") && slices.Contains(variable.FindAllString(n.Text, -1), "$"+name) ||
		slices.ContainsFunc(n.Items, func(item *yamlfile.Node) bool { return uses(item, name) })
}

// CheckVars refuses a var from outside that none of the cases uses.
func CheckVars(cases []*Case, vars map[string]string) error {
	for _, name := range names(vars) {
		if !slices.ContainsFunc(cases, func(c *Case) bool { _, ok := c.Vars[name]; return ok }) {
			return fmt.Errorf("no case here uses $%s; check the name against the vars of the case file, or leave it out", name)
		}
	}
	return nil
}

// Name is how a command line names the case, but for its edition.
func (c *Case) Name() string { return NameOf(c.ID, c.Path) }

// NameOf is [Case.Name] for the id and the path in a result.
func NameOf(id, path string) string {
	if path == "" {
		return id
	}
	if _, entry, ok := strings.Cut(id, "/"); ok {
		return path + "/" + entry
	}
	return path
}
