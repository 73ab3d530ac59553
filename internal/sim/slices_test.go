package sim_test

import (
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/nas"
)

func TestNSSAIStorage(t *testing.T) {
	simulate(t, func(c *core) {
		c.at(`AT+C5GNSSAI=2,"04";+C5GNSSAI?`, `+C5GNSSAI: 2,"04"|OK`)
		c.expect(nas.RegistrationRequest)
		c.check(c.secureUp(), nas.RegistrationRequest, "requested-nssai", "04", "network-slicing-indication", "hex:02")
		c.acceptRegistration("configured-nssai", "01:02:03.00000b", "rejected-nssai", "02#1", "extended-rejected-nssai", "03.00000b#3/1m:05#3/0s")
		c.at(`AT+C5GNSSAIRDP=3`, `+C5GNSSAIRDP: 2,"04",2,"02#1",0,"",5,"03.00000b#3",0,""|+C5GNSSAIRDP: "00101",9,"01:02:03.00000b",2,"01",0,""|OK`)
		c.at(`AT+C5GNSSAIRDP=2,"99970"`, `+C5GNSSAIRDP: 2,"04",0,"",0,"",0,"",0,""|OK`)
		c.silence(time.Minute)
		c.at(`AT+C5GNSSAIRDP=1,"00101"`, `+C5GNSSAIRDP: 2,"04",2,"02#1",0,"",0,"",0,""|OK`)

		c.send(nas.NSSAIDeleteRequest, "delete-nssai-type", "0")
		c.expect(nas.NSSAIDeleteResponse)
		c.send(nas.NSSAIDeleteRequest, "delete-nssai-type", "1", "plmn", "hex:000000")
		c.expect(nas.NSSAIDeleteResponse)
		c.at("AT+CFUN=0", "OK")
		c.at(`AT+C5GNSSAIRDP=3`, `+C5GNSSAIRDP: 0,"",0,"",0,"",0,"",0,""|+C5GNSSAIRDP: "00101",0,"",2,"01",0,""|OK`)
	}, quirks("no-own-session"))
}

func TestDeregistrationWithNoSliceLeft(t *testing.T) {
	for quirk, sequel := range map[string]func(*core){
		"": func(c *core) {
			c.silence(30 * time.Second)
			if c.asks("web", "01") || c.asks("web", "") {
				c.Fatal("it asked for a session")
			}
			c.expectAfter(80*time.Second, nas.RegistrationRequest, "requested-nssai", "absent")
		},
		"registers-after-deregistration": func(c *core) {
			c.expect(nas.RegistrationRequest, "requested-nssai", "absent")
			c.send(nas.RegistrationReject, "5gmm-cause", "62")
			c.expectAfter(2*time.Minute, nas.RegistrationRequest)
		},
		"request-rejected-slice": func(c *core) { c.expect(nas.RegistrationRequest, "requested-nssai", "01") },
		"session-on-rejected-slice": func(c *core) {
			c.silence(30 * time.Second)
			c.askSession("web", "01")
			c.expect(nas.RegistrationRequest)
		},
		"t3526-never-expires": func(c *core) { c.silence(time.Hour) },
	} {
		t.Run(quirk, func(t *testing.T) {
			simulate(t, func(c *core) {
				c.register()
				c.send(nas.DeregistrationRequestNetwork, "de-registration-type", "hex:01", "5gmm-cause", "62", "extended-rejected-nssai", "01.ffffff#3/2m")
				c.expect(nas.DeregistrationAcceptNetwork)
				c.release()
				sequel(c)
			}, quirks(strings.Fields(quirk)...))
		})
	}
}

func TestRejectedSlicesInEPS(t *testing.T) {
	for quirk, want := range map[string][2]string{
		"":                              {`4,"01#3:02#0"`, `2,"01#3"`},
		"spec-v18":                      {`2,"01#3"`, `2,"01#3"`},
		"drop-max-ues-rejection-in-eps": {`2,"02#0"`, `0,""`},
		"keep-rejected-slice-after-pco": {`4,"01#3:02#0"`, `4,"01#3:02#0"`},
	} {
		simulate(t, func(c *core) {
			c.register("allowed-nssai", "03", "configured-nssai", "01:02", "extended-rejected-nssai", "01#3:02#0")
			c.moveToEPS()
			c.at("AT+C5GNSSAIRDP=1", `+C5GNSSAIRDP: 0,"",`+want[0]+`,0,""|OK`)
			c.openPDN("protocol-configuration-options", "001b=0200f110")
			c.at("AT+C5GNSSAIRDP=1", `+C5GNSSAIRDP: 0,"",`+want[1]+`,0,""|OK`)
		}, quirks(strings.Fields(quirk+" six-field-nssai")...))
	}
}
