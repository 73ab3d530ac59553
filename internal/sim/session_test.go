package sim_test

import (
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
)

// networkReleases releases the session of a request, on the radio as well.
func (c *core) networkReleases(request *nas.Message, fields ...string) {
	c.Helper()
	id := request.Int("pdu-session-id")
	command := c.build(nas.PDUSessionReleaseCommand, fields...).Set("pdu-session-id", id).Set("pti", 0)
	c.tell(&ran.Message{Kind: ran.BearerReleaseCommand, NAS: c.protect(command, nas.Ciphered), Bearers: []ran.Bearer{{ID: uint8(id), Cause: ran.CauseNormalRelease}}})
	c.expect(nas.PDUSessionReleaseComplete, "5gsm-cause", "absent")
}

func (c *core) rejectSession(slice string, fields ...string) {
	c.Helper()
	c.askSession("web", slice)
	c.reply(c.expect(nas.PDUSessionEstablishmentRequest), nas.PDUSessionEstablishmentReject, fields...)
}

// The pattern tells, for at once, after a power cycle and after four minutes more, whether the handset asks (y) or not (n).
func TestBackOff(t *testing.T) {
	for _, tc := range []struct{ quirk, cause, value, slice, want string }{
		{"", "26", "3m", "01", "nny"},
		{"", "26", "0s", "01", "yyy"},
		{"", "26", "deactivated", "01", "nyy"},
		{"", "67", "3m", "01", "nny"},
		{"", "67", "0s", "01", "yyy"},
		{"", "67", "deactivated", "01", "nyy"},
		{"", "69", "3m", "01", "nny"},
		{"", "69", "3m", "", "nny"},
		{"", "69", "absent", "01", "yyy"},
		{"", "27", "3m", "01", "nny"},
		{"ignore-t3396", "26", "3m", "01", "yyy"},
		{"zero-t3396-blocks", "26", "0s", "01", "nyy"},
		{"ignore-deactivated-t3396", "26", "deactivated", "01", "yyy"},
		{"ignore-t3584", "67", "3m", "01", "yyy"},
		{"zero-t3584-blocks", "67", "0s", "01", "nyy"},
		{"ignore-deactivated-t3584", "67", "deactivated", "01", "yyy"},
		{"ignore-t3585", "69", "3m", "01", "yyy"},
		{"forget-t3585-on-restart", "69", "3m", "01", "nyy"},
		{"t3585-never-expires", "69", "3m", "01", "nnn"},
		{"ignore-t3585-without-slice", "69", "3m", "01", "nny"},
		{"ignore-t3585-without-slice", "69", "3m", "", "yyy"},
	} {
		simulate(t, func(c *core) {
			start := func() {
				c.expect(nas.RegistrationRequest)
				c.secureUp()
				c.acceptRegistration()
			}
			got := ""
			try := func() { got += map[bool]string{true: "y", false: "n"}[c.asks("web", tc.slice)] }
			start()
			c.rejectSession(tc.slice, "5gsm-cause", tc.cause, "back-off-timer-value", tc.value)
			c.ends("ERROR")
			try()
			c.at("AT+CFUN=1,1", "OK")
			c.expect(nas.DeregistrationRequestUE)
			start()
			try()
			c.silence(4 * time.Minute)
			if try(); got != tc.want {
				t.Errorf("%+v: got %s", tc, got)
			}
		}, quirks(strings.Fields(tc.quirk+" no-own-session")...))
	}
}

func TestBackOffScope(t *testing.T) {
	for cause, want := range map[string][2]bool{"26": {true, false}, "67": {true, true}, "69": {false, true}} {
		simulate(t, func(c *core) {
			c.register("allowed-nssai", "01:02")
			c.networkReleases(c.openSession("web", "01"), "5gsm-cause", cause, "back-off-timer-value", "5m")
			if c.asks("WEB", "01.ffffff") {
				t.Errorf("#%s: it asked for the same session", cause)
			}
			if got := [2]bool{c.asks("other", "01"), c.asks("web", "02")}; got != want {
				t.Errorf("#%s: it asks for another DNN and another slice: %v, want %v", cause, got, want)
			}
		})
	}
}

func TestReleaseWithoutBackOffLiftsTheTimers(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.rejectSession("", "5gsm-cause", "69", "back-off-timer-value", "deactivated")
		c.ends("ERROR")
		c.networkReleases(c.build(nas.PDUSessionEstablishmentRequest, "pdu-session-id", "1"), "5gsm-cause", "26")
		if !c.asks("web", "") {
			t.Error("T3585 for no slice outlived the release of a session with no slice")
		}
	})
}

func TestTimeSwitchedOff(t *testing.T) {
	for trait, want := range map[string]bool{"": true, "no-clock-when-off": false} {
		simulate(t, func(c *core) {
			c.register()
			c.rejectSession("01", "5gsm-cause", "69", "back-off-timer-value", "3m")
			c.ends("ERROR")
			c.ue.SetPower(false)
			c.silence(time.Hour)
			c.ue.SetPower(true)
			c.register()
			if c.openPort(); c.asks("web", "01") != want {
				t.Errorf("%q: after an hour without power, asking is not %v", trait, want)
			}
		}, quirks(strings.Fields(trait)...))
	}
}

func TestBlockedRequestHabits(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.rejectSession("01", "5gsm-cause", "69", "back-off-timer-value", "1m")
		c.ends("ERROR")
		c.start("AT+CGACT=1,3")
		if got := c.result(29 * time.Second); got != "no result" {
			t.Fatalf("the port was not held: %s", got)
		}
		c.sleep(time.Second)
		c.ends("ERROR")
		c.expectAfter(30*time.Second, nas.ULNASTransport, "dnn", "web")
	}, quirks("blocking-cgact", "retries-by-itself"))
}

func TestIMSSessionOverlapsAndInsists(t *testing.T) {
	simulate(t, func(c *core) {
		c.expect(nas.RegistrationRequest)
		c.secureUp()
		c.acceptRegistration()
		data := c.expect(nas.PDUSessionEstablishmentRequest, "pdu-session-type", "3")
		ims := c.inner(c.expect(nas.ULNASTransport, "dnn", "ims"), "payload-container")
		c.acceptSession(data)
		c.reply(ims, nas.PDUSessionEstablishmentReject, "5gsm-cause", "27")
		c.expectAfter(16*time.Second, nas.ULNASTransport, "dnn", "ims")
	}, quirks("ims-session", "ipv4v6"))
}

func TestEstablishmentFromIdleIsRepeated(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.release()
		c.askSession("", "")
		c.expect(nas.ServiceRequest, "service-type", "0")
		c.setUpContext(nas.New(nas.ServiceAccept))
		first := c.inner(c.expect(nas.ULNASTransport, "dnn", "absent", "s-nssai", "absent", "request-type", "1"), "payload-container")
		for range 4 {
			c.expectAfter(16*time.Second, nas.PDUSessionEstablishmentRequest, "pti", first.Text("pti"), "pdu-session-id", "2")
		}
		c.silence(time.Minute)
		c.ends("ERROR")
	})
}

func TestRequestThatCrossesTheReleaseIsSentAgain(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.askSession("web", "")
		c.sleep(90 * time.Millisecond)
		c.release()
		c.expect(nas.ServiceRequest)
		c.setUpContext(nas.New(nas.ServiceAccept))
		c.expect(nas.ULNASTransport, "dnn", "web")
	})
}

func TestNotForwarded(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.askSession("web", "01")
		m := c.expect(nas.ULNASTransport)
		c.send(nas.DLNASTransport, "payload-container-type", "1", "payload-container", m.Text("payload-container"),
			"pdu-session-id", "2", "5gmm-cause", "69", "back-off-timer-value", "1m")
		c.ends("ERROR")
		if c.asks("other", "01") {
			t.Error("it asked while T3585 ran")
		}
	})
}

func TestModificationAndRelease(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		c.start("AT+CGCMOD=1")
		c.reply(c.expect(nas.PDUSessionModificationRequest), nas.PDUSessionModificationCommand)
		c.expect(nas.PDUSessionModificationComplete)
		c.ends("OK")

		c.send(nas.PDUSessionModificationCommand, "pdu-session-id", "1", "pti", "99")
		c.expect(nas.SMStatus, "5gsm-cause", "47")
		c.send(nas.PDUSessionModificationCommand, "pdu-session-id", "9", "pti", "0")
		c.expect(nas.SMStatus, "5gsm-cause", "43", "pdu-session-id", "9")

		c.start("AT+CGACT=0,1")
		request := c.expect(nas.PDUSessionReleaseRequest)
		c.send(nas.PDUSessionModificationCommand, "pdu-session-id", "1", "pti", "0")
		c.expectAfter(16*time.Second, nas.PDUSessionReleaseRequest)
		c.networkReleases(request, "5gsm-cause", "36")
		c.ends("OK")
		c.silence(time.Hour)
	})
}

func TestReleaseOfAnInactiveSession(t *testing.T) {
	for _, tc := range []struct {
		edition, quirk string
		answer         nas.Type
		cause          string
	}{
		{"draft", "", nas.PDUSessionReleaseComplete, "43"},
		{"v18", "", nas.SMStatus, "43"},
		{"draft", "spec-v18", nas.SMStatus, "43"},
		{"v18", "spec-draft", nas.PDUSessionReleaseComplete, "43"},
		{"draft", "no-cause-43", nas.PDUSessionReleaseComplete, "absent"},
		{"v18", "no-cause-43", nas.PDUSessionReleaseComplete, "absent"},
	} {
		simulate(t, func(c *core) {
			c.ue.SetEdition(tc.edition)
			c.register()
			c.send(nas.PDUSessionReleaseCommand, "pdu-session-id", "7", "pti", "0", "5gsm-cause", "36")
			c.expect(tc.answer, "5gsm-cause", tc.cause, "pdu-session-id", "7")
		}, quirks(strings.Fields(tc.quirk)...))
	}
}
