//go:build !linux

package uml

import "testing"

func hostHasSCTP() bool { return false }

func boot(t *testing.T) { t.Skip("User-Mode Linux runs on Linux only") }
