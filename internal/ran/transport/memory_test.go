package transport

import (
	"context"
	"io"
	"net/netip"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/ran"
)

func TestMemory(t *testing.T) {
	check := func(ctx context.Context) {
		var m Memory
		checkAssociations(ctx, t, m.Listen(ran.NGAP), func() (ran.Conn, error) { return m.Dial(ctx, ran.NGAP) })
		checkDatagrams(ctx, t, m.ListenPacket)
	}
	check(t.Context())
	clock.Simulate(t.Context(), time.Unix(1e9, 0), check)
}

func TestMemoryTakesAMillisecond(t *testing.T) {
	clock.Simulate(t.Context(), time.Unix(1e9, 0), func(ctx context.Context) {
		var m Memory
		l := m.Listen(ran.S1AP)
		if _, err := m.Dial(ctx, ran.NGAP); err == nil {
			t.Error("NGAP reached the listener of S1AP")
		}
		node, core := must(m.Dial(ctx, ran.S1AP)), must(l.Accept(ctx))
		start := clock.Now(ctx)
		wantTime := func(what string, want time.Duration) {
			if got := clock.Since(ctx, start); got != want {
				t.Errorf("%s came after %v, want %v", what, got, want)
			}
		}
		for n := range 3 {
			wantError(t, "Write", node.Write(0, numbered(n, 1)), nil)
		}
		early, cancel := clock.WithTimeout(ctx, latency/2)
		defer cancel()
		_, err := core.Read(early)
		wantError(t, "Read while the message travels", err, context.DeadlineExceeded)
		for n := range 3 {
			wantMessage(ctx, t, core, numbered(n, 1))
			wantTime("a message", latency)
		}

		from := must(m.ListenPacket(netip.MustParseAddrPort("192.0.2.1:2152")))
		to := must(m.ListenPacket(netip.MustParseAddrPort("0.0.0.0:2152")))
		wantError(t, "WriteTo", from.WriteTo([]byte{1}, netip.MustParseAddrPort("192.0.2.2:2152")), nil)
		_, _, err = to.ReadFrom(ctx)
		wantError(t, "ReadFrom on the unspecified address", err, nil)
		wantTime("a datagram", 2*latency)

		node.Close()
		_, err = core.Read(ctx)
		wantError(t, "Read", err, io.EOF)
		wantTime("the close", 3*latency)
	})
}

func TestMemoryListenerEndsWhatItNeverAccepted(t *testing.T) {
	clock.Simulate(t.Context(), time.Unix(1e9, 0), func(ctx context.Context) {
		var m Memory
		l := m.Listen(ran.NGAP)
		node := must(m.Dial(ctx, ran.NGAP))
		l.Close()
		_, err := node.Read(ctx)
		wantError(t, "Read", err, io.EOF)
	})
}
