package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/netip"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/transport"
	"github.com/uebench/uebench/internal/sim"
	"github.com/uebench/uebench/internal/sim/host"
)

func init() { register(newSimCommand) }

type standaloneFlags struct {
	bench.Simulation
	devices     int
	edition     string
	writeBench  string
	controlPort uint16
	noRadio     bool
}

func newSimCommand() *cobra.Command {
	var flags standaloneFlags
	cmd := &cobra.Command{
		Use:   "sim",
		Short: "Run the simulated handset, gNBs and eNB as a process of their own",
		Long: `Run the simulated equipment until Ctrl-C, where other programs find real equipment:
each handset on a pseudo-terminal, the gNBs and the eNB on SCTP and UDP. On a host
without SCTP they use the loopback transport instead. It needs Linux, and writes a bench file for "uebench run --bench" in another terminal.

The handset follows one edition throughout; --edition also sets that of the bench.

A POST to the control port, on loopback, switches the equipment:
  /cells/NAME/on or /off      the transmitter of a cell
  /nodes/NAME/on or /off      the gNB or eNB of a cell, as if started or killed
  /supplies/NAME/on or /off   the power of a handset`,
		Example: "  uebench sim --write-bench sim.yaml &\n  uebench run --bench sim.yaml smoke",
		Args:    cobra.ArbitraryArgs,
		RunE:    flags.run,
	}
	f := cmd.Flags()
	f.StringVar(&flags.edition, "edition", "", "the `edition` that the handset follows, draft or v18 (default draft)")
	f.StringVar(&flags.writeBench, "write-bench", "", "write the bench to this `file` (default: a temporary one)")
	addHabitFlags(cmd, &flags.Simulation)
	f.IntVar(&flags.devices, "sim-devices", 1, "the `number` of handsets")
	f.Uint16Var(&flags.controlPort, "control-port", 0, "the TCP `port` of the switches (default: a free one)")
	f.BoolVar(&flags.noRadio, "no-radio", false, "leave the cells without a core, for the AT ports alone")
	cmd.AddCommand(newSimFaultsCommand(), newSimTraitsCommand(), newSimEventsCommand(), newSoakCommand(), newMutateCommand())
	return cmd
}

func (f *standaloneFlags) run(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return unknownCommand(cmd, args)
	}
	b, err := bench.Simulated(f.devices)
	if err != nil {
		return err
	}
	b.Edition, b.Network.Transport = cmp.Or(f.edition, b.Edition), bench.RehearsalTransport()
	if err := cmp.Or(b.Validate(), f.Check(b), checkReplaceable(f.writeBench)); err != nil {
		return err
	}
	cfg, err := f.World(b)
	if err != nil {
		return err
	}
	f.connect(&cfg, b.Network)
	h, err := host.Start(cmd.Context(), cfg, fmt.Sprint("127.0.0.1:", f.controlPort))
	if err != nil {
		return exitWith(exitBroken, err)
	}
	defer h.Close()
	for _, d := range b.Devices {
		h.UE(d.Name).SetEdition(b.Edition)
		h.UE(d.Name).BeginCase()
	}
	path := cmp.Or(f.writeBench, filepath.Join(h.Dir, "bench.yaml"))
	if err := writeSimBench(path, b, h); err != nil {
		return err
	}
	f.announce(cmd.OutOrStdout(), b, h, path)
	if err := h.Wait(); cmd.Context().Err() == nil {
		return exitWith(exitBroken, err)
	}
	return nil
}

// connect gives the nodes their sockets.
func (f *standaloneFlags) connect(cfg *sim.Config, n bench.Network) {
	if f.noRadio {
		cfg.Dial = func(ctx context.Context, _ ran.Protocol) (ran.Conn, error) {
			<-ctx.Done()
			return nil, ctx.Err()
		}
		return
	}
	ports, dial := map[ran.Protocol]uint16{ran.NGAP: n.NGAPPort, ran.S1AP: n.S1APPort}, transport.DialSCTP
	if n.Transport == bench.Loopback {
		dial = transport.DialLoopback
	}
	cfg.Dial = func(ctx context.Context, p ran.Protocol) (ran.Conn, error) {
		return dial(ctx, p, netip.AddrPortFrom(n.Listen, ports[p]))
	}
	cfg.UserPlane = func(cell int) (ran.PacketConn, error) { return transport.ListenUDP(bench.NodeAddress(cell)) }
}

func (f *standaloneFlags) announce(w io.Writer, b *bench.Bench, h *host.Host, path string) {
	for _, d := range b.Devices {
		fmt.Fprintf(w, "Simulated handset %s (edition %s): %s\n", d.Name, b.Edition, h.Port(d.Name))
	}
	next := "run"
	if f.noRadio {
		next = "ue status"
	} else {
		fmt.Fprintf(w, "Simulated nodes dial %v, ports %d and %d, transport %s\n", b.Network.Listen, b.Network.NGAPPort, b.Network.S1APPort, b.Network.Transport)
	}
	fmt.Fprintf(w, "Control port: %s\nReady. Ctrl-C ends it. In another terminal: uebench %s --bench %s\n", h.URL, next, path)
}
