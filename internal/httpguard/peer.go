package httpguard

import (
	"crypto/tls"
	"net"
	"net/http"
	"time"
)

type connKey struct{}

// DropSilentPeer closes the connection of a request if what is written to it goes unacknowledged for limit.
// A stream to a host that has lost its cable or its power otherwise stays open for a quarter of an hour,
// as TCP sends no keep-alives while it retransmits. It does nothing on other systems than Linux.
func DropSilentPeer(r *http.Request, limit time.Duration) {
	if conn := tcpConn(r); conn != nil {
		setUserTimeout(conn, limit)
	}
}

// tcpConn returns nil for a request that did not come through [Guard.Serve].
func tcpConn(r *http.Request) *net.TCPConn {
	conn := r.Context().Value(connKey{})
	if secure, ok := conn.(*tls.Conn); ok {
		conn = secure.NetConn()
	}
	tcp, _ := conn.(*net.TCPConn)
	return tcp
}
