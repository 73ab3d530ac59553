package main

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/notation"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/yamlfile"
)

func init() { register(newLintCommand) }

func newLintCommand() *cobra.Command {
	var show bool
	var flag varFlag
	cmd := &cobra.Command{
		Use:   "lint FILE...",
		Short: "Check case, procedure, bench and profile files, touching no device",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			vars, err := flag.values()
			if err != nil {
				return err
			}
			var failed error
			var cases []*script.Case
			for _, path := range paths {
				l, err := lint(path, vars)
				if err != nil {
					for _, line := range yamlfile.Lines(err) {
						fmt.Fprintln(cmd.ErrOrStderr(), "uebench:", line)
					}
					failed = exitWith(exitUsage, nil)
					continue
				}
				cases = append(cases, l.cases...)
				for _, warning := range l.warnings {
					fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
				}
				if !show {
					fmt.Fprintf(cmd.OutOrStdout(), "%s: ok, %s\n", path, l.summary)
					continue
				}
				fmt.Fprintf(cmd.OutOrStdout(), "--- # %q: ok\n", path)
				if err := l.root.Print(cmd.OutOrStdout(), l.spell); err != nil {
					return err
				}
			}
			return cmp.Or(failed, flag.checkUsed(cases))
		},
	}
	flag.add(cmd)
	cmd.Flags().BoolVar(&show, "print", false, "show each file as it was read, with its keys hidden")
	return cmd
}

// linted is a file that is valid.
type linted struct {
	root     *yamlfile.Node
	summary  string
	warnings []string
	// cases and ies are set for a case file.
	cases []*script.Case
	ies   map[script.Field]string
}

var secretKeys = []string{"k", "op", "opc", "private-key", "password", "token", "pin"}

// spell gives a value in the one spelling that it has once it is read.
func (l *linted) spell(key, value *yamlfile.Node) string {
	if text, ok := l.ies[script.FieldAt(key, value)]; ok {
		return text
	}
	if slices.Contains(secretKeys, strings.ToLower(key.Text)) {
		return "(hidden)"
	}
	if d, err := notation.Duration(value.Text); err == nil && d > 0 && !slices.Contains([]string{"step", "title", "text", "name"}, key.Text) {
		return strconv.FormatFloat(d.Seconds(), 'f', -1, 64) + "s"
	}
	if l.ies == nil && len(value.Text) >= 32 {
		return yamlfile.HideKeys(value.Text)
	}
	return value.Text
}

// numbered is how a cause is written, and no comment starts.
var numbered = regexp.MustCompile(`^# ?\d+\b|^#\S`)

func (l *linted) findCuts(n *yamlfile.Node) {
	if numbered.MatchString(n.Comment) && strings.ContainsAny(n.Text, " ") || strings.IndexAny(n.Comment, "0123456789") == 1 {
		l.warnings = append(l.warnings, fmt.Sprintf("%v: the text is cut at #, which starts a comment; if the rest belongs to it, put all of it in double quotes", n.Pos))
	}
	for _, item := range n.Items {
		l.findCuts(item)
	}
}

// lint tells the kind of a file by its keys, and checks it.
func lint(path string, vars map[string]string) (*linted, error) {
	data, err := yamlfile.ReadFile(path)
	if err != nil {
		return nil, err
	}
	l := &linted{}
	if l.root, err = yamlfile.Parse(path, data); err != nil {
		return nil, err
	}
	l.findCuts(l.root)
	has := func(keys ...string) bool {
		return slices.ContainsFunc(keys, func(key string) bool { return l.root.Get(key) != nil })
	}
	switch {
	case has("steps") && !has("id", "purposes", "preamble"):
		l.summary = "a procedure"
		return l, script.CheckProcedure(path)
	case has("id", "steps", "purposes"):
		return l, l.readCase(path, vars)
	case has("devices", "network", "cells", "edition"):
		b, err := bench.Parse(path, data, nil)
		if err != nil {
			return nil, err
		}
		l.summary = fmt.Sprintf("a bench with the devices %v", b.DeviceNames())
		return l, nil
	case has("title", "match"):
		l.summary = "a device profile"
		_, err := drivers.LoadProfile(path)
		return l, err
	}
	return nil, l.root.Errorf("this is no case (id, steps), bench (devices) or profile (title, match); check that it is the right file")
}

func (l *linted) readCase(path string, vars map[string]string) error {
	f, err := script.Open(path)
	if err != nil {
		return err
	}
	if l.cases, err = f.AllCases(vars); err != nil {
		return err
	}
	l.summary, l.ies = "the case "+f.ID, map[script.Field]string{}
	if f.ForEach != nil {
		l.summary += fmt.Sprintf(", for each of %d entries", len(f.ForEach))
	}
	for _, c := range l.cases {
		maps.Copy(l.ies, c.Spellings())
		for _, warning := range c.Warnings() {
			if !slices.Contains(l.warnings, warning) {
				l.warnings = append(l.warnings, warning)
			}
		}
	}
	return nil
}
