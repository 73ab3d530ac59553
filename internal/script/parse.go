package script

import (
	"regexp"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/yamlfile"
)

// tableColumns says what becomes of each column of a table of TS 38.523-1.
var tableColumns = map[string]string{
	"verdict":   "write a row with P as expect, and one with F as forbid, each with its tp",
	"message":   "write a message to the UE as send, and one from it as expect or forbid",
	"procedure": "write its words as text, and a generic procedure as call",
	"st":        "write the row's number as step",
}

// parseStep reads a step and finds its verb.
func parseStep(n *yamlfile.Node, vars map[string]string) (*Step, error) {
	if n.Kind != yamlfile.Map {
		return nil, n.Errorf("a step has keys with values, such as \"step: 1\" and \"send: SERVICE ACCEPT\"")
	}
	filled := *n
	filled.Items = slices.Clone(n.Items)
	for i, key := range n.Keys {
		if hint, ok := tableColumns[strings.ToLower(key.Text)]; ok {
			return nil, key.Errorf("%q is a column of the table, and no key; %s", key.Text, hint)
		}
		// Inner steps are filled when their turn comes.
		if !slices.Contains([]string{"steps", "alt", "else", "explain", "early"}, strings.ToLower(key.Text)) {
			filled.Items[i] = substitute(n.Items[i], vars)
		}
	}
	s := &Step{}
	if err := filled.Decode(&s.Spec); err != nil {
		return nil, err
	}
	s.NotBefore, s.During = timerName(s.NotBefore), timerName(s.During)
	for i, name := range s.Stop {
		s.Stop[i] = timerName(name)
	}
	for _, key := range n.Keys {
		if _, ok := verbs[Verb(key.Text)]; !ok {
			continue
		}
		if s.Verb != Mark {
			return nil, key.Errorf("a step does one thing, and this has both %s and %s; start a new step with \"- \"", s.Verb, key.Text)
		}
		s.Verb, s.verbPos = Verb(key.Text), key.Pos
	}
	if s.Verb == Mark && s.Text == "" && len(s.Start)+len(s.Stop) == 0 {
		return nil, n.Errorf("this step does nothing; add one of %s, or a text", strings.Join(names(verbs)[1:], ", "))
	}
	var found yamlfile.Mistakes
	for _, key := range n.Keys {
		if key.Text != string(s.Verb) && !slices.Contains(commonKeys, key.Text) && !slices.Contains(verbs[s.Verb].keys, key.Text) {
			found.Add(key.Errorf("%q does not go with this kind of step; %s", key.Text, yamlfile.Suggest(key.Text, slices.Concat(verbs[s.Verb].keys, commonKeys))))
		}
	}
	if s.ElseRaw != nil && len(s.If) == 0 {
		found.Add(n.Errorf("else needs an if"))
	}
	return s, found.Err()
}

var variable = regexp.MustCompile(`\$[a-z][a-z0-9]*(-[a-z0-9]+)*`)

// Expand replaces each $name for which lookup has a value.
func Expand(text string, lookup func(name string) (string, bool)) string {
	if !strings.Contains(text, "$") {
		return text
	}
	return variable.ReplaceAllStringFunc(text, func(ref string) string {
		if value, ok := lookup(ref[1:]); ok {
			return value
		}
		return ref
	})
}

// maxValue bounds a value, which could otherwise multiply at each call that passes it on.
const maxValue = 1 << 16

// expandVars replaces each $name that is one of the vars.
func expandVars(text string, vars map[string]string) string {
	size := 0
	return Expand(text, func(name string) (string, bool) {
		value, ok := vars[name]
		size += len(value)
		return value, ok && size <= maxValue
	})
}

func substitute(n *yamlfile.Node, vars map[string]string) *yamlfile.Node {
	if len(vars) == 0 {
		return n
	}
	filled := *n
	filled.Text = expandVars(n.Text, vars)
	filled.Items = make([]*yamlfile.Node, len(n.Items))
	for i, item := range n.Items {
		filled.Items[i] = substitute(item, vars)
	}
	return &filled
}
