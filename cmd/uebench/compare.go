package main

import (
	"encoding/json"
	"errors"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/internal/report"
)

func init() { register(newCompareCommand) }

func newCompareCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "compare OLD NEW",
		Short: "List the verdicts that changed between two runs",
		Long: `List the cases and test purposes whose verdicts differ between two results folders.

The exit code is 1 on a regression: a case passed and does not now, a case fails
and did not, or a purpose went from pass to fail. Without one it is 0, or 3 if
NEW is incomplete or the runs have no case in common.`,
		Example:           "  uebench compare results/build-41 results/build-42",
		Args:              resultFolders(2),
		ValidArgsFunction: completeFolders,
		RunE: func(cmd *cobra.Command, args []string) error {
			before, err := report.Load(args[0])
			if err != nil {
				return err
			}
			after, err := report.Load(args[1])
			if err != nil {
				return err
			}
			comparison := report.Compare(before, after)
			if asJSON {
				err = json.NewEncoder(cmd.OutOrStdout()).Encode(comparison)
			} else {
				err = comparison.Print(cmd.OutOrStdout())
			}
			switch {
			case comparison.Regressions > 0:
				return exitWith(exitFailed, err)
			case err != nil:
				return exitWith(exitBroken, err)
			case comparison.Doubt() != "":
				return exitWith(exitBroken, errors.New(comparison.Doubt()))
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the changes as JSON")
	return cmd
}
