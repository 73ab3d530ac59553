package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/doctor"
	"github.com/uebench/uebench/internal/schema"
	"github.com/uebench/uebench/internal/script"
)

// installedSchemas is where the Debian package puts the schemas, and keeps them current.
const installedSchemas = "/usr/share/uebench/schemas"

// cellLines describes the cells: those of uebench sim, or one radio that plays them all in turn.
func (d *benchDraft) cellLines(line func(format string, args ...any)) {
	if d.simulated() {
		line("\ncells:\n  - name: %s\n    tac: %d", script.HomeCell, d.tac)
		if simulated, err := bench.Simulated(1); err == nil && d.tac == simulated.Cells[0].TAC {
			line("  # The other gNBs of uebench sim, whose cells are off. Left out, they would be refused again and again.")
			for _, c := range simulated.Cells[1:] {
				if !c.EUTRA() {
					line("  - {name: %s, tac: %d}", c.Name, c.TAC)
				}
			}
		}
		return
	}
	line("\n# One gNB plays the cells in turn: for each, it is started anew with what `uebench radio config --cell NAME` prints.")
	line("radios:\n  - name: gnb\n    kind: %s", d.gnb.Name)
	if !d.listen.IsLoopback() {
		line("    # address: 192.0.2.10 # the gNB's own, for its settings")
	}
	if d.gnb.Run != "" && d.listen.IsLoopback() {
		line("    settings: %s # written before each start", d.gnb.File)
		line("    # For the bench to start and stop the gNB itself, in place of asking you:")
		line("    # control: {kind: process, run: %s, log: gnb.log}", d.gnb.Run)
	}
	line("    control: {kind: prompt}\ncells:")
	for i, role := range slices.DeleteFunc(slices.Clone(script.CellRoles), func(role string) bool { return !strings.HasPrefix(role, "nr-") }) {
		line("  - name: %s\n    tac: %d\n    radio: gnb", role, (d.tac+uint32(i)-1)%(1<<24-1)+1)
	}
}

func (d *benchDraft) text(schemaPath string) []byte {
	var text bytes.Buffer
	line := func(format string, args ...any) { fmt.Fprintf(&text, format+"\n", args...) }
	line("# yaml-language-server: $schema=%s", schemaPath)
	line("# A uebench bench. `uebench doctor --bench FILE` checks it, and `uebench schema bench` describes every key.")
	line("format: %d", script.Format)
	line("edition: %s # of the test cases; a case that lacks it runs in the one that it has", script.V18)
	if d.simulated() {
		line("simulated: true # the device is uebench's simulated handset, and every result says so")
	}

	line("\nnetwork:")
	line("  plmn: %q # many phones take only the test PLMN 00101", d.plmn)
	line("  listen: %q # for a gNB on another host, the address of this host that it reaches", d.listen)
	if d.simulated() {
		line("  transport: %s # sctp, or loopback, which needs no SCTP and which only uebench sim speaks", bench.RehearsalTransport())
		line("  suci-keys: # those of the simulated home network")
		line("    - {id: 1, profile: a, private-key: %q}", bench.TestSUCIKey(1))
		line("    - {id: 2, profile: b, private-key: %q}", bench.TestSUCIKey(2))
	} else {
		line(`  # slices: ["01", "02", "03", "04"] # in hex, as SST or SST.SD`)
		line("  # suci-keys: [{id: 1, profile: a, private-key: {file: home.key}}] # if the USIM conceals its IMSI")
	}

	d.cellLines(line)
	line("\ndevices:\n  # %s", child.Printable(doctor.Describe(d.status)))
	line("  - name: %q", d.device.Name)
	for _, key := range [][2]string{{"port", d.device.Port}, {"usb-serial", d.device.USBSerial}, {"usb-path", d.device.USBPath}} {
		if key[1] != "" {
			line("    %s: %q", key[0], key[1])
		}
	}
	if d.device.Baud != 0 {
		line("    baud: %d", d.device.Baud)
	}
	line("    imsi: %q", d.imsi)
	line("    usim: # a key is 32 hex digits, {env: NAME} or {file: PATH}")
	line("      algorithm: %s", strings.ToLower(cmp.Or(d.usim.algorithm, "milenage")))
	for _, key := range [][2]string{{"k", d.usim.k}, {"opc", d.usim.opc}, {"op", d.usim.op}} {
		if key[1] != "" {
			line("      %s: %s", key[0], keyYAML(key[1], d.path))
		}
	}
	line("    # power: [{kind: reset}] # restart the device at switch-on; by default only its radio is switched")
	line("    # capabilities: {test-mode: false} # what it lacks, so that the cases that need it are not applicable")
	return text.Bytes()
}

func errBenchExists(path string) error {
	return fmt.Errorf("%s exists, and init overwrites nothing; remove it, or name another file with --bench", path)
}

// write stores the bench for its owner alone, as keys are in it or may be added, and a schema where there is none.
func (d *benchDraft) write() error {
	schemaText, err := schema.Text("bench")
	if err != nil {
		return err
	}
	schemaPath := filepath.Join(installedSchemas, schema.FileName("bench"))
	if installed, _ := os.ReadFile(schemaPath); !bytes.Equal(installed, schemaText) {
		schemaPath = schema.FileName("bench")
	}
	text := d.text(schemaPath)
	if d.bench, err = bench.Parse(d.path, text, nil); err != nil {
		return fmt.Errorf("these answers make no valid bench, so nothing was written: %w", err)
	}
	if err := createFile(d.path, text, 0o600); errors.Is(err, fs.ErrExist) {
		return errBenchExists(d.path)
	} else if err != nil {
		return fmt.Errorf("%w; name another file with --bench", err)
	}
	if filepath.IsAbs(schemaPath) {
		return nil
	}
	if err := createFile(filepath.Join(filepath.Dir(d.path), schemaPath), schemaText, 0o644); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// createFile leaves either the whole file or none, and never replaces one.
func createFile(path string, text []byte, mode fs.FileMode) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = f.Write(text)
	if err = cmp.Or(err, f.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}

func (d *benchDraft) printNextSteps(w io.Writer) {
	fmt.Fprintf(w, "\nWrote %s.\n", d.path)
	if d.simulated() {
		fmt.Fprintf(w, "It is marked as simulated. Its edition is %s, so uebench sim should run with --edition %[1]s.\n", script.V18)
	} else {
		settings, _ := d.bench.RadioSettings(d.bench.Cells[0], "") // the kind is known, and is one for NR
		fmt.Fprintf(w, "\nSet in the gNB (`uebench radio config --bench %s` prints this again):\n\n%s", quoteArgument(d.path), settings)
	}
	for _, key := range []string{d.usim.k, d.usim.opc, d.usim.op} {
		if name, ok := strings.CutPrefix(key, "env:"); ok && os.Getenv(name) == "" {
			fmt.Fprintf(w, "The variable %s is not set; export the key in it first.\n", name)
		}
	}
	fmt.Fprintf(w, "\nNext (without --bench, uebench uses its built-in simulated bench):\n  uebench doctor --bench %s\n  uebench run --bench %[1]s smoke\n", quoteArgument(d.path))
}
