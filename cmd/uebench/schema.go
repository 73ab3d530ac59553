package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/internal/schema"
)

func init() { register(newSchemaCommand) }

func newSchemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema " + strings.Join(schema.Kinds, "|"),
		Short: "Print the JSON Schema of a kind of file, for completion in an editor",
		Long: `Print the JSON Schema of a kind of file. Save it beside your files, and start each with the line
  # yaml-language-server: $schema=KIND.schema.json
An editor with the YAML language server then completes keys and names. "uebench lint" checks more.`,
		Example:   "  uebench schema case > case.schema.json",
		ValidArgs: schema.Kinds,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("name one kind of file: %s", strings.Join(schema.Kinds, ", "))
			}
			text, err := schema.Text(args[0])
			if err == nil {
				_, err = cmd.OutOrStdout().Write(text)
			}
			return err
		},
	}
}
