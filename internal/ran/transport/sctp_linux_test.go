//go:build !386

package transport

import (
	"context"
	"encoding/binary"
	"errors"
	"net/netip"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ishidawataru/sctp"

	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/testenv/uml"
)

var coreAddr = netip.MustParseAddrPort("127.0.0.1:38412")

func TestNoSCTP(t *testing.T) {
	if fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, syscall.IPPROTO_SCTP); err == nil {
		syscall.Close(fd)
		t.Skip("this kernel has SCTP")
	}
	_, err := ListenSCTP(ran.NGAP, coreAddr)
	wantError(t, "ListenSCTP", err, ErrNoSCTP)
	_, err = DialSCTP(t.Context(), ran.NGAP, coreAddr)
	if !errors.Is(err, ErrNoSCTP) || !strings.Contains(err.Error(), "modprobe sctp") {
		t.Errorf("DialSCTP: %v", err)
	}
}

// TestSCTP needs a kernel of its own, as it takes the loopback interface down.
// Its parts share one boot, and one address, which each takes over from the last.
func TestSCTP(t *testing.T) {
	if !uml.RunInGuest(t) {
		return
	}
	for _, part := range []struct {
		name string
		run  func(context.Context, *testing.T)
	}{
		{"contract", sctpContract}, {"addresses", sctpAddresses}, {"on the wire", sctpOnTheWire},
		{"oversize", sctpOversize}, {"restart", sctpRestart}, {"silence", sctpSilence},
	} {
		t.Run(part.name, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			part.run(ctx, t)
		})
	}
}

func sctpContract(ctx context.Context, t *testing.T) {
	checkAssociations(ctx, t, must(ListenSCTP(ran.NGAP, coreAddr)), func() (ran.Conn, error) { return DialSCTP(ctx, ran.NGAP, coreAddr) })
}

func sctpAddresses(ctx context.Context, t *testing.T) {
	_, err := DialSCTP(ctx, ran.NGAP, coreAddr)
	wantError(t, "DialSCTP to nobody", err, syscall.ECONNREFUSED)

	// A new listener must not have to wait for the associations of the last.
	l := must(ListenSCTP(ran.NGAP, coreAddr))
	defer must(DialSCTP(ctx, ran.NGAP, coreAddr)).Close()
	defer must(l.Accept(ctx)).Close()
	l.Close()
	defer must(ListenSCTP(ran.NGAP, coreAddr)).Close()

	for addr, fix := range map[string]string{coreAddr.String(): "stop the core", "192.0.2.1:38412": "address of this host"} {
		if _, err = ListenSCTP(ran.NGAP, netip.MustParseAddrPort(addr)); err == nil || !strings.Contains(err.Error(), fix) {
			t.Errorf("listening on %s: got %v, want advice with %q", addr, err, fix)
		}
	}
}

// foreignNode dials from a given port, with a blocking socket and the kernel's defaults.
func foreignNode(port int, streams uint16) *sctp.SCTPConn {
	fd := must(syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, syscall.IPPROTO_SCTP))
	init := must(binary.Append(nil, binary.NativeEndian, sctp.InitMsg{NumOstreams: streams, MaxInstreams: streams}))
	must(0, syscall.SetsockoptString(fd, sctp.SOL_SCTP, sctp.SCTP_INITMSG, string(init)))
	must(0, syscall.Bind(fd, &syscall.SockaddrInet4{Port: port, Addr: coreAddr.Addr().As4()}))
	for {
		// A signal from Go's scheduler restarts the call, which then finds its own handshake.
		switch err := syscall.Connect(fd, socketAddress(coreAddr)); {
		case err == nil, errors.Is(err, syscall.EISCONN):
			return sctp.NewSCTPConn(fd, nil)
		case !errors.Is(err, syscall.EALREADY) && !errors.Is(err, syscall.EINTR):
			panic(err)
		}
	}
}

// sctpOnTheWire reads the DATA chunks (RFC 9260 3.3.1) off a raw socket, where no library can undo a wrong byte order.
func sctpOnTheWire(ctx context.Context, t *testing.T) {
	tap := must(syscall.Socket(syscall.AF_INET, syscall.SOCK_RAW, syscall.IPPROTO_SCTP))
	defer syscall.Close(tap)
	wantError(t, "SO_RCVTIMEO", syscall.SetsockoptTimeval(tap, syscall.SOL_SOCKET, syscall.SO_RCVTIMEO, &syscall.Timeval{Sec: 30}), nil)
	for p, wantID := range map[ran.Protocol]uint32{ran.NGAP: 60, ran.S1AP: 18} {
		l := must(ListenSCTP(p, coreAddr))
		node := foreignNode(0, 3)
		core := must(l.Accept(ctx))
		wantError(t, "SCTP_NODELAY", core.(*sctpConn).raw.Control(func(fd uintptr) {
			if must(syscall.GetsockoptInt(int(fd), sctp.SOL_SCTP, sctp.SCTP_NODELAY)) == 0 {
				t.Error("a message would wait for the acknowledgement of the one before")
			}
		}), nil)
		for asked, wantStream := range []uint16{0, 1, 2, 0} {
			mark := string(p) + string(rune('a'+asked))
			wantError(t, "Write", core.Write(uint16(asked), []byte(mark)), nil)
			packet, at := make([]byte, 2048), -1
			for at < 0 {
				n, _, err := syscall.Recvfrom(tap, packet, 0)
				if errors.Is(err, syscall.EINTR) {
					continue
				} else if err != nil {
					t.Fatalf("%s was not sent: %v", mark, err)
				}
				at = strings.Index(string(packet[:n]), mark)
			}
			if stream, id := binary.BigEndian.Uint16(packet[at-8:]), binary.BigEndian.Uint32(packet[at-4:]); stream != wantStream || id != wantID {
				t.Errorf("%s on stream %d: got stream %d and PPID %d, want %d and %d", p, asked, stream, id, wantStream, wantID)
			}
		}
		node.Close()
		core.Close()
		l.Close()
	}
}

func sctpOversize(ctx context.Context, t *testing.T) {
	l := must(ListenSCTP(ran.NGAP, coreAddr))
	defer l.Close()
	node := foreignNode(0, 2)
	defer node.Close()
	core := must(l.Accept(ctx))
	defer core.Close()
	wantError(t, "SetWriteBuffer", node.SetWriteBuffer(2*ran.MaxPDU), nil)
	must(node.Write(make([]byte, ran.MaxPDU+1)))
	if _, err := core.Read(ctx); err == nil || !strings.Contains(err.Error(), "more than") {
		t.Errorf("got %v, want the size refused", err)
	}
}

func setLoopback(ctx context.Context, state string) {
	must(exec.CommandContext(ctx, "busybox", "ip", "link", "set", "lo", state).Output())
}

// sctpRestart has a node crash unheard, and come back from the same port.
func sctpRestart(ctx context.Context, t *testing.T) {
	l := must(ListenSCTP(ran.NGAP, coreAddr))
	defer l.Close()
	node := foreignNode(40000, 2)
	old := must(l.Accept(ctx))

	setLoopback(ctx, "down")
	wantError(t, "SO_LINGER", must(node.SyscallConn()).Control(func(fd uintptr) {
		wantError(t, "abort", errors.Join(syscall.SetsockoptLinger(int(fd), syscall.SOL_SOCKET, syscall.SO_LINGER, &syscall.Linger{Onoff: 1}),
			syscall.Close(int(fd))), nil)
	}), nil)
	setLoopback(ctx, "up")
	node = foreignNode(40000, 2)
	defer node.Close()
	must(node.Write([]byte("setup")))

	// A heartbeat that falls between the two lives is answered with an abort, which ends the old one too.
	if _, err := old.Read(ctx); !errors.Is(err, errRestarted) && !errors.Is(err, errLost) {
		t.Errorf("Read of the old life: %v", err)
	} else {
		t.Log(err)
	}
	old.Close()
	fresh := must(l.Accept(ctx))
	defer fresh.Close()
	wantMessage(ctx, t, fresh, []byte("setup"))
	wantError(t, "Write", fresh.Write(1, []byte("answer")), nil)
	if n := must(node.Read(make([]byte, 100))); n != len("answer") {
		t.Errorf("the node read %d octets", n)
	}
}

// sctpSilence pulls the cable of an idle association. The kernel's defaults would outlast the test.
func sctpSilence(ctx context.Context, t *testing.T) {
	const beat = 50 * time.Millisecond
	l := must(listenSCTP(ran.NGAP, coreAddr, patience{heartbeat: beat, minRTO: beat, maxRTO: beat, retries: benchPatience.retries}))
	defer l.Close()
	defer foreignNode(0, 2).Close()
	core := must(l.Accept(ctx))
	defer core.Close()
	setLoopback(ctx, "down")
	defer setLoopback(ctx, "up")
	_, err := core.Read(ctx)
	wantError(t, "Read", err, errLost)
}
