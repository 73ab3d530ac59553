package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/rules"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/testenv"
	"github.com/uebench/uebench/internal/yamlfile"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func generatedPage(title, from string) *testenv.Page {
	p := &testenv.Page{}
	fmt.Fprintf(p, "# %s\n\nGenerated from %s\n", title, from)
	return p
}

// keyTables gives a table to a type and to each of its parts. A part that comes again is named, not repeated.
func keyTables(p *testenv.Page, heading, path string, of reflect.Type, seen map[reflect.Type]string) {
	for of.Kind() == reflect.Pointer || of.Kind() == reflect.Slice || of.Kind() == reflect.Map {
		of = of.Elem()
	}
	if of.Kind() != reflect.Struct || len(yamlfile.Fields(of)) == 0 {
		return
	}
	if first, again := seen[of]; again {
		fmt.Fprintf(p, "\n## %s\n\nAs %s.\n", heading, first)
		return
	}
	seen[of] = heading
	p.Table(heading, "Key", "Meaning")
	for _, f := range yamlfile.Fields(of) {
		p.Row(testenv.Code(f.Key), f.Doc)
	}
	for _, f := range yamlfile.Fields(of) {
		keyTables(p, testenv.Code(path+f.Key), path+f.Key+".", f.Type, seen)
	}
}

func TestTheGeneratedPagesAreCurrent(t *testing.T) {
	t.Setenv("UEBENCH_PROFILES", t.TempDir())
	p := generatedPage("Keys of a bench file", "the code that reads it. [The bench file](bench-file.md) says how values may be written.")
	keyTables(p, "Top level", "", reflect.TypeFor[bench.Bench](), map[reflect.Type]string{})
	testenv.Generated(t, "bench-keys.md", p.String())

	p = generatedPage("Profile reference", "the built-in profiles and the code that reads them. [Devices](devices.md#profiles) explains them.")
	p.Table("Built-in profiles", "Profile", "Devices", "Radio off", "Reset", "Shutdown", "Reserved cids", "Stored settings")
	for _, profile := range must(drivers.LoadProfiles()) {
		p.Row(testenv.Code(profile.Name), profile.Title, profile.RadioOff, profile.Reset, profile.Shutdown,
			strings.Trim(fmt.Sprint(profile.Reserved), "[]"), strings.Join(slices.Sorted(maps.Keys(profile.Settings)), ", "))
	}
	keyTables(p, "Keys of a profile", "", reflect.TypeFor[drivers.Profile](), map[reflect.Type]string{})
	testenv.Generated(t, "profile-reference.md", p.String())

	p = generatedPage("Rules and doubts", "the judge's tables. [Verdicts](verdicts.md) says how they are used.")
	p.Table("Standing rules", "Rule", "Demands", "Clause")
	for _, r := range rules.All() {
		p.Row(testenv.Code(r.Name), r.Text, r.Clause)
	}
	p.Table("Doubts", "Doubt", "Holds when", "Verdict")
	for _, d := range judge.Doubts() {
		p.Row(testenv.Code(d.Name), d.Text, string(d.Verdict))
	}
	testenv.Generated(t, "rules.md", p.String())

	p = generatedPage("The catalogue", "the case files. `uebench show CASE` gives the steps, with a note on each departure from the source.")
	p.Table("Cases", "Case", "Title", "Editions", "Needs")
	for _, f := range must(script.Catalogue()) {
		p.Row(f.ID, f.Title, strings.Join(slices.Sorted(maps.Keys(f.Editions)), ", "), strings.Join(f.Needs, ", "))
	}
	p.Table("Known cases that are missing", "Case", "Title", "Why")
	for _, m := range must(script.Missing()) {
		p.Row(m.ID, m.Title, m.Why)
	}
	testenv.Generated(t, "catalogue.md", p.String())

	p = generatedPage("Commands", "the program's help. Every flag can also come from `UEBENCH_` and its name, such as `UEBENCH_OUT`.")
	var describe func(*cobra.Command)
	describe = func(parent *cobra.Command) {
		for _, cmd := range parent.Commands() {
			if !cmd.IsAvailableCommand() {
				continue
			}
			fmt.Fprintf(p, "\n## %s\n\n```text\n%s\n\n%s\n", cmd.CommandPath(), cmd.UseLine(), strings.TrimSpace(cmd.Short+".\n"+cmd.Long))
			if flags := cmd.LocalFlags().FlagUsages(); flags != "" {
				p.WriteString("\n" + flags)
			}
			p.WriteString("```\n")
			describe(cmd)
		}
	}
	describe(newRootCommand())
	testenv.Generated(t, "commands.md", p.String())
}

func manual(t *testing.T) map[string]string {
	pages := map[string]string{}
	for _, path := range append(must(filepath.Glob(filepath.Join(testenv.Root(t), "docs", "*.md"))), filepath.Join(testenv.Root(t), "README.md")) {
		pages[path] = string(must(os.ReadFile(path)))
	}
	return pages
}

func TestTheLinksOfTheManual(t *testing.T) {
	pages := manual(t)
	anchors := func(text string) (names []string) {
		for _, m := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(strings.ToLower(text), -1) {
			names = append(names, strings.ReplaceAll(regexp.MustCompile(`[^a-z0-9 -]`).ReplaceAllString(m[1], ""), " ", "-"))
		}
		return names
	}
	for page, text := range pages {
		for _, m := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(text, -1) {
			target := page
			if m[1] != "" {
				target = filepath.Join(filepath.Dir(page), m[1])
			}
			if _, err := os.Stat(target); err != nil || m[2] != "" && !slices.Contains(anchors(pages[target]), m[2]) {
				t.Errorf("%s: %s leads nowhere", filepath.Base(page), m[0])
			}
		}
	}
}

// TestTheCommandsOfTheManual holds each command line against the commands and their flags.
func TestTheCommandsOfTheManual(t *testing.T) {
	lines := 0
	for page, text := range manual(t) {
		if strings.Contains(text, "\nGenerated from") {
			continue
		}
		for _, m := range regexp.MustCompile("(?m)(?:^|`)uebench ([a-z][^`#>&|\n\\\\]*)").FindAllStringSubmatch(text, -1) {
			if strings.HasPrefix(m[0], "uebench") && !strings.Contains(strings.Join(regexp.MustCompile("(?s)```sh\n.*?```").FindAllString(text, -1), ""), m[0]) {
				continue // a sentence
			}
			lines++
			root := newRootCommand()
			root.InitDefaultCompletionCmd()
			cmd, rest, err := root.Find(strings.Fields(m[1]))
			if err == nil && cmd != root {
				err = cmd.ParseFlags(append(rest, "1"))
			}
			if _, placeholder := errors.AsType[*pflag.InvalidValueError](err); cmd == root || err != nil && !placeholder {
				t.Errorf("%s: uebench %s: %v", filepath.Base(page), m[1], err)
			}
		}
	}
	if lines < 50 {
		t.Errorf("only %d command lines were found", lines)
	}
}

func TestTheManualIsShort(t *testing.T) {
	words := 0
	for _, text := range manual(t) {
		if !strings.Contains(text, "\nGenerated from") {
			words += len(strings.Fields(text))
		}
	}
	if words > 17_000 {
		t.Errorf("the pages that are not generated have %d words, over 17,000", words)
	}
}
