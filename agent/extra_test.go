package agent

import (
	"slices"
	"strings"
	"testing"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/yamlfile"
)

func TestDriverConfigMistakes(t *testing.T) {
	for text, want := range map[string]string{
		`{kind: comand}`:                                    `did you mean "command"`,
		`{kind: adb, actions: [swich-on]}`:                  `did you mean "switch-on"`,
		`{kind: adb, power: cut}`:                           "adb cannot switch power",
		`{kind: prompt, serial: A}`:                         `no setting "serial"`,
		`{kind: prompt, texts: {regster: x, REFRESH: y}}`:   `did you mean "register"`,
		`{kind: command, commands: {registr: [x]}}`:         `did you mean "register"`,
		`{kind: command, commands: {register: [x, "{d}"]}}`: "unknown placeholder {d}",
		`{kind: plugin}`:                                    "needs plugin",
	} {
		if err := yamlfile.Decode("bench.yaml", []byte(text), &DriverConfig{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestDriverTakesOnlyItsActions(t *testing.T) {
	cfg := DriverConfig{Kind: "prompt", Actions: []drivers.Action{drivers.SwitchOff}}
	operator := agreeable{make(chan string, 1)}
	d, err := openExtraDriver(t.Context(), "phone", cfg, Options{Prompt: operator})
	if err != nil || !slices.Equal(d.Actions(), cfg.Actions) {
		t.Fatalf("%v, %v", d, err)
	}
	if _, err := d.Do(t.Context(), drivers.Request{Action: drivers.SwitchOff}); err != nil || <-operator.asked != "phone: Switch the device off" {
		t.Errorf("the operator was not asked: %v", err)
	}
	cfg.Actions = []drivers.Action{drivers.ReadNSSAI}
	if _, err := openExtraDriver(t.Context(), "phone", cfg, Options{}); err == nil || !strings.Contains(err.Error(), "cannot perform read-nssai") {
		t.Errorf("got %v", err)
	}
}
