package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/observe"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/report"
)

func init() { register(newCheckCommand) }

// The most that the report of a capture shows.
const (
	maxReportedUEs      = 1000
	maxReportedMessages = 100_000
)

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check CAPTURE",
		Short: "Hold the UEs in a capture from any core against the standing rules",
		Long: `Follow each UE through a pcap or pcapng of NGAP, S1AP or GSMTAP, and say which standing
rules it breaks and why a registration or a session failed. "-" reads standard input.
Without keys, only null ciphering can be read. --bench gives the USIM keys and the waivers.
Exit code: 0 no finding, 1 a finding, 2 no capture was read, 3 only a part of it was.`,
		Example: "  uebench check ngap.pcap\n  uebench check ngap.pcap --bench bench.yaml --out checked",
		Args:    cobra.ExactArgs(1),
	}
	addBenchFlag(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	out := cmd.Flags().String("out", "", "write a report, with a sequence chart for each UE, to this `folder`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		b, err := loadBench(cmd)
		if err != nil {
			return err
		}
		options, err := checkOptions(b)
		if err != nil {
			return err
		}
		if *out != "" {
			options.Keep = maxReportedMessages
		}
		// Ctrl-C ends the program that writes to standard input, and what that has still to write belongs to the capture.
		in, ctx := cmd.InOrStdin(), context.WithoutCancel(cmd.Context())
		if args[0] != "-" {
			file, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			in, ctx = file, cmd.Context()
		}
		defer debug.SetGCPercent(debug.SetGCPercent(200)) // reading and judging keep two processors busy
		result, damage := observe.Check(ctx, in, options)
		if len(result.UEs) == 0 {
			return fmt.Errorf("%s: %w", args[0], cmp.Or(damage, errors.New("no NAS message found; capture NGAP or S1AP (SCTP) between the node and the core, or GSMTAP")))
		}
		if *out != "" {
			if err := writeCheckReport(*out, args[0], result, damage); err != nil {
				return err
			}
		}
		if *asJSON {
			err = printJSON(cmd.OutOrStdout(), result)
		} else {
			err = printChecked(cmd.OutOrStdout(), result, b != nil, *out)
		}
		switch err = cmp.Or(damage, err); {
		case slices.ContainsFunc(result.UEs, breaksARule):
			return exitWith(exitFailed, err)
		case err != nil:
			return exitWith(exitBroken, err)
		}
		return nil
	}
	return cmd
}

func breaksARule(u *observe.UE) bool {
	return slices.ContainsFunc(u.Findings, func(f observe.Finding) bool { return !f.Waived })
}

func checkOptions(b *bench.Bench) (options observe.Options, err error) {
	if b == nil {
		return options, nil
	}
	options.USIMs, options.Waived = map[string]security.USIM{}, map[string][]string{"": b.Waive}
	for _, d := range b.Devices {
		if d.USIM.K == nil {
			continue
		}
		if options.USIMs[d.IMSI], err = d.USIM.Keys(); err != nil {
			return options, err
		}
		options.Waived[d.IMSI] = d.Waive
	}
	options.HomeKeys, err = b.Network.HomeKeys()
	return options, err
}

func describeFailure(f *observe.Failure) string {
	text := fmt.Sprintf("frame %d: %s", f.Frame, f.Text)
	if f.Mended != 0 {
		text += fmt.Sprintf("; a later try succeeded in frame %d", f.Mended)
	}
	return text
}

func printChecked(to io.Writer, r *observe.Result, hasKeys bool, dir string) error {
	w, findings, messages := bufio.NewWriter(to), 0, 0
	for _, u := range r.UEs {
		fmt.Fprintf(w, "UE %s: %d messages", child.Printable(u.Identity), u.Messages)
		if u.Skipped > 0 {
			fmt.Fprintf(w, ", %d not read", u.Skipped)
		}
		if u.Verified > 0 {
			fmt.Fprintf(w, ", %d of %d MACs verified", u.Verified, u.Verified+u.Unverified-u.Keyless)
		}
		if u.Verified > 0 && u.Keyless > 0 {
			fmt.Fprintf(w, " (%d more use keys whose authentication is not in the capture)", u.Keyless)
		}
		if fmt.Fprintln(w); u.Failure != nil {
			fmt.Fprintf(w, "  failed, %s\n", child.Printable(describeFailure(u.Failure)))
		}
		for _, f := range u.Findings {
			fmt.Fprintf(w, "  finding%s, frame %d: %s (rule %s, %s)\n", map[bool]string{true: " (waived)"}[f.Waived], f.Frame, child.Printable(f.Text), f.Rule, f.Clause)
		}
		findings, messages = findings+len(u.Findings), messages+u.Messages
	}
	fmt.Fprintf(w, "UEs: %d, messages: %d, findings: %d.\n", len(r.UEs), messages, findings)
	switch {
	case r.Ciphered > 0 && hasKeys:
		fmt.Fprintf(w, "%d messages could not be read, %d of them as they are ciphered: the bench file lacks that USIM, or the capture lacks its authentication.\n", r.Skipped, r.Ciphered)
	case r.Ciphered > 0:
		fmt.Fprintf(w, "%d messages could not be read, %d of them as they are ciphered: give the USIM's keys with --bench.\n", r.Skipped, r.Ciphered)
	case r.Skipped > 0:
		fmt.Fprintf(w, "%d messages could not be read; `uebench decode` says why.\n", r.Skipped)
	}
	if r.Gaps > 0 {
		fmt.Fprintf(w, "Gaps in the capture: %d. No rule looks across one.\n", r.Gaps)
	}
	if dir != "" {
		fmt.Fprintln(w, "Report:", filepath.Join(dir, report.PageFile))
	}
	return w.Flush()
}

// writeCheckReport makes a results folder in which each UE is a case. Those with findings or failures come first.
func writeCheckReport(dir, name string, r *observe.Result, damage error) error {
	files, err := report.Create(dir)
	if err != nil {
		return err
	}
	rank := func(u *observe.UE) int { return -2*len(u.Findings) - map[bool]int{true: 1}[u.Failure != nil] }
	ues := slices.SortedStableFunc(slices.Values(r.UEs), func(a, b *observe.UE) int { return rank(a) - rank(b) })
	ues = ues[:min(len(ues), maxReportedUEs)]
	run := &event.Run{Format: event.Format, Version: version(), Bench: map[string]string{"capture": filepath.Base(name), "UEs in it": fmt.Sprint(len(r.UEs))}}
	var first, last time.Time
	for i, u := range ues {
		run.Devices, run.Plan = append(run.Devices, event.Device{Name: u.Identity}), append(run.Plan, event.Planned{ID: "capture", Device: u.Identity, Attempt: 1})
		if len(u.Kept) > 0 && (i == 0 || u.Kept[0].At.Before(first)) {
			first = u.Kept[0].At
		}
	}
	files.Emit(event.Event{Time: first, Kind: event.RunStart, Run: run})
	for _, u := range ues {
		if end := emitChecked(files.Emit, u, first); end.After(last) {
			last = end
		}
	}
	end := event.Event{Time: last, Kind: event.RunEnd}
	if damage != nil {
		end.Text = damage.Error()
	}
	files.Emit(end)
	_, err = files.Close()
	return err
}

func emitChecked(emit event.Sink, u *observe.UE, start time.Time) (end time.Time) {
	if len(u.Kept) > 0 {
		start = u.Kept[0].At
	}
	c := event.Case{ID: "capture", Title: "The standing rules, on the UE " + u.Identity, Device: u.Identity, Attempt: 1, IMEISV: u.IMEISV, Steps: []event.Step{}}
	emit(event.Event{Time: start, Kind: event.CaseStart, Device: c.Device, Case: &c})
	end = start
	for _, e := range u.Kept {
		end = e.At
		emit(event.Event{Time: e.At, Kind: event.NAS, Device: c.Device, Uplink: e.Kind == record.Uplink, Bytes: e.Plain, Text: fmt.Sprintf("%s (frame %d)", e.Name(), e.Frame)})
	}
	c.Verdict, c.Seconds, c.Purposes = event.Pass, end.Sub(start).Seconds(), map[string]event.Verdict{}
	c.Notes = []string{"A pass means only that the capture proves no breach of a standing rule."}
	if u.Skipped > 0 {
		c.Notes = append(c.Notes, fmt.Sprintf("%d of its %d messages could not be read.", u.Skipped, u.Messages))
	}
	if len(u.Kept) < u.Messages {
		c.Notes = append(c.Notes, fmt.Sprintf("The chart shows %d of its %d messages.", len(u.Kept), u.Messages))
	}
	if u.Failure != nil {
		c.Notes = append(c.Notes, "A procedure failed, "+describeFailure(u.Failure)+".")
	}
	for _, f := range u.Findings {
		text := fmt.Sprintf("frame %d, %s", f.Frame, f.Text)
		if c.Findings = append(c.Findings, event.Finding{Rule: f.Rule, Clause: f.Clause, At: f.At.Sub(start).Seconds(), Text: text, Waived: f.Waived}); !f.Waived && c.Reason == "" {
			c.Verdict, c.Reason = event.Fail, fmt.Sprintf("%s (rule %s, %s)", text, f.Rule, f.Clause)
		}
	}
	emit(event.Event{Time: end, Kind: event.CaseEnd, Device: c.Device, Case: &c})
	return end
}
