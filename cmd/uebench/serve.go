package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/httpguard"
	"github.com/uebench/uebench/internal/web"
)

func init() { register(newServeCommand) }

type serveFlags struct {
	simFlags
	listen, results, cases, tokenFile string
	guard                             httpguard.Config
	simPrompt                         bool
}

func newServeCommand() *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run cases and a live network from a web browser, or over HTTP",
		Long: `Serve the web console until Ctrl-C, for the simulated bench unless --bench names a real one.
Programs open live sessions and run cases under /v1, which /v1/openapi.yaml describes.
An address other than loopback needs TLS and a token, from --token-file or ` + agent.TokenVariable + `.`,
		Example: `  uebench serve --bench bench.yaml --cases my-cases
  uebench serve --real-time --sim-prompt --sim-fault ignore-t3585
  uebench serve --bench bench.yaml --listen :7401 --token-file token --tls-cert cert.pem --tls-key key.pem`,
		Args: cobra.NoArgs,
		RunE: f.run,
	}
	addBenchFlag(cmd)
	addBenchKeyFlag(cmd, "edition", "the `edition` that the page offers first, draft or v18, in place of the bench's")
	f.add(cmd)
	flags := cmd.Flags()
	flags.BoolVar(&f.simPrompt, "sim-prompt", false, "ask the operator before each switching of a simulated handset")
	flags.StringVar(&f.listen, "listen", "127.0.0.1:7401", "the `address` of the console")
	flags.StringVar(&f.results, "results", "results", "the `folder` in which each run gets a folder")
	flags.StringVar(&f.cases, "cases", "", "a `folder` of your own case files, which the page offers beside the built-in cases")
	flags.StringVar(&f.tokenFile, "token-file", "", "a `file` with the token that programs send, and that the browser asks for as the password")
	flags.StringVar(&f.guard.CertFile, "tls-cert", "", "the TLS certificate, as a PEM `file`")
	flags.StringVar(&f.guard.KeyFile, "tls-key", "", "the key of the certificate, as a PEM `file`")
	flags.StringSliceVar(&f.guard.Hosts, "allow-host", nil, "a further `name` by which browsers may call this host; repeatable")
	return cmd
}

func (f *serveFlags) config(cmd *cobra.Command) (web.Config, error) {
	b, simulation, err := f.chooseBench(cmd)
	if err != nil {
		return web.Config{}, err
	}
	if info, err := os.Stat(f.results); f.results == "" || err == nil && !info.IsDir() {
		return web.Config{}, fmt.Errorf("--results %q is no folder; name one, which need not exist yet", f.results)
	}
	if info, err := os.Stat(f.cases); f.cases != "" && (err != nil || !info.IsDir()) {
		return web.Config{}, fmt.Errorf("--cases %q is no folder; name the one that holds your case files", f.cases)
	}
	options := bench.Options{Version: version(), Simulation: simulation}
	if f.simPrompt {
		if simulation == nil {
			return web.Config{}, errors.New("--sim-prompt is for the simulated bench; leave out --bench, or give the device a driver of the kind prompt")
		}
		options.OpenDevice = openAttended
	}
	return web.Config{Bench: b, Options: options, Results: f.results, NewFolder: newResultsFolder, Cases: f.cases, Log: cmd.OutOrStdout()}, nil
}

func (f *serveFlags) run(cmd *cobra.Command, _ []string) error {
	cfg, err := f.config(cmd)
	if err != nil {
		return err
	}
	if f.guard.Token, err = httpguard.ReadToken(f.tokenFile, agent.TokenVariable); err != nil {
		return err
	}
	f.guard.MaxBody = web.MaxBody
	guard, err := httpguard.New(f.guard)
	if err != nil {
		return err
	}
	l, url, err := guard.Listen(f.listen)
	if err != nil {
		return err
	}
	defer l.Close()
	console, err := web.New(cfg)
	if err != nil {
		return err
	}
	what := "the bench"
	if cfg.Bench.Simulated {
		what = "the SIMULATED bench"
	}
	fmt.Fprintf(cfg.Log, "web console for %s on %s\n", what, url)
	if f.guard.Token != "" {
		fmt.Fprintln(cfg.Log, "Sign in with any user name, and the token as the password.")
	}

	// The page outlives the bench, since a postamble may have to ask the operator.
	working, stopWork := context.WithCancel(cmd.Context())
	serving, stopServing := context.WithCancel(context.WithoutCancel(working))
	defer stopWork()
	go func() {
		defer stopServing()
		console.Run(working)
	}()
	defer context.AfterFunc(cmd.Context(), func() {
		fmt.Fprintln(cmd.ErrOrStderr(), "closing: a running case gets its postamble; press Ctrl-C again to leave at once")
	})()
	err = guard.Serve(serving, l, console)
	stopWork()
	<-serving.Done()
	if err != nil {
		return exitWith(exitBroken, err)
	}
	return nil
}

// attendedDevice asks the operator to switch it, and once that is confirmed does it in their place.
type attendedDevice struct {
	agent.Device
	operator drivers.Driver
}

func openAttended(ctx context.Context, cfg agent.DeviceConfig, options agent.Options) (agent.Device, error) {
	operator, err := drivers.NewPrompt(drivers.PromptConfig{Device: cfg.Name}, options.Prompt, func(e drivers.Event) { options.OnEvent(cfg.Name, e) })
	if err != nil {
		return nil, err
	}
	device, err := agent.Open(ctx, cfg, options)
	if err != nil {
		return nil, err
	}
	return attendedDevice{device, operator}, nil
}

func (d attendedDevice) Do(ctx context.Context, req drivers.Request) (drivers.Result, error) {
	if req.Action == drivers.SwitchOn || req.Action == drivers.SwitchOff || req.Action == drivers.PowerCycle {
		if _, err := d.operator.Do(ctx, req); err != nil {
			return drivers.Result{}, err
		}
	}
	return d.Device.Do(ctx, req)
}
