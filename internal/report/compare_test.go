package report

import (
	"fmt"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/event"
)

// resultsOf reads cases written as "id,device,verdict,TP1,TP2", with _ for a space, separated by spaces.
func resultsOf(text string) *Results {
	r := &Results{}
	for _, entry := range strings.Fields(text) {
		parts := strings.Split(strings.ReplaceAll(entry, "_", " "), ",")
		c := event.Case{Device: parts[1], Verdict: event.Verdict(parts[2]), Purposes: map[string]event.Verdict{}}
		c.ID, c.Path, _ = strings.Cut(parts[0], ":")
		for i, v := range parts[3:] {
			c.Purposes[fmt.Sprint(i+1)] = event.Verdict(v)
		}
		r.Cases = append(r.Cases, c)
	}
	r.judge()
	return r
}

func TestCompare(t *testing.T) {
	for _, test := range []struct {
		name, before, after, want string
		doubt                     bool
	}{
		{"the same", "1,a,pass 2,a,fail", "2,a,fail 1,a,pass", "", false},
		{"a new fail", "1,a,pass", "1,a,fail", "regression", false},
		{"a lost pass", "1,a,pass 2,a,pass", "1,a,inconclusive 2,a,not_applicable", "regression regression", false},
		{"a fail after no verdict", "1,a,error", "1,a,fail", "regression", false},
		{"a fix", "1,a,fail", "1,a,pass", "fixed", false},
		{"neither", "1,a,fail", "1,a,error", "changed", false},
		{"fails earlier", "1,a,fail,pass,fail", "1,a,fail,fail,not_run", "regression", false},
		{"fails later", "1,a,fail,fail,not_run", "1,a,fail,pass,fail", "changed", false},
		{"one repeat fails", "1,a,pass", "1,a,fail 1,a,pass", "regression", false},
		{"a repeat did not reach a purpose", "1,a,fail,fail,not_run 1,a,pass,pass,pass", "1,a,fail,pass,fail", "regression", false},
		{"a renamed device", "1,a,pass", "1,b,fail", "regression", false},
		{"a moved file", "1:x,a,pass", "1:y,a,fail", "regression", false},
		{"a copy beside its original", "1,a,pass 1:x,a,fail", "1,a,fail 1:x,a,fail", "regression", false},
		{"one device hides no other", "1,a,pass 1,b,fail", "1,a,fail 1,b,pass 1,c,pass", "regression fixed added", false},
		{"other cases", "1,a,pass 2,a,pass", "2,a,pass 3,a,fail", "removed added", false},
		{"nothing in common", "1,a,pass", "2,a,pass", "removed added", true},
		{"not reached", "1,a,pass", "1,a,not_run", "changed", true},
	} {
		c := Compare(resultsOf(test.before), resultsOf(test.after))
		var trends []string
		for _, change := range c.Changes {
			trends = append(trends, string(change.Trend))
		}
		if got := strings.Join(trends, " "); got != test.want || c.Regressions != strings.Count(got, "regression") || (c.Doubt() != "") != test.doubt {
			t.Errorf("%s: got %q, %d regressions, doubt %q", test.name, got, c.Regressions, c.Doubt())
		}
	}
}
