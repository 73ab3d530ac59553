package web

import (
	"net/http"
	"slices"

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

// choose returns the cases with these ids, in the order of the catalogue.
func (c *catalogue) choose(edition string, ids []string) ([]*script.Case, error) {
	all, ok := c.editions[edition]
	if !ok {
		return nil, invalid("unknown edition %.40q; %s", edition, yamlfile.Suggest(clip(edition, 40), script.Editions))
	}
	if len(ids) == 0 {
		return nil, invalid("no case is chosen; tick at least one")
	}
	for _, id := range ids {
		if !slices.ContainsFunc(all, func(c *script.Case) bool { return c.ID == id }) {
			return nil, invalid("%.40q is no built-in case; reload the page, or give a case file to uebench run", id)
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

func (s *Server) getCatalogue(w http.ResponseWriter, _ *http.Request) error {
	editions := map[string][]caseView{}
	for edition, cases := range s.catalogue.editions {
		for _, c := range cases {
			v := caseView{c.ID, c.Edition, c.Title, []string{}, append([]string{}, c.Needs...), c.Cells, c.Estimate().Seconds()}
			for _, tp := range c.PurposeNumbers() {
				v.Purposes = append(v.Purposes, c.Purposes[tp])
			}
			editions[edition] = append(editions[edition], v)
		}
	}
	return writeJSON(w, map[string]any{"edition": s.cfg.Bench.Edition, "editions": editions, "defaults": s.catalogue.defaults})
}
