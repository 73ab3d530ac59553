package report

import (
	"fmt"
	"strings"

	"github.com/uebench/uebench/internal/event"
)

const (
	captureSuffix = ".pcapng"
	// maxNamePart keeps a name of three parts within every file system's 255 bytes.
	maxNamePart = 60
)

// captureNames gives each case the shortest file name that tells it from the others of its plan.
type captureNames struct {
	severalEditions map[string]bool // by id
	severalDevices  bool
	severalAttempts bool
	taken           map[string]bool // in lower case, as macOS and Windows compare
}

func (n *captureNames) plan(run *event.Run) {
	editions := map[string]string{}
	n.severalEditions, n.severalDevices, n.severalAttempts = map[string]bool{}, len(run.Devices) > 1, false
	for _, p := range run.Plan {
		if edition, ok := editions[p.ID]; ok && edition != p.Edition {
			n.severalEditions[p.ID] = true
		}
		editions[p.ID] = p.Edition
		n.severalAttempts = n.severalAttempts || p.Attempt > 1
	}
}

func (n *captureNames) next(c *event.Case) string {
	stem := safeName(c.ID)
	// A leading digit rules out hidden files, options, and CON and NUL on Windows.
	if stem == "" || stem[0] < '0' || stem[0] > '9' {
		stem = "case-" + stem
	}
	if n.severalEditions[c.ID] {
		stem += "@" + safeName(c.Edition)
	}
	if n.severalDevices {
		stem += "_" + safeName(c.Device)
	}
	if n.severalAttempts || c.Attempt > 1 {
		stem += fmt.Sprintf("_%d", c.Attempt)
	}
	name := stem + captureSuffix
	for i := 2; !n.take(name); i++ {
		name = fmt.Sprintf("%s+%d%s", stem, i, captureSuffix)
	}
	return name
}

// take reserves a name, and reports whether it was free.
func (n *captureNames) take(name string) bool {
	name = strings.ToLower(name)
	if n.taken[name] {
		return false
	}
	if n.taken == nil {
		n.taken = map[string]bool{}
	}
	n.taken[name] = true
	return true
}

func plainRune(r rune) bool {
	return r >= '0' && r <= '9' || r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r == '.' || r == '-'
}

func safeName(s string) string {
	s = strings.Map(func(r rune) rune {
		if plainRune(r) {
			return r
		}
		return '-'
	}, s)
	return s[:min(len(s), maxNamePart)]
}

// isCaptureName reports whether a name from a journal stays inside its folder, and replaces nothing but a capture.
func isCaptureName(name string) bool {
	return strings.HasSuffix(name, captureSuffix) &&
		!strings.ContainsFunc(name, func(r rune) bool { return !plainRune(r) && !strings.ContainsRune("@_+", r) })
}
