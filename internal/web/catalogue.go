package web

import (
	"net/http"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/yamlfile"
)

// catalogue holds the built-in cases as each edition has them. A request can name no other, and so no file.
type catalogue struct {
	editions map[string][]*script.Case
	defaults []string
}

func newCatalogue() (*catalogue, error) {
	c := &catalogue{editions: map[string][]*script.Case{}}
	for _, edition := range script.Editions {
		cases, err := script.Select([]string{"all"}, edition)
		if err != nil {
			return nil, err
		}
		c.editions[edition] = cases
	}
	files, err := script.Catalogue()
	for _, f := range files {
		if f.Default {
			c.defaults = append(c.defaults, f.ID)
		}
	}
	return c, err
}

func checkEdition(edition string) error {
	if !slices.Contains(script.Editions, edition) {
		return invalid("unknown edition %.40q; %s", edition, yamlfile.Suggest(clip(edition, 40), script.Editions))
	}
	return nil
}

// named chooses as [script.Select] does, by id, prefix or "all", with an optional @edition. But no name is taken for a path.
func (c *catalogue) named(names []string, usual string) (cases []*script.Case, err error) {
	for _, full := range names {
		name, edition, insist := strings.Cut(full, "@")
		if !insist {
			edition = usual
		}
		if err := checkEdition(edition); err != nil {
			return nil, err
		}
		var found []*script.Case
		var ids []string
		for _, one := range c.editions[edition] {
			ids = append(ids, one.ID)
			if name == "all" || name == one.ID || strings.HasPrefix(one.ID, strings.TrimSuffix(name, ".")+".") || strings.HasPrefix(one.ID, name+"/") {
				found = append(found, one)
			}
		}
		if len(found) == 0 {
			return nil, invalid("%.40q is no built-in case; %s (a file of your own goes in \"source\")", name, yamlfile.Suggest(clip(name, 40), ids))
		}
		if only := found[0]; insist && len(found) == 1 && only.Edition != edition {
			return nil, invalid("%s has no edition %s; use %s@%s", only.ID, edition, name, only.Edition)
		}
		for _, one := range found {
			if !slices.ContainsFunc(cases, func(other *script.Case) bool { return other.ID == one.ID && other.Edition == one.Edition }) {
				cases = append(cases, one)
			}
		}
	}
	return cases, nil
}

// choose returns the cases with these ids, in the order of the catalogue.
func (c *catalogue) choose(edition string, ids []string) ([]*script.Case, error) {
	if err := checkEdition(edition); err != nil {
		return nil, err
	}
	all := c.editions[edition]
	for _, id := range ids {
		if !slices.ContainsFunc(all, func(c *script.Case) bool { return c.ID == id }) {
			return nil, invalid("%.40q is no built-in case; reload the page, or add its file under Your own cases", id)
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(c *script.Case) bool { return !slices.Contains(ids, c.ID) }), nil
}

type caseView struct {
	ID       string   `json:"id"`
	Edition  string   `json:"edition"`
	Title    string   `json:"title"`
	Purposes []string `json:"purposes"`
	Needs    []string `json:"needs"`
	Cells    []string `json:"cells"`
	Seconds  float64  `json:"seconds"`
}

func viewCase(c *script.Case) caseView {
	v := caseView{c.ID, c.Edition, c.Title, []string{}, append([]string{}, c.Needs...), c.Cells, c.Estimate().Seconds()}
	for _, tp := range c.PurposeNumbers() {
		v.Purposes = append(v.Purposes, c.Purposes[tp])
	}
	return v
}

func (s *Server) getCatalogue(w http.ResponseWriter, _ *http.Request) error {
	editions := map[string][]caseView{}
	for edition, cases := range s.catalogue.editions {
		for _, c := range cases {
			editions[edition] = append(editions[edition], viewCase(c))
		}
	}
	return writeJSON(w, map[string]any{"edition": s.cfg.Bench.Edition, "editions": editions, "defaults": s.catalogue.defaults, "folder": s.cfg.Cases})
}
