package main

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/sim/host"
	"github.com/uebench/uebench/internal/yamlfile"
)

// simBenchText describes the running simulator. The keys in it are public test values.
func simBenchText(b *bench.Bench, h *host.Host) []byte {
	var text bytes.Buffer
	switches := func(s host.Switch, name string) string {
		return fmt.Sprintf("on: %q, off: %q", h.SwitchURL(s, name, true), h.SwitchURL(s, name, false))
	}
	fmt.Fprintf(&text, "format: %d\nedition: %s\nsimulated: true\nnetwork:\n", b.Format, b.Edition)
	if b.Network.Transport == "loopback" {
		text.WriteString("  transport: loopback\n")
	}
	text.WriteString("  suci-keys:\n")
	for _, k := range b.Network.SUCIKeys {
		fmt.Fprintf(&text, "    - {id: %d, profile: %s, private-key: %q}\n", k.ID, k.Profile, bench.TestSUCIKey(k.ID))
	}
	text.WriteString("cells:\n")
	for _, c := range b.Cells {
		fmt.Fprintf(&text, "  - name: %s\n    tac: %d\n    control: {kind: http, settle: 0s, %s}\n", c.Name, c.TAC, switches(host.Cell, c.Name))
	}
	text.WriteString("devices:\n")
	for _, d := range b.Devices {
		fmt.Fprintf(&text, "  - name: %s\n    port: %q\n    imsi: %q\n    usim: {algorithm: xor, k: %q}\n", d.Name, h.Port(d.Name), d.IMSI, bench.TestK)
		fmt.Fprintf(&text, "    capabilities: {%s: true}\n", strings.Join(script.DeclaredOnly, ": true, "))
		fmt.Fprintf(&text, "    power:\n      - {kind: radio}\n      - {kind: http-relay, method: POST, %s}\n", switches(host.Supply, d.Name))
	}
	return text.Bytes()
}

// simBenchHeading is the first line. Its digest tells our own output from a file that someone has edited since.
func simBenchHeading(body []byte) string {
	digest := sha256.Sum256(body)
	return fmt.Sprintf("# Written by `uebench sim`, and good while that runs (%x).", digest[:4])
}

// checkReplaceable holds that writing to path destroys nothing of the user's.
func checkReplaceable(path string) error {
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) || path == "" {
		return nil
	} else if err != nil {
		return err
	}
	if info.Mode().IsRegular() {
		text, err := yamlfile.ReadFile(path)
		if heading, body, _ := bytes.Cut(text, []byte("\n")); err == nil && (len(text) == 0 || string(heading) == simBenchHeading(body)) {
			return nil
		}
	}
	return fmt.Errorf("%s exists, and is not as uebench sim wrote it; remove it, or give --write-bench another name", path)
}

// writeSimBench makes the file appear whole, so that a script can wait for it.
func writeSimBench(path string, b *bench.Bench, h *host.Host) error {
	f, err := os.CreateTemp(filepath.Dir(path), ".uebench-sim-")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w; give --write-bench a file in a folder that you can write to", path, errors.Unwrap(err))
	}
	defer os.Remove(f.Name())
	body := simBenchText(b, h)
	_, err = fmt.Fprintf(f, "%s\n%s", simBenchHeading(body), body)
	if err := cmp.Or(err, f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), path)
}
