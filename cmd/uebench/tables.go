package main

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"github.com/uebench/uebench/internal/rules"
	"github.com/uebench/uebench/internal/sim"
	"github.com/uebench/uebench/internal/sim/handset"
)

func init() { register(newRulesCommand) }

func printJSON(w io.Writer, v any) error {
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	enc.SetEscapeHTML(false)
	return enc.Encode(v)
}

// newTableCommand lists entries that each have a name, a clause and a text.
func newTableCommand[T any](use, short string, entries []T, row func(T) (name, clause, text string)) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short, Args: cobra.NoArgs}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *asJSON {
			return printJSON(cmd.OutOrStdout(), entries)
		}
		for _, entry := range entries {
			name, clause, text := row(entry)
			fmt.Fprintf(cmd.OutOrStdout(), "%s (%s)\n    %s\n", name, clause, text)
		}
		return nil
	}
	return cmd
}

func newRulesCommand() *cobra.Command {
	return newTableCommand("rules", "List the standing rules that every uplink message is held against", rules.All(),
		func(r *rules.Rule) (string, string, string) { return r.Name, r.Clause, r.Text })
}

func newSimEventsCommand() *cobra.Command {
	return newTableCommand("events", "List the lawful events that --sim-event can plan", sim.Events(),
		func(e handset.Event) (string, string, string) { return e.Name, e.Clause, e.Text })
}
