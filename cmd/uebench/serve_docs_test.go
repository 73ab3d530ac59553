//go:build unix

package main

import (
	"path/filepath"
	"testing"

	"github.com/uebench/uebench/internal/testenv"
)

func TestServeCurlLinesOfTheDocs(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "curl")
	dir := runConsoleLines(t, "live-api.md", "http://127.0.0.1:7401", startServe(t))
	if _, err := lint(filepath.Join(dir, "imei.yaml"), nil); err != nil {
		t.Error(err)
	}
}
