package main

import (
	"errors"
	"fmt"
	"strconv"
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
	f.StringSliceVar(&s.Events, "sim-event", nil, "have this lawful `event` happen in each case, as in mobility-update@7.5s; repeatable")
	f.Var(seedFlag{&s.Seed}, "sim-seed", "add the traits, events and delays that this `number` stands for")
}

type seedFlag struct{ seed **uint64 }

func (f seedFlag) Type() string { return "number" }

func (f seedFlag) String() string {
	if *f.seed == nil {
		return ""
	}
	return strconv.FormatUint(**f.seed, 10)
}

func (f seedFlag) Set(text string) error {
	seed, err := strconv.ParseUint(text, 10, 64)
	if *f.seed = &seed; err != nil {
		return errors.New("a seed is a whole number, 0 or more")
	}
	return nil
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
