package upf

import (
	"time"

	"github.com/uebench/uebench/internal/ran/gtpu"
)

const testID = 0x7565

var testData = []byte("uebench user-plane test packet..")

// Returned is told of each test packet that comes back: looped if a test loop has
// returned it as it was, and not if the UE has answered it. No lock of the UPF is held.
type Returned func(on *Session, looped bool, at time.Time)

// SendTest sends the UE a test packet: an ICMP echo request or reply.
func (s *Session) SendTest(reply bool, sequence uint16) error {
	return s.Send(gtpu.Echo{Src: s.Gateway(), Dst: s.Addr, Reply: reply, ID: testID, Seq: sequence, Data: testData}.Encode())
}

// Echo is the data network that answers pings to the gateway, and forwards nothing.
type Echo struct{}

// Uplink implements [DataNetwork].
func (Echo) Uplink(s *Session, packet []byte, at time.Time) {
	switch echo, ok := gtpu.ParseEcho(packet); {
	case !ok:
	case echo.Reply && echo.ID == testID && (echo.Dst == s.Addr || echo.Dst == s.Gateway()):
		s.returned(s, echo.Dst == s.Addr, at)
	case !echo.Reply && echo.Dst == s.Gateway():
		echo.Src, echo.Dst, echo.Reply = echo.Dst, echo.Src, true
		_ = s.Send(echo.Encode())
	}
}
