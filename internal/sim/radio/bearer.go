package radio

import (
	"context"
	"net/netip"
	"slices"

	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/gtpu"
)

// bearer is a PDU session resource or an E-RAB.
type bearer struct {
	link *Link
	id   uint8
	qfi  uint8
	teid uint32 // the node's own
	core ran.Tunnel
}

func (l *Link) bearer(id uint8) *bearer {
	for _, b := range l.bearers {
		if b.id == id {
			return b
		}
	}
	return nil
}

// HasBearer reports whether a PDU session or EPS bearer has user-plane resources.
func (l *Link) HasBearer(id uint8) bool { return l.bearer(id) != nil }

// HasBearers reports whether any has.
func (l *Link) HasBearers() bool { return len(l.bearers) > 0 }

// setUpContext follows TS 38.413 8.3.1 and TS 36.413 8.3.1. Equal keys stand for a successful AS security mode procedure.
func (l *Link) setUpContext(m *ran.Message) {
	failure := &ran.Message{Kind: ran.ContextSetupFailure, Cause: ran.CauseRadioProcedure}
	l.downlink(failure, func() {
		if !l.terminal.Secure(m.Key) {
			l.answer(failure)
			return
		}
		l.secured = true
		response, pdus := l.admit(ran.ContextSetupResponse, m.Bearers)
		if l.node.EUTRA && len(response.Bearers) == 0 && len(response.Failed) > 0 {
			l.answer(&ran.Message{Kind: ran.ContextSetupFailure, Cause: response.Failed[0].Cause})
			return
		}
		l.reconfigure(response, m.NAS, pdus)
	})
}

// setUpBearers follows TS 38.413 8.2.1 and TS 36.413 8.2.1.
func (l *Link) setUpBearers(m *ran.Message) {
	l.downlink(allFailed(ran.BearerSetupResponse, m.Bearers), func() {
		response, pdus := l.admit(ran.BearerSetupResponse, m.Bearers)
		l.reconfigure(response, m.NAS, pdus)
	})
}

func allFailed(kind ran.Kind, bearers []ran.Bearer) *ran.Message {
	m := &ran.Message{Kind: kind}
	for _, b := range bearers {
		m.Failed = append(m.Failed, ran.Bearer{ID: b.ID, Cause: ran.CauseRadioLost})
	}
	return m
}

// admit sets up the bearers that the node can serve, and returns the NAS messages of those alone.
func (l *Link) admit(kind ran.Kind, asked []ran.Bearer) (response *ran.Message, pdus [][]byte) {
	n := l.node
	response = &ran.Message{Kind: kind}
	for _, a := range asked {
		if cause := l.objection(a); cause != "" {
			response.Failed = append(response.Failed, ran.Bearer{ID: a.ID, Cause: cause})
			continue
		}
		n.lastTE++
		b := &bearer{link: l, id: a.ID, teid: n.lastTE, core: a.Tunnel}
		if len(a.Flows) > 0 {
			b.qfi = a.Flows[0].ID
		}
		l.bearers, n.tunnels[b.teid] = append(l.bearers, b), b
		l.sessionless.Stop()
		response.Bearers = append(response.Bearers, ran.Bearer{ID: a.ID, Tunnel: ran.Tunnel{Addr: n.address(), TEID: b.teid}, Flows: a.Flows})
		pdus = append(pdus, a.NAS)
	}
	return response, pdus
}

func (l *Link) objection(b ran.Bearer) ran.Cause {
	switch n := l.node; {
	case n.RefuseBearers:
		return ran.CauseNoResources
	case !n.EUTRA && !n.Slices.Contains(b.Slice):
		return ran.CauseSliceUnknown
	case l.HasBearer(b.ID) && !n.EUTRA:
		return "radioNetwork/multiple-PDU-session-ID-instances"
	case n.QFIPerUE && !n.EUTRA && len(b.Flows) > 0 && slices.ContainsFunc(l.bearers, func(o *bearer) bool { return o.qfi == b.Flows[0].ID }):
		return "radioNetwork/multiple-qos-flow-ID-instances"
	case l.HasBearer(b.ID), !l.secured:
		return ran.CauseUnspecified
	}
	return ""
}

func (l *Link) reconfigure(response *ran.Message, pdu []byte, bearerPDUs [][]byte) {
	l.answer(response)
	l.deliver(pdu)
	for _, pdu := range bearerPDUs {
		l.deliver(pdu)
	}
	if l.terminal != nil && len(response.Bearers) > 0 {
		l.terminal.BearersAdded()
	}
}

// modifyBearers follows TS 38.413 8.2.3.
func (l *Link) modifyBearers(m *ran.Message) {
	l.downlink(allFailed(ran.BearerModifyResponse, m.Bearers), func() {
		response := &ran.Message{Kind: ran.BearerModifyResponse}
		var pdus [][]byte
		for _, b := range m.Bearers {
			if !l.HasBearer(b.ID) {
				response.Failed = append(response.Failed, ran.Bearer{ID: b.ID, Cause: ran.CauseUnspecified})
				continue
			}
			response.Bearers = append(response.Bearers, ran.Bearer{ID: b.ID, Flows: b.Flows})
			pdus = append(pdus, b.NAS)
		}
		l.reconfigure(response, m.NAS, pdus)
	})
}

// releaseBearers follows TS 38.413 8.2.2 and TS 36.413 8.2.3.
func (l *Link) releaseBearers(m *ran.Message) {
	response := &ran.Message{Kind: ran.BearerReleaseResponse}
	for _, b := range m.Bearers {
		response.Bearers = append(response.Bearers, ran.Bearer{ID: b.ID})
	}
	l.downlink(response, func() {
		for _, released := range m.Bearers {
			if b := l.bearer(released.ID); b != nil {
				delete(l.node.tunnels, b.teid)
				l.bearers = slices.DeleteFunc(l.bearers, func(o *bearer) bool { return o == b })
			}
		}
		l.answer(response)
		l.deliver(m.NAS)
	})
}

func (n *Node) address() netip.Addr {
	if n.plane == nil {
		return netip.AddrFrom4([4]byte{127, 0, 0, 1})
	}
	return n.plane.Addr().Addr()
}

// SendPacket carries an uplink IP packet.
func (l *Link) SendPacket(id uint8, ip []byte) {
	l.uplink(func() {
		if b := l.bearer(id); b != nil {
			nr := !l.node.EUTRA
			p := gtpu.Packet{Type: gtpu.GPDU, TEID: b.core.TEID, QFI: b.qfi, HasQFI: nr, Uplink: nr, Payload: ip}
			l.node.sendPacket(p, netip.AddrPortFrom(b.core.Addr, gtpu.Port))
		}
	})
}

func (n *Node) sendPacket(p gtpu.Packet, to netip.AddrPort) {
	if n.plane != nil {
		_ = n.plane.WriteTo(p.Encode(), to) // a datagram may be lost
	}
}

// ServeUserPlane receives GTP-U until ctx ends or the node closes. It runs as a task, off the loop.
func (n *Node) ServeUserPlane(ctx context.Context) {
	for n.plane != nil {
		datagram, from, err := n.plane.ReadFrom(ctx)
		if err != nil {
			return
		}
		if p, err := gtpu.Decode(slices.Clone(datagram)); err == nil {
			n.loop.Do(func() { n.receivePacket(p, from) })
		}
	}
}

func (n *Node) receivePacket(p gtpu.Packet, from netip.AddrPort) {
	switch b := n.tunnels[p.TEID]; {
	case n.Down:
	case p.Type == gtpu.EchoRequest:
		recovery := []byte{14, 0} // TS 29.281 8.2
		n.sendPacket(gtpu.Packet{Type: gtpu.EchoResponse, Sequence: p.Sequence, HasSequence: true, Payload: recovery}, from)
	case p.Type == gtpu.GPDU && b != nil:
		b.link.noteActivity()
		b.link.downlink(nil, func() { b.link.terminal.Packet(b.id, p.Payload) })
	}
}
