package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/viper"

	"github.com/uebench/uebench/internal/bench"
)

func addBenchFlag(cmd *cobra.Command) {
	cmd.Flags().String("bench", "", "the bench `file`")
	_ = cmd.MarkFlagFilename("bench", "yaml", "yml")
}

// benchFlags are the flags that set a key of the bench file.
var benchFlags = map[string]string{"edition": "edition", "listen": "network.listen"}

// benchSettings binds those of benchFlags that a command has.
func benchSettings(cmd *cobra.Command) *viper.Viper {
	settings := newSettings()
	for name, key := range benchFlags {
		if f := cmd.Flags().Lookup(name); f != nil && f.Annotations[setsBench] != nil {
			_ = settings.BindPFlag(key, f)
		}
	}
	return settings
}

const setsBench = "sets-bench"

// addBenchKeyFlag adds one of benchFlags.
func addBenchKeyFlag(cmd *cobra.Command, name, usage string) {
	cmd.Flags().String(name, "", usage)
	_ = cmd.Flags().SetAnnotation(name, setsBench, []string{"true"})
}

// loadBench reads the file of --bench, or returns nil if there is none.
func loadBench(cmd *cobra.Command) (*bench.Bench, error) {
	path, err := cmd.Flags().GetString("bench")
	if err != nil || path == "" {
		return nil, err
	}
	return bench.Load(path, benchSettings(cmd))
}
