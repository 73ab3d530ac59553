package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/yamlfile"
)

func init() { register(newRadioCommand) }

func newRadioCommand() *cobra.Command {
	config := &cobra.Command{
		Use:     "config",
		Short:   "Print the settings that a bench needs of a gNB or eNB, in that one's own format",
		Example: "  uebench radio config --bench bench.yaml --kind ocudu > cell.yml",
		Args:    cobra.NoArgs,
	}
	addBenchFlag(config)
	name := config.Flags().String("cell", "", "the cell's `name` (default: the first that the kind can serve)")
	kind := config.Flags().String("kind", "", "the `kind` of node: "+strings.Join(bench.RadioKindNames(), ", ")+" (default: that of the cell's radio or control)")
	config.RunE = func(cmd *cobra.Command, _ []string) error {
		b, err := loadBench(cmd)
		if b == nil {
			return cmp.Or(err, errors.New("name the bench file with --bench"))
		}
		var names []string
		for _, c := range b.Cells {
			names = append(names, c.Name)
		}
		i := slices.Index(names, *name)
		if *name == "" {
			i = max(slices.IndexFunc(b.Cells, func(c bench.Cell) bool { return c.EUTRA() == strings.EqualFold(*kind, "srsenb") }), 0)
		} else if i < 0 {
			return fmt.Errorf("the bench has no cell %q; %s", *name, yamlfile.Suggest(*name, names))
		}
		text, err := b.RadioSettings(b.Cells[i], *kind)
		if err == nil {
			_, err = cmd.OutOrStdout().Write(text)
		}
		return err
	}
	cmd := &cobra.Command{Use: "radio", Short: "Help to set up a gNB or eNB", Args: cobra.ArbitraryArgs, RunE: unknownCommand}
	cmd.AddCommand(config)
	return cmd
}
