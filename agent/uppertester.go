package agent

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/child"
)

const (
	// maxTesterConnections is per port. Only one of them can hold the device.
	maxTesterConnections = 16
	// maxTesterPending is how many unconfirmed AT commands may await their answers.
	maxTesterPending = 16
	// testerFirstRequest is how long a new connection may stay silent.
	testerFirstRequest = 10 * time.Minute
)

// ServeUpperTester answers the JSON requests of a TTCN-3 rig for one device, on a TCP or SCTP listener, until
// l is closed or the server's context ends. It closes l. The protocol has no token, so peers other than
// loopback must be within allow. A connection holds the device from its first request to its end.
func (s *Server) ServeUpperTester(l net.Listener, device string, allow []netip.Prefix) error {
	defer l.Close()
	d, err := s.device(device)
	if err != nil {
		return err
	}
	var rigs sync.WaitGroup
	defer rigs.Wait()
	ctx, cancel := context.WithCancel(s.ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = l.Close() })
	slots := make(chan struct{}, maxTesterConnections)
	for {
		conn, err := l.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return nil
		case err != nil: // such as too many open files, which passes
			d.note("upper tester: " + err.Error())
			select {
			case <-ctx.Done():
				return nil
			case <-time.After(time.Second):
				continue
			}
		}
		rig := &testerConn{server: s, device: d, conn: conn}
		if !peerAllowed(conn.RemoteAddr(), allow) {
			rig.turnAway(conn.RemoteAddr().String() + " is not among the allowed addresses")
			continue
		}
		select {
		case slots <- struct{}{}:
			rigs.Go(func() {
				defer func() { <-slots }()
				rig.serve(ctx)
			})
		default:
			rig.turnAway(fmt.Sprintf("this port has its limit of %d connections", maxTesterConnections))
		}
	}
}

func peerAllowed(addr net.Addr, allow []netip.Prefix) bool {
	peer, err := netip.ParseAddrPort(addr.String())
	ip := peer.Addr().Unmap().WithZone("")
	return err == nil && (ip.IsLoopback() || slices.ContainsFunc(allow, func(p netip.Prefix) bool { return p.Contains(ip) }))
}

// testerConn serves one rig. Requests reach the device in the order in which they came.
type testerConn struct {
	server  *Server
	device  *servedDevice
	conn    net.Conn
	lease   *lease
	pending []<-chan struct{} // each closes when an AT command that was not awaited is over
}

func (c *testerConn) reply(r testerReply) {
	// One write is one SCTP message.
	var text strings.Builder
	enc := json.NewEncoder(&text)
	enc.SetEscapeHTML(false)
	_ = enc.Encode(r)
	_ = c.conn.SetWriteDeadline(time.Now().Add(streamWriteLimit))
	if _, err := c.conn.Write([]byte(text.String())); err != nil {
		_ = c.conn.Close()
	}
}

func (c *testerConn) turnAway(why string) {
	c.device.note("upper tester: " + why)
	c.reply(testerReply{false, why})
	_ = c.conn.Close()
}

// serve finishes what a rig asked for even if that has hung up, since the last request of a case is often not confirmed.
func (c *testerConn) serve(ctx context.Context) {
	defer c.conn.Close()
	defer context.AfterFunc(ctx, func() { _ = c.conn.Close() })()
	defer func() {
		if c.lease != nil {
			c.device.end(c.lease, "ended with its connection")
		}
		for _, over := range c.pending {
			<-over
		}
	}()
	_ = c.conn.SetReadDeadline(time.Now().Add(testerFirstRequest))
	for in := (testerReader{source: c.conn}); ; {
		data, err := in.next()
		// After such bytes there is no telling where a request starts. This also stops a web page that posts here.
		if _, garbled := errors.AsType[*json.SyntaxError](err); garbled || errors.Is(err, errTesterRequestSize) {
			c.turnAway("cannot read the request: " + err.Error())
		}
		if err != nil {
			return
		}
		_ = c.conn.SetReadDeadline(time.Time{})
		req, err := parseTesterRequest(data)
		answer := testerAnswer(drivers.Result{}, err)
		if err == nil {
			answer = c.handle(ctx, req)
		}
		if !answer.Result {
			c.device.note("upper tester: " + child.Printable(answer.ResultString))
		}
		if req.confirm != confirmNever {
			c.reply(answer)
		}
	}
}

func (c *testerConn) handle(base context.Context, req testerRequest) testerReply {
	peer := "the upper tester at " + c.conn.RemoteAddr().String()
	if c.lease == nil {
		var err error
		if c.lease, err = c.device.take(peer, 0); err != nil {
			return testerAnswer(drivers.Result{}, err)
		}
	}
	if req.mark != "" {
		c.device.note(child.Printable("upper tester: " + req.mark + " " + req.name))
		if req.mark == "TC_START" {
			return testerReply{Result: true}
		}
		req.action.Action = drivers.Restore
	}
	ctx, end, err := c.device.begin(base, c.lease.id, "", peer)
	if err != nil {
		return testerAnswer(drivers.Result{}, err)
	}
	if req.action.Action == drivers.SendAT && req.confirm != confirmAnswer {
		return c.handOver(ctx, end, req.action)
	}
	defer end()
	res, err := c.server.perform(ctx, c.device, req.action)
	if req.mark != "" && errors.Is(err, drivers.ErrUnsupported) {
		err = nil // nothing to restore
	}
	return testerAnswer(res, err)
}

// handOver returns once the command has been written. Its answer may take minutes, or wait for what the rig does next.
func (c *testerConn) handOver(ctx context.Context, end func(), req drivers.Request) testerReply {
	c.pending = slices.DeleteFunc(c.pending, func(over <-chan struct{}) bool {
		select {
		case <-over:
			return true
		default:
			return false
		}
	})
	if len(c.pending) >= maxTesterPending {
		end()
		return testerReply{false, fmt.Sprintf("%d AT commands still await their answers", len(c.pending))}
	}
	hub := &c.server.events
	events, _ := hub.listen(c.device.Name())
	defer hub.forget(events)
	over := make(chan struct{})
	c.pending = append(c.pending, over)
	var err error
	go func() {
		defer close(over)
		defer end()
		_, err = c.server.perform(ctx, c.device, req)
	}()
	for {
		select {
		case <-over:
			if errors.Is(err, drivers.ErrRefused) {
				return testerReply{Result: true} // it was handed over, which is all that is asked
			}
			return testerAnswer(drivers.Result{}, err)
		case <-events.wake:
			if slices.ContainsFunc(hub.drain(events), func(e eventBody) bool {
				return e.Kind == drivers.EventSent && e.Text == atcmd.Redact(req.Command)
			}) {
				return testerReply{Result: true}
			}
		}
	}
}
