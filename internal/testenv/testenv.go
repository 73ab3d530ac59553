// Package testenv finds the outside tools and inputs that some tests need.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Tool returns the path of a program. Without it the test is skipped, or fails when CI=true.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, name+" is not installed")
	}
	return path
}

// Missing skips the test for the given reason, or fails it when CI=true.
func Missing(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("%s, and CI must run this test", reason)
	}
	t.Skip(reason)
}

// Input returns the path of a capture or log made by other people's software. These
// are not part of the project: they lie in the folder that UEBENCH_TEST_INPUTS names,
// by default beside the checkout. Without the file the test is skipped.
func Input(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("UEBENCH_TEST_INPUTS")
	if dir == "" {
		dir = filepath.Join(Root(t), "..", "shared", "inputs")
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("outside input %s is absent", name)
	}
	return path
}

// Root returns the top folder of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			t.Fatal("the test does not run inside a checkout")
		}
		dir = parent
	}
}
