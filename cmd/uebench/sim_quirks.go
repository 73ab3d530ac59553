package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/sim"
)

// A faultRow says where a fault must be caught.
type faultRow struct {
	Name    string `json:"name"`
	Case    string `json:"case"`
	Edition string `json:"edition"`
	Purpose int    `json:"purpose"`
	Step    string `json:"step"`
}

func faultRows() ([]faultRow, error) {
	cases, err := script.All()
	var rows []faultRow
	for _, c := range cases {
		script.Walk(c.Body, func(s *script.Step) {
			for _, name := range slices.Sorted(maps.Keys(s.Faults)) {
				rows = append(rows, faultRow{name, c.ID, c.Edition, s.Faults[name], s.Label})
			}
		})
	}
	return rows, err
}

func newSimFaultsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "faults",
		Short: "List the faults of the simulated handset, and the step that catches each",
		Args:  cobra.NoArgs,
	}
	asJSON := cmd.Flags().Bool("json", false, "print JSON: one entry for each fault and step that it fails")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		rows, err := faultRows()
		if err != nil {
			return err
		}
		if *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(rows)
		}
		table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "FAULT\tCASE\tPURPOSE\tSTEP\tTHE HANDSET ...")
		for _, q := range sim.Faults() {
			description := q.Description
			for _, r := range rows {
				if r.Name == q.Name {
					fmt.Fprintf(table, "%s\t%s@%s\t%d\t%s\t%s\n", q.Name, r.Case, r.Edition, r.Purpose, r.Step, description)
					description = "(the same)"
				}
			}
			if description == q.Description {
				fmt.Fprintf(table, "%s\t-\t-\t-\t%s\n", q.Name, description)
			}
		}
		return table.Flush()
	}
	return cmd
}

type traitRow struct {
	Name        string   `json:"name"`
	Description string   `json:"description"`
	Lawful      bool     `json:"lawful"`
	Excludes    []string `json:"excludes,omitempty"`
}

func newSimTraitsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "traits",
		Short: "List the traits of the simulated handset; no case may fail a lawful one",
		Args:  cobra.NoArgs,
	}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		var rows []traitRow
		for _, q := range sim.Traits() {
			rows = append(rows, traitRow{q.Name, q.Description, q.Lawful, q.Excludes})
		}
		if *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(rows)
		}
		table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "TRAIT\tLAWFUL\tTHE HANDSET ...")
		for _, r := range rows {
			lawful := "-"
			if r.Lawful {
				lawful = "yes"
			}
			if len(r.Excludes) > 0 {
				r.Description += " (not with " + strings.Join(r.Excludes, ", ") + ")"
			}
			fmt.Fprintf(table, "%s\t%s\t%s\n", r.Name, lawful, r.Description)
		}
		return table.Flush()
	}
	return cmd
}
