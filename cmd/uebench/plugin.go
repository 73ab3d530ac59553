package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/notation"
	"github.com/uebench/uebench/plugins"
)

func init() { register(newPluginCommand) }

func newPluginCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plugin",
		Short: "List the driver plugins",
		Args:  cobra.ArbitraryArgs,
		RunE:  unknownCommand,
	}
	cmd.AddCommand(newPluginListCommand(), &cobra.Command{
		Use:       "serve NAME",
		Short:     "Be a shipped plugin; uebench runs this itself",
		Hidden:    true,
		ValidArgs: []string{"adb"},
		Args:      cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs),
		Run:       func(*cobra.Command, []string) { plugins.Serve(openADBPlugin) },
	})
	return cmd
}

func newPluginListCommand() *cobra.Command {
	var asJSON bool
	var folders []string
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the plugins that a bench file can name",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			folders = append(folders, plugins.Folders()...)
			list := plugins.List(folders)
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(list)
			}
			table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			fmt.Fprintln(table, "NAME\tCOMMAND")
			for _, p := range list {
				fmt.Fprintf(table, "%s\t%s\n", p.Name, strings.Join(p.Command, " "))
			}
			fmt.Fprintf(table, "\nLooked for executables called uebench-plugin-NAME in: %s\n", strings.Join(folders, ", "))
			return table.Flush()
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().StringArrayVar(&folders, "folder", nil, "a folder in which to look first (repeatable)")
	return cmd
}

func openADBPlugin(_ context.Context, setup plugins.Setup) (drivers.Driver, error) {
	if err := setup.Known("serial", "program", "root", "power", "timeout"); err != nil {
		return nil, err
	}
	s := setup.Settings
	root, ok := notation.Bool(cmp.Or(s["root"], "false"))
	if !ok {
		return nil, fmt.Errorf("root is true or false, not %q", s["root"])
	}
	timeout, err := notation.Duration(cmp.Or(s["timeout"], "0s"))
	if err != nil {
		return nil, fmt.Errorf("timeout: %w", err)
	}
	return drivers.NewADB(drivers.ADBConfig{
		Serial: s["serial"], Program: s["program"], Root: root, Power: drivers.PowerKind(s["power"]), Timeout: timeout,
	}, setup.Emit)
}
