//go:build unix

package drivers

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/clock"
)

// standInPhone is the state folder of testdata/phone/adb.
type standInPhone struct {
	Driver
	t   *testing.T
	ctx context.Context
	dir string
}

func withPhone(t *testing.T, cfg ADBConfig, test func(p standInPhone)) {
	dir := t.TempDir()
	t.Setenv("PHONE", dir)
	cfg.Program, cfg.Timeout = "testdata/phone/adb", 8*time.Second
	d, err := NewADB(cfg, nil)
	if err != nil {
		t.Fatal(err)
	}
	clock.Simulate(t.Context(), time.Unix(0, 0), func(ctx context.Context) { test(standInPhone{d, t, ctx, dir}) })
}

func (p standInPhone) get(name string) string {
	data, _ := os.ReadFile(filepath.Join(p.dir, name))
	return strings.TrimSpace(string(data))
}

func (p standInPhone) set(name, value string) {
	if err := os.WriteFile(filepath.Join(p.dir, name), []byte(value+"\n"), 0o600); err != nil {
		p.t.Fatal(err)
	}
}

func (p standInPhone) must(req Request) Result {
	p.t.Helper()
	res, err := p.Do(p.ctx, req)
	if err != nil {
		p.t.Fatalf("%s: %v", req.Action, err)
	}
	return res
}

func (p standInPhone) fails(req Request, kind error, text string) {
	p.t.Helper()
	_, err := p.Do(p.ctx, req)
	if err == nil || kind != nil && !errors.Is(err, kind) || !strings.Contains(err.Error(), text) {
		p.t.Errorf("%+v: got %v, want %v with %q", req, err, kind, text)
	}
}

func TestADBAirplaneMode(t *testing.T) {
	withPhone(t, ADBConfig{Serial: "PHONE1"}, func(p standInPhone) {
		if res := p.must(Request{Action: SwitchOff}); res.Power != PowerRadio || p.get("airplane") != "enabled" {
			t.Errorf("off: %+v, airplane mode %s", res, p.get("airplane"))
		}
		if s := p.must(Request{Action: ReadStatus}).Status; s.Radio != "off" {
			t.Errorf("status when off: %+v", s)
		}
		p.must(Request{Action: SwitchOn})
		want := Status{Maker: "Google", Model: "Pixel 7", Firmware: "g5300q", SIM: "ready", Radio: "on", Registration: "home"}
		if s := p.must(Request{Action: ReadStatus}).Status; *s != want {
			t.Errorf("status %+v, want %+v", s, want)
		}
	})
}

func TestADBDisbelievesThePhone(t *testing.T) {
	withPhone(t, ADBConfig{}, func(p standInPhone) {
		p.set("radio-stuck", "")
		p.fails(Request{Action: SwitchOff}, nil, "after 8s, airplane mode is enabled but the radio is still on")
		p.set("old-android", "")
		p.fails(Request{Action: SwitchOn}, nil, "No shell command implementation")
	})
	withPhone(t, ADBConfig{Serial: "OTHER"}, func(p standInPhone) {
		p.fails(Request{Action: ReadStatus}, nil, "device 'OTHER' not found")
	})
}

func TestADBRebootWaitsForANewBoot(t *testing.T) {
	withPhone(t, ADBConfig{Power: PowerReset}, func(p standInPhone) {
		res := p.must(Request{Action: PowerCycle})
		if res.Power != PowerReset || p.get("boot-id") != "second" || p.get("booting") != "0" {
			t.Errorf("%+v with boot %q, %s polls from its end", res, p.get("boot-id"), p.get("booting"))
		}
		if n := strings.Count(p.get("log"), "reboot"); n != 1 {
			t.Errorf("rebooted %d times", n)
		}
	})
}

func TestADBSessionAndRestore(t *testing.T) {
	withPhone(t, ADBConfig{Root: true}, func(p standInPhone) {
		state := func() string { return p.get("apn") + " " + p.get("preferred") + " " + p.get("data") }
		p.set("subscription-loading", "4")
		p.must(Request{Action: RequestSession, DNN: "lab.example"})
		if got := state(); got != "lab.example 42 true" {
			t.Errorf("after the request: %q", got)
		}
		p.set("connection", "2")
		p.fails(Request{Action: RequestSession, DNN: "second"}, ErrUnsupported, "release it first")
		p.fails(Request{Action: ReleaseSession, DNN: "second"}, ErrUnsupported, "default data session")
		p.must(Request{Action: Restore})
		if got := state(); got != " 7 false" {
			t.Errorf("after restore: %q", got)
		}
	})
	withPhone(t, ADBConfig{Root: true}, func(p standInPhone) {
		p.set("aosp", "yes") // its su takes no -c
		if p.must(Request{Action: RequestSession, DNN: "lab"}); p.get("apn") != "lab" {
			t.Errorf("with AOSP's su, the APN is %q", p.get("apn"))
		}
	})
	withPhone(t, ADBConfig{}, func(p standInPhone) {
		p.fails(Request{Action: RequestSession, DNN: "lab"}, ErrRefused, "root: true")
		p.fails(Request{Action: RequestSession, SNSSAI: "01"}, ErrUnsupported, "slice")
	})
}

// trickyTexts must be refused or stay text, wherever they go.
var trickyTexts = []string{`a'b`, `a"b`, "a;touch x", "a\rAT", "$(touch x)", "`touch x`", "a b", "-rf", "a\nb"}

func TestADBTextStaysText(t *testing.T) {
	withPhone(t, ADBConfig{Root: true}, func(p standInPhone) {
		for _, text := range trickyTexts {
			p.fails(Request{Action: RequestSession, DNN: text}, ErrInvalid, "DNN")
			if (ADBConfig{Serial: text}).Validate() == nil {
				t.Errorf("serial %q was accepted", text)
			}
			// Twice through a shell, as under su.
			sh := exec.Command("sh", "-c", phoneCommand([]string{"sh", "-c", phoneCommand([]string{"printf", "%s", text})}))
			sh.Dir = p.dir
			if got, err := sh.Output(); string(got) != text {
				t.Errorf("%q arrived as %q, %v", text, got, err)
			}
		}
		if log := p.get("log"); log != "" {
			t.Errorf("adb was run: %s", log)
		}
	})
}

func FuzzPhoneState(f *testing.F) {
	f.Add("mServiceState={mVoiceRegState=3(POWER_OFF), mDataRegState=1}\n mDataConnectionState=2\nmUserMobileDataState= true")
	f.Add("  mServiceState=0 0 voice home")
	f.Fuzz(func(t *testing.T, dump string) {
		if s := parsePhoneState(dump); (s.radio == "") != (s.registration == "") || s.radio == "off" && s.registration != "not registered" {
			t.Errorf("contradictory state %+v", s)
		}
	})
}
