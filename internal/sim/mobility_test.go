package sim_test

import (
	"testing"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/sim"
)

func TestRegistrationAttempts(t *testing.T) {
	simulate(t, func(c *core) {
		c.expect(nas.RegistrationRequest)
		for range 4 {
			c.expectAfter(25*time.Second, nas.RegistrationRequest) // T3510 and T3511
		}
		c.expectAfter(15*time.Second+12*time.Minute, nas.RegistrationRequest) // T3510 and T3502
	})
}

func TestRegistrationRejects(t *testing.T) {
	for _, tc := range []struct {
		fields []string
		wait   time.Duration // zero: for ever
	}{
		{[]string{"5gmm-cause", "3"}, 0},
		{[]string{"5gmm-cause", "11"}, 0},
		{[]string{"5gmm-cause", "15"}, 0},
		{[]string{"5gmm-cause", "27"}, 0},
		{[]string{"5gmm-cause", "22", "t3346-value", "3m"}, 3 * time.Minute},
		{[]string{"5gmm-cause", "22"}, 10 * time.Second},
		{[]string{"5gmm-cause", "111", "t3502-value", "1m"}, time.Minute},
		{[]string{"5gmm-cause", "62", "extended-rejected-nssai", "01#3/2m"}, 2 * time.Minute},
		{[]string{"5gmm-cause", "62", "extended-rejected-nssai", "01#3"}, 12 * time.Minute},
	} {
		simulate(t, func(c *core) {
			c.expect(nas.RegistrationRequest)
			c.secureUp()
			c.send(nas.RegistrationReject, tc.fields...)
			c.release()
			if tc.wait > 0 {
				c.expectAfter(tc.wait, nas.RegistrationRequest)
				return
			}
			c.silence(3 * time.Hour)
			c.at("AT+CFUN=1,1", "OK")
			c.expect(nas.RegistrationRequest)
		})
	}
}

func TestUpdates(t *testing.T) {
	cellB := func(cfg *sim.Config) {
		cfg.Cells = append(cfg.Cells, sim.Cell{Name: "B", TAI: nas.TAI{PLMN: home, TAC: 2}, ID: 3, On: true})
	}
	simulate(t, func(c *core) {
		c.register("t3512-value", "1m")
		c.release()
		c.expectAfter(time.Minute, nas.RegistrationRequest, "5gs-registration-type.value", "3", "pdu-session-status", "1")
		c.acceptRegistration()
		if m := c.await(13*time.Second, ran.ContextReleaseRequest); m == nil || m.Cause != ran.CauseRadioLost {
			t.Fatalf("got %+v, want the node to miss the handset after T3540", m)
		}

		c.must(c.world.SetCell("A", false))
		c.expect(nas.RegistrationRequest, "5gs-registration-type.value", "2", "last-visited-registered-tai", "00101-1", "requested-nssai", "01")
		c.acceptRegistration("pdu-session-status", "none")
		c.at("AT+CGACT?", "+CGACT: 1,0|OK")
	}, cellB)
}

func TestConfigurationUpdate(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.send(nas.ConfigurationUpdateCommand, "configuration-update-indication", "hex:03", "5g-guti", "00101-254-1-1-00000007", "allowed-nssai", "02")
		c.expect(nas.ConfigurationUpdateComplete)
		c.silence(time.Minute)
		c.release()
		c.expect(nas.RegistrationRequest, "5gs-registration-type.value", "2", "5gs-mobile-identity", "00101-254-1-1-00000007", "requested-nssai", "02")
	})
}

func TestDeregistrationByTheUser(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.start("AT+CGATT=0")
		c.expect(nas.DeregistrationRequestUE, "de-registration-type.switch-off", "0")
		for range 4 {
			c.expectAfter(15*time.Second, nas.DeregistrationRequestUE)
		}
		c.silence(time.Hour)
		c.ends("OK")

		c.askSession("web", "")
		c.expect(nas.RegistrationRequest, "5gs-mobile-identity", guti.String())
		c.acceptRegistration()
		c.expect(nas.ULNASTransport, "dnn", "web")
	})
}

func TestDeregistrationByTheNetwork(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.send(nas.DeregistrationRequestNetwork, "de-registration-type", "hex:05")
		c.expect(nas.DeregistrationAcceptNetwork)
		c.silence(9 * time.Second) // T3540
		c.register()
		c.send(nas.DeregistrationRequestNetwork, "de-registration-type", "hex:01")
		c.expect(nas.DeregistrationAcceptNetwork)
		c.expectAfter(12*time.Minute, nas.RegistrationRequest, "5gs-mobile-identity.type", "suci")
	})
}

func TestPaging(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.release()
		other := guti
		other.Pointer++
		c.write(c.arrival, &ran.Message{Kind: ran.Paging, Core: other, Areas: []ran.Area{{TAI: c.TAI}}})
		c.write(c.arrival, &ran.Message{Kind: ran.Paging, Core: guti, Areas: []ran.Area{{TAI: nas.TAI{PLMN: home, TAC: 2}}}})
		c.silence(soon)
		c.page()
		c.expect(nas.ServiceRequest, "service-type", "2")
		if c.Establishment != "mt-Access" || !c.HasTMSI || c.header != nas.Integrity {
			t.Errorf("the answer came with %+v under header %s", c.Message, c.header)
		}
		c.setUpContext(nas.New(nas.ServiceAccept), bearer(1, nil))
		c.ping()
		if echo := c.packet(soon); echo == nil || !echo.Reply || echo.Src != address {
			t.Errorf("a ping was answered with %+v", echo)
		}
	})
}

// loopedData leaves an idle handset that has uplink data in four seconds.
func (c *core) loopedData() {
	c.Helper()
	c.register()
	c.send(nas.ActivateTestMode, "ue-test-loop-mode", "1")
	c.expect(nas.ActivateTestModeComplete)
	c.send(nas.CloseUETestLoop, "ue-test-loop-mode", "1", "ip-pdu-delay", "5")
	c.expect(nas.CloseUETestLoopComplete)
	c.ping()
	c.sleep(time.Second)
	c.release()
}

func TestServiceRequestAttempts(t *testing.T) {
	for _, tc := range []struct {
		quirks       []string
		t3517, t3525 time.Duration
	}{
		{nil, 15 * time.Second, time.Minute},
		{[]string{"short-t3517"}, 5 * time.Second, time.Minute},
		{[]string{"no-t3525"}, 15 * time.Second, 0},
		{[]string{"timers-slow"}, 16200 * time.Millisecond, 64800 * time.Millisecond},
		{[]string{"timers-fast"}, 13800 * time.Millisecond, 55200 * time.Millisecond},
	} {
		simulate(t, func(c *core) {
			c.loopedData()
			c.expectAfter(4*time.Second, nas.ServiceRequest, "service-type", "1", "uplink-data-status", "1")
			for range 4 {
				old := c.ids
				if c.expectAfter(tc.t3517, nas.ServiceRequest); c.ids == old {
					t.Fatal("the request was repeated on the old connection")
				}
			}
			c.expectAfter(tc.t3517+tc.t3525, nas.ServiceRequest)
			c.setUpContext(nas.New(nas.ServiceAccept), bearer(1, nil))
			if echo := c.packet(soon); echo == nil || echo.Reply || echo.Dst != address {
				t.Errorf("the loop gave back %+v", echo)
			}
		}, quirks(tc.quirks...))
	}
}

func TestRestrictedServiceArea(t *testing.T) {
	rejected := func(c *core) {
		c.loopedData()
		c.expect(nas.ServiceRequest)
		c.send(nas.ServiceReject, "5gmm-cause", "28")
	}
	simulate(t, func(c *core) {
		rejected(c)
		c.silence(soon)
		c.release()
		c.expect(nas.RegistrationRequest, "5gs-registration-type.value", "2", "uplink-data-status", "absent")
		c.acceptRegistration()
		c.release()
		c.expect(nas.ServiceRequest, "service-type", "1")
	})
	simulate(t, func(c *core) {
		rejected(c)
		c.expect(nas.RegistrationRequest)
		c.release()
		c.expectAfter(10*time.Second, nas.RegistrationRequest, "5gs-registration-type.value", "2")
	}, quirks("rel15-service-reject"))
	simulate(t, func(c *core) {
		rejected(c)
		c.release()
		c.silence(time.Hour)
	}, quirks("no-registration-after-cause-28"))
}

func TestHabitsAtRegistration(t *testing.T) {
	simulate(t, func(c *core) {
		c.expect(nas.RegistrationRequest, "additional-guti", "present", "5gs-mobile-identity.type", "guti", "ngksi.value", "0")
		c.sendAs(nas.Plain, c.build(nas.IdentityRequest, "identity-type", "1"))
		c.expect(nas.IdentityResponse, "mobile-identity.type", "suci")
		whole := c.check(c.secureUp(), nas.RegistrationRequest, "requested-nssai", "01.000002", "5gmm-capability.er-nssai", "0")
		if len(whole.Unknown()) != 1 || len(whole.Bytes("s1-ue-network-capability")) != 9 {
			t.Errorf("no long or unknown IE in %v", whole)
		}
		c.acceptRegistration()
		c.expectAfter(5*time.Second, nas.DeregistrationRequestUE)
	}, quirks("long-ies", "foreign-guti", "stale-slice", "no-nsac", "no-own-session", "leaves-without-voice"))
	simulate(t, func(c *core) { c.expectAfter(80*time.Second, nas.RegistrationRequest) }, quirks("slow-boot"))
	simulate(t, func(c *core) {
		c.silence(time.Hour)
		c.at("AT+C5GREG?", "+C5GREG: 0,2|OK")
	}, quirks("never-camps"))
}
