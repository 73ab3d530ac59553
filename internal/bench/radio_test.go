package bench_test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/bench"
)

func radioBench(network, radio, cell string) (*bench.Bench, error) {
	return bench.Parse("b.yaml", fmt.Appendf(nil, `network: {%s}
radios: [{name: sdr, settings: cell.yml, %s}]
cells: [{radio: sdr, %s}]
devices: [{name: ue1, port: COM7}]`, network, radio, cell), nil)
}

func TestSettingsAreWrittenRightOrRefused(t *testing.T) {
	for _, c := range []struct{ kind, network, cell, want string }{
		{"ocudu", "", "name: nr-a", "gnb_id: 1\ngnb_id_bit_length: 22\n"},
		{"ocudu", "", "name: nr-a, node-id: 5000000", "gnb_id: 5000000\ngnb_id_bit_length: 23\n"},
		{"srsran", "", "name: nr-a, node-id: 0xffffffff", "gnb_id_bit_length: 32\n"},
		{"ocudu", "ngap-port: 40000", "name: nr-a", "port: 40000"},
		{"ocudu", "ngap-port: 48412", "name: nr-a", "OCUDU dials only ports 20000 to 40000"},
		{"ocudu", "", "name: nr-a, tac: 0xfffffe", "a TAC of at most"},
		{"oai", "ngap-port: 38413", "name: nr-a", "always dials port 38412"},
		{"oai", "", "name: nr-a, node-id: 0x10000000", "the 28 bits"},
		{"oai", "", "name: nr-a, tac: 65534", "a TAC of at most 65533"},
		{"srsenb", "s1ap-port: 1", "name: eutra-a", "network.s1ap-port is 1"},
		{"srsenb", "", "name: eutra-a, node-id: 0x100000", "the 20 bits"},
		{"ueransim", "ngap-port: 48412", "name: nr-a", "port: 48412"},
		{"amarisoft", "", "name: nr-a, node-id: 5000000", "gnb_id_bits: 23,\ngnb_id: 5000000,"},
		{"other", "", "name: nr-a, node-id: 77", "node ID 77"},
	} {
		var got []byte
		b, err := radioBench(c.network, "control: {kind: prompt}, kind: "+c.kind, c.cell)
		if err != nil {
			got = []byte(err.Error())
		} else if got, err = b.RadioSettings(b.Cells[0], ""); err != nil {
			t.Errorf("%+v: the file loads, and then: %v", c, err)
		}
		if !strings.Contains(string(got), c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
	b, err := radioBench("ngap-port: 48412", "control: {kind: prompt}, kind: other", "name: nr-a")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := b.RadioSettings(b.Cells[0], "ocudu"); err == nil {
		t.Error("a kind from the command line is not held to its limits")
	}
}

func TestWhatBeatsOurSettingsIsFound(t *testing.T) {
	t.Chdir(t.TempDir())
	const usual = "gnb, -c, gnb.yml, -c, cell.yml"
	for _, c := range []struct{ run, file, want string }{
		{usual, "cell_cfg: {pci: 1, tac: 7}\ncells: [{band: 3}]", "<nil>"},
		{usual, "cells: [{pci: 10, tac: 7}]", "gnb.yml sets tac and pci under cells"},
		{usual, "cells: [{band: 3}, {band: 7}]", "gnb.yml lists 2 cells"},
		{usual, "cells: [", "<nil>"},
		{usual, "cells: 3", "<nil>"},
		{usual, "", "<nil>"},
		{"gnb, -c, absent.yml, -c", "", "<nil>"},
		{"gnb, -c, ./cell.yml, -c, gnb.yml", "cell_cfg: {pci: 1}", "gnb.yml comes after ./cell.yml, so its pci wins"},
		{"gnb, -c, cell.yml, -c, gnb.yml", "log: {all_level: info}", "<nil>"},
	} {
		b, err := radioBench("", "kind: ocudu, control: {kind: process, run: ["+c.run+"]}", "name: nr-a")
		if err := errors.Join(err, os.WriteFile("gnb.yml", []byte(c.file), 0o600)); err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(errors.Join(b.Overrides(b.Cells[0])...)); !strings.HasPrefix(got, c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestLockstepNeedsANodeOfItsOwn(t *testing.T) {
	const started = "cells: [{name: nr-a, control: {kind: process, run: gnb}}]\n"
	for text, want := range map[string]string{
		started + "devices: [{name: a, port: COM7, lockstep: true}]":                        "<nil>",
		"devices: [{name: a, port: COM7, lockstep: true}]":                                  "must restart the node of cell nr-a",
		started + "devices: [{name: a, port: COM7, lockstep: true}, {name: b, port: COM8}]": "cannot share the node of cell nr-a with b",
	} {
		if _, err := bench.Parse("b.yaml", []byte(text), nil); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}
