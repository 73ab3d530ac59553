package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/doctor"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/yamlfile"
)

func init() { register(newInitCommand) }

const defaultBenchFile = "bench.yaml"

// benchDraft is what init has been told, has found out and has asked.
type benchDraft struct {
	path   string
	device agent.DeviceConfig
	status drivers.Status
	imsi   string
	usim   usimAnswers

	gnbName, plmnText, listenText string
	gnb                           bench.RadioKind
	bench                         *bench.Bench // as it was written
	plmn                          nas.PLMN
	listen                        netip.Addr
	tac                           uint32
}

func newInitCommand() *cobra.Command {
	var d benchDraft
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Find the attached device, and write a bench file for it",
		Long: `Find the attached device, read its IMSI, ask for the USIM's keys and the kind of gNB,
and write a commented bench file. A flag answers each question. Nothing is overwritten.

A KEY is 32 hex digits, env:NAME or file:PATH. With the last two, the bench file names the
variable or the file and holds no key. Digits on a command line show to other users of the host.`,
		Example: "  uebench init\n  uebench init --port /dev/ttyUSB2 --k env:UE_K --opc file:ue1.opc --gnb srsran",
		Args:    cobra.NoArgs,
		RunE:    d.run,
	}
	f := cmd.Flags()
	f.StringVar(&d.path, "bench", defaultBenchFile, "the `file` to write")
	f.StringVar(&d.device.Name, "name", "ue1", "what the device is called in results")
	f.StringVar(&d.device.Port, "port", "", "the AT port, such as /dev/ttyUSB2 or COM7 (default: search)")
	f.StringVar(&d.device.USBSerial, "usb-serial", "", "the device's USB serial number")
	f.StringVar(&d.device.USBPath, "usb-path", "", "where the device is plugged in, such as 1-2.3")
	f.IntVar(&d.device.Baud, "baud", 0, "the baud rate (default 115200)")
	f.StringVar(&d.imsi, "imsi", "", "the IMSI, if the device does not tell it")
	f.StringVar(&d.usim.algorithm, "algorithm", "", "milenage, or xor for a 3GPP test USIM")
	f.StringVar(&d.usim.k, "k", "", "the USIM's `KEY` K (default with xor: that of the 3GPP test USIM)")
	f.StringVar(&d.usim.opc, "opc", "", "for Milenage: the `KEY` OPc")
	f.StringVar(&d.usim.op, "op", "", "for Milenage, in place of --opc: the `KEY` OP")
	f.StringVar(&d.gnbName, "gnb", "", "the `kind` of gNB: "+strings.Join(gnbNames(), ", "))
	f.Uint32Var(&d.tac, "tac", 0, "the cell's tracking area code (default: the usual one of the kind of gNB)")
	f.StringVar(&d.plmnText, "plmn", "00101", "MCC and MNC of the cell")
	f.StringVar(&d.listenText, "listen", "127.0.0.1", "the `address` of this host that the gNB reaches")
	cmd.MarkFlagsMutuallyExclusive("port", "usb-serial")
	cmd.MarkFlagsMutuallyExclusive("port", "usb-path")
	_ = cmd.RegisterFlagCompletionFunc("gnb", cobra.FixedCompletions(gnbNames(), cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func (d *benchDraft) run(cmd *cobra.Command, _ []string) error {
	if err := d.checkFlags(); err != nil {
		return err
	}
	ctx, out, ask := cmd.Context(), cmd.OutOrStdout(), newAsker(cmd)
	if err := d.findDevice(ctx, ask); err != nil {
		return err
	}
	if err := d.identify(ctx); err != nil {
		return deviceExit(err)
	}
	fmt.Fprintf(out, "Found %s.\n", child.Printable(doctor.Describe(d.status)))
	if err := d.settleIMSI(ctx, ask); err != nil {
		return err
	}
	fmt.Fprintf(out, "Its IMSI is %s.\n", d.imsi)
	if d.simulated() && d.usim == (usimAnswers{}) {
		d.usim.algorithm = "xor"
	}
	if err := d.usim.complete(ctx, ask); err != nil {
		return err
	}
	if err := d.settleGNB(ctx, ask); err != nil {
		return err
	}
	if err := d.write(); err != nil {
		return err
	}
	d.printNextSteps(out)
	return nil
}

func (d *benchDraft) simulated() bool { return doctor.IsSimulated(d.status) }

// checkFlags finds what it can before the device is touched or a question is asked.
func (d *benchDraft) checkFlags() (err error) {
	if _, err := os.Lstat(d.path); err == nil {
		return errBenchExists(d.path)
	}
	if info, err := os.Stat(filepath.Dir(d.path)); err != nil || !info.IsDir() || d.path == "" {
		return fmt.Errorf("--bench %q is in no folder that exists; create the folder, or give another path", d.path)
	}
	if d.plmn, err = nas.ParsePLMN(d.plmnText); err != nil {
		return fmt.Errorf("--plmn: %w", err)
	}
	if d.listen, err = netip.ParseAddr(d.listenText); err != nil || d.listen.IsUnspecified() {
		return fmt.Errorf("--listen is %q; give an IP address of this host, with no port", d.listenText)
	}
	if d.gnbName = strings.ToLower(d.gnbName); d.gnbName != "" && !slices.Contains(gnbNames(), d.gnbName) {
		return fmt.Errorf("unknown kind of gNB %q; %s", d.gnbName, yamlfile.Suggest(d.gnbName, gnbNames()))
	}
	if d.tac>>24 != 0 {
		return fmt.Errorf("--tac is %d; a TAC has 24 bits", d.tac)
	}
	if d.imsi != "" {
		if err := checkIMSI(d.imsi); err != nil {
			return fmt.Errorf("--imsi: %w", err)
		}
	}
	return cmp.Or(d.device.Validate(), d.usim.check())
}

func checkIMSI(imsi string) error {
	if len(imsi) < 14 || len(imsi) > 15 || strings.Trim(imsi, "0123456789") != "" {
		return errors.New("an IMSI is 15 digits; write them with the leading zeros")
	}
	return nil
}

// findDevice searches for a modem, unless a flag names one.
func (d *benchDraft) findDevice(ctx context.Context, ask asker) error {
	if d.device.Port+d.device.USBSerial+d.device.USBPath != "" {
		return nil
	}
	attached, err := drivers.Discover(ctx, false)
	if err != nil {
		return deviceExit(err)
	}
	return d.chooseDevice(ctx, ask, attached)
}

func (d *benchDraft) chooseDevice(ctx context.Context, ask asker, attached []drivers.Attached) (err error) {
	var modems []drivers.Attached
	var names []string
	problem := "check its cable and supply, and name its AT port with --port (`uebench devices --ask-all` searches every port)"
	for _, a := range attached {
		if a.ATPort != "" {
			modems = append(modems, a)
			names = append(names, child.Printable(fmt.Sprintf("%s %s on %s", a.Maker, a.Model, a.ATPort)))
		}
		problem = cmp.Or(a.Problem, problem)
	}
	choice := 0
	switch {
	case len(modems) == 0:
		return exitWith(exitBroken, fmt.Errorf("no known modem answers; %s", problem))
	case len(modems) > 1 && !ask.present():
		return fmt.Errorf("several devices are attached (%s); pick one with --port", strings.Join(names, ", "))
	case len(modems) > 1:
		if choice, err = ask.choose(ctx, "Which device is to be tested?", names); err != nil {
			return err
		}
	}
	// The name of a port changes when devices are plugged in again, so it is the last choice.
	chosen := modems[choice]
	twins := slices.DeleteFunc(slices.Clone(attached), func(a drivers.Attached) bool { return a.USBSerial != chosen.USBSerial })
	switch {
	case chosen.USBSerial != "" && len(twins) == 1:
		d.device.USBSerial = chosen.USBSerial
	case chosen.USBPath != "":
		d.device.USBPath = chosen.USBPath
	default:
		d.device.Port = chosen.ATPort
	}
	return nil
}

func (d *benchDraft) identify(ctx context.Context) error {
	device, err := agent.Open(context.WithoutCancel(ctx), d.device, agent.Options{})
	if err != nil {
		return err
	}
	defer device.Close()
	var switchedOn bool
	if d.status, switchedOn, err = doctor.Identify(ctx, device); switchedOn {
		_, offErr := device.Do(context.WithoutCancel(ctx), drivers.Request{Action: drivers.SwitchOff})
		err = cmp.Or(err, offErr)
	}
	return err
}

func (d *benchDraft) settleIMSI(ctx context.Context, ask asker) (err error) {
	read := d.status.IMSI
	if checkIMSI(read) != nil {
		read = ""
	}
	switch problem, fix, _ := drivers.SIMProblem(d.status.SIM); {
	case read != "" && d.imsi != "" && read != d.imsi:
		return fmt.Errorf("the SIM has the IMSI %s, not %s; leave out --imsi, or change the card", read, d.imsi)
	case read != "" || d.imsi != "":
		d.imsi = cmp.Or(d.imsi, read)
	case problem != "":
		return exitWith(exitBroken, fmt.Errorf("%s; %s, or give --imsi", child.Printable(problem), fix))
	case !ask.present():
		return errors.New("the device does not tell its IMSI; give it with --imsi")
	default:
		d.imsi, err = ask.line(ctx, "The device does not tell its IMSI. IMSI: ", false, checkIMSI)
	}
	return err
}

func (d *benchDraft) settleGNB(ctx context.Context, ask asker) (err error) {
	i := slices.Index(gnbNames(), cmp.Or(d.gnbName, "other"))
	if d.gnbName == "" && !d.simulated() && ask.present() {
		titles := make([]string, len(gnbKinds()))
		for i, kind := range gnbKinds() {
			titles[i] = kind.Title
		}
		if i, err = ask.choose(ctx, "Which gNB serves the cell?", titles); err != nil {
			return err
		}
	}
	d.gnb = gnbKinds()[i]
	if d.tac == 0 && d.simulated() {
		d.tac = 1 // whatever the kind, the cell is that of uebench sim
	}
	d.tac = cmp.Or(d.tac, d.gnb.TAC)
	return nil
}

func gnbKinds() []bench.RadioKind {
	return slices.DeleteFunc(slices.Clone(bench.RadioKinds), func(kind bench.RadioKind) bool { return kind.Name == "srsenb" })
}

func gnbNames() []string {
	return slices.DeleteFunc(bench.RadioKindNames(), func(name string) bool { return name == "srsenb" })
}
