package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/doctor"
	"github.com/uebench/uebench/internal/script"
)

func init() { register(newDoctorCommand) }

func newDoctorCommand() *cobra.Command {
	var simulated simFlags
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check a bench, and list the cases that it can run",
		Long: `Check a bench in the order in which things break, and give the fix for each fault:
the port, the SIM, stored settings, the AT commands, SCTP, the gNB, cell control and the USIM's keys.
Each device is switched off and on for one real authentication, and is left as it was found.
Without --bench, the simulated bench is checked.

Exit code: 0 no check failed, 2 a bad bench file, 3 a check failed.`,
		Example: "  uebench doctor --bench bench.yaml",
		Args:    cobra.NoArgs,
	}
	addBenchFlag(cmd)
	addBenchKeyFlag(cmd, "edition", "the `edition` of the cases, draft or v18, in place of the bench's")
	addBenchKeyFlag(cmd, "listen", "the `address` that gNBs and eNBs reach, in place of the bench's")
	simulated.add(cmd)
	fix := cmd.Flags().Bool("fix", false, "make the safe repairs of each device's stored settings, and say what was changed")
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		b, simulation, err := simulated.chooseBench(cmd)
		if err != nil {
			return err
		}
		cases, err := script.Select([]string{"all"}, b.Edition)
		if err != nil {
			return err
		}
		out := cmd.OutOrStdout()
		options := doctor.Options{
			Options: bench.Options{Simulation: simulation, Prompt: drivers.TerminalPrompter(os.Stdin, cmd.ErrOrStderr())},
			Fix:     *fix,
			OnWait:  func(text string) { fmt.Fprintln(cmd.ErrOrStderr(), "...     ", text) },
		}
		if !*asJSON {
			printDoctorHeading(out, b, simulation != nil)
			options.OnFinding = findingPrinter(out, b)
		}
		report, err := doctor.Examine(cmd.Context(), b, cases, options)
		if err != nil {
			return exitWith(exitBroken, err)
		}
		if *asJSON {
			err = printDeviceJSON(out, report)
		} else {
			path, _ := cmd.Flags().GetString("bench")
			err = printOutlook(out, b, report, path)
		}
		if err != nil || !report.OK {
			return exitWith(exitBroken, err)
		}
		return nil
	}
	return cmd
}

func printDoctorHeading(w io.Writer, b *bench.Bench, builtIn bool) {
	switch _, err := os.Stat(defaultBenchFile); {
	case builtIn && err == nil:
		fmt.Fprintf(w, "SIMULATED: this checks the built-in bench, not %s. For that, add --bench %[1]s\n\n", defaultBenchFile)
	case builtIn:
		fmt.Fprint(w, "SIMULATED: this checks the built-in bench. For a real one, run `uebench init` and add --bench FILE\n\n")
	case b.Simulated:
		fmt.Fprint(w, "SIMULATED: the devices of this bench are simulated.\n\n")
	}
}

func findingPrinter(w io.Writer, b *bench.Bench) func(doctor.Finding) {
	width := 0
	for _, d := range b.Devices {
		width = max(width, len(d.Name))
	}
	for _, c := range b.Cells {
		width = max(width, len(c.Name))
	}
	return func(f doctor.Finding) {
		status := string(f.Status)
		if f.Status == doctor.Failed || f.Status == doctor.Warning {
			status = strings.ToUpper(status)
		}
		fmt.Fprintf(w, "%-8s %-*s  %-13s  %s\n", status, width, f.Subject, f.Check, f.Text)
		if f.Fix != "" {
			fmt.Fprintf(w, "%-8s %-*s  %13s  %s\n", "", width, "", "fix:", f.Fix)
		}
	}
}

// printOutlook lists the cases once for all devices that can run the same.
func printOutlook(w io.Writer, b *bench.Bench, report *doctor.Report, path string) error {
	type group struct {
		devices []string
		cases   []doctor.Case
	}
	var groups []group
	for cases := range slices.Chunk(report.Cases, len(report.Cases)/len(b.Devices)) {
		i := slices.IndexFunc(groups, func(g group) bool {
			return slices.EqualFunc(g.cases, cases, func(a, b doctor.Case) bool { return a.Reason == b.Reason })
		})
		if i < 0 {
			i, groups = len(groups), append(groups, group{cases: cases})
		}
		groups[i].devices = append(groups[i].devices, cases[0].Device)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, g := range groups {
		printCasesOf(table, strings.Join(g.devices, ", "), g.cases)
	}
	flag := ""
	if path != "" {
		flag = " --bench " + quoteArgument(path)
	}
	if report.OK {
		next := "smoke"
		if !slices.ContainsFunc(report.Cases, func(c doctor.Case) bool { return c.ID == next && c.Runnable }) {
			next = "all"
		}
		fmt.Fprintf(table, "\nNo check failed. Next: uebench run%s %s\n", flag, next)
	} else {
		fmt.Fprintf(table, "\nMend what failed, from the top, and check again: uebench doctor%s\n", flag)
	}
	return table.Flush()
}

func printCasesOf(w io.Writer, devices string, cases []doctor.Case) {
	if cases[0].Reason == doctor.Unfit {
		fmt.Fprintf(w, "\n%s can run no case yet.\n", devices)
		return
	}
	var total float64
	var able, unable []string
	for _, c := range cases {
		if c.Runnable {
			total += c.Seconds
			able = append(able, fmt.Sprintf("  %s\t%s\t%s\n", c.ID, roughTime(c.Seconds), c.Title))
		} else {
			unable = append(unable, fmt.Sprintf("  %s\t%s\n", c.ID, c.Reason))
		}
	}
	fmt.Fprintf(w, "\n%s can run %d of %d cases, in about %s:\n%s", devices, len(able), len(cases), roughTime(total), strings.Join(able, ""))
	if len(unable) > 0 {
		fmt.Fprintf(w, "It cannot run:\n%s", strings.Join(unable, ""))
	}
}

func roughTime(seconds float64) string {
	d := time.Duration(seconds) * time.Second
	switch minutes := int(d.Round(time.Minute).Minutes()); {
	case d < 90*time.Second:
		return fmt.Sprintf("%.0f s", seconds)
	case minutes < 120:
		return fmt.Sprintf("%d min", minutes)
	default:
		return fmt.Sprintf("%d h %d min", minutes/60, minutes%60)
	}
}

// quoteArgument writes a path so that a command that holds it can be pasted.
func quoteArgument(path string) string {
	switch {
	case strings.ContainsAny(path, "\"$`!"):
		return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
	case strings.ContainsAny(path, " '&;|<>()*?#"):
		return `"` + path + `"`
	}
	return path
}
