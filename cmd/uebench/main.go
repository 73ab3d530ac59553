// Command uebench runs 3GPP TS 38.523-1 NAS test cases against a handset.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/uebench/uebench/internal/yamlfile"
)

// The exit codes. Zero means that all passed, or that the action succeeded.
const (
	exitFailed = 1 // a case failed, or the device refused
	exitUsage  = 2 // wrong usage or a bad file; nothing was run
	exitBroken = 3 // no failure, but something was inconclusive or the bench broke
)

type exitError struct {
	code int
	err  error
}

func (e exitError) Error() string {
	if e.err == nil {
		return fmt.Sprint("exit code ", e.code)
	}
	return e.err.Error()
}

func (e exitError) Unwrap() error { return e.err }

// exitWith makes the program end with code, printing err unless it is nil.
func exitWith(code int, err error) error { return exitError{code, err} }

var commands []func() *cobra.Command

// register adds a sub-command. Each is built anew for every execution.
func register(build func() *cobra.Command) { commands = append(commands, build) }

func main() {
	ctx, cancel := context.WithCancel(context.Background())
	interrupts := make(chan os.Signal, 2)
	signal.Notify(interrupts, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-interrupts
		cancel()
		<-interrupts
		os.Exit(exitBroken)
	}()
	os.Exit(execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:               "uebench",
		Short:             "Test whether a 5G handset obeys 3GPP TS 38.523-1",
		SilenceUsage:      true,
		SilenceErrors:     true,
		PersistentPreRunE: flagsFromEnvironment,
		// Without Args and RunE, cobra's own error for an unknown command takes several lines.
		Args: cobra.ArbitraryArgs,
		RunE: unknownCommand,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	for _, build := range commands {
		root.AddCommand(build())
	}
	return root
}

// execute runs one command line and returns its exit code.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)

	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	exit := exitError{exitUsage, err}
	errors.As(err, &exit)
	if exit.err != nil {
		fmt.Fprintln(stderr, "uebench:", err)
	}
	return exit.code
}

func unknownCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 {
		return root.Help()
	}
	var names []string
	for _, c := range root.Commands() {
		if !c.Hidden {
			names = append(names, c.Name())
		}
	}
	return fmt.Errorf("unknown command %q; %s", args[0], yamlfile.Suggest(args[0], names))
}

// newSettings returns a viper in which the key sim-fault reads UEBENCH_SIM_FAULT,
// and network.listen reads UEBENCH_NETWORK_LISTEN.
func newSettings() *viper.Viper {
	v := viper.New()
	v.SetEnvPrefix("uebench")
	v.SetEnvKeyReplacer(strings.NewReplacer("-", "_", ".", "_"))
	v.AutomaticEnv()
	return v
}

// flagsFromEnvironment gives each flag that the command line leaves out the value of its variable.
func flagsFromEnvironment(cmd *cobra.Command, _ []string) (err error) {
	v := newSettings()
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if err != nil || f.Changed || f.Name == "help" || !v.IsSet(f.Name) {
			return
		}
		if err = cmd.Flags().Set(f.Name, v.GetString(f.Name)); err != nil {
			err = fmt.Errorf("UEBENCH_%s: %w", strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_")), err)
		}
	})
	return err
}
