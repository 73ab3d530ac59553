package httpguard

import (
	"fmt"
	"io"
	"net/http"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestDropSilentPeerReachesTheSocket(t *testing.T) {
	g, err := New(Config{})
	if err != nil {
		t.Fatal(err)
	}
	l, url, err := g.Listen("127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = g.Serve(t.Context(), l, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			DropSilentPeer(r, 7*time.Second)
			raw, _ := tcpConn(r).SyscallConn()
			_ = raw.Control(func(fd uintptr) {
				limit, err := unix.GetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT)
				fmt.Fprint(w, limit, err)
			})
		}))
	}()
	response, err := http.Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if got, _ := io.ReadAll(response.Body); string(got) != "7000 <nil>" {
		t.Errorf("the socket's limit is %s", got)
	}
}
