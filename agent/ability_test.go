package agent

import (
	"errors"
	"testing"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/yamlfile"
)

func TestDeviceSaysWhatItCannotDo(t *testing.T) {
	const program = "drivers: {kind: command, power: cut, process: {run: [go]}, mmi: {KNOWN: [go]}}"
	session, onSlice := drivers.Request{Action: drivers.RequestSession}, drivers.Request{Action: drivers.RequestSession, SNSSAI: "01"}
	for _, c := range []struct {
		config string
		req    drivers.Request
		can    bool
	}{
		{program, session, false},
		{program, drivers.Request{Action: drivers.PowerCycle}, true},
		{program, drivers.Request{Action: drivers.Restore}, true},
		{program, drivers.Request{Action: drivers.MMI, Command: "KNOWN"}, true},
		{program, drivers.Request{Action: drivers.MMI, Command: "OTHER"}, false},
		{"drivers: {kind: adb, program: go}", session, true},
		{"drivers: {kind: adb, program: go}", onSlice, false},
		{"drivers: {kind: prompt}", drivers.Request{Action: drivers.ReadNSSAI}, false},
		{"drivers: {kind: prompt, actions: switch-on}", drivers.Request{Action: drivers.PowerCycle}, false},
		{"port: a\n" + program, session, true},
		{"port: a", drivers.Request{Action: drivers.MMI, Command: "KNOWN"}, false},
	} {
		var cfg DeviceConfig
		if err := yamlfile.Decode("device", []byte(c.config), &cfg); err != nil {
			t.Fatal(err)
		}
		answers := []error{cfg.Cannot(c.req)}
		if !cfg.hasPort() {
			d, err := Open(t.Context(), cfg, Options{})
			if err != nil {
				t.Fatal(err)
			}
			answers = append(answers, Cannot(d, c.req))
			d.Close()
		}
		for _, err := range answers {
			if c.can && err != nil || !c.can && !errors.Is(err, drivers.ErrUnsupported) {
				t.Errorf("%s, %+v: %v", c.config, c.req, err)
			}
		}
	}
}
