package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/uebench/uebench/internal/bench"
)

// addHabitFlags adds the flags that make the simulated handset differ from the plain one.
func addHabitFlags(cmd *cobra.Command, s *bench.Simulation) {
	f := cmd.Flags()
	f.StringSliceVar(&s.Faults, "sim-fault", nil, "give the simulated handset this `fault`; repeatable")
	f.StringSliceVar(&s.Traits, "sim-trait", nil, "give the simulated handset this `trait`; repeatable")
	f.StringArrayVar(&s.Alters, "sim-alter", nil, "have the simulated handset make this `change`, as in 'SERVICE REQUEST: ngksi=3'; repeatable")
	f.StringSliceVar(&s.Timers, "sim-timer", nil, "run a timer of the simulated handset for this `share` of its value, as in T3585=50%; repeatable")
}

// refuseSimFlags is for a command that has been given a real bench.
func refuseSimFlags(cmd *cobra.Command) (err error) {
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if strings.HasPrefix(f.Name, "sim-") && err == nil {
			err = fmt.Errorf("--%s is for the simulated bench; leave out --bench, or give the flag to uebench sim", f.Name)
		}
	})
	return err
}
