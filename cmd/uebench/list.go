package main

import (
	"errors"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/script"
)

func init() { register(newListCommand) }

type listEntry struct {
	ID       string   `json:"id"`
	Edition  string   `json:"edition"`
	Title    string   `json:"title"`
	Purposes int      `json:"purposes"`
	Needs    []string `json:"needs"`
	Cells    []string `json:"cells"`
	Seconds  float64  `json:"seconds"`
	// Applicable and Why are there only with a bench.
	Applicable *bool   `json:"applicable,omitempty"`
	Why        *string `json:"why,omitempty"`
}

func newListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list [CASE...]",
		Short: "List the built-in cases, a line for each edition",
		Long: `List the built-in cases, or those named as for run. With --bench, say of each whether it
applies to that bench. No device is touched and no key is needed, so a capability that only the
UE's own messages show counts as there unless the bench file denies it.`,
		ValidArgsFunction: completeCases,
	}
	addBenchFlag(cmd)
	var vars varFlag
	vars.add(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	missing := cmd.Flags().Bool("missing", false, "list the known cases of TS 38.523-1 that uebench lacks, each with the reason")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *missing {
			return listMissing(cmd.OutOrStdout(), *asJSON)
		}
		b, err := loadBench(cmd)
		if err != nil {
			return err
		}
		entries, err := listEntries(args, vars, b)
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd.OutOrStdout(), entries)
		}
		w := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		fmt.Fprintln(w, "CASE\tEDITION\tPURPOSES\tTAKES\tTITLE")
		for _, e := range entries {
			fmt.Fprintf(w, "%s\t%s\t%d\t%v\t%s\n", e.ID, e.Edition, e.Purposes, time.Duration(e.Seconds)*time.Second, e.Title)
			if b != nil && !*e.Applicable {
				fmt.Fprintf(w, "\t\t\t\t  Not applicable: %s\n", *e.Why)
			}
		}
		return w.Flush()
	}
	return cmd
}

func listEntries(args []string, vars varFlag, b *bench.Bench) (entries []listEntry, err error) {
	var cases []*script.Case
	if len(args) == 0 {
		if cases, err = script.All(); err == nil && len(vars) > 0 {
			err = errors.New("--var is for the cases that are named; name one, or leave it out")
		}
	} else if b != nil {
		cases, err = vars.cases(args, b.Edition)
	} else {
		cases, err = vars.cases(args, script.Draft)
	}
	for _, c := range cases {
		e := listEntry{ID: c.ID, Edition: c.Edition, Title: c.Title, Purposes: len(c.Purposes), Needs: append([]string{}, c.Needs...), Cells: c.Cells, Seconds: c.Estimate().Seconds()}
		if b != nil {
			why := obstacleOn(b, c)
			e.Applicable, e.Why = new(why == ""), &why
		}
		entries = append(entries, e)
	}
	return entries, err
}

// obstacleOn says why a case applies to no device of a bench, or returns "".
func obstacleOn(b *bench.Bench, c *script.Case) (why string) {
	for _, d := range b.Devices {
		if why = b.Equipment(d).WhyNotApplicable(c); why == "" {
			break
		}
	}
	return why
}

func listMissing(w io.Writer, asJSON bool) error {
	missing, err := script.Missing()
	if err != nil {
		return err
	}
	if asJSON {
		return printJSON(w, missing)
	}
	for _, m := range missing {
		fmt.Fprintf(w, "%s  %s\n    %s\n", m.ID, m.Title, m.Why)
	}
	return nil
}
