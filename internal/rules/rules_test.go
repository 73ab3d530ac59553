package rules

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/record/recordtest"
)

// A sample is a small record from testdata, in the notation of [recorder]. Its heading is
// "== RULE: what it shows". Written as {lawful|unlawful}, it stands for two records: no rule may
// fire on the first, and RULE must on the second. Without braces it is lawful.
type sample struct{ rule, title, text string }

var choice = regexp.MustCompile(`\{([^|}]*)\|([^}]*)\}`)

func samples(t *testing.T) (list []sample) {
	files, _ := filepath.Glob("testdata/*.txt")
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, section := range strings.Split("\n"+string(text), "\n== ")[1:] {
			heading, body, _ := strings.Cut(section, "\n")
			rule, title, _ := strings.Cut(heading, ": ")
			list = append(list, sample{rule, title, body})
		}
	}
	return list
}

func findingsIn(t *testing.T, text string) (lines []string) {
	t.Helper()
	for _, f := range new(Checker).Check(recordtest.Of(t, text).All()) {
		lines = append(lines, fmt.Sprintf("%s: entry %d, %s: %s", f.Rule.Name, f.Entry.Index, f.Entry.Name(), f.Text))
	}
	return lines
}

func TestRules(t *testing.T) {
	for _, s := range samples(t) {
		t.Run(s.rule+"/"+s.title, func(t *testing.T) {
			if got := findingsIn(t, choice.ReplaceAllString(s.text, "$1")); len(got) > 0 {
				t.Errorf("the lawful record has findings:\n%s", strings.Join(got, "\n"))
			}
			if !choice.MatchString(s.text) {
				return
			}
			got := findingsIn(t, choice.ReplaceAllString(s.text, "$2"))
			if len(got) == 0 || !strings.HasPrefix(got[0], s.rule+":") {
				t.Errorf("the first finding in the unlawful record is not of this rule:\n%s", strings.Join(got, "\n"))
			}
			t.Log(got)
		})
	}
}

func TestAnEntryMayBeWrittenOver(t *testing.T) {
	for _, s := range samples(t) {
		view := recordtest.Of(t, choice.ReplaceAllString(s.text, "$2")).All()
		var kept, reused Checker
		var slot record.Entry
		for e := range view.Entries() {
			slot = *e
			want, got := kept.See(view.Origin(), e), reused.See(view.Origin(), &slot)
			if slot = (record.Entry{}); !reflect.DeepEqual(kept, reused) || len(got) != len(want) {
				t.Fatalf("%s/%s: the checker has kept entry %d itself", s.rule, s.title, e.Index)
			}
		}
	}
}

func TestEveryRuleHasAClauseAndASample(t *testing.T) {
	list, seen := samples(t), map[string]bool{}
	for _, r := range All() {
		if !strings.HasPrefix(r.Clause, "TS ") || r.Text == "" || seen[r.Name] {
			t.Errorf("%s lacks a clause or a text, or stands twice", r.Name)
		}
		seen[r.Name] = true
		if !slices.ContainsFunc(list, func(s sample) bool { return s.rule == r.Name && choice.MatchString(s.text) }) {
			t.Errorf("%s has no sample that breaks it", r.Name)
		}
	}
}

func TestEachEntryIsCheckedOnce(t *testing.T) {
	r, checker := recordtest.Of(t, "registered\n> REGISTRATION COMPLETE header=plain"), Checker{}
	if first, again := checker.Check(r.All()), checker.Check(r.All()); len(first) != 1 || len(again) != 0 {
		t.Errorf("got %v, and then %v", first, again)
	}
}

func TestForgottenEntriesProveNothing(t *testing.T) {
	r, checker := recordtest.Of(t, "registered"), Checker{}
	checker.Check(r.All())
	for range record.MaxEntries {
		r.Add(record.Entry{Kind: record.Paged})
	}
	r.Add(*recordtest.Of(t, "open\n> first 5gs-registration-type=mobility 5gs-mobile-identity=$guti").All().Last(record.Uplink))
	if got := checker.Check(r.All()); len(got) > 0 {
		t.Errorf("got %+v", got[0])
	}
}
