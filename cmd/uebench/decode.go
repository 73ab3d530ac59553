package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/notation"
)

func init() { register(newDecodeCommand) }

func newDecodeCommand() *cobra.Command {
	var asJSON, uplink, downlink bool
	cmd := &cobra.Command{
		Use:   "decode HEX|FILE",
		Short: "Show NAS messages as named fields",
		Long: `Show a NAS message of 5GS, EPS or test mode as the fields that case files name.

FILE is a pcap or pcapng capture of NGAP, S1AP or NAS, or a text file with one
message in hex on each line, in the last column if it has tabs. "-" reads
standard input.

No keys are used, so a MAC is not checked. A ciphered payload that reads as a
message is taken for null ciphering; any other is reported as ciphered.`,
		Example: `  uebench decode 7e004701583e680710a24301ffffff
  uebench decode --json ngap.pcap`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("decode needs a message in hex, or a file; see uebench decode --help")
			}
			if uplink && downlink {
				return errors.New("give --uplink or --downlink, not both")
			}
			var directions []nas.Direction
			if uplink {
				directions = []nas.Direction{nas.Uplink}
			} else if downlink {
				directions = []nas.Direction{nas.Downlink}
			}
			return decodeArguments(cmd, args, directions, asJSON)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print a JSON array with one object per message")
	cmd.Flags().BoolVar(&uplink, "uplink", false, "the UE sent the messages (default: work it out)")
	cmd.Flags().BoolVar(&downlink, "downlink", false, "the network sent the messages")
	return cmd
}

func decodeArguments(cmd *cobra.Command, args []string, directions []nas.Direction, asJSON bool) error {
	name := strings.Join(args, " ") // hex may come unquoted, with spaces
	in := cmd.InOrStdin()
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return decodeHex(cmd.OutOrStdout(), name, err, directions, asJSON)
		}
		defer file.Close()
		in = file
	}
	out := newDecodePrinter(cmd.OutOrStdout(), asJSON)
	err := decodeAll(cmd, readNAS(bufio.NewReader(in)), directions, out)
	if errWrite := out.finish(); errWrite != nil {
		return exitWith(exitBroken, errWrite)
	}
	if err != nil && name != "-" {
		return fmt.Errorf("%s: %w", name, err)
	}
	return err
}

// decodeHex takes an argument that did not open as a file.
func decodeHex(w io.Writer, text string, errOpen error, directions []nas.Direction, asJSON bool) error {
	if errors.Is(errOpen, os.ErrPermission) {
		return errOpen
	}
	var all []foundNAS
	pdu, err := parseOctets(text)
	if first, _, _ := strings.Cut(strings.TrimSpace(text), "\n"); err == nil && !strings.HasPrefix(notation.Hex(first), "0000") {
		all = nasInOctets(foundNAS{pdu: pdu})
	} else {
		for found, errText := range nasInText(strings.NewReader(text)) {
			found.Line = 0
			all, err = append(all, found), errText
		}
	}
	switch {
	case errors.Is(err, errOddDigits):
		return fmt.Errorf("%.40q has %w", text, errOddDigits)
	case err != nil || all == nil:
		return fmt.Errorf("%.60q is neither a file nor a message in hex", text)
	}
	out := newDecodePrinter(w, asJSON)
	for _, found := range all {
		m := explainNAS(found, directions)
		if m.Error != "" && out.count == 0 {
			return errors.New(m.Error)
		}
		out.print(m)
	}
	if err := out.finish(); err != nil {
		return exitWith(exitBroken, err)
	}
	return nil
}

// decodeAll goes on past a message that does not decode, since the rest of a
// capture is still of use, and reports the first at the end.
func decodeAll(cmd *cobra.Command, all iter.Seq2[foundNAS, error], directions []nas.Direction, out *decodePrinter) error {
	var first explainedNAS
	failed := 0
	for found, err := range all {
		if err != nil {
			return err
		}
		if cmd.Context().Err() != nil {
			return exitWith(exitBroken, errors.New("interrupted"))
		}
		m := explainNAS(found, directions)
		if out.print(m); m.Error != "" {
			if failed++; failed == 1 {
				first = m
			}
		}
	}
	switch {
	case out.count == 0:
		return errors.New("no NAS message found: give a capture of NGAP, S1AP or NAS, or lines of hex")
	case failed > 0:
		return fmt.Errorf("%d of %d messages did not decode, the first at %s: %s", failed, out.count, first.place(), first.Error)
	}
	return nil
}
