package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/httpguard"
	"github.com/uebench/uebench/internal/yamlfile"
)

func init() { register(newAgentCommand) }

type agentFlags struct {
	recorder                recorder
	listen, port, tokenFile string
	server                  agent.ServerConfig
	testers, testerAllow    []string
	verbose                 bool
}

func newAgentCommand() *cobra.Command {
	var f agentFlags
	cmd := &cobra.Command{
		Use:   "agent (--bench FILE | --port PORT)",
		Short: "Offer this host's devices to other hosts and rigs",
		Long: `Offer this host's devices over HTTP, and on upper-tester ports, until Ctrl-C.
/v1/openapi.yaml describes the API. An address other than loopback needs TLS and a token,
from --token-file or ` + agent.TokenVariable + `.`,
		Example: `  uebench agent --port /dev/ttyUSB2
  uebench agent --bench bench.yaml --upper-tester tcp://127.0.0.1:2222
  uebench agent --bench bench.yaml --listen :7400 --token-file token --tls-cert cert.pem --tls-key key.pem`,
		Args: cobra.NoArgs,
		RunE: f.run,
	}
	addBenchFlag(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.port, "port", "", `instead of a bench: one device, called "ue", on this AT port`)
	flags.StringVar(&f.listen, "listen", "127.0.0.1:7400", "the address of the HTTP API")
	flags.StringVar(&f.tokenFile, "token-file", "", "a file with the token that clients must send")
	flags.StringVar(&f.server.CertFile, "tls-cert", "", "the TLS certificate, as PEM")
	flags.StringVar(&f.server.KeyFile, "tls-key", "", "the key of the certificate, as PEM")
	flags.StringSliceVar(&f.server.Hosts, "allow-host", nil, "a further name by which clients may call this host (repeatable)")
	flags.StringSliceVar(&f.testers, "upper-tester", nil, "an upper-tester port, as [DEVICE=]tcp://IP:PORT or [DEVICE=]sctp://IP:PORT (repeatable)")
	flags.StringSliceVar(&f.testerAllow, "upper-tester-allow", nil, "an IP address or network that may use the upper-tester ports (repeatable)")
	f.recorder.add(cmd)
	flags.BoolVarP(&f.verbose, "verbose", "v", false, "also print every line to and from the devices")
	return cmd
}

func (f *agentFlags) devices(cmd *cobra.Command) ([]agent.DeviceConfig, error) {
	b, err := loadBench(cmd)
	switch {
	case err != nil:
		return nil, err
	case (b == nil) == (f.port == ""):
		return nil, errors.New("say which devices to offer: give either --bench FILE or --port PORT")
	case b == nil:
		return []agent.DeviceConfig{{Name: "ue", Port: f.port}}, nil
	}
	var configs []agent.DeviceConfig
	for _, d := range b.Devices {
		if d.Agent == "" { // the others belong to other hosts
			configs = append(configs, d.DeviceConfig)
		}
	}
	if len(configs) == 0 {
		return nil, errors.New("the bench has no device on this host; give each a port or drivers, not an agent")
	}
	return configs, nil
}

func (f *agentFlags) run(cmd *cobra.Command, _ []string) (err error) {
	configs, err := f.devices(cmd)
	if err != nil {
		return err
	}
	allow, err := parseTesterAllow(f.testerAllow)
	if err != nil {
		return err
	}
	if f.server.Token, err = httpguard.ReadToken(f.tokenFile, agent.TokenVariable); err != nil {
		return err
	}
	operator := drivers.TerminalPrompter(os.Stdin, cmd.ErrOrStderr())
	if term.IsTerminal(int(os.Stdin.Fd())) {
		f.server.Operator = operator
	}
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	server, err := agent.NewServer(ctx, f.server)
	if err != nil {
		return err
	}

	// Every address is opened before any device is touched.
	l, url, err := server.Listen(f.listen)
	if err != nil {
		return err
	}
	defer l.Close()
	services := []func() error{func() error { return server.Serve(l) }}
	var banner strings.Builder
	for _, spec := range f.testers {
		port, err := openTesterPort(spec, configs, len(allow) > 0)
		if err != nil {
			return fmt.Errorf("--upper-tester %s: %w", spec, err)
		}
		defer port.Close()
		services = append(services, func() error { return server.ServeUpperTester(port, port.device, allow) })
		fmt.Fprintf(&banner, "upper tester for %s on %s://%s\n", port.device, port.network, port.Addr())
	}

	if err := f.recorder.start(); err != nil {
		return err
	}
	defer f.recorder.stop(&err)
	log := &agentLog{out: cmd.ErrOrStderr(), verbose: f.verbose}
	opts := agent.Options{Prompt: operator, OnEvent: func(device string, e drivers.Event) {
		server.Publish(device, e)
		log.print(device, e)
		f.recorder.event(device, e)
	}}
	var names []string
	for _, cfg := range configs {
		device, err := agent.Open(ctx, cfg, opts)
		if errors.Is(err, drivers.ErrInvalid) {
			return fmt.Errorf("%s: %w", cfg.Name, err)
		} else if err != nil {
			return exitWith(exitBroken, fmt.Errorf("%s: %w", cfg.Name, err))
		}
		defer device.Close()
		if err := server.Add(device); err != nil {
			return err
		}
		names = append(names, cfg.Name)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%sagent for %s on %s\n", &banner, strings.Join(names, ", "), url)

	ended := make(chan error)
	for _, serve := range services {
		go func() { ended <- serve() }()
	}
	for range services {
		err = cmp.Or(err, <-ended)
		stop()
	}
	if err != nil {
		return exitWith(exitBroken, err)
	}
	return nil
}

// agentLog prints the events of devices.
type agentLog struct {
	mu      sync.Mutex
	out     io.Writer
	verbose bool
}

func (l *agentLog) print(device string, e drivers.Event) {
	if !l.verbose && (e.Kind == drivers.EventSent || e.Kind == drivers.EventReceived) {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	fmt.Fprintf(l.out, "%s %s %s: %s\n", time.Now().Format(time.TimeOnly), device, e.Kind, child.Printable(e.Text))
}

func parseTesterAllow(texts []string) ([]netip.Prefix, error) {
	var allow []netip.Prefix
	for _, text := range texts {
		prefix, err := netip.ParsePrefix(text)
		if addr, bad := netip.ParseAddr(text); bad == nil {
			prefix, err = addr.Prefix(addr.BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("--upper-tester-allow takes an IP address or a network such as 192.0.2.0/24, not %q", text)
		}
		allow = append(allow, prefix)
	}
	return allow, nil
}

type testerPort struct {
	net.Listener
	device, network string
}

func openTesterPort(spec string, configs []agent.DeviceConfig, peersNamed bool) (port testerPort, err error) {
	var names []string
	for _, c := range configs {
		names = append(names, c.Name)
	}
	var named bool
	if port.device, spec, named = strings.Cut(spec, "="); !named {
		port.device, spec = names[0], port.device
	}
	port.network, spec, _ = strings.Cut(spec, "://")
	addr, err := netip.ParseAddrPort(spec)
	switch {
	case err != nil || port.network != "tcp" && port.network != "sctp":
		return port, errors.New("write tcp://IP:PORT or sctp://IP:PORT, such as tcp://127.0.0.1:2222")
	case !named && len(names) > 1:
		return port, fmt.Errorf("a port serves one device; put one of %s and = in front", strings.Join(names, ", "))
	case !slices.Contains(names, port.device):
		return port, fmt.Errorf("no device %q; %s", port.device, yamlfile.Suggest(port.device, names))
	case !addr.Addr().IsLoopback() && !peersNamed:
		return port, errors.New("this protocol has no token, so off loopback you must name the rig with --upper-tester-allow")
	case port.network == "sctp":
		port.Listener, err = listenTesterSCTP(addr)
	default:
		port.Listener, err = net.Listen("tcp", addr.String())
	}
	return port, err
}
