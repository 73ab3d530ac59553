package script

import (
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/yamlfile"
)

// unseen is what the steps that did not compile may have started or saved. A later
// step that rests on it is not told off, so that one mistake gives one error. It may be nil.
type unseen struct {
	words    map[string]bool
	anything bool
	purposes bool // they belong to a case that is not at hand
}

// add takes note of a step with a mistake.
func (u *unseen) add(step *yamlfile.Node) {
	if u == nil {
		return
	}
	if u.words == nil {
		u.words = map[string]bool{}
	}
	for _, value := range step.Items {
		for _, word := range append([]*yamlfile.Node{value}, value.Keys...) {
			u.words[strings.ToLower(word.Text)] = true
		}
		holdsSteps := slices.ContainsFunc(value.Items, func(n *yamlfile.Node) bool { return value.Kind == yamlfile.List && n.Kind != yamlfile.Scalar })
		u.anything = u.anything || holdsSteps
	}
	u.anything = u.anything || step.Kind != yamlfile.Map || step.Get("call") != nil
}

// has reports whether such a step may have brought about the timer or the value of that name.
func (u *unseen) has(name string) bool {
	return u != nil && (u.anything || u.words[strings.ToLower(name)])
}
