package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestExampleBenchesPassLint(t *testing.T) {
	files, err := filepath.Glob("../../configs/benches/*.yaml")
	if err != nil || len(files) == 0 {
		t.Fatalf("no example benches: %v", err)
	}
	var output strings.Builder
	if code := execute(t.Context(), append([]string{"lint"}, files...), nil, &output, &output); code != 0 {
		t.Errorf("exit code %d:\n%s", code, &output)
	}
}
