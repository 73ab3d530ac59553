package testenv

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Page is a page of the manual that is made from the code's tables.
type Page struct{ strings.Builder }

// Table starts a table under a heading.
func (p *Page) Table(heading string, columns ...string) {
	fmt.Fprintf(p, "\n## %s\n\n", heading)
	p.Row(columns...)
	p.WriteString(strings.Repeat("|---", len(columns)) + "|\n")
}

// Row adds a row to the last table.
func (p *Page) Row(cells ...string) {
	for _, cell := range cells {
		p.WriteString("| " + strings.ReplaceAll(cell, "|", `\|`) + " ")
	}
	p.WriteString("|\n")
}

// Code gives words as a list of code spans.
func Code(words ...string) string {
	if len(words) == 0 {
		return ""
	}
	return "`" + strings.Join(words, "`, `") + "`"
}

// Generated fails the test unless a page under docs has this text. With UEBENCH_TEST_UPDATE set, it writes the page first.
func Generated(t testing.TB, name, text string) {
	t.Helper()
	path := filepath.Join(Root(t), "docs", name)
	if os.Getenv("UEBENCH_TEST_UPDATE") != "" {
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, _ := os.ReadFile(path); string(got) != text {
		t.Errorf("docs/%s is stale; run this test with UEBENCH_TEST_UPDATE=1", name)
	}
}
