package agent

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim"
	"github.com/uebench/uebench/internal/yamlfile"
)

// handsetBench is a simulated handset with no network, and options that reach it.
type handsetBench struct {
	ctx    context.Context
	t      *testing.T
	ue     *sim.UE
	opts   Options
	losses []string
}

func withHandset(t *testing.T, traits []string, test func(b *handsetBench)) {
	clock.Simulate(t.Context(), time.Unix(0, 0), func(ctx context.Context) {
		world, err := sim.Start(ctx, sim.Config{Handsets: []sim.Handset{
			{Name: "ue", IMSI: "001010123456063", Home: nas.PLMN{MCC: "001", MNC: "01"}, Traits: traits},
		}})
		if err != nil {
			t.Fatal(err)
		}
		defer world.Close()
		b := &handsetBench{ctx: ctx, t: t, ue: world.UE("ue")}
		b.opts.OpenPort = func(ctx context.Context, _ string) (io.ReadWriteCloser, error) { return b.ue.OpenPort(ctx) }
		b.opts.OnEvent = func(device string, e drivers.Event) {
			if e.Kind == drivers.EventLost {
				b.losses = append(b.losses, device+": "+e.Text)
			}
		}
		test(b)
	})
}

func (b *handsetBench) open(config string) Device {
	b.t.Helper()
	var cfg DeviceConfig
	if err := yamlfile.Decode("device", []byte("name: ue\n"+config), &cfg); err != nil {
		b.t.Fatal(err)
	}
	d, err := Open(b.ctx, cfg, b.opts)
	if err != nil {
		b.t.Fatal(err)
	}
	return d
}

func (b *handsetBench) do(d Device, req drivers.Request) drivers.Result {
	b.t.Helper()
	res, err := d.Do(b.ctx, req)
	if err != nil {
		b.t.Fatalf("%s: %v", req.Action, err)
	}
	return res
}

func TestPowerLadderOnTheSimulatedHandset(t *testing.T) {
	vanishes := []string{"port-vanishes-when-off"}
	for _, c := range []struct {
		traits []string
		supply bool
		config string
		want   drivers.PowerKind
	}{
		{nil, false, "", drivers.PowerRadio},
		{nil, true, "", drivers.PowerRadio},
		{nil, true, "power: {kind: supply}", drivers.PowerCut},
		{vanishes, false, "", drivers.PowerRadio},
		{vanishes, true, "", drivers.PowerCut},
		{vanishes, false, "power: {kind: reset}", drivers.PowerRadio},
		{vanishes, false, "power: {kind: reset, pause: 20s}", drivers.PowerReset},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			withHandset(t, c.traits, func(b *handsetBench) {
				if c.supply {
					b.opts.Power = func(_ context.Context, on bool) error {
						b.ue.SetPower(on)
						return nil
					}
				}
				d := b.open(c.config)
				defer d.Close()
				b.do(d, drivers.Request{Action: drivers.RequestSession, DNN: "ABCC", SNSSAI: "01"})
				for range 2 {
					if got := b.do(d, drivers.Request{Action: drivers.PowerCycle, Params: map[string]string{drivers.Patient: "yes"}}); got.Power != c.want {
						t.Errorf("switched by %s: %s", got.Power, got.Detail)
					}
				}
				if got := b.do(d, drivers.Request{Action: drivers.ReadStatus}).Status; got.Radio != "on" || len(b.losses) > 0 {
					t.Errorf("status %+v, losses %q", got, b.losses)
				}
				if got := b.do(d, drivers.Request{Action: drivers.Restore}).Detail; got != "restored by AT+CGDCONT=2" {
					t.Error(got)
				}
			})
		})
	}
}

// obedientOperator switches the handset's supply when asked to.
type obedientOperator struct {
	ue    *sim.UE
	asked []string
}

func (o *obedientOperator) Prompt(_ context.Context, text string) error {
	o.asked = append(o.asked, text)
	o.ue.SetPower(strings.Contains(text, "PLUG"))
	return nil
}

func TestPowerByHandAndSessionsByAT(t *testing.T) {
	withHandset(t, nil, func(b *handsetBench) {
		operator := &obedientOperator{ue: b.ue}
		b.opts.Prompt = operator
		d := b.open("port: tty\ndrivers: {kind: prompt, actions: [switch-off, switch-on], power: cut, texts: {switch-off: PULL, switch-on: PLUG}}")
		defer d.Close()
		if got := b.do(d, drivers.Request{Action: drivers.PowerCycle}).Power; got != drivers.PowerCut {
			t.Errorf("switched by %q", got)
		}
		b.do(d, drivers.Request{Action: drivers.ReadNSSAI})
		if len(operator.asked) != 2 || len(b.losses) > 0 {
			t.Errorf("asked %q, losses %q", operator.asked, b.losses)
		}
		if _, err := d.Do(b.ctx, drivers.Request{Action: drivers.MMI, Command: "REFRESH"}); !errors.Is(err, drivers.ErrUnsupported) {
			t.Error(err)
		}
		b.ue.Unplug()
		_ = clock.Sleep(b.ctx, time.Millisecond)
		if !slices.Equal(b.losses, []string{"ue: tty: the port went away (EOF)"}) {
			t.Errorf("losses %q", b.losses)
		}
	})
}

func TestDeviceWithoutATPort(t *testing.T) {
	withHandset(t, nil, func(b *handsetBench) {
		b.opts = Options{Prompt: &obedientOperator{ue: b.ue}}
		d := b.open("drivers: {kind: prompt, actions: [switch-off, switch-on]}")
		defer d.Close()
		b.do(d, drivers.Request{Action: drivers.PowerCycle})
		b.do(d, drivers.Request{Action: drivers.Restore})
		if _, err := d.Do(b.ctx, drivers.Request{Action: drivers.ReadNSSAI}); !errors.Is(err, drivers.ErrUnsupported) {
			t.Error(err)
		}
	})
}

func TestMistakesInADeviceConfig(t *testing.T) {
	for config, want := range map[string]string{
		"port: a\nagent: http://127.0.0.1:7400":         "in the agent's bench file",
		"drivers: {kind: prompt}\npower: {kind: radio}": "are for the AT port",
		"port: a\npower:\n- kind: radio\n- kind: hub":   "device:4: unknown kind of power step",
		"port: a\ninterface: 2":                         "name the device by usb-serial",
	} {
		if err := yamlfile.Decode("device", []byte(config), new(DeviceConfig)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", config, err, want)
		}
	}
}
