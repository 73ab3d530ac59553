package verdicts

import (
	"bytes"
	"context"
	"net/netip"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/gtpu"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/sim"
)

// The test takes the gNB's end of the UE's tunnel.
func TestTheUserPlaneAnswersEchoesAndPingsToTheGateway(t *testing.T) {
	const spare = 50 // the index of a node that the bench lacks
	gateway, ue := netip.MustParseAddr("10.45.0.1"), netip.MustParseAddr("10.45.0.2")
	ours := ran.Tunnel{Addr: bench.NodeAddress(spare).Addr(), TEID: 0xbeef}
	var theirs ran.Tunnel
	var world *sim.Config
	tr := editing(func(m *ran.Message) []*ran.Message {
		if m.Kind == ran.BearerSetupResponse {
			m.Bearers[0].Tunnel = ours
		}
		return []*ran.Message{m}
	})
	edit := tr.Adjust
	tr.Adjust = func(w *sim.Config) { world = w; edit(w) }
	tr.watch = func(e event.Event) {
		if m, err := ngap.Decode(e.Bytes); e.Kind == event.NGAP && err == nil && m.Kind == ran.BearerSetupRequest {
			theirs = m.Bearers[0].Tunnel
		}
	}
	answers := map[string]gtpu.Packet{}
	tr.started = func(ctx context.Context, _ *bench.Rig) {
		socket, err := world.UserPlane(spare)
		if err != nil {
			t.Error(err)
			return
		}
		ask := func(name string, p gtpu.Packet) {
			ctx, cancel := clock.WithTimeout(ctx, time.Second)
			defer cancel()
			_ = socket.WriteTo(p.Encode(), netip.AddrPortFrom(theirs.Addr, 2152))
			if b, _, err := socket.ReadFrom(ctx); err == nil {
				answers[name], _ = gtpu.Decode(b)
			}
		}
		ping := func(teid uint32, to netip.Addr) gtpu.Packet {
			echo := gtpu.Echo{Src: ue, Dst: to, ID: 3, Seq: 4, Data: []byte("there?")}
			return gtpu.Packet{Type: gtpu.GPDU, TEID: teid, QFI: 1, HasQFI: true, Uplink: true, Payload: echo.Encode()}
		}
		clock.AfterFunc(ctx, 20*time.Second, func() {
			ask("echo", gtpu.Packet{Type: gtpu.EchoRequest, Sequence: 77, HasSequence: true})
			ask("elsewhere", ping(theirs.TEID, netip.MustParseAddr("192.0.2.1")))
			ask("another tunnel", ping(theirs.TEID+100, gateway))
			ask("gateway", ping(theirs.TEID, gateway))
		})
	}
	wantPass(t, "with user data", tr.run(t, inline(t, `
id: data
title: User data
purposes: {1: The UE keeps its connection.}
preamble: [ue: switch-on, {call: registration, to: 19a1}]
steps: [{step: 1, forbid: connection, for: 30s, tp: 1}]
`))...)

	if p := answers["echo"]; p.Type != gtpu.EchoResponse || p.Sequence != 77 || !bytes.Equal(p.Payload, []byte{14, 0}) {
		t.Errorf("the echo request got %+v", p)
	}
	p := answers["gateway"]
	if pong, ok := gtpu.ParseEcho(p.Payload); !ok || !pong.Reply || pong.Src != gateway || pong.Dst != ue || pong.Seq != 4 || string(pong.Data) != "there?" ||
		p.TEID != ours.TEID || !p.HasQFI || p.QFI != 1 || p.Uplink {
		t.Errorf("the ping got %+v", p)
	}
	if len(answers) != 2 {
		t.Errorf("more was answered than the echo and the gateway: %v", answers)
	}
}

func TestASessionGetsItsAddressDNSAndMTU(t *testing.T) {
	var accept, bearer *nas.Message
	tr := trial{
		edit: func(b *bench.Bench) {
			b.Network.Pool, b.Network.DNS, b.Network.MTU = netip.MustParsePrefix("10.9.0.0/24"), netip.MustParseAddr("192.0.2.53"), 1300
		},
		watch: func(e event.Event) {
			switch m, _ := nas.Decode(e.Bytes, nas.Downlink); nas.Type(e.Text) {
			case nas.PDUSessionEstablishmentAccept:
				accept, _ = m.Inner("payload-container", nas.Downlink)
			case nas.AttachAccept:
				bearer, _ = m.Inner("esm-message-container", nas.Downlink)
			}
		},
	}
	wantPass(t, "with another pool", tr.run(t, load(t, "smoke", "smoke-4g")...)...)
	for address, m := range map[string]*nas.Message{"pdu-address": accept, "pdn-address": bearer} {
		options := m.Text("extended-protocol-configuration-options")
		if m == bearer {
			options += m.Text("protocol-configuration-options")
		}
		given, _ := nas.ParsePCO(options)
		dns, _ := given.Find(0x000d)
		mtu, _ := given.Find(0x0010)
		if ip, _ := netip.ParseAddr(m.Text(address)); !netip.MustParsePrefix("10.9.0.0/24").Contains(ip) ||
			!bytes.Equal(dns, []byte{192, 0, 2, 53}) || !bytes.Equal(mtu, []byte{0x05, 0x14}) {
			t.Errorf("%s has the address %s and the options %s", m.Type, m.Text(address), options)
		}
	}
}
