package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/httpguard"
	"github.com/uebench/uebench/internal/lab"
)

func init() { register(newLabCommand) }

const usualLabAddress = "127.0.0.1:4222"

func newLabCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lab",
		Short: "Give many benches one queue",
		Example: `  uebench lab serve
  uebench lab join --lab nats://` + usualLabAddress + ` --bench bench.yaml
  uebench run all --lab nats://` + usualLabAddress,
		Args: cobra.ArbitraryArgs,
		RunE: unknownCommand,
	}
	cmd.AddCommand(newLabServeCommand(), newLabJoinCommand(), newLabStatusCommand())
	return cmd
}

// labFlags say how to reach a lab.
type labFlags struct {
	lab.Access
	tokenFile string
}

func (f *labFlags) add(cmd *cobra.Command, url string) {
	flags := cmd.Flags()
	flags.StringVar(&f.URL, "lab", url, "the `URL` of the lab's server; for a cluster, several with commas")
	flags.StringVar(&f.tokenFile, "token-file", "", "a `file` with the lab's token, in place of "+lab.TokenVariable)
	flags.StringVar(&f.Credentials, "creds", "", "a NATS credentials `file`, for a server of your own")
	flags.StringVar(&f.CAFile, "ca-file", "", "a PEM `file` with the lab's certificate or its issuer's")
}

func (f *labFlags) connect(cmd *cobra.Command) (l *lab.Lab, err error) {
	if f.Token, err = httpguard.ReadToken(f.tokenFile, lab.TokenVariable); err != nil {
		return nil, err
	}
	return lab.Connect(cmd.Context(), f.Access)
}

func newLabServeCommand() *cobra.Command {
	var cfg lab.ServerConfig
	var tokenFile string
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Keep the lab's queue and results, until Ctrl-C",
		Long: `Run a NATS server with JetStream on disk, until Ctrl-C. An address other than loopback
needs TLS and a token, from --token-file or ` + lab.TokenVariable + `.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if cfg.Token, err = httpguard.ReadToken(tokenFile, lab.TokenVariable); err != nil {
				return err
			}
			cfg.Log = cmd.ErrOrStderr()
			server, err := lab.Serve(cfg)
			if err != nil {
				return err
			}
			defer server.Close()
			fmt.Fprintf(cmd.OutOrStdout(), "lab with its data in %s on %s\n", cfg.Data, server.URL)
			<-cmd.Context().Done()
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&cfg.Listen, "listen", usualLabAddress, "the `address` that benches and clients reach")
	flags.StringVar(&cfg.Data, "data", "lab-data", "the `folder` for the queue and the results")
	flags.StringVar(&tokenFile, "token-file", "", "a `file` with the token that benches and clients must send")
	flags.StringVar(&cfg.CertFile, "tls-cert", "", "the TLS certificate, as a PEM `file`")
	flags.StringVar(&cfg.KeyFile, "tls-key", "", "the key of the certificate, as a PEM `file`")
	return cmd
}

func newLabJoinCommand() *cobra.Command {
	var access labFlags
	var sim simFlags
	var name string
	cmd := &cobra.Command{
		Use:   "join",
		Short: "Work for a lab with this bench, until Ctrl-C",
		Long: `Offer the devices of a bench to a lab, and run its jobs until Ctrl-C.
Without --bench, the bench is simulated. The bench file and its keys stay on this host.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			b, simulation, err := sim.chooseBench(cmd)
			if err != nil {
				return err
			}
			if name == "" && simulation != nil {
				name = "simulated-" + strings.ToLower(rand.Text()[:6])
			} else if name == "" {
				name, _ = os.Hostname()
			}
			if name == "" || len(name) > 64 || child.Printable(name) != name || strings.Contains(name, "/") {
				return fmt.Errorf("the bench's name %.70q is empty, too long or has a slash; give another with --name, such as box-1", name)
			}
			l, err := access.connect(cmd)
			if err != nil {
				return err
			}
			defer l.Close()
			options := bench.Options{Version: version(), Simulation: simulation, Prompt: drivers.TerminalPrompter(os.Stdin, cmd.ErrOrStderr())}
			if err = l.Join(cmd.Context(), name, b, options, cmd.OutOrStdout()); err != nil && !errors.Is(err, lab.ErrNameTaken) {
				return exitWith(exitBroken, err)
			}
			return err
		},
	}
	access.add(cmd, "nats://"+usualLabAddress)
	addBenchFlag(cmd)
	addBenchKeyFlag(cmd, "listen", "the `address` that gNBs and eNBs reach, in place of the bench's")
	cmd.Flags().StringVar(&name, "name", "", "the bench's `name` in the lab (default the host's name)")
	sim.add(cmd)
	return cmd
}

func newLabStatusCommand() *cobra.Command {
	var access labFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show the benches, what their devices are doing, and the queue",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			l, err := access.connect(cmd)
			if err != nil {
				return err
			}
			defer l.Close()
			status, err := l.Status(cmd.Context())
			if err != nil {
				return exitWith(exitBroken, fmt.Errorf("the lab at %s does not answer: %w", l.URL, err))
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), status)
			}
			return printLabStatus(cmd.OutOrStdout(), status)
		},
	}
	access.add(cmd, "nats://"+usualLabAddress)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func printLabStatus(out io.Writer, status *lab.Status) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(cells ...string) {
		for i := range cells {
			cells[i] = child.Printable(cells[i])
		}
		fmt.Fprintln(w, strings.Join(cells, "\t"))
	}
	if len(status.Benches) == 0 {
		row("No bench has joined.")
	} else {
		row("BENCH", "DEVICE", "MODEL", "FIRMWARE", "CELLS", "STATE")
	}
	for _, b := range status.Benches {
		for _, u := range b.Devices {
			var cells []string
			for _, c := range u.Cells {
				cells = append(cells, c.Role)
			}
			row(b.Name, u.Name, u.Model, u.Firmware, strings.Join(cells, ","), u.State+" "+u.Doing)
		}
	}
	if row(); len(status.Queue) == 0 {
		row("The queue is empty.")
	} else {
		row("CAMPAIGN", "FOR", "WAITING", "RUNNING")
	}
	for _, q := range status.Queue {
		row(q.Campaign, q.Device, fmt.Sprint(q.Waiting), fmt.Sprint(q.Running))
	}
	return w.Flush()
}
