package transport

import (
	"encoding/hex"
	"io"
	"net"
	"net/netip"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/ran"
)

func listenOnAFreePort(t *testing.T) (ran.Listener, netip.AddrPort) {
	l := must(ListenLoopback(ran.NGAP, netip.MustParseAddrPort("127.0.0.1:0")))
	t.Cleanup(func() { l.Close() })
	return l, l.(*loopbackListener).socket.Addr().(*net.TCPAddr).AddrPort()
}

func TestLoopback(t *testing.T) {
	l, addr := listenOnAFreePort(t)
	checkAssociations(t.Context(), t, l, func() (ran.Conn, error) { return DialLoopback(t.Context(), ran.NGAP, addr) })
}

// Other programs are written against the framing, so it is held to its bytes.
func TestLoopbackFraming(t *testing.T) {
	l, addr := listenOnAFreePort(t)
	node := must(net.Dial("tcp", addr.String()))
	defer node.Close()
	core := must(l.Accept(t.Context()))
	defer core.Close()

	wantError(t, "Write", core.Write(1, []byte{0xab, 0xcd}), nil)
	frame := make([]byte, 8)
	if must(io.ReadFull(node, frame)); hex.EncodeToString(frame) != "000000020001abcd" {
		t.Errorf("the frame is %x", frame)
	}

	must(node.Write(frame[:7]))
	_, err := core.Read(endingSoon(t.Context()))
	wantError(t, "Read of half a frame", err, errStop)
	must(node.Write(append(frame[7:], "GET / HTTP/1.1\r\n"...)))
	wantMessage(t.Context(), t, core, []byte{0xab, 0xcd})
	if _, err := core.Read(t.Context()); err == nil || !strings.Contains(err.Error(), "does not speak the loopback transport") {
		t.Errorf("another protocol gives %v", err)
	}
}

func TestLoopbackListensOnLoopbackOnly(t *testing.T) {
	if _, err := ListenLoopback(ran.NGAP, netip.MustParseAddrPort("0.0.0.0:0")); err == nil || !strings.Contains(err.Error(), "use a loopback address") {
		t.Errorf("got %v", err)
	}
}
