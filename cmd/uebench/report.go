package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/internal/report"
)

func init() { register(newReportCommand) }

func newReportCommand() *cobra.Command {
	var detailed int
	cmd := &cobra.Command{
		Use:   "report DIR",
		Short: "Make the files of a results folder again from its events.jsonl",
		Long: `Make results.json, junit.xml, report.html and the captures again from events.jsonl,
also after a crash or a full disk. The exit code is 0 once they are written,
whatever the verdicts are.`,
		Example:           "  uebench report results/build-42",
		Args:              resultFolders(1),
		ValidArgsFunction: completeFolders,
		RunE: func(cmd *cobra.Command, args []string) error {
			if detailed < 0 {
				return fmt.Errorf("--detail %d: give a number of cases, 0 or more", detailed)
			}
			results, err := report.Rebuild(args[0], detailed)
			if results == nil {
				return err
			} else if err != nil {
				return exitWith(exitBroken, err)
			}
			return report.PrintSummary(cmd.OutOrStdout(), results, args[0])
		},
	}
	cmd.Flags().IntVar(&detailed, "detail", report.DetailedCases, "show up to `N` cases in full, first those that need attention")
	return cmd
}

// resultFolders demands n arguments.
func resultFolders(n int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != n {
			return fmt.Errorf("usage: %s, where a folder is the --out of a run", cmd.UseLine())
		}
		return nil
	}
}

func completeFolders(*cobra.Command, []string, string) ([]cobra.Completion, cobra.ShellCompDirective) {
	return nil, cobra.ShellCompDirectiveFilterDirs
}
