package sim_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/ran"
)

func TestFirstRequestKeepsItsSecrets(t *testing.T) {
	simulate(t, func(c *core) {
		c.expect(nas.RegistrationRequest, "ngksi.value", "7", "5gmm-capability", "absent", "nas-message-container", "absent")
		c.authenticate()
		c.commandSecurity("imeisv-request", "1")
		complete := c.expect(nas.SecurityModeComplete, "imeisv", "present")
		c.check(c.inner(complete, "nas-message-container"), nas.RegistrationRequest, "5gmm-capability.er-nssai", "1", "5gmm-capability.s1-mode", "1")
	})
}

func TestAuthenticationFailures(t *testing.T) {
	badMAC := func(v *security.Vector) { v.AUTN[15]++ }
	simulate(t, func(c *core) {
		c.expect(nas.RegistrationRequest)
		c.challenge(0x8000, badMAC)
		c.expect(nas.AuthenticationFailure, "5gmm-cause", "20")
		c.challenge(0, nil)
		c.expect(nas.AuthenticationFailure, "5gmm-cause", "26")
		c.secureUp()

		c.sec.KSI--
		c.challenge(0x8000, nil)
		c.sec.KSI++
		c.expect(nas.AuthenticationFailure, "5gmm-cause", "71")
		c.challenge(0x8000, badMAC)
		c.expect(nas.AuthenticationFailure, "5gmm-cause", "20")
		c.challenge(0x8000, badMAC)
		c.expectAfter(300*time.Second, nas.RegistrationRequest) // the third in a row bars the cell
	})
}

func TestResynchronisation(t *testing.T) {
	for name, tc := range map[string]struct {
		amf     uint16
		options []option
	}{
		"milenage ahead": {0x8000, []option{quirks("sqn-ahead")}},
		"xor ahead":      {0x8000, []option{quirks("sqn-ahead"), xorUSIM}},
		"xor on demand":  {0xffff, []option{xorUSIM}},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, func(c *core) {
				c.expect(nas.RegistrationRequest)
				v, _ := c.challenge(tc.amf, nil)
				auts := c.expect(nas.AuthenticationFailure, "5gmm-cause", "21").Bytes("authentication-failure-parameter")
				var err error
				c.sqn, err = c.cfg.Handsets[0].USIM.Resync(v.RAND, auts)
				c.must(err)
				c.authenticate()
			}, tc.options...)
		})
	}
}

func TestOnlyMilenageRefusesAnOldSQN(t *testing.T) {
	replay := func(c *core) {
		c.register()
		c.sqn = 0
		c.challenge(0x8000, nil)
	}
	simulate(t, func(c *core) { replay(c); c.expect(nas.AuthenticationFailure, "5gmm-cause", "21") })
	simulate(t, func(c *core) { replay(c); c.expect(nas.AuthenticationResponse) }, xorUSIM)
}

func TestAuthenticationRejectHoldsUntilSwitchOff(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.send(nas.AuthenticationReject)
		c.silence(2 * time.Hour)
		c.at("AT+CGATT=1", "ERROR")
		c.at("AT+CFUN=4;+CFUN=1", "OK")
		c.expect(nas.RegistrationRequest, "ngksi.value", "7", "5gs-mobile-identity.type", "suci")
	})
}

func TestSecurityModeChecks(t *testing.T) {
	for _, tc := range [][3]string{
		{"replayed-ue-security-capabilities", "hex:f030f070", "23"},
		{"selected-nas-security-algorithms", "hex:20", "24"},
		{"selected-nas-security-algorithms", "hex:21", "24"}, // the MAC is made with another algorithm
		{"ngksi", "5", "24"},
	} {
		simulate(t, func(c *core) {
			c.expect(nas.RegistrationRequest)
			c.authenticate()
			c.commandSecurity(tc[0], tc[1])
			c.expect(nas.SecurityModeReject, "5gmm-cause", tc[2])
			c.commandSecurity()
			c.expect(nas.SecurityModeComplete)
		})
	}
}

func TestBadlyProtectedMessagesAreDiscarded(t *testing.T) {
	simulate(t, func(c *core) {
		suci, imei := c.build(nas.IdentityRequest, "identity-type", "1"), c.build(nas.IdentityRequest, "identity-type", "3")
		raw := func(pdu []byte) { c.tell(&ran.Message{Kind: ran.DownlinkNAS, NAS: pdu}) }
		c.expect(nas.RegistrationRequest)
		c.sendAs(nas.Plain, imei)
		c.sendAs(nas.Plain, c.build(nas.RegistrationAccept, "5gs-registration-result", "hex:01", "5g-guti", guti.String()))
		c.sendAs(nas.Plain, suci)
		c.expect(nas.IdentityResponse, "mobile-identity.type", "suci")
		c.secureUp()

		c.sendAs(nas.Plain, suci)
		c.sendAs(nas.Integrity, suci)
		forged := c.protect(suci, nas.Ciphered)
		forged[2]++
		raw(forged)
		good := c.protect(imei, nas.Ciphered)
		raw(good)
		raw(good)
		c.expect(nas.IdentityResponse, "mobile-identity.type", "imei")
		c.silence(soon)
	})
}

func TestConcealedIdentity(t *testing.T) {
	var keys []security.HomeKey
	for scheme := range uint8(2) {
		key, err := security.NewHomeKey(scheme+5, scheme+1, bytes.Repeat([]byte{0x9a}, 32))
		if err != nil {
			t.Fatal(err)
		}
		keys = append(keys, key)
	}
	for scheme, trait := range []string{"suci-profile-a", "suci-profile-b"} {
		simulate(t, func(c *core) {
			suci, _ := nas.Get[nas.SUCI](c.expect(nas.RegistrationRequest), "5gs-mobile-identity")
			if got, err := security.Reveal(suci, keys); got != imsi || int(suci.Scheme) != scheme+1 {
				t.Errorf("%s: scheme %d reveals %q, %v", trait, suci.Scheme, got, err)
			}
		}, quirks(trait), homeKeys(keys))
	}
}
