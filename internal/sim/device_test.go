package sim_test

import (
	"errors"
	"io/fs"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/ran"
)

func TestATCommands(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		for _, exchange := range [][2]string{
			{"at", "OK"},
			{"ATI", "uebench|Simulated handset|Revision: 1.0|OK"},
			{"ATV1Q0 +CIMI;+CPIN?", imsi + "|+CPIN: READY|OK"},
			{"AT+CFUN=?", "+CFUN: (0,1,4),(0,1)|OK"},
			{"AT+CFUN=7", "ERROR"},
			{"AT+CMEE=1;+CFUN=7;+CIMI", "+CME ERROR: 50"},
			{`AT+CMEE=2;+CGDCONT=1,"IP","other"`, "+CME ERROR: operation not allowed"},
			{`AT+CGDCONT=2,"IP","bad name"`, "+CME ERROR: incorrect parameters"},
			{`AT+CGDCONT=2,"IP","web",,,,,,,,,,,,,,0,"01.00000B",0,`, "OK"},
			{"AT+CGDCONT?", `+CGDCONT: 1,"IP","internet","",0,0|+CGDCONT: 2,"IP","web","",0,0,,,,,,,,,,,0,"01.00000b"|OK`},
			{"AT+CGACT=1,2", "+CME ERROR: unspecified GPRS error"}, // the slice is not allowed
			{"AT+CGDCONT=2;+CGACT=1,1;+CGACT?;+CGATT?", "+CGACT: 1,1|+CGATT: 1|OK"},
			{"AT+CGACT=1,2", "+CME ERROR: incorrect parameters"},
			{"AT+NOSUCH", "ERROR"},
			{`AT+CGDCONT=2,"IP`, "ERROR"},
			{"AT" + strings.Repeat("E1", 5000), "ERROR"},
			{"AT+C5GREG=2;+C5GREG?", `+C5GREG: 2,1,"000001","0000000001",11,2,"01"|OK`},
			{"AT+CFUN=4", "+C5GREG: 0|OK"},
			{"AT+CFUN?", "+CFUN: 4|OK"},
		} {
			c.at(exchange[0], exchange[1])
		}
	})
}

func TestEcho(t *testing.T) {
	simulate(t, func(c *core) {
		c.start("ATE0\rAT")
		for _, want := range []string{"ATE0", "OK", "OK"} {
			if got, _ := c.lines.Get(c.ctx); got != want {
				t.Fatalf("got %q, want %q", got, want)
			}
		}
	})
}

func TestSecondPortServesWhileTheFirstIsHeld(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.askSession("web", "")
		c.start("AT")
		if got := c.result(10 * time.Second); got != "no result" {
			t.Fatalf("the held port said %q", got)
		}
		c.openPort()
		c.at("AT+CGATT?", "+CGATT: 1|OK")
	})
}

func (c *core) portReturnsAfter(d time.Duration) {
	c.Helper()
	c.sleep(d - 100*time.Millisecond)
	if _, err := c.ue.OpenPort(c.ctx); !errors.Is(err, fs.ErrNotExist) {
		c.Fatalf("opening the port early gave %v", err)
	}
	c.sleep(200 * time.Millisecond)
	c.openPort()
}

func TestPortVanishesWhenOff(t *testing.T) {
	simulate(t, func(c *core) {
		c.at("AT+CFUN=0", "OK")
		c.ends("port lost")
		c.portReturnsAfter(10 * time.Second)
		c.at("AT+CFUN?", "+CFUN: 0|OK")
		c.ue.SetPower(false)
		c.sleep(time.Minute)
		c.ue.SetPower(true)
		c.portReturnsAfter(10 * time.Second)
		c.at("AT+CFUN?", "+CFUN: 1|OK")
	}, quirks("port-vanishes-when-off"))
}

func TestStorageSurvivesAPowerCycle(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.powerCycle()
		c.ue.SetPower(false)
		c.ends("port lost")
		c.ue.SetPower(true)
		c.portReturnsAfter(time.Second)
		c.expect(nas.RegistrationRequest, "5gs-mobile-identity", guti.String(), "ngksi.value", "2", "requested-nssai", "01")
	})
}

func TestBreakdowns(t *testing.T) {
	for quirk, script := range map[string]func(*core){
		"dies-after-reject": func(c *core) {
			c.register()
			c.rejectSession("", "5gsm-cause", "31")
			c.ends("no result")
			c.expectRAN(ran.ContextReleaseRequest)
		},
		"ignores-at": func(c *core) {
			c.at("AT", "OK")
			c.register()
			c.at("AT", "no result")
		},
		"bad-uplink-mac": func(c *core) {
			c.expect(nas.RegistrationRequest)
			c.secureUp()
			c.send(nas.IdentityRequest, "identity-type", "1")
			e, _ := nas.ParseEnvelope(c.expectRAN(ran.UplinkNAS).NAS)
			if _, _, err := c.sec.Open(e, nas.Uplink); !errors.Is(err, security.ErrMAC) {
				c.Errorf("opening its answer gave %v", err)
			}
		},
		"no-deregistration-accept": func(c *core) {
			c.register()
			c.send(nas.DeregistrationRequestNetwork, "de-registration-type", "hex:01")
			c.silence(time.Minute)
		},
		"wrong-service-type": func(c *core) {
			c.loopedData()
			c.expect(nas.ServiceRequest, "service-type", "0")
		},
		"endless-resync": func(c *core) {
			c.expect(nas.RegistrationRequest)
			for range 5 {
				c.challenge(0x8000, nil)
				c.expect(nas.AuthenticationFailure, "5gmm-cause", "21")
			}
		},
		"no-sim": func(c *core) {
			c.at("AT+CMEE=1;+CPIN?", "+CME ERROR: 10")
			c.silence(time.Hour)
		},
		"no-nssai-command": func(c *core) { c.at("AT+C5GNSSAIRDP=1", "ERROR") },
	} {
		t.Run(quirk, func(t *testing.T) { simulate(t, script, quirks(quirk)) })
	}
}
