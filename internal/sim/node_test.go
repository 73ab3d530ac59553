package sim_test

import (
	"testing"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/sim"
)

func (c *core) expectReleaseRequest(after time.Duration, cause ran.Cause) {
	c.Helper()
	if c.await(after-200*time.Millisecond, ran.ContextReleaseRequest) != nil {
		c.Fatalf("the node asked for release before %v", after)
	}
	if m := c.await(400*time.Millisecond, ran.ContextReleaseRequest); m == nil || m.Cause != cause {
		c.Fatalf("after %v got %+v, want a release request with %s", after, m, cause)
	}
}

func TestWrongRadioKey(t *testing.T) {
	simulate(t, func(c *core) {
		c.expect(nas.RegistrationRequest)
		c.secureUp()
		c.tell(&ran.Message{Kind: ran.ContextSetupRequest, Core: guti, Slices: nas.NSSAI{slice1}, Key: c.sec.RadioKey(c.keyCount - 1)})
		c.expectRAN(ran.ContextSetupFailure)
	})
}

func TestBearerRefusals(t *testing.T) {
	for cause, change := range map[ran.Cause]option{
		ran.CauseSliceUnknown: func(cfg *sim.Config) { cfg.Cells[0].Slices = nas.NSSAI{{SST: 2}} },
		ran.CauseNoResources:  func(cfg *sim.Config) { cfg.Cells[0].RefuseBearers = true },
	} {
		simulate(t, func(c *core) {
			c.expect(nas.RegistrationRequest)
			c.secureUp()
			c.acceptRegistration()
			c.tell(&ran.Message{Kind: ran.BearerSetupRequest, Bearers: []ran.Bearer{c.sessionAccept(c.expect(nas.PDUSessionEstablishmentRequest))}})
			if m := c.expectRAN(ran.BearerSetupResponse); len(m.Bearers) != 0 || len(m.Failed) != 1 || m.Failed[0].Cause != cause {
				t.Errorf("got %+v, want one failure with %s", m, cause)
			}
			c.at("AT+CGACT?", "+CGACT: 1,0|OK") // the accept was not passed on
		}, change)
	}
}

func TestBearerModification(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		command := c.protect(c.build(nas.PDUSessionModificationCommand, "pdu-session-id", "1", "pti", "0"), nas.Ciphered)
		c.tell(&ran.Message{Kind: ran.BearerModifyRequest, Bearers: []ran.Bearer{bearer(1, command), bearer(2, nil)}})
		if m := c.expectRAN(ran.BearerModifyResponse); len(m.Bearers) != 1 || len(m.Failed) != 1 {
			t.Errorf("got %+v, want one success and one failure", m)
		}
		c.expect(nas.PDUSessionModificationComplete)

		c.tell(&ran.Message{Kind: ran.BearerSetupRequest, Bearers: []ran.Bearer{bearer(1, nil)}})
		if m := c.expectRAN(ran.BearerSetupResponse); len(m.Failed) != 1 {
			t.Errorf("setting up a bearer twice gave %+v", m)
		}
	})
}

func TestNodeMissesTheHandset(t *testing.T) {
	for _, vanish := range []func(*core){
		func(c *core) { c.ue.SetPower(false) },
		func(c *core) { c.ue.Kill() },
		func(c *core) { c.must(c.world.SetCell("A", false)) },
	} {
		simulate(t, func(c *core) {
			c.register()
			vanish(c)
			c.expectReleaseRequest(2*time.Second, ran.CauseRadioLost)
			c.release()
		})
	}
	simulate(t, func(c *core) {
		c.register()
		c.ue.Kill()
		c.send(nas.IdentityRequest, "identity-type", "1")
		c.expectRAN(ran.NASNonDelivery)
		if c.await(100*time.Millisecond, ran.ContextReleaseRequest) == nil {
			t.Error("a lost downlink brought no release request")
		}
	})
}

func TestNodeTimers(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.expectReleaseRequest(30*time.Second, ran.CauseInactivity)
	}, func(cfg *sim.Config) {
		cfg.Cells[0].Inactivity, cfg.Cells[0].SessionTimeout = 30*time.Second, 3*time.Second
	})
	simulate(t, func(c *core) {
		c.expect(nas.RegistrationRequest)
		c.authenticate()
		c.expectReleaseRequest(3*time.Second, ran.CauseUnspecified)
	}, func(cfg *sim.Config) { cfg.Cells[0].SessionTimeout = 3 * time.Second })
}

func TestResetAndRestart(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.write(c.arrival, &ran.Message{Kind: ran.Reset, Cause: ran.CauseMisc})
		c.expectRAN(ran.ResetAck)
		c.send(nas.IdentityRequest, "identity-type", "1")
		if m := c.expectRAN(ran.ErrorIndication); m.Cause != ran.CauseUnknownUE {
			t.Errorf("a message for a context that was reset gave %s", m.Cause)
		}

		c.must(c.world.SetNode("A", false))
		c.askSession("web", "")
		c.silence(time.Minute)
		c.must(c.world.SetNode("A", true))
		c.expect(nas.ServiceRequest)
	})
}
