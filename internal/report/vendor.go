package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
)

// disclaimer says what uebench is not.
const disclaimer = "uebench is no certified tester: its verdicts are evidence for a bug report, and no certification."

func findingText(f event.Finding) string {
	text := fmt.Sprintf("at %s s, %s (rule %s, %s)", tenths(f.At), f.Text, f.Rule, f.Clause)
	if f.Waived {
		text += ", waived"
	}
	return text
}

// purposeText gives a purpose with the clause that demands it.
func purposeText(c *event.Case, n string) string {
	if clause := c.PurposeClauses[n]; clause != "" {
		return c.PurposeTexts[n] + " (" + clause + ")"
	}
	return c.PurposeTexts[n]
}

// editionText says in words what a case follows.
func editionText(c *event.Case) string {
	words := map[string]string{"draft": "the draft text of TS 38.523-1", "v18": "the Release 18 conformance suite of TS 38.523-3"}[c.Edition]
	if c.Follows != "" {
		words = c.Follows
	}
	if words == "" {
		return c.Edition
	}
	return fmt.Sprintf("edition %s, which follows %s", c.Edition, words)
}

func settingText(name, value string) string {
	if list, err := nas.ParseNSSAI(value); err == nil && strings.HasPrefix(name, "slices") {
		return list.Words()
	}
	return value
}

// failedClauses lists the clauses that a case's fail is against.
func failedClauses(c *event.Case) (clauses []string) {
	for _, n := range purposeNumbers(c.Purposes) {
		if clause := c.PurposeClauses[n]; c.Purposes[n] == event.Fail && clause != "" && !slices.Contains(clauses, clause) {
			clauses = append(clauses, clause)
		}
	}
	for _, f := range c.Findings {
		if !f.Waived && !slices.Contains(clauses, f.Clause) {
			clauses = append(clauses, f.Clause)
		}
	}
	// A step that decides no purpose is part of the procedure that they are all about.
	if clauses == nil && c.Verdict == event.Fail {
		clauses = slices.Compact(slices.Sorted(maps.Values(c.PurposeClauses)))
	}
	return clauses
}

// vendorText is a fail in a few lines of plain text, for a bug tracker.
func vendorText(run *event.Run, c *event.Case) string {
	var text []string
	line := func(label, value string) {
		if value != "" {
			text = append(text, label+": "+printable(value))
		}
	}
	if run.Simulated {
		text = append(text, simulatedNotice)
	}
	line("Case", fmt.Sprintf("%s, %s (%s)", c.ID, c.Title, editionText(c)))
	device := c.Device
	if i := slices.IndexFunc(run.Devices, func(d event.Device) bool { return d.Name == c.Device }); i >= 0 {
		device = cmp.Or(describe(run.Devices[i]), device)
	}
	line("Device", device)
	line("IMEISV", c.IMEISV)
	for _, n := range purposeNumbers(c.Purposes) {
		if c.Purposes[n] == event.Fail {
			line("Required", c.PurposeTexts[n])
		}
	}
	line("Clause", strings.Join(failedClauses(c), "; "))
	line("Seen", c.Reason)
	if i := decidingStep(c); i >= 0 && c.Pcap != "" {
		line("Capture", fmt.Sprintf("%s, %s s after the start of the case", c.Pcap, tenths(c.Steps[i].At)))
	}
	for _, key := range slices.Sorted(maps.Keys(run.Labels)) {
		line(printable(key), run.Labels[key])
	}
	line("Tested with", strings.TrimSpace("uebench "+run.Version)+", which is no certified tester")
	return strings.Join(text, "\n")
}

// missingPurposes says which numbers a case passes over, or returns "".
func missingPurposes(c *event.Case) string {
	var missing []string
	for n, left := 1, len(c.PurposeTexts); left > 0 && n < 100; n++ {
		if _, ok := c.PurposeTexts[fmt.Sprint(n)]; ok {
			left--
		} else {
			missing = append(missing, fmt.Sprint("TP", n))
		}
	}
	if missing == nil || len(missing) > 20 {
		return ""
	}
	return "This edition has no " + strings.Join(missing, ", ") + ": the numbers are those of the source, whose steps for it are void or not run here."
}
