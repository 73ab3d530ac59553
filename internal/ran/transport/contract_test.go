package transport

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/ran"
)

// What every transport promises, checked on whichever clock ctx has.

// moment is long enough for a call to have begun its wait. A test holds either way.
const moment = 20 * time.Millisecond

var errStop = errors.New("stop")

// must is for calls that only prepare a test.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func wantError(t *testing.T, what string, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func endingSoon(ctx context.Context) context.Context {
	short, cancel := context.WithCancelCause(ctx)
	clock.AfterFunc(ctx, moment, func() { cancel(errStop) })
	return short
}

func closeSoon(ctx context.Context, c io.Closer) { clock.AfterFunc(ctx, moment, func() { c.Close() }) }

func numbered(n, size int) []byte {
	b := make([]byte, size)
	for i := range b {
		b[i] = byte(n + i%251)
	}
	return b
}

func wantMessage(ctx context.Context, t *testing.T, c ran.Conn, want []byte) {
	t.Helper()
	if got, err := c.Read(ctx); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("read %d octets, %v; want the %d that were written", len(got), err, len(want))
	}
}

// checkAssociations closes l.
func checkAssociations(ctx context.Context, t *testing.T, l ran.Listener, dial func() (ran.Conn, error)) {
	pair := func() (node, core ran.Conn) { return must(dial()), must(l.Accept(ctx)) }
	_, err := l.Accept(endingSoon(ctx))
	wantError(t, "Accept until the context ends", err, errStop)

	node, core := pair()
	_, err = core.Read(endingSoon(ctx))
	wantError(t, "Read until the context ends", err, errStop)

	// More than the kernel's buffers hold, while nobody reads.
	sizes := []int{1, 1500, 16 << 10, 16<<10 + 1, ran.MaxPDU, ran.MaxPDU, ran.MaxPDU, ran.MaxPDU, 7}
	for n, size := range sizes {
		b := numbered(n, size)
		wantError(t, "Write", node.Write(1, b), nil)
		clear(b)
	}
	for n, size := range sizes {
		wantMessage(ctx, t, core, numbered(n, size))
	}
	for _, size := range []int{0, ran.MaxPDU + 1} {
		if node.Write(0, make([]byte, size)) == nil {
			t.Errorf("a message of %d octets was taken", size)
		}
	}

	wantError(t, "Write on a stream that the peer lacks", core.Write(60000, []byte("last")), nil)
	core.Close()
	wantError(t, "a second Close", core.Close(), nil)
	wantError(t, "Write after Close", core.Write(0, []byte{1}), net.ErrClosed)
	wantMessage(ctx, t, node, []byte("last"))
	for range 2 {
		_, err = node.Read(ctx)
		wantError(t, "Read after the peer's Close", err, io.EOF)
	}
	if node.Write(0, []byte{1}) == nil {
		t.Error("Write after the peer's Close succeeded")
	}
	node.Close()

	node, second := pair()
	if second.Peer() == core.Peer() {
		t.Errorf("two nodes are both called %q", core.Peer())
	}
	for err = nil; err == nil; {
		err = second.Write(0, make([]byte, 100<<10))
	}
	wantError(t, "Write to a peer that does not read", err, errNotReading)
	closeSoon(ctx, second)
	_, err = second.Read(ctx)
	wantError(t, "Read until Close", err, net.ErrClosed)
	node.Close()

	closeSoon(ctx, l)
	_, err = l.Accept(ctx)
	wantError(t, "Accept until Close", err, net.ErrClosed)
	if _, err = dial(); err == nil {
		t.Error("a closed listener was reached")
	}
}

func checkDatagrams(ctx context.Context, t *testing.T, listen func(netip.AddrPort) (ran.PacketConn, error)) {
	anyPort := netip.MustParseAddrPort("127.0.0.1:0")
	a, b := must(listen(anyPort)), must(listen(anyPort))
	defer a.Close()
	if _, err := listen(a.Addr()); err == nil {
		t.Errorf("%s was given out twice", a.Addr())
	}
	_, _, err := b.ReadFrom(endingSoon(ctx))
	wantError(t, "ReadFrom until the context ends", err, errStop)

	wantError(t, "WriteTo", errors.Join(a.WriteTo([]byte("one"), b.Addr()), a.WriteTo([]byte("two"), b.Addr())), nil)
	one, from, err := b.ReadFrom(ctx)
	two, _, _ := b.ReadFrom(ctx)
	if string(one) != "one" || string(two) != "two" || from != a.Addr() || err != nil {
		t.Errorf("got %q and %q from %s, %v", one, two, from, err)
	}

	closeSoon(ctx, b)
	_, _, err = b.ReadFrom(ctx)
	wantError(t, "ReadFrom until Close", err, net.ErrClosed)
	wantError(t, "WriteTo after Close", b.WriteTo([]byte{1}, a.Addr()), net.ErrClosed)
}

func TestUDP(t *testing.T) { checkDatagrams(t.Context(), t, ListenUDP) }
