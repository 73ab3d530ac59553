package sim_test

import (
	"fmt"
	"net/netip"
	"strconv"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/gtpu"
)

// challenge sends an AUTHENTICATION REQUEST with a key set that is not in use.
func (c *core) challenge(amf uint16, spoil func(*security.Vector)) (security.Vector, uint8) {
	c.sqn += 32
	v := c.cfg.Handsets[0].USIM.Generate([16]byte{byte(c.sqn >> 5), 7}, c.sqn, amf)
	if spoil != nil {
		spoil(&v)
	}
	ksi := uint8(1)
	if c.sec != nil {
		ksi = (c.sec.KSI + 1) % 7
	}
	m := nas.New(nas.AuthenticationRequest).Set("ngksi", ksi).Set("abba", []byte{0, 0})
	if c.eps {
		m = nas.New(nas.EPSAuthenticationRequest).Set("nas-key-set-identifier", ksi)
	}
	header := nas.Plain
	if c.secure {
		header = nas.Ciphered
	}
	c.sendAs(header, m.Set("authentication-parameter-rand", v.RAND).Set("authentication-parameter-autn", v.AUTN))
	return v, ksi
}

func (c *core) authenticate() {
	c.Helper()
	v, ksi := c.challenge(0x8000, nil)
	if c.eps {
		c.expect(nas.EPSAuthenticationResponse, "authentication-response-parameter", fmt.Sprintf("hex:%x", v.RES))
		c.sec = security.NewContext(true, ksi, v.KASME(home), 2, 2)
		return
	}
	c.expect(nas.AuthenticationResponse, "authentication-response-parameter", fmt.Sprintf("hex:%x", v.RESStar(home)))
	c.sec = security.NewContext(false, ksi, security.KAMF(v.KAUSF(home), home, imsi, []byte{0, 0}), 2, 2)
}

func (c *core) commandSecurity(fields ...string) {
	c.Helper()
	c.sendAs(nas.IntegrityNew, c.build(nas.SecurityModeCommand, append([]string{
		"selected-nas-security-algorithms", "hex:22", "ngksi", strconv.Itoa(int(c.sec.KSI)), "replayed-ue-security-capabilities", "hex:f070f070",
	}, fields...)...))
}

// secureUp authenticates, runs both security mode procedures, and returns the whole REGISTRATION REQUEST.
func (c *core) secureUp() *nas.Message {
	c.Helper()
	c.authenticate()
	c.commandSecurity("additional-5g-security-information.rinmr", "1")
	request := c.inner(c.expect(nas.SecurityModeComplete, "imeisv", "absent"), "nas-message-container")
	c.commandSecurity("selected-eps-nas-security-algorithms", "hex:11")
	c.expect(nas.SecurityModeComplete, "nas-message-container", "absent")
	return request
}

func (c *core) setUpContext(m *nas.Message, bearers ...ran.Bearer) {
	c.Helper()
	request := &ran.Message{Kind: ran.ContextSetupRequest, Core: guti, Slices: nas.NSSAI{slice1}, Key: c.sec.RadioKey(c.keyCount), Bearers: bearers}
	if m != nil {
		request.NAS = c.protect(m, nas.Ciphered)
	}
	c.tell(request)
	c.noteTunnel(c.expectRAN(ran.ContextSetupResponse))
}

func (c *core) noteTunnel(response *ran.Message) {
	if len(response.Bearers) > 0 {
		c.tunnel = response.Bearers[0].Tunnel
	}
}

func (c *core) acceptRegistration(fields ...string) {
	c.Helper()
	c.setUpContext(c.build(nas.RegistrationAccept, append([]string{
		"5gs-registration-result", "hex:01", "5g-guti", guti.String(), "tai-list", c.TAI.String(), "allowed-nssai", "01", "t3512-value", "deactivated",
	}, fields...)...))
	c.expect(nas.RegistrationComplete)
}

func bearer(id int, pdu []byte) ran.Bearer {
	return ran.Bearer{ID: uint8(id), NAS: pdu, Slice: slice1, Tunnel: ran.Tunnel{Addr: upf.Addr(), TEID: uint32(id)}, Flows: []ran.Flow{{ID: 1, QoS: 9}}}
}

// sessionAccept maps PDU session n to EPS bearer n+4.
func (c *core) sessionAccept(request *nas.Message) ran.Bearer {
	c.Helper()
	id := request.Int("pdu-session-id")
	return bearer(id, c.protect(c.build(nas.PDUSessionEstablishmentAccept,
		"pdu-session-id", strconv.Itoa(id), "pti", request.Text("pti"), "selected-pdu-session-type", "1", "selected-ssc-mode", "1",
		"authorized-qos-rules", "hex:01000631310101ff01", "session-ambr", "hex:050004050004", "pdu-address", address.String(), "s-nssai", "01",
		"authorized-qos-flow-descriptions", "qfi=1 create 5qi=9", "mapped-eps-bearer-contexts", fmt.Sprintf("hex:%x0000451010109", id+4)), nas.Ciphered))
}

func (c *core) acceptSession(request *nas.Message) {
	c.Helper()
	c.tell(&ran.Message{Kind: ran.BearerSetupRequest, Bearers: []ran.Bearer{c.sessionAccept(request)}})
	c.noteTunnel(c.expectRAN(ran.BearerSetupResponse))
}

// register takes a handset that has just been switched on to a connection with its own session.
func (c *core) register(fields ...string) {
	c.Helper()
	c.expect(nas.RegistrationRequest, "5gs-registration-type.value", "1")
	c.secureUp()
	c.acceptRegistration(fields...)
	c.acceptSession(c.expect(nas.PDUSessionEstablishmentRequest))
}

func (c *core) powerCycle() {
	c.Helper()
	c.at("AT+CFUN=0", "OK")
	c.expect(nas.DeregistrationRequestUE, "de-registration-type.switch-off", "1")
	c.at("AT+CFUN=1", "OK")
	c.register()
}

// askSession defines context 3 and starts to activate it.
func (c *core) askSession(dnn, slice string) {
	c.Helper()
	c.at(fmt.Sprintf(`AT+CGDCONT=3,"IP","%s",,,,,,,,,,,,,,0,"%s",0,`, dnn, slice), "OK")
	c.start("AT+CGACT=1,3")
}

func (c *core) openSession(dnn, slice string) *nas.Message {
	c.Helper()
	c.askSession(dnn, slice)
	request := c.expect(nas.PDUSessionEstablishmentRequest)
	c.acceptSession(request)
	c.ends("OK")
	return request
}

// asks reports whether the handset sends a request for a session when told to. The core refuses it, with no back-off.
func (c *core) asks(dnn, slice string) bool {
	c.Helper()
	c.askSession(dnn, slice)
	m := c.uplink(soon)
	if m != nil {
		c.reply(c.inner(m, "payload-container"), nas.PDUSessionEstablishmentReject, "5gsm-cause", "31")
	}
	c.ends("ERROR")
	return m != nil
}

func (c *core) page() {
	c.write(c.arrival, &ran.Message{Kind: ran.Paging, Core: guti, IMSI: imsi, Areas: []ran.Area{{TAI: c.TAI}}})
}

func (c *core) ping() {
	c.Helper()
	echo := gtpu.Echo{Src: upf.Addr(), Dst: address, ID: 7, Seq: 1, Data: []byte("ping")}
	p := gtpu.Packet{Type: gtpu.GPDU, TEID: c.tunnel.TEID, Payload: echo.Encode()}
	c.must(c.plane.WriteTo(p.Encode(), netip.AddrPortFrom(c.tunnel.Addr, 2152)))
}

// packet returns the next uplink ping or reply, or nil.
func (c *core) packet(limit time.Duration) *gtpu.Echo {
	c.Helper()
	ctx, cancel := clock.WithTimeout(c.ctx, limit)
	defer cancel()
	datagram, _, err := c.plane.ReadFrom(ctx)
	if err != nil {
		return nil
	}
	p, err := gtpu.Decode(datagram)
	c.must(err)
	echo, _ := gtpu.ParseEcho(p.Payload)
	return &echo
}
