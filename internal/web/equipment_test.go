package web

import (
	"context"
	"io"
	"net/netip"
	"os"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/transport"
	"github.com/uebench/uebench/internal/sim"
)

// outside counts the associations that were made, and the openings of devices.
type outside struct{ dials, opens atomic.Int64 }

// lastHost gives each bench of this process its own loopback addresses.
var lastHost atomic.Int32

// outsideEquipment makes a bench real: a simulated eNB and its handsets stand outside it, on the wall clock.
func outsideEquipment(t *testing.T, cfg *Config) *outside {
	if runtime.GOOS != "linux" {
		t.Skip("GTP-U needs loopback addresses of its own")
	}
	o, b := &outside{}, cfg.Bench
	host := func() netip.Addr { return netip.AddrFrom4([4]byte{127, 77, byte(os.Getpid()), byte(lastHost.Add(1))}) }
	b.Cells, b.Network.Listen = slices.DeleteFunc(b.Cells, func(c bench.Cell) bool { return !c.EUTRA() }), host()
	equipment, err := cfg.Options.Simulation.World(b)
	if err != nil {
		t.Fatal(err)
	}
	var memory transport.Memory
	equipment.Cells[0].On = true
	listener := memory.Listen(ran.S1AP)
	equipment.Dial = func(ctx context.Context, p ran.Protocol) (ran.Conn, error) {
		o.dials.Add(1)
		return memory.Dial(ctx, p)
	}
	equipment.UserPlane = func(int) (ran.PacketConn, error) { return transport.ListenUDP(netip.AddrPortFrom(host(), 2152)) }
	world, err := sim.Start(context.WithoutCancel(t.Context()), equipment)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(world.Close)
	cfg.Options = bench.Options{
		Listen: func(ran.Protocol, netip.AddrPort) (ran.Listener, error) { return listener, nil },
		OpenDevice: func(ctx context.Context, device agent.DeviceConfig, options agent.Options) (agent.Device, error) {
			o.opens.Add(1)
			options.OpenPort = func(ctx context.Context, name string) (io.ReadWriteCloser, error) {
				return world.UE(name).OpenPort(ctx)
			}
			return agent.Open(ctx, device, options)
		},
	}
	return o
}
