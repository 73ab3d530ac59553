package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/yamlfile"
)

func init() { register(newUECommand) }

var (
	ueActions = map[string]drivers.Action{
		"on": drivers.SwitchOn, "off": drivers.SwitchOff, "cycle": drivers.PowerCycle,
		"register": drivers.Register, "deregister": drivers.Deregister,
		"session": drivers.RequestSession, "nssai": drivers.ReadNSSAI, "status": drivers.ReadStatus,
	}
	ueSessionActions = map[string]drivers.Action{
		"request": drivers.RequestSession, "modify": drivers.ModifySession, "release": drivers.ReleaseSession,
	}
)

type ueOptions struct {
	device          agent.DeviceConfig
	request         drivers.Request
	asJSON, verbose bool
	recorder        recorder
}

func newUECommand() *cobra.Command {
	var o ueOptions
	cmd := &cobra.Command{
		Use:   "ue on|off|cycle|register|deregister|nssai|status|session [request|modify|release]",
		Short: "Make a device perform one action",
		Long: "Make a device perform one action. The device is left as the action leaves it.\n" +
			"session, register and deregister return once the command is written, and do not wait for the network.\n" +
			"The exit code is 1 if the device refuses, and 3 if it is missing, is lost or stays silent.",
		Example: "  uebench ue cycle --bench lab.yaml\n" +
			"  uebench ue session --dnn internet --s-nssai 01.00000b --port /dev/ttyUSB2\n" +
			"  uebench ue nssai --json --agent https://ue-host:7400",
		ValidArgs: slices.Sorted(maps.Keys(ueActions)),
		RunE:      o.run,
	}
	f := cmd.Flags()
	f.StringVar(&o.device.Port, "port", "", "the AT port, such as /dev/ttyUSB2 or COM7")
	f.StringVar(&o.device.USBSerial, "usb-serial", "", "the device's USB serial number")
	f.StringVar(&o.device.USBPath, "usb-path", "", "where the device is plugged in, such as 1-2.3")
	f.StringVar(&o.device.Agent, "agent", "", "the URL of the agent that owns the device; its token is read from "+agent.TokenVariable)
	f.StringVar(&o.device.CAFile, "ca-file", "", "a PEM file with the agent's certificate or its issuer's")
	addBenchFlag(cmd)
	f.StringVar(&o.device.Name, "device", "", "which device of the bench or agent, if it has several")
	f.StringVar(&o.device.Profile, "profile", "", "the device profile (default: by the device's identity)")
	f.IntVar(&o.device.Baud, "baud", 0, "the baud rate (default 115200)")
	f.StringVar(&o.request.DNN, "dnn", "", "the DNN of the session")
	f.StringVar(&o.request.SNSSAI, "s-nssai", "", "the slice of the session, such as 01 or 01.00000b")
	f.StringVar(&o.request.PLMN, "plmn", "", "the PLMN whose NSSAI is read, such as 00101 (default: all)")
	o.recorder.add(cmd)
	f.BoolVar(&o.asJSON, "json", false, "print JSON")
	f.BoolVarP(&o.verbose, "verbose", "v", false, "show what passes between uebench and the device")
	return cmd
}

func parseUEAction(args []string) (drivers.Action, error) {
	if len(args) == 0 {
		return "", fmt.Errorf("name an action: %s", strings.Join(slices.Sorted(maps.Keys(ueActions)), ", "))
	}
	known := ueActions
	if args[0] == "session" && len(args) > 1 {
		known, args = ueSessionActions, args[1:]
	}
	action, ok := known[args[0]]
	switch {
	case !ok:
		return "", fmt.Errorf("unknown action %q; %s", args[0], yamlfile.Suggest(args[0], slices.Sorted(maps.Keys(known))))
	case len(args) > 1:
		return "", fmt.Errorf("%q follows the action; give one action at a time", args[1])
	}
	return action, nil
}

func (o *ueOptions) run(cmd *cobra.Command, args []string) (err error) {
	if o.request.Action, err = parseUEAction(args); err != nil {
		return err
	}
	cfg, err := o.pickDevice(cmd)
	if err != nil {
		return err
	}
	if o.request.Action == drivers.ReadStatus {
		o.request.Params = map[string]string{drivers.Full: "yes"}
	}
	if err := o.recorder.start(); err != nil {
		return err
	}
	defer o.recorder.stop(&err)
	var printing sync.Mutex
	opts := agent.Options{Prompt: drivers.TerminalPrompter(os.Stdin, cmd.ErrOrStderr()), OnEvent: func(device string, e drivers.Event) {
		printing.Lock()
		defer printing.Unlock()
		if o.recorder.event(device, e); o.verbose {
			fmt.Fprintf(cmd.ErrOrStderr(), "%-8s  %s\n", e.Kind, e.Text)
		}
	}}
	device, err := agent.Open(cmd.Context(), cfg, opts)
	if err != nil {
		return deviceExit(err)
	}
	defer device.Close()
	res, err := device.Do(cmd.Context(), o.request)
	if err != nil {
		return deviceExit(err)
	}
	return deviceExit(o.print(cmd.OutOrStdout(), res))
}

// pickDevice returns the device that the flags name. A port or an agent among them overrides the bench file's.
func (o *ueOptions) pickDevice(cmd *cobra.Command) (agent.DeviceConfig, error) {
	flags := o.device
	local := flags.Port != "" || flags.USBSerial != "" || flags.USBPath != ""
	if local && flags.Agent != "" {
		return flags, errors.New("the device is either on a port of this host or at --agent; give one of them")
	}
	b, err := loadBench(cmd)
	switch {
	case err != nil:
		return flags, err
	case b == nil && !local && flags.Agent == "":
		return flags, errors.New("name the device with --port, --usb-serial, --usb-path, --bench or --agent; `uebench devices` lists what is attached")
	case b == nil:
		return flags, nil
	}
	var names []string
	for _, d := range b.Devices {
		names = append(names, d.Name)
	}
	i := slices.Index(names, flags.Name)
	switch {
	case flags.Name == "" && len(names) == 1:
		i = 0
	case flags.Name == "":
		return flags, fmt.Errorf("pick one of the bench's devices with --device: %s", strings.Join(names, ", "))
	case i < 0:
		return flags, fmt.Errorf("the bench has no device %q; %s", flags.Name, yamlfile.Suggest(flags.Name, names))
	}
	cfg := b.Devices[i].DeviceConfig
	if o.request.Action == drivers.ReadStatus && o.request.PLMN == "" {
		o.request.PLMN = b.Equipment(b.Devices[i]).PLMNs()
	}
	if flags.Agent != "" {
		cfg = agent.DeviceConfig{Name: cfg.Name, RemoteConfig: cfg.RemoteConfig}
		cfg.Agent = flags.Agent
	} else if local {
		cfg.Port, cfg.USBSerial, cfg.USBPath = flags.Port, flags.USBSerial, flags.USBPath
		cfg.SecondPort, cfg.Interface, cfg.SecondInterface, cfg.RemoteConfig = "", nil, nil, agent.RemoteConfig{}
	}
	cfg.Profile, cfg.Baud, cfg.CAFile = cmp.Or(flags.Profile, cfg.Profile), cmp.Or(flags.Baud, cfg.Baud), cmp.Or(flags.CAFile, cfg.CAFile)
	return cfg, nil
}

// deviceExit gives an error of a device its exit code.
func deviceExit(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, drivers.ErrRefused):
		return exitWith(exitFailed, err)
	case errors.Is(err, drivers.ErrInvalid), errors.Is(err, drivers.ErrUnsupported):
		return exitWith(exitUsage, err)
	}
	return exitWith(exitBroken, err)
}

func (o *ueOptions) print(w io.Writer, res drivers.Result) error {
	switch s := res.Status; {
	case o.asJSON && res.NSSAI != nil:
		return printDeviceJSON(w, res.NSSAI)
	case o.asJSON && s != nil:
		return printDeviceJSON(w, s)
	case o.asJSON:
		return printDeviceJSON(w, res)
	case res.NSSAI != nil:
		printNSSAI(w, res.NSSAI)
	case s != nil && *s != drivers.Status{}:
		printFacts(w, "", [][2]string{
			{"maker", s.Maker}, {"model", s.Model}, {"firmware", s.Firmware}, {"SIM", s.SIM},
			{"IMSI", s.IMSI}, {"IMEI", s.IMEI}, {"radio", s.Radio}, {"registration", s.Registration}, {"signal", s.Signal}, {"busy with", s.Busy},
		})
		if problem, fix, _ := drivers.SIMProblem(s.SIM); problem != "" {
			fmt.Fprintf(w, "\n%s\n  fix: %s\n", child.Printable(problem), fix)
		}
		for _, f := range *cmp.Or(s.Findings, &[]drivers.Finding{}) {
			fmt.Fprintf(w, "\n%s\n  fix: %s\n", child.Printable(f.Text), child.Printable(f.Fix))
		}
	default:
		fmt.Fprintln(w, cmp.Or(res.Detail, "done"))
	}
	return nil
}

func printNSSAI(w io.Writer, n *atcmd.NSSAI) {
	facts := [][2]string{
		{"default configured", showSlices(n.DefaultConfigured, true)},
		{"rejected", showSlices(n.Rejected, n.HasRejected)},
	}
	if len(n.RejectedNon3GPP) > 0 {
		facts = append(facts, [2]string{"rejected, non-3GPP", showSlices(n.RejectedNon3GPP, true)})
	}
	if n.PLMNsRefused {
		facts = append(facts, [2]string{"configured, allowed", "not reported"})
	}
	for _, p := range n.PLMNs {
		facts = append(facts,
			[2]string{p.PLMN + " configured", showSlices(p.Configured, p.HasConfigured)},
			[2]string{p.PLMN + " allowed", showSlices(p.Allowed, p.HasAllowed)})
		if len(p.AllowedNon3GPP) > 0 {
			facts = append(facts, [2]string{p.PLMN + " allowed, non-3GPP", showSlices(p.AllowedNon3GPP, true)})
		}
	}
	printFacts(w, "", facts)
}

func showSlices[T fmt.Stringer](list []T, reported bool) string {
	if len(list) == 0 && !reported {
		return "not reported"
	}
	texts := make([]string, len(list))
	for i, s := range list {
		texts[i] = s.String()
	}
	return cmp.Or(strings.Join(texts, " "), "none")
}
