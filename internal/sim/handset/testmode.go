package handset

import (
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const loopModeB = 1

// What an NSSAI DELETE REQUEST names (TS 38.509 5.7).
const (
	deleteDefaultConfigured = 0
	deleteConfigured        = 1
	deleteAllowed           = 2
	accessNon3GPPOnly       = 1
)

// testLoop is the state of the test mode of TS 38.509 5.2 and 5.3.4.
type testLoop struct {
	active, closed bool
	holdFor        time.Duration // the IP PDU delay; it applies once, from the first packet
	delay          *loop.Event   // T_delay_modeB
}

func init() {
	handle(nas.ActivateTestMode, func(u *UE, _ downlink) {
		u.testLoop.active = true
		u.send(nas.New(nas.ActivateTestModeComplete))
	})
	handle(nas.DeactivateTestMode, func(u *UE, _ downlink) {
		u.openLoop()
		u.testLoop.active = false
		u.send(nas.New(nas.DeactivateTestModeComplete))
	})
	handle(nas.CloseUETestLoop, (*UE).onCloseLoop)
	handle(nas.OpenUETestLoop, func(u *UE, _ downlink) {
		u.openLoop()
		u.send(nas.New(nas.OpenUETestLoopComplete))
	})
	handle(nas.NSSAIDeleteRequest, (*UE).onDeleteNSSAI)
}

// onCloseLoop stays silent outside test mode, and for the modes other than B, which the handset lacks.
func (u *UE) onCloseLoop(m downlink) {
	if !u.testLoop.active || m.Int("ue-test-loop-mode") != loopModeB {
		return
	}
	u.testLoop.closed, u.testLoop.holdFor = true, time.Duration(m.Int("ip-pdu-delay"))*time.Second
	u.send(nas.New(nas.CloseUETestLoopComplete))
}

func (u *UE) openLoop() {
	if u.testLoop.closed {
		u.discardPackets()
	}
	u.testLoop.closed = false
	u.testLoop.delay.Stop()
}

func (u *UE) loopBack(s *session, ip []byte) {
	if d := u.testLoop.holdFor; d > 0 {
		u.testLoop.holdFor = 0
		u.start(&u.testLoop.delay, wait(d), nil)
	}
	s.queuePacket(ip)
}

// onDeleteNSSAI follows TS 38.509 5.7. A PLMN of zeros stands for all.
func (u *UE) onDeleteNSSAI(m downlink) {
	what, access := m.Int("delete-nssai-type"), m.Int("access-type")
	var plmn [3]byte
	copy(plmn[:], m.Bytes("plmn"))
	if what == deleteDefaultConfigured && !u.has(quirk.KeepDefaultNSSAI) {
		u.store.nssai.defaultConfigured = nil
	}
	for _, n := range u.store.nssai.networks {
		switch {
		case plmn != [3]byte{} && plmn != n.plmn.Bytes():
		case what == deleteConfigured:
			n.configured, n.groups = nil, nil
		case what == deleteAllowed && access != accessNon3GPPOnly:
			n.allowed = nil
		}
	}
	u.send(nas.New(nas.NSSAIDeleteResponse))
}
