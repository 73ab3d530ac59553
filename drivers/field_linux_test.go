package drivers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// onPTY puts a modem behind a pseudo-terminal, and returns a way to open drivers on it.
func onPTY(t *testing.T, m *modem) (open func() *AT) {
	device, host := newPTY(t)
	go m.serve(device)
	state := t.TempDir()
	return func() *AT {
		d, err := OpenAT(context.WithoutCancel(t.Context()), ATConfig{Port: host.Name(), OnEvent: m.record, Limits: map[string]time.Duration{"sim": 3 * time.Second}})
		if err != nil {
			t.Fatal(err)
		}
		d.journal.dir = state
		t.Cleanup(func() { _ = d.Close() })
		return d
	}
}

// answers scripts a modem: "AT+X => line | line". An answer that starts with "2x " is given only twice.
func (m *modem) answers(script ...string) {
	for _, line := range script {
		command, answer, _ := strings.Cut(line, " => ")
		answer, twice := strings.CutPrefix(answer, "2x ")
		earlier, given := m.hook, 0
		m.hook = func(w io.Writer, got string) bool {
			if got == command && (!twice || given < 2) {
				given++
				return say(w, strings.Split(answer, " | ")...)
			}
			return earlier != nil && earlier(w, got)
		}
	}
}

// Each pair is an answer that has been reported from a real module, and another of its kind.
func TestWhatRealModulesAnswer(t *testing.T) {
	status := Request{Action: ReadStatus, Params: map[string]string{Full: "yes"}}
	release := Request{Action: ReleaseSession, DNN: "lab"}
	nssai := func(level int) string {
		return fmt.Sprintf(`AT+C5GNSSAIRDP=%d => +C5GNSSAIRDP: 0,"",0,"" | +C5GNSSAIRDP: "00101",2,"01",2,"02" | OK`, level)
	}
	const twoActive = "AT+CGACT? => +CGACT: 3,1 | +CGACT: 4,1 | OK"
	for name, c := range map[string]struct {
		req    Request
		want   string // in the outcome
		script []string
	}{
		"forbidden PLMN":       {status, "EF FPLMN) holds 00101", []string{`AT+CRSM=176,28539,0,0,0 => +CRSM: 144,0,"00F110FFFFFFFFFFFFFFFFFF" | OK`}},
		"forbidden, third":     {status, `AT+CRSM=214,28539,0,6,3,"FFFFFF"`, []string{`AT+CRSM=176,28539,0,0,12 => +CRSM: 144,0,62f210ffffff00f110ffffff | OK`}},
		"SIM failure at first": {status, "SIM:ready", []string{"AT+CPIN? => 2x +CME ERROR: SIM failure"}},
		"SIM busy for NSSAI":   {Request{Action: ReadNSSAI}, "read by AT+C5GNSSAIRDP=3", []string{nssai(3), "AT+C5GNSSAIRDP=3 => 2x +CME ERROR: 14"}},
		"SIM failure lasts":    {Request{Action: Register}, "says of its SIM: +CME ERROR: 13 (SIM failure)", []string{"AT+CPIN? => +CME ERROR: 13"}},
		"few cids": {Request{Action: RequestSession, DNN: "lab"}, "AT+CGACT=1,2 written", []string{
			`AT+CGDCONT=? => +CGDCONT: (1-2),"IP" | OK`, `AT+CGDCONT? => 2x +CGDCONT: 1,"IP","a" | +CGDCONT: 2,"IP","lab" | OK`, `AT+CGDCONT=3,"IP","lab" => ERROR`}},
		"no cid to borrow":   {Request{Action: RequestSession}, "up to cid 1 is active", []string{`AT+CGDCONT=? => +CGDCONT: (0,1),"IP" | OK`}},
		"voice-centric":      {status, "voice-centric", []string{"AT+CEUS? => +CEUS: 0 | OK"}},
		"manual selection":   {status, "selection is manual", []string{`AT+COPS? => +COPS: 1,2,"26201" | OK`}},
		"refusal before OK":  {Request{Action: SwitchOff}, "refused AT+CFUN=0: PACM(AP),NOT_ALLOWED_CRO", []string{"AT+CFUN=0 => PACM(AP),NOT_ALLOWED_CRO | OK"}},
		"OK without effect":  {Request{Action: SwitchOff}, "its radio is not off", []string{"AT+CFUN=0 => OK"}},
		"context not stored": {Request{Action: RequestSession, DNN: "lab"}, "reads the context back", []string{`AT+CGDCONT=2,"IP","lab" => OK`}},
		"types from 1":       {Request{Action: ReadNSSAI}, "read by AT+C5GNSSAIRDP=4", []string{`AT+C5GNSSAIRDP=? => +C5GNSSAIRDP: (1-4),(6) | OK`, nssai(3), nssai(4)}},
		"types as a list":    {Request{Action: ReadNSSAI}, "read by AT+C5GNSSAIRDP=4", []string{`AT+C5GNSSAIRDP=? => +C5GNSSAIRDP: (1,2,3,4) | OK`, nssai(3), nssai(4)}},
		"slice in field 9": {release, "AT+CGACT=0,4", []string{twoActive,
			`AT+CGDCONT? => +CGDCONT: 3,"IP","lab","0.0.0.0",0,0,0,0,"01.000002",0 | +CGDCONT: 4,"IP","lab","0.0.0.0",0,0,0,0,"",0 | OK`}},
		"slice in no known form": {release, "cannot tell", []string{twoActive,
			`AT+CGDCONT? => +CGDCONT: 3,"IP","lab","",0,0,"01000002" | +CGDCONT: 4,"IP","lab","",0,0,"" | OK`}},
		"operator identifier": {release, "AT+CGACT=0,3", []string{twoActive, `AT+CGDCONT? => +CGDCONT: 3,"IP","lab.MNC001.MCC001.GPRS" | OK`}},
		"operator's domain":   {release, "AT+CGACT=0,4", []string{twoActive, `AT+CGDCONT? => +CGDCONT: 4,"IP","Lab.apn.epc.mnc001.mcc001.3gppnetwork.org" | OK`}},
		"odd allowed NSSAI":   {status, "Registration:home", []string{"AT+C5GREG? => +C5GREG: 2,1,0001,00A001,11,6,01A0B1 | OK"}},
		"open quote":          {status, "Registration:roaming", []string{`AT+C5GREG? => +C5GREG: 2,5,"0001","00A | OK`}},
		"PIN2":                {status, "IMSI:001010123456063 SIM:ready", []string{"AT+CPIN? => +CPIN: SIM PIN2 | OK"}},
		"PUK2":                {status, "SIM:ready", []string{"AT+CPIN? => +CPIN: SIM PUK2 | OK"}},
		"empty eSIM":          {Request{Action: Register}, "eSIM, which is empty", []string{"AT+CPIN? => +CPIN: EMPTY_EUICC | OK"}},
		"unknown SIM state":   {status, "SIM:REFRESHING", []string{"AT+CPIN? => +CPIN: REFRESHING | OK"}},
		"factory mode":        {Request{Action: SwitchOn}, "in factory test mode (+CFUN: 5)", []string{"AT+CFUN? => +CFUN: 5 | OK", "AT+CFUN=1 => +CME ERROR: 0"}},
		"offline mode":        {status, "holds its radio off", []string{"AT+CFUN? => +CFUN: 7 | OK"}},
		"IMEI and signal":     {status, "IMEI:490154203237518 Signal:SS-RSRP -87 dBm", []string{"AT+CGSN => 490154203237518 | OK", "AT+CESQ => +CESQ: 99,99,255,255,255,255,60,70,80 | OK"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := newModem(t.Context())
			m.answers(c.script...)
			res, err := onPTY(t, m)().Do(t.Context(), c.req)
			s := cmp.Or(res.Status, &Status{})
			if got := fmt.Sprintf("%s %v %+v %v", res.Detail, err, *s, *cmp.Or(s.Findings, &[]Finding{})); !strings.Contains(got, c.want) {
				t.Errorf("no %q in: %s", c.want, got)
			}
		})
	}
}

func TestTheNextStartRestoresWhatAKilledProcessBorrowed(t *testing.T) {
	m := newModem(t.Context())
	m.contexts[2] = `"IPV4V6","mine"`
	m.answers(`AT+CGDCONT=? => +CGDCONT: (1-2),"IP" | OK`)
	before, open := maps.Clone(m.contexts), onPTY(t, m)
	killed := open()
	if _, err := killed.Do(t.Context(), Request{Action: RequestSession, DNN: "lab", SNSSAI: "01"}); err != nil {
		t.Fatal(err)
	}
	if _, err := killed.Do(t.Context(), Request{Action: SendAT, Command: "AT"}); err != nil {
		t.Fatal(err)
	}
	killed.journal.file = "" // so that closing its port tells the journal nothing
	_ = killed.Close()
	_, err := open().Do(t.Context(), Request{Action: ReadStatus})
	m.mu.Lock()
	defer m.mu.Unlock()
	if err != nil || !maps.Equal(m.contexts, before) {
		t.Errorf("the contexts are %v: %v", m.contexts, err)
	}
}

func TestAHeldPortBlocksNoPowerStep(t *testing.T) {
	for _, abortable := range []bool{true, false} {
		simulateAT(t, func(r *atRig) {
			r.hook = func(w io.Writer, command string) bool {
				return command == "AT+CGACT=1,2" || command == "" && (!abortable || say(w, "ERROR"))
			}
			r.open(ATConfig{})
			r.must(sliceSession)
			_, err := r.d.Do(r.ctx, Request{Action: SwitchOff})
			if abortable && err != nil || !abortable && (!errors.Is(err, ErrBusy) || !strings.Contains(err.Error(), "AT+CGACT=1,2")) || r.elapsed() > 3*time.Second {
				t.Errorf("after %v: %v", r.elapsed(), err)
			}
		})
	}
}

func TestTheATPortOfAPCIeModule(t *testing.T) {
	defer func(was func(int) (int, error)) { isExclusive = was }(isExclusive)
	isExclusive = func(int) (int, error) { return 0, unix.ENOTTY }
	if _, err := onPTY(t, newModem(t.Context()))().Do(t.Context(), Request{Action: ReadStatus}); err != nil {
		t.Error(err)
	}
	root := t.TempDir()
	for _, name := range []string{"wwan0at0", "wwan0mbim0", "wwan1at1"} {
		if err := os.MkdirAll(filepath.Join(root, "class", "wwan", name), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	if ports := listSysfs(root); len(ports) != 2 || ports[0].Name != "/dev/wwan0at0" || ports[1].USBPath != "wwan1" {
		t.Errorf("ports: %+v", ports)
	}
}
