package handset

import (
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran/gtpu"
)

// maxWaitingPackets is how many uplink packets a session holds. Later ones are dropped.
const maxWaitingPackets = 64

// receivePacket gives a packet to the test loop if that is closed, and else answers a ping.
func (u *UE) receivePacket(bearer uint8, ip []byte) {
	s := u.findSession(func(s *session) bool { return s.active && u.bearerID(s) == bearer })
	if s == nil {
		return
	}
	if u.testLoop.closed {
		u.loopBack(s, ip)
		return
	}
	if echo, ok := gtpu.ParseEcho(ip); ok && !echo.Reply && echo.Dst == s.address {
		echo.Src, echo.Dst, echo.Reply = echo.Dst, echo.Src, true
		s.queuePacket(echo.Encode())
	}
}

func (s *session) queuePacket(ip []byte) {
	if len(s.packets) < maxWaitingPackets && !s.stalled {
		s.packets = append(s.packets, ip)
	}
}

// uplinkData returns the sessions that have packets waiting.
func (u *UE) uplinkData() (set nas.Sessions) {
	for _, s := range u.sessions {
		if len(s.packets) > 0 && !u.testLoop.delay.Pending() {
			set = set.With(int(u.bearerID(s)))
		}
	}
	return set
}

func (u *UE) sendPackets() {
	waiting := u.uplinkData()
	for _, s := range u.sessions {
		if id := u.bearerID(s); waiting.Has(int(id)) && u.conn != nil && u.conn.HasBearer(id) {
			for _, ip := range s.packets {
				u.conn.SendPacket(id, ip)
			}
			s.packets = nil
			u.bearersDue.Stop()
		}
	}
}

func (u *UE) discardPackets() {
	for _, s := range u.sessions {
		s.packets = nil
	}
}
