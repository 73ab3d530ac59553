package drivers

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/atcmd"
)

func TestReadNSSAIFallsBackAndNeverGuesses(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.open(ATConfig{})
		read := Request{Action: ReadNSSAI, PLMN: "00101"}
		if err := r.fails(read, ErrRefused); !strings.Contains(err, `AT+C5GNSSAIRDP=3,"00101"`) {
			t.Error(err)
		}
		r.on("AT+C5GNSSAIRDP=1", `+C5GNSSAIRDP: 0,,1,"01#3"`, "OK")
		if n := r.must(read).NSSAI; fmt.Sprint(n.Rejected) != "[01#3]" || !n.PLMNsRefused {
			t.Errorf("level 1: %+v", n)
		}
		r.on(`AT+C5GNSSAIRDP=3,"00101"`, "+C5GNSSAIRDP:", `+C5GNSSAIRDP:"00101",0,"",2,"01"`, "OK")
		if n := r.do(ReadNSSAI).NSSAI; fmt.Sprint(n.PLMNs[0].Allowed) != "[01]" || n.HasRejected || n.PLMNsRefused {
			t.Errorf("level 3: %+v", n)
		}
		r.on(`AT+C5GNSSAIRDP=3,"00101"`, `+C5GNSSAIRDP: 4,"01.00ZZ01"`, "OK")
		if err := r.fails(read, nil); !strings.Contains(err, "malformed") {
			t.Error(err)
		}
	})
}

func TestDefaultNSSAIIsRestored(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		stored := `4,"01.000002"`
		r.hook = func(w io.Writer, command string) bool {
			if value, ok := strings.CutPrefix(command, "AT+C5GNSSAI="); ok {
				stored = value
				return say(w, "OK")
			}
			return command == "AT+C5GNSSAI?" && say(w, "+C5GNSSAI: "+stored, "OK")
		}
		r.open(ATConfig{})
		r.do(SetNSSAI)
		r.do(Restore)
		r.wantCommands("AT+C5GNSSAI=", `AT+C5GNSSAI=0,""`, `AT+C5GNSSAI=4,"01.000002"`)
	})
}

func TestRefusedCommandKeepsItsReplyAndHidesItsPIN(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.open(ATConfig{})
		res, err := r.d.Do(r.ctx, Request{Action: SendAT, Command: `AT+CPIN="4321"`})
		if all := fmt.Sprint(res.Detail, err, r.events); res.Reply.Final != "ERROR" || strings.Contains(all, "4321") {
			t.Error(all)
		}
	})
}

func TestBusyPortIsTriedAgain(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.open(ATConfig{OpenPort: func(ctx context.Context, name string) (io.ReadWriteCloser, error) {
			if r.elapsed() < 10*time.Second {
				return nil, busyError(name, nil)
			}
			return r.openPort(ctx, name)
		}})
		r.do(ReadStatus)
	})
}

func TestLimitsGoByCommandAndVendor(t *testing.T) {
	simulateAT(t, func(r *atRig) {
		r.on("AT+CGMI", "TD Tech Ltd.", "OK")
		slow := r.hook
		r.hook = func(w io.Writer, command string) bool {
			if command == "AT+CFUN=0" || command == "AT+CIMI" {
				r.sleep(100 * time.Second)
			}
			return slow(w, command)
		}
		r.open(ATConfig{})
		r.do(SwitchOff)
		r.fails(Request{Action: SendAT, Command: "AT+CIMI"}, atcmd.ErrTimeout)
		r.wantCommands("AT+CIMI", "AT+CIMI")
	})
}

func TestProfileMatching(t *testing.T) {
	all, err := builtInProfiles()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range [][4]string{
		{"2c7c:0900", "Quectel", "", "quectel-unisoc"}, {"", "Quectel", "RM500U-CNV", "quectel-unisoc"}, {"", "Quectel", "RM520N-GL", "quectel"},
		{"", "Fibocom Wireless Inc.", "FM350-GL", "fibocom-mediatek"}, {"", "Fibocom", "FM160", "fibocom"}, {"1bc7:1071", "", "", "telit"},
		{"", "SIMCOM INCORPORATED", "", "simcom"}, {"", "Sierra Wireless, Incorporated", "", "sierra"}, {"12d1:1506", "", "", "balong"},
		{"04e8:6860", "", "", "samsung"}, {"0403:6001", "Acme", "M1", "generic"},
	} {
		if got := all.match(c[0], c[1], c[2]); got.Name != c[3] || got.Basis["slice-field"] == "" {
			t.Errorf("%q: profile %s with the basis %v", c, got.Name, got.Basis)
		}
	}
}

func TestUsersProfiles(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("UEBENCH_PROFILES", dir)
	file := filepath.Join(dir, "acme.yaml")
	for text, want := range map[string]string{
		"title: x\nrest: AT":                    `acme.yaml:2: unknown key "rest"; did you mean "reset"`,
		"reset: \"AT\\rAT\"":                    "not valid in an AT command",
		"limits: {cgact: 1m}":                   "name a command in capitals",
		"slice-field: 3":                        "the standard field is 18",
		"match: {maker: \"(\"}":                 "missing closing )",
		"match: {usb: [{id: \"2C7C-1\"}]}":      "as in 2c7c:0801",
		"basis: {reset: guessed}":               "use one of standard",
		"last-cid: 100000\nreserved-cids: [1 ]": "from 1 to 255",
	} {
		if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := LoadProfiles(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", text, err, want)
		}
	}
	if err := os.WriteFile(file, []byte("match: {maker: acme}\nstart-up: AT+HELLO\nslice-field: 17\nreserved-cids: [1, 2]\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	simulateAT(t, func(r *atRig) {
		r.open(ATConfig{PDPType: "ipv4v6"})
		r.must(sliceSession)
		r.wantCommands("AT+H", "AT+HELLO")
		r.wantCommands("AT+CGDCONT=", `AT+CGDCONT=3,"IPV4V6","ABCC",,,,,,,,,,,,,0,"01"`)
	})
}

func FuzzProfile(f *testing.F) {
	f.Add([]byte("match: {maker: a, usb: [{id: \"12d1:*\", classes: ff/01/02}]}\nlimits: {+CGACT: 1m}\nslice-field: 17\n"))
	all, _ := builtInProfiles()
	f.Fuzz(func(t *testing.T, data []byte) {
		if p, err := decodeProfile("x.yaml", data, *all.Generic()); err == nil && p.Limit(p.Reset) <= 0 {
			t.Errorf("the limit of %s is %v", p.Reset, p.Limit(p.Reset))
		}
	})
}

func TestDiscoveryWritesOnlyToKnownModems(t *testing.T) {
	all, _ := builtInProfiles()
	ports := []Port{
		{Name: "at2", Interface: 3, USBID: "2c7c:0801", USBPath: "1-2"}, {Name: "printer", USBID: "0403:6001", USBPath: "1-3"},
		{Name: "diag", USBID: "2c7c:0801", USBPath: "1-2"}, {Name: "at", Interface: 2, USBID: "2c7c:0801", USBPath: "1-2"},
		{Name: "pcui", Interface: 4, Class: "ff/02/02", USBID: "12d1:1506", USBPath: "2-1"}, {Name: "gps", USBID: "12d1:1506", USBPath: "2-1"},
	}
	simulateAT(t, func(r *atRig) {
		var opened, found []string
		open := func(ctx context.Context, name string) (io.ReadWriteCloser, error) {
			opened = append(opened, name)
			return r.openPort(ctx, name)
		}
		for _, askAll := range []bool{false, true} {
			for _, d := range discover(r.ctx, ports, all, open, askAll) {
				found = append(found, fmt.Sprint(len(d.Ports), " ", d.ATPort, " ", d.Model, " ", d.Profile))
			}
		}
		if want := []string{"at", "pcui", "at", "printer", "pcui"}; !slices.Equal(opened, want) {
			t.Errorf("opened %q", opened)
		}
		if want := []string{"3 at M1 quectel", "1   ", "2 pcui M1 balong", "3 at M1 quectel", "1 printer M1 generic", "2 pcui M1 balong"}; !slices.Equal(found, want) {
			t.Errorf("found %q", found)
		}
		if changes := slices.DeleteFunc(r.got(""), func(c string) bool { return c == "AT" || strings.HasPrefix(c, "AT+CGM") }); len(changes) > 0 {
			t.Errorf("discovery sent %q", changes)
		}
	})
}

func TestSharedSerialNumberIsRefused(t *testing.T) {
	_, err := OpenAT(t.Context(), ATConfig{USBSerial: "0123", listPorts: func() ([]Port, error) {
		return []Port{{Name: "a", USBSerial: "0123", USBPath: "1-1"}, {Name: "b", USBSerial: "0123", USBPath: "1-2"}}, nil
	}})
	if err == nil || !strings.Contains(err.Error(), "name one by usb-path") {
		t.Error(err)
	}
}

func TestHTTPRelay(t *testing.T) {
	calls := make(chan string, 4)
	relay := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		calls <- fmt.Sprint(r.Method, " ", r.URL, " ", string(body))
		if r.URL.Path == "/on" {
			http.Redirect(w, r, "/elsewhere", http.StatusFound)
		}
	}))
	defer relay.Close()
	step := PowerStep{Kind: "http-relay", Method: "Put", Off: []string{relay.URL + "/off?token=secret", `{"on":false}`}, On: []string{relay.URL + "/on"}}
	if err := step.set(t.Context(), false); err != nil || <-calls != `PUT /off?token=secret {"on":false}` {
		t.Errorf("off: %v", err)
	}
	if err := step.set(t.Context(), true); err == nil || !strings.Contains(err.Error(), "302") || len(calls) != 1 {
		t.Errorf("a redirection: %v after %d calls", err, len(calls))
	}
	relay.Close()
	if err := step.set(t.Context(), false); err == nil || strings.Contains(err.Error(), "secret") {
		t.Errorf("a relay that is down: %v", err)
	}
}

func TestHubAndCommandGetTheirArgumentsAsText(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the stand-in for uhubctl is a shell script")
	}
	dir := t.TempDir()
	t.Setenv("PATH", dir)
	if err := os.WriteFile(filepath.Join(dir, "uhubctl"), []byte("#!/bin/sh\necho \"$*\" >>\"$0.log\"\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	simulateAT(t, func(r *atRig) {
		r.unplug(time.Minute)
		r.open(ATConfig{Power: []PowerStep{
			{Kind: "command", Off: []string{"uhubctl", "$(false); x"}, On: []string{"absent"}}, {Kind: "uhubctl", Hub: "1-2.1", Port: "3"},
		}})
		r.wantPower(SwitchOn, PowerCut)
	})
	if log, _ := os.ReadFile(filepath.Join(dir, "uhubctl.log")); string(log) != "$(false); x\n-l 1-2.1 -p 3 -a off\n-l 1-2.1 -p 3 -a on\n" {
		t.Errorf("calls:\n%s", log)
	}
}

func TestConfigurationMistakes(t *testing.T) {
	for want, cfg := range map[string]ATConfig{
		"no port is named":          {},
		"keep one":                  {Port: "a", USBPath: "1-1"},
		`did you mean "quectel"`:    {Port: "a", Profile: "quectell"},
		`did you mean "uhubctl"`:    {Port: "a", Power: []PowerStep{{Kind: "uhubctrl"}}},
		"needs port":                {Port: "a", Power: []PowerStep{{Kind: "uhubctl", Hub: "1"}}},
		"takes no hub":              {Port: "a", Power: []PowerStep{{Kind: "radio", Hub: "1"}}},
		"only its supply can start": {Port: "a", Power: []PowerStep{{Kind: "shutdown"}}},
		"only a simulated device":   {Port: "a", Power: []PowerStep{{Kind: "supply"}}},
		"begins with http://":       {Port: "a", Power: []PowerStep{{Kind: "http-relay", Off: []string{"relay"}, On: []string{"relay"}}}},
	} {
		if _, err := OpenAT(t.Context(), cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
