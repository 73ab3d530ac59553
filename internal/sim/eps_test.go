package sim_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
)

func (c *core) swapCells(eutra bool) {
	c.must(c.world.SetCell("A", !eutra))
	c.must(c.world.SetCell("E", eutra))
}

// moveToEPS takes a handset that is registered in N1 mode to idle in S1 mode.
func (c *core) moveToEPS() {
	c.Helper()
	c.release()
	c.swapCells(true)
	c.expect(nas.TrackingAreaUpdateRequest, "old-guti", guti.String(), "eps-bearer-context-status", "5", "nas-key-set-identifier.tsc", "0", "ue-status", "hex:02")
	c.sec = c.sec.MapToEPS(c.keyCount, 1, 1)
	c.send(nas.TrackingAreaUpdateAccept, "eps-update-result", "0", "guti", guti.String(), "tai-list", c.TAI.String(), "t3412-value", "10m")
	c.expect(nas.TrackingAreaUpdateComplete)
	c.release()
}

func (c *core) defaultBearer(request *nas.Message, ebi int, fields ...string) *nas.Message {
	return c.build(nas.ActivateDefaultEPSBearerContextRequest, append([]string{
		"eps-bearer-identity", strconv.Itoa(ebi), "pti", request.Text("pti"), "eps-qos", "hex:09", "access-point-name", "web", "pdn-address", address.String(),
	}, fields...)...)
}

// openPDN takes an idle handset to a second PDN connection, on bearer 6.
func (c *core) openPDN(fields ...string) {
	c.Helper()
	c.askSession("web", "")
	c.expect(nas.EPSServiceRequest)
	c.setUpContext(nil, bearer(5, nil))
	request := c.expect(nas.PDNConnectivityRequest, "access-point-name", "web", "protocol-configuration-options", "includes 001a=02")
	c.tell(&ran.Message{Kind: ran.BearerSetupRequest, Bearers: []ran.Bearer{bearer(6, c.protect(c.defaultBearer(request, 6, fields...), nas.Ciphered))}})
	c.expect(nas.ActivateDefaultEPSBearerContextAccept, "eps-bearer-identity", "6")
	c.ends("OK")
}

func TestToEPSAndBack(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		native := c.sec
		c.moveToEPS()
		c.at("AT+C5GREG?;+CEREG=2;+CEREG?;+COPS?", `+C5GREG: 0,0|+CEREG: 2,1,"0009","00000002",7|+COPS: 0,2,"00101",7|OK`)
		c.openPDN()
		c.start("AT+CGACT=0,3")
		c.send(nas.DeactivateEPSBearerContextRequest, "eps-bearer-identity", "6", "esm-cause", "36",
			"pti", c.expect(nas.PDNDisconnectRequest, "linked-eps-bearer-identity", "6").Text("pti"))
		c.expect(nas.DeactivateEPSBearerContextAccept)
		c.ends("OK")
		c.release()
		c.expectAfter(10*time.Minute, nas.TrackingAreaUpdateRequest, "eps-update-type", "hex:03", "nas-key-set-identifier.tsc", "1")
		c.send(nas.TrackingAreaUpdateAccept, "eps-update-result", "0")
		c.release()

		c.sec = native
		c.must(c.world.SetCell("A", true)) // NR is preferred
		// TS 24.501 5.5.1.3.2 e
		c.expect(nas.RegistrationRequest, "5gs-registration-type.value", "2", "eps-nas-message-container", "present", "ue-status", "present")
	})
}

func TestAttach(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.swapCells(true)
		attach := c.expect(nas.AttachRequest, "eps-mobile-identity", guti.String(), "ue-status", "hex:00")
		c.sec = c.sec.MapToEPS(c.keyCount, 1, 1)
		c.sendAs(nas.Plain, c.build(nas.EPSIdentityRequest, "identity-type", "1"))
		c.expect(nas.EPSIdentityResponse, "mobile-identity", "imsi:"+imsi)
		request := c.check(c.inner(attach, "esm-message-container"), nas.PDNConnectivityRequest, "access-point-name", "absent", "esm-information-transfer-flag", "1")
		c.authenticate()
		c.sendAs(nas.IntegrityNew, c.build(nas.EPSSecurityModeCommand,
			"selected-nas-security-algorithms", "hex:22", "nas-key-set-identifier", "2", "replayed-ue-security-capabilities", "hex:f070", "imeisv-request", "1"))
		c.expect(nas.EPSSecurityModeComplete, "imeisv", "present")
		c.send(nas.EPSIdentityRequest, "identity-type", "2")
		c.expect(nas.EPSIdentityResponse, "mobile-identity.type", "imei")
		c.send(nas.ESMInformationRequest, "eps-bearer-identity", "0", "pti", request.Text("pti"))
		c.expect(nas.ESMInformationResponse, "access-point-name", "internet")
		accept := c.build(nas.AttachAccept, "eps-attach-result", "1", "t3412-value", "deactivated", "tai-list", c.TAI.String(), "guti", guti.String()).
			Set("esm-message-container", c.defaultBearer(request, 5))
		c.setUpContext(nil, bearer(5, c.protect(accept, nas.Ciphered)))
		c.check(c.inner(c.expect(nas.AttachComplete), "esm-message-container"), nas.ActivateDefaultEPSBearerContextAccept)

		c.release()
		c.page()
		c.expect(nas.EPSServiceRequest)
		c.setUpContext(nil, bearer(5, nil))
		c.ping()
		if echo := c.packet(soon); echo == nil || !echo.Reply {
			t.Errorf("a ping was answered with %+v", echo)
		}

		c.send(nas.DetachRequestNetwork, "detach-type", "1")
		c.expect(nas.DetachAcceptNetwork)
		c.release()
		c.expect(nas.AttachRequest, "eps-mobile-identity", guti.String())
		c.at("AT+CFUN=4", "OK")
		c.expect(nas.DetachRequestUE, "detach-type.switch-off", "1")
	}, quirks("attach-instead-of-tau"))
}

func TestRejectedUpdateLeadsToAttach(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.swapCells(true)
		c.expect(nas.TrackingAreaUpdateRequest)
		c.sendAs(nas.Plain, c.build(nas.TrackingAreaUpdateReject, "emm-cause", "9"))
		c.release()
		c.expect(nas.AttachRequest, "eps-mobile-identity.type", "imsi")
	})
}
