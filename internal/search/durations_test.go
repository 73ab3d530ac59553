package search

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/testenv"
)

func TestTheDurationsOfTheCatalogueAreCurrent(t *testing.T) {
	cases, err := script.All()
	if err != nil {
		t.Fatal(err)
	}
	seconds := map[string]int{}
	for _, c := range cases {
		r, err := Run(t.Context(), c, bench.Simulation{}, nil)
		if err != nil {
			t.Fatal(err)
		}
		seconds[c.ID+"@"+c.Edition] = int(math.Round(r.Seconds))
	}
	text, err := json.MarshalIndent(seconds, "", " ")
	if err != nil {
		t.Fatal(err)
	}
	testenv.Generated(t, "../configs/"+script.DurationsFile, string(text)+"\n")
}
