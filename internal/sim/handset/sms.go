package handset

import (
	"encoding/hex"
	"fmt"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/sim/quirk"
)

// Short messages over NAS: TS 24.011 for the transfer, and TS 27.005 in PDU mode for the AT port.

const (
	tiFlag     = 8
	relayField = "cp-user-data"
	// chainTime is how long +CMMS=1 waits for the next message (TS 27.005 3.5.6).
	chainTime = 3 * time.Second
	maxOutbox = 8
)

var errNoAnswer = &failure{332, "network timeout"}

type messaging struct {
	smsAllowed bool
	outbox     []*shortMessage // the first may be under way
	lastTI     uint8
	references uint8
	chaining   bool
	// heldAck is the last CP-ACK of a transfer, which the CP-DATA of the next may stand for (TS 24.011 5.4).
	heldAck *loop.Event
}

type shortMessage struct {
	nas.RPData
	ti    uint8
	sent  bool
	tc1m  *loop.Event // runs until the CP-ACK
	tries int
	done  func(ok bool)
}

func init() {
	command("+CMGF", atCommand{test: "(0)", set: only(0), read: says("+CMGF: 0")})
	command("+CMMS", atCommand{test: "(0-2)", set: func(u *UE, c *call) { c.choose(2, func(n int) { u.chaining = n > 0 }) }})
	command("+CNMI", atCommand{test: "(0-2),(0,2)", set: func(_ *UE, c *call) {
		c.port.showsMessages = c.text(1) == "2"
		c.ok()
	}})
	command("+CMGS", atCommand{set: withSIM(func(u *UE, c *call) { c.port.prompt(func(text string) { u.submit(c, text) }) })})
}

// submit takes the PDU of +CMGS: the address of the service centre, and a TPDU of the length that the command gave.
func (u *UE) submit(c *call, text string) {
	pdu, err := hex.DecodeString(text)
	switch {
	case err != nil || len(pdu) == 0 || len(pdu) != 1+int(pdu[0])+c.number(0, 164, -1) || pdu[0] == 0 || pdu[0] > 11:
		c.fail(errParameters)
	case !u.registered || !u.smsAllowed || len(u.outbox) == maxOutbox:
		c.fail(errNoService)
	default:
		u.post(pdu[1:1+pdu[0]], pdu[1+pdu[0]:], func(ok bool) {
			if ok {
				c.reply("%d", u.references)
			}
			c.conclude(ok, errNoAnswer)
		})
	}
}

func (u *UE) post(centre, tpdu []byte, done func(ok bool)) {
	u.references++
	u.outbox = append(u.outbox, &shortMessage{RPData: nas.RPData{Reference: u.references, Centre: centre, TPDU: tpdu}, done: done})
}

func (u *UE) sendOwnSMS() bool {
	if !u.atLeisure() || !u.smsAllowed || u.eutra || len(u.outbox) == maxOutbox {
		return false
	}
	u.post([]byte{0x81, 0x21}, []byte{1, 0, 2, 0x81, 0x21, 0, 0, 2, 0xe8, 0x34}, func(bool) {})
	return true
}

func (u *UE) hasMessages() bool { return len(u.outbox) > 0 && !u.outbox[0].sent && !u.eutra }

func (u *UE) sendControl(t nas.Type, ti uint8, relay []byte) {
	m := nas.New(t).Set("ti", ti)
	if relay != nil {
		m.Set(relayField, relay)
	}
	u.send(nas.New(nas.ULNASTransport).Set("payload-container-type", nas.SMS.PayloadType()).Set("payload-container", m))
}

// sendMessages starts the next transfer, or repeats a CP-DATA that has had no CP-ACK (TS 24.011 5.3.2).
func (u *UE) sendMessages() {
	if !u.hasMessages() {
		return
	}
	s := u.outbox[0]
	if s.tries == 0 {
		if !u.heldAck.Pending() || !u.has(quirk.SameSMSTransaction) {
			u.lastTI = (u.lastTI + 1) % 7
		}
		s.ti = u.lastTI
	}
	u.heldAck.Stop()
	s.sent, s.tries = true, s.tries+1
	u.sendControl(nas.CPData, s.ti, s.Bytes())
	u.start(&s.tc1m, wait(20*time.Second), func() {
		if s.sent = false; s.tries == 3 {
			u.endTransfer(false)
		}
	})
}

func (u *UE) endTransfer(ok bool) {
	s := u.outbox[0]
	u.outbox = u.outbox[1:]
	s.tc1m.Stop()
	s.done(ok)
}

func (u *UE) onShortMessage(m *nas.Message) {
	ti := uint8(m.Int("ti")) ^ tiFlag
	if ti&tiFlag != 0 {
		if m.Type == nas.CPData {
			u.deliver(ti, m.Bytes(relayField))
		}
		return
	}
	if len(u.outbox) == 0 || u.outbox[0].tries == 0 || u.outbox[0].ti != ti {
		return
	}
	if m.Type == nas.CPAck {
		u.start(&u.outbox[0].tc1m, wait(40*time.Second), func() { u.endTransfer(false) }) // TR1M
		return
	}
	switch {
	case m.Type != nas.CPData, u.has(quirk.NoFinalSMSAck):
	case u.chaining && !u.has(quirk.AcksChainedSMS):
		u.heldAck = u.after(chainTime, func() {
			u.chaining = false
			u.sendControl(nas.CPAck, ti, nil)
		})
	default:
		u.sendControl(nas.CPAck, ti, nil)
	}
	u.endTransfer(m.Type == nas.CPData && m.Int(relayField+".rp-message-type") == nas.RPAckDown)
}

func (u *UE) deliver(ti uint8, relay []byte) {
	u.sendControl(nas.CPAck, ti, nil)
	r, err := nas.ParseRPData(relay)
	if err != nil {
		return
	}
	if !u.has(quirk.NoSMSDeliveryReport) {
		u.sendControl(nas.CPData, ti, []byte{nas.RPAckUp, r.Reference})
	}
	for _, p := range u.ports {
		if p.showsMessages {
			p.printLine(fmt.Sprintf("+CMT: ,%d\r\n%02X%X%X", len(r.TPDU), len(r.Centre), r.Centre, r.TPDU))
		}
	}
}
