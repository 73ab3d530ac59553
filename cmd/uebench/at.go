package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
)

func init() { register(newATCommand) }

// atBacklogTakes is the time that a device gets to send what it queued while its port was closed.
const atBacklogTakes = 20 * time.Millisecond

type atOptions struct {
	port, profile string
	baud          int
	timeout       time.Duration
	asJSON        bool
	recorder      recorder
}

func newATCommand() *cobra.Command {
	var o atOptions
	cmd := &cobra.Command{
		Use:   "at --port PORT COMMAND",
		Short: "Send one AT command and print the reply",
		Long: "Send one AT command and print the reply. Nothing else is written to the port.\n" +
			"The exit code is 1 if the device refuses, and 3 if the port is missing, is lost or stays silent.",
		Example: "  uebench at --port /dev/ttyUSB2 'AT+C5GNSSAIRDP=3,\"00101\"'",
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case len(args) != 1:
				return errors.New("give one command, in quotes if it has spaces, as in: uebench at --port /dev/ttyUSB2 ATI")
			case o.port == "":
				return errors.New("--port is missing; `uebench devices` lists the ports")
			case o.timeout < 0, o.baud < 0:
				return errors.New("--timeout and --baud cannot be negative")
			}
			return o.run(cmd, args[0])
		},
	}
	cmd.Flags().StringVar(&o.port, "port", "", "the AT port, such as /dev/ttyUSB2 or COM7")
	cmd.Flags().IntVar(&o.baud, "baud", 0, "the baud rate (default 115200)")
	cmd.Flags().DurationVar(&o.timeout, "timeout", 0, "how long to wait for the final result (default: the profile's limit for the command)")
	cmd.Flags().StringVar(&o.profile, "profile", "generic", "the device profile that gives time limits and boot banners")
	o.recorder.add(cmd)
	cmd.Flags().BoolVar(&o.asJSON, "json", false, "print JSON")
	return cmd
}

func (o *atOptions) run(cmd *cobra.Command, command string) (err error) {
	if err := atcmd.CheckCommand(command); err != nil {
		return err
	}
	profiles, err := drivers.LoadProfiles()
	if err != nil {
		return err
	}
	profile, err := profiles.Find(o.profile)
	if err != nil {
		return err
	}
	if err := o.recorder.start(); err != nil {
		return err
	}
	defer o.recorder.stop(&err)
	port, err := drivers.OpenSerial(o.port, o.baud)
	if err != nil {
		return exitWith(exitBroken, err)
	}
	ctx := cmd.Context()
	ch := atcmd.NewChannel(ctx, port, atcmd.Config{Banners: profile.Banners, Unsolicited: profile.Unsolicited, OnLine: func(sent bool, line string) { o.recorder.line("", sent, line) }})
	defer ch.Close()

	_ = clock.Sleep(ctx, atBacklogTakes) // Do reports an interruption
	urcs := append([]string{}, ch.Unsolicited()...)
	reply, err := ch.Do(ctx, command, cmp.Or(o.timeout, profile.Limit(command)))
	reply.URCs = append(append(urcs, reply.URCs...), ch.Unsolicited()...)
	reply.Lines = append([]string{}, reply.Lines...)
	if err := o.print(cmd, reply); err != nil {
		return exitWith(exitBroken, err)
	}
	if errors.Is(err, atcmd.ErrTimeout) {
		return exitWith(exitBroken, fmt.Errorf("%s: %w; check that this is the AT port, or raise --timeout", o.port, err))
	} else if err != nil {
		return exitWith(exitBroken, fmt.Errorf("%s: %w", o.port, err))
	}
	if err := reply.Err(); err != nil {
		return exitWith(exitFailed, fmt.Errorf("%w: %w", drivers.ErrRefused, err))
	}
	return nil
}

// print keeps unsolicited lines out of the standard output, which scripts read.
func (o *atOptions) print(cmd *cobra.Command, reply atcmd.Reply) error {
	if o.asJSON {
		return printDeviceJSON(cmd.OutOrStdout(), reply)
	}
	for _, line := range reply.URCs {
		fmt.Fprintln(cmd.ErrOrStderr(), "unsolicited:", line)
	}
	for _, line := range append(reply.Lines, reply.Final) {
		if line != "" {
			fmt.Fprintln(cmd.OutOrStdout(), line)
		}
	}
	return nil
}

func printDeviceJSON(w io.Writer, v any) error {
	out := json.NewEncoder(w)
	out.SetEscapeHTML(false)
	return out.Encode(v)
}
