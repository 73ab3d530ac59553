package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/yamlfile"
)

func init() { register(newLintCommand) }

func newLintCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "lint FILE...",
		Short: "Check case, bench and profile files, touching no device",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			var failed error
			for _, path := range paths {
				if summary, err := lint(path); err != nil {
					fmt.Fprintln(cmd.ErrOrStderr(), "uebench:", err)
					failed = exitWith(exitUsage, nil)
				} else {
					fmt.Fprintf(cmd.OutOrStdout(), "%s: ok, %s\n", path, summary)
				}
			}
			return failed
		},
	}
}

// lint tells the kind of a file by its keys, and checks it.
func lint(path string) (summary string, err error) {
	data, err := yamlfile.ReadFile(path)
	if err != nil {
		return "", err
	}
	root, err := yamlfile.Parse(path, data)
	if err != nil {
		return "", err
	}
	has := func(keys ...string) bool {
		return slices.ContainsFunc(keys, func(key string) bool { return root.Get(key) != nil })
	}
	switch {
	case has("id", "steps", "purposes"):
		f, err := script.Parse(path, data)
		if err != nil {
			return "", err
		}
		for _, edition := range f.EditionNames() {
			if _, err := f.Compile(edition); err != nil {
				return "", err
			}
		}
		return "the case " + f.ID, nil
	case has("devices", "network", "cells", "edition"):
		b, err := bench.Parse(path, data, nil)
		if err != nil {
			return "", err
		}
		return fmt.Sprintf("a bench with the devices %v", b.DeviceNames()), nil
	case has("title", "match"):
		_, err := drivers.LoadProfile(path)
		return "a device profile", err
	}
	return "", root.Errorf("this is no case (id, steps), bench (devices) or profile (title, match); check that it is the right file")
}
