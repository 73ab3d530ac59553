package ss

import (
	"fmt"
	"net/netip"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/ran/gtpu"
	"github.com/uebench/uebench/internal/record"
)

const (
	// maxLoggedPackets bounds the user data of one UE in the capture of one case.
	maxLoggedPackets = 200
	pingID           = 0x7565
)

var pingData = []byte("uebench user-plane test packet..")

// serveUserPlane answers GTP-U echoes and pings to the gateway. It forwards nothing.
func (n *Network) serveUserPlane() {
	defer n.gtp.Close()
	for {
		b, from, err := n.gtp.ReadFrom(n.ctx)
		if err != nil {
			return
		}
		p, err := gtpu.Decode(b)
		switch {
		case err != nil:
		case p.Type == gtpu.EchoRequest:
			_ = n.gtp.WriteTo(gtpu.Packet{Type: gtpu.EchoResponse, Sequence: p.Sequence, HasSequence: true}.Encode(), from)
		case p.Type == gtpu.GPDU:
			n.mu.Lock()
			if s := n.byTEID[p.TEID]; s != nil {
				s.receive(b, p.Payload)
			}
			n.mu.Unlock()
		}
	}
}

func (s *session) receive(raw, ip []byte) {
	u := s.ue
	echo, ok := gtpu.ParseEcho(ip)
	s.logPacket(raw, true, echo, ok)
	switch {
	case ok && echo.Reply && echo.ID == pingID && echo.Dst == s.addr && s == u.current:
		u.post(&Uplink{Entry: u.entry(record.PacketBack, nil)})
	case !ok || echo.Dst != u.n.gateway():
	case !echo.Reply && s.hasBearer():
		echo.Src, echo.Dst, echo.Reply = echo.Dst, echo.Src, true
		_ = s.sendPacket(echo)
	case echo.Reply && echo.ID == pingID:
		u.post(&Uplink{Entry: u.entry(record.PacketBack, nil)})
	}
}

func (s *session) logPacket(raw []byte, uplink bool, echo gtpu.Echo, isEcho bool) {
	u, text := s.ue, "IP packet"
	if u.logged++; u.logged > maxLoggedPackets {
		return
	}
	if isEcho {
		text = map[bool]string{false: "ICMP echo request", true: "ICMP echo reply"}[echo.Reply]
	}
	u.n.emit(u, event.Event{Kind: event.GTPU, Uplink: uplink, Text: text, Bytes: raw})
}

func (s *session) sendPacket(echo gtpu.Echo) error {
	raw := gtpu.Packet{Type: gtpu.GPDU, TEID: s.tunnel.TEID, QFI: s.qfi, HasQFI: !s.ue.inEPS, Payload: echo.Encode()}.Encode()
	s.logPacket(raw, false, echo, true)
	if err := s.ue.n.gtp.WriteTo(raw, netip.AddrPortFrom(s.tunnel.Addr, gtpu.Port)); err != nil {
		return fmt.Errorf("sending GTP-U to %v: %w; check network.listen in the bench file", s.tunnel.Addr, err)
	}
	return nil
}

// SendEcho sends the UE an ICMP echo request or reply on the session that the steps
// last dealt with. The answer to a request, or a reply that the test loop returns,
// comes as an [Uplink] of the kind PacketBack.
func (u *UE) SendEcho(reply bool, sequence uint16) error {
	u.n.mu.Lock()
	defer u.n.mu.Unlock()
	if _, err := u.connection(); err != nil {
		return err
	}
	s := u.subject()
	if s == nil || !s.hasBearer() {
		return surprisef("the UE has no session with a bearer, so no IP packet can be sent")
	}
	u.current = s
	return s.sendPacket(gtpu.Echo{Src: u.n.gateway(), Dst: s.addr, Reply: reply, ID: pingID, Seq: sequence, Data: pingData})
}
