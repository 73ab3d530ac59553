package main

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/internal/script"
)

func init() {
	register(newShowCommand)
}

func completeCases(_ *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	files, _ := script.Catalogue()
	var words []cobra.Completion
	for _, f := range files {
		words = append(words, cobra.CompletionWithDesc(f.ID, f.Title))
		if strings.Contains(typed, "@") {
			for _, edition := range f.EditionNames() {
				words = append(words, f.ID+"@"+edition)
			}
		}
	}
	return append(words, "all"), cobra.ShellCompDirectiveDefault
}

func newShowCommand() *cobra.Command {
	var source, expand bool
	var edition string
	var vars varFlag
	cmd := &cobra.Command{
		Use:               "show CASE",
		Short:             "Show a case as a step table, or its file",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeCases,
		RunE: func(cmd *cobra.Command, args []string) error {
			cases, err := vars.cases(args, edition)
			if err != nil {
				return err
			}
			fileOf := func(c *script.Case) string { id, _, _ := strings.Cut(c.ID, "/"); return id }
			if fileOf(cases[0]) != fileOf(cases[len(cases)-1]) {
				return fmt.Errorf("%q names %d cases; name one, such as %s", args[0], len(cases), cases[0].ID)
			}
			if source {
				_, err = cmd.OutOrStdout().Write(cases[0].Source)
				return err
			}
			for i := 0; i < len(cases) && err == nil; i++ {
				if i > 0 {
					fmt.Fprintln(cmd.OutOrStdout())
				}
				err = showCase(cmd.OutOrStdout(), cases[i], expand)
			}
			return err
		},
	}
	vars.add(cmd)
	cmd.Flags().BoolVar(&source, "source", false, "print the case file, to copy and change")
	cmd.Flags().BoolVar(&expand, "expand", false, "show the steps of the procedures too")
	cmd.Flags().StringVar(&edition, "edition", script.Draft, "the `edition`, unless CASE names one")
	return cmd
}

func showCase(out io.Writer, c *script.Case, expand bool) error {
	fmt.Fprintf(out, "%s@%s  %s\n", c.ID, c.Edition, c.Title)
	if c.Follows != "" {
		fmt.Fprintln(out, "Follows:", c.Follows)
	}
	fmt.Fprintf(out, "Needs:   %s\nTakes:   about %v\n\n", strings.Join(append(c.Needs, "cell "+strings.Join(c.Cells, ", cell ")), ", "), c.Estimate())
	for _, tp := range c.PurposeNumbers() {
		fmt.Fprintf(out, "TP %d  %s\n", tp, c.Purposes[tp])
	}
	t := stepTable{tabwriter.NewWriter(out, 0, 0, 2, ' ', 0), expand}
	fmt.Fprintln(t, "\nSTEP\tTP\tWHAT HAPPENS")
	t.rows(c.Preamble, "preamble", "")
	t.rows(c.Body, "", "")
	return t.Flush()
}

type stepTable struct {
	*tabwriter.Writer
	expand bool
}

// rows prints steps, under label if that is given and else each under its own.
func (t stepTable) rows(steps []*script.Step, label, indent string) {
	for _, s := range steps {
		name, text, inner := s.Label, s.Describe(), indent
		if label != "" {
			name = label
		}
		if len(s.If) > 0 {
			text = strings.TrimSuffix(fmt.Sprintf("if %v: %s", s.If, text), " ")
		}
		if s.Part != "" && text != "" {
			text += " [" + s.Part + "]"
		}
		if text != "" {
			var tps []string
			for _, tp := range s.TP {
				tps = append(tps, strconv.Itoa(tp))
			}
			fmt.Fprintf(t, "%s\t%s\t%s%s\n", name, strings.Join(tps, ","), indent, text)
			inner += "  "
		}
		if s.Remark() != "" {
			fmt.Fprintf(t, "\t\t%s  Note: %s\n", indent, s.Remark())
		}
		if s.Verb != script.Call || t.expand {
			t.rows(s.Steps, label, inner)
		}
		for _, branch := range s.Branches {
			t.rows(branch[:1], label, indent+"- ")
			t.rows(branch[1:], label, inner)
		}
		if len(s.Else) > 0 {
			fmt.Fprintf(t, "\t\t%selse:\n", indent)
			t.rows(s.Else, label, inner)
		}
	}
}
